//! Runs loops, conditionals, templates and includes, and collects a flat draft.

mod items;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use super::MAX_DEPTH;
use super::body::{Body, rule, variables};
use super::evaluate::{Scope, Value};
use super::parse::parse;
use super::syntax::{Action, Item, Statement, Template};
use crate::base::automaton::StateId;
use crate::base::diagnostic::{Diagnostics, Problem, Source, ticked};
use crate::base::options::OptionName::ControlData;
use crate::model::build::draft::{AutomatonDraft, CoverDraft, Draft};
use crate::model::{Comparison, Kind, Model, Name, Named, Side};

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
/// A file of controllers may read the names of the `model` that it is for.
pub fn expand(
    source: &Arc<Source>,
    model: Option<&Model>,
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
    if let Some(model) = model {
        let inputs = model.slots.iter().filter(|it| it.owner.is_none()).map(|it| &*it.name);
        expander.scope.model_names =
            inputs.chain(model.definition_names()).map(Name::from).collect();
    }
    expander.run_file(&statements);
    expander.refuse_late_declarations();
    expander.warn_of_compared_names(model.is_some_and(|it| !it.is_plain));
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

    /// With no variables, `Door == shut` compares two names, and says nothing of the door.
    /// If the file is for a model with variables, any such comparison was likely meant to read one.
    fn warn_of_compared_names(&mut self, is_for_variables: bool) {
        let automata: HashMap<_, _> =
            self.draft.automata.iter().map(|it| (&it.name.text, it)).collect();
        let compared = self.scope.compared_words.iter();
        for ([a, b], comparison, span) in
            compared.unique_by(|(.., span)| (&span.source.path, span.range()))
        {
            let is_state = |(automaton, state): &(&Name, &Name)| {
                automata.get(automaton).is_some_and(|automaton| {
                    let ends = automaton.transitions.iter().flat_map(|it| [&it.source, &it.target]);
                    ends.chain(&automaton.initial).any(|known| known.text == **state)
                })
            };
            let (value, sign) =
                if *comparison == Comparison::Equal { (false, "") } else { (true, "not ") };
            let warning =
                Problem::warning(format!("this compares two names, and is always {value}"));
            if let Some((automaton, state)) = [(a, b), (b, a)].into_iter().find(is_state) {
                let offer = [format!("{sign}{automaton}.{state}")];
                self.problems.push(warning.at(span, "it does not ask about a state").offer(offer));
            } else if is_for_variables {
                let help = "an automaton's variable is written as in `M1.count`";
                self.problems.push(
                    warning.at(span, "neither is an input or a definition of the model").help(help),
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
                    if condition.as_ref().map_or(Ok(true), |test| self.scope.truth(test))? {
                        self.run(body, place);
                        break;
                    }
                }
            }
            (Action::TopLevel(item), Place::Top) => self.item(item, span)?,
            (Action::TopLevel(item), Place::Automaton(_))
                if matches!(**item, Item::Unobservable(_)) =>
            {
                self.item(item, span)?
            }
            (Action::TopLevel(_), _) => {
                return Err(misplaced("at the top level; is a `}` missing before it?"));
            }
            (Action::Cell(states), Place::Cover(cover)) => {
                let states =
                    self.scope.names(states)?.iter().map(supervisor_state).try_collect()?;
                cover.cells.push((states, span.clone()));
            }
            (Action::Cell(_), _) => return Err(misplaced("inside a cover")),
            (action, Place::Automaton(body)) => body.line(&mut self.scope, action, span)?,
            (Action::Rule { side, stipulation, condition }, Place::Top) => {
                let side = side.unwrap_or(Side::Plant);
                let rule = rule(&mut self.scope, side, stipulation, condition, span)?;
                self.draft.requirements.push(rule);
            }
            (Action::Variable(line), Place::Top) if line.is_input => {
                let rules = &mut self.draft.requirements;
                let inputs = variables(&mut self.scope, line, Side::Plant, span, rules)?;
                self.draft.input_variables.extend(inputs);
            }
            _ => return Err(misplaced("inside a plant, a spec or a controller")),
        }
        Ok(())
    }
}

fn supervisor_state(name: &Named) -> Result<StateId, Problem> {
    name.text.parse::<u32>().map(|number| StateId::new(number as usize)).map_err(|_| {
        Problem::error(format!("{} is not the number of a supervisor state", ticked(&name.text)))
            .at(&name.span, "a cell lists states of SUP")
            .help(format!("`suploc synth {ControlData}` and `suploc draw` show the numbers"))
    })
}
