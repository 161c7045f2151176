//! The paper's definitions as plain code: consistency (5)-(8), ECC (9), covers (10)-(12), the
//! induced generator (13), and what each claim says of one cover. Nothing here searches.

mod cells;
mod ecc;
mod joins;
mod machine;
mod role;
mod statements;

pub use cells::{Cover, Flaw};
pub use ecc::{Ecc, is_exclusive};
pub use machine::{Demand, Machine, clashes, is_contradictory};
pub use role::{Duty, Role};
pub use statements::{Baseline, Setting};
