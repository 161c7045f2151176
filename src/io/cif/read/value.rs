//! What an expression gives. Only scalars reach the model: the rest must fold away.

use itertools::Itertools;

use super::scalar::{Scalar, Sort};
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::syntax::{Binary, Collection, unsupported};
use crate::model::{Comparison, Name, Operator};

#[derive(Clone)]
pub enum Value {
    Scalar(Scalar),
    Real(f64),
    Text(Name),
    Collection(Collection, Vec<Value>),
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Value {
        Value::Scalar(scalar)
    }
}

impl Value {
    pub fn parts(&self) -> usize {
        match self {
            Value::Scalar(scalar) => scalar.weight.parts,
            Value::Collection(_, members) => 1 + members.iter().map(Value::parts).sum::<usize>(),
            _ => 1,
        }
    }

    pub fn depth(&self) -> usize {
        match self {
            Value::Scalar(scalar) => scalar.weight.depth,
            Value::Collection(_, members) => {
                1 + members.iter().map(Value::depth).max().unwrap_or(0)
            }
            _ => 1,
        }
    }

    pub fn is_constant(&self) -> bool {
        match self {
            Value::Scalar(scalar) => scalar.is_constant(),
            Value::Collection(_, members) => members.iter().all(Value::is_constant),
            _ => true,
        }
    }

    pub fn description(&self) -> &'static str {
        match self {
            Value::Scalar(Scalar { sort: Sort::Truth, .. }) => "a condition",
            Value::Scalar(Scalar { sort: Sort::Number(..), .. }) => "a whole number",
            Value::Scalar(_) => "a value of an enumeration",
            Value::Real(_) => "a real number",
            Value::Text(_) => "a string",
            Value::Collection(Collection::Tuple, _) => "a tuple",
            Value::Collection(Collection::List, _) => "a list",
            Value::Collection(Collection::Set, _) => "a set",
        }
    }

    pub fn mismatch(&self, wanted: &str, span: &Span) -> Problem {
        Problem::error(format!("expected {wanted}"))
            .at(span, format!("found {}", self.description()))
    }

    pub fn scalar(self, span: &Span) -> Result<Scalar, Problem> {
        match self {
            Value::Scalar(scalar) => Ok(scalar),
            _ => Err(self.mismatch("a condition, a whole number or a literal", span)),
        }
    }

    pub fn condition(self, span: &Span) -> Result<Scalar, Problem> {
        match self {
            Value::Scalar(scalar @ Scalar { sort: Sort::Truth, .. }) => Ok(scalar),
            _ => Err(self.mismatch("a condition", span)),
        }
    }

    pub fn number(self, span: &Span) -> Result<Scalar, Problem> {
        match self {
            Value::Scalar(scalar @ Scalar { sort: Sort::Number(..), .. }) => Ok(scalar),
            _ => Err(self.mismatch("a whole number", span)),
        }
    }

    pub fn real(self, span: &Span) -> Result<f64, Problem> {
        match self {
            Value::Real(value) => Ok(value),
            _ => (self.number(span)?.as_number().map(|value| value as f64))
                .ok_or_else(|| unsupported("real numbers that are not constant", span)),
        }
    }

    pub fn finite(value: f64, span: &Span) -> Result<Value, Problem> {
        match value.is_finite() {
            true => Ok(Value::Real(value)),
            false => Err(Problem::error("this has no value").at(span, "it is no finite number")),
        }
    }

    pub fn list(self, span: &Span) -> Result<Vec<Value>, Problem> {
        match self {
            Value::Collection(Collection::List, members) => Ok(members),
            _ => Err(self.mismatch("a list", span)),
        }
    }

    fn members(self, span: &Span) -> Result<Vec<Value>, Problem> {
        match self {
            Value::Collection(Collection::List | Collection::Set, members) => Ok(members),
            _ => Err(self.mismatch("a list or a set", span)),
        }
    }

    pub fn equals(self, other: Value, span: &Span) -> Result<Scalar, Problem> {
        Ok(match (self, other) {
            (Value::Scalar(a), Value::Scalar(b)) if a.sort.is_like(b.sort) => {
                a.compare(Comparison::Equal, b, span)
            }
            (Value::Real(a), Value::Real(b)) => Scalar::truth(a == b, span),
            (Value::Text(a), Value::Text(b)) => Scalar::truth(a == b, span),
            (Value::Collection(Collection::Set, _), _) => {
                return Err(unsupported("comparisons of sets", span));
            }
            (Value::Collection(kind, a), Value::Collection(other, b)) if kind == other => {
                let is_as_long = Ok(Scalar::truth(a.len() == b.len(), span));
                let pairs = a.into_iter().zip(b).map(|(a, b)| a.equals(b, span));
                let tests = [is_as_long].into_iter().chain(pairs);
                tests.process_results(|all| Scalar::all(all, span))?
            }
            (a, b) => return Err(b.mismatch(&format!("{} on both sides", a.description()), span)),
        })
    }

    fn is_among(&self, members: &[Value], span: &Span) -> Result<Scalar, Problem> {
        let equalities = members.iter().map(|member| self.clone().equals(member.clone(), span));
        equalities.process_results(|any| Scalar::any(any, span))
    }

    /// `spans` are those of the left side, the right side and the whole.
    pub fn apply(self, binary: Binary, right: Value, spans: [&Span; 3]) -> Result<Value, Problem> {
        let [first, second, span] = spans;
        let is_real = matches!((&self, &right), (Value::Real(_), _) | (_, Value::Real(_)));
        Ok(Value::Scalar(match binary {
            Binary::Or => Scalar::any([self.condition(first)?, right.condition(second)?], span),
            Binary::And => Scalar::all([self.condition(first)?, right.condition(second)?], span),
            Binary::Implies => {
                Scalar::any([self.condition(first)?.negated(), right.condition(second)?], span)
            }
            Binary::Equivalent => {
                self.condition(first)?.compare(Comparison::Equal, right.condition(second)?, span)
            }
            Binary::Compare(comparison) if is_real => {
                let order = self.real(first)?.partial_cmp(&right.real(second)?);
                Scalar::truth(order.is_some_and(|order| comparison.holds(order as i64, 0)), span)
            }
            Binary::Compare(Comparison::Equal) => self.equals(right, span)?,
            Binary::Compare(Comparison::Unequal) => match (self, right) {
                (Value::Scalar(a), Value::Scalar(b)) if a.sort.is_like(b.sort) => {
                    a.compare(Comparison::Unequal, b, span)
                }
                (a, b) => a.equals(b, span)?.negated(),
            },
            Binary::Compare(order) => {
                self.number(first)?.compare(order, right.number(second)?, span)
            }
            Binary::RealDivide => {
                return Value::finite(self.real(first)? / right.real(second)?, span);
            }
            Binary::Arithmetic(operator) if is_real => {
                let (a, b) = (self.real(first)?, right.real(second)?);
                return match operator {
                    Operator::Add => Value::finite(a + b, span),
                    Operator::Subtract => Value::finite(a - b, span),
                    Operator::Multiply => Value::finite(a * b, span),
                    _ => Err(Value::Real(a).mismatch("whole numbers", span)),
                };
            }
            Binary::Arithmetic(operator) => {
                self.number(first)?.apply(operator, right.number(second)?, span)
            }
            Binary::In => self.is_among(&right.members(second)?, span)?,
            Binary::Subset => {
                let (own, others) = (self.members(first)?, right.members(second)?);
                let found = own.iter().map(|member| member.is_among(&others, span));
                found.process_results(|all| Scalar::all(all, span))?
            }
        }))
    }

    /// The value of the first case whose condition holds.
    pub fn choice(
        mut cases: Vec<(Scalar, Value)>,
        mut otherwise: Value,
        span: &Span,
    ) -> Result<Value, Problem> {
        cases.retain(|(condition, _)| !condition.is(false));
        if let Some(sure) = cases.iter().position(|(condition, _)| condition.is(true)) {
            otherwise = cases.drain(sure..).next().expect("it was found").1;
        }
        let wanted = format!("{} in every case", otherwise.description());
        match otherwise {
            _ if cases.is_empty() => Ok(otherwise),
            Value::Scalar(last) => {
                let alike = |(condition, value)| match value {
                    Value::Scalar(value) if value.sort.is_like(last.sort) => Ok((condition, value)),
                    other => Err(Value::mismatch(&other, &wanted, span)),
                };
                let cases = cases.into_iter().map(alike).try_collect()?;
                Ok(Scalar::choice(cases, last, span).into())
            }
            Value::Collection(Collection::Tuple, last) => {
                let mut fields = vec![Vec::new(); last.len()];
                for (condition, value) in cases {
                    match value {
                        Value::Collection(Collection::Tuple, own) if own.len() == last.len() => {
                            for (field, value) in fields.iter_mut().zip(own) {
                                field.push((condition.clone(), value));
                            }
                        }
                        other => return Err(other.mismatch("tuples of one length", span)),
                    }
                }
                let field = |(cases, last)| Value::choice(cases, last, span);
                let fields = fields.into_iter().zip(last).map(field).try_collect()?;
                Ok(Value::Collection(Collection::Tuple, fields))
            }
            _ => Err(unsupported("choices among reals, strings, lists or sets", span)),
        }
    }
}
