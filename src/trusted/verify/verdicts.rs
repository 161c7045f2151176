//! Checks covers, and the evidence for verdicts on the paper's claims.

use itertools::Itertools;

use super::facts::{Fact, Item, Job, Judged};
use super::{Checker, Verification, ensure, invalid, within};
use crate::base::automaton::{CellId, EventSet, StateId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Budget;
use crate::model::{Claim, Quantifier, Verdict, shown};
use crate::trusted::certificate::{
    Claims, ConfusionData, CoverClaim, CoverData, Impossibility, VerdictClaim,
};
use crate::trusted::definitions::{Baseline, Cover, Setting};
use crate::trusted::encodings::{ClaimFormula, Question, lrat};

pub const WRONG_KIND: &str = "its proof is of the wrong kind";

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

    pub(super) fn cover_claim(&self, item: Item, claim: &CoverClaim) -> Result<Fact> {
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
        if let Some([x, y]) = claim.pair {
            ensure(
                cover.cells().iter().any(|cell| cell.contains(&x) && cell.contains(&y))
                    && setting.ecc.is_pair(x, y),
                "(10) fails: the pair is not an ECC pair in one cell",
            )?;
        }
        Ok(Fact::Cover {
            cover: item,
            agent: claim.agent.clone(),
            cells: cover.cells().len(),
            reading: claim.reading,
            pair: claim.pair.map(|pair| pair.map(StateId::index)),
        })
    }

    pub(super) fn claims(&self, claims: &Claims, report: &mut Verification) -> Result<()> {
        let mut baseline = None;
        if let Some(data) = &claims.reduced {
            let reduced = within("the reduced supervisor", self.reduced(data))?.automaton;
            let Baseline { states, events } = *baseline.insert(Baseline::of(&reduced));
            report.establish(Fact::Baseline { states, events });
            report.conclude(false, Fact::BaselineIsSmallest);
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
        for (entry, number) in claims.verdicts.iter().zip(1..) {
            let setting = setting(&entry.agent)?;
            let judged = Judged {
                number,
                claim: entry.claim,
                agent: entry.agent.clone(),
                covers: entry.covers,
                reading: claims.reading,
                than: baseline.and_then(|baseline| match entry.claim {
                    Claim::FewerEvents => Some(baseline.events),
                    Claim::FewerStates => Some(baseline.states),
                    _ => None,
                }),
                verdict: entry.verdict,
            };
            let is_decided = entry.verdict != Verdict::Undecided;
            if is_decided {
                ensure(
                    baseline.is_some() || !entry.claim.needs_baseline(),
                    "a verdict needs the reduced supervisor",
                )?;
                within(&judged, self.verdict(&setting, entry))?;
            }
            report.conclude(is_decided, Fact::Verdict(judged));
        }
        for (agent, confusions) in &claims.needed.iter().chunk_by(|(agent, _)| agent) {
            let setting = setting(agent)?;
            let confusions = confusions.map(|(_, confusion)| confusion);
            let needed = within(shown(agent), self.needed_events(&setting, confusions))?;
            report.establish(Fact::CannotIgnore {
                job: Job::new(self.model, &setting.role, &EventSet::default()),
                events: self.model.owned_names(needed.iter()),
            });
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
            (Impossibility::Joins, _) => ensure(
                setting.joins_rule_out(question, &mut Budget::new(usize::MAX, self.limits))?,
                "joining states does not rule every cover out",
            ),
            _ => Err(invalid(WRONG_KIND)),
        }
    }
}
