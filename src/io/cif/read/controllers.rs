//! A CIF file as controllers for a model that is already loaded.

use std::collections::HashMap;
use std::sync::Arc;

use super::automata::{new_draft, one_state};
use super::instances::{ScopeId, Scopes, TOP};
use super::known::Known;
use super::reader::{Half, Reader};
use super::restated::read_restated;
use super::roles::Roles;
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span};
use crate::io::cif::syntax::{Invariant, Item};
use crate::io::cif::text::{Open, parse_with_imports};
use crate::model::build::draft::{AutomatonDraft, Draft, Offer, RequirementDraft};
use crate::model::{Kind, Model, Named, Stipulation};

/// The supervisor automata and invariants that form one controller.
struct Group {
    name: Named,
    kind: Kind,
    agent: Option<Named>,
    automata: Vec<AutomatonDraft>,
    rules: Vec<RequirementDraft>,
}

/// Each `LOC_…` or `MON…` at the top is one controller. All other supervisors together are one more.
pub fn read_controllers(
    source: &Arc<Source>,
    model: &Model,
    open: Open,
    problems: &mut Diagnostics,
) -> Result<Offer, Problem> {
    let items = parse_with_imports(source, open, problems)?;
    let scopes = Scopes::new(&items, source.span(0..0))?;
    let roles = Roles::new(model, &scopes, &source.path);
    let mut reader = Reader::new(&scopes, Some((&roles, Half::Acting)), None);
    let (mut groups, mut positions) = (Vec::new(), HashMap::new());
    let is_sound = reader.each_scope(problems, Reader::collect_equations)
        && reader.each_scope(problems, |reader, scope| {
            let top = roles.controller_around(scope);
            let (automaton, rules) = reader.acting_parts(&roles, scope)?;
            if automaton.is_some()
                || !rules.is_empty()
                || top == Some(&*scopes.all[scope].name.text)
            {
                let position = *positions.entry(top).or_insert_with(|| {
                    groups.push(Group::new(top, &scopes, scope, &roles.known));
                    groups.len() - 1
                });
                groups[position].automata.extend(automaton);
                groups[position].rules.extend(rules);
            }
            Ok(())
        });
    if !is_sound {
        return Ok(Offer::default());
    }
    warn(&scopes, &roles, problems);
    let automata = groups.into_iter().flat_map(Group::into_automata).collect();
    let acting = Draft { automata, definitions: reader.definitions, ..Draft::default() };
    Ok(Offer { acting, ..read_restated(&scopes, &roles, problems)? })
}

/// Says what a reader of the file would not expect: that requirements act, and what does not.
fn warn(scopes: &Scopes, roles: &Roles, problems: &mut Diagnostics) {
    let mut requirements: Vec<&Span> = Vec::new();
    for &id in &scopes.order {
        let scope = &scopes.all[id];
        let acts = |span| !roles.is_in_supervisor(id) && roles.acts(Kind::Spec, id, span);
        let is_requirement = scope.automaton().is_some_and(|own| own.kind == Some(Kind::Spec));
        requirements.extend(Some(&scope.name.span).filter(|&span| is_requirement && acts(span)));
        for (_, item) in scope.placed_items() {
            // No `_`, so that a new kind of statement cannot be passed over.
            match item {
                // Each acts or is compared with the model, as `Roles` says.
                Item::Invariant(Invariant { kind: Some(Kind::Spec), span, .. }) if acts(span) => {
                    requirements.push(span)
                }
                Item::Invariant(_) | Item::Initial(..) | Item::Marked(..) => {}
                // They go with their automaton.
                Item::Alphabet(_) | Item::Monitor(_) | Item::Edge(_) => {}
                // They have become scopes.
                Item::Import(_) | Item::Namespace(_) | Item::Component(_) | Item::Instance(_) => {}
                // Events and inputs are compared with the model's.
                Item::Event(_) | Item::Variable(_) => {}
                // They mean something only where they are used.
                Item::Enumeration(_) | Item::Type(..) | Item::Equation(..) | Item::Function(_) => {}
                Item::Passive(span) if roles.known.model.was_read_from(&span.source.path) => {}
                Item::Passive(span) => problems.push(
                    Problem::warning("urgency and displays take no part in the closed loop")
                        .at(span, "only events and the marking are compared"),
                ),
            }
        }
    }
    if let Some(first) = requirements.first() {
        problems.push(
            Problem::warning(
                "the requirements in this file act as part of its supervisor, as in CIF",
            )
            .at(first, format!("this is the first of {}", requirements.len()))
            .help("whatever is built from the file must enforce them too"),
        );
    }
}

impl Reader<'_> {
    fn acting_parts(
        &mut self,
        roles: &Roles,
        scope: ScopeId,
    ) -> Result<(Option<AutomatonDraft>, Vec<RequirementDraft>), Problem> {
        self.check_kind(scope)?;
        let own = &self.scopes.all[scope];
        if roles.controller_around(scope).is_some()
            && self.kind_of(scope).is_some_and(|kind| kind != Kind::Supervisor)
        {
            return Err(Problem::error("a controller holds only `supervisor` automata")
                .at(&own.name.span, "and this is none"));
        }
        let (mut automaton, mut rules) = (self.outline(scope)?, self.invariants(scope)?);
        if let Some(automaton) = &mut automaton {
            self.add_edges(scope, automaton)?;
        }
        let mut predicates = self.predicates(scope)?;
        if let Some(plant) = own.automaton().filter(|_| automaton.is_none()) {
            let mut marking = new_draft(Kind::Plant, own.name.clone());
            for location in &plant.locations {
                self.location_can_be(Stipulation::Marks, scope, location, &mut marking)?;
            }
            predicates.extend(marking.rules);
        }
        // A plant's `marked` predicate may read a requirement, and is then no part of the plant's
        // marking. Where it is, it changes nothing by acting.
        predicates.retain(|rule| match rule.stipulation {
            _ if automaton.is_some() || roles.predicates_act(scope, &rule.span) => true,
            Stipulation::Marks => {
                roles.acts(Kind::Spec, scope, &rule.span) && roles.known.marking_reads_specs()
            }
            _ => false,
        });
        rules.extend(predicates);
        if let Some(spec) = roles.enforced(scope) {
            let spec =
                Named::new(roles.known.model.components[spec].name.clone(), own.name.span.clone());
            let name = Named::new(self.drafted_name(scope), own.name.span.clone());
            automaton =
                Some(AutomatonDraft { enforces: vec![spec], ..one_state(Kind::Supervisor, name) });
        }
        Ok((automaton, rules))
    }
}

impl Group {
    fn new(top: Option<&str>, scopes: &Scopes, first: ScopeId, known: &Known) -> Group {
        let (own, model) = (&scopes.all[first], known.model);
        let span = top.map_or(&own.name.span, |top| scopes.all[TOP].symbols[top].1);
        let agent = known.spelling.groups.iter().position(|group| Some(group.as_str()) == top);
        let agent = agent.map(|agent| Named::new(model.agents[agent].name.clone(), span.clone()));
        let kind = match top {
            _ if agent.is_some() => Kind::Controller,
            Some(top) if top.starts_with("MON") => Kind::Monitor,
            _ => Kind::Supervisor,
        };
        let name = Named::new(top.unwrap_or("SUP"), span.clone());
        Group { name, kind, agent, automata: Vec::new(), rules: Vec::new() }
    }

    fn into_automata(mut self) -> impl Iterator<Item = AutomatonDraft> {
        if self.automata.is_empty() {
            // The mark keeps it from hiding an automaton of the model.
            let name = Named::new(format!("{}'", self.name.text), self.name.span.clone());
            self.automata.push(one_state(self.kind, name));
        }
        self.automata[0].rules.extend(self.rules);
        self.automata.into_iter().map(move |automaton| AutomatonDraft {
            kind: self.kind,
            agent: self.agent.clone(),
            group: Some(self.name.clone()),
            ..automaton
        })
    }
}
