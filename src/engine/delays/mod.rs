//! Events that reach a controller late: `check` gives the verdicts, and `tolerant` finds controllers
//! that can wait.

pub mod check;
pub mod tolerant;
