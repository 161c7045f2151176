//! What a name stands for, from where it stands.

use itertools::Itertools;

use super::instances::{ScopeId, Scopes, Symbol, TOP};
use crate::base::diagnostic::{Problem, ticked};
use crate::io::cif::syntax::{Anchor, Reference, Shape, Takes};

/// How many parameters one name may pass through. Arguments can form a circle.
const MAX_HOPS: usize = 256;

/// A symbol, and the scope that declares it.
pub type Found<'a> = (ScopeId, Symbol<'a>);

impl<'a> Scopes<'a> {
    /// Looks through every parameter but those that take a value.
    pub fn find(&self, scope: ScopeId, reference: &Reference) -> Option<Found<'a>> {
        self.follow(scope, reference, &mut 0)
    }

    fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self.all[scope].outer)
    }

    /// The scope in which its first word is looked up.
    pub fn start_of(&self, from: ScopeId, reference: &Reference) -> Option<ScopeId> {
        let first = reference.path.split('.').next()?;
        let is_start = |&scope: &ScopeId| match reference.anchor {
            Anchor::Nearest => self.all[scope].symbols.contains_key(first),
            Anchor::Definition => {
                self.all[scope].component.is_none_or(|component| component.parameters.is_some())
            }
            Anchor::Top => scope == TOP,
        };
        self.outwards(from).find(is_start)
    }

    fn follow(&self, from: ScopeId, reference: &Reference, hops: &mut usize) -> Option<Found<'a>> {
        let mut found = (TOP, Symbol::Scope(self.start_of(from, reference)?));
        for word in reference.path.split('.') {
            let Symbol::Scope(scope) = found.1 else { return None };
            found = match self.all[scope].symbols.get(word)?.0 {
                Symbol::Argument(parameter, argument, caller)
                    if parameter.takes != Takes::Value =>
                {
                    *hops += 1;
                    match &argument.shape {
                        Shape::Reference(given) if *hops <= MAX_HOPS => {
                            self.follow(caller, given, hops)?
                        }
                        _ => return None,
                    }
                }
                symbol => (scope, symbol),
            };
        }
        Some(found)
    }

    /// Why `reference` does not give what is `wanted`.
    pub fn not_found(&self, scope: ScopeId, reference: &Reference, wanted: &str) -> Problem {
        let Reference { anchor, path, span } = reference;
        if self.find(scope, reference).is_some() {
            return Problem::error(format!("{} is not {wanted}", ticked(path)))
                .at(span, "used here");
        }
        let (places, word) = match path.rsplit_once('.') {
            None => (self.outwards(scope).collect(), &**path),
            Some((block, word)) => {
                let block = Reference { anchor: *anchor, path: block.into(), span: span.clone() };
                match self.find(scope, &block) {
                    Some((_, Symbol::Scope(inner))) => (vec![inner], word),
                    _ => (self.outwards(scope).collect(), path.split('.').next().unwrap_or(word)),
                }
            }
        };
        let known = places.into_iter().flat_map(|place| self.all[place].symbols.keys().copied());
        Problem::error(format!("{} is not declared", ticked(path)))
            .at(span, format!("expected {wanted}"))
            .suggest(word, known.sorted())
    }

    pub(super) fn check_arguments(&self, scope: ScopeId) -> Result<(), Problem> {
        let parameters = self.all[scope].component.and_then(|own| own.parameters.as_ref());
        for parameter in parameters.into_iter().flatten() {
            let symbol = self.all[scope].symbols[&*parameter.name.text].0;
            let Symbol::Argument(_, argument, caller) = symbol else { continue };
            let found = match &argument.shape {
                _ if parameter.takes == Takes::Value => continue,
                Shape::Reference(given) => match self.find(caller, given) {
                    Some((_, symbol)) => Some(symbol),
                    None => return Err(self.not_found(caller, given, wanted(parameter.takes))),
                },
                _ => None,
            };
            match (parameter.takes, found) {
                (Takes::Event(flag), Some(Symbol::Event(event)))
                    if flag.is_none() || flag == event.controllable => {}
                (Takes::Location, Some(Symbol::Location(_)))
                | (Takes::Component, Some(Symbol::Scope(_))) => {}
                (takes, _) => {
                    let name = ticked(&parameter.name.text);
                    return Err(Problem::error(format!("{name} takes {}", wanted(takes)))
                        .at(&argument.span, "and this is none"));
                }
            }
        }
        Ok(())
    }
}

fn wanted(takes: Takes) -> &'static str {
    match takes {
        Takes::Event(None) => "an event",
        Takes::Event(Some(true)) => "a controllable event",
        Takes::Event(Some(false)) => "an uncontrollable event",
        Takes::Value => "a value",
        Takes::Location => "a location",
        Takes::Component => "a group or an automaton",
    }
}
