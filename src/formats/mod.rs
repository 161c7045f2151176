//! The files of TCT, libFAUDES, Supremica and UMDES. docs/formats.md says what each one means.

mod ads;
mod classic_des;
mod export;
mod faudes;
mod fsm;
mod pitct;
mod renaming;
mod supremica_xml;
mod tct;
mod wmod;
mod xml;

use std::path::Path;
use std::sync::Arc;

pub use export::{Target, export};
pub use renaming::Renaming;

use crate::diagnostic::{Diagnostics, Problem, Source, Span, decode};
use crate::model::Kind;
use crate::model::draft::{AutomatonDraft, Named};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Tct,
    Faudes,
    Supremica,
    Umdes,
}

/// One automaton of a file. A fault in it counts only if the automaton is used.
pub struct Entry {
    pub name: Named,
    /// What the file says that it is. `None` for a Supremica property.
    pub kind: Option<Kind>,
    pub automaton: Result<AutomatonDraft, Problem>,
}

pub enum Contents {
    Slm(Arc<Source>),
    Foreign(Tool, Vec<Entry>),
}

/// Reads `bytes` in the format that their content shows.
pub fn read(path: &Path, bytes: &[u8], warnings: &mut Diagnostics) -> Result<Contents, Problem> {
    let single = |tool, automaton: AutomatonDraft| {
        let entry = Entry {
            name: automaton.name.clone(),
            kind: Some(Kind::Plant),
            automaton: Ok(automaton),
        };
        Contents::Foreign(tool, vec![entry])
    };
    let binary = Source::new(path, String::new());
    if classic_des::recognizes(bytes) {
        return Ok(single(Tool::Tct, classic_des::read(&binary, bytes, warnings)?));
    } else if pitct::recognizes(bytes) {
        return Ok(single(Tool::Tct, pitct::read(&binary, bytes, warnings)?));
    }
    let source = Source::new(path, decode(path, bytes)?);
    let lines = || source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first = lines().next().unwrap_or("");
    Ok(if first.starts_with(['<', '%']) {
        match xml::root_name(&source.text).as_deref() {
            Some("Module") => Contents::Foreign(Tool::Supremica, wmod::read(&source, warnings)?),
            Some("Automata") => {
                Contents::Foreign(Tool::Supremica, supremica_xml::read(&source, warnings)?)
            }
            _ => single(Tool::Faudes, faudes::read(&source, warnings)?),
        }
    } else if lines().take(200).any(ads::is_size_heading) {
        single(Tool::Tct, ads::read(&source, warnings)?)
    } else if !first.is_empty() && first.bytes().all(|byte| byte.is_ascii_digit()) {
        single(Tool::Umdes, fsm::read(&source, warnings)?)
    } else if let Some(target) = Target::of_path(path).filter(|&target| target != Target::Slm) {
        let cause = match target {
            _ if first.is_empty() => "is empty".to_owned(),
            Target::Json => "is JSON, which suploc writes but does not read as a model".to_owned(),
            _ => format!("does not start as a .{} file does", target.extension()),
        };
        return Err(Problem::error(format!("{} {cause}", path.display()))
            .help("docs/formats.md lists what can be read"));
    } else {
        Contents::Slm(source)
    })
}

/// An automaton of a foreign file, in which a marking is always stated, if only by omission.
fn new_draft(name: Named) -> AutomatonDraft {
    AutomatonDraft {
        marking_line: Some(name.span.clone()),
        ..AutomatonDraft::new(Kind::Plant, name)
    }
}

/// Files of one automaton give it their own name: the names inside are often `Generator` or absent.
fn draft_named_after(source: &Arc<Source>) -> AutomatonDraft {
    let stem = source.path.file_stem().unwrap_or_default().to_string_lossy();
    let start = source.text.len() - source.text.trim_start().len();
    new_draft(Named::new(stem, source.span(start..source.text.len()).first_line()))
}

fn unsupported(feature: &str, span: &Span) -> Problem {
    Problem::error(format!("{feature} are not supported"))
        .at(span, "used here")
        .help("suploc reads plain deterministic automata; flatten or determinize the model in its own tool first")
}

fn warn_of_unobservable(event: &Named, warnings: &mut Diagnostics) {
    warnings.push(
        Problem::warning("unobservable events are treated as observable")
            .at(&event.span, format!("`{}` is the first in this file", event.text))
            .help("`never AGENT hears EVENT` keeps an event from a controller"),
    );
}

fn set_initial(automaton: &mut AutomatonDraft, state: Named) -> Result<(), Problem> {
    match automaton.initial.replace(state.clone()) {
        Some(first) if first.text != state.text => {
            Err(unsupported("nondeterministic automata, with several initial states,", &state.span)
                .at(&first.span, "this one is initial too"))
        }
        _ => Ok(()),
    }
}

/// An automaton with no states is the empty language; one that only lacks an initial state is a slip.
fn require_initial(automaton: &mut AutomatonDraft, has_states: bool) -> Result<(), Problem> {
    if !has_states {
        automaton.make_empty();
    } else if automaton.initial.is_none() {
        let message = format!("`{}` has no initial state", automaton.name.text);
        return Err(Problem::error(message).at(&automaton.name.span, "in this automaton"));
    }
    Ok(())
}
