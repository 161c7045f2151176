//! What (12) makes of a partition once some states share a cell, and the claims that this settles.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::{Ecc, Machine, Setting, clashes};
use crate::base::automaton::{EventId, StateId};
use crate::base::limits::{Budget, Limit};
use crate::model::Claim;

type Pair = (StateId, StateId);

/// Remembering more pairs would save time and cost too much memory.
const MOST_SETTLED: usize = 1 << 20;

/// The finest partition with (12) that has some pairs in cells. Every other one is coarser.
struct Joins<'a> {
    machine: &'a Machine<'a>,
    parents: HashMap<StateId, StateId>,
    /// By their roots, the cells of several states.
    cells: HashMap<StateId, Cell>,
}

struct Cell {
    size: usize,
    demand: Vec<u64>,
    /// For each event that occurs in it, one state that it leads to.
    successors: BTreeMap<EventId, StateId>,
}

impl<'a> Joins<'a> {
    /// `None` if it breaks (11), or holds one of the `settled` pairs.
    fn of(
        machine: &'a Machine,
        pairs: impl IntoIterator<Item = Pair>,
        settled: &HashSet<Pair>,
        budget: &mut Budget,
    ) -> Result<Option<Self>, Limit> {
        let mut joins = Joins { machine, parents: HashMap::new(), cells: HashMap::new() };
        let mut pending = VecDeque::from_iter(pairs);
        while let Some((x, y)) = pending.pop_front() {
            budget.spend(10)?;
            if settled.contains(&(x.min(y), x.max(y))) {
                return Ok(None);
            } else if joins.are_together((x, y)) {
                continue;
            }
            let mut both = [x, y].map(|state| joins.take_cell(state));
            both.sort_by_key(|(_, cell)| cell.size);
            let [(child, small), (root, mut large)] = both;
            if clashes(&small.demand, &large.demand) {
                return Ok(None);
            }
            large.size += small.size;
            large.demand.iter_mut().zip(small.demand).for_each(|(all, word)| *all |= word);
            for (event, target) in small.successors {
                pending.push_back((*large.successors.entry(event).or_insert(target), target));
            }
            joins.parents.insert(child, root);
            joins.cells.insert(root, large);
        }
        Ok(Some(joins))
    }

    fn root(&self, mut state: StateId) -> StateId {
        while let Some(&parent) = self.parents.get(&state) {
            state = parent;
        }
        state
    }

    fn are_together(&self, (x, y): Pair) -> bool {
        self.root(x) == self.root(y)
    }

    fn take_cell(&mut self, state: StateId) -> (StateId, Cell) {
        let root = self.root(state);
        let single = || Cell {
            size: 1,
            demand: self.machine.demand(root).to_vec(),
            successors: self.machine.graph.from(root).collect(),
        };
        (root, self.cells.remove(&root).unwrap_or_else(single))
    }
}

impl Setting<'_> {
    /// Whether joins alone show that no cover meets (10)-(12) or, given a claim, that none gives
    /// it that truth value. False says nothing.
    pub fn joins_rule_out(
        &self,
        question: Option<(Claim, bool)>,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Ecc { supervisor, machine, others, .. } = &self.ecc;
        let edges = |event| {
            let edge = move |source| Some((source, supervisor.graph.step(source, event)?));
            supervisor.graph.states().filter_map(edge)
        };
        match question {
            None => {
                let pairs = supervisor.graph.states().array_combinations();
                let pairs = pairs.map(|[x, y]| self.ecc.is_pair(x, y).then_some((x, y)));
                self.each_join(pairs, |_| false, budget)
            }
            // A cell with an ECC pair needs a self-loop.
            Some((Claim::Prop1, true)) => {
                let loops = others.iter().flat_map(|&event| edges(event));
                self.each_join(loops.map(Some), |_| false, budget)
            }
            // A breach needs an event that stays in one cell and leaves another.
            Some((Claim::Lemma1, false)) => others.iter().try_fold(true, |so_far, &event| {
                let is_ignored = |joins: &Joins| edges(event).all(|edge| joins.are_together(edge));
                Ok(so_far && self.each_join(edges(event).map(Some), is_ignored, budget)?)
            }),
            // By (11) the controller decides its events rightly, so only a mark can be wrong.
            Some((Claim::Prop2, false)) => {
                let [marked, withheld] = supervisor.marks();
                let pairs = marked.into_iter().cartesian_product(withheld);
                self.each_join(pairs.map(Some), |_| false, budget)
            }
            // An event that is ignored stays in every cell.
            Some((Claim::Theorem1, true)) if !self.reading.overlap => {
                others.iter().try_fold(true, |so_far, &event| {
                    Ok(so_far
                        && Joins::of(machine, edges(event), &HashSet::new(), budget)?.is_none())
                })
            }
            _ => Ok(false),
        }
    }

    /// Whether each of `pairs`, once in a cell, breaks (11) or makes `is_harmless` true. That must
    /// stay true in every coarser partition. Cells that overlap pass nothing on to one another,
    /// so then the pair itself must clash.
    fn each_join(
        &self,
        pairs: impl Iterator<Item = Option<Pair>>,
        is_harmless: impl Fn(&Joins) -> bool,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (machine, mut settled) = (&self.ecc.machine, HashSet::new());
        for pair in pairs {
            budget.spend(1)?;
            let Some((x, y)) = pair.filter(|&(x, y)| !machine.clash(x, y)) else { continue };
            if self.reading.overlap
                || Joins::of(machine, [(x, y)], &settled, budget)?
                    .is_some_and(|it| !is_harmless(&it))
            {
                return Ok(false);
            } else if settled.len() < MOST_SETTLED {
                settled.insert((x.min(y), x.max(y)));
            }
        }
        Ok(true)
    }
}
