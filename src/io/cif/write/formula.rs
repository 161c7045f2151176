//! Writes expressions, in which CIF keeps conditions, numbers and literals apart.

use std::sync::Arc;

use itertools::Itertools;

use super::ranges::{self, Range, fits_32_bits, hull};
use super::vocabulary::Vocabulary;
use crate::base::automaton::SlotId;
use crate::io::cif::spelling::word_like;
use crate::model::phrase::{Binding, Phrase};
use crate::model::{Comparison, Definition, Domain, Expr, Operator, SlotKind};

/// Euclidean division repeats its operands, so nested divisions grow fast.
const MAX_MEBIBYTES: usize = 16;

/// An integer expression, with the range that CIF's type checker gives it.
#[derive(Clone)]
struct Integer {
    text: Phrase,
    range: Range,
}

impl Integer {
    /// The same value, in a range that has `value` too. CIF rejects a range that is sure to be wrong,
    /// even on an edge that is never taken.
    fn widened_to(self, value: i64) -> Integer {
        let text = Phrase::atom(format!("if true: {} else {value} end", self.text.0));
        Integer { text, range: hull(self.range, (value, value)) }
    }
}

fn is_condition(expr: &Expr) -> bool {
    match expr {
        Expr::Number(_) | Expr::Value(..) | Expr::Arithmetic(..) => false,
        Expr::If(_, otherwise) => is_condition(otherwise),
        Expr::Named(definition) => definition.is_condition,
        _ => true,
    }
}

/// `cases` are conditions with their values.
fn choice(cases: Vec<(String, String)>, otherwise: String) -> String {
    match cases.iter().map(|(condition, value)| format!("{condition}: {value}")).join(" elif ") {
        cases if cases.is_empty() => otherwise,
        cases => format!("if {cases} else {otherwise} end"),
    }
}

impl Vocabulary<'_> {
    pub fn condition(&mut self, expr: &Expr) -> String {
        self.truth(expr).0
    }

    /// `expr` as a value for a variable of `domain`.
    pub fn value(&mut self, expr: &Expr, domain: &Domain) -> String {
        match (domain, expr) {
            (Domain::Truth, _) => self.condition(expr),
            (&Domain::Range(least, most), _) => match self.number(expr) {
                value if value.range.1 < least || value.range.0 > most => {
                    value.widened_to(least).text.0
                }
                value => value.text.0,
            },
            (_, Expr::Number(value)) if let Some(index) = domain.index_of(*value) => {
                self.constant(domain, index)
            }
            (_, Expr::If(cases, otherwise)) => {
                self.choice(cases, otherwise, &|own, value| own.value(value, domain))
            }
            (_, &Expr::Value(id, 0))
                if self.slot(id).0.domain == *domain && !self.is_location(id) =>
            {
                self.reference(self.slot(id).1)
            }
            _ => {
                let (last, mut cases) = (domain.size() - 1, Vec::new());
                for index in 0..last {
                    let is_it =
                        Expr::compare(Comparison::Equal, expr.clone(), domain.constant(index));
                    cases.push((self.condition(&is_it), self.constant(domain, index)));
                }
                choice(cases, self.constant(domain, last))
            }
        }
    }

    fn choice(
        &mut self,
        cases: &[(Expr, Expr)],
        otherwise: &Expr,
        print: &dyn Fn(&mut Self, &Expr) -> String,
    ) -> String {
        let cases = cases.iter().map(|(case, value)| (self.condition(case), print(self, value)));
        choice(cases.collect(), print(self, otherwise))
    }

    fn is_location(&self, id: SlotId) -> bool {
        self.model.slots.get(id.index()).is_some_and(|slot| slot.kind == SlotKind::Location)
    }

    fn is(&mut self, id: SlotId, index: usize, is_equal: bool) -> Phrase {
        let (slot, path) = self.slot(id);
        let (name, is_plain) = match &slot.domain {
            domain if domain.size() == 1 => return Phrase::atom(is_equal.to_string()),
            Domain::Truth => (self.reference(path), is_equal == (index == 1)),
            _ if self.is_location(id) => {
                (self.reference(&format!("{path}.{}", self.spelling.states[id][index])), is_equal)
            }
            domain => {
                let (name, sign) = (self.reference(path), if is_equal { "=" } else { "!=" });
                let value = self.constant(domain, index);
                return Phrase(format!("{name} {sign} {value}"), Binding::Comparison);
            }
        };
        Phrase::atom(if is_plain { name } else { format!("not {name}") })
    }

    fn truth(&mut self, expr: &Expr) -> Phrase {
        let mut joined = |parts: &[Expr], word, level| {
            Phrase(parts.iter().map(|part| self.truth(part).within(level)).join(word), level)
        };
        match expr {
            Expr::Truth(value) => Phrase::atom(value.to_string()),
            Expr::All(parts) | Expr::Any(parts) if parts.is_empty() => {
                Phrase::atom(matches!(expr, Expr::All(_)).to_string())
            }
            Expr::All(parts) => joined(parts, " and ", Binding::And),
            Expr::Any(parts) => joined(parts, " or ", Binding::Or),
            &Expr::Is(id, index) => self.is(id, index, true),
            Expr::Not(inner) => match &**inner {
                &Expr::Is(id, index) => self.is(id, index, false),
                Expr::Not(twice) => self.truth(twice),
                _ => Phrase::atom(format!("not {}", self.truth(inner).within(Binding::Atom))),
            },
            Expr::Compare(comparison, sides) => self.comparison(*comparison, sides),
            Expr::If(cases, otherwise) => {
                Phrase::atom(self.choice(cases, otherwise, &Self::condition))
            }
            Expr::Named(part) if part.is_shared_part() => self.truth(&part.expr),
            Expr::Named(definition) if definition.is_condition => {
                Phrase::atom(self.definition(definition))
            }
            _ => Phrase(format!("{} != 0", self.number(expr).text.0), Binding::Comparison),
        }
    }

    fn comparison(&mut self, comparison: Comparison, sides: &[Expr; 2]) -> Phrase {
        let asks_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let sides = match sides {
            [Expr::Value(id, 0), Expr::Number(value)]
                if asks_equality
                    && let domain @ Domain::Names(_) = &self.slot(*id).0.domain
                    && let Some(index) = domain.index_of(*value) =>
            {
                return self.is(*id, index, comparison == Comparison::Equal);
            }
            _ if asks_equality && sides.iter().all(is_condition) => {
                sides.each_ref().map(|side| self.truth(side).within(Binding::Atom))
            }
            _ => sides.each_ref().map(|side| self.number(side).text.0),
        };
        Phrase::compared(sides, comparison, ["=", "!="])
    }

    fn literal(&mut self, value: i64) -> Integer {
        Integer { text: Phrase::atom(self.integer(value)), range: (value, value) }
    }

    fn apply(&mut self, left: Integer, operator: Operator, mut right: Integer) -> Integer {
        if matches!(operator, Operator::Divide | Operator::Remainder) && right.range == (0, 0) {
            right = right.widened_to(1);
        }
        let range @ (least, most) = ranges::result(operator, left.range, right.range);
        if !fits_32_bits(range) {
            self.complain(format!(
                "its numbers have 32 bits, and by the variables' ranges a value is in {least}..{most}"
            ));
        }
        Integer { text: left.text.then(operator, right.text, ["div", "mod"]), range }
    }

    fn number(&mut self, expr: &Expr) -> Integer {
        match expr {
            Expr::Number(value) => self.literal(*value),
            &Expr::Value(id, offset) => match &self.slot(id).0.domain {
                &Domain::Range(least, most) if least < most => {
                    let text = Phrase::atom(self.reference(self.slot(id).1));
                    let (name, shift) = (Integer { text, range: (least, most) }, offset - least);
                    if shift == 0 {
                        return name;
                    }
                    let shift = self.literal(shift);
                    self.apply(name, Operator::Add, shift)
                }
                domain => {
                    let (last, value) = (domain.size() - 1, |index| offset + index as i64);
                    let case = |index| (self.is(id, index, true).0, value(index).to_string());
                    let cases = (0..last).map(case).collect();
                    let text = Phrase::atom(choice(cases, value(last).to_string()));
                    Integer { text, range: (offset, value(last)) }
                }
            },
            Expr::Arithmetic(first, rest) => self.arithmetic(first, rest),
            Expr::If(cases, otherwise) => {
                let cases = cases.iter().map(|(case, it)| (self.condition(case), self.number(it)));
                let (cases, last) = (cases.collect_vec(), self.number(otherwise));
                let range = cases.iter().map(|(_, value)| value.range).fold(last.range, hull);
                let cases = cases.into_iter().map(|(case, value)| (case, value.text.0));
                Integer { text: Phrase::atom(choice(cases.collect(), last.text.0)), range }
            }
            // To the type checker it is any `int`, but a value past 32 bits would fail at run time.
            Expr::Named(definition) if !definition.is_condition => Integer {
                text: Phrase::atom(self.definition(definition)),
                range: self.bounds(expr),
            },
            _ => {
                let text = Phrase::atom(format!("if {}: 1 else 0 end", self.condition(expr)));
                Integer { text, range: (0, 1) }
            }
        }
    }

    fn bounds(&self, expr: &Expr) -> Range {
        expr.bounds(&|id| self.slot(id).0.domain.indices())
    }

    fn arithmetic(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Integer {
        let (mut left, mut bounds) = (self.number(first), self.bounds(first));
        for (operator, operand) in rest {
            let (right, range) = (self.number(operand), self.bounds(operand));
            left = match operator {
                Operator::Divide | Operator::Remainder if bounds.0 < 0 => {
                    self.euclidean(*operator, (left, bounds.0), (right, operand))
                }
                _ => self.apply(left, *operator, right),
            };
            bounds = operator.bounds(bounds, range);
            if left.text.0.len() > MAX_MEBIBYTES << 20 {
                self.complain(format!("an expression passes the limit of {MAX_MEBIBYTES} MiB"));
                return self.literal(0);
            }
        }
        left
    }

    /// CIF divides towards zero, which is not ours where the dividend, at `least`, is negative.
    fn euclidean(
        &mut self,
        operator: Operator,
        (dividend, least): (Integer, i64),
        (divisor, operand): (Integer, &Expr),
    ) -> Integer {
        if let &Expr::Number(step @ 1..) = operand {
            let steps = -least.div_euclid(step);
            let (lift, steps) = (self.literal(steps.saturating_mul(step)), self.literal(steps));
            let raised = self.apply(dividend, Operator::Add, lift);
            return match (operator, self.apply(raised, operator, divisor)) {
                (Operator::Divide, high) => self.apply(high, Operator::Subtract, steps),
                (_, remainder) => remainder,
            };
        }
        let (low, high) = divisor.range;
        let size = Integer {
            text: Phrase::atom(format!("if {0} < 0: -({0}) else {0} end", divisor.text.0)),
            range: hull((low, high), (high.saturating_neg(), low.saturating_neg())),
        };
        let signed = self.apply(dividend.clone(), Operator::Remainder, divisor.clone());
        let raised = self.apply(signed, Operator::Add, size);
        let remainder = self.apply(raised, Operator::Remainder, divisor.clone());
        if operator != Operator::Divide {
            return remainder;
        }
        let multiple = self.apply(dividend, Operator::Subtract, remainder);
        self.apply(multiple, operator, divisor)
    }

    /// Declares it as an algebraic variable, the first time that it is met.
    fn definition(&mut self, definition: &Arc<Definition>) -> String {
        if let Some(path) = self.definitions.get(&Arc::as_ptr(definition)) {
            return self.reference(path);
        }
        let path = match self.spelling.definitions.get(&definition.name) {
            Some(path) if self.group.is_empty() => path.clone(),
            _ => self.fresh(&word_like(&definition.name, 'd')),
        };
        let home = std::mem::take(&mut self.home);
        let (head, value) = match definition.is_condition {
            true => ("alg bool", self.condition(&definition.expr)),
            false => ("alg int", self.number(&definition.expr).text.0),
        };
        self.home = home;
        self.blocks.declare(head, &self.in_group(&path), &format!(" = {value}"));
        self.definitions.insert(Arc::as_ptr(definition), path.clone());
        self.reference(&path)
    }

    /// ` do x := …, y := …`, or nothing.
    pub fn updates<'e>(&mut self, updates: impl IntoIterator<Item = &'e (SlotId, Expr)>) -> String {
        let update = |(id, value): &(SlotId, Expr)| {
            let (slot, path) = self.slot(*id);
            format!("{} := {}", self.reference(path), self.value(value, &slot.domain))
        };
        match updates.into_iter().map(update).join(", ") {
            list if list.is_empty() => list,
            list => format!(" do {list}"),
        }
    }
}
