//! Controllers and their bounds. "minimal" is printed here, and only where two bounds meet.

use itertools::Itertools;
use num_bigint::BigUint;
use serde_json::{Value, json};

use super::detail::Detail;
use super::json::{automaton_json, factored_json, merged};
use super::page::{Block, Page};
use super::supervisor::{supervisor_json, supervisor_line};
use super::table::{Table, or_dash};
use crate::base::automaton::EventSet;
use crate::base::count::Count;
use crate::base::words::{count, rounded};
use crate::engine::localize::{Body, Local, Localization, Objective};
use crate::model::{Model, Size, shown};

/// `word` is for a value that meets its bound. A bound of 1 says next to nothing, and is left out.
fn bounded(value: u64, lower_bound: u64, word: &str) -> String {
    match lower_bound {
        _ if value == lower_bound => format!("{value} {word}"),
        0 | 1 => value.to_string(),
        _ => format!("{value} (at least {lower_bound})"),
    }
}

fn states_cell(local: &Local, is_brief: bool) -> String {
    let states = match &local.body {
        Body::Plain(automaton) => automaton.state_count(),
        Body::Factored(tracked) => {
            let states = rounded(&tracked.states);
            return match tracked.controller.trackers.len() {
                _ if is_brief || tracked.states == BigUint::from(1_u8) => states,
                0 => format!("{states}, of inputs alone"),
                trackers => format!("{states} in {}", count(trackers, "tracker")),
            };
        }
    };
    match (local.states_lower_bound, local.states_lower_bound_for_its_events.filter(|_| !is_brief))
    {
        (bound, None) => bounded(states as u64, bound as u64, "minimal"),
        (0 | 1, Some(own)) => format!("{states} (at least {own} for these events)"),
        (bound, Some(own)) => format!("{states} (at least {bound}; {own} for these events)"),
    }
}

/// With states first, a larger controller may hear less, and `verify` does not call this one minimal.
fn cost_cell(local: &Local, objective: Objective) -> String {
    let is_tie_breaker = objective == Objective::States && local.cost > 0;
    let word = if is_tie_breaker { "(least for its size)" } else { "minimal" };
    bounded(local.cost, local.cost_lower_bound, word)
}

fn disables_nothing(local: &Local) -> bool {
    local.body.blockable_events().is_empty()
}

/// A controller that only marks has a row in a brief table, where many sentences would be too long.
fn has_row(local: &Local, is_brief: bool) -> bool {
    !disables_nothing(local) || is_brief && !local.body.alphabet().is_empty()
}

fn shown_controllers<'a>(
    model: &'a Model,
    localization: &'a Localization,
    detail: &'a Detail,
) -> impl Iterator<Item = &'a Local> {
    localization.controllers.iter().filter(|local| detail.shows(model, local.role.agent()))
}

/// The controllers that have no row in `table`, and the monitors.
pub fn bystanders(model: &Model, localization: &Localization, detail: &Detail) -> Option<String> {
    let is_brief = detail.is_brief(model.agents.len());
    let idle = |local: &Local| match local.body.alphabet().is_empty() {
        true => local.role.describe(model),
        false => format!(
            "{} (for the marking: states {}, {} {})",
            local.role.describe(model),
            states_cell(local, false),
            if local.role.is_priced() { "cost" } else { "foreign" },
            cost_cell(local, localization.objective)
        ),
    };
    let monitor = |(name, monitor): &(String, Body)| {
        format!("{} ({})", shown(name), count(monitor.states(), "state"))
    };
    let controllers = shown_controllers(model, localization, detail);
    let monitors = localization.monitors.iter().filter(|_| !is_brief && detail.shows(model, None));
    let rowless = controllers.filter(|local| !has_row(local, is_brief)).map(idle).join(", ");
    let lists = [("Nothing to disable", rowless), ("Monitors", monitors.map(monitor).join(", "))];
    let line = (lists.iter().filter(|(_, list)| !list.is_empty()))
        .map(|(heading, list)| format!("{heading}: {list}."))
        .join(" ");
    (!line.is_empty()).then_some(line)
}

/// "2 from M1; 5, 8 from TU".
fn sources(model: &Model, events: &EventSet) -> String {
    let sorted = events.iter().sorted_by_key(|&event| model.owner(event));
    let by_owner = sorted.chunk_by(|&event| model.owner(event));
    let mut sources = by_owner.into_iter().map(|(owner, events)| {
        let owner = owner.map_or("outside".into(), |owner| shown(&model.agents[owner].name));
        format!("{} from {owner}", model.show_events(events))
    });
    or_dash(sources.join("; "))
}

fn is_priced(localization: &Localization) -> bool {
    localization.controllers.iter().any(|local| local.role.is_priced())
}

pub fn table(model: &Model, localization: &Localization, detail: &Detail) -> Table {
    const USED: &str = "all events";
    const PAIR: &str = "ECC pair";
    let is_brief = detail.is_brief(model.agents.len());
    let measure = if is_priced(localization) { "cost" } else { "foreign events" };
    let mut table = Table::new(["agent", "states", measure, USED, PAIR, "disables", "hears"]);
    let disables = |events: EventSet| or_dash(model.show_events(events.iter()));
    for local in shown_controllers(model, localization, detail).filter(|it| has_row(it, is_brief)) {
        table.rows.push(vec![
            local.role.describe(model),
            states_cell(local, is_brief),
            cost_cell(local, localization.objective),
            model.signal_names(local.body.alphabet().iter()).len().to_string(),
            local.pair.map_or("none".into(), |[x, y]| format!("({x}, {y})")),
            disables(local.body.blockable_events()),
            sources(model, &local.foreign()),
        ]);
    }
    table.rows.extend(localization.reduced.iter().map(|reduced| {
        let alphabet = reduced.body.alphabet();
        vec![
            "(reduced SUP)".into(),
            states_cell(reduced, is_brief),
            "-".into(),
            alphabet.len().to_string(),
            "-".into(),
            disables(reduced.body.blockable_events()),
            or_dash(model.show_events(alphabet.iter())),
        ]
    }));
    table.retain_columns(|heading, _| match heading {
        USED => detail.is_asked() || localization.reduced.is_some(),
        // (10) is about covers of SUP's states, which only a listed SUP has.
        PAIR => detail.is_asked() && localization.certificate.is_none(),
        "disables" | "hears" => !is_brief,
        _ => true,
    });
    table
}

/// How many controllers there are, how much they hear, and how much of that is proved the least.
fn totals(model: &Model, localization: &Localization) -> String {
    let locals = &localization.controllers;
    let working = locals.iter().filter(|it| !it.body.alphabet().is_empty()).collect_vec();
    let heard: usize = working.iter().map(|it| model.signal_names(it.foreign().iter()).len()).sum();
    let mut text = format!(
        "In all: {} with {}",
        count(locals.len(), "controller"),
        count(heard, "foreign event")
    );
    if !localization.monitors.is_empty() {
        text += &format!(", and {}", count(localization.monitors.len(), "monitor"));
    }
    let (measure, open) = match localization.objective {
        Objective::States => {
            ("states", working.iter().filter(|it| !it.has_fewest_states()).count())
        }
        _ => (
            if is_priced(localization) { "cost" } else { "foreign events" },
            working.iter().filter(|it| it.cost != it.cost_lower_bound).count(),
        ),
    };
    match open {
        _ if working.is_empty() => text + ".",
        0 => format!("{text}. Each is minimal in {measure}."),
        _ => format!("{text}. For {open}, a better one in {measure} is not ruled out."),
    }
}

/// What the table's words mean, and what its bounds are bounds for.
pub fn legend(localization: &Localization) -> String {
    let locals = &localization.controllers;
    let (less, as_little) = match is_priced(localization) {
        true => ("costs less", "costs as little"),
        false => ("hears fewer", "hears as few"),
    };
    let proved = match localization.objective {
        Objective::States => "has fewer states".into(),
        _ => format!("{less}, and none that {as_little} has fewer states"),
    };
    let restriction = match locals.iter().any(|local| !local.role.never_hears.is_empty()) {
        true => ", within what it may hear,",
        false => "",
    };
    let unproved = match locals.iter().all(Local::is_minimal) {
        true => "",
        false => " Any other number is the best found.",
    };
    let marking = match locals.iter().any(|local| local.role.marks) {
        true => "Each controller also tells",
        false => "Monitors, not the controllers, tell",
    };
    format!(
        "A foreign event is one that a controller must hear from outside its agent. `minimal` is \
         proved: no controller for that agent{restriction} {proved}.{unproved} {marking} when a \
         task is complete (the marking)."
    )
}

pub fn comparison(model: &Model, localization: &Localization, reduced: &Local) -> String {
    let who = |is_fewer: &dyn Fn(&Local) -> bool| {
        let smaller = localization.controllers.iter().filter(|local| is_fewer(local));
        let agents = smaller.map(|local| local.role.describe(model)).collect_vec();
        match agents.len() {
            0 => "none".into(),
            all if all == localization.controllers.len() => "all".into(),
            _ => agents.join(", "),
        }
    };
    format!(
        "Controllers with fewer states than the reduced supervisor: {}. With fewer events: {}.",
        who(&|local| local.body.states() < reduced.body.states()),
        who(&|local| local.body.alphabet().len() < reduced.body.alphabet().len())
    )
}

fn front_table(model: &Model, localization: &Localization, detail: &Detail) -> Table {
    let measure = if is_priced(localization) { "cost" } else { "foreign" };
    let mut table = Table::new(["agent", measure, "states", "best trade-off", "hears"]);
    for local in shown_controllers(model, localization, detail) {
        let agent = local.role.describe(model);
        for point in &local.front {
            let (cost, states) =
                (point.candidate.cost.to_string(), point.candidate.states().to_string());
            let status = if point.is_proved { "proved" } else { "best found" }.into();
            let hears = sources(model, &local.role.foreign(&point.candidate.automaton));
            table.rows.push(vec![agent.clone(), cost, states, status, hears]);
        }
        if !local.front_is_complete {
            let status = "there may be others".into();
            table.rows.push(vec![agent, "?".into(), "?".into(), status, String::new()]);
        }
    }
    table.retain_columns(|heading, _| heading != "hears" || !detail.is_brief(model.agents.len()));
    table
}

pub fn reduced_line(reduced: &Local) -> String {
    let proof = match reduced.states_lower_bound {
        bound if reduced.body.states() == bound.into() => "minimal".into(),
        0 | 1 => "best found".into(),
        bound => format!("at least {bound}"),
    };
    format!(
        "{} ({proof}), {}",
        count(reduced.body.states(), "state"),
        count(reduced.body.alphabet().len(), "event")
    )
}

pub fn reduced_json(model: &Model, reduced: &Local) -> Value {
    merged(
        automaton_json(model, reduced.body.plain()),
        json!({"states_lower_bound": reduced.states_lower_bound, "minimal": reduced.is_minimal()}),
    )
}

pub fn controller_json(model: &Model, local: &Local) -> Value {
    let role = &local.role;
    let mut fields = json!({
        "agent": role.agent().map(|agent| &*model.agents[agent].name),
        "foreign": model.signal_names(local.foreign().iter()),
        "disables": model.event_names(local.body.blockable_events().iter()),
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
    merged(body_json(model, &local.body), fields)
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

/// `late` is the verdict on the links that were to be tolerated.
pub fn localization_page(
    model: &Model,
    size: &Size<BigUint>,
    localization: &Localization,
    late: Option<String>,
    detail: &Detail,
) -> Page {
    let checked = "Checked: the controllers are control equivalent to SUP. Together they act exactly as it does.";
    let mut blocks =
        vec![Block::Lines(supervisor_line(size) + "\n"), Block::Paragraph(checked.into())];
    blocks.extend(late.map(Block::Paragraph));
    blocks.extend([Block::Paragraph(totals(model, localization)), Block::Gap]);
    let rows = table(model, localization, detail);
    blocks.extend((!rows.rows.is_empty()).then_some(Block::Table(rows)));
    blocks.extend(bystanders(model, localization, detail).map(Block::Paragraph));
    blocks.push(Block::Gap);
    if localization.objective == Objective::Pareto {
        blocks.extend([Block::Table(front_table(model, localization, detail)), Block::Gap]);
    }
    let compared =
        localization.reduced.iter().map(|reduced| comparison(model, localization, reduced));
    let starts = model.start_events();
    let is_told =
        localization.controllers.iter().any(|local| !local.body.alphabet().is_disjoint(&starts));
    let told = is_told.then(|| {
        "Controllers are told the initial values that they need, once and at no cost.".into()
    });
    let notes = std::iter::once(legend(localization)).chain(told).chain(compared);
    blocks.extend(notes.map(Block::Paragraph));
    if detail.is_brief(model.agents.len()) {
        blocks.push(Block::Omitted("what each controller disables and hears"));
    }
    Page(blocks)
}

pub fn localization_json(
    model: &Model,
    size: &Size<BigUint>,
    localization: &Localization,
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
