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

// A wing uses only those before it. docs/architecture.md has the map.
mod base;

mod model;

mod io;

mod trusted;

mod engine;

mod output;

mod api;

mod cli;

pub use api::*;

/// What the `suploc` binary and the Python package need from the library. Not for other programs.
#[doc(hidden)]
pub mod binary {
    pub use crate::cli::{Allocator, MemoryWatch, STACK_BYTES, main, run};
}
