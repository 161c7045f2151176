//! Terms of the types that a variable can have, built with constants folded.

use crate::base::diagnostic::Span;
use crate::model::build::term::{Term, TermForm};
use crate::model::{Comparison, Domain, Name, Operator};

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Truth,
    /// The least and the most that it can be.
    Number(i64, i64),
    /// How many literals its enumeration has.
    Literal(usize),
}

impl Sort {
    pub fn of(domain: &Domain) -> Sort {
        match domain {
            Domain::Truth => Sort::Truth,
            &Domain::Range(least, most) => Sort::Number(least, most),
            Domain::Names(names) => Sort::Literal(names.len()),
        }
    }

    pub fn is_like(self, other: Sort) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }
}

#[derive(Clone, Copy)]
pub struct Weight {
    pub parts: usize,
    pub depth: usize,
    /// Whether it may divide by zero, so that folding must not drop it.
    pub may_fail: bool,
}

impl Weight {
    const LEAF: Weight = Weight { parts: 1, depth: 1, may_fail: false };

    fn with(self, part: &Scalar) -> Weight {
        Weight {
            parts: self.parts + part.weight.parts,
            depth: self.depth.max(part.weight.depth + 1),
            may_fail: self.may_fail || part.weight.may_fail,
        }
    }
}

#[derive(Clone)]
pub struct Scalar {
    pub term: Term,
    pub sort: Sort,
    pub weight: Weight,
}

impl Scalar {
    pub fn leaf(term: Term, sort: Sort) -> Scalar {
        Scalar { term, sort, weight: Weight::LEAF }
    }

    pub fn truth(value: bool, span: &Span) -> Scalar {
        Scalar::leaf(Term::new(TermForm::Truth(value), span), Sort::Truth)
    }

    pub fn number(value: i64, span: &Span) -> Scalar {
        Scalar::leaf(Term::new(TermForm::Number(value), span), Sort::Number(value, value))
    }

    pub fn literal(names: &[Name], index: usize, span: &Span) -> Scalar {
        let term = Term::new(TermForm::Literal(names[index].clone()), span);
        Scalar::leaf(term, Sort::Literal(names.len()))
    }

    pub fn is(&self, value: bool) -> bool {
        matches!(self.term.form, TermForm::Truth(own) if own == value)
    }

    pub fn as_number(&self) -> Option<i64> {
        if let TermForm::Number(value) = self.term.form { Some(value) } else { None }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.term.form, TermForm::Truth(_) | TermForm::Number(_) | TermForm::Literal(_))
    }

    pub fn negated(self) -> Scalar {
        let weight = Weight::LEAF.with(&self);
        match self.term.form {
            TermForm::Truth(value) => Scalar::truth(!value, &self.term.span),
            TermForm::Not(inner) => Scalar { term: *inner, ..self },
            _ => Scalar { term: self.term.negated(), sort: Sort::Truth, weight },
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Scalar>, span: &Span) -> Scalar {
        Scalar::junction(parts, true, span)
    }

    pub fn any(parts: impl IntoIterator<Item = Scalar>, span: &Span) -> Scalar {
        Scalar::junction(parts, false, span)
    }

    fn junction(parts: impl IntoIterator<Item = Scalar>, neutral: bool, span: &Span) -> Scalar {
        let (mut open, mut weight) = (Vec::new(), Weight::LEAF);
        for part in parts.into_iter().filter(|part| !part.is(neutral)) {
            if part.is(!neutral) && !weight.may_fail {
                return part;
            }
            weight = weight.with(&part);
            open.push(part);
        }
        if open.len() <= 1 {
            return open.pop().unwrap_or_else(|| Scalar::truth(neutral, span));
        }
        let terms = open.into_iter().map(|part| part.term).collect();
        let form = if neutral { TermForm::All(terms) } else { TermForm::Any(terms) };
        Scalar { term: Term::new(form, span), sort: Sort::Truth, weight }
    }

    pub fn compare(self, comparison: Comparison, right: Scalar, span: &Span) -> Scalar {
        let decided = |left, right| Scalar::truth(comparison.holds(left, right), span);
        match (&self.term.form, &right.term.form) {
            (&TermForm::Number(left), &TermForm::Number(right)) => decided(left, right),
            (TermForm::Truth(left), TermForm::Truth(right)) => decided(i64::from(left != right), 0),
            (TermForm::Literal(left), TermForm::Literal(right)) => {
                decided(i64::from(left != right), 0)
            }
            _ => {
                let weight = Weight::LEAF.with(&self).with(&right);
                let form = TermForm::Compare(comparison, Box::new([self.term, right.term]));
                Scalar { term: Term::new(form, span), sort: Sort::Truth, weight }
            }
        }
    }

    fn bounds(&self) -> (i64, i64) {
        if let Sort::Number(least, most) = self.sort { (least, most) } else { (0, 1) }
    }

    pub fn minus(self, span: &Span) -> Scalar {
        Scalar::number(0, span).euclidean(Operator::Subtract, self, span)
    }

    /// CIF divides towards zero, and the core so that the remainder is never negative. The two
    /// agree unless the dividend is negative.
    pub fn apply(self, operator: Operator, right: Scalar, span: &Span) -> Scalar {
        let (least, most) = self.bounds();
        if least >= 0 || !matches!(operator, Operator::Divide | Operator::Remainder) {
            return self.euclidean(operator, right, span);
        }
        let within = |least, most| Scalar { sort: Sort::Number(least, most), ..self.clone() };
        let below = within(least, most.min(0)).minus(span);
        let below = below.euclidean(operator, right.clone(), span).minus(span);
        if most <= 0 {
            return below;
        }
        let above = within(0, most).euclidean(operator, right, span);
        let is_negative = self.compare(Comparison::Less, Scalar::number(0, span), span);
        Scalar::choice(vec![(is_negative, below)], above, span)
    }

    fn euclidean(self, operator: Operator, right: Scalar, span: &Span) -> Scalar {
        let (least, most) = operator.bounds(self.bounds(), right.bounds());
        let may_fail = matches!(operator, Operator::Divide | Operator::Remainder)
            && (right.bounds().0..=right.bounds().1).contains(&0);
        if self.is_constant() && right.is_constant() && !may_fail {
            return Scalar::number(least, span);
        }
        let (weight, first, mut rest) = match self.term.form {
            TermForm::Arithmetic(first, rest) => (self.weight, first, rest),
            _ => (Weight::LEAF.with(&self), Box::new(self.term), Vec::new()),
        };
        let weight = Weight { may_fail: may_fail || weight.may_fail, ..weight }.with(&right);
        rest.push((operator, right.term));
        let term = Term::new(TermForm::Arithmetic(first, rest), span);
        Scalar { term, sort: Sort::Number(least, most), weight }
    }

    /// The value of the first case whose condition holds. The values are of one sort.
    pub fn choice(cases: Vec<(Scalar, Scalar)>, mut otherwise: Scalar, span: &Span) -> Scalar {
        let mut open = Vec::new();
        for (condition, value) in cases.into_iter().filter(|(condition, _)| !condition.is(false)) {
            if condition.is(true) {
                otherwise = value;
                break;
            }
            open.push((condition, value));
        }
        if open.is_empty() {
            return otherwise;
        }
        let (mut sort, mut weight) = (otherwise.sort, Weight::LEAF.with(&otherwise));
        for (condition, value) in &open {
            weight = weight.with(condition).with(value);
            if let (Sort::Number(a, b), Sort::Number(c, d)) = (sort, value.sort) {
                sort = Sort::Number(a.min(c), b.max(d));
            }
        }
        let cases = open.into_iter().map(|(condition, value)| (condition.term, value.term));
        let term = Term::new(TermForm::If(cases.collect(), Box::new(otherwise.term)), span);
        Scalar { term, sort, weight }
    }
}
