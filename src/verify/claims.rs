//! Checks covers, and the evidence for verdicts on the paper's claims.

use itertools::Itertools;

use super::{Checker, Verification, ensure, invalid, within};
use crate::automaton::{CellId, EventSet, StateId};
use crate::certificate::{
    Claims, ConfusionData, CoverClaim, CoverData, Impossibility, VerdictClaim,
};
use crate::cover::{Baseline, Cover, Setting};
use crate::diagnostic::{Error, Result};
use crate::formula::{ClaimFormula, Question, lrat};
use crate::model::{Claim, Quantifier, Verdict, shown};

impl Checker<'_> {
    fn cover(&self, setting: &Setting, data: &CoverData) -> Result<Cover> {
        let machine = &setting.ecc.machine;
        let cover = match &data.targets {
            None => Cover::of_cells(machine, data.cells.clone()),
            Some(targets) => {
                ensure(
                    targets.0.len() == data.cells.len(),
                    "the cells and their targets differ in number",
                )?;
                let targets = targets.build(&self.model.all_events()).map_err(invalid)?;
                let target = |_: &_, cell: CellId, event, _: &_| {
                    Some(CellId::new(targets.step(StateId::new(cell.index()), event)?.index()))
                };
                Cover::checked(machine, data.cells.clone(), target)
            }
        };
        let cover =
            cover.map_err(|flaw| invalid(flaw.describe(self.model, machine, &setting.role)))?;
        ensure(
            setting.reading.overlap || cover.is_partition(machine.state_count()),
            "the cells of a partition overlap",
        )?;
        Ok(cover)
    }

    pub(super) fn cover_claim(&self, claim: &CoverClaim) -> Result<String> {
        let setting = Setting::new(
            self.model,
            self.supervisor,
            self.agent(&claim.agent)?,
            claim.reading,
            Baseline::default(),
        );
        let cover = self.cover(&setting, &claim.cover)?;
        if let Some(own) = self.model.given.covers.iter().find(|own| *own.name == *claim.name) {
            let same = Cover::of_cells(
                &setting.ecc.machine,
                own.cells.iter().map(|(cell, _)| cell.clone()),
            )
            .is_ok_and(|own| own.cells() == cover.cells());
            ensure(
                same && own.agent == setting.agent,
                "the model's cover of this name is another",
            )?;
        }
        let (name, agent) = (shown(&claim.name), shown(&claim.agent));
        let subject = format!(
            "the certificate's cover {name} for {agent} ({} cells; {})",
            cover.cells().len(),
            claim.reading
        );
        let Some([x, y]) = claim.pair else { return Ok(format!("{subject} meets (11) and (12)")) };
        let shares_a_cell = cover.cells().iter().any(|cell| cell.contains(&x) && cell.contains(&y));
        ensure(
            shares_a_cell && setting.ecc.is_pair(x, y),
            "(10) fails: the pair is not an ECC pair in one cell",
        )?;
        Ok(format!("{subject} meets (10)-(12), with the pair ({x}, {y})"))
    }

    pub(super) fn claims(&self, claims: &Claims, report: &mut Verification) -> Result<()> {
        let mut baseline = None;
        if let Some(data) = &claims.reduced {
            let reduced = within("the reduced supervisor", self.reduced(data))?.automaton;
            let Baseline { states, events } = *baseline.insert(Baseline::of(&reduced));
            report.established.push(format!("the reduced supervisor compared with ({states} states, {events} events) satisfies (1) and (2)"));
            report
                .not_established
                .push("that the reduced supervisor compared with is the smallest".into());
        }
        let setting = |agent| {
            Ok::<_, Error>(Setting::new(
                self.model,
                self.supervisor,
                self.agent(agent)?,
                claims.reading,
                baseline.unwrap_or_default(),
            ))
        };
        for entry in &claims.verdicts {
            let scope = entry.covers.map_or("on the certificate's cover".into(), |quantifier| {
                format!("over {quantifier} cover")
            });
            let than = match (entry.claim, baseline) {
                (Claim::FewerEvents, Some(baseline)) => format!(" (than {})", baseline.events),
                (Claim::FewerStates, Some(baseline)) => format!(" (than {})", baseline.states),
                _ => String::new(),
            };
            let subject = format!(
                "{}{than} for {} {scope} ({})",
                entry.claim,
                shown(&entry.agent),
                claims.reading
            );
            if entry.verdict == Verdict::Undecided {
                report.not_established.push(format!("any verdict on {subject}"));
                continue;
            }
            ensure(
                baseline.is_some() || !entry.claim.needs_baseline(),
                "a verdict needs the reduced supervisor",
            )?;
            within(&subject, self.verdict(&setting(&entry.agent)?, entry))?;
            report.established.push(format!("{subject}: {}", entry.verdict));
        }
        for (agent, confusions) in &claims.needed.iter().chunk_by(|(agent, _)| agent) {
            let needed = within(
                agent,
                self.needed_events(&setting(agent)?, confusions.map(|(_, confusion)| confusion)),
            )?;
            report.established.push(format!(
                "no controller for {} can ignore any of {} (--marking {})",
                shown(agent),
                self.model.show_events(needed.iter()),
                claims.reading.marking
            ));
        }
        Ok(())
    }

    fn verdict(&self, setting: &Setting, entry: &VerdictClaim) -> Result<()> {
        let impossible = |question| {
            self.impossible(
                setting,
                question,
                entry.impossible.as_ref().ok_or_else(|| invalid("a proof is missing"))?,
            )
        };
        if entry.verdict == Verdict::Vacuous && entry.covers.is_some() {
            return impossible(None);
        }
        let cover = self
            .cover(setting, entry.cover.as_ref().ok_or_else(|| invalid("a cover is missing"))?)?;
        ensure(
            setting.pair_in(&cover).is_none() == (entry.verdict == Verdict::Vacuous),
            "the verdict is wrong about whether its cover meets (10)",
        )?;
        let holds = entry.verdict == Verdict::Holds;
        match (entry.covers, holds) {
            _ if entry.verdict == Verdict::Vacuous => Ok(()),
            (Some(Quantifier::Every), true) | (Some(Quantifier::Some), false) => {
                impossible(Some((entry.claim, !holds)))
            }
            _ => ensure(
                setting.satisfies(entry.claim, &cover, self.limits)? == holds,
                "its cover shows the opposite",
            ),
        }
    }

    fn needed_events<'c>(
        &self,
        setting: &Setting,
        confusions: impl Iterator<Item = &'c ConfusionData>,
    ) -> Result<EventSet> {
        let cuts: Vec<_> = confusions
            .map(|confusion| self.confusion(&setting.ecc.machine, confusion))
            .try_collect()?;
        ensure(cuts.iter().all(|cut| cut.len() == 1), "two strings differ in more than one event")?;
        Ok(cuts.iter().flat_map(EventSet::iter).collect())
    }

    /// Checks that no cover that meets (10)-(12) answers `question`.
    fn impossible(
        &self,
        setting: &Setting,
        question: Question,
        proof: &Impossibility,
    ) -> Result<()> {
        match (proof, question) {
            (Impossibility::NoPair, _) => ensure(
                setting.ecc.pair_among(self.supervisor.graph.states()).is_none(),
                "there is an ECC pair",
            ),
            (Impossibility::Refutation(steps), _) => {
                let formula = ClaimFormula::new(setting, question)
                    .map_err(|_| invalid("its formula is too large"))?;
                lrat::check(&formula.cnf, steps).map_err(invalid)
            }
            (
                Impossibility::Confusions(confusions),
                Some((claim @ (Claim::Theorem1 | Claim::FewerEvents), true)),
            ) => {
                let used = self
                    .needed_events(setting, confusions.iter())?
                    .union(&setting.disabled_events());
                let is_enough = match claim {
                    Claim::Theorem1 => setting.ecc.others.iter().all(|&event| used.contains(event)),
                    _ => used.len() >= setting.baseline.events,
                };
                ensure(is_enough, "the confusing strings leave an event that might be ignored")
            }
            (Impossibility::States(proof), Some((Claim::FewerStates, true))) => {
                ensure(
                    self.events(&proof.heard)? == self.model.all_events()
                        && proof.states >= setting.baseline.states,
                    "the bound on states is too weak",
                )?;
                self.states_proof(&setting.ecc.machine, proof)
            }
            _ => Err(invalid("its proof is of the wrong kind")),
        }
    }
}
