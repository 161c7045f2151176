//! C99: a header and a source file for each unit, and `replay.c`, which runs them together.

mod header;
mod replay;
mod source;
mod types;

use super::symbols::{Program, Symbols};

pub fn files(program: &Program) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for (position, (unit, name)) in program.units.iter().zip(&program.unit_names).enumerate() {
        let symbols = Symbols::new(program, &unit.logic);
        files.push((format!("{name}.h"), header::header(program, position, &symbols)));
        files.push((format!("{name}.c"), source::source(program, position, &symbols)));
    }
    files.push(("replay.c".into(), replay::replay(program)));
    files
}
