//! Turns expressions into terms with absolute names.

use itertools::Itertools;

use super::constants;
use super::instances::{ScopeId, Symbol};
use super::reader::{Reader, check_depth};
use super::scalar::{Scalar, Sort};
use super::value::Value;
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::syntax::{Binary, Collection, Expression, Reference, Shape};
use crate::model::Operator;

const MAX_MAGNITUDE: u64 = 1 << 61;

impl<'a> Reader<'a> {
    pub fn condition(&mut self, scope: ScopeId, text: &'a Expression) -> Result<Scalar, Problem> {
        self.value(scope, text)?.condition(&text.span)
    }

    /// Where all of `texts` hold.
    pub fn conjunction(
        &mut self,
        scope: ScopeId,
        texts: impl IntoIterator<Item = &'a Expression>,
        span: &Span,
    ) -> Result<Scalar, Problem> {
        let parts: Vec<_> =
            texts.into_iter().map(|text| self.condition(scope, text)).try_collect()?;
        Ok(Scalar::all(parts, span))
    }

    pub fn value(&mut self, scope: ScopeId, text: &'a Expression) -> Result<Value, Problem> {
        let value = self.nested(&text.span, |reader| reader.shape(scope, text))?;
        self.spend(1, &text.span)?;
        checked(value, &text.span)
    }

    fn values(&mut self, scope: ScopeId, texts: &'a [Expression]) -> Result<Vec<Value>, Problem> {
        texts.iter().map(|text| self.value(scope, text)).collect()
    }

    fn shape(&mut self, scope: ScopeId, text: &'a Expression) -> Result<Value, Problem> {
        let span = &text.span;
        match &text.shape {
            Shape::Truth(value) => Ok(Scalar::truth(*value, span).into()),
            Shape::Number(value) => Ok(Scalar::number(*value, span).into()),
            Shape::Real(value) => Value::finite(*value, span),
            Shape::Text(text) => Ok(Value::Text(text.clone())),
            Shape::Reference(reference) => self.named_value(scope, reference),
            Shape::Received => self.received_value(span),
            Shape::Not(inner) => self.condition(scope, inner).map(|inner| inner.negated().into()),
            Shape::Minus(inner) => self.value(scope, inner).and_then(|inner| match inner {
                Value::Real(value) => Ok(Value::Real(-value)),
                _ => Ok(inner.number(span)?.minus(span).into()),
            }),
            Shape::Chain(first, rest) => self.chain(scope, first, rest, span),
            Shape::If(cases, otherwise) => self.conditional(scope, cases, otherwise, span),
            Shape::Switch(subject, cases, last) => {
                self.switch(scope, subject, cases, last.as_deref(), span)
            }
            Shape::Collection(kind, members) => {
                self.values(scope, members).map(|members| Value::Collection(*kind, members))
            }
            Shape::Index(sides) => self.indexed(scope, sides, span),
            Shape::Call(function, arguments) => self.call(scope, function, arguments, span),
        }
    }

    fn received_value(&mut self, span: &Span) -> Result<Value, Problem> {
        let value = self.received.clone().ok_or_else(|| {
            Problem::error("no value is received here").at(span, "so `?` stands for nothing")
        })?;
        self.spend(value.parts(), span)?;
        Ok(value)
    }

    fn indexed(
        &mut self,
        scope: ScopeId,
        [whole, position]: &'a [Expression; 2],
        span: &Span,
    ) -> Result<Value, Problem> {
        constants::index(self.value(scope, whole)?, self.value(scope, position)?, span)
    }

    fn call(
        &mut self,
        scope: ScopeId,
        function: &Reference,
        arguments: &'a [Expression],
        span: &Span,
    ) -> Result<Value, Problem> {
        let arguments = self.values(scope, arguments)?;
        self.spend(2 * arguments.iter().map(Value::parts).sum::<usize>(), span)?;
        match self.scopes.find(scope, function) {
            Some((home, Symbol::Function(own))) => self.call_function(home, own, arguments, span),
            _ => constants::call(&function.path, &arguments, span),
        }
    }

    fn chain(
        &mut self,
        scope: ScopeId,
        first: &'a Expression,
        rest: &'a [(Binary, Expression)],
        span: &Span,
    ) -> Result<Value, Problem> {
        if let binary @ (Binary::And | Binary::Or) = rest[0].0 {
            let texts = [first].into_iter().chain(rest.iter().map(|(_, text)| text));
            let parts: Vec<_> = texts.map(|text| self.condition(scope, text)).try_collect()?;
            let join = if binary == Binary::And { Scalar::all } else { Scalar::any };
            return Ok(join(parts, span).into());
        }
        let mut left = self.value(scope, first)?;
        for (binary, text) in rest {
            let right = self.value(scope, text)?;
            let copies = match (binary, &left) {
                (Binary::In | Binary::Subset, _) => left.parts().saturating_mul(right.parts()),
                (
                    Binary::Arithmetic(Operator::Divide | Operator::Remainder),
                    Value::Scalar(Scalar { sort: Sort::Number(..0, _), .. }),
                ) => 2 * left.parts() + right.parts(),
                _ => 0,
            };
            self.spend(copies, span)?;
            left = checked(left.apply(*binary, right, [&first.span, &text.span, span])?, span)?;
        }
        Ok(left)
    }

    fn conditional(
        &mut self,
        scope: ScopeId,
        cases: &'a [(Vec<Expression>, Expression)],
        otherwise: &'a Expression,
        span: &Span,
    ) -> Result<Value, Problem> {
        let mut lowered = Vec::new();
        for (guards, value) in cases {
            lowered.push((self.conjunction(scope, guards, span)?, self.value(scope, value)?));
        }
        let otherwise = self.value(scope, otherwise)?;
        self.choice(lowered, otherwise, span)
    }

    pub fn choice(
        &mut self,
        cases: Vec<(Scalar, Value)>,
        otherwise: Value,
        span: &Span,
    ) -> Result<Value, Problem> {
        if let Value::Collection(Collection::Tuple, _) = otherwise {
            let conditions: usize = cases.iter().map(|(condition, _)| condition.weight.parts).sum();
            self.spend(conditions.saturating_mul(otherwise.parts()), span)?;
        }
        Value::choice(cases, otherwise, span)
    }
}

fn checked(value: Value, span: &Span) -> Result<Value, Problem> {
    check_depth(value.depth(), span)?;
    match value {
        Value::Scalar(Scalar { sort: Sort::Number(least, most), .. })
            if least.unsigned_abs().max(most.unsigned_abs()) >= MAX_MAGNITUDE =>
        {
            Err(Problem::error("this number can pass the limit of 2^61").at(span, "here"))
        }
        _ => Ok(value),
    }
}
