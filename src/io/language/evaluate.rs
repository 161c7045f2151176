//! The values of expressions.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::CheckedEuclid;

use super::syntax::{Expr, Form, Operator};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::{Comparison, Name, Named};

const MAX_AMOUNT_BITS: u64 = 1 << 18;

/// Statements run, names made and list items built, in one model.
const MAX_STEPS: usize = 10_000_000;

#[derive(Clone)]
pub enum Value {
    Number(i64),
    Name(Name),
    /// Always flat, and of numbers and names only.
    List(Rc<[Value]>),
}

impl Value {
    fn items(&self) -> &[Value] {
        match self {
            Value::List(items) => items,
            single => std::slice::from_ref(single),
        }
    }

    pub fn text(&self) -> Option<Name> {
        match self {
            Value::Number(number) => Some(number.to_string().into()),
            Value::Name(name) => Some(name.clone()),
            Value::List(_) => None,
        }
    }

    pub fn number(&self) -> Option<i64> {
        match self {
            Value::Number(number) => Some(*number),
            Value::Name(name) => name.parse().ok(),
            Value::List(_) => None,
        }
    }
}

/// The names in force, and the count of steps that bounds all expansion.
#[derive(Default)]
pub struct Scope {
    pub params: std::collections::BTreeMap<Name, (i64, Span)>,
    pub locals: Vec<(Name, Value)>,
    /// The enumerations, which every file and template sees.
    pub enumerations: std::collections::BTreeMap<Name, (Rc<[Value]>, Span)>,
    /// Whether a file with variables, inputs or definitions was met. Until then a word is a name.
    pub has_variables: bool,
    /// In a file of controllers, the model's inputs and definitions. They are never mere names.
    pub model_names: std::collections::BTreeSet<Name>,
    /// The words that were compared as mere names.
    pub taken_as_names: std::collections::BTreeMap<Name, Span>,
    /// The comparisons of two such words, as they are written, with their places.
    pub compared_words: Vec<([Name; 2], Comparison, Span)>,
    /// Inside a template, where the arguments stand that the first of `locals` have as values.
    pub arguments: Vec<Span>,
    steps: usize,
}

impl Scope {
    pub fn is_exhausted(&self) -> bool {
        self.steps > MAX_STEPS
    }

    pub fn waste(&mut self, steps: usize) {
        self.steps = self.steps.saturating_add(steps);
    }

    pub fn spend(&mut self, steps: usize, span: &Span) -> Result<(), Problem> {
        self.waste(steps);
        if self.is_exhausted() {
            return Err(Problem::error(format!(
                "the model expands past the limit of {MAX_STEPS} steps"
            ))
            .at(span, "while expanding this")
            .help("check the bounds of the loops"));
        }
        Ok(())
    }

    pub fn lookup(&mut self, word: &str) -> Option<Value> {
        self.waste(self.locals.len() / 16);
        let local = self.locals.iter().rfind(|(name, _)| **name == *word);
        local
            .map(|(_, value)| value.clone())
            .or_else(|| self.params.get(word).map(|&(number, _)| Value::Number(number)))
            .or_else(|| self.enumerations.get(word).map(|(values, _)| Value::List(values.clone())))
    }

    /// Where a name was chosen: for a template's parameter, that is at the argument.
    pub fn origin(&self, expr: &Expr) -> Span {
        let position = match &expr.form {
            Form::Word(word) if !self.arguments.is_empty() => {
                self.locals.iter().rposition(|(name, _)| name == word)
            }
            _ => None,
        };
        position.and_then(|position| self.arguments.get(position)).unwrap_or(&expr.span).clone()
    }

    pub fn value(&mut self, expr: &Expr) -> Result<Value, Problem> {
        Ok(match &expr.form {
            Form::Word(word) => self.lookup(word).unwrap_or_else(|| Value::Name(word.clone())),
            Form::Literal(text) => Value::Name(text.clone()),
            Form::Indexed(base, indices) => self.indexed(base, indices, &expr.span)?,
            Form::List(parts) => {
                let mut items = Vec::new();
                for part in parts {
                    items.extend(self.items(part)?);
                }
                Value::List(items.into())
            }
            Form::Range(ends) => {
                let (first, last) = (self.number(&ends[0])?, self.number(&ends[1])?);
                let length = (i128::from(last) - i128::from(first) + 1).max(0);
                self.spend(usize::try_from(length).unwrap_or(usize::MAX), &expr.span)?;
                Value::List((first..=last).map(Value::Number).collect())
            }
            Form::Negative(inner) => {
                Value::Number(apply(Operator::Subtract, 0, self.number(inner)?, &expr.span)?)
            }
            Form::Arithmetic(first, rest) => {
                self.spend(rest.len() / 4, &expr.span)?;
                let mut result = self.number(first)?;
                for (operator, operand) in rest {
                    result = apply(*operator, result, self.number(operand)?, &expr.span)?;
                }
                Value::Number(result)
            }
            Form::Path(parts) => self.dotted(parts, &expr.span)?,
            Form::Choice(parts) => {
                let mut rest = &parts[..];
                while let [condition, _, later @ ..] = rest
                    && !self.truth(condition)?
                {
                    rest = later;
                }
                self.value(&rest[rest.len().min(2) - 1])?
            }
            _ => {
                return Err(Problem::error("expected a name or a number")
                    .at(&expr.span, "this is a condition"));
            }
        })
    }

    pub fn items(&mut self, expr: &Expr) -> Result<Vec<Value>, Problem> {
        let value = self.value(expr)?;
        let is_list = matches!(expr.form, Form::List(_));
        self.spend(value.items().len().saturating_sub(1) + usize::from(is_list), &expr.span)?;
        Ok(value.items().to_vec())
    }

    /// `s[1..2]` is the list of `s[1]` and `s[2]`.
    fn indexed(&mut self, base: &Expr, indices: &[Expr], span: &Span) -> Result<Value, Problem> {
        let stem = match (&base.form, self.value(base)?) {
            // In `n[n]`, only the index can be meant as the loop's number.
            (Form::Word(word), Value::Number(_)) => word.clone(),
            _ => self.name(base)?.text,
        };
        let (mut names, mut is_list) = (vec![stem.to_string()], false);
        for index in indices {
            let value = self.value(index)?;
            if let (Form::Word(word), Value::Name(name)) = (&index.form, &value)
                && word == name
                && self.lookup(word).is_none()
            {
                return Err(self.undefined(word, &index.span));
            }
            is_list |= matches!(value, Value::List(_));
            let mut longer = Vec::new();
            for name in &names {
                for item in value.items().iter().filter_map(Value::text) {
                    self.spend(1 + (name.len() + item.len()) / 16, span)?;
                    longer.push(format!("{name}[{item}]"));
                }
            }
            names = longer;
        }
        let mut values = names.into_iter().map(|name| Value::Name(name.into()));
        Ok(if is_list { Value::List(values.collect()) } else { values.next().expect("one name") })
    }

    /// `M[1..2].start` is the list of `M[1].start` and `M[2].start`.
    fn dotted(&mut self, parts: &[Expr], span: &Span) -> Result<Value, Problem> {
        let heads = self.names(&parts[0])?;
        let mut names: Vec<_> = heads.iter().map(|name| name.text.to_string()).collect();
        for part in &parts[1..] {
            let tails = self.names(part)?;
            let longest =
                names.iter().map(String::len).chain(tails.iter().map(|tail| tail.text.len())).max();
            let count = names.len().saturating_mul(tails.len());
            self.spend(count.saturating_mul(1 + longest.unwrap_or(0) / 8), span)?;
            names = names
                .iter()
                .flat_map(|name| tails.iter().map(move |tail| format!("{name}.{}", tail.text)))
                .collect();
        }
        Ok(match &names[..] {
            [only] => Value::Name(only.as_str().into()),
            _ => Value::List(names.into_iter().map(|name| Value::Name(name.into())).collect()),
        })
    }

    fn undefined(&self, word: &str, span: &Span) -> Problem {
        let locals = self.locals.iter().map(|(name, _)| name);
        let known = locals.chain(self.params.keys()).map(|name| &**name);
        Problem::error(format!("{} is not defined", ticked(word)))
            .at(span, "no parameter or loop variable has this name")
            .help(format!(
                "define it first, as in `param {word} = 3`, or put it in quotes if it is a name"
            ))
            .suggest(word, known)
    }

    /// Like `number`, for a size of SUP, which need not fit in 64 bits.
    pub fn amount(&mut self, expr: &Expr) -> Result<BigInt, Problem> {
        let (first, rest) = match &expr.form {
            Form::Arithmetic(first, rest) => (first, rest),
            Form::Literal(digits)
                if digits.len() as u64 <= MAX_AMOUNT_BITS / 4
                    && digits.bytes().all(|byte| byte.is_ascii_digit()) =>
            {
                return digits.parse().or_else(|_| self.number(expr).map(BigInt::from));
            }
            _ => return self.number(expr).map(BigInt::from),
        };
        let mut result = self.amount(first)?;
        for (operator, operand) in rest {
            let right = self.amount(operand)?;
            let exponent = u32::try_from(&right).ok().filter(|&exponent| {
                result.bits().saturating_sub(1) * u64::from(exponent) <= MAX_AMOUNT_BITS
            });
            let next = match operator {
                Operator::Add => Some(&result + &right),
                Operator::Subtract => Some(&result - &right),
                Operator::Multiply => Some(&result * &right),
                Operator::Divide => result.checked_div_euclid(&right),
                Operator::Remainder => result.checked_rem_euclid(&right),
                Operator::Power => exponent.map(|exponent| result.pow(exponent)),
            };
            result = match next.filter(|next| next.bits() <= MAX_AMOUNT_BITS) {
                Some(next) => next,
                // It names the cause.
                None => self.number(expr)?.into(),
            };
            self.spend(1 + result.bits() as usize / 64, &expr.span)?;
        }
        Ok(result)
    }

    pub fn number(&mut self, expr: &Expr) -> Result<i64, Problem> {
        match (self.value(expr)?.number(), &expr.form) {
            (Some(number), _) => Ok(number),
            (None, Form::Word(word)) if self.lookup(word).is_none() => {
                Err(self.undefined(word, &expr.span))
            }
            (None, _) => Err(Problem::error("expected a whole number that fits in 64 bits")
                .at(&expr.span, "this is not one")),
        }
    }

    pub fn name(&mut self, expr: &Expr) -> Result<Named, Problem> {
        let text = self.value(expr)?.text();
        let text = text
            .ok_or_else(|| Problem::error("expected one name").at(&expr.span, "this is a list"))?;
        Ok(Named::new(text, self.origin(expr)))
    }

    pub fn names(&mut self, expr: &Expr) -> Result<Vec<Named>, Problem> {
        let mut names = Vec::new();
        if let Form::List(parts) = &expr.form {
            for part in parts {
                self.spend(1, &part.span)?;
                names.extend(self.names(part)?);
            }
        } else {
            let (items, origin) = (self.items(expr)?, self.origin(expr));
            names.extend(
                items.iter().filter_map(Value::text).map(|text| Named::new(text, origin.clone())),
            );
        }
        Ok(names)
    }

    pub fn truth(&mut self, expr: &Expr) -> Result<bool, Problem> {
        match &expr.form {
            Form::Not(inner) => Ok(!self.truth(inner)?),
            // It stops at the first part that decides, so `i > 0 and N / i > 1` is safe.
            Form::All(parts) | Form::Any(parts) => {
                let decisive = matches!(expr.form, Form::Any(_));
                for part in parts {
                    self.spend(1, &part.span)?;
                    if self.truth(part)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            Form::Compare(comparison, sides)
                if !sides.iter().any(|side| matches!(side.form, Form::Path(_))) =>
            {
                self.compare(*comparison, sides)
            }
            Form::Path(_) | Form::Compare(..) => Err(Problem::error(
                "`if` cannot ask about states",
            )
            .at(&expr.span, "this changes as the plant runs")
            .help("use `when` on a transition, or `forbid` or `require` for rules about states")),
            _ => Err(Problem::error("expected a condition")
                .at(&expr.span, "this is a name or a number")
                .help("compare it, as in `N > 1`")),
        }
    }

    fn compare(&mut self, comparison: Comparison, sides: &[Expr; 2]) -> Result<bool, Problem> {
        let is_numeric =
            self.value(&sides[0])?.number().or(self.value(&sides[1])?.number()).is_some();
        if !is_numeric && matches!(comparison, Comparison::Equal | Comparison::Unequal) {
            return Ok((self.name(&sides[0])?.text == self.name(&sides[1])?.text)
                == (comparison == Comparison::Equal));
        }
        Ok(comparison.holds(self.number(&sides[0])?, self.number(&sides[1])?))
    }
}

pub fn apply(operator: Operator, left: i64, right: i64, span: &Span) -> Result<i64, Problem> {
    let result = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div_euclid(right),
        Operator::Remainder => left.checked_rem_euclid(right),
        Operator::Power => {
            u32::try_from(right).ok().and_then(|exponent| left.checked_pow(exponent))
        }
    };
    result.ok_or_else(|| {
        let cause = match operator {
            Operator::Divide | Operator::Remainder if right == 0 => "division by zero",
            Operator::Power if right < 0 => "a negative exponent",
            _ => "the result overflows 64 bits",
        };
        Problem::error(format!("cannot compute this: {cause}"))
            .at(span, format!("with {left} and {right}"))
    })
}
