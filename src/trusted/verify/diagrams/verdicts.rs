//! Checks verdicts on the paper's claims without a list of SUP's states.

use itertools::Itertools;
use oxidd::BooleanFunction;

use super::confusions::Replay;
use super::slot_covers::{Cells, CheckedCover};
use super::teams::Decisions;
use crate::base::automaton::EventSet;
use crate::base::diagnostic::Result;
use crate::model::{Claim, Quantifier, Reading, Verdict};
use crate::trusted::certificate::symbolic::{DiagramVerdict, DiagramVerdicts};
use crate::trusted::definitions::Role;
use crate::trusted::verify::facts::{Fact, Judged};
use crate::trusted::verify::report::{Verification, agent_named, ensure, invalid, within};
use crate::trusted::verify::verdicts::WRONG_KIND;

struct Checker<'a> {
    replay: &'a Replay<'a>,
    sup: &'a Decisions,
    reading: Reading,
    covers: Vec<CheckedCover>,
}

pub fn check(
    replay: &Replay,
    sup: &Decisions,
    DiagramVerdicts { reading, covers, verdicts }: &DiagramVerdicts,
    report: &mut Verification,
) -> Result<()> {
    let covers = covers.iter().zip(1..).map(|(cover, number)| {
        let cells = Cells::new(replay, sup, &cover.forgotten);
        within(format!("cover {number}"), cells.and_then(|cells| cells.check(cover, reading.ecc)))
    });
    let checker = Checker { replay, sup, reading: *reading, covers: covers.try_collect()? };
    let model = replay.system.model;
    for (entry, number) in verdicts.iter().zip(1..) {
        let role = Role::of_agent(model, agent_named(model, &entry.agent)?, reading.marking);
        let judged = Judged {
            number,
            claim: entry.claim,
            agent: entry.agent.clone(),
            covers: Some(entry.covers),
            reading: *reading,
            than: None,
            verdict: entry.verdict,
        };
        let is_decided = entry.verdict != Verdict::Undecided;
        if is_decided {
            within(&judged, checker.verdict(&role, entry))?;
        }
        report.conclude(is_decided, Fact::Verdict(judged));
    }
    Ok(())
}

/// Whether `claim` surely has the value `truth` on a cover that meets (10)-(12).
fn shows(cover: &CheckedCover, others: &EventSet, claim: Claim, truth: bool) -> bool {
    match (claim, truth) {
        // An ECC pair enables one of the mixed events, which then stays in its cell.
        (Claim::Prop1, true) => cover.mixed.is_subset(&cover.ignored),
        (Claim::Prop1, false) => others.is_subset(&cover.restless),
        (Claim::Lemma1, true) => others.is_subset(&cover.ignored.union(&cover.restless)),
        (Claim::Theorem1, true) => !others.is_disjoint(&cover.ignored),
        (Claim::Theorem1, false) => others.is_subset(&cover.used),
        (Claim::Prop2, true) => !cover.may_mix_marks,
        (Claim::Prop2, false) => cover.mixes_marks,
        (Claim::Lemma1, false) | (Claim::FewerEvents | Claim::FewerStates, _) => false,
    }
}

impl Checker<'_> {
    fn verdict(&self, role: &Role, entry: &DiagramVerdict) -> Result<()> {
        let own = role.decides.iter().copied().collect();
        let others = &self.replay.system.model.controllable_events().minus(&own);
        if entry.verdict == Verdict::Vacuous {
            let is_disputed = |event| self.sup.events[&event].iter().all(|set| set.satisfiable());
            return ensure(!others.iter().any(is_disputed), "there may be an ECC pair");
        }
        let cover = entry.cover.and_then(|position| self.covers.get(position));
        let cover = cover.ok_or_else(|| invalid("a cover is missing"))?;
        ensure(cover.mixed.is_disjoint(&own), "(11) fails by (7)")?;
        ensure(!(role.marks && cover.may_mix_marks), "(11) fails by (8)")?;
        let holds = entry.verdict == Verdict::Holds;
        match (entry.claim, entry.covers, holds) {
            (Claim::Theorem1, _, false) if !entry.confusions.is_empty() => {
                self.all_needed(role, others, entry)
            }
            (Claim::Theorem1, Quantifier::Every, true) => self.one_idle(others),
            // By (11) every cover decides the agent's events rightly, so only a mark can be wrong.
            (Claim::Prop2, Quantifier::Every, true) => ensure(
                role.marks || !self.sup.marks[1].satisfiable(),
                "a cover may mark a state that SUP does not",
            ),
            (_, Quantifier::Every, true) | (_, Quantifier::Some, false) => Err(invalid(WRONG_KIND)),
            _ => ensure(shows(cover, others, entry.claim, holds), "its cover does not show it"),
        }
    }

    /// No cover ignores one of `others`.
    fn all_needed(&self, role: &Role, others: &EventSet, entry: &DiagramVerdict) -> Result<()> {
        let mut needed = EventSet::default();
        for confusion in &entry.confusions {
            let cut = self.replay.confusion(role, confusion)?;
            ensure(cut.len() == 1, "two strings differ in more than one event")?;
            needed.extend(cut.iter());
        }
        ensure(
            others.is_subset(&needed),
            "the confusing strings leave an event that might be ignored",
        )
    }

    /// Every cover ignores one of `others`. Where cells overlap, even a self-loop can leave a cell.
    fn one_idle(&self, others: &EventSet) -> Result<()> {
        let states = Cells::new(self.replay, self.sup, &[])?;
        for event in others.iter() {
            let active = match self.reading.overlap {
                true => self.sup.events[&event][0].clone(),
                false => states.leaving(event)?,
            };
            if !active.satisfiable() {
                return Ok(());
            }
        }
        Err(invalid("a cover may use every event of the other agents"))
    }
}
