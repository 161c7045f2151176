use crate::base::automaton::{AgentId, Automaton, EventId, EventSet};
use crate::model::{Cost, Marking, Model, shown};

/// Whose events a controller decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Duty {
    /// Everyone's: it is a reduced supervisor.
    Supervisor,
    Agent(AgentId),
    /// Just one of the agent's, when there is a controller for each.
    Event(AgentId, EventId),
}

/// What one controller has to decide, and what it pays to hear.
#[derive(Clone, Debug)]
pub struct Role {
    pub duty: Duty,
    pub decides: Vec<EventId>,
    /// Whether (8) applies.
    pub marks: bool,
    pub local: EventSet,
    pub never_hears: EventSet,
    /// For each event. Local ones cost nothing.
    pub costs: Vec<Cost>,
}

impl Role {
    pub fn of_agent(model: &Model, id: AgentId, marking: Marking) -> Role {
        let agent = &model.agents[id];
        let mut costs: Vec<Cost> =
            model.event_ids().map(|event| Cost::from(!agent.local.contains(event))).collect();
        agent.costs.iter().for_each(|&(event, cost)| costs[event] = cost);
        Role {
            duty: Duty::Agent(id),
            decides: agent.controls.iter().collect(),
            marks: marking == Marking::Each,
            local: agent.local.clone(),
            never_hears: agent.never_hears.clone(),
            costs,
        }
    }

    pub fn of_event(model: &Model, event: EventId, marking: Marking) -> Role {
        Role {
            duty: Duty::Event(model.owner(event), event),
            decides: vec![event],
            ..Role::of_agent(model, model.owner(event), marking)
        }
    }

    /// Reduction is localization for one agent that owns everything: (7) and (8) become (5) and (6).
    pub fn of_supervisor(model: &Model) -> Role {
        Role {
            duty: Duty::Supervisor,
            decides: model.controllable_events().iter().collect(),
            marks: true,
            local: model.all_events(),
            never_hears: EventSet::default(),
            costs: vec![0; model.events.len()],
        }
    }

    pub fn agent(&self) -> Option<AgentId> {
        match self.duty {
            Duty::Supervisor => None,
            Duty::Agent(agent) | Duty::Event(agent, _) => Some(agent),
        }
    }

    pub fn event(&self) -> Option<EventId> {
        if let Duty::Event(_, event) = self.duty { Some(event) } else { None }
    }

    pub fn events(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone + use<> {
        EventId::range(self.costs.len())
    }

    /// The events that it is allowed to hear.
    pub fn audible(&self) -> EventSet {
        self.events().filter(|&event| !self.never_hears.contains(event)).collect()
    }

    pub fn free(&self) -> EventSet {
        self.audible().iter().filter(|&event| self.costs[event] == 0).collect()
    }

    pub fn cost(&self, events: &EventSet) -> Cost {
        events.iter().map(|event| self.costs[event]).sum()
    }

    pub fn foreign(&self, controller: &Automaton) -> EventSet {
        controller.alphabet.minus(&self.local)
    }

    /// Whether cost is anything but the number of foreign events.
    pub fn is_priced(&self) -> bool {
        self.events().any(|event| self.costs[event] != Cost::from(!self.local.contains(event)))
    }

    /// The fewest foreign events that can add up to `cost`.
    pub fn fewest_events_costing(&self, cost: Cost) -> usize {
        let dearest = self.costs.iter().copied().max().unwrap_or(0).max(1);
        cost.div_ceil(dearest) as usize
    }

    pub fn describe(&self, model: &Model) -> String {
        let name = |agent: AgentId| shown(&model.agents[agent].name);
        match self.duty {
            Duty::Supervisor => "the reduced supervisor".into(),
            Duty::Agent(agent) => name(agent),
            Duty::Event(agent, event) => format!("{}:{}", name(agent), model.show_event(event)),
        }
    }
}
