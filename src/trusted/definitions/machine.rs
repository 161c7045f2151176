//! What SUP demands of one controller, as an incompletely specified Moore machine.

use std::borrow::Cow;

use fixedbitset::FixedBitSet;

use super::Role;
use crate::base::automaton::{
    Automaton, ClassId, EventId, EventSet, Graph, RowSet, Rows, StateId, ones,
};
use crate::model::Supervisor;

/// Answers that a state needs from its controller. Decision 0 is the marking, and the role's
/// events follow. Each word holds 32 decisions: "yes" bits below and "no" bits above, so the
/// demands of a cell are the `|` of its states'.
#[derive(Clone, Copy)]
pub struct Demand<'a>(pub &'a [u64]);

const MARKING: usize = 0;

impl Demand<'_> {
    fn bit(decision: usize, answer: bool) -> u64 {
        1 << (decision % 32 + if answer { 0 } else { 32 })
    }

    pub fn set(words: &mut [u64], decision: usize, answer: bool) {
        words[decision / 32] |= Demand::bit(decision, answer);
    }

    pub fn wants(self, decision: usize, answer: bool) -> bool {
        self.0[decision / 32] & Demand::bit(decision, answer) != 0
    }

    /// Each decision that matters, with its answer.
    pub fn answers(self) -> impl Iterator<Item = (usize, bool)> {
        ones(self.0).map(|bit| (bit / 64 * 32 + bit % 32, bit % 64 < 32))
    }
}

#[inline]
pub fn is_contradictory(word: u64) -> bool {
    word & word >> 32 != 0
}

/// The negation of (7) and (8).
#[inline]
pub fn clashes(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).any(|(a, b)| is_contradictory(a | b))
}

/// Along every string of the graph, a controller must meet the demand of the state reached.
#[derive(Clone)]
pub struct Machine<'a> {
    pub graph: Cow<'a, Graph>,
    pub class: Cow<'a, [ClassId]>,
    /// One row for each class.
    pub demands: Rows,
}

impl<'a> Machine<'a> {
    pub fn of(supervisor: &'a Supervisor, role: &Role) -> Machine<'a> {
        let mut demands = Rows::new((role.decides.len() + 1).div_ceil(32));
        let mut row = vec![0; demands.width()];
        for data in supervisor.classes() {
            row.fill(0);
            if role.marks && data.plant_marked() {
                Demand::set(&mut row, MARKING, data.marked());
            }
            for (index, &event) in role.decides.iter().enumerate() {
                if data.enables(event) || data.disables(event) {
                    Demand::set(&mut row, index + 1, data.enables(event));
                }
            }
            demands.push(&row);
        }
        Machine {
            graph: Cow::Borrowed(&supervisor.graph),
            class: Cow::Borrowed(&supervisor.class),
            demands,
        }
    }

    /// `demands` has a row for each state.
    pub fn new(graph: Graph, demands: &Rows) -> Machine<'static> {
        let mut distinct = RowSet::new(demands.width());
        let class = (0..demands.len())
            .map(|state| ClassId::new(distinct.insert(demands.get(state))))
            .collect();
        Machine { graph: Cow::Owned(graph), class: Cow::Owned(class), demands: distinct.rows }
    }

    /// `graph` with the demands of the states `originals` of this machine.
    pub fn relabelled(&self, graph: Graph, originals: &[StateId]) -> Machine<'static> {
        let mut demands = Rows::new(self.demands.width());
        originals.iter().for_each(|&state| demands.push(self.demand(state)));
        Machine::new(graph, &demands)
    }

    /// The first `size` states, which must be numbered breadth first. It has only some of the
    /// strings, so what no controller can do for it, none can do for the whole.
    pub fn beginning(&self, size: usize) -> Machine<'static> {
        let mut graph = Graph::default();
        for state in self.graph.states().take(size) {
            graph.push_state(self.graph.from(state).filter(|(_, target)| target.index() < size));
        }
        let class = self.class[..graph.state_count()].to_vec();
        Machine {
            graph: Cow::Owned(graph),
            class: Cow::Owned(class),
            demands: self.demands.clone(),
        }
    }

    pub fn state_count(&self) -> usize {
        self.graph.state_count()
    }

    #[inline]
    pub fn demand(&self, state: StateId) -> &[u64] {
        self.demands.get(self.class[state].index())
    }

    pub fn clash(&self, x: StateId, y: StateId) -> bool {
        clashes(self.demand(x), self.demand(y))
    }

    /// A decision that `yes` and `no` want opposite ways: `Some(None)` for the marking.
    pub fn disputed(&self, role: &Role, yes: StateId, no: StateId) -> Option<Option<EventId>> {
        let mut answers = Demand(self.demand(yes)).answers();
        let (decision, _) = answers
            .find(|&(decision, answer)| answer && Demand(self.demand(no)).wants(decision, false))?;
        Some(decision.checked_sub(1).map(|index| role.decides[index]))
    }

    fn disables(&self, role: &Role, state: StateId, event: EventId) -> bool {
        role.decides
            .binary_search(&event)
            .is_ok_and(|index| Demand(self.demand(state)).wants(index + 1, false))
    }

    /// The events that change its state, or that it disables.
    pub fn used_events(&self, role: &Role) -> EventSet {
        let is_disabled =
            |&event: &EventId| self.graph.states().any(|state| self.disables(role, state, event));
        let disabled = role.decides.iter().copied().filter(is_disabled);
        self.graph.moving_events().union(&disabled.collect())
    }

    /// The generator (13), completed with self-loops so that it disables only what it must.
    /// Its alphabet is the events that it uses.
    pub fn controller(&self, role: &Role) -> Automaton {
        let mut marked = FixedBitSet::with_capacity(self.state_count());
        let is_marked =
            |&state: &StateId| !role.marks || Demand(self.demand(state)).wants(MARKING, true);
        marked.extend(self.graph.states().filter(is_marked).map(StateId::index));
        let alphabet = self.used_events(role);
        let mut graph = Graph::default();
        for state in self.graph.states() {
            let allowed = alphabet.iter().filter(|&event| !self.disables(role, state, event));
            graph.push_state(
                allowed.map(|event| (event, self.graph.step(state, event).unwrap_or(state))),
            );
        }
        Automaton { graph, marked, alphabet }
    }
}
