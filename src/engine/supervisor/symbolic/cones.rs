//! Finds that SUP is empty from a few clusters alone, where the whole is far too large.
//!
//! The other slots are taken to be as helpful as they can be: they let a cone's events occur if any
//! of their values does, and force none on it. A state that is lost even so is surely lost.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Subsystem;
use super::clusters::{Clusters, GROUP_STEPS, MOST_SLOTS};
use super::space::Direction;
use super::submodels::Submodel;
use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::Limit;
use crate::engine::mdd::Node;
use crate::engine::supervisor::explicit::RemovalCause;

/// Some slots, and the events that change them.
pub struct Cone {
    pub slots: Vec<SlotId>,
    pub events: Vec<EventId>,
}

type Rounds = Vec<(RemovalCause, Node)>;

impl Clusters<'_> {
    /// The rounds of synthesis on `cone`, if they remove every initial state.
    fn fatal_rounds(
        &mut self,
        cone: &BTreeSet<usize>,
        marked: Node,
    ) -> Result<Option<Rounds>, Limit> {
        let (levels, space) = (self.levels(cone), &mut self.space);
        let is_outside = (0..=space.forest.top()).map(|it| !levels.contains(&it)).collect_vec();
        let members = cone.iter().map(|&it| &self.clusters[it]);
        let (mut helpful, mut forced) = (Vec::new(), Vec::new());
        for &event in members.clone().flat_map(|it| &it.events) {
            let relation = space.relation(event, Direction::Backward)?;
            helpful.push(space.forest.abstracted(relation, &is_outside)?);
            let is_inside = space.reads(event)?.iter().all(|level| levels.contains(level));
            forced.extend((is_inside && space.model.events[event].is_forced()).then_some(relation));
        }
        let forest = &mut space.forest;
        let (helpful, forced) = (forest.schedule(helpful), forest.schedule(forced));
        let marked = forest.exists(marked, &|level| is_outside[level])?;
        let mut alive = forest.all(members.flat_map(|it| &it.rules).copied().collect())?;
        let mut rounds = vec![(RemovalCause::Blocking, alive)];
        while forest.meet(alive, self.initial)? {
            let lost = forest.not(alive).and_then(|it| forest.saturate(it, &forced, Node::FULL))?;
            let left = forest.minus(alive, lost)?;
            let live = forest.saturate(marked, &helpful, left)?;
            if live == alive {
                return Ok(None);
            }
            rounds.extend([(RemovalCause::Uncontrollable, left), (RemovalCause::Blocking, live)]);
            alive = live;
        }
        Ok(Some(rounds))
    }

    /// Grows a cone around `cluster` by the clusters that it reads and that read it.
    fn fatal_cone(&mut self, cluster: usize, marked: Node) -> Option<(BTreeSet<usize>, Rounds)> {
        let mut cone = BTreeSet::from([cluster]);
        while self.levels(&cone).len() <= MOST_SLOTS {
            self.space.forest.allow(GROUP_STEPS, self.space.forest.limits());
            if let Some(rounds) = self.fatal_rounds(&cone, marked).ok()? {
                return Some((cone, rounds));
            }
            let read = cone.iter().flat_map(|&it| &self.clusters[it].reads).copied();
            let is_mutual = |other: &usize| {
                !cone.contains(other) && !self.clusters[*other].reads.is_disjoint(&cone)
            };
            let more = read.filter(is_mutual).collect_vec();
            more.first()?;
            cone.extend(more);
        }
        None
    }

    /// The empty subsystem, if a cone around a cluster that is not peeled shows it to be so.
    pub fn emptiness(&mut self, part: &Submodel) -> Option<Subsystem> {
        self.space.forest.allow(GROUP_STEPS * part.slots.len(), self.space.forest.limits());
        let marked = self.space.all(&part.marked).ok()?;
        let left =
            self.clusters.iter().positions(|it| !it.levels.is_empty() && it.values.is_none());
        let (cone, rounds) =
            left.collect_vec().into_iter().find_map(|it| self.fatal_cone(it, marked))?;
        let events = cone.iter().flat_map(|&it| &self.clusters[it].events).copied().sorted();
        let slots = self.levels(&cone).into_iter().map(|level| self.space.slot(level)).sorted();
        let cone = Some(Cone { slots: slots.collect(), events: events.collect() });
        let sets = [Node::EMPTY, self.initial, Node::EMPTY];
        Some(Subsystem { cone, ..Subsystem::new(&self.space, part, sets, &rounds) })
    }
}
