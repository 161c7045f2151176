use itertools::Itertools;

use crate::base::automaton::{AgentId, Automaton, EventId, EventSet, PlcId};
use crate::model::{Cost, Marking, Model, Name, Placement, Sensor, shown};

/// Whose events a controller decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Duty {
    /// Everyone's: it is a reduced supervisor.
    Supervisor,
    /// The same, but it pays for some sensors.
    Sensors,
    Agent(AgentId),
    /// Just one of the agent's, when there is a controller for each.
    Event(AgentId, EventId),
    /// All of a node's, controllable or not. It must also refuse them where the plant does.
    Node(PlcId),
}

/// What one controller has to decide, and what it pays to hear.
#[derive(Clone, Debug)]
pub struct Role {
    pub duty: Duty,
    /// The name of its node, if it has one.
    pub node: Option<Name>,
    pub decides: Vec<EventId>,
    /// Whether (8) applies.
    pub marks: bool,
    pub local: EventSet,
    pub never_hears: EventSet,
    /// For each event, that of its signal. Local ones cost nothing.
    pub costs: Vec<Cost>,
    /// The candidates, if it is to choose sensors. Each counts as one signal.
    pub sensors: Vec<Sensor>,
    /// For each event, the first of its signal. Costs and case analyses go by those.
    signals: Vec<EventId>,
}

impl Role {
    pub fn of_agent(model: &Model, id: AgentId, marking: Marking) -> Role {
        let agent = &model.agents[id];
        let mut costs: Vec<Cost> =
            model.event_ids().map(|event| Cost::from(!agent.local.contains(event))).collect();
        for &(signal, cost) in &agent.costs {
            model.signal_of(signal).for_each(|event| costs[event] = cost);
        }
        Role {
            duty: Duty::Agent(id),
            node: None,
            decides: agent.controls.iter().collect(),
            marks: marking == Marking::Each,
            local: agent.local.clone(),
            never_hears: agent.never_hears.union(&model.unobservable.events),
            costs,
            sensors: Vec::new(),
            signals: model.events.iter().map(|event| event.signal).collect(),
        }
    }

    pub fn of_event(model: &Model, agent: AgentId, event: EventId, marking: Marking) -> Role {
        Role {
            duty: Duty::Event(agent, event),
            decides: vec![event],
            ..Role::of_agent(model, agent, marking)
        }
    }

    /// Reduction is localization for one agent that owns everything: (7) and (8) become (5) and (6).
    pub fn of_supervisor(model: &Model) -> Role {
        Role {
            duty: Duty::Supervisor,
            node: None,
            decides: model.controllable_events().iter().collect(),
            marks: true,
            local: model.all_events(),
            never_hears: model.unobservable.events.clone(),
            costs: vec![0; model.events.len()],
            sensors: Vec::new(),
            signals: model.events.iter().map(|event| event.signal).collect(),
        }
    }

    /// It only marks.
    pub fn of_monitor(model: &Model) -> Role {
        Role { decides: Vec::new(), ..Role::of_supervisor(model) }
    }

    /// An input's initial value goes with its changes.
    pub fn of_sensors(model: &Model, candidates: &[Sensor]) -> Role {
        let mut role =
            Role { duty: Duty::Sensors, sensors: candidates.into(), ..Role::of_supervisor(model) };
        for Sensor { signals, cost } in candidates {
            for event in signals.iter().flat_map(|&it| model.sensed_with(it)) {
                (role.costs[event], role.signals[event]) = (*cost, signals[0]);
                role.local.remove(event);
            }
        }
        role
    }

    /// Where the node's agents put different costs on a signal, the highest counts.
    pub fn of_node(model: &Model, placement: &Placement, id: PlcId) -> Role {
        let (plc, agents) = (&placement.plcs[id], placement.agents(id).map(|it| &model.agents[it]));
        let local = plc.own.union(&model.start_events());
        let mut costs: Vec<Cost> =
            model.event_ids().map(|event| Cost::from(!local.contains(event))).collect();
        let stated = agents.clone().flat_map(|agent| &agent.costs).sorted_by_key(|it| it.1);
        for &(signal, cost) in stated.filter(|it| !local.contains(it.0)) {
            model.signal_of(signal).for_each(|event| costs[event] = cost);
        }
        let barred: EventSet = agents.flat_map(|agent| agent.never_hears.iter()).collect();
        Role {
            duty: Duty::Node(id),
            node: Some(plc.name.clone()),
            decides: plc.own.iter().collect(),
            marks: false,
            never_hears: barred.union(&model.unobservable.events).minus(&local),
            local,
            costs,
            sensors: Vec::new(),
            signals: model.events.iter().map(|event| event.signal).collect(),
        }
    }

    /// Whether it must tell in every state of SUP whether an event is enabled, and not only in those
    /// where the plant offers it.
    pub fn is_exact(&self) -> bool {
        matches!(self.duty, Duty::Node(_))
    }

    pub fn agent(&self) -> Option<AgentId> {
        match self.duty {
            Duty::Supervisor | Duty::Sensors | Duty::Node(_) => None,
            Duty::Agent(agent) | Duty::Event(agent, _) => Some(agent),
        }
    }

    pub fn event(&self) -> Option<EventId> {
        if let Duty::Event(_, event) = self.duty { Some(event) } else { None }
    }

    /// The first event of each signal.
    pub fn signals(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone {
        EventId::range(self.costs.len()).filter(|&event| self.signals[event] == event)
    }

    /// `events`, and all that share a signal with one of them.
    pub fn whole(&self, events: &EventSet) -> EventSet {
        let signals: EventSet = events.iter().map(|event| self.signals[event]).collect();
        EventId::range(self.costs.len())
            .filter(|&event| signals.contains(self.signals[event]))
            .collect()
    }

    /// The signals that it is allowed to hear.
    pub fn audible(&self) -> EventSet {
        self.signals().filter(|&event| !self.never_hears.contains(event)).collect()
    }

    /// Those of them that cost nothing.
    pub fn free(&self) -> EventSet {
        self.audible().iter().filter(|&event| self.costs[event] == 0).collect()
    }

    pub fn cost(&self, events: &EventSet) -> Cost {
        let signals: EventSet = events.iter().map(|event| self.signals[event]).collect();
        signals.iter().map(|signal| self.costs[signal]).sum()
    }

    pub fn foreign(&self, controller: &Automaton) -> EventSet {
        self.whole(&controller.alphabet.minus(&self.local))
    }

    /// Whether cost is anything but the number of foreign events.
    pub fn is_priced(&self) -> bool {
        self.signals().any(|event| self.costs[event] != Cost::from(!self.local.contains(event)))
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
            Duty::Sensors => "the supervisor".into(),
            Duty::Agent(agent) => name(agent),
            Duty::Node(_) => self.node.as_deref().map(shown).unwrap_or_default(),
            Duty::Event(agent, event) => format!("{}:{}", name(agent), model.show_event(event)),
        }
    }
}
