//! How much of a result is shown. JSON always has all of it.

use crate::base::automaton::AgentId;
use crate::model::Model;

/// With more agents, tables count what they would otherwise list.
pub const FEW_AGENTS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub enum Detail {
    /// The verdict, the totals, and a table that suits the size of the model.
    Usual,
    All,
    /// All about the agents of these names, and nothing about the others but the totals.
    Of(Vec<String>),
}

impl Detail {
    pub fn is_asked(&self) -> bool {
        *self != Detail::Usual
    }

    /// Whether each of so many agents gets only one line.
    pub fn is_brief(&self, agents: usize) -> bool {
        !self.is_asked() && agents > FEW_AGENTS
    }

    pub fn shows_name(&self, agent: &str) -> bool {
        match self {
            Detail::Of(names) => names.iter().any(|name| name == agent),
            Detail::Usual | Detail::All => true,
        }
    }

    /// What belongs to no agent is shown only beside all of them.
    pub fn shows(&self, model: &Model, agent: impl Into<Option<AgentId>>) -> bool {
        let is_for_all = !matches!(self, Detail::Of(_));
        agent.into().map_or(is_for_all, |agent| self.shows_name(&model.agents[agent].name))
    }
}
