//! Control covers of the paper's Definition 2: the `smallest` one, and a `given` one.

pub mod given;
pub mod smallest;
