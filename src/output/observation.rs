//! What unobservable events lose, and which sensors can go.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::strings_json;
use super::page::{Block, Page};
use super::table::Table;
use crate::base::automaton::EventId;
use crate::base::diagnostic::Problem;
use crate::base::options::OptionName::{TimeLimit, Unobservable};
use crate::base::words::count;
use crate::engine::localize::symbolic::Reason;
use crate::engine::observation::sensors::SensorChoice;
use crate::engine::reduction::Dispute;
use crate::model::{Cost, Model, shown};

/// Of the sensors in one sentence, and of the reasons without details.
const MOST_SHOWN: usize = 12;

/// `model` must have unobservable events.
pub fn loss_paragraph(model: &Model) -> String {
    let events = model.show_unobservable();
    match model.lost_string() {
        _ if model.restrictions.is_empty() => format!("Not observing {events} loses nothing."),
        Some(lost) => {
            format!("Not observing {events} loses behaviour. For one, {}.", lost.describe(model))
        }
        None => format!("Not observing {events} loses behaviour."),
    }
}

pub fn loss_json(model: &Model) -> Value {
    let lost = model.lost_string().map(|it| {
        json!({
            "language": if it.is_of_marking { "marked" } else { "closed" },
            "events": model.event_names(it.lost.iter().copied()),
            "looks_like": model.event_names(it.twin.iter().copied()),
            "reason": it.reason,
        })
    });
    match model.hides_events() {
        true => {
            json!({"unobservable": model.unobservable_names(), "loses_behaviour": !model.restrictions.is_empty(), "lost": lost})
        }
        false => Value::Null,
    }
}

/// `model` is as the nodes see it.
pub fn unsure_warning(model: &Model) -> Option<Problem> {
    let unsure = model.unsure_commands();
    let first = unsure.iter().next()?;
    let message = format!(
        "with {} unobservable, no node can tell when the plant is ready for {}",
        model.show_unobservable(),
        model.show_events(unsure.iter())
    );
    let help =
        "a node takes such a command to have occurred, so request it only when the plant can do it";
    Some(Problem::warning(message).at(&model.events[first].span, "declared here").help(help))
}

fn name(model: &Model, sensor: EventId) -> &str {
    &model.events[sensor].signal_name
}

fn dispute(choice: &SensorChoice, sensor: EventId) -> Option<&Dispute> {
    match choice.needs.signals.iter().find(|it| it.0 == sensor)? {
        (_, Reason::Confused(dispute, _)) => Some(dispute),
        _ => None,
    }
}

pub fn sensors_page(model: &Model, choice: &SensorChoice, has_details: bool) -> Page {
    let (kept, spare): (Vec<_>, Vec<_>) =
        choice.candidates.iter().map(|it| it.0).partition(|&it| choice.is_kept(it));
    let most = if has_details { usize::MAX } else { MOST_SHOWN };
    let names = spare.iter().take(most).map(|&it| shown(name(model, it)));
    let names = names
        .chain((spare.len() > most).then(|| format!("and {} more", spare.len() - most)))
        .join(", ");
    let all = count(choice.candidates.len(), "candidate");
    let verdict = match spare.len() {
        0 if choice.is_cheapest() => format!("No sensor can go, of {all}."),
        0 => format!("No sensor was found that can go, of {all}."),
        number => format!("Of {all}, {number} can go with no loss of behaviour: {names}."),
    };
    let (cost, bound) = (choice.controller.cost, choice.controller.cost_lower_bound);
    let proof = match choice.is_cheapest() {
        true => format!("The rest cost {cost}, which is proved minimal."),
        false => format!(
            "The rest cost {cost}. That is the best found, and at least {bound} is needed; {TimeLimit} gives the search more time."
        ),
    };
    let mut blocks = vec![Block::Paragraph(if spare.is_empty() && choice.is_cheapest() {
        verdict
    } else {
        format!("{verdict} {proof}")
    })];
    if has_details {
        let row = |&(sensor, cost): &(EventId, Cost)| {
            let verdict = if choice.is_kept(sensor) { "keep" } else { "can go" };
            vec![shown(name(model, sensor)), cost.to_string(), verdict.into()]
        };
        let rows = choice.candidates.iter().map(row).collect();
        blocks.extend([
            Block::Gap,
            Block::Table(Table { rows, ..Table::new(["sensor", "cost", "verdict"]) }),
        ]);
        let reason = |&sensor: &EventId| {
            let why = dispute(choice, sensor)?.describe(model);
            Some(Block::Paragraph(format!(
                "Without {} too, the supervisor fails: {why}, and these look the same.",
                shown(name(model, sensor))
            )))
        };
        blocks.extend(kept.iter().filter_map(reason).flat_map(|it| [Block::Gap, it]));
    } else {
        let how = format!(
            "To do without them, name them in an `unobservable` line or with {Unobservable}."
        );
        blocks.extend((!spare.is_empty()).then_some(Block::Paragraph(how)));
        blocks.push(Block::Omitted("each candidate, and why one must stay"));
    }
    Page(blocks)
}

pub fn sensors_json(model: &Model, choice: &SensorChoice) -> Value {
    let sensor = |&(sensor, cost): &(EventId, Cost)| {
        let confusion = dispute(choice, sensor).map(|it| {
            json!({"strings": strings_json(model, &it.strings), "event": it.event.map(|it| &*model.events[it].name)})
        });
        json!({"name": name(model, sensor), "cost": cost, "kept": choice.is_kept(sensor), "confusion": confusion})
    };
    json!({
        "sensors": choice.candidates.iter().map(sensor).collect::<Value>(),
        "cost": choice.controller.cost,
        "cost_lower_bound": choice.controller.cost_lower_bound,
        "minimal": choice.is_cheapest(),
    })
}
