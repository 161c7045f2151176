//! A set as a plain table, for looking up millions of single states.

use std::collections::HashMap;

use oxidd::BooleanFunction;

use super::bits::{Bits, Set, top};
use crate::base::automaton::SlotId;

/// One bit of a slot's value, and where 0 and 1 lead.
struct Branch {
    slot: SlotId,
    place: u32,
    next: [usize; 2],
}

/// Position 0 is the empty set and 1 the full one. The branches follow.
pub struct Lookup {
    branches: Vec<Branch>,
    root: usize,
}

impl Lookup {
    pub fn new(bits: &Bits, set: &Set) -> Lookup {
        let mut owners = vec![(SlotId::default(), 0); bits.variables.len() / 2];
        for (slot, (own, _)) in SlotId::range(bits.slots.len()).zip(&bits.slots) {
            own.clone().rev().zip(0..).for_each(|(bit, place)| owners[bit] = (slot, place));
        }
        let mut lookup = Lookup { branches: Vec::new(), root: 0 };
        lookup.root = lookup.add(set, &owners, &mut HashMap::new());
        lookup
    }

    fn add(
        &mut self,
        set: &Set,
        owners: &[(SlotId, u32)],
        known: &mut HashMap<Set, usize>,
    ) -> usize {
        let Some((high, low)) = set.cofactors() else { return usize::from(set.valid()) };
        if !known.contains_key(set) {
            let next = [low, high].map(|half| self.add(&half, owners, known));
            let (slot, place) = owners[top(set) / 2];
            self.branches.push(Branch { slot, place, next });
            known.insert(set.clone(), self.branches.len() + 1);
        }
        known[set]
    }

    pub fn contains(&self, index_of: impl Fn(SlotId) -> usize) -> bool {
        let mut position = self.root;
        while let Some(branch) = position.checked_sub(2) {
            let Branch { slot, place, next } = &self.branches[branch];
            position = next[index_of(*slot) >> place & 1];
        }
        position == 1
    }
}
