//! Searches small models for one that refutes a claim.

mod plants;
mod small_model;
mod supervisors;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;
use rayon::prelude::*;

use super::{Examiner, Judgement, checked_claims, reduced_supervisor};
use crate::base::automaton::{AgentId, StateId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::sat::{Effort, Solver};
use crate::engine::supervisor::explicit::synthesize;
use crate::model::{Claim, Model, Quantifier, Reading, Supervisor, Verdict};
use crate::trusted::definitions::{Baseline, Cover, Setting};
pub use small_model::Sketch;

/// Up to here, trying every partition is quicker than starting a solver.
const ENUMERATED_STATES: usize = 5;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub agents: usize,
    pub plant_states: usize,
    /// In all agents together.
    pub events: usize,
    pub supervisor_states: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Exhaustive,
    Random { seed: u64, models: usize },
}

/// What to look for, and where.
#[derive(Clone, Copy)]
pub struct Brief {
    pub claim: Claim,
    pub quantifier: Quantifier,
    pub reading: Reading,
    pub bounds: Bounds,
    /// Every plant can return to its initial state from anywhere.
    pub cyclic: bool,
    /// The agent disables something.
    pub disables: bool,
    pub no_deadlock: bool,
    /// (index from 0, count).
    pub shard: (usize, usize),
    pub method: Method,
}

#[derive(Clone, Copy)]
pub struct Hunter<'a> {
    brief: Brief,
    solver: Solver,
    /// For the work on one model, whose phases are not worth showing.
    limits: Limits<'a>,
    watched: Limits<'a>,
}

pub struct Finding {
    pub sketch: Sketch,
    pub model: Model,
    pub supervisor: Supervisor,
    pub baseline: Baseline,
    pub judgement: Judgement,
}

#[derive(Default)]
pub struct Tally {
    pub models: AtomicUsize,
    /// Models in which some agent has a cover that meets (10).
    pub with_covers: AtomicUsize,
    pub undecided: AtomicUsize,
}

pub struct Outcome {
    pub finding: Option<Finding>,
    pub tally: Tally,
    /// In an exhaustive hunt, every supervisor with up to this many states was judged.
    pub states_covered: usize,
    pub stopped: Option<Limit>,
}

impl Finding {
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

impl Outcome {
    pub fn is_complete(&self) -> bool {
        self.stopped.is_none() && self.tally.undecided.load(Relaxed) == 0
    }
}

impl<'a> Hunter<'a> {
    pub fn new(brief: Brief, solver: Solver, limits: Limits<'a>) -> Self {
        Hunter { brief, solver, limits: limits.quiet(), watched: limits }
    }

    pub fn run(&self) -> Result<Outcome> {
        match self.brief.method {
            Method::Exhaustive => self.exhaustive(),
            Method::Random { seed, models } => self.random(seed, models),
        }
    }

    /// The smallest supervisors first, then the fewest events, agents and plant states.
    fn exhaustive(&self) -> Result<Outcome> {
        let mut outcome =
            Outcome { finding: None, tally: Tally::default(), states_covered: 0, stopped: None };
        let searched = (|| {
            let systems = plants::systems(self.brief.bounds, self.brief.cyclic, self.limits)?;
            for states in 1..=self.brief.bounds.supervisor_states {
                let mine = systems
                    .par_iter()
                    .enumerate()
                    .with_max_len(1)
                    .by_uniform_blocks(64)
                    .filter(|(index, _)| index % self.brief.shard.1 == self.brief.shard.0);
                let search = |(_, plants): (usize, &Vec<_>)| {
                    supervisors::find(plants, states, self.limits, |model, supervisor| {
                        Ok(self.refuting_agent(model, supervisor, &outcome.tally)?.is_some())
                    })
                    .transpose()
                };
                if let Some(sketch) = mine.find_map_first(search) {
                    return sketch.map(Some);
                }
                outcome.states_covered = states;
            }
            Ok(None)
        })();
        self.conclude(searched, outcome)
    }

    /// Model number i depends only on the seed and on i.
    fn random(&self, seed: u64, count: usize) -> Result<Outcome> {
        let outcome =
            Outcome { finding: None, tally: Tally::default(), states_covered: 0, stopped: None };
        let attempt = |index: usize| {
            let sketch = Sketch::random(
                self.brief.bounds,
                &mut fastrand::Rng::with_seed(
                    seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ index as u64,
                ),
            );
            self.limits.check()?;
            Ok(self.is_refuted_by(&sketch, &outcome.tally)?.then_some(sketch))
        };
        let mine = (0..count)
            .into_par_iter()
            .by_exponential_blocks()
            .filter(|index| index % self.brief.shard.1 == self.brief.shard.0);
        self.conclude(mine.find_map_first(|index| attempt(index).transpose()).transpose(), outcome)
    }

    fn conclude(&self, searched: Result<Option<Sketch>>, mut outcome: Outcome) -> Result<Outcome> {
        match searched {
            Ok(None) => {}
            Ok(Some(sketch)) => {
                let unhurried = Hunter { limits: self.limits.to_the_end(), ..*self };
                outcome.finding = Some(unhurried.confirm(self.shrink(sketch))?);
            }
            Err(Error::Limit(limit)) => outcome.stopped = Some(limit),
            Err(other) => return Err(other),
        }
        Ok(outcome)
    }

    /// Takes any simplification that still refutes, until none does or time runs out.
    fn shrink(&self, mut sketch: Sketch) -> Sketch {
        let still_refutes = |simpler: &Sketch| {
            self.limits.check().is_ok()
                && self.is_refuted_by(simpler, &Tally::default()).unwrap_or(false)
        };
        while let Some(simpler) = sketch.simplifications().into_iter().find(still_refutes) {
            sketch = simpler;
        }
        sketch
    }

    fn is_refuted_by(&self, sketch: &Sketch, tally: &Tally) -> Result<bool> {
        if !sketch.plants.iter().all(|plant| plant.is_proper(self.brief.cyclic)) {
            return Ok(false);
        }
        let model = sketch.model()?;
        let supervisor = synthesize(&model, self.limits)?.supervisor;
        Ok((1..=self.brief.bounds.supervisor_states).contains(&supervisor.state_count())
            && self.refuting_agent(&model, &supervisor, tally)?.is_some())
    }

    /// Judges the model again from its text, with the solver, and has the evidence rechecked.
    fn confirm(&self, sketch: Sketch) -> Result<Finding> {
        let model = sketch.model()?;
        let supervisor = synthesize(&model, self.limits)?.supervisor;
        let disagreement =
            || Error::Internal("a counterexample did not survive its second judgement".into());
        let agent = self
            .refuting_agent(&model, &supervisor, &Tally::default())?
            .ok_or_else(disagreement)?;
        let reduced = reduced_supervisor(&model, &supervisor, self.solver, self.limits)?.automaton;
        let baseline = Baseline::of(&reduced);
        let setting = Setting::new(&model, &supervisor, agent, self.brief.reading, baseline);
        let judgement = Examiner::new(&setting, self.solver, self.limits).judge(
            self.brief.claim,
            self.brief.quantifier,
            Effort::UNLIMITED,
        )?;
        checked_claims(
            (&model, &supervisor),
            self.brief.reading,
            Some(&reduced),
            [&judgement].into_iter(),
            [].into_iter(),
            self.limits,
        )?;
        (judgement.verdict == Verdict::Refuted)
            .then_some(Finding { sketch, model, supervisor, baseline, judgement })
            .ok_or_else(disagreement)
    }

    fn refuting_agent(
        &self,
        model: &Model,
        supervisor: &Supervisor,
        tally: &Tally,
    ) -> Result<Option<AgentId>> {
        if self.brief.no_deadlock
            && supervisor.graph.states().any(|state| supervisor.graph.from(state).len() == 0)
        {
            return Ok(None);
        }
        self.watched.enter(Phase::Hunting, tally.models.fetch_add(1, Relaxed));
        let mut verdicts = Vec::new();
        for agent in model.agent_ids() {
            let mut setting =
                Setting::new(model, supervisor, agent, self.brief.reading, Baseline::default());
            if self.brief.disables && setting.disabled_events().is_empty()
                || setting.ecc.pairs().next().is_none()
            {
                continue;
            } else if self.brief.claim.needs_baseline() {
                setting.baseline = Baseline::of(
                    &reduced_supervisor(model, supervisor, self.solver, self.limits)?.automaton,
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
        if self.brief.reading.overlap || machine.state_count() > ENUMERATED_STATES {
            let judgement = Examiner::new(setting, self.solver, self.limits).judge(
                self.brief.claim,
                self.brief.quantifier,
                Effort(1_000),
            )?;
            return self.limits.check().map(|()| judgement.verdict).map_err(Error::from);
        }
        let decisive = self.brief.quantifier == Quantifier::Some;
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
            result = verdict(setting.satisfies(self.brief.claim, &cover, self.limits)?);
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
