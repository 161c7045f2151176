//! The tree of groups and automata, with every definition instantiated.

use std::collections::HashMap;

use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::cif::syntax::{
    Component, Enumeration, Event, Expression, Function, Instance, Item, MAX_DEPTH, Parameter,
    Type, Variable,
};
use crate::model::{Name, Named};

const MAX_SCOPES: usize = 50_000;
/// Of the definitions' text, counted once for each instance.
const MAX_MEBIBYTES: usize = 32;
const MAX_PATH_BYTES: usize = 1_000;

pub type ScopeId = usize;
pub const TOP: ScopeId = 0;

#[derive(Clone, Copy)]
pub enum Symbol<'a> {
    Scope(ScopeId),
    /// Until it is instantiated.
    Instance(&'a Instance),
    Definition(&'a Component),
    /// With the scope that gives it.
    Argument(&'a Parameter, &'a Expression, ScopeId),
    Event(&'a Event),
    Variable(&'a Variable),
    Enumeration(&'a Enumeration),
    Literal(&'a Enumeration, usize),
    Type(&'a Type),
    Location(&'a Named),
    Function(&'a Function),
}

pub struct Scope<'a> {
    pub name: Named,
    /// Where names are looked for next: around an instance's definition, not around the instance.
    pub outer: Option<ScopeId>,
    /// `None` at the top.
    pub component: Option<&'a Component>,
    pub items: Vec<&'a Item>,
    pub symbols: HashMap<&'a str, (Symbol<'a>, &'a Span)>,
    /// The names of the groups, automata and instances in it.
    children: Vec<&'a str>,
}

impl<'a> Scope<'a> {
    pub fn automaton(&self) -> Option<&'a Component> {
        self.component.filter(|component| !component.is_group)
    }

    /// Its items and its locations' items, each with the location that it stands in.
    pub fn placed_items(&self) -> impl Iterator<Item = (Option<&'a Named>, &'a Item)> {
        let locations = self.component.into_iter().flat_map(|component| &component.locations);
        let inner = locations.flat_map(|at| at.items.iter().map(|item| (Some(&at.name), item)));
        self.items.iter().map(|&item| (None, item)).chain(inner)
    }

    /// The absolute name of something in it.
    pub fn absolute(&self, name: &str) -> Name {
        if self.name.text.is_empty() {
            name.into()
        } else {
            format!("{}.{name}", self.name.text).into()
        }
    }
}

#[derive(Default)]
pub struct Scopes<'a> {
    pub all: Vec<Scope<'a>>,
    /// As they stand in the text.
    pub order: Vec<ScopeId>,
    instantiated_bytes: usize,
}

impl<'a> Scopes<'a> {
    pub fn new(items: &'a [Item], span: Span) -> Result<Scopes<'a>, Problem> {
        let mut scopes = Scopes::default();
        scopes.open(Named::new("", span), None, None)?;
        scopes.fill(TOP, items)?;
        scopes.visit(TOP, 0)?;
        scopes.order.iter().try_for_each(|&scope| scopes.check_arguments(scope))?;
        Ok(scopes)
    }

    fn open(
        &mut self,
        name: Named,
        outer: Option<ScopeId>,
        component: Option<&'a Component>,
    ) -> Result<ScopeId, Problem> {
        let refuse = |message| Err(Problem::error(message).at(&name.span, "reached here"));
        if self.all.len() >= MAX_SCOPES {
            return refuse(format!("the model has more than the limit of {MAX_SCOPES} components"));
        } else if name.text.len() > MAX_PATH_BYTES {
            return refuse(format!("a name is longer than the limit of {MAX_PATH_BYTES} letters"));
        }
        let (items, symbols, children) = Default::default();
        self.all.push(Scope { name, outer, component, items, symbols, children });
        let scope = self.all.len() - 1;
        if let Some(component) = component {
            self.fill(scope, &component.items)?;
            for location in &component.locations {
                self.declare(scope, &location.name, Symbol::Location(&location.name))?;
            }
        }
        Ok(scope)
    }

    fn declare(
        &mut self,
        scope: ScopeId,
        name: &'a Named,
        symbol: Symbol<'a>,
    ) -> Result<(), Problem> {
        let scope = &mut self.all[scope];
        if let Symbol::Scope(_) | Symbol::Instance(_) = symbol {
            scope.children.push(&name.text);
        }
        match scope.symbols.insert(&name.text, (symbol, &name.span)) {
            None => Ok(()),
            Some((_, first)) => {
                Err(Problem::error(format!("{} is declared twice", ticked(&name.text)))
                    .at(&name.span, "again here")
                    .at(first, "first here"))
            }
        }
    }

    fn fill(&mut self, scope: ScopeId, items: &'a [Item]) -> Result<(), Problem> {
        for item in items {
            self.all[scope].items.push(item);
            let (name, symbol) = match item {
                Item::Component(inner) if inner.parameters.is_some() => {
                    (&inner.name, Symbol::Definition(inner))
                }
                Item::Component(inner) => match self.all[scope].symbols.get(&*inner.name.text) {
                    // Groups of one name, from several files, are one group.
                    Some(&(Symbol::Scope(known), _))
                        if inner.is_group && self.all[known].automaton().is_none() =>
                    {
                        self.fill(known, &inner.items)?;
                        continue;
                    }
                    _ => {
                        let name = self.inner_name(scope, &inner.name);
                        (&inner.name, Symbol::Scope(self.open(name, Some(scope), Some(inner))?))
                    }
                },
                Item::Instance(instance) => (&instance.name, Symbol::Instance(instance)),
                Item::Event(event) => (&event.name, Symbol::Event(event)),
                Item::Variable(variable) => (&variable.name, Symbol::Variable(variable)),
                Item::Type(name, data_type) => (name, Symbol::Type(data_type)),
                Item::Enumeration(enumeration) => {
                    for (index, literal) in enumeration.literals.iter().enumerate() {
                        self.declare(scope, literal, Symbol::Literal(enumeration, index))?;
                    }
                    (&enumeration.name, Symbol::Enumeration(enumeration))
                }
                Item::Function(function) => (&function.name, Symbol::Function(function)),
                _ => continue,
            };
            self.declare(scope, name, symbol)?;
        }
        Ok(())
    }

    fn inner_name(&self, scope: ScopeId, name: &Named) -> Named {
        Named::new(self.all[scope].absolute(&name.text), name.span.clone())
    }

    fn visit(&mut self, scope: ScopeId, depth: usize) -> Result<(), Problem> {
        if depth > MAX_DEPTH {
            let message = format!("groups and instances nest deeper than the limit of {MAX_DEPTH}");
            return Err(Problem::error(message)
                .at(&self.all[scope].name.span, "this one is too deep")
                .help("does a definition instantiate itself?"));
        }
        self.order.push(scope);
        for name in std::mem::take(&mut self.all[scope].children) {
            let (symbol, span) = self.all[scope].symbols[name];
            let child = match symbol {
                Symbol::Instance(instance) => self.instantiate(scope, instance)?,
                Symbol::Scope(child) => child,
                _ => continue,
            };
            self.all[scope].symbols.insert(name, (Symbol::Scope(child), span));
            self.visit(child, depth + 1)?;
        }
        Ok(())
    }

    fn instantiate(&mut self, caller: ScopeId, instance: &'a Instance) -> Result<ScopeId, Problem> {
        let Instance { name, definition: reference, arguments } = instance;
        let Some((home, Symbol::Definition(definition))) = self.find(caller, reference) else {
            return Err(self.not_found(caller, reference, "a definition"));
        };
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        if parameters.len() != arguments.len() {
            let message = format!("the arguments do not fit {}", ticked(&reference.path));
            return Err(Problem::error(message)
                .at(&reference.span, format!("this gives {}", arguments.len()))
                .at(&definition.name.span, format!("and this takes {}", parameters.len())));
        }
        self.instantiated_bytes += definition.length;
        if self.instantiated_bytes > MAX_MEBIBYTES << 20 {
            let message =
                format!("the instances, written out, pass the limit of {MAX_MEBIBYTES} MiB");
            return Err(Problem::error(message).at(&name.span, "with this one"));
        }
        let scope = self.open(self.inner_name(caller, name), Some(home), Some(definition))?;
        for (parameter, argument) in parameters.iter().zip(arguments) {
            self.declare(scope, &parameter.name, Symbol::Argument(parameter, argument, caller))?;
        }
        Ok(scope)
    }
}
