//! A controller that reads nothing of the model, and so knows only what it has been told.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::base::automaton::SlotId;
use crate::model::system::dependencies::Dependencies;
use crate::model::{Control, Expr, Factored, Model, Slot, SlotKind};

impl Factored {
    /// With a tracker, after its own, for each of `copied`. The events that change a slot update its copy.
    fn with_copies(&self, model: &Model, copied: &[SlotId], known: &Dependencies) -> Factored {
        let first = model.slots.len() + self.trackers.len();
        let copies: BTreeMap<SlotId, SlotId> =
            copied.iter().copied().zip((first..).map(SlotId::new)).collect();
        let detach = |expr: &Expr| expr.renumbered(&|slot| copies.get(&slot).copied());
        let mut result = Factored { marked: detach(&self.marked), ..self.clone() };
        for reaction in result.reactions.values_mut() {
            reaction.guard = detach(&reaction.guard);
            reaction.updates.iter_mut().for_each(|(_, value)| *value = detach(value));
        }
        let changes = |&event: &_| copied.iter().any(|&slot| known.writers[slot].contains(event));
        for event in model.event_ids().filter(changes) {
            let values = model.next_values(event);
            let updates =
                values.iter().filter_map(|(slot, value)| Some((*copies.get(slot)?, detach(value))));
            result.reactions.entry(event).or_default().updates.extend(updates);
        }
        let start = model.initial_tuple();
        result.trackers.extend(copied.iter().map(|&slot| Slot {
            kind: SlotKind::Variable,
            initial: vec![model.index_of(slot, &start)],
            ..model.slots[slot].clone()
        }));
        result
    }
}

impl<'a> Control<'a> {
    /// The controller with a copy of each slot of the model that it reads, and of whatever their
    /// updates read; and those slots. While nothing is late, the two decide alike.
    pub fn detached(&self, model: &Model, known: &Dependencies) -> (Control<'a>, Vec<SlotId>) {
        let Control::Factored(factored) = self else { return (self.clone(), Vec::new()) };
        let copied = Vec::from_iter(known.closure(factored.read_slots(model)));
        match copied.is_empty() {
            true => (self.clone(), copied),
            false => {
                (Control::Factored(Cow::Owned(factored.with_copies(model, &copied, known))), copied)
            }
        }
    }
}
