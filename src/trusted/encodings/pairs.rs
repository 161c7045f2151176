//! "These pairs of states share a cell", for covers with any number of cells.
//!
//! The relation is symmetric, consistent (11) and closed under events (12). For a partition it is
//! also transitive, which is cubic. docs/methods/encodings.md shows why it captures overlapping covers too.

use super::{Cnf, Lit, TooLarge};
use crate::base::automaton::{EventId, StateId};
use crate::trusted::definitions::Machine;

pub struct Together {
    /// `rows[y][x]` for x ≤ y.
    rows: Vec<Vec<Lit>>,
}

impl Together {
    pub fn new(cnf: &mut Cnf, machine: &Machine, is_partition: bool) -> Result<Together, TooLarge> {
        let (graph, count) = (&machine.graph, machine.state_count());
        cnf.reserve(count.saturating_mul(count + graph.transition_count()) / 2)?;
        let mut row = |y: StateId| {
            let pair = |x| {
                if x == y {
                    Lit::TRUE
                } else if machine.clash(x, y) {
                    Lit::FALSE
                } else {
                    cnf.fresh()
                }
            };
            StateId::range(y.index() + 1).map(pair).collect()
        };
        let together = Together { rows: graph.states().map(&mut row).collect() };
        let mates: Vec<Vec<StateId>> =
            graph.states().map(|x| together.mates(x).collect()).collect();
        if is_partition {
            cnf.reserve(mates.iter().map(|mates| mates.len() * mates.len() / 2).sum())?;
        }
        for x in graph.states() {
            for (index, &y) in mates[x].iter().enumerate() {
                for (event, after_x) in graph.from(x).filter(|_| x < y) {
                    if let Some(after_y) = graph.step(y, event) {
                        cnf.add([!together.get(x, y), together.get(after_x, after_y)]);
                    }
                }
                for &z in if is_partition { &mates[x][..index] } else { &[] } {
                    cnf.add([!together.get(x, y), !together.get(x, z), together.get(y, z)]);
                }
            }
        }
        Ok(together)
    }

    pub fn get(&self, x: StateId, y: StateId) -> Lit {
        self.rows[x.max(y)][x.min(y)]
    }

    /// The other states that are consistent with `x`.
    pub fn mates(&self, x: StateId) -> impl Iterator<Item = StateId> + '_ {
        StateId::range(self.rows.len()).filter(move |&y| y != x && self.get(x, y) != Lit::FALSE)
    }

    /// A literal that implies that `event` stays in every cell.
    pub fn ignoring(&self, cnf: &mut Cnf, machine: &Machine, event: EventId) -> Lit {
        let ignores = cnf.fresh();
        for (x, _, after) in machine.graph.transitions().filter(|&(_, other, _)| other == event) {
            self.mates(x)
                .chain([x])
                .for_each(|y| cnf.add([!ignores, !self.get(x, y), self.get(after, y)]));
        }
        ignores
    }

    /// For each state, a literal that says whether it is in one chosen cell.
    pub fn some_cell(&self, cnf: &mut Cnf) -> Vec<Lit> {
        let inside: Vec<Lit> = self.rows.iter().map(|_| cnf.fresh()).collect();
        for y in StateId::range(inside.len()) {
            StateId::range(y.index())
                .for_each(|x| cnf.add([!inside[x], !inside[y], self.get(x, y)]));
        }
        inside
    }
}
