//! A hash of what a model means. Stored certificates depend on it, so it must never change for a
//! model that can be written today.

use itertools::Itertools;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::base::automaton::EventSet;
use crate::model::Model;

/// Comments, layout, state names, the order of transitions, `expect` lines and covers do not count.
pub fn fingerprint(model: &Model) -> String {
    let list = |events: &EventSet| events.iter().collect_vec();
    let events =
        model.events.iter().map(|event| json!([&*event.name, event.controllable, event.owner]));
    let components = model.components.iter().map(|component| {
        let automaton = &component.automaton;
        let (marked, forbidden) =
            (automaton.marked.ones().collect_vec(), component.forbidden.ones().collect_vec());
        let transitions = automaton.graph.transitions().collect_vec();
        json!([
            component.kind.keyword(),
            automaton.state_count(),
            list(&automaton.alphabet),
            marked,
            forbidden,
            transitions
        ])
    });
    let agents = model
        .agents
        .iter()
        .map(|agent| json!([&*agent.name, agent.plants, agent.costs, list(&agent.never_hears)]));
    let requirements = model.requirements.iter().map(|requirement| {
        json!([
            requirement.events.as_ref().map(list),
            requirement.condition.spell(&|(component, state)| format!("{component}.{state}"))
        ])
    });
    let mut hasher = Sha256::new();
    events
        .chain(components)
        .chain(agents)
        .chain(requirements)
        .for_each(|line| hasher.update(format!("{line}\n")));
    format!("sha256:{:02x}", hasher.finalize().iter().format(""))
}
