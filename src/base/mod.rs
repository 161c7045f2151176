//! Typed ids, automata, limits and diagnostics. Nothing here knows what a plant is.

pub mod automaton;
pub mod count;
pub mod diagnostic;
pub mod limits;
pub mod options;
pub mod progress;
pub mod union_find;
pub mod words;
