//! The names of sensors. One may report several signals, such as "on" and "off".

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::base::automaton::{ComponentId, EventId, EventSet};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::{Cost, Model, Side, split_names};

/// A candidate to do without. Its signals all stay, or all go.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sensor {
    /// Each by its first event, in ascending order.
    pub signals: Vec<EventId>,
    pub cost: Cost,
}

impl Model {
    fn signals_sensed_at(&self, plant: ComponentId) -> Vec<EventId> {
        let is_own =
            |&it: &EventId| self.events[it].owner == Some(plant) && self.events[it].is_forced();
        self.signals_in(&self.event_ids().filter(is_own).collect()).iter().collect()
    }

    /// The signal of this name, or else the uncontrollable ones of the plant. `find` reports a name that is neither.
    pub(in crate::model) fn signals_called(
        &self,
        name: &str,
        find: impl Fn() -> Result<EventId, Problem>,
    ) -> Result<Vec<EventId>, Problem> {
        let plant = self.plants().iter().position(|it| *it.name == *name);
        if let Some(plant) = plant.filter(|_| self.find_event(name).is_none()) {
            return Some(self.signals_sensed_at(ComponentId::new(plant)))
                .filter(|it| !it.is_empty())
                .ok_or_else(|| {
                    Problem::error(format!(
                        "the plant {} has no uncontrollable event of its own",
                        ticked(name)
                    ))
                });
        }
        let event = &self.events[find()?];
        match *event.name == *name && event.name != event.signal_name {
            true => Err(Problem::error(format!("{} is only one case of {}", ticked(name), ticked(&event.signal_name)))
                .help("a sensor reports all of them or none, so name that; or else make this an event of its own")),
            false => Ok(vec![event.signal]),
        }
    }

    /// The signals of each sensor in some lists from the command line, where `+` joins signals into one.
    pub fn sensors_named(&self, lists: &[String]) -> Result<Vec<Vec<EventId>>, Problem> {
        let is_known = |name: &str| {
            self.find_event(name).is_some() || self.plants().iter().any(|it| *it.name == *name)
        };
        let signals = |sensor: &str| {
            let names = if is_known(sensor) { vec![sensor] } else { sensor.split('+').collect() };
            let found =
                names.into_iter().map(|it| self.signals_called(it, || self.event_in_argument(it)));
            Ok(found.flatten_ok().collect::<Result<EventSet, Problem>>()?.iter().collect())
        };
        split_names(lists, is_known).into_iter().map(signals).collect()
    }

    /// As `sensors_named` takes it.
    pub fn sensor_name(&self, Sensor { signals, .. }: &Sensor) -> String {
        let plant = self.events[signals[0]].owner.filter(|&it| {
            signals.len() > 1
                && self.signals_sensed_at(it) == *signals
                && self.find_event(&self.components[it].name).is_none()
        });
        plant.map_or_else(
            || signals.iter().map(|&it| &self.events[it].signal_name).join("+"),
            |it| self.components[it].name.to_string(),
        )
    }

    /// The commands that the plant offers by something that cannot be followed without `signals`.
    /// Other events may still give away when it does.
    pub fn commands_in_doubt(&self, signals: impl Iterator<Item = EventId>) -> EventSet {
        let (mut model, mut hidden) = (self.bare_copy(), self.unobservable.named.clone());
        hidden.extend(signals.map(|it| (it, Span::nowhere())));
        model.hide(hidden);
        let unknown = model.unknown_slots();
        let is_in_doubt = |&command: &EventId| {
            let action = model.action(command);
            let consents =
                action.parts.iter().filter(|it| it.side == Side::Plant).map(|it| it.consents());
            consents.chain([action.offered]).any(|it| !it.slots().is_disjoint(&unknown))
        };
        model.controllable_events().iter().filter(is_in_doubt).collect()
    }
}
