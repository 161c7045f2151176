//! Terms as text. The two languages agree on how tightly the operators bind.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::layout::Lines;
use super::symbols::Symbols;
use crate::engine::lowering::{Operation, UnitExpr};
use crate::model::phrase::{Binding, Phrase};
use crate::model::{Domain, Operator};

/// What a language spells in its own way.
pub trait Dialect {
    const FALSE_AND_TRUE: [&str; 2];
    const NOT: &str;
    const AND: &str;
    const OR: &str;
    const EQUAL: &str;
    const UNEQUAL: &str;
    const REMAINDER: &str;

    /// What stands around the first condition of a conditional statement, and around a later one.
    const IF: [&str; 2];
    const ELSE_IF: [&str; 2];
    const ELSE: &str;
    const END_IF: &str;

    fn variable(&self, name: String) -> String;
    fn lookup(&self, table: usize, entry: String) -> String;
    /// The first value whose condition holds, or else the last. It needs no brackets.
    fn choice(&self, cases: Vec<(String, String)>, otherwise: String) -> String;
    /// The function that divides as suploc does.
    fn function(&self, operator: Operator) -> String;
    /// What must stand before a left operand, for values up to `magnitude` not to overflow.
    fn widening(&self, magnitude: u64) -> Option<String>;
}

pub struct Printer<'a, D> {
    dialect: &'a D,
    symbols: &'a Symbols,
    /// The variables that are read from their saved copies.
    saved: BTreeSet<usize>,
}

impl<'a, D: Dialect> Printer<'a, D> {
    pub fn new(dialect: &'a D, symbols: &'a Symbols) -> Self {
        Printer { dialect, symbols, saved: BTreeSet::new() }
    }

    pub fn with_saved(&self, saved: BTreeSet<usize>) -> Self {
        Printer { saved, ..*self }
    }

    pub fn term(&self, term: &UnitExpr) -> String {
        self.phrase(term).0
    }

    /// Gives `variable` a new value. A choice becomes a conditional statement.
    pub fn update(
        &self,
        out: &mut Lines,
        variable: usize,
        value: &UnitExpr,
        assignment: impl Fn(&UnitExpr) -> String,
    ) {
        let UnitExpr::If(cases, otherwise) = value else { return out.code(assignment(value)) };
        for (position, (condition, value)) in cases.iter().enumerate() {
            match position {
                0 => out.open(D::IF.join(&self.term(condition))),
                _ => out.turn(D::ELSE_IF.join(&self.term(condition))),
            }
            out.code(assignment(value));
        }
        if **otherwise != UnitExpr::Read(variable) {
            out.turn(D::ELSE);
            out.code(assignment(otherwise));
        }
        out.close(D::END_IF);
    }

    /// `term`, fit to follow a cast.
    pub fn operand(&self, term: &UnitExpr) -> String {
        self.phrase(term).within(Binding::Atom)
    }

    /// `term`, fit to stand beside "and".
    pub fn conjunct(&self, term: &UnitExpr) -> String {
        let least = if let UnitExpr::All(_) = term { Binding::And } else { Binding::Comparison };
        self.phrase(term).within(least)
    }

    /// The value with this index, as a literal.
    pub fn literal(domain: &Domain, index: usize) -> String {
        match domain {
            Domain::Truth => D::FALSE_AND_TRUE[index].into(),
            _ => (domain.least() + index as i64).to_string(),
        }
    }

    fn read(&self, variable: usize) -> String {
        match self.saved.contains(&variable) {
            true => self.symbols.old(variable),
            false => self.dialect.variable(self.symbols.variable(variable)),
        }
    }

    fn phrase(&self, term: &UnitExpr) -> Phrase {
        let atom = |text: String| Phrase::atom(text);
        let junction = |parts: &[UnitExpr], word: &str| {
            let mut parts = parts.iter().map(|part| self.phrase(part).within(Binding::Comparison));
            Phrase(parts.join(&format!(" {word} ")), Binding::And)
        };
        match term {
            UnitExpr::Truth(value) => atom(D::FALSE_AND_TRUE[usize::from(*value)].into()),
            UnitExpr::Number(value @ ..0) => Phrase(value.to_string(), Binding::Sum),
            UnitExpr::Number(value) => atom(value.to_string()),
            UnitExpr::Label { variable, index } => {
                atom(self.symbols.labels[*variable][*index].clone())
            }
            UnitExpr::Read(variable) => atom(self.read(*variable)),
            &UnitExpr::Lookup { table, variable } => {
                let entry = format!("{}[{}]", self.symbols.tables[table], self.read(variable));
                atom(self.dialect.lookup(table, entry))
            }
            // Brackets around it within a comparison spare the reader, and a compiler's warning.
            UnitExpr::Not(inner) => Phrase(
                format!("{}{}", D::NOT, self.phrase(inner).within(Binding::Atom)),
                Binding::Comparison,
            ),
            UnitExpr::All(parts) => junction(parts, D::AND),
            UnitExpr::Any(parts) => junction(parts, D::OR),
            UnitExpr::Compare(comparison, sides) => {
                let sides = sides.each_ref().map(|it| self.phrase(it).within(Binding::Sum));
                Phrase::compared(sides, *comparison, [D::EQUAL, D::UNEQUAL])
            }
            UnitExpr::Arithmetic(first, stages) => {
                stages.iter().fold(self.phrase(first), |left, stage| self.stage(left, stage))
            }
            UnitExpr::If(cases, otherwise) => {
                let part = |term| self.phrase(term).within(Binding::Comparison);
                let cases = cases.iter().map(|(when, value)| (part(when), part(value))).collect();
                atom(self.dialect.choice(cases, part(otherwise)))
            }
        }
    }

    fn stage(&self, left: Phrase, stage: &Operation) -> Phrase {
        let right = self.phrase(&stage.operand);
        if !stage.is_native {
            let function = self.dialect.function(stage.operator);
            return Phrase(format!("{function}({}, {})", left.0, right.0), Binding::Atom);
        }
        let left = match self.dialect.widening(stage.magnitude) {
            // What starts with the cast was computed in that type.
            Some(cast) if !left.0.starts_with(&cast) => {
                Phrase::atom(cast + &left.within(Binding::Atom))
            }
            _ => left,
        };
        left.then(stage.operator, right, ["/", D::REMAINDER])
    }
}

/// The bits of the narrowest signed type for arithmetic on values up to `magnitude`. Its most
/// negative value is left unused, since dividing that by -1 overflows.
pub fn bits(magnitude: u64) -> u32 {
    [16, 32].into_iter().find(|bits| magnitude < 1 << (bits - 1)).unwrap_or(64)
}
