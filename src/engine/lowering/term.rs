//! Expressions as a program computes them: over a unit's variables, with conditions and numbers
//! apart, and with the size of every intermediate value known.

use std::collections::BTreeSet;

use crate::model::{Comparison, Operator};

/// The parts of a longer conjunction or disjunction are not compared with each other.
const MOST_COMPARED: usize = 16;

/// An expression over a unit's variables.
#[derive(Clone, Debug, PartialEq)]
pub enum UnitExpr {
    Truth(bool),
    Number(i64),
    /// A named value of a variable, by its index.
    Label {
        variable: usize,
        index: usize,
    },
    /// The value of a variable.
    Read(usize),
    /// The entry of a table for the value of a variable.
    Lookup {
        table: usize,
        variable: usize,
    },
    Not(Box<UnitExpr>),
    All(Vec<UnitExpr>),
    Any(Vec<UnitExpr>),
    Compare(Comparison, Box<[UnitExpr; 2]>),
    /// From left to right.
    Arithmetic(Box<UnitExpr>, Vec<Operation>),
    If(Vec<(UnitExpr, UnitExpr)>, Box<UnitExpr>),
}

/// One step of an arithmetic expression.
#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub operator: Operator,
    pub operand: UnitExpr,
    /// Neither operand nor the result is further from 0.
    pub magnitude: u64,
    /// Whether a machine's operator agrees with ours. Its division truncates, and fails on 0.
    pub is_native: bool,
}

/// What one automaton does on one event.
pub struct NextStates {
    pub variable: usize,
    /// The next state for each state, or the number of states where the event is disabled.
    pub targets: Vec<usize>,
}

impl UnitExpr {
    pub const TRUE: UnitExpr = UnitExpr::Truth(true);

    pub fn all(parts: impl IntoIterator<Item = UnitExpr>) -> UnitExpr {
        UnitExpr::junction(parts, true, UnitExpr::All)
    }

    pub fn any(parts: impl IntoIterator<Item = UnitExpr>) -> UnitExpr {
        UnitExpr::junction(parts, false, UnitExpr::Any)
    }

    fn junction(
        parts: impl IntoIterator<Item = UnitExpr>,
        neutral: bool,
        join: fn(Vec<UnitExpr>) -> UnitExpr,
    ) -> UnitExpr {
        let mut open = Vec::new();
        for part in parts {
            match (part, neutral) {
                (UnitExpr::Truth(value), _) if value == neutral => {}
                (decisive @ UnitExpr::Truth(_), _) => return decisive,
                (UnitExpr::All(inner), true) | (UnitExpr::Any(inner), false) => open.extend(inner),
                (part, _) => open.push(part),
            }
        }
        // The model's guards against dividing by zero leave repeats and contradictions.
        if open.len() <= MOST_COMPARED {
            if open.iter().any(|part| open.contains(&!part.clone())) {
                return UnitExpr::Truth(!neutral);
            }
            let firsts = open.iter().enumerate().filter(|&(at, part)| !open[..at].contains(part));
            open = firsts.map(|(_, part)| part.clone()).collect();
        }
        match open.len() {
            0 => UnitExpr::Truth(neutral),
            1 => open.remove(0),
            _ => join(open),
        }
    }

    pub fn compare(comparison: Comparison, left: UnitExpr, right: UnitExpr) -> UnitExpr {
        UnitExpr::Compare(comparison, Box::new([left, right]))
    }

    pub fn evaluate(&self, values: &[i64], tables: &[NextStates]) -> i64 {
        let value = |term: &UnitExpr| term.evaluate(values, tables);
        match self {
            UnitExpr::Truth(truth) => i64::from(*truth),
            UnitExpr::Number(number) => *number,
            UnitExpr::Label { index, .. } => *index as i64,
            UnitExpr::Read(variable) => values[*variable],
            UnitExpr::Lookup { table, variable } => {
                tables[*table].targets[values[*variable] as usize] as i64
            }
            UnitExpr::Not(inner) => 1 - value(inner),
            UnitExpr::All(parts) => i64::from(parts.iter().all(|part| value(part) == 1)),
            UnitExpr::Any(parts) => i64::from(parts.iter().any(|part| value(part) == 1)),
            UnitExpr::Compare(comparison, sides) => {
                i64::from(comparison.holds(value(&sides[0]), value(&sides[1])))
            }
            UnitExpr::Arithmetic(first, stages) => (stages.iter())
                .fold(value(first), |left, stage| {
                    stage.operator.apply(left, value(&stage.operand))
                }),
            UnitExpr::If(cases, otherwise) => {
                let chosen = cases.iter().find(|(condition, _)| value(condition) == 1);
                value(chosen.map_or(&**otherwise, |(_, chosen)| chosen))
            }
        }
    }

    /// Itself, and every term within it.
    pub fn parts(&self) -> Vec<&UnitExpr> {
        let (mut found, mut next) = (vec![self], 0);
        while let Some(&term) = found.get(next) {
            match term {
                UnitExpr::Not(inner) => found.push(inner),
                UnitExpr::All(parts) | UnitExpr::Any(parts) => found.extend(parts),
                UnitExpr::Compare(_, sides) => found.extend(&**sides),
                UnitExpr::Arithmetic(first, stages) => {
                    found.push(first);
                    found.extend(stages.iter().map(|stage| &stage.operand));
                }
                UnitExpr::If(cases, otherwise) => {
                    found.extend(cases.iter().flat_map(|(condition, value)| [condition, value]));
                    found.push(otherwise);
                }
                _ => {}
            }
            next += 1;
        }
        found
    }

    /// The variables that it reads.
    pub fn variables(&self) -> BTreeSet<usize> {
        let read = |term: &UnitExpr| match *term {
            UnitExpr::Read(variable) | UnitExpr::Lookup { variable, .. } => Some(variable),
            _ => None,
        };
        self.parts().into_iter().filter_map(read).collect()
    }
}

impl std::ops::Not for UnitExpr {
    type Output = UnitExpr;

    fn not(self) -> UnitExpr {
        match self {
            UnitExpr::Truth(value) => UnitExpr::Truth(!value),
            UnitExpr::Not(inner) => *inner,
            UnitExpr::Compare(comparison, sides) => {
                let opposite = match comparison {
                    Comparison::Equal => Comparison::Unequal,
                    Comparison::Unequal => Comparison::Equal,
                    Comparison::Less => Comparison::AtLeast,
                    Comparison::AtLeast => Comparison::Less,
                    Comparison::Greater => Comparison::AtMost,
                    Comparison::AtMost => Comparison::Greater,
                };
                UnitExpr::Compare(opposite, sides)
            }
            other => UnitExpr::Not(Box::new(other)),
        }
    }
}
