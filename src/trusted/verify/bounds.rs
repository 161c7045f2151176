//! Replays the case analyses behind lower bounds on cost and states.

use itertools::Itertools;

use super::controllers::Checked;
use super::facts::{Fact, Item, Job, Subject};
use super::{Checker, Verification, ensure, invalid, within};
use crate::base::automaton::EventSet;
use crate::base::diagnostic::Result;
use crate::model::{Cost, Marking};
use crate::trusted::certificate::{Bound, Case, Certificate, ReducedClaim, RoleBounds, Standing};
use crate::trusted::definitions::Duty;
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
                self.role_bounds(bounds, subject, claim.agent.as_ref(), controller, report),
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
        self.role_bounds(&claim.bounds, Subject::ReducedSupervisor, None, &reduced, report)
    }

    fn role(&self, bounds: &RoleBounds, agent: Option<&String>) -> Result<Role> {
        let Some(agent) = agent.map(|name| self.agent(name)).transpose()? else {
            ensure(
                bounds.event.is_none() && bounds.marking == Marking::Each,
                "a supervisor decides every event and the marking",
            )?;
            return Ok(Role::of_supervisor(self.model));
        };
        let Some(event) = bounds.event else {
            return Ok(Role::of_agent(self.model, agent, bounds.marking));
        };
        ensure(
            self.model.agents[agent].controls.contains(event),
            "the agent does not control the event",
        )?;
        Ok(Role::of_event(self.model, agent, event, bounds.marking))
    }

    fn role_bounds(
        &self,
        bounds: &RoleBounds,
        subject: Subject,
        agent: Option<&String>,
        controller: &Checked,
        report: &mut Verification,
    ) -> Result<()> {
        let role = self.role(bounds, agent)?;
        let does_the_job = controller
            .alone
            .as_ref()
            .is_some_and(|conduct| conduct.decides_alone(&role.decides, role.marks));
        ensure(does_the_job, "the controller does not do on its own the job that they are about")?;
        ensure(
            controller.automaton.graph.moving_events().is_disjoint(&role.never_hears),
            "the controller hears an event that its agent never may",
        )?;
        self.bounds(&role, bounds)?;

        let (cost, states) =
            (role.cost(&controller.automaton.used_events()), controller.automaton.state_count());
        let job = Job::new(self.model, &role, &role.never_hears);
        report.establish(Fact::DoesJob {
            subject: subject.clone(),
            job: job.clone(),
            states,
            cost,
        });
        let (mut fewest_events, mut fewest_states) = (cost == 0, states == 1);
        for bound in &bounds.bounds {
            let unheard = role.whole(&self.events(&bound.unheard)?);
            report.establish(Fact::LowerBound {
                job: Job::new(self.model, &role, &unheard),
                cost: bound.cost_lower_bound,
                states: bound.states_lower_bound,
            });
            if unheard.is_subset(&role.never_hears) {
                let (cost_bound, states_bound) = (
                    bound.cost_lower_bound.unwrap_or(Cost::MAX),
                    bound.states_lower_bound.unwrap_or(usize::MAX),
                );
                fewest_events |= cost_bound >= cost && bound.states_lower_bound.is_none();
                fewest_states |= cost_bound > cost && states_bound >= states;
            }
        }
        if role.duty != Duty::Supervisor {
            let (subject, job) = (subject.clone(), job.clone());
            report.conclude(fewest_events, Fact::MinimalInEvents { subject, job, cost });
        }
        report.conclude(fewest_states, Fact::MinimalInStates { subject, job, states, cost });
        Ok(())
    }

    pub(super) fn bounds(&self, role: &Role, bounds: &RoleBounds) -> Result<()> {
        let machine = Machine::of(self.supervisor, role);
        let cuts: Vec<_> = bounds
            .confusions
            .iter()
            .map(|confusion| self.confusion(&machine, confusion).map(|cut| role.whole(&cut)))
            .try_collect()?;
        bounds.samples.iter().try_for_each(|proof| self.states_proof(&machine, proof))?;
        bounds.bounds.iter().try_for_each(|bound| self.cases(role, bound, &cuts, bounds))
    }

    /// Each case fixes some events as heard, and others as not, for a controller below both bounds.
    fn cases(
        &self,
        role: &Role,
        bound: &Bound,
        cuts: &[EventSet],
        evidence: &RoleBounds,
    ) -> Result<()> {
        let ceiling = bound.cost_lower_bound.unwrap_or(Cost::MAX);
        let mut open = vec![(EventSet::default(), role.whole(&self.events(&bound.unheard)?))];
        for case in &bound.cases {
            let (heard, unheard) =
                open.pop().ok_or_else(|| invalid("a case analysis goes on after its end"))?;
            let spent = role.cost(&heard);
            let is_affordable = |&event: &_| {
                heard.contains(event)
                    || !unheard.contains(event) && spent + role.costs[event] < ceiling
            };
            let possible: EventSet = role.signals().filter(is_affordable).collect();
            match case {
                &Case::Split(event) => {
                    ensure(
                        role.signals().contains(&event),
                        "an event does not exist, or is only part of a signal",
                    )?;
                    open.extend([
                        (heard.clone(), unheard.with(event)),
                        (heard.with(event), unheard),
                    ]);
                }
                Case::Confusions(indices) => {
                    let (mut taken, mut total) = (heard.clone(), spent);
                    for &index in indices {
                        let cut = cuts
                            .get(index)
                            .ok_or_else(|| invalid("a confusion does not exist"))?
                            .intersection(&possible);
                        ensure(cut.is_disjoint(&taken), "two cuts of one case share an event")?;
                        total = total.saturating_add(
                            cut.iter().map(|event| role.costs[event]).min().unwrap_or(Cost::MAX),
                        );
                        taken.extend(cut.iter());
                    }
                    ensure(
                        total >= ceiling,
                        "the confusing strings do not force the bound on foreign events",
                    )?;
                }
                &Case::Sample(index) => {
                    let proof = evidence
                        .samples
                        .get(index)
                        .ok_or_else(|| invalid("a sample does not exist"))?;
                    ensure(
                        role.whole(&possible).is_subset(&self.events(&proof.heard)?),
                        "a sample does not cover all that its case can hear",
                    )?;
                    ensure(
                        bound.states_lower_bound.is_some_and(|states| states <= proof.states),
                        "the bound on states is larger than its sample shows",
                    )?;
                }
            }
        }
        ensure(open.is_empty(), "a case analysis is not complete")
    }
}
