//! The values and types that declarations stand for.

use std::sync::Arc;

use itertools::Itertools;

use super::instances::{ScopeId, Symbol};
use super::reader::{Half, Reader};
use super::scalar::{Scalar, Sort};
use super::value::Value;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::cif::syntax::{
    Anchor, Enumeration, Expression, Item, Reference, Role, Type, Variable, unsupported,
};
use crate::model::build::draft::VariableDraft;
use crate::model::build::term::{Term, TermForm};
use crate::model::{Domain, Name, Named, Slot, SlotKind};

impl<'a> Reader<'a> {
    pub fn named_value(&mut self, scope: ScopeId, name: &'a Reference) -> Result<Value, Problem> {
        let span = &name.span;
        if let Some(argument) =
            self.arguments.get(&*name.path).filter(|_| name.anchor == Anchor::Nearest)
        {
            let argument = argument.clone();
            return self.spend(argument.parts(), span).map(|()| argument);
        }
        match self.scopes.find(scope, name) {
            Some((home, Symbol::Location(location))) => Ok(self.at(home, location, span)?.into()),
            Some((home, Symbol::Variable(variable))) => self.variable_value(home, variable, span),
            Some((home, Symbol::Literal(enumeration, index))) => {
                Ok(Scalar::literal(&self.literals(home, enumeration), index, span).into())
            }
            Some((home, Symbol::Argument(parameter, argument, caller))) => {
                self.remembered(home, &parameter.name, span, |reader| {
                    let value = reader.value(caller, argument)?;
                    Ok(reader.define(home, &parameter.name, value))
                })
            }
            None if span.text() == "time" => Err(unsupported("clocks, such as `time`,", span)),
            None if self.offer.is_some() => Ok(self.known_value(&name.path, span)?.into()),
            _ => Err(self.scopes.not_found(scope, name, "a value")),
        }
    }

    fn known_value(&self, path: &str, span: &Span) -> Result<Scalar, Problem> {
        let path = self.in_model(path);
        (self.known().and_then(|known| known.value(path, span)))
            .ok_or_else(|| self.not_in_model("location or variable", path, span))
    }

    /// Whether the automaton of this scope goes into the draft.
    pub fn is_drafted(&self, scope: ScopeId) -> bool {
        let span = &self.scopes.all[scope].name.span;
        self.kind_of(scope).is_some_and(|kind| match self.offer {
            Some((roles, Half::Acting)) if roles.enforced(scope).is_some() => false,
            Some((roles, Half::Restated)) if roles.is_tied(scope) => true,
            _ => self.takes(kind, scope, span),
        })
    }

    /// An automaton's name in the draft. A supervisor would hide the model's automaton of the same
    /// name, so it has another if it must start as that one does, or read its inputs.
    pub fn drafted_name(&self, scope: ScopeId) -> Name {
        let name = self.in_model(&self.scopes.all[scope].name.text);
        let Some((known, id)) =
            self.known().and_then(|known| Some((known, known.component(name)?)))
        else {
            return name.into();
        };
        let (model, is_own) = (known.model, |slot: &Slot| slot.owner == Some(id));
        let is_open = |slot: &Slot| slot.initial.len() > 1 || slot.kind == SlotKind::Input;
        match self.reads(Half::Restated) {
            true => model.components[id].name.clone(),
            false
                if self.offer.is_some_and(|(roles, _)| roles.is_tied(scope))
                    || model.slots.iter().any(|slot| is_own(slot) && is_open(slot)) =>
            {
                format!("{name}'").into()
            }
            false => name.into(),
        }
    }

    /// A location or a variable of an automaton.
    fn member(
        &self,
        home: ScopeId,
        name: &Name,
        sort: Sort,
        span: &Span,
    ) -> Result<Scalar, Problem> {
        let scope = &self.scopes.all[home];
        if self.is_drafted(home) && !self.reads(Half::Restated) {
            Ok(Scalar::leaf(Term::member(self.drafted_name(home), name.clone(), span), sort))
        } else if self.offer.is_some() {
            self.known_value(&scope.absolute(name), span)
        } else {
            let name = ticked(&scope.name.text);
            Err(Problem::error(format!("{name} is neither a plant nor a requirement"))
                .at(span, "so the model cannot read it"))
        }
    }

    /// Where the automaton is in this location.
    pub fn at(&self, automaton: ScopeId, location: &Named, span: &Span) -> Result<Scalar, Problem> {
        match self.scopes.all[automaton].automaton() {
            Some(own) if own.locations.len() == 1 => Ok(Scalar::truth(true, span)),
            _ => self.member(automaton, &location.text, Sort::Truth, span),
        }
    }

    pub fn variable_value(
        &mut self,
        home: ScopeId,
        variable: &'a Variable,
        span: &Span,
    ) -> Result<Value, Problem> {
        let name = &variable.name;
        self.remembered(home, name, span, |reader| match variable.role {
            Role::Constant | Role::Algebraic => {
                let value = reader.stated_value(home, variable)?;
                if variable.role == Role::Constant && !value.is_constant() {
                    return Err(not_constant(&name.span));
                }
                Ok(reader.define(home, name, value))
            }
            role => {
                let sort = Sort::of(&reader.domain(home, &variable.data_type)?);
                if role == Role::Input && reader.offer.is_some() {
                    let path = reader.scopes.all[home].absolute(&name.text);
                    return Ok(reader.known_value(&path, span)?.into());
                } else if role == Role::Discrete || reader.is_drafted(home) {
                    return Ok(reader.member(home, &name.text, sort, span)?.into());
                }
                let global = TermForm::Global(reader.scopes.all[home].absolute(&name.text));
                Ok(Scalar::leaf(Term::new(global, span), sort).into())
            }
        })
    }

    fn remembered(
        &mut self,
        home: ScopeId,
        name: &'a Named,
        span: &Span,
        work_out: impl FnOnce(&mut Self) -> Result<Value, Problem>,
    ) -> Result<Value, Problem> {
        let key = (home, &*name.text);
        let mut value = match self.values.get(&key) {
            Some(Some(value)) => value.clone(),
            Some(None) => {
                let message = format!("{} is defined in terms of itself", ticked(&name.text));
                return Err(Problem::error(message).at(span, "this closes the circle"));
            }
            None => {
                self.values.insert(key, None);
                let outer = (self.received.take(), std::mem::take(&mut self.arguments));
                let value = work_out(self).inspect_err(|_| drop(self.values.remove(&key)))?;
                (self.received, self.arguments) = outer;
                self.values.insert(key, Some(value.clone()));
                value
            }
        };
        self.spend(value.parts() - 1, span)?;
        if let Value::Scalar(scalar) = &mut value {
            scalar.term.span = span.clone();
        }
        Ok(value)
    }

    /// Gives `value` its name in the draft, unless it folds away.
    fn define(&mut self, home: ScopeId, name: &Named, value: Value) -> Value {
        match value {
            Value::Scalar(Scalar { term, sort, weight }) if !value.is_constant() => {
                let path = self.scopes.all[home].absolute(&name.text);
                let mut named =
                    Scalar::leaf(Term::new(TermForm::Global(path.clone()), &name.span), sort);
                named.weight.may_fail = weight.may_fail;
                self.definitions.push((Named::new(path, name.span.clone()), term));
                named.into()
            }
            _ => value,
        }
    }

    pub fn collect_equations(&mut self, scope: ScopeId) -> Result<(), Problem> {
        let own = &self.scopes.all[scope];
        for (location, item) in own.placed_items() {
            let Item::Equation(name, value) = item else { continue };
            match own.symbols.get(&*name.text) {
                Some((
                    Symbol::Variable(Variable { role: Role::Algebraic, values: None, .. }),
                    _,
                )) => {
                    self.equations.entry((scope, &name.text)).or_default().push((location, value));
                }
                _ => {
                    let message = format!("{} takes no equation", ticked(&name.text));
                    return Err(Problem::error(message)
                        .at(&name.span, "it is no `alg` of this component that lacks a value"));
                }
            }
        }
        Ok(())
    }

    fn stated_value(&mut self, home: ScopeId, variable: &'a Variable) -> Result<Value, Problem> {
        let Named { text, span } = &variable.name;
        let equations = self.equations.get(&(home, &**text)).cloned().unwrap_or_default();
        if let (Some([value]), _) | (_, &[(None, value)]) =
            (variable.values.as_deref(), &equations[..])
        {
            return self.value(home, value);
        }
        let count = self.scopes.all[home].automaton().map(|own| own.locations.len());
        let placed = equations.iter().filter_map(|&(location, value)| Some((location?, value)));
        let distinct = placed.clone().unique_by(|(location, _)| &location.text).count();
        if count != Some(distinct) || distinct != equations.len() {
            return Err(Problem::error(format!("{} needs exactly one value", ticked(text)))
                .at(span, "declared here")
                .help("give it here, in one `equation`, or in one `equation` in each location"));
        }
        let mut cases = Vec::new();
        for (location, value) in placed {
            cases.push((self.at(home, location, &value.span)?, self.value(home, value)?));
        }
        let (_, last) = cases.pop().expect("an automaton has a location");
        self.choice(cases, last, span)
    }

    fn literals(&mut self, home: ScopeId, enumeration: &'a Enumeration) -> Arc<[Name]> {
        let known = self.known();
        let names = self.enumerations.entry((home, &enumeration.name.text)).or_insert_with(|| {
            let words: Arc<[Name]> =
                enumeration.literals.iter().map(|one| one.text.clone()).collect();
            known.and_then(|known| known.enumeration(&words)).unwrap_or(words)
        });
        names.clone()
    }

    fn bound(&mut self, scope: ScopeId, text: &'a Expression) -> Result<i64, Problem> {
        let value = self.value(scope, text)?.number(&text.span)?;
        value.as_number().ok_or_else(|| not_constant(&text.span))
    }

    fn domain(&mut self, scope: ScopeId, data_type: &'a Type) -> Result<Domain, Problem> {
        match data_type {
            Type::Bool => Ok(Domain::Truth),
            Type::Range(ends) => match (self.bound(scope, &ends[0])?, self.bound(scope, &ends[1])?)
            {
                (least, most) if least <= most => Ok(Domain::Range(least, most)),
                (least, most) => Err(Problem::error(format!("the range {least}..{most} is empty"))
                    .at(&ends[0].span, "it starts here")),
            },
            Type::Named(name) => match self.scopes.find(scope, name) {
                Some((home, Symbol::Enumeration(own))) => {
                    Ok(Domain::Names(self.literals(home, own)))
                }
                Some((home, Symbol::Type(inner))) => {
                    self.nested(&name.span, |reader| reader.domain(home, inner))
                }
                _ => Err(self.scopes.not_found(scope, name, "a type")),
            },
            Type::Other(span) => {
                let name = ticked(span.first_line().text());
                Err(unsupported(&format!("variables of the type {name}"), span)
                    .help("a variable is a `bool`, an enumeration, or has a range, as `int[0..9]`"))
            }
        }
    }

    /// For a discrete variable or an input.
    pub fn variable(&mut self, home: ScopeId, own: &'a Variable) -> Result<VariableDraft, Problem> {
        let (domain, span) = (self.domain(home, &own.data_type)?, &own.name.span);
        let is_input = own.role == Role::Input;
        let initial = match (&own.values, &domain) {
            _ if is_input => Vec::new(),
            (Some(values), _) if values.len() != 1 && self.reads(Half::Acting) => {
                let path = self.scopes.all[home].absolute(&own.name.text);
                self.known_value(&path, span).into_iter().collect()
            }
            (Some(values), _) => values
                .iter()
                .map(|text| self.value(home, text)?.scalar(&text.span))
                .try_collect()?,
            (None, Domain::Truth) => vec![Scalar::truth(false, span)],
            (None, &Domain::Range(least, most)) => vec![Scalar::number(0.clamp(least, most), span)],
            (None, Domain::Names(names)) => vec![Scalar::literal(names, 0, span)],
        };
        let initial = initial.into_iter().map(|value| value.term).collect();
        Ok(VariableDraft { name: own.name.clone(), domain, initial, is_input })
    }
}

fn not_constant(span: &Span) -> Problem {
    Problem::error("expected a constant").at(span, "this reads the state, or divides by zero")
}
