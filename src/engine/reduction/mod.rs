//! Heuristics and graph searches over machines. Plain code rechecks whatever they return.

mod apart;
mod clique;
mod closure;
mod confusion;
mod congruence;
mod fold;
mod merge;
mod minimize;
mod observer;
mod twin;

pub use apart::Apartness;
pub use clique::largest_clique;
pub use closure::close_cells;
pub use confusion::{Confusion, Dispute};
pub use congruence::congruence;
pub use fold::fold;
pub use merge::{MergeStrategy, Merger};
pub use minimize::minimize;
pub use observer::{Sufficiency, observe};
pub use twin::{find_confusion, twin_search};
