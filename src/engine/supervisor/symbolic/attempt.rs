//! The fixpoints of synthesis on one submodel, in one order and by one strategy. An attempt that
//! runs out of steps can be taken up again.

use std::sync::Arc;

use itertools::Itertools;

use super::peeling::Peeling;
use super::space::{Direction, Space};
use super::submodels::Submodel;
use crate::base::automaton::SlotId;
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Forest, Level, Node, Schedule};
use crate::engine::supervisor::explicit::RemovalCause;
use crate::model::Model;

/// An order of the slots, and where the fixpoints start.
#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    pub order: usize,
    /// Whether to look only at what the plant and the specs can reach.
    pub is_forward_first: bool,
    pub is_peeled: bool,
    /// The closures in this direction are taken with the levels the other way up. Along a line,
    /// saturation is quick only if the parts enter at the bottom.
    pub mirrored: Option<Direction>,
}

/// Synthesis of one submodel by one strategy, as far as it has come.
pub struct Attempt<'a> {
    part: &'a Submodel,
    pub strategy: Strategy,
    pub peeling: Option<Arc<Peeling>>,
    pub space: Space<'a>,
    mirror: Option<Space<'a>>,
    prepared: Option<Compiled>,
    /// The states that are still there after each round. The first breaks no rule by itself.
    pub rounds: Vec<(RemovalCause, Node)>,
    /// Whether no further round removes anything.
    pub is_settled: bool,
    /// Whether `run` gave just the states that can be reached.
    pub is_exact: bool,
}

struct Compiled {
    initial: Node,
    marked: Node,
    /// The states that break no rule by themselves.
    safe: Node,
    /// By `Direction`.
    schedules: [Schedule; 2],
    forced_backward: Schedule,
    core: Option<Core>,
    /// In the mirrored space, for the direction that uses it.
    mirrored: Option<(Direction, Schedule)>,
}

/// What is left once the peeled slots, which lie on top, are set as the others need them.
struct Core {
    top: Level,
    /// Those that the peeled slots can take.
    values: Node,
    schedules: [Schedule; 2],
}

impl Compiled {
    /// What all events reach from the first set without leaving the second.
    fn closure(
        &self,
        forest: &mut Forest,
        mirror: &mut Option<Space>,
        [set, within]: [Node; 2],
        direction: Direction,
    ) -> Built {
        if let (Some(Space { forest: other, .. }), Some((mirrored, schedule))) =
            (mirror, &self.mirrored)
            && *mirrored == direction
        {
            let (set, within) = (other.mirrored(forest, set)?, other.mirrored(forest, within)?);
            let closed = other.saturate(set, schedule, within)?;
            return forest.mirrored(other, closed);
        }
        if let Some(Core { top, values, schedules }) = &self.core {
            let is_peeled = &|level| level > *top;
            // The peeled slots can be steered only where no value of theirs is barred.
            let bound = forest.exists(within, is_peeled)?;
            if forest.and(bound, *values)? == within {
                let set = forest.and(set, within).and_then(|it| forest.exists(it, is_peeled))?;
                let closed = forest.saturate(set, &schedules[direction as usize], bound)?;
                return forest.and(closed, *values);
            }
        }
        forest.saturate(set, &self.schedules[direction as usize], within)
    }
}

impl Space<'_> {
    /// Sets that all hold just the states of `part` that break no rule by themselves.
    pub(super) fn rules(&mut self, part: &Submodel) -> Result<Vec<Node>, Limit> {
        let rules = part.permitted.iter().chain(&part.possible).map(|rule| self.compile(rule));
        let (mut rules, model): (Vec<_>, _) = (rules.try_collect()?, self.model);
        for &event in part.events.iter().filter(|&&event| model.events[event].is_forced()) {
            let step = self.move_of(event)?;
            let refused = self.forest.minus(step.offered, step.allowed)?;
            rules.push(self.forest.not(refused)?);
        }
        Ok(rules)
    }

    fn core(&mut self, peeling: &Peeling) -> Result<Core, Limit> {
        let (top, mut forward) = (peeling.core.slots.len(), Vec::new());
        let is_peeled = (0..=self.forest.top()).map(|level| level > top).collect_vec();
        let mut values = vec![Node::FULL; is_peeled.len()];
        for (group, &set) in peeling.groups.iter().zip(&peeling.values) {
            let set = self.import(&peeling.forest, &peeling.slots, set);
            group.iter().for_each(|&slot| values[self.level(slot)] = set);
        }
        for &event in &peeling.core.events {
            let read = self.reads(event)?.into_iter().map(|level| values[level]).unique().collect();
            let read = self.forest.all(read)?;
            forward.push(self.core_relation(event, read, &is_peeled)?);
        }
        let backward = forward.iter().map(|&it| self.forest.reverse(it)).collect();
        let schedules = [forward, backward].map(|relations| self.forest.schedule(relations));
        Ok(Core { top, values: self.forest.all(values)?, schedules })
    }
}

impl<'a> Attempt<'a> {
    /// `order` has the slots that are not peeled.
    pub fn new(
        model: &'a Model,
        part: &'a Submodel,
        strategy: Strategy,
        order: &[SlotId],
        peeling: Option<Arc<Peeling>>,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let peeled = peeling.iter().flat_map(|it| it.groups.iter().sorted().flatten().copied());
        let sized = |slot: SlotId| (slot, model.slots[slot].domain.size());
        let mut slots = peeled.chain(order.iter().copied()).map(sized).collect_vec();
        let space = Space::new(model, &slots, limits)?;
        slots.reverse();
        let mirror = strategy.mirrored.map(|_| Space::new(model, &slots, limits)).transpose()?;
        Ok(Attempt {
            part,
            strategy,
            peeling,
            space,
            mirror,
            prepared: None,
            rounds: Vec::new(),
            is_settled: false,
            is_exact: true,
        })
    }

    fn prepare(&mut self) -> Result<Compiled, Limit> {
        let (space, part) = (&mut self.space, self.part);
        let forced = part
            .events
            .iter()
            .copied()
            .filter(|&it| space.model.events[it].is_forced())
            .collect_vec();
        let (mut rules, core) =
            (space.rules(part)?, self.peeling.as_ref().map(|it| space.core(it)).transpose()?);
        rules.extend(core.iter().map(|core| core.values));
        let mirrored = self.mirror.as_mut().zip(self.strategy.mirrored);
        let mirrored = mirrored.map(|(it, way)| Ok((way, it.schedule(&part.events, way)?)));
        Ok(Compiled {
            mirrored: mirrored.transpose()?,
            initial: space.all(&part.initial)?,
            marked: space.all(&part.marked)?,
            safe: space.forest.all(rules)?,
            schedules: [
                space.schedule(&part.events, Direction::Forward)?,
                space.schedule(&part.events, Direction::Backward)?,
            ],
            forced_backward: space.schedule(&forced, Direction::Backward)?,
            core,
        })
    }

    pub fn forests(&self) -> impl Iterator<Item = &Forest<'a>> {
        [&self.space].into_iter().chain(&self.mirror).map(|space| &space.forest)
    }

    /// The rounds that it has finished. Those before the first closure of all events cost little.
    pub fn progress(&self) -> usize {
        self.rounds.len().saturating_sub(if self.strategy.is_forward_first { 0 } else { 2 })
    }

    /// The plant's initial states. `run` must have succeeded.
    pub fn initial(&self) -> Node {
        self.prepared.as_ref().expect("it has run").initial
    }

    /// The submodel's states of SUP, if that takes no more than `steps` further steps. Unless
    /// it `counts`, it may give all states from which a supervisor exists.
    pub fn run(&mut self, steps: usize, counts: bool, limits: Limits<'a>) -> Built {
        self.space.forest.allow(steps, limits);
        self.mirror.iter_mut().for_each(|mirror| mirror.forest.allow(steps, limits));
        if self.prepared.is_none() {
            self.prepared = Some(self.prepare()?);
        }
        let compiled @ &Compiled { initial, marked, safe, .. } =
            self.prepared.as_ref().expect("it is prepared");
        let (forest, mirror) = (&mut self.space.forest, &mut self.mirror);
        let forced = &compiled.forced_backward;
        if self.rounds.is_empty() {
            let universe = match self.strategy.is_forward_first {
                true => compiled.closure(forest, mirror, [initial, safe], Direction::Forward)?,
                false => safe,
            };
            self.rounds.push((RemovalCause::Blocking, universe));
        }
        while !self.is_settled {
            let (last, alive) = self.rounds[self.rounds.len() - 1];
            let (cause, left) = if last == RemovalCause::Uncontrollable {
                (
                    RemovalCause::Blocking,
                    compiled.closure(forest, mirror, [marked, alive], Direction::Backward)?,
                )
            } else {
                let (around, lost) = match self.rounds[..] {
                    [.., (_, earlier), _] => (earlier, forest.minus(earlier, alive)?),
                    // From the reachable states, what lies outside them can only be unsafe.
                    _ => (alive, forest.not(safe).and_then(|it| forest.spread(it, forced, alive))?),
                };
                let lost = forest.saturate(lost, forced, around)?;
                (RemovalCause::Uncontrollable, forest.minus(alive, lost)?)
            };
            self.is_settled =
                !forest.meet(left, initial)? || left == alive && self.rounds.len() > 1;
            self.rounds.push((cause, left));
        }
        match (self.rounds[0].1, self.rounds[self.rounds.len() - 1].1) {
            (universe, good) if self.strategy.is_forward_first && good == universe => Ok(good),
            (_, good) if !counts && forest.meet(good, initial)? => {
                self.is_exact = false;
                Ok(good)
            }
            (_, good) => compiled.closure(forest, mirror, [initial, good], Direction::Forward),
        }
    }
}
