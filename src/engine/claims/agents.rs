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

    /// Every question gets a little effort before any gets all the time that is left.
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
        let mut work = settings
            .iter()
            .map(|setting| {
                (CoverDecider::new(setting, self.solver, self.limits), Vec::new(), Vec::new())
            })
            .collect_vec();
        work.par_iter_mut().with_max_len(1).try_for_each(
            |(judge, judgements, _)| -> Result<()> {
                *judgements = questions
                    .iter()
                    .map(|&(claim, quantifier)| judge.judge(claim, quantifier, Effort(100)))
                    .try_collect()?;
                Ok(())
            },
        )?;
        work.par_iter_mut().with_max_len(1).for_each(|(judge, _, needs)| {
            needs.extend(
                self.model
                    .event_ids()
                    .filter(|_| with_needs)
                    .map(|event| judge.need(event).clone()),
            );
        });
        for effort in [Effort(1_000), Effort::UNLIMITED] {
            work.par_iter_mut().with_max_len(1).try_for_each(
                |(judge, judgements, _)| -> Result<()> {
                    for (judgement, &(claim, quantifier)) in judgements.iter_mut().zip(&questions) {
                        if judgement.verdict == Verdict::Undecided
                            && judge.could_use_more_effort(claim, quantifier)
                        {
                            *judgement = judge.judge(claim, quantifier, effort)?;
                        }
                    }
                    Ok(())
                },
            )?;
        }
        let findings = |(decider, judgements, needs): (CoverDecider, _, _)| {
            AgentFindings::new(decider.setting, judgements, needs)
        };
        Ok(work.into_iter().map(findings).collect())
    }

    /// The evidence in the certificate's format, once `verify`'s code has accepted it.
    pub fn checked(&self, findings: &[AgentFindings]) -> Result<Claims> {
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
    }
}
