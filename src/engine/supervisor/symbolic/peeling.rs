//! Peels off the groups of slots that can be steered anywhere, whatever the others do.
//!
//! Such a group can always be set as a guard needs it, and set back. So it drops out of the others'
//! guards, which may free further groups, and reachability is left with a small core.

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;

use super::clusters::{Clusters, EVENT_STEPS, GROUP_STEPS, MOST_SLOTS};
use super::space::Space;
use super::submodels::Submodel;
use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::Limit;
use crate::engine::mdd::{Forest, Node, Relation};

/// Every cluster is tried in groups of up to one of these sizes, before any is tried in a larger one.
const GROUP_SIZES: [usize; 3] = [1, 4, 12];

/// The groups that can be steered, and what is left.
pub struct Peeling {
    /// In the order in which they came off. Each rises.
    pub groups: Vec<Vec<SlotId>>,
    pub forest: Forest<'static>,
    /// The slot at each level of `forest`.
    pub slots: Vec<SlotId>,
    /// For each group, the values that it can take.
    pub values: Vec<Node>,
    pub core: Submodel,
}

enum Steering {
    /// It can get from each of these values to each other, and to no more.
    Free(Node),
    /// Where it can get depends on these clusters. With none, it cannot always get back.
    Bound(BTreeSet<usize>),
}

impl Space<'_> {
    /// What `event` does to the other slots, where the peeled ones can be set to any of `values`.
    pub(super) fn core_relation(
        &mut self,
        event: EventId,
        values: Node,
        is_peeled: &[bool],
    ) -> Result<Relation, Limit> {
        let step = self.move_of(event)?;
        let guard = self.forest.and(step.allowed, values)?;
        let relation = self.forest.relation(guard, step.assignments)?;
        self.forest.abstracted(relation, is_peeled)
    }
}

impl Clusters<'_> {
    fn steering(&mut self, group: &BTreeSet<usize>) -> Result<Steering, Limit> {
        let (levels, space, mut forward) = (self.levels(group), &mut self.space, Vec::new());
        let members = group.iter().map(|&it| &self.clusters[it]);
        for &event in members.clone().flat_map(|it| &it.events) {
            let read = space.reads(event)?.into_iter();
            let values =
                read.filter_map(|it| self.clusters[self.cluster_of[it]].values).unique().collect();
            let values = space.forest.all(values)?;
            forward.push(space.core_relation(event, values, &self.is_peeled)?);
        }
        let forest = &mut space.forest;
        let safe = forest.all(members.flat_map(|it| &it.rules).copied().collect())?;
        let initial = forest.exists(self.initial, &|level| !levels.contains(&level))?;
        let initial = forest.and(initial, safe)?;
        let Some(first) = forest.nearest(initial, &vec![0; forest.top() + 1]) else {
            return Ok(Steering::Bound(BTreeSet::new()));
        };
        let home = levels
            .iter()
            .map(|&level| forest.literal(level, |value| value == first[level]))
            .collect();
        let (home, backward) =
            (forest.all(home)?, forward.iter().map(|&it| forest.reverse(it)).collect_vec());
        let (forward, backward) = (forest.schedule(forward), forest.schedule(backward));
        let reached = forest.saturate(home, &forward, safe)?;
        let values = forest.exists(reached, &|level| !levels.contains(&level))?;
        let both =
            if reached == values { forest.saturate(home, &backward, values)? } else { reached };
        let others = forest.support(both).into_iter().filter(|level| !levels.contains(level));
        Ok(match both == values && forest.covers(values, initial)? {
            true => Steering::Free(values),
            false => Steering::Bound(others.map(|level| self.cluster_of[level]).collect()),
        })
    }

    /// A group around one cluster that can be steered. It takes in what binds it, circles first.
    fn group_around(
        &mut self,
        cluster: usize,
        most: usize,
    ) -> Result<Option<(BTreeSet<usize>, Node)>, Limit> {
        let mut group = BTreeSet::from([cluster]);
        while self.levels(&group).len() <= MOST_SLOTS && group.len() <= most {
            self.space.forest.allow(GROUP_STEPS, self.space.forest.limits());
            let others = match self.steering(&group) {
                Ok(Steering::Free(values)) => return Ok(Some((group, values))),
                Ok(Steering::Bound(others)) if !others.is_empty() => others,
                Ok(_) | Err(Limit::Work) => break,
                Err(limit) => return Err(limit),
            };
            let reads_group = |other: &&usize| !self.clusters[**other].reads.is_disjoint(&group);
            let smallest = others.iter().filter(reads_group).min_by_key(|&&it| {
                (self.clusters[it].levels.len(), self.clusters[it].readers.len())
            });
            match smallest {
                Some(&other) => _ = group.insert(other),
                None => group.extend(others),
            }
        }
        Ok(None)
    }
}

/// `None` if nothing comes off. Whatever stops it, what it has found stands.
pub fn peel(peeler: &mut Clusters, part: &Submodel) -> Option<Peeling> {
    let model = peeler.space.model;
    let end = peeler.space.forest.steps() + EVENT_STEPS * part.events.len();
    let clusters = peeler.clusters.iter().positions(|cluster| !cluster.levels.is_empty());
    let mut queues = GROUP_SIZES.map(|_| clusters.clone().collect::<VecDeque<_>>());
    let (mut groups, mut values) = (Vec::new(), Vec::new());
    while let Some((cluster, most)) =
        queues.iter_mut().zip(GROUP_SIZES).find_map(|(it, most)| Some((it.pop_front()?, most)))
        && peeler.space.forest.steps() < end
    {
        if peeler.clusters[cluster].values.is_some() {
            continue;
        }
        let Some((group, set)) = peeler.group_around(cluster, most).ok()? else { continue };
        let levels = peeler.levels(&group);
        levels.iter().for_each(|&level| peeler.is_peeled[level] = true);
        for &member in &group {
            peeler.clusters[member].values = Some(set);
            for (reader, queue) in
                peeler.clusters[member].readers.iter().cartesian_product(0..queues.len())
            {
                if !queues[queue].contains(reader) {
                    queues[queue].push_back(*reader);
                }
            }
        }
        groups.push(levels.iter().rev().map(|&level| peeler.space.slot(level)).collect_vec());
        values.push(set);
    }
    let (space, left) = (&peeler.space, peeler.clusters.iter().filter(|it| it.values.is_none()));
    let slots =
        part.slots.iter().copied().filter(|&slot| !peeler.is_peeled[space.level(slot)]).collect();
    let events = left.flat_map(|cluster| &cluster.events).copied().sorted().collect_vec();
    let core = Submodel { events: events.clone(), ..part.core(model, slots, &events) };
    let (forest, values) = space.forest.extract(&values);
    (!groups.is_empty()).then(|| Peeling {
        groups,
        forest,
        slots: space.slots().to_vec(),
        values,
        core,
    })
}
