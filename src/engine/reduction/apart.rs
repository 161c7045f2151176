//! Which states no controller can keep in one cell, by propagating clashes backwards.
//!
//! The table is quadratic, so callers build it only on a small machine or on a part of a large one.

use hashbrown::HashSet;

use crate::base::automaton::{EventId, EventSet, Rows, StateId, bit, set_bit};
use crate::base::limits::{Limit, Limits};
use crate::trusted::certificate::{GraphData, StatesProof};
use crate::trusted::definitions::Machine;

/// The pairs of states that no controller can keep in one cell.
pub struct Apartness {
    /// A symmetric matrix of bits.
    rows: Rows,
    /// For each pair that is apart without clashing, the first event of a string that separates it.
    reasons: Vec<EventId>,
}

fn slot(x: StateId, y: StateId) -> usize {
    let (low, high) = (x.min(y).index(), x.max(y).index());
    high * (high + 1) / 2 + low
}

impl Apartness {
    pub const MAX_STATES: usize = 6_000;

    pub fn new(machine: &Machine, limits: Limits) -> Result<Apartness, Limit> {
        let count = machine.state_count();
        let mut table = Apartness {
            rows: Rows::zeros(count.div_ceil(64), count),
            reasons: vec![EventId::default(); count * (count + 1) / 2],
        };
        let mut incoming = vec![Vec::new(); count];
        machine
            .graph
            .transitions()
            .for_each(|(source, event, target)| incoming[target].push((event, source)));
        incoming.iter_mut().for_each(|sources| sources.sort_unstable());
        let mut queue = Vec::new();
        for y in machine.graph.states() {
            for x in StateId::range(y.index()).filter(|&x| machine.clash(x, y)) {
                table.separate(x, y);
                queue.push((x, y));
            }
        }
        let mut next = 0;
        while let Some(&(x, y)) = queue.get(next) {
            limits.poll(next)?;
            next += 1;
            let mut theirs = &incoming[y][..];
            for &(event, p) in &incoming[x] {
                theirs = &theirs[theirs.iter().take_while(|&&(other, _)| other < event).count()..];
                for &(_, q) in theirs.iter().take_while(|&&(other, _)| other == event) {
                    if !table.are_apart(p, q) {
                        table.separate(p, q);
                        table.reasons[slot(p, q)] = event;
                        queue.push((p, q));
                    }
                }
            }
        }
        Ok(table)
    }

    fn separate(&mut self, x: StateId, y: StateId) {
        set_bit(self.rows.get_mut(x.index()), y.index());
        set_bit(self.rows.get_mut(y.index()), x.index());
    }

    pub fn state_count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn are_apart(&self, x: StateId, y: StateId) -> bool {
        bit(self.row(x), y.index())
    }

    pub fn row(&self, state: StateId) -> &[u64] {
        self.rows.get(state.index())
    }

    /// A proof for `clique` that also justifies every pair of one of its states and another, on
    /// which a formula with the clique pinned depends.
    pub fn pinning_proof(
        &self,
        machine: &Machine,
        clique: &[StateId],
        heard: &EventSet,
    ) -> StatesProof {
        let pairs = clique.iter().flat_map(|&x| machine.graph.states().map(move |y| (x, y)));
        StatesProof {
            heard: heard.iter().collect(),
            states: clique.len(),
            within: None,
            sample: GraphData::of(&machine.graph),
            clique: clique.to_vec(),
            apart: self.steps(machine, pairs.filter(|&(x, y)| self.are_apart(x, y))),
            refutation: None,
        }
    }

    /// Distinguishing strings for `pairs`, sharing their ends: each step (x, y, event) leads to a
    /// pair that clashes or that an earlier step has separated.
    pub fn steps(
        &self,
        machine: &Machine,
        pairs: impl Iterator<Item = (StateId, StateId)>,
    ) -> Vec<(StateId, StateId, EventId)> {
        let (mut steps, mut known) = (Vec::new(), HashSet::new());
        for (mut x, mut y) in pairs {
            let start = steps.len();
            while !machine.clash(x, y) && known.insert(slot(x, y)) {
                let event = self.reasons[slot(x, y)];
                steps.push((x, y, event));
                (x, y) = machine
                    .graph
                    .step(x, event)
                    .zip(machine.graph.step(y, event))
                    .expect("the reason is a transition of both");
            }
            steps[start..].reverse();
        }
        steps
    }
}
