//! Resolves the names in a term, checks its types, and sets its divisions by zero apart.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::Name;
use super::expectation::Comparison;
use super::expr::{Bounds, Definition, Expr, Operator};
use super::scope::{Found, Scope};
use super::slot::Domain;
use super::term::{Form, Term};
use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};

/// Of terms and of the definitions within them.
const MAX_DEPTH: usize = 200;
/// In one term, with its definitions written out.
const MAX_NODES: usize = 1_000_000;
/// In all terms together, with each definition counted once.
const MAX_ALL_NODES: usize = 20_000_000;
const MAX_MAGNITUDE: i64 = 1 << 62;

#[derive(Clone)]
enum Value {
    Condition(Expr),
    Number(Expr, Bounds),
    /// Each literal that it can be, with where it is that one.
    Names(BTreeMap<Name, Expr>),
}

#[derive(Clone)]
struct Typed {
    value: Value,
    /// Where computing it divides by zero.
    fault: Expr,
    hides_fault: bool,
    nodes: usize,
    depth: usize,
}

/// An expression, and where computing it divides by zero.
pub struct Partial {
    pub expr: Expr,
    pub fault: Expr,
    /// Whether `expr` may have lost a division as it was simplified.
    pub hides_fault: bool,
}

impl Partial {
    /// `condition`, after a test that divides by zero wherever `expr` should and no longer may.
    pub fn after_hidden_fault(&self, condition: Expr) -> Expr {
        if !self.hides_fault {
            return condition;
        }
        let one = || Expr::Number(1);
        let divisor = Expr::If(vec![(self.fault.clone(), Expr::Number(0))], Box::new(one()));
        let quotient = Expr::Arithmetic(Box::new(one()), vec![(Operator::Divide, divisor)]);
        Expr::All(vec![Expr::compare(Comparison::Equal, quotient, one()), condition])
    }

    /// As a condition that fails where it cannot be computed.
    pub fn strictly(self) -> Expr {
        if self.fault == Expr::FALSE { self.expr } else { Expr::all([!self.fault, self.expr]) }
    }

    /// As a condition that holds where it cannot be computed.
    pub fn or_faulty(self) -> Expr {
        if self.fault == Expr::FALSE { self.expr } else { Expr::any([self.fault, self.expr]) }
    }
}

pub struct Typer<'a> {
    pub scope: Scope<'a>,
    /// `None` while it is being resolved.
    resolved: HashMap<Name, Option<Typed>>,
    depth: usize,
    all_nodes: usize,
    pub warnings: Diagnostics,
}

impl Value {
    fn kind(&self) -> &'static str {
        match self {
            Value::Condition(_) => "a condition",
            Value::Number(..) => "a number",
            Value::Names(_) => "a name",
        }
    }
}

impl<'a> Typer<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Typer {
            scope,
            resolved: HashMap::new(),
            depth: 0,
            all_nodes: 0,
            warnings: Diagnostics::default(),
        }
    }

    pub fn condition(&mut self, term: &Term) -> Result<Partial, Problem> {
        let Typed { value, fault, hides_fault, .. } = self.term(term)?;
        Ok(Partial { expr: self.as_condition(value, term)?, fault, hides_fault })
    }

    /// A value for `slot`. It may be out of range, as `Domain::index_of` tells.
    pub fn value_for(&mut self, slot: SlotId, term: &Term) -> Result<Partial, Problem> {
        let Typed { value, fault, hides_fault, .. } = self.term(term)?;
        let (name, domain) = (&self.scope.slots[slot].name, &self.scope.slots[slot].domain);
        let expr = match (domain, value) {
            (Domain::Truth, Value::Condition(expr))
            | (Domain::Range(..), Value::Number(expr, _)) => expr,
            (Domain::Names(names), Value::Names(cases)) => {
                let index = |(literal, condition): (Name, Expr)| {
                    let index =
                        names.iter().position(|name| *name == literal).ok_or_else(|| {
                            Problem::error(format!(
                                "{} cannot be {}",
                                ticked(name),
                                ticked(&literal)
                            ))
                            .at(&term.span, format!("its values are {domain}"))
                            .suggest(&literal, names.iter().map(|name| &**name))
                        })?;
                    Ok((condition, Expr::Number(index as i64)))
                };
                let mut cases =
                    cases.into_iter().map(index).collect::<Result<Vec<_>, Problem>>()?;
                let (_, last) = cases.pop().expect("an enumeration has a value");
                Expr::choice(cases, last)
            }
            (_, value) => {
                let wanted = match domain {
                    Domain::Truth => domain.to_string(),
                    Domain::Range(..) => format!("a number in {domain}"),
                    Domain::Names(_) => format!("one of {domain}"),
                };
                return Err(self.mismatch(
                    &format!("{wanted}, for {}", ticked(name)),
                    &value,
                    term,
                ));
            }
        };
        Ok(Partial { expr, fault, hides_fault })
    }

    /// Checks a definition that nothing may use.
    pub fn check_definition(&mut self, name: &Name, span: &Span) -> Result<(), Problem> {
        self.term(&Term::new(Form::Global(name.clone()), span)).map(drop)
    }

    fn mismatch(&self, wanted: &str, found: &Value, term: &Term) -> Problem {
        match (&term.form, found) {
            (Form::Word(word), Value::Names(cases)) if cases.contains_key(word) => {
                self.scope.undefined(word, &term.span)
            }
            _ => Problem::error(format!("expected {wanted}"))
                .at(&term.span, format!("this is {}", found.kind())),
        }
    }

    fn as_condition(&self, value: Value, term: &Term) -> Result<Expr, Problem> {
        match value {
            Value::Condition(expr) => Ok(expr),
            Value::Number(..) => {
                Err(self.mismatch("a condition", &value, term).help("compare it, as in `n > 0`"))
            }
            Value::Names(_) => Err(self.mismatch("a condition", &value, term)),
        }
    }

    fn as_number(&self, value: Value, term: &Term) -> Result<(Expr, Bounds), Problem> {
        match value {
            Value::Number(expr, bounds) => Ok((expr, bounds)),
            _ => Err(self.mismatch("a number", &value, term)),
        }
    }

    fn term(&mut self, term: &Term) -> Result<Typed, Problem> {
        let too_large = |what: String| Problem::error(what).at(&term.span, "in this expression");
        let too_deep =
            || too_large(format!("expressions nest deeper than the limit of {MAX_DEPTH}"));
        if self.depth >= MAX_DEPTH {
            return Err(too_deep());
        }
        let mut typed = Typed {
            value: Value::Condition(Expr::TRUE),
            fault: Expr::FALSE,
            hides_fault: false,
            nodes: 1,
            depth: 1,
        };
        self.depth += 1;
        let value = self.form(term, &mut typed);
        self.depth -= 1;
        typed.value = value?;
        typed.hides_fault |= typed.fault != Expr::FALSE && is_simplified(term, &typed.value);
        // Faults and the cases of an enumeration hold copies of the parts.
        let copies = match &typed.value {
            Value::Names(cases) => cases.values().map(size).sum(),
            _ => 0,
        } + size(&typed.fault);
        (typed.nodes, self.all_nodes) = (typed.nodes + copies, self.all_nodes + copies + 1);
        if typed.depth > MAX_DEPTH {
            Err(too_deep())
        } else if typed.nodes > MAX_NODES {
            Err(too_large(format!("an expression has more than the limit of {MAX_NODES} parts")))
        } else if self.all_nodes > MAX_ALL_NODES {
            Err(too_large(format!(
                "the expressions have more than the limit of {MAX_ALL_NODES} parts"
            )))
        } else {
            Ok(typed)
        }
    }

    /// A part of `whole`, which is computed only where `reached` says.
    fn part(
        &mut self,
        term: &Term,
        whole: &mut Typed,
        reached: impl FnOnce() -> Expr,
    ) -> Result<Value, Problem> {
        let part = self.term(term)?;
        Ok(whole.absorb(part, reached))
    }

    fn form(&mut self, term: &Term, whole: &mut Typed) -> Result<Value, Problem> {
        let always = || Expr::TRUE;
        Ok(match &term.form {
            Form::Truth(value) => Value::Condition(Expr::Truth(*value)),
            Form::Number(value) => number(Expr::Number(*value), (*value, *value), &term.span)?,
            Form::Literal(_) | Form::Global(_) | Form::Word(_) | Form::Member(_) => {
                match self.scope.find(term)? {
                    Found::Truth(value) => Value::Condition(Expr::Truth(value)),
                    Found::Literal(name) => Value::Names([(name, Expr::TRUE)].into()),
                    Found::State(slot, index) => Value::Condition(Expr::Is(slot, index)),
                    Found::Variable(slot) => self.variable(slot),
                    Found::Definition(name, body) => {
                        let typed = self.definition(name, body, &term.span)?;
                        whole.absorb(typed, always)
                    }
                }
            }
            Form::Not(inner) => {
                let value = self.part(inner, whole, always)?;
                Value::Condition(Expr::Not(Box::new(self.as_condition(value, inner)?)))
            }
            Form::All(terms) | Form::Any(terms) => {
                let (is_all, mut parts) = (matches!(term.form, Form::All(_)), Vec::new());
                for term in terms {
                    let reached = || {
                        if is_all { Expr::all(parts.clone()) } else { !Expr::any(parts.clone()) }
                    };
                    let value = self.part(term, whole, reached)?;
                    parts.push(self.as_condition(value, term)?);
                }
                Value::Condition(match (parts.len(), is_all) {
                    (0, _) => Expr::Truth(is_all),
                    (1, _) => parts.remove(0),
                    (_, true) => Expr::All(parts),
                    (_, false) => Expr::Any(parts),
                })
            }
            Form::Compare(comparison, sides) => {
                let values =
                    [self.part(&sides[0], whole, always)?, self.part(&sides[1], whole, always)?];
                Value::Condition(self.compare(*comparison, values, sides, &term.span)?)
            }
            Form::Arithmetic(first, rest) => self.arithmetic(first, rest, whole, &term.span)?,
            Form::If(cases, otherwise) => self.choice(cases, otherwise, whole)?,
        })
    }

    fn variable(&self, slot: SlotId) -> Value {
        match &self.scope.slots[slot].domain {
            Domain::Truth => Value::Condition(Expr::Is(slot, 1)),
            &Domain::Range(least, most) => Value::Number(Expr::Value(slot, least), (least, most)),
            Domain::Names(names) => Value::Names(
                names.iter().cloned().zip((0..).map(|index| Expr::Is(slot, index))).collect(),
            ),
        }
    }

    fn definition(&mut self, name: Name, body: &Term, used_at: &Span) -> Result<Typed, Problem> {
        match self.resolved.get(&name) {
            Some(Some(typed)) => return Ok(typed.clone()),
            Some(None) => {
                let message = format!("{} is defined in terms of itself", ticked(&name));
                return Err(Problem::error(message).at(used_at, "this closes the circle"));
            }
            None => drop(self.resolved.insert(name.clone(), None)),
        }
        let home = self.scope.home.take();
        let typed = self.term(body);
        self.scope.home = home;
        let mut typed = typed.inspect_err(|_| drop(self.resolved.remove(&name)))?;
        let named = |expr, is_condition| match expr {
            Expr::Truth(_) | Expr::Number(_) => expr,
            _ => Expr::Named(Arc::new(Definition { name: name.clone(), expr, is_condition })),
        };
        typed.value = match typed.value {
            Value::Condition(expr) => Value::Condition(named(expr, true)),
            Value::Number(expr, bounds) => Value::Number(named(expr, false), bounds),
            names => names,
        };
        self.resolved.insert(name, Some(typed.clone()));
        Ok(typed)
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        values: [Value; 2],
        sides: &[Term; 2],
        span: &Span,
    ) -> Result<Expr, Problem> {
        let asks_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let signed = |equal: Expr| if comparison == Comparison::Equal { equal } else { !equal };
        match values {
            [Value::Condition(Expr::Truth(value)), Value::Condition(other)]
            | [Value::Condition(other), Value::Condition(Expr::Truth(value))]
                if asks_equality =>
            {
                Ok(signed(if value { other } else { !other }))
            }
            [Value::Condition(left), Value::Condition(right)] if asks_equality => {
                Ok(Expr::compare(comparison, left, right))
            }
            [Value::Names(left), Value::Names(mut right)] if asks_equality => {
                for (cases, other, side) in [(&left, &right, &sides[0]), (&right, &left, &sides[1])]
                {
                    if let Form::Word(word) = &side.form
                        && cases.contains_key(word)
                        && !other.contains_key(word)
                        && !self.scope.is_literal(word)
                    {
                        let problem = self.scope.undefined(word, &side.span);
                        return Err(problem.suggest(word, other.keys().map(|name| &**name)));
                    }
                }
                if left.len() + right.len() > 2 && !left.keys().any(|name| right.contains_key(name))
                {
                    let warning = Problem::warning("these two can never be equal");
                    self.warnings.push(warning.at(span, "they have no value in common"));
                }
                let both = |(name, here)| Some(Expr::all([here, right.remove(&name)?]));
                Ok(signed(Expr::any(left.into_iter().filter_map(both))))
            }
            [Value::Names(_), other @ Value::Condition(_)]
            | [other @ Value::Condition(_), Value::Names(_)]
                if asks_equality =>
            {
                let word = sides
                    .iter()
                    .find(|side| matches!(side.form, Form::Word(_)))
                    .unwrap_or(&sides[0]);
                Err(Problem::error(format!("a name cannot be compared with {}", other.kind()))
                    .at(&word.span, "in this comparison"))
            }
            [left, right] => {
                let ((left, a), (right, b)) =
                    (self.as_number(left, &sides[0])?, self.as_number(right, &sides[1])?);
                let (low, high) = Operator::Subtract.bounds(a, b);
                if asks_equality && !(low..=high).contains(&0) && low != high {
                    self.warnings.push(Problem::warning("these two can never be equal").at(
                        span,
                        format!("one is in {}..{}, and the other in {}..{}", a.0, a.1, b.0, b.1),
                    ));
                }
                Ok(Expr::compare(comparison, left, right))
            }
        }
    }

    fn arithmetic(
        &mut self,
        first: &Term,
        rest: &[(Operator, Term)],
        whole: &mut Typed,
        span: &Span,
    ) -> Result<Value, Problem> {
        let value = self.part(first, whole, || Expr::TRUE)?;
        let ((first, mut bounds), mut operands) = (self.as_number(value, first)?, Vec::new());
        for (operator, term) in rest {
            let value = self.part(term, whole, || Expr::TRUE)?;
            let (operand, (low, high)) = self.as_number(value, term)?;
            if matches!(operator, Operator::Divide | Operator::Remainder)
                && (low..=high).contains(&0)
            {
                let is_zero = Expr::compare(Comparison::Equal, operand.clone(), Expr::Number(0));
                whole.add_fault(is_zero);
            }
            bounds = operator.bounds(bounds, (low, high));
            number(Expr::Number(0), bounds, span)?;
            operands.push((*operator, operand));
        }
        number(Expr::Arithmetic(Box::new(first), operands), bounds, span)
    }

    fn choice(
        &mut self,
        cases: &[(Term, Term)],
        otherwise: &Term,
        whole: &mut Typed,
    ) -> Result<Value, Problem> {
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        let none_of = |conditions: &[Expr]| !Expr::any(conditions.to_vec());
        for (condition, value) in cases {
            let tested = self.part(condition, whole, || none_of(&conditions))?;
            let tested = self.as_condition(tested, condition)?;
            let reached = || Expr::all([none_of(&conditions), tested.clone()]);
            values.push((self.part(value, whole, reached)?, value));
            conditions.push(tested);
        }
        let last = self.part(otherwise, whole, || none_of(&conditions))?;
        let choice =
            |values: Vec<Expr>, last| Expr::choice(conditions.iter().cloned().zip(values), last);
        Ok(match last {
            Value::Condition(last) => {
                let values = values.into_iter().map(|(value, term)| self.as_condition(value, term));
                Value::Condition(choice(values.collect::<Result<_, _>>()?, last))
            }
            Value::Number(last, bounds) => {
                let values = values.into_iter().map(|(value, term)| self.as_number(value, term));
                let (values, all): (_, Vec<Bounds>) = values.collect::<Result<_, _>>()?;
                let bounds = all.into_iter().fold(bounds, |a, b| (a.0.min(b.0), a.1.max(b.1)));
                Value::Number(choice(values, last), bounds)
            }
            Value::Names(last) => {
                let names = |(value, term)| match value {
                    Value::Names(cases) => Ok(cases),
                    other => Err(self.mismatch("a name, as in the last case", &other, term)),
                };
                let branches: Vec<_> = values.into_iter().map(names).collect::<Result<_, _>>()?;
                let is = |cases: &BTreeMap<Name, Expr>, name: &Name| {
                    cases.get(name).cloned().unwrap_or(Expr::FALSE)
                };
                let mut all: BTreeMap<Name, Expr> = branches
                    .iter()
                    .chain([&last])
                    .flatten()
                    .map(|(name, _)| (name.clone(), Expr::FALSE))
                    .collect();
                if all.len().saturating_mul(conditions.iter().map(size).sum()) > MAX_NODES {
                    let message =
                        format!("an expression has more than the limit of {MAX_NODES} parts");
                    return Err(Problem::error(message).at(&otherwise.span, "in this choice"));
                }
                for (name, condition) in &mut all {
                    *condition = choice(
                        branches.iter().map(|cases| is(cases, name)).collect(),
                        is(&last, name),
                    );
                }
                Value::Names(all)
            }
        })
    }
}

impl Typed {
    fn absorb(&mut self, part: Typed, reached: impl FnOnce() -> Expr) -> Value {
        self.nodes = self.nodes.saturating_add(part.nodes);
        self.depth = self.depth.max(part.depth + 1);
        self.hides_fault |= part.hides_fault;
        // Past the limit the term is refused, and its fault need not grow any more.
        if part.fault != Expr::FALSE && self.nodes <= MAX_NODES {
            let fault = Expr::all([reached(), part.fault]);
            self.nodes += size(&fault);
            self.add_fault(fault);
        }
        part.value
    }

    fn add_fault(&mut self, fault: Expr) {
        self.fault = Expr::any([std::mem::replace(&mut self.fault, Expr::FALSE), fault]);
    }
}

/// Whether `value` may lack some of the parts of `term`.
fn is_simplified(term: &Term, value: &Value) -> bool {
    match (&term.form, value) {
        (_, Value::Names(_) | Value::Number(Expr::Number(_), _)) => true,
        (Form::If(cases, _), Value::Condition(expr) | Value::Number(expr, _)) => {
            !matches!(expr, Expr::If(kept, _) if kept.len() == cases.len())
        }
        _ => false,
    }
}

/// The parts that a copy would take, which a definition's do not.
fn size(expr: &Expr) -> usize {
    match expr {
        Expr::Truth(_) => 0,
        Expr::Named(_) => 1,
        _ => 1 + expr.parts().into_iter().map(size).sum::<usize>(),
    }
}

fn number(expr: Expr, (low, high): Bounds, span: &Span) -> Result<Value, Problem> {
    if low <= -MAX_MAGNITUDE || high >= MAX_MAGNITUDE {
        return Err(
            Problem::error("this number can pass the limit of 2^62").at(span, "in this expression")
        );
    }
    Ok(Value::Number(if low == high { Expr::Number(low) } else { expr }, (low, high)))
}
