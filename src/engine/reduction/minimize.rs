//! Moore's partition refinement. It keeps every demand and every missing transition, so the result
//! has exactly the controllers of the original. The rounds can be as many as the states.

use hashbrown::HashMap;

use crate::base::automaton::{EventId, Graph, StateId};
use crate::base::limits::{Budget, Limit};
use crate::trusted::definitions::Machine;

pub fn minimize(machine: &Machine, budget: &mut Budget) -> Result<Machine<'static>, Limit> {
    let graph = &*machine.graph;
    let mut by_demand = HashMap::new();
    let number = |state| {
        let next = StateId::new(by_demand.len());
        *by_demand.entry(machine.demand(state)).or_insert(next)
    };
    let mut block: Vec<StateId> = graph.states().map(number).collect();
    let mut count = 0;
    loop {
        budget.spend(graph.transition_count() + 4 * graph.state_count())?;
        let mut signatures: Vec<(EventId, StateId)> =
            Vec::with_capacity(graph.transition_count() + graph.state_count());
        for state in graph.states() {
            signatures.push((EventId::default(), block[state]));
            signatures.extend(graph.from(state).map(|(event, target)| (event, block[target])));
        }
        let mut blocks = HashMap::with_capacity(2 * count);
        let (mut rest, mut representatives) = (&signatures[..], Vec::new());
        for state in graph.states() {
            let signature;
            (signature, rest) = rest.split_at(graph.from(state).len() + 1);
            block[state] = *blocks.entry(signature).or_insert_with(|| {
                representatives.push(state);
                StateId::new(representatives.len() - 1)
            });
        }
        if representatives.len() == count || representatives.len() == graph.state_count() {
            // Blocks are numbered by their first state, which keeps the order breadth first.
            let mut quotient = Graph::default();
            for &state in &representatives {
                quotient
                    .push_state(graph.from(state).map(|(event, target)| (event, block[target])));
            }
            return Ok(machine.relabelled(quotient, &representatives));
        }
        count = representatives.len();
    }
}
