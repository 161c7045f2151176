//! What a model asks of the supervisor, piece by piece, and the model without some of the pieces.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;

use super::system::guarded::Guarded;
use super::{Cause, Component, Expr, GuardedEdge, Model, Side, Stipulation};
use crate::base::automaton::{ComponentId, EventId, EventSet, Graph};
use crate::base::diagnostic::Span;

/// A spec, a plant's forbidden states, a rule on the specs' side, or the lack of a sensor. Dropping
/// one never shrinks SUP, unless that is relatively observable.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub component: Option<ComponentId>,
    /// Positions in `Model::requirements`. A line in a loop gives several, and a spec has those that mark it.
    pub rules: Vec<usize>,
    pub unobservable: Option<EventId>,
    pub span: Span,
}

impl Component {
    pub(super) fn permit_all(&mut self) {
        self.forbidden.clear();
        self.hopeless.clear();
    }

    /// It then allows and marks everything. If it `is_followed`, it still moves wherever it can.
    fn relax(&mut self, is_followed: bool) {
        let Component { automaton, guarded, span, .. } = self;
        let plain = automaton.graph.transitions().map(|(source, event, target)| GuardedEdge {
            source,
            event,
            outcome: 0,
            target,
            guard: Expr::TRUE,
            stated_guard: Expr::TRUE,
            updates: Vec::new(),
            undefined: Expr::FALSE,
            fault: Expr::FALSE,
            span: span.clone(),
        });
        let sound = |edge: GuardedEdge| {
            let guard = Expr::all([edge.guard.clone(), !edge.fault.clone()]);
            GuardedEdge { guard, undefined: Expr::FALSE, fault: Expr::FALSE, ..edge }
        };
        let edges =
            guarded.take().into_iter().flat_map(|it| it.edges).map(sound).chain(plain).collect();
        *guarded = is_followed.then(|| Guarded { edges, follows: automaton.alphabet.clone() });
        if !is_followed {
            automaton.alphabet = EventSet::default();
        }
        automaton.graph = Graph::default();
        self.states.iter().for_each(|_| automaton.graph.push_state([]));
        automaton.marked.insert_range(..);
    }
}

impl Model {
    pub fn constraints(&self) -> Vec<Constraint> {
        let is_one = |&id: &ComponentId| {
            self.side_of(id) == Side::Spec || !self.components[id].forbidden.is_clear()
        };
        let of_component = |id: ComponentId| Constraint {
            component: Some(id),
            rules: Vec::new(),
            unobservable: None,
            span: self.components[id].span.clone(),
        };
        let mut automata: IndexMap<_, _> =
            self.component_ids().filter(is_one).map(|id| (id, of_component(id))).collect();
        let mut lines = IndexMap::new();
        let rules = self.requirements.iter().enumerate();
        for (position, rule) in
            rules.filter(|(_, it)| it.side == Side::Spec && it.stipulation != Stipulation::Starts)
        {
            let owner =
                rule.condition.slots().into_iter().map(|it| self.slots[it].owner).all_equal_value();
            let spec = owner.ok().flatten().filter(|&it| self.side_of(it) == Side::Spec);
            let constraint = match spec.filter(|_| rule.stipulation == Stipulation::Marks) {
                Some(spec) => &mut automata[&spec],
                None if rule.stipulation == Stipulation::Marks && rule.condition == Expr::TRUE => {
                    continue;
                }
                None => (lines.entry((&rule.span.source.path, rule.span.range()))).or_insert_with(
                    || Constraint {
                        component: None,
                        rules: Vec::new(),
                        unobservable: None,
                        span: rule.span.clone(),
                    },
                ),
            };
            constraint.rules.push(position);
        }
        let hidden = self.unobservable.named.iter().map(|(&signal, span)| Constraint {
            component: None,
            rules: Vec::new(),
            unobservable: Some(signal),
            span: span.clone(),
        });
        automata.into_values().chain(lines.into_values()).chain(hidden).collect()
    }

    /// The events that it can refuse outright.
    pub fn events_of(&self, constraint: &Constraint) -> EventSet {
        let guarded =
            constraint.rules.iter().filter_map(|&it| self.requirements[it].guarded_events());
        let spec = constraint.component.filter(|&it| self.side_of(it) == Side::Spec);
        let all = guarded.chain(spec.map(|it| &self.components[it].automaton.alphabet));
        self.whole_signals(&all.flat_map(EventSet::iter).collect())
    }

    /// The automata whose state something else depends on.
    fn read_components(&self) -> BTreeSet<ComponentId> {
        let mut read = BTreeSet::new();
        let owners = |expr: &Expr| expr.slots().into_iter().filter_map(|it| self.slots[it].owner);
        for id in self.component_ids() {
            let owners = self.slots_read_by(id).into_iter().filter_map(|it| self.slots[it].owner);
            read.extend(owners.filter(|&it| it != id));
        }
        for event in &self.events {
            if let Cause::Automata { picks, when } = &event.cause {
                read.extend(owners(when).chain(picks.iter().map(|it| it.0)));
            }
        }
        read.extend(self.requirements.iter().flat_map(|it| owners(&it.condition)));
        read
    }

    /// It has the same events and slots. A dropped spec stays in its initial state, unless something
    /// reads it or it `is_followed`.
    pub fn without<'c>(
        &self,
        dropped: impl IntoIterator<Item = &'c Constraint> + Clone,
        is_followed: impl Fn(ComponentId) -> bool,
    ) -> Model {
        let (mut model, mut hidden) = (self.bare_copy(), self.unobservable.named.clone());
        for constraint in dropped.clone() {
            constraint.rules.iter().for_each(|&rule| model.requirements[rule].waive());
            hidden.retain(|&signal, _| Some(signal) != constraint.unobservable);
        }
        model.hide(hidden);
        let read = model.read_components();
        for id in dropped.into_iter().filter_map(|it| it.component) {
            match self.side_of(id) {
                Side::Spec => model.relax(id, is_followed(id) || read.contains(&id)),
                Side::Plant => model.components[id].permit_all(),
            }
        }
        model
    }

    /// The automaton then allows and marks everything. Unless it `is_followed`, it never moves.
    pub(super) fn relax(&mut self, id: ComponentId, is_followed: bool) {
        self.components[id].permit_all();
        self.components[id].relax(is_followed);
        self.is_plain &= !is_followed;
        self.events.iter_mut().for_each(|it| it.participants.retain(|&it| is_followed || it != id));
    }

    /// What synthesis reads, for a caller that goes on to change it.
    pub(super) fn bare_copy(&self) -> Model {
        Model {
            events: self.events.clone(),
            components: self.components.clone(),
            agents: self.agents.clone(),
            requirements: self.requirements.clone(),
            slots: self.slots.clone(),
            open_slots: self.open_slots.clone(),
            layout: self.layout.clone(),
            unobservable: self.unobservable.clone(),
            event_ids: self.event_ids.clone(),
            siblings: self.siblings.clone(),
            rules: self.rules.clone(),
            start_condition: self.start_condition.clone(),
            spec_slots: self.spec_slots.clone(),
            plant_count: self.plant_count,
            is_plain: self.is_plain,
            is_prefix_closed: self.is_prefix_closed,
            usual_marking: self.usual_marking,
            cannot_start: self.cannot_start,
            ..Model::default()
        }
    }
}
