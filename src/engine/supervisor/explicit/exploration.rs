//! The breadth-first pass that builds the product. It can pause, while the other engine has its turn.

use super::product::Product;
use crate::base::automaton::{EventId, Graph, RowSet, StateId, ones};
use crate::base::limits::{Limit, Limits};
use crate::model::Model;

/// The product, as far as it is explored.
pub struct Exploration<'a> {
    pub(super) model: &'a Model,
    pub(super) product: Product<'a>,
    pub(super) states: RowSet,
    pub(super) graph: Graph,
    /// The states from which an uncontrollable event leads into a violation.
    pub(super) doomed: Vec<StateId>,
}

impl<'a> Exploration<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (tuple, mut states) = (model.initial_tuple(), RowSet::new(model.layout.width));
        if model.violation(&tuple).is_none() {
            states.insert(&tuple);
        }
        Exploration {
            model,
            product: Product::new(model),
            states,
            graph: Graph::default(),
            doomed: Vec::new(),
        }
    }

    /// About as long as one state takes, in steps on a diagram.
    pub fn steps_for_a_state(&self) -> usize {
        let transitions = self.graph.transition_count() / self.graph.state_count().max(1);
        self.product.steps_for_a_state(transitions)
    }

    /// What it needs to finish, if there are no more states than it has found.
    pub fn bytes(&self) -> usize {
        let transitions = self.graph.transition_count() / self.graph.state_count().max(1) + 1;
        self.states.len() * (16 * self.model.layout.width + 24 + 20 * transitions)
    }

    /// How many states it has found, and how many of those it has yet to visit.
    pub fn extent(&self) -> [usize; 2] {
        [self.states.len(), self.states.len() - self.graph.state_count()]
    }

    /// Goes on until it has found more than so many states. Returns whether it is complete.
    pub fn run(&mut self, most_states: usize, limits: Limits) -> Result<bool, Limit> {
        let Exploration { model, product, states, graph, doomed } = self;
        let (mut enabled, mut events, mut targets) = (product.event_mask(), Vec::new(), Vec::new());
        let (mut tuple, mut suspects, mut tried) = (model.initial_tuple(), product.event_mask(), 0);
        while graph.state_count() < states.len() && states.len() <= most_states {
            let source = graph.state_count();
            limits.poll_states(source, states.len())?;
            if graph.transition_count() > Graph::MAX_TRANSITIONS
                || states.len() > Graph::MAX_TRANSITIONS
            {
                return Err(Limit::Transitions);
            }
            tuple.copy_from_slice(states.rows.get(source));
            product.enabled(&tuple, &mut enabled);
            events.clear();
            targets.clear();
            for event in ones(&enabled).map(EventId::new) {
                // With many events and rules, even one state can take long.
                tried += 1;
                limits.poll(tried)?;
                let start = targets.len();
                targets.extend(tuple.iter().copied());
                let is_safe = match model.is_plain {
                    true => product.advance_safely(&mut targets[start..], event),
                    false => {
                        let next = &mut targets[start..];
                        model.advance(&tuple, event, next);
                        states.find(next).is_some() || product.is_safe(next, &mut suspects)
                    }
                };
                if is_safe {
                    events.push(event);
                } else if !model.events[event].is_forced() {
                    targets.truncate(start);
                } else {
                    doomed.push(StateId::new(source));
                    events.clear();
                    break;
                }
            }
            let successors = events.iter().zip(targets.chunks_exact(tuple.len()));
            graph.push_state(
                successors.map(|(&event, target)| (event, StateId::new(states.insert(target)))),
            );
        }
        Ok(graph.state_count() == states.len())
    }
}
