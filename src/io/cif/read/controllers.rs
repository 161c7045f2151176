//! A CIF file as controllers for a model that is already loaded.

use std::collections::HashMap;
use std::sync::Arc;

use super::automata::one_state;
use super::instances::{ScopeId, Scopes, TOP};
use super::known::Known;
use super::reader::Reader;
use crate::base::diagnostic::{Diagnostics, Problem, Source};
use crate::io::cif::text::{Open, parse_with_imports};
use crate::model::draft::{AutomatonDraft, Draft, Named, RequirementDraft};
use crate::model::{Kind, Model};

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
    draft: &mut Draft,
    problems: &mut Diagnostics,
) -> Result<(), Problem> {
    let items = parse_with_imports(source, open, problems)?;
    let (scopes, known) = (Scopes::new(&items, source.span(0..0))?, Known::new(model));
    let mut reader = Reader::new(&scopes, Some(&known), None);
    let (mut groups, mut positions) = (Vec::new(), HashMap::new());
    let _ = reader.each_scope(problems, Reader::collect_equations)
        && reader.each_scope(problems, |reader, scope| {
            let top = controller_around(&scopes, scope, &known);
            let (automaton, rules) = reader.supervisor_parts(scope, top.is_some())?;
            if automaton.is_some()
                || !rules.is_empty()
                || top == Some(&*scopes.all[scope].name.text)
            {
                let position = *positions.entry(top).or_insert_with(|| {
                    groups.push(Group::new(top, &scopes, scope, &known));
                    groups.len() - 1
                });
                groups[position].automata.extend(automaton);
                groups[position].rules.extend(rules);
            }
            Ok(())
        });
    draft.automata.extend(groups.into_iter().flat_map(Group::into_automata));
    draft.definitions.extend(reader.definitions);
    Ok(())
}

/// The name of the controller or monitor at the top that holds `scope`.
fn controller_around<'a>(scopes: &'a Scopes, scope: ScopeId, known: &Known) -> Option<&'a str> {
    let top = scopes.all[scope].name.text.split('.').next()?;
    let is_named_so = top.starts_with("LOC_") || top.starts_with("MON");
    (is_named_so && !known.spelling.taken.contains(top)).then_some(top)
}

impl Reader<'_> {
    /// Predicates outside supervisors and controllers are the model's own.
    fn supervisor_parts(
        &mut self,
        scope: ScopeId,
        is_in_controller: bool,
    ) -> Result<(Option<AutomatonDraft>, Vec<RequirementDraft>), Problem> {
        self.check_kind(scope)?;
        let own = &self.scopes.all[scope];
        if is_in_controller && own.automaton().is_some() && !self.is_drafted(scope) {
            return Err(Problem::error("a controller holds only `supervisor` automata")
                .at(&own.name.span, "and this is none"));
        }
        let (mut automaton, mut rules) = (self.outline(scope)?, self.invariants(scope)?);
        if let Some(automaton) = &mut automaton {
            self.add_edges(scope, automaton)?;
        }
        if automaton.is_some() || is_in_controller {
            rules.extend(self.predicates(scope)?);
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
