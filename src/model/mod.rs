//! Plants, specs and agents: what every reader produces.

pub mod build;
mod constraint;
mod controller;
mod expr;
mod network;
mod observation;
pub mod phrase;
mod queries;
mod semantics;
mod system;
pub mod wiring;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use crate::base::automaton::{AgentId, ComponentId, EventId, EventSet, Layout, SlotId, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, Span};
pub use crate::base::diagnostic::{shown, ticked};
pub use constraint::Constraint;
pub use controller::Control;
pub use controller::factored::{Clause, Factored, Reaction};
pub use controller::starts::StartRule;
pub use controller::written::Written;
pub use expr::{Comparison, Definition, Expr, Operator};
pub use network::{Lock, Members, Network, Placement, SizeRange, Wishes, WishesDraft};
pub use observation::{IndependentPart, LostString, ObservationKind, Sensor};
pub use queries::expectation::{
    Claim, ClaimSubject, EccReading, EventUse, Expectation, Expected, Marking, Measure, Quantifier,
    Reading, Verdict,
};
pub use queries::happening::Happening;
pub use queries::late::Lateness;
pub use semantics::steps::Action;
pub use semantics::supervisor::{Size, Supervisor, SupervisorBuilder};
pub use semantics::{Rule, Violation};
pub use system::component::{Component, Kind};
pub use system::dependencies::Dependencies;
pub use system::guarded::GuardedEdge;
pub use system::rule::{Requirement, Side, Stipulation};
pub use system::slot::{Domain, Slot, SlotKind, can_hold};

/// A user's name for something.
pub type Name = Arc<str>;
/// The price of hearing events.
pub type Cost = u64;

/// A name, with its place in a file.
#[derive(Clone, Debug)]
pub struct Named {
    pub text: Name,
    pub span: Span,
}

impl Named {
    pub fn new(text: impl Into<Name>, span: Span) -> Named {
        Named { text: text.into(), span }
    }
}

/// Something that can happen in one step.
#[derive(Clone, Debug)]
pub struct Event {
    pub name: Name,
    pub controllable: bool,
    /// `None` if it comes from outside every plant.
    pub owner: Option<ComponentId>,
    /// The components that have the event in their alphabet, plants first.
    pub participants: Vec<ComponentId>,
    /// The first of the events that are heard with it. Most events are signals by themselves.
    pub signal: EventId,
    pub signal_name: Name,
    pub cause: Cause,
    pub span: Span,
}

/// What makes an event happen.
#[derive(Clone, Debug)]
pub enum Cause {
    /// Its participants move. If the event is one of several outcomes, `picks` has the outcome of
    /// each that has a choice, and `when` is where that one can come.
    Automata { picks: Vec<(ComponentId, usize)>, when: Expr },
    /// An input takes the value with this index.
    Input { slot: SlotId, index: usize },
    /// An open slot starts with the value with this index. `left` counts it and those still open.
    Start { slot: SlotId, index: usize, left: usize },
}

impl Event {
    pub fn is_start(&self) -> bool {
        matches!(self.cause, Cause::Start { .. })
    }

    /// Whether SUP must allow it wherever the plant does. It may drop an initial state.
    #[inline]
    pub fn is_forced(&self) -> bool {
        !self.controllable && !self.is_start()
    }

    #[inline]
    pub fn outcome_in(&self, component: ComponentId) -> usize {
        let Cause::Automata { picks, .. } = &self.cause else { return 0 };
        picks.iter().find(|(picker, _)| *picker == component).map_or(0, |&(_, outcome)| outcome)
    }
}

/// The plants that one local controller serves.
#[derive(Clone, Debug)]
pub struct Agent {
    pub name: Name,
    pub plants: Vec<ComponentId>,
    /// The signals of no plant that go on its node, each as its first event.
    pub inputs: EventSet,
    /// The events of its plants, which it hears without a network.
    pub local: EventSet,
    /// The controllable events that it owns.
    pub controls: EventSet,
    /// The foreign events that do not cost 1.
    pub costs: Vec<(EventId, Cost)>,
    pub never_hears: EventSet,
    pub late: LateLinks,
}

/// The events that an agent's controller is to tolerate hearing late.
#[derive(Clone, Debug, Default)]
pub struct LateLinks {
    pub named: EventSet,
    /// Every other link too, unless it is inherent.
    pub all: bool,
}

impl LateLinks {
    pub fn is_empty(&self) -> bool {
        self.named.is_empty() && !self.all
    }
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
    pub factored: Vec<Factored>,
    pub starts: Vec<StartRule>,
    pub covers: Vec<GivenCover>,
}

/// Plants, specs and agents, with every name resolved.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub events: Vec<Event>,
    /// Plants first, then specs.
    pub components: Vec<Component>,
    pub plant_count: usize,
    pub agents: Vec<Agent>,
    pub requirements: Vec<Requirement>,
    /// The components' locations, then the variables, then the countdown if there is one.
    pub slots: Vec<Slot>,
    /// The slots with several initial values, rising.
    pub open_slots: Vec<SlotId>,
    /// Whether it has only deterministic automata, and rules about their states.
    pub is_plain: bool,
    /// Whether the marking of its files was ignored, so that every state is marked.
    pub is_prefix_closed: bool,
    /// Who carries the marking, unless the user says.
    pub usual_marking: Marking,
    /// How a state of the product is packed.
    pub layout: Layout,
    pub given: Given,
    pub expectations: Vec<Expectation>,
    pub wishes: Wishes,
    pub unobservable: observation::Unobservable,
    /// Only a model with a `derivation` has any.
    pub restrictions: Vec<observation::Restriction>,
    derivation: Option<observation::Derivation>,
    pub warnings: Diagnostics,
    pub inputs: Vec<PathBuf>,
    event_ids: HashMap<Name, EventId>,
    /// For each event, the others of its signal if it is the first.
    siblings: Vec<Vec<EventId>>,
    rules: system::rule::RuleIndex,
    /// For the controllers that are read later.
    definitions: Vec<(Named, build::term::Term)>,
    start_condition: Expr,
    cannot_start: bool,
    dependencies: std::sync::OnceLock<Dependencies>,
    /// The specs' slots that the plant does not read.
    spec_slots: Vec<SlotId>,
}

impl Model {
    /// What every result of a prefix-closed model must say.
    pub fn blocking_caveat(&self) -> Option<&'static str> {
        self.is_prefix_closed
            .then_some("The marking was ignored, so the controlled plant may block.")
    }

    pub fn event_ids(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone + use<> {
        EventId::range(self.events.len())
    }

    pub fn agent_ids(&self) -> impl Iterator<Item = AgentId> + Clone + use<> {
        AgentId::range(self.agents.len())
    }

    pub fn component_ids(&self) -> impl Iterator<Item = ComponentId> + Clone + use<> {
        ComponentId::range(self.components.len())
    }

    pub fn slot_ids(&self) -> impl DoubleEndedIterator<Item = SlotId> + Clone + use<> {
        SlotId::range(self.slots.len())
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

    /// `None` for an input that belongs to no plant.
    pub fn owner(&self, event: EventId) -> Option<AgentId> {
        let plant = self.events[event].owner?;
        self.agent_ids().find(|&agent| self.agents[agent].plants.contains(&plant))
    }

    pub fn was_read_from(&self, path: &Path) -> bool {
        self.inputs.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false))
    }

    /// `stem`, changed so that a controller of that name hides no automaton of the model.
    pub fn unused_automaton_name(&self, stem: &str) -> Name {
        let mut name = stem.to_owned();
        while self.components.iter().any(|component| *component.name == *name) {
            name.push('_');
        }
        name.into()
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
        Ok(self.whole_signals(&events))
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

    /// "at the start", or "after" and the string. Of a long one, it shows only the end.
    pub fn show_way(&self, string: &[EventId]) -> String {
        const MOST_EVENTS: usize = 60;
        match string.len() {
            0 => "at the start".into(),
            1..=MOST_EVENTS => format!("after {}", self.show_string(string)),
            length => format!(
                "after {length} events that end in {}",
                self.show_string(&string[length - 10..])
            ),
        }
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
