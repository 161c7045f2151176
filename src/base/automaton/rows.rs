//! Tuples of states packed into machine words, and tables that number them.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::StateId;

#[inline]
pub fn bit(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}

#[inline]
pub fn set_bit(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

/// The indices of the bits that are set, in rising order.
#[inline]
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    let (mut index, mut rest) = (0, words.first().copied().unwrap_or(0));
    std::iter::from_fn(move || {
        while rest == 0 {
            index += 1;
            rest = *words.get(index)?;
        }
        let lowest = rest.trailing_zeros() as usize;
        rest &= rest - 1;
        Some(index * 64 + lowest)
    })
}

/// Where one automaton's state lies in a packed tuple. No field crosses a word.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    word: u32,
    shift: u32,
    mask: u32,
}

impl Field {
    #[inline]
    pub fn get(self, tuple: &[u64]) -> StateId {
        StateId::new(((tuple[self.word as usize] >> self.shift) as u32 & self.mask) as usize)
    }

    #[inline]
    pub fn set(self, tuple: &mut [u64], state: StateId) {
        let word = &mut tuple[self.word as usize];
        *word =
            *word & !(u64::from(self.mask) << self.shift) | (state.index() as u64) << self.shift;
    }
}

/// The fields of a tuple. The tuple of all initial states is all zeros.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub fields: Vec<Field>,
    pub width: usize,
}

impl Layout {
    pub fn new(state_counts: impl IntoIterator<Item = usize>) -> Layout {
        let (mut word, mut shift) = (0, 0);
        let mut fields = Vec::new();
        for count in state_counts {
            let bits = count.max(2).next_power_of_two().trailing_zeros();
            if shift + bits > 64 {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift, mask: ((1_u64 << bits) - 1) as u32 });
            shift += bits;
        }
        Layout { fields, width: word as usize + 1 }
    }

    pub fn initial(&self) -> Vec<u64> {
        vec![0; self.width]
    }

    pub fn pack(&self, states: &[StateId]) -> Vec<u64> {
        let mut tuple = self.initial();
        self.fields.iter().zip(states).for_each(|(field, &state)| field.set(&mut tuple, state));
        tuple
    }

    pub fn unpack(&self, tuple: &[u64]) -> Vec<StateId> {
        self.fields.iter().map(|field| field.get(tuple)).collect()
    }
}

/// A list of rows of equal width in one allocation.
#[derive(Clone, Debug)]
pub struct Rows {
    words: Vec<u64>,
    width: usize,
    len: usize,
}

impl Rows {
    pub fn new(width: usize) -> Rows {
        Rows::zeros(width, 0)
    }

    pub fn zeros(width: usize, len: usize) -> Rows {
        Rows { words: vec![0; width * len], width, len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.words[index * self.width..][..self.width]
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut [u64] {
        &mut self.words[index * self.width..][..self.width]
    }

    #[inline]
    pub fn push(&mut self, row: &[u64]) {
        debug_assert_eq!(row.len(), self.width);
        self.words.extend(row.iter().copied());
        self.len += 1;
    }
}

/// Numbers distinct rows in the order of their first insertion.
#[derive(Clone, Debug)]
pub struct RowSet {
    pub rows: Rows,
    numbers: HashTable<u32>,
}

impl RowSet {
    pub fn new(width: usize) -> RowSet {
        RowSet { rows: Rows::new(width), numbers: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.rows.len
    }

    #[inline]
    pub fn find(&self, row: &[u64]) -> Option<usize> {
        let number =
            self.numbers.find(hash(row), |&known| same(self.rows.get(known as usize), row));
        number.map(|&number| number as usize)
    }

    /// The row's number. It is `len() - 1` for a new row.
    #[inline]
    pub fn insert(&mut self, row: &[u64]) -> usize {
        let rows = &mut self.rows;
        let is_row = |&known: &u32| same(rows.get(known as usize), row);
        match self.numbers.entry(hash(row), is_row, |&known| hash(rows.get(known as usize))) {
            Entry::Occupied(known) => *known.get() as usize,
            Entry::Vacant(place) => {
                place.insert(u32::try_from(rows.len).expect("states are limited"));
                rows.push(row);
                rows.len - 1
            }
        }
    }
}

// Most rows are one word, for which `==` on slices would call memcmp.
#[inline]
fn same(a: &[u64], b: &[u64]) -> bool {
    a[0] == b[0] && (a.len() == 1 || a[1..] == b[1..])
}

#[inline]
fn hash(row: &[u64]) -> u64 {
    row.iter().fold(0x243F_6A88_85A3_08D3, |hash, word| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    })
}
