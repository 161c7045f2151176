//! Automata whose transitions have guards and updates.

use crate::base::automaton::{EventId, EventSet, SlotId, StateId};
use crate::base::diagnostic::Span;
use crate::model::expr::Expr;

/// A transition with a guard and updates.
#[derive(Clone, Debug)]
pub struct GuardedEdge {
    pub source: StateId,
    /// A signal: for an event with several outcomes, the first of them.
    pub event: EventId,
    /// Edges that can be enabled together differ in this.
    pub outcome: usize,
    pub target: StateId,
    pub guard: Expr,
    /// The guard without regard to division by zero, for writers.
    pub stated_guard: Expr,
    /// They all read the old state.
    pub updates: Vec<(SlotId, Expr)>,
    /// Where the guard or an update divides by zero. The guard holds wherever it does so itself.
    pub undefined: Expr,
    /// Where that is so, or an update leaves its range.
    pub fault: Expr,
    pub span: Span,
}

/// The transitions of an automaton that has guards, updates or several outcomes.
#[derive(Clone, Debug, Default)]
pub struct Guarded {
    /// By source, then by event.
    pub edges: Vec<GuardedEdge>,
    /// It never blocks these events, and stays put if it has no edge for one.
    pub follows: EventSet,
}

impl Guarded {
    #[inline]
    pub fn edges_at(&self, source: StateId, event: EventId) -> &[GuardedEdge] {
        let start = self.edges.partition_point(|edge| (edge.source, edge.event) < (source, event));
        let rest = &self.edges[start..];
        &rest[..rest.iter().take_while(|edge| (edge.source, edge.event) == (source, event)).count()]
    }
}
