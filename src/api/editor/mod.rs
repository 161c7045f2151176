//! All that the language server knows of the open files. It is not public: the protocol is the promise.

mod notes;
mod positions;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use positions::Locator;
use serde::{Deserialize, Serialize};

use super::{Model, Options, Supervisor};
use crate::base::diagnostic::{Error, Problem, Result};
use crate::base::limits::Limits;
use crate::engine::diagnosis::lacks;
use crate::engine::supervisor::symbolic::conditions;
use crate::io::language::spell_condition;
use crate::io::load::{Request, read_for_editor};
use crate::io::symbols::symbols;
use crate::model::Expr;
use crate::output::diagnosis::Findings;
use crate::output::supervisor::supervisor_line;

pub use notes::{Note, Severity};
pub use positions::{Location, Position, Range};

pub use crate::io::named_file::identity;
pub use crate::io::symbols::without_indices;
pub use crate::model::build::mention::SymbolKind;

/// Words that name the same thing.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub kind: SymbolKind,
    /// As it is written.
    pub word: String,
    /// All that it stands for, in full.
    pub names: Vec<String>,
    /// Its declaration comes first.
    pub places: Vec<Location>,
    /// Where a word is spelt like it, and may or may not be the same.
    pub doubt: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Index {
    pub entries: Vec<Entry>,
    pub words: BTreeSet<String>,
    /// Each name in full.
    pub names: BTreeSet<(String, SymbolKind)>,
    pub has_errors: bool,
}

/// They come in this order, the quickest first.
#[derive(Serialize, Deserialize)]
pub enum Report {
    Notes(Vec<Note>),
    Index(Index),
    /// Sentences about events, by their names.
    Facts(BTreeMap<String, String>),
    Done,
}

struct Analysis<'a> {
    locator: Locator<'a>,
    options: &'a Options,
    tell: &'a mut dyn FnMut(Report),
}

impl Analysis<'_> {
    fn notes(&mut self, root: &Path, problems: &[Problem]) -> Vec<Note> {
        problems.iter().map(|it| Note::of(it, root, &mut self.locator)).collect()
    }

    /// Returns SUP, for what is worked out later.
    fn verdicts<'m>(&mut self, root: &Path, model: &'m Model) -> Result<Supervisor<'m>> {
        let limits = self.options.limits();
        let supervisor = model.closed_supervisor(self.options, limits)?;
        let (inner, sup) = (supervisor.model, &supervisor.sup);
        (self.tell)(Report::Notes(vec![Note::about(
            root,
            Severity::Information,
            supervisor_line(&sup.size),
        )]));
        let diagnosis = lacks(inner, sup, &Default::default(), limits.first_half())?;
        let notes = self.notes(
            root,
            &Findings { model: inner, sup, diagnosis: &diagnosis, is_whole: true }.problems(),
        );
        (self.tell)(Report::Notes(notes));
        if !inner.expectations.is_empty() {
            let check = model.check(self.options)?;
            let notes = check.lines().map(|(line, tested)| {
                let (severity, verdict) = match tested.holds {
                    Some(true) => (Severity::Hint, "holds"),
                    Some(false) => (Severity::Error, "fails"),
                    None => (Severity::Warning, "is undecided"),
                };
                let problem = Problem::warning(format!("this {verdict}: {}", tested.found))
                    .at(&line.span, "");
                Note { severity, ..Note::of(&problem, root, &mut self.locator) }
            });
            let notes = notes.collect();
            (self.tell)(Report::Notes(notes));
        }
        if sup.is_empty() {
            return Ok(supervisor);
        }
        let limits: Limits = self.options.limits();
        let seen =
            if inner.restrictions.is_empty() { "" } else { " That is with every event seen." };
        let (inner, sup) = (inner.original(), sup.seeing_all(inner, limits)?);
        let known: BTreeMap<_, _> =
            conditions(inner, sup.closed_diagram(inner, limits)?, limits)?.into_iter().collect();
        let permission = |event| match known.get(&event) {
            _ if !inner.events[event].controllable => "Uncontrollable.".into(),
            Some(Expr::Truth(false)) => "Never allowed.".into(),
            Some(condition) => format!("Allowed if {}.{seen}", spell_condition(inner, condition)),
            None => format!("Always allowed.{seen}"),
        };
        (self.tell)(Report::Facts(
            inner
                .event_ids()
                .map(|it| (inner.events[it].signal_name.to_string(), permission(it)))
                .collect(),
        ));
        Ok(supervisor)
    }

    fn listeners(&mut self, supervisor: &Supervisor) -> Result<()> {
        let localization = supervisor.localize(&Options { fast: true, ..self.options.clone() })?;
        let controllers = localization.controllers();
        let pairs = controllers
            .iter()
            .flat_map(|it| it.foreign_events().into_iter().cartesian_product(it.agent()));
        let listeners = pairs.into_group_map();
        let sentence = |name: &str| match listeners.get(name) {
            Some(agents) => format!(
                "With `localize --fast`, it must be sent to {}.",
                agents.iter().unique().join(", ")
            ),
            None => "No other agent needs to hear it.".into(),
        };
        (self.tell)(Report::Facts(
            supervisor
                .model
                .events
                .iter()
                .map(|it| (it.signal_name.to_string(), sentence(&it.signal_name)))
                .collect(),
        ));
        Ok(())
    }
}

/// `open` has each file by its `identity`, with its text. One that another includes is no model of its own.
pub fn analyse(open: &[(PathBuf, String)], options: &Options, tell: &mut dyn FnMut(Report)) {
    let mut all = open
        .iter()
        .map(|(path, _)| {
            let request = Request {
                files: vec![(path.clone(), None)],
                unsaved: open.into(),
                ..Request::default()
            };
            let (model, reading) = read_for_editor(&request);
            (path, model.map(|it| Model::new(it, request)), reading)
        })
        .collect_vec();
    for (path, _) in open {
        if all.iter().any(|(root, _, reading)| {
            *root != path && reading.sources.iter().any(|it| identity(&it.0.path) == *path)
        }) {
            all.retain(|it| it.0 != path);
        }
    }
    let (mut analysis, mut notes) =
        (Analysis { locator: Locator::new(open), options, tell }, Vec::new());
    for (root, model, reading) in &all {
        notes.extend(match model {
            Ok(model) => analysis.notes(root, &model.warnings().0),
            // A file of templates is right without a plant.
            Err(Error::Input(problems)) => analysis.notes(
                root,
                &problems
                    .0
                    .iter()
                    .filter(|it| !reading.lacks_plants || !it.labels().is_empty())
                    .cloned()
                    .collect_vec(),
            ),
            Err(other) => vec![Note::about(root, Severity::Error, other.to_string())],
        });
    }
    let has_errors = notes.iter().any(|it| it.severity == Severity::Error);
    (analysis.tell)(Report::Notes(notes));
    let (found, words) = symbols(&all.iter().map(|it| &it.2).collect_vec());
    let mentions = all
        .iter()
        .flat_map(|it| it.2.read.iter().chain(&it.2.drafted))
        .filter(|it| it.declares || it.kind == SymbolKind::Value);
    let names = mentions.map(|it| (&it.name, it.kind)).chain(found.iter().flat_map(|it| {
        it.names.iter().zip(std::iter::repeat(it.kind)).filter(|it| it.1 >= SymbolKind::Constant)
    }));
    let names = names.map(|(name, kind)| (without_indices(name), kind)).collect();
    let entries = found.iter().map(|it| Entry {
        kind: it.kind,
        word: it.places[0].text().into(),
        names: it.names.iter().map(|it| it.to_string()).collect(),
        places: it.places.iter().filter_map(|it| analysis.locator.locate(it)).collect(),
        doubt: it.doubt.as_ref().map(|it| it.place()),
    });
    let entries = entries.collect();
    (analysis.tell)(Report::Index(Index { entries, words, names, has_errors }));
    let models = || all.iter().filter_map(|(root, model, _)| Some((root, model.as_ref().ok()?)));
    let mut supervisors = Vec::new();
    for (root, model) in models() {
        let notes = match analysis.verdicts(root, model) {
            Ok(supervisor) => {
                supervisors.push(supervisor);
                continue;
            }
            Err(Error::Input(problems)) => analysis.notes(root, &problems.0),
            Err(other) => vec![Note::about(
                root,
                Severity::Information,
                format!("undecided in the editor: {other}"),
            )],
        };
        (analysis.tell)(Report::Notes(notes));
    }
    (analysis.tell)(Report::Done);
    // If this fails, a hover says less.
    supervisors.iter().for_each(|it| _ = analysis.listeners(it));
}
