//! Supervisor synthesis and localization for discrete-event systems, with checkable certificates.
//!
//! ```
//! use suploc::{Model, Options};
//!
//! let model = Model::parse(
//!     "plant Maker { controllable make; uncontrollable put
//!                    initial idle; marked idle; idle -> busy on make; busy -> idle on put }
//!      plant User  { controllable take; initial ready; marked *; ready -> ready on take }
//!      spec Slot   { initial empty; marked *; empty -> full on put; full -> empty on take }",
//! )?;
//! let options = Options::default();
//! let supervisor = model.synthesize(&options)?;
//! let localization = supervisor.localize(&options)?;
//!
//! let maker = &localization.controllers()[0];
//! assert_eq!((maker.states(), maker.foreign_events()), (2, vec!["take"]));
//! assert!(maker.is_minimal());
//! model.verify(&localization.certificate()?)?;
//! # Ok::<(), suploc::Error>(())
//! ```

// A module uses only those in earlier groups. docs/architecture.md has the map.
mod automaton;
mod limits;

mod diagnostic;
mod model;

mod formats;
mod language;
mod load;

mod cover;
mod equivalence;
mod formula;

mod certificate;
mod verify;

mod search;
mod solver;
mod synthesis;

mod certify;
mod claims;
mod expectations;
mod find_cover;
mod hunt;
mod localize;
mod simulation;

mod picture;
mod report;

mod api;
mod cli;

pub use api::{Controller, ControllerState, Localization, Model, Options, Supervisor};
pub use diagnostic::{Diagnostics, Error};
pub use limits::Limit;
pub use verify::Verification;

/// What the `suploc` binary needs from the library. Not for other programs.
#[doc(hidden)]
pub mod binary {
    pub use crate::cli::{Allocator, main};
}
