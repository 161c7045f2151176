//! The parts of a model that have nothing to do with each other, and one of them as a model.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::base::automaton::{EventSet, Graph, Layout, SlotId};
use crate::base::union_find::UnionFind;
use crate::model::{Cause, Expr, Model, Requirement, Stipulation};

/// Automata and variables that share no event and no rule with the rest, and their events.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct IndependentPart {
    pub slots: BTreeSet<SlotId>,
    /// With those that give its initial values.
    pub events: EventSet,
}

impl Requirement {
    /// It then asks nothing.
    pub(in crate::model) fn waive(&mut self) {
        self.condition = Expr::Truth(self.stipulation != Stipulation::Excludes);
    }
}

impl IndependentPart {
    /// A rule about no slot and no event is in every part.
    pub fn has_rule(&self, rule: &Requirement) -> bool {
        rule.condition.slots().is_subset(&self.slots)
            && rule.guarded_events().is_none_or(|it| it.is_subset(&self.events))
    }
}

impl Model {
    /// Those that have an unobservable event, in the order of their first slots.
    pub fn unobserved_parts(&self) -> Vec<IndependentPart> {
        if !self.hides_events() {
            return Vec::new();
        }
        // The slots, and then the events.
        let first_event = self.slots.len();
        let mut classes = UnionFind::new(first_event + self.events.len());
        let mut tie = |slots: BTreeSet<SlotId>, events: &EventSet| {
            let events = events.iter().map(|it| first_event + it.index());
            let mut all = slots.into_iter().map(SlotId::index).chain(events);
            if let Some(first) = all.next() {
                all.for_each(|other| classes.join(first, other));
            }
        };
        for id in self.component_ids() {
            let events = self.whole_signals(&self.components[id].automaton.alphabet);
            tie(&self.own_slots(id) | &self.slots_read_by(id), &events);
        }
        for id in self.event_ids() {
            if let Cause::Input { slot, .. } | Cause::Start { slot, .. } = self.events[id].cause {
                tie([slot].into(), &EventSet::default().with(id));
            }
        }
        for rule in &self.requirements {
            tie(rule.condition.slots(), rule.guarded_events().unwrap_or(&EventSet::default()));
        }
        let mut parts = IndexMap::<usize, IndependentPart>::new();
        for slot in self.running_slots() {
            parts.entry(classes.root(slot.index())).or_default().slots.insert(slot);
        }
        for id in self.event_ids() {
            parts.entry(classes.root(first_event + id.index())).or_default().events.insert(id);
        }
        parts.into_values().filter(|it| !it.events.is_disjoint(&self.unobservable.events)).collect()
    }

    /// It has the same events and slots, but those of other parts never occur or change, and no
    /// rule is about them.
    pub fn only(&self, part: &IndependentPart) -> Model {
        let mut model = self.bare_copy();
        for id in self.component_ids().filter(|&id| !part.slots.contains(&id.into())) {
            let component = &mut model.components[id];
            (component.guarded, component.automaton.graph) = (None, Graph::default());
            component.states.iter().for_each(|_| component.automaton.graph.push_state([]));
            component.automaton.marked.insert_range(..);
            component.permit_all();
        }
        for id in self.running_events().filter(|&id| !part.events.contains(id)) {
            model.events[id].cause = Cause::Automata { picks: Vec::new(), when: Expr::FALSE };
        }
        model.requirements.iter_mut().filter(|it| !part.has_rule(it)).for_each(Requirement::waive);
        model.keep_open(|slot| part.slots.contains(&slot));
        model
    }

    /// Every other slot with several initial values starts with its first.
    pub(super) fn keep_open(&mut self, is_open: impl Fn(SlotId) -> bool) {
        if self.open_slots.is_empty() {
            return;
        }
        let mut countdown = self.slots.pop().expect("it is the last slot");
        for &slot in self.open_slots.iter().filter(|&&it| !is_open(it)) {
            self.slots[slot].initial.truncate(1);
        }
        self.open_slots.retain(|&slot| is_open(slot));
        for event in &mut self.events {
            if let Cause::Start { slot, left, .. } = &mut event.cause {
                let position = self.open_slots.binary_search(slot);
                // No countdown is that high, so the event is never due.
                *left = position.map_or(usize::MAX, |it| self.open_slots.len() - it);
            }
        }
        countdown.initial = vec![self.open_slots.len()];
        self.slots.extend((!self.open_slots.is_empty()).then_some(countdown));
        self.layout = Layout::new(self.slots.iter().map(|slot| slot.domain.size()));
        self.start_condition = self.condition_on_the_start();
        self.cannot_start = self.has_no_start();
    }
}
