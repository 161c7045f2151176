//! What a valid certificate establishes: in short, or sentence by sentence.
//!
//! A certificate may be written to mislead. So the tables hold only the model's names, and a fact
//! that no table has a place for is given as its sentence.

use std::collections::HashSet;

use itertools::Itertools;

use super::detail::Detail;
use super::page::{Block, Page};
use super::table::Table;
use crate::base::words::count;
use crate::model::{Cost, Marking, Verdict, shown};
use crate::output::table::or_dash;
use crate::trusted::verify::Verification;
use crate::trusted::verify::facts::network::NodeFact;
use crate::trusted::verify::facts::{Fact, Job, Subject};

const VALID: &str = "The certificate is valid.";
const UNKNOWN: &str = "-";
/// Of the agents on a node.
const FEW_NAMES: usize = 3;

pub fn verification_page(verification: &Verification, detail: &Detail) -> Page {
    let facts = &verification.facts;
    Page(match facts.iter().any(|(fact, _)| matches!(fact, Fact::Network(_))) {
        _ if detail.is_asked() => in_full(facts, detail),
        true => of_network(facts),
        false => in_short(facts),
    })
}

fn agent_of(fact: &Fact) -> Option<&str> {
    match fact {
        Fact::OwnEventsOnly { agent, .. } | Fact::MinimalInAnyWay { agent, .. } => agent.as_deref(),
        Fact::DoesNotHear { agent, .. } | Fact::Cover { agent, .. } => Some(agent),
        Fact::Verdict(judged) => Some(&judged.agent),
        Fact::DoesJob { job, .. }
        | Fact::LowerBound { job, .. }
        | Fact::MinimalInEvents { job, .. }
        | Fact::MinimalInStates { job, .. }
        | Fact::CannotIgnore { job, .. } => job.agent.as_deref(),
        _ => None,
    }
}

/// Each sentence comes with whether it is established.
fn lists(sentences: &[(String, bool)]) -> Vec<Block> {
    let list = |(heading, start, wanted): (&str, &str, bool)| {
        let chosen = sentences.iter().filter(|(_, is_established)| *is_established == wanted);
        let lines = chosen.map(|(sentence, _)| format!("  {start}{sentence}\n")).join("");
        (!lines.is_empty()).then(|| Block::List(format!("{heading}:\n{lines}")))
    };
    let kinds = [("Established", "", true), ("Not established", "that ", false)];
    kinds.into_iter().filter_map(list).collect()
}

fn in_full(facts: &[(Fact, bool)], detail: &Detail) -> Vec<Block> {
    let is_elsewhere = |node: &NodeFact| {
        matches!(detail, Detail::Of(_)) && !node.agents.iter().any(|it| detail.shows_name(it))
    };
    let nodes = facts
        .iter()
        .filter_map(|(fact, _)| if let Fact::Node(node) = fact { Some(node) } else { None });
    let hidden: HashSet<_> = nodes.filter(|it| is_elsewhere(it)).map(|it| it.node.number).collect();
    let is_shown = |fact: &Fact| match fact {
        Fact::Node(it) => !hidden.contains(&it.node.number),
        Fact::Lock(it) => it.nodes.iter().any(|it| !hidden.contains(&it.number)),
        Fact::DoesJob { job, .. }
        | Fact::LowerBound { job, .. }
        | Fact::MinimalInEvents { job, .. }
            if let Some(node) = job.node =>
        {
            !hidden.contains(&node)
        }
        _ => agent_of(fact).is_none_or(|agent| detail.shows_name(agent)),
    };
    let sentences = (facts.iter().filter(|(fact, _)| is_shown(fact)))
        .map(|(fact, is_established)| (fact.to_string(), *is_established));
    std::iter::once(Block::Paragraph(VALID.into())).chain(lists(&sentences.collect_vec())).collect()
}

/// A controller, or the reduced supervisor, in one job.
struct Row<'a> {
    /// In the certificate's list of controllers.
    number: Option<usize>,
    agent: Option<&'a str>,
    /// `None` if it is not shown to do any job by itself.
    work: Option<Work<'a>>,
}

struct Work<'a> {
    job: &'a Job,
    states: Option<usize>,
    cost: Cost,
    has_fewest_states: bool,
    has_least_cost: bool,
}

#[derive(Default)]
struct Digest<'a> {
    sentences: Vec<(String, bool)>,
    rows: Vec<Row<'a>>,
    /// Controllers by number, each with whether it is shown to disable only its agent's events.
    authority: Vec<(usize, bool)>,
    /// The same for hearing nothing that its agent never may.
    hearing: Vec<(usize, bool)>,
    /// For each agent, its verdicts on claims.
    verdicts: Vec<(&'a str, Verdict)>,
    needs: Vec<(&'a Job, usize)>,
}

impl<'a> Digest<'a> {
    fn add(&mut self, fact: &'a Fact, holds: bool) {
        // What is minimal follows the job that it is minimal for.
        let last = self.rows.last_mut().and_then(|row| row.work.as_mut());
        match (fact, last) {
            (Fact::DoesJob { subject, job, states, cost }, _) if holds => self.rows.push(Row {
                number: match subject {
                    Subject::Controller(item) => Some(item.number),
                    Subject::ReducedSupervisor => None,
                },
                agent: job.agent.as_deref(),
                work: Some(Work {
                    job,
                    states: *states,
                    cost: *cost,
                    has_fewest_states: false,
                    has_least_cost: false,
                }),
            }),
            (Fact::MinimalInEvents { .. }, Some(work)) => work.has_least_cost = holds,
            (Fact::MinimalInStates { .. }, Some(work)) => work.has_fewest_states = holds,
            (Fact::MinimalInAnyWay { controller, agent }, _) if !holds => self.rows.push(Row {
                number: Some(controller.number),
                agent: agent.as_deref(),
                work: None,
            }),
            (Fact::LowerBound { .. }, _) => {}
            (Fact::OwnEventsOnly { controller, .. }, _) => {
                self.authority.push((controller.number, holds))
            }
            (Fact::DoesNotHear { controller, .. }, _) => {
                self.hearing.push((controller.number, holds))
            }
            (Fact::Verdict(judged), _) => {
                let verdict = if holds { judged.verdict } else { Verdict::Undecided };
                self.verdicts.push((&judged.agent, verdict));
            }
            (Fact::CannotIgnore { job, events }, _) if holds => {
                self.needs.push((job, events.len()))
            }
            _ => self.sentences.push((fact.in_short(), holds)),
        }
    }

    /// One sentence for all controllers, which says how many it is not shown of.
    fn sum_up(&mut self) {
        let duties = [
            (&self.authority, "disables only events of its own agent"),
            (&self.hearing, "keeps to what its agent may hear"),
        ];
        for (controllers, duty) in duties.into_iter().filter(|(all, _)| !all.is_empty()) {
            let failing = controllers.iter().filter(|(_, holds)| !holds).map(|(number, _)| number);
            self.sentences.push(match failing.collect_vec()[..] {
                [] => (format!("each controller {duty}"), true),
                [only] => (format!("controller {only} {duty}"), false),
                ref several => {
                    (format!("any of controllers {} {duty}", several.iter().join(", ")), false)
                }
            });
        }
        if !self.rows.is_empty() && self.rows.iter().all(|row| row.work.is_none()) {
            self.rows.clear();
            self.sentences.push(("any controller is minimal in any way".into(), false));
        }
    }

    fn controllers(&self) -> Vec<Block> {
        let jobs = || self.rows.iter().filter_map(|row| Some(row.work.as_ref()?.job));
        let mut table =
            Table::new(["agent", "controller", "states", "foreign events", "cost", "marking"]);
        table.rows.extend(
            self.rows.iter().sorted_by_key(|row| row.number.unwrap_or(usize::MAX)).map(Row::cells),
        );
        let are_named_apart = table.rows.iter().map(|row| &row[0]).all_unique();
        let has_doubts = self.authority.iter().chain(&self.hearing).any(|(_, holds)| !holds);
        let markings: HashSet<_> =
            jobs().filter(|job| job.agent.is_some()).map(|job| job.marking).collect();
        table.retain_columns(|heading, cells| match heading {
            "controller" => !are_named_apart || has_doubts,
            "marking" => markings.len() > 1,
            _ => cells.iter().any(|cell| *cell != UNKNOWN),
        });
        let marking = match markings.iter().exactly_one() {
            Ok(Marking::Each) => " and the marking",
            Ok(Marking::Monitor) => ", but not the marking,",
            Err(_) => "",
        };
        let restriction = match jobs().any(|job| !job.unheard.is_empty()) {
            true => ", and keep to what the agent may hear",
            false => "",
        };
        let states = match markings.is_empty() {
            true => "",
            false => " For states, it is among those that hear no more.",
        };
        let legend = format!(
            "`minimal` is established among all controllers that decide the same events{marking} by \
             themselves{restriction}.{states} Whatever lacks the word is not established as minimal."
        );
        vec![Block::Gap, Block::Table(table), Block::Gap, Block::Paragraph(legend)]
    }

    fn claims(&self) -> Table {
        let words = Verdict::ALL.iter().map(|verdict| verdict.word());
        let mut table = Table::new(std::iter::once("verdicts for").chain(words));
        let tally = self.verdicts.iter().copied().counts();
        for agent in self.verdicts.iter().map(|&(agent, _)| agent).unique() {
            let counts =
                Verdict::ALL.iter().map(|&it| tally.get(&(agent, it)).unwrap_or(&0).to_string());
            table.rows.push(std::iter::once(shown(agent)).chain(counts).collect());
        }
        table.without_zero_columns()
    }

    fn needs(&self) -> Table {
        let row = |&(job, events): &(&Job, usize)| {
            let agent = job.agent.as_deref().map_or(UNKNOWN.into(), shown);
            vec![agent, count(events, "event"), marking_cell(job.marking)]
        };
        let header = ["agent", "cannot ignore", "marking"];
        Table { rows: self.needs.iter().map(row).collect(), ..Table::new(header) }
    }
}

fn marking_cell(marking: Marking) -> String {
    if marking == Marking::Each { "its own" } else { "not its own" }.into()
}

impl Row<'_> {
    fn cells(&self) -> Vec<String> {
        let event = self.work.as_ref().and_then(|work| work.job.event.as_deref());
        let name = match (self.agent, event, self.number) {
            (Some(agent), Some(event), _) => format!("{} (only {})", shown(agent), shown(event)),
            (Some(agent), None, _) => shown(agent),
            (None, _, Some(_)) => "(no agent)".into(),
            (None, _, None) => "(reduced SUP)".into(),
        };
        let measured = |value: String, is_minimal| value + if is_minimal { " minimal" } else { "" };
        let work = self.work.as_ref();
        let cost = |is_priced: bool| {
            let work =
                work.filter(|work| work.job.agent.is_some() && work.job.priced == is_priced)?;
            Some(measured(work.cost.to_string(), work.has_least_cost))
        };
        let states = work.map(|work| {
            let states = work.states.map_or("trackers".into(), |states| states.to_string());
            measured(states, work.has_fewest_states)
        });
        let rest = [
            self.number.map(|number| number.to_string()),
            states,
            cost(false),
            cost(true),
            work.map(|work| marking_cell(work.job.marking)),
        ];
        std::iter::once(name).chain(rest.map(|cell| cell.unwrap_or(UNKNOWN.into()))).collect()
    }
}

fn in_short(facts: &[(Fact, bool)]) -> Vec<Block> {
    let mut digest = Digest::default();
    facts.iter().for_each(|(fact, holds)| digest.add(fact, *holds));
    digest.sum_up();
    let mut blocks = vec![Block::Paragraph(VALID.into())];
    blocks.extend(lists(&digest.sentences));
    if !digest.rows.is_empty() {
        blocks.extend(digest.controllers());
    }
    let tables = [digest.claims(), digest.needs()].into_iter().filter(|it| !it.rows.is_empty());
    let tables = tables.flat_map(|table| [Block::Gap, Block::Table(table)]).collect_vec();
    let gap = (!tables.is_empty()).then_some(Block::Gap);
    blocks.extend(tables.into_iter().chain(gap));
    if facts.iter().any(|(fact, _)| agent_of(fact).is_some()) {
        blocks.push(Block::Omitted("each fact as a sentence"));
    }
    blocks
}

fn of_network(facts: &[(Fact, bool)]) -> Vec<Block> {
    let (mut sentences, mut waiting) = (Vec::new(), Vec::new());
    let mut table = Table::new(["node", "agents", "signals heard", "cost of hearing"]);
    for (fact, holds) in facts {
        match fact {
            Fact::Node(NodeFact { node, agents, hears, .. }) => {
                let first = agents.iter().take(FEW_NAMES).map(|it| shown(it));
                let more = (agents.len() > FEW_NAMES)
                    .then(|| format!("and {} more", agents.len() - FEW_NAMES));
                table.rows.push(vec![
                    node.number.to_string(),
                    or_dash(first.chain(more).join(", ")),
                    hears.len().to_string(),
                ])
            }
            Fact::MinimalInEvents { job: Job { node: Some(number), .. }, cost, .. } => table.rows
                [number - 1]
                .push(format!("{cost}{}", if *holds { " minimal" } else { "" })),
            Fact::Lock(lock) => waiting.extend(&lock.sensors),
            Fact::DoesJob { .. } | Fact::LowerBound { .. } => {}
            _ => sentences.push((fact.in_short(), *holds)),
        }
    }
    let waiting = match waiting.into_iter().unique().map(|name| shown(name)).join(", ") {
        none if none.is_empty() => "No sensor waits for a lock.".into(),
        names => format!("These sensors wait for a lock: {names}."),
    };
    let legend = "`minimal` is established among all controllers for the same node that keep to what it \
                  may hear. Nothing is established about other placements.";
    let mut blocks = vec![Block::Paragraph(VALID.into())];
    blocks.extend(lists(&sentences));
    blocks.extend([Block::Gap, Block::Table(table), Block::Gap]);
    blocks.extend([waiting, legend.into()].map(Block::Paragraph));
    blocks.push(Block::Omitted("each fact as a sentence"));
    blocks
}
