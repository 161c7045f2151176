//! Propositional formulas, and the encodings whose refutations `verify` accepts.

mod cells;
mod claims;
mod cnf;
pub mod lrat;
mod pairs;

pub use cells::{CellFormula, CellRules};
pub use claims::{ClaimFormula, Question};
pub use cnf::{Assignment, Cnf, Lit, TooLarge};
