//! Verdicts on the paper's claims, each with evidence that `verify` accepts.
//!
//! Every verdict comes down to one question: does some cover that meets (10)-(12) make the claim
//! true, or false? A cover answers yes. Only a proof answers no.

mod candidates;
mod decode;
mod events;
mod judge;
pub mod observation;
mod survey;

pub use events::Need;
pub use judge::Judge;
pub use survey::{AgentFindings, Survey};

use crate::automaton::{AgentId, Automaton, CellId, StateId};
use crate::certificate::{AutomatonData, Claims, Impossibility, VerdictClaim};
use crate::certify::cover_data;
use crate::cover::{Cover, Flaw, Setting};
use crate::diagnostic::{Error, Problem, Result};
use crate::equivalence::Tracking;
use crate::limits::Limits;
use crate::localize::{self, Local, Settings};
use crate::model::{Claim, GivenCover, Model, Quantifier, Reading, Supervisor, Verdict};
use crate::search::Confusion;
use crate::solver::Solver;
use crate::verify;

/// Enough rounds to settle small models. A fixed number, so that the result does not depend on time.
pub const COMPARISON_ROUNDS: u32 = 3;

pub struct Judgement {
    pub claim: Claim,
    pub agent: AgentId,
    /// `None` when one given cover was judged.
    pub covers: Option<Quantifier>,
    pub verdict: Verdict,
    /// The cover that decides the verdict. Beside a proof, it only shows that some cover meets (10).
    pub cover: Option<Cover>,
    pub impossible: Option<Impossibility>,
}

impl Judgement {
    /// The cover, if it is the evidence.
    pub fn deciding_cover(&self) -> Option<&Cover> {
        self.cover
            .as_ref()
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
            cover: Some(cover.clone()),
            impossible: None,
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
    localize::reduce(
        model,
        supervisor,
        &Settings { rounds: Some(COMPARISON_ROUNDS), solver, limits, ..Settings::default() },
    )
}

/// A cover as the user wrote it. A flaw is a finding; a state that does not exist is bad input.
pub fn given_cover(setting: &Setting, given: &GivenCover) -> Result<Result<Cover, Flaw>, Problem> {
    let count = setting.ecc.supervisor.state_count();
    for (cell, span) in &given.cells {
        if let Some(state) = cell.iter().find(|state| state.index() >= count) {
            return Err(Problem::error(format!("SUP has no state {state}"))
                .at(span, format!("its {count} states are numbered from 0")));
        } else if cell.is_empty() {
            return Err(Problem::error("a cell cannot be empty").at(span, "this one is"));
        }
    }
    Ok(Cover::of_cells(&setting.ecc.machine, given.cells.iter().map(|(cell, _)| cell.clone())))
}

/// Cell i holds the states that SUP can be in while the controller is in state i.
pub fn cover_of_controller(
    setting: &Setting,
    controller: &Automaton,
    limits: Limits,
) -> Result<Cover> {
    let tracking =
        Tracking::reachable(setting.ecc.model, setting.ecc.supervisor, vec![controller], limits)?;
    let cells: Vec<_> = tracking.cells().into_iter().map(|(_, cell)| cell).collect();
    let target = |_: &_, cell: CellId, event, _: &_| {
        Some(CellId::new(controller.follow(StateId::new(cell.index()), event)?.index()))
    };
    // Two states of a controller that is not minimal may stand for the same set.
    let cover = Cover::checked(&setting.ecc.machine, cells.clone(), target)
        .or_else(|_| Cover::of_cells(&setting.ecc.machine, cells));
    cover.map_err(|_| Error::Internal("a controller's cells are not a cover".into()))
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
