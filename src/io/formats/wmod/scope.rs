//! What the names in one instance of a module stand for.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::budget::Budget;
use super::values::{Operand, Value, undefined};
use crate::base::diagnostic::{Problem, Span};
use crate::model::build::term::{Term, TermForm};
use crate::model::{Domain, Name};

/// Of loops, conditionals and instances together.
const MAX_DEPTH: usize = 64;

pub struct Event {
    pub name: Name,
    /// In the order of declaration, and whether it is controllable. `None` for a proposition.
    pub meaning: Option<(usize, bool)>,
}

/// By their full names.
#[derive(Default)]
pub struct Components {
    pub variables: BTreeMap<Name, Domain>,
    /// Each with its states.
    pub automata: HashMap<Name, BTreeSet<Name>>,
}

/// What all instances have in common.
pub struct Shared {
    pub budget: Budget,
    /// Until all are known, every expression is a constant.
    pub components: OnceCell<Components>,
    pub symbols: RefCell<HashSet<Name>>,
}

#[derive(Default)]
pub struct Namespace {
    /// As `R[1].`, before the names of its events and components.
    pub prefix: String,
    pub constants: HashMap<Name, Value>,
    /// An array is there whole, and under each of its indices.
    pub events: BTreeMap<Name, Vec<Rc<Event>>>,
}

#[derive(Clone)]
pub struct Scope<'a> {
    pub shared: &'a Shared,
    pub namespace: Rc<RefCell<Namespace>>,
    /// The loops' variables, innermost last.
    pub bindings: Rc<[(Name, Value)]>,
    depth: usize,
}

impl<'a> Scope<'a> {
    pub fn top(shared: &'a Shared) -> Self {
        Scope { shared, namespace: Rc::default(), bindings: Rc::new([]), depth: 0 }
    }

    pub fn deeper(&self, span: &Span) -> Result<Self, Problem> {
        if self.depth >= MAX_DEPTH {
            let message = format!("loops and instances nest deeper than the limit of {MAX_DEPTH}");
            return Err(Problem::error(message).at(span, "this is too deep"));
        }
        Ok(Scope { depth: self.depth + 1, ..self.clone() })
    }

    pub fn instance(&self, name: &str, span: &Span) -> Result<Self, Problem> {
        let prefix = format!("{}.", self.full_name(name, span)?);
        let namespace = Rc::new(Namespace { prefix, ..Namespace::default() }.into());
        Ok(Scope { namespace, bindings: Rc::new([]), ..self.deeper(span)? })
    }

    pub fn with(&self, name: &Name, value: Value) -> Self {
        let bindings = self.bindings.iter().cloned().chain([(name.clone(), value)]).collect();
        Scope { bindings, ..self.clone() }
    }

    pub fn full_name(&self, name: &str, span: &Span) -> Result<Name, Problem> {
        let full = format!("{}{name}", self.namespace.borrow().prefix);
        self.shared.budget.spend_on_name(&full, span).map(|()| full.into())
    }

    pub fn constant(&self, name: &str) -> Option<Value> {
        let bound = self.bindings.iter().rfind(|(known, _)| **known == *name);
        let constant = || self.namespace.borrow().constants.get(name).cloned();
        bound.map(|(_, value)| value.clone()).or_else(constant)
    }

    /// A variable's full name and its values.
    pub fn variable(&self, name: &str, span: &Span) -> Result<Option<(Name, Domain)>, Problem> {
        let full = self.full_name(name, span)?;
        let domain = self.shared.components.get().and_then(|all| all.variables.get(&full));
        Ok(domain.map(|domain| (full, domain.clone())))
    }

    /// A variable is read as a `Global`, until it is known which automaton holds it.
    pub fn lookup(&self, name: &Name, span: &Span) -> Result<Value, Problem> {
        if let Some(value) = self.constant(name) {
            return Ok(value);
        } else if let Some((full, domain)) = self.variable(name, span)? {
            let term = Term::new(TermForm::Global(full), span);
            return Ok(match domain {
                Domain::Names(names) => Value::Choice(term, names),
                Domain::Range(least, most) => Value::Integer(term, (least, most)),
                Domain::Truth => Value::Condition(term),
            });
        }
        let full = self.full_name(name, span)?;
        let is_automaton = |all: &Components| all.automata.contains_key(&full);
        Ok(match name.parse::<bool>() {
            _ if self.shared.components.get().is_some_and(is_automaton) => {
                Value::Automaton(full, name.clone())
            }
            Ok(truth) if !self.shared.symbols.borrow().contains(name) => {
                Value::Number(truth.into())
            }
            _ => Value::Symbol(name.clone()),
        })
    }

    /// A misspelt name in a guard must not pass for a value that nothing ever has.
    pub fn known(&self, operand: Operand) -> Result<Operand, Problem> {
        match (&operand.value, self.shared.components.get()) {
            (Value::Symbol(name), Some(_)) if !self.shared.symbols.borrow().contains(name) => {
                Err(self.undefined(name, &operand.span))
            }
            _ => Ok(operand),
        }
    }

    pub fn undefined(&self, name: &str, span: &Span) -> Problem {
        let (namespace, symbols) = (self.namespace.borrow(), self.shared.symbols.borrow());
        let variables =
            self.shared.components.get().into_iter().flat_map(|all| all.variables.keys());
        let known: BTreeSet<&str> = (variables.filter_map(|it| it.strip_prefix(&namespace.prefix)))
            .chain(namespace.constants.keys().chain(symbols.iter()).map(|name| &**name))
            .take(10_000)
            .collect();
        undefined(name, span).suggest(name, known)
    }
}
