//! Automata as the bytes of a file.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::json;

use super::json::{self, control_json};
use crate::base::diagnostic::{Problem, ticked};
use crate::io::cif::print_controllers;
use crate::io::formats::{Format, export};
use crate::io::language::print_control;
use crate::model::{Control, Model, Written};

/// The file at `path`, and then the renaming beside it if names had to change.
pub fn encode(
    model: &Model,
    controls: &[Control],
    format: Format,
    path: &Path,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Problem> {
    let each = controls.iter();
    let text = match format {
        Format::Slm => each.map(|control| print_control(model, control)).join("\n"),
        Format::Cif => print_controllers(model, controls)?,
        Format::Json => json::text(
            json!({"automata": each.map(|control| control_json(model, control)).collect_vec()}),
        ),
        _ => return export(model, &each.map(plain).try_collect::<_, Vec<_>, _>()?, format, path),
    };
    Ok(vec![(path.to_owned(), text.into_bytes())])
}

fn plain<'a>(control: &'a Control) -> Result<Written<'a>, Problem> {
    match control {
        Control::Plain(written) => Ok(written.borrowed()),
        Control::Factored(factored) => Err(Problem::error(format!(
            "this format holds only plain automata, and {} has trackers or guards",
            ticked(&factored.name)
        ))
        .help("write it as .slm, .cif or .json")),
    }
}
