//! The finest partition in which every unheard event is a self-loop.
//!
//! `Merger` can find it too, but needs a table of states × events. This needs two words for each
//! state of the machine, and reads its transitions twice, in order.

use super::Merger;
use crate::base::automaton::{EventSet, StateId};
use crate::base::limits::{Budget, Limit};
use crate::base::union_find::UnionFind;
use crate::trusted::definitions::{Machine, clashes};

/// Its quotient, or `None` if it breaks (11). That does not show that `heard` is too little:
/// overlapping cells might do.
pub fn congruence(
    machine: &Machine,
    heard: &EventSet,
    budget: &mut Budget,
) -> Result<Option<Machine<'static>>, Limit> {
    let graph = &*machine.graph;
    let mut classes = UnionFind::new(graph.state_count());
    for source in graph.states() {
        budget.spend(1 + graph.from(source).len())?;
        for (_, target) in graph.from(source).filter(|&(event, _)| !heard.contains(event)) {
            classes.join(source.index(), target.index());
        }
    }
    let (mut block, mut count) = (Vec::with_capacity(graph.state_count()), 0);
    for state in 0..graph.state_count() {
        let root = classes.root(state);
        block.push(if root == state { StateId::new(count) } else { block[root] });
        count += usize::from(root == state);
    }
    drop(classes);
    let mut merger = Merger::blank(count, heard, machine.demands.width());
    let mut forced = Vec::new();
    for source in graph.states() {
        budget.spend(1)?;
        let demand = merger.demand_mut(block[source]);
        if clashes(demand, machine.demand(source)) {
            return Ok(None);
        }
        demand.iter_mut().zip(machine.demand(source)).for_each(|(all, word)| *all |= word);
        for (event, target) in graph.from(source).filter(|&(event, _)| heard.contains(event)) {
            let known = merger.connect(block[source], event, block[target]);
            forced.extend(
                (known != block[target] && forced.last() != Some(&(known, block[target])))
                    .then_some((known, block[target])),
            );
        }
    }
    Ok(merger.join(forced, budget)?.then(|| merger.quotient()))
}
