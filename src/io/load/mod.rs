//! From files of any format to a model.

mod components;
mod conventions;
mod files;
mod given;
mod whole;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use files::FileSystem;
use itertools::Itertools;

use crate::base::diagnostic::{Diagnostics, Problem, Result, Source, Span, shown, ticked};
use crate::base::options::OptionName::{Components, Set};
use crate::io::formats::{self, Contents};
use crate::io::language;
use crate::model::build::draft::{Draft, Tool};
use crate::model::build::mention::Mention;
use crate::model::{Kind, Model, Name, Named, ObservationKind, split_names};

pub use given::{Loaded, load_given, load_given_bytes};

/// Which files to read, and how to take what they leave open.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Each file, with the kind that all its automata get, if the user gave one.
    pub files: Vec<(PathBuf, Option<Kind>)>,
    pub params: Vec<(String, i64)>,
    pub controllable: Option<Vec<String>>,
    pub owners: Vec<(String, String)>,
    pub groups: Vec<(String, Vec<String>)>,
    pub group_depth: Option<usize>,
    pub components: Vec<String>,
    pub mark_all: bool,
    pub prefix_closed: bool,
    pub unobservable: Vec<String>,
    pub observation: ObservationKind,
    /// Whether the marks of unobservable events in other tools' files count.
    pub read_unobservable: bool,
    pub forbid_omitted: bool,
    /// Whether the events that only imported specs have can always occur.
    pub free_spec_events: bool,
    /// The proposition that marks states in a module.
    pub accepting: Option<String>,
    /// Whether supervisors saved in a module are read too.
    pub with_supervisors: bool,
    /// An editor's texts, which count in place of these files.
    pub unsaved: Vec<(PathBuf, String)>,
}

/// What an editor can use of some files, even if they hold no model.
pub struct Reading {
    /// Each with whether it is CIF.
    pub sources: Vec<(Arc<Source>, bool)>,
    pub read: Vec<Mention>,
    pub drafted: Vec<Mention>,
    /// Whether they were read with no error, and have no plant.
    pub lacks_plants: bool,
}

pub fn load(request: &Request) -> Result<Model> {
    let mut loader = Loader::new(request);
    loader.add_files();
    loader.finish()
}

pub fn read_for_editor(request: &Request) -> (Result<Model>, Reading) {
    let mut loader = Loader::new(request);
    loader.draft.read_mentions = Some(Vec::new());
    loader.add_files();
    let Loader { files, draft, problems } = &mut loader;
    let reading = Reading {
        sources: std::mem::take(&mut files.sources),
        read: draft.read_mentions.take().unwrap_or_default(),
        drafted: draft.mentions(),
        lacks_plants: problems.errors() == 0
            && draft.automata.iter().all(|it| it.kind != Kind::Plant),
    };
    (loader.finish(), reading)
}

/// Reads a model from memory. `path` names it in messages, and includes are found beside it.
pub fn load_bytes(path: &Path, bytes: &[u8], request: &Request) -> Result<Model> {
    let mut loader = Loader::new(request);
    let contents = formats::read(path, bytes, &mut loader.problems)?;
    loader.add(contents, None)?;
    loader.finish()
}

struct Loader<'a> {
    files: FileSystem<'a>,
    draft: Draft,
    problems: Diagnostics,
}

impl<'a> Loader<'a> {
    fn new(request: &'a Request) -> Self {
        let draft = Draft {
            controllable: request.controllable.clone(),
            owners: request.owners.clone(),
            group_depth: request.group_depth,
            observation: (request.unobservable.clone(), request.observation),
            ..Draft::default()
        };
        Loader { files: FileSystem::new(request), draft, problems: Diagnostics::default() }
    }

    fn add_files(&mut self) {
        for (path, kind) in &self.files.request.files {
            let contents = self.files.open(path, &mut self.problems);
            let result = contents.and_then(|contents| self.add(contents, *kind));
            self.problems.keep(result);
        }
    }

    fn add(&mut self, contents: Contents, kind: Option<Kind>) -> Result<(), Problem> {
        let request = self.files.request;
        match contents {
            Contents::Slm(_) if !request.components.is_empty() => {
                return Err(Problem::error(format!(
                    "{Components} picks from a Supremica file, and this is a .slm file"
                )));
            }
            Contents::Cif(_) if !request.components.is_empty() => {
                return Err(Problem::error(format!(
                    "{Components} picks from a Supremica file, and this is a CIF file"
                )));
            }
            Contents::Slm(source) => {
                let (files, draft) = (&mut self.files, &mut self.draft);
                let params = language::expand(
                    &source,
                    None,
                    &request.params,
                    files,
                    draft,
                    &mut self.problems,
                );
                self.files.params.extend(params);
            }
            whole @ (Contents::Cif(_)
            | Contents::Module(_)
            | Contents::Foreign(Tool::Supremica, _)) => {
                whole::add(&mut self.files, whole, kind, &mut self.draft, &mut self.problems)?
            }
            Contents::Foreign(tool, entries) => {
                for entry in entries {
                    let kind = kind.unwrap_or(Kind::Plant);
                    let mut automaton = self.files.adopt(entry, tool, kind, &mut self.problems)?;
                    automaton.name.text = self.unused_name(&automaton.name.text);
                    self.draft.automata.push(automaton);
                }
            }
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
        self.problems.keep(self.files.check_renamings(&self.draft.automata));
        self.problems.stop_on_error()?;
        let known = || self.files.params.iter().map(|name| &**name);
        let given = self.files.request.params.iter().map(|(name, _)| name.as_str());
        for name in given.filter(|name| !known().contains(name)) {
            let help = if self.files.params.is_empty() {
                "the model has no parameters".into()
            } else {
                format!("the parameters are {}", known().map(shown).join(", "))
            };
            self.problems.push(
                Problem::error(format!("{Set}: the model has no parameter {}", ticked(name)))
                    .help(help)
                    .suggest(name, known()),
            );
        }
        if self.draft.automata.iter().any(|automaton| automaton.tool.is_some())
            && self.draft.automata.iter().any(|automaton| automaton.kind == Kind::Plant)
        {
            self.settle_omitted_events();
            self.settle_extra_events();
        }
        self.settle_unobservable_marks();
        for (agent, members) in &self.files.request.groups {
            let is_plant =
                |name: &str| self.draft.automata.iter().any(|plant| *plant.name.text == *name);
            let named = |name: &str| Named::new(name, Span::nowhere());
            let members = split_names(members, is_plant).into_iter().map(named).collect();
            self.draft.agents.push((named(agent), members));
        }
        if self.files.request.prefix_closed {
            self.draft.ignore_marking();
        }
        self.draft.inputs = self.files.read;
        Model::resolve(self.draft, self.problems)
    }
}
