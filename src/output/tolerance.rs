//! What controllers tolerate and what that cost, or why none can.

use itertools::Itertools;
use serde_json::{Value, json};

use super::delays::{INHERENT_ADVICE, describe, link_names, show_link};
use super::page::Block;
use super::table::{Table, or_dash};
use crate::base::automaton::{AgentId, EventSet};
use crate::base::count::Count;
use crate::engine::tolerance::{Company, Dilemma, Footprint, Intolerable, Tolerance};
use crate::model::{Happening, Model, shown};

fn show_links(model: &Model, links: &EventSet) -> String {
    or_dash(links.iter().map(|link| show_link(model, link)).join(", "))
}

fn change<T: PartialEq + std::fmt::Display>(before: &T, after: &T) -> String {
    if before == after { after.to_string() } else { format!("{before} -> {after}") }
}

/// Follows the text of a localization. Empty if nothing was to be tolerated.
pub fn tolerance_blocks(model: &Model, all: &[Tolerance], depth: usize) -> Vec<Block> {
    if all.is_empty() {
        return Vec::new();
    }
    let mut table = Table::new(["agent", "may be late", "how", "foreign", "states", "inherent"]);
    for Tolerance { agent, links, company, inherent, ordinary, tolerant } in all {
        let how = match company {
            _ if links.len() < 2 => "-",
            Company::Together => "together",
            Company::Alone => "each alone",
        };
        table.rows.push(vec![
            shown(&model.agents[*agent].name),
            show_links(model, links),
            how.into(),
            change(&ordinary.foreign, &tolerant.foreign),
            change(&ordinary.states, &tolerant.states),
            show_links(model, inherent),
        ]);
    }
    let mut notes = vec![format!(
        "Checked: these links are tolerant, with at most {depth} {} of each on the way. An arrow \
         leads from the ordinary controller to the tolerant one. The bounds above are for all \
         controllers, tolerant or not.",
        if depth == 1 { "copy" } else { "copies" },
    )];
    if all.iter().any(|it| it.company == Company::Alone) {
        notes.push("Of links marked `each alone`, only one may be a late one: no controller was found that tolerates them together.".into());
    }
    match all.iter().any(|it| !it.inherent.is_empty()) {
        true => notes.push(INHERENT_ADVICE.into()),
        false => table.rows.iter_mut().chain([&mut table.header]).for_each(|row| _ = row.pop()),
    }
    let blocks = [Block::Gap, Block::Table(table), Block::Gap];
    blocks.into_iter().chain(notes.into_iter().map(Block::Paragraph)).collect()
}

pub fn tolerance_json(model: &Model, all: &[Tolerance], depth: usize) -> Value {
    let size =
        |it: &Footprint| json!({"foreign": it.foreign, "states": Count::from(it.states.clone())});
    let of_agent = |it: &Tolerance| {
        json!({
            "agent": &*model.agents[it.agent].name,
            "events": link_names(model, it.links.iter()),
            "together": it.company == Company::Together,
            "depth": depth,
            "inherent": link_names(model, it.inherent.iter()),
            "ordinary": size(&it.ordinary),
            "tolerant": size(&it.tolerant),
        })
    };
    all.iter().map(of_agent).collect()
}

/// The links that are late in either run.
fn late_in(model: &Model, dilemma: &Dilemma) -> EventSet {
    let delayed = dilemma.runs.iter().flatten().filter(|it| matches!(it, Happening::Delayed(..)));
    delayed.map(|step| model.events[step.event()].signal).collect()
}

/// Sentences, without the last full stop.
pub fn refusal_reason(model: &Model, why: &Intolerable) -> String {
    let name = |agent: AgentId| shown(&model.agents[agent].name);
    match why {
        Intolerable::Inherent(agent, link, witness) => format!(
            "The link of {} to {} is inherent: {}. {}",
            show_link(model, *link),
            name(*agent),
            describe(model, *agent, witness),
            INHERENT_ADVICE.trim_end_matches('.')
        ),
        Intolerable::Dilemma(agent, dilemma) => format!(
            "No controller for {} tolerates {} being late. After {}, nothing is on the way and SUP \
             enables {}; after {}, SUP disables it; and the agent has heard the same in both",
            name(*agent),
            show_links(model, &late_in(model, dilemma)),
            model.show_run(&dilemma.runs[0]),
            model.show_event(dilemma.event),
            model.show_run(&dilemma.runs[1]),
        ),
    }
}

pub fn refusal_json(model: &Model, why: &Intolerable) -> Value {
    match why {
        Intolerable::Inherent(agent, link, witness) => json!({
            "agent": &*model.agents[*agent].name,
            "events": link_names(model, [*link]),
            "inherent": true,
            "witness": model.happening_names(&witness.run),
        }),
        Intolerable::Dilemma(agent, dilemma) => json!({
            "agent": &*model.agents[*agent].name,
            "events": link_names(model, late_in(model, dilemma).iter()),
            "inherent": false,
            "strings": dilemma.runs.each_ref().map(|run| model.happening_names(run)),
            "event": &*model.events[dilemma.event].name,
        }),
    }
}
