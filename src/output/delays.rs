//! The verdicts on links, their witnesses, and what to do about them.

use itertools::Itertools;
use num_bigint::BigUint;
use serde_json::{Value, json};

use super::json::merged;
use super::page::{Block, Page};
use super::supervisor::{supervisor_json, supervisor_line};
use super::table::Table;
use crate::base::automaton::{AgentId, EventId};
use crate::base::limits::Limit;
use crate::base::words::count;
use crate::engine::delays::{DelayVerdict, Fault, Finding, Hearing, Witness};
use crate::model::{Happening, Model, Size, shown};

fn links(hearings: &[Hearing]) -> impl Iterator<Item = (AgentId, EventId, &Finding)> {
    hearings.iter().flat_map(|it| it.links.iter().map(|(link, found)| (it.agent, *link, found)))
}

pub fn show_link(model: &Model, signal: EventId) -> String {
    shown(&model.events[signal].signal_name)
}

pub fn link_names(model: &Model, signals: impl IntoIterator<Item = EventId>) -> Vec<&str> {
    signals.into_iter().map(|signal| &*model.events[signal].signal_name).collect()
}

/// What goes wrong at the end of a witness.
pub fn describe(model: &Model, agent: AgentId, witness: &Witness) -> String {
    let (agent, last) = (shown(&model.agents[agent].name), witness.last());
    let event = model.show_event(last.event());
    let way = model.show_run(&witness.run[..witness.run.len() - 1]);
    let fault = match (witness.fault, last) {
        (Fault::Allows, _) => format!("{agent} allows {event}, which SUP disables"),
        (Fault::Withholds, _) => {
            format!("nothing is on the way, yet {agent} disables {event}, which SUP enables")
        }
        (Fault::Unexpected, Happening::Arrival(..)) => {
            format!("{event} arrives, and {agent}'s controller has no transition on it")
        }
        (Fault::Unexpected, _) => {
            format!("{event} occurs, and {agent}'s controller has no transition on it")
        }
    };
    let length = if witness.is_shortest { "" } else { " (there may be a shorter run)" };
    format!("after {way}, {fault}{length}")
}

fn explanation(model: &Model, agent: AgentId, finding: &Finding) -> Option<String> {
    match finding {
        Finding::Tolerant => None,
        Finding::Critical(witness) | Finding::Inherent(witness) => {
            Some(describe(model, agent, witness))
        }
        Finding::Undecided(Limit::Work) => Some("the search ran out of steps".into()),
        Finding::Undecided(limit) => Some(limit.to_string()),
    }
}

pub const INHERENT_ADVICE: &str = "No controller can hear an inherent link late, since the event \
    disables one of the agent's own. It needs a lock or a handshake in the model, or one PLC for \
    both agents: an `agent` line, or --group.";

/// `--late` for these links of one agent.
fn late_flag(model: &Model, agent: AgentId, signals: impl IntoIterator<Item = EventId>) -> String {
    let value = format!("{}={}", model.agents[agent].name, link_names(model, signals).join(","));
    let is_bare = value.chars().all(|c| c.is_alphanumeric() || "_.,=".contains(c));
    format!("--late {}", if is_bare { value } else { shown(&value) })
}

fn advice(model: &Model, agent: AgentId, signal: EventId, finding: &Finding) -> Option<String> {
    match finding {
        Finding::Tolerant => None,
        Finding::Critical(_) => Some(format!(
            "`localize {}` looks for a controller that tolerates it.",
            late_flag(model, agent, [signal])
        )),
        Finding::Inherent(_) => Some(INHERENT_ADVICE.into()),
        Finding::Undecided(_) => Some("Treat it as a link that must not be late.".into()),
    }
}

pub fn table(model: &Model, hearings: &[Hearing]) -> Table {
    let mut table = Table::new(["agent", "event", "from", "verdict", "why"]);
    let name = |agent: AgentId| shown(&model.agents[agent].name);
    table.rows.extend(links(hearings).map(|(agent, signal, finding)| {
        vec![
            name(agent),
            show_link(model, signal),
            model.owner(signal).map_or("outside".into(), name),
            finding.verdict().to_string(),
            explanation(model, agent, finding).unwrap_or("-".into()),
        ]
    }));
    table
}

/// The paragraphs under the table.
pub fn notes(model: &Model, hearings: &[Hearing], depth: usize) -> Vec<String> {
    let tally = links(hearings).counts_by(|(.., finding)| finding.verdict());
    if tally.is_empty() {
        return vec!["No controller hears another agent, so nothing can be late.".into()];
    }
    let counts = DelayVerdict::ALL.iter().filter_map(|it| Some(format!("{} {it}", tally.get(it)?)));
    let mut notes = vec![format!(
        "{}, each late by itself with at most {depth} {} on the way: {}.",
        count(tally.values().sum::<usize>(), "link"),
        if depth == 1 { "copy" } else { "copies" },
        counts.format(", ")
    )];
    for hearing in hearings {
        let Some(finding) = &hearing.together else { continue };
        notes.push(format!(
            "{} with {} late together: {}{}.",
            shown(&model.agents[hearing.agent].name),
            hearing.tolerant().map(|signal| show_link(model, signal)).join(", "),
            finding.verdict(),
            explanation(model, hearing.agent, finding).map_or("".into(), |why| format!("; {why}"))
        ));
    }
    let together = || hearings.iter().flat_map(|hearing| &hearing.together);
    let findings = || links(hearings).map(|(.., finding)| finding).chain(together());
    if findings().any(|finding| finding.witness().is_some()) {
        notes.push(
            "In a run, e~A is e occurring while its copy for A stays on the way, and e@A is that \
             copy arriving. `simulate --replay` runs the witnesses of --json."
                .into(),
        );
    }
    let flags = hearings.iter().filter_map(|hearing| {
        let clashes = matches!(hearing.together, Some(Finding::Critical(_)));
        let is_wanted = |(_, finding): &&(EventId, Finding)| match finding {
            Finding::Tolerant => clashes,
            other => matches!(other, Finding::Critical(_)),
        };
        let signals = hearing.links.iter().filter(is_wanted).map(|link| link.0).collect_vec();
        (!signals.is_empty()).then(|| late_flag(model, hearing.agent, signals))
    });
    match &flags.collect_vec()[..] {
        [] => {}
        flags => notes.push(format!(
            "Other controllers may tolerate what is critical: `localize {}` looks for them.",
            if flags.len() > 3 { "--late all".into() } else { flags.join(" ") }
        )),
    }
    notes.extend(tally.contains_key(&DelayVerdict::Inherent).then(|| INHERENT_ADVICE.into()));
    if findings().any(|finding| matches!(finding, Finding::Undecided(_))) {
        notes.push(
            "Treat what is undecided as something that must not be late. With --time-limit, the \
             searches get more steps while the time lasts."
                .into(),
        );
    }
    notes
}

pub fn delays_page(
    model: &Model,
    size: &Size<BigUint>,
    hearings: &[Hearing],
    depth: usize,
) -> Page {
    let mut blocks = vec![Block::Lines(supervisor_line(size) + "\n"), Block::Gap];
    if !hearings.is_empty() {
        blocks.extend([Block::Table(table(model, hearings)), Block::Gap]);
    }
    blocks.extend(notes(model, hearings, depth).into_iter().map(Block::Paragraph));
    Page(blocks)
}

pub fn finding_json(model: &Model, agent: AgentId, finding: &Finding) -> Value {
    let witness = finding.witness();
    json!({
        "verdict": finding.verdict(),
        "witness": witness.map(|witness| model.happening_names(&witness.run)),
        "fault": witness.map(|witness| witness.fault),
        "shortest": witness.map(|witness| witness.is_shortest),
        "why": explanation(model, agent, finding),
    })
}

pub fn delays_json(
    model: &Model,
    size: &Size<BigUint>,
    hearings: &[Hearing],
    depth: usize,
) -> Value {
    let name = |agent: AgentId| &*model.agents[agent].name;
    let link = |(agent, signal, finding): (AgentId, EventId, &Finding)| {
        let event = &*model.events[signal].signal_name;
        let fields =
            json!({"agent": name(agent), "event": event, "from": model.owner(signal).map(name)});
        let advice = json!({"advice": advice(model, agent, signal, finding)});
        merged(merged(fields, finding_json(model, agent, finding)), advice)
    };
    let together = |hearing: &Hearing| {
        let fields =
            json!({"agent": name(hearing.agent), "events": link_names(model, hearing.tolerant())});
        Some(merged(fields, finding_json(model, hearing.agent, hearing.together.as_ref()?)))
    };
    json!({
        "supervisor": supervisor_json(size),
        "equivalent": true,
        "depth": depth,
        "links": links(hearings).map(link).collect_vec(),
        "together": hearings.iter().filter_map(together).collect_vec(),
    })
}
