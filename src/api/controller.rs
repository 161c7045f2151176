use std::sync::{Mutex, PoisonError};

use indexmap::IndexSet;

use crate::base::automaton::{EventSet, StateId};
use crate::base::count::Count;
use crate::engine::localize::{Body, Local};
use crate::model::{self, Cause};

/// A local controller, a node's, or a reduced supervisor.
pub struct Controller<'m> {
    model: &'m model::Model,
    agent: Option<&'m str>,
    body: Body,
    foreign: EventSet,
    is_minimal: bool,
    /// A factored controller's states get their numbers as they are met.
    visited: Mutex<IndexSet<Values>>,
}

/// The inputs as a state of the model, and the trackers' values.
type Values = (Vec<u64>, Vec<usize>);

/// A state of one `Controller`. It means nothing to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ControllerState(StateId);

impl<'m> Controller<'m> {
    pub(super) fn of(model: &'m model::Model, local: &Local) -> Self {
        let mut visited = IndexSet::new();
        if let Body::Factored(tracked) = &local.body {
            visited.insert((model.initial_tuple(), tracked.controller.initial()));
        }
        Controller {
            model,
            agent: local.role.agent().map(|agent| &*model.agents[agent].name),
            body: local.body.clone(),
            foreign: local.foreign(),
            is_minimal: local.is_minimal(),
            visited: Mutex::new(visited),
        }
    }

    /// The agent that it controls. `None` for a node's controller or a reduced supervisor.
    pub fn agent(&self) -> Option<&'m str> {
        self.agent
    }

    /// The number of states, or `usize::MAX` if there are more.
    pub fn states(&self) -> usize {
        self.state_count().saturated()
    }

    /// The number of states, however large.
    pub fn state_count(&self) -> Count {
        self.body.states().into()
    }

    /// Whether it has trackers and guards, and is no plain automaton.
    pub fn is_factored(&self) -> bool {
        matches!(self.body, Body::Factored(_))
    }

    /// The events that it must hear from other agents.
    pub fn foreign_events(&self) -> Vec<&'m str> {
        self.model.signal_names(self.foreign.iter())
    }

    /// Whether it is proved the best for its agent, in both objectives and under the chosen marking.
    pub fn is_minimal(&self) -> bool {
        self.is_minimal
    }

    /// The state in which it starts.
    pub fn start(&self) -> ControllerState {
        ControllerState(StateId::INITIAL)
    }

    /// Its state after `event`. `None` if it disables the event, or if the event or the state is unknown.
    pub fn step(
        &self,
        ControllerState(state): ControllerState,
        event: &str,
    ) -> Option<ControllerState> {
        let (model, event) = (self.model, self.model.find_event(event)?);
        let controller = match &self.body {
            Body::Plain(automaton) if state.index() >= automaton.state_count() => return None,
            Body::Plain(automaton) => return automaton.follow(state, event).map(ControllerState),
            Body::Factored(tracked) => &tracked.controller,
        };
        let mut visited = self.visited.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut inputs, values) = visited.get_index(state.index())?.clone();
        let values = controller.follow(model, &inputs, &values, event)?;
        if let Cause::Input { slot, index } | Cause::Start { slot, index, .. } =
            model.events[event].cause
            && controller.read_slots(model).contains(&slot)
        {
            model.layout.fields[slot].set(&mut inputs, StateId::new(index));
        }
        Some(ControllerState(StateId::new(visited.insert_full((inputs, values)).0)))
    }
}
