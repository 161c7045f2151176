//! Joins the automata and rules of a given controller into trackers and guards.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::draft::{AutomatonDraft, Draft};
use super::outcomes::overlap;
use super::scope::Scope;
use super::typing::{Partial, Typer};
use super::variables::{add_variable, location_slot};
use crate::base::automaton::{ComponentId, EventId, SlotId};
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::build::term::Term;
use crate::model::controller::factored::{Clause, Factored, Reaction};
use crate::model::controller::starts::StartRule;
use crate::model::expr::{Comparison, Expr};
use crate::model::semantics::steps::{EdgeStep, next_value};
use crate::model::system::component::Component;
use crate::model::system::guarded::{Guarded, GuardedEdge};
use crate::model::system::rule::Stipulation;
use crate::model::system::slot::{Slot, SlotKind, can_hold};
use crate::model::{Cause, Model, Name, Named};

/// Joins automata into one controller.
struct Joiner<'a> {
    model: &'a Model,
    typer: Typer<'a>,
    result: Factored,
    /// The states that it never enters, each with the rule that says so.
    excluded: Vec<StartRule>,
    /// These may still read the trackers.
    starts: Vec<StartRule>,
    /// The initial value of each tracker that is a variable. A location starts in its first state.
    initial: BTreeMap<SlotId, Expr>,
}

impl Model {
    /// The model's names, and then the definitions of `draft`, which hide the model's.
    pub(super) fn scope_with<'a>(&'a self, draft: &'a Draft) -> Scope<'a> {
        let mut scope = Scope::default();
        scope.literals = &draft.literals;
        for slot in &self.slots {
            let owner = slot.owner.map(|owner| &self.components[owner].name);
            // A clash of names was reported with the model.
            let _ = scope.add(owner, slot.clone());
        }
        let definitions = self.definitions.iter().chain(&draft.definitions);
        definitions.for_each(|(name, body)| scope.redefine(name, body));
        scope
    }

    /// A condition that stands outside the model, and may use its names and definitions.
    pub fn resolve_condition(&self, term: &Term) -> Result<Expr, Problem> {
        let draft = Draft::default();
        let Partial { expr, fault, .. } = Typer::new(self.scope_with(&draft)).condition(term)?;
        match can_hold(&fault, &self.slots) {
            Some(false) => Ok(expr),
            _ => Err(Problem::error("this condition may divide by zero")),
        }
    }

    /// `automata` form one controller, and may read each other.
    pub(super) fn resolve_factored(
        &self,
        automata: &[&AutomatonDraft],
        draft: &Draft,
        problems: &mut Diagnostics,
    ) -> Option<(Factored, Vec<StartRule>)> {
        let (first, errors, mut scope) = (automata[0], problems.errors(), self.scope_with(draft));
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
            span: name.span.clone(),
            ..Factored::unnamed(Vec::new(), BTreeMap::new(), Expr::TRUE)
        };
        let (typer, (excluded, starts, initial)) = (Typer::new(scope), Default::default());
        let mut joiner = Joiner { model: self, typer, result, excluded, starts, initial };
        for (automaton, component) in automata.iter().zip(&components) {
            if problems.errors() == errors {
                joiner.typer.scope.home = Some(component.name.clone());
                let guarded = self.resolve_edges(component, automaton, &mut joiner.typer, problems);
                problems.keep(joiner.add(automaton, component, &guarded));
            }
        }
        joiner.typer.warnings.0.drain(..).for_each(|warning| problems.push(warning));
        (problems.errors() == errors).then(|| joiner.finish())
    }
}

/// An automaton's name as its file has it, without the mark that keeps it from hiding another.
fn stated_name(automaton: &AutomatonDraft) -> Name {
    automaton.name.text.trim_end_matches('\'').into()
}

fn stated(automaton: &AutomatonDraft, condition: Expr, span: &Span) -> StartRule {
    StartRule { stated_by: stated_name(automaton), condition, span: span.clone() }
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
        automaton.enforces.iter().for_each(|spec| self.enforce(spec));
        self.add_initial_values(automaton)?;
        if !component.automaton.marked.is_full() {
            let marked = Expr::any(component.automaton.marked.ones().map(at));
            self.result.marked = Expr::all([self.result.marked.clone(), marked]);
        }
        for state in component.forbidden.ones() {
            let mention =
                automaton.forbidden.iter().find(|it| it.text == component.states[state].text);
            let span = mention.map_or(&component.span, |mention| &mention.span);
            self.excluded.push(stated(automaton, at(state), span));
        }
        let clause = |event, is_rule, applies, guard, span: &Span| {
            let (stated_by, span) = (stated_name(automaton), span.clone());
            Clause { event, stated_by, is_rule, applies, guard, span }
        };
        for edge in guarded.edges.iter().filter(|edge| !guarded.follows.contains(edge.event)) {
            let guard = Expr::all([edge.guard.clone(), !edge.fault.clone()]);
            let applies = at(edge.source.index());
            self.result.clauses.push(clause(edge.event, false, applies, guard, &edge.span));
        }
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
        let step = |edge: &GuardedEdge| {
            let moves = (edge.source != edge.target)
                .then(|| (location, Expr::Number(edge.target.index() as i64)));
            EdgeStep {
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
            if !follows && steps.is_empty() {
                let names_it =
                    |name: &&Named| self.model.events_called(&name.text).contains(&event);
                let mention = automaton.alphabet.iter().find(names_it);
                let span = mention.map_or(&component.span, |name| &name.span);
                self.result.clauses.push(clause(event, true, Expr::TRUE, Expr::FALSE, span));
            }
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
                    for event in events.iter() {
                        let guard = rule.condition.clone();
                        self.restrict(event, guard.clone());
                        let clause = clause(event, true, Expr::TRUE, guard, &rule.span);
                        self.result.clauses.push(clause);
                    }
                }
                Stipulation::Excludes => {
                    self.excluded.push(stated(automaton, rule.condition, &rule.span))
                }
                Stipulation::Marks => {
                    self.result.marked = Expr::all([self.result.marked.clone(), rule.condition])
                }
                Stipulation::Starts => {
                    self.starts.push(stated(automaton, rule.condition, &rule.span))
                }
            }
        }
        Ok(())
    }

    /// Blocks and marks as one of the model's specs does, by reading its state.
    fn enforce(&mut self, spec: &Named) {
        let model = self.model;
        let is_it = |&id: &ComponentId| model.components[id].name == spec.text;
        let id = model.component_ids().find(is_it).expect("the reader found it");
        let automaton = &model.components[id].automaton;
        for event in model.whole_signals(&automaton.alphabet).iter() {
            let part = model.part(id, event);
            let faults =
                part.steps.iter().map(|step| Expr::all([step.guard.clone(), step.fault.clone()]));
            self.restrict(event, Expr::all([part.consents(), !Expr::any(faults)]));
        }
        let marked = model.location_among(id, &automaton.marked);
        self.result.marked = Expr::all([self.result.marked.clone(), marked]);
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
            let Partial { expr, fault, .. } = self.typer.value_for(slot, term)?;
            let domain = &self.typer.scope.slots[slot].domain;
            let (low, high) = expr.bounds(&|slot| self.typer.scope.slots[slot].domain.indices());
            let (least, most) = (domain.least(), domain.least() + domain.indices().1);
            let bound =
                |comparison, end| Expr::compare(comparison, expr.clone(), Expr::Number(end));
            let fits = Expr::all(
                ((low < least).then(|| bound(Comparison::AtLeast, least)).into_iter())
                    .chain((high > most).then(|| bound(Comparison::AtMost, most))),
            );
            let refuse = |why: &str| {
                Problem::error(format!("{} {why}", ticked(&self.typer.scope.slots[slot].name)))
                    .at(&variable.name.span, "declared here")
            };
            let reads = [&expr, &fault].map(Expr::slots).into_iter().flatten().collect_vec();
            if reads.iter().any(|slot| slot.index() >= self.model.slots.len()) {
                return Err(refuse(
                    "can start only from a constant, or from variables of the model",
                ));
            } else if !reads.iter().any(|slot| self.model.open_slots.contains(slot))
                && !self.model.holds(&fits, &self.model.initial_tuple())
            {
                return Err(refuse("starts out of its range"));
            }
            // Where it has no value in its range, the controller cannot start.
            self.starts.push(stated(automaton, Expr::all([!fault, fits.clone()]), &term.span));
            self.initial.insert(slot, Expr::choice([(fits, expr)], domain.constant(0)));
        }
        Ok(())
    }

    /// Sets each tracker as the initial values that it depends on become known.
    fn start_trackers(&mut self) {
        let (model, tuple) = (self.model, self.model.initial_tuple());
        for (&slot, value) in &self.initial {
            let Slot { domain, initial, .. } = &mut self.typer.scope.slots[slot];
            let first = domain.index_of(value.evaluate(&|slot| model.index_of(slot, &tuple)));
            *initial = vec![first.expect("it was kept in range")];
            let last = value.slots().into_iter().rfind(|slot| model.open_slots.contains(slot));
            for event in model.event_ids() {
                if matches!(model.events[event].cause, Cause::Start { slot, .. } if Some(slot) == last)
                {
                    let value = value.substituted(&model.next_values(event), &model.slots);
                    self.result.reactions.entry(event).or_default().updates.push((slot, value));
                }
            }
        }
    }

    /// Disables each event where it would lead into an excluded state.
    fn guard_exclusions(&mut self) {
        let model = self.model;
        let rules = std::mem::take(&mut self.excluded);
        let excluded = Expr::any(rules.iter().map(|rule| rule.condition.clone()));
        let read = excluded.slots();
        for event in model.running_events().filter(|_| excluded != Expr::FALSE) {
            let mut values = model.next_values(event);
            let reaction = self.result.reactions.get(&event);
            values.extend(reaction.iter().flat_map(|reaction| reaction.updates.clone()));
            if !values.keys().any(|slot| read.contains(slot)) && !read.is_empty() {
                continue;
            }
            self.restrict(event, !excluded.substituted(&values, &self.typer.scope.slots));
            for StartRule { stated_by, condition, span } in rules.iter().cloned() {
                if condition.slots().iter().any(|slot| values.contains_key(slot)) {
                    let guard = !condition.substituted(&values, &self.typer.scope.slots);
                    let (is_rule, applies) = (true, Expr::TRUE);
                    let clause = Clause { event, stated_by, is_rule, applies, guard, span };
                    self.result.clauses.push(clause);
                }
            }
        }
        let at_the_start = |rule: StartRule| StartRule { condition: !rule.condition, ..rule };
        self.starts.extend(rules.into_iter().map(at_the_start));
    }

    fn finish(mut self) -> (Factored, Vec<StartRule>) {
        self.start_trackers();
        self.guard_exclusions();
        let (model, slots) = (self.model, &mut self.typer.scope.slots);
        for tracker in (model.slots.len()..slots.len()).map(SlotId::new) {
            self.initial.entry(tracker).or_insert(Expr::Number(0));
        }
        for rule in &mut self.starts {
            rule.condition = model.at_the_start(&rule.condition.substituted(&self.initial, slots));
        }
        let always_holds =
            |condition: &Expr| condition.slots().is_empty() && condition.holds(&|_| 0);
        self.starts.retain(|rule| !always_holds(&rule.condition));
        self.result.trackers = slots.split_off(model.slots.len());
        self.result.drop_constant_trackers(model);
        self.result.reactions.retain(|_, reaction| *reaction != Reaction::default());
        self.result.trackers.iter_mut().for_each(|tracker| tracker.kind = SlotKind::Variable);
        (self.result, self.starts)
    }
}
