//! All the controllers of one agent. They share its links, and hear each event together.

use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::model::{Control, Dependencies, Model};

/// The controllers of one agent.
pub struct AgentTeam<'a> {
    pub agent: AgentId,
    /// As they were given.
    pub controls: Vec<Control<'a>>,
    /// The same, reading nothing of the model.
    pub members: Vec<Control<'a>>,
    /// The events that a member hears or can disable.
    pub used: EventSet,
    /// The first event of each foreign signal among them.
    pub links: EventSet,
}

/// The state of each member.
pub type TeamState = Vec<Vec<usize>>;

impl<'a> AgentTeam<'a> {
    pub(super) fn of(
        model: &Model,
        known: &Dependencies,
        agent: AgentId,
        controls: &[Control<'a>],
    ) -> AgentTeam<'a> {
        let controls: Vec<_> =
            controls.iter().filter(|control| control.agent() == Some(agent)).cloned().collect();
        let members: Vec<_> = controls.iter().map(|one| one.detached(model, known).0).collect();
        let mut used = EventSet::default();
        for member in &members {
            used.extend(member.heard_events(model).union(&member.blockable_events()).iter());
        }
        let foreign = used.minus(&model.agents[agent].local);
        let links = foreign.iter().map(|event| model.events[event].signal).collect();
        AgentTeam { agent, controls, members, used: model.whole_signals(&used), links }
    }

    /// Controllers that are equivalent to a SUP with states have states too.
    pub(super) fn initial(&self) -> TeamState {
        self.members.iter().flat_map(Control::initial).collect()
    }

    pub(super) fn follow(
        &self,
        model: &Model,
        state: &TeamState,
        event: EventId,
    ) -> Option<TeamState> {
        let members = self.members.iter().zip(state);
        members.map(|(member, state)| member.follow(model, &[], state, event)).collect()
    }
}
