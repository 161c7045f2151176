//! Automata as JSON, and back with every number checked.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::base::automaton::{Automaton, EventId, EventSet, Graph, StateId};
use crate::model::{Model, shown};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AutomatonData {
    pub states: usize,
    pub initial: StateId,
    pub marked: Vec<StateId>,
    pub alphabet: Vec<String>,
    pub transitions: Vec<(StateId, String, StateId)>,
}

impl AutomatonData {
    pub fn of(model: &Model, automaton: &Automaton) -> AutomatonData {
        let name = |event: EventId| model.events[event].name.to_string();
        AutomatonData {
            states: automaton.state_count(),
            initial: StateId::INITIAL,
            marked: automaton.marked.ones().map(StateId::new).collect(),
            alphabet: automaton.alphabet.iter().map(name).collect(),
            transitions: automaton
                .graph
                .transitions()
                .map(|(source, event, target)| (source, name(event), target))
                .collect(),
        }
    }

    pub fn build(&self, model: &Model) -> Result<Automaton, String> {
        let event = |name: &String| {
            model.find_event(name).ok_or_else(|| format!("the model has no event {}", shown(name)))
        };
        let alphabet: EventSet = self.alphabet.iter().map(event).try_collect()?;
        // Bounds what a false count can make us allocate.
        if self.states > 2 * self.transitions.len() + self.marked.len() + 1 {
            return Err("it has far more states than its transitions mention".into());
        } else if self.initial != StateId::INITIAL {
            return Err("its initial state is not 0".into());
        } else if self.marked.iter().any(|state| state.index() >= self.states) {
            return Err("it marks a state that it does not have".into());
        }
        let mut rows = vec![Vec::new(); self.states];
        for (source, name, target) in &self.transitions {
            rows.get_mut(source.index())
                .ok_or("a transition leaves a state that it does not have")?
                .push((event(name)?, *target));
        }
        rows.iter_mut().for_each(|row| row.sort_unstable());
        let mut marked = FixedBitSet::with_capacity(self.states);
        marked.extend(self.marked.iter().map(|state| state.index()));
        Ok(Automaton { graph: GraphData(rows).build(&alphabet)?, marked, alphabet })
    }
}

/// For each state, its (event, target) pairs in the order of their events.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GraphData(pub Vec<Vec<(EventId, StateId)>>);

impl GraphData {
    pub fn of(graph: &Graph) -> GraphData {
        GraphData(graph.states().map(|state| graph.from(state).collect()).collect())
    }

    pub fn build(&self, alphabet: &EventSet) -> Result<Graph, String> {
        let mut graph = Graph::default();
        for row in &self.0 {
            if !row.is_sorted_by(|a, b| a.0 < b.0) {
                return Err(
                    "a state has two transitions on one event, or lists them out of order".into()
                );
            } else if row
                .iter()
                .any(|&(event, target)| !alphabet.contains(event) || target.index() >= self.0.len())
            {
                return Err("a transition has an event outside the alphabet, or a target that does not exist".into());
            }
            graph.push_state(row.iter().copied());
        }
        Ok(graph)
    }
}
