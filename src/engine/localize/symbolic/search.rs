//! All that is known about the events of one controller, and the search that closes the gap.

use std::cmp::Reverse;

use itertools::Itertools;

use super::abstraction::Abstraction;
use super::coarsening::{Coarsening, Loss, heard_events, is_dropped};
use super::confusions::Rooted;
use super::control_sets::ControlSets;
use super::observability::{Allowance, Observability, ObservabilityQuery, Observing};
use super::subsystems::{Inference, Subsystems};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::localize::hitting_set::{Analysis, Evidence, Goal};
use crate::engine::mdd::Classes;
use crate::engine::reduction::Confusion;
use crate::model::{Cost, Expr};
use crate::trusted::certificate::Bound;
use crate::trusted::definitions::{Machine, Role};

/// For one case analysis, and for all the queries of one round.
const PROOF_STEPS: usize = 2_000_000;
const ROUND_STEPS: usize = 20_000_000;
const LISTED_QUOTIENT: usize = 500_000;

/// A first try has only the levels that a signal changes, and later ones so many more.
const NEIGHBOURS: [usize; 4] = [0, 3, 6, 10];

/// What a controller may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Forms {
    Any,
    /// The same, but the search on a listed SUP is at hand for what diagrams are bad at.
    AnyOrListed,
    Plain,
    Factored,
}

/// Why the rounds of search end early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("a far cheaper controller seems possible, and its observer is too large for diagrams")]
    NeedsList,
}

/// A controller that hears less than the best coarsening does.
pub enum Improvement<'a> {
    Observer(Box<Abstraction>),
    /// An observer of `SymbolicSearch::quotient`.
    OfQuotient(Box<Machine<'static>>),
    /// A coarsening of SUP side by side with some inferences.
    Inferring(Box<Subsystems<'a>>, Classes),
}

/// The search for one controller on diagrams: the best so far, and the evidence for its bound.
pub struct SymbolicSearch<'a> {
    pub system: &'a Subsystems<'a>,
    pub role: &'a Role,
    pub watched: Option<&'a Expr>,
    pub forms: Forms,
    /// The signals that are likely to be enough, if that is known.
    pub hint: Option<&'a EventSet>,
    /// The best coarsening. There is none if it would have to hear what the role never may.
    pub classes: Option<Classes>,
    /// If it hears less than that.
    pub better: Option<Improvement<'a>>,
    /// One of the coarsenings, listed where a far cheaper controller seems possible.
    pub quotient: Option<Box<Abstraction>>,
    /// Those that have been of use.
    inferences: Vec<Inference>,
    /// What the best of the two changes state on.
    moving: EventSet,
    /// The same in whole signals, and the free events.
    heard: EventSet,
    pub cost: Cost,
    pub rooted: Vec<Rooted>,
    confusions: Vec<Confusion>,
    pub bound: Option<Bound>,
}

impl<'a> SymbolicSearch<'a> {
    pub fn new(
        system: &'a Subsystems<'a>,
        role: &'a Role,
        watched: Option<&'a Expr>,
        forms: Forms,
    ) -> Self {
        let (heard, cost) = (role.whole(&role.audible()), Cost::MAX);
        SymbolicSearch {
            system,
            role,
            watched,
            forms,
            hint: None,
            classes: None,
            better: None,
            quotient: None,
            inferences: Vec::new(),
            moving: EventSet::default(),
            heard,
            cost,
            rooted: Vec::new(),
            confusions: Vec::new(),
            bound: None,
        }
    }

    pub fn control(&self, limits: Limits<'a>) -> Result<ControlSets<'a>, Limit> {
        ControlSets::new(self.system, self.role, self.watched, limits)
    }

    pub fn lower_bound(&self) -> Cost {
        self.bound.as_ref().and_then(|bound| bound.cost_lower_bound).unwrap_or(0)
    }

    /// Whether the best controller so far changes state only on `events`.
    pub fn moves_within(&self, events: &EventSet) -> bool {
        self.cost < Cost::MAX && self.moving.is_subset(events)
    }

    /// The signals of others that the best controller so far hears.
    pub fn foreign_signals(&self) -> EventSet {
        self.system.space.model.signals_in(&self.moving.minus(&self.role.local))
    }

    pub fn is_settled(&self) -> bool {
        self.lower_bound() >= self.cost
    }

    fn evidence(&self) -> Evidence<'_> {
        Evidence { role: self.role, confusions: &self.confusions, samples: Vec::new() }
    }

    fn learn(&mut self, rooted: Rooted) {
        self.confusions.push(rooted.confusion.clone());
        self.rooted.push(rooted);
    }

    /// Returns whether it is the best so far.
    fn offer(&mut self, heard: &EventSet) -> bool {
        let is_better = self.role.cost(heard) < self.cost;
        if is_better {
            self.moving = heard.clone();
            (self.cost, self.heard) =
                (self.role.cost(heard), self.role.whole(&heard.union(&self.role.free())));
        }
        is_better
    }

    /// Erases first the signals that are not `favoured`, and among them the dear and the far ones.
    fn shrink(
        &mut self,
        control: &mut ControlSets,
        mut coarsening: Coarsening,
        favoured: &EventSet,
        seed: u64,
    ) -> Result<(), Limit> {
        let (distances, role) = (control.system.table.distances(&control.seeds), self.role);
        let forced: EventSet = self
            .confusions
            .iter()
            .filter(|known| role.audible().intersection(&known.cut).len() == 1)
            .flat_map(|known| known.cut.iter())
            .collect();
        let mut order = role
            .audible()
            .minus(&role.free())
            .minus(&forced)
            .intersection(&role.whole(&heard_events(&control.system, &coarsening.classes)))
            .iter()
            .collect_vec();
        match seed {
            0 => order.sort_by_key(|&signal| Reverse(distances.events[signal])),
            _ => fastrand::Rng::with_seed(seed).shuffle(&mut order),
        }
        order.sort_by_key(|&signal| (favoured.contains(signal), Reverse(role.costs[signal])));
        coarsening.shrink(control, &order)?;
        let heard = heard_events(&control.system, &coarsening.classes);
        if self.offer(&heard) {
            (self.classes, self.better) = (Some(coarsening.classes), None);
        }
        Ok(())
    }

    /// SUP with only those signals erased that the role may never hear, if that leaves a controller.
    fn audible(&self, control: &mut ControlSets) -> Result<Option<Coarsening>, Limit> {
        let mut coarsening = Coarsening::finest(control);
        let barred = self
            .role
            .signals()
            .filter(|&signal| self.role.never_hears.contains(signal))
            .map(Loss::Signal)
            .collect_vec();
        Ok(coarsening.lose(&mut control.system, &barred)?.then_some(coarsening))
    }

    /// An unobservable event that by itself changes a decision, in a state that can be reached.
    pub fn unobservable_step(&self, limits: Limits<'a>) -> Result<Option<Rooted>, Limit> {
        let (control, model) = (&mut self.control(limits)?, self.system.space.model);
        let sets = control.decisions.iter().map(|decision| decision.sets).collect_vec();
        let events = self.system.table.events.iter().filter(|&&it| model.is_unobservable(it));
        let steps =
            events.filter(|_| self.system.is_counted).map(|&it| control.single_step(it, &sets));
        { steps }.find_map(Result::transpose).transpose()
    }

    /// Finds a first controller, or the two strings that show that the role hears too little for any.
    pub fn start(&mut self, limits: Limits<'a>) -> Result<Option<Rooted>, Limit> {
        let control = &mut self.control(limits)?;
        let mut wider = control.decisions.iter().map(|decision| decision.sets).collect_vec();
        match self.audible(control)? {
            Some(mut coarsening) => {
                if let Some(hint) = self.hint {
                    let others = self.role.audible().minus(&self.role.free()).minus(hint);
                    coarsening.lose_most(
                        &mut control.system,
                        &others.iter().map(Loss::Signal).collect_vec(),
                    )?;
                }
                self.shrink(control, coarsening, &EventSet::default(), 0)?
            }
            None => {
                let heard = &self.heard.clone();
                let query = |round| ObservabilityQuery {
                    heard,
                    focus: None,
                    forgettable: None,
                    quotient: None,
                    observer: Observing::Thoroughly,
                    allowance: Allowance(round),
                };
                let mut findings = (0..8).map(|round| control.observability(&query(round)));
                match findings
                    .find(|finding| {
                        !matches!(finding, Ok(Observability::Enough | Observability::Unknown))
                    })
                    .ok_or(Limit::Work)??
                {
                    Observability::Confused(rooted) => return Ok(Some(rooted)),
                    finding => _ = self.take(control, finding)?,
                }
            }
        }
        if let Some(classes) = &self.classes {
            for set in wider.as_flattened_mut() {
                *set = control.forest().blur(*set, classes)?;
            }
        }
        let (model, dear) =
            (control.system.space.model, self.role.audible().minus(&self.role.free()));
        for signal in dear.intersection(&self.heard).iter() {
            let mut steps = model.signal_of(signal).map(|event| control.single_step(event, &wider));
            if let Some(rooted) = steps.find_map(Result::transpose) {
                self.learn(rooted?);
            }
        }
        self.prove(self.evidence().packing_bound(), Allowance(0), limits.to_the_end())?;
        Ok(None)
    }

    /// Records the bound if the confusions give it. If they do not, it may return a cheaper set that
    /// they leave open.
    fn prove(
        &mut self,
        cost: Cost,
        allowance: Allowance,
        limits: Limits,
    ) -> Result<Option<EventSet>, Limit> {
        let goal = Goal { cost: Some(cost), states: None };
        let budget = &mut Budget::new(allowance.scale(PROOF_STEPS), limits);
        match (cost > self.lower_bound())
            .then(|| self.evidence().analyse(goal, &self.role.never_hears, 1, budget))
        {
            Some(Ok(Analysis::Proved(bound))) => self.bound = Some(bound),
            Some(Ok(Analysis::Open(mut sets))) => return Ok(sets.pop()),
            Some(Err(Limit::Work)) | None => {}
            Some(Err(limit)) => return Err(limit),
        }
        Ok(None)
    }

    /// Keeps only the confusions that can be reached, and returns strings to their roots.
    pub fn keep_reachable(
        &mut self,
        control: &mut ControlSets,
    ) -> Result<Vec<Vec<EventId>>, Limit> {
        let (count, mut walks) = (self.rooted.len(), Vec::new());
        self.confusions.clear();
        for mut rooted in std::mem::take(&mut self.rooted) {
            if let Some(walk) = control.reroot(&mut rooted)? {
                walks.push(walk);
                self.learn(rooted);
            }
        }
        self.bound.take_if(|_| walks.len() < count);
        Ok(walks)
    }

    /// The highest bound that a short case analysis gives.
    pub fn settle_bound(&mut self, limits: Limits) {
        let mut cost = self.evidence().packing_bound().max(self.lower_bound());
        while cost <= self.cost
            && self.prove(cost, Allowance(1), limits).is_ok()
            && self.lower_bound() >= cost
        {
            cost = if self.role.is_priced() {
                cost + (self.cost - cost).div_ceil(8).max(1)
            } else {
                cost + 1
            };
        }
    }

    /// Returns whether anything came of it.
    fn take(&mut self, control: &mut ControlSets, finding: Observability) -> Result<bool, Limit> {
        match finding {
            Observability::Congruence(coarsening) => {
                self.shrink(control, coarsening, &self.evidence().greedy_hitting_set(), 0)?
            }
            Observability::Observer(abstraction)
                if self.forms != Forms::Factored || self.classes.is_none() =>
            {
                if self.offer(&abstraction.machine.graph.moving_events()) {
                    self.better = Some(Improvement::Observer(abstraction));
                }
            }
            Observability::OfQuotient(observer) => {
                if self.offer(&observer.graph.moving_events()) {
                    self.better = Some(Improvement::OfQuotient(observer));
                }
            }
            Observability::Confused(rooted) => self.learn(rooted),
            Observability::Observer(_) | Observability::Enough | Observability::Unknown => {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn examine(
        &mut self,
        control: &mut ControlSets,
        heard: &EventSet,
        focus: Option<EventId>,
        observer: Observing,
        allowance: Allowance,
    ) -> Result<bool, Limit> {
        let (heard, forgettable) = (&self.role.whole(heard), self.classes.as_ref());
        let finding = control.observability(&ObservabilityQuery {
            heard,
            focus,
            forgettable,
            observer,
            quotient: self.quotient.as_deref(),
            allowance,
        })?;
        self.take(control, finding)
    }

    /// All that is heard but `signal`, unless a known confusion shows that to be too little.
    fn without(&self, signal: EventId) -> Option<EventSet> {
        let rest = self.heard.minus(&self.role.whole(&EventSet::default().with(signal)));
        (!self.is_settled()
            && rest != self.heard
            && self.confusions.iter().all(|known| !known.cut.is_disjoint(&rest)))
        .then_some(rest)
    }

    /// Tries to do with inferences in place of the signals that are not known to be needed.
    fn infer(
        &mut self,
        control: &mut ControlSets,
        neighbours: usize,
        steps: usize,
        limits: Limits<'a>,
    ) -> Result<(), Limit> {
        let (role, mut inferences) = (self.role, self.inferences.clone());
        let doubtful = role
            .audible()
            .minus(&role.free())
            .iter()
            .filter_map(|signal| Some((signal, self.without(signal)?)))
            .collect_vec();
        for (signal, rest) in &doubtful {
            inferences.extend(control.inference(*signal, rest, neighbours)?);
        }
        if inferences.len() == self.inferences.len() {
            return Ok(());
        }
        let system = self.system.extended(&inferences, steps, limits)?;
        let control = &mut ControlSets::new(&system, role, self.watched, limits)?;
        control.forest().allow(steps, limits);
        let (mut coarsening, signals) =
            (Coarsening::finest(control), doubtful.iter().map(|&(signal, _)| signal).collect_vec());
        let unheard = role
            .signals()
            .filter(|&signal| !self.heard.contains(signal))
            .map(Loss::Signal)
            .collect_vec();
        if !coarsening.lose(&mut control.system, &unheard)? {
            return Ok(());
        }
        coarsening.lose_most(
            &mut control.system,
            &signals.iter().copied().map(Loss::Signal).collect_vec(),
        )?;
        if role.cost(&heard_events(&system, &coarsening.classes)) < self.cost {
            control.forest().allow(usize::MAX, limits);
            coarsening.shrink(control, &[])?;
            self.offer(&heard_events(&system, &coarsening.classes));
            let levels = (system.space.model.slots.len()..)
                .map(|slot| system.space.level(SlotId::new(slot)));
            self.inferences = inferences
                .into_iter()
                .zip(levels)
                .filter(|&(_, level)| !is_dropped(&coarsening.classes, level))
                .map(|(inference, _)| inference)
                .collect();
            self.better = Some(Improvement::Inferring(Box::new(system), coarsening.classes));
        }
        Ok(())
    }

    /// Tries the cheapest sets that the confusions leave open, and then each heard signal in turn.
    pub fn work(&mut self, allowance: Allowance, limits: Limits<'a>) -> Result<(), Halt> {
        let control = &mut self.control(limits)?;
        let (role, end) =
            (self.role, control.forest().steps().saturating_add(allowance.scale(ROUND_STEPS)));
        while !self.is_settled() && control.forest().steps() < end {
            let greedy =
                Some(self.evidence().greedy_hitting_set()).filter(|set| role.cost(set) < self.cost);
            let Some(open) = greedy
                .map_or_else(|| self.prove(self.cost, allowance, limits), |set| Ok(Some(set)))?
            else {
                break;
            };
            // One that no confusion is about yet.
            let missing = role.audible().intersection(&self.heard).minus(&open);
            let focus = missing.iter().min_by_key(|&signal| {
                self.confusions.iter().filter(|known| known.cut.contains(signal)).count()
            });
            let observer = match self.forms {
                Forms::Factored => Observing::Briefly,
                _ if role.cost(&open).saturating_mul(7) <= self.cost.saturating_mul(4) => {
                    Observing::Stubbornly
                }
                _ => Observing::Thoroughly,
            };
            let can_list = self.forms == Forms::AnyOrListed;
            if let (Observing::Stubbornly, None, Some(classes), false) =
                (observer, &self.quotient, &self.classes, can_list)
            {
                self.quotient = control.small_quotient(classes, LISTED_QUOTIENT)?.map(Box::new);
            }
            if !self.examine(control, &open, focus, observer, allowance)? {
                if can_list && observer == Observing::Stubbornly {
                    return Err(Halt::NeedsList);
                }
                break;
            }
        }
        for seed in (0..1 << allowance.0).map(|number| u64::from(allowance.0) << 32 | number) {
            if !self.is_settled()
                && let Some(coarsening) = self.audible(control)?
            {
                control.within(allowance.scale(ROUND_STEPS), |control| {
                    self.shrink(control, coarsening, &self.evidence().greedy_hitting_set(), seed)
                })?;
            }
        }
        for signal in role.audible().minus(&role.free()).iter() {
            if let Some(rest) = self.without(signal) {
                self.examine(control, &rest, Some(signal), Observing::Never, allowance)?;
            }
        }
        // An inference is right only in the states that can be reached.
        let tries = NEIGHBOURS
            .into_iter()
            .take(allowance.0 as usize + 2)
            .filter(|_| self.forms != Forms::Plain && self.system.is_counted);
        for neighbours in tries.collect_vec() {
            let steps = allowance.scale(ROUND_STEPS);
            control.within(steps, |control| self.infer(control, neighbours, steps, limits))?;
        }
        Ok(self.prove(self.cost, allowance, limits).map(drop)?)
    }
}
