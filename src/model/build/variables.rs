//! Resolves variables, guarded transitions and rules, once the automata have their states.

use std::collections::HashMap;

use itertools::Itertools;

use super::draft::{AutomatonDraft, Draft, RequirementDraft, VariableDraft};
use super::scope::Scope;
use super::term::Term;
use super::typing::{Partial, Typer};
use crate::base::automaton::{ComponentId, EventSet, SlotId, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::model::expr::{Comparison, Expr};
use crate::model::system::component::Component;
use crate::model::system::guarded::{Guarded, GuardedEdge};
use crate::model::system::rule::{Requirement, Side, Stipulation};
use crate::model::system::slot::{Domain, Slot, SlotKind};
use crate::model::{Model, Name, Named};

const MAX_VALUES: usize = 1 << 16;
const MAX_SLOTS: usize = 20_000;

pub(super) fn location_slot(component: &Component, owner: Option<ComponentId>) -> Slot {
    Slot {
        name: component.name.clone(),
        short_name: component.name.clone(),
        kind: SlotKind::Location,
        owner,
        domain: Domain::Names(component.states.iter().map(|state| state.text.clone()).collect()),
        initial: (0..component.initial_states).collect(),
        span: component.span.clone(),
    }
}

/// Its initial values come later, as they may depend on other variables.
pub(super) fn add_variable(
    scope: &mut Scope,
    variable: &VariableDraft,
    automaton: Option<&Name>,
    owner: Option<ComponentId>,
) -> Result<SlotId, Problem> {
    let VariableDraft { name: Named { text, span }, domain, is_input, .. } = variable;
    let complaint = match domain {
        Domain::Range(least, most) if least > most => Some("has no values".to_owned()),
        Domain::Range(least, most) if most.abs_diff(*least) >= MAX_VALUES as u64 => {
            Some(format!("has more than the limit of {MAX_VALUES} values"))
        }
        Domain::Range(least, most) if least.unsigned_abs().max(most.unsigned_abs()) >= 1 << 61 => {
            Some("has values past the limit of 2^61".to_owned())
        }
        Domain::Names(names) if !(1..=MAX_VALUES).contains(&names.len()) => {
            Some(format!("must have from 1 to {MAX_VALUES} values"))
        }
        Domain::Names(names) if !names.iter().all_unique() => Some("has a value twice".to_owned()),
        _ if scope.slots.len() >= MAX_SLOTS => {
            Some(format!("passes the limit of {MAX_SLOTS} automata and variables"))
        }
        _ => None,
    };
    if let Some(complaint) = complaint {
        return Err(Problem::error(format!("the variable {} {complaint}", ticked(text)))
            .at(span, "declared here"));
    }
    let slot = Slot {
        name: automaton.map_or(text.clone(), |automaton| format!("{automaton}.{text}").into()),
        short_name: text.clone(),
        kind: if *is_input { SlotKind::Input } else { SlotKind::Variable },
        owner,
        domain: domain.clone(),
        initial: (0..domain.size()).collect(),
        span: span.clone(),
    };
    scope.add(automaton, slot)
}

/// Narrows the slot's initial values. Where they depend on other slots, returns the rule that says how.
pub(super) fn resolve_initial(
    slot: SlotId,
    variable: &VariableDraft,
    typer: &mut Typer,
) -> Result<Option<Requirement>, Problem> {
    let values: Vec<_> =
        variable.initial.iter().map(|term| typer.value_for(slot, term)).try_collect()?;
    let Slot { name, domain, span, initial, .. } = &mut typer.scope.slots[slot];
    if values.iter().any(|value| !value.expr.slots().is_empty() || value.fault != Expr::FALSE) {
        let equals = |value| Expr::compare(Comparison::Equal, domain.read(slot), value);
        let is_it = |value: Partial| Expr::all([!value.fault, equals(value.expr)]);
        let (condition, span) = (Expr::any(values.into_iter().map(is_it)), span.clone());
        let stipulation = Stipulation::Starts;
        return Ok(Some(Requirement { side: Side::Plant, stipulation, condition, span }));
    } else if !values.is_empty() {
        let index = |(value, term): (&Partial, &Term)| {
            domain.index_of(value.expr.evaluate(&|_| 0)).ok_or_else(|| {
                Problem::error(format!("{} cannot start with this value", ticked(&name)))
                    .at(&term.span, format!("its range is {domain}"))
            })
        };
        let indices: Vec<_> = values.iter().zip(&variable.initial).map(index).try_collect()?;
        *initial = indices.into_iter().sorted().dedup().collect();
    }
    Ok(None)
}

impl Model {
    pub fn definition_names(&self) -> impl Iterator<Item = &str> {
        self.definitions.iter().map(|(name, _)| &*name.text)
    }

    /// `automata` are the drafts of the components.
    pub(super) fn resolve_variables(
        &mut self,
        automata: &[&AutomatonDraft],
        draft: &Draft,
        problems: &mut Diagnostics,
    ) {
        let (mut scope, errors) = (Scope::default(), problems.errors());
        scope.literals = &draft.literals;
        let owners = || ComponentId::range(automata.len()).zip(automata);
        for (id, component) in ComponentId::range(automata.len()).zip(&self.components) {
            problems.keep(scope.add(Some(&component.name), location_slot(component, Some(id))));
        }
        let own = owners().flat_map(|(id, automaton)| {
            let home = Some(&automaton.name.text);
            automaton.variables.iter().map(move |variable| (variable, home, Some(id)))
        });
        let mut variables = Vec::new();
        for (variable, home, owner) in
            own.chain(draft.input_variables.iter().map(|input| (input, None, None)))
        {
            let slot = problems.keep(add_variable(&mut scope, variable, home, owner));
            variables.extend(slot.map(|slot| (slot, variable, home)));
        }
        for (name, body) in &draft.definitions {
            problems.keep(scope.define(name, body));
        }
        // A variable that was refused would be reported again at each use.
        if problems.errors() > errors {
            return;
        }
        let mut typer = Typer::new(scope);
        for (name, _) in &draft.definitions {
            problems.keep(typer.check_definition(&name.text, &name.span));
        }
        let mut requirements = Vec::new();
        for (slot, variable, home) in variables {
            typer.scope.home = home.cloned();
            requirements
                .extend(problems.keep(resolve_initial(slot, variable, &mut typer)).flatten());
        }
        for (id, automaton) in owners() {
            typer.scope.home = Some(automaton.name.text.clone());
            if automaton.is_guarded() {
                let guarded =
                    self.resolve_edges(&self.components[id], automaton, &mut typer, problems);
                self.components[id].guarded = Some(guarded);
            }
            let rules =
                automaton.rules.iter().map(|line| self.resolve_requirement(line, &mut typer));
            requirements.extend(rules.filter_map(|result| problems.keep(result)));
        }
        typer.scope.home = None;
        let rules =
            draft.requirements.iter().map(|line| self.resolve_requirement(line, &mut typer));
        requirements.extend(rules.filter_map(|result| problems.keep(result)));
        requirements
            .retain(|rule| rule.stipulation != Stipulation::Marks || rule.condition != Expr::TRUE);
        typer.warnings.0.into_iter().for_each(|warning| problems.push(warning));
        (self.slots, self.requirements) = (typer.scope.slots, requirements);
    }

    /// `typer` must be at home in `automaton`.
    pub(super) fn resolve_edges(
        &self,
        component: &Component,
        automaton: &AutomatonDraft,
        typer: &mut Typer,
        problems: &mut Diagnostics,
    ) -> Guarded {
        let names = component.states.iter().map(|state| &state.text);
        let numbers: HashMap<&Name, StateId> =
            names.zip(StateId::range(component.states.len())).collect();
        let mut edges = Vec::new();
        for line in &automaton.transitions {
            for event in self.events_called(&line.event.text) {
                let ends = (numbers[&line.source.text], event, numbers[&line.target.text]);
                edges.extend(problems.keep(GuardedEdge::resolve(ends, line, automaton, typer)));
            }
        }
        edges.sort_by_key(|edge| (edge.source, edge.event));
        let follows = automaton.follows.iter().flat_map(|event| self.events_called(&event.text));
        Guarded { edges, follows: follows.collect() }
    }

    pub(super) fn resolve_requirement(
        &self,
        line: &RequirementDraft,
        typer: &mut Typer,
    ) -> Result<Requirement, Problem> {
        let partial = typer.condition(&line.condition)?;
        let events = |names: &[Named]| -> Result<EventSet, Problem> { self.resolve_events(names) };
        let (stipulation, condition) = match &line.stipulation {
            Stipulation::Excludes => (Stipulation::Excludes, partial.or_faulty()),
            Stipulation::Guards(names) => (Stipulation::Guards(events(names)?), partial.strictly()),
            Stipulation::Marks => (Stipulation::Marks, partial.strictly()),
            Stipulation::Starts => (Stipulation::Starts, partial.strictly()),
        };
        let is_of_a_spec = |slot: SlotId| {
            typer.scope.slots[slot].owner.is_some_and(|owner| owner.index() >= self.plant_count)
        };
        // The plant's marking is T, which cannot depend on a spec.
        let side = match stipulation {
            Stipulation::Marks if condition.slots().into_iter().any(is_of_a_spec) => Side::Spec,
            _ => line.side,
        };
        Ok(Requirement { side, stipulation, condition, span: line.span.clone() })
    }
}
