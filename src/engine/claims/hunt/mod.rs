//! Searches small models for one that refutes a claim.

mod plants;
mod small_model;
mod supervisors;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;
use rayon::prelude::*;

use super::{CoverDecider, Judgement, checked_claims, reduced_supervisor};
use crate::base::automaton::{AgentId, StateId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::sat::{Effort, Solver};
use crate::engine::supervisor::explicit::synthesize;
use crate::model::{Claim, Model, Quantifier, Reading, Supervisor, Verdict};
use crate::trusted::definitions::{Baseline, Cover, Setting};
pub use small_model::SmallModel;

/// Up to here, trying every partition is quicker than starting a solver.
const ENUMERATED_STATES: usize = 5;

/// How large the models of a hunt may be.
#[derive(Clone, Copy)]
pub struct ModelBounds {
    pub agents: usize,
    pub plant_states: usize,
    /// In all agents together.
    pub events: usize,
    pub supervisor_states: usize,
}

/// How a hunt goes through the models.
#[derive(Clone, Copy, PartialEq)]
pub enum HuntMethod {
    Exhaustive,
    Random { seed: u64, models: usize },
}

/// What to look for, and where.
#[derive(Clone, Copy)]
pub struct HuntRequest {
    pub claim: Claim,
    pub quantifier: Quantifier,
    pub reading: Reading,
    pub bounds: ModelBounds,
    /// Every plant can return to its initial state from anywhere.
    pub cyclic: bool,
    /// The agent disables something.
    pub disables: bool,
    pub no_deadlock: bool,
    /// (index from 0, count).
    pub shard: (usize, usize),
    pub method: HuntMethod,
}

/// One hunt under way.
#[derive(Clone, Copy)]
pub struct Hunter<'a> {
    request: HuntRequest,
    solver: Solver,
    /// For the work on one model, whose phases are not worth showing.
    limits: Limits<'a>,
    watched: Limits<'a>,
}

/// A model that refutes the claim.
pub struct Counterexample {
    pub small: SmallModel,
    pub model: Model,
    pub supervisor: Supervisor,
    pub baseline: Baseline,
    pub judgement: Judgement,
}

/// How many models a hunt has judged.
#[derive(Default)]
pub struct Tally {
    pub models: AtomicUsize,
    /// Models in which some agent has a cover that meets (10).
    pub with_covers: AtomicUsize,
    pub undecided: AtomicUsize,
}

/// What a hunt has found, and how far it got.
#[derive(Default)]
pub struct HuntResult {
    pub finding: Option<Counterexample>,
    pub tally: Tally,
    /// In an exhaustive hunt, every supervisor with up to this many states was judged.
    pub states_covered: usize,
    pub stopped: Option<Limit>,
}

impl Counterexample {
    pub fn setting(&self, reading: Reading) -> Setting<'_> {
        Setting::new(&self.model, &self.supervisor, self.judgement.agent, reading, self.baseline)
    }
}

impl Tally {
    /// Models, those with covers, and those that are undecided.
    pub fn totals(&self) -> [usize; 3] {
        [&self.models, &self.with_covers, &self.undecided].map(|number| number.load(Relaxed))
    }
}

impl HuntResult {
    pub fn is_complete(&self) -> bool {
        self.stopped.is_none() && self.tally.undecided.load(Relaxed) == 0
    }
}

impl<'a> Hunter<'a> {
    pub fn new(request: HuntRequest, solver: Solver, limits: Limits<'a>) -> Self {
        Hunter { request, solver, limits: limits.quiet(), watched: limits }
    }

    pub fn run(&self) -> Result<HuntResult> {
        match self.request.method {
            HuntMethod::Exhaustive => self.exhaustive(),
            HuntMethod::Random { seed, models } => self.random(seed, models),
        }
    }

    /// The smallest supervisors first, then the fewest events, agents and plant states.
    fn exhaustive(&self) -> Result<HuntResult> {
        let mut outcome = HuntResult::default();
        let searched = (|| {
            let systems = plants::systems(self.request.bounds, self.request.cyclic, self.limits)?;
            for states in 1..=self.request.bounds.supervisor_states {
                let mine = systems
                    .par_iter()
                    .enumerate()
                    .with_max_len(1)
                    .by_uniform_blocks(64)
                    .filter(|(index, _)| index % self.request.shard.1 == self.request.shard.0);
                let search = |(_, plants): (usize, &Vec<_>)| {
                    supervisors::find(plants, states, self.limits, |model, supervisor| {
                        Ok(self.refuting_agent(model, supervisor, &outcome.tally)?.is_some())
                    })
                    .transpose()
                };
                if let Some(small) = mine.find_map_first(search) {
                    return small.map(Some);
                }
                outcome.states_covered = states;
            }
            Ok(None)
        })();
        self.conclude(searched, outcome)
    }

    /// Model number i depends only on the seed and on i.
    fn random(&self, seed: u64, count: usize) -> Result<HuntResult> {
        let outcome = HuntResult::default();
        let attempt = |index: usize| {
            let seed = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ index as u64;
            let small =
                SmallModel::random(self.request.bounds, &mut fastrand::Rng::with_seed(seed));
            self.limits.check()?;
            Ok(self.is_refuted_by(&small, &outcome.tally)?.then_some(small))
        };
        let mine = (0..count)
            .into_par_iter()
            .by_exponential_blocks()
            .filter(|index| index % self.request.shard.1 == self.request.shard.0);
        self.conclude(mine.find_map_first(|index| attempt(index).transpose()).transpose(), outcome)
    }

    fn conclude(
        &self,
        searched: Result<Option<SmallModel>>,
        mut outcome: HuntResult,
    ) -> Result<HuntResult> {
        match searched {
            Ok(None) => {}
            Ok(Some(small)) => {
                let unhurried = Hunter { limits: self.limits.to_the_end(), ..*self };
                outcome.finding = Some(unhurried.confirm(self.shrink(small))?);
            }
            Err(Error::Limit(limit)) => outcome.stopped = Some(limit),
            Err(other) => return Err(other),
        }
        Ok(outcome)
    }

    /// Takes any simplification that still refutes, until none does or time runs out.
    fn shrink(&self, mut small: SmallModel) -> SmallModel {
        let still_refutes = |simpler: &SmallModel| {
            self.limits.check().is_ok()
                && self.is_refuted_by(simpler, &Tally::default()).unwrap_or(false)
        };
        while let Some(simpler) = small.simplifications().into_iter().find(still_refutes) {
            small = simpler;
        }
        small
    }

    fn is_refuted_by(&self, small: &SmallModel, tally: &Tally) -> Result<bool> {
        if !small.plants.iter().all(|plant| plant.is_proper(self.request.cyclic)) {
            return Ok(false);
        }
        let model = small.model()?;
        let supervisor = synthesize(&model, self.limits)?.supervisor;
        Ok((1..=self.request.bounds.supervisor_states).contains(&supervisor.state_count())
            && self.refuting_agent(&model, &supervisor, tally)?.is_some())
    }

    /// Judges the model again from its text, with the solver, and has the evidence rechecked.
    fn confirm(&self, small: SmallModel) -> Result<Counterexample> {
        let model = small.model()?;
        let supervisor = synthesize(&model, self.limits)?.supervisor;
        let disagreement =
            || Error::Internal("a counterexample did not survive its second judgement".into());
        let agent = self
            .refuting_agent(&model, &supervisor, &Tally::default())?
            .ok_or_else(disagreement)?;
        let reduced =
            reduced_supervisor(&model, &supervisor, self.solver, self.limits)?.body.plain().clone();
        let baseline = Baseline::of(&reduced);
        let setting = Setting::new(&model, &supervisor, agent, self.request.reading, baseline);
        let judgement = CoverDecider::new(&setting, self.solver, self.limits).judge(
            self.request.claim,
            self.request.quantifier,
            Effort::UNLIMITED,
        )?;
        checked_claims(
            (&model, &supervisor),
            self.request.reading,
            Some(&reduced),
            [&judgement].into_iter(),
            [].into_iter(),
            self.limits,
        )?;
        (judgement.verdict == Verdict::Refuted)
            .then_some(Counterexample { small, model, supervisor, baseline, judgement })
            .ok_or_else(disagreement)
    }

    fn refuting_agent(
        &self,
        model: &Model,
        supervisor: &Supervisor,
        tally: &Tally,
    ) -> Result<Option<AgentId>> {
        if self.request.no_deadlock
            && supervisor.graph.states().any(|state| supervisor.graph.from(state).len() == 0)
        {
            return Ok(None);
        }
        self.watched.enter(Phase::Hunting, tally.models.fetch_add(1, Relaxed));
        let mut verdicts = Vec::new();
        for agent in model.agent_ids() {
            let mut setting =
                Setting::new(model, supervisor, agent, self.request.reading, Baseline::default());
            if self.request.disables && setting.disabled_events().is_empty()
                || setting.ecc.pairs().next().is_none()
            {
                continue;
            } else if self.request.claim.needs_baseline() {
                setting.baseline = Baseline::of(
                    reduced_supervisor(model, supervisor, self.solver, self.limits)?.body.plain(),
                );
            }
            match self.verdict(&setting)? {
                Verdict::Refuted => return Ok(Some(agent)),
                verdict => verdicts.push(verdict),
            }
        }
        tally.with_covers.fetch_add(verdicts.contains(&Verdict::Holds).into(), Relaxed);
        tally.undecided.fetch_add(verdicts.contains(&Verdict::Undecided).into(), Relaxed);
        Ok(None)
    }

    fn verdict(&self, setting: &Setting) -> Result<Verdict> {
        let machine = &setting.ecc.machine;
        if self.request.reading.overlap || machine.state_count() > ENUMERATED_STATES {
            let judgement = CoverDecider::new(setting, self.solver, self.limits).judge(
                self.request.claim,
                self.request.quantifier,
                Effort(1_000),
            )?;
            return self.limits.check().map(|()| judgement.verdict).map_err(Error::from);
        }
        let decisive = self.request.quantifier == Quantifier::Some;
        let verdict = |holds| if holds { Verdict::Holds } else { Verdict::Refuted };
        let mut result = Verdict::Vacuous;
        let meets_10 = |cells: &Vec<Vec<StateId>>| {
            cells.iter().any(|cell| {
                cell.iter().array_combinations().any(|[&x, &y]| setting.ecc.is_pair(x, y))
            })
        };
        for cover in consistent_partitions(setting)
            .into_iter()
            .filter(meets_10)
            .filter_map(|cells| Cover::of_cells(machine, cells).ok())
        {
            result = verdict(setting.satisfies(self.request.claim, &cover, self.limits)?);
            if result == verdict(decisive) {
                break;
            }
        }
        Ok(result)
    }
}

/// Every partition that meets (11).
fn consistent_partitions(setting: &Setting) -> Vec<Vec<Vec<StateId>>> {
    let machine = &setting.ecc.machine;
    machine.graph.states().fold(vec![Vec::new()], |partitions: Vec<Vec<Vec<StateId>>>, state| {
        let mut grown = Vec::new();
        for mut cells in partitions {
            for home in (0..cells.len())
                .filter(|&home| cells[home].iter().all(|&other| !machine.clash(state, other)))
            {
                let mut joined = cells.clone();
                joined[home].push(state);
                grown.push(joined);
            }
            cells.push(vec![state]);
            grown.push(cells);
        }
        grown
    })
}
