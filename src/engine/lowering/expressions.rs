//! From a controller's expressions to terms. Whatever the ranges decide is folded, since compilers
//! warn of comparisons that cannot fail.

use super::term::{Operation, UnitExpr};
use crate::base::automaton::SlotId;
use crate::model::{Comparison, Domain, Expr, Operator};

/// A term, with the least and the most that it can be.
#[derive(Clone)]
struct Bounded {
    term: UnitExpr,
    bounds: (i64, i64),
    is_condition: bool,
}

impl Bounded {
    fn condition(term: UnitExpr) -> Bounded {
        let bounds =
            if let UnitExpr::Truth(value) = term { (value.into(), value.into()) } else { (0, 1) };
        Bounded { term, bounds, is_condition: true }
    }

    fn number(term: UnitExpr, bounds: (i64, i64)) -> Bounded {
        let term = if bounds.0 == bounds.1 { UnitExpr::Number(bounds.0) } else { term };
        Bounded { term, bounds, is_condition: false }
    }

    fn constant(value: i64) -> Bounded {
        Bounded::number(UnitExpr::Number(value), (value, value))
    }

    fn into_condition(self) -> UnitExpr {
        match self.is_condition {
            true => self.term,
            false => compare(Comparison::Unequal, self, Bounded::constant(0)),
        }
    }

    fn into_number(self) -> Bounded {
        if !self.is_condition {
            return self;
        }
        let choice =
            UnitExpr::If(vec![(self.term, UnitExpr::Number(1))], Box::new(UnitExpr::Number(0)));
        Bounded::number(choice, self.bounds)
    }

    fn then(self, operator: Operator, right: Bounded) -> Bounded {
        let bounds = operator.bounds(self.bounds, right.bounds);
        let ends = [self.bounds, right.bounds, bounds].into_iter().flat_map(<[i64; 2]>::from);
        let stage = Operation {
            operator,
            magnitude: ends.map(i64::unsigned_abs).fold(0, u64::max),
            is_native: !matches!(operator, Operator::Divide | Operator::Remainder)
                || self.bounds.0 >= 0 && right.bounds.0 > 0,
            operand: right.term,
        };
        let (first, mut stages) = match self.term {
            UnitExpr::Arithmetic(first, stages) => (first, stages),
            other => (Box::new(other), Vec::new()),
        };
        stages.push(stage);
        Bounded::number(UnitExpr::Arithmetic(first, stages), bounds)
    }
}

fn compare(comparison: Comparison, left: Bounded, right: Bounded) -> UnitExpr {
    let (low, high) = match left.term == right.term {
        true => (0, 0),
        false => Operator::Subtract.bounds(left.bounds, right.bounds),
    };
    match [low, 0.clamp(low, high), high].map(|gap| comparison.holds(gap, 0)) {
        [true, true, true] => return UnitExpr::TRUE,
        [false, false, false] => return UnitExpr::Truth(false),
        _ => {}
    }
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    if !(left.is_condition && right.is_condition && is_equality) {
        return UnitExpr::compare(comparison, left.into_number().term, right.into_number().term);
    }
    match (left.term, right.term) {
        (UnitExpr::Truth(value), other) | (other, UnitExpr::Truth(value)) => {
            if value == (comparison == Comparison::Equal) { other } else { !other }
        }
        (left, right) => UnitExpr::compare(comparison, left, right),
    }
}

/// `term` as a value of a variable whose values have names.
fn labelled(term: UnitExpr, variable: usize, count: usize) -> UnitExpr {
    match term {
        UnitExpr::Number(index) if (0..count as i64).contains(&index) => {
            UnitExpr::Label { variable, index: index as usize }
        }
        UnitExpr::If(cases, otherwise) => {
            let label = |value| labelled(value, variable, count);
            let cases = cases.into_iter().map(|(when, value)| (when, label(value))).collect();
            UnitExpr::If(cases, Box::new(label(*otherwise)))
        }
        other => other,
    }
}

/// Turns a controller's expressions into a unit's.
pub struct Lowering<'a> {
    /// The variable that holds a slot's value, and its domain.
    pub variable_of: &'a dyn Fn(SlotId) -> (usize, &'a Domain),
}

impl Lowering<'_> {
    pub fn condition(&self, expr: &Expr) -> UnitExpr {
        self.lower(expr).into_condition()
    }

    /// The value to give a slot, and the condition under which it is in range.
    pub fn update(&self, slot: SlotId, value: &Expr) -> (UnitExpr, UnitExpr) {
        let (variable, domain) = (self.variable_of)(slot);
        if *domain == Domain::Truth {
            return (self.condition(value), UnitExpr::TRUE);
        }
        let (value, (least, most)) = (self.lower(value).into_number(), range(domain));
        let fits = UnitExpr::all([
            compare(Comparison::AtLeast, value.clone(), Bounded::constant(least)),
            compare(Comparison::AtMost, value.clone(), Bounded::constant(most)),
        ]);
        match domain {
            Domain::Names(names) => (labelled(value.term, variable, names.len()), fits),
            _ => (value.term, fits),
        }
    }

    fn read(&self, slot: SlotId) -> Bounded {
        match (self.variable_of)(slot) {
            (variable, Domain::Truth) => Bounded::condition(UnitExpr::Read(variable)),
            (variable, domain) => Bounded::number(UnitExpr::Read(variable), range(domain)),
        }
    }

    fn lower(&self, expr: &Expr) -> Bounded {
        let conditions = |parts: &[Expr]| -> Vec<UnitExpr> {
            parts.iter().map(|part| self.condition(part)).collect()
        };
        match expr {
            Expr::Truth(value) => Bounded::condition(UnitExpr::Truth(*value)),
            Expr::Number(value) => Bounded::constant(*value),
            &Expr::Is(slot, index) => {
                let (variable, domain) = (self.variable_of)(slot);
                let mut value = self.lower(&domain.constant(index));
                if let Domain::Names(names) = domain {
                    value.term = labelled(value.term, variable, names.len());
                }
                Bounded::condition(compare(Comparison::Equal, self.read(slot), value))
            }
            &Expr::Value(slot, least) => match least - (self.variable_of)(slot).1.least() {
                0 => self.read(slot),
                shift => {
                    self.read(slot).into_number().then(Operator::Add, Bounded::constant(shift))
                }
            },
            Expr::Not(inner) => Bounded::condition(!self.condition(inner)),
            Expr::All(parts) => Bounded::condition(UnitExpr::all(conditions(parts))),
            Expr::Any(parts) => Bounded::condition(UnitExpr::any(conditions(parts))),
            Expr::Compare(comparison, sides) => Bounded::condition(compare(
                *comparison,
                self.lower(&sides[0]),
                self.lower(&sides[1]),
            )),
            Expr::Arithmetic(first, rest) => {
                rest.iter().fold(self.lower(first).into_number(), |left, (operator, right)| {
                    left.then(*operator, self.lower(right).into_number())
                })
            }
            Expr::If(cases, otherwise) => self.choice(cases, otherwise),
            Expr::Named(definition) => self.lower(&definition.expr),
        }
    }

    fn choice<'e>(&self, cases: &'e [(Expr, Expr)], mut otherwise: &'e Expr) -> Bounded {
        let mut open = Vec::new();
        for (condition, value) in cases {
            match self.condition(condition) {
                UnitExpr::Truth(false) => {}
                UnitExpr::Truth(true) => {
                    otherwise = value;
                    break;
                }
                condition => open.push((condition, self.lower(value))),
            }
        }
        let last = self.lower(otherwise);
        while open.pop_if(|(_, value)| value.term == last.term).is_some() {}
        if open.is_empty() {
            return last;
        }
        let is_condition = last.is_condition && open.iter().all(|(_, value)| value.is_condition);
        let bounds = (open.iter().map(|(_, value)| value.bounds))
            .fold(last.bounds, |all, one| (all.0.min(one.0), all.1.max(one.1)));
        let term =
            |value: Bounded| if is_condition { value.term } else { value.into_number().term };
        let cases = open.into_iter().map(|(condition, value)| (condition, term(value))).collect();
        let choice = UnitExpr::If(cases, Box::new(term(last)));
        if is_condition { Bounded::condition(choice) } else { Bounded::number(choice, bounds) }
    }
}

/// The least and the most that a variable holds.
pub fn range(domain: &Domain) -> (i64, i64) {
    (domain.least(), domain.least() + domain.indices().1)
}
