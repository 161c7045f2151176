//! Answers "does some cover make this claim true, or false?" for one agent.

use std::cell::{OnceCell, RefCell};

use super::candidates::Candidates;
use super::decode::decode;
use super::events::need_of;
use super::{Judgement, Need};
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limits;
use crate::engine::localize::explicit::states_proof;
use crate::engine::sat::{Decision, Effort, Solver};
use crate::model::{Claim, Quantifier, Reading, Verdict};
use crate::trusted::certificate::Impossibility;
use crate::trusted::definitions::{Cover, Setting};
use crate::trusted::encodings::{ClaimFormula, Question};

/// Above this many states the formulas are slow to build, so likely covers are tried first.
const SOLVER_FIRST_STATES: usize = 64;

#[derive(Clone)]
enum CoverAnswer {
    Yes(Cover),
    No(Impossibility),
    Unknown,
}

/// Decides, for one agent, whether some cover has a property.
pub struct CoverDecider<'a> {
    pub setting: &'a Setting<'a>,
    solver: Solver,
    limits: Limits<'a>,
    /// Whether any cover meets (10), once that is known.
    existence: CoverAnswer,
    needs: Vec<OnceCell<Need>>,
    /// The questions on which the solver ran out of effort.
    unfinished: RefCell<Vec<Question>>,
}

impl<'a> CoverDecider<'a> {
    pub fn new(setting: &'a Setting<'a>, solver: Solver, limits: Limits<'a>) -> Self {
        CoverDecider {
            setting,
            solver,
            limits,
            existence: CoverAnswer::Unknown,
            needs: vec![OnceCell::new(); setting.ecc.model.events.len()],
            unfinished: RefCell::default(),
        }
    }

    pub fn need(&self, event: EventId) -> &Need {
        self.needs[event].get_or_init(|| need_of(self.setting, event, self.limits))
    }

    pub fn could_use_more_effort(&self, claim: Claim, quantifier: Quantifier) -> bool {
        self.unfinished.borrow().iter().any(|question| {
            question.is_none_or(|asked| asked == (claim, quantifier == Quantifier::Some))
        })
    }

    pub fn judge(
        &mut self,
        claim: Claim,
        quantifier: Quantifier,
        effort: Effort,
    ) -> Result<Judgement> {
        if matches!(self.existence, CoverAnswer::Unknown) {
            self.existence = self.ask(None, effort)?;
        }
        let seeks_truth = quantifier == Quantifier::Some;
        let verdict = |holds| if holds { Verdict::Holds } else { Verdict::Refuted };
        let (verdict, cover, impossible) = match self.existence.clone() {
            CoverAnswer::Unknown => (Verdict::Undecided, None, None),
            CoverAnswer::No(proof) => (Verdict::Vacuous, None, Some(proof)),
            CoverAnswer::Yes(some_cover) => match self.ask(Some((claim, seeks_truth)), effort)? {
                CoverAnswer::Yes(cover) => (verdict(seeks_truth), Some(cover), None),
                CoverAnswer::No(proof) => (verdict(!seeks_truth), Some(some_cover), Some(proof)),
                CoverAnswer::Unknown => (Verdict::Undecided, None, None),
            },
        };
        Ok(Judgement {
            claim,
            agent: self.setting.agent,
            covers: Some(quantifier),
            verdict,
            cover,
            impossible,
        })
    }

    fn ask(&self, question: Question, effort: Effort) -> Result<CoverAnswer> {
        match self
            .limits
            .check()
            .map_err(Error::from)
            .and_then(|()| self.ask_in_time(question, effort))
        {
            Err(Error::Limit(_)) => Ok(CoverAnswer::Unknown),
            reply => reply,
        }
    }

    fn ask_in_time(&self, question: Question, effort: Effort) -> Result<CoverAnswer> {
        let candidates = Candidates { setting: self.setting, question, limits: self.limits };
        let is_large = self.setting.ecc.supervisor.state_count() > SOLVER_FIRST_STATES;
        let is_known_false = question == Some((Claim::Prop2, false)) && self.setting.role.marks;
        if is_large
            && !is_known_false
            && let Some(cover) = candidates.best()?
        {
            return Ok(CoverAnswer::Yes(cover));
        } else if let Some(proof) = self.short_proof(question)? {
            return Ok(CoverAnswer::No(proof));
        }
        let mut reply = self.ask_solver(self.setting, &candidates, effort)?;
        if matches!(reply, CoverAnswer::Unknown) && self.setting.reading.overlap {
            // Every partition is a cover, so one that answers yes will do.
            let Setting { ecc, agent, reading, baseline, .. } = self.setting;
            let partitions = Setting::new(
                ecc.model,
                ecc.supervisor,
                *agent,
                Reading { overlap: false, ..*reading },
                *baseline,
            );
            if let found @ CoverAnswer::Yes(_) =
                self.ask_solver(&partitions, &candidates, effort)?
            {
                reply = found;
            }
        }
        Ok(match reply {
            CoverAnswer::No(proof) => CoverAnswer::No(proof),
            reply if is_large => reply,
            CoverAnswer::Yes(cover) => CoverAnswer::Yes(candidates.simplify(cover)?),
            CoverAnswer::Unknown => {
                candidates.best()?.map_or(CoverAnswer::Unknown, CoverAnswer::Yes)
            }
        })
    }

    fn ask_solver(
        &self,
        setting: &Setting,
        candidates: &Candidates,
        effort: Effort,
    ) -> Result<CoverAnswer> {
        let Ok(formula) = ClaimFormula::new(setting, candidates.question) else {
            return Ok(CoverAnswer::Unknown);
        };
        Ok(match self.solver.decide(&formula.cnf, effort, self.limits)? {
            Decision::Unknown => {
                self.unfinished.borrow_mut().push(candidates.question);
                CoverAnswer::Unknown
            }
            Decision::Refuted(steps) => CoverAnswer::No(Impossibility::Refutation(steps)),
            Decision::Satisfiable(assignment) => {
                for cover in decode(setting, &formula, &assignment, self.limits)? {
                    if candidates.answers(&cover)? {
                        return Ok(CoverAnswer::Yes(cover));
                    }
                }
                if !setting.reading.overlap {
                    return Err(Error::Internal(
                        "the solver's partition does not answer the question put to it".into(),
                    ));
                }
                CoverAnswer::Unknown
            }
        })
    }

    /// A proof that can be followed on paper, where there is one.
    fn short_proof(&self, question: Question) -> Result<Option<Impossibility>> {
        let Setting { ecc, baseline, .. } = self.setting;
        let confusion = |event| {
            if let Need::Heard(confusion) = self.need(event) {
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
