//! The way from a state that synthesis removed to the trouble that it leads to.

use itertools::Itertools;

use super::attempt::Cause;
use super::paths::shortest_path;
use super::space::Space;
use super::{Diagram, Share};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::diagrams::{Node, with_stack};
use crate::model::{self, Model};

/// For finding one way. Past them, the way ends where it has got to.
const STEPS: usize = 200_000_000;

impl Diagram {
    /// The events that give the model an initial state, and that state. It is one that is lost if
    /// there is such, and else whatever the first values make.
    pub fn some_start(&self, model: &Model) -> (Vec<EventId>, Vec<u64>) {
        let mut tuple = model.initial_tuple();
        for share in &self.shares {
            let (space, _) = Diagram::space(model, &[share], Limits::unbounded());
            if let Some(point) = share.forest.nearest(share.initial, &space.point_of(&tuple)) {
                tuple = space.tuple_of(&point, &tuple);
            }
        }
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

/// The events that give the open slots the values that they have in `tuple`.
pub fn start_string(model: &Model, tuple: &[u64]) -> Vec<EventId> {
    let sets_it = |&event: &EventId| matches!(model.events[event].cause, model::Cause::Start { slot, index, .. } if model.index_of(slot, tuple) == index);
    model.event_ids().filter(sets_it).collect()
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
