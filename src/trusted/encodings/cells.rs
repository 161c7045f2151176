//! "Some controller with this many states meets the demands of this machine."
//!
//! `holds[x][i]` says that state x is in cell i, and `leads[i][σ][j]` that cell i goes to cell j on
//! σ. The size is linear in the machine. States that are pairwise apart are pinned to the first
//! cells, which breaks most symmetry and rules most memberships out.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Assignment, Cnf, Lit, TooLarge};
use crate::base::automaton::{CellId, EventId, EventSet, StateId};
use crate::trusted::definitions::{Demand, Machine};

pub struct CellRules<'a> {
    pub cells: usize,
    /// Pairwise apart. Cell i holds `pinned[i]`.
    pub pinned: &'a [StateId],
    /// Pairs that no cell can hold, as far as is known.
    pub are_apart: &'a dyn Fn(StateId, StateId) -> bool,
    /// Events that stay in every cell.
    pub ignored: &'a EventSet,
}

impl CellRules<'_> {
    /// Close enough to decide whether the formula is worth building.
    pub fn estimate_clauses(&self, machine: &Machine) -> usize {
        let excluded =
            |state| self.pinned.iter().filter(|&&pin| (self.are_apart)(pin, state)).count();
        let homes: Vec<usize> = machine
            .graph
            .states()
            .map(|state| self.cells.saturating_sub(excluded(state)))
            .collect();
        let events: EventSet = machine.graph.events();
        let links: usize = machine
            .graph
            .transitions()
            .map(|(source, _, target)| homes[source] * (homes[target] + 1))
            .sum();
        links + 4 * self.cells * self.cells * events.len()
    }
}

pub struct CellFormula {
    pub cnf: Cnf,
    /// For each state, the cells that may hold it.
    pub holds: Vec<Vec<(CellId, Lit)>>,
    leads: BTreeMap<(CellId, EventId), Vec<Lit>>,
    pub cells: usize,
}

impl CellFormula {
    /// Every state of `machine` must be reachable.
    pub fn new(machine: &Machine, rules: &CellRules) -> Result<CellFormula, TooLarge> {
        let mut cnf = Cnf::default();
        let cells = rules.cells;
        cnf.reserve((machine.state_count() / 8).max(8).saturating_mul(cells))?;
        let mut holds: Vec<Vec<(CellId, Lit)>> = Vec::new();
        let mut answers = BTreeMap::new();
        for state in machine.graph.states() {
            let mut homes = Vec::new();
            for cell in CellId::range(cells) {
                match rules.pinned.get(cell.index()) {
                    Some(&pin) if pin == state => homes.push((cell, Lit::TRUE)),
                    Some(&pin) if (rules.are_apart)(pin, state) => {}
                    _ => homes.push((cell, cnf.fresh())),
                }
            }
            cnf.add(homes.iter().map(|&(_, inside)| inside));
            for (decision, answer) in Demand(machine.demand(state)).answers() {
                for &(cell, inside) in &homes {
                    let says: Lit = *answers.entry((cell, decision)).or_insert_with(|| cnf.fresh());
                    cnf.add([!inside, says.is(answer)]);
                }
            }
            holds.push(homes);
            cnf.reserve(0)?;
        }
        cnf.add([Lit::constant(rules.pinned.len() <= cells)]);
        let sizes = machine
            .graph
            .transitions()
            .map(|(source, _, target)| holds[source].len() * (holds[target].len() + 1));
        cnf.reserve(sizes.sum())?;

        let mut leads = BTreeMap::new();
        for (source, event, target) in machine.graph.transitions() {
            for &(cell, inside) in &holds[source] {
                cnf.reserve(0)?;
                let choices: &Vec<Lit> = leads.entry((cell, event)).or_insert_with(|| {
                    let choose = |next| {
                        if rules.ignored.contains(event) {
                            Lit::constant(next == cell)
                        } else {
                            cnf.fresh()
                        }
                    };
                    let choices: Vec<Lit> = CellId::range(cells).map(choose).collect();
                    cnf.at_most_one(choices.iter().copied());
                    choices
                });
                cnf.add(holds[target].iter().map(|&(next, _)| choices[next]).chain([!inside]));
                holds[target]
                    .iter()
                    .for_each(|&(next, arrives)| cnf.add([!inside, !choices[next], arrives]));
            }
        }
        Ok(CellFormula { cnf, holds, leads, cells })
    }

    pub fn require_partition(&mut self) {
        for homes in &self.holds {
            self.cnf.at_most_one(homes.iter().map(|&(_, inside)| inside));
        }
    }

    /// Some cell holds both states of one of `pairs`.
    pub fn require_one_of(&mut self, pairs: &[[StateId; 2]]) {
        let is_the_cell: Vec<Lit> = CellId::range(self.cells).map(|_| self.cnf.fresh()).collect();
        self.cnf.add(is_the_cell.iter().copied());
        let mut chosen = vec![Lit::FALSE; self.holds.len()];
        for &state in pairs.iter().flatten().unique() {
            chosen[state] = self.cnf.fresh();
            for cell in CellId::range(self.cells) {
                self.cnf.add([!chosen[state], !is_the_cell[cell], self.inside(state, cell)]);
            }
        }
        let both = pairs.iter().map(|&[x, y]| self.cnf.all([chosen[x], chosen[y]])).collect_vec();
        self.cnf.add(both);
    }

    pub fn inside(&self, state: StateId, cell: CellId) -> Lit {
        let homes = &self.holds[state];
        homes
            .binary_search_by_key(&cell, |&(home, _)| home)
            .map_or(Lit::FALSE, |position| homes[position].1)
    }

    pub fn cell_lists(&self, assignment: &Assignment) -> Vec<Vec<StateId>> {
        let mut lists = vec![Vec::new(); self.cells];
        for (state, homes) in StateId::range(self.holds.len()).zip(&self.holds) {
            homes
                .iter()
                .filter(|&&(_, inside)| assignment.holds(inside))
                .for_each(|&(cell, _)| lists[cell].push(state));
        }
        lists
    }

    /// The cell that `cell` goes to on `event`, if the assignment chose one.
    pub fn target(&self, assignment: &Assignment, cell: CellId, event: EventId) -> Option<CellId> {
        self.leads
            .get(&(cell, event))?
            .iter()
            .position(|&choice| assignment.holds(choice))
            .map(CellId::new)
    }
}
