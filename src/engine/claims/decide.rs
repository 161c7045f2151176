//! Answers "does some cover make this claim true, or false?" for one agent.

use std::cell::OnceCell;
use std::sync::Arc;

use hashbrown::HashMap;

use super::candidates::Candidates;
use super::decode::decode;
use super::events::need_of;
use super::{Judgement, Need};
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::localize::explicit::states_proof;
use crate::engine::sat::{Decision, Effort, Solver};
use crate::model::{Claim, Quantifier, Reading, Verdict};
use crate::trusted::certificate::Impossibility;
use crate::trusted::definitions::{Cover, Setting};
use crate::trusted::encodings::{ClaimFormula, Question};

/// Above this many states the formulas are slow to build, so likely covers are tried first.
const SOLVER_FIRST_STATES: usize = 64;
/// Above this many states and transitions, the search for the simplest cover waits for `SLOW_TURN`.
const SIMPLEST_FIRST_SIZE: usize = 1_000;
/// On a large SUP, the solver waits for this turn of a question. Most are answered before.
const SLOW_TURN: usize = 2;
/// For each unit of effort.
const JOIN_STEPS: u64 = 50_000;

#[derive(Clone)]
enum CoverAnswer {
    Yes(Arc<Cover>),
    No(Impossibility),
    /// More effort may help.
    Unknown,
    /// It will not.
    OutOfReach,
}

/// How far the search for one answer has come.
#[derive(Clone, Copy, Default)]
struct Pursuit {
    turns: usize,
    /// How many of the covers found it has tried.
    tried: usize,
    is_solver_done: bool,
    is_over: bool,
}

/// Decides, for one agent, whether some cover has a property.
pub struct CoverDecider<'a> {
    pub setting: &'a Setting<'a>,
    solver: Solver,
    limits: Limits<'a>,
    /// Whether any cover meets (10), once that is known.
    existence: CoverAnswer,
    needs: Vec<OnceCell<Need>>,
    pursuits: HashMap<Question, Pursuit>,
    /// On a large SUP, the covers that have answered a question. Each usually answers several.
    found: Vec<Arc<Cover>>,
    /// The most effort that has gone into `existence`.
    spent_on_existence: Effort,
}

impl<'a> CoverDecider<'a> {
    pub fn new(setting: &'a Setting<'a>, solver: Solver, limits: Limits<'a>) -> Self {
        CoverDecider {
            setting,
            solver,
            limits,
            existence: CoverAnswer::Unknown,
            needs: vec![OnceCell::new(); setting.ecc.model.events.len()],
            pursuits: HashMap::new(),
            found: Vec::new(),
            spent_on_existence: Effort(0),
        }
    }

    pub fn need(&self, event: EventId, limits: Limits) -> &Need {
        self.needs[event].get_or_init(|| need_of(self.setting, event, limits))
    }

    pub fn could_use_more_effort(&self, claim: Claim, quantifier: Quantifier) -> bool {
        let is_over = |question| self.pursuits.get(&question).is_some_and(|it| it.is_over);
        !is_over(None) && !is_over(Some((claim, quantifier == Quantifier::Some)))
    }

    pub fn judge(
        &mut self,
        claim: Claim,
        quantifier: Quantifier,
        effort: Effort,
    ) -> Result<Judgement> {
        if matches!(self.existence, CoverAnswer::Unknown) && effort > self.spent_on_existence {
            (self.existence, self.spent_on_existence) = (self.ask(None, effort)?, effort);
        }
        let seeks_truth = quantifier == Quantifier::Some;
        let verdict = |holds| if holds { Verdict::Holds } else { Verdict::Refuted };
        let undecided = (Verdict::Undecided, None, None);
        let (verdict, cover, impossible) = match self.existence.clone() {
            CoverAnswer::Unknown | CoverAnswer::OutOfReach => undecided,
            CoverAnswer::No(proof) => (Verdict::Vacuous, None, Some(proof)),
            CoverAnswer::Yes(some_cover) => match self.ask(Some((claim, seeks_truth)), effort)? {
                CoverAnswer::Yes(cover) => (verdict(seeks_truth), Some(cover), None),
                CoverAnswer::No(proof) => (verdict(!seeks_truth), Some(some_cover), Some(proof)),
                CoverAnswer::Unknown | CoverAnswer::OutOfReach => undecided,
            },
        };
        let bare = Judgement::bare(claim, self.setting.agent, quantifier, verdict);
        Ok(Judgement { cover, impossible, ..bare })
    }

    fn ask(&mut self, question: Question, effort: Effort) -> Result<CoverAnswer> {
        let candidates = Candidates { setting: self.setting, question, limits: self.limits };
        let mut pursuit = self.pursuits.get(&question).copied().unwrap_or_default();
        let is_large = self.setting.ecc.supervisor.state_count() > SOLVER_FIRST_STATES;
        let reply = self.limits.check().map_err(Error::from).and_then(|()| match is_large {
            true => self.ask_large(&candidates, &mut pursuit, effort),
            false => self.ask_small(&candidates, effort),
        });
        let reply = match reply {
            Err(Error::Limit(_)) => CoverAnswer::Unknown,
            reply => reply?,
        };
        pursuit.turns += 1;
        pursuit.is_over = matches!(reply, CoverAnswer::OutOfReach);
        self.pursuits.insert(question, pursuit);
        if let CoverAnswer::Yes(cover) = &reply
            && is_large
            && !self.found.iter().any(|known| Arc::ptr_eq(known, cover))
        {
            self.found.push(cover.clone());
        }
        Ok(reply)
    }

    fn ask_small(&self, candidates: &Candidates, effort: Effort) -> Result<CoverAnswer> {
        if let Some(proof) = self.short_proof(candidates.question)? {
            return Ok(CoverAnswer::No(proof));
        }
        Ok(match self.ask_formulas(candidates, effort)? {
            CoverAnswer::No(proof) => CoverAnswer::No(proof),
            CoverAnswer::Yes(cover) => {
                CoverAnswer::Yes(candidates.simplify(Arc::unwrap_or_clone(cover))?.into())
            }
            open => candidates.best()?.map_or(open, |cover| CoverAnswer::Yes(cover.into())),
        })
    }

    /// What is cheap comes in the first turns. Random covers never run out, so neither does this.
    fn ask_large(
        &self,
        candidates: &Candidates,
        pursuit: &mut Pursuit,
        effort: Effort,
    ) -> Result<CoverAnswer> {
        let question = candidates.question;
        if question == Some((Claim::Prop2, false)) && self.setting.role.marks {
            return self.ask_solver(self.setting, candidates, effort);
        } else if question == Some((Claim::Prop2, false))
            && self.setting.ecc.supervisor.marks()[1].is_empty()
        {
            return Ok(CoverAnswer::No(Impossibility::Joins));
        }
        for cover in self.found[pursuit.tried..].iter().rev() {
            if candidates.has_truth(cover)? {
                return Ok(CoverAnswer::Yes(cover.clone()));
            }
        }
        pursuit.tried = self.found.len();
        let simplest_turn = if candidates.size() > SIMPLEST_FIRST_SIZE { SLOW_TURN } else { 0 };
        if pursuit.turns == simplest_turn
            && let Some(cover) = candidates.best()?
        {
            return Ok(CoverAnswer::Yes(cover.into()));
        } else if let Some(cover) = candidates.sampled(effort)? {
            return Ok(CoverAnswer::Yes(cover.into()));
        }
        if pursuit.turns == usize::from(question.is_some())
            && let Some(proof) = self.short_proof(question)?
        {
            return Ok(CoverAnswer::No(proof));
        } else if pursuit.turns > 0
            && let Some(proof) = self.joins_proof(question, effort)?
        {
            return Ok(CoverAnswer::No(proof));
        } else if pursuit.turns >= SLOW_TURN && !pursuit.is_solver_done {
            match self.ask_formulas(candidates, effort)? {
                CoverAnswer::OutOfReach => pursuit.is_solver_done = true,
                reply => return Ok(reply),
            }
        }
        Ok(CoverAnswer::Unknown)
    }

    fn ask_formulas(&self, candidates: &Candidates, effort: Effort) -> Result<CoverAnswer> {
        let reply = self.ask_solver(self.setting, candidates, effort)?;
        let Setting { ecc, agent, reading, baseline, .. } = self.setting;
        if !reading.overlap || matches!(reply, CoverAnswer::Yes(_) | CoverAnswer::No(_)) {
            return Ok(reply);
        }
        // Every partition is a cover, so one that answers yes will do.
        let reading = Reading { overlap: false, ..*reading };
        let partitions = Setting::new(ecc.model, ecc.supervisor, *agent, reading, *baseline);
        Ok(match self.ask_solver(&partitions, candidates, effort)? {
            other @ (CoverAnswer::Yes(_) | CoverAnswer::Unknown) => other,
            _ => reply,
        })
    }

    fn ask_solver(
        &self,
        setting: &Setting,
        candidates: &Candidates,
        effort: Effort,
    ) -> Result<CoverAnswer> {
        let Ok(formula) = ClaimFormula::new(setting, candidates.question) else {
            return Ok(CoverAnswer::OutOfReach);
        };
        Ok(match self.solver.decide(&formula.cnf, effort, self.limits)? {
            Decision::Unknown => CoverAnswer::Unknown,
            Decision::Refuted(steps) => CoverAnswer::No(Impossibility::Refutation(steps)),
            Decision::Satisfiable(assignment) => {
                for cover in decode(setting, &formula, &assignment, self.limits)? {
                    if candidates.answers(&cover)? {
                        return Ok(CoverAnswer::Yes(cover.into()));
                    }
                }
                if !setting.reading.overlap {
                    return Err(Error::Internal(
                        "the solver's partition does not answer the question put to it".into(),
                    ));
                }
                CoverAnswer::OutOfReach
            }
        })
    }

    fn joins_proof(&self, question: Question, effort: Effort) -> Result<Option<Impossibility>> {
        let steps = usize::try_from(effort.0.saturating_mul(JOIN_STEPS)).unwrap_or(usize::MAX);
        match self.setting.joins_rule_out(question, &mut Budget::new(steps, self.limits)) {
            Err(Limit::Work) => Ok(None),
            outcome => Ok(outcome?.then_some(Impossibility::Joins)),
        }
    }

    /// A proof that can be followed on paper, where there is one.
    fn short_proof(&self, question: Question) -> Result<Option<Impossibility>> {
        let Setting { ecc, baseline, .. } = self.setting;
        let confusion = |event| {
            if let Need::Heard(confusion) = self.need(event, self.limits) {
                Some(confusion.into())
            } else {
                None
            }
        };
        Ok(match question {
            None => ecc
                .pair_among(ecc.supervisor.graph.states())
                .is_none()
                .then_some(Impossibility::NoPair),
            Some((Claim::Theorem1, true)) => ecc
                .others
                .iter()
                .map(|&event| confusion(event))
                .collect::<Option<_>>()
                .map(Impossibility::Confusions),
            Some((Claim::FewerEvents, true)) => {
                let confusions: Vec<_> = ecc.model.event_ids().filter_map(confusion).collect();
                (confusions.len() + self.setting.disabled_events().len() >= baseline.events)
                    .then_some(Impossibility::Confusions(confusions))
            }
            Some((Claim::FewerStates, true)) => {
                states_proof(&ecc.machine, ecc.model.all_events(), baseline.states, self.limits)?
                    .map(Impossibility::States)
            }
            _ => None,
        })
    }
}
