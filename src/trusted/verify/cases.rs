//! Replays the case analyses behind lower bounds on cost and states, and says what is minimal.

use itertools::Itertools;

use super::facts::observation::ObservationFact;
use super::facts::{Fact, Job, Subject};
use super::report::{Verification, agent_named, ensure, invalid};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::Result;
use crate::model::{Cost, Marking, Model, Sensor};
use crate::trusted::certificate::{Bound, Case};
use crate::trusted::definitions::{Duty, Role};

/// Every controller that hears no more than these events has at least so many states.
pub type Sample = (EventSet, usize);

/// A controller that is held against the bounds.
pub struct Contender {
    pub subject: Subject,
    /// Whether it needs no other controller's help.
    pub does_the_job: bool,
    pub heard: EventSet,
    pub blockable: EventSet,
    /// `None` if it is factored.
    pub states: Option<usize>,
}

impl Contender {
    pub fn qualify(&self, role: &Role) -> Result<()> {
        ensure(
            self.does_the_job,
            "the controller does not do on its own the job that they are about",
        )?;
        ensure(
            self.heard.is_disjoint(&role.never_hears),
            "the controller hears an event that its agent never may",
        )
    }
}

pub fn role_of(
    model: &Model,
    agent: Option<&String>,
    event: Option<EventId>,
    marking: Marking,
    sensors: Option<&Vec<Sensor>>,
) -> Result<Role> {
    let Some(agent) = agent.map(|name| agent_named(model, name)).transpose()? else {
        ensure(
            event.is_none() && marking == Marking::Each,
            "a supervisor decides every event and the marking",
        )?;
        let Some(sensors) = sensors else { return Ok(Role::of_supervisor(model)) };
        let is_sensed = |&signal: &EventId| {
            model.events.get(signal.index()).is_some_and(|it| it.signal == signal && it.is_forced())
                && !model.is_unobservable(signal)
        };
        let is_candidate = |Sensor { signals, cost }: &Sensor| {
            (1..=Cost::from(u32::MAX)).contains(cost)
                && !signals.is_empty()
                && signals.iter().all(is_sensed)
        };
        ensure(
            sensors.iter().all(is_candidate)
                && sensors.iter().flat_map(|it| &it.signals).all_unique(),
            "a candidate is no sensor, has no cost, or is listed twice",
        )?;
        return Ok(Role::of_sensors(model, sensors));
    };
    let Some(event) = event else { return Ok(Role::of_agent(model, agent, marking)) };
    ensure(model.agents[agent].controls.contains(event), "the agent does not control the event")?;
    Ok(Role::of_event(model, agent, event, marking))
}

fn unheard(role: &Role, bound: &Bound) -> Result<EventSet> {
    ensure(
        bound.unheard.iter().all(|event| event.index() < role.costs.len()),
        "an event does not exist",
    )?;
    Ok(role.whole(&bound.unheard.iter().copied().collect()))
}

/// The cuts and the samples must have been checked.
pub fn conclude_bounds(
    model: &Model,
    role: &Role,
    contender: &Contender,
    (bounds, cuts, samples): (&[Bound], &[EventSet], &[Sample]),
    report: &mut Verification,
) -> Result<()> {
    contender.qualify(role)?;
    if role.duty == Duty::Sensors {
        return conclude_sensors(model, role, &contender.heard, (bounds, cuts, samples), report);
    }
    let (Contender { subject, states, .. }, cost) =
        (contender, role.cost(&contender.heard.union(&contender.blockable)));
    let job = Job::new(model, role, &role.never_hears);
    report.establish(Fact::DoesJob {
        subject: subject.clone(),
        job: job.clone(),
        states: *states,
        cost,
    });
    let (mut fewest_events, mut fewest_states) = (cost == 0, *states == Some(1));
    for bound in bounds {
        cases(role, bound, cuts, samples)?;
        let (unheard, least_cost, least_states) =
            (unheard(role, bound)?, bound.cost_lower_bound, bound.states_lower_bound);
        report.establish(Fact::LowerBound {
            job: Job::new(model, role, &unheard),
            cost: least_cost,
            states: least_states,
        });
        if unheard.is_subset(&role.never_hears) {
            let least_cost = least_cost.unwrap_or(Cost::MAX);
            fewest_events |= least_cost >= cost && least_states.is_none();
            fewest_states |= least_cost > cost
                && states.is_some_and(|states| least_states.is_none_or(|least| least >= states));
        }
    }
    if role.duty != Duty::Supervisor {
        report.conclude(
            fewest_events,
            Fact::MinimalInEvents { subject: subject.clone(), job: job.clone(), cost },
        );
    }
    if !role.is_exact() {
        report.conclude(
            fewest_states,
            Fact::MinimalInStates { subject: subject.clone(), job, states: *states, cost },
        );
    }
    Ok(())
}

/// A controller that does the role's job has changed state only on `heard`.
fn conclude_sensors(
    model: &Model,
    role: &Role,
    heard: &EventSet,
    (bounds, cuts, samples): (&[Bound], &[EventSet], &[Sample]),
    report: &mut Verification,
) -> Result<()> {
    let drops_starts = report.facts.iter().any(|it| matches!(it.0, Fact::InitialStates { .. }));
    ensure(
        !drops_starts || model.start_events().is_subset(&role.local),
        "where SUP may start can depend on a candidate",
    )?;
    // It is only the evidence for the choice, and is not meant to be built.
    report.facts.retain(|it| !matches!(it, (Fact::OwnEventsOnly { agent: None, .. }, false)));
    let (cost, heard, mut is_cheapest) = (role.cost(heard), role.whole(heard), false);
    for bound in bounds {
        cases(role, bound, cuts, samples)?;
        is_cheapest |= unheard(role, bound)?.is_subset(&role.never_hears)
            && bound.states_lower_bound.is_none()
            && bound.cost_lower_bound.is_none_or(|least| least >= cost);
    }
    let (name, candidates) = (|it: &Sensor| model.sensor_name(it), role.sensors.iter());
    let (kept, spare): (Vec<_>, Vec<_>) =
        candidates.clone().partition(|it| heard.contains(it.signals[0]));
    if !spare.is_empty() {
        let events = spare.into_iter().map(name).collect();
        report.establish(Fact::Observation(ObservationFact::SpareSensors { events }));
    }
    let (candidates, kept) =
        (candidates.map(|it| (name(it), it.cost)).collect(), kept.into_iter().map(name).collect());
    let fact = ObservationFact::CheapestSensors { candidates, kept, cost };
    report.conclude(is_cheapest || cost == 0, Fact::Observation(fact));
    Ok(())
}

/// Each case fixes some events as heard, and others as not, for a controller below both bounds.
pub fn cases(role: &Role, bound: &Bound, cuts: &[EventSet], samples: &[Sample]) -> Result<()> {
    let ceiling = bound.cost_lower_bound.unwrap_or(Cost::MAX);
    let mut open = vec![(EventSet::default(), unheard(role, bound)?)];
    for case in &bound.cases {
        let (heard, unheard) =
            open.pop().ok_or_else(|| invalid("a case analysis goes on after its end"))?;
        let spent = role.cost(&heard);
        let is_affordable = |&event: &_| {
            heard.contains(event) || !unheard.contains(event) && spent + role.costs[event] < ceiling
        };
        let possible: EventSet = role.signals().filter(is_affordable).collect();
        match case {
            &Case::Split(event) => {
                ensure(
                    role.signals().contains(&event),
                    "an event does not exist, or is only part of a signal",
                )?;
                open.extend([(heard.clone(), unheard.with(event)), (heard.with(event), unheard)]);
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
                let (sampled, shown_states) =
                    samples.get(index).ok_or_else(|| invalid("a sample does not exist"))?;
                ensure(
                    role.whole(&possible).is_subset(sampled),
                    "a sample does not cover all that its case can hear",
                )?;
                ensure(
                    bound.states_lower_bound.is_some_and(|states| states <= *shown_states),
                    "the bound on states is larger than its sample shows",
                )?;
            }
        }
    }
    ensure(open.is_empty(), "a case analysis is not complete")
}
