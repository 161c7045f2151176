//! Builds expressions from flat chains of operands and operators.

use std::iter::Peekable;

use itertools::Itertools;
use pest::iterators::Pairs;

use super::grammar::{Builder, Pair, Rule, part, parts, the, unquoted};
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::syntax::{Binary, Collection, Expression, Shape, Type, unsupported};
use crate::model::{Comparison, Operator};

/// Of signs before one operand, and of indices after it.
const MAX_AFFIXES: usize = 8;

type Tokens<'t> = Peekable<Pairs<'t, Rule>>;

/// An operator, and how tightly it binds.
fn binary(text: &str) -> (Binary, u8) {
    match text {
        "<=>" => (Binary::Equivalent, 0),
        "=>" => (Binary::Implies, 1),
        "or" => (Binary::Or, 2),
        "and" => (Binary::And, 3),
        "=" => (Binary::Compare(Comparison::Equal), 4),
        "!=" => (Binary::Compare(Comparison::Unequal), 4),
        "<" => (Binary::Compare(Comparison::Less), 4),
        "<=" => (Binary::Compare(Comparison::AtMost), 4),
        ">" => (Binary::Compare(Comparison::Greater), 4),
        ">=" => (Binary::Compare(Comparison::AtLeast), 4),
        "+" => (Binary::Arithmetic(Operator::Add), 5),
        "-" => (Binary::Arithmetic(Operator::Subtract), 5),
        "*" => (Binary::Arithmetic(Operator::Multiply), 6),
        "div" => (Binary::Arithmetic(Operator::Divide), 6),
        "mod" => (Binary::Arithmetic(Operator::Remainder), 6),
        "/" => (Binary::RealDivide, 6),
        "in" => (Binary::In, 6),
        _ => (Binary::Subset, 6),
    }
}

fn joined(first: &Span, last: &Span) -> Span {
    first.source.span(first.range().start..last.range().end)
}

impl<'t> Builder<'t> {
    pub fn expression(self, pair: Pair<'t>) -> Result<Expression, Problem> {
        self.chain(&mut pair.into_inner().peekable(), 0)
    }

    /// The expressions that are parts of `pair`.
    pub fn expressions(self, pair: &Pair<'t>) -> Result<Vec<Expression>, Problem> {
        parts(pair, Rule::expression).map(|part| self.expression(part)).collect()
    }

    /// Those of a rule that has just two.
    pub fn both_expressions(self, pair: &Pair<'t>) -> Result<[Expression; 2], Problem> {
        Ok(self.expressions(pair)?.into_iter().collect_array().expect("the grammar demands two"))
    }

    pub fn data_type(self, pair: &Pair<'t>) -> Result<Type, Problem> {
        let Ok(only) = pair.clone().into_inner().exactly_one() else {
            return Ok(Type::Other(self.span(pair)));
        };
        Ok(match only.as_rule() {
            Rule::k_bool => Type::Bool,
            Rule::reference => Type::Named(self.reference(&only)),
            Rule::integers if part(&only, Rule::expression).is_some() => {
                Type::Range(Box::new(self.both_expressions(&only)?))
            }
            _ => Type::Other(self.span(pair)),
        })
    }

    /// Takes operands while their operators bind at least as tightly as `loosest`.
    fn chain(self, tokens: &mut Tokens<'t>, loosest: u8) -> Result<Expression, Problem> {
        let next_level = |tokens: &mut Tokens| tokens.peek().map(|sign| binary(sign.as_str()).1);
        let mut left = self.operand(tokens)?;
        while let Some(level) = next_level(tokens).filter(|&level| level >= loosest) {
            let mut rest = Vec::new();
            while let Some(sign) = tokens.next_if(|sign| binary(sign.as_str()).1 == level) {
                rest.push((binary(sign.as_str()).0, self.chain(tokens, level + 1)?));
            }
            let span = joined(&left.span, &rest[rest.len() - 1].1.span);
            left = Expression { shape: Shape::Chain(Box::new(left), rest), span };
        }
        Ok(left)
    }

    fn operand(self, tokens: &mut Tokens<'t>) -> Result<Expression, Problem> {
        let is_prefix = |token: &Pair| matches!(token.as_rule(), Rule::prefix | Rule::cast);
        let prefixes = tokens.peeking_take_while(is_prefix).collect_vec();
        let mut operand = self.primary(tokens.next().expect("the grammar demands it"))?;
        let suffixes =
            tokens.peeking_take_while(|token| token.as_rule() != Rule::operator).collect_vec();
        if prefixes.len() + suffixes.len() > MAX_AFFIXES {
            let message =
                format!("an operand has more than the limit of {MAX_AFFIXES} signs and indices");
            return Err(Problem::error(message).at(&operand.span, "this one"));
        }
        for suffix in suffixes {
            let span = joined(&operand.span, &self.span(&suffix));
            let mut inside = self.expressions(&suffix)?;
            let shape = match (suffix.as_rule(), operand.shape) {
                (Rule::derivative, _) => return Err(unsupported("continuous variables", &span)),
                (Rule::call, Shape::Reference(function)) => Shape::Call(function, inside),
                (Rule::call, _) => return Err(unsupported("functions", &span)),
                (_, shape) if inside.len() == 1 && part(&suffix, Rule::colon).is_none() => {
                    let whole = Expression { shape, span: operand.span };
                    Shape::Index(Box::new([whole, inside.remove(0)]))
                }
                _ => return Err(unsupported("slices", &span)),
            };
            operand = Expression { shape, span };
        }
        for prefix in prefixes.iter().rev() {
            let span = joined(&self.span(prefix), &operand.span);
            let shape = match prefix.as_str() {
                "not" => Shape::Not(Box::new(operand)),
                "-" => Shape::Minus(Box::new(operand)),
                "+" => operand.shape,
                "sample" => return Err(unsupported("distributions", &span)),
                _ => return Err(unsupported("casts", &span)),
            };
            operand = Expression { shape, span };
        }
        Ok(operand)
    }

    fn primary(self, pair: Pair<'t>) -> Result<Expression, Problem> {
        let (text, span) = (pair.as_str(), self.span(&pair));
        let too_large = || Problem::error("this number is too large").at(&span, "here");
        let shape = match pair.as_rule() {
            Rule::reference => Shape::Reference(self.reference(&pair)),
            Rule::truth => Shape::Truth(text == "true"),
            Rule::number if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Shape::Number(text.parse().map_err(|_| too_large())?)
            }
            Rule::number => Shape::Real(text.parse().map_err(|_| too_large())?),
            Rule::string => Shape::Text(unquoted(&pair)),
            Rule::received => Shape::Received,
            Rule::list => Shape::Collection(Collection::List, self.expressions(&pair)?),
            Rule::set if part(&pair, Rule::colon).is_some() => {
                return Err(unsupported("dictionaries", &span));
            }
            Rule::set => Shape::Collection(Collection::Set, self.expressions(&pair)?),
            Rule::brackets => match self.expressions(&pair)? {
                mut inside if inside.len() == 1 => inside.remove(0).shape,
                fields => Shape::Collection(Collection::Tuple, fields),
            },
            Rule::choice => self.choice(&pair)?,
            _ => self.switch(&pair)?,
        };
        Ok(Expression { shape, span })
    }

    fn choice(self, pair: &Pair<'t>) -> Result<Shape, Problem> {
        let mut values = self.expressions(pair)?;
        let otherwise = values.pop().expect("the grammar demands it");
        let guards: Vec<_> =
            parts(pair, Rule::guards).map(|guards| self.expressions(&guards)).try_collect()?;
        Ok(Shape::If(guards.into_iter().zip(values).collect(), Box::new(otherwise)))
    }

    fn switch(self, pair: &Pair<'t>) -> Result<Shape, Problem> {
        let subject = self.expression(the(pair, Rule::expression))?;
        let otherwise = parts(pair, Rule::expression).nth(1).map(|last| self.expression(last));
        let cases =
            parts(pair, Rule::case).map(|case| self.both_expressions(&case).map(Into::into));
        let otherwise = otherwise.transpose()?.map(Box::new);
        Ok(Shape::Switch(Box::new(subject), cases.try_collect()?, otherwise))
    }
}
