//! What `certify` warns of. Each warning is made once, for both standard error and JSON.

use serde_json::{Value, json};

use super::witness::trespass_warning;
use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Problem, shown};
use crate::engine::equivalence::Conformance;
use crate::model::{Factored, Given, GivenController, Kind, Model, Name};

pub struct Warning {
    pub problem: Problem,
    controller: Option<Name>,
    /// The events that it disables, and its agent does not own.
    disables: EventSet,
}

impl From<Problem> for Warning {
    fn from(problem: Problem) -> Warning {
        Warning { problem, controller: None, disables: EventSet::default() }
    }
}

impl Warning {
    fn about(controller: &Name, problem: Problem, disables: EventSet) -> Warning {
        Warning { problem, controller: Some(controller.clone()), disables }
    }

    pub fn json(&self, model: &Model) -> Value {
        json!({
            "controller": self.controller.as_deref(),
            "disables": model.event_names(self.disables.iter()),
            "message": self.problem.message(),
        })
    }
}

/// Of controllers that disable or hear what their agents should not.
pub fn controller_warnings(model: &Model, given: &Given, found: &Conformance) -> Vec<Warning> {
    let trespasses = found.trespasses.iter().map(|(index, trespass)| {
        let controller = &given.controllers[*index];
        let problem = trespass_warning(model, controller, trespass).problem();
        Warning::about(&controller.component.name, problem, trespass.events.clone())
    });
    let barred = given.controllers.iter().filter_map(|plain| barred_warning(model, plain));
    let factored = given.factored.iter().flat_map(|factored| factored_warnings(model, factored));
    trespasses.chain(barred).chain(factored).collect()
}

fn barred_warning(model: &Model, controller: &GivenController) -> Option<Warning> {
    let (component, never_hears) =
        (&controller.component, &model.agents[controller.agent?].never_hears);
    let barred = never_hears.intersection(&component.automaton.graph.moving_events());
    let message = format!(
        "{} changes state on {}, which its agent may never hear",
        shown(&component.name),
        model.show_events(barred.iter())
    );
    let problem = Problem::warning(message).at(&component.span, "this controller");
    (!barred.is_empty()).then(|| Warning::about(&component.name, problem, EventSet::default()))
}

fn factored_warnings(model: &Model, controller: &Factored) -> Vec<Warning> {
    let agent = controller.agent.map(|agent| &model.agents[agent]);
    let guarded = controller.blockable_events();
    let foreign = match agent {
        Some(agent) => guarded.minus(&agent.controls),
        None if controller.kind == Kind::Monitor => guarded,
        None => Default::default(),
    };
    let barred = agent
        .map(|agent| agent.never_hears.intersection(&controller.heard_events(model)))
        .unwrap_or_default();
    let faults = [
        (&foreign, "has a guard for", "which it does not control", foreign.clone()),
        (&barred, "hears", "which its agent may never hear", EventSet::default()),
    ];
    let warning = |(events, what, why, disables): (&EventSet, &str, &str, EventSet)| {
        let (name, listed) = (shown(&controller.name), model.show_events(events.iter()));
        let problem = Problem::warning(format!("{name} {what} {listed}, {why}"));
        let problem = problem.at(&controller.span, "this controller");
        (!events.is_empty()).then(|| Warning::about(&controller.name, problem, disables))
    };
    faults.into_iter().filter_map(warning).collect()
}
