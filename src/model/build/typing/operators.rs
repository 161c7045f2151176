//! The types of comparisons, arithmetic and choices.

use std::collections::BTreeMap;

use super::typed::{Typed, TypedValue, number, size};
use super::{MAX_NODES, Typer};
use crate::base::diagnostic::{Problem, Span};
use crate::model::build::term::{Term, TermForm};
use crate::model::expr::{Bounds, Expr, Operator};
use crate::model::{Comparison, Name};

impl Typer<'_> {
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        values: [TypedValue; 2],
        sides: &[Term; 2],
        span: &Span,
    ) -> Result<Expr, Problem> {
        let asks_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let signed = |equal: Expr| if comparison == Comparison::Equal { equal } else { !equal };
        if asks_equality {
            self.refuse_state_comparison(comparison, &values, sides, span)?;
        }
        match values {
            [TypedValue::Condition(Expr::Truth(value)), TypedValue::Condition(other)]
            | [TypedValue::Condition(other), TypedValue::Condition(Expr::Truth(value))]
                if asks_equality =>
            {
                Ok(signed(if value { other } else { !other }))
            }
            [TypedValue::Condition(left), TypedValue::Condition(right)] if asks_equality => {
                Ok(Expr::compare(comparison, left, right))
            }
            [TypedValue::Names(left), TypedValue::Names(mut right)] if asks_equality => {
                for (cases, other, side) in [(&left, &right, &sides[0]), (&right, &left, &sides[1])]
                {
                    if let TermForm::Word(word) = &side.form
                        && cases.contains_key(word)
                        && !other.contains_key(word)
                        && !self.scope.is_literal(word)
                    {
                        let problem = self.scope.undefined(word, &side.span);
                        return Err(problem.suggest(word, other.keys().map(|name| &**name)));
                    }
                }
                if left.len() + right.len() > 2 && !left.keys().any(|name| right.contains_key(name))
                {
                    let warning = Problem::warning("these two can never be equal");
                    self.warnings.push(warning.at(span, "they have no value in common"));
                }
                let both = |(name, here)| Some(Expr::all([here, right.remove(&name)?]));
                Ok(signed(Expr::any(left.into_iter().filter_map(both))))
            }
            [TypedValue::Names(_), other @ TypedValue::Condition(_)]
            | [other @ TypedValue::Condition(_), TypedValue::Names(_)]
                if asks_equality =>
            {
                let is_word = |side: &&Term| matches!(side.form, TermForm::Word(_));
                let word = sides.iter().find(is_word).unwrap_or(&sides[0]);
                Err(Problem::error(format!("a name cannot be compared with {}", other.kind()))
                    .at(&word.span, "in this comparison"))
            }
            [left, right] => {
                let ((left, a), (right, b)) =
                    (self.as_number(left, &sides[0])?, self.as_number(right, &sides[1])?);
                let (low, high) = Operator::Subtract.bounds(a, b);
                if asks_equality && !(low..=high).contains(&0) && low != high {
                    self.warnings.push(Problem::warning("these two can never be equal").at(
                        span,
                        format!("one is in {}..{}, and the other in {}..{}", a.0, a.1, b.0, b.1),
                    ));
                }
                Ok(Expr::compare(comparison, left, right))
            }
        }
    }

    /// `Door == shut`, as Supremica has it, for `Door.shut`.
    fn refuse_state_comparison(
        &self,
        comparison: Comparison,
        values: &[TypedValue; 2],
        sides: &[Term; 2],
        span: &Span,
    ) -> Result<(), Problem> {
        for (side, other) in [(0, 1), (1, 0)] {
            let state = match &sides[other].form {
                TermForm::Word(word) => word.to_string(),
                TermForm::Number(number) => number.to_string(),
                _ => continue,
            };
            if let (TermForm::Word(word), TypedValue::Names(cases)) =
                (&sides[side].form, &values[side])
                && cases.contains_key(word)
                && self.scope.has_state(word, &state)
                && !self.scope.is_literal(word)
            {
                let sign = if comparison == Comparison::Equal { "" } else { "not " };
                return Err(Problem::error("an automaton cannot be compared with a state")
                    .at(span, "in this comparison")
                    .offer([format!("{sign}{word}.{state}")]));
            }
        }
        Ok(())
    }

    pub(super) fn arithmetic(
        &mut self,
        first: &Term,
        rest: &[(Operator, Term)],
        whole: &mut Typed,
        span: &Span,
    ) -> Result<TypedValue, Problem> {
        let value = self.part(first, whole, || Expr::TRUE)?;
        let ((first, mut bounds), mut operands) = (self.as_number(value, first)?, Vec::new());
        for (operator, term) in rest {
            let value = self.part(term, whole, || Expr::TRUE)?;
            let (operand, (low, high)) = self.as_number(value, term)?;
            if matches!(operator, Operator::Divide | Operator::Remainder)
                && (low..=high).contains(&0)
            {
                let is_zero = Expr::compare(Comparison::Equal, operand.clone(), Expr::Number(0));
                whole.add_fault(is_zero);
            }
            bounds = operator.bounds(bounds, (low, high));
            number(Expr::Number(0), bounds, span)?;
            operands.push((*operator, operand));
        }
        number(Expr::Arithmetic(Box::new(first), operands), bounds, span)
    }

    pub(super) fn choice(
        &mut self,
        cases: &[(Term, Term)],
        otherwise: &Term,
        whole: &mut Typed,
    ) -> Result<TypedValue, Problem> {
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        let none_of = |conditions: &[Expr]| !Expr::any(conditions.to_vec());
        for (condition, value) in cases {
            let tested = self.part(condition, whole, || none_of(&conditions))?;
            let tested = self.as_condition(tested, condition)?;
            let reached = || Expr::all([none_of(&conditions), tested.clone()]);
            values.push((self.part(value, whole, reached)?, value));
            conditions.push(tested);
        }
        let last = self.part(otherwise, whole, || none_of(&conditions))?;
        let choice =
            |values: Vec<Expr>, last| Expr::choice(conditions.iter().cloned().zip(values), last);
        Ok(match last {
            TypedValue::Condition(last) => {
                let values = values.into_iter().map(|(value, term)| self.as_condition(value, term));
                TypedValue::Condition(choice(values.collect::<Result<_, _>>()?, last))
            }
            TypedValue::Number(last, bounds) => {
                let values = values.into_iter().map(|(value, term)| self.as_number(value, term));
                let (values, all): (_, Vec<Bounds>) = values.collect::<Result<_, _>>()?;
                let bounds = all.into_iter().fold(bounds, |a, b| (a.0.min(b.0), a.1.max(b.1)));
                TypedValue::Number(choice(values, last), bounds)
            }
            TypedValue::Names(last) => {
                let names = |(value, term)| match value {
                    TypedValue::Names(cases) => Ok(cases),
                    other => Err(self.mismatch("a name, as in the last case", &other, term)),
                };
                let branches: Vec<_> = values.into_iter().map(names).collect::<Result<_, _>>()?;
                let is = |cases: &BTreeMap<Name, Expr>, name: &Name| {
                    cases.get(name).cloned().unwrap_or(Expr::FALSE)
                };
                let names = branches.iter().chain([&last]).flat_map(BTreeMap::keys);
                let mut all: BTreeMap<_, _> =
                    names.map(|name| (name.clone(), Expr::FALSE)).collect();
                if all.len().saturating_mul(conditions.iter().map(size).sum()) > MAX_NODES {
                    let message =
                        format!("an expression has more than the limit of {MAX_NODES} parts");
                    return Err(Problem::error(message).at(&otherwise.span, "in this choice"));
                }
                for (name, condition) in &mut all {
                    let values = branches.iter().map(|cases| is(cases, name)).collect();
                    *condition = choice(values, is(&last, name));
                }
                TypedValue::Names(all)
            }
        })
    }
}
