//! Real strings of the model that lead from one set of states to another.

use super::space::Space;
use super::{Diagram, Subsystem};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Forest, Growth, Node, OnionRings, Path, Point};
use crate::model::{Cause, Model};

/// Through `within` only. Of the ends, it takes one that is most like `near`.
pub fn shortest_path(
    space: &mut Space,
    [from, to, within]: [Node; 3],
    events: &[EventId],
    near: &[usize],
) -> Result<Option<Path<EventId>>, Limit> {
    let (steps, forest) = (space.steps(events)?, &mut space.forest);
    OnionRings::new(forest, [from, within], &steps, Growth::BreadthFirst).path_to(forest, to, near)
}

/// The events that give the open slots the values that they have in `tuple`.
pub fn start_string(model: &Model, tuple: &[u64]) -> Vec<EventId> {
    let sets_it = |&event: &EventId| matches!(model.events[event].cause, Cause::Start { slot, index, .. } if model.index_of(slot, tuple) == index && model.open_slots.binary_search(&slot).is_ok());
    model.event_ids().filter(sets_it).collect()
}

/// Finds strings from the initial states: shortest ones for as long as that is cheap.
pub struct TraceSearch {
    shortest: Option<OnionRings<EventId>>,
    chained: OnionRings<EventId>,
}

impl TraceSearch {
    const BREADTH_FIRST_STEPS: usize = 3_000_000;

    /// From the first of `sets`, and within the second.
    pub fn new(space: &mut Space, sets: [Node; 2], events: &[EventId]) -> Result<Self, Limit> {
        let steps = space.steps(events)?;
        let [shortest, chained] = [Growth::BreadthFirst, Growth::Chained]
            .map(|growth| OnionRings::new(&mut space.forest, sets, &steps, growth));
        Ok(TraceSearch { shortest: Some(shortest), chained })
    }

    /// A string into `goal`, which must be reachable. It begins with the initial values. `home` is
    /// an initial state, for the slots that the space lacks.
    pub fn string_into(
        &mut self,
        space: &mut Space,
        goal: Node,
        home: &[u64],
    ) -> Result<Vec<EventId>, Limit> {
        let (near, forest) = (space.point_of(home), &mut space.forest);
        forest.allow(Self::BREADTH_FIRST_STEPS, forest.limits());
        let mut path =
            self.shortest.as_mut().and_then(|it| it.path_to(forest, goal, &near).ok()?);
        forest.allow(usize::MAX, forest.limits());
        if path.is_none() {
            (self.shortest, path) = (None, self.chained.path_to(forest, goal, &near)?);
        }
        let path = path.ok_or(Limit::Work)?;
        Ok([start_string(space.model, &space.tuple_of(&path.start, home)), path.steps].concat())
    }
}

/// A way from the initial states to every state of one subsystem, found once for many askers.
pub struct SubsystemRings(Forest<'static>, OnionRings<EventId>);

impl SubsystemRings {
    /// They cover as much of the subsystem as `steps` allow.
    pub fn new(
        model: &Model,
        subsystem: &Subsystem,
        steps: usize,
        limits: Limits,
    ) -> Result<Self, Limit> {
        let (mut space, states) = Diagram::space(model, &[subsystem], limits)?;
        let sets = [space.product(&[subsystem], |it| it.start)?, states];
        let (events, forest) = (space.steps(&subsystem.events)?, &mut space.forest);
        let mut rings = OnionRings::new(forest, sets, &events, Growth::Chained);
        forest.allow(steps, limits);
        while rings.grow(forest) == Ok(true) {}
        let (forest, rings) = rings.extracted(forest);
        limits.check().map(|()| SubsystemRings(forest, rings))
    }

    /// Takes `point` back to an initial state of the subsystem, and gives the string that it has
    /// undone. `space` has the subsystem's slots, and perhaps others.
    pub fn retrace(
        &self,
        subsystem: &Subsystem,
        space: &Space,
        point: &mut Point,
    ) -> Option<Vec<EventId>> {
        let levels = subsystem.slots.iter().map(|&slot| space.level(slot));
        let path = self.1.retrace(&self.0, levels.clone().map(|level| point[level]).collect())?;
        levels.zip(path.start).skip(1).for_each(|(level, value)| point[level] = value);
        Some(path.steps)
    }
}
