//! The fixpoints of synthesis on one part, in one order and by one strategy. An attempt that runs
//! out of steps can be taken up again.

use itertools::Itertools;

use super::order::order;
use super::space::{Direction, Space};
use super::submodels::Submodel;
use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Node, Schedule};
use crate::engine::supervisor::explicit::RemovalCause;
use crate::model::Model;

/// An order of the slots, and where the fixpoints start.
#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    pub order: usize,
    /// Whether to look only at what the plant and the specs can reach.
    pub is_forward_first: bool,
}

/// Synthesis of one submodel by one strategy, as far as it has come.
pub struct Attempt<'a> {
    part: &'a Submodel,
    pub strategy: Strategy,
    pub space: Space<'a>,
    prepared: Option<Compiled>,
    /// The states that are still there after each round. The first breaks no rule by itself.
    pub rounds: Vec<(RemovalCause, Node)>,
    is_settled: bool,
}

#[derive(Clone)]
struct Compiled {
    initial: Node,
    marked: Node,
    /// The states that break no rule by themselves.
    safe: Node,
    forward: Schedule,
    backward: Schedule,
    forced: Vec<EventId>,
    forced_backward: Schedule,
}

impl<'a> Attempt<'a> {
    pub fn new(
        model: &'a Model,
        part: &'a Submodel,
        strategy: Strategy,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let sized = |slot: SlotId| (slot, model.slots[slot].domain.size());
        let order = order(part, strategy.order).into_iter().map(sized).collect_vec();
        let space = Space::new(model, &order, limits)?;
        Ok(Attempt { part, strategy, space, prepared: None, rounds: Vec::new(), is_settled: false })
    }

    fn prepare(&mut self) -> Result<Compiled, Limit> {
        let (space, part) = (&mut self.space, self.part);
        let forced = part
            .events
            .iter()
            .copied()
            .filter(|&it| space.model.events[it].is_forced())
            .collect_vec();
        let rules = part.permitted.iter().chain(&part.possible).map(|rule| space.compile(rule));
        let mut rules: Vec<_> = rules.try_collect()?;
        for &event in &forced {
            let step = space.move_of(event)?;
            let refused = space.forest.minus(step.offered, step.allowed)?;
            rules.push(space.forest.not(refused)?);
        }
        Ok(Compiled {
            initial: space.all(&part.initial)?,
            marked: space.all(&part.marked)?,
            safe: space.forest.all(rules)?,
            forward: space.schedule(&part.events, Direction::Forward)?,
            backward: space.schedule(&part.events, Direction::Backward)?,
            forced_backward: space.schedule(&forced, Direction::Backward)?,
            forced,
        })
    }

    /// The plant's initial states. `run` must have succeeded.
    pub fn initial(&self) -> Node {
        self.prepared.as_ref().expect("it has run").initial
    }

    /// The submodel's states of SUP, if that takes no more than `steps` further steps.
    pub fn run(&mut self, steps: usize, limits: Limits<'a>) -> Result<Node, Limit> {
        self.space.forest.allow(steps, limits);
        if self.prepared.is_none() {
            self.prepared = Some(self.prepare()?);
        }
        let Compiled { initial, marked, safe, forward, backward, forced, forced_backward } =
            self.prepared.as_ref().expect("it is prepared");
        let space = &mut self.space;
        if self.rounds.is_empty() {
            let universe = match self.strategy.is_forward_first {
                true => space.forest.saturate(*initial, forward, *safe)?,
                false => *safe,
            };
            self.rounds.push((RemovalCause::Blocking, universe));
        }
        while !self.is_settled {
            let (last, alive) = self.rounds[self.rounds.len() - 1];
            let (cause, left) = match last {
                RemovalCause::Uncontrollable => {
                    (RemovalCause::Blocking, space.forest.saturate(*marked, backward, alive)?)
                }
                RemovalCause::Blocking => {
                    // From the reachable states, what lies outside them can only be unsafe.
                    let earlier =
                        self.rounds.len().checked_sub(2).map(|round| self.rounds[round].1);
                    let (around, lost) = match earlier {
                        Some(earlier) => (earlier, space.forest.minus(earlier, alive)?),
                        None => {
                            let unsafe_states = space.forest.not(*safe)?;
                            let doomed =
                                forced.iter().map(|&it| space.before(unsafe_states, it, alive));
                            let doomed = doomed.try_collect()?;
                            (alive, space.forest.any(doomed)?)
                        }
                    };
                    let lost = space.forest.saturate(lost, forced_backward, around)?;
                    (RemovalCause::Uncontrollable, space.forest.minus(alive, lost)?)
                }
            };
            let can_start = space.forest.meet(left, *initial)?;
            self.is_settled = !can_start || left == alive && self.rounds.len() > 1;
            self.rounds.push((cause, left));
        }
        let (universe, good) = (self.rounds[0].1, self.rounds[self.rounds.len() - 1].1);
        let is_reached = self.strategy.is_forward_first && good == universe;
        if is_reached { Ok(good) } else { space.forest.saturate(*initial, forward, good) }
    }
}
