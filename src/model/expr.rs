//! Expressions over the slots of a state. Every one has a value in every state: the resolver has
//! checked the types, ruled out overflow, and set division by zero apart as a fault.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Name;
use crate::base::automaton::SlotId;

/// How two values can compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::Unequal => left != right,
            Comparison::Less => left < right,
            Comparison::AtMost => left <= right,
            Comparison::Greater => left > right,
            Comparison::AtLeast => left >= right,
        }
    }
}

/// An operation on whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Rounds so that the remainder is never negative.
    Divide,
    Remainder,
}

/// A condition is an expression whose value is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Truth(bool),
    Number(i64),
    /// The slot holds the value with this index.
    Is(SlotId, usize),
    /// The index of the slot's value, plus this.
    Value(SlotId, i64),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// From left to right.
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    /// The value of the first case whose condition holds, or else the last expression.
    If(Vec<(Expr, Expr)>, Box<Expr>),
    Named(Arc<Definition>),
}

/// An expression that several others share, usually under a name.
#[derive(Debug, PartialEq, Eq)]
pub struct Definition {
    /// Empty for a part that is only shared, such as a node of a decision diagram.
    pub name: Name,
    pub expr: Expr,
    /// Whether it is a condition, and not a number.
    pub is_condition: bool,
}

impl Definition {
    /// Whether it has no name. Written out, such parts may be exponentially many.
    pub fn is_shared_part(&self) -> bool {
        self.name.is_empty()
    }
}

/// The least and the most that a value can be.
pub type Bounds = (i64, i64);

impl Operator {
    pub fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Operator::Add => left.saturating_add(right),
            Operator::Subtract => left.saturating_sub(right),
            Operator::Multiply => left.saturating_mul(right),
            Operator::Divide => left.checked_div_euclid(right).unwrap_or(0),
            Operator::Remainder => left.checked_rem_euclid(right).unwrap_or(0),
        }
    }

    pub fn bounds(self, (a, b): Bounds, (c, d): Bounds) -> Bounds {
        let largest = |x: i64, y: i64| x.saturating_abs().max(y.saturating_abs());
        match self {
            _ if a == b && c == d => (self.apply(a, c), self.apply(a, c)),
            Operator::Remainder if a >= 0 => (0, b.min((largest(c, d) - 1).max(0))),
            Operator::Remainder => (0, (largest(c, d) - 1).max(0)),
            Operator::Divide if c <= 0 && d >= 0 => (-largest(a, b), largest(a, b)),
            _ => {
                let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| self.apply(x, y));
                corners
                    .iter()
                    .fold((i64::MAX, i64::MIN), |(low, high), &x| (low.min(x), high.max(x)))
            }
        }
    }
}

impl Expr {
    pub const TRUE: Expr = Expr::Truth(true);
    pub const FALSE: Expr = Expr::Truth(false);

    pub fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::junction(parts, true, Expr::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::junction(parts, false, Expr::Any)
    }

    fn junction(
        parts: impl IntoIterator<Item = Expr>,
        neutral: bool,
        join: fn(Vec<Expr>) -> Expr,
    ) -> Expr {
        let mut open = Vec::new();
        for part in parts {
            match (part, neutral) {
                (Expr::Truth(value), _) if value == neutral => {}
                (decisive @ Expr::Truth(_), _) => return decisive,
                (Expr::All(inner), true) | (Expr::Any(inner), false) => open.extend(inner),
                (part, _) => open.push(part),
            }
        }
        match open.len() {
            0 => Expr::Truth(neutral),
            1 => open.remove(0),
            _ => join(open),
        }
    }

    /// `If`, without the cases that cannot matter.
    pub fn choice(cases: impl IntoIterator<Item = (Expr, Expr)>, mut otherwise: Expr) -> Expr {
        let mut open = Vec::new();
        for (condition, value) in cases {
            match condition {
                Expr::Truth(false) => {}
                Expr::Truth(true) => {
                    otherwise = value;
                    break;
                }
                _ => open.push((condition, value)),
            }
        }
        while open.pop_if(|(_, value)| *value == otherwise).is_some() {}
        if open.is_empty() { otherwise } else { Expr::If(open, Box::new(otherwise)) }
    }

    pub fn compare(comparison: Comparison, left: Expr, right: Expr) -> Expr {
        Expr::Compare(comparison, Box::new([left, right]))
    }

    /// A condition that many others hold without a copy of it.
    pub fn shared(self) -> Expr {
        match self {
            Expr::Truth(_) | Expr::Is(..) | Expr::Named(_) => self,
            expr => Expr::Named(Arc::new(Definition { name: "".into(), expr, is_condition: true })),
        }
    }

    /// Its parts, with its definitions written out, counted no further than one past `most`.
    pub fn size(&self, most: usize) -> usize {
        let (mut pending, mut count) = (vec![self], 0);
        while let Some(expr) = pending.pop().filter(|_| count <= most) {
            pending.extend(expr.parts());
            count += 1;
        }
        count
    }

    pub fn is_within(&self, parts: usize) -> bool {
        self.size(parts) <= parts
    }

    /// `index_of` gives the index of each slot's value.
    pub fn evaluate(&self, index_of: &impl Fn(SlotId) -> usize) -> i64 {
        match self {
            Expr::Truth(value) => i64::from(*value),
            Expr::Number(value) => *value,
            Expr::Is(slot, index) => i64::from(index_of(*slot) == *index),
            Expr::Value(slot, least) => least + index_of(*slot) as i64,
            Expr::Not(inner) => i64::from(!inner.holds(index_of)),
            Expr::All(parts) => i64::from(parts.iter().all(|part| part.holds(index_of))),
            Expr::Any(parts) => i64::from(parts.iter().any(|part| part.holds(index_of))),
            Expr::Compare(comparison, sides) => i64::from(
                comparison.holds(sides[0].evaluate(index_of), sides[1].evaluate(index_of)),
            ),
            Expr::Arithmetic(first, rest) => {
                rest.iter().fold(first.evaluate(index_of), |left, (operator, right)| {
                    operator.apply(left, right.evaluate(index_of))
                })
            }
            Expr::If(cases, otherwise) => {
                let chosen = cases.iter().find(|(condition, _)| condition.holds(index_of));
                chosen.map_or(&**otherwise, |(_, value)| value).evaluate(index_of)
            }
            Expr::Named(definition) => definition.expr.evaluate(index_of),
        }
    }

    #[inline]
    pub fn holds(&self, index_of: &impl Fn(SlotId) -> usize) -> bool {
        match self {
            Expr::Truth(value) => *value,
            Expr::Is(slot, index) => index_of(*slot) == *index,
            _ => self.evaluate(index_of) != 0,
        }
    }

    /// Bounds on the value, given bounds on each slot's index. They are exact if those are.
    pub fn bounds(&self, of_slot: &impl Fn(SlotId) -> Bounds) -> Bounds {
        let truth = |must: bool, may: bool| (i64::from(must), i64::from(may));
        match self {
            Expr::Truth(value) => truth(*value, *value),
            Expr::Number(value) => (*value, *value),
            Expr::Is(slot, index) => {
                let ((low, high), index) = (of_slot(*slot), *index as i64);
                truth(low == index && high == index, (low..=high).contains(&index))
            }
            Expr::Value(slot, least) => (of_slot(*slot).0 + least, of_slot(*slot).1 + least),
            Expr::Not(inner) => {
                let (low, high) = inner.bounds(of_slot);
                (1 - high, 1 - low)
            }
            Expr::All(parts) => (parts.iter().map(|part| part.bounds(of_slot)))
                .fold((1, 1), |all, part| (all.0.min(part.0), all.1.min(part.1))),
            Expr::Any(parts) => (parts.iter().map(|part| part.bounds(of_slot)))
                .fold((0, 0), |any, part| (any.0.max(part.0), any.1.max(part.1))),
            Expr::Compare(comparison, sides) => {
                let (low, high) =
                    Operator::Subtract.bounds(sides[0].bounds(of_slot), sides[1].bounds(of_slot));
                let answers = [low, 0.clamp(low, high), high].map(|gap| comparison.holds(gap, 0));
                truth(answers == [true; 3], answers != [false; 3])
            }
            Expr::Arithmetic(first, rest) => {
                rest.iter().fold(first.bounds(of_slot), |left, (operator, right)| {
                    operator.bounds(left, right.bounds(of_slot))
                })
            }
            Expr::If(cases, otherwise) => {
                let mut all = (i64::MAX, i64::MIN);
                for (condition, value) in
                    cases.iter().map(|(c, v)| (c, v)).chain([(&Expr::TRUE, &**otherwise)])
                {
                    let (must, may) = condition.bounds(of_slot);
                    if may == 1 {
                        let (low, high) = value.bounds(of_slot);
                        all = (all.0.min(low), all.1.max(high));
                    }
                    if must == 1 {
                        break;
                    }
                }
                all
            }
            Expr::Named(definition) => definition.expr.bounds(of_slot),
        }
    }

    pub fn parts(&self) -> Vec<&Expr> {
        match self {
            Expr::Truth(_) | Expr::Number(_) | Expr::Is(..) | Expr::Value(..) => Vec::new(),
            Expr::Not(inner) => vec![inner],
            Expr::All(parts) | Expr::Any(parts) => parts.iter().collect(),
            Expr::Compare(_, sides) => sides.iter().collect(),
            Expr::Arithmetic(first, rest) => {
                std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
            Expr::If(cases, otherwise) => cases
                .iter()
                .flat_map(|(condition, value)| [condition, value])
                .chain([&**otherwise])
                .collect(),
            Expr::Named(definition) => vec![&definition.expr],
        }
    }

    /// The slots that it reads.
    pub fn slots(&self) -> BTreeSet<SlotId> {
        let (mut found, mut pending, mut opened) = (BTreeSet::new(), vec![self], HashSet::new());
        while let Some(expr) = pending.pop() {
            match expr {
                Expr::Is(slot, _) | Expr::Value(slot, _) => drop(found.insert(*slot)),
                Expr::Named(definition) if !opened.insert(Arc::as_ptr(definition)) => {}
                _ => pending.extend(expr.parts()),
            }
        }
        found
    }

    /// The same expression over other slots.
    pub fn renumbered(&self, slot_for: &impl Fn(SlotId) -> Option<SlotId>) -> Expr {
        self.with_leaves(&|leaf| match *leaf {
            Expr::Is(slot, index) => Some(Expr::Is(slot_for(slot)?, index)),
            Expr::Value(slot, least) => Some(Expr::Value(slot_for(slot)?, least)),
            _ => None,
        })
    }

    /// A copy in which `replace` has had its say on each `Is` and `Value`. A definition in which
    /// nothing is replaced keeps its name.
    pub fn with_leaves(&self, replace: &impl Fn(&Expr) -> Option<Expr>) -> Expr {
        self.replaced(replace, &mut HashMap::new())
    }

    fn replaced(
        &self,
        replace: &impl Fn(&Expr) -> Option<Expr>,
        done: &mut HashMap<*const Definition, Expr>,
    ) -> Expr {
        if let Expr::Named(definition) = self {
            if let Some(known) = done.get(&Arc::as_ptr(definition)) {
                return known.clone();
            }
            let result = match definition.expr.replaced(replace, done) {
                same if same == definition.expr => self.clone(),
                changed if definition.is_shared_part() => changed.shared(),
                changed => changed,
            };
            return done.entry(Arc::as_ptr(definition)).or_insert(result).clone();
        }
        let mut inner = |expr: &Expr| expr.replaced(replace, done);
        match self {
            Expr::Truth(_) | Expr::Number(_) | Expr::Named(_) => self.clone(),
            Expr::Is(..) | Expr::Value(..) => replace(self).unwrap_or_else(|| self.clone()),
            Expr::Not(part) => !inner(part),
            Expr::All(parts) => Expr::all(parts.iter().map(inner)),
            Expr::Any(parts) => Expr::any(parts.iter().map(inner)),
            Expr::Compare(comparison, sides) => match (inner(&sides[0]), inner(&sides[1])) {
                (Expr::Number(left), Expr::Number(right)) => {
                    Expr::Truth(comparison.holds(left, right))
                }
                (left, right) => Expr::compare(*comparison, left, right),
            },
            Expr::Arithmetic(first, rest) => Expr::Arithmetic(
                Box::new(inner(first)),
                rest.iter().map(|(operator, operand)| (*operator, inner(operand))).collect(),
            ),
            Expr::If(cases, otherwise) => {
                let otherwise = inner(otherwise);
                let cases = cases.iter().map(|(test, value)| (inner(test), inner(value)));
                Expr::choice(cases, otherwise)
            }
        }
    }
}

impl Default for Expr {
    fn default() -> Self {
        Expr::TRUE
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        match self {
            Expr::Truth(value) => Expr::Truth(!value),
            Expr::Not(inner) => *inner,
            other => Expr::Not(Box::new(other)),
        }
    }
}
