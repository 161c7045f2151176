//! What is placed on nodes: the agents, and the signals that belong to none.

use itertools::Itertools;

use crate::base::automaton::{AgentId, EventId, EventSet, MemberId};
use crate::model::Model;

/// The agents, and then the signals that belong to none, such as top-level inputs.
#[derive(Clone, Debug)]
pub struct Members {
    agents: usize,
    inputs: Vec<EventId>,
    /// By event.
    takers: Vec<Option<MemberId>>,
}

impl Members {
    pub fn of(model: &Model) -> Members {
        let mut owners = vec![None; model.components.len()];
        for (agent, member) in model.agents.iter().zip(MemberId::range(model.agents.len())) {
            agent.plants.iter().for_each(|&plant| owners[plant] = Some(member));
        }
        let (agents, mut inputs) = (model.agents.len(), Vec::new());
        let mut takers = vec![None; model.events.len()];
        for id in model.running_events() {
            let event = &model.events[id];
            let known = takers[event.signal].or_else(|| owners[event.owner?]);
            takers[id] = known.or_else(|| {
                inputs.push(id);
                Some(MemberId::new(agents + inputs.len() - 1))
            });
        }
        Members { agents, inputs, takers }
    }

    pub fn count(&self) -> usize {
        self.agents + self.inputs.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = MemberId> + Clone + use<> {
        MemberId::range(self.count())
    }

    pub fn of_agent(agent: AgentId) -> MemberId {
        MemberId::new(agent.index())
    }

    pub fn agent(&self, member: MemberId) -> Option<AgentId> {
        (member.index() < self.agents).then(|| AgentId::new(member.index()))
    }

    pub fn input(&self, member: MemberId) -> Option<EventId> {
        Some(self.inputs[member.index().checked_sub(self.agents)?])
    }

    /// `None` for an event that gives an initial value.
    pub fn taker(&self, event: EventId) -> Option<MemberId> {
        self.takers[event]
    }

    /// `members` must be rising.
    pub fn events_of(&self, members: &[MemberId]) -> EventSet {
        let is_own =
            |it: &Option<MemberId>| it.is_some_and(|it| members.binary_search(&it).is_ok());
        self.takers.iter().positions(is_own).map(EventId::new).collect()
    }

    pub fn name<'m>(&self, model: &'m Model, member: MemberId) -> &'m str {
        match self.input(member) {
            Some(signal) => &model.events[signal].signal_name,
            None => &model.agents[member.index()].name,
        }
    }

    /// In plants.
    pub fn size(&self, model: &Model, member: MemberId) -> usize {
        self.agent(member).map_or(0, |agent| model.agents[agent].plants.len())
    }
}
