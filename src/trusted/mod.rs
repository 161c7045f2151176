//! All that `verify` believes, beside the model and its reader. Nothing here searches, or knows
//! that there is an engine.

pub mod certificate;
pub mod definitions;
pub mod encodings;
pub mod equivalence;
pub mod verify;
