//! Where a simulation stands, in words and as JSON.

use crate::engine::solved::Place;
use itertools::Itertools;
use serde_json::{Value, json};

use super::table::or_dash;
use crate::base::automaton::EventId;
use crate::base::diagnostic::shown;
use crate::engine::simulation::Simulation;

/// Returns the event at which it had to stop, if any.
pub fn run_string(
    simulation: &mut Simulation,
    string: &[EventId],
    text: &mut String,
) -> Option<EventId> {
    for &event in string {
        let defaults = std::iter::from_fn(|| {
            let start =
                simulation.next_start().filter(|_| !simulation.model.events[event].is_start())?;
            simulation.step(start).then_some(start)
        });
        if let defaults @ [_, ..] = &defaults.collect_vec()[..] {
            *text += &format!("initial values: {}\n", simulation.model.show_string(defaults));
        }
        let verdict = simulation.why(event);
        let was_inside = simulation.supervisor_state().is_some();
        if !simulation.step(event) {
            *text += &format!("{verdict}\n");
            return Some(event);
        } else if was_inside && simulation.supervisor_state().is_none() {
            *text += &format!("{verdict}\n");
        }
        *text += &format!("{}: {}\n", simulation.model.show_event(event), position(simulation));
    }
    None
}

pub fn position(simulation: &Simulation) -> String {
    let states = simulation
        .states()
        .into_iter()
        .map(|(name, state)| format!("{}={}", shown(&name), shown(&state)))
        .join(" ");
    let supervisor = match simulation.supervisor_state() {
        Some(Place::Numbered(state)) => format!("SUP={state}"),
        Some(Place::Unnumbered) => "inside SUP".into(),
        None => "outside SUP".into(),
    };
    let marking = match (simulation.is_marked(), simulation.supervisor_marks()) {
        (true, true) => " (marked)",
        (true, false) => " (marked, but not by SUP)",
        (false, true) => " (not marked, but marked by SUP)",
        (false, false) => "",
    };
    format!("{states} {supervisor}{marking}")
}

pub fn choices(simulation: &Simulation) -> String {
    let (model, (enabled, disabled)) = (simulation.model, simulation.offered());
    let by_whom = |event| {
        format!(
            "{} by {}",
            model.show_event(event),
            simulation
                .blockers(event)
                .iter()
                .map(|(controller, _)| shown(controller.name()))
                .join(" and ")
        )
    };
    format!(
        "  enabled: {}\n  disabled: {}\n",
        or_dash(model.show_events(enabled)),
        or_dash(disabled.into_iter().map(by_whom).join(", "))
    )
}

pub fn run_json(simulation: &Simulation, refused: Option<EventId>, why: Option<String>) -> Value {
    let (model, (enabled, disabled)) = (simulation.model, simulation.offered());
    let blocked = |event: EventId| json!({"event": &*model.events[event].name, "by": simulation.blockers(event).iter().map(|(controller, _)| controller.name()).collect_vec(), "why": simulation.why(event)});
    json!({
        "trace": model.event_names(simulation.trace.iter().copied()),
        "refused": refused.map(blocked),
        "states": simulation.states(),
        "supervisor_state": if let Some(Place::Numbered(state)) = simulation.supervisor_state() { Some(state) } else { None },
        "inside_supervisor": simulation.supervisor_state().is_some(),
        "marked": simulation.is_marked(),
        "enabled": model.event_names(enabled),
        "disabled": disabled.into_iter().map(blocked).collect_vec(),
        "why": why,
    })
}
