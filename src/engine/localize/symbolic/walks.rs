//! Strings from the start into a set, where not every state of the diagram can be reached.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::confusions::Rooted;
use super::control_sets::ControlSets;
use crate::base::automaton::EventId;
use crate::base::limits::Limit;
use crate::engine::mdd::{Growth, Node, OnionRings, Path};

/// For one string. Once a few were not found, the next ones get fewer.
const WALK_STEPS: usize = 3_000_000;

/// A string from the initial state, and the state that it ends in.
type Walk = (Vec<EventId>, Vec<u64>);

impl ControlSets<'_> {
    /// It moves only a cone of slots: first those in which `goal` differs from the initial state,
    /// and then, hop by hop, those that their events read.
    fn path_in_cones(&mut self, goal: Node) -> Result<Option<Path<EventId>>, Limit> {
        let (system, mut events) = (&mut self.system, Vec::new());
        let (table, space, home) = (&system.table, &mut system.space, &system.home_point);
        let Some(nearest) = space.forest.nearest(goal, home) else { return Ok(None) };
        let mut cone: BTreeSet<_> = space.levels().filter(|&it| nearest[it] != home[it]).collect();
        loop {
            let writes =
                |event: &EventId| table.effects[*event].iter().any(|it| cone.contains(&it.level));
            let new = table.events.iter().copied().filter(|it| writes(it) && !events.contains(it));
            // What the others wait for comes first, so that one turn through the events is often enough.
            let new = new.collect_vec();
            events.splice(0..0, new.iter().copied());
            let (steps, forest) = (space.steps(&events)?, &mut space.forest);
            let sets = [forest.point(home), system.states];
            let path = OnionRings::new(forest, sets, &steps, Growth::Chained)
                .path_to(forest, goal, home)?;
            if path.is_some() || new.is_empty() {
                return Ok(path);
            }
            cone.extend(table.touched(new));
        }
    }

    /// From `home` into `goal`, if one is soon found.
    pub fn walk_into(&mut self, goal: Node) -> Result<Option<Walk>, Limit> {
        let path = self
            .within(WALK_STEPS / self.failed_walks.max(1), |control| control.path_in_cones(goal))?
            .flatten();
        self.failed_walks += usize::from(path.is_none());
        Ok(path.map(|path| (path.steps, self.system.space.tuple_of(&path.end, &self.system.home))))
    }

    /// Moves the root of a confusion to a state that can be reached, and returns a string to it.
    pub fn reroot(&mut self, rooted: &mut Rooted) -> Result<Option<Vec<EventId>>, Limit> {
        let decision = self.decisions.iter().find(|it| it.event == rooted.event);
        let (sets, states) = (decision.expect("it is in dispute").sets, self.system.states);
        let mut roots = Vec::new();
        for (string, end) in rooted.confusion.strings.iter().zip(sets) {
            let before = |set, &event| self.system.space.before(set, event, states);
            roots.push(string.iter().rev().try_fold(end, before)?);
        }
        let roots = self.forest().all(roots)?;
        let Some((string, root)) = self.walk_into(roots)? else { return Ok(None) };
        rooted.root = root;
        Ok(Some(string))
    }
}
