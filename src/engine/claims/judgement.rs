//! One verdict with its evidence, and the recheck of verdicts before they are shown.

use std::sync::Arc;

use crate::base::automaton::{AgentId, Automaton};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::engine::certificate::cover_data;
use crate::engine::localize::{self, Depth, Local, Settings};
use crate::engine::reduction::Confusion;
use crate::engine::sat::Solver;
use crate::model::{Claim, Model, Quantifier, Reading, Supervisor, Verdict};
use crate::trusted::certificate::{AutomatonData, Claims, Impossibility, VerdictClaim};
use crate::trusted::definitions::{Cover, Setting};
use crate::trusted::verify;

/// Enough rounds to settle small models. A fixed number, so that the result does not depend on time.
pub const COMPARISON_ROUNDS: u32 = 3;

/// The verdict on one claim for one agent, with its evidence.
pub struct Judgement {
    pub claim: Claim,
    pub agent: AgentId,
    /// `None` when one given cover was judged.
    pub covers: Option<Quantifier>,
    pub verdict: Verdict,
    /// The cover that decides the verdict. Beside a proof, it only shows that some cover meets (10).
    pub cover: Option<Arc<Cover>>,
    pub impossible: Option<Impossibility>,
    /// What ended the search, if the verdict is undecided.
    pub limit: Option<Limit>,
}

impl Judgement {
    /// With no evidence beside it.
    pub fn bare(claim: Claim, agent: AgentId, covers: Quantifier, verdict: Verdict) -> Judgement {
        let limit = (verdict == Verdict::Undecided).then_some(Limit::Work);
        let covers = Some(covers);
        Judgement { claim, agent, covers, verdict, cover: None, impossible: None, limit }
    }

    /// The cover, if it is the evidence.
    pub fn deciding_cover(&self) -> Option<&Cover> {
        self.cover
            .as_deref()
            .filter(|_| self.impossible.is_none() && self.verdict != Verdict::Undecided)
    }

    pub fn of_cover(
        setting: &Setting,
        claim: Claim,
        cover: &Cover,
        limits: Limits,
    ) -> Result<Judgement> {
        let verdict = match setting.pair_in(cover) {
            None => Verdict::Vacuous,
            Some(_) if setting.satisfies(claim, cover, limits)? => Verdict::Holds,
            Some(_) => Verdict::Refuted,
        };
        Ok(Judgement {
            claim,
            agent: setting.agent,
            covers: None,
            verdict,
            cover: Some(cover.clone().into()),
            impossible: None,
            limit: None,
        })
    }
}

/// The reduced supervisor that `fewer-events` and `fewer-states` compare with.
pub fn reduced_supervisor(
    model: &Model,
    supervisor: &Supervisor,
    solver: Solver,
    limits: Limits,
) -> Result<Local> {
    localize::explicit::reduce(
        model,
        supervisor,
        &Settings {
            depth: Depth::Rounds(COMPARISON_ROUNDS),
            solver,
            limits,
            ..Settings::default()
        },
    )
}

/// The verdicts in the certificate's format, after `verify`'s code has accepted them.
pub fn checked_claims<'a>(
    (model, supervisor): (&Model, &Supervisor),
    reading: Reading,
    reduced: Option<&Automaton>,
    judgements: impl Iterator<Item = &'a Judgement>,
    needed: impl Iterator<Item = (AgentId, &'a Confusion)>,
    limits: Limits,
) -> Result<Claims> {
    let name = |agent: AgentId| model.agents[agent].name.to_string();
    let verdict = |judgement: &Judgement| VerdictClaim {
        claim: judgement.claim,
        agent: name(judgement.agent),
        covers: judgement.covers,
        verdict: judgement.verdict,
        cover: judgement.cover.as_ref().map(|cover| cover_data(cover, supervisor.state_count())),
        impossible: judgement.impossible.clone(),
    };
    let claims = Claims {
        reading,
        reduced: reduced.map(|automaton| AutomatonData::of(model, automaton)),
        verdicts: judgements.map(verdict).collect(),
        needed: needed.map(|(agent, confusion)| (name(agent), confusion.into())).collect(),
    };
    verify::check_claims(model, supervisor, &claims, limits.to_the_end())
        .map_err(Error::into_internal)?;
    Ok(claims)
}
