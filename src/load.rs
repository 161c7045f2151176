//! From files of any format to a model.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::{Diagnostics, Problem, Result, Source, read_bytes};
use crate::formats::{self, Contents, Entry, Renaming, Tool};
use crate::language::{self, Files};
use crate::limits::{self, Phase};
use crate::model::draft::{AutomatonDraft, Draft, EventHint, Named};
use crate::model::{Given, Kind, Model, Name, split_names};

const MAX_MEBIBYTES: u64 = 256;
/// pest holds every token of a file at once.
const MAX_SLM_MEBIBYTES: usize = 64;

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

struct FileSystem<'a> {
    request: &'a Request,
    read: Vec<PathBuf>,
    /// The tool of each automaton that came from a foreign file, by its file.
    imported: Vec<(PathBuf, Tool)>,
    /// The files that had a renaming beside them.
    renamings: HashMap<PathBuf, Renaming>,
}

impl<'a> FileSystem<'a> {
    fn new(request: &'a Request) -> Self {
        FileSystem { request, read: Vec::new(), imported: Vec::new(), renamings: HashMap::new() }
    }

    fn open(&mut self, path: &Path, problems: &mut Diagnostics) -> Result<Contents, Problem> {
        self.read.push(path.to_owned());
        match formats::read(path, &read_bytes(path, MAX_MEBIBYTES)?, problems)? {
            Contents::Slm(source) if source.text.len() > MAX_SLM_MEBIBYTES << 20 => {
                Err(Problem::error(format!(
                    "{} is larger than the limit of {MAX_SLM_MEBIBYTES} MiB",
                    path.display()
                )))
            }
            Contents::Slm(source) => Ok(Contents::Slm(source)),
            foreign => {
                self.renamings.extend(
                    Renaming::read_beside(path)?.map(|renaming| (path.to_owned(), renaming)),
                );
                Ok(foreign)
            }
        }
    }

    /// A model must not make us wait on a pipe or a device.
    fn open_regular(
        &mut self,
        path: &Path,
        problems: &mut Diagnostics,
    ) -> Result<Contents, Problem> {
        if path.exists() && !path.is_file() {
            return Err(Problem::error(format!("{} is not a regular file", path.display())));
        }
        self.open(path, problems)
    }

    fn adopt(
        &mut self,
        entry: Entry,
        tool: Tool,
        kind: Kind,
        problems: &mut Diagnostics,
    ) -> Result<AutomatonDraft, Problem> {
        let mut automaton = AutomatonDraft { kind, ..entry.automaton? };
        let path = &entry.name.span.source.path;
        self.imported.push((path.clone(), tool));
        self.renamings
            .get(path)
            .iter()
            .try_for_each(|renaming| renaming.restore(&mut automaton))?;
        let is_empty = automaton.forbidden.iter().any(|state| {
            automaton.initial.as_ref().is_some_and(|initial| initial.text == state.text)
        });
        if automaton.marked.is_empty() && !automaton.marks_all && !is_empty {
            automaton.marks_all = self.request.mark_all;
            if !self.request.mark_all {
                problems.push(
                    Problem::warning(format!(
                        "`{}` has no marked state, so no task is ever complete",
                        entry.name.text
                    ))
                    .at(&entry.name.span, "in this automaton")
                    .help("if only safety is meant, --mark-all marks every state of such automata"),
                );
            }
        }
        Ok(automaton)
    }

    fn tool_of(&self, automaton: &AutomatonDraft) -> Option<Tool> {
        let path = &automaton.hints.first()?.event.span.source.path;
        self.imported.iter().find(|(file, _)| file == path).map(|&(_, tool)| tool)
    }
}

impl Files for FileSystem<'_> {
    fn include(&mut self, path: &Path) -> Result<Arc<Source>, Problem> {
        match self.open_regular(path, &mut Diagnostics::default())? {
            Contents::Slm(source) => Ok(source),
            Contents::Foreign(..) => {
                Err(Problem::error(format!("{} is not a .slm file", path.display()))
                    .help("import it instead, as in `plant M from \"FILE\"`"))
            }
        }
    }

    fn import(
        &mut self,
        path: &Path,
        component: Option<&str>,
        kind: Kind,
        problems: &mut Diagnostics,
    ) -> Result<AutomatonDraft, Problem> {
        let Contents::Foreign(tool, mut entries) = self.open_regular(path, problems)? else {
            return Err(Problem::error(format!("{} is a .slm file", path.display()))
                .help("use `include \"FILE\"`"));
        };
        let position = match component {
            Some(name) => entries.iter().position(|entry| *entry.name.text == *name),
            None => (entries.len() == 1).then_some(0),
        };
        let position = position.ok_or_else(|| {
            Problem::error(format!("which automaton of {} is meant?", path.display())).help(
                format!(
                    "add `component NAME`, with one of: {}",
                    entries.iter().map(|entry| &entry.name.text).join(", ")
                ),
            )
        })?;
        self.adopt(entries.swap_remove(position), tool, kind, problems)
    }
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

    /// A file with no renaming may mean, by a made-up name, the renamed event or another one.
    fn check_renamings(&self) -> Result<(), Problem> {
        let hints = self.draft.automata.iter().flat_map(|automaton| &automaton.hints);
        for event in hints
            .map(|hint| &hint.event)
            .filter(|event| !self.files.renamings.contains_key(&event.span.source.path))
        {
            let own_name = |path: &PathBuf| {
                self.files
                    .renamings
                    .get(path)?
                    .events
                    .get(&*event.text)
                    .filter(|own| **own != *event.text)
            };
            if let Some((path, own)) = self
                .files
                .read
                .iter()
                .find_map(|path| Some((Renaming::path_beside(path), own_name(path)?)))
            {
                return Err(Problem::error(format!(
                    "{} says that the event `{}` stands for `{own}`, but this file has no renaming",
                    path.display(),
                    event.text
                ))
                .at(&event.span, "is this the same event?")
                .help(format!(
                    "if so, copy that file to {}; or remove all the renamings",
                    Renaming::path_beside(&event.span.source.path).display()
                )));
            }
        }
        Ok(())
    }

    fn events_of(&self, kind: Kind) -> Vec<Named> {
        let automata = self.draft.automata.iter().filter(|automaton| automaton.kind == kind);
        automata.flat_map(AutomatonDraft::events).unique_by(|event| &event.text).cloned().collect()
    }

    /// In TCT, and often in UMDES, a plant event that no spec mentions is forbidden.
    fn settle_omitted_events(&mut self) {
        let is_strict_spec = |spec: &AutomatonDraft| {
            spec.kind == Kind::Spec
                && matches!(self.files.tool_of(spec), Some(Tool::Tct | Tool::Umdes))
        };
        let Some(spec) = self.draft.automata.iter().position(is_strict_spec) else { return };
        let mentioned: HashSet<Name> =
            self.events_of(Kind::Spec).into_iter().map(|event| event.text).collect();
        let omitted = self
            .events_of(Kind::Plant)
            .into_iter()
            .filter(|event| !mentioned.contains(&event.text))
            .collect_vec();
        let spec = &mut self.draft.automata[spec];
        if self.files.request.forbid_omitted {
            spec.alphabet.extend(omitted);
        } else if !omitted.is_empty() {
            self.problems.push(
                Problem::warning(format!("no spec mentions {}, so they are left free", omitted.iter().map(|event| &event.text).join(", ")))
                    .at(&spec.name.span, "TCT's supcon would forbid them, as would a spec that is meant as a whole language")
                    .help("--forbid-omitted takes that reading"),
            );
        }
    }

    /// An event that only specs have is always possible in Supremica, and never in TCT.
    fn settle_extra_events(&mut self) {
        let known: HashSet<Name> =
            self.events_of(Kind::Plant).into_iter().map(|event| event.text).collect();
        for (tool, meaning) in [
            (Tool::Supremica, "as in Supremica, they are always possible"),
            (Tool::Tct, "as in TCT, they never occur"),
        ] {
            let specs =
                self.draft.automata.iter().filter(|spec| {
                    spec.kind == Kind::Spec && self.files.tool_of(spec) == Some(tool)
                });
            let hints =
                specs.flat_map(|spec| &spec.hints).filter(|hint| !known.contains(&hint.event.text));
            let extra: Vec<EventHint> = hints.unique_by(|hint| &hint.event.text).cloned().collect();
            let Some(span) = extra.first().map(|hint| hint.event.span.clone()) else { continue };
            let names = extra.iter().map(|hint| &hint.event.text).join(", ");
            self.problems.push(
                Problem::warning(format!("no plant has the events {names}; {meaning}"))
                    .at(&span, "only specs have them"),
            );
            if tool == Tool::Tct {
                let plant =
                    self.draft.automata.iter_mut().find(|automaton| automaton.kind == Kind::Plant);
                plant.expect("the caller found a plant").hints.extend(extra);
                continue;
            }
            let mut plant = AutomatonDraft::new(
                Kind::Plant,
                Named::new(self.unused_name("environment"), span.clone()),
            );
            let state = Named::new("0", span.clone());
            for hint in &extra {
                plant.add_transition(
                    state.clone(),
                    hint.event.clone(),
                    state.clone(),
                    span.clone(),
                );
            }
            self.draft.automata.push(AutomatonDraft {
                hints: extra,
                initial: Some(state),
                marking_line: Some(span),
                marks_all: true,
                ..plant
            });
        }
    }
}
