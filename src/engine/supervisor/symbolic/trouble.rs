//! The way from a state that synthesis removed to the trouble that it leads to.

use itertools::Itertools;

use super::space::Space;
use super::trace::{shortest_path, start_string};
use super::{Diagram, Subsystem};
use crate::base::automaton::{EventId, StateId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Node, with_stack};
use crate::engine::supervisor::explicit::{Explanation, RemovalCause};
use crate::model::Model;

/// For finding one way. Past them, the way ends where it has got to.
const STEPS: usize = 200_000_000;

impl Diagram {
    /// A state that is in one set of each subsystem, as far as those have any.
    pub(super) fn some_state(
        &self,
        model: &Model,
        set_of: impl Fn(&Subsystem) -> Node,
    ) -> Vec<u64> {
        let (mut tuple, fields) = (model.initial_tuple(), &model.layout.fields);
        for subsystem in &self.subsystems {
            let near =
                subsystem.slots.iter().map(|&slot| model.index_of(slot, &tuple)).collect_vec();
            for (&slot, value) in subsystem
                .slots
                .iter()
                .zip(subsystem.forest.nearest(set_of(subsystem), &near).unwrap_or(near))
                .skip(1)
            {
                fields[slot].set(&mut tuple, StateId::new(value));
            }
        }
        fields[model.running_slots().count()..]
            .iter()
            .for_each(|countdown| countdown.set(&mut tuple, StateId::INITIAL));
        tuple
    }

    /// The events that give the plant an initial state, and that state.
    pub fn some_start(&self, model: &Model) -> (Vec<EventId>, Vec<u64>) {
        let tuple = self.some_state(model, |subsystem| subsystem.initial);
        let string = start_string(model, &tuple);
        let tuple =
            string.iter().fold(model.initial_tuple(), |tuple, &event| model.after(&tuple, event));
        (string, tuple)
    }

    /// From a reachable state outside SUP to one that breaks a rule by itself, or else as near to a
    /// deadlock as there is. The plant and the specs allow its events.
    pub fn way_to_trouble(&self, model: &Model, start: &[u64]) -> Explanation {
        let (mut string, mut end, mut stuck) = (Vec::new(), start.to_vec(), Vec::new());
        let is_lost = |subsystem: &&Subsystem| {
            !subsystem.has(subsystem.rounds[subsystem.rounds.len() - 1].1, model, start)
        };
        if let Some(subsystem) = self.subsystems.iter().find(is_lost) {
            let _ = with_stack(subsystem.slots.len(), || {
                let (mut space, _) = Diagram::space(model, &[subsystem], Limits::unbounded())?;
                space.forest.allow(STEPS, Limits::unbounded());
                descend(&mut space, subsystem, &mut string, &mut end)
            });
            // Until a round removes something, only the cone's own steps have counted.
            let first = subsystem.rounds.iter().find(|round| round.1 != Node::FULL);
            if let (Some(cone), Some(&(RemovalCause::Blocking, alive))) = (&subsystem.cone, first)
                && subsystem.rounds[0].1 == Node::FULL
                && !subsystem.has(alive, model, &end)
            {
                stuck.clone_from(&cone.slots);
            }
        }
        Explanation::new(model, string, end).with_stuck(stuck)
    }
}

/// Each leg leads into the states that an earlier round removed.
fn descend(
    space: &mut Space,
    subsystem: &Subsystem,
    string: &mut Vec<EventId>,
    end: &mut Vec<u64>,
) -> Result<(), Limit> {
    let model = space.model;
    while let Some(round @ 1..) =
        subsystem.rounds.iter().position(|&(_, alive)| !subsystem.has(alive, model, end))
    {
        let is_blocking = subsystem.rounds[round].0 == RemovalCause::Blocking;
        let cone = subsystem.cone.as_ref().filter(|_| !is_blocking);
        let events = cone
            .map_or(&subsystem.events, |cone| &cone.events)
            .iter()
            .copied()
            .filter(|&event| is_blocking || model.events[event].is_forced())
            .collect_vec();
        let point = space.point_of(end);
        let earlier =
            space.import(&subsystem.forest, &subsystem.slots, subsystem.rounds[round - 1].1);
        let (here, worse) = (space.forest.point(&point), space.forest.not(earlier)?);
        let mut path = match worse.is_empty() {
            true => None,
            false => shortest_path(space, [here, worse, Node::FULL], &events, &point)?,
        };
        let is_last = path.is_none();
        if is_last && subsystem.cone.is_none() {
            let enabled = events.iter().map(|&event| space.move_of(event).map(|it| it.allowed));
            let enabled = enabled.try_collect()?;
            let dead = space.forest.any(enabled).and_then(|enabled| space.forest.not(enabled))?;
            path = shortest_path(space, [here, dead, Node::FULL], &events, &point)?;
        }
        if let Some(path) = path {
            *end = space.tuple_of(&path.end, end);
            string.extend(path.steps);
        }
        if is_last {
            break;
        }
    }
    Ok(())
}
