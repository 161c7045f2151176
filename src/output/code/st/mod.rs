//! IEC 61131-3 Structured Text: a function block for each unit, as text and as PLCopen XML.

mod body;
mod dialect;
mod logic;
mod manual;
mod node;
mod node_logic;
mod pins;
mod plcopen;
mod pou;
mod scan;

use dialect::StructuredText;
use itertools::Itertools;
use pins::Pins;
use pou::{Pou, PouKind};

use super::names::words;
use super::symbols::{Program, Symbols};

pub use node::network_files;
pub use plcopen::Plcopen;
pub use scan::Scan;

/// `scans` has one for each unit.
pub fn files(program: &Program, scans: &[Scan], form: Plcopen) -> Vec<(String, String)> {
    let slot_words = &words(program.model.slots.iter().map(|slot| &slot.name));
    let (pins, mut files) = (Pins { program, slot_words }, Vec::new());
    for (position, (unit, scan)) in program.units.iter().zip(scans).enumerate() {
        let (name, symbols) = (&program.unit_names[position], Symbols::new(program, &unit.logic));
        let given = pins::levels(scan).into_keys().map(|slot| &program.model.slots[slot].domain);
        let ends = given.flat_map(|domain| [domain.least(), domain.least() + domain.indices().1]);
        let magnitude = ends.map(i64::unsigned_abs).fold(unit.logic.magnitude(), u64::max);
        let magnitude = magnitude.max(scan.from_plant.len() as u64);
        let dialect = StructuredText::new(name, magnitude);
        let mut pous = dialect.functions(&unit.logic);
        pous.push(Pou {
            name: name.clone(),
            kind: PouKind::Block,
            notes: manual::manual(program, position, scan),
            variables: pins::declarations(&pins, unit, scan, &symbols, &dialect),
            body: body::body(&pins, unit, scan, &symbols, &dialect),
        });
        files.push((format!("{name}.st"), pous.iter().map(Pou::text).join("\n")));
        files.push((format!("{name}.xml"), plcopen::project(name, &pous, None, form)));
    }
    files
}
