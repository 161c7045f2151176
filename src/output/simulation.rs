//! Where a simulation stands, in words and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::detail::FEW_AGENTS;
use super::table::or_dash;
use crate::base::diagnostic::shown;
use crate::engine::simulation::Simulation;
use crate::engine::supervisor::SupState;
use crate::model::Happening;

/// Returns the event at which it had to stop, if any.
pub fn run_string(
    simulation: &mut Simulation,
    string: &[Happening],
    text: &mut String,
) -> Option<Happening> {
    for &happening in string {
        let event = happening.event();
        let defaults = std::iter::from_fn(|| {
            let start =
                simulation.next_start().filter(|_| !simulation.model.events[event].is_start())?;
            simulation.take(Happening::Prompt(start)).then_some(start)
        });
        if let defaults @ [_, ..] = &defaults.collect_vec()[..] {
            *text += &format!("initial values: {}\n", simulation.model.show_string(defaults));
        }
        let verdict = simulation.why(happening);
        let was_inside = simulation.supervisor_state().is_some();
        // Among many agents, a step would be lost in all that it leaves as it was.
        let is_brief = simulation.model.agents.len() > FEW_AGENTS;
        let known = if is_brief { simulation.states() } else { Vec::new() };
        if !simulation.take(happening) {
            *text += &format!("{verdict}\n");
            return Some(happening);
        } else if was_inside && simulation.supervisor_state().is_none() {
            *text += &format!("{verdict}\n");
        }
        let step = simulation.model.show_happening(happening);
        *text += &format!("{step}: {}\n", position(simulation, &known));
    }
    None
}

pub(super) fn changed_states(simulation: &Simulation, known: &[(String, String)]) -> String {
    (simulation.states().into_iter().enumerate())
        .filter(|(index, state)| known.get(*index) != Some(state))
        .map(|(_, (name, state))| format!("{}={} ", shown(&name), shown(&state)))
        .join("")
}

pub(super) fn place_in_supervisor(simulation: &Simulation) -> String {
    match simulation.supervisor_state() {
        Some(SupState::Numbered(state)) => format!("SUP={state}"),
        Some(SupState::Unnumbered) => "inside SUP".into(),
        None => "outside SUP".into(),
    }
}

/// Leaves out the states that are as in `known`.
pub fn position(simulation: &Simulation, known: &[(String, String)]) -> String {
    let (states, supervisor) = (changed_states(simulation, known), place_in_supervisor(simulation));
    let marking = match (simulation.is_marked(), simulation.supervisor_marks()) {
        (true, true) => " (marked)",
        (true, false) => " (marked, but not by SUP)",
        (false, true) => " (not marked, but marked by SUP)",
        (false, false) => "",
    };
    format!("{states}{supervisor}{marking}")
}

/// The copies on the way, oldest first, each as the step that delivers it.
fn arrivals(simulation: &Simulation) -> Vec<Happening> {
    simulation.on_the_way().iter().map(|&(event, agent)| Happening::Arrival(event, agent)).collect()
}

pub fn choices(simulation: &Simulation) -> String {
    let (model, (enabled, disabled)) = (simulation.model, simulation.offered());
    let by_whom = |event| {
        let blockers = simulation.blockers(Happening::Prompt(event));
        let mut names = blockers.iter().map(|(controller, _)| shown(controller.name()));
        format!("{} by {}", model.show_event(event), names.join(" and "))
    };
    let waiting = match &arrivals(simulation)[..] {
        [] => String::new(),
        copies => format!("  on the way: {}\n", model.show_run(copies)),
    };
    let unseen =
        match model.show_events(enabled.iter().copied().filter(|&it| model.is_unobservable(it))) {
            none if none.is_empty() => none,
            events => format!("  unobservable: {events}\n"),
        };
    format!(
        "  enabled: {}\n{unseen}  disabled: {}\n{waiting}",
        or_dash(model.show_events(enabled)),
        or_dash(disabled.into_iter().map(by_whom).join(", "))
    )
}

pub fn run_json(simulation: &Simulation, refused: Option<Happening>, why: Option<String>) -> Value {
    let (model, (enabled, disabled)) = (simulation.model, simulation.offered());
    let blocked = |event: Happening| json!({"event": model.happening_name(event), "by": simulation.blockers(event).iter().map(|(controller, _)| controller.name()).collect_vec(), "why": simulation.why(event)});
    json!({
        "trace": simulation.names,
        "refused": refused.map(blocked),
        "states": simulation.states(),
        "supervisor_state": if let Some(SupState::Numbered(state)) = simulation.supervisor_state() { Some(state) } else { None },
        "inside_supervisor": simulation.supervisor_state().is_some(),
        "marked": simulation.is_marked(),
        "enabled": model.event_names(enabled),
        "disabled": disabled.into_iter().map(Happening::Prompt).map(blocked).collect_vec(),
        "on_the_way": model.happening_names(&arrivals(simulation)),
        "why": why,
    })
}
