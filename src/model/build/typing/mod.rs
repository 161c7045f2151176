//! Resolves the names in a term, checks its types, and sets its divisions by zero apart.

mod operators;
mod typed;

use std::collections::HashMap;
use std::sync::Arc;

use super::scope::{Referent, Scope};
use super::term::{Term, TermForm};
use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::Name;
use crate::model::expr::{Bounds, Definition, Expr};
use crate::model::system::slot::Domain;
pub use typed::Partial;
use typed::{Typed, TypedValue, is_simplified, number, size};

/// Of terms and of the definitions within them.
const MAX_DEPTH: usize = 200;
/// In one term, with its definitions written out.
const MAX_NODES: usize = 1_000_000;
/// In all terms together, with each definition counted once.
const MAX_ALL_NODES: usize = 20_000_000;

/// Checks terms, and turns them into expressions.
#[derive(Default)]
pub struct Typer<'a> {
    pub scope: Scope<'a>,
    /// `None` while it is being resolved.
    resolved: HashMap<Name, Option<Typed>>,
    /// By address. The term is kept so that no other gets it.
    shared: HashMap<*const Term, (Arc<Term>, Expr)>,
    depth: usize,
    all_nodes: usize,
    pub warnings: Diagnostics,
}

impl<'a> Typer<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Typer { scope, ..Typer::default() }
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
            (Domain::Truth, TypedValue::Condition(expr))
            | (Domain::Range(..), TypedValue::Number(expr, _)) => expr,
            (Domain::Names(names), TypedValue::Names(cases)) => {
                let index = |(literal, condition): (Name, Expr)| {
                    let index = names.iter().position(|name| *name == literal);
                    let index = index.ok_or_else(|| {
                        Problem::error(format!("{} cannot be {}", ticked(name), ticked(&literal)))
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
                let wanted = format!("{wanted}, for {}", ticked(name));
                return Err(self.mismatch(&wanted, &value, term));
            }
        };
        Ok(Partial { expr, fault, hides_fault })
    }

    /// Checks a definition that nothing may use.
    pub fn check_definition(&mut self, name: &Name, span: &Span) -> Result<(), Problem> {
        self.term(&Term::new(TermForm::Global(name.clone()), span)).map(drop)
    }

    fn mismatch(&self, wanted: &str, found: &TypedValue, term: &Term) -> Problem {
        match (&term.form, found) {
            (TermForm::Word(word), TypedValue::Names(cases)) if cases.contains_key(word) => {
                self.scope.undefined(word, &term.span)
            }
            _ => Problem::error(format!("expected {wanted}"))
                .at(&term.span, format!("this is {}", found.kind())),
        }
    }

    fn as_condition(&self, value: TypedValue, term: &Term) -> Result<Expr, Problem> {
        match value {
            TypedValue::Condition(expr) => Ok(expr),
            TypedValue::Number(..) => {
                Err(self.mismatch("a condition", &value, term).help("compare it, as in `n > 0`"))
            }
            TypedValue::Names(_) => Err(self.mismatch("a condition", &value, term)),
        }
    }

    fn as_number(&self, value: TypedValue, term: &Term) -> Result<(Expr, Bounds), Problem> {
        match value {
            TypedValue::Number(expr, bounds) => Ok((expr, bounds)),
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
            value: TypedValue::Condition(Expr::TRUE),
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
            TypedValue::Names(cases) => cases.values().map(size).sum(),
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
    ) -> Result<TypedValue, Problem> {
        let part = self.term(term)?;
        Ok(whole.absorb(part, reached))
    }

    fn form(&mut self, term: &Term, whole: &mut Typed) -> Result<TypedValue, Problem> {
        let always = || Expr::TRUE;
        Ok(match &term.form {
            TermForm::Truth(value) => TypedValue::Condition(Expr::Truth(*value)),
            TermForm::Number(value) => number(Expr::Number(*value), (*value, *value), &term.span)?,
            TermForm::Literal(_)
            | TermForm::Global(_)
            | TermForm::Word(_)
            | TermForm::Member(_) => match self.scope.find(term)? {
                Referent::Truth(value) => TypedValue::Condition(Expr::Truth(value)),
                Referent::Literal(name) => TypedValue::Names([(name, Expr::TRUE)].into()),
                Referent::State(slot, index) => TypedValue::Condition(Expr::Is(slot, index)),
                Referent::Variable(slot) => self.variable(slot),
                Referent::Definition(name, body) => {
                    let typed = self.definition(name, body, &term.span)?;
                    whole.absorb(typed, always)
                }
            },
            TermForm::Not(inner) => {
                let value = self.part(inner, whole, always)?;
                TypedValue::Condition(Expr::Not(Box::new(self.as_condition(value, inner)?)))
            }
            TermForm::All(terms) | TermForm::Any(terms) => {
                let (is_all, mut parts) = (matches!(term.form, TermForm::All(_)), Vec::new());
                for term in terms {
                    let reached = || {
                        if is_all { Expr::all(parts.clone()) } else { !Expr::any(parts.clone()) }
                    };
                    let value = self.part(term, whole, reached)?;
                    parts.push(self.as_condition(value, term)?);
                }
                TypedValue::Condition(match (parts.len(), is_all) {
                    (0, _) => Expr::Truth(is_all),
                    (1, _) => parts.remove(0),
                    (_, true) => Expr::All(parts),
                    (_, false) => Expr::Any(parts),
                })
            }
            TermForm::Compare(comparison, sides) => {
                let values =
                    [self.part(&sides[0], whole, always)?, self.part(&sides[1], whole, always)?];
                TypedValue::Condition(self.compare(*comparison, values, sides, &term.span)?)
            }
            TermForm::Arithmetic(first, rest) => self.arithmetic(first, rest, whole, &term.span)?,
            TermForm::If(cases, otherwise) => self.choice(cases, otherwise, whole)?,
            TermForm::Shared(inner) => TypedValue::Condition(self.shared(inner)?),
        })
    }

    /// It counts as one part. Its reader has bounded the depth.
    fn shared(&mut self, term: &Arc<Term>) -> Result<Expr, Problem> {
        if let Some((_, known)) = self.shared.get(&Arc::as_ptr(term)) {
            return Ok(known.clone());
        }
        let outer = std::mem::take(&mut self.depth);
        let typed = self.condition(term);
        self.depth = outer;
        let expr = typed?.strictly().shared();
        self.shared.insert(Arc::as_ptr(term), (term.clone(), expr.clone()));
        Ok(expr)
    }

    fn variable(&self, slot: SlotId) -> TypedValue {
        match &self.scope.slots[slot].domain {
            Domain::Truth => TypedValue::Condition(Expr::Is(slot, 1)),
            &Domain::Range(least, most) => {
                TypedValue::Number(Expr::Value(slot, least), (least, most))
            }
            Domain::Names(names) => TypedValue::Names(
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
            TypedValue::Condition(expr) => TypedValue::Condition(named(expr, true)),
            TypedValue::Number(expr, bounds) => TypedValue::Number(named(expr, false), bounds),
            names => names,
        };
        self.resolved.insert(name, Some(typed.clone()));
        Ok(typed)
    }
}
