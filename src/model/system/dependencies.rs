//! Which slots one must know to follow another.

use std::collections::BTreeSet;

use crate::base::automaton::{ComponentId, EventSet, SlotId};
use crate::model::{Expr, Model};

/// Which slots read which, and which events write them.
#[derive(Clone, Debug)]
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

    /// Its location and its variables, but not its inputs.
    pub fn own_slots(&self, id: ComponentId) -> BTreeSet<SlotId> {
        let variables = self.slot_ids().skip(self.components.len());
        let own = variables.filter(|&it| self.slots[it].owner == Some(id) && !self.is_input(it));
        own.chain([id.into()]).collect()
    }

    /// By its guards and updates.
    pub fn slots_read_by(&self, id: ComponentId) -> BTreeSet<SlotId> {
        let edges = self.components[id].guarded.iter().flat_map(|it| &it.edges);
        let exprs =
            edges.flat_map(|it| it.updates.iter().map(|it| &it.1).chain([&it.guard, &it.fault]));
        exprs.flat_map(Expr::slots).collect()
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
