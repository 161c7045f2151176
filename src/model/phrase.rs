//! What every printer of expressions shares: how tightly operators bind, and when to use brackets.

use super::expr::{Comparison, Operator};

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    Choice,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// The text of an expression, and how tightly it holds together.
#[derive(Clone)]
pub struct Phrase(pub String, pub Binding);

impl Phrase {
    pub fn atom(text: impl Into<String>) -> Phrase {
        Phrase(text.into(), Binding::Atom)
    }

    /// In brackets, if it holds together less than this.
    pub fn within(self, least: Binding) -> String {
        if self.1 >= least { self.0 } else { format!("({})", self.0) }
    }

    /// The language has these words for division and for the remainder.
    pub fn then(self, operator: Operator, right: Phrase, words: [&str; 2]) -> Phrase {
        let (sign, own, tighter) = match operator {
            Operator::Add => ("+", Binding::Sum, Binding::Product),
            Operator::Subtract => ("-", Binding::Sum, Binding::Product),
            Operator::Multiply => ("*", Binding::Product, Binding::Atom),
            Operator::Divide => (words[0], Binding::Product, Binding::Atom),
            Operator::Remainder => (words[1], Binding::Product, Binding::Atom),
        };
        Phrase(self.within(own) + " " + sign + " " + &right.within(tighter), own)
    }

    /// The language has these words for "equal" and "unequal".
    pub fn compared(
        [left, right]: [String; 2],
        comparison: Comparison,
        words: [&str; 2],
    ) -> Phrase {
        let sign = match comparison {
            Comparison::Equal => words[0],
            Comparison::Unequal => words[1],
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
            Comparison::Greater => ">",
            Comparison::AtLeast => ">=",
        };
        Phrase(format!("{left} {sign} {right}"), Binding::Comparison)
    }
}
