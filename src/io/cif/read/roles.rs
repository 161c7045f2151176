//! Which parts of a file of controllers act, and which only restate the model.

use std::path::Path;

use itertools::Itertools;

use super::instances::{Scope, ScopeId, Scopes, TOP};
use super::known::Known;
use crate::base::automaton::ComponentId;
use crate::base::diagnostic::Span;
use crate::io::cif::syntax::{Invariant, Item, Role};
use crate::model::{Kind, Model};

pub struct Roles<'a> {
    pub known: Known<'a>,
    scopes: &'a Scopes<'a>,
    /// The group that CIF's synthesis put around all but the events, and a dot; or nothing.
    namespace: String,
    has_plant: bool,
    /// The files whose requirements act.
    acting_files: Vec<&'a Path>,
}

fn kind_of(scope: &Scope) -> Option<Kind> {
    scope.automaton().and_then(|automaton| automaton.kind)
}

/// The shortest path that holds every automaton, and leaves of some plant a name in the model.
fn namespace(scopes: &Scopes, known: &Known) -> Option<String> {
    let automata = || scopes.all.iter().filter(|scope| scope.automaton().is_some());
    let plants = automata()
        .filter(|scope| kind_of(scope) == Some(Kind::Plant))
        .map(|plant| &*plant.name.text);
    let found = |prefix: &str| {
        let rests = plants.clone().filter_map(|name| name.strip_prefix(prefix));
        rests.filter(|rest| known.component(rest).is_some()).count()
    };
    let first = plants.clone().next()?;
    let prefixes = [""].into_iter().chain(first.match_indices('.').map(|(dot, _)| &first[..=dot]));
    let holds_all = |prefix: &&str| automata().all(|scope| scope.name.text.starts_with(prefix));
    let best = prefixes.filter(holds_all).min_by_key(|prefix| std::cmp::Reverse(found(prefix)));
    best.map(String::from)
}

impl<'a> Roles<'a> {
    /// `path` is the file that was given, which may import others.
    pub fn new(model: &'a Model, scopes: &'a Scopes<'a>, path: &Path) -> Roles<'a> {
        let known = Known::new(model);
        let mut roles = Roles {
            namespace: namespace(scopes, &known).unwrap_or_default(),
            has_plant: scopes.all.iter().any(|scope| kind_of(scope) == Some(Kind::Plant)),
            known,
            scopes,
            acting_files: Vec::new(),
        };
        // CIF's synthesis leaves in its result the requirements that its guards take for granted.
        // A file with no plant is no copy of the model either.
        let mut places: Vec<&Span> = Vec::new();
        for (id, scope) in scopes.all.iter().enumerate() {
            let is_free = roles.controller_around(id).is_none();
            places.extend(
                (!roles.has_plant || is_free && kind_of(scope) == Some(Kind::Supervisor))
                    .then_some(&scope.name.span),
            );
            places.extend(scope.placed_items().filter_map(|(_, item)| match item {
                Item::Invariant(Invariant { kind, span, .. }) => {
                    (!roles.has_plant || is_free && *kind == Some(Kind::Supervisor)).then_some(span)
                }
                Item::Initial(_, span) | Item::Marked(_, span) => {
                    (!roles.has_plant).then_some(span)
                }
                _ => None,
            }));
        }
        let files = places.into_iter().map(|span| &*span.source.path).unique();
        roles.acting_files = files
            .filter(|&file| !model.was_read_from(file) || !roles.has_plant && file == path)
            .collect();
        roles
    }

    /// A name of the file, as the model has it.
    pub fn in_model<'p>(&self, path: &'p str) -> &'p str {
        path.strip_prefix(&self.namespace).unwrap_or(path)
    }

    /// The name of the controller or monitor at the top that holds `scope`.
    pub fn controller_around(&self, scope: ScopeId) -> Option<&'a str> {
        let top = self.scopes.all[scope].name.text.split('.').next()?;
        let is_named_so = top.starts_with("LOC_") || top.starts_with("MON");
        let is_new = !self.known.spelling.taken.contains(top) && self.namespace.is_empty();
        (scope != TOP && is_named_so && is_new).then_some(top)
    }

    pub fn is_in_supervisor(&self, scope: ScopeId) -> bool {
        self.controller_around(scope).is_some()
            || kind_of(&self.scopes.all[scope]) == Some(Kind::Supervisor)
    }

    /// Whether an automaton, or a rule at `span` in `scope`, is part of the closed loop.
    pub fn acts(&self, kind: Kind, scope: ScopeId, span: &Span) -> bool {
        let own = &self.scopes.all[scope];
        let place = if own.automaton().is_some() { &own.name.span } else { span };
        match kind {
            Kind::Plant => false,
            Kind::Spec => {
                self.is_in_supervisor(scope) || self.acting_files.contains(&&*place.source.path)
            }
            Kind::Supervisor | Kind::Controller | Kind::Monitor => true,
        }
    }

    /// Whether an `initial` or `marked` predicate outside the locations acts, and restates nothing.
    pub fn predicates_act(&self, scope: ScopeId, span: &Span) -> bool {
        match kind_of(&self.scopes.all[scope]) {
            Some(kind) => self.acts(kind, scope, span),
            None => {
                self.is_in_supervisor(scope)
                    || !self.has_plant && self.acts(Kind::Spec, scope, span)
            }
        }
    }

    /// The model's requirement that an acting automaton stands for, if that one has several initial
    /// locations or several outcomes. No controller could follow it, so it reads its state.
    pub fn enforced(&self, scope: ScopeId) -> Option<ComponentId> {
        let (model, own) = (self.known.model, &self.scopes.all[scope]);
        let id = self.known.component(self.in_model(&own.name.text))?;
        let mut edges = model.components[id].guarded.iter().flat_map(|guarded| &guarded.edges);
        let has_choice =
            model.components[id].initial_states > 1 || edges.any(|edge| edge.outcome > 0);
        let acts = kind_of(own).is_some_and(|kind| self.acts(kind, scope, &own.name.span));
        (has_choice && acts && model.components[id].kind == Kind::Spec).then_some(id)
    }

    /// Whether an automaton that acts must also be the model's requirement, unchanged: because it
    /// starts or moves as that one does, or because the plant reads that one.
    pub fn is_tied(&self, scope: ScopeId) -> bool {
        let own = &self.scopes.all[scope];
        let Some(id) = self.known.component(self.in_model(&own.name.text)) else { return false };
        let starts_open = own.items.iter().any(|item| match item {
            Item::Variable(variable) if variable.role == Role::Discrete => {
                variable.values.as_ref().is_some_and(|values| values.len() != 1)
            }
            _ => false,
        });
        starts_open || self.enforced(scope).is_some() || self.known.is_read_by_plant(id)
    }
}
