//! Multi-valued decision diagrams, with saturation. Nothing here knows what a model is.
//!
//! A forest never frees a node: work that may grow large gets a forest of its own, and `import`
//! keeps what is wanted of it. Work is counted in steps, and an operation that runs out of them or of
//! time returns the `Limit`. The forest stays sound, and can go on under a new allowance.

mod arcs;
mod cache;
mod count;
mod forest;
mod mirror;
mod node;
mod relation;
mod rings;
mod saturation;
mod search;
mod sets;
#[cfg(test)]
mod tests;

pub use arcs::Relation;
pub use count::Counter;
pub use forest::Forest;
pub use node::{Built, Level, Node, Point};
pub use relation::Assignments;
pub use rings::{Growth, OnionRings, Path};
pub use saturation::Schedule;
pub use sets::Classes;

/// Runs `work` with a stack deep enough for diagrams of so many levels.
pub fn with_stack<T: Send>(levels: usize, work: impl FnOnce() -> T + Send) -> T {
    const BYTES_PER_LEVEL: usize = 1 << 10;
    if levels <= 1_000 {
        return work();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size((2 << 20) + levels * BYTES_PER_LEVEL);
        let finished = thread.spawn_scoped(scope, work).expect("a thread can be started").join();
        finished.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
