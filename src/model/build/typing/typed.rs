//! A term once it is checked: its value, and where computing it divides by zero.

use std::collections::BTreeMap;

use super::MAX_NODES;
use crate::base::diagnostic::{Problem, Span};
use crate::model::build::term::{Term, TermForm};
use crate::model::expr::{Bounds, Expr, Operator};
use crate::model::{Comparison, Name};

const MAX_MAGNITUDE: i64 = 1 << 62;

/// A checked term's value, by its type.
#[derive(Clone)]
pub enum TypedValue {
    Condition(Expr),
    Number(Expr, Bounds),
    /// Each literal that it can be, with where it is that one.
    Names(BTreeMap<Name, Expr>),
}

/// A checked term.
#[derive(Clone)]
pub struct Typed {
    pub value: TypedValue,
    /// Where computing it divides by zero.
    pub fault: Expr,
    pub hides_fault: bool,
    pub nodes: usize,
    pub depth: usize,
}

/// An expression, and where computing it divides by zero.
pub struct Partial {
    pub expr: Expr,
    pub fault: Expr,
    /// Whether `expr` may have lost a division as it was simplified.
    pub hides_fault: bool,
}

impl Partial {
    /// `condition`, after a test that divides by zero wherever `expr` should and no longer may.
    pub fn after_hidden_fault(&self, condition: Expr) -> Expr {
        if !self.hides_fault {
            return condition;
        }
        let one = || Expr::Number(1);
        let divisor = Expr::If(vec![(self.fault.clone(), Expr::Number(0))], Box::new(one()));
        let quotient = Expr::Arithmetic(Box::new(one()), vec![(Operator::Divide, divisor)]);
        Expr::All(vec![Expr::compare(Comparison::Equal, quotient, one()), condition])
    }

    /// As a condition that fails where it cannot be computed.
    pub fn strictly(self) -> Expr {
        if self.fault == Expr::FALSE { self.expr } else { Expr::all([!self.fault, self.expr]) }
    }

    /// As a condition that holds where it cannot be computed.
    pub fn or_faulty(self) -> Expr {
        if self.fault == Expr::FALSE { self.expr } else { Expr::any([self.fault, self.expr]) }
    }
}

impl TypedValue {
    pub fn kind(&self) -> &'static str {
        match self {
            TypedValue::Condition(_) => "a condition",
            TypedValue::Number(..) => "a number",
            TypedValue::Names(_) => "a name",
        }
    }
}

impl Typed {
    pub fn absorb(&mut self, part: Typed, reached: impl FnOnce() -> Expr) -> TypedValue {
        self.nodes = self.nodes.saturating_add(part.nodes);
        self.depth = self.depth.max(part.depth + 1);
        self.hides_fault |= part.hides_fault;
        // Past the limit the term is refused, and its fault need not grow any more.
        if part.fault != Expr::FALSE && self.nodes <= MAX_NODES {
            let fault = Expr::all([reached(), part.fault]);
            self.nodes += size(&fault);
            self.add_fault(fault);
        }
        part.value
    }

    pub fn add_fault(&mut self, fault: Expr) {
        self.fault = Expr::any([std::mem::replace(&mut self.fault, Expr::FALSE), fault]);
    }
}

/// Whether `value` may lack some of the parts of `term`.
pub fn is_simplified(term: &Term, value: &TypedValue) -> bool {
    match (&term.form, value) {
        (_, TypedValue::Names(_) | TypedValue::Number(Expr::Number(_), _)) => true,
        (TermForm::If(cases, _), TypedValue::Condition(expr) | TypedValue::Number(expr, _)) => {
            !matches!(expr, Expr::If(kept, _) if kept.len() == cases.len())
        }
        _ => false,
    }
}

/// The parts that a copy would take, which a definition's do not.
pub fn size(expr: &Expr) -> usize {
    match expr {
        Expr::Truth(_) => 0,
        Expr::Named(_) => 1,
        _ => 1 + expr.parts().into_iter().map(size).sum::<usize>(),
    }
}

pub fn number(expr: Expr, (low, high): Bounds, span: &Span) -> Result<TypedValue, Problem> {
    if low <= -MAX_MAGNITUDE || high >= MAX_MAGNITUDE {
        return Err(
            Problem::error("this number can pass the limit of 2^62").at(span, "in this expression")
        );
    }
    Ok(TypedValue::Number(if low == high { Expr::Number(low) } else { expr }, (low, high)))
}
