//! From a transition table, as a solver gives it, to the controller that it stands for.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::base::automaton::{CellId, EventId, Graph, Rows, StateId};
use crate::base::limits::{Limit, Limits};
use crate::trusted::definitions::{Machine, clashes};

/// Runs the table beside `machine`, staying put where it has no entry. Each cell gets the demands
/// of the states that reach it, and `None` means that they clash. Cells are numbered breadth first.
pub fn fold(
    machine: &Machine,
    start: CellId,
    table: impl Fn(CellId, EventId) -> Option<CellId>,
    limits: Limits,
) -> Result<Option<Machine<'static>>, Limit> {
    let mut queue = vec![(StateId::INITIAL, start)];
    let mut seen: HashSet<_> = queue.iter().copied().collect();
    let mut demands: Vec<Vec<u64>> = Vec::new();
    let mut moves = HashMap::new();
    let mut next = 0;
    while let Some(&(state, cell)) = queue.get(next) {
        limits.poll_states(next, queue.len())?;
        next += 1;
        demands.resize(demands.len().max(cell.index() + 1), vec![0; machine.demands.width()]);
        if clashes(&demands[cell], machine.demand(state)) {
            return Ok(None);
        }
        demands[cell].iter_mut().zip(machine.demand(state)).for_each(|(all, word)| *all |= word);
        for (event, target) in machine.graph.from(state) {
            let pair = (
                target,
                *moves.entry((cell, event)).or_insert_with(|| table(cell, event).unwrap_or(cell)),
            );
            queue.extend(seen.insert(pair).then_some(pair));
        }
    }
    let (mut graph, mut rows) = (Graph::default(), Rows::new(machine.demands.width()));
    let mut moves = moves.into_iter().sorted().peekable();
    for cell in CellId::range(demands.len()) {
        let row = moves.peeking_take_while(|&((source, _), _)| source == cell);
        graph.push_state(row.map(|((_, event), target)| (event, StateId::new(target.index()))));
        rows.push(&demands[cell]);
    }
    let (reachable, originals) = graph.reachable_part(StateId::new(start.index()), |_| true);
    Ok(Some(Machine::new(graph, &rows).relabelled(reachable, &originals)))
}
