//! The `.slm` language: parse with pest, expand loops and templates into a draft, and print.

mod body;
mod evaluate;
mod expand;
mod formula;
mod grammar;
mod parse;
mod print;
mod syntax;
mod syntax_errors;
mod terms;

pub use expand::{Files, expand};
pub use formula::{Speller, spell, spell_condition};
pub use print::{print_controllers, print_cover, print_model};

/// The deepest nesting of brackets, blocks and includes.
const MAX_DEPTH: usize = 64;
