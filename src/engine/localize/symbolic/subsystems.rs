//! Some independent parts of SUP, with what each event does in them.

use std::sync::Arc;

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Level, Node, Point};
use crate::engine::supervisor::symbolic::{Diagram, Direction, Space, Subsystem};
use crate::model::{Model, Slot};

/// What one event does to one level, in the states of SUP that enable it.
pub struct LevelEffect {
    pub level: Level,
    /// Each old value with a new one.
    pub pairs: Vec<(usize, usize)>,
    /// Each new value, with the states from which it comes.
    pub sources: Vec<(usize, Node)>,
    /// The levels that the new value depends on.
    pub reads: Vec<Level>,
}

/// What each event reads and writes in SUP.
pub struct EventTable {
    /// Those that occur in SUP and change its state.
    pub events: Vec<EventId>,
    /// By event.
    pub enabled: Vec<Node>,
    pub effects: Vec<Vec<LevelEffect>>,
    /// By event, the levels that it reads or writes.
    touched: Vec<Vec<Level>>,
    /// By level, the events that touch it.
    touching: Vec<Vec<EventId>>,
    /// By level and value, whether a state of SUP has it.
    pub occurring: Vec<Vec<bool>>,
}

/// Work on it gets a clone, which leaves no nodes behind.
#[derive(Clone)]
pub struct Subsystems<'a> {
    pub space: Space<'a>,
    pub states: Node,
    pub start: Node,
    /// Whether all of `states` can be reached.
    pub is_counted: bool,
    /// An initial state of the whole of SUP, and its part in this space.
    pub home: Vec<u64>,
    pub home_point: Point,
    pub table: Arc<EventTable>,
    inferred: Vec<Slot>,
}

/// An automaton that works out what an unheard signal may have done. Its first value is the initial one.
#[derive(Clone)]
pub struct Inference {
    pub slot: Slot,
    /// The level that it lies just above.
    pub anchor: Level,
    /// For each event that changes it, the next value by the present one.
    pub moves: Vec<(EventId, Vec<usize>)>,
}

/// How far each event and level lies from some levels, by chains of events that touch both.
pub struct Distances {
    pub events: Vec<usize>,
    pub levels: Vec<usize>,
}

impl<'a> Subsystems<'a> {
    pub fn new(
        model: &'a Model,
        subsystems: &[&Subsystem],
        home: Vec<u64>,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let (mut space, states) = Diagram::space(model, subsystems, limits)?;
        let start = space.product(subsystems, |it| it.start)?;
        let events = subsystems
            .iter()
            .flat_map(|subsystem| subsystem.events.iter().copied())
            .sorted()
            .collect_vec();
        let is_counted = subsystems.iter().all(|it| it.size.is_counted);
        Ok(Subsystems {
            is_counted,
            ..Subsystems::of(space, [states, start], &events, home, Vec::new())?
        })
    }

    /// SUP side by side with `inferences`, if that takes no more than so many steps.
    pub fn extended(
        &self,
        inferences: &[Inference],
        steps: usize,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let (old, model) = (&self.space, self.space.model);
        let numbered = || inferences.iter().zip((model.slots.len()..).map(SlotId::new));
        let with_those_above = |level: Level| {
            let above = numbered()
                .filter(move |(inference, _)| inference.anchor == level)
                .map(|(inference, slot)| (slot, inference.slot.domain.size()));
            above.chain([(old.slot(level), old.forest.size(level))])
        };
        let mut space = Space::new(
            model,
            &old.levels().rev().flat_map(with_those_above).collect_vec(),
            limits,
        )?;
        space.forest.allow(steps, limits);
        let [states, start] =
            [self.states, self.start].map(|set| space.import(&old.forest, old.slots(), set));
        let mut starts = vec![start];
        for (inference, slot) in numbered() {
            let level = space.level(slot);
            starts.push(space.forest.literal(level, |value| value == 0));
            for (event, targets) in &inference.moves {
                let mut own = space.move_of(*event)?;
                let next = space.forest.build(level, |it, value| it.leaf(targets[value] as i64));
                own.assignments.push((level, next));
                space.set_move(*event, [own.offered, own.allowed], own.assignments)?;
            }
        }
        let start = space.forest.all(starts)?;
        let schedule = space.schedule(&self.table.events, Direction::Forward)?;
        let states = space.forest.saturate(start, &schedule, states)?;
        let events =
            model.event_ids().filter(|&event| !self.table.enabled[event].is_empty()).collect_vec();
        Subsystems::of(
            space,
            [states, start],
            &events,
            self.home.clone(),
            inferences.iter().map(|inference| inference.slot.clone()).collect(),
        )
    }

    /// The slot at `level`, and whether it is an inference.
    pub fn slot(&self, level: Level) -> (&Slot, bool) {
        let (slots, index) = (&self.space.model.slots, self.space.slot(level).index());
        slots
            .get(index)
            .map_or_else(|| (&self.inferred[index - slots.len()], true), |slot| (slot, false))
    }

    fn of(
        mut space: Space<'a>,
        [states, start]: [Node; 2],
        events: &[EventId],
        home: Vec<u64>,
        inferred: Vec<Slot>,
    ) -> Result<Self, Limit> {
        let (model, count) = (space.model, space.model.events.len());
        let mut table = EventTable {
            events: Vec::new(),
            enabled: vec![Node::EMPTY; count],
            effects: model.event_ids().map(|_| Vec::new()).collect(),
            touched: vec![Vec::new(); count],
            touching: vec![Vec::new(); space.forest.top() + 1],
            occurring: space.forest.values_in(states),
        };
        for &event in events {
            let (step, enabled) = (space.move_of(event)?, space.enabled(states, event)?);
            for &(level, function) in &step.assignments {
                let sources = space.forest.split(function, enabled, space.forest.size(level))?;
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
                    table.effects[event].push(LevelEffect {
                        level,
                        pairs,
                        sources,
                        reads: space.forest.support(function),
                    });
                }
            }
            let written = table.effects[event]
                .iter()
                .flat_map(|effect| effect.reads.iter().copied().chain([effect.level]));
            table.touched[event] =
                written.chain(space.forest.support(step.allowed)).sorted().dedup().collect();
            table.touched[event].iter().for_each(|&level| table.touching[level].push(event));
            table.enabled[event] = enabled;
            table.events.extend((!table.effects[event].is_empty()).then_some(event));
        }
        space.forest.forget_results();
        Ok(Subsystems {
            home_point: space.point_of(&home),
            is_counted: true,
            home,
            space,
            states,
            start,
            inferred,
            table: table.into(),
        })
    }
}

impl EventTable {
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
        let nearest = |effects: &Vec<LevelEffect>| {
            effects.iter().map(|effect| levels[effect.level]).min().unwrap_or(far)
        };
        Distances { events: self.effects.iter().map(nearest).collect(), levels }
    }
}
