//! What Supremica's expressions stand for, and its operators. A truth is a number, as in C.

use std::sync::Arc;

use itertools::Itertools;

use super::budget::Budget;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::build::term::{Term, TermForm};
use crate::model::{Comparison, Name, Operator};

type Bounds = (i64, i64);

#[derive(Clone)]
pub enum Value {
    Number(i64),
    /// A name that stands for nothing else: a value of an enumeration, or a slip.
    Symbol(Name),
    Range(i64, i64),
    Set(Arc<[Name]>),
    /// Its full name, and the word that named it.
    Automaton(Name, Name),
    Integer(Term, Bounds),
    Condition(Term),
    /// It is one of these symbols.
    Choice(Term, Arc<[Name]>),
}

/// A value, and where it was written.
#[derive(Clone)]
pub struct Operand {
    pub value: Value,
    pub span: Span,
}

pub fn undefined(name: &str, span: &Span) -> Problem {
    Problem::error(format!("{} is not defined", ticked(name)))
        .at(span, "no variable, constant or value of an enumeration has this name")
}

impl Operand {
    pub fn mismatch(&self, wanted: &str) -> Problem {
        let found = match &self.value {
            Value::Symbol(name) => &format!("the name {}, which has no value", ticked(name)),
            Value::Number(_) => "a number",
            Value::Range(..) | Value::Set(_) => "a range",
            Value::Automaton(..) => "an automaton",
            Value::Integer(..) | Value::Condition(_) => "a number that changes as the plant runs",
            Value::Choice(..) => "a variable of an enumeration",
        };
        Problem::error(format!("expected {wanted}")).at(&self.span, format!("this is {found}"))
    }

    pub fn number(&self) -> Result<i64, Problem> {
        match self.value {
            Value::Number(number) => Ok(number),
            _ => Err(self.mismatch("a constant number")),
        }
    }

    /// As it stands between the brackets of a name.
    pub fn index(&self) -> Result<Name, Problem> {
        match &self.value {
            Value::Number(number) => Ok(number.to_string().into()),
            Value::Symbol(name) | Value::Automaton(_, name) => Ok(name.clone()),
            _ => Err(self.mismatch("a constant number or name")),
        }
    }

    /// The values of a range, once `pay` has accepted their number.
    pub fn members(
        &self,
        pay: impl FnOnce(usize) -> Result<(), Problem>,
    ) -> Result<Vec<Operand>, Problem> {
        let placed = |value| Operand { value, span: self.span.clone() };
        match &self.value {
            &Value::Range(first, last) => {
                let count = (i128::from(last) - i128::from(first) + 1).max(0);
                pay(usize::try_from(count).unwrap_or(usize::MAX))?;
                Ok((first..=last).map(Value::Number).map(placed).collect())
            }
            Value::Set(names) => {
                pay(names.len())?;
                Ok(names.iter().cloned().map(Value::Symbol).map(placed).collect())
            }
            _ => Err(self.mismatch("a range")),
        }
    }

    pub fn integer(self) -> Result<(Term, Bounds), Problem> {
        let number = |value| Term::new(TermForm::Number(value), &self.span);
        match self.value {
            Value::Number(value) => Ok((number(value), (value, value))),
            Value::Integer(term, bounds) => Ok((term, bounds)),
            Value::Condition(term) => Ok((either(term, number(1), number(0)), (0, 1))),
            _ => Err(self.mismatch("a number")),
        }
    }

    pub fn condition(self) -> Result<Term, Problem> {
        match self.value {
            Value::Number(value) => Ok(Term::new(TermForm::Truth(value != 0), &self.span)),
            Value::Integer(term, _) => Ok(compare_with(term, Comparison::Unequal, 0)),
            Value::Condition(term) => Ok(term),
            _ => Err(self.mismatch("a condition")),
        }
    }

    pub fn choice(self) -> Result<(Term, Arc<[Name]>), Problem> {
        match self.value {
            Value::Symbol(name) | Value::Automaton(_, name) => {
                Ok((Term::new(TermForm::Literal(name.clone()), &self.span), [name].into()))
            }
            Value::Choice(term, names) => Ok((term, names)),
            _ => Err(self.mismatch("a value of an enumeration")),
        }
    }

    pub fn is_symbolic(&self) -> bool {
        matches!(self.value, Value::Symbol(_) | Value::Choice(..))
    }

    pub fn copy(&self, budget: &Budget) -> Result<Operand, Problem> {
        if let Value::Integer(term, _) | Value::Condition(term) | Value::Choice(term, _) =
            &self.value
        {
            budget.spend(term.size(), &self.span)?;
        }
        Ok(self.clone())
    }
}

pub fn compare_with(term: Term, comparison: Comparison, number: i64) -> Term {
    let number = Term::new(TermForm::Number(number), &term.span);
    Term::compare(comparison, term, number)
}

fn either(condition: Term, then: Term, otherwise: Term) -> Term {
    let span = condition.span.clone();
    Term::new(TermForm::If(vec![(condition, then)], Box::new(otherwise)), &span)
}

pub fn compare(comparison: Comparison, left: Operand, right: Operand) -> Result<Value, Problem> {
    let asks_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    let [left, right] = match (&left.value, &right.value) {
        (Value::Number(a), Value::Number(b)) => {
            return Ok(Value::Number(comparison.holds(*a, *b).into()));
        }
        (Value::Symbol(a), Value::Symbol(b)) if asks_equality => {
            return Ok(Value::Number(((a == b) == (comparison == Comparison::Equal)).into()));
        }
        _ if asks_equality && left.is_symbolic() => [left.choice()?.0, right.choice()?.0],
        (_, Value::Choice(..)) if asks_equality => [left.choice()?.0, right.choice()?.0],
        _ => [left.integer()?.0, right.integer()?.0],
    };
    Ok(Value::Condition(Term::compare(comparison, left, right)))
}

/// `&`, or else `|`.
pub fn junction(is_all: bool, sides: [Operand; 2], span: &Span) -> Result<Value, Problem> {
    let mut parts = Vec::new();
    for side in sides {
        match (side.condition()?, is_all) {
            (Term { form: TermForm::Truth(value), .. }, _) if value == is_all => {}
            (Term { form: TermForm::Truth(value), .. }, _) => {
                return Ok(Value::Number(value.into()));
            }
            (Term { form: TermForm::All(inner), .. }, true)
            | (Term { form: TermForm::Any(inner), .. }, false) => parts.extend(inner),
            (term, _) => parts.push(term),
        }
    }
    Ok(match parts.len() {
        0 => Value::Number(is_all.into()),
        1 => Value::Condition(parts.remove(0)),
        _ if is_all => Value::Condition(Term::new(TermForm::All(parts), span)),
        _ => Value::Condition(Term::new(TermForm::Any(parts), span)),
    })
}

/// Division rounds towards zero, and a remainder has the sign of the dividend.
pub fn arithmetic(
    operator: Operator,
    [left, right]: [Operand; 2],
    span: &Span,
    budget: &Budget,
) -> Result<Value, Problem> {
    if let (&Value::Number(a), &Value::Number(b)) = (&left.value, &right.value) {
        let result = match operator {
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            Operator::Remainder => a.checked_rem(b),
        };
        let cause = if b == 0 { "division by zero" } else { "the result overflows 64 bits" };
        return result.map(Value::Number).ok_or_else(|| {
            Problem::error(format!("cannot compute this: {cause}"))
                .at(span, format!("with {a} and {b}"))
        });
    }
    let ((left, a), (right, b)) = (left.integer()?, right.integer()?);
    let apply = |left, operator, right| {
        Term::new(TermForm::Arithmetic(Box::new(left), vec![(operator, right)]), span)
    };
    if a.0 >= 0 || !matches!(operator, Operator::Divide | Operator::Remainder) {
        return Ok(Value::Integer(apply(left, operator, right), operator.bounds(a, b)));
    }
    // The model's division rounds the same way only if the dividend is not negative.
    let negative = |term| apply(Term::new(TermForm::Number(0), span), Operator::Subtract, term);
    let mirrored = negative(apply(negative(budget.copy(&left)?), operator, budget.copy(&right)?));
    let is_negative = compare_with(budget.copy(&left)?, Comparison::Less, 0);
    let most = a.0.saturating_abs().max(a.1);
    Ok(Value::Integer(either(is_negative, mirrored, apply(left, operator, right)), (-most, most)))
}

pub fn if_then_else(test: Operand, then: Operand, otherwise: Operand) -> Result<Value, Problem> {
    if let Value::Number(value) = test.value {
        return Ok(if value != 0 { then.value } else { otherwise.value });
    } else if then.is_symbolic() {
        let ((then, a), (otherwise, b)) = (then.choice()?, otherwise.choice()?);
        let names = a.iter().chain(b.iter()).unique().cloned().collect();
        return Ok(Value::Choice(either(test.condition()?, then, otherwise), names));
    }
    let ((then, a), (otherwise, b)) = (then.integer()?, otherwise.integer()?);
    Ok(Value::Integer(either(test.condition()?, then, otherwise), (a.0.min(b.0), a.1.max(b.1))))
}
