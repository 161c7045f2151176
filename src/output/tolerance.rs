//! What controllers tolerate and what that cost, or why none can.

use itertools::Itertools;
use serde_json::{Value, json};

use super::delays::{copies, describe, inherent_advice, link_names, show_link};
use super::detail::Detail;
use super::page::Block;
use super::table::{Table, or_dash};
use crate::base::automaton::{AgentId, EventSet};
use crate::base::count::Count;
use crate::base::words::{count, rounded};
use crate::engine::delays::tolerant::{Footprint, Intolerable, LateMode, Tolerance};
use crate::model::{Model, shown};

fn show_links(model: &Model, links: &EventSet) -> String {
    or_dash(links.iter().map(|link| show_link(model, link)).join(", "))
}

fn change<T: PartialEq + std::fmt::Display>(before: &T, after: &T) -> String {
    if before == after {
        rounded(after)
    } else {
        format!("{} -> {}", rounded(before), rounded(after))
    }
}

/// For the top of a localization. `None` if nothing was to be tolerated.
pub fn tolerance_totals(all: &[Tolerance], depth: usize) -> Option<String> {
    let total =
        |links: fn(&Tolerance) -> &EventSet| all.iter().map(|it| links(it).len()).sum::<usize>();
    let left_out = match total(|it| &it.inherent) + total(|it| &it.intolerable) {
        0 => String::new(),
        links => format!(" {} must still be on time.", count(links, "link")),
    };
    (!all.is_empty()).then(|| {
        format!(
            "Checked: {} may be late, with at most {} of each on the way.{left_out}",
            count(total(|it| &it.links), "link"),
            copies(depth)
        )
    })
}

/// Follows the text of a localization.
pub fn tolerance_blocks(model: &Model, all: &[Tolerance], detail: &Detail) -> Vec<Block> {
    let all = all.iter().filter(|it| detail.shows(model, it.agent)).collect_vec();
    if all.is_empty() {
        return Vec::new();
    }
    let listed = |links: &EventSet| match detail.is_brief(model.agents.len()) {
        true if !links.is_empty() => count(links.len(), "link"),
        _ => show_links(model, links),
    };
    let header = ["agent", "may be late", "how", "foreign", "states", "inherent", "intolerable"];
    let mut table = Table::new(header);
    for Tolerance { agent, links, mode, inherent, intolerable, ordinary, tolerant } in &all {
        let how = match mode {
            _ if links.len() < 2 => "-",
            LateMode::Together => "together",
            LateMode::Alone => "each alone",
        };
        table.rows.push(vec![
            shown(&model.agents[*agent].name),
            listed(links),
            how.into(),
            change(&ordinary.foreign, &tolerant.foreign),
            change(&ordinary.states, &tolerant.states),
            listed(inherent),
            listed(intolerable),
        ]);
    }
    table.retain_columns(|heading, cells| {
        !["inherent", "intolerable"].contains(&heading) || cells.iter().any(|cell| *cell != "-")
    });
    let notes = [
        (
            true,
            "An arrow leads from the ordinary controller to the tolerant one. The bounds above are \
             for all controllers, tolerant or not.",
        ),
        (
            all.iter().any(|it| it.mode == LateMode::Alone),
            "Of links marked `each alone`, only one may be a late one: no controller was found that \
             tolerates them together.",
        ),
        (all.iter().any(|it| !it.inherent.is_empty()), &inherent_advice()),
        (
            all.iter().any(|it| !it.intolerable.is_empty()),
            "An intolerable link must be on time: no controller tolerates it along with the agent's \
             other links. Ask for it by name, to try it alone or to see why not.",
        ),
    ];
    let notes = notes.into_iter().filter(|(applies, _)| *applies);
    let blocks = [Block::Gap, Block::Table(table), Block::Gap];
    blocks.into_iter().chain(notes.map(|(_, note)| Block::Paragraph(note.into()))).collect()
}

pub fn tolerance_json(model: &Model, all: &[Tolerance], depth: usize) -> Value {
    let size =
        |it: &Footprint| json!({"foreign": it.foreign, "states": Count::from(it.states.clone())});
    let of_agent = |it: &Tolerance| {
        json!({
            "agent": &*model.agents[it.agent].name,
            "events": link_names(model, it.links.iter()),
            "together": it.mode == LateMode::Together,
            "depth": depth,
            "inherent": link_names(model, it.inherent.iter()),
            "intolerable": link_names(model, it.intolerable.iter()),
            "ordinary": size(&it.ordinary),
            "tolerant": size(&it.tolerant),
        })
    };
    all.iter().map(of_agent).collect()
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
            inherent_advice().trim_end_matches('.')
        ),
        Intolerable::Dilemma(agent, dilemma) => format!(
            "No controller for {} tolerates {} being late. After {}, nothing is on the way and SUP \
             enables {}; after {}, SUP disables it; and the agent has heard the same in both",
            name(*agent),
            show_links(model, &dilemma.late_links(model)),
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
            "events": link_names(model, dilemma.late_links(model).iter()),
            "inherent": false,
            "strings": dilemma.runs.each_ref().map(|run| model.happening_names(run)),
            "event": &*model.events[dilemma.event].name,
        }),
    }
}
