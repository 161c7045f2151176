//! Expressions as they are read: with names and places, and not yet checked.

use std::sync::Arc;

use crate::base::diagnostic::Span;
use crate::model::Name;
use crate::model::expr::{Comparison, Operator};

/// An expression as it was written, with its place.
#[derive(Clone, Debug)]
pub struct Term {
    pub form: TermForm,
    pub span: Span,
}

/// The kinds of term.
#[derive(Clone, Debug)]
pub enum TermForm {
    Truth(bool),
    Number(i64),
    /// A value of an enumeration. Two are equal if their names are.
    Literal(Name),
    /// A definition, or an input that belongs to no automaton.
    Global(Name),
    /// A variable of the automaton that the term stands in; or else a `Global`, `true` or `false`;
    /// or else a `Literal`.
    Word(Name),
    /// An automaton's state, as a condition; or its variable. Each name has its own place.
    Member(Box<[(Name, Span); 2]>),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    /// `Equal` and `Unequal` also take two conditions, or two values of enumerations.
    Compare(Comparison, Box<[Term; 2]>),
    /// From left to right.
    Arithmetic(Box<Term>, Vec<(Operator, Term)>),
    /// The value of the first case whose condition holds, or else the last term.
    If(Vec<(Term, Term)>, Box<Term>),
    /// A condition that several terms have in common. It has no `Word`.
    Shared(Arc<Term>),
}

impl Term {
    pub fn new(form: TermForm, span: &Span) -> Term {
        Term { form, span: span.clone() }
    }

    pub fn member(automaton: impl Into<Name>, member: impl Into<Name>, span: &Span) -> Term {
        let names = [(automaton.into(), span.clone()), (member.into(), span.clone())];
        Term::new(TermForm::Member(Box::new(names)), span)
    }

    pub fn compare(comparison: Comparison, left: Term, right: Term) -> Term {
        let span = left.span.clone();
        Term { form: TermForm::Compare(comparison, Box::new([left, right])), span }
    }

    /// The number of its parts, itself included.
    pub fn size(&self) -> usize {
        1 + match &self.form {
            TermForm::Not(inner) => inner.size(),
            TermForm::All(parts) | TermForm::Any(parts) => parts.iter().map(Term::size).sum(),
            TermForm::Compare(_, sides) => sides.iter().map(Term::size).sum(),
            TermForm::Arithmetic(first, rest) => {
                first.size() + rest.iter().map(|(_, operand)| operand.size()).sum::<usize>()
            }
            TermForm::If(cases, last) => {
                last.size()
                    + cases.iter().map(|(test, then)| test.size() + then.size()).sum::<usize>()
            }
            _ => 0,
        }
    }

    /// Visits its constants and names.
    pub fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Term)) {
        let parts: Vec<&mut Term> = match &mut self.form {
            TermForm::Not(inner) => vec![inner],
            TermForm::All(parts) | TermForm::Any(parts) => parts.iter_mut().collect(),
            TermForm::Compare(_, sides) => sides.iter_mut().collect(),
            TermForm::Arithmetic(first, rest) => {
                [&mut **first].into_iter().chain(rest.iter_mut().map(|(_, term)| term)).collect()
            }
            TermForm::If(cases, last) => cases
                .iter_mut()
                .flat_map(|(test, then)| [test, then])
                .chain([&mut **last])
                .collect(),
            _ => return visit(self),
        };
        parts.into_iter().for_each(|part| part.for_each_leaf(visit));
    }

    pub fn negated(self) -> Term {
        let span = self.span.clone();
        Term { form: TermForm::Not(Box::new(self)), span }
    }
}
