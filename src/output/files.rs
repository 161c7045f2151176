//! Automata as the bytes of a file.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::json;

use super::json::{self, control_json};
use crate::base::diagnostic::{Problem, ticked};

use crate::io::formats::{Format, export};
use crate::io::language::spell_condition;
use crate::io::{cif, language};
use crate::model::{Control, Expr, Model, StartRule, Written};

/// The file at `path`, and then the renaming beside it if names had to change.
pub fn encode(
    model: &Model,
    controls: &[Control],
    starts: &[StartRule],
    format: Format,
    path: &Path,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Problem> {
    let each = controls.iter();
    let text = match format {
        Format::Slm => language::print_controllers(model, controls, starts),
        Format::Cif => cif::print_controllers(model, controls, starts)?,
        Format::Json => {
            let mut fields =
                json!({"automata": each.map(|control| control_json(model, control)).collect_vec()});
            if !starts.is_empty() {
                let condition = Expr::all(starts.iter().map(|rule| rule.condition.clone()));
                fields["initial_when"] = json!(spell_condition(model, &condition));
            }
            json::text(fields)
        }
        _ => return export(model, &each.map(plain).try_collect::<_, Vec<_>, _>()?, format, path),
    };
    Ok(vec![(path.to_owned(), text.into_bytes())])
}

/// For a format that holds only automata.
pub fn lost_start_rule(model: &Model, rule: &StartRule) -> Problem {
    let condition = spell_condition(model, &rule.condition);
    Problem::warning(format!(
        "this format cannot say that the plant may start only where {condition}"
    ))
    .help("see to that yourself, or write .slm or .cif")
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
