//! Some independent parts of SUP, with what each event does in them.

use std::sync::Arc;

use itertools::Itertools;

use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::diagrams::{Level, Node};
use crate::engine::symbolic::{Diagram, Point, Share, Space};
use crate::model::Model;

/// What one event does to one level, in the states of SUP that enable it.
pub struct Effect {
    pub level: Level,
    /// Each old value with a new one.
    pub pairs: Vec<(usize, usize)>,
    /// Each new value, with the states from which it comes.
    pub sources: Vec<(usize, Node)>,
    /// The levels that the new value depends on.
    pub reads: Vec<Level>,
}

pub struct Script {
    /// Those that occur in SUP and change its state.
    pub events: Vec<EventId>,
    /// By event.
    pub enabled: Vec<Node>,
    pub effects: Vec<Vec<Effect>>,
    /// By event, the levels that it reads or writes.
    touched: Vec<Vec<Level>>,
    /// By level, the events that touch it.
    touching: Vec<Vec<EventId>>,
    /// By level and value, whether a state of SUP has it.
    pub occurring: Vec<Vec<bool>>,
}

/// Work on it gets a clone, which leaves no nodes behind.
#[derive(Clone)]
pub struct Stage<'a> {
    pub space: Space<'a>,
    pub states: Node,
    pub start: Node,
    /// An initial state of the whole of SUP, and its part in this space.
    pub home: Vec<u64>,
    pub home_point: Point,
    pub script: Arc<Script>,
}

/// How far each event and level lies from some levels, by chains of events that touch both.
pub struct Distances {
    pub events: Vec<usize>,
    pub levels: Vec<usize>,
}

impl<'a> Stage<'a> {
    pub fn new(
        model: &'a Model,
        shares: &[&Share],
        home: Vec<u64>,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let (mut space, states) = Diagram::space(model, shares, limits);
        let starts = shares
            .iter()
            .map(|share| space.import(&share.forest, &share.slots, share.start))
            .collect();
        let count = model.events.len();
        let mut script = Script {
            events: Vec::new(),
            enabled: vec![Node::EMPTY; count],
            effects: model.event_ids().map(|_| Vec::new()).collect(),
            touched: vec![Vec::new(); count],
            touching: vec![Vec::new(); space.forest.top() + 1],
            occurring: space.forest.values_in(states),
        };
        for event in shares.iter().flat_map(|share| share.events.iter().copied()).sorted() {
            let step = space.move_of(event);
            let enabled = match model.events[event].is_forced() {
                true => space.forest.and(step.offered, states),
                false => space.before(states, event, states),
            };
            for &(level, function) in &step.assignments {
                let sources = space.forest.split(function, enabled, space.forest.size(level));
                let pairs_of = |&(to, set): &(usize, Node)| {
                    space
                        .forest
                        .values_in(set)
                        .swap_remove(level)
                        .into_iter()
                        .positions(|occurs| occurs)
                        .map(move |from| (from, to))
                };
                let pairs = sources.iter().flat_map(pairs_of).collect_vec();
                if pairs.iter().any(|(from, to)| from != to) {
                    script.effects[event].push(Effect {
                        level,
                        pairs,
                        sources,
                        reads: space.forest.support(function),
                    });
                }
            }
            let written = script.effects[event]
                .iter()
                .flat_map(|effect| effect.reads.iter().copied().chain([effect.level]));
            script.touched[event] =
                written.chain(space.forest.support(step.allowed)).sorted().dedup().collect();
            script.touched[event].iter().for_each(|&level| script.touching[level].push(event));
            script.enabled[event] = enabled;
            script.events.extend((!script.effects[event].is_empty()).then_some(event));
            space.forest.check()?;
        }
        let start = space.forest.all(starts);
        space.forest.check()?;
        space.forest.forget_results();
        Ok(Stage {
            home_point: space.point_of(&home),
            home,
            space,
            states,
            start,
            script: script.into(),
        })
    }
}

impl Script {
    pub fn touched(&self, events: impl IntoIterator<Item = EventId>) -> Vec<Level> {
        events.into_iter().flat_map(|event| self.touched[event].iter().copied()).collect()
    }

    pub fn written(&self, events: impl IntoIterator<Item = EventId>) -> Vec<Level> {
        events
            .into_iter()
            .flat_map(|event| self.effects[event].iter().map(|effect| effect.level))
            .collect()
    }

    /// Among equally long chains, what lies nearer in the order of the levels is nearer.
    pub fn distances(&self, seeds: &[Level]) -> Distances {
        let (count, far) = (self.touching.len(), usize::MAX / 4);
        let (mut hops, mut is_used) = (vec![far / count; count], vec![false; self.touched.len()]);
        let mut queue: std::collections::VecDeque<Level> = seeds.iter().copied().collect();
        seeds.iter().for_each(|&seed| hops[seed] = 0);
        while let Some(level) = queue.pop_front() {
            for &event in self.touching[level]
                .iter()
                .filter(|&&event| !std::mem::replace(&mut is_used[event], true))
            {
                for &other in &self.touched[event] {
                    if hops[other] > hops[level] + 1 {
                        hops[other] = hops[level] + 1;
                        queue.push_back(other);
                    }
                }
            }
        }
        let gap = |level: Level| seeds.iter().map(|seed| seed.abs_diff(level)).min().unwrap_or(0);
        let levels = (0..count).map(|level| hops[level] * count + gap(level)).collect_vec();
        let nearest = |effects: &Vec<Effect>| {
            effects.iter().map(|effect| levels[effect.level]).min().unwrap_or(far)
        };
        Distances { events: self.effects.iter().map(nearest).collect(), levels }
    }
}
