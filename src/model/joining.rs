//! Joins the automata and rules of a given controller into trackers and guards.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::component::Component;
use super::draft::{AutomatonDraft, Draft};
use super::expectation::Comparison;
use super::expr::Expr;
use super::factored::{Factored, Reaction};
use super::guarded::{Edge, Guarded};
use super::outcomes::overlap;
use super::rule::Stipulation;
use super::scope::Scope;
use super::slot::{Slot, SlotKind, can_hold};
use super::steps::{Step, next_value};
use super::typing::Typer;
use super::variables::{add_variable, location_slot};
use super::{Cause, Model};
use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::{Diagnostics, Problem, ticked};

/// `expr`, as it will be once `values` are assigned.
fn afterwards(expr: &Expr, values: &BTreeMap<SlotId, Expr>, slots: &[Slot]) -> Expr {
    expr.with_leaves(&|leaf| match *leaf {
        Expr::Is(slot, index) => {
            let (value, constant) =
                (values.get(&slot)?.clone(), slots[slot].domain.constant(index));
            Some(Expr::compare(Comparison::Equal, value, constant))
        }
        Expr::Value(slot, _) => values.get(&slot).cloned(),
        _ => None,
    })
}

/// Joins automata into one controller.
struct Joiner<'a> {
    model: &'a Model,
    typer: Typer<'a>,
    result: Factored,
    /// The states that it never enters.
    excluded: Vec<Expr>,
    /// Each tracker that starts as something other than a constant.
    open: Vec<(SlotId, Expr)>,
}

impl Model {
    /// `automata` form one controller, and may read each other.
    pub(super) fn resolve_factored(
        &self,
        automata: &[&AutomatonDraft],
        draft: &Draft,
        problems: &mut Diagnostics,
    ) -> Option<Factored> {
        let (first, errors, mut scope) = (automata[0], problems.errors(), Scope::default());
        scope.literals = &draft.literals;
        for slot in &self.slots {
            let owner = slot.owner.map(|owner| &self.components[owner].name);
            // A clash of names was reported with the model.
            let _ = scope.add(owner, slot.clone());
        }
        self.definitions
            .iter()
            .chain(&draft.definitions)
            .for_each(|(name, body)| scope.redefine(name, body));
        let components = automata
            .iter()
            .map(|automaton| Component::guarded(automaton, self, problems))
            .collect_vec();
        for (automaton, component) in automata.iter().zip(&components) {
            problems.keep(scope.add(Some(&component.name), location_slot(component, None)));
            for variable in &automaton.variables {
                problems.keep(add_variable(&mut scope, variable, Some(&component.name), None));
            }
        }
        let name = first.group.as_ref().unwrap_or(&first.name);
        let result = Factored {
            name: name.text.clone(),
            kind: first.kind,
            agent: first.agent.as_ref().and_then(|agent| problems.keep(self.resolve_agent(agent))),
            trackers: Vec::new(),
            reactions: BTreeMap::new(),
            marked: Expr::TRUE,
            span: name.span.clone(),
        };
        let mut joiner = Joiner {
            model: self,
            typer: Typer::new(scope),
            result,
            excluded: Vec::new(),
            open: Vec::new(),
        };
        for (automaton, component) in automata.iter().zip(&components) {
            if problems.errors() == errors {
                joiner.typer.scope.home = Some(component.name.clone());
                let guarded = self.resolve_edges(component, automaton, &mut joiner.typer, problems);
                problems.keep(joiner.add(automaton, component, &guarded));
            }
        }
        (problems.errors() == errors).then(|| problems.keep(joiner.finish()))?
    }
}

impl Joiner<'_> {
    fn restrict(&mut self, event: EventId, condition: Expr) {
        let guard = &mut self.result.reactions.entry(event).or_default().guard;
        *guard = Expr::all([std::mem::replace(guard, Expr::TRUE), condition]);
    }

    fn add(
        &mut self,
        automaton: &AutomatonDraft,
        component: &Component,
        guarded: &Guarded,
    ) -> Result<(), Problem> {
        let location = self.typer.scope.location_of(&component.name);
        let is_single = component.states.len() == 1;
        let at = |state: usize| if is_single { Expr::TRUE } else { Expr::Is(location, state) };
        if let Some(second) = automaton.also_initial.first() {
            return Err(Problem::error("a controller has one initial state")
                .at(&second.span, "this is a second"));
        }
        self.add_initial_values(automaton)?;
        if !component.automaton.marked.is_full() {
            let marked = Expr::any(component.automaton.marked.ones().map(at));
            self.result.marked = Expr::all([self.result.marked.clone(), marked]);
        }
        self.excluded.extend(component.forbidden.ones().map(at));
        for parallel in guarded.edges.chunk_by(|a, b| (a.source, a.event) == (b.source, b.event)) {
            for [a, b] in
                parallel.iter().array_combinations().filter(|[a, b]| !a.does_the_same_as(b))
            {
                let both = a.competes_with(b);
                // A copy of a spec has the outcomes that the model has told apart.
                if can_hold(&both, &self.typer.scope.slots) != Some(false) {
                    let (state, event) =
                        (&component.states[a.source].text, &self.model.events[a.event]);
                    return Err(overlap(automaton, state, event, [&a.span, &b.span]));
                }
            }
        }
        let step = |edge: &Edge| {
            let moves = (edge.source != edge.target)
                .then(|| (location, Expr::Number(edge.target.index() as i64)));
            Step {
                guard: Expr::all([at(edge.source.index()), edge.guard.clone()]),
                updates: moves.into_iter().chain(edge.updates.iter().cloned()).collect(),
                fault: edge.fault.clone(),
            }
        };
        let mut by_event =
            guarded.edges.iter().map(|edge| (edge.event, step(edge))).into_group_map();
        for event in component.automaton.alphabet.iter() {
            let (steps, follows) =
                (by_event.remove(&event).unwrap_or_default(), guarded.follows.contains(event));
            let is_total = steps.len() == component.states.len()
                && guarded.edges.iter().all(|edge| edge.event != event || edge.guard == Expr::TRUE)
                && steps.iter().tuple_windows().all(|(a, b)| a.guard != b.guard);
            if !follows && !is_total {
                self.restrict(event, Expr::any(steps.iter().map(|step| step.guard.clone())));
            }
            let faults =
                steps.iter().map(|step| Expr::all([step.guard.clone(), step.fault.clone()]));
            self.restrict(event, !Expr::any(faults));
            for slot in steps.iter().flat_map(|step| &step.updates).map(|&(slot, _)| slot).unique()
            {
                let old = self.typer.scope.slots[slot].domain.read(slot);
                let value = next_value(&steps, follows, slot, old);
                self.result.reactions.entry(event).or_default().updates.push((slot, value));
            }
        }
        for line in &automaton.rules {
            let rule = self.model.resolve_requirement(line, &mut self.typer)?;
            match rule.stipulation {
                Stipulation::Guards(events) => {
                    events.iter().for_each(|event| self.restrict(event, rule.condition.clone()))
                }
                Stipulation::Excludes => self.excluded.push(rule.condition),
                Stipulation::Marks => {
                    self.result.marked = Expr::all([self.result.marked.clone(), rule.condition])
                }
                // Where SUP starts is taken for granted, and is not for a controller to enforce.
                Stipulation::Starts => {}
            }
        }
        Ok(())
    }

    fn add_initial_values(&mut self, automaton: &AutomatonDraft) -> Result<(), Problem> {
        for variable in &automaton.variables {
            let slot = self.typer.scope.own_variable(&variable.name.text).expect("it was added");
            let ([term], false) = (&variable.initial[..], variable.is_input) else {
                return Err(Problem::error(
                    "a controller's variable has one initial value, and is no input",
                )
                .at(&variable.name.span, "declared here")
                .help("it may start as a variable of the model does, as in `initial M.x`"));
            };
            self.open.push((slot, self.typer.value_for(slot, term)?.expr));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Factored, Problem> {
        let (model, excluded) = (self.model, Expr::any(std::mem::take(&mut self.excluded)));
        let initial = model.initial_tuple();
        for (slot, value) in std::mem::take(&mut self.open) {
            let Slot { name, domain, span, initial: start, .. } = &mut self.typer.scope.slots[slot];
            let refuse = |why: &str| {
                Problem::error(format!("{} {why}", ticked(&name))).at(span, "declared here")
            };
            let read = value.slots();
            if read.iter().any(|slot| slot.index() >= model.slots.len()) {
                return Err(refuse(
                    "can start only from a constant, or from variables of the model",
                ));
            }
            let is_open = read.iter().any(|slot| model.open_slots.contains(slot));
            let first = domain.index_of(value.evaluate(&|slot| model.index_of(slot, &initial)));
            *start = vec![
                first.or(is_open.then_some(0)).ok_or_else(|| refuse("starts out of its range"))?,
            ];
            for event in model.event_ids() {
                if let Cause::Start { slot: told, .. } = model.events[event].cause
                    && read.iter().rfind(|slot| model.open_slots.contains(slot)) == Some(&told)
                {
                    let value = afterwards(&value, &model.next_values(event), &model.slots);
                    self.result.reactions.entry(event).or_default().updates.push((slot, value));
                }
            }
        }
        let read = excluded.slots();
        for event in model.running_events().filter(|_| excluded != Expr::FALSE) {
            let mut values = model.next_values(event);
            values.extend(
                self.result
                    .reactions
                    .get(&event)
                    .iter()
                    .flat_map(|reaction| reaction.updates.clone()),
            );
            if values.keys().any(|slot| read.contains(slot)) || read.is_empty() {
                self.restrict(event, !afterwards(&excluded, &values, &self.typer.scope.slots));
            }
        }
        self.result.trackers = self.typer.scope.slots.split_off(model.slots.len());
        self.result.drop_constant_trackers(model);
        self.result.reactions.retain(|_, reaction| *reaction != Reaction::default());
        self.result.trackers.iter_mut().for_each(|tracker| tracker.kind = SlotKind::Variable);
        Ok(self.result)
    }
}
