//! What a controller can know when some events reach it late: a subset construction over SUP × the
//! copies on the way. It hears arrivals, and not the occurrences that they stand for.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::base::automaton::{AgentId, EventId, EventSet, Graph, Rows, StateId};
use crate::base::limits::{Budget, Limit};
use crate::engine::delays::check::{ChannelState, Channels};
use crate::model::{Happening, Model, Supervisor};
use crate::trusted::definitions::{Demand, Machine, Role};

/// What the controller may do with an event of its own that SUP enables while a copy is on the way.
#[derive(Clone, Copy, PartialEq)]
pub enum WaitPolicy {
    /// Allow it or not, as suits a small controller. So it must be ready for what would follow.
    Free,
    /// Wait, unless it might be that nothing is on the way. If that fails, every controller does.
    Waiting,
}

/// Two runs that the agent hears alike. After the first nothing is on the way and SUP enables
/// `event`. After the second SUP disables it.
pub struct Dilemma {
    pub runs: [Vec<Happening>; 2],
    pub event: EventId,
}

impl Dilemma {
    /// The links that are late in either run, by the first event of each signal.
    pub fn late_links(&self, model: &Model) -> EventSet {
        let delayed = self.runs.iter().flatten().filter(|it| matches!(it, Happening::Delayed(..)));
        delayed.map(|step| model.events[step.event()].signal).collect()
    }
}

/// Which set of links is late, and the states of SUP and of those links. In world 0 none is.
type Possibility = (u32, StateId, ChannelState);

/// The subset construction for one controller whose links are late.
pub struct Knowledge<'a> {
    supervisor: &'a Supervisor,
    role: &'a Role,
    agent: AgentId,
    worlds: Vec<Channels<'a>>,
}

impl<'a> Knowledge<'a> {
    /// In any one run, the links of one of `sets` are late.
    pub fn new(
        model: &'a Model,
        supervisor: &'a Supervisor,
        (agent, role): (AgentId, &'a Role),
        sets: &[EventSet],
        depth: usize,
    ) -> Knowledge<'a> {
        let none = EventSet::default();
        let worlds = [&none].into_iter().chain(sets);
        let worlds = worlds.map(|links| Channels::new(model, links, depth)).collect();
        Knowledge { supervisor, role, agent, worlds }
    }

    fn steps(&mut self, (world, state, wire): Possibility) -> Vec<(Happening, Possibility)> {
        let (channels, mut steps) = (&mut self.worlds[world as usize], Vec::new());
        for (event, target) in self.supervisor.graph.from(state) {
            if channels.is_clear(wire, event) {
                steps.push((Happening::Prompt(event), (world, target, wire)));
            }
            if let Some(wire) = channels.send(wire, event) {
                steps.push((Happening::Delayed(event, self.agent), (world, target, wire)));
            }
        }
        for &(event, wire) in channels.arrivals(wire).iter() {
            steps.push((Happening::Arrival(event, self.agent), (world, state, wire)));
        }
        steps
    }

    /// `set`, and all that can follow unheard, in order.
    fn closure(
        &mut self,
        mut set: Vec<Possibility>,
        budget: &mut Budget,
    ) -> Result<Vec<Possibility>, Limit> {
        let mut seen: HashSet<Possibility> = HashSet::with_capacity(2 * set.len());
        set.retain(|&possibility| seen.insert(possibility));
        let mut next = 0;
        while let Some(&(world, state, wire)) = set.get(next) {
            budget.spend(4 + self.supervisor.graph.from(state).len())?;
            for (event, target) in self.supervisor.graph.from(state) {
                let sent = self.worlds[world as usize].send(wire, event);
                set.extend(sent.map(|wire| (world, target, wire)).filter(|&it| seen.insert(it)));
            }
            next += 1;
        }
        set.sort_unstable();
        Ok(set)
    }

    fn starts(&self) -> Vec<Possibility> {
        let start = |world| (world, StateId::INITIAL, ChannelState::IDLE);
        (0..self.worlds.len() as u32).map(start).collect()
    }

    /// Fills in `row`, or returns the two possibilities that want an event opposite ways.
    fn demand(
        &self,
        set: &[Possibility],
        policy: WaitPolicy,
        row: &mut [u64],
    ) -> Option<([Possibility; 2], EventId)> {
        row.fill(0);
        let data = |&(_, state, _): &Possibility| self.supervisor.data(state);
        // (4) is about the runs in which nothing is late.
        if let Some(prompt) = set.first().filter(|&&(world, ..)| world == 0).map(data)
            && self.role.marks
            && prompt.plant_marked()
        {
            Demand::set(row, 0, prompt.marked());
        }
        for (index, &event) in self.role.decides.iter().enumerate() {
            let mut enabling = set.iter().filter(|&it| data(it).enables(event)).peekable();
            let waits = policy == WaitPolicy::Waiting && enabling.peek().is_some();
            let yes = enabling.find(|&&(.., wire)| wire == ChannelState::IDLE);
            match (yes, set.iter().find(|&it| data(it).disables(event))) {
                (Some(&yes), Some(&no)) => return Some(([yes, no], event)),
                (None, None) if !waits => {}
                (yes, _) => Demand::set(row, index + 1, yes.is_some()),
            }
        }
        None
    }

    /// A machine all of whose controllers tolerate the late links, or why this temper gives none.
    pub fn machine(
        &mut self,
        policy: WaitPolicy,
        budget: &mut Budget,
    ) -> Result<Result<Machine<'static>, Dilemma>, Limit> {
        let start = self.closure(self.starts(), budget)?;
        let mut numbers: HashMap<Vec<Possibility>, StateId> = HashMap::new();
        numbers.insert(start.clone(), StateId::INITIAL);
        let (mut pending, mut parents) = (VecDeque::from([start]), vec![None]);
        let (mut graph, mut demands) =
            (Graph::default(), Rows::new((self.role.decides.len() + 1).div_ceil(32)));
        let mut row = vec![0; demands.width()];
        while let Some(set) = pending.pop_front() {
            let here = StateId::new(graph.state_count());
            if let Some((ends, event)) = self.demand(&set, policy, &mut row) {
                let way = std::iter::successors(parents[here], |&(from, _)| parents[from]);
                let heard =
                    way.map(|(_, event)| event).collect_vec().into_iter().rev().collect_vec();
                let runs = ends.map(|end| self.run_to(end, &heard));
                return Ok(Err(Dilemma { runs, event }));
            }
            demands.push(&row);
            let mut targets = BTreeMap::<EventId, Vec<Possibility>>::new();
            for (step, target) in set.iter().flat_map(|&possibility| self.steps(possibility)) {
                if let Happening::Prompt(event) | Happening::Arrival(event, _) = step {
                    targets.entry(event).or_default().push(target);
                }
            }
            let mut transitions = Vec::new();
            for (event, target) in targets {
                let decision = self.role.decides.binary_search(&event);
                if decision.is_ok_and(|index| Demand(&row).wants(index + 1, false)) {
                    continue;
                }
                let number =
                    numbers.entry(self.closure(target, budget)?).or_insert_with_key(|it| {
                        pending.push_back(it.clone());
                        parents.push(Some((here, event)));
                        StateId::new(parents.len() - 1)
                    });
                transitions.push((event, *number));
            }
            graph.push_state(transitions);
        }
        Ok(Ok(Machine::new(graph, &demands)))
    }

    /// A shortest run to `end` of which the agent hears `heard`. There must be one.
    fn run_to(&mut self, end: Possibility, heard: &[EventId]) -> Vec<Happening> {
        let start = (0, (end.0, StateId::INITIAL, ChannelState::IDLE));
        let mut parents: HashMap<_, Option<(Happening, (usize, Possibility))>> = HashMap::new();
        parents.insert(start, None);
        let mut pending = VecDeque::from([start]);
        while let Some(from @ (length, possibility)) = pending.pop_front() {
            for (step, target) in self.steps(possibility) {
                let to = match step {
                    Happening::Delayed(..) => (length, target),
                    _ if heard.get(length) == Some(&step.event()) => (length + 1, target),
                    _ => continue,
                };
                parents.entry(to).or_insert_with(|| {
                    pending.push_back(to);
                    Some((step, from))
                });
            }
        }
        let way = std::iter::successors(parents[&(heard.len(), end)], |(_, from)| parents[from]);
        way.map(|(step, _)| step).collect_vec().into_iter().rev().collect()
    }
}
