//! Propositional formulas, and the encodings whose refutations `verify` accepts.

mod cells;
mod cnf;
pub mod lrat;
mod pairs;
mod questions;

pub use cells::{CellFormula, CellRules};
pub use cnf::{Assignment, Cnf, Lit, TooLarge};
pub use questions::{ClaimFormula, Question};
