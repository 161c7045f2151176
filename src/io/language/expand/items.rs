//! What stands only at the top level: automata, templates, includes, agents and expectations.

use std::rc::Rc;
use std::sync::Arc;

use super::{Expander, Place};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::language::body::Body;
use crate::io::language::evaluate::{Scope, Value};
use crate::io::language::parse::parse;
use crate::io::language::syntax::{Content, Expect, Expr, Form, Item, Statement};
use crate::io::named_file::{identity, named_file};
use crate::model::build::draft::{AutomatonDraft, CostDraft, CoverDraft};
use crate::model::{ClaimSubject, Expectation, Expected, Kind, Named};

const MAX_COST: i64 = 1_000_000;

impl Expander<'_> {
    pub(super) fn item(&mut self, item: &Item, span: &Span) -> Result<(), Problem> {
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
                let path = named_file(&file.text, &file.span, self.problems)?;
                (self.files.import_model(&path, self.draft, self.problems))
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
                let events = scope.names(events)?;
                self.draft.costs.push(CostDraft { events, cost: amount.unsigned_abs(), agent });
            }
            Item::Late(agent, events) => {
                let events = events.as_ref().map(|events| scope.names(events)).transpose()?;
                self.draft.late.push((scope.name(agent)?, events))
            }
            Item::Never(agent, events) => {
                self.draft.never_hears.push((scope.name(agent)?, scope.names(events)?))
            }
            Item::Pin { members, node } => {
                self.draft.wishes.pins.push((scope.name(node)?, scope.names(members)?))
            }
            Item::NodeSize { ends: [least, most], node } => {
                let ends = [scope.number(least)?, scope.number(most)?];
                let node = node.as_ref().map(|node| scope.name(node)).transpose()?;
                let range = ends.map(|end| usize::try_from(end).unwrap_or(0));
                self.draft.wishes.sizes.push((node, range, span.clone()));
            }
            Item::Unobservable(events) => self.draft.unobservable.extend(scope.names(events)?),
            Item::Urgent(events) => self.draft.wishes.urgent.extend(scope.names(events)?),
            Item::Cover { name, agent, body } => {
                let (name, agent) = (declared_name(scope, name)?, scope.name(agent)?);
                let mut cover = CoverDraft { name, agent, cells: Vec::new() };
                self.run(body, &mut Place::Cover(&mut cover));
                self.draft.covers.push(cover);
            }
            Item::Expect(expect, reading) => {
                let (expected, span) = (expectation(scope, expect)?, span.clone());
                self.draft.expectations.push(Expectation { expected, reading: *reading, span });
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
                    let path = named_file(&import.path.text, &import.path.span, self.problems)?;
                    let imported = self.files.import(&path, component, kind, self.problems);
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
        self.scope.arguments = arguments.iter().map(|argument| argument.span.clone()).collect();
        let known = self.problems.0.len();
        self.run(&template.body, &mut Place::Automaton(lines));
        self.problems.also_at(known, &name.span, "in this use of the template");
        self.scope.arguments.clear();
        self.scope.locals = outer;
        Ok(())
    }

    fn include(&mut self, file: &Named) -> Result<(), Problem> {
        self.scope.spend(100, &file.span)?;
        let path = named_file(&file.text, &file.span, self.problems)?;
        let identity = identity(&path);
        if self.open_files.contains(&identity) {
            let message = format!("include cycle: {} includes itself", path.display());
            return Err(Problem::error(message).at(&file.span, "this closes the cycle"));
        }
        let statements = match self.parsed.get(&identity) {
            Some(statements) => statements.clone(),
            None => {
                let source = self.files.include(&path);
                let source =
                    source.map_err(|problem| problem.or_at(&file.span, "included here"))?;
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

fn expectation(
    scope: &mut Scope,
    expect: &Expect,
) -> Result<Expected<Named, Named, Named>, Problem> {
    Ok(match expect {
        Expect::Size(measure, comparison, value) => Expected::Size(
            measure.try_map(|agent| scope.name(agent))?,
            *comparison,
            scope.amount(value)?,
        ),
        Expect::Occurs(events) => Expected::Occurs(scope.names(events)?),
        Expect::Events(agent, usage, events) => {
            Expected::Events(scope.name(agent)?, *usage, scope.names(events)?)
        }
        Expect::Claim(claim, ClaimSubject::Covers(agent, quantifier), verdict) => {
            Expected::Claim(*claim, ClaimSubject::Covers(scope.name(agent)?, *quantifier), *verdict)
        }
        Expect::Claim(claim, ClaimSubject::Cover(cover), verdict) => {
            Expected::Claim(*claim, ClaimSubject::Cover(scope.name(cover)?), *verdict)
        }
    })
}
