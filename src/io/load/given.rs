//! Reads controllers and covers for a model that is already loaded.

use std::path::{Path, PathBuf};

use super::conventions::warn_of_ignored_marks;
use super::files::FileSystem;
use super::{Request, whole};
use crate::base::diagnostic::{Diagnostics, Problem, Result, Span};
use crate::io::formats::{self, Contents, Entry};
use crate::io::{cif, language};
use crate::model::build::draft::{AutomatonDraft, Draft, Offer, RequirementDraft, Tool};
use crate::model::{Given, Kind, Model, Named, Side, Stipulation};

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
        let Offer { mut acting, mut restated, events } =
            read_offer(model, contents, &mut files, &mut problems)?;
        problems.stop_on_error()?;
        if model.is_prefix_closed {
            [&mut acting, &mut restated].into_iter().for_each(Draft::ignore_marking);
        }
        let restated = Draft { controllable: request.controllable.clone(), ..restated };
        model.check_restated(&restated, &events, &mut problems);
        problems.stop_on_error()?;
        drafts.push(acting);
    }
    // Another tool's results have no renaming, but use the names of the files that they came from.
    model.inputs.iter().try_for_each(|input| files.note_renaming(input))?;
    for automaton in drafts.iter_mut().flat_map(|draft| &mut draft.automata) {
        let is_real = |event: &str| model.find_event(event).is_some();
        files.borrow_renaming(automaton, is_real, &mut problems)?;
    }
    files.check_renamings(drafts.iter().flat_map(|draft| &draft.automata))?;
    let hints = drafts.iter().flat_map(|draft| &draft.automata).flat_map(|it| &it.hints);
    let is_seen =
        |it: &&Named| model.find_event(&it.text).is_some_and(|it| !model.is_unobservable(it));
    let marked = hints.filter(|it| it.is_unobservable).map(|it| &it.event).filter(is_seen);
    warn_of_ignored_marks(
        marked,
        "only the model says which events are unobservable",
        &mut problems,
    );
    let mut given = Given::default();
    for (path, draft) in paths.iter().zip(&drafts) {
        let found = model.resolve_given(draft.automata.iter(), draft, &mut problems);
        if found.controllers.is_empty()
            && found.factored.is_empty()
            && found.covers.is_empty()
            && problems.errors() == 0
        {
            let message = format!("{} holds no controller, supervisor or cover", path.display());
            problems.push(Problem::error(message));
        }
        given.controllers.extend(found.controllers);
        given.factored.extend(found.factored);
        given.starts.extend(found.starts);
        given.covers.extend(found.covers);
    }

    problems.stop_on_error()?;
    Ok(Loaded { given, warnings: problems, inputs: files.read })
}

fn read_offer(
    model: &Model,
    contents: Contents,
    files: &mut FileSystem,
    problems: &mut Diagnostics,
) -> Result<Offer, Problem> {
    let (request, mut offer) = (files.request, Offer::default());
    match contents {
        Contents::Slm(source) => {
            let mut draft = Draft::default();
            language::expand(&source, Some(model), &request.params, files, &mut draft, problems);
            offer = sort_statements(model, &source.path, draft, problems);
        }
        Contents::Cif(source) => {
            let open = &mut |path: &Path| files.open_cif(path);
            offer = cif::read_controllers(&source, model, open, problems)?
        }
        Contents::Module(source) => {
            let entries = files.module(&source, problems)?.entries;
            let has_more = entries.iter().any(|entry| entry.kind != Some(Kind::Supervisor));
            if has_more && !model.was_read_from(&source.path) {
                whole::add(files, Contents::Module(source), None, &mut offer.restated, problems)?;
            }
            offer.acting.automata = supervisors(model, Tool::Supremica, entries, files, problems)?;
        }
        Contents::Foreign(tool, entries) => {
            let (entries, rest): (_, Vec<_>) =
                entries.into_iter().partition(|entry| is_offered(tool, entry));
            if rest.first().is_some_and(|entry| !model.was_read_from(&entry.name.span.source.path))
            {
                let rest = Contents::Foreign(tool, rest);
                whole::add(files, rest, None, &mut offer.restated, problems)?;
            }
            offer.acting.automata = supervisors(model, tool, entries, files, problems)?;
        }
    }
    offer.restated.automata.retain(|automaton| automaton.kind != Kind::Supervisor);
    if request.forbid_omitted {
        for automaton in
            offer.acting.automata.iter_mut().filter(|automaton| automaton.tool.is_some())
        {
            let span = &automaton.name.span;
            let events =
                model.events.iter().map(|event| Named::new(event.name.clone(), span.clone()));
            automaton.alphabet.extend(events);
        }
    }
    Ok(offer)
}

/// Sorts the statements of a `.slm` file. If it has no plant, its specs and rules act as modular
/// supervisors, but for those that it includes from the model. Otherwise they restate the model.
fn sort_statements(model: &Model, path: &Path, draft: Draft, problems: &mut Diagnostics) -> Offer {
    // No `..`, so that a new kind of statement cannot be passed over.
    let Draft {
        automata,
        requirements,
        covers,
        definitions,
        literals,
        agents,
        input_variables,
        costs,
        never_hears,
        late,
        unobservable,
        wishes,
        expectations,
        // Only flags give these.
        controllable: _,
        owners: _,
        group_depth: _,
        observation: _,
        is_prefix_closed: _,
        read_mentions: _,
        inputs: _,
    } = draft;
    let has_plant = automata.iter().any(|automaton| automaton.kind == Kind::Plant);
    let is_modular = |span: &Span| {
        !has_plant && (span.source.path == path || !model.was_read_from(&span.source.path))
    };
    let automaton_acts = |automaton: &AutomatonDraft| match automaton.kind {
        Kind::Plant => false,
        Kind::Spec => is_modular(&automaton.name.span),
        Kind::Controller | Kind::Monitor | Kind::Supervisor => true,
    };
    let rule_acts = |rule: &RequirementDraft| match rule.stipulation {
        Stipulation::Excludes | Stipulation::Guards(_) if rule.side == Side::Plant => false,
        Stipulation::Excludes
        | Stipulation::Guards(_)
        | Stipulation::Marks
        | Stipulation::Starts => is_modular(&rule.span),
    };
    let (mut acting, automata): (Vec<_>, _) = automata.into_iter().partition(automaton_acts);
    let (rules, requirements): (Vec<_>, _) = requirements.into_iter().partition(rule_acts);
    if let Some(first) = rules.first() {
        let name = Named::new(model.unused_automaton_name("RULES"), first.span.clone());
        acting.push(AutomatonDraft { rules, ..AutomatonDraft::of_one_state(Kind::Spec, name) });
    }
    let is_spec = |automaton: &&AutomatonDraft| automaton.kind == Kind::Spec;
    if let Some(spec) =
        acting.iter().find(is_spec).filter(|_| !acting.iter().all(|it| is_spec(&it)))
    {
        problems.push(
            Problem::warning(
                "the specs and rules of this file act as supervisors, beside its controllers",
            )
            .at(&spec.name.span, "this is the first")
            .help("remove them to judge the controllers alone"),
        );
    }
    Offer {
        restated: Draft {
            automata,
            requirements,
            agents,
            input_variables,
            costs,
            never_hears,
            late,
            unobservable,
            wishes,
            expectations,
            definitions: definitions.clone(),
            literals: literals.clone(),
            ..Draft::default()
        },
        acting: Draft { automata: acting, covers, definitions, literals, ..Draft::default() },
        events: Vec::new(),
    }
}

/// Only Supremica's files say what each automaton is.
fn is_offered(tool: Tool, entry: &Entry) -> bool {
    tool != Tool::Supremica || entry.kind == Some(Kind::Supervisor)
}

fn supervisors(
    model: &Model,
    tool: Tool,
    entries: Vec<Entry>,
    files: &FileSystem,
    problems: &mut Diagnostics,
) -> Result<Vec<AutomatonDraft>, Problem> {
    let adopt = |entry: Entry| {
        let agent = named_agent(model, &entry.name);
        let kind = if agent.is_some() { Kind::Controller } else { Kind::Supervisor };
        Ok(AutomatonDraft { agent, ..files.adopt(entry, tool, kind, problems)? })
    };
    entries.into_iter().filter(|entry| is_offered(tool, entry)).map(adopt).collect()
}

/// Foreign formats have no `for`, so a controller called `LOC_M1` is taken to be M1's.
fn named_agent(model: &Model, name: &Named) -> Option<Named> {
    let agent = name.text.strip_prefix("LOC_").filter(|agent| model.agent_named(agent).is_ok())?;
    Some(Named::new(agent, name.span.clone()))
}
