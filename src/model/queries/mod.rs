//! What a user asks about a model: `expect` lines, and links that may be late.

pub mod expectation;
pub mod happening;
pub mod late;
