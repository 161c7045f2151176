//! The way from a state that synthesis removed to the trouble that it leads to.

use itertools::Itertools;

use super::space::Space;
use super::trace::{shortest_path, start_string};
use super::{Diagram, Share};
use crate::base::automaton::{EventId, StateId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Node, with_stack};
use crate::engine::supervisor::explicit::Cause;
use crate::model::Model;

/// For finding one way. Past them, the way ends where it has got to.
const STEPS: usize = 200_000_000;

impl Diagram {
    /// A state that is in one set of each share, as far as those have any.
    pub(super) fn some_state(&self, model: &Model, set_of: impl Fn(&Share) -> Node) -> Vec<u64> {
        let (mut tuple, fields) = (model.initial_tuple(), &model.layout.fields);
        for share in &self.shares {
            let near = share.slots.iter().map(|&slot| model.index_of(slot, &tuple)).collect_vec();
            for (&slot, value) in share
                .slots
                .iter()
                .zip(share.forest.nearest(set_of(share), &near).unwrap_or(near))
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
        let tuple = self.some_state(model, |share| share.initial);
        let string = start_string(model, &tuple);
        let tuple =
            string.iter().fold(model.initial_tuple(), |tuple, &event| model.after(&tuple, event));
        (string, tuple)
    }

    /// From a reachable state outside SUP to one that breaks a rule by itself, or else as near to a
    /// deadlock as there is. The plant and the specs allow its events.
    pub fn way_to_trouble(&self, model: &Model, start: &[u64]) -> (Vec<EventId>, Vec<u64>) {
        let (mut string, mut end) = (Vec::new(), start.to_vec());
        let is_lost =
            |share: &&Share| !share.has(share.rounds[share.rounds.len() - 1].1, model, start);
        if let Some(share) = self.shares.iter().find(is_lost) {
            with_stack(share.slots.len(), || {
                let (mut space, _) = Diagram::space(model, &[share], Limits::unbounded());
                space.forest.allow(STEPS, Limits::unbounded());
                let _ = descend(&mut space, share, &mut string, &mut end);
            });
        }
        (string, end)
    }
}

/// Each leg leads into the states that an earlier round removed.
fn descend(
    space: &mut Space,
    share: &Share,
    string: &mut Vec<EventId>,
    end: &mut Vec<u64>,
) -> Result<(), Limit> {
    let model = space.model;
    while let Some(round @ 1..) =
        share.rounds.iter().position(|&(_, alive)| !share.has(alive, model, end))
    {
        let is_blocking = share.rounds[round].0 == Cause::Blocking;
        let events = share
            .events
            .iter()
            .copied()
            .filter(|&event| is_blocking || model.events[event].is_forced())
            .collect_vec();
        let (point, earlier) = (
            space.point_of(end),
            space.import(&share.forest, &share.slots, share.rounds[round - 1].1),
        );
        let (here, worse) = (space.forest.point(&point), space.forest.not(earlier));
        let mut path = shortest_path(space, [here, worse, Node::FULL], &events, &point)?;
        let is_last = path.is_none();
        if is_last {
            let enabled = events.iter().map(|&event| space.move_of(event).allowed).collect();
            let enabled = space.forest.any(enabled);
            let dead = space.forest.not(enabled);
            path = shortest_path(space, [here, dead, Node::FULL], &events, &point)?;
        }
        if let Some(path) = path {
            *end = space.tuple_of(&path.end, end);
            string.extend(path.string);
        }
        if is_last {
            break;
        }
    }
    Ok(())
}
