//! Controllers and their bounds. "minimal" is printed here, and only where two bounds meet.

use itertools::Itertools;
use num_bigint::BigUint;
use serde_json::{Value, json};

use super::json::{automaton_json, factored_json, merged};
use super::page::{Block, Page};
use super::supervisor::{supervisor_json, supervisor_line};
use super::table::{Table, or_dash};
use crate::base::automaton::EventSet;
use crate::base::count::Count;
use crate::base::words::count;
use crate::engine::localize::{Body, Local, Localization, Objective};
use crate::model::{Model, Size, shown};

/// A bound of 1 says next to nothing, and is left out.
fn bounded(value: impl Into<BigUint>, lower_bound: u64) -> String {
    let value = value.into();
    match lower_bound {
        _ if value == lower_bound.into() => format!("{value} minimal"),
        0 | 1 => value.to_string(),
        _ => format!("{value} (at least {lower_bound})"),
    }
}

pub fn states_cell(local: &Local<Body>) -> String {
    let states = local.automaton.states();
    match (local.states_lower_bound, local.states_lower_bound_for_its_events) {
        (bound, None)
            if let Body::Factored(tracked) = &local.automaton
                && states != bound.into() =>
        {
            match tracked.controller.trackers.len() {
                0 => format!("{states}, of inputs alone"),
                trackers => format!("{states} in {}", count(trackers, "tracker")),
            }
        }
        (bound, None) => bounded(states, bound as u64),
        (0 | 1, Some(own)) => format!("{states} (at least {own} for these events)"),
        (bound, Some(own)) => format!("{states} (at least {bound}; {own} for these events)"),
    }
}

fn disables_nothing(local: &Local<Body>) -> bool {
    local.automaton.blockable_events().is_empty()
}

/// The controllers that disable nothing, and the monitors, which have no row in `table`.
pub fn bystanders(model: &Model, localization: &Localization<Body>) -> Option<String> {
    let idle = |local: &Local<Body>| match local.automaton.alphabet().is_empty() {
        true => local.role.describe(model),
        false => format!(
            "{} (for the marking: states {}, {} {})",
            local.role.describe(model),
            states_cell(local),
            if local.role.is_priced() { "cost" } else { "foreign" },
            bounded(local.cost, local.cost_lower_bound)
        ),
    };
    let monitor = |(name, monitor): &(String, Body)| {
        format!("{} ({})", shown(name), count(monitor.states(), "state"))
    };
    let controllers = localization.controllers.iter();
    let lists = [
        (
            "Nothing to disable",
            controllers.filter(|local| disables_nothing(local)).map(idle).join(", "),
        ),
        ("Monitors", localization.monitors.iter().map(monitor).join(", ")),
    ];
    let line = (lists.iter().filter(|(_, list)| !list.is_empty()))
        .map(|(heading, list)| format!("{heading}: {list}."))
        .join(" ");
    (!line.is_empty()).then_some(line)
}

/// "2 from M1; 5, 8 from TU".
fn sources(model: &Model, events: &EventSet) -> String {
    let by_owner = events
        .iter()
        .sorted_by_key(|&event| model.owner(event))
        .chunk_by(|&event| model.owner(event));
    or_dash(
        by_owner
            .into_iter()
            .map(|(owner, events)| {
                let owner =
                    owner.map_or("outside".into(), |owner| shown(&model.agents[owner].name));
                format!("{} from {owner}", model.show_events(events))
            })
            .join("; "),
    )
}

fn is_priced(localization: &Localization<Body>) -> bool {
    localization.controllers.iter().any(|local| local.role.is_priced())
}

pub fn table(model: &Model, localization: &Localization<Body>) -> Table {
    let measure = if is_priced(localization) { "cost" } else { "foreign" };
    let mut table =
        Table::new(["agent", "states", measure, "events", "meets (10)", "disables", "hears"]);
    let disables = |events: EventSet| or_dash(model.show_events(events.iter()));
    for local in localization.controllers.iter().filter(|local| !disables_nothing(local)) {
        table.rows.push(vec![
            local.role.describe(model),
            states_cell(local),
            bounded(local.cost, local.cost_lower_bound),
            model.signal_names(local.automaton.alphabet().iter()).len().to_string(),
            local.pair.map_or("no".into(), |[x, y]| format!("by ({x}, {y})")),
            disables(local.automaton.blockable_events()),
            sources(model, &local.foreign()),
        ]);
    }
    table.rows.extend(localization.reduced.iter().map(|reduced| {
        let alphabet = &reduced.automaton.alphabet;
        vec![
            "(reduced SUP)".into(),
            states_cell(&reduced.clone().into()),
            "-".into(),
            alphabet.len().to_string(),
            "-".into(),
            disables(reduced.automaton.blockable_events()),
            or_dash(model.show_events(alphabet.iter())),
        ]
    }));
    // (10) is about covers of SUP's states, which only a listed SUP has.
    if localization.certificate.is_some() {
        table.rows.iter_mut().chain([&mut table.header]).for_each(|row| _ = row.remove(4));
    }
    table
}

/// What the table's bounds are bounds for.
pub fn legend(localization: &Localization<Body>) -> String {
    let marking = match localization.controllers.iter().any(|local| local.role.marks) {
        true => "with the marking in each controller",
        false => "with the marking in monitors",
    };
    let events = if is_priced(localization) { "cost" } else { "foreign events" };
    let (first, second) = if localization.objective == Objective::States {
        ("states", events)
    } else {
        (events, "states")
    };
    let is_restricted =
        localization.controllers.iter().any(|local| !local.role.never_hears.is_empty());
    let unproved = match localization.controllers.iter().all(Local::<Body>::is_minimal) {
        true => "",
        false => " A number without `minimal` is the best found.",
    };
    let restriction = if is_restricted { " that keep to what the agent may hear" } else { "" };
    format!(
        "Each bound is per agent, {marking}. The bound on {first} holds for all controllers{restriction}, and the bound on {second} for all that are as good in {first}.{unproved}"
    )
}

pub fn comparison(model: &Model, localization: &Localization<Body>, reduced: &Local) -> String {
    let who = |is_fewer: &dyn Fn(&Local<Body>) -> bool| {
        let agents = localization
            .controllers
            .iter()
            .filter(|local| is_fewer(local))
            .map(|local| local.role.describe(model))
            .collect_vec();
        match agents.len() {
            0 => "none".into(),
            all if all == localization.controllers.len() => "all".into(),
            _ => agents.join(", "),
        }
    };
    format!(
        "Controllers with fewer states than the reduced supervisor: {}. With fewer events: {}.",
        who(&|local| local.automaton.states() < reduced.states().into()),
        who(&|local| local.automaton.alphabet().len() < reduced.automaton.alphabet.len())
    )
}

pub fn front_table(model: &Model, localization: &Localization<Body>) -> Table {
    let mut table = Table::new([
        "agent",
        if is_priced(localization) { "cost" } else { "foreign" },
        "states",
        "best trade-off",
        "hears",
    ]);
    for local in &localization.controllers {
        for point in &local.front {
            let (cost, states) =
                (point.candidate.cost.to_string(), point.candidate.states().to_string());
            let status = if point.is_proved { "proved" } else { "best found" }.into();
            table.rows.push(vec![
                local.role.describe(model),
                cost,
                states,
                status,
                sources(model, &local.role.foreign(&point.candidate.automaton)),
            ]);
        }
        if !local.front_is_complete {
            table.rows.push(vec![
                local.role.describe(model),
                "?".into(),
                "?".into(),
                "there may be others".into(),
            ]);
        }
    }
    table
}

pub fn reduced_line(reduced: &Local) -> String {
    let proof = match reduced.states_lower_bound {
        bound if bound == reduced.states() => "minimal".into(),
        0 | 1 => "best found".into(),
        bound => format!("at least {bound}"),
    };
    format!(
        "{} ({proof}), {}",
        count(reduced.states(), "state"),
        count(reduced.automaton.alphabet.len(), "event")
    )
}

pub fn reduced_json(model: &Model, reduced: &Local) -> Value {
    merged(
        automaton_json(model, &reduced.automaton),
        json!({"states_lower_bound": reduced.states_lower_bound, "minimal": reduced.is_minimal()}),
    )
}

pub fn controller_json(model: &Model, local: &Local<Body>) -> Value {
    let role = &local.role;
    let mut fields = json!({
        "agent": role.agent().map(|agent| &*model.agents[agent].name),
        "foreign": model.signal_names(local.foreign().iter()),
        "disables": model.event_names(local.automaton.blockable_events().iter()),
        "foreign_lower_bound": role.fewest_events_costing(local.cost_lower_bound),
        "states_lower_bound": local.states_lower_bound,
        "cost": local.cost,
        "cost_lower_bound": local.cost_lower_bound,
        "minimal": local.is_minimal(),
        "pair": local.pair,
    });
    if let Some(event) = role.event() {
        fields["event"] = json!(&*model.events[event].name);
    }
    if let Some(bound) = local.states_lower_bound_for_its_events {
        fields["states_lower_bound_for_these_events"] = json!(bound);
    }
    if !local.front.is_empty() {
        let points = local.front.iter().map(|point| {
            let automaton = &point.candidate.automaton;
            let fields = json!({"foreign": model.signal_names(role.foreign(automaton).iter()), "cost": point.candidate.cost, "proved": point.is_proved});
            merged(automaton_json(model, automaton), fields)
        });
        fields["pareto"] = points.collect();
        fields["pareto_complete"] = json!(local.front_is_complete);
    }
    merged(body_json(model, &local.automaton), fields)
}

fn body_json(model: &Model, body: &Body) -> Value {
    match body {
        Body::Plain(automaton) => automaton_json(model, automaton),
        Body::Factored(tracked) => merged(
            json!({"states": Count::from(tracked.states.clone())}),
            factored_json(model, &tracked.controller),
        ),
    }
}

pub fn localization_page(
    model: &Model,
    size: &Size<BigUint>,
    localization: &Localization<Body>,
) -> Page {
    let rows = Block::Table(table(model, localization));
    let mut blocks = vec![Block::Lines(supervisor_line(size) + "\n"), Block::Gap, rows];
    blocks.extend(bystanders(model, localization).map(Block::Paragraph));
    blocks.push(Block::Gap);
    if localization.objective == Objective::Pareto {
        blocks.extend([Block::Table(front_table(model, localization)), Block::Gap]);
    }
    let checked = "Checked: the controllers are control equivalent to SUP, by (3) and (4).";
    let compared =
        localization.reduced.iter().map(|reduced| comparison(model, localization, reduced));
    let starts = model.start_events();
    let is_told = localization
        .controllers
        .iter()
        .any(|local| !local.automaton.alphabet().is_disjoint(&starts));
    let told = is_told.then(|| {
        "Controllers are told the initial values that they need, once and at no cost.".into()
    });
    let notes = [checked.into(), legend(localization)].into_iter().chain(told).chain(compared);
    blocks.extend(notes.map(Block::Paragraph));
    Page(blocks)
}

pub fn localization_json(
    model: &Model,
    size: &Size<BigUint>,
    localization: &Localization<Body>,
) -> Value {
    let monitors = (localization.monitors.iter())
        .map(|(name, monitor)| merged(body_json(model, monitor), json!({"name": name})));
    let controllers = localization.controllers.iter().map(|local| controller_json(model, local));
    let mut fields = json!({
        "supervisor": supervisor_json(size),
        "equivalent": true,
        "marking": localization.marking,
        "minimize": if localization.objective == Objective::States { "states" } else { "events" },
        "monitors": monitors.collect_vec(),
        "controllers": controllers.collect_vec(),
    });
    if let Some(reduced) = &localization.reduced {
        fields["reduced"] = reduced_json(model, reduced);
    }
    fields
}
