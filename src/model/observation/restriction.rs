//! An automaton that runs beside the model's own, and keeps one part to what is left of it when
//! some events cannot be seen.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::{Derivation, IndependentPart, LostString};
use crate::base::automaton::{Automaton, EventId, EventSet, Layout, SlotId, StateId};
use crate::base::diagnostic::Span;
use crate::model::semantics::steps::{EdgeStep, Participation};
use crate::model::{Cause, Domain, Expr, Given, Model, Side, Slot, SlotKind};

/// Unlike a spec, it tells outcomes and the values of inputs apart. It takes no part in the events
/// that give initial values. Until its first step, the open slots still have those, and so it
/// reads its state off them.
#[derive(Clone, Debug)]
pub struct Restriction {
    pub slot: SlotId,
    pub side: Side,
    /// Its strings begin with the initial values, which are not in its alphabet.
    pub automaton: Automaton,
    /// The states that the open slots tell by themselves, whenever they come. The slot is 0 there.
    entries: BTreeSet<StateId>,
}

impl Restriction {
    fn awaits_a_value(&self, model: &Model, state: StateId) -> bool {
        self.automaton.graph.from(state).next().is_some_and(|it| model.events[it.0].is_start())
    }

    /// `None` if it rules out the initial state. No initial value may be open.
    #[inline]
    pub(in crate::model) fn state(&self, model: &Model, tuple: &[u64]) -> Option<StateId> {
        let value = model.index_of(self.slot, tuple);
        let mut state = StateId::new(Some(value).filter(|&it| it < self.automaton.state_count())?);
        while self.awaits_a_value(model, state) {
            let is_given = |&(event, _): &(EventId, StateId)| matches!(model.events[event].cause, Cause::Start { slot, index, .. } if model.index_of(slot, tuple) == index);
            state = self.automaton.graph.from(state).find(is_given)?.1;
        }
        Some(state)
    }

    #[inline]
    pub(in crate::model) fn refuses(&self, model: &Model, tuple: &[u64], event: EventId) -> bool {
        self.automaton.alphabet.contains(event)
            && self
                .state(model, tuple)
                .and_then(|it| self.automaton.graph.step(it, event))
                .is_none()
    }

    pub(in crate::model) fn marks(&self, model: &Model, tuple: &[u64]) -> bool {
        self.state(model, tuple).is_some_and(|it| self.automaton.is_marked(it))
    }

    /// The slot's next value, if it has to be written. An unobservable self-loop must not even
    /// end the time before the first step.
    fn target(&self, model: &Model, source: StateId, event: EventId) -> Option<StateId> {
        let target = self.automaton.graph.step(source, event)?;
        let value = if self.entries.contains(&target) { StateId::INITIAL } else { target };
        (target != source || !model.is_unobservable(event)).then_some(value)
    }

    #[inline]
    pub fn next_value(&self, model: &Model, tuple: &[u64], event: EventId) -> Option<StateId> {
        self.automaton.alphabet.contains(event).then_some(())?;
        self.target(model, self.state(model, tuple)?, event)
    }

    /// Each state, with the slot's value and a condition under which it is in that.
    fn places(&self, model: &Model) -> Vec<(StateId, StateId, Expr)> {
        let graph = &self.automaton.graph;
        let running = graph.states().skip(1).filter(|&it| !self.awaits_a_value(model, it));
        let mut places = running.map(|it| (it, it, Expr::Is(self.slot, it.index()))).collect_vec();
        let first = graph.states().next().map(|it| (it, Expr::Is(self.slot, 0)));
        let mut pending = Vec::from_iter(first);
        while let Some((state, given)) = pending.pop() {
            for (event, target) in graph.from(state) {
                if let Cause::Start { slot, index, .. } = model.events[event].cause {
                    pending.push((target, Expr::all([given.clone(), Expr::Is(slot, index)])));
                }
            }
            if !self.awaits_a_value(model, state) {
                places.push((state, StateId::INITIAL, given));
            }
        }
        places
    }

    pub(in crate::model) fn part(&self, model: &Model, event: EventId) -> Option<Participation> {
        let step = |(source, value, guard): (StateId, StateId, Expr)| {
            self.automaton.graph.step(source, event)?;
            let target = self.target(model, source, event).filter(|&it| it != value);
            let updates = target.map(|it| (self.slot, Expr::Number(it.index() as i64)));
            Some(EdgeStep { guard, updates: updates.into_iter().collect(), fault: Expr::FALSE })
        };
        self.automaton.alphabet.contains(event).then(|| Participation {
            side: self.side,
            follows: false,
            steps: self.places(model).into_iter().filter_map(step).collect(),
        })
    }

    /// Where it has a state.
    pub(in crate::model) fn permitted(&self, model: &Model) -> Expr {
        let starts = self.places(model).into_iter().filter(|it| it.1 == StateId::INITIAL);
        Expr::any(starts.map(|it| it.2).chain([!Expr::Is(self.slot, 0)]))
    }

    pub(in crate::model) fn marked(&self, model: &Model) -> Expr {
        let places = self.places(model).into_iter();
        Expr::any(places.filter(|it| self.automaton.is_marked(it.0)).map(|it| it.2))
    }
}

impl Model {
    /// The model whose ordinary SUP has, in each of these parts, just the strings of its automaton.
    pub fn restricted_to<'a>(
        &self,
        parts: impl IntoIterator<Item = (&'a IndependentPart, &'a Automaton)>,
        listed_parts: Vec<usize>,
        loss: Option<LostString>,
    ) -> Model {
        let mut model = Model { dependencies: Default::default(), ..self.clone() };
        parts.into_iter().for_each(|(part, it)| model.restrict(part, it.clone(), Side::Spec));
        let (original, unsure_commands) = (Arc::new(self.clone()), EventSet::default());
        model.derivation = Some(Derivation { original, listed_parts, loss, unsure_commands });
        model.given = model.adopted(&self.given);
        model
    }

    /// Its slot comes after the others, which keep their numbers and their places in a tuple.
    pub(super) fn restrict(&mut self, part: &IndependentPart, automaton: Automaton, side: Side) {
        let slot = SlotId::new(self.running_slots().count());
        let names = (1..).map(|number| format!("estimate_{number}"));
        let name = { names }.find(|name| self.slots.iter().all(|it| *it.name != **name));
        let name: Arc<str> = name.expect("the numbers never end").into();
        self.slots.insert(
            slot.index(),
            Slot {
                short_name: name.clone(),
                name,
                kind: SlotKind::Variable,
                owner: None,
                domain: Domain::Range(0, automaton.state_count().max(1) as i64 - 1),
                initial: vec![0],
                span: Span::nowhere(),
            },
        );
        self.layout = Layout::new(self.slots.iter().map(|slot| slot.domain.size()));
        self.spec_slots.extend((side == Side::Spec).then_some(slot));
        let alphabet = part.events.minus(&self.start_events());
        let automaton = Automaton { alphabet, ..automaton };
        let mut restriction = Restriction { slot, side, automaton, entries: BTreeSet::new() };
        // A state of a projection does not fix the plant's.
        if side == Side::Spec {
            let first = restriction.places(self).into_iter().filter(|it| it.1 == StateId::INITIAL);
            restriction.entries = first.map(|it| it.0).collect();
        }
        self.restrictions.push(restriction);
    }

    /// Whether nothing can happen beside one restriction, which then is SUP's list in all but name.
    pub fn is_wholly_restricted(&self) -> bool {
        let has_all = |it: &Restriction| {
            self.running_events().all(|event| it.automaton.alphabet.contains(event))
        };
        self.restrictions.iter().any(has_all)
    }

    /// What was read for the original model, with its trackers numbered on from this one's slots.
    pub fn adopted(&self, given: &Given) -> Given {
        let (mut given, first) = (given.clone(), self.original().slots.len());
        let moved = |slot: SlotId| {
            slot.index().checked_sub(first).map(|tracker| SlotId::new(self.slots.len() + tracker))
        };
        if self.slots.len() != first {
            given.factored.iter_mut().for_each(|it| it.renumber(&moved));
        }
        given
    }

    /// The same state of the original model. No initial value may be open.
    pub fn unrestricted(&self, tuple: &[u64]) -> Vec<u64> {
        let mut tuple = tuple.to_vec();
        for restriction in &self.restrictions {
            self.layout.fields[restriction.slot].set(&mut tuple, StateId::INITIAL);
        }
        tuple.resize(self.original().layout.width, 0);
        tuple
    }
}
