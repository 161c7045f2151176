//! The plant and its controllers, one event at a time, beside SUP.

use std::sync::Arc;

use itertools::Itertools;

use crate::base::automaton::EventId;
use crate::engine::solved::{Place, Solved};
use crate::model::{Control, Model, shown};

#[derive(Clone)]
struct Position {
    tuple: Vec<u64>,
    controllers: Vec<Vec<usize>>,
    /// `None` once wrong controllers have let the plant leave SUP.
    supervisor: Option<Place>,
}

pub struct Simulation<'a> {
    pub model: &'a Model,
    solved: Arc<Solved>,
    controllers: Vec<Control<'a>>,
    /// One longer than `trace`.
    history: Vec<Position>,
    pub trace: Vec<EventId>,
}

impl<'a> Simulation<'a> {
    /// Every controller must have a state.
    pub fn new(model: &'a Model, solved: Arc<Solved>, controllers: Vec<Control<'a>>) -> Self {
        let start = Position {
            tuple: model.initial_tuple(),
            controllers: controllers.iter().flat_map(Control::initial).collect(),
            supervisor: solved.start(),
        };
        Simulation { model, solved, controllers, history: vec![start], trace: Vec::new() }
    }

    fn now(&self) -> &Position {
        &self.history[self.trace.len()]
    }

    pub fn supervisor_state(&self) -> Option<Place> {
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
        self.controllers.iter().zip(self.now().controllers.iter().map(Vec::as_slice))
    }

    pub fn is_marked(&self) -> bool {
        let (model, tuple) = (self.model, &self.now().tuple);
        model.plant_is_marked(tuple)
            && self.positions().all(|(controller, state)| controller.marks(model, tuple, state))
    }

    pub fn supervisor_marks(&self) -> bool {
        self.now().supervisor.is_some() && self.model.is_marked(&self.now().tuple)
    }

    pub fn blockers(&self, event: EventId) -> Vec<(&Control<'a>, &[usize])> {
        let blocks = |(controller, state): &(&Control, &[usize])| {
            controller.follow(self.model, &self.now().tuple, state, event).is_none()
        };
        self.positions().filter(blocks).collect()
    }

    /// The events that the plant can do: those that the controllers allow, and those that they disable.
    pub fn offered(&self) -> (Vec<EventId>, Vec<EventId>) {
        let offered = self
            .model
            .event_ids()
            .filter(|&event| self.model.plant_allows(&self.now().tuple, event));
        offered.partition(|&event| self.blockers(event).is_empty())
    }

    fn supervisor_step(&self, event: EventId) -> Option<Place> {
        self.solved.step(self.model, self.now().supervisor?, &self.now().tuple, event)
    }

    /// While initial values are open, the first for the next of them with which SUP can start.
    pub fn next_start(&self) -> Option<EventId> {
        self.model.start_events().iter().find(|&event| self.supervisor_step(event).is_some())
    }

    /// Returns whether the plant and the controllers allowed it.
    pub fn step(&mut self, event: EventId) -> bool {
        let (model, tuple) = (self.model, &self.now().tuple);
        let controllers: Option<_> = self
            .positions()
            .map(|(controller, state)| controller.follow(model, tuple, state, event))
            .collect();
        let Some(controllers) = controllers.filter(|_| model.plant_allows(tuple, event)) else {
            return false;
        };
        self.history.push(Position {
            tuple: model.after(tuple, event),
            controllers,
            supervisor: self.supervisor_step(event),
        });
        self.trace.push(event);
        true
    }

    pub fn rewind_to(&mut self, length: usize) {
        self.trace.truncate(length);
        self.history.truncate(length + 1);
    }

    /// Why SUP disables `event` here, if it does. The plant must offer it.
    fn supervisor_objection(&self, event: EventId) -> Option<String> {
        let disables = self.now().supervisor.is_some() && self.supervisor_step(event).is_none();
        disables.then(|| self.solved.why_disabled(self.model, &self.now().tuple, event).0)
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
                shown(controller.name()),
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
