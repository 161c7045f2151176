//! The `.slm` language: parse with pest, expand loops and templates into a draft, and print.

mod body;
mod evaluate;
mod expand;
mod formula;
mod grammar;
mod layout;
mod parse;
mod print;
mod syntax;
mod syntax_errors;
mod terms;
mod words;

use crate::base::diagnostic::{Problem, Source};
use crate::model::{Expr, Model};

pub use expand::{Files, expand};
pub use formula::{Speller, spell, spell_condition};
pub use layout::lay_out;
pub use print::{print_controllers, print_cover, print_model};
pub use words::{Binding, words};

/// The deepest nesting of brackets, blocks and includes.
const MAX_DEPTH: usize = 64;

/// A condition on the states of `model`, from a text of its own. Its problems have no place.
pub fn read_condition(model: &Model, text: &str) -> Result<Expr, Problem> {
    let mut scope = evaluate::Scope::default();
    scope.has_variables = true;
    let term =
        parse::parse_expression(&Source::new("", text.into())).and_then(|it| scope.term(&it));
    term.and_then(|term| model.resolve_condition(&term)).map_err(Problem::without_place)
}
