//! Synthesis on decision diagrams. Independent submodels are solved apart.

mod attempt;
mod closed_loop;
mod clusters;
mod cones;
mod formula;
mod interference;
mod node_table;
mod order;
mod peeling;
mod race;
mod space;
mod submodels;
mod trace;
mod trouble;

use itertools::Itertools;
use num_bigint::BigUint;

use super::explicit::RemovalCause;
use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Counter, Forest, Node};
use crate::model::{self, Model, Size};
use attempt::Attempt;
pub use closed_loop::{Response, Responses};
use cones::Cone;
pub use formula::{
    CompiledCondition, conditions, guarded_supervisor, offering_words, own_words, separate,
};
pub use interference::{EventFootprint, Interference, interfering};
pub use node_table::NodeTable;
pub use race::Race;
use space::Move;
pub use space::{Direction, Space};
use submodels::Submodel;
pub use submodels::{conjuncts, submodels};
pub use trace::{SubsystemRings, TraceSearch, shortest_path, start_string};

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
    /// If it is not counted, these may be more than can be reached. No step of SUP leaves them.
    pub states: Node,
    /// The plant's initial states.
    pub initial: Node,
    /// Those of them that SUP has.
    pub start: Node,
    /// The states that were still there after each round of removals.
    pub rounds: Vec<(RemovalCause, Node)>,
    pub is_forward_first: bool,
    /// The groups of slots that were peeled off, in that order.
    pub peeled: Vec<Vec<SlotId>>,
    /// If one has shown that it is empty.
    cone: Option<Cone>,
    pub size: Size<BigUint>,
    plant_initial: BigUint,
}

impl Subsystem {
    /// `sets` has its states, the plant's initial states and its own. It counts no transitions.
    fn new(
        space: &Space,
        part: &Submodel,
        sets: [Node; 3],
        rounds: &[(RemovalCause, Node)],
    ) -> Self {
        let mut counter = Counter::default();
        let [states, plant_initial, initial] = sets.map(|set| counter.count(&space.forest, set));
        let (causes, alive): (Vec<_>, Vec<_>) = rounds.iter().copied().unzip();
        let (forest, kept) = space.forest.extract(&[&sets[..], &alive].concat());
        Subsystem {
            states: kept[0],
            initial: kept[1],
            start: kept[2],
            rounds: causes.into_iter().zip(kept[3..].iter().copied()).collect(),
            forest,
            slots: space.slots().to_vec(),
            events: part.events.clone(),
            is_forward_first: false,
            peeled: Vec::new(),
            cone: None,
            size: Size::new(space.model, [states, BigUint::ZERO, initial]),
            plant_initial,
        }
    }

    fn of(mut attempt: Attempt, part: &Submodel, states: Node) -> Result<Subsystem, Limit> {
        let (plant_initial, space) = (attempt.initial(), &mut attempt.space);
        space.forest.allow(usize::MAX, space.forest.limits());
        let (model, mut counter, mut signals) = (space.model, Counter::default(), Vec::new());
        let is_counted =
            |event: &&EventId| matches!(model.events[**event].cause, model::Cause::Automata { .. });
        let counted = part
            .events
            .iter()
            .filter(|it| attempt.is_exact && is_counted(it))
            .sorted_by_key(|&&it| model.events[it].signal);
        for (_, outcomes) in &counted.chunk_by(|&&it| model.events[it].signal) {
            let outcomes: Vec<_> =
                outcomes.map(|&event| space.move_of(event).map(|it| (event, it))).try_collect()?;
            let top =
                |it: &Move| space.forest.level(it.offered).max(space.forest.top_of(it.backward));
            signals.push((outcomes.iter().map(|it| top(&it.1)).max().unwrap_or(0), outcomes));
        }
        let transitions =
            counter.sum(&mut space.forest, states, signals, |forest, outcomes, node| {
                let enabled =
                    |(event, step): &(EventId, Move)| match model.events[*event].is_forced() {
                        true => forest.and(step.offered, node),
                        false => forest.image(node, step.backward, node),
                    };
                let enabled = outcomes.iter().map(enabled).try_collect()?;
                forest.any(enabled)
            })?;
        let start = space.forest.and(plant_initial, states)?;
        let mut subsystem =
            Subsystem::new(space, part, [states, plant_initial, start], &attempt.rounds);
        subsystem.is_forward_first = attempt.strategy.is_forward_first;
        subsystem.peeled = attempt.peeling.map_or_else(Vec::new, |it| it.groups.clone());
        (subsystem.size.transitions, subsystem.size.is_counted) = (transitions, attempt.is_exact);
        Ok(subsystem)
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

impl Diagram {
    fn of(model: &Model, subsystems: Vec<Subsystem>) -> Diagram {
        let one = || BigUint::from(1_u8);
        let mut size = Size::new(model, [one(), BigUint::ZERO, one()]);
        for Size { states, transitions, initial, .. } in subsystems.iter().map(|it| &it.size) {
            size.transitions = &size.transitions * states + transitions * &size.states;
            size.states *= states;
            size.initial *= initial;
        }
        size.is_counted =
            size.states == BigUint::ZERO || subsystems.iter().all(|it| it.size.is_counted);
        let plant_initial = subsystems.iter().map(|it| &it.plant_initial).product();
        Diagram { plant_initial, size, subsystems }
    }

    /// Whether a plain search for the reachable states has been avoided.
    pub fn is_reduced(&self) -> bool {
        !self.size.is_counted || self.subsystems.iter().any(|it| !it.peeled.is_empty())
    }

    /// `tuple` must have no initial value left open.
    #[inline]
    pub fn contains(&self, model: &Model, tuple: &[u64]) -> bool {
        self.subsystems.iter().all(|subsystem| subsystem.has(subsystem.states, model, tuple))
    }

    /// Where `event` leads from `tuple`, if that stays within the diagram.
    pub fn step(&self, model: &Model, tuple: &[u64], event: EventId) -> Option<Vec<u64>> {
        let is_allowed =
            model.plant_allows(tuple, event) && model.objection(tuple, event).is_none();
        is_allowed.then(|| model.after(tuple, event)).filter(|next| self.leads_in(model, next))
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
