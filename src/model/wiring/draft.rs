//! A first wiring, guessed from the shapes and the names of a model's plants.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::{Pin, Wire, Wiring};
use crate::base::automaton::{ComponentId, EventId, EventSet, PinId, SlotId, StateId};
use crate::base::diagnostic::Span;
use crate::base::union_find::UnionFind;
use crate::model::{Cause, Component, Domain, Expr, Model, SlotKind};

/// A sensor's event with such a last word takes its pin low.
const LOW_WORDS: [&str; 6] = ["off", "low", "release", "released", "false", "uit"];
/// A variable with more values is no actuator.
const MOST_VALUES: usize = 8;

struct Drafter<'a> {
    model: &'a Model,
    wiring: Wiring,
    /// In lower case.
    names: HashSet<String>,
    wired: EventSet,
    unknown: BTreeSet<SlotId>,
}

fn last_word(name: &str) -> String {
    name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or("").to_lowercase()
}

/// The states in which a pin is high, if `high` leads into them, `low` out of them, and nothing else does.
fn high_states(plant: &Component, [low, high]: [EventId; 2]) -> Option<Vec<bool>> {
    let (graph, mut sides) = (&plant.automaton.graph, UnionFind::new(plant.states.len() + 2));
    let [below, above] = [plant.states.len(), plant.states.len() + 1];
    for (source, event, target) in graph.transitions() {
        let [source, target] = [source, target].map(StateId::index);
        let [from, to] = if event == high {
            [below, above]
        } else if event == low {
            [above, below]
        } else {
            [target, source]
        };
        sides.join(source, from);
        sides.join(target, to);
    }
    let are_used = [low, high].iter().all(|&event| graph.events().contains(event));
    (are_used && !sides.are_joined(below, above))
        .then(|| (0..below).map(|it| sides.are_joined(it, above)).collect())
}

impl Drafter<'_> {
    fn pin(&mut self, name: &str, is_output: bool, is_bit: bool) -> PinId {
        let mut names =
            std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
        let name =
            names.find(|it| self.names.insert(it.to_lowercase())).expect("numbers never end");
        self.wiring.pins.push(Pin {
            name: name.into(),
            is_output,
            is_bit,
            address: None,
            span: Span::nowhere(),
        });
        PinId::new(self.wiring.pins.len() - 1)
    }

    fn add(&mut self, wire: Wire) {
        self.wired.extend(wire.events(self.model));
        self.wiring.wires.push((wire, Span::nowhere()));
    }

    /// Whether its plant's own events tell its value.
    fn is_local(&self, slot: SlotId) -> bool {
        let (model, known) = (self.model, self.model.dependencies());
        let writers =
            known.closure([slot].into()).into_iter().flat_map(|it| known.writers[it].iter());
        !self.unknown.contains(&slot)
            && writers
                .map(|it| &model.events[it])
                .all(|it| it.is_start() || it.owner == model.slots[slot].owner)
    }

    /// Pairs of events that switch one pin.
    fn sensors(&mut self, id: ComponentId, events: &[EventId]) {
        let (model, plant) = (self.model, &self.model.components[id]);
        for [&first, &second] in events.iter().array_combinations() {
            let is_free = !self.wired.contains(first) && !self.wired.contains(second);
            let Some(states) = is_free.then(|| high_states(plant, [first, second])).flatten()
            else {
                continue;
            };
            let names = [first, second].map(|it| &*model.events[it].name);
            let is_inverse = match names.map(|it| LOW_WORDS.contains(&&*last_word(it))) {
                [true, false] => false,
                [false, true] => true,
                _ => states[0],
            };
            let states = states.into_iter().map(|it| it != is_inverse).collect_vec();
            let shared =
                names[0].char_indices().zip(names[1].chars()).take_while(|((_, a), b)| a == b);
            let stem = shared
                .filter(|((_, a), _)| !a.is_alphanumeric())
                .last()
                .map_or("", |((end, _), _)| &names[0][..end]);
            let name = if events.len() == 2 || stem.is_empty() { &plant.name } else { stem };
            let (pin, when) =
                (self.pin(name, false, true), model.slots[id].domain.one_of(id.into(), &states));
            self.add(Wire::Level {
                pin,
                events: if is_inverse { [second, first] } else { [first, second] },
                when,
            });
        }
    }

    /// An output for each value that a command gives, other than the first. Returns the commands that these show.
    fn actuators(&mut self, id: ComponentId) -> EventSet {
        let (model, plant, mut shown) =
            (self.model, &self.model.components[id], EventSet::default());
        let edges = plant
            .guarded
            .iter()
            .flat_map(|it| &it.edges)
            .map(|it| (it.source, it.event, it.target));
        let edges = edges.chain(plant.automaton.graph.transitions());
        let entered = edges
            .filter(|it| model.events[it.1].controllable && it.0 != it.2)
            .map(|it| it.2.index())
            .collect_vec();
        for slot in model.slot_ids().filter(|&it| model.slots[it].owner == Some(id)) {
            let (own, writers) = (
                &model.slots[slot],
                model.dependencies().writers[slot].minus(&model.start_events()),
            );
            let is_driven = |index: &usize| match own.kind {
                SlotKind::Location => entered.contains(index),
                _ => {
                    !writers.is_empty()
                        && own.domain.size() <= MOST_VALUES
                        && writers.is_subset(&model.controllable_events())
                }
            };
            let values = (0..own.domain.size())
                .filter(|&it| it != own.initial[0] && self.is_local(slot))
                .filter(is_driven)
                .collect_vec();
            for &index in &values {
                let name = match own.domain.size() {
                    2 if own.domain != Domain::Truth || index == 1 => own.name.to_string(),
                    _ => format!("{}_{}", own.name, own.domain.name_of(index)),
                };
                let (pin, when) = (
                    self.pin(&name, true, true),
                    if own.domain == Domain::Truth && index == 0 {
                        !Expr::Is(slot, 1)
                    } else {
                        Expr::Is(slot, index)
                    },
                );
                self.add(Wire::Output { pin, when, safe: false });
                shown.extend(writers.iter());
            }
        }
        shown
    }

    fn plant(&mut self, id: ComponentId, requested: Option<&EventSet>) {
        let (model, plant) = (self.model, &self.model.components[id]);
        let own = model.event_ids().filter(|&it| {
            model.events[it].owner == Some(id)
                && matches!(model.events[it].cause, Cause::Automata { .. })
                && (model.events[it].controllable || !model.is_unobservable(it))
        });
        let (commands, sensors): (Vec<_>, Vec<_>) =
            own.partition(|&it| model.events[it].controllable);
        let mut shown = EventSet::default();
        match sensors[..] {
            [event]
                if requested.is_some()
                    && [&plant.name, &model.events[event].name]
                        .iter()
                        .any(|it| it.to_lowercase().contains("time")) =>
            {
                self.add(Wire::Timer { event, time: None });
                shown.extend(commands.iter().copied());
            }
            _ if commands.is_empty() && plant.guarded.is_none() && self.is_local(id.into()) => {
                self.sensors(id, &sensors)
            }
            _ => shown = self.actuators(id),
        }
        for event in commands {
            let name = &model.events[event].name;
            let wire = match requested.is_some_and(|it| !it.contains(event)) {
                true => Wire::Auto(event),
                false => {
                    Wire::Request { pin: self.pin(&format!("request_{name}"), false, true), event }
                }
            };
            self.add(wire);
            if !shown.contains(event) {
                let pin = self.pin(name, true, true);
                self.add(Wire::Pulse { pin, event });
            }
        }
        sensors.into_iter().for_each(|event| self.edge(event));
    }

    fn edge(&mut self, event: EventId) {
        if !self.wired.contains(event) {
            let pin = self.pin(&self.model.events[event].name, false, true);
            self.add(Wire::Edge { pin, event, is_rising: true });
        }
    }
}

impl Wiring {
    /// Commands other than the `requested` start by themselves, and timers are recognized, though they
    /// have no time yet. With `None`, every command waits for a request, and there are no timers.
    pub fn draft(model: &Model, requested: Option<&EventSet>) -> Wiring {
        let mut drafter = Drafter {
            model,
            wiring: Wiring::default(),
            names: HashSet::new(),
            wired: model.unobservable.events.clone(),
            unknown: model.unknown_slots(),
        };
        for slot in model.slot_ids().filter(|&it| model.is_sensed(it, false)) {
            let pin = drafter.pin(
                &model.slots[slot].name,
                false,
                model.slots[slot].domain == Domain::Truth,
            );
            drafter.add(Wire::Value { pin, slot });
        }
        ComponentId::range(model.components.len()).for_each(|id| drafter.plant(id, requested));
        model
            .running_events()
            .filter(|&it| !model.events[it].controllable)
            .for_each(|it| drafter.edge(it));
        for &slot in &model.open_slots {
            if model.is_sensed(slot, true) && drafter.wiring.start_values(model, slot).is_none() {
                let pin = drafter.pin(
                    &format!("start_{}", model.slots[slot].name),
                    false,
                    model.slots[slot].domain == Domain::Truth,
                );
                drafter.add(Wire::Start { pin, slot });
            }
        }
        drafter.wiring
    }
}
