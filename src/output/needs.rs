//! The events that a controller cannot do without, each with the strings that show it.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::{merged, strings_json};
use super::table::{Table, wrapped};
use crate::base::automaton::EventId;
use crate::engine::needs::Needs;
use crate::engine::trackers::Reason;
use crate::model::{Model, shown};

/// With `with_spare`, it has a row for each signal, and otherwise none for those that can be ignored.
fn table(model: &Model, needs: &Needs, with_spare: bool) -> Table {
    let mut table = Table::new(["event", "can be ignored", "because"]);
    for (signal, reason) in &needs.signals {
        let (answer, because) = match reason {
            Reason::Spare if !with_spare => continue,
            Reason::Spare => ("yes", String::new()),
            Reason::Undecided => ("undecided", String::new()),
            Reason::Disabled(string) => {
                ("no", format!("it must be disabled after {}", model.show_string(string)))
            }
            Reason::Confused(dispute, _) => ("no", dispute.describe(model)),
        };
        table.rows.push(vec![shown(&model.events[*signal].signal_name), answer.into(), because]);
    }
    table
}

pub fn why_text(model: &Model, needs: &Needs, width: usize) -> String {
    let name = needs.role.describe(model);
    match needs.signals.is_empty() {
        true => format!("{name} hears no foreign event.\n"),
        false => format!(
            "What {name} would confuse without one of its foreign events:\n{}",
            table(model, needs, true).render(width)
        ),
    }
}

pub fn ignorable_text(model: &Model, all: &[Needs], width: usize) -> String {
    let (idle, busy): (Vec<_>, Vec<_>) = all
        .iter()
        .partition(|needs| needs.signals.iter().all(|(_, reason)| matches!(reason, Reason::Spare)));
    let section = |needs: &Needs| {
        format!(
            "A controller for {} can ignore any one event but these:\n{}",
            needs.role.describe(model),
            table(model, needs, false).render(width)
        )
    };
    let names = idle.iter().map(|needs| needs.role.describe(model)).join(", ");
    let rest = (!idle.is_empty())
        .then(|| wrapped(&format!("These can ignore any one event: {names}."), width));
    busy.into_iter().map(section).chain(rest).join("\n")
}

pub fn needs_json(model: &Model, all: &[Needs]) -> Value {
    let entry = |needs: &Needs, (signal, reason): &(EventId, Reason)| {
        let details = match reason {
            Reason::Spare => json!({"ignorable": true}),
            Reason::Undecided => json!({"ignorable": null}),
            Reason::Disabled(string) => {
                json!({"ignorable": false, "disabled_after": model.event_names(string.iter().copied())})
            }
            Reason::Confused(dispute, _) => json!({
                "ignorable": false,
                "strings": strings_json(model, &dispute.strings),
                "disputed": dispute.event.map(|event| &*model.events[event].name),
            }),
        };
        let agent = needs.role.agent().map(|agent| &*model.agents[agent].name);
        merged(json!({"agent": agent, "event": &*model.events[*signal].signal_name}), details)
    };
    all.iter()
        .flat_map(|needs| needs.signals.iter().map(move |signal| entry(needs, signal)))
        .collect()
}
