//! Puts results into the certificate's format.

use super::conformance::{MAX_LISTED_PAIRS, each_alone, invariant, unlisted};
use crate::base::automaton::EventSet;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::localize::Local;
use crate::engine::synthesis::{Cause, Synthesis};
use crate::model::{Kind, Model, Written};
use crate::trusted::certificate::{
    AutomatonData, Certificate, ControllerClaim, CoverData, FORMAT, GraphData, InvariantPart,
    Removal, RoleBounds, SupervisorClaim, fingerprint,
};
use crate::trusted::definitions::Cover;

/// A certificate for SUP and for the equivalence of `controllers`, to which more can be added.
pub fn certificate(
    model: &Model,
    synthesis: &Synthesis,
    controllers: &[Written],
    invariant: Vec<InvariantPart>,
) -> Certificate {
    let mut start = 0;
    let removal = |&(cause, end): &(Cause, usize)| {
        let states = (std::mem::replace(&mut start, end)..end)
            .map(|index| model.layout.unpack(synthesis.removed.get(index)))
            .collect();
        if cause == Cause::Blocking {
            Removal::Blocking(states)
        } else {
            Removal::Uncontrollable(states)
        }
    };
    let claim = |written: &Written| {
        let own =
            written.agent.map_or(EventSet::default(), |agent| model.agents[agent].controls.clone());
        let is_local = written.agent.is_some() || written.kind == Kind::Monitor;
        ControllerClaim {
            name: written.name.clone(),
            agent: written.agent.map(|agent| model.agents[agent].name.to_string()),
            own_events_only: is_local && written.automaton.blockable_events().is_subset(&own),
            automaton: AutomatonData::of(model, &written.automaton),
        }
    };

    Certificate {
        format: FORMAT,
        model: fingerprint(model),
        events: model.events.iter().map(|event| event.name.to_string()).collect(),
        supervisor: SupervisorClaim {
            states: synthesis.supervisor.size.states,
            transitions: synthesis.supervisor.size.transitions,
            removed: synthesis.rounds.iter().map(removal).collect(),
        },
        controllers: controllers.iter().map(claim).collect(),
        invariant,
        bounds: Vec::new(),
        reduced: None,
        covers: Vec::new(),
        claims: None,
    }
}

/// `written` starts with `locals`, and may go on with monitors.
pub fn localization_certificate(
    model: &Model,
    synthesis: &Synthesis,
    locals: &[Local],
    written: &[Written],
    limits: Limits,
) -> Result<Certificate> {
    let (supervisor, teams) = (&synthesis.supervisor, each_alone(written.len()));
    let automata: Vec<_> = written.iter().map(|written| &*written.automaton).collect();
    let parts = match supervisor.state_count() * written.len() > MAX_LISTED_PAIRS {
        true => unlisted(teams),
        false => invariant(model, supervisor, &automata, teams, limits.to_the_end())?.0,
    };
    let bounds = locals
        .iter()
        .enumerate()
        .map(|(controller, local)| RoleBounds { controller, ..local.proofs.clone() })
        .collect();
    Ok(Certificate { bounds, ..certificate(model, synthesis, written, parts) })
}

pub fn cover_data(cover: &Cover, states: usize) -> CoverData {
    match cover.is_partition(states) {
        true => CoverData {
            cells: cover.cells().iter().filter(|cell| cell.len() > 1).cloned().collect(),
            targets: None,
        },
        false => {
            CoverData { cells: cover.cells().to_vec(), targets: Some(GraphData::of(cover.moves())) }
        }
    }
}
