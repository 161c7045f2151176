//! The `.slm` language: parse with pest, expand loops and templates into a draft, and print.

mod evaluate;
mod expand;
mod grammar;
mod parse;
mod print;
mod syntax;
mod syntax_errors;

pub use expand::{Files, expand};
pub use print::{print_automaton, print_cover, print_model, spell};

/// The deepest nesting of brackets, blocks and includes.
const MAX_DEPTH: usize = 64;
