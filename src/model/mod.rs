//! Plants, specs and agents: what every reader produces.

mod component;
mod condition;
pub mod draft;
mod events;
mod expectation;
mod hearing;
mod lint;
mod resolve;
mod semantics;
mod supervisor;
mod written;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

pub use component::{Component, Kind};
pub use condition::{Condition, Requirement};
pub use expectation::{
    Claim, Comparison, EccReading, EventUse, Expectation, Expected, Marking, Measure, Quantifier,
    Reading, Subject, Verdict,
};
use itertools::Itertools;
pub use semantics::{Rule, Violation};
pub use supervisor::{Supervisor, SupervisorBuilder};
pub use written::Written;

use crate::base::automaton::{AgentId, ComponentId, EventId, EventSet, Layout, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, Span};
pub use crate::base::diagnostic::{shown, ticked};

pub type Name = Arc<str>;
/// The price of hearing events.
pub type Cost = u64;

#[derive(Clone, Debug)]
pub struct Event {
    pub name: Name,
    pub controllable: bool,
    pub owner: ComponentId,
    /// The components that have the event in their alphabet, plants first.
    pub participants: Vec<ComponentId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Agent {
    pub name: Name,
    pub plants: Vec<ComponentId>,
    /// The events of its plants, which it hears without a network.
    pub local: EventSet,
    /// The controllable events that it owns.
    pub controls: EventSet,
    /// The foreign events that do not cost 1.
    pub costs: Vec<(EventId, Cost)>,
    pub never_hears: EventSet,
}

/// A controller, monitor or supervisor as a user supplies it.
#[derive(Clone, Debug)]
pub struct GivenController {
    pub component: Component,
    pub agent: Option<AgentId>,
}

/// A cover as a user writes it. States of SUP that it does not list are cells of their own.
#[derive(Clone, Debug)]
pub struct GivenCover {
    pub name: Name,
    pub agent: AgentId,
    pub cells: Vec<(Vec<StateId>, Span)>,
    pub span: Span,
}

/// What a model's own file, or a file beside it, offers for checking.
#[derive(Clone, Debug, Default)]
pub struct Given {
    pub controllers: Vec<GivenController>,
    pub covers: Vec<GivenCover>,
}

#[derive(Debug, Default)]
pub struct Model {
    pub events: Vec<Event>,
    /// Plants first, then specs.
    pub components: Vec<Component>,
    pub plant_count: usize,
    pub agents: Vec<Agent>,
    pub requirements: Vec<Requirement>,
    /// How a state of the product is packed.
    pub layout: Layout,
    pub given: Given,
    pub expectations: Vec<Expectation>,
    pub warnings: Diagnostics,
    pub inputs: Vec<PathBuf>,
    event_ids: HashMap<Name, EventId>,
}

impl Model {
    pub fn event_ids(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone + use<> {
        EventId::range(self.events.len())
    }

    pub fn agent_ids(&self) -> impl Iterator<Item = AgentId> + Clone + use<> {
        AgentId::range(self.agents.len())
    }

    pub fn all_events(&self) -> EventSet {
        self.event_ids().collect()
    }

    pub fn controllable_events(&self) -> EventSet {
        self.event_ids().filter(|&event| self.events[event].controllable).collect()
    }

    pub fn plants(&self) -> &[Component] {
        &self.components[..self.plant_count]
    }

    pub fn specs(&self) -> &[Component] {
        &self.components[self.plant_count..]
    }

    pub fn owner(&self, event: EventId) -> AgentId {
        let plant = self.events[event].owner;
        let owner = self.agent_ids().find(|&agent| self.agents[agent].plants.contains(&plant));
        owner.expect("every plant is in an agent")
    }

    pub fn find_event(&self, name: &str) -> Option<EventId> {
        self.event_ids.get(name).copied()
    }

    pub fn event_named(&self, name: &str) -> Result<EventId, Problem> {
        self.find_event(name).ok_or_else(|| {
            Problem::error(format!("no plant declares the event {}", ticked(name)))
                .help("declare it in a plant, with `controllable` or `uncontrollable`")
                .suggest(name, self.events.iter().map(|event| &*event.name))
        })
    }

    /// For a name from the command line, where declaring the event is no mend.
    pub fn event_in_argument(&self, name: &str) -> Result<EventId, Problem> {
        let names = || self.events.iter().map(|event| &*event.name);
        let unknown = || {
            Problem::error(format!("there is no event {}", ticked(name)))
                .help(format!("the events are {}", names().take(40).map(shown).join(", ")))
                .suggest(name, names())
        };
        self.find_event(name).ok_or_else(unknown)
    }

    pub fn events_named(&self, names: &[String]) -> Result<EventSet, Problem> {
        let mut events = EventSet::default();
        for name in split_names(names, |name| self.find_event(name).is_some()) {
            events.insert(self.event_in_argument(name)?);
        }
        Ok(events)
    }

    pub fn agent_named(&self, name: &str) -> Result<AgentId, Problem> {
        let names = || self.agents.iter().map(|agent| &*agent.name);
        names().position(|known| known == name).map(AgentId::new).ok_or_else(|| {
            Problem::error(format!("there is no agent {}", ticked(name)))
                .help(format!("the agents are {}", names().take(30).map(shown).join(", ")))
                .suggest(name, names())
        })
    }

    pub fn event_names(&self, events: impl IntoIterator<Item = EventId>) -> Vec<&str> {
        events.into_iter().map(|event| &*self.events[event].name).collect()
    }

    pub fn owned_names(&self, events: impl IntoIterator<Item = EventId>) -> Vec<String> {
        events.into_iter().map(|event| self.events[event].name.to_string()).collect()
    }

    pub fn string_named(&self, names: &[String]) -> Result<Vec<EventId>, Problem> {
        names.iter().map(|name| self.event_in_argument(name)).collect()
    }

    pub fn show_event(&self, event: EventId) -> String {
        shown(&self.events[event].name)
    }

    pub fn show_events(&self, events: impl IntoIterator<Item = EventId>) -> String {
        events.into_iter().map(|event| self.show_event(event)).join(", ")
    }

    pub fn show_string(&self, string: &[EventId]) -> String {
        match string {
            [] => "(the empty string)".into(),
            _ => string.iter().map(|&event| self.show_event(event)).join(" "),
        }
    }
}

/// Splits command-line lists at commas, except where the whole is itself a known name.
pub fn split_names(lists: &[String], is_known: impl Fn(&str) -> bool) -> Vec<&str> {
    let split = |list| {
        if is_known(list) { vec![list] } else { str::split(list, ',').map(str::trim).collect() }
    };
    lists.iter().flat_map(|list| split(list.as_str())).filter(|name| !name.is_empty()).collect()
}
