//! Replays strings through a SUP that is not listed.

use super::bits::Set;
use super::lookup::Lookup;
use super::system::System;
use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::diagnostic::Result;
use crate::trusted::certificate::symbolic::{DiagramClaim, RootedConfusion, State, Walks};
use crate::trusted::definitions::Role;
use crate::trusted::verify::report::{ensure, invalid};
use std::collections::HashSet;

pub struct Replay<'a> {
    pub system: &'a System<'a>,
    states: Lookup,
    /// If not all of `states` can be reached, those that are known to be.
    reached: Option<HashSet<Vec<u64>>>,
}

impl<'a> Replay<'a> {
    /// `states` must read only the model's slots.
    pub fn new(system: &'a System, states: &Set) -> Self {
        Replay { system, states: Lookup::new(&system.bits, states), reached: None }
    }

    /// If SUP is not counted, it takes as states of SUP only the ends of the claim's walks.
    pub fn with_walks(self, claim: &DiagramClaim) -> Result<Self> {
        let mut reached = HashSet::new();
        if let Some(Walks { start, strings }) = &claim.walks {
            let (start, initial) =
                (self.state(start)?, Replay::new(self.system, &self.system.initial));
            ensure(initial.contains(&start), "its walks do not begin in an initial state")?;
            for string in strings {
                let end = string.iter().try_fold(start.clone(), |tuple, &it| self.step(&tuple, it));
                reached.insert(end.ok_or_else(|| invalid("a walk is no string of SUP"))?);
            }
        }
        Ok(Replay { reached: claim.states.is_none().then_some(reached), ..self })
    }

    pub fn contains(&self, tuple: &[u64]) -> bool {
        self.states.contains(|slot| self.system.model.index_of(slot, tuple))
    }

    /// A state that some string reaches, so that a string from it goes on a string of SUP.
    pub fn state(&self, state: &State) -> Result<Vec<u64>> {
        let model = self.system.model;
        let exists = state.len() == model.running_slots().count()
            && state.iter().zip(&model.slots).all(|(&index, slot)| index < slot.domain.size());
        let tuple = exists.then(|| {
            model.layout.pack(&state.iter().copied().map(StateId::new).collect::<Vec<_>>())
        });
        tuple
            .filter(|tuple| self.contains(tuple))
            .filter(|tuple| self.reached.as_ref().is_none_or(|reached| reached.contains(tuple)))
            .ok_or_else(|| invalid("a state of the evidence is not one of SUP"))
    }

    pub fn step(&self, tuple: &[u64], event: EventId) -> Option<Vec<u64>> {
        let model = self.system.model;
        (event.index() < model.events.len()
            && model.plant_allows(tuple, event)
            && model.objection(tuple, event).is_none())
        .then(|| model.after(tuple, event))
        .filter(|next| self.contains(next))
    }

    /// Whether SUP enables `event` in one of the states and disables it in the other.
    pub fn is_disputed(&self, event: EventId, [x, y]: [&[u64]; 2]) -> bool {
        let model = self.system.model;
        model.plant_allows(x, event)
            && model.plant_allows(y, event)
            && self.step(x, event).is_some() != self.step(y, event).is_some()
    }

    /// The negation of (7) and (8).
    fn clash(&self, role: &Role, [x, y]: [&[u64]; 2]) -> Result<()> {
        let model = self.system.model;
        let is_disputed = |&event: &EventId| match role.is_exact() {
            true => self.step(x, event).is_some() != self.step(y, event).is_some(),
            false => self.is_disputed(event, [x, y]),
        };
        let marks_differ = role.marks
            && model.plant_is_marked(x)
            && model.plant_is_marked(y)
            && model.is_marked(x) != model.is_marked(y);
        ensure(
            marks_differ || role.decides.iter().any(is_disputed),
            "two states of the evidence do not demand opposite things",
        )
    }

    pub fn clashing_states(&self, role: &Role, [x, y]: &[State; 2]) -> Result<()> {
        self.clash(role, [&self.state(x)?, &self.state(y)?])
    }

    /// Returns the cut, in whole signals. A controller that hears none of it ends both strings in one state.
    pub fn confusion(&self, role: &Role, confusion: &RootedConfusion) -> Result<EventSet> {
        let (model, RootedConfusion { root, strings: [left, right], cut }) =
            (self.system.model, confusion);
        ensure(
            cut.iter().all(|event| event.index() < model.events.len()),
            "an event does not exist",
        )?;
        let (root, cut) = (self.state(root)?, role.whole(&cut.iter().copied().collect()));
        let end = |string: &[EventId]| {
            (string.iter().try_fold(root.clone(), |tuple, &event| self.step(&tuple, event)))
                .ok_or_else(|| invalid("a confusing string is not one of SUP"))
        };
        self.clash(role, [&end(left)?, &end(right)?])?;
        let rest = model.all_events().minus(&cut);
        ensure(
            rest.project(left).eq(rest.project(right)),
            "two confusing strings differ in more than their cut",
        )?;
        Ok(cut)
    }
}
