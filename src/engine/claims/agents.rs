//! All that is asked about the claims for a model, agent by agent.

use itertools::Itertools;
use rayon::prelude::*;

use super::{CoverDecider, Judgement, Need, checked_claims};
use crate::base::automaton::{AgentId, Automaton};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::engine::sat::{Effort, Solver};
use crate::model::{Claim, Model, Name, Quantifier, Reading, Supervisor, Verdict};
use crate::trusted::certificate::Claims;
use crate::trusted::definitions::{Baseline, Setting};

/// Each round has four times the effort of the one before.
const FIRST_EFFORT: u64 = 100;
/// What each agent can ignore is asked after this round, so that hard verdicts do not starve it.
const ROUND_BEFORE_NEEDS: u32 = 2;

/// Judges the claims on one listed SUP.
pub struct ClaimsJudge<'a> {
    pub model: &'a Model,
    pub supervisor: &'a Supervisor,
    pub reading: Reading,
    /// Needed for the claims that compare with it.
    pub reduced: Option<&'a Automaton>,
    pub solver: Solver,
    pub limits: Limits<'a>,
}

/// The verdicts for one agent.
pub struct AgentFindings {
    pub agent: AgentId,
    pub reading: Reading,
    pub baseline: Baseline,
    /// The name of the one cover that was judged, if it has one.
    pub cover_name: Option<Name>,
    pub judgements: Vec<Judgement>,
    /// For each event, if asked for.
    pub needs: Vec<Need>,
}

impl AgentFindings {
    pub fn new(setting: &Setting, judgements: Vec<Judgement>, needs: Vec<Need>) -> Self {
        let Setting { agent, reading, baseline, .. } = *setting;
        AgentFindings { agent, reading, baseline, cover_name: None, judgements, needs }
    }

    pub fn setting<'a>(&self, model: &'a Model, supervisor: &'a Supervisor) -> Setting<'a> {
        Setting::new(model, supervisor, self.agent, self.reading, self.baseline)
    }
}

impl<'a> ClaimsJudge<'a> {
    pub fn setting(&self, agent: AgentId) -> Setting<'a> {
        Setting::new(
            self.model,
            self.supervisor,
            agent,
            self.reading,
            self.reduced.map(Baseline::of).unwrap_or_default(),
        )
    }

    /// Every question gets a little effort before any gets more. That goes on until each is
    /// decided or out of reach, or the time is up.
    pub fn judge(
        &self,
        agents: &[AgentId],
        claims: &[Claim],
        quantifiers: &[Quantifier],
        with_needs: bool,
    ) -> Result<Vec<AgentFindings>> {
        self.limits.enter(Phase::Judging, 0);
        let settings = agents.iter().map(|&agent| self.setting(agent)).collect_vec();
        let questions =
            claims.iter().copied().cartesian_product(quantifiers.iter().copied()).collect_vec();
        let start = |setting| {
            let decider = CoverDecider::new(setting, self.solver, self.limits);
            let undecided = |&(claim, quantifier): &(_, _)| {
                Judgement::bare(claim, decider.setting.agent, quantifier, Verdict::Undecided)
            };
            let judgements = questions.iter().map(undecided).collect_vec();
            (decider, judgements, Vec::new())
        };
        let mut work = settings.iter().map(start).collect_vec();
        let is_open = |decider: &CoverDecider, judgement: &Judgement, &(claim, covers): &(_, _)| {
            judgement.verdict == Verdict::Undecided && decider.could_use_more_effort(claim, covers)
        };
        let mut lacks_needs = with_needs;
        for round in 0.. {
            let effort = Effort(FIRST_EFFORT.saturating_mul(4_u64.saturating_pow(round)));
            let turn = |(decider, judgements, _): &mut (CoverDecider, Vec<_>, _)| -> Result<usize> {
                let mut open = 0;
                for (judgement, question) in judgements.iter_mut().zip(&questions) {
                    if is_open(decider, judgement, question) {
                        *judgement = decider.judge(question.0, question.1, effort)?;
                        open += usize::from(is_open(decider, judgement, question));
                    }
                }
                Ok(open)
            };
            let open: usize = work.par_iter_mut().with_max_len(1).map(turn).sum::<Result<_>>()?;
            log::info!("verdicts still open after round {round}: {open}");
            let is_last = open == 0 || self.limits.check().is_err();
            if (is_last || round == ROUND_BEFORE_NEEDS) && std::mem::take(&mut lacks_needs) {
                let limits = if is_last { self.limits } else { self.limits.first_half() };
                work.par_iter_mut().with_max_len(1).for_each(|(decider, _, needs)| {
                    let events = self.model.event_ids();
                    needs.extend(events.map(|event| decider.need(event, limits).clone()));
                });
            }
            if is_last {
                break;
            }
        }
        for (decider, judgements, _) in &mut work {
            for (judgement, question) in judgements.iter_mut().zip(&questions) {
                if is_open(decider, judgement, question) {
                    judgement.limit = self.limits.check().err();
                }
            }
        }
        let findings = |(decider, judgements, needs): (CoverDecider, _, _)| {
            AgentFindings::new(decider.setting, judgements, needs)
        };
        Ok(work.into_iter().map(findings).collect())
    }

    /// The evidence in the certificate's format, once `verify`'s code has accepted it.
    pub fn checked(&self, findings: &[AgentFindings]) -> Result<Claims> {
        let check = |findings: &[AgentFindings]| {
            let needed = findings.iter().flat_map(|findings| {
                findings.needs.iter().filter_map(|need| {
                    if let Need::Heard(confusion) = need {
                        Some((findings.agent, confusion))
                    } else {
                        None
                    }
                })
            });
            let judgements = findings.iter().flat_map(|findings| &findings.judgements);
            checked_claims(
                (self.model, self.supervisor),
                self.reading,
                self.reduced,
                judgements,
                needed,
                self.limits,
            )
        };
        // A check takes about as long as finding the cover did, so the threads share them.
        let share = findings.len().div_ceil(rayon::current_num_threads()).max(1);
        let parts: Vec<Claims> = findings.par_chunks(share).map(check).collect::<Result<_>>()?;
        let joined = parts.into_iter().reduce(|mut all, part| {
            all.verdicts.extend(part.verdicts);
            all.needed.extend(part.needed);
            all
        });
        joined.map_or_else(|| check(&[]), Ok)
    }
}
