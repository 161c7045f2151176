//! Where a run of a network stands, in words and as JSON.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::base::automaton::LockId;
use crate::base::diagnostic::shown;
use crate::engine::network::run::{NetworkRun, NetworkStep};
use crate::model::Network;
use crate::output::detail::FEW_AGENTS;
use crate::output::json::merged;
use crate::output::simulation::{changed_states, place_in_supervisor};
use crate::output::table::or_dash;

/// Returns the step at which it had to stop, if any.
pub fn run_steps(
    run: &mut NetworkRun,
    steps: &[NetworkStep],
    text: &mut String,
) -> Option<NetworkStep> {
    let model = run.plant.model;
    for &step in steps {
        let gives_a_value = step.event().is_some_and(|event| model.events[event].is_start());
        let default = || {
            run.plant.next_start().filter(|&it| !gives_a_value && run.take(NetworkStep::Take(it)))
        };
        if let defaults @ [_, ..] = &std::iter::from_fn(default).collect_vec()[..] {
            *text += &format!("initial values: {}\n", model.show_string(defaults));
        }
        let is_brief = model.agents.len() > FEW_AGENTS || step.event().is_none();
        let known = if is_brief { run.plant.states() } else { Vec::new() };
        if !run.take(step) {
            *text += &format!("{}\n", run.why(step));
            return Some(step);
        }
        *text += &format!("{}: {}\n", shown(&run.name(step)), position(run, &known));
    }
    None
}

/// Leaves out the states that are as in `known`.
pub fn position(run: &NetworkRun, known: &[(String, String)]) -> String {
    let marking = if run.plant.supervisor_marks() { " (marked)" } else { "" };
    format!("{}{}{marking}", changed_states(&run.plant, known), place_in_supervisor(&run.plant))
}

pub fn choices(run: &NetworkRun) -> String {
    let (model, (enabled, others)) = (run.plant.model, run.offered());
    let (waiting, disabled): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|&it| run.plant.supervisor_enables(it));
    let lock = |(lock, holder): (LockId, Option<&str>)| {
        format!(
            "{} {}",
            Network::lock_name(lock),
            holder.map_or("on the way".into(), |it| format!("with {}", shown(it)))
        )
    };
    let lines = [
        ("enabled", or_dash(model.show_events(enabled))),
        ("disabled", or_dash(model.show_events(disabled))),
        ("waiting for a message", model.show_events(waiting)),
        ("on the way", run.on_the_way().iter().map(|it| shown(it)).join(" ")),
        ("locks", run.network.lock_ids().zip(run.holders()).map(lock).join(", ")),
    ];
    lines
        .iter()
        .filter(|it| !it.1.is_empty())
        .map(|(heading, line)| format!("  {heading}: {line}\n"))
        .join("")
}

pub fn run_json(run: &NetworkRun, refused: Option<NetworkStep>, why: Option<String>) -> Value {
    let (model, placement, (enabled, disabled)) =
        (run.plant.model, &run.network.placement, run.offered());
    let blocked = |step: NetworkStep| {
        let node =
            step.event().and_then(|it| placement.taker(it)).map(|it| &*placement.plcs[it].name);
        json!({"event": run.name(step), "by": node.as_slice(), "why": run.why(step)})
    };
    let holders = run
        .network
        .lock_ids()
        .map(Network::lock_name)
        .zip(run.holders().into_iter().map(|it| json!(it)));
    merged(
        crate::output::simulation::run_json(&run.plant, None, why),
        json!({
            "trace": run.names,
            "refused": refused.map(blocked),
            "marked": run.plant.supervisor_marks(),
            "enabled": model.event_names(enabled),
            "disabled": disabled.into_iter().map(NetworkStep::Take).map(blocked).collect_vec(),
            "on_the_way": run.on_the_way(),
            "locks": holders.collect::<Map<_, _>>(),
        }),
    )
}
