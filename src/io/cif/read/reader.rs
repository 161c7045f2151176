//! What is remembered while a tree becomes a draft, and the limits on that.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;

use super::instances::{ScopeId, Scopes, Symbol, TOP};
use super::known::Known;
use super::node_table::Table;
use super::roles::Roles;
use super::value::Value;
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::io::cif::syntax::{Event, Expression, Reference, unsupported};
use crate::model::build::term::Term;
use crate::model::{Kind, Name, Named};

/// Of expressions, with the constants and algebraic variables within them.
const MAX_DEPTH: usize = 200;
/// Of all expressions and transitions together.
const MAX_PARTS: usize = 5_000_000;
const MOST_FAULTY_SCOPES: usize = 20;

/// An event of the file. A position in `Reader::events`.
pub type EventKey = usize;

/// Its location, if it stands in one, and its value.
type Equation<'a> = (Option<&'a Named>, &'a Expression);

pub struct EventEntry<'a> {
    /// The draft's events that it stands for: several for a channel with a choice.
    pub names: Vec<Name>,
    /// `None` if only the loaded model has it.
    pub declared: Option<(ScopeId, &'a Event)>,
}

/// The two halves of a file of controllers, which are read apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Half {
    Acting,
    Restated,
}

pub struct Reader<'a> {
    pub scopes: &'a Scopes<'a>,
    /// `None` if the file is read as a model.
    pub offer: Option<(&'a Roles<'a>, Half)>,
    /// The kind that the user gave to all automata.
    pub kind: Option<Kind>,
    pub events: Vec<EventEntry<'a>>,
    pub definitions: Vec<(Named, Term)>,
    /// What `?` stands for.
    pub received: Option<Value>,
    /// Those of the function that is being called.
    pub arguments: HashMap<&'a str, Value>,
    /// By the function that walks through each.
    pub tables: HashMap<(ScopeId, &'a str), Table>,
    /// Of variables, constants and parameters. `None` while it is being worked out.
    pub values: HashMap<(ScopeId, &'a str), Option<Value>>,
    pub enumerations: HashMap<(ScopeId, &'a str), Arc<[Name]>>,
    /// By scope and variable.
    pub equations: HashMap<(ScopeId, &'a str), Vec<Equation<'a>>>,
    event_keys: HashMap<(ScopeId, &'a str), EventKey>,
    depth: usize,
    parts: usize,
}

impl<'a> Reader<'a> {
    pub fn new(
        scopes: &'a Scopes<'a>,
        offer: Option<(&'a Roles<'a>, Half)>,
        kind: Option<Kind>,
    ) -> Self {
        let (events, definitions, values, enumerations, equations, event_keys) = Default::default();
        Reader {
            scopes,
            offer,
            kind,
            events,
            definitions,
            received: None,
            arguments: HashMap::new(),
            tables: HashMap::new(),
            values,
            enumerations,
            equations,
            event_keys,
            depth: 0,
            parts: 0,
        }
    }

    pub fn known(&self) -> Option<&'a Known<'a>> {
        self.offer.map(|(roles, _)| &roles.known)
    }

    pub fn reads(&self, half: Half) -> bool {
        self.offer.is_some_and(|(_, own)| own == half)
    }

    /// An absolute name, without the namespace that CIF's synthesis may have added.
    pub fn in_model<'p>(&self, path: &'p str) -> &'p str {
        self.offer.map_or(path, |(roles, _)| roles.in_model(path))
    }

    /// Whether an automaton or an invariant of this kind, at `span` in `scope`, goes into the draft.
    pub fn takes(&self, kind: Kind, scope: ScopeId, span: &Span) -> bool {
        match self.offer {
            None => kind != Kind::Supervisor,
            Some((roles, half)) => roles.acts(kind, scope, span) == (half == Half::Acting),
        }
    }

    /// `None` for a group, and for an automaton with no kind.
    pub fn kind_of(&self, scope: ScopeId) -> Option<Kind> {
        self.scopes.all[scope].automaton().and_then(|automaton| self.kind.or(automaton.kind))
    }

    pub fn check_kind(&self, scope: ScopeId) -> Result<(), Problem> {
        match self.scopes.all[scope].automaton() {
            Some(automaton) if self.kind_of(scope).is_none() => {
                Err(unsupported("automata with no kind", &automaton.name.span)
                    .help("write `plant`, `requirement` or `supervisor` before it"))
            }
            _ => Ok(()),
        }
    }

    /// Does `work` for each scope. Returns whether all went well.
    pub fn each_scope(
        &mut self,
        problems: &mut Diagnostics,
        mut work: impl FnMut(&mut Self, ScopeId) -> Result<(), Problem>,
    ) -> bool {
        let faults = self.scopes.order.iter().filter_map(|&scope| work(self, scope).err());
        faults.take(MOST_FAULTY_SCOPES).map(|fault| problems.push(fault)).count() == 0
    }

    pub fn spend(&mut self, parts: usize, span: &Span) -> Result<(), Problem> {
        self.parts = self.parts.saturating_add(parts);
        if self.parts > MAX_PARTS {
            let message = format!(
                "the expressions and edges, written out, have more than the limit of {MAX_PARTS} parts"
            );
            return Err(Problem::error(message).at(span, "reached here"));
        }
        Ok(())
    }

    pub fn nested<T>(
        &mut self,
        span: &Span,
        work: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        check_depth(self.depth, span)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn event(&mut self, scope: ScopeId, reference: &'a Reference) -> Result<EventKey, Problem> {
        let declared = match self.scopes.find(scope, reference) {
            Some((home, Symbol::Event(event))) => Some((home, event)),
            None if self.offer.is_some() => None,
            _ => return Err(self.scopes.not_found(scope, reference, "an event")),
        };
        match declared {
            Some((home, event)) => Ok(self.declared_event(home, event)),
            None if self.known().is_some_and(|known| known.events(&reference.path).is_empty()) => {
                Err(self.not_in_model("event", &reference.path, &reference.span))
            }
            None => Ok(self.event_key(TOP, &reference.path, None)),
        }
    }

    pub fn declared_event(&mut self, home: ScopeId, event: &'a Event) -> EventKey {
        self.event_key(home, &event.name.text, Some((home, event)))
    }

    fn event_key(
        &mut self,
        home: ScopeId,
        name: &'a str,
        declared: Option<(ScopeId, &'a Event)>,
    ) -> EventKey {
        let known = self.known();
        *self.event_keys.entry((home, name)).or_insert_with(|| {
            let path = self.scopes.all[home].absolute(name);
            let names = known.map_or_else(|| vec![path.clone()], |known| known.events(&path));
            self.events.push(EventEntry { names, declared });
            self.events.len() - 1
        })
    }

    pub fn not_in_model(&self, what: &str, path: &str, span: &Span) -> Problem {
        Problem::error(format!("the model has no {what} {}", ticked(path)))
            .at(span, "used here")
            .suggest(path, self.known().iter().flat_map(|known| known.names()).sorted())
    }
}

pub fn check_depth(depth: usize, span: &Span) -> Result<(), Problem> {
    if depth >= MAX_DEPTH {
        let message = format!("expressions nest deeper than the limit of {MAX_DEPTH}");
        return Err(Problem::error(message).at(span, "in this expression"));
    }
    Ok(())
}
