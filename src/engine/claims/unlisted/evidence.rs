//! Puts verdicts on a SUP that is not listed into the certificate's format.

use super::{Case, Ground, SlotPartition};
use crate::engine::localize::symbolic::state_data;
use crate::model::{Claim, Model, Reading};
use crate::trusted::certificate::symbolic::{DiagramVerdict, DiagramVerdicts, SlotCover};

pub fn verdicts(
    model: &Model,
    reading: Reading,
    cases: &[Case],
    partitions: &[SlotPartition],
) -> DiagramVerdicts {
    let state = |tuple: &Vec<u64>| state_data(model, tuple);
    let cover = |(position, partition): (usize, &SlotPartition)| {
        // A state for each event is much, so they come only where a verdict rests on them.
        let shows_moves = cases.iter().any(|case| {
            case.cover == Some(position)
                && case.aim() == (Claim::Theorem1, false)
                && matches!(case.ground, Some(Ground::Cover))
        });
        let moves = partition.moves.iter().filter(|_| shows_moves);
        SlotCover {
            forgotten: partition.forgotten.clone(),
            pair: partition.pair.each_ref().map(state),
            moves: moves.map(|(event, source)| (*event, state(source))).collect(),
            marks: partition.marks.as_ref().map(|marks| marks.each_ref().map(state)),
        }
    };
    let verdict = |case: &Case| DiagramVerdict {
        claim: case.claim,
        agent: model.agents[case.agent].name.to_string(),
        covers: case.covers,
        verdict: case.verdict(),
        cover: case.cover,
        confusions: match &case.ground {
            Some(Ground::Confusions(all)) => all.iter().map(|(_, rooted)| rooted.clone()).collect(),
            _ => Vec::new(),
        },
    };
    DiagramVerdicts {
        reading,
        covers: partitions.iter().enumerate().map(cover).collect(),
        verdicts: cases.iter().map(verdict).collect(),
    }
}
