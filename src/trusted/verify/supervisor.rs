//! Rebuilds SUP from the model and the list of removed states, and checks that it is the supremal
//! controllable and nonblocking supervisor.

use fixedbitset::FixedBitSet;

use super::{ensure, invalid};
use crate::base::automaton::{EventId, Graph, RowSet, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::model::{Model, Supervisor, SupervisorBuilder};
use crate::trusted::certificate::{Removal, SupervisorClaim};

/// States that no supervisor can enter: those that break a rule, and those shown so far to be lost.
struct Lost<'a> {
    model: &'a Model,
    removed: RowSet,
}

impl Lost<'_> {
    fn contains(&self, tuple: &[u64]) -> bool {
        self.removed.find(tuple).is_some() || self.model.violation(tuple).is_some()
    }

    /// The events that the plant allows, each with whether no supervisor can allow it.
    fn moves<'t>(&'t self, tuple: &'t [u64]) -> impl Iterator<Item = (EventId, bool)> + 't {
        self.model.event_ids().filter(|&event| self.model.plant_allows(tuple, event)).map(|event| {
            let next = self.model.after(tuple, event);
            (event, self.model.objection(tuple, event).is_some() || self.contains(&next))
        })
    }

    fn pack(&self, states: &[StateId]) -> Result<Vec<u64>> {
        let sizes = self.model.slots.iter().map(|slot| slot.domain.size());
        let exists = states.len() == sizes.len()
            && states.iter().zip(sizes).all(|(state, size)| state.index() < size);
        ensure(exists, "a removed state is not a state of the model")
            .map(|()| self.model.layout.pack(states))
    }

    fn remove(&mut self, removal: &Removal) -> Result<()> {
        let unjustified =
            |why: &str| format!("it is not supremal, as far as is shown: a state removed as {why}");
        match removal {
            Removal::Uncontrollable(states) => {
                for tuple in states {
                    let tuple = self.pack(tuple)?;
                    let is_forced = self
                        .moves(&tuple)
                        .any(|(event, is_lost)| is_lost && self.model.events[event].is_forced());
                    ensure(
                        is_forced,
                        unjustified("uncontrollable has no uncontrollable event into a lost state"),
                    )?;
                    self.removed.insert(&tuple);
                }
            }
            Removal::Blocking(states) => {
                let tuples =
                    states.iter().map(|tuple| self.pack(tuple)).collect::<Result<Vec<_>>>()?;
                for tuple in &tuples {
                    self.removed.insert(tuple);
                }
                for tuple in &tuples {
                    let is_trapped = !self.model.is_marked(tuple)
                        && self.moves(tuple).all(|(_, is_lost)| is_lost);
                    ensure(is_trapped, unjustified("blocking is marked, or has a way out"))?;
                }
            }
        }
        Ok(())
    }
}

pub fn rebuild(model: &Model, claim: &SupervisorClaim, limits: Limits) -> Result<Supervisor> {
    let mut lost = Lost { model, removed: RowSet::new(model.layout.width) };
    claim.removed.iter().try_for_each(|removal| lost.remove(removal))?;
    list(model, claim, &|tuple| lost.contains(tuple), limits)
}

/// `is_lost` must hold only of tuples that no supervisor can enter, and of all that break a rule.
pub fn list(
    model: &Model,
    claim: &SupervisorClaim,
    is_lost: &dyn Fn(&[u64]) -> bool,
    limits: Limits,
) -> Result<Supervisor> {
    let (mut states, mut graph, mut data) =
        (RowSet::new(model.layout.width), Graph::default(), SupervisorBuilder::new(model));
    let (mut tuple, mut next, mut row) = (model.initial_tuple(), model.initial_tuple(), Vec::new());
    if !is_lost(&tuple) {
        states.insert(&tuple);
    }
    while graph.state_count() < states.len() {
        limits.poll_states(graph.state_count(), states.len())?;
        ensure(graph.transition_count() <= Graph::MAX_TRANSITIONS, "it has too many transitions")?;
        tuple.copy_from_slice(states.rows.get(graph.state_count()));
        for event in model.event_ids().filter(|&event| model.plant_allows(&tuple, event)) {
            let target = model.objection(&tuple, event).is_none().then(|| {
                next.copy_from_slice(&tuple);
                model.advance(&tuple, event, &mut next);
                states.find(&next).or_else(|| (!is_lost(&next)).then(|| states.insert(&next)))
            });
            match (target.flatten(), model.events[event].controllable) {
                (None, false) if model.events[event].is_forced() => {
                    return Err(invalid(format!(
                        "it is not controllable: it would disable {}",
                        model.show_event(event)
                    )));
                }
                (target, true) => data.decide(event, target.is_some()),
                (_, false) => {}
            }
            row.extend(target.flatten().map(|target| (event, StateId::new(target))));
        }
        graph.push_state(row.drain(..));
        data.end_state(model, &tuple);
    }
    let supervisor = data.finish(model, graph, states.rows);
    let marked = supervisor.graph.states().filter(|&state| supervisor.data(state).marked());
    ensure(
        supervisor.graph.predecessors(|_| true).reaching(marked, &FixedBitSet::new()).is_full(),
        "it blocks",
    )?;
    let size = (supervisor.size.states, supervisor.size.transitions);
    ensure(
        size == (claim.states, claim.transitions),
        format!("it has {} states and {} transitions, not the stated numbers", size.0, size.1),
    )?;
    Ok(supervisor)
}
