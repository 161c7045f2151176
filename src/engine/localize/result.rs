//! What either method gives: controllers, plain or factored, with their bounds.

use std::borrow::Cow;

use num_bigint::BigUint;

use super::settings::Objective;
use crate::base::automaton::{AgentId, Automaton, EventSet, SlotId, StateId};
use crate::base::diagnostic::Error;
use crate::engine::reduction::Dispute;
use crate::model::{Control, Cost, Factored, Kind, Marking, Model, Written};
use crate::trusted::certificate::symbolic::SymbolicCertificate;
use crate::trusted::certificate::{AutomatonData, ReducedClaim, RoleBounds};
use crate::trusted::definitions::{Duty, Role};

/// Controllers and monitors that together are equivalent to SUP.
pub struct Localization {
    pub controllers: Vec<Local>,
    pub monitors: Vec<(String, Body)>,
    /// If SUP was not listed for it. `verify`'s code has accepted all of it but SUP itself.
    pub certificate: Option<SymbolicCertificate>,
    pub reduced: Option<Local>,
    pub objective: Objective,
    pub marking: Marking,
}

/// The controller for one role, with its lower bounds.
#[derive(Clone)]
pub struct Local {
    pub role: Role,
    pub body: Body,
    pub cost: Cost,
    /// The bound on the first objective holds for all controllers, and the other one for all that
    /// are as good in the first.
    pub cost_lower_bound: Cost,
    pub states_lower_bound: usize,
    /// A higher bound on states, known only for controllers that hear no other foreign events.
    pub states_lower_bound_for_its_events: Option<usize>,
    pub front: Vec<FrontPoint>,
    /// Whether the front is proved to have every best pair of cost and states.
    pub front_is_complete: bool,
    /// The ECC pair by which its cover meets (10).
    pub pair: Option<[StateId; 2]>,
    pub proofs: RoleBounds,
}

/// A controller on the front of cost against states.
#[derive(Clone)]
pub struct FrontPoint {
    pub candidate: Candidate,
    /// No controller is better in one respect and as good in the other.
    pub is_proved: bool,
}

/// A controller, with the cost of what it hears.
#[derive(Clone)]
pub struct Candidate {
    pub automaton: Automaton,
    pub cost: Cost,
}

impl Candidate {
    pub fn states(&self) -> usize {
        self.automaton.state_count()
    }
}

/// A controller without its name.
#[derive(Clone)]
pub enum Body {
    Plain(Automaton),
    Factored(Box<Tracked>),
}

/// A factored controller, with its size.
#[derive(Clone)]
pub struct Tracked {
    pub controller: Factored,
    /// The joint states of its trackers, and of the inputs that it reads, that can occur.
    pub states: BigUint,
    /// The events that it hears or can disable.
    pub alphabet: EventSet,
    /// For each tracker, the model's slot whose value it always has, if there is one. The invariant says so.
    pub copies: Vec<Option<SlotId>>,
}

impl Body {
    /// What the search on a listed SUP gives is always plain.
    pub fn plain(&self) -> &Automaton {
        let Body::Plain(automaton) = self else {
            panic!("a factored controller is among the listed")
        };
        automaton
    }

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
fn title(model: &Model, role: &Role) -> (String, Kind) {
    match role.duty {
        Duty::Supervisor | Duty::Sensors => ("RSUP".into(), Kind::Supervisor),
        Duty::Node(_) => (role.node.as_deref().unwrap_or_default().into(), Kind::Supervisor),
        Duty::Agent(agent) => (format!("LOC_{}", model.agents[agent].name), Kind::Controller),
        Duty::Event(agent, event) => {
            let (agent, event) = (&model.agents[agent].name, &model.events[event].name);
            (format!("LOC_{agent}_{event}"), Kind::Controller)
        }
    }
}

impl Local {
    /// With no bound on its states.
    pub fn new(role: &Role, body: Body, cost_lower_bound: Cost, proofs: RoleBounds) -> Local {
        Local {
            role: role.clone(),
            cost: role.cost(body.alphabet()),
            body,
            cost_lower_bound,
            states_lower_bound: 1,
            states_lower_bound_for_its_events: None,
            front: Vec::new(),
            front_is_complete: false,
            pair: None,
            proofs,
        }
    }

    pub fn foreign(&self) -> EventSet {
        self.role.whole(&self.body.alphabet().minus(&self.role.local))
    }

    /// `verify` does not count a factored controller's states, so no certificate shows this of one.
    pub fn has_fewest_states(&self) -> bool {
        matches!(&self.body, Body::Plain(plain) if plain.state_count() == self.states_lower_bound)
    }

    pub fn is_minimal(&self) -> bool {
        self.cost_lower_bound == self.cost && self.has_fewest_states()
    }

    pub fn control(&self, model: &Model) -> Control<'_> {
        let (name, kind) = title(model, &self.role);
        self.body.control(&name, kind, self.role.agent())
    }

    /// For a reduced supervisor that stands beside the controllers of a certificate.
    pub fn claim(&self, model: &Model) -> ReducedClaim {
        ReducedClaim {
            automaton: AutomatonData::of(model, self.body.plain()),
            bounds: self.proofs.clone(),
        }
    }

    pub fn written<'a>(&'a self, model: &Model) -> Written<'a> {
        let (name, kind) = title(model, &self.role);
        Written {
            agent: self.role.agent(),
            ..Written::numbered(name, kind, Cow::Borrowed(self.body.plain()))
        }
    }
}

impl Localization {
    /// The controllers, then the monitors.
    pub fn controls(&self, model: &Model) -> Vec<Control<'_>> {
        let monitors =
            self.monitors.iter().map(|(name, monitor)| monitor.control(name, Kind::Monitor, None));
        self.controllers.iter().map(|local| local.control(model)).chain(monitors).collect()
    }
}

/// A role that may not hear enough to do its job.
pub struct Impossible {
    pub role: Role,
    pub dispute: Dispute,
}

impl Impossible {
    pub fn describe(&self, model: &Model) -> String {
        format!(
            "No controller for {} can do without {}: {}, and it could not tell these apart",
            self.role.describe(model),
            model.show_events(self.dispute.cut.iter()),
            self.dispute.describe(model)
        )
    }
}

/// Why there are no controllers.
pub enum Failure {
    CannotHear(Box<Impossible>),
    Other(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Failure::Other(error.into())
    }
}

impl Failure {
    pub fn into_error(self, model: &Model) -> Error {
        match self {
            Failure::CannotHear(why) => Error::CannotHear(why.describe(model)),
            Failure::Other(error) => error,
        }
    }
}
