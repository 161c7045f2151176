//! Runs loops, conditionals, templates and includes, and collects a flat draft.

use super::syntax::Amount;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::MAX_DEPTH;
use super::body::{Body, rule, variables};
use super::evaluate::{Scope, Value};
use super::parse::parse;
use super::syntax::{Action, Content, Expect, Expr, Form, Item, Statement, Template};
use crate::base::automaton::StateId;
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, ticked};
use crate::model::draft::{AutomatonDraft, CostDraft, CoverDraft, Draft, Named};
use crate::model::{Expectation, Expected, Kind, Name, Side, Subject};

const MAX_COST: i64 = 1_000_000;

/// How a model reaches the files that it names.
pub trait Files {
    fn include(&mut self, path: &Path) -> Result<Arc<Source>, Problem>;

    fn import(
        &mut self,
        path: &Path,
        component: Option<&str>,
        kind: Kind,
        problems: &mut Diagnostics,
    ) -> Result<AutomatonDraft, Problem>;

    /// Adds the whole model in another tool's file to `draft`.
    fn import_model(
        &mut self,
        path: &Path,
        draft: &mut Draft,
        problems: &mut Diagnostics,
    ) -> Result<(), Problem>;
}

/// Adds the statements of `source` to `draft`. Returns the parameters that it declares.
pub fn expand(
    source: &Arc<Source>,
    overrides: &[(String, i64)],
    files: &mut dyn Files,
    draft: &mut Draft,
    problems: &mut Diagnostics,
) -> Vec<Name> {
    let errors_before = problems.errors();
    let statements = parse(source, problems);
    if problems.errors() > errors_before {
        return Vec::new();
    }
    let mut expander = Expander {
        scope: Scope::default(),
        templates: BTreeMap::new(),
        parsed: HashMap::new(),
        open_files: source.path.canonicalize().into_iter().collect(),
        depth: 0,
        overrides,
        files,
        draft,
        problems,
    };
    expander.run_file(&statements);
    expander.refuse_late_declarations();
    if expander.problems.errors() == errors_before {
        // The steps may have run out between two statements, where nothing reports it.
        expander.problems.keep(expander.scope.spend(0, &source.span(0..0)));
    }
    expander.scope.params.into_keys().collect()
}

/// What the current statement stands in.
enum Place<'a> {
    Top,
    Automaton(&'a mut Body),
    Cover(&'a mut CoverDraft),
}

struct Expander<'a> {
    scope: Scope,
    templates: BTreeMap<Name, Rc<Template>>,
    parsed: HashMap<PathBuf, Rc<[Statement]>>,
    open_files: Vec<PathBuf>,
    depth: usize,
    overrides: &'a [(String, i64)],
    files: &'a mut dyn Files,
    draft: &'a mut Draft,
    problems: &'a mut Diagnostics,
}

impl Expander<'_> {
    fn run_file(&mut self, statements: &[Statement]) {
        self.scope.has_variables |= statements.iter().any(Statement::brings_variables);
        self.run(statements, &mut Place::Top);
    }

    /// A comparison of two names is decided at once, which is wrong if a later file declares one.
    fn refuse_late_declarations(&mut self) {
        let variables = self.draft.automata.iter().flat_map(|automaton| &automaton.variables);
        let variables = variables.chain(&self.draft.input_variables).map(|variable| &variable.name);
        for name in variables.chain(self.draft.definitions.iter().map(|(name, _)| name)) {
            if let Some(span) = self.scope.taken_as_names.get(&name.text) {
                let message = format!("{} is compared before its file is read", ticked(&name.text));
                self.problems.push(
                    Problem::error(message)
                        .at(span, "here it is only a name")
                        .at(&name.span, "declared here")
                        .help("include the file that declares it first"),
                );
            }
        }
    }

    fn run(&mut self, statements: &[Statement], place: &mut Place) {
        let outer_locals = self.scope.locals.len();
        self.depth += 1;
        for statement in statements {
            if self.scope.is_exhausted() {
                break;
            }
            if let Err(problem) = self.statement(statement, place) {
                self.problems.push(problem);
                // Errors are slow to build, so a failing loop must use up the steps quickly.
                self.scope.waste(2_000);
            }
        }
        self.depth -= 1;
        self.scope.locals.truncate(outer_locals);
    }

    fn statement(&mut self, statement: &Statement, place: &mut Place) -> Result<(), Problem> {
        let span = &statement.span;
        self.scope.spend(1, span)?;
        if self.depth > MAX_DEPTH {
            let message = format!("blocks and includes nest deeper than the limit of {MAX_DEPTH}");
            return Err(Problem::error(message).at(span, "this is too deep"));
        }
        let misplaced = |home: &str| {
            Problem::error("this statement cannot stand here")
                .at(span, format!("it belongs {home}"))
        };
        match (&statement.action, place) {
            (Action::Let(name, value), _) => {
                let value = self.scope.value(value)?;
                self.scope.locals.push((name.text.clone(), value));
            }
            (Action::For { item, position, range, body }, place) => {
                let Value::List(items) = self.scope.value(range)? else {
                    return Err(Problem::error("`for` needs a range or a list")
                        .at(&range.span, "such as `1..N` or `[a, b]`"));
                };
                self.scope.spend(items.len(), span)?;
                let outer_locals = self.scope.locals.len();
                for (value, number) in items.iter().zip(1..) {
                    self.scope.locals.push((item.text.clone(), value.clone()));
                    self.scope.locals.extend(
                        position.iter().map(|name| (name.text.clone(), Value::Number(number))),
                    );
                    self.run(body, place);
                    self.scope.locals.truncate(outer_locals);
                }
            }
            (Action::If(branches), place) => {
                for (condition, body) in branches {
                    if condition
                        .as_ref()
                        .map_or(Ok(true), |condition| self.scope.truth(condition))?
                    {
                        self.run(body, place);
                        break;
                    }
                }
            }
            (Action::TopLevel(item), Place::Top) => self.item(item, span)?,
            (Action::TopLevel(_), _) => {
                return Err(misplaced("at the top level; is a `}` missing before it?"));
            }
            (Action::Cell(states), Place::Cover(cover)) => {
                let states = self
                    .scope
                    .names(states)?
                    .iter()
                    .map(supervisor_state)
                    .collect::<Result<_, _>>()?;
                cover.cells.push((states, span.clone()));
            }
            (Action::Cell(_), _) => return Err(misplaced("inside a cover")),
            (action, Place::Automaton(body)) => body.line(&mut self.scope, action, span)?,
            (Action::Rule { side, stipulation, condition }, Place::Top) => {
                let side = side.unwrap_or(Side::Plant);
                self.draft.requirements.push(rule(
                    &mut self.scope,
                    side,
                    stipulation,
                    condition,
                    span,
                )?);
            }
            (Action::Variable(line), Place::Top) if line.is_input => {
                let inputs = variables(
                    &mut self.scope,
                    line,
                    Side::Plant,
                    span,
                    &mut self.draft.requirements,
                )?;
                self.draft.input_variables.extend(inputs);
            }
            _ => return Err(misplaced("inside a plant, a spec or a controller")),
        }
        Ok(())
    }

    fn item(&mut self, item: &Item, span: &Span) -> Result<(), Problem> {
        let scope = &mut self.scope;
        match item {
            Item::Automaton { kind, name, agent, content } => {
                self.automaton(*kind, name, agent.as_ref(), content)?
            }
            Item::Template(template) => {
                match self.templates.insert(template.name.text.clone(), template.clone()) {
                    Some(first) if !Rc::ptr_eq(&first, template) => {
                        return Err(defined_twice(&template.name, &first.name.span));
                    }
                    _ => {}
                }
            }
            Item::Param(name, default) => match scope.params.get(&name.text) {
                Some((_, first))
                    if *first != name.span && Arc::ptr_eq(&first.source, &name.span.source) =>
                {
                    return Err(defined_twice(name, first));
                }
                // The including file has set it, and this line is only a default.
                Some((_, first)) if *first != name.span || scope.locals.is_empty() => {}
                Some(_) => {
                    return Err(Problem::error("a `param` cannot change in a loop")
                        .at(span, "use `let` here"));
                }
                None => {
                    let set =
                        self.overrides.iter().rev().find(|(set_name, _)| **set_name == *name.text);
                    let value =
                        set.map_or_else(|| scope.number(default), |&(_, value)| Ok(value))?;
                    scope.params.insert(name.text.clone(), (value, name.span.clone()));
                }
            },
            Item::Include(file) => self.include(file)?,
            Item::Agent(name, plants) => {
                self.draft.agents.push((declared_name(scope, name)?, scope.names(plants)?))
            }
            Item::Import(file) => {
                scope.spend(1_000, span)?;
                (self.files.import_model(&beside(file), self.draft, self.problems))
                    .map_err(|problem| problem.or_at(&file.span, "imported here"))?
            }
            Item::Define(name, body) => {
                self.draft.definitions.push((declared_name(scope, name)?, scope.term(body)?));
            }
            Item::Enumeration(name, values) => {
                let names = scope.names(values)?.into_iter().map(|value| value.text);
                self.draft.literals.extend(names.clone());
                let values = names.map(Value::Name).collect();
                match scope.enumerations.insert(name.text.clone(), (values, name.span.clone())) {
                    Some((_, first)) if first != name.span => {
                        return Err(defined_twice(name, &first));
                    }
                    _ => {}
                }
            }
            Item::Cost { events, cost, agent } => {
                let amount = scope.number(cost)?;
                if !(0..=MAX_COST).contains(&amount) {
                    return Err(Problem::error(format!("a cost must be from 0 to {MAX_COST}"))
                        .at(&cost.span, format!("this is {amount}")));
                }
                let agent = agent.as_ref().map(|agent| scope.name(agent)).transpose()?;
                self.draft.costs.push(CostDraft {
                    events: scope.names(events)?,
                    cost: amount.unsigned_abs(),
                    agent,
                });
            }
            Item::Never(agent, events) => {
                self.draft.never_hears.push((scope.name(agent)?, scope.names(events)?))
            }
            Item::Cover { name, agent, body } => {
                let mut cover = CoverDraft {
                    name: declared_name(scope, name)?,
                    agent: scope.name(agent)?,
                    cells: Vec::new(),
                };
                self.run(body, &mut Place::Cover(&mut cover));
                self.draft.covers.push(cover);
            }
            Item::Expect(expect, reading) => {
                let expected = expectation(scope, expect)?;
                self.draft.expectations.push(Expectation {
                    expected,
                    reading: *reading,
                    span: span.clone(),
                });
            }
        }
        Ok(())
    }

    fn automaton(
        &mut self,
        kind: Kind,
        name: &Expr,
        agent: Option<&Expr>,
        content: &Content,
    ) -> Result<(), Problem> {
        self.scope.spend(20, &name.span)?;
        let mut lines = Body::new(AutomatonDraft::new(kind, declared_name(&mut self.scope, name)?));
        match content {
            Content::Written { import, body } => {
                if let Some(import) = import {
                    let component =
                        import.component.as_ref().map(|name| self.scope.name(name)).transpose()?;
                    let component = component.as_ref().map(|name| &*name.text);
                    let imported =
                        self.files.import(&beside(&import.path), component, kind, self.problems);
                    let imported = imported
                        .map_err(|problem| problem.or_at(&import.path.span, "imported here"))?;
                    self.scope.spend(1_000 + imported.transitions.len(), &import.path.span)?;
                    lines =
                        Body::new(AutomatonDraft { kind, name: lines.automaton.name, ..imported });
                }
                self.run(body, &mut Place::Automaton(&mut lines));
            }
            Content::Instance { template, arguments } => {
                self.instantiate(template, arguments, &mut lines)?
            }
        }
        let mut automaton = lines.finish(&mut self.scope)?;
        if let Some(agent) = agent {
            if kind != Kind::Controller {
                let label = format!("a {} belongs to no agent in this way", kind.keyword());
                return Err(Problem::error("only a controller takes `for`").at(&agent.span, label));
            }
            automaton.agent = Some(self.scope.name(agent)?);
        }
        self.draft.automata.push(automaton);
        Ok(())
    }

    fn instantiate(
        &mut self,
        name: &Named,
        arguments: &[Expr],
        lines: &mut Body,
    ) -> Result<(), Problem> {
        let template = self.templates.get(&name.text).cloned().ok_or_else(|| {
            Problem::error(format!("there is no template {}", ticked(&name.text)))
                .at(&name.span, "a template must be defined before it is used")
                .suggest(&name.text, self.templates.keys().map(|known| &**known))
        })?;
        if arguments.len() != template.parameters.len() {
            return Err(Problem::error(format!(
                "the number of arguments of {} is {}",
                ticked(&name.text),
                template.parameters.len()
            ))
            .at(&name.span, format!("here it is {}", arguments.len()))
            .at(&template.name.span, "defined here"));
        }
        let mut bound = Vec::new();
        for (parameter, argument) in template.parameters.iter().zip(arguments) {
            bound.push((parameter.text.clone(), self.scope.value(argument)?));
        }
        // The caller's loop variables must not capture names in the template.
        let outer = std::mem::replace(&mut self.scope.locals, bound);
        self.run(&template.body, &mut Place::Automaton(lines));
        self.scope.locals = outer;
        Ok(())
    }

    fn include(&mut self, file: &Named) -> Result<(), Problem> {
        self.scope.spend(100, &file.span)?;
        let path = beside(file);
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if self.open_files.contains(&identity) {
            return Err(Problem::error(format!(
                "include cycle: {} includes itself",
                path.display()
            ))
            .at(&file.span, "this closes the cycle"));
        }
        let statements = match self.parsed.get(&identity) {
            Some(statements) => statements.clone(),
            None => {
                let source = self
                    .files
                    .include(&path)
                    .map_err(|problem| problem.or_at(&file.span, "included here"))?;
                let statements: Rc<[Statement]> = parse(&source, self.problems).into();
                self.parsed.insert(identity.clone(), statements.clone());
                statements
            }
        };
        self.open_files.push(identity);
        let outer = std::mem::take(&mut self.scope.locals);
        self.run_file(&statements);
        self.scope.locals = outer;
        self.open_files.pop();
        Ok(())
    }
}

/// A path as written in a file, taken from that file's folder.
fn beside(file: &Named) -> PathBuf {
    file.span.source.path.parent().unwrap_or(Path::new("")).join(file.text.replace('\\', "/"))
}

fn declared_name(scope: &mut Scope, name: &Expr) -> Result<Named, Problem> {
    match &name.form {
        Form::Word(word) if scope.params.contains_key(word) => {
            Err(Problem::error(format!("{} is already a parameter", ticked(word)))
                .at(&name.span, "choose another name"))
        }
        _ => scope.name(name),
    }
}

fn defined_twice(second: &Named, first: &Span) -> Problem {
    Problem::error(format!("{} is defined twice", ticked(&second.text)))
        .at(&second.span, "again here")
        .at(first, "first here")
}

fn supervisor_state(name: &Named) -> Result<StateId, Problem> {
    name.text.parse::<u32>().map(|number| StateId::new(number as usize)).map_err(|_| {
        Problem::error(format!("{} is not the number of a supervisor state", ticked(&name.text)))
            .at(&name.span, "a cell lists states of SUP")
            .help("`suploc synth --control-data` and `suploc draw` show the numbers")
    })
}

fn expectation(
    scope: &mut Scope,
    expect: &Expect,
) -> Result<Expected<Named, Named, Named>, Problem> {
    Ok(match expect {
        Expect::Size(measure, comparison, value) => Expected::Size(
            measure.try_map(|agent| scope.name(agent))?,
            *comparison,
            match value {
                Amount::Written(number) => number.clone(),
                Amount::Computed(value) => scope.number(value)?.into(),
            },
        ),
        Expect::Events(agent, usage, events) => {
            Expected::Events(scope.name(agent)?, *usage, scope.names(events)?)
        }
        Expect::Claim(claim, Subject::Covers(agent, quantifier), verdict) => {
            Expected::Claim(*claim, Subject::Covers(scope.name(agent)?, *quantifier), *verdict)
        }
        Expect::Claim(claim, Subject::Cover(cover), verdict) => {
            Expected::Claim(*claim, Subject::Cover(scope.name(cover)?), *verdict)
        }
    })
}
