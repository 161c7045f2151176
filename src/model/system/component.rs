//! One named automaton.

use fixedbitset::FixedBitSet;

use super::guarded::Guarded;
use crate::base::automaton::{Automaton, EventId, EventSet, StateId};
use crate::base::diagnostic::Span;
use crate::model::{Name, Named};

/// What an automaton is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plant,
    Spec,
    Controller,
    Monitor,
    Supervisor,
}

impl Kind {
    pub const ALL: [Kind; 5] =
        [Kind::Plant, Kind::Spec, Kind::Controller, Kind::Monitor, Kind::Supervisor];

    pub fn keyword(self) -> &'static str {
        match self {
            Kind::Plant => "plant",
            Kind::Spec => "spec",
            Kind::Controller => "controller",
            Kind::Monitor => "monitor",
            Kind::Supervisor => "supervisor",
        }
    }
}

/// States are numbered breadth first, then the unreachable ones by name, so that the order of
/// lines in a file does not matter.
#[derive(Clone, Debug)]
pub struct Component {
    pub name: Name,
    pub kind: Kind,
    /// Its alphabet holds signals. If it is `guarded`, its graph has no transitions.
    pub automaton: Automaton,
    pub guarded: Option<Guarded>,
    /// So many states, from the first, are initial.
    pub initial_states: usize,
    pub forbidden: FixedBitSet,
    /// The states from which not even this automaton alone can reach a marked one.
    pub hopeless: FixedBitSet,
    pub reachable_states: usize,
    /// Each state's name, at its first mention.
    pub states: Vec<Named>,
    pub span: Span,
    pub marking_span: Span,
    /// In the order of `Graph::transitions`.
    pub(in crate::model) transition_spans: Vec<Span>,
}

impl Component {
    pub fn transition_span(&self, state: StateId, event: EventId) -> Option<&Span> {
        match &self.guarded {
            Some(guarded) => guarded.edges_at(state, event).first().map(|edge| &edge.span),
            None => Some(&self.transition_spans[self.automaton.graph.position(state, event)?]),
        }
    }

    /// A line that shows `state`: one that leaves it, or else its first mention.
    pub fn state_span(&self, state: StateId) -> &Span {
        let leaving = self.automaton.graph.from(state).next();
        leaving
            .and_then(|(event, _)| self.transition_span(state, event))
            .unwrap_or(&self.states[state].span)
    }

    pub fn follows(&self, signal: EventId) -> bool {
        self.guarded.as_ref().is_some_and(|guarded| guarded.follows.contains(signal))
    }

    /// The signals that it has a transition on.
    pub fn events_on_transitions(&self) -> EventSet {
        let edges = self.guarded.iter().flat_map(|guarded| &guarded.edges);
        self.automaton.graph.events().union(&edges.map(|edge| edge.event).collect())
    }

    /// A controller never enters a forbidden state. If it starts in one, it has no states at all.
    pub(in crate::model) fn remove_forbidden_states(&mut self) {
        let forbidden = std::mem::take(&mut self.forbidden);
        let alphabet = self.automaton.alphabet.clone();
        if forbidden.contains(StateId::INITIAL.index()) {
            self.automaton = Automaton::empty(alphabet);
        } else if !forbidden.is_clear() {
            let is_kept = |state: StateId| !forbidden.contains(state.index());
            let (automaton, kept) = self.automaton.reachable_part(is_kept);
            let span = |(source, event, _): (StateId, _, _)| {
                self.transition_span(kept[source], event).cloned()
            };
            self.transition_spans = automaton.graph.transitions().filter_map(span).collect();
            self.states = kept.iter().map(|&state| self.states[state].clone()).collect();
            self.automaton = automaton;
        }
    }
}
