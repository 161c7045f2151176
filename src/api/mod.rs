//! The only way in, for every front end: one file for each job, which takes options and returns a
//! typed result. Whatever is public here is a promise, so the types are opaque or non-exhaustive.

mod certify;
mod check;
mod claims;
mod controller;
mod convert;
mod cover;
mod delays;
mod distribute;
mod draw;
mod editor;
mod explain;
mod failure;
mod files;
mod generate;
mod given;
mod hunt;
mod ignorable;
mod layout;
mod localize;
mod model;
mod observe;
mod options;
mod outcome;
mod outline;
mod reduce;
mod report;
mod sensors;
mod simulate;
mod stepper;
mod synthesize;
mod verify;
mod wiring;

pub use crate::base::count::Count;
pub use crate::base::diagnostic::{Diagnostics, Error, Place};
pub use crate::base::limits::Limit;
pub use crate::base::progress::{Cancel, Progress};
pub use crate::engine::claims::observation::Ambient;
pub use crate::engine::delays::check::DelayVerdict;
pub use crate::engine::sat::Solver;
pub use crate::engine::supervisor::Engine;
pub use crate::io::formats::Format;
pub use crate::model::{Claim, EccReading, Marking, ObservationKind, Quantifier, Verdict};
pub use crate::output::code::{Language, Plcopen};
pub use crate::trusted::verify::Verification;
pub use certify::Certification;
pub use check::Check;
pub use claims::{ClaimsQuery, EccPairs, JudgedCovers, Ruling, Verdicts};
pub use controller::{Controller, ControllerState};
pub use cover::{CoverQuery, CoverSearch};
pub use delays::{Delays, LinkVerdict};
pub use distribute::{Distribution, Lock, Node};
pub use draw::{DrawQuery, Picture, PictureFormat, Subject};
pub(crate) use editor::{
    Entry, Index, Location, Note, Position, Range, Report, Severity, SymbolKind, analyse, identity,
    without_indices,
};
pub use explain::Explanation;
pub use failure::Denial;
pub use files::{Automata, Files, Saved};
pub use generate::{Code, Generated};
pub use given::Given;
pub use hunt::{Hunt, HuntQuery, hunt};
pub use ignorable::Ignorable;
pub use layout::{format_file, format_text};
pub use localize::{Localization, Localized, Refusal};
pub use model::{Input, Model};
pub use observe::{Observation, Sight};
pub use options::Options;
pub use outcome::{Answer, Details, Outcome};
pub use outline::Outline;
pub use reduce::Reduction;
pub use sensors::Sensors;
pub use simulate::{Runs, Simulator};
pub use synthesize::{ControlData, Supervisor};
pub use wiring::{ScanChecks, Wiring};
