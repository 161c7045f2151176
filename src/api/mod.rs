//! The only way in, for every front end: one file for each job, which takes options and returns a
//! typed result. Whatever is public here is a promise, so the types are opaque or non-exhaustive.

mod certify;
mod check;
mod claims;
mod controller;
mod convert;
mod cover;
mod delays;
mod draw;
mod files;
mod given;
mod hunt;
mod ignorable;
mod localize;
mod model;
mod observe;
mod options;
mod outcome;
mod reduce;
mod report;
mod simulate;
mod synthesize;
mod verify;

pub use certify::Certification;
pub use check::Check;
pub use claims::{ClaimsQuery, EccPairs, JudgedCovers, Ruling, Verdicts};
pub use controller::{Controller, ControllerState};
pub use cover::{CoverQuery, CoverSearch};
pub use delays::{Delays, LinkVerdict};
pub use draw::{DrawQuery, Picture, PictureFormat, Subject};
pub use files::{Automata, Files, Saved};
pub use given::Given;
pub use hunt::{Hunt, HuntQuery, hunt};
pub use ignorable::Ignorable;
pub use localize::{Localization, Localized, Refusal};
pub use model::{Input, Model};
pub use observe::{Observation, Sight};
pub use options::Options;
pub use outcome::{Answer, Outcome};
pub use reduce::Reduction;
pub use simulate::{Runs, Simulator};
pub use synthesize::{ControlData, Supervisor};

pub use crate::base::count::Count;
pub use crate::base::diagnostic::{Diagnostics, Error};
pub use crate::base::limits::Limit;
pub use crate::base::progress::{Cancel, Progress};
pub use crate::engine::delays::DelayVerdict;
pub use crate::engine::judge::observation::Ambient;
pub use crate::engine::solved::Engine;
pub use crate::engine::solver::Solver;
pub use crate::io::formats::Format;
pub use crate::model::{Claim, EccReading, Marking, Quantifier, Verdict};
pub use crate::trusted::verify::Verification;
