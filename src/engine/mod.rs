//! Synthesis and every search. Nothing here is believed: `trusted` rechecks it.

pub mod certificate;
pub mod claims;
pub mod covers;
pub mod delays;
pub mod diagnosis;
pub mod equivalence;
pub mod expectations;
pub mod localize;
pub mod lowering;
pub mod mdd;
pub mod network;
pub mod observation;
pub mod reduction;
pub mod response;
pub mod sat;
pub mod simulation;
pub mod supervisor;
