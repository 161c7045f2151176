//! Tables that step the synchronous product on packed tuples. `Model` defines the same steps
//! plainly, and `verify` uses those.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{ComponentId, EventId, Field, Rows, StateId, bit, ones, set_bit};
use crate::model::{Component, Model, Requirement};

/// The synchronous product of plant and specs, stepped by tables.
pub struct Product<'a> {
    model: &'a Model,
    /// For each component and state, the events that it blocks whatever its guards say.
    blockers: Vec<(Field, Rows)>,
    every_event: Vec<u64>,
    controllable: Vec<u64>,
    /// The events on which the tables do not have the last word.
    guarded: Vec<EventId>,
    effects: Vec<PlainEffect>,
}

#[derive(Default)]
struct PlainEffect {
    /// The components that the event moves, each with its target from every state, or `NONE`
    /// where that target is forbidden or hopeless.
    moves: Vec<(Field, Vec<StateId>)>,
    /// The uncontrollable events that a spec may block after the move, though it did not before.
    hazards: Vec<u64>,
    /// The specs and the plants that take part in those events.
    watched_specs: Vec<ComponentId>,
    watched_plants: Vec<ComponentId>,
    may_break_state_rule: bool,
}

impl<'a> Product<'a> {
    pub fn new(model: &'a Model) -> Self {
        let words = model.events.len().div_ceil(64).max(1);
        let mask = |events: &mut dyn Iterator<Item = EventId>| {
            let mut mask = vec![0; words];
            events.for_each(|event| set_bit(&mut mask, event.index()));
            mask
        };
        let mut blockers = Vec::new();
        // For each component, the events that it blocks somewhere.
        let mut restricted = Vec::new();
        for (component, &field) in model.components.iter().zip(&model.layout.fields) {
            let graph = &component.automaton.graph;
            let blockable =
                component.automaton.alphabet.iter().filter(|&signal| !component.follows(signal));
            let alphabet = mask(&mut blockable.flat_map(|signal| model.signal_of(signal)));
            let (mut blocked, mut somewhere) = (Rows::new(words), vec![0; words]);
            let edges = component.guarded.iter().flat_map(|guarded| &guarded.edges);
            let mut edges = edges.map(|edge| (edge.source, edge.event)).peekable();
            for state in graph.states() {
                blocked.push(&alphabet);
                let row = blocked.get_mut(state.index());
                let guarded = edges
                    .peeking_take_while(|&(source, _)| source == state)
                    .map(|(_, signal)| signal);
                let signals = graph.from(state).map(|(signal, _)| signal).chain(guarded);
                signals
                    .flat_map(|signal| model.signal_of(signal))
                    .for_each(|event| clear(row, event));
                somewhere.iter_mut().zip(row).for_each(|(all, word)| *all |= *word);
            }
            blockers.push((field, blocked));
            restricted.push(somewhere);
        }
        let is_guarded = |&event: &EventId| {
            !model.is_plain
                || model.restrictions.iter().any(|it| it.automaton.alphabet.contains(event))
                || model
                    .requirements
                    .iter()
                    .flat_map(Requirement::guarded_events)
                    .any(|events| events.contains(event))
        };
        Product {
            model,
            every_event: mask(&mut model.event_ids()),
            controllable: mask(&mut model.controllable_events().iter()),
            guarded: model.event_ids().filter(is_guarded).collect(),
            effects: if model.is_plain { effects(model, &restricted) } else { Vec::new() },
            blockers,
        }
    }

    /// About as long as a state with so many transitions takes, in steps on a diagram.
    pub fn steps_for_a_state(&self, transitions: usize) -> usize {
        let tables = self.blockers.len() * self.every_event.len() / 4;
        let rules =
            self.model.requirements.iter().map(|rule| rule.condition.size(1_000)).sum::<usize>();
        let edges =
            self.model.components.iter().flat_map(|it| &it.guarded).flat_map(|it| &it.edges);
        let guards = edges.map(|edge| edge.guard.size(1_000)).sum::<usize>();
        8 + tables + 4 * transitions + 4 * self.guarded.len() + rules + guards
    }

    pub fn event_mask(&self) -> Vec<u64> {
        vec![0; self.every_event.len()]
    }

    #[inline]
    fn unblocked(
        blockers: &[(Field, Rows)],
        tuple: &[u64],
        candidates: &[u64],
        result: &mut [u64],
    ) {
        for (word, result) in result.iter_mut().enumerate() {
            *result = blockers.iter().fold(candidates[word], |open, (field, blocked)| {
                open & !blocked.get(field.get(tuple).index())[word]
            });
        }
    }

    /// The events that the plant, the specs and the `require` lines all allow.
    #[inline]
    pub fn enabled(&self, tuple: &[u64], result: &mut [u64]) {
        Self::unblocked(&self.blockers, tuple, &self.every_event, result);
        for &event in &self.guarded {
            if bit(result, event.index())
                && (self.is_withheld(tuple, event) || self.model.objection(tuple, event).is_some())
            {
                clear(result, event);
            }
        }
    }

    /// Whether the plant does not offer an event that its tables allow.
    #[inline]
    fn is_withheld(&self, tuple: &[u64], event: EventId) -> bool {
        !self.model.is_plain && !self.model.plant_allows(tuple, event)
    }

    /// Whether the state has no violation. `suspects` is room for an `event_mask`.
    pub fn is_safe(&self, tuple: &[u64], suspects: &mut [u64]) -> bool {
        Self::unblocked(
            &self.blockers[..self.model.plant_count],
            tuple,
            &self.every_event,
            suspects,
        );
        self.model.violation_among(tuple, ones(suspects).map(EventId::new)).is_none()
    }

    #[inline]
    pub fn controllable_in_plant(&self, tuple: &[u64], result: &mut [u64]) {
        Self::unblocked(
            &self.blockers[..self.model.plant_count],
            tuple,
            &self.controllable,
            result,
        );
        for &event in self.guarded.iter().filter(|_| !self.model.is_plain) {
            if bit(result, event.index()) && self.is_withheld(tuple, event) {
                clear(result, event);
            }
        }
    }

    /// In a plain model, takes an enabled event from a state with no violation. Returns whether there is still none.
    #[inline]
    pub fn advance_safely(&self, tuple: &mut [u64], event: EventId) -> bool {
        let effect = &self.effects[event];
        for restriction in &self.model.restrictions {
            if let Some(value) = restriction.next_value(self.model, tuple, event) {
                self.model.layout.fields[restriction.slot].set(tuple, value);
            }
        }
        for (field, targets) in &effect.moves {
            let Some(target) = targets[field.get(tuple)].get() else { return false };
            field.set(tuple, target);
        }
        if effect.may_break_state_rule {
            return self.model.violation(tuple).is_none();
        }
        effect.hazards.iter().enumerate().all(|(word, hazards)| {
            let blocked_by = |components: &[ComponentId]| {
                let blockers = components.iter().map(|&component| &self.blockers[component]);
                blockers.fold(0, |all, (field, blocked)| {
                    all | blocked.get(field.get(tuple).index())[word]
                })
            };
            let refused = hazards & blocked_by(&effect.watched_specs);
            refused == 0 || refused & !blocked_by(&effect.watched_plants) == 0
        })
    }
}

#[inline]
fn clear(mask: &mut [u64], event: EventId) {
    mask[event.index() / 64] &= !(1 << (event.index() % 64));
}

fn effects(model: &Model, restricted: &[Vec<u64>]) -> Vec<PlainEffect> {
    let restrictors = |event: EventId| {
        let participants = model.events[event].participants.iter().copied();
        participants.filter(move |&component| bit(&restricted[component], event.index()))
    };
    let is_spec = |component: &ComponentId| component.index() >= model.plant_count;
    let mut has_state_rule = vec![false; model.components.len()];
    for requirement in &model.requirements {
        let uncontrollable = requirement
            .guarded_events()
            .into_iter()
            .flat_map(|events| events.iter())
            .filter(|&event| !model.events[event].controllable);
        let plants: Vec<_> =
            uncontrollable.flat_map(|event| model.events[event].participants.clone()).collect();
        if requirement.guarded_events().is_none() || !plants.is_empty() {
            plants
                .into_iter()
                .chain(
                    requirement
                        .condition
                        .slots()
                        .into_iter()
                        .map(|slot| ComponentId::new(slot.index())),
                )
                .for_each(|component| has_state_rule[component] = true);
        }
    }
    // For each component: the hazards that it has a say in, and everyone who has a say in those.
    let neighbourhoods: Vec<(Vec<u64>, BTreeSet<ComponentId>)> = (restricted.iter())
        .map(|events| {
            let (mut hazards, mut watched) = (vec![0; events.len()], BTreeSet::new());
            for event in ones(events).map(EventId::new) {
                if !model.events[event].controllable
                    && restrictors(event).any(|component| is_spec(&component))
                {
                    set_bit(&mut hazards, event.index());
                    watched.extend(restrictors(event));
                }
            }
            (hazards, watched)
        })
        .collect();
    let effect = |event: EventId| {
        let (mut effect, mut watched) = (PlainEffect::default(), BTreeSet::new());
        for &component in &model.events[event].participants {
            let Component { automaton, forbidden, hopeless, .. } = &model.components[component];
            let (graph, is_lost) = (&automaton.graph, |state: StateId| {
                forbidden[state.index()] || hopeless[state.index()]
            });
            let target = |state| {
                graph.step(state, event).map_or(state, |target| {
                    if target != state && is_lost(target) { StateId::NONE } else { target }
                })
            };
            let targets: Vec<_> = graph.states().map(target).collect();
            if !graph.states().eq(targets.iter().copied()) {
                effect.moves.push((model.layout.fields[component], targets));
                effect.may_break_state_rule |= has_state_rule[component];
                let (hazards, neighbours) = &neighbourhoods[component];
                if !neighbours.is_empty() {
                    effect.hazards.resize(hazards.len(), 0);
                    effect.hazards.iter_mut().zip(hazards).for_each(|(all, word)| *all |= word);
                    watched.extend(neighbours);
                }
            }
        }
        (effect.watched_specs, effect.watched_plants) = watched.into_iter().partition(is_spec);
        effect
    };
    model.event_ids().map(effect).collect()
}
