//! The finest overlapping cover in which given sets of states each lie within a cell.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::limits::{Budget, Limit};
use crate::trusted::definitions::{Machine, clashes};

/// The seeds and all their images, each grown until `ignored` events stay in it. `None` if one of
/// them breaks (11), and then no such cover exists. The cells are sorted.
pub fn close_cells(
    machine: &Machine,
    seeds: impl IntoIterator<Item = Vec<StateId>>,
    ignored: &EventSet,
    budget: &mut Budget,
) -> Result<Option<Vec<Vec<StateId>>>, Limit> {
    let mut cells = BTreeSet::new();
    let mut pending: Vec<Vec<StateId>> = seeds.into_iter().collect();
    while let Some(mut waiting) = pending.pop() {
        let mut cell = BTreeSet::new();
        let mut images = BTreeMap::<EventId, Vec<StateId>>::new();
        let mut demand = vec![0; machine.demands.width()];
        while let Some(state) = waiting.pop() {
            if !cell.insert(state) {
                continue;
            } else if clashes(&demand, machine.demand(state)) {
                return Ok(None);
            }
            budget.spend(20 + 10 * machine.graph.from(state).len())?;
            demand.iter_mut().zip(machine.demand(state)).for_each(|(all, word)| *all |= word);
            for (event, target) in machine.graph.from(state) {
                if ignored.contains(event) {
                    &mut waiting
                } else {
                    images.entry(event).or_default()
                }
                .push(target);
            }
        }
        if cells.insert(Vec::from_iter(cell)) {
            pending.extend(images.into_values());
        }
    }
    Ok(Some(cells.into_iter().collect()))
}
