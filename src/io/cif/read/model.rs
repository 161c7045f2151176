//! A CIF file as a model: its plants and requirements, and who owns each event.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::automata::one_state;
use super::channels::Automata;
use super::instances::{ScopeId, Scopes, TOP};
use super::mentions::mentions;
use super::reader::Reader;
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span};
use crate::io::cif::syntax::{Invariant, Item, Role, unsupported};
use crate::io::cif::text::{Open, parse_with_imports};
use crate::model::build::draft::{AutomatonDraft, Draft, EventHint, VariableDraft};
use crate::model::{Kind, Name, Named, Stipulation};

/// With a `kind`, all automata get that kind, and other files may have their events too.
pub fn read_model(
    source: &Arc<Source>,
    kind: Option<Kind>,
    open: Open,
    draft: &mut Draft,
    problems: &mut Diagnostics,
) -> Result<(), Problem> {
    let items = parse_with_imports(source, open, problems)?;
    let scopes = Scopes::new(&items, source.span(0..0))?;
    draft.read_mentions.iter_mut().for_each(|it| it.extend(mentions(&scopes)));
    for item in scopes.all.iter().flat_map(|scope| &scope.items) {
        if let Item::Function(function) = item {
            return Err(unsupported("functions in a model", &function.name.span));
        }
    }
    let mut reader = Reader::new(&scopes, None, kind);
    let (mut automata, mut inputs) = (Automata::new(), Vec::new());
    let supervisor = reader.first_supervisor();
    if !reader.each_scope(problems, Reader::collect_equations)
        || !reader.each_scope(problems, |reader, scope| {
            inputs.extend(reader.declare(scope, supervisor.is_none())?);
            automata.extend(reader.outline(scope)?.map(|outline| (scope, outline)));
            Ok(())
        })
    {
        return Ok(());
    }
    let mut rules = reader.add_channels(&mut automata, &inputs)?;
    if !reader.each_scope(problems, |reader, scope| {
        automata.get_mut(&scope).map_or(Ok(()), |own| reader.add_edges(scope, own))?;
        if reader.kind_of(scope) != Some(Kind::Supervisor) {
            rules.extend(reader.predicates(scope)?);
        }
        reader.invariants(scope).map(|own| rules.extend(own))
    }) {
        return Ok(());
    }
    let in_order = scopes.order.iter().filter_map(|scope| automata.remove_entry(scope));
    let mut automata: Vec<_> = in_order.collect();
    let occurring = reader.give_owners(&mut automata, draft);
    rules.retain_mut(|rule| match &mut rule.stipulation {
        Stipulation::Guards(events) if kind.is_none() => {
            events.retain(|event| occurring.contains(&event.text));
            !events.is_empty()
        }
        _ => true,
    });
    if let Some(span) = supervisor {
        problems.push(
            Problem::warning("supervisors are saved results, and are left out of the model")
                .at(span, "this is the first")
                .help("`certify` checks them"),
        );
    }
    draft.automata.extend(automata.into_iter().map(|(_, automaton)| automaton));
    draft.requirements.extend(rules);
    draft.input_variables.extend(inputs);
    draft.definitions.extend(reader.definitions);
    Ok(())
}

impl<'a> Reader<'a> {
    fn first_supervisor(&self) -> Option<&'a Span> {
        let stated = |(_, item): (_, &'a Item)| match item {
            Item::Invariant(Invariant { kind: Some(Kind::Supervisor), span, .. }) => Some(span),
            _ => None,
        };
        self.scopes.order.iter().find_map(|&scope| match self.kind_of(scope) {
            Some(Kind::Supervisor) => Some(&self.scopes.all[scope].name.span),
            _ => self.scopes.all[scope].placed_items().find_map(stated),
        })
    }

    /// Checks the declarations of a scope, and returns its inputs unless its automaton holds them.
    /// A value that nothing uses may read a supervisor, so it is kept only if there is none.
    fn declare(
        &mut self,
        scope: ScopeId,
        keeps_unused: bool,
    ) -> Result<Vec<VariableDraft>, Problem> {
        let (own, mut inputs) = (&self.scopes.all[scope], Vec::new());
        self.check_kind(scope)?;
        for item in &own.items {
            match item {
                Item::Event(event) if event.controllable.is_none() => {
                    return Err(unsupported("events with no controllability", &event.name.span)
                        .help("declare it `controllable` or `uncontrollable`"));
                }
                Item::Event(event) => drop(self.declared_event(scope, event)),
                Item::Variable(input) if input.role == Role::Input && !self.is_drafted(scope) => {
                    let name = Named::new(own.absolute(&input.name.text), input.name.span.clone());
                    inputs.push(VariableDraft { name, ..self.variable(scope, input)? });
                }
                Item::Variable(value)
                    if keeps_unused && matches!(value.role, Role::Algebraic | Role::Constant) =>
                {
                    self.variable_value(scope, value, &value.name.span)?;
                }
                _ => {}
            }
        }
        Ok(inputs)
    }

    /// Returns the events that are in some alphabet. `earlier` holds what other files gave.
    fn give_owners(
        &self,
        automata: &mut Vec<(ScopeId, AutomatonDraft)>,
        earlier: &Draft,
    ) -> HashSet<Name> {
        let mut holders = HashMap::<Name, Vec<usize>>::new();
        for (position, (_, automaton)) in automata.iter().enumerate() {
            for event in &automaton.alphabet {
                holders.entry(event.text.clone()).or_default().push(position);
            }
        }
        let plants = earlier.automata.iter().filter(|automaton| automaton.kind == Kind::Plant);
        let owned: HashSet<_> =
            plants.flat_map(AutomatonDraft::events).map(|one| &one.text).collect();
        let mut unowned = Vec::new();
        for entry in &self.events {
            let Some((home, declared)) = entry.declared else { continue };
            for (name, holders) in entry.names.iter().filter_map(|name| holders.get_key_value(name))
            {
                let event = Named::new(name.clone(), declared.name.span.clone());
                if self.kind.is_some() || owned.contains(name) {
                    let hint = EventHint::new(event, declared.controllable);
                    holders.iter().for_each(|&holder| automata[holder].1.hints.push(hint.clone()));
                    continue;
                }
                let plants =
                    holders.iter().filter(|&&holder| automata[holder].1.kind == Kind::Plant);
                let owner = plants.min_by_key(|&&plant| automata[plant].0 != home);
                let list = owner.map_or(&mut unowned, |&owner| &mut automata[owner].1.declared);
                list.push((event, declared.controllable == Some(true)));
            }
        }
        if !unowned.is_empty() {
            automata.push((TOP, self.environment(unowned, earlier)));
        }
        holders.into_keys().chain(owned.into_iter().cloned()).collect()
    }

    /// A plant in which `events`, which only requirements have, can always occur.
    fn environment(&self, events: Vec<(Named, bool)>, earlier: &Draft) -> AutomatonDraft {
        let is_free = |name: &String| {
            !self.scopes.all[TOP].symbols.contains_key(name.as_str())
                && earlier.automata.iter().all(|automaton| *automaton.name.text != **name)
        };
        let numbered = (2..).map(|suffix| format!("environment_{suffix}"));
        let name = ["environment".to_owned()].into_iter().chain(numbered).find(is_free);
        let name = Named::new(name.expect("the suffixes never end"), events[0].0.span.clone());
        let mut plant = one_state(Kind::Plant, name);
        let state = plant.initial.clone().expect("it has one state");
        for (event, _) in &events {
            plant.add_transition(state.clone(), event.clone(), state.clone(), event.span.clone());
        }
        AutomatonDraft { declared: events, ..plant }
    }
}
