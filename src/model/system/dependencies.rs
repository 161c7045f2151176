//! Which slots one must know to follow another.

use std::collections::BTreeSet;

use crate::base::automaton::{EventSet, SlotId};
use crate::model::Model;

/// Which slots read which, and which events write them.
#[derive(Debug)]
pub struct Dependencies {
    /// For each slot, the others that its updates read.
    pub reads: Vec<BTreeSet<SlotId>>,
    /// For each slot, the events that can change it.
    pub writers: Vec<EventSet>,
}

impl Model {
    pub fn dependencies(&self) -> &Dependencies {
        self.dependencies.get_or_init(|| self.find_dependencies())
    }

    fn find_dependencies(&self) -> Dependencies {
        let mut reads = vec![BTreeSet::new(); self.slots.len()];
        let mut writers = vec![EventSet::default(); self.slots.len()];
        for event in self.event_ids() {
            for (slot, value) in self.next_values(event) {
                reads[slot].extend(value.slots().into_iter().filter(|&read| read != slot));
                writers[slot].insert(event);
            }
        }
        Dependencies { reads, writers }
    }
}

impl Dependencies {
    /// `slots`, and all that their updates read, again and again.
    pub fn closure(&self, mut slots: BTreeSet<SlotId>) -> BTreeSet<SlotId> {
        let mut pending: Vec<SlotId> = slots.iter().copied().collect();
        while let Some(slot) = pending.pop() {
            pending.extend(self.reads[slot].iter().filter(|&&read| slots.insert(read)));
        }
        slots
    }
}
