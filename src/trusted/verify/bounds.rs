//! Checks the lower bounds of a certificate whose SUP is listed.

use itertools::Itertools;

use super::cases::{Contender, Sample, conclude_bounds, role_of};
use super::controllers::Checked;
use super::facts::{Fact, Item, Subject};
use super::{Checker, Verification, ensure, invalid, within};
use crate::base::automaton::EventSet;
use crate::base::diagnostic::Result;
use crate::trusted::certificate::{Certificate, ReducedClaim, RoleBounds, Standing};
use crate::trusted::definitions::{Machine, Role};

impl Checker<'_> {
    pub(super) fn all_bounds(
        &self,
        certificate: &Certificate,
        controllers: &[Checked],
        report: &mut Verification,
    ) -> Result<()> {
        for bounds in &certificate.bounds {
            let subject = certificate
                .controllers
                .get(bounds.controller)
                .zip(controllers.get(bounds.controller));
            let (claim, controller) = subject
                .ok_or_else(|| invalid("there are bounds for a controller that does not exist"))?;
            let subject = Subject::Controller(Item::new(bounds.controller, &claim.name));
            within(
                format!("the bounds for {subject}"),
                role_of(
                    self.model,
                    claim.agent.as_ref(),
                    bounds.event,
                    bounds.marking,
                    certificate.sensors.as_ref(),
                )
                .and_then(|role| self.role_bounds(bounds, subject, &role, controller, report)),
            )?;
        }

        let has_bounds =
            |index: usize| certificate.bounds.iter().any(|bounds| bounds.controller == index);
        let others =
            certificate.controllers.iter().enumerate().filter(|&(index, claim)| {
                claim.standing() != Standing::Monitor && !has_bounds(index)
            });
        for (index, claim) in others {
            let (controller, agent) = (Item::new(index, &claim.name), claim.agent.clone());
            report.conclude(false, Fact::MinimalInAnyWay { controller, agent });
        }
        Ok(())
    }

    pub(super) fn reduced_bounds(
        &self,
        claim: &ReducedClaim,
        report: &mut Verification,
    ) -> Result<()> {
        let reduced = self.reduced(&claim.automaton)?;
        ensure(claim.bounds.controller == 0, "its bounds are for another controller")?;
        let role = role_of(self.model, None, claim.bounds.event, claim.bounds.marking, None)?;
        self.role_bounds(&claim.bounds, Subject::ReducedSupervisor, &role, &reduced, report)
    }

    fn role_bounds(
        &self,
        bounds: &RoleBounds,
        subject: Subject,
        role: &Role,
        controller: &Checked,
        report: &mut Verification,
    ) -> Result<()> {
        let Checked { automaton, alone } = controller;
        let contender = Contender {
            subject,
            does_the_job: alone
                .as_ref()
                .is_some_and(|conduct| conduct.decides_alone(&role.decides, role.marks)),
            heard: automaton.graph.moving_events(),
            blockable: automaton.blockable_events(),
            states: Some(automaton.state_count()),
        };
        contender.qualify(role)?;
        let (cuts, samples) = self.evidence(role, bounds)?;
        conclude_bounds(self.model, role, &contender, (&bounds.bounds, &cuts, &samples), report)
    }

    /// The cuts of the confusions, and what each sample shows.
    pub(super) fn evidence(
        &self,
        role: &Role,
        bounds: &RoleBounds,
    ) -> Result<(Vec<EventSet>, Vec<Sample>)> {
        let machine = Machine::of(self.supervisor, role);
        let cut = |confusion| self.confusion(&machine, confusion).map(|cut| role.whole(&cut));
        let sample = |proof| {
            Ok((
                self.states_proof(&machine, proof).and_then(|()| self.events(&proof.heard))?,
                proof.states,
            ))
        };
        Ok((
            bounds.confusions.iter().map(cut).try_collect()?,
            bounds.samples.iter().map(sample).collect::<Result<_>>()?,
        ))
    }
}
