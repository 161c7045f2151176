//! Drafts one automaton.

use std::collections::HashSet;

use itertools::Itertools;

use super::instances::{ScopeId, Symbol};
use super::reader::{EventKey, Half, Reader};
use super::rules::rule;
use super::scalar::Scalar;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::cif::syntax::{Action, Component, Edge, Item, Location, Reference, Role};
use crate::model::build::draft::{AutomatonDraft, Branching, Effect, Tool, TransitionDraft};
use crate::model::{Kind, Named, Stipulation};

pub fn new_draft(kind: Kind, name: Named) -> AutomatonDraft {
    AutomatonDraft {
        tool: Some(Tool::Cif),
        branching: Branching::Freely,
        marking_line: Some(name.span.clone()),
        ..AutomatonDraft::new(kind, name)
    }
}

/// An automaton with one state, which is marked.
pub fn one_state(kind: Kind, name: Named) -> AutomatonDraft {
    AutomatonDraft {
        tool: Some(Tool::Cif),
        branching: Branching::Freely,
        ..AutomatonDraft::of_one_state(kind, name)
    }
}

/// Each edge, with its source.
pub fn edges(automaton: &Component) -> impl Iterator<Item = (&Named, &Edge)> {
    automaton.locations.iter().flat_map(|location| {
        location.items.iter().filter_map(|item| match item {
            Item::Edge(edge) => Some((&location.name, edge)),
            _ => None,
        })
    })
}

impl<'a> Reader<'a> {
    /// Its states and variables, and the rules on where it starts and is marked. `None` unless the
    /// scope is an automaton that goes into the draft.
    pub fn outline(&mut self, scope: ScopeId) -> Result<Option<AutomatonDraft>, Problem> {
        let own = &self.scopes.all[scope];
        let (Some(automaton), Some(kind), true) =
            (own.automaton(), self.kind_of(scope), self.is_drafted(scope))
        else {
            return Ok(None);
        };
        let mut draft =
            new_draft(kind, Named::new(self.drafted_name(scope), own.name.span.clone()));
        for item in &automaton.items {
            if let Item::Variable(variable) = item
                && (variable.role == Role::Discrete
                    || variable.role == Role::Input && !self.reads(Half::Acting))
            {
                draft.variables.push(self.variable(scope, variable)?);
            }
        }
        for location in &automaton.locations {
            draft.states.push(location.name.clone());
            if self.location_can_be(Stipulation::Starts, scope, location, &mut draft)? {
                draft.also_initial.push(location.name.clone());
            }
            if self.location_can_be(Stipulation::Marks, scope, location, &mut draft)? {
                draft.marked.push(location.name.clone());
            }
        }
        if !draft.also_initial.is_empty() {
            draft.initial = Some(draft.also_initial.remove(0));
        } else {
            draft.initial = draft.states.first().cloned();
            let never = Scalar::truth(false, &own.name.span);
            match kind {
                _ if self.reads(Half::Acting) => draft.forbidden.extend(draft.initial.clone()),
                _ => {
                    draft.rules.extend(rule(Some(kind), Stipulation::Starts, never, &own.name.span))
                }
            }
        }
        Ok(Some(draft))
    }

    /// Whether it is ever initial, or marked. If that depends on the state, a rule says how.
    pub fn location_can_be(
        &mut self,
        stipulation: Stipulation<Vec<Named>>,
        scope: ScopeId,
        location: &'a Location,
        draft: &mut AutomatonDraft,
    ) -> Result<bool, Problem> {
        let lines = location.items.iter().filter_map(|item| match (item, &stipulation) {
            (Item::Initial(conditions, span), Stipulation::Starts)
            | (Item::Marked(conditions, span), Stipulation::Marks) => Some((conditions, span)),
            _ => None,
        });
        let Some((_, span)) = lines.clone().next() else { return Ok(false) };
        let condition =
            self.conjunction(scope, lines.flat_map(|(conditions, _)| conditions), span)?;
        if condition.is_constant() {
            return Ok(condition.is(true));
        }
        let elsewhere = self.at(scope, &location.name, span)?.negated();
        let condition = Scalar::any([elsewhere, condition], span);
        draft.rules.extend(rule(Some(draft.kind), stipulation, condition, span));
        Ok(true)
    }

    /// The draft's events for one of the file.
    pub fn mentions(&mut self, key: EventKey, span: &Span) -> Result<Vec<Named>, Problem> {
        self.spend(self.events[key].names.len(), span)?;
        let names = self.events[key].names.iter();
        Ok(names.map(|name| Named::new(name.clone(), span.clone())).collect())
    }

    /// Adds the alphabet, and the edges that neither send nor receive.
    pub fn add_edges(&mut self, scope: ScopeId, draft: &mut AutomatonDraft) -> Result<(), Problem> {
        let Some(automaton) = self.scopes.all[scope].automaton() else { return Ok(()) };
        let mut used = Vec::new();
        for (source, edge) in edges(automaton) {
            let mut events = Vec::new();
            for (reference, action) in &edge.actions {
                match action {
                    Action::Synchronize => {
                        let key = self.event(scope, reference)?;
                        events.extend(self.mentions(key, &reference.span)?);
                        used.push((key, reference));
                    }
                    _ if draft.kind == Kind::Plant => {}
                    _ => {
                        return Err(Problem::error("only a plant may send or receive")
                            .at(&reference.span, "on this channel"));
                    }
                }
            }
            if !events.is_empty() {
                let guard = self.conjunction(scope, &edge.guards, &edge.span)?;
                self.add_transitions(scope, (source, edge), guard, events, draft)?;
            }
        }
        self.add_alphabet(scope, automaton, used, draft)
    }

    fn add_alphabet(
        &mut self,
        scope: ScopeId,
        automaton: &'a Component,
        used: Vec<(EventKey, &'a Reference)>,
        draft: &mut AutomatonDraft,
    ) -> Result<(), Problem> {
        let (mut stated, mut monitored, mut monitors_all) = (None::<Vec<_>>, Vec::new(), false);
        for item in &automaton.items {
            let (list, references) = match item {
                Item::Alphabet(references) => (stated.get_or_insert_default(), references),
                Item::Monitor(references) => {
                    monitors_all |= references.is_empty();
                    (&mut monitored, references)
                }
                _ => continue,
            };
            for reference in references {
                list.push((self.event(scope, reference)?, reference));
            }
        }
        let alphabet = stated.as_ref().unwrap_or(&used);
        let keys: HashSet<_> = alphabet.iter().map(|&(key, _)| key).collect();
        if let Some((_, stray)) = used.iter().chain(&monitored).find(|(key, _)| !keys.contains(key))
        {
            let (event, name) = (ticked(&stray.path), ticked(&draft.name.text));
            return Err(Problem::error(format!("{event} is not in the alphabet of {name}"))
                .at(&stray.span, "used here"));
        }
        let monitored: HashSet<_> = monitored.iter().map(|&(key, _)| key).collect();
        for &(key, reference) in alphabet.iter().unique_by(|(key, _)| key) {
            let events = self.mentions(key, &reference.span)?;
            if events.is_empty() {
                return Err(self.not_in_model("event", &reference.path, &reference.span));
            } else if monitors_all || monitored.contains(&key) {
                draft.follows.extend(events.iter().cloned());
            }
            draft.alphabet.extend(events);
        }
        Ok(())
    }

    pub fn add_transitions(
        &mut self,
        scope: ScopeId,
        (source, edge): (&Named, &'a Edge),
        guard: Scalar,
        events: Vec<Named>,
        draft: &mut AutomatonDraft,
    ) -> Result<(), Problem> {
        let (target, symbols) =
            (edge.target.as_ref().unwrap_or(source), &self.scopes.all[scope].symbols);
        if !matches!(symbols.get(&*target.text), Some((Symbol::Location(_), _))) {
            let (name, location) = (ticked(&draft.name.text), ticked(&target.text));
            return Err(Problem::error(format!("{name} has no location {location}"))
                .at(&target.span, "unknown location")
                .suggest(&target.text, draft.states.iter().map(|state| &*state.text)));
        }
        let assignments = self.assignments(scope, &edge.updates)?;
        if guard.is(false) {
            // A witness can then point at the edge.
            draft.alphabet.extend(events.into_iter().filter(|_| self.reads(Half::Acting)));
            return Ok(());
        }
        let parts = assignments.iter().map(|one| one.value.weight.parts).sum::<usize>();
        self.spend((parts + guard.weight.parts).saturating_mul(events.len() - 1), &edge.span)?;
        let effect = (!guard.is(true) || !assignments.is_empty()).then(|| {
            let updates = assignments.into_iter().map(|one| (one.target, one.value.term)).collect();
            Box::new(Effect { guard: (!guard.is(true)).then_some(guard.term), updates })
        });
        let effects = std::iter::repeat_n(effect, events.len());
        draft.transitions.extend(events.into_iter().zip(effects).map(|(event, effect)| {
            let (source, target, span) = (source.clone(), target.clone(), edge.span.clone());
            TransitionDraft { source, event, target, effect, span }
        }));
        Ok(())
    }
}
