//! The plant and its controllers, one event at a time, beside SUP.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use crate::base::automaton::{AgentId, EventId, SlotId};
use crate::engine::supervisor::{Sup, SupState};
use crate::model::{Cause, Control, Happening, Model, shown};

#[derive(Clone)]
struct Position {
    tuple: Vec<u64>,
    controllers: Vec<Vec<usize>>,
    /// `None` once wrong controllers have let the plant leave SUP.
    supervisor: Option<SupState>,
    /// The copies that have not arrived, oldest first.
    on_the_way: Vec<(EventId, AgentId)>,
    /// The agents that have heard something late. Their controllers no longer read the plant, but
    /// their own copies of what they read.
    lagging: Vec<AgentId>,
}

/// A run of the closed loop, which can be rewound.
pub struct Simulation<'a> {
    pub model: &'a Model,
    sup: Arc<Sup>,
    controllers: Vec<Control<'a>>,
    /// Each controller with its copies, and the slots that it copies.
    detached: OnceLock<Vec<(Control<'a>, Vec<SlotId>)>>,
    /// One longer than `trace`.
    history: Vec<Position>,
    pub trace: Vec<Happening>,
    /// The name of each step of `trace`.
    pub names: Vec<String>,
}

impl<'a> Simulation<'a> {
    /// Every controller must have a state.
    pub fn new(model: &'a Model, sup: Arc<Sup>, controllers: Vec<Control<'a>>) -> Self {
        let start = Position {
            tuple: model.initial_tuple(),
            controllers: controllers.iter().flat_map(Control::initial).collect(),
            supervisor: sup.start(),
            on_the_way: Vec::new(),
            lagging: Vec::new(),
        };
        Simulation {
            model,
            sup,
            controllers,
            detached: OnceLock::new(),
            history: vec![start],
            trace: Vec::new(),
            names: Vec::new(),
        }
    }

    fn now(&self) -> &Position {
        &self.history[self.trace.len()]
    }

    pub fn supervisor_state(&self) -> Option<SupState> {
        self.now().supervisor
    }

    /// The name of each plant and controller, and of its state.
    pub fn states(&self) -> Vec<(String, String)> {
        let (model, tuple) = (self.model, &self.now().tuple);
        let open = &model.open_slots[model.open_slots.len() - model.countdown(tuple)..];
        let plant = |slot| {
            let value = if open.contains(&slot) { "?".into() } else { model.value_of(slot, tuple) };
            (model.slots[slot].name.to_string(), value)
        };
        let controllers = self
            .positions()
            .map(|(controller, state)| (controller.name().into(), controller.state_name(state)));
        model.plant_slots().map(plant).chain(controllers).collect()
    }

    fn positions(&self) -> impl Iterator<Item = (&Control<'a>, &[usize])> {
        self.positions_at(self.now())
    }

    fn positions_at<'s>(
        &'s self,
        at: &'s Position,
    ) -> impl Iterator<Item = (&'s Control<'a>, &'s [usize])> {
        let running =
            self.controllers.iter().enumerate().map(|(index, controller)| {
                match controller.agent().is_some_and(|agent| at.lagging.contains(&agent)) {
                    true => &self.detached()[index].0,
                    false => controller,
                }
            });
        running.zip(at.controllers.iter().map(Vec::as_slice))
    }

    fn detached(&self) -> &[(Control<'a>, Vec<SlotId>)] {
        self.detached.get_or_init(|| {
            let known = self.model.dependencies();
            self.controllers.iter().map(|one| one.detached(self.model, known)).collect()
        })
    }

    pub fn on_the_way(&self) -> &[(EventId, AgentId)] {
        &self.now().on_the_way
    }

    /// The oldest copy on the link that carries `event` to `agent`.
    pub fn next_to_arrive(&self, event: EventId, agent: AgentId) -> Option<EventId> {
        let signal = |event: EventId| self.model.events[event].signal;
        let mut copies = self.on_the_way().iter();
        copies.find(|&&(copy, to)| to == agent && signal(copy) == signal(event)).map(|copy| copy.0)
    }

    /// The agents that do not hear `happening` at once. An event queues behind the copies on its link.
    fn late_for(&self, happening: Happening) -> Vec<AgentId> {
        let is_late = |&agent: &AgentId| {
            happening == Happening::Delayed(happening.event(), agent)
                || self.next_to_arrive(happening.event(), agent).is_some()
        };
        self.model.agent_ids().filter(is_late).collect()
    }

    /// Whether a controller is told of `happening` now.
    fn is_told(&self, happening: Happening) -> impl Fn(&Control) -> bool + use<> {
        let late = self.late_for(happening);
        move |controller| match happening {
            Happening::Arrival(_, agent) => controller.agent() == Some(agent),
            _ => controller.agent().is_none_or(|agent| !late.contains(&agent)),
        }
    }

    pub fn is_marked(&self) -> bool {
        let (model, tuple) = (self.model, &self.now().tuple);
        model.plant_is_marked(tuple)
            && self.positions().all(|(controller, state)| controller.marks(model, tuple, state))
    }

    pub fn supervisor_marks(&self) -> bool {
        self.now().supervisor.is_some() && self.model.is_marked(&self.now().tuple)
    }

    pub fn blockers(&self, happening: Happening) -> Vec<(&Control<'a>, &[usize])> {
        let (is_told, event) = (self.is_told(happening), happening.event());
        let blocks = |(controller, state): &(&Control, &[usize])| {
            is_told(controller)
                && controller.follow(self.model, &self.now().tuple, state, event).is_none()
        };
        self.positions().filter(blocks).collect()
    }

    /// The events that the plant can do: those that the controllers allow, and those that they disable.
    pub fn offered(&self) -> (Vec<EventId>, Vec<EventId>) {
        let offered = self
            .model
            .event_ids()
            .filter(|&event| self.model.plant_allows(&self.now().tuple, event));
        offered.partition(|&event| self.blockers(Happening::Prompt(event)).is_empty())
    }

    fn supervisor_step(&self, event: EventId) -> Option<SupState> {
        self.sup.step(self.model, self.now().supervisor?, &self.now().tuple, event)
    }

    /// While initial values are open, the first for the next of them with which SUP can start.
    pub fn next_start(&self) -> Option<EventId> {
        self.model.start_events().iter().find(|&event| self.supervisor_step(event).is_some())
    }

    pub fn supervisor_enables(&self, event: EventId) -> bool {
        self.supervisor_step(event).is_some()
    }

    /// Returns whether the plant and the controllers allowed it.
    pub fn take(&mut self, happening: Happening) -> bool {
        let (model, event, mut next) = (self.model, happening.event(), self.now().clone());
        match happening {
            Happening::Arrival(_, agent) if self.next_to_arrive(event, agent) == Some(event) => {
                let place = next.on_the_way.iter().position(|&copy| copy == (event, agent));
                next.on_the_way.remove(place.expect("it is on the way"));
            }
            Happening::Arrival(..) => return false,
            _ if !model.plant_allows(&next.tuple, event) => return false,
            _ => {
                for agent in self.late_for(happening) {
                    self.let_lag(&mut next, agent);
                    next.on_the_way.push((event, agent));
                }
                next.tuple = model.after(&next.tuple, event);
                next.supervisor = self.supervisor_step(event);
            }
        }
        let is_told = self.is_told(happening);
        let follow = |(controller, state): (&Control, &[usize])| match is_told(controller) {
            true => controller.follow(model, &self.now().tuple, state, event),
            false => Some(state.to_vec()),
        };
        let Some(controllers) = self.positions_at(&next).map(follow).collect() else {
            return false;
        };
        self.history.push(Position { controllers, ..next });
        self.trace.push(happening);
        self.names.push(model.happening_name(happening));
        true
    }

    /// Gives the agent's controllers their copies of what they read, as it is now.
    fn let_lag(&self, position: &mut Position, agent: AgentId) {
        if position.lagging.contains(&agent) {
            return;
        }
        position.lagging.push(agent);
        for ((controller, copied), state) in self.detached().iter().zip(&mut position.controllers) {
            if controller.agent() == Some(agent) {
                state.extend(copied.iter().map(|&slot| self.model.index_of(slot, &position.tuple)));
            }
        }
    }

    pub fn rewind_to(&mut self, length: usize) {
        self.trace.truncate(length);
        self.names.truncate(length);
        self.history.truncate(length + 1);
    }

    /// Why SUP disables `event` here, if it does. The plant must offer it.
    pub fn supervisor_objection(&self, event: EventId) -> Option<String> {
        let disables = self.now().supervisor.is_some() && self.supervisor_step(event).is_none();
        disables.then(|| self.sup.why_disabled(self.model, &self.now().tuple, event).0)
    }

    fn show_blockers(&self, happening: Happening) -> String {
        let show = |(controller, state): (&Control, &[usize])| {
            let (name, state) = (shown(controller.name()), shown(&controller.state_name(state)));
            format!("{name} in its state {state}")
        };
        self.blockers(happening).into_iter().map(show).join(" and by ")
    }

    /// Whether only its owner holds `happening` back, and has yet to hear something.
    fn is_waiting(&self, happening: Happening) -> bool {
        let waits = |agent: AgentId| {
            self.model.agents[agent].controls.contains(happening.event())
                && self.on_the_way().iter().any(|&(_, to)| to == agent)
        };
        self.blockers(happening).iter().all(|(blocker, _)| blocker.agent().is_some_and(waits))
    }

    fn why_arrival(&self, event: EventId, agent: AgentId) -> String {
        let (model, arrival) = (self.model, Happening::Arrival(event, agent));
        let name = model.show_happening(arrival);
        match (self.next_to_arrive(event, agent), self.show_blockers(arrival).as_str()) {
            (None, _) => format!("{name} is impossible: no such copy is on the way."),
            (Some(first), _) if first != event => {
                format!("{name} is impossible: {} is ahead on its link.", model.show_event(first))
            }
            (_, "") => format!("{name} can arrive."),
            (_, blockers) => format!("{name} is not expected by {blockers}."),
        }
    }

    pub fn why(&self, happening: Happening) -> String {
        let (model, event) = (self.model, happening.event());
        let name = model.show_event(event);
        if let Happening::Arrival(_, agent) = happening {
            return self.why_arrival(event, agent);
        } else if let Cause::Input { slot, index } = model.events[event].cause
            && model.countdown(&self.now().tuple) == 0
            && model.index_of(slot, &self.now().tuple) == index
        {
            return format!("{name} is impossible: the input has that value already.");
        } else if let Some(obstacle) = model.obstacle(&self.now().tuple, event) {
            return format!(
                "{name} is impossible: {}.",
                model.describe_obstacle(obstacle, &self.now().tuple)
            );
        }
        match (self.show_blockers(happening).as_str(), self.supervisor_objection(event)) {
            ("", None) => format!("{name} is enabled."),
            ("", Some(reason)) => {
                format!("{name} is wrongly enabled: SUP disables it, because {reason}.")
            }
            (blockers, Some(reason)) => {
                format!("{name} is disabled by {blockers}, because {reason}.")
            }
            (blockers, None) if self.now().supervisor.is_some() && self.is_waiting(happening) => {
                format!(
                    "{name} is disabled by {blockers}, with a copy still on the way. SUP allows it."
                )
            }
            (blockers, None) if self.now().supervisor.is_some() => {
                format!("{name} is wrongly disabled by {blockers}: SUP allows it.")
            }
            (blockers, None) => format!("{name} is disabled by {blockers}."),
        }
    }
}
