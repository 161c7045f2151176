//! A model as nodes see it. No node can tell just when the plant offers an event, so the plant of
//! a network is the projection of SUP.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Derivation, IndependentPart};
use crate::base::automaton::{Automaton, ComponentId, EventSet, SlotId};
use crate::model::{Cause, Expr, Model, Side};

impl Model {
    /// The slots that cannot be followed by the observable events alone, and all others of their automata.
    pub fn unknown_slots(&self) -> BTreeSet<SlotId> {
        let is_written = |&slot: &SlotId| {
            self.hides_events()
                && !self.dependencies().writers[slot].is_disjoint(&self.unobservable.events)
        };
        let mut unknown: BTreeSet<_> = self.running_slots().filter(is_written).collect();
        let mut known: Vec<ComponentId> = self.component_ids().collect();
        while let Some(position) = known.iter().position(|&id| {
            !unknown.is_empty()
                && !unknown.is_disjoint(&(&self.own_slots(id) | &self.slots_read_by(id)))
        }) {
            unknown.extend(self.own_slots(known.swap_remove(position)));
        }
        unknown
    }

    /// `projections` has an automaton for each of `unobserved_parts`: SUP's strings without their
    /// unobservable events, and a self-loop wherever SUP may allow an unobservable command. Those
    /// strings are then all that the part does. Unknown slots stay as they start.
    pub fn as_nodes_see_it(
        &self,
        projections: Vec<(&IndependentPart, Automaton)>,
        unsure_commands: EventSet,
    ) -> Model {
        let (mut model, unknown) = (self.bare_copy(), self.unknown_slots());
        let is_unknown = |expr: &Expr| !expr.slots().is_disjoint(&unknown);
        for id in self.component_ids().filter(|&id| unknown.contains(&id.into())) {
            model.relax(id, false);
        }
        for event in &mut model.events {
            if let Cause::Automata { when, .. } = &mut event.cause
                && is_unknown(when)
            {
                *when = Expr::TRUE;
            }
        }
        model
            .requirements
            .iter_mut()
            .filter(|it| is_unknown(&it.condition))
            .for_each(|it| it.waive());
        model.keep_open(|slot| self.is_sensed(slot, true));
        (model.is_plain, model.wishes) = (false, self.wishes.clone());
        let (original, listed_parts) = (Arc::new(self.clone()), (0..projections.len()).collect());
        projections.into_iter().for_each(|(part, it)| model.restrict(part, it, Side::Plant));
        model.derivation = Some(Derivation { original, listed_parts, loss: None, unsure_commands });
        model
    }

    pub fn is_as_nodes_see_it(&self) -> bool {
        self.restrictions.iter().any(|it| it.side == Side::Plant)
    }
}
