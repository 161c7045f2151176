//! The verdicts on links, their witnesses, and what to do about them.

use itertools::Itertools;
use num_bigint::BigUint;
use serde_json::{Value, json};

use super::detail::Detail;
use super::json::merged;
use super::page::{Block, Page};
use super::supervisor::{supervisor_json, supervisor_line};
use super::table::Table;
use crate::base::automaton::{AgentId, EventId};
use crate::base::limits::Limit;
use crate::base::options::OptionName::{Group, Json, Late, Replay, TimeLimit};
use crate::base::words::count;
use crate::engine::delays::check::{DelayVerdict, LateFault, LateWitness, LinkFinding, Receiver};
use crate::model::{Happening, Model, Size, shown};

/// A few agents can have hundreds of links. Past this many, they are counted as those of many agents are.
const MOST_LISTED_LINKS: usize = 50;

fn links<'a>(
    receivers: impl IntoIterator<Item = &'a Receiver>,
) -> impl Iterator<Item = (AgentId, EventId, &'a LinkFinding)> {
    receivers
        .into_iter()
        .flat_map(|it| it.links.iter().map(|(link, found)| (it.agent, *link, found)))
}

pub fn show_link(model: &Model, signal: EventId) -> String {
    shown(&model.events[signal].signal_name)
}

pub fn link_names(model: &Model, signals: impl IntoIterator<Item = EventId>) -> Vec<&str> {
    signals.into_iter().map(|signal| &*model.events[signal].signal_name).collect()
}

/// What goes wrong at the end of a witness.
pub fn describe(model: &Model, agent: AgentId, witness: &LateWitness) -> String {
    let (agent, last) = (shown(&model.agents[agent].name), witness.last());
    let event = model.show_event(last.event());
    let way = model.show_run(&witness.run[..witness.run.len() - 1]);
    let fault = match (witness.fault, last) {
        (LateFault::Allows, _) => format!("{agent} allows {event}, which SUP disables"),
        (LateFault::Withholds, _) => {
            format!("nothing is on the way, yet {agent} disables {event}, which SUP enables")
        }
        (LateFault::Unexpected, Happening::Arrival(..)) => {
            format!("{event} arrives, and {agent}'s controller has no transition on it")
        }
        (LateFault::Unexpected, _) => {
            format!("{event} occurs, and {agent}'s controller has no transition on it")
        }
    };
    let length = if witness.is_shortest { "" } else { " (there may be a shorter run)" };
    format!("after {way}, {fault}{length}")
}

fn explanation(model: &Model, agent: AgentId, finding: &LinkFinding) -> Option<String> {
    match finding {
        LinkFinding::Tolerant => None,
        LinkFinding::Critical(witness) | LinkFinding::Inherent(witness) => {
            Some(describe(model, agent, witness))
        }
        LinkFinding::Undecided(Limit::Work) => Some("the search ran out of steps".into()),
        LinkFinding::Undecided(limit) => Some(limit.to_string()),
    }
}

pub fn inherent_advice() -> String {
    format!(
        "No controller can hear an inherent link late, since the event disables one of the agent's own. \
         It needs a lock, which `suploc distribute` adds; a handshake in the model; or one PLC for both \
         agents: an `agent` line, or {Group}."
    )
}

/// The option that asks to tolerate one link.
fn late_flag(model: &Model, agent: AgentId, signal: EventId) -> String {
    let value = format!("{}={}", model.agents[agent].name, model.events[signal].signal_name);
    let is_bare = value.chars().all(|c| c.is_alphanumeric() || "_.,=".contains(c));
    format!("{Late} {}", if is_bare { value } else { shown(&value) })
}

const TOO_LARGE_ADVICE: &str = "Keep what is critical on time: SUP has too many states for a search \
    for controllers that tolerate it.";

/// The verdicts on all links, with what they rest on.
#[derive(Clone, Copy)]
pub struct Assessment<'a> {
    pub receivers: &'a [Receiver],
    /// The most copies that a link has on the way.
    pub depth: usize,
    /// Whether `localize` could look for more tolerant controllers.
    pub can_search: bool,
}

pub fn copies(depth: usize) -> String {
    format!("{depth} {}", if depth == 1 { "copy" } else { "copies" })
}

pub fn table<'a>(model: &Model, receivers: impl IntoIterator<Item = &'a Receiver>) -> Table {
    let mut table = Table::new(["agent", "event", "from", "verdict", "why"]);
    let name = |agent: AgentId| shown(&model.agents[agent].name);
    for (agent, signal, finding) in links(receivers) {
        table.rows.push(vec![
            name(agent),
            show_link(model, signal),
            model.owner(signal).map_or("outside".into(), name),
            finding.verdict().to_string(),
            explanation(model, agent, finding).unwrap_or("-".into()),
        ]);
    }
    table
}

/// One row for each agent, which counts its links.
fn brief_table(model: &Model, receivers: &[Receiver]) -> Table {
    let verdicts = DelayVerdict::ALL.iter().map(|verdict| verdict.word());
    let mut table = Table::new(["agent"].into_iter().chain(verdicts).chain(["together"]));
    for receiver in receivers {
        let tally = receiver.links.iter().counts_by(|(_, finding)| finding.verdict());
        let counts = DelayVerdict::ALL.iter().map(|it| tally.get(it).unwrap_or(&0).to_string());
        let together = receiver.together.as_ref().map_or("-".into(), |it| it.verdict().to_string());
        let agent = shown(&model.agents[receiver.agent].name);
        table.rows.push([agent].into_iter().chain(counts).chain([together]).collect());
    }
    table.without_zero_columns()
}

/// What each agent's tolerant links do when all are late.
pub fn together<'a>(
    model: &Model,
    receivers: impl IntoIterator<Item = &'a Receiver>,
) -> Vec<String> {
    let sentence = |receiver: &Receiver| {
        let finding = receiver.together.as_ref()?;
        Some(format!(
            "{} with {} late together: {}{}.",
            shown(&model.agents[receiver.agent].name),
            receiver.tolerant().map(|signal| show_link(model, signal)).join(", "),
            finding.verdict(),
            explanation(model, receiver.agent, finding).map_or("".into(), |why| format!("; {why}"))
        ))
    };
    receivers.into_iter().filter_map(sentence).collect()
}

/// The verdicts on single links, and on links that are late together.
fn findings<'a>(
    receivers: impl IntoIterator<Item = &'a Receiver>,
) -> impl Iterator<Item = &'a LinkFinding> {
    receivers.into_iter().flat_map(|it| it.links.iter().map(|(_, found)| found).chain(&it.together))
}

/// How to read the witnesses, if there are any.
pub fn notation<'a>(receivers: impl IntoIterator<Item = &'a Receiver>) -> Option<String> {
    findings(receivers).any(|finding| finding.witness().is_some()).then(|| {
        format!("In a run, e~A is e occurring while its copy for A stays on the way, and e@A is that copy \
         arriving. `simulate {Replay}` runs the witnesses of {Json}.")
    })
}

impl Assessment<'_> {
    /// The answer, and the totals.
    pub fn verdict(&self) -> String {
        let tally = links(self.receivers).counts_by(|(.., finding)| finding.verdict());
        let of = |verdict| tally.get(&verdict).copied().unwrap_or(0);
        let bad = of(DelayVerdict::Critical) + of(DelayVerdict::Inherent);
        let answer = match (bad, of(DelayVerdict::Undecided)) {
            _ if tally.is_empty() => {
                return "No controller hears another agent, so nothing can be late.".into();
            }
            (0, 0) => "Any one link may be late.",
            (0, _) => "It is undecided whether every link may be late.",
            _ => "Not every link may be late.",
        };
        let counts =
            DelayVerdict::ALL.iter().filter_map(|it| Some(format!("{} {it}", tally.get(it)?)));
        let joint = self.receivers.iter().filter_map(|receiver| receiver.together.as_ref());
        let clashes = match joint.filter(|it| it.verdict() != DelayVerdict::Tolerant).count() {
            0 => String::new(),
            agents => format!(
                " For {}, the tolerant links are not shown to be tolerant together.",
                count(agents, "agent")
            ),
        };
        format!(
            "{answer} {}, each late by itself with at most {} on the way: {}.{clashes}",
            count(tally.values().sum::<usize>(), "link"),
            copies(self.depth),
            counts.format(", ")
        )
    }

    /// What the verdicts that occur mean, and what to do about them.
    pub fn advice(&self) -> Vec<String> {
        let occurs = |verdict| findings(self.receivers).any(|finding| finding.verdict() == verdict);
        // Only `all` leaves out a link that no controller tolerates, where naming it is refused.
        let remedy = match self.can_search {
            true => {
                format!(
                    "Other controllers may tolerate what is critical: `localize {Late} all`, with the \
                 same flags, takes every link that it can."
                )
            }
            false => TOO_LARGE_ADVICE.into(),
        };
        let notes = [
            (
                !self.receivers.is_empty(),
                "A link is an event that a controller hears from outside its agent. It is tolerant \
                 if its being late only makes the agent wait.",
            ),
            (occurs(DelayVerdict::Critical), &remedy),
            (occurs(DelayVerdict::Inherent), &inherent_advice()),
            (
                occurs(DelayVerdict::Undecided),
                &format!(
                    "Treat what is undecided as something that must not be late. With {TimeLimit}, the \
                 searches get more steps while the time lasts."
                ),
            ),
        ];
        notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.into()).collect()
    }

    fn advice_on(
        &self,
        model: &Model,
        agent: AgentId,
        signal: EventId,
        finding: &LinkFinding,
    ) -> Option<String> {
        match finding {
            LinkFinding::Tolerant => None,
            LinkFinding::Critical(_) if !self.can_search => Some(TOO_LARGE_ADVICE.into()),
            LinkFinding::Critical(_) => Some(format!(
                "`localize {}` looks for a controller that tolerates it, or shows that there is none.",
                late_flag(model, agent, signal)
            )),
            LinkFinding::Inherent(_) => Some(inherent_advice()),
            LinkFinding::Undecided(_) => Some("Treat it as a link that must not be late.".into()),
        }
    }
}

pub fn delays_page(
    model: &Model,
    size: &Size<BigUint>,
    assessment: Assessment,
    detail: &Detail,
) -> Page {
    let receivers = assessment.receivers;
    let mut blocks =
        vec![Block::Lines(supervisor_line(size) + "\n"), Block::Paragraph(assessment.verdict())];
    if receivers.is_empty() {
        return Page(blocks);
    }
    let is_brief = detail.is_brief(model.agents.len())
        || !detail.is_asked() && links(receivers).count() > MOST_LISTED_LINKS;
    let chosen = || receivers.iter().filter(|receiver| detail.shows(model, receiver.agent));
    let (rows, notes) = match chosen().next() {
        _ if is_brief => {
            let has_column = receivers.iter().any(|receiver| receiver.together.is_some());
            let note =
                "`together` is the verdict on all of an agent's tolerant links, late at once.";
            let notes = Vec::from_iter(has_column.then(|| note.into()));
            (Block::Table(brief_table(model, receivers)), notes)
        }
        Some(_) => {
            let notes = together(model, chosen()).into_iter().chain(notation(chosen()));
            (Block::Table(table(model, chosen())), notes.collect())
        }
        None => (Block::Paragraph("No agent that was asked about has a link.".into()), Vec::new()),
    };
    blocks.extend([Block::Gap, rows, Block::Gap]);
    blocks.extend(notes.into_iter().chain(assessment.advice()).map(Block::Paragraph));
    blocks.extend(
        is_brief.then_some(Block::Omitted("each link, and what goes wrong when it is late")),
    );
    Page(blocks)
}

pub fn finding_json(model: &Model, agent: AgentId, finding: &LinkFinding) -> Value {
    let witness = finding.witness();
    json!({
        "verdict": finding.verdict(),
        "witness": witness.map(|witness| model.happening_names(&witness.run)),
        "fault": witness.map(|witness| witness.fault),
        "shortest": witness.map(|witness| witness.is_shortest),
        "why": explanation(model, agent, finding),
    })
}

pub fn delays_json(model: &Model, size: &Size<BigUint>, assessment: Assessment) -> Value {
    let Assessment { receivers, depth, .. } = assessment;
    let name = |agent: AgentId| &*model.agents[agent].name;
    let link = |(agent, signal, finding): (AgentId, EventId, &LinkFinding)| {
        let event = &*model.events[signal].signal_name;
        let fields =
            json!({"agent": name(agent), "event": event, "from": model.owner(signal).map(name)});
        let advice = json!({"advice": assessment.advice_on(model, agent, signal, finding)});
        merged(merged(fields, finding_json(model, agent, finding)), advice)
    };
    let together = |receiver: &Receiver| {
        let fields = json!({"agent": name(receiver.agent), "events": link_names(model, receiver.tolerant())});
        Some(merged(fields, finding_json(model, receiver.agent, receiver.together.as_ref()?)))
    };
    json!({
        "supervisor": supervisor_json(size),
        "equivalent": true,
        "depth": depth,
        "links": links(receivers).map(link).collect_vec(),
        "together": receivers.iter().filter_map(together).collect_vec(),
    })
}
