//! The files of TCT, libFAUDES, Supremica, UMDES, IDES and Nadzoru. docs/reference/formats.md says what
//! each one means.

mod ads;
mod by_id;
mod classic_des;
mod export;
mod faudes;
mod format;
mod fsm;
mod ides;
mod nadzoru;
mod names;
mod pitct;
mod prepared;
mod recognize;
mod renaming;
mod supremica_xml;
mod tag;
mod tct;
mod wmod;
mod xml;

use std::path::Path;
use std::sync::Arc;

use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, decode, ticked};
use crate::model::build::draft::{AutomatonDraft, Tool};
use crate::model::{Kind, Named};
pub use export::export;
pub use format::Format;
use recognize::{TextFormat, recognize};
pub use renaming::Renaming;
pub use wmod::{Module, read as read_module, share_variables};

/// One automaton of a file. A fault in it counts only if the automaton is used.
pub struct Entry {
    pub name: Named,
    /// What the file says that it is. `None` for a Supremica property.
    pub kind: Option<Kind>,
    pub automaton: Result<AutomatonDraft, Problem>,
    pub warnings: Diagnostics,
}

impl Entry {
    fn new(name: Named, kind: Option<Kind>, automaton: Result<AutomatonDraft, Problem>) -> Entry {
        Entry { name, kind, automaton, warnings: Diagnostics::default() }
    }

    /// It counts as a spec, so that `problem` is reported unless the user leaves it out.
    fn of_unknown_kind(name: Named, problem: Problem) -> Entry {
        Entry::new(name, Some(Kind::Spec), Err(problem))
    }
}

pub enum Contents {
    Slm(Arc<Source>),
    Cif(Arc<Source>),
    /// A Supremica module, which may name other files.
    Module(Arc<Source>),
    Foreign(Tool, Vec<Entry>),
}

/// Reads `bytes` in the format that their content shows.
pub fn read(path: &Path, bytes: &[u8], warnings: &mut Diagnostics) -> Result<Contents, Problem> {
    let single = |tool, automaton: AutomatonDraft| {
        let entry = Entry::new(automaton.name.clone(), Some(Kind::Plant), Ok(automaton));
        Contents::Foreign(tool, vec![entry])
    };
    let binary = Source::new(path, String::new());
    if classic_des::recognizes(bytes) {
        return Ok(single(Tool::Tct, classic_des::read(&binary, bytes, warnings)?));
    } else if pitct::recognizes(bytes) {
        return Ok(single(Tool::Tct, pitct::read(&binary, bytes, warnings)?));
    }
    let source = Source::new(path, decode(path, bytes)?);
    Ok(match recognize(&source)? {
        TextFormat::Slm => Contents::Slm(source),
        TextFormat::Cif => Contents::Cif(source),
        TextFormat::Ads => single(Tool::Tct, ads::read(&source, warnings)?),
        TextFormat::Faudes => single(Tool::Faudes, faudes::read(&source, warnings)?),
        TextFormat::Fsm => single(Tool::Umdes, fsm::read(&source, warnings)?),
        TextFormat::Ides => single(Tool::Ides, ides::read(&source)?),
        TextFormat::Nadzoru => single(Tool::Nadzoru, nadzoru::read(&source, warnings)?),
        TextFormat::Wmod => Contents::Module(source),
        TextFormat::SupremicaXml => {
            Contents::Foreign(Tool::Supremica, supremica_xml::read(&source)?)
        }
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
        .help("suploc reads only plain automata from this format; simplify the model in its own tool first")
}

fn add_initial(automaton: &mut AutomatonDraft, state: Named) {
    match &automaton.initial {
        Some(first) if first.text != state.text => automaton.also_initial.push(state),
        _ => automaton.initial = Some(state),
    }
}

/// An automaton with no states is the empty language; one that only lacks an initial state is a slip.
fn require_initial(automaton: &mut AutomatonDraft, has_states: bool) -> Result<(), Problem> {
    if !has_states {
        automaton.make_empty();
    } else if automaton.initial.is_none() {
        let message = format!("{} has no initial state", ticked(&automaton.name.text));
        return Err(Problem::error(message).at(&automaton.name.span, "in this automaton"));
    }
    Ok(())
}
