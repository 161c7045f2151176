//! Verdicts on the paper's claims, with evidence short enough to follow on paper.

use itertools::Itertools;
use serde_json::{Value, json};

use super::breach::{describe_breach, finding_json};
use super::controllers::{reduced_json, reduced_line};
use super::detail::Detail;
use super::json::{merged, strings_json};
use super::page::{Block, Page};
use super::supervisor::{supervisor_json, supervisor_line};
use super::table::{Table, or_dash};
use crate::base::automaton::{AgentId, EventId, StateId};
use crate::base::limits::{Limit, Limits};
use crate::base::words::count;
use crate::engine::claims::observation::PropertyVerdict;
use crate::engine::claims::{AgentFindings, ClaimsRun, Judgement, Need, Normality};
use crate::engine::reduction::Confusion;
use crate::io::language::spell;
use crate::model::{
    Claim, EccReading, Marking, Model, Quantifier, Reading, Supervisor, Verdict, shown,
};
use crate::trusted::certificate::{ConfusionData, GraphData, Impossibility};
use crate::trusted::definitions::{Cover, Setting};

/// Evidence past this many items is cut short in text. JSON has all of it.
const MOST_LISTED: usize = 12;

pub const NO_PAIR: &str = "the agent has no ECC pair, so no cover meets (10)";
pub const MARKS_AGREE: &str =
    "no cell can hold a state that SUP marks and one that only the plant marks";
pub const LEMMA_HOLDS: &str =
    "wherever the lemma's premises hold, the controller ignores the event";

pub fn prop2_words(holds: bool) -> &'static str {
    match holds {
        true => "the controller decides its events and the marking as SUP does",
        false => "the controller marks a string that the plant marks and SUP does not",
    }
}

pub fn listed(items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut items = items.fuse();
    let shown = items.by_ref().take(MOST_LISTED).join(separator);
    match items.count() {
        0 => shown,
        more => format!("{shown}{separator}… {more} more"),
    }
}

pub fn show_cell(cell: &[StateId]) -> String {
    format!("{{{}}}", listed(cell.iter().map(StateId::to_string), ", "))
}

/// Only the cells of more than one state.
pub fn show_cover(cover: &Cover) -> String {
    let joined =
        listed(cover.cells().iter().filter(|cell| cell.len() > 1).map(|cell| show_cell(cell)), " ");
    let rest =
        if cover.cells().iter().any(|cell| cell.len() == 1) { ", and single states" } else { "" };
    format!("{}: {}{rest}", count(cover.cells().len(), "cell"), or_dash(joined))
}

fn normality_line(model: &Model, Normality { agent, events, finding }: &Normality) -> String {
    let verdict = match finding {
        PropertyVerdict::Holds => "normal".into(),
        PropertyVerdict::Fails(breach) => format!("not normal: {}", describe_breach(model, breach)),
        PropertyVerdict::Undecided(_) => "of undecided normality".into(),
    };
    let (agent, events) =
        (shown(&model.agents[*agent].name), or_dash(model.show_events(events.iter())));
    format!("For the events of {agent}'s controller ({events}), SUP is {verdict}.\n")
}

/// A row for each of `subjects`, which counts the verdicts that go with it.
fn tally_table<'a>(
    heading: &str,
    subjects: impl Iterator<Item = (String, Vec<&'a Judgement>)>,
) -> Table {
    let mut table =
        Table::new([heading].into_iter().chain(Verdict::ALL.iter().map(|it| it.word())));
    for (subject, judgements) in subjects.filter(|(_, judgements)| !judgements.is_empty()) {
        let tally = judgements.iter().counts_by(|judgement| judgement.verdict);
        let counts = Verdict::ALL.iter().map(|it| tally.get(it).unwrap_or(&0).to_string());
        table.rows.push([subject].into_iter().chain(counts).collect());
    }
    table.without_zero_columns()
}

pub fn totals(judgements: &[&Judgement]) -> String {
    let tally = judgements.iter().counts_by(|judgement| judgement.verdict);
    let counts = Verdict::ALL.iter().filter_map(|it| Some(format!("{} `{it}`", tally.get(it)?)));
    let refuted = judgements.iter().filter(|it| it.verdict == Verdict::Refuted).map(|it| it.claim);
    let answer = match refuted.sorted_by_key(|&claim| claim as u8).dedup().join(", ") {
        claims if !claims.is_empty() => format!("Refuted at least once: {claims}."),
        _ if tally.contains_key(&Verdict::Undecided) => {
            "Nothing is refuted, but not all is decided.".into()
        }
        _ => "Nothing is refuted.".into(),
    };
    let counts = or_dash(counts.format(", ").to_string());
    let undecided = judgements.iter().filter(|it| it.verdict == Verdict::Undecided);
    let causes = undecided.map(|it| limit_words(it).0).sorted().dedup_with_count();
    let causes = causes.map(|(number, cause)| format!(" For {number}, {cause}.")).join("");
    format!("{answer} {}: {counts}.{causes}", count(judgements.len(), "verdict"))
}

/// What each verdict rests on, what each agent can ignore, and normality.
fn evidence_blocks(
    model: &Model,
    supervisor: &Supervisor,
    run: &ClaimsRun,
    detail: &Detail,
) -> Vec<Block> {
    let (mut proofs, mut needs) = (String::new(), Vec::new());
    for findings in run.findings.iter().filter(|it| detail.shows(model, it.agent)) {
        let setting = &findings.setting(model, supervisor);
        for judgement in &findings.judgements {
            let lines = evidence(setting, judgement).join("\n  ");
            proofs += &format!("{}\n  {lines}\n", headline(model, judgement));
        }
        if !findings.needs.is_empty() {
            let agent = setting.role.describe(model);
            let heading = format!("What a controller for {agent} can ignore, one event at a time:");
            let table = needs_table(setting, &findings.needs);
            needs.extend([Block::Gap, Block::Paragraph(heading), Block::Table(table)]);
        }
    }
    let normality = run.normality.iter().filter(|it| detail.shows(model, it.agent));
    let normality: String = normality.map(|it| normality_line(model, it)).collect();
    if !normality.is_empty() {
        needs.extend([Block::Gap, Block::List(normality)]);
    }
    [Block::List(proofs)].into_iter().chain(needs).collect()
}

pub fn claims_page(
    model: &Model,
    supervisor: &Supervisor,
    run: &ClaimsRun,
    detail: &Detail,
) -> Page {
    let ClaimsRun { reading, findings, reduced, .. } = run;
    let judgements = findings.iter().flat_map(|findings| &findings.judgements).collect_vec();
    let agents = findings.iter().map(|findings| findings.agent).unique().collect_vec();
    let mut blocks = vec![
        Block::Lines(supervisor_line(&supervisor.size) + "\n"),
        Block::Paragraph(totals(&judgements)),
        Block::Paragraph(format!("Covers: {reading}.")),
    ];
    let compared =
        |reduced| format!("Compared with a reduced supervisor of {}.", reduced_line(reduced));
    blocks.extend(reduced.iter().map(compared).map(Block::Paragraph));
    let tables = verdict_tables(model, findings, detail);
    blocks.extend(tables.into_iter().flat_map(|table| [Block::Gap, Block::Table(table)]));
    blocks.push(Block::Gap);
    match detail.is_asked() || agents.len() == 1 {
        true => blocks.extend(evidence_blocks(model, supervisor, run, detail)),
        false => blocks.push(Block::Omitted("the evidence for each verdict")),
    }
    Page(blocks)
}

/// One table of all verdicts, or for many agents their counts by claim and then by agent.
pub fn verdict_tables(model: &Model, findings: &[AgentFindings], detail: &Detail) -> Vec<Table> {
    let agents = findings.iter().map(|findings| findings.agent).unique().collect_vec();
    if !detail.is_brief(agents.len()) {
        let shown = findings.iter().filter(|it| detail.shows(model, it.agent));
        return vec![verdict_table(model, shown)];
    }
    let those = |is_wanted: &dyn Fn(&Judgement) -> bool| {
        findings.iter().flat_map(|it| &it.judgements).filter(|it| is_wanted(it)).collect_vec()
    };
    let of_claim = |&claim: &Claim| (claim.to_string(), those(&|it| it.claim == claim));
    let of_agent =
        |&agent: &AgentId| (shown(&model.agents[agent].name), those(&|it| it.agent == agent));
    vec![
        tally_table("claim", Claim::ALL.iter().map(of_claim)),
        tally_table("agent", agents.iter().map(of_agent)),
    ]
}

/// The verdicts, one at a time: with the moves of its cover, each can be as large as SUP.
pub fn verdicts_json<'a>(
    model: &'a Model,
    supervisor: &'a Supervisor,
    run: &'a ClaimsRun,
) -> impl Iterator<Item = Value> {
    run.findings.iter().flat_map(|findings| {
        let setting = findings.setting(model, supervisor);
        findings.judgements.iter().map(move |judgement| judgement_json(&setting, judgement))
    })
}

/// All but the verdicts.
pub fn claims_json(model: &Model, supervisor: &Supervisor, run: &ClaimsRun) -> Value {
    let mut events = Vec::new();
    for findings in &run.findings {
        let setting = &findings.setting(model, supervisor);
        let needs = model.event_ids().zip(&findings.needs);
        events.extend(needs.map(|(event, need)| need_json(setting, event, need)));
    }
    let normality = run.normality.iter().map(|Normality { agent, events, finding }| {
        let subject = json!({"agent": &*model.agents[*agent].name, "events": model.event_names(events.iter())});
        merged(subject, finding_json(model, finding))
    });
    json!({
        "supervisor": supervisor_json(&supervisor.size),
        "reading": run.reading,
        "reduced": run.reduced.as_ref().map(|reduced| reduced_json(model, reduced)),
        "events": events,
        "normality": normality.collect_vec(),
    })
}

pub fn verdict_table<'a>(
    model: &Model,
    findings: impl Iterator<Item = &'a AgentFindings> + Clone,
) -> Table {
    let judgements = || findings.clone().flat_map(|findings| &findings.judgements);
    let columns = judgements().map(|judgement| judgement.covers).unique().collect_vec();
    let heading = |covers: &Option<Quantifier>| match covers {
        Some(Quantifier::Every) => "every cover",
        Some(Quantifier::Some) => "some cover",
        None => "this cover",
    };
    let mut table = Table::new(["claim", "agent"].into_iter().chain(columns.iter().map(heading)));
    let by_claim = judgements()
        .sorted_by_key(|judgement| judgement.claim as u8)
        .chunk_by(|judgement| (judgement.claim, judgement.agent));
    for ((claim, agent), row) in &by_claim {
        for row in row.collect_vec().chunks(columns.len()) {
            let verdicts = row.iter().map(|judgement| judgement.verdict.to_string());
            let subject = [claim.to_string(), shown(&model.agents[agent].name)];
            table.rows.push(subject.into_iter().chain(verdicts).collect());
        }
    }
    table
}

pub fn headline(model: &Model, judgement: &Judgement) -> String {
    let Judgement { claim, agent, covers, verdict, .. } = judgement;
    let scope = covers.map_or("on this cover".into(), |covers| format!("over {covers} cover"));
    format!("{claim} for {} {scope}: {verdict}", shown(&model.agents[*agent].name))
}

/// For Proposition 1, the pair that breaks it, if there is one.
fn pair_of(setting: &Setting, claim: Claim, cover: &Cover) -> Option<[StateId; 2]> {
    (claim == Claim::Prop1)
        .then(|| setting.pair_without_loop(cover))
        .flatten()
        .or_else(|| setting.pair_in(cover))
}

pub fn why_undecided(judgement: &Judgement) -> String {
    match judgement.limit {
        Some(Limit::States(_)) => limit_words(judgement).0.into(),
        _ => format!("no cover and no proof was found: {}", limit_words(judgement).0),
    }
}

/// What ended the search for a verdict: in a sentence, and as a word of the JSON.
fn limit_words(judgement: &Judgement) -> (&'static str, &'static str) {
    match judgement.limit {
        Some(Limit::Time) => ("the time limit was reached, and a longer one may help", "time"),
        Some(Limit::Interrupted) => ("the search was interrupted", "interrupted"),
        Some(Limit::States(_)) => ("a verdict needs SUP listed", "states"),
        _ => ("the methods that apply had nothing left to try", "method"),
    }
}

pub fn evidence(setting: &Setting, judgement: &Judgement) -> Vec<String> {
    if let Some(cover) = judgement.deciding_cover() {
        let pair = pair_of(setting, judgement.claim, cover);
        let holding = pair.map_or("with no ECC pair in a cell".into(), |[x, y]| {
            format!("with the ECC pair ({x}, {y})")
        });
        let mut lines = vec![format!("{}, {holding}", show_cover(cover))];
        lines.extend(pair.map(|pair| why(setting, judgement, cover, pair)));
        return lines;
    }
    let confusion = |data: &ConfusionData| {
        let confusion =
            Confusion { strings: data.strings.clone(), cut: data.cut.iter().copied().collect() };
        format!(
            "needs {}: {}",
            setting.ecc.model.show_events(confusion.cut.iter()),
            confusion.describe(setting.ecc.model, &setting.ecc.machine, &setting.role)
        )
    };
    match &judgement.impossible {
        None => vec![why_undecided(judgement)],
        Some(Impossibility::NoPair) => vec![NO_PAIR.into()],
        Some(Impossibility::Confusions(confusions)) => {
            let disabled = setting.disabled_events();
            let disables =
                (judgement.claim == Claim::FewerEvents && !disabled.is_empty()).then(|| {
                    format!("must disable {}", setting.ecc.model.show_events(disabled.iter()))
                });
            confusions.iter().map(confusion).chain(disables).collect()
        }
        Some(Impossibility::States(proof)) => vec![format!(
            "{} cannot share cells, and the reduced supervisor has {}",
            count(proof.states, "state"),
            setting.baseline.states
        )],
        Some(Impossibility::Joins) => vec![
            match judgement.claim {
                _ if judgement.verdict == Verdict::Vacuous => {
                    "no ECC pair can share a cell under (11) and (12)"
                }
                Claim::Prop2 => MARKS_AGREE,
                Claim::Lemma1 => {
                    "if another agent's controllable event stays in one cell, it stays in all"
                }
                Claim::Theorem1 => "no controllable event of another agent can stay in every cell",
                _ => "no controllable event of another agent can stay in a cell",
            }
            .into(),
        ],
        Some(Impossibility::Refutation(steps)) => {
            let sought = match judgement.verdict {
                Verdict::Vacuous => "meets (10)-(12)",
                Verdict::Holds => "breaks it",
                _ => "bears it out",
            };
            let steps = count(steps.len(), "step");
            vec![format!("no cover {sought}: a checked refutation of {steps}")]
        }
    }
}

fn why(setting: &Setting, judgement: &Judgement, cover: &Cover, [x, y]: [StateId; 2]) -> String {
    let (model, others) = (setting.ecc.model, &setting.ecc.others);
    let used = cover.quotient().used_events(&setting.role);
    let show = |(source, event, target): (StateId, EventId, StateId)| {
        let [source, target] = [source, target].map(|cell| show_cell(&cover.cells()[cell]));
        format!("{source} -{}-> {target}", model.show_event(event))
    };
    let moves = || {
        let all = cover.moves().transitions();
        all.filter(|&(source, event, target)| source != target && others.contains(&event))
    };
    match (judgement.claim, judgement.verdict == Verdict::Holds) {
        (Claim::Prop1, true) => {
            "every cell with an ECC pair has a self-loop on another agent's controllable event"
                .into()
        }
        (Claim::Prop1, false) => {
            let holds_pair =
                |cell: StateId| [x, y].iter().all(|state| cover.cells()[cell].contains(state));
            let stays = |cell: StateId| {
                others.iter().any(|&event| cover.moves().step(cell, event) == Some(cell))
            };
            let cell = cover.moves().states().find(|&cell| holds_pair(cell) && !stays(cell));
            format!(
                "none of the others' controllable events stays in its cell: {}",
                listed(moves().filter(|&(source, ..)| Some(source) == cell).map(show), "; ")
            )
        }
        (Claim::Lemma1, _) => match setting.lemma_breach(cover, Limits::unbounded()) {
            Ok(Some(breach)) => format!(
                "after {}, {looping} stays in the cell and the plant allows it, while {} leaves the cell and the plant does not; yet {}",
                model.show_string(&setting.ecc.supervisor.graph.string_to(breach.state)),
                model.show_event(breach.leaving),
                moves().filter(|&(_, event, _)| event == breach.looping).take(1).map(show).join(""),
                looping = model.show_event(breach.looping),
            ),
            _ => LEMMA_HOLDS.into(),
        },
        (Claim::Theorem1, true) => format!(
            "the controller ignores {}",
            model.show_events(others.iter().copied().filter(|&event| !used.contains(event)))
        ),
        (Claim::Theorem1, false) => format!(
            "not self-loops: {}",
            listed(moves().unique_by(|&(_, event, _)| event).map(show), "; ")
        ),
        (Claim::Prop2, holds) => prop2_words(holds).into(),
        (Claim::FewerEvents, _) => format!(
            "the controller uses {}, and the reduced supervisor {}",
            count(used.len(), "event"),
            setting.baseline.events
        ),
        (Claim::FewerStates, _) => format!(
            "the controller has {}, and the reduced supervisor {}",
            count(cover.cells().len(), "state"),
            setting.baseline.states
        ),
    }
}

/// The fields that every verdict has.
pub fn verdict_json(model: &Model, judgement: &Judgement, evidence: Vec<String>) -> Value {
    let mut fields = json!({
        "claim": judgement.claim,
        "agent": &*model.agents[judgement.agent].name,
        "covers": judgement.covers.map_or("given".into(), |quantifier| quantifier.to_string()),
        "verdict": judgement.verdict,
        "evidence": evidence,
    });
    if judgement.verdict == Verdict::Undecided {
        fields["limit"] = limit_words(judgement).1.into();
    }
    fields
}

pub fn judgement_json(setting: &Setting, judgement: &Judgement) -> Value {
    let model = setting.ecc.model;
    let head = verdict_json(model, judgement, evidence(setting, judgement));
    let details = match (judgement.deciding_cover(), &judgement.impossible) {
        (Some(cover), _) => {
            let GraphData(rows) = GraphData::of(cover.moves());
            let moves = rows.iter().zip(0..).flat_map(|(row, cell)| {
                row.iter()
                    .filter(move |(_, target)| target.index() != cell)
                    .map(move |&(event, target)| json!([cell, &*model.events[event].name, target]))
            });
            json!({"cover": cover.cells(), "pair": pair_of(setting, judgement.claim, cover), "moves": moves.collect_vec()})
        }
        (_, Some(Impossibility::Confusions(confusions))) => {
            let confusion = |data: &ConfusionData| json!({"event": &*model.events[data.cut[0]].name, "strings": strings_json(model, &data.strings)});
            json!({"confusions": confusions.iter().map(confusion).collect_vec()})
        }
        _ => json!({}),
    };
    merged(head, details)
}

pub fn needs_table(setting: &Setting, needs: &[Need]) -> Table {
    let model = setting.ecc.model;
    let mut table = Table::new(["event", "can be ignored", "because"]);
    for (event, need) in model.event_ids().zip(needs) {
        let (answer, reason) = match need {
            Need::Ignorable => ("yes", String::new()),
            Need::Undecided => ("undecided", String::new()),
            Need::Disabled(string) => {
                ("no", format!("it must be disabled after {}", model.show_string(string)))
            }
            Need::Heard(confusion) => {
                ("no", confusion.describe(model, &setting.ecc.machine, &setting.role))
            }
        };
        table.rows.push(vec![model.show_event(event), answer.into(), reason]);
    }
    table
}

pub fn need_json(setting: &Setting, event: EventId, need: &Need) -> Value {
    let model = setting.ecc.model;
    let details = match need {
        Need::Ignorable => json!({"ignorable": true}),
        Need::Undecided => json!({"ignorable": null}),
        Need::Disabled(string) => {
            json!({"ignorable": false, "disabled_after": model.event_names(string.iter().copied())})
        }
        Need::Heard(confusion) => {
            json!({"ignorable": false, "strings": strings_json(model, &confusion.strings)})
        }
    };
    let agent = &*model.agents[setting.agent].name;
    merged(json!({"agent": agent, "event": &*model.events[event].name}), details)
}

/// The `expect` line that replays a verdict. `cover` names a given cover.
pub fn expect_line(
    model: &Model,
    judgement: &Judgement,
    reading: Reading,
    cover: Option<&str>,
) -> Option<String> {
    let subject = match judgement.covers {
        Some(quantifier) => {
            format!("for {} over {quantifier} cover", spell(&model.agents[judgement.agent].name))
        }
        None => format!("on {}", spell(cover?)),
    };
    let options = [
        reading.overlap.then(|| "overlap".to_owned()),
        (reading.ecc != EccReading::default()).then(|| format!("ecc {}", reading.ecc)),
        (reading.marking == Marking::Monitor).then(|| "monitor".to_owned()),
    ];
    let options = options.into_iter().flatten().join(", ");
    let with = if options.is_empty() { "" } else { " with " };
    (judgement.verdict != Verdict::Undecided).then(|| {
        format!("expect {} {subject} is {}{with}{options}", judgement.claim, judgement.verdict)
    })
}
