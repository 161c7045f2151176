//! The syntax tree of an expression.

use super::{Builder, Pair};
use crate::io::language::grammar::Rule;
use crate::io::language::syntax::{Expr, Form, Operator};
use crate::model::{Comparison, Named};

impl Builder<'_> {
    pub(super) fn expr(&mut self, pair: Pair) -> Expr {
        let rule = pair.as_rule();
        let mut parts = pair.clone().into_inner();
        if matches!(rule, Rule::identifier | Rule::number | Rule::quoted) {
            let Named { text, span } = self.named(pair);
            let form =
                if rule == Rule::identifier { Form::Word(text) } else { Form::Literal(text) };
            return Expr { form, span };
        } else if parts.len() == 1 && rule != Rule::list {
            return self.expr(parts.next().expect("one part"));
        }
        let span = self.span(&pair);
        let is_operator = |pair: &Pair| {
            let rule = pair.as_rule();
            matches!(rule, Rule::k_if | Rule::k_then | Rule::k_else)
                || matches!(rule, Rule::k_or | Rule::k_and | Rule::not)
                || matches!(rule, Rule::comparator | Rule::plus | Rule::minus | Rule::multiplier)
        };
        let (operators, operands): (Vec<_>, Vec<_>) = parts.partition(is_operator);
        let operands = operands.into_iter().flat_map(|pair| match pair.as_rule() {
            Rule::index => pair.into_inner().collect(),
            _ => vec![pair],
        });
        let mut operands: Vec<Expr> = operands.map(|pair| self.expr(pair)).collect();
        let both = |operands: Vec<Expr>| operands.try_into().ok().expect("two operands");
        let wrap = |form| Box::new(Expr { form, span: span.clone() });
        // Repeated signs cancel in pairs, which keeps the tree shallow.
        let signed = |inner, sign: fn(Box<Expr>) -> Form| match operators.len() % 2 {
            1 => sign(inner),
            _ => sign(wrap(sign(inner))),
        };
        let form = match rule {
            Rule::name => Form::Indexed(Box::new(operands.remove(0)), operands),
            Rule::range => Form::Range(both(operands)),
            Rule::path => Form::Path(operands),
            Rule::choice => Form::Choice(operands),
            Rule::disjunction => Form::Any(operands),
            Rule::conjunction => Form::All(operands),
            Rule::negation => signed(Box::new(operands.remove(0)), Form::Not),
            Rule::comparison => Form::Compare(comparison(operators[0].as_str()), both(operands)),
            Rule::signed => {
                let base = Box::new(operands.remove(0));
                let exponents = operands.into_iter().map(|exponent| (Operator::Power, exponent));
                let power = Form::Arithmetic(base, exponents.collect());
                if operators.is_empty() { power } else { signed(wrap(power), Form::Negative) }
            }
            Rule::sum | Rule::product => {
                let first = Box::new(operands.remove(0));
                let operators = operators.iter().map(|pair| operator(pair.as_str()));
                Form::Arithmetic(first, operators.zip(operands).collect())
            }
            _ => Form::List(operands),
        };
        Expr { form, span }
    }
}

pub(super) fn operator(text: &str) -> Operator {
    match text {
        "+" => Operator::Add,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "%" => Operator::Remainder,
        _ => Operator::Subtract,
    }
}

pub(super) fn comparison(text: &str) -> Comparison {
    match text {
        "!=" => Comparison::Unequal,
        "<" => Comparison::Less,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Greater,
        ">=" => Comparison::AtLeast,
        _ => Comparison::Equal,
    }
}
