//! Automata as the bytes of a file.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::json;

use super::json::{self, written_json};
use crate::base::diagnostic::Problem;
use crate::io::cif::print_controllers;
use crate::io::formats::{Format, export};
use crate::io::language::print_automaton;
use crate::model::{Model, Written};

/// The file at `path`, and then the renaming beside it if names had to change.
pub fn encode(
    model: &Model,
    automata: &[Written],
    format: Format,
    path: &Path,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Problem> {
    let each = automata.iter();
    let text = match format {
        Format::Slm => each.map(|written| print_automaton(model, written)).join("\n"),
        Format::Cif => print_controllers(model, automata, &[])?,
        Format::Json => json::text(
            json!({"automata": each.map(|written| written_json(model, written)).collect_vec()}),
        ),
        _ => return export(model, automata, format, path),
    };
    Ok(vec![(path.to_owned(), text.into_bytes())])
}
