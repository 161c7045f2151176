//! What has been established so far, and how a check fails.

use super::facts::{Fact, Item};
use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::{Error, Result, printable, shown};
use crate::model::Model;

/// What a valid certificate proves, one sentence each.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// What was checked and found true.
    pub established: Vec<String>,
    /// What a reader might assume, but the certificate does not prove.
    pub not_established: Vec<String>,
    /// What each sentence says, and whether it is established.
    pub(crate) facts: Vec<(Fact, bool)>,
}

impl Verification {
    pub(super) fn conclude(&mut self, is_proved: bool, fact: Fact) {
        match is_proved {
            true => self.established.push(fact.to_string()),
            false => self.not_established.push(format!("that {fact}")),
        }
        self.facts.push((fact, is_proved));
    }

    pub(super) fn establish(&mut self, fact: Fact) {
        self.conclude(true, fact);
    }

    pub(super) fn establish_equivalence(&mut self, model: &Model, controllers: Vec<Item>) {
        self.establish(Fact::Equivalent {
            ignores_marking: model.is_prefix_closed,
            controllers,
            from_kept_initial_states: !model.open_slots.is_empty(),
        });
    }
}

pub fn invalid(reason: impl AsRef<str>) -> Error {
    Error::InvalidCertificate(printable(reason.as_ref()))
}

pub fn ensure(condition: bool, reason: impl AsRef<str>) -> Result<()> {
    if condition { Ok(()) } else { Err(invalid(reason)) }
}

/// Says in which part of the certificate a check failed.
pub fn within<T>(part: impl std::fmt::Display, result: Result<T>) -> Result<T> {
    result.map_err(|error| match error {
        Error::InvalidCertificate(reason) => invalid(format!("{part}: {reason}")),
        other => other,
    })
}

pub fn agent_named(model: &Model, name: &str) -> Result<AgentId> {
    model.agent_named(name).map_err(|_| invalid(format!("the model has no agent {}", shown(name))))
}

pub fn ensure_blind(model: &Model, heard: &EventSet) -> Result<()> {
    let hidden = heard.intersection(&model.unobservable.events);
    ensure(
        hidden.is_empty(),
        format!("it reacts to {}, which is unobservable", model.show_events(hidden.iter())),
    )
}

/// Checks what a controller is said to disable, given the events that it can block and those that it hears.
pub fn authority(
    model: &Model,
    controller: &Item,
    (name, own_events_only): (Option<&String>, bool),
    [blockable, heard]: [EventSet; 2],
    report: &mut Verification,
) -> Result<()> {
    let agent =
        name.map(|name| agent_named(model, name)).transpose()?.map(|agent| &model.agents[agent]);
    ensure_blind(model, &heard)?;
    let own = agent.map_or(EventSet::default(), |agent| agent.controls.clone());
    ensure(
        !own_events_only || blockable.is_subset(&own),
        "it can disable an event that its agent does not own",
    )?;
    report.conclude(
        own_events_only,
        Fact::OwnEventsOnly { controller: controller.clone(), agent: name.cloned() },
    );
    if let Some(agent) = agent.filter(|agent| !agent.never_hears.is_empty()) {
        let events =
            model.signal_names(agent.never_hears.iter()).into_iter().map(String::from).collect();
        let fact = Fact::DoesNotHear {
            controller: controller.clone(),
            agent: agent.name.to_string(),
            events,
        };
        report.conclude(heard.is_disjoint(&agent.never_hears), fact);
    }
    Ok(())
}
