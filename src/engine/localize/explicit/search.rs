//! All that is known about one controller, and the fast first pass that finds a good one.

use super::projection::{Projection, merged};
use crate::base::automaton::{EventSet, Graph, Rows};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::localize::Objective;
use crate::engine::localize::hitting_set::{Analysis, Evidence, Goal};
use crate::engine::localize::result::Candidate;
use crate::engine::reduction::{
    Confusion, MergeStrategy, Merger, Sufficiency, congruence, find_confusion, minimize, observe,
};
use crate::trusted::certificate::Bound;
use crate::trusted::definitions::{Duty, Machine, Role, clashes};

/// Above this many transitions, SUP itself is merged only if nothing else gave a controller.
const DIRECT_MERGE_TRANSITIONS: usize = 100_000;

/// Above this many states, a part of SUP is looked at before the whole.
const LARGE_SUPERVISOR: usize = 20_000;

/// Above this many transitions, a pass to look for clashing neighbours costs more than it saves.
const SCANNED_TRANSITIONS: usize = 1_000_000;

/// Above this many transitions, SUP is not merged once the time is up.
pub const OVERTIME_TRANSITIONS: usize = 2_000_000;

/// Steps that the first pass gets however small SUP is.
const FIRST_PASS_STEPS: usize = 15_000_000;

/// Steps for minimizing an observer, which only saves time later.
const MINIMIZING_STEPS: usize = 5_000_000;

/// Steps for a case analysis outside the rounds of exact search.
const SHORT_PROOF_STEPS: usize = 5_000_000;

/// The search for one controller on a listed machine: the best so far, and the evidence for its bounds.
pub struct ExplicitSearch<'a> {
    pub role: &'a Role,
    pub machine: Machine<'a>,
    pub confusions: Vec<Confusion>,
    pub projections: Vec<Projection<'a>>,
    /// The best controllers so far: cost rises and states fall.
    pub front: Vec<Candidate>,
    pub bounds: Vec<Bound>,
    /// How many merge strategies have been tried on SUP itself.
    pub direct_merges: usize,
}

/// Whether hearing some events is enough.
pub enum Examined {
    /// An index into `ExplicitSearch::projections`.
    Sufficient(usize),
    /// There is a new confusion.
    Confused,
}

impl<'a> ExplicitSearch<'a> {
    pub fn new(role: &'a Role, machine: Machine<'a>) -> Self {
        ExplicitSearch {
            role,
            machine,
            confusions: Vec::new(),
            projections: Vec::new(),
            front: Vec::new(),
            bounds: Vec::new(),
            direct_merges: 0,
        }
    }

    pub fn evidence(&self) -> Evidence<'_> {
        let samples = self
            .projections
            .iter()
            .map(|projection| (&projection.heard, projection.lower_bound()))
            .collect();
        Evidence { role: self.role, confusions: &self.confusions, samples }
    }

    /// The best controller so far.
    pub fn best(&self, objective: Objective) -> &Candidate {
        &self.front[if objective == Objective::States { self.front.len() - 1 } else { 0 }]
    }

    /// To tell the strings apart, a controller must hear a whole signal of the cut.
    fn learn(&mut self, confusion: Confusion) {
        self.confusions.push(Confusion { cut: self.role.whole(&confusion.cut), ..confusion });
    }

    /// Steps for one pass over SUP that may revisit it `times` over.
    pub fn steps(&self, times: usize) -> usize {
        (self.machine.graph.transition_count() + self.machine.state_count() + 20_000)
            .saturating_mul(times)
    }

    /// Keeps the controller of `quotient` unless a known one is as good in both respects.
    pub fn offer(&mut self, quotient: &Machine) -> bool {
        let automaton = quotient.controller(self.role);
        let new = Candidate { cost: self.role.cost(&automaton.alphabet), automaton };
        let is_as_good =
            |a: &Candidate, b: &Candidate| a.cost <= b.cost && a.states() <= b.states();
        if self.front.iter().any(|known| is_as_good(known, &new)) {
            return false;
        }
        self.front.retain(|known| !is_as_good(&new, known));
        self.front.insert(self.front.partition_point(|known| known.cost < new.cost), new);
        true
    }

    /// Finds a first controller, or the two strings that show that the role hears too little for any.
    pub fn start(&mut self, limits: Limits) -> Result<Option<Confusion>, Limit> {
        let audible = self.role.whole(&self.role.audible());
        if !self.role.never_hears.is_empty()
            && let Some(confusion) = find_confusion(&self.machine, &audible, limits)?
        {
            return Ok(Some(confusion));
        }
        let stopped = self.first_pass(limits).err();
        if self.front.is_empty() {
            self.last_resort(stopped, limits)?;
        }
        let cost = self.evidence().packing_bound();
        self.try_to_prove(Goal { cost: Some(cost), states: None }, limits.to_the_end());
        Ok(None)
    }

    /// When the first pass gave nothing. If time is up, a modest SUP still gets one quick merge.
    fn last_resort(&mut self, stopped: Option<Limit>, limits: Limits) -> Result<(), Limit> {
        if let Some(limit @ (Limit::Time | Limit::Interrupted)) = stopped
            && self.machine.graph.transition_count() > OVERTIME_TRANSITIONS
        {
            return Err(limit);
        }
        let machine = match self.role.never_hears.is_empty() {
            true => self.machine.clone(),
            false => match observe(
                &self.machine,
                &self.role.whole(&self.role.audible()),
                &mut Budget::new(usize::MAX, limits),
            )? {
                Sufficiency::Sufficient { observer, .. } => observer,
                Sufficiency::Confused(_) => unreachable!("`start` found no confusion"),
            },
        };
        for quotient in merged(&machine, 1..2, self.steps(20), limits.to_the_end()) {
            self.offer(&quotient);
        }
        Ok(())
    }

    /// One state, if no two states of the machine want opposite things.
    fn unanimous(&self) -> Option<Machine<'static>> {
        let demands = &self.machine.demands;
        let (mut all, mut graph) = (Rows::zeros(demands.width(), 1), Graph::default());
        for class in 0..demands.len() {
            all.get_mut(0).iter_mut().zip(demands.get(class)).for_each(|(all, word)| *all |= word);
        }
        graph.push_state([]);
        (!clashes(all.get(0), all.get(0))).then(|| Machine::new(graph, &all))
    }

    fn first_pass(&mut self, limits: Limits) -> Result<(), Limit> {
        if self.unanimous().is_some_and(|one| self.offer(&one)) && self.front[0].cost == 0 {
            return Ok(());
        }
        let mut budget = Budget::new(self.steps(25) + FIRST_PASS_STEPS, limits);
        if self.machine.graph.transition_count() <= SCANNED_TRANSITIONS && limits.check().is_ok() {
            let free = self.role.whole(&self.role.free());
            Confusion::of_single_steps(&self.machine, &free)
                .into_iter()
                .for_each(|found| self.learn(found));
        }
        let projection = loop {
            match self.examine(self.evidence().greedy_hitting_set(), &mut budget) {
                Ok(Examined::Confused) => {}
                Ok(Examined::Sufficient(projection)) => break Some(projection),
                Err(Limit::Work) => break None,
                Err(limit) => return Err(limit),
            }
        };
        if let Some(projection) = projection {
            self.merge_projection(projection, 2, limits);
        }
        if projection.is_none() || self.machine.graph.transition_count() <= DIRECT_MERGE_TRANSITIONS
        {
            self.erase_and_merge(0, limits)?;
        }
        Ok(())
    }

    /// Decides whether hearing `heard` is enough.
    pub fn examine(&mut self, heard: EventSet, budget: &mut Budget) -> Result<Examined, Limit> {
        let heard = self.role.whole(&heard);
        if let Some(known) =
            self.projections.iter().position(|projection| projection.heard == heard)
        {
            return Ok(Examined::Sufficient(known));
        }
        let Some(mut projection) = self.projection(heard, budget)? else {
            return Ok(Examined::Confused);
        };
        if let Ok(smaller) = minimize(&projection.machine, &mut budget.part(MINIMIZING_STEPS)) {
            projection.machine = smaller;
        }
        self.projections.push(projection);
        Ok(Examined::Sufficient(self.projections.len() - 1))
    }

    /// On a large SUP, most confusions show in a small part of it, and a congruence shows in one
    /// pass that there are none. The observer of the whole is the last resort.
    fn projection(
        &mut self,
        heard: EventSet,
        budget: &mut Budget,
    ) -> Result<Option<Projection<'a>>, Limit> {
        if heard.len() == self.role.costs.len() {
            return Ok(Some(Projection::new(heard, self.machine.clone())));
        }
        let count = self.machine.state_count();
        let is_large = count > LARGE_SUPERVISOR;
        if is_large {
            if self.observer(&heard, Some(count / 256), budget)?.is_none() {
                return Ok(None);
            }
            let within = Some(count / 16);
            let Some((observer, _)) = self.observer(&heard, within, budget)? else {
                return Ok(None);
            };
            if let congruence @ Some(_) = congruence(&self.machine, &heard, budget)? {
                return Ok(Some(Projection {
                    within,
                    congruence,
                    ..Projection::new(heard, observer)
                }));
            }
        }
        let Some((observer, is_partition)) = self.observer(&heard, None, budget)? else {
            return Ok(None);
        };
        // A large SUP has been asked for its congruence above, and a partition is one already.
        let congruence = if is_large || is_partition {
            None
        } else {
            congruence(&self.machine, &heard, budget)?
        };
        Ok(Some(Projection { congruence, ..Projection::new(heard, observer) }))
    }

    /// The observer of the first `within` states of SUP, or of all, and whether its subsets are a
    /// partition. If there is a confusion instead, it is recorded.
    fn observer(
        &mut self,
        heard: &EventSet,
        within: Option<usize>,
        budget: &mut Budget,
    ) -> Result<Option<(Machine<'static>, bool)>, Limit> {
        let beginning = within.map(|size| self.machine.beginning(size));
        Ok(match observe(beginning.as_ref().unwrap_or(&self.machine), heard, budget)? {
            Sufficiency::Sufficient { observer, is_partition } => Some((observer, is_partition)),
            Sufficiency::Confused(confusion) => {
                self.learn(confusion);
                None
            }
        })
    }

    /// Lets a projection that stands for a part of SUP stand for four times as much.
    pub fn widen(&mut self, index: usize, budget: &mut Budget) -> Result<(), Limit> {
        let projection = &mut self.projections[index];
        let Some(size) = projection.within.map(|size| 4 * size) else { return Ok(()) };
        let within = (size < self.machine.state_count()).then_some(size);
        let beginning = within.map(|size| self.machine.beginning(size));
        if let Sufficiency::Sufficient { observer, .. } =
            observe(beginning.as_ref().unwrap_or(&self.machine), &projection.heard, budget)?
        {
            projection.machine =
                minimize(&observer, &mut budget.part(MINIMIZING_STEPS)).unwrap_or(observer);
            projection.within = within;
        }
        Ok(())
    }

    /// Tries the next `count` merge strategies on a projection. Returns whether the front improved.
    pub fn merge_projection(&mut self, index: usize, count: usize, limits: Limits) -> bool {
        let steps = self.steps(300);
        let projection = &mut self.projections[index];
        let strategies = projection.merges..projection.merges + count;
        projection.merges += count;
        let machines = projection
            .within
            .is_none()
            .then_some(&projection.machine)
            .into_iter()
            .chain(&projection.congruence);
        let results: Vec<_> =
            machines.map(|machine| merged(machine, strategies.clone(), steps, limits)).collect();
        let mut is_better = false;
        for quotient in results.into_iter().flatten() {
            is_better |= self.offer(&quotient);
            if limits.check().is_err() {
                break;
            }
        }
        is_better
    }

    /// Erases from SUP as many events as a partition allows, the dear ones first, and merges.
    pub fn erase_and_merge(&mut self, strategy: usize, limits: Limits) -> Result<bool, Limit> {
        let budget = &mut Budget::new(self.steps(300), limits);
        let mut merger = Merger::new(&self.machine);
        if !merger.erase(&self.role.never_hears, budget)? {
            return Ok(false);
        }
        let needed: EventSet = self
            .confusions
            .iter()
            .filter(|confusion| confusion.cut.len() == 1)
            .flat_map(|confusion| confusion.cut.iter())
            .collect();
        let mut events: Vec<_> = self.role.audible().minus(&needed).iter().collect();
        if strategy > 0 {
            fastrand::Rng::with_seed(strategy as u64).shuffle(&mut events);
        }
        events.sort_by_key(|&event| std::cmp::Reverse(self.role.costs[event]));
        let keeps_free_events = strategy.is_multiple_of(2) && self.role.duty != Duty::Supervisor;
        let mut erasable =
            events.into_iter().filter(|&event| self.role.costs[event] > 0 || !keeps_free_events);
        let _ = erasable.try_for_each(|event| {
            merger.erase(&self.role.whole(&EventSet::default().with(event)), budget).map(drop)
        });
        let erased = merger.quotient();
        let mut merger = Merger::new(&erased);
        let outcome = merger.merge_greedily(MergeStrategy::number(strategy), budget);
        let is_better = self.offer(&merger.quotient());
        if is_better && outcome == Err(Limit::Work) {
            // The steps may all have gone on erasing, which leaves a needlessly huge controller.
            for quotient in merged(&erased, 1..2, self.steps(20), limits) {
                self.offer(&quotient);
            }
        }
        Ok(is_better)
    }

    pub fn is_proved(&self, goal: Goal) -> bool {
        let is_trivial = goal.cost == Some(0) || goal.states.is_some_and(|states| states <= 1);
        is_trivial || self.bounds.iter().any(|bound| Goal::of(bound).implies(goal))
    }

    pub fn record(&mut self, bound: Bound) {
        self.bounds.retain(|known| !Goal::of(&bound).implies(Goal::of(known)));
        self.bounds.push(bound);
    }

    /// Proves `goal` if the evidence at hand is enough, and the case analysis is short.
    pub fn try_to_prove(&mut self, goal: Goal, limits: Limits) -> bool {
        if !self.is_proved(goal)
            && let Ok(Analysis::Proved(bound)) = self.evidence().analyse(
                goal,
                &self.role.never_hears,
                1,
                &mut Budget::new(SHORT_PROOF_STEPS, limits),
            )
        {
            self.record(bound);
        }
        self.is_proved(goal)
    }
}
