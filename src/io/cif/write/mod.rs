//! Models and controllers as CIF, with no channel, `switch`, `equation` or annotation.

mod blocks;
mod controllers;
mod formula;
mod model;
mod occasions;
mod ranges;
mod vocabulary;

pub use controllers::print_controllers;
pub use model::print_model;
