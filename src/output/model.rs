//! A whole model, for formats that hold only automata, and as JSON.

use std::borrow::Cow;

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::written_json;
use crate::base::automaton::ComponentId;
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::base::limits::Limits;
use crate::base::options::OptionName::Controllers;
use crate::engine::supervisor::explicit::rules_as_specs;
use crate::io::formats::Format;
use crate::model::{Agent, Event, Kind, Model, Wishes, Written};

/// The components, a spec for each rule that the format cannot state, and the controllers in the model's file.
pub fn as_automata<'a>(
    model: &'a Model,
    keeps_forbidden_states: bool,
    limits: Limits,
) -> Result<Vec<Written<'a>>> {
    if !model.is_plain {
        return Err(Problem::error("this format holds only plain automata, and the model has variables, guards or rules about them")
            .help("write it as .slm or .cif; `synth -o` writes SUP itself in any format")
            .into());
    }
    let rules = rules_as_specs(model, !keeps_forbidden_states, limits)?;
    let rules = rules
        .into_iter()
        .map(|(name, automaton)| Written::numbered(name, Kind::Spec, Cow::Owned(automaton)));
    let given = model.given.controllers.iter().map(Written::given);
    Ok(model.components.iter().map(Written::component).chain(rules).chain(given).collect())
}

pub fn model_json(model: &Model, limits: Limits) -> Result<Value> {
    let plant = |plant: ComponentId| &*model.components[plant].name;
    let events = model.events.iter().map(|event| json!({"name": &*event.name, "controllable": event.controllable, "owner": event.owner.map(plant)}));
    let agents = model.agents.iter().map(|agent| {
        json!({
            "name": &*agent.name,
            "plants": agent.plants.iter().copied().map(plant).collect_vec(),
            "costs": agent.costs.iter().map(|&(event, cost)| json!([&*model.events[event].name, cost])).collect_vec(),
            "never_hears": model.event_names(agent.never_hears.iter()),
        })
    });
    let automata = as_automata(model, true, limits)?;
    let automata = automata.iter().map(|written| written_json(model, written)).collect_vec();
    let mut fields = json!({"events": events.collect_vec(), "agents": agents.collect_vec(), "automata": automata});
    if model.hides_events() {
        fields["unobservable"] = json!(model.unobservable_names());
    }
    Ok(fields)
}

/// What the format has no place for. Only the loss of unobservable events changes SUP.
pub fn losses(model: &Model, format: Format) -> Diagnostics {
    // In CIF an event can also be declared in its owner, whose name is then part of its own.
    let keeps_its_owner = |event: &Event| {
        let owner = event.owner.map(|owner| &*model.components[owner].name);
        let home = event.signal_name.rsplit_once('.').map(|(home, _)| home);
        event.participants.first() == event.owner.as_ref() || format == Format::Cif && home == owner
    };
    let has_controllers = !model.given.controllers.is_empty() || !model.given.factored.is_empty();
    let limits_hearing = |agent: &Agent| !agent.costs.is_empty() || !agent.never_hears.is_empty();
    let loses_owner = |event: &Event| !event.participants.is_empty() && !keeps_its_owner(event);
    let has_groups = model.agents.len() < model.plant_count;
    let checks = [
        (
            model.hides_events() && (format.is_tct() || format == Format::Cif),
            "the format cannot mark events as unobservable, so its SUP will see them all",
        ),
        (has_groups, "groups of plants are lost: each plant will be an agent"),
        (model.agents.iter().any(limits_hearing), "`cost` and `never` lines are lost"),
        (
            model.events.iter().any(loses_owner),
            "owners are lost: a shared event will belong to the first plant that has it",
        ),
        (model.agents.iter().any(|agent| !agent.late.is_empty()), "`late` lines are lost"),
        (model.wishes != Wishes::default(), "`pin`, `node size` and `urgent` lines are lost"),
        (!model.given.covers.is_empty(), "covers are lost"),
        (
            format == Format::Cif && has_controllers,
            &format!("controllers are left out: {Controllers} writes them to a file of their own"),
        ),
    ];
    let checks = match format {
        Format::Json => &[][..],
        Format::Slm => &[(!model.expectations.is_empty(), "`expect` lines are left out")],
        _ => &checks,
    };
    let lost = checks.iter().filter(|(applies, _)| *applies);
    Diagnostics(lost.map(|&(_, message)| Problem::warning(message)).collect())
}
