//! What `certify` says of controllers and of covers.

use serde_json::{Value, json};

use super::json::merged;
use super::warnings::controller_warnings;
use super::witness::{Annotated, explain};
use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Problem, shown};
use crate::base::words::count;
use crate::engine::covers::given::CheckedCover;
use crate::engine::equivalence::Conformance;
use crate::engine::supervisor::Sup;
use crate::model::{Control, Given, GivenController, GivenCover, Kind, Model};

/// What one part of the check adds to the result.
pub struct Section {
    pub holds: bool,
    pub text: String,
    pub json: Value,
    pub problems: Vec<Problem>,
}

pub fn equivalence_section(
    model: &Model,
    sup: &Sup,
    given: &Given,
    found: &Conformance,
) -> Section {
    let controls = given.controls();
    let name = |index: usize| controls[index].name();
    if let Some((first, events)) = found.reactions.first() {
        let reason = describe_reaction(model, name(*first), events);
        let reaction = |(index, events): &(usize, EventSet)| json!({"controller": name(*index), "events": model.signal_names(events.iter())});
        let json = json!({
            "equivalent": false,
            "reason": reason,
            "at_fault": found.reactions.iter().map(|it| name(it.0)).collect::<Value>(),
            "reactions": found.reactions.iter().map(reaction).collect::<Value>(),
        });
        let problems = found.reactions.iter().map(|it| reaction_error(model, given, it)).collect();
        return Section { holds: false, text: format!("Rejected: {reason}.\n"), json, problems };
    }
    let warnings = controller_warnings(model, given, found);
    let mut json = json!({
        "equivalent": found.witness.is_none(),
        "invariant": if found.is_joint() { "joint" } else { "each" },
        "solver": {"name": found.solver, "proves": found.solver_proves},
        "warnings": warnings.iter().map(|warning| warning.json(model)).collect::<Value>(),
    });
    let mut problems: Vec<_> = warnings.into_iter().map(|warning| warning.problem).collect();
    let Some(witness) = &found.witness else {
        let text = success(&controls, found, sup.is_empty());
        return Section { holds: true, text, json, problems };
    };
    let (culprits, report) = explain(model, sup, given, witness);
    json["witness"] =
        json!({"language": witness.language(), "events": model.event_names(witness.events())});
    json["at_fault"] = culprits.into_iter().map(name).collect();
    json["reason"] = json!(report.message);
    let text = format!(
        "Not equivalent: {}.\n{}, in the {} language: {}\n",
        report.message,
        if witness.is_shortest { "Shortest witness" } else { "Witness" },
        witness.language(),
        model.show_string(&witness.events())
    );
    problems.push(report.problem());
    Section { holds: false, text, json, problems }
}

fn describe_reaction(model: &Model, controller: &str, events: &EventSet) -> String {
    format!(
        "{} reacts to {}, which no controller can observe",
        shown(controller),
        model.show_events(events.iter())
    )
}

/// For one of `Given::unobservable_reactions`.
pub fn reaction_error(
    model: &Model,
    given: &Given,
    (index, events): &(usize, EventSet),
) -> Problem {
    let problem = Problem::error(describe_reaction(model, given.controls()[*index].name(), events))
        .help("an unobservable event may only be a self-loop; `localize` and `reduce` find such controllers");
    let Some(GivenController { component, .. }) = given.controllers.get(*index) else {
        return problem
            .at(&given.factored[index - given.controllers.len()].span, "this controller");
    };
    let mut moves =
        component.automaton.graph.transitions().filter(|it| it.0 != it.2 && events.contains(it.1));
    let line = moves.find_map(|(source, event, _)| component.transition_span(source, event));
    problem.at(line.unwrap_or(&component.span), "here it changes state")
}

fn success(controllers: &[Control], found: &Conformance, are_empty: bool) -> String {
    let equations = match controllers {
        [only] if only.agent().is_none() && only.kind() != Kind::Monitor => "(1) and (2)",
        _ => "(3) and (4)",
    };
    let invariant = match found.is_joint() {
        true => "the controllers' joint invariant",
        false => "an invariant for each controller",
    };
    let solver = found.solver;
    let proof = match found.solver_proves {
        _ if are_empty => "Both are empty.".into(),
        _ if found.is_on_diagrams => {
            format!("Proved from {invariant} on decision diagrams, and rechecked on other ones.")
        }
        Some(_) => format!("Proved from {invariant}, by {solver} and by plain code."),
        None => format!("Proved from {invariant}, by plain code."),
    };
    let controllers = count(controllers.len(), "controller");
    format!("Control equivalent: {equations} hold for {controllers}.\n{proof}\n")
}

pub fn cover_section(
    model: &Model,
    given: &GivenCover,
    checked: &CheckedCover,
    needs_pair: bool,
) -> Section {
    let (name, agent) = (&*given.name, &*model.agents[given.agent].name);
    let subject = format!("The cover {} for {}", shown(name), shown(agent));
    let fields = json!({"name": name, "agent": agent});
    let (pair, cells, barred) = match checked {
        CheckedCover::Sound { claim, cells, barred } => (claim.pair, cells, barred),
        CheckedCover::Flawed(reason, line) => {
            let mut report = Annotated::error(format!("{subject} is no control cover"));
            report.blame(line, reason.clone());
            let json = merged(fields, json!({"valid": false, "reason": reason}));
            return Section { holds: false, text: report.render(), json, problems: Vec::new() };
        }
    };
    let text = match pair {
        Some([x, y]) => format!(
            "{subject} meets (10), (11) and (12), with {} and the ECC pair ({x}, {y}).\n",
            count(cells, "cell")
        ),
        None => format!("{subject} meets (11) and (12) but not (10): no cell holds an ECC pair.\n"),
    };
    let warning = (!barred.is_empty()).then(|| {
        let events = model.show_events(barred.iter());
        Problem::warning(format!(
            "this cover changes cell on {events}, which its agent may never hear"
        ))
        .at(&given.span, "this cover")
    });
    let holds = pair.is_some() || !needs_pair;
    let json = merged(fields, json!({"valid": holds, "cells": cells, "pair": pair}));
    Section { holds, text, json, problems: warning.into_iter().collect() }
}
