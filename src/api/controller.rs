use crate::base::automaton::{Automaton, EventSet, StateId};
use crate::engine::localize::Local;
use crate::model;

/// A local controller, or a reduced supervisor.
pub struct Controller<'m> {
    model: &'m model::Model,
    agent: Option<&'m str>,
    automaton: Automaton,
    foreign: EventSet,
    is_minimal: bool,
}

/// A state of one `Controller`. It means nothing to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ControllerState(StateId);

impl<'m> Controller<'m> {
    pub(super) fn of(model: &'m model::Model, local: &Local) -> Self {
        let agent = local.role.agent().map(|agent| &*model.agents[agent].name);
        Controller {
            model,
            agent,
            automaton: local.automaton.clone(),
            foreign: local.foreign(),
            is_minimal: local.is_minimal(),
        }
    }

    /// The agent that it controls. `None` for a reduced supervisor.
    pub fn agent(&self) -> Option<&'m str> {
        self.agent
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.automaton.state_count()
    }

    /// The events that it must hear from other agents.
    pub fn foreign_events(&self) -> Vec<&'m str> {
        self.model.event_names(self.foreign.iter())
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
    pub fn step(&self, state: ControllerState, event: &str) -> Option<ControllerState> {
        let state = Some(state.0).filter(|state| state.index() < self.states())?;
        self.automaton.follow(state, self.model.find_event(event)?).map(ControllerState)
    }
}
