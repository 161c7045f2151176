//! Typed ids, automata, limits and diagnostics. Nothing here knows what a plant is.

pub mod automaton;
pub mod count;
pub mod diagnostic;
pub mod limits;
pub mod progress;
pub mod words;
