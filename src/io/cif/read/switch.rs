//! `switch`, as a choice among conditions.

use itertools::Itertools;

use super::instances::{ScopeId, Symbol};
use super::reader::Reader;
use super::scalar::{Scalar, Sort};
use super::value::Value;
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::syntax::{Expression, Shape};
use crate::model::build::term::TermForm;

impl<'a> Reader<'a> {
    pub fn switch(
        &mut self,
        scope: ScopeId,
        subject: &'a Expression,
        cases: &'a [(Expression, Expression)],
        otherwise: Option<&'a Expression>,
        span: &Span,
    ) -> Result<Value, Problem> {
        let keys = cases.iter().map(|(key, _)| key);
        let (conditions, is_complete) = match self.automaton_named(scope, subject) {
            Some(automaton) => self.location_cases(automaton, keys)?,
            None => self.value_cases(scope, subject, keys)?,
        };
        let values: Vec<_> =
            cases.iter().map(|(_, value)| self.value(scope, value)).try_collect()?;
        let mut cases = conditions.into_iter().zip(values).collect_vec();
        let otherwise = match otherwise {
            Some(text) => self.value(scope, text)?,
            None => cases.pop_if(|_| is_complete).map(|(_, value)| value).ok_or_else(|| {
                Problem::error("this `switch` does not cover every case")
                    .at(&span.first_line(), "it needs an `else`")
            })?,
        };
        self.choice(cases, otherwise, span)
    }

    fn automaton_named(&self, scope: ScopeId, text: &Expression) -> Option<ScopeId> {
        let Shape::Reference(reference) = &text.shape else { return None };
        let named = match self.scopes.find(scope, reference) {
            _ if reference.span.text() == "self" => scope,
            Some((_, Symbol::Scope(named))) => named,
            _ => return None,
        };
        self.scopes.all[named].automaton().map(|_| named)
    }

    /// Where each key is met, and whether one always is.
    fn location_cases(
        &mut self,
        automaton: ScopeId,
        keys: impl Iterator<Item = &'a Expression>,
    ) -> Result<(Vec<Scalar>, bool), Problem> {
        let (mut conditions, mut names) = (Vec::new(), Vec::new());
        for key in keys {
            let Shape::Reference(reference) = &key.shape else {
                return Err(Problem::error("expected a location").at(&key.span, "here"));
            };
            match self.scopes.find(automaton, reference) {
                Some((home, Symbol::Location(name))) if home == automaton => {
                    conditions.push(self.at(automaton, name, &key.span)?);
                    names.push(&name.text);
                }
                _ => {
                    let wanted = "one of its locations";
                    return Err(self.scopes.not_found(automaton, reference, wanted));
                }
            }
        }
        let count = self.scopes.all[automaton].automaton().map(|own| own.locations.len());
        Ok((conditions, Some(names.iter().unique().count()) == count))
    }

    fn value_cases(
        &mut self,
        scope: ScopeId,
        subject: &'a Expression,
        keys: impl Iterator<Item = &'a Expression>,
    ) -> Result<(Vec<Scalar>, bool), Problem> {
        let subject = self.value(scope, subject)?;
        let (mut conditions, mut covered) = (Vec::new(), Vec::new());
        for text in keys {
            let key = self.value(scope, text)?;
            self.spend(subject.parts(), &text.span)?;
            covered.extend(possible_value(&subject, &key));
            conditions.push(subject.clone().equals(key, &text.span)?);
        }
        let is_complete = covered.iter().unique().count() as u64 >= value_count(&subject);
        Ok((conditions, is_complete))
    }
}

/// How many values `subject` can have.
fn value_count(subject: &Value) -> u64 {
    match subject {
        Value::Scalar(scalar) => match scalar.sort {
            _ if scalar.is_constant() => 1,
            Sort::Truth => 2,
            Sort::Number(least, most) => most.abs_diff(least) + 1,
            Sort::Literal(count) => count as u64,
        },
        Value::Collection(_, fields) => fields.iter().map(value_count).fold(1, u64::saturating_mul),
        _ => u64::MAX,
    }
}

/// `key` as text, if it is a constant that `subject` can be.
fn possible_value(subject: &Value, key: &Value) -> Option<String> {
    match (subject, key) {
        (Value::Scalar(subject), Value::Scalar(key)) => match (&key.term.form, subject.sort) {
            (TermForm::Number(value), Sort::Number(least, most))
                if !(least..=most).contains(value) =>
            {
                None
            }
            (form, _) if subject.is_constant() && spelled(form) != spelled(&subject.term.form) => {
                None
            }
            (form, _) => spelled(form),
        },
        (Value::Collection(_, fields), Value::Collection(_, keys)) => {
            let each = fields.iter().zip(keys).map(|(field, key)| possible_value(field, key));
            Some(each.collect::<Option<Vec<_>>>()?.join(","))
        }
        _ => None,
    }
}

fn spelled(constant: &TermForm) -> Option<String> {
    match constant {
        TermForm::Truth(value) => Some(value.to_string()),
        TermForm::Number(value) => Some(value.to_string()),
        TermForm::Literal(name) => Some(name.to_string()),
        _ => None,
    }
}
