//! From the syntax of an expression to a term, with whatever is known before the plant runs worked out.

use super::evaluate::{Scope, Value, apply};
use super::syntax::{Expr, Form, Operator};
use crate::base::diagnostic::{Problem, Span};
use crate::model::build::term::{Term, TermForm};
use crate::model::{self, Comparison};

fn constant(term: &Term) -> Option<i64> {
    if let TermForm::Number(number) = term.form { Some(number) } else { None }
}

/// A word may stand for a definition that does.
fn may_divide(term: &Term) -> bool {
    match &term.form {
        TermForm::Not(inner) => may_divide(inner),
        TermForm::All(parts) | TermForm::Any(parts) => parts.iter().any(may_divide),
        TermForm::Compare(_, sides) => sides.iter().any(may_divide),
        TermForm::Word(_) | TermForm::Arithmetic(..) | TermForm::If(..) => true,
        _ => false,
    }
}

/// A word, such as a variable's name, may turn out to have a value. A quoted name is the same.
pub fn of_value(value: &Value, span: &Span) -> Result<Term, Problem> {
    let form = match (value.number(), value.text()) {
        (Some(number), _) => TermForm::Number(number),
        (None, Some(word))
            if word.bytes().all(|byte| byte.is_ascii_digit()) && !word.is_empty() =>
        {
            return Err(Problem::error("expected a whole number that fits in 64 bits")
                .at(span, "this is not one"));
        }
        (None, Some(word)) => TermForm::Word(word),
        (None, None) => return Err(Problem::error("expected one value").at(span, "this is a list")),
    };
    Ok(Term::new(form, span))
}

pub fn arithmetic(
    left: Term,
    operator: Operator,
    right: Term,
    span: &Span,
) -> Result<Term, Problem> {
    let operator = match (constant(&left).zip(constant(&right)), operator) {
        (Some((left, right)), _) => {
            return Ok(Term::new(TermForm::Number(apply(operator, left, right, span)?), span));
        }
        (_, Operator::Add) => model::Operator::Add,
        (_, Operator::Subtract) => model::Operator::Subtract,
        (_, Operator::Multiply) => model::Operator::Multiply,
        (_, Operator::Divide) => model::Operator::Divide,
        (_, Operator::Remainder) => model::Operator::Remainder,
        (_, Operator::Power) => {
            return Err(Problem::error("`^` takes only constants")
                .at(span, "this changes as the plant runs"));
        }
    };
    let (first, mut rest) = match left.form {
        TermForm::Arithmetic(first, rest) => (first, rest),
        _ => (Box::new(left), Vec::new()),
    };
    rest.push((operator, right));
    Ok(Term::new(TermForm::Arithmetic(first, rest), span))
}

impl Scope {
    pub fn term(&mut self, expr: &Expr) -> Result<Term, Problem> {
        let span = &expr.span;
        self.spend(1, span)?;
        let form = match &expr.form {
            Form::Path(parts) => {
                let (member, path) = parts.split_last().expect("a path has parts");
                let path = path.iter().map(|part| Ok(self.name(part)?.text));
                let path = path.collect::<Result<Vec<_>, Problem>>()?;
                let (automaton, member) = (path.join(".").into(), self.name(member)?);
                TermForm::Member(Box::new([
                    (automaton, self.origin(&parts[0])),
                    (member.text, member.span),
                ]))
            }
            Form::Not(inner) => match self.term(inner)? {
                Term { form: TermForm::Truth(value), .. } => TermForm::Truth(!value),
                inner => TermForm::Not(Box::new(inner)),
            },
            Form::All(parts) => return self.junction(parts, false, span),
            Form::Any(parts) => return self.junction(parts, true, span),
            Form::Compare(comparison, sides) => self.comparison(*comparison, sides, span)?,
            Form::Negative(inner) => {
                let zero = Term::new(TermForm::Number(0), span);
                return arithmetic(zero, Operator::Subtract, self.term(inner)?, span);
            }
            Form::Arithmetic(first, rest) => {
                let first = self.term(first)?;
                return (rest.iter()).try_fold(first, |left, (operator, right)| {
                    arithmetic(left, *operator, self.term(right)?, span)
                });
            }
            Form::Choice(parts) => {
                let (last, pairs) = parts.split_last().expect("a choice has parts");
                let cases =
                    pairs.chunks(2).map(|pair| Ok((self.term(&pair[0])?, self.term(&pair[1])?)));
                let cases = cases.collect::<Result<_, Problem>>()?;
                TermForm::If(cases, Box::new(self.term(last)?))
            }
            _ => return of_value(&self.value(expr)?, span),
        };
        Ok(Term::new(form, span))
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        sides: &[Expr; 2],
        span: &Span,
    ) -> Result<TermForm, Problem> {
        let asks_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let mut side = |side: &Expr| match &side.form {
            // Digits too many for a number are still a name.
            Form::Literal(text) if asks_equality && text.parse::<i64>().is_err() => {
                Ok(Term::new(TermForm::Word(text.clone()), &side.span))
            }
            _ => self.term(side),
        };
        let (left, right) = (side(&sides[0])?, side(&sides[1])?);
        let is_mere_name = |word| !self.has_variables && !self.model_names.contains(word);
        Ok(match (&left.form, &right.form) {
            (TermForm::Number(a), TermForm::Number(b)) => TermForm::Truth(comparison.holds(*a, *b)),
            (TermForm::Word(a), TermForm::Word(b))
                if asks_equality && (a == b || [a, b].into_iter().all(is_mere_name)) =>
            {
                if a != b {
                    if left.span.text() == &**a && right.span.text() == &**b {
                        let words = [a.clone(), b.clone()];
                        self.compared_words.push((words, comparison, span.clone()));
                    }
                    self.taken_as_names.entry(a.clone()).or_insert_with(|| left.span.clone());
                    self.taken_as_names.entry(b.clone()).or_insert_with(|| right.span.clone());
                }
                TermForm::Truth((a == b) == (comparison == Comparison::Equal))
            }
            _ => TermForm::Compare(comparison, Box::new([left, right])),
        })
    }

    /// Stops at the first part that is the constant `decisive`, so `i > 0 and N / i > 1` is safe.
    fn junction(&mut self, parts: &[Expr], decisive: bool, span: &Span) -> Result<Term, Problem> {
        let mut open = Vec::new();
        for part in parts {
            match self.term(part)? {
                Term { form: TermForm::Truth(value), .. } if value != decisive => {}
                term @ Term { form: TermForm::Truth(_), .. } => {
                    // What comes before it is still computed, and may divide by zero.
                    if !open.iter().any(may_divide) {
                        return Ok(term);
                    }
                    open.push(term);
                    break;
                }
                term => open.push(term),
            }
        }
        let join = if decisive { TermForm::Any } else { TermForm::All };
        Ok(match open.len() {
            0 => Term::new(TermForm::Truth(!decisive), span),
            1 => open.remove(0),
            _ => Term::new(join(open), span),
        })
    }
}
