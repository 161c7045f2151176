//! Turns an edge's updates into one new value for each variable.

use std::collections::HashMap;

use itertools::Itertools;

use super::instances::{ScopeId, Symbol};
use super::reader::Reader;
use super::scalar::Scalar;
use super::value::Value;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::cif::syntax::{Collection, Expression, Role, Shape, Update, Variable, unsupported};
use crate::model::Named;

pub struct Assignment<'a> {
    variable: &'a Variable,
    pub target: Named,
    pub value: Scalar,
}

impl<'a> Reader<'a> {
    pub fn assignments(
        &mut self,
        scope: ScopeId,
        updates: &'a [Update],
    ) -> Result<Vec<Assignment<'a>>, Problem> {
        let mut made = Vec::new();
        for update in updates {
            match update {
                Update::Assign(target, value) => {
                    let new = self.value(scope, value)?;
                    self.assign(scope, target, new, &value.span, &mut made)?
                }
                Update::If(cases, otherwise) => {
                    made.extend(self.branches(scope, cases, otherwise)?)
                }
            }
        }
        match made.iter().duplicates_by(|one| &one.target.text).next() {
            Some(Assignment { target, .. }) => Err(Problem::error(format!(
                "{} is assigned twice on one edge",
                ticked(&target.text)
            ))
            .at(&target.span, "again here")),
            None => Ok(made),
        }
    }

    fn assign(
        &mut self,
        scope: ScopeId,
        target: &'a Expression,
        value: Value,
        span: &Span,
        made: &mut Vec<Assignment<'a>>,
    ) -> Result<(), Problem> {
        match (&target.shape, value) {
            (Shape::Reference(name), value) => match self.scopes.find(scope, name) {
                Some((home, Symbol::Variable(variable)))
                    if home == scope && variable.role == Role::Discrete =>
                {
                    let target = Named::new(variable.name.text.clone(), target.span.clone());
                    made.push(Assignment { variable, target, value: value.scalar(span)? });
                    Ok(())
                }
                _ => Err(self.scopes.not_found(scope, name, "a `disc` variable of this automaton")),
            },
            (Shape::Collection(Collection::Tuple, targets), value) => match value {
                Value::Collection(Collection::Tuple, values) if values.len() == targets.len() => {
                    (targets.iter().zip(values)).try_for_each(|(target, value)| {
                        self.assign(scope, target, value, span, made)
                    })
                }
                _ => Err(value.mismatch(&format!("a tuple of {} values", targets.len()), span)),
            },
            _ => Err(unsupported("assignments to anything but whole variables", &target.span)),
        }
    }

    /// A variable keeps its value in the branches that do not assign it.
    fn branches(
        &mut self,
        scope: ScopeId,
        cases: &'a [(Vec<Expression>, Vec<Update>)],
        otherwise: &'a [Update],
    ) -> Result<Vec<Assignment<'a>>, Problem> {
        let conditions =
            cases.iter().map(|(guards, _)| self.conjunction(scope, guards, &guards[0].span));
        let conditions: Vec<_> = conditions.try_collect()?;
        let (mut assigned, mut values) = (Vec::new(), HashMap::new());
        let branches = cases.iter().map(|(_, updates)| &updates[..]).chain([otherwise]);
        for (branch, updates) in branches.enumerate() {
            for Assignment { variable, target, value } in self.assignments(scope, updates)? {
                values.insert((branch, &variable.name.text), value);
                assigned.push((variable, target));
            }
        }
        let copies: usize = conditions.iter().map(|condition| condition.weight.parts + 1).sum();
        let mut made = Vec::new();
        for (variable, target) in assigned.into_iter().unique_by(|(own, _)| &own.name.text) {
            self.spend(copies, &target.span)?;
            let old = self.variable_value(scope, variable, &target.span)?;
            let mut value_in = |branch: usize| {
                values
                    .remove(&(branch, &variable.name.text))
                    .map_or_else(|| old.clone(), Value::from)
            };
            let last = value_in(cases.len());
            let cases = conditions.iter().cloned().zip((0..).map(value_in)).collect();
            let value = Value::choice(cases, last, &target.span)?.scalar(&target.span)?;
            made.push(Assignment { variable, target, value });
        }
        Ok(made)
    }
}
