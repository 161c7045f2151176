//! The plant and its controllers, one event at a time, beside SUP.

use std::sync::Arc;

use itertools::Itertools;

use crate::base::automaton::{EventId, StateId};
use crate::engine::synthesis::Synthesis;
use crate::model::{Model, Written, shown};

#[derive(Clone)]
struct Position {
    tuple: Vec<u64>,
    controllers: Vec<StateId>,
    /// `None` once wrong controllers have let the plant leave SUP.
    supervisor: Option<StateId>,
}

pub struct Simulation<'a> {
    pub model: &'a Model,
    synthesis: Arc<Synthesis>,
    controllers: Vec<Written<'a>>,
    /// One longer than `trace`.
    history: Vec<Position>,
    pub trace: Vec<EventId>,
}

impl<'a> Simulation<'a> {
    /// Every controller must have a state.
    pub fn new(model: &'a Model, synthesis: Arc<Synthesis>, controllers: Vec<Written<'a>>) -> Self {
        let start = Position {
            tuple: model.initial_tuple(),
            controllers: vec![StateId::INITIAL; controllers.len()],
            supervisor: synthesis.supervisor.graph.states().next(),
        };
        Simulation { model, synthesis, controllers, history: vec![start], trace: Vec::new() }
    }

    fn now(&self) -> &Position {
        &self.history[self.trace.len()]
    }

    pub fn supervisor_state(&self) -> Option<StateId> {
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
            .map(|(controller, state)| (controller.name.clone(), controller.state_name(state)));
        model.plant_slots().map(plant).chain(controllers).collect()
    }

    fn positions(&self) -> impl Iterator<Item = (&Written<'a>, StateId)> {
        self.controllers.iter().zip(self.now().controllers.iter().copied())
    }

    pub fn is_marked(&self) -> bool {
        self.model.plant_is_marked(&self.now().tuple)
            && self.positions().all(|(controller, state)| controller.automaton.is_marked(state))
    }

    pub fn supervisor_marks(&self) -> bool {
        self.now().supervisor.is_some_and(|state| self.synthesis.supervisor.data(state).marked())
    }

    pub fn blockers(&self, event: EventId) -> Vec<(&Written<'a>, StateId)> {
        self.positions()
            .filter(|(controller, state)| controller.automaton.follow(*state, event).is_none())
            .collect()
    }

    /// The events that the plant can do: those that the controllers allow, and those that they disable.
    pub fn offered(&self) -> (Vec<EventId>, Vec<EventId>) {
        let offered = self
            .model
            .event_ids()
            .filter(|&event| self.model.plant_allows(&self.now().tuple, event));
        offered.partition(|&event| self.blockers(event).is_empty())
    }

    /// Returns whether the plant and the controllers allowed it.
    pub fn step(&mut self, event: EventId) -> bool {
        let mut next = self.now().clone();
        let controllers: Option<_> = self
            .positions()
            .map(|(controller, state)| controller.automaton.follow(state, event))
            .collect();
        let Some(controllers) = controllers.filter(|_| self.model.plant_allows(&next.tuple, event))
        else {
            return false;
        };
        self.model.advance(&self.now().tuple, event, &mut next.tuple);
        let supervisor =
            next.supervisor.and_then(|state| self.synthesis.supervisor.graph.step(state, event));
        self.history.push(Position { tuple: next.tuple, controllers, supervisor });
        self.trace.push(event);
        true
    }

    pub fn rewind_to(&mut self, length: usize) {
        self.trace.truncate(length);
        self.history.truncate(length + 1);
    }

    /// Why SUP disables `event` here, if it does.
    pub fn supervisor_objection(&self, event: EventId) -> Option<String> {
        let disables = self
            .now()
            .supervisor
            .is_some_and(|state| self.synthesis.supervisor.data(state).disables(event));
        disables.then(|| self.synthesis.why_disabled(self.model, &self.now().tuple, event).0)
    }

    pub fn why(&self, event: EventId) -> String {
        let (model, name) = (self.model, self.model.show_event(event));
        if let Some(obstacle) = model.obstacle(&self.now().tuple, event) {
            return format!(
                "{name} is impossible: {}.",
                model.describe_obstacle(obstacle, &self.now().tuple)
            );
        }
        let blockers = self.blockers(event).into_iter().map(|(controller, state)| {
            format!(
                "{} in its state {}",
                shown(&controller.name),
                shown(&controller.state_name(state))
            )
        });
        match (blockers.collect_vec().join(" and by ").as_str(), self.supervisor_objection(event)) {
            ("", None) => format!("{name} is enabled."),
            ("", Some(reason)) => {
                format!("{name} is wrongly enabled: SUP disables it, because {reason}.")
            }
            (blockers, Some(reason)) => {
                format!("{name} is disabled by {blockers}, because {reason}.")
            }
            (blockers, None) if self.now().supervisor.is_some() => {
                format!("{name} is wrongly disabled by {blockers}: SUP allows it.")
            }
            (blockers, None) => format!("{name} is disabled by {blockers}."),
        }
    }
}
