//! IEC 61131-3 Structured Text: a function block for each unit, as text and as PLCopen XML.

mod body;
mod dialect;
mod manual;
mod pins;
mod plcopen;
mod pou;
mod scan;

use dialect::StructuredText;
use itertools::Itertools;
use pins::Pins;
pub use plcopen::Plcopen;
use pou::Pou;
pub use scan::Scan;

use super::names::words;
use super::symbols::{Program, Symbols};
use crate::model::Operator;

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
        let divisions = [Operator::Divide, Operator::Remainder].into_iter();
        let divisions = divisions.filter(|&operator| unit.logic.emulates(operator));
        // A compiler may need a function before its first use.
        let mut pous = divisions.map(|operator| dialect.division(operator)).collect_vec();
        pous.push(Pou {
            name: name.clone(),
            returns: None,
            notes: manual::manual(program, position, scan),
            variables: pins::declarations(&pins, unit, scan, &symbols, dialect.integer),
            body: body::body(&pins, unit, scan, &symbols, &dialect),
        });
        files.push((format!("{name}.st"), pous.iter().map(Pou::text).join("\n")));
        files.push((format!("{name}.xml"), plcopen::project(name, &pous, form)));
    }
    files
}
