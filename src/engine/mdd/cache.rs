//! Results of operations, of which a newer one may push out an older.

use super::node::Node;

/// An operation's tag, and its operands.
pub type Key = [u32; 4];

/// A table with one place for each key.
#[derive(Clone)]
pub struct Cache {
    entries: Vec<(Key, Node)>,
    since_growth: usize,
}

/// No operation has the tag 0.
const VACANT: (Key, Node) = ([0; 4], Node::EMPTY);
const MOST_ENTRIES: usize = 1 << 23;

impl Cache {
    pub fn new() -> Cache {
        Cache { entries: vec![VACANT; 1 << 8], since_growth: 0 }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }

    #[inline]
    fn place(&self, [a, b, c, d]: Key) -> usize {
        let (low, high) = (u64::from(a) << 32 | u64::from(b), u64::from(c) << 32 | u64::from(d));
        let product =
            u128::from(low ^ 0x243F_6A88_85A3_08D3) * u128::from(high ^ 0x9E37_79B9_7F4A_7C15);
        (product as u64 ^ (product >> 64) as u64) as usize & (self.entries.len() - 1)
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Node> {
        let (known, result) = self.entries[self.place(key)];
        (known == key).then_some(result)
    }

    #[inline]
    pub fn put(&mut self, key: Key, result: Node) {
        self.since_growth += 1;
        if self.since_growth > self.entries.len() && self.entries.len() < MOST_ENTRIES {
            self.grow();
        }
        let place = self.place(key);
        self.entries[place] = (key, result);
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![VACANT; self.entries.len() * 2];
        for (key, result) in std::mem::replace(&mut self.entries, larger) {
            let place = self.place(key);
            if key != VACANT.0 {
                self.entries[place] = (key, result);
            }
        }
        self.since_growth = 0;
    }
}
