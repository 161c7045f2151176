//! A submodel as clusters of slots that change together, and which of them read which.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::space::Space;
use super::submodels::{Bond, Submodel};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::base::union_find::UnionFind;
use crate::engine::mdd::{Level, Node};
use crate::model::Model;

/// No larger group of clusters is looked at by itself.
pub const MOST_SLOTS: usize = 24;
/// For each event, over all groups.
pub const EVENT_STEPS: usize = 20_000;
/// For one group.
pub const GROUP_STEPS: usize = 30_000;
const COMPILING_STEPS: usize = 3_000_000;

/// Slots that change together, or that a rule is about.
#[derive(Default)]
pub struct Cluster {
    pub levels: Vec<Level>,
    /// Those that change it.
    pub events: Vec<EventId>,
    pub rules: Vec<Node>,
    /// The other clusters that its events read, and those whose events read it.
    pub reads: BTreeSet<usize>,
    pub readers: BTreeSet<usize>,
    /// Once it is peeled, those of its group.
    pub values: Option<Node>,
}

/// The clusters of a submodel, in a space with its slots as the model orders them.
pub struct Clusters<'a> {
    pub space: Space<'a>,
    pub clusters: Vec<Cluster>,
    /// By level.
    pub cluster_of: Vec<usize>,
    pub is_peeled: Vec<bool>,
    pub initial: Node,
}

impl Space<'_> {
    /// The levels that `event` reads.
    pub fn reads(&mut self, event: EventId) -> Result<Vec<Level>, Limit> {
        let step = self.move_of(event)?;
        let nodes = step.assignments.iter().map(|it| it.1).chain([step.allowed]);
        Ok(nodes.flat_map(|node| self.forest.support(node)).collect())
    }
}

impl<'a> Clusters<'a> {
    /// `None` if no cluster is small enough.
    pub fn new(
        model: &'a Model,
        part: &Submodel,
        limits: Limits<'a>,
    ) -> Result<Option<Self>, Limit> {
        let order = part.slots.iter().map(|&slot| (slot, model.slots[slot].domain.size()));
        let mut space = Space::new(model, &order.collect_vec(), limits)?;
        let mut joined = UnionFind::new(part.slots.len() + 1);
        for tie in part.ties.iter().filter(|tie| tie.bond == Bond::Change) {
            tie.slots.windows(2).for_each(|it| joined.join(space.level(it[0]), space.level(it[1])));
        }
        let sizes = space.levels().counts_by(|level| joined.root(level));
        if sizes.len() == 1 || sizes.values().all(|&size| size > MOST_SLOTS) {
            return Ok(None);
        }
        space.forest.allow(COMPILING_STEPS + EVENT_STEPS * part.events.len(), limits);
        let rules = space
            .rules(part)?
            .into_iter()
            .map(|rule| (rule, space.forest.support(rule)))
            .collect_vec();
        rules.iter().flat_map(|it| it.1.windows(2)).for_each(|it| joined.join(it[0], it[1]));
        let cluster_of = (0..=part.slots.len()).map(|level| joined.root(level)).collect_vec();
        let mut clusters = cluster_of.iter().map(|_| Cluster::default()).collect_vec();
        space.levels().for_each(|level| clusters[cluster_of[level]].levels.push(level));
        for (rule, _) in rules {
            clusters[cluster_of[space.forest.level(rule)]].rules.push(rule);
        }
        for &event in &part.events {
            let Some(&(level, _)) = space.move_of(event)?.assignments.first() else { continue };
            let own = cluster_of[level];
            clusters[own].events.push(event);
            for other in
                space.reads(event)?.into_iter().map(|it| cluster_of[it]).filter(|&it| it != own)
            {
                clusters[own].reads.insert(other);
                clusters[other].readers.insert(own);
            }
        }
        let (initial, is_peeled) = (space.all(&part.initial)?, vec![false; clusters.len()]);
        Ok(Some(Clusters { space, clusters, cluster_of, is_peeled, initial }))
    }

    pub fn levels(&self, group: &BTreeSet<usize>) -> BTreeSet<Level> {
        group.iter().flat_map(|&it| &self.clusters[it].levels).copied().collect()
    }
}
