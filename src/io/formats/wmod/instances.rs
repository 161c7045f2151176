//! Finds the components of a module and of the modules that it instantiates.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::elements::{check_named, children, exactly, listed, only_child, unknown};
use super::lists::Placed;
use super::scope::Scope;
use super::values::Value;
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::{Document, Element};
use crate::io::named_file::{identity, named_file};
use crate::model::{Name, Named};

pub const MAX_FILES: usize = 200;
const MAX_COMPONENTS: usize = 30_000;

pub type Open<'a> = &'a mut dyn FnMut(&Path) -> Result<Arc<Source>, Problem>;

/// What an instance gives to the parameters of its module.
type Arguments<'a> = BTreeMap<Name, (Span, Placed<'a>)>;

/// Room for the other files, which must outlive their elements.
pub struct Storage<'a, 's> {
    pub sources: &'s [OnceCell<Arc<Source>>],
    pub documents: &'a [OnceCell<Document<'s>>],
}

#[derive(Default)]
pub struct Found<'a> {
    pub warnings: Diagnostics,
    /// Each with its full name.
    pub automata: Vec<(Named, Placed<'a>)>,
    pub variables: Vec<(Named, Placed<'a>)>,
    /// The top module's constant numbers.
    pub params: Vec<Name>,
    /// The events that are declared so, by their numbers.
    pub unobservable: HashSet<usize>,
}

pub struct Instantiator<'a, 's, 'o> {
    pub found: Found<'a>,
    storage: Storage<'a, 's>,
    open: Open<'o>,
    overrides: &'o [(String, i64)],
    /// In the order of `storage`.
    paths: Vec<PathBuf>,
    enclosing: Vec<PathBuf>,
    event_count: usize,
}

impl<'a, 's: 'a, 'o> Instantiator<'a, 's, 'o> {
    pub fn new(storage: Storage<'a, 's>, open: Open<'o>, overrides: &'o [(String, i64)]) -> Self {
        let (found, paths, enclosing) = Default::default();
        Instantiator { found, storage, open, overrides, paths, enclosing, event_count: 0 }
    }

    pub fn add_top(&mut self, module: Element<'a>, scope: &Scope<'a>) -> Result<(), Problem> {
        self.enclosing.push(identity(&module.span().source.path));
        self.add_module(module, scope, None)
    }

    /// `instance` is where it is instantiated, unless it is the top module.
    fn add_module(
        &mut self,
        module: Element<'a>,
        scope: &Scope<'a>,
        mut instance: Option<(Span, Arguments<'a>)>,
    ) -> Result<(), Problem> {
        children(
            module,
            &["ConstantAliasList", "EventDeclList", "EventAliasList", "ComponentList"],
        )?;
        let is_top = instance.is_none();
        let mut argument = |declaration: Element, name: &Named| {
            let Some((span, arguments)) = &mut instance else { return Ok(None) };
            match declaration.attribute("Scope").unwrap_or("LOCAL") {
                "LOCAL" => Ok(None),
                "REQUIRED_PARAMETER" if !arguments.contains_key(&name.text) => Err(Problem::error(
                    format!("the parameter {} needs a value", ticked(&name.text)),
                )
                .at(span, "this instance gives none")),
                _ => Ok(arguments.remove(&name.text).map(|(_, placed)| placed)),
            }
        };
        for alias in module.children_named("ConstantAliasList") {
            for alias in children(alias, &["ConstantAlias"])? {
                check_named(alias, &["ConstantAliasExpression"])?;
                let name = scope.name_of(alias)?;
                let [default] = exactly(only_child(alias, "ConstantAliasExpression")?)?;
                let (value, home) = argument(alias, &name)?.unwrap_or((default, scope.clone()));
                self.add_constant(name, home.evaluate(value)?.value, scope, is_top)?;
            }
        }
        scope.declare_usual_propositions();
        for list in module.children_named("EventDeclList") {
            for declaration in children(list, &["EventDecl"])? {
                let name = scope.name_of(declaration)?;
                match argument(declaration, &name)? {
                    Some((events, home)) => scope.bind_events(&name, home.meanings(events)?)?,
                    None => scope.declare_events(declaration, &mut self.event_count)?,
                }
                if !declaration.flag("Observable", true)? {
                    let events = scope.events_called(&name)?;
                    self.found
                        .unobservable
                        .extend(events.iter().filter_map(|it| Some(it.meaning?.0)));
                }
            }
        }
        if let Some((name, (span, _))) = instance.and_then(|(_, mut left)| left.pop_first()) {
            let message = format!("the module has no parameter {}", ticked(&name));
            return Err(Problem::error(message).at(&span, "given a value here"));
        }
        for (alias, scope) in scope.expand(&listed(module, "EventAliasList"))? {
            scope.declare_alias(alias)?;
        }
        let components = scope.expand(&listed(module, "ComponentList"))?;
        components.into_iter().try_for_each(|component| self.add_component(component))
    }

    fn add_constant(
        &mut self,
        name: Named,
        mut value: Value,
        scope: &Scope,
        is_top: bool,
    ) -> Result<(), Problem> {
        match &mut value {
            Value::Number(number) if is_top => {
                let set = self.overrides.iter().rfind(|(known, _)| **known == *name.text);
                *number = set.map_or(*number, |&(_, given)| given);
                self.found.params.push(name.text.clone());
            }
            Value::Symbol(symbol) => drop(scope.shared.symbols.borrow_mut().insert(symbol.clone())),
            _ => {}
        }
        match scope.namespace.borrow_mut().constants.insert(name.text.clone(), value) {
            Some(_) => Err(Problem::error(format!("{} is defined twice", ticked(&name.text)))
                .at(&name.span, "again here")),
            None => Ok(()),
        }
    }

    fn add_component(&mut self, (element, scope): Placed<'a>) -> Result<(), Problem> {
        let Found { automata, variables, .. } = &mut self.found;
        if automata.len() + variables.len() >= MAX_COMPONENTS {
            let message =
                format!("the module has more than the limit of {MAX_COMPONENTS} components");
            return Err(Problem::error(message).at(&element.span(), "this is one too many"));
        }
        let list = match element.name() {
            "SimpleComponent" => automata,
            "VariableComponent" => variables,
            "Instance" => return self.add_instance(element, &scope),
            _ => return Err(unknown(element)),
        };
        let Named { text, span } = scope.name_of(element)?;
        list.push((Named::new(scope.full_name(&text, &span)?, span), (element, scope)));
        Ok(())
    }

    fn add_instance(&mut self, instance: Element<'a>, scope: &Scope<'a>) -> Result<(), Problem> {
        check_named(instance, &["ParameterBinding"])?;
        let (name, file) = (scope.name_of(instance)?, instance.required("ModuleName")?);
        let mut arguments = Arguments::new();
        for binding in instance.children_named("ParameterBinding") {
            let (Named { text, span }, [value]) = (binding.required("Name")?, exactly(binding)?);
            if arguments.insert(text.clone(), (span.clone(), (value, scope.clone()))).is_some() {
                let message = format!("the parameter {} is given twice", ticked(&text));
                return Err(Problem::error(message).at(&span, "again here"));
            }
        }
        let path =
            named_file(&format!("{}.wmod", file.text), &file.span, &mut self.found.warnings)?;
        scope.shared.budget.spend(100, &file.span)?;
        let identity = identity(&path);
        if self.enclosing.contains(&identity) {
            return Err(Problem::error(format!("{} is an instance of itself", ticked(&file.text)))
                .at(&file.span, "this closes the cycle"));
        }
        let module = self
            .root_of(&path, &identity)
            .map_err(|problem| problem.or_at(&file.span, "instantiated here"))?;
        scope.shared.budget.spend_on(module, 1)?;
        self.enclosing.push(identity);
        let inner = scope.instance(&name.text, &name.span)?;
        self.add_module(module, &inner, Some((file.span, arguments)))?;
        self.enclosing.pop();
        Ok(())
    }

    fn root_of(&mut self, path: &Path, identity: &PathBuf) -> Result<Element<'a>, Problem> {
        let Storage { sources, documents } = self.storage;
        let position =
            self.paths.iter().position(|known| known == identity).unwrap_or(self.paths.len());
        if position == MAX_FILES {
            let message = format!("the instances are of more than the limit of {MAX_FILES} files");
            return Err(Problem::error(message));
        } else if let Some(document) = documents[position].get() {
            return Ok(document.root());
        }
        let source = (self.open)(path)?;
        let document = Document::parse(sources[position].get_or_init(|| source))?;
        self.paths.push(identity.clone());
        Ok(documents[position].get_or_init(|| document).root())
    }
}
