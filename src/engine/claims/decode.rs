//! From a solver's assignment to covers. For a partition there is one; with overlap the assignment
//! only says which pairs may share a cell, and there are several ways to build on that.

use itertools::Itertools;

use crate::base::automaton::{CellId, EventId, EventSet, StateId};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::reduction::close_cells;
use crate::trusted::definitions::{Cover, Machine, Setting};
use crate::trusted::encodings::{Assignment, ClaimFormula};

/// How to use the choice that (13) leaves when cells overlap.
#[derive(Clone, Copy)]
pub enum Targets<'a> {
    /// Go to the smallest cell that serves.
    Exact,
    /// Leave the cell whenever another one serves.
    Moving,
    /// Enter this cell whenever possible, stay in it on this event, and otherwise keep moving.
    Through(&'a [StateId], EventId),
}

/// `cells` must be closed under images. Every single state is added as a cell.
pub fn with_targets(
    machine: &Machine,
    mut cells: Vec<Vec<StateId>>,
    targets: Targets,
) -> Option<Cover> {
    cells.extend(machine.graph.states().map(|state| vec![state]));
    let is_favoured =
        |cell: &[StateId]| matches!(targets, Targets::Through(favoured, _) if favoured == cell);
    cells.sort_by(|a, b| (a[0], !is_favoured(a), a).cmp(&(b[0], !is_favoured(b), b)));
    cells.dedup();
    let mut homes = vec![Vec::new(); machine.state_count()];
    for (id, cell) in CellId::range(cells.len()).zip(&cells) {
        cell.iter().for_each(|&state| homes[state].push(id));
    }
    let choose = |cells: &[Vec<StateId>], source: CellId, event: EventId, image: &[StateId]| {
        let serving = homes[image[0]]
            .iter()
            .copied()
            .filter(|&cell| image.iter().all(|state| cells[cell].binary_search(state).is_ok()));
        serving.min_by_key(|&cell| match targets {
            Targets::Exact => (false, cells[cell].len()),
            Targets::Through(_, looping)
                if is_favoured(&cells[cell]) && (cell != source || event == looping) =>
            {
                (false, 0)
            }
            _ => (cell == source, cells[cell].len()),
        })
    };
    Cover::checked(machine, cells, choose).ok()
}

pub fn decode(
    setting: &Setting,
    formula: &ClaimFormula,
    assignment: &Assignment,
    limits: Limits,
) -> Result<Vec<Cover>, Limit> {
    let machine = &setting.ecc.machine;
    let of_cells = |cells: Vec<Vec<StateId>>| {
        Cover::of_cells(machine, cells.into_iter().filter(|cell| !cell.is_empty())).ok()
    };
    let Some(together) = &formula.together else {
        return Ok(formula
            .cells
            .iter()
            .filter_map(|cells| of_cells(cells.cell_lists(assignment)))
            .collect());
    };
    let share = |x, y| assignment.holds(together.get(x, y));
    let states = || machine.graph.states();
    if !setting.reading.overlap {
        return Ok(of_cells(
            states().map(|x| states().filter(|&y| share(x, y)).collect()).collect(),
        )
        .into_iter()
        .collect());
    }
    let budget = &mut Budget::new(100_000_000, limits);
    let ecc_pairs = setting.ecc.pairs().filter(|&[x, y]| share(x, y)).map(Vec::from).collect_vec();
    let chosen = states()
        .take(formula.chosen.len())
        .filter(|&state| assignment.holds(formula.chosen[state]))
        .collect_vec();
    let anchors = || ecc_pairs.iter().take(1).cloned().chain([vec![StateId::INITIAL]]);
    let nothing = &EventSet::default();
    let mut covers = Vec::new();
    covers.extend(
        close_cells(machine, anchors(), &formula.ignored(assignment), budget)?.and_then(of_cells),
    );
    covers.extend(
        close_cells(machine, anchors(), nothing, budget)?
            .and_then(|cells| with_targets(machine, cells, Targets::Exact)),
    );
    if !chosen.is_empty() {
        covers.extend(close_cells(machine, [chosen.clone()], nothing, budget)?.and_then(of_cells));
        if let Some(cells) =
            close_cells(machine, anchors().chain([chosen.clone()]), nothing, budget)?
        {
            covers.extend(setting.ecc.others.iter().filter_map(|&event| {
                with_targets(machine, cells.clone(), Targets::Through(&chosen, event))
            }));
        }
    }
    let pairs = states().array_combinations().filter(|&[x, y]| share(x, y)).map(Vec::from);
    let widened = ecc_pairs.iter().filter_map(|pair| {
        let third = states().find(|third| {
            !pair.contains(third) && pair.iter().all(|&state| share(state, *third))
        })?;
        Some(vec![pair[0], pair[1], third])
    });
    covers.extend(
        close_cells(machine, pairs.chain(widened), nothing, budget)?
            .and_then(|cells| with_targets(machine, cells, Targets::Moving)),
    );
    Ok(covers)
}
