//! Verdicts on the paper's claims where SUP is not listed, so that states have no numbers.

use itertools::Itertools;
use serde_json::{Value, json};

use super::detail::Detail;
use super::findings::{
    LEMMA_HOLDS, MARKS_AGREE, NO_PAIR, headline, listed, prop2_words, totals, verdict_json,
    verdict_tables, why_undecided,
};
use super::json::{merged, strings_json};
use super::needs::{ignorable_blocks, ignorable_totals, needs_json};
use super::page::Block;
use crate::base::automaton::SlotId;
use crate::engine::claims::Judgement;
use crate::engine::claims::unlisted::{Case, Ground, SlotPartition, UnlistedRun};
use crate::model::{Claim, Model, Verdict, shown};

/// Each verdict, with its evidence in sentences.
pub fn explained<'a>(
    model: &Model,
    run: &'a UnlistedRun,
) -> impl Iterator<Item = (&'a Judgement, Vec<String>)> {
    let judgements = run.findings.iter().flat_map(|findings| &findings.judgements);
    judgements.zip(&run.cases).map(|(it, case)| (it, evidence(model, run, it, case)))
}

fn evidence(model: &Model, run: &UnlistedRun, judgement: &Judgement, case: &Case) -> Vec<String> {
    let line = match (&case.ground, case.cover) {
        (Some(Ground::NoDispute), _) => NO_PAIR.into(),
        (None, _) | (_, None) => why_undecided(judgement),
        (Some(Ground::Idle(event)), _) => format!(
            "{} never changes SUP's state, so every controller ignores it",
            model.show_event(*event)
        ),
        (Some(Ground::MarksAgree), _) => MARKS_AGREE.into(),
        (Some(Ground::Confusions(all)), _) => {
            let needs = all.iter().map(|(dispute, _)| {
                format!(
                    "needs {}: {}",
                    model.show_events(dispute.cut.iter()),
                    dispute.describe(model)
                )
            });
            return needs.collect();
        }
        (Some(Ground::Cover), Some(cover)) => {
            return cover_lines(model, &run.partitions[cover], judgement);
        }
    };
    vec![line]
}

fn cover_lines(model: &Model, partition: &SlotPartition, judgement: &Judgement) -> Vec<String> {
    let SlotPartition { forgotten, pair: [yes, no], disputed, ignored, .. } = partition;
    let names = listed(forgotten.iter().map(|&slot| shown(&model.slots[slot].name)), ", ");
    let differs = |&slot: &SlotId| model.index_of(slot, yes) != model.index_of(slot, no);
    let values = |tuple| model.show_values(forgotten.iter().copied().filter(differs), tuple);
    let ignored = ignored.minus(&model.agents[judgement.agent].controls);
    let why = match (judgement.claim, judgement.verdict == Verdict::Holds) {
        (Claim::Prop1, true) => "every event that clashes in a cell stays in it".into(),
        (Claim::Prop1, false) => "none of the others' controllable events stays in a cell".into(),
        (Claim::Theorem1, true) => {
            let events = ignored.iter().map(|event| model.show_event(event));
            format!("the controller ignores {}", listed(events, ", "))
        }
        (Claim::Theorem1, false) => "each of the others' controllable events leaves a cell".into(),
        (Claim::Prop2, holds) => prop2_words(holds).into(),
        _ => LEMMA_HOLDS.into(),
    };
    let event = model.show_event(*disputed);
    vec![
        format!("states share a cell if they differ only in {names}"),
        format!(
            "in an ECC pair, one state{} enables {event} and one{} disables it",
            values(yes),
            values(no)
        ),
        why,
    ]
}

/// All that follows the line on SUP.
pub fn unlisted_blocks(model: &Model, run: &UnlistedRun, detail: &Detail) -> Vec<Block> {
    let judgements = run.findings.iter().flat_map(|findings| &findings.judgements).collect_vec();
    let mut blocks = vec![
        Block::Paragraph(totals(&judgements)),
        Block::Paragraph(format!("Covers: {}.", run.reading)),
    ];
    let mut tables = verdict_tables(model, &run.findings, detail);
    // What the agents can ignore has a row for each, and two such tables are too long.
    tables.truncate(if run.needs.is_empty() { tables.len() } else { 1 });
    blocks.extend(tables.into_iter().flat_map(|table| [Block::Gap, Block::Table(table)]));
    let shows_evidence = detail.is_asked() || run.findings.len() == 1;
    if shows_evidence {
        let proofs = explained(model, run).filter(|(it, _)| detail.shows(model, it.agent));
        let proofs = proofs
            .map(|(it, lines)| format!("{}\n  {}\n", headline(model, it), lines.join("\n  ")));
        blocks.extend([Block::Gap, Block::List(proofs.collect())]);
    }
    if !run.needs.is_empty() {
        blocks.extend([Block::Gap, Block::Paragraph(ignorable_totals(&run.needs))]);
        blocks.extend(ignorable_blocks(model, &run.needs, detail));
    }
    if let Some(limit) = run.needs_limit {
        let note = format!("What each agent can ignore is undecided: {limit}.");
        blocks.extend([Block::Gap, Block::Paragraph(note)]);
    }
    if !shows_evidence && !matches!(blocks.last(), Some(Block::Omitted(_))) {
        blocks.extend([Block::Gap, Block::Omitted("the evidence for each verdict")]);
    }
    blocks
}

pub fn unlisted_json(model: &Model, run: &UnlistedRun) -> Value {
    let claim = |((judgement, evidence), case): ((&Judgement, _), &Case)| {
        let details = match (&case.ground, case.cover) {
            (Some(Ground::Cover), Some(cover)) => {
                let slots = run.partitions[cover].forgotten.iter();
                json!({"forgotten": slots.map(|&slot| &*model.slots[slot].name).collect_vec()})
            }
            (Some(Ground::Confusions(all)), Some(_)) => {
                let confusions = all.iter().map(|(dispute, rooted)| {
                    let event = &*model.events[rooted.cut[0]].name;
                    json!({"event": event, "strings": strings_json(model, &dispute.strings)})
                });
                json!({"confusions": confusions.collect_vec()})
            }
            _ => json!({}),
        };
        merged(verdict_json(model, judgement, evidence), details)
    };
    json!({
        "marking": run.reading.marking,
        "reading": run.reading,
        "events": needs_json(model, &run.needs),
        "claims": explained(model, run).zip(&run.cases).map(claim).collect_vec(),
    })
}
