//! What unobservable events lose, and which sensors can go.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::strings_json;
use super::page::{Block, Page};
use super::table::Table;
use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Problem, printable};
use crate::base::options::OptionName::{TimeLimit, Unobservable};
use crate::base::words::count;
use crate::engine::localize::symbolic::Reason;
use crate::engine::observation::sensors::SensorChoice;
use crate::engine::reduction::Dispute;
use crate::model::{Model, Sensor, shown};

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

fn dispute<'a>(choice: &'a SensorChoice, sensor: &Sensor) -> Option<&'a Dispute> {
    match choice.needs.signals.iter().find(|it| it.0 == sensor.signals[0])? {
        (_, Reason::Confused(dispute, _)) => Some(dispute),
        _ => None,
    }
}

fn commands_in_doubt(model: &Model, choice: &SensorChoice) -> EventSet {
    let spare = choice.candidates.iter().filter(|it| !choice.is_kept(it));
    model.original().commands_in_doubt(spare.flat_map(|it| it.signals.iter().copied()))
}

fn verdict(choice: &SensorChoice, spare: &[String], has_details: bool) -> String {
    let most = if has_details { usize::MAX } else { MOST_SHOWN };
    let more = (spare.len() > most).then(|| format!("and {} more", spare.len() - most));
    let names = spare.iter().take(most).map(|it| shown(it)).chain(more).join(", ");
    let all = count(choice.candidates.len(), "candidate");
    let verdict = match spare.len() {
        0 if choice.is_cheapest() => return format!("No sensor can go, of {all}."),
        0 => format!("No sensor was found that can go, of {all}."),
        number => format!("Of {all}, {number} can go with no loss of behaviour: {names}."),
    };
    match (choice.controller.cost, choice.controller.cost_lower_bound) {
        (0, _) => verdict,
        (cost, _) if choice.is_cheapest() => {
            format!("{verdict} The rest cost {cost}, which is proved minimal.")
        }
        (cost, bound) => format!(
            "{verdict} The rest cost {cost}. That is the best found, and at least {bound} is needed; {TimeLimit} gives the search more time."
        ),
    }
}

fn each_candidate(model: &Model, choice: &SensorChoice) -> Vec<Block> {
    let row = |sensor: &Sensor| {
        let verdict = match choice.is_kept(sensor) {
            false => "can go",
            true if choice.is_cheapest() || dispute(choice, sensor).is_some() => "keep",
            true => "keep, but not proved needed",
        };
        vec![shown(&model.sensor_name(sensor)), sensor.cost.to_string(), verdict.into()]
    };
    let rows = choice.candidates.iter().map(row).collect();
    let table = Block::Table(Table { rows, ..Table::new(["sensor", "cost", "verdict"]) });
    let reason = |sensor: &Sensor| {
        let (why, name) =
            (dispute(choice, sensor)?.describe(model), shown(&model.sensor_name(sensor)));
        Some(Block::Paragraph(format!(
            "If {name} went as well, the supervisor would fail: {why}, and these would look the same."
        )))
    };
    let blocks = [table].into_iter().chain(choice.candidates.iter().filter_map(reason));
    blocks.flat_map(|it| [Block::Gap, it]).collect()
}

pub fn sensors_page(model: &Model, choice: &SensorChoice, has_details: bool) -> Page {
    let spare = choice.candidates.iter().filter(|it| !choice.is_kept(it));
    let spare = spare.map(|it| model.sensor_name(it)).collect_vec();
    let mut blocks = vec![Block::Paragraph(verdict(choice, &spare, has_details))];
    if !spare.is_empty() {
        let doubtful = commands_in_doubt(model, choice);
        blocks.extend((!doubtful.is_empty()).then(|| Block::Paragraph(format!(
            "Without them, a program may not know when the plant is ready for {}, and then cannot start that by itself. `suploc distribute` tells for sure.",
            model.show_events(doubtful.iter())
        ))));
        // In a shell's single quotes, any name stays text.
        let names = printable(&spare.join(",")).replace('\'', r"'\''");
        blocks.push(Block::Lines(format!("To do without them: {Unobservable} '{names}'\n")));
    }
    match has_details {
        true => blocks.extend(each_candidate(model, choice)),
        false => blocks.push(Block::Omitted("each candidate, and why one must stay")),
    }
    Page(blocks)
}

pub fn sensors_json(model: &Model, choice: &SensorChoice) -> Value {
    let sensor = |sensor: &Sensor| {
        let confusion = dispute(choice, sensor).map(|it| {
            json!({"strings": strings_json(model, &it.strings), "event": it.event.map(|it| &*model.events[it].name)})
        });
        json!({"name": model.sensor_name(sensor), "cost": sensor.cost, "kept": choice.is_kept(sensor), "confusion": confusion})
    };
    json!({
        "sensors": choice.candidates.iter().map(sensor).collect::<Value>(),
        "cost": choice.controller.cost,
        "cost_lower_bound": choice.controller.cost_lower_bound,
        "minimal": choice.is_cheapest(),
        "may_be_unsure": model.event_names(commands_in_doubt(model, choice).iter()),
    })
}
