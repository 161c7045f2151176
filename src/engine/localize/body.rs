//! Results whose controllers may be plain or factored.

use std::borrow::Cow;

use num_bigint::BigUint;

use super::{Local, Localization};
use crate::base::automaton::{AgentId, Automaton, EventSet};
use crate::model::{Control, Factored, Kind, Model, Written};
use crate::trusted::definitions::{Duty, Role};

#[derive(Clone)]
pub enum Body {
    Plain(Automaton),
    Factored(Box<Tracked>),
}

#[derive(Clone)]
pub struct Tracked {
    pub controller: Factored,
    /// The joint states of its trackers, and of the inputs that it reads, that can occur.
    pub states: BigUint,
    /// The events that it hears or can disable.
    pub alphabet: EventSet,
}

impl Body {
    pub fn states(&self) -> BigUint {
        match self {
            Body::Plain(automaton) => automaton.state_count().into(),
            Body::Factored(tracked) => tracked.states.clone(),
        }
    }

    pub fn alphabet(&self) -> &EventSet {
        match self {
            Body::Plain(automaton) => &automaton.alphabet,
            Body::Factored(tracked) => &tracked.alphabet,
        }
    }

    pub fn blockable_events(&self) -> EventSet {
        match self {
            Body::Plain(automaton) => automaton.blockable_events(),
            Body::Factored(tracked) => tracked.controller.blockable_events(),
        }
    }

    pub fn control(&self, name: &str, kind: Kind, agent: Option<AgentId>) -> Control<'_> {
        match self {
            Body::Plain(automaton) => Control::Plain(Written {
                agent,
                ..Written::numbered(name, kind, Cow::Borrowed(automaton))
            }),
            Body::Factored(tracked) => Control::Factored(Cow::Owned(Factored {
                name: name.into(),
                kind,
                agent,
                ..tracked.controller.clone()
            })),
        }
    }
}

/// What the controller for a role is called, and what it is.
pub fn title(model: &Model, role: &Role) -> (String, Kind) {
    match role.duty {
        Duty::Supervisor => ("RSUP".into(), Kind::Supervisor),
        Duty::Agent(agent) => (format!("LOC_{}", model.agents[agent].name), Kind::Controller),
        Duty::Event(agent, event) => {
            let (agent, event) = (&model.agents[agent].name, &model.events[event].name);
            (format!("LOC_{agent}_{event}"), Kind::Controller)
        }
    }
}

impl From<Local> for Local<Body> {
    fn from(local: Local) -> Self {
        let Local {
            role,
            automaton,
            cost,
            cost_lower_bound,
            states_lower_bound,
            states_lower_bound_for_its_events,
            front,
            front_is_complete,
            pair,
            proofs,
        } = local;
        let automaton = Body::Plain(automaton);
        Local {
            role,
            automaton,
            cost,
            cost_lower_bound,
            states_lower_bound,
            states_lower_bound_for_its_events,
            front,
            front_is_complete,
            pair,
            proofs,
        }
    }
}

impl Local<Body> {
    pub fn foreign(&self) -> EventSet {
        self.role.whole(&self.automaton.alphabet().minus(&self.role.local))
    }

    /// `verify` does not count a factored controller's states, so no certificate shows this of one.
    pub fn has_fewest_states(&self) -> bool {
        matches!(&self.automaton, Body::Plain(plain) if plain.state_count() == self.states_lower_bound)
    }

    pub fn is_minimal(&self) -> bool {
        self.cost_lower_bound == self.cost && self.has_fewest_states()
    }

    pub fn control(&self, model: &Model) -> Control<'_> {
        let (name, kind) = title(model, &self.role);
        self.automaton.control(&name, kind, self.role.agent())
    }
}

impl From<Localization> for Localization<Body> {
    fn from(
        Localization { controllers, monitors, reduced, objective, marking, .. }: Localization,
    ) -> Self {
        let monitors =
            monitors.into_iter().map(|(name, monitor)| (name, Body::Plain(monitor))).collect();
        Localization {
            controllers: controllers.into_iter().map(Local::into).collect(),
            monitors,
            reduced,
            objective,
            marking,
            certificate: None,
        }
    }
}

impl Localization<Body> {
    /// The controllers, then the monitors.
    pub fn controls(&self, model: &Model) -> Vec<Control<'_>> {
        let monitors =
            self.monitors.iter().map(|(name, monitor)| monitor.control(name, Kind::Monitor, None));
        self.controllers.iter().map(|local| local.control(model)).chain(monitors).collect()
    }
}
