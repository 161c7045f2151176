//! Expressions as a program computes them: over a unit's variables, with conditions and numbers
//! apart, and with the size of every intermediate value known.

use std::collections::BTreeSet;

use crate::model::{Comparison, Operator};

/// The parts of a longer conjunction or disjunction are not compared with each other.
const MOST_COMPARED: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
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
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    Compare(Comparison, Box<[Term; 2]>),
    /// From left to right.
    Arithmetic(Box<Term>, Vec<Stage>),
    If(Vec<(Term, Term)>, Box<Term>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stage {
    pub operator: Operator,
    pub operand: Term,
    /// Neither operand nor the result is further from 0.
    pub magnitude: u64,
    /// Whether a machine's operator agrees with ours. Its division truncates, and fails on 0.
    pub is_native: bool,
}

/// What one automaton does on one event.
pub struct Table {
    pub variable: usize,
    /// The next state for each state, or the number of states where the event is disabled.
    pub targets: Vec<usize>,
}

impl Term {
    pub const TRUE: Term = Term::Truth(true);

    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::junction(parts, true, Term::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::junction(parts, false, Term::Any)
    }

    fn junction(
        parts: impl IntoIterator<Item = Term>,
        neutral: bool,
        join: fn(Vec<Term>) -> Term,
    ) -> Term {
        let mut open = Vec::new();
        for part in parts {
            match (part, neutral) {
                (Term::Truth(value), _) if value == neutral => {}
                (decisive @ Term::Truth(_), _) => return decisive,
                (Term::All(inner), true) | (Term::Any(inner), false) => open.extend(inner),
                (part, _) => open.push(part),
            }
        }
        // The model's guards against dividing by zero leave repeats and contradictions.
        if open.len() <= MOST_COMPARED {
            if open.iter().any(|part| open.contains(&!part.clone())) {
                return Term::Truth(!neutral);
            }
            let firsts = open.iter().enumerate().filter(|&(at, part)| !open[..at].contains(part));
            open = firsts.map(|(_, part)| part.clone()).collect();
        }
        match open.len() {
            0 => Term::Truth(neutral),
            1 => open.remove(0),
            _ => join(open),
        }
    }

    pub fn compare(comparison: Comparison, left: Term, right: Term) -> Term {
        Term::Compare(comparison, Box::new([left, right]))
    }

    pub fn evaluate(&self, values: &[i64], tables: &[Table]) -> i64 {
        let value = |term: &Term| term.evaluate(values, tables);
        match self {
            Term::Truth(truth) => i64::from(*truth),
            Term::Number(number) => *number,
            Term::Label { index, .. } => *index as i64,
            Term::Read(variable) => values[*variable],
            Term::Lookup { table, variable } => {
                tables[*table].targets[values[*variable] as usize] as i64
            }
            Term::Not(inner) => 1 - value(inner),
            Term::All(parts) => i64::from(parts.iter().all(|part| value(part) == 1)),
            Term::Any(parts) => i64::from(parts.iter().any(|part| value(part) == 1)),
            Term::Compare(comparison, sides) => {
                i64::from(comparison.holds(value(&sides[0]), value(&sides[1])))
            }
            Term::Arithmetic(first, stages) => (stages.iter()).fold(value(first), |left, stage| {
                stage.operator.apply(left, value(&stage.operand))
            }),
            Term::If(cases, otherwise) => {
                let chosen = cases.iter().find(|(condition, _)| value(condition) == 1);
                value(chosen.map_or(&**otherwise, |(_, chosen)| chosen))
            }
        }
    }

    /// Itself, and every term within it.
    pub fn parts(&self) -> Vec<&Term> {
        let (mut found, mut next) = (vec![self], 0);
        while let Some(&term) = found.get(next) {
            match term {
                Term::Not(inner) => found.push(inner),
                Term::All(parts) | Term::Any(parts) => found.extend(parts),
                Term::Compare(_, sides) => found.extend(&**sides),
                Term::Arithmetic(first, stages) => {
                    found.push(first);
                    found.extend(stages.iter().map(|stage| &stage.operand));
                }
                Term::If(cases, otherwise) => {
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
        let read = |term: &Term| match *term {
            Term::Read(variable) | Term::Lookup { variable, .. } => Some(variable),
            _ => None,
        };
        self.parts().into_iter().filter_map(read).collect()
    }
}

impl std::ops::Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        match self {
            Term::Truth(value) => Term::Truth(!value),
            Term::Not(inner) => *inner,
            Term::Compare(comparison, sides) => {
                let opposite = match comparison {
                    Comparison::Equal => Comparison::Unequal,
                    Comparison::Unequal => Comparison::Equal,
                    Comparison::Less => Comparison::AtLeast,
                    Comparison::AtLeast => Comparison::Less,
                    Comparison::Greater => Comparison::AtMost,
                    Comparison::AtMost => Comparison::Greater,
                };
                Term::Compare(opposite, sides)
            }
            other => Term::Not(Box::new(other)),
        }
    }
}
