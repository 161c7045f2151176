//! From files of any format to a model.

mod conventions;
mod files;

use std::path::{Path, PathBuf};

use files::FileSystem;
use itertools::Itertools;

use crate::diagnostic::{Diagnostics, Problem, Result};
use crate::formats::{self, Contents, Entry, Tool};
use crate::language;
use crate::limits::{self, Phase};
use crate::model::draft::{AutomatonDraft, Draft, Named};
use crate::model::{Given, Kind, Model, Name, split_names};

/// Which files to read, and how to take what they leave open.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Each file, with the kind that all its automata get, if the user gave one.
    pub files: Vec<(PathBuf, Option<Kind>)>,
    pub params: Vec<(String, i64)>,
    pub controllable: Option<Vec<String>>,
    pub owners: Vec<(String, String)>,
    pub components: Vec<String>,
    pub mark_all: bool,
    pub forbid_omitted: bool,
    /// Whether supervisors saved in a module are read too.
    pub with_supervisors: bool,
}

pub fn load(request: &Request) -> Result<Model> {
    limits::enter(Phase::Reading, 0);
    let mut loader = Loader::new(request);
    for (path, kind) in &request.files {
        let result = loader
            .files
            .open(path, &mut loader.problems)
            .and_then(|contents| loader.add(contents, *kind));
        loader.problems.keep(result);
    }
    loader.finish()
}

/// Reads a model from memory. `path` names it in messages, and includes are found beside it.
pub fn load_bytes(path: &Path, bytes: &[u8], request: &Request) -> Result<Model> {
    let mut loader = Loader::new(request);
    let contents = formats::read(path, bytes, &mut loader.problems)?;
    loader.add(contents, None)?;
    loader.finish()
}

/// Reads controllers and covers for `model`, and adds the files to its inputs.
pub fn load_given(
    model: &mut Model,
    paths: &[PathBuf],
    request: &Request,
) -> Result<(Given, Diagnostics)> {
    let mut given = Given::default();
    let mut problems = Diagnostics::default();
    for path in paths {
        let mut files = FileSystem::new(request);
        let mut draft = Draft::default();
        match files.open(path, &mut problems)? {
            Contents::Slm(source) => drop(language::expand(
                &source,
                &request.params,
                &mut files,
                &mut draft,
                &mut problems,
            )),
            Contents::Foreign(tool, entries) => {
                for entry in entries
                    .into_iter()
                    .filter(|entry| tool != Tool::Supremica || entry.kind == Some(Kind::Supervisor))
                {
                    let mut automaton =
                        files.adopt(entry, tool, Kind::Supervisor, &mut problems)?;
                    if request.forbid_omitted {
                        automaton.alphabet.extend(model.events.iter().map(|event| {
                            Named::new(event.name.clone(), automaton.name.span.clone())
                        }));
                    }
                    automaton.agent = named_agent(model, &automaton.name);
                    automaton.kind =
                        if automaton.agent.is_some() { Kind::Controller } else { Kind::Supervisor };
                    draft.automata.push(automaton);
                }
            }
        }
        problems.stop_on_error()?;
        // A file may hold its model too. One with only specs offers them as modular supervisors.
        let has_plant = draft.automata.iter().any(|automaton| automaton.kind == Kind::Plant);
        let is_offered = |automaton: &&AutomatonDraft| {
            automaton.kind != Kind::Plant && !(has_plant && automaton.kind == Kind::Spec)
        };
        let found =
            model.resolve_given(draft.automata.iter().filter(is_offered), &draft, &mut problems);
        if found.controllers.is_empty() && found.covers.is_empty() && problems.errors() == 0 {
            problems.push(Problem::error(format!(
                "{} holds no controller, supervisor or cover",
                path.display()
            )));
        }
        given.controllers.extend(found.controllers);
        given.covers.extend(found.covers);
        model.inputs.extend(files.read);
    }
    problems.stop_on_error()?;
    Ok((given, problems))
}

/// Foreign formats have no `for`, so a controller called `LOC_M1` is taken to be M1's.
fn named_agent(model: &Model, name: &Named) -> Option<Named> {
    let agent = name.text.strip_prefix("LOC_").filter(|agent| model.agent_named(agent).is_ok())?;
    Some(Named::new(agent, name.span.clone()))
}

struct Loader<'a> {
    files: FileSystem<'a>,
    draft: Draft,
    problems: Diagnostics,
    params: Vec<Name>,
}

impl<'a> Loader<'a> {
    fn new(request: &'a Request) -> Self {
        let draft = Draft {
            controllable: request.controllable.clone(),
            owners: request.owners.clone(),
            ..Draft::default()
        };
        Loader {
            files: FileSystem::new(request),
            draft,
            problems: Diagnostics::default(),
            params: Vec::new(),
        }
    }

    fn add(&mut self, contents: Contents, kind: Option<Kind>) -> Result<(), Problem> {
        let request = self.files.request;
        let (tool, entries) = match contents {
            Contents::Foreign(tool, entries) => (tool, entries),
            Contents::Slm(_) if !request.components.is_empty() => {
                return Err(Problem::error(
                    "--components picks from a Supremica file, and this is a .slm file",
                ));
            }
            Contents::Slm(source) => {
                self.params.extend(language::expand(
                    &source,
                    &request.params,
                    &mut self.files,
                    &mut self.draft,
                    &mut self.problems,
                ));
                return Ok(());
            }
        };
        let names = || entries.iter().map(|entry| &*entry.name.text);
        let picked = split_names(&request.components, |name| names().contains(name));
        if let Some(unknown) =
            picked.iter().find(|name| tool == Tool::Supremica && !names().contains(*name))
        {
            let problem = Problem::error(format!("there is no component `{unknown}`"));
            return Err(problem
                .help(format!("the components are {}", names().join(", ")))
                .suggest(unknown, names()));
        }
        let has_plant =
            |entry: &Entry| picked.contains(&&*entry.name.text) && entry.kind == Some(Kind::Plant);
        if tool == Tool::Supremica
            && kind.is_none()
            && !picked.is_empty()
            && !entries.iter().any(has_plant)
        {
            return Err(Problem::error("--components picks no plant"));
        }
        let is_alone = entries.len() == 1;
        for entry in entries {
            let is_picked = picked.contains(&&*entry.name.text);
            let kind = match (kind.filter(|_| is_alone), entry.kind) {
                (Some(kind), _) => kind,
                _ if !picked.is_empty() && !is_picked => continue,
                (_, Some(own @ (Kind::Plant | Kind::Spec))) => kind.unwrap_or(own),
                _ if is_picked => Kind::Spec,
                (_, Some(_)) if request.with_supervisors => Kind::Supervisor,
                (_, Some(_)) => continue,
                (_, None) => {
                    let message = format!("the property `{}` is left out", entry.name.text);
                    self.problems.push(
                        Problem::warning(message)
                            .at(&entry.name.span, "properties take no part in synthesis"),
                    );
                    continue;
                }
            };
            let mut automaton = self.files.adopt(entry, tool, kind, &mut self.problems)?;
            if tool != Tool::Supremica {
                automaton.name.text = self.unused_name(&automaton.name.text);
            }
            self.draft.automata.push(automaton);
        }
        Ok(())
    }

    fn unused_name(&self, stem: &str) -> Name {
        let mut candidates =
            std::iter::once(stem.to_owned()).chain((2..).map(|suffix| format!("{stem}_{suffix}")));
        let is_free = |name: &String| {
            self.draft.automata.iter().all(|automaton| *automaton.name.text != **name)
        };
        candidates.find(is_free).expect("the suffixes never end").into()
    }

    fn finish(mut self) -> Result<Model> {
        self.problems.keep(self.check_renamings());
        self.problems.stop_on_error()?;
        for (name, _) in self
            .files
            .request
            .params
            .iter()
            .filter(|(name, _)| !self.params.iter().any(|known| **known == **name))
        {
            let known = || self.params.iter().map(|name| &**name);
            let help = if self.params.is_empty() {
                "the model has no parameters".into()
            } else {
                format!("the parameters are {}", known().join(", "))
            };
            self.problems.push(
                Problem::error(format!("--set: the model has no parameter `{name}`"))
                    .help(help)
                    .suggest(name, known()),
            );
        }
        if !self.files.imported.is_empty()
            && self.draft.automata.iter().any(|automaton| automaton.kind == Kind::Plant)
        {
            self.settle_omitted_events();
            self.settle_extra_events();
        }
        self.draft.inputs = self.files.read;
        Model::resolve(self.draft, self.problems)
    }
}
