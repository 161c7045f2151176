//! Reads an expression, and works out what is constant in it.

use std::collections::HashMap;

use itertools::Itertools;

use super::elements::{children, exactly, is_identifier, parts, refusal, unknown};
use super::scope::Scope;
use super::values::{Operand, Value, arithmetic, compare, if_then_else, junction};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;
use crate::model::build::term::Term;
use crate::model::{Comparison, Name, Named, Operator};

/// What an edge makes of some variables, by their full names.
pub type NextValues = HashMap<Name, Operand>;

fn comparison(sign: &str) -> Option<Comparison> {
    Some(match sign {
        "==" => Comparison::Equal,
        "!=" => Comparison::Unequal,
        "<" => Comparison::Less,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Greater,
        ">=" => Comparison::AtLeast,
        _ => return None,
    })
}

/// The refusal of `A'`, where `A` is an automaton.
pub fn next_state(span: &Span) -> Problem {
    refusal("next states of automata", span)
        .help("test the present state, on the edges of each event that leads there")
}

impl Scope<'_> {
    /// The text of an identifier, as `R[1].x`.
    pub fn identifier(&self, element: Element) -> Result<Named, Problem> {
        let mut text = match element.name() {
            "SimpleIdentifier" => return element.required("Name"),
            "IndexedIdentifier" => element.required("Name")?.text.to_string(),
            "QualifiedIdentifier" => {
                let [base, member] = exactly(element)?.map(|part| self.identifier(part));
                let text = format!("{}.{}", base?.text, member?.text);
                return Ok(Named::new(text, element.span()));
            }
            _ => return Err(unknown(element)),
        };
        for index in parts(element) {
            let index = self.evaluate(index)?;
            let name = index.index()?;
            self.shared.budget.spend_on_name(&name, &index.span)?;
            text += &format!("[{name}]");
        }
        Ok(Named::new(text, element.span()))
    }

    /// A name is an attribute, or in newer files a child.
    pub fn name_of(&self, element: Element) -> Result<Named, Problem> {
        match parts(element).find(is_identifier) {
            Some(identifier) => self.identifier(identifier),
            None => element.required("Name"),
        }
    }

    pub fn evaluate(&self, element: Element) -> Result<Operand, Problem> {
        self.evaluate_with(element, &NextValues::new())
    }

    pub fn evaluate_with(&self, element: Element, next: &NextValues) -> Result<Operand, Problem> {
        let span = element.span();
        let value = match element.name() {
            "IntConstant" => {
                let number = element.required("Value")?.text.trim().parse().map_err(|_| {
                    Problem::error("expected a whole number that fits in 64 bits")
                        .at(&span, "this is not one")
                });
                Value::Number(number?)
            }
            "EnumSetExpression" => {
                let members = children(element, &["SimpleIdentifier"])?.into_iter();
                let names: Vec<Name> =
                    members.map(|it| it.required("Name").map(|name| name.text)).try_collect()?;
                self.shared.symbols.borrow_mut().extend(names.iter().cloned());
                Value::Set(names.into())
            }
            "UnaryExpression" => self.unary(element, next)?,
            "BinaryExpression" => self.binary(element, next)?,
            "FunctionCallExpression" => self.call(element, next)?,
            _ => self.lookup(&self.identifier(element)?.text, &span)?,
        };
        Ok(Operand { value, span })
    }

    fn unary(&self, element: Element, next: &NextValues) -> Result<Value, Problem> {
        let ([inner], span) = (exactly(element)?, element.span());
        let sign = element.required("Operator")?.text;
        if &*sign == "'" {
            let name = self.identifier(inner)?;
            let variable = self.variable(&name.text, &name.span)?;
            let Some((variable, _)) = variable else {
                return Err(match self.lookup(&name.text, &name.span)? {
                    Value::Automaton(..) => next_state(&span),
                    Value::Symbol(_) if !self.shared.symbols.borrow().contains(&name.text) => {
                        self.undefined(&name.text, &name.span)
                    }
                    _ => Problem::error(format!(
                        "{} is constant, and has no next value",
                        ticked(&name.text)
                    ))
                    .at(&span, "only a variable has one"),
                });
            };
            let value = next.get(&variable).ok_or_else(|| {
                let name = ticked(&name.text);
                Problem::error(format!("the next value of {name} is not known here"))
                    .at(&span, "it is read here")
                    .help("it can be read on an edge, and in an assignment only after its own")
            })?;
            return Ok(value.copy(&self.shared.budget)?.value);
        }
        let inner = self.known(self.evaluate_with(inner, next)?)?;
        match (&*sign, &inner.value) {
            ("!", Value::Number(value)) => Ok(Value::Number((*value == 0).into())),
            ("!", _) => Ok(Value::Condition(inner.condition()?.negated())),
            ("-", _) => {
                let zero = Operand { value: Value::Number(0), span: span.clone() };
                self.apply("-", [zero, inner], &span)
            }
            _ => Err(refusal(&format!("unary {} operators", ticked(&sign)), &span)),
        }
    }

    fn binary(&self, element: Element, next: &NextValues) -> Result<Value, Problem> {
        let (sides, sign) = (exactly::<2>(element)?, element.required("Operator")?.text);
        let left = self.evaluate_with(sides[0], next)?;
        // What decides nothing is not read, so `i > 0 & N / i > 1` is safe.
        match (&*sign, &left.value) {
            ("&" | "&&", Value::Number(0)) => return Ok(Value::Number(0)),
            ("|" | "||", Value::Number(1)) => return Ok(Value::Number(1)),
            _ => {}
        }
        let right = self.evaluate_with(sides[1], next)?;
        let tested = match (&*sign, &left.value, &right.value) {
            ("==" | "!=", Value::Automaton(name, _), other) => {
                Some((name, other, sides[1], &right))
            }
            ("==" | "!=", other, Value::Automaton(name, _)) => Some((name, other, sides[0], &left)),
            _ => None,
        };
        match tested {
            Some((_, Value::Choice(..), ..)) | None => {
                self.apply(&sign, [left, right], &element.span())
            }
            Some((automaton, _, state, value)) => {
                let test = self.state_test(automaton, state, value)?;
                Ok(Value::Condition(if &*sign == "==" { test } else { test.negated() }))
            }
        }
    }

    /// As `Oven == idle`.
    fn state_test(
        &self,
        automaton: &Name,
        state: Element,
        value: &Operand,
    ) -> Result<Term, Problem> {
        let word = state.attribute("Name").filter(|_| state.name() == "SimpleIdentifier");
        let name = match word.filter(|word| self.constant(word).is_none()) {
            Some(word) => word.into(),
            None => value.index()?,
        };
        let states = &self.shared.components.get().expect("one was found").automata[automaton];
        if !states.contains(&name) {
            let message = format!("{} has no state {}", ticked(automaton), ticked(&name));
            return Err(Problem::error(message)
                .at(&value.span, "unknown state")
                .suggest(&name, states.iter().take(10_000).map(|state| &**state)));
        }
        Ok(Term::member(automaton.clone(), name, &value.span))
    }

    pub fn apply(&self, sign: &str, sides: [Operand; 2], span: &Span) -> Result<Value, Problem> {
        let [left, right] = sides.map(|side| self.known(side));
        let (left, right) = (left?, right?);
        let operator = match (sign, comparison(sign)) {
            (_, Some(comparison)) => return compare(comparison, left, right),
            ("..", _) => return Ok(Value::Range(left.number()?, right.number()?)),
            ("&" | "&&", _) => return junction(true, [left, right], span),
            ("|" | "||", _) => return junction(false, [left, right], span),
            ("+", _) => Operator::Add,
            ("-", _) => Operator::Subtract,
            ("*", _) => Operator::Multiply,
            ("/", _) => Operator::Divide,
            ("%", _) => Operator::Remainder,
            _ => {
                return Err(refusal(&format!("{} operators in an expression", ticked(sign)), span));
            }
        };
        arithmetic(operator, [left, right], span, &self.shared.budget)
    }

    fn call(&self, element: Element, next: &NextValues) -> Result<Value, Problem> {
        let Named { text: function, span } = element.required("FunctionName")?;
        let argument = |element| self.known(self.evaluate_with(element, next)?);
        let comparison = match &*function {
            "\\ite" => {
                let [test, then, otherwise] = exactly(element)?;
                let test = argument(test)?;
                return match test.value {
                    Value::Number(0) => Ok(argument(otherwise)?.value),
                    Value::Number(_) => Ok(argument(then)?.value),
                    _ => if_then_else(test, argument(then)?, argument(otherwise)?),
                };
            }
            "\\min" => Comparison::AtMost,
            "\\max" => Comparison::AtLeast,
            _ => return Err(refusal(&format!("calls of {}", ticked(&function)), &span)),
        };
        let (mut arguments, budget) = (parts(element).map(argument), &self.shared.budget);
        let missing = || Problem::error("this call has no argument").at(&span, "here");
        let mut best = arguments.next().ok_or_else(missing)??;
        for other in arguments {
            let other = other?;
            let value = compare(comparison, best.copy(budget)?, other.copy(budget)?)?;
            let value = if_then_else(Operand { value, span: span.clone() }, best, other)?;
            best = Operand { value, span: span.clone() };
        }
        Ok(best.value)
    }
}
