//! Covers that come from a user's file or from a controller, checked against Definition 2.

use crate::base::automaton::{Automaton, CellId, EventSet, StateId};
use crate::base::diagnostic::{Error, Problem, Result, Span};
use crate::base::limits::Limits;
use crate::engine::certificate::cover_data;
use crate::model::{GivenCover, Model, Reading, Supervisor};
use crate::trusted::certificate::CoverClaim;
use crate::trusted::definitions::{Baseline, Cover, Flaw, Setting};
use crate::trusted::equivalence::Tracking;

/// Whether a given cover meets (11) and (12).
pub enum Inspected {
    Sound(Cover),
    /// How it breaks (11) or (12), and the line that shows it best.
    Flawed(String, Span),
}

impl Inspected {
    /// For a job that needs a cover, to which a flaw is bad input.
    pub fn or_refuse(self, given: &GivenCover, complaint: String) -> Result<Cover, Problem> {
        match self {
            Inspected::Sound(cover) => Ok(cover),
            Inspected::Flawed(reason, _) => Err(Problem::error(complaint).at(&given.span, reason)),
        }
    }
}

/// A cover as the user wrote it. A flaw is a finding; a state that does not exist is bad input.
pub fn given_cover(setting: &Setting, given: &GivenCover) -> Result<Inspected, Problem> {
    let (supervisor, machine) = (setting.ecc.supervisor, &setting.ecc.machine);
    let count = supervisor.state_count();
    for (cell, span) in &given.cells {
        if let Some(state) = cell.iter().find(|state| state.index() >= count) {
            return Err(Problem::error(format!("SUP has no state {state}"))
                .at(span, format!("its {count} states are numbered from 0")));
        } else if cell.is_empty() {
            return Err(Problem::error("a cell cannot be empty").at(span, "this one is"));
        }
    }
    let flaw = match Cover::of_cells(machine, given.cells.iter().map(|(cell, _)| cell.clone())) {
        Ok(cover) => return Ok(Inspected::Sound(cover)),
        Err(flaw) => flaw,
    };
    let is_flawed = |cell: &[_]| match &flaw {
        Flaw::Inconsistent(pair) => pair.iter().all(|state| cell.contains(state)),
        Flaw::Scattered(event, image) => image.iter().all(|&target| {
            cell.iter().any(|&state| supervisor.graph.step(state, *event) == Some(target))
        }),
        Flaw::Malformed(_) => false,
    };
    let line = given.cells.iter().find(|(cell, _)| is_flawed(cell)).map(|(_, span)| span);
    let reason = flaw.describe(setting.ecc.model, machine, &setting.role);
    Ok(Inspected::Flawed(reason, line.unwrap_or(&given.span).clone()))
}

/// What `certify` finds of a cover.
pub enum CheckedCover {
    Sound {
        claim: CoverClaim,
        cells: usize,
        /// The events on which it changes cell, although its agent may never hear them.
        barred: EventSet,
    },
    Flawed(String, Span),
}

impl CheckedCover {
    pub fn claim(&self) -> Option<CoverClaim> {
        if let CheckedCover::Sound { claim, .. } = self { Some(claim.clone()) } else { None }
    }
}

/// Whether the cells overlap is taken from the cover, and not from `reading`.
pub fn check_cover(
    model: &Model,
    supervisor: &Supervisor,
    given: &GivenCover,
    reading: Reading,
) -> Result<CheckedCover> {
    let setting = Setting::new(model, supervisor, given.agent, reading, Baseline::default());
    let cover = match given_cover(&setting, given)? {
        Inspected::Sound(cover) => cover,
        Inspected::Flawed(reason, line) => return Ok(CheckedCover::Flawed(reason, line)),
    };
    let claim = CoverClaim {
        name: given.name.to_string(),
        agent: model.agents[given.agent].name.to_string(),
        reading: Reading { overlap: !cover.is_partition(supervisor.state_count()), ..reading },
        cover: cover_data(&cover, supervisor.state_count()),
        pair: setting.pair_in(&cover),
    };
    let barred = cover.moves().moving_events().intersection(&setting.role.never_hears);
    Ok(CheckedCover::Sound { claim, cells: cover.cells().len(), barred })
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
