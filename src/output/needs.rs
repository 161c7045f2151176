//! The events that a controller cannot do without, each with the strings that show it.

use itertools::Itertools;
use serde_json::{Value, json};

use super::detail::Detail;
use super::json::{merged, strings_json};
use super::page::Block;
use super::table::Table;
use crate::base::automaton::EventId;
use crate::base::words::count;
use crate::engine::localize::needed_events::Needs;
use crate::engine::localize::symbolic::Reason;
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

/// Follows a localization.
pub fn why_blocks(model: &Model, needs: &Needs) -> Vec<Block> {
    let name = needs.role.describe(model);
    if needs.signals.is_empty() {
        return vec![Block::Gap, Block::Lines(format!("{name} hears no foreign event.\n"))];
    }
    let heading = format!("What {name} would confuse without one of its foreign events:");
    vec![Block::Gap, Block::Paragraph(heading), Block::Table(table(model, needs, true))]
}

/// How many signals it must disable, must hear, can ignore, and has no answer for.
fn tally(needs: &Needs) -> [usize; 4] {
    let mut tally = [0; 4];
    for (_, reason) in &needs.signals {
        tally[match reason {
            Reason::Disabled(_) => 0,
            Reason::Confused(..) => 1,
            Reason::Spare => 2,
            Reason::Undecided => 3,
        }] += 1;
    }
    tally
}

fn is_idle(needs: &Needs) -> bool {
    needs.signals.iter().all(|(_, reason)| matches!(reason, Reason::Spare))
}

pub fn ignorable_totals(all: &[Needs]) -> String {
    let total = |column: usize| all.iter().map(|needs| tally(needs)[column]).sum::<usize>();
    let open = match total(3) {
        0 => String::new(),
        open => format!(" For {open} more, it is undecided."),
    };
    format!(
        "Summed over {}, controllers must disable {} and must hear {}.{open} Any one other event can be ignored.",
        count(all.len(), "agent"),
        count(total(0), "event"),
        total(1),
    )
}

/// Each section starts with a gap.
pub fn ignorable_blocks(model: &Model, all: &[Needs], detail: &Detail) -> Vec<Block> {
    let chosen = all.iter().filter(|needs| detail.shows(model, needs.role.agent()));
    let (idle, busy): (Vec<_>, Vec<_>) = chosen.partition(|needs| is_idle(needs));
    let section = |needs: &Needs| {
        let name = needs.role.describe(model);
        let heading = format!("A controller for {name} can ignore any one event but these:");
        [Block::Gap, Block::Paragraph(heading), Block::Table(table(model, needs, false))]
    };
    let row = |needs: &Needs| {
        let counts = tally(needs).map(|number| number.to_string());
        [needs.role.describe(model)].into_iter().chain(counts).collect()
    };
    let is_brief = detail.is_brief(all.len()) && !busy.is_empty();
    let mut blocks = match is_brief {
        true => {
            let header = ["agent", "must disable", "must hear", "can ignore", "undecided"];
            let table = Table { rows: busy.into_iter().map(row).collect(), ..Table::new(header) };
            vec![Block::Gap, Block::Table(table.without_zero_columns())]
        }
        false => busy.into_iter().flat_map(section).collect_vec(),
    };
    if !idle.is_empty() {
        let names = idle.iter().map(|needs| needs.role.describe(model)).join(", ");
        let rest = format!("These can ignore any one event: {names}.");
        blocks.extend([Block::Gap, Block::Paragraph(rest)]);
    }
    if is_brief {
        blocks.extend([Block::Gap, Block::Omitted("the events, and why each is needed")]);
    }
    blocks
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
        let who = needs
            .role
            .node
            .as_deref()
            .map_or(json!({"agent": agent}), |node| json!({"node": node}));
        merged(merged(who, json!({"event": &*model.events[*signal].signal_name})), details)
    };
    all.iter()
        .flat_map(|needs| needs.signals.iter().map(move |signal| entry(needs, signal)))
        .collect()
}
