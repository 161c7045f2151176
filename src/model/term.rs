//! Expressions as they are read: with names and places, and not yet checked.

use super::Name;
use super::expectation::Comparison;
use super::expr::Operator;
use crate::base::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Term {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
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
}

impl Term {
    pub fn new(form: Form, span: &Span) -> Term {
        Term { form, span: span.clone() }
    }

    pub fn member(automaton: impl Into<Name>, member: impl Into<Name>, span: &Span) -> Term {
        let names = [(automaton.into(), span.clone()), (member.into(), span.clone())];
        Term::new(Form::Member(Box::new(names)), span)
    }

    pub fn compare(comparison: Comparison, left: Term, right: Term) -> Term {
        let span = left.span.clone();
        Term { form: Form::Compare(comparison, Box::new([left, right])), span }
    }

    pub fn negated(self) -> Term {
        let span = self.span.clone();
        Term { form: Form::Not(Box::new(self)), span }
    }
}
