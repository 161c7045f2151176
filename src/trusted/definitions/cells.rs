//! Covers, and the conditions (11) and (12) of Definition 2.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Machine, Role, clashes};
use crate::base::automaton::{Automaton, CellId, EventId, Graph, Rows, StateId};
use crate::model::Model;

/// A family of sets of states, with the target that (13) chooses for each cell and each event that
/// occurs in it. Cell 0 is the initial one. A value of this type meets (11) and (12).
#[derive(Clone)]
pub struct Cover {
    cells: Vec<Vec<StateId>>,
    quotient: Machine<'static>,
}

#[derive(Debug, PartialEq)]
pub enum Flaw {
    /// The lists are not a family of distinct sets of states, with a target for each event.
    Malformed(&'static str),
    /// (11) fails.
    Inconsistent([StateId; 2]),
    /// (12) fails: no cell holds all these successors.
    Scattered(EventId, Vec<StateId>),
}

impl Flaw {
    pub fn describe(&self, model: &Model, machine: &Machine, role: &Role) -> String {
        match self {
            Flaw::Malformed(what) => (*what).to_owned(),
            &Flaw::Inconsistent([x, y]) => {
                let (yes, no) =
                    if machine.disputed(role, x, y).is_some() { (x, y) } else { (y, x) };
                match machine.disputed(role, yes, no).flatten() {
                    Some(event) => format!(
                        "(11) fails by (7): state {yes} enables {} and state {no} disables it",
                        model.show_event(event)
                    ),
                    None => format!(
                        "(11) fails by (8): state {yes} is marked, and state {no} is not although the plant is"
                    ),
                }
            }
            Flaw::Scattered(event, targets) => format!(
                "(12) fails: {} leads from one cell to the states {}, which its target cell does not hold",
                model.show_event(*event),
                targets.iter().take(12).join(", ")
            ),
        }
    }
}

/// For each event that occurs in `cell`, the states that it leads to.
fn images(graph: &Graph, cell: &[StateId]) -> BTreeMap<EventId, Vec<StateId>> {
    let mut images = BTreeMap::<_, Vec<_>>::new();
    for (event, target) in cell.iter().flat_map(|&state| graph.from(state)) {
        images.entry(event).or_default().push(target);
    }
    images
        .into_iter()
        .map(|(event, image)| (event, image.into_iter().sorted().dedup().collect()))
        .collect()
}

fn holds_all(cell: &[StateId], states: &[StateId]) -> bool {
    states.iter().all(|state| cell.binary_search(state).is_ok())
}

impl Cover {
    /// Checks `cells`, each sorted, with the targets that `target` gives for a cell, an event and
    /// the states that it leads to.
    pub fn checked(
        machine: &Machine,
        cells: Vec<Vec<StateId>>,
        target: impl Fn(&[Vec<StateId>], CellId, EventId, &[StateId]) -> Option<CellId>,
    ) -> Result<Cover, Flaw> {
        if cells.iter().any(|cell| cell.is_empty() || !cell.is_sorted_by(|x, y| x < y)) {
            return Err(Flaw::Malformed("a cell is empty or not in rising order"));
        } else if !cells.iter().flatten().copied().sorted().dedup().eq(machine.graph.states()) {
            return Err(Flaw::Malformed(
                "the cells do not hold exactly the states of the supervisor",
            ));
        } else if !cells.iter().all_unique() {
            return Err(Flaw::Malformed("two cells are the same set"));
        } else if cells.first().is_none_or(|first| first[0] != StateId::INITIAL) {
            return Err(Flaw::Malformed("the first cell does not hold the initial state"));
        }
        let mut demands = Rows::zeros(machine.demands.width(), cells.len());
        for (id, cell) in CellId::range(cells.len()).zip(&cells) {
            let demand = demands.get_mut(id.index());
            for &y in cell {
                if clashes(demand, machine.demand(y)) {
                    let x = cell
                        .iter()
                        .find(|&&x| machine.clash(x, y))
                        .expect("some state made the demand");
                    return Err(Flaw::Inconsistent([*x, y]));
                }
                demand.iter_mut().zip(machine.demand(y)).for_each(|(all, word)| *all |= word);
            }
        }
        let mut moves = Graph::default();
        for (id, cell) in CellId::range(cells.len()).zip(&cells) {
            let choose =
                |(event, image): (EventId, Vec<StateId>)| match target(&cells, id, event, &image) {
                    Some(next)
                        if cells.get(next.index()).is_some_and(|next| holds_all(next, &image)) =>
                    {
                        Ok((event, StateId::new(next.index())))
                    }
                    _ => Err(Flaw::Scattered(event, image)),
                };
            moves.push_state(
                images(&machine.graph, cell)
                    .into_iter()
                    .map(choose)
                    .collect::<Result<Vec<_>, _>>()?,
            );
        }
        Ok(Cover { cells, quotient: Machine::new(moves, &demands) })
    }

    /// Checks `cells`, after adding one for each state that they leave out. Where (13) has a choice,
    /// a cell stays where it is if it can, and otherwise goes to the first cell that serves.
    pub fn of_cells(
        machine: &Machine,
        cells: impl IntoIterator<Item = Vec<StateId>>,
    ) -> Result<Cover, Flaw> {
        let mut cells = cells
            .into_iter()
            .map(|cell| cell.into_iter().sorted().dedup().collect_vec())
            .collect_vec();
        if cells.iter().flatten().any(|state| state.index() >= machine.state_count()) {
            return Err(Flaw::Malformed("a cell holds a state that the supervisor does not have"));
        }
        let listed: fixedbitset::FixedBitSet =
            cells.iter().flatten().map(|state| state.index()).collect();
        cells.extend(
            machine
                .graph
                .states()
                .filter(|state| !listed.contains(state.index()))
                .map(|state| vec![state]),
        );
        cells.sort();
        cells.dedup();
        let mut homes = vec![Vec::new(); machine.state_count()];
        for (id, cell) in CellId::range(cells.len()).zip(&cells) {
            cell.iter().for_each(|&state| homes[state].push(id));
        }
        Cover::checked(machine, cells, |cells, source, _, image| {
            std::iter::once(&source)
                .chain(&homes[image[0]])
                .copied()
                .find(|&cell| holds_all(&cells[cell], image))
        })
    }

    pub fn cells(&self) -> &[Vec<StateId>] {
        &self.cells
    }

    pub fn numbers(&self) -> Vec<Vec<usize>> {
        self.cells.iter().map(|cell| cell.iter().map(|state| state.index()).collect()).collect()
    }

    /// The generator (13) before completion: its states are the cells.
    pub fn moves(&self) -> &Graph {
        &self.quotient.graph
    }

    pub fn quotient(&self) -> &Machine<'static> {
        &self.quotient
    }

    pub fn members(&self) -> impl Iterator<Item = (StateId, CellId)> + '_ {
        CellId::range(self.cells.len())
            .flat_map(|id| self.cells[id].iter().map(move |&state| (state, id)))
    }

    pub fn is_partition(&self, states: usize) -> bool {
        self.members().count() == states
    }

    pub fn controller(&self, role: &Role) -> Automaton {
        self.quotient.controller(role)
    }
}
