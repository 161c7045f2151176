//! Deterministic automata in flat arrays, and the containers that explore their products.

mod event_set;
mod graph;
mod ids;
mod rows;
mod walk;

pub use event_set::EventSet;
use fixedbitset::FixedBitSet;
pub use graph::Graph;
pub use ids::{
    AgentId, CellId, ClassId, ComponentId, EventId, LockId, MemberId, PinId, PlcId, SlotId, StateId,
};
pub use rows::{Field, Layout, RowSet, Rows, bit, ones, set_bit};
pub use walk::Walk;

/// A generator that starts in `StateId::INITIAL` and constrains only the events of its alphabet.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    pub graph: Graph,
    pub marked: FixedBitSet,
    pub alphabet: EventSet,
}

impl Automaton {
    /// The generator of the empty language.
    pub fn empty(alphabet: EventSet) -> Automaton {
        Automaton { graph: Graph::default(), marked: FixedBitSet::new(), alphabet }
    }

    pub fn state_count(&self) -> usize {
        self.graph.state_count()
    }

    pub fn is_marked(&self, state: StateId) -> bool {
        self.marked.contains(state.index())
    }

    /// The state after `event` in a synchronous product, or `None` if this automaton blocks it.
    #[inline]
    pub fn follow(&self, state: StateId, event: EventId) -> Option<StateId> {
        if self.alphabet.contains(event) { self.graph.step(state, event) } else { Some(state) }
    }

    /// The events on which the automaton changes state or which it blocks somewhere.
    pub fn used_events(&self) -> EventSet {
        let is_used = |event| self.graph.states().any(|at| self.graph.step(at, event) != Some(at));
        self.alphabet.iter().filter(|&event| is_used(event)).collect()
    }

    /// The events of the alphabet that some state has no transition on.
    pub fn blockable_events(&self) -> EventSet {
        let is_blockable =
            |event| self.graph.states().any(|at| self.graph.step(at, event).is_none());
        self.alphabet.iter().filter(|&event| is_blockable(event)).collect()
    }

    /// The events of the alphabet that no state has a transition on.
    pub fn blocked_events(&self) -> EventSet {
        self.alphabet.minus(&self.graph.events())
    }

    /// Like `Graph::reachable_part`, from the initial state.
    pub fn reachable_part(&self, keep: impl Fn(StateId) -> bool) -> (Automaton, Vec<StateId>) {
        let (graph, originals) = self.graph.reachable_part(StateId::INITIAL, keep);
        let mut marked = FixedBitSet::with_capacity(originals.len());
        marked.extend((0..originals.len()).filter(|&state| self.is_marked(originals[state])));
        (Automaton { graph, marked, alphabet: self.alphabet.clone() }, originals)
    }

    /// A copy over `alphabet`, whose transitions `target` gives.
    pub fn rewired(
        &self,
        alphabet: EventSet,
        target: impl Fn(StateId, EventId) -> Option<StateId>,
    ) -> Automaton {
        let mut graph = Graph::default();
        for state in self.graph.states() {
            graph.push_state(
                alphabet.iter().filter_map(|event| Some((event, target(state, event)?))),
            );
        }
        Automaton { graph, marked: self.marked.clone(), alphabet }
    }
}
