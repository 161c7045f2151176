//! Synthesis on decision diagrams. Independent parts are solved apart, and on each a few orders and
//! strategies race. The race is counted in steps, so its winner is the same in every run.

mod attempt;
mod closed_loop;
mod formula;
mod node_table;
mod order;
mod space;
mod submodels;
mod trace;
mod trouble;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;
use num_bigint::BigUint;
use rayon::prelude::*;

use super::explicit::RemovalCause;
use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::mdd::{Built, Counter, Forest, Node, with_stack};
use crate::model::{self, Model, Size};
use attempt::{Attempt, Strategy};
pub use closed_loop::{Response, Responses};
pub use formula::{CompiledCondition, conditions, guarded_supervisor, own_words, separate};
pub use node_table::NodeTable;
pub use space::{Direction, Space};
use submodels::Submodel;
pub use trace::{SubsystemRings, TraceSearch, shortest_path, start_string};

/// Most parts need fewer, and then no second attempt is even set up.
const FIRST_STEPS: usize = 400_000;

/// Each with the lap in which it joins the race.
const STRATEGIES: [(usize, Strategy); 6] = [
    (0, Strategy { order: 0, is_forward_first: false }),
    (1, Strategy { order: 0, is_forward_first: true }),
    (7, Strategy { order: 1, is_forward_first: true }),
    (7, Strategy { order: 1, is_forward_first: false }),
    (10, Strategy { order: 2, is_forward_first: true }),
    (10, Strategy { order: 2, is_forward_first: false }),
];

/// SUP's states as diagrams: the product of those of the parts.
pub struct Diagram {
    pub subsystems: Vec<Subsystem>,
    pub size: Size<BigUint>,
    /// How many initial states the plant and the specs have.
    pub plant_initial: BigUint,
}

/// One independent part of SUP.
pub struct Subsystem {
    pub forest: Forest<'static>,
    /// The slot at each level, from 1.
    pub slots: Vec<SlotId>,
    pub events: Vec<EventId>,
    pub states: Node,
    /// The plant's initial states.
    pub initial: Node,
    /// Those of them that SUP has.
    pub start: Node,
    /// The states that were still there after each round of removals.
    pub rounds: Vec<(RemovalCause, Node)>,
    pub is_forward_first: bool,
    size: Size<BigUint>,
    plant_initial: BigUint,
}

impl Subsystem {
    fn of(mut attempt: Attempt, part: &Submodel, states: Node) -> Result<Subsystem, Limit> {
        let (plant_initial, space) = (attempt.initial(), &mut attempt.space);
        space.forest.allow(usize::MAX, space.forest.limits());
        let (model, mut counter, mut transitions) =
            (space.model, Counter::default(), BigUint::ZERO);
        let is_counted =
            |event: &&EventId| matches!(model.events[**event].cause, model::Cause::Automata { .. });
        for (_, outcomes) in part
            .events
            .iter()
            .filter(is_counted)
            .into_group_map_by(|event| model.events[**event].signal)
        {
            let enabled = |&event: &EventId| match model.events[event].is_forced() {
                true => Ok(space.move_of(event)?.offered),
                false => space.before(states, event, Node::FULL),
            };
            let enabled = outcomes.into_iter().map(enabled).try_collect()?;
            let enabled = space.forest.any(enabled)?;
            let enabled = space.forest.and(enabled, states)?;
            transitions += counter.count(&space.forest, enabled);
        }
        let start = space.forest.and(plant_initial, states)?;
        let [count, initial, plant_count] =
            [states, start, plant_initial].map(|set| counter.count(&space.forest, set));
        let (causes, alive): (Vec<_>, Vec<_>) = attempt.rounds.iter().copied().unzip();
        let (forest, kept) =
            space.forest.extract(&[vec![states, plant_initial, start], alive].concat());
        Ok(Subsystem {
            states: kept[0],
            initial: kept[1],
            start: kept[2],
            rounds: causes.into_iter().zip(kept[3..].iter().copied()).collect(),
            forest,
            slots: attempt.space.slots().to_vec(),
            events: part.events.clone(),
            is_forward_first: attempt.strategy.is_forward_first,
            size: Size { states: count, transitions, initial },
            plant_initial: plant_count,
        })
    }

    /// From the top level down.
    pub fn order(&self) -> impl Iterator<Item = (SlotId, usize)> {
        (1..=self.forest.top()).rev().map(|level| (self.slots[level], self.forest.size(level)))
    }

    #[inline]
    pub fn has(&self, set: Node, model: &Model, tuple: &[u64]) -> bool {
        self.forest.leaf_at(set, |level| model.index_of(self.slots[level], tuple)) == Node::FULL
    }
}

/// The attempts on one part.
struct Race<'a> {
    part: &'a Submodel,
    attempts: Vec<Attempt<'a>>,
    subsystem: Option<Subsystem>,
}

impl<'a> Race<'a> {
    /// Gives each attempt up to `steps` more, and lets more join as the race goes on.
    fn lap(
        &mut self,
        model: &'a Model,
        lap: usize,
        steps: usize,
        limits: Limits<'a>,
    ) -> Result<(), Limit> {
        let wanted = STRATEGIES.partition_point(|&(first_lap, _)| first_lap <= lap);
        let joining = STRATEGIES[self.attempts.len()..wanted]
            .par_iter()
            .map(|&(_, strategy)| Attempt::new(model, self.part, strategy, limits));
        self.attempts.extend(joining.collect::<Result<Vec<_>, _>>()?);
        let first_done = AtomicUsize::new(usize::MAX);
        let run = |(number, attempt): (usize, &mut Attempt<'a>)| {
            // One that comes later in the list cannot win once an earlier one has finished.
            if first_done.load(Relaxed) < number {
                return Err(Limit::Work);
            }
            let result = with_stack(self.part.slots.len(), || attempt.run(steps, limits));
            result.inspect(|_| _ = first_done.fetch_min(number, Relaxed))
        };
        let results: Vec<_> =
            self.attempts.par_iter_mut().enumerate().with_max_len(1).map(run).collect();
        if let Some((winner, states)) =
            results.iter().enumerate().find_map(|(number, result)| Some((number, result.ok()?)))
        {
            let attempt = std::mem::take(&mut self.attempts).swap_remove(winner);
            if lap > 0 {
                let (slots, steps) = (self.part.slots.len(), attempt.space.forest.steps());
                log::info!(
                    "a subsystem of {slots} slots took {steps} steps, by {:?}",
                    attempt.strategy
                );
            }
            self.subsystem = Some(with_stack(self.part.slots.len(), || {
                Subsystem::of(attempt, self.part, states)
            })?);
        }
        limits.check()
    }
}

/// `rival` is called between laps with the steps that each got, and ends the race with `None` by
/// returning true.
pub fn synthesize(
    model: &Model,
    limits: Limits,
    mut rival: impl FnMut(usize) -> bool + Send,
) -> Result<Option<Diagram>, Limit> {
    limits.enter(Phase::Saturating, 0);
    let parts = submodels::submodels(model);
    let mut races =
        parts.iter().map(|part| Race { part, attempts: Vec::new(), subsystem: None }).collect_vec();
    let mut steps = FIRST_STEPS;
    for lap in 0.. {
        let open = races.par_iter_mut().filter(|race| race.subsystem.is_none());
        open.try_for_each(|race| race.lap(model, lap, steps, limits))?;
        if races.iter().all(|race| race.subsystem.is_some()) {
            break;
        } else if rival(steps) {
            return Ok(None);
        }
        steps = steps.saturating_add(steps / 2);
    }
    let subsystems = races.into_iter().flat_map(|race| race.subsystem).collect_vec();
    let one = || BigUint::from(1_u8);
    let mut size = Size { states: one(), transitions: BigUint::ZERO, initial: one() };
    for Size { states, transitions, initial } in subsystems.iter().map(|subsystem| &subsystem.size)
    {
        size.transitions = &size.transitions * states + transitions * &size.states;
        size.states *= states;
        size.initial *= initial;
    }
    Ok(Some(Diagram {
        plant_initial: subsystems.iter().map(|subsystem| &subsystem.plant_initial).product(),
        size,
        subsystems,
    }))
}

impl Diagram {
    /// `tuple` must have no initial value left open.
    #[inline]
    pub fn contains(&self, model: &Model, tuple: &[u64]) -> bool {
        self.subsystems.iter().all(|subsystem| subsystem.has(subsystem.states, model, tuple))
    }

    /// Like `contains`, or whether some choice of the open initial values gives a state of SUP.
    pub fn leads_in(&self, model: &Model, tuple: &[u64]) -> bool {
        let open = &model.open_slots[model.open_slots.len() - model.countdown(tuple)..];
        let can_start = |subsystem: &Subsystem| {
            let mut alive: hashbrown::HashSet<Node> = From::from([Node::FULL]);
            for node in subsystem.forest.nodes_below([subsystem.start]) {
                let slot = subsystem.slots[subsystem.forest.level(node)];
                let is_possible =
                    |value| open.contains(&slot) || value == model.index_of(slot, tuple);
                if subsystem
                    .forest
                    .children(node)
                    .enumerate()
                    .any(|(value, child)| alive.contains(&child) && is_possible(value))
                {
                    alive.insert(node);
                }
            }
            alive.contains(&subsystem.start)
        };
        if open.is_empty() {
            self.contains(model, tuple)
        } else {
            self.subsystems.iter().all(can_start)
        }
    }

    /// One of SUP's initial states, with no value left open. SUP must not be empty.
    pub fn home(&self, model: &Model) -> Vec<u64> {
        self.some_state(model, |subsystem| subsystem.start)
    }

    /// The slots of some subsystems, one above the other.
    pub fn order(subsystems: &[&Subsystem]) -> Vec<(SlotId, usize)> {
        subsystems.iter().flat_map(|subsystem| subsystem.order()).collect()
    }

    /// A space for some subsystems, one above the other, and SUP's states in it.
    pub fn space<'a>(
        model: &'a Model,
        subsystems: &[&Subsystem],
        limits: Limits<'a>,
    ) -> Result<(Space<'a>, Node), Limit> {
        let mut space = Space::new(model, &Diagram::order(subsystems), limits)?;
        space.product(subsystems, |it| it.states).map(|states| (space, states))
    }
}

impl Space<'_> {
    /// The states that are in one set of each subsystem, whose slots must be in its own order here.
    pub fn product(&mut self, subsystems: &[&Subsystem], set_of: fn(&Subsystem) -> Node) -> Built {
        let sets =
            subsystems.iter().map(|it| self.import(&it.forest, &it.slots, set_of(it))).collect();
        self.forest.all(sets)
    }
}
