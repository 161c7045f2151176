//! What a file of controllers repeats of its model, as a draft in the model's own names.

use super::channels::Automata;
use super::instances::{ScopeId, Scopes};
use super::known::Known;
use super::reader::{Half, Reader};
use super::roles::Roles;
use crate::base::diagnostic::{Diagnostics, Problem};
use crate::io::cif::syntax::{Item, Role};
use crate::model::build::draft::{
    AutomatonDraft, Draft, EventHint, Offer, RequirementDraft, VariableDraft,
};
use crate::model::{Kind, Named, Stipulation};

pub fn read_restated(
    scopes: &Scopes,
    roles: &Roles,
    problems: &mut Diagnostics,
) -> Result<Offer, Problem> {
    let mut reader = Reader::new(scopes, Some((roles, Half::Restated)), None);
    let (mut automata, mut offer) = (Automata::new(), Offer::default());
    let is_sound = reader.each_scope(problems, Reader::collect_equations)
        && reader.each_scope(problems, |reader, scope| {
            reader.restate_declarations(&roles.known, scope, &mut offer)?;
            automata.extend(reader.outline(scope)?.map(|outline| (scope, outline)));
            Ok(())
        });
    if !is_sound {
        return Ok(offer);
    }
    let mut rules = match automata.is_empty() {
        true => Vec::new(),
        false => reader.add_channels(&mut automata, &offer.restated.input_variables)?,
    };
    reader.each_scope(problems, |reader, scope| {
        automata.get_mut(&scope).map_or(Ok(()), |own| reader.add_edges(scope, own))?;
        if !roles.is_in_supervisor(scope) || automata.contains_key(&scope) {
            let is_restated = |rule: &RequirementDraft| {
                !roles.predicates_act(scope, &rule.span)
                    || automata.contains_key(&scope)
                        && matches!(rule.stipulation, Stipulation::Starts)
            };
            rules.extend(reader.predicates(scope)?.into_iter().filter(is_restated));
        }
        reader.invariants(scope).map(|own| rules.extend(own))
    });
    let renamed = |(scope, draft): (ScopeId, AutomatonDraft)| {
        in_the_models_names(draft, roles.in_model(&scopes.all[scope].name.text), &roles.known)
    };
    offer.restated = Draft {
        automata: automata.into_iter().map(renamed).collect(),
        requirements: rules,
        definitions: reader.definitions,
        ..offer.restated
    };
    Ok(offer)
}

impl Reader<'_> {
    /// Adds the scope's events, and its inputs unless its automaton holds them.
    fn restate_declarations(
        &mut self,
        known: &Known,
        scope: ScopeId,
        offer: &mut Offer,
    ) -> Result<(), Problem> {
        let own = &self.scopes.all[scope];
        for item in &own.items {
            match item {
                Item::Event(event) => {
                    let key = self.declared_event(scope, event);
                    let controllable = event.controllable;
                    let mentions = self.mentions(key, &event.name.span)?.into_iter();
                    offer.events.extend(mentions.map(|event| EventHint::new(event, controllable)));
                }
                Item::Variable(input) if input.role == Role::Input && !self.is_drafted(scope) => {
                    let path = own.absolute(&input.name.text);
                    let path = self.in_model(&path);
                    let name = known.variable(path).map_or(path.into(), |slot| slot.name.clone());
                    let name = Named::new(name, input.name.span.clone());
                    let input = VariableDraft { name, ..self.variable(scope, input)? };
                    offer.restated.input_variables.push(input);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// A model that did not come from CIF may have names that CIF spells otherwise.
fn in_the_models_names(mut draft: AutomatonDraft, path: &str, known: &Known) -> AutomatonDraft {
    let lines = draft.transitions.iter_mut().flat_map(|line| {
        let assigned = line.effect.iter_mut().flat_map(|effect| &mut effect.updates);
        [&mut line.source, &mut line.target].into_iter().chain(assigned.map(|(name, _)| name))
    });
    let names = (draft.initial.iter_mut().chain(&mut draft.also_initial))
        .chain(draft.states.iter_mut().chain(&mut draft.marked).chain(&mut draft.forbidden))
        .chain(draft.variables.iter_mut().map(|variable| &mut variable.name));
    for name in names.chain(lines) {
        if let Some(own) = known.member_name(&format!("{path}.{}", name.text)) {
            name.text = own;
        }
    }
    if draft.kind == Kind::Supervisor {
        draft.kind = Kind::Spec;
    }
    draft
}
