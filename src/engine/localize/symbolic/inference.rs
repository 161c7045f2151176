//! Trackers that follow no slot: observers of a few levels. One can stand in for a signal that is
//! not heard, where other events give away what it did.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;

use super::control_sets::ControlSets;
use super::quotient::ClassSteps;
use super::subsystems::Inference;
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::Limit;
use crate::engine::mdd::Level;
use crate::model::{Cause, Domain, Slot, SlotKind};

const MOST_JOINT_VALUES: usize = 4_096;
const MOST_VALUES: usize = 300;

/// The joint values of some levels that are possible.
type Belief = BTreeSet<Vec<usize>>;

impl ControlSets<'_> {
    /// The levels that `signal` changes, and then up to so many that have most to do with those.
    fn group(&self, signal: EventId, neighbours: usize) -> Vec<Level> {
        let (table, space) = (&self.system.table, &self.system.space);
        let own = table.written(space.model.signal_of(signal)).into_iter().unique().collect_vec();
        let involved = table
            .events
            .iter()
            .map(|&event| table.touched([event]))
            .filter(|touched| touched.iter().any(|level| own.contains(level)));
        let (mentions, distances) = (involved.flatten().counts(), table.distances(&own));
        let others = space.levels().filter(|level| !own.contains(level));
        let others = others
            .sorted_by_key(|level| (!mentions.contains_key(level), distances.levels[*level]))
            .take(neighbours);
        let mut size = 1_usize;
        let fits = |level: &Level| {
            size = size.saturating_mul(space.forest.size(*level));
            size <= MOST_JOINT_VALUES
        };
        own.iter().copied().chain(others).take_while(fits).collect()
    }

    /// What hearing `heard` tells of the levels around `signal`, if that is little enough to track.
    pub fn inference(
        &mut self,
        signal: EventId,
        heard: &EventSet,
        neighbours: usize,
    ) -> Result<Option<Inference>, Limit> {
        // The change of an input is no event that a tracker could follow.
        let heard: EventSet = heard
            .iter()
            .filter(|&event| {
                matches!(self.system.space.model.events[event].cause, Cause::Automata { .. })
            })
            .collect();
        let (group, table, system) =
            (self.group(signal, neighbours), self.system.table.clone(), &mut self.system);
        let Some(&anchor) = group.iter().max() else { return Ok(None) };
        let forest = &mut system.space.forest;
        let classes = forest.forgetting(|level| !group.contains(&level));
        let start = forest.blur(system.start, &classes)?;
        let events = table
            .events
            .iter()
            .copied()
            .filter(|&event| table.touched([event]).iter().any(|level| group.contains(level)))
            .collect_vec();
        let (rules, mut point) =
            (ClassSteps::new(system, &classes, &events)?, system.home_point.clone());
        let (mut steps, mut initial) = (BTreeMap::new(), Belief::new());
        for values in rules
            .kept
            .iter()
            .map(|&level| 0..system.space.forest.size(level))
            .multi_cartesian_product()
        {
            rules.kept.iter().zip(&values).for_each(|(&level, &value)| point[level] = value);
            initial.extend(system.space.forest.contains(start, &point).then(|| values.clone()));
            steps.insert(values, rules.successors(system, &point));
        }
        let after = |values: &Vec<usize>, is_wanted: &dyn Fn(EventId) -> bool| {
            steps[values]
                .iter()
                .filter(|(event, _)| is_wanted(*event))
                .flat_map(|(_, next)| next)
                .cloned()
                .collect_vec()
        };
        let closed = |mut pending: Vec<Vec<usize>>| {
            let mut belief = Belief::new();
            while let Some(values) = pending.pop() {
                if !belief.contains(&values) {
                    pending.extend(after(&values, &|event| !heard.contains(event)));
                    belief.insert(values);
                }
            }
            belief
        };
        let is_followed = |event: &EventId| heard.contains(*event);
        let mut moves =
            events.into_iter().filter(is_followed).map(|event| (event, Vec::new())).collect_vec();
        let (mut beliefs, mut done) = (IndexSet::from([closed(initial.into_iter().collect())]), 0);
        while let Some(belief) =
            beliefs.get_index(done).cloned().filter(|_| beliefs.len() <= MOST_VALUES)
        {
            for (event, targets) in &mut moves {
                let next = closed(
                    belief
                        .iter()
                        .flat_map(|values| after(values, &|other| other == *event))
                        .collect(),
                );
                system.space.forest.spend(16 * (belief.len() + next.len()))?;
                targets.push(if next.is_empty() { done } else { beliefs.insert_full(next).0 });
            }
            done += 1;
        }
        moves.retain(|(_, targets)| {
            targets.iter().enumerate().any(|(value, &target)| value != target)
        });
        let followed = system.slot(group[0]).0;
        let name = format!("{} inferred", followed.name).into();
        let slot = Slot {
            name,
            kind: SlotKind::Variable,
            domain: Domain::Range(0, done as i64 - 1),
            initial: vec![0],
            ..followed.clone()
        };
        Ok((done == beliefs.len() && done > 1).then_some(Inference { slot, anchor, moves }))
    }
}
