//! A placement as a table: a row for each agent or input, with its node.

use std::path::Path;

use super::sheet::{Column, Row, read_source, rows, write_sheet};
use crate::base::diagnostic::{Diagnostics, Problem};
use crate::model::{Model, Named, Placement};

const COLUMNS: [Column; 2] = [
    Column { headings: &["node", "plc"], is_required: true },
    Column { headings: &["agent", "plant", "input"], is_required: true },
];

/// Nodes, each with what is pinned to it.
pub fn read_pins(path: &Path, problems: &mut Diagnostics) -> Vec<(Named, Vec<Named>)> {
    let Some(source) = problems.keep(read_source(path)) else { return Vec::new() };
    let mut pins = Vec::new();
    for Row { cells: [node, member], number, span } in rows(&source, &COLUMNS, problems) {
        match node.text.is_empty() || member.text.is_empty() {
            true => problems.push(
                Problem::error(format!("row {number} needs both a node and an agent"))
                    .at(&span, "one is missing"),
            ),
            false => pins.push((node, vec![member])),
        }
    }
    pins
}

pub fn placement_sheet(model: &Model, placement: &Placement) -> String {
    // An input that has the name of an agent or a plant goes by one of its values.
    let is_taken = |name: &str| {
        model.agent_named(name).is_ok() || model.plants().iter().any(|it| *it.name == *name)
    };
    let name =
        |member| match (placement.members.name(model, member), placement.members.input(member)) {
            (name, Some(input)) if is_taken(name) => &*model.events[input].name,
            (name, _) => name,
        };
    let rows = placement
        .plcs
        .iter()
        .flat_map(|plc| plc.members.iter().map(|&it| [&*plc.name, name(it)].map(String::from)));
    write_sheet(&COLUMNS, rows)
}
