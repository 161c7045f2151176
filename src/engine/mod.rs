//! Synthesis and every search. Nothing here is believed: `trusted` rechecks it.

pub mod conformance;
pub mod delays;
pub mod diagrams;
pub mod distribution;
pub mod evidence;
pub mod expectations;
pub mod given_cover;
pub mod hunt;
pub mod judge;
pub mod localize;
pub mod machines;
pub mod needs;
pub mod simulation;
pub mod smallest_cover;
pub mod solved;
pub mod solver;
pub mod starts;
pub mod symbolic;
pub mod synthesis;
pub mod tolerance;
pub mod trackers;
pub mod units;
