//! Real strings that lead from one set of states to another.

use super::space::{Point, Space};
use crate::base::automaton::EventId;
use crate::base::limits::Limit;
use crate::engine::mdd::{Forest, Node};
use crate::model::{Cause, Model};

pub struct Path {
    pub start: Point,
    pub string: Vec<EventId>,
    pub end: Point,
}

/// A state of `from` that `event` takes to `point`, if there is one.
fn step_back(space: &mut Space, point: &[usize], event: EventId, from: Node) -> Option<Point> {
    let here = space.forest.point(point);
    space.source([from, here], event, point)
}

/// Breadth first, through `within` only. Of the ends, it takes one that is most like `near`.
pub fn shortest_path(
    space: &mut Space,
    [from, to, within]: [Node; 3],
    events: &[EventId],
    near: &[usize],
) -> Result<Option<Path>, Limit> {
    let mut layers = vec![from];
    while !space.forest.meet(layers[layers.len() - 1], to) {
        let last = layers[layers.len() - 1];
        let images =
            events.iter().map(|&event| space.after(last, event, within)).chain([last]).collect();
        let next = space.forest.any(images);
        space.forest.check()?;
        if next == last {
            return Ok(None);
        }
        layers.push(next);
    }
    let ends = space.forest.and(layers.pop().expect("there is a layer"), to);
    space.forest.check()?;
    let end = space.forest.nearest(ends, near).expect("they meet");
    let (mut start, mut string) = (end.clone(), Vec::new());
    for &layer in layers.iter().rev() {
        let step =
            events.iter().find_map(|&event| Some((event, step_back(space, &start, event, layer)?)));
        space.forest.check()?;
        let (event, source) = step.expect("each layer is reached from the one before");
        string.push(event);
        start = source;
    }
    string.reverse();
    Ok(Some(Path { start, string, end }))
}

/// The states reached by firing one event after another, for as long as a goal is still ahead.
/// Its strings are not the shortest, but its sets stay far smaller than breadth-first ones.
pub struct Rings {
    within: Node,
    events: Vec<EventId>,
    /// All that is reached so far, after each firing that added something.
    rings: Vec<(EventId, Node)>,
    firings: usize,
}

impl Rings {
    pub fn new(start: Node, events: Vec<EventId>, within: Node) -> Rings {
        Rings { within, events, rings: vec![(EventId::default(), start)], firings: 0 }
    }

    /// Fires events until what is reached `is_enough`.
    pub(super) fn grow(
        &mut self,
        space: &mut Space,
        is_enough: impl Fn(&mut Forest, Node) -> bool,
    ) -> Result<(), Limit> {
        let mut idle = 0;
        while let (_, last) = self.rings[self.rings.len() - 1]
            && !is_enough(&mut space.forest, last)
        {
            let event = *self
                .events
                .get(self.firings % self.events.len().max(1))
                .filter(|_| idle <= self.events.len())
                .ok_or(Limit::Work)?;
            let image = space.after(last, event, self.within);
            let next = space.forest.or(last, image);
            space.forest.check()?;
            (self.firings, idle) = (self.firings + 1, if next == last { idle + 1 } else { 0 });
            self.rings.extend((next != last).then_some((event, next)));
        }
        Ok(())
    }

    pub(super) fn into_rings(self) -> Vec<(EventId, Node)> {
        self.rings
    }

    /// Some state of `goal` must be reachable.
    pub fn path_to(
        &mut self,
        space: &mut Space,
        goal: Node,
        near: &[usize],
    ) -> Result<Path, Limit> {
        self.grow(space, |forest, reached| forest.meet(reached, goal))?;
        let first = self.rings.partition_point(|&(_, ring)| !space.forest.meet(ring, goal));
        let ends = space.forest.and(self.rings[first.min(self.rings.len() - 1)].1, goal);
        space.forest.check()?;
        let end = space.forest.nearest(ends, near).expect("they meet");
        let (mut start, mut string) = (end.clone(), Vec::new());
        while let ring @ 1.. =
            self.rings.partition_point(|&(_, ring)| !space.contains(ring, &start))
        {
            let source = step_back(space, &start, self.rings[ring].0, self.rings[ring - 1].1);
            space.forest.check()?;
            start = source.expect("each ring is reached from the one before");
            string.push(self.rings[ring].0);
        }
        string.reverse();
        Ok(Path { start, string, end })
    }
}

/// The events that give the open slots the values that they have in `tuple`.
pub fn start_string(model: &Model, tuple: &[u64]) -> Vec<EventId> {
    let sets_it = |&event: &EventId| matches!(model.events[event].cause, Cause::Start { slot, index, .. } if model.index_of(slot, tuple) == index);
    model.event_ids().filter(sets_it).collect()
}

/// Finds strings from the initial states: shortest ones for as long as that is cheap.
pub struct Guide {
    start: Node,
    rings: Rings,
    /// Whether every string so far was a shortest one.
    pub is_shortest: bool,
}

impl Guide {
    const BREADTH_FIRST_STEPS: usize = 3_000_000;

    pub fn new(start: Node, events: Vec<EventId>, within: Node) -> Guide {
        Guide { start, rings: Rings::new(start, events, within), is_shortest: true }
    }

    /// A string into `goal`, which must be reachable, and its end. It begins with the initial values.
    /// `home` is an initial state, for the slots that the space lacks.
    pub fn string_into(
        &mut self,
        space: &mut Space,
        goal: Node,
        home: &[u64],
    ) -> Result<(Vec<EventId>, Point), Limit> {
        let (near, limits, mut path) = (space.point_of(home), space.forest.limits(), None);
        if self.is_shortest {
            space.forest.allow(Guide::BREADTH_FIRST_STEPS, limits);
            path = shortest_path(
                space,
                [self.start, goal, self.rings.within],
                &self.rings.events,
                &near,
            )
            .ok()
            .flatten();
            space.forest.allow(usize::MAX, limits);
        }
        self.is_shortest = path.is_some();
        let path = path.map_or_else(|| self.rings.path_to(space, goal, &near), Ok)?;
        Ok((
            [start_string(space.model, &space.tuple_of(&path.start, home)), path.string].concat(),
            path.end,
        ))
    }
}
