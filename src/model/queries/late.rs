//! The links that a user wants tolerated.

use crate::base::automaton::{AgentId, EventSet};
use crate::model::{LateLinks, Model};

/// The links that controllers are to tolerate hearing late.
#[derive(Clone, Debug, Default)]
pub struct Lateness {
    /// For each agent, or for none.
    pub agents: Vec<LateLinks>,
    /// The most copies that a link has on the way.
    pub depth: usize,
}

impl Lateness {
    pub fn is_empty(&self) -> bool {
        self.agents.iter().all(LateLinks::is_empty)
    }

    pub fn concerns(&self, agent: AgentId) -> bool {
        !self.agents[agent].is_empty()
    }

    /// The first event of each signal that is asked for by name.
    pub fn named(&self, model: &Model, agent: AgentId) -> EventSet {
        self.agents[agent].named.iter().map(|event| model.events[event].signal).collect()
    }

    /// The same of all that are asked for, the inherent ones included.
    pub fn wanted(&self, model: &Model, agent: AgentId) -> EventSet {
        let foreign = model.all_events().minus(&model.agents[agent].local);
        match self.agents[agent].all {
            true => foreign.iter().map(|event| model.events[event].signal).collect(),
            false => self.named(model, agent),
        }
    }
}
