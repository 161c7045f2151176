//! Puts results into the certificate's format.

use crate::base::automaton::EventSet;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::equivalence::{MAX_LISTED_PAIRS, each_alone, invariant, unlisted};
use crate::engine::supervisor::Sup;
use crate::engine::supervisor::explicit::{RemovalCause, Synthesis};
use crate::model::{Kind, Model, Written};
use crate::trusted::certificate::symbolic::Hints;
use crate::trusted::certificate::{
    AutomatonData, Certificate, ControllerClaim, CoverData, DIAGRAM_FORMAT, FORMAT, GraphData,
    InvariantPart, Removal, RoleBounds, SupervisorClaim, fingerprint,
};
use crate::trusted::definitions::Cover;

fn removals(model: &Model, synthesis: &Synthesis) -> Vec<Removal> {
    let mut start = 0;
    let removal = |&(cause, end): &(RemovalCause, usize)| {
        let states = (std::mem::replace(&mut start, end)..end)
            .map(|index| model.layout.unpack(synthesis.removed.get(index)))
            .collect();
        if cause == RemovalCause::Blocking {
            Removal::Blocking(states)
        } else {
            Removal::Uncontrollable(states)
        }
    };
    synthesis.rounds.iter().map(removal).collect()
}

/// A certificate for a listed SUP and for the equivalence of `controllers`, to which more can be added.
pub fn certificate(
    model: &Model,
    sup: &Sup,
    controllers: &[Written],
    invariant: Vec<InvariantPart>,
    limits: Limits,
) -> Certificate {
    let (supervisor, synthesis) =
        (sup.as_listed().expect("it is listed"), sup.removals(model, limits));
    let diagram = || {
        sup.closed_diagram(model, Limits::unbounded()).expect("a diagram stands behind the list")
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
        format: if synthesis.is_some() { FORMAT } else { DIAGRAM_FORMAT },
        hints: synthesis
            .is_none()
            .then(|| Hints { peeled: Vec::new(), ..diagram().hints(model, &[]) }),
        model: fingerprint(model),
        starts: sup.start_claim(),
        events: model.events.iter().map(|event| event.name.to_string()).collect(),
        supervisor: SupervisorClaim {
            states: supervisor.size.states,
            transitions: supervisor.size.transitions,
            removed: synthesis.map_or_else(Vec::new, |synthesis| removals(model, synthesis)),
        },
        controllers: controllers.iter().map(claim).collect(),
        invariant,
        bounds: Vec::new(),
        reduced: None,
        covers: Vec::new(),
        claims: None,
        listed_parts: model.listed_parts(!controllers.is_empty()),
        sensors: None,
    }
}

/// `written` starts with the controllers that `proofs` are about, and may go on with monitors.
pub fn localization_certificate<'a>(
    model: &Model,
    sup: &Sup,
    proofs: impl Iterator<Item = &'a RoleBounds>,
    written: &[Written],
    limits: Limits,
) -> Result<Certificate> {
    let (supervisor, teams) = (sup.list(model, limits)?, each_alone(written.len()));
    let automata: Vec<_> = written.iter().map(|written| &*written.automaton).collect();
    let parts = match supervisor.state_count() * written.len() > MAX_LISTED_PAIRS {
        true => unlisted(teams),
        false => match invariant(model, supervisor, &automata, teams.clone(), limits) {
            Ok((parts, _)) => parts,
            // `verify` can work it out for itself.
            Err(_) => unlisted(teams),
        },
    };
    let bounds = proofs
        .enumerate()
        .map(|(controller, proofs)| RoleBounds { controller, ..proofs.clone() })
        .collect();
    Ok(Certificate { bounds, ..certificate(model, sup, written, parts, limits) })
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
