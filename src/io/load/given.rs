//! Reads controllers and covers for a model that is already loaded.

use std::path::{Path, PathBuf};

use super::Request;
use super::files::FileSystem;
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::io::formats::{self, Contents, Entry};
use crate::io::{cif, language};
use crate::model::draft::{AutomatonDraft, Draft, Named, Tool};
use crate::model::{Given, Kind, Model};

pub struct Loaded {
    pub given: Given,
    pub warnings: Diagnostics,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
}

pub fn load_given(model: &Model, paths: &[PathBuf], request: &Request) -> Result<Loaded> {
    read_all(model, paths, request, |files, path, problems| files.open(path, problems))
}

pub fn load_given_bytes(model: &Model, bytes: &[u8], request: &Request) -> Result<Loaded> {
    read_all(model, &["controllers".into()], request, |_, path, problems| {
        formats::read(path, bytes, problems)
    })
}

fn read_all(
    model: &Model,
    paths: &[PathBuf],
    request: &Request,
    open: impl Fn(&mut FileSystem, &Path, &mut Diagnostics) -> Result<Contents, Problem>,
) -> Result<Loaded> {
    let (mut files, mut problems) = (FileSystem::new(request), Diagnostics::default());
    let mut drafts = Vec::new();
    for path in paths {
        let contents = open(&mut files, path, &mut problems)?;
        drafts.push(read_offer(model, contents, &mut files, &mut problems)?);
        problems.stop_on_error()?;
    }
    // Another tool's results have no renaming, but use the names of the files that they came from.
    model.inputs.iter().try_for_each(|input| files.note_renaming(input))?;
    for automaton in drafts.iter_mut().flat_map(|draft| &mut draft.automata) {
        files.borrow_renaming(
            automaton,
            |event| model.find_event(event).is_some(),
            &mut problems,
        )?;
    }
    files.check_renamings(drafts.iter().flat_map(|draft| &draft.automata))?;
    let mut given = Given::default();
    for (path, draft) in paths.iter().zip(&drafts) {
        let found = model.resolve_given(draft.automata.iter(), draft, &mut problems);
        if found.controllers.is_empty()
            && found.factored.is_empty()
            && found.covers.is_empty()
            && problems.errors() == 0
        {
            problems.push(Problem::error(format!(
                "{} holds no controller, supervisor or cover",
                path.display()
            )));
        }
        given.controllers.extend(found.controllers);
        given.factored.extend(found.factored);
        given.covers.extend(found.covers);
    }

    problems.stop_on_error()?;
    Ok(Loaded { given, warnings: problems, inputs: files.read })
}

/// The covers of one file, and those of its automata that are offered as controllers.
fn read_offer(
    model: &Model,
    contents: Contents,
    files: &mut FileSystem,
    problems: &mut Diagnostics,
) -> Result<Draft, Problem> {
    let (request, mut draft) = (files.request, Draft::default());
    match contents {
        Contents::Slm(source) => {
            drop(language::expand(&source, &request.params, files, &mut draft, problems))
        }
        Contents::Cif(source) => {
            let open = &mut |path: &Path| files.open_cif(path);
            cif::read_controllers(&source, model, open, &mut draft, problems)?
        }
        Contents::Module(source) => {
            let entries = files.module(&source, problems)?.entries;
            return read_offer(model, Contents::Foreign(Tool::Supremica, entries), files, problems);
        }
        Contents::Foreign(tool, entries) => {
            let is_offered =
                |entry: &Entry| tool != Tool::Supremica || entry.kind == Some(Kind::Supervisor);
            for entry in entries.into_iter().filter(is_offered) {
                let agent = named_agent(model, &entry.name);
                let kind = if agent.is_some() { Kind::Controller } else { Kind::Supervisor };
                draft
                    .automata
                    .push(AutomatonDraft { agent, ..files.adopt(entry, tool, kind, problems)? });
            }
        }
    }
    // A file may hold its model too. One with only specs offers them as modular supervisors.
    let has_plant = draft.automata.iter().any(|automaton| automaton.kind == Kind::Plant);
    draft.automata.retain(|automaton| {
        automaton.kind != Kind::Plant && !(has_plant && automaton.kind == Kind::Spec)
    });
    if request.forbid_omitted {
        for automaton in draft.automata.iter_mut().filter(|automaton| automaton.tool.is_some()) {
            let span = &automaton.name.span;
            let events =
                model.events.iter().map(|event| Named::new(event.name.clone(), span.clone()));
            automaton.alphabet.extend(events);
        }
    }
    Ok(draft)
}

/// Foreign formats have no `for`, so a controller called `LOC_M1` is taken to be M1's.
fn named_agent(model: &Model, name: &Named) -> Option<Named> {
    let agent = name.text.strip_prefix("LOC_").filter(|agent| model.agent_named(agent).is_ok())?;
    Some(Named::new(agent, name.span.clone()))
}
