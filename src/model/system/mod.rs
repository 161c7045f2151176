//! What a model holds: automata, slots, rules and signals.

pub mod component;
pub mod dependencies;
pub mod guarded;
pub mod rule;
pub mod signals;
pub mod slot;
