//! Control congruences by union-find with undo.
//!
//! Joining two cells joins their successors, until (12) holds again or two states break (11). A
//! join is almost linear in the states that it touches. Greedy merging tries each state against
//! each cell so far, so it is slow where the result has very many cells.

use std::collections::VecDeque;

use crate::base::automaton::{EventId, EventSet, Graph, Rows, StateId};
use crate::base::limits::{Budget, Limit};
use crate::trusted::definitions::{Machine, clashes};

/// Which cell a state joins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fit {
    /// Join the first cell that takes the state.
    First,
    /// Let each cell in turn take every later state that it can, as Su and Wonham do.
    Absorb,
    /// Join the one that folds the most states together.
    Best,
}

/// The order in which states are merged, and how each picks its cell.
#[derive(Clone, Copy, Debug)]
pub struct MergeStrategy {
    pub fit: Fit,
    /// With a seed, the states come in a shuffled order; without, in their own.
    pub seed: Option<u64>,
}

impl MergeStrategy {
    /// An endless, fixed series: the plain orders first, then shuffled ones.
    pub fn number(index: usize) -> MergeStrategy {
        let fit = [Fit::Absorb, Fit::First, Fit::Best][index % 3];
        MergeStrategy { fit, seed: (index >= 3).then_some(index as u64) }
    }
}

#[derive(Clone, Copy)]
enum Undo {
    Joined { child: StateId },
    Filled { slot: usize },
    Demanded { root: StateId, word: u32, before: u64 },
}

/// A partition of a machine's states that meets (11) and (12) between calls.
#[derive(Clone)]
pub struct Merger {
    parent: Vec<StateId>,
    size: Vec<u32>,
    /// For each root and column, a successor of the cell.
    successors: Vec<StateId>,
    columns: Vec<EventId>,
    column_of: Vec<usize>,
    demands: Rows,
    cell_count: usize,
    trail: Vec<Undo>,
    pending: Vec<(StateId, StateId)>,
}

impl Merger {
    pub fn new(machine: &Machine) -> Merger {
        let occurring: EventSet = machine.graph.events();
        let mut merger = Merger::blank(machine.state_count(), &occurring, machine.demands.width());
        for state in machine.graph.states() {
            merger.demand_mut(state).copy_from_slice(machine.demand(state));
            for (event, target) in machine.graph.from(state) {
                merger.connect(state, event, target);
            }
        }
        merger
    }

    /// States with no demands or transitions yet. Both must be given before anything is joined.
    pub(super) fn blank(states: usize, events: &EventSet, demand_width: usize) -> Merger {
        let columns: Vec<EventId> = events.iter().collect();
        let mut column_of = vec![0; columns.last().map_or(0, |last| last.index() + 1)];
        columns.iter().enumerate().for_each(|(column, &event)| column_of[event] = column);
        Merger {
            parent: StateId::range(states).collect(),
            size: vec![1; states],
            successors: vec![StateId::NONE; states * columns.len()],
            columns,
            column_of,
            demands: Rows::zeros(demand_width, states),
            cell_count: states,
            trail: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub(super) fn demand_mut(&mut self, state: StateId) -> &mut [u64] {
        self.demands.get_mut(state.index())
    }

    /// Adds the transition unless `source` has one on `event`. Returns the target that it has now.
    #[inline]
    pub(super) fn connect(&mut self, source: StateId, event: EventId, target: StateId) -> StateId {
        let slot =
            &mut self.successors[source.index() * self.columns.len() + self.column_of[event]];
        *slot = slot.get().unwrap_or(target);
        *slot
    }

    pub fn cell_count(&self) -> usize {
        self.cell_count
    }

    #[inline]
    pub fn root(&self, mut state: StateId) -> StateId {
        while self.parent[state] != state {
            state = self.parent[state];
        }
        state
    }

    /// Puts the two states of each pair in one cell. If that breaks (11), nothing changes.
    pub fn join(
        &mut self,
        pairs: impl IntoIterator<Item = (StateId, StateId)>,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        self.trail.clear();
        let mut outcome = Ok(true);
        for pair in pairs {
            outcome = self.propagate(pair, budget);
            if outcome != Ok(true) {
                self.undo();
                break;
            }
        }
        outcome
    }

    /// Breadth first, so that a clash near the pair is found before much is joined.
    fn propagate(&mut self, pair: (StateId, StateId), budget: &mut Budget) -> Result<bool, Limit> {
        let width = self.columns.len();
        self.pending.clear();
        self.pending.push(pair);
        let mut next = 0;
        while let Some(&(x, y)) = self.pending.get(next) {
            next += 1;
            let (x, y) = (self.root(x), self.root(y));
            if x == y {
                continue;
            } else if clashes(self.demands.get(x.index()), self.demands.get(y.index())) {
                budget.spend(1)?;
                return Ok(false);
            }
            budget.spend(1 + width / 2)?;
            let (root, child) = if self.size[x] >= self.size[y] { (x, y) } else { (y, x) };
            self.parent[child] = root;
            self.size[root] += self.size[child];
            self.cell_count -= 1;
            self.trail.push(Undo::Joined { child });
            for word in 0..self.demands.width() {
                let (before, more) =
                    (self.demands.get(root.index())[word], self.demands.get(child.index())[word]);
                if more & !before != 0 {
                    self.demands.get_mut(root.index())[word] |= more;
                    self.trail.push(Undo::Demanded { root, word: word as u32, before });
                }
            }
            for column in 0..width {
                let Some(theirs) = self.successors[child.index() * width + column].get() else {
                    continue;
                };
                let slot = root.index() * width + column;
                match self.successors[slot].get() {
                    Some(ours) => self.pending.push((ours, theirs)),
                    None => {
                        self.successors[slot] = theirs;
                        self.trail.push(Undo::Filled { slot });
                    }
                }
            }
        }
        Ok(true)
    }

    /// Takes back the last `join` or `erase`.
    pub fn undo(&mut self) {
        while let Some(change) = self.trail.pop() {
            match change {
                Undo::Joined { child } => {
                    let root = std::mem::replace(&mut self.parent[child], child);
                    self.size[root] -= self.size[child];
                    self.cell_count += 1;
                }
                Undo::Filled { slot } => self.successors[slot] = StateId::NONE,
                Undo::Demanded { root, word, before } => {
                    self.demands.get_mut(root.index())[word as usize] = before
                }
            }
        }
    }

    /// Makes `events` self-loops everywhere, if a coarser partition can.
    pub fn erase(&mut self, events: &EventSet, budget: &mut Budget) -> Result<bool, Limit> {
        let width = self.columns.len();
        let erased: Vec<usize> =
            (0..width).filter(|&column| events.contains(self.columns[column])).collect();
        let mut pairs = Vec::new();
        for root in StateId::range(self.parent.len()).filter(|&state| self.parent[state] == state) {
            pairs.extend(erased.iter().filter_map(|column| {
                Some((root, self.successors[root.index() * width + column].get()?))
            }));
        }
        budget.spend(self.parent.len() / 4)?;
        self.join(pairs, budget)
    }

    /// Merges until no two cells can be joined, or the budget ends. The partition is valid either way.
    pub fn merge_greedily(
        &mut self,
        strategy: MergeStrategy,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let order = strategy.seed.map_or_else(
            || StateId::range(self.parent.len()).collect(),
            |seed| self.shuffled_order(seed),
        );
        match strategy.fit {
            Fit::Absorb => self.absorb(order, budget),
            fit => self.place(order, fit == Fit::Best, budget),
        }
    }

    /// Wholly random orders merge badly, as they ignore how the parts of a plant interleave. This
    /// one is still a walk from the initial state, breadth or depth first, with the events shuffled.
    fn shuffled_order(&self, seed: u64) -> Vec<StateId> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut columns: Vec<usize> = (0..self.columns.len()).collect();
        random.shuffle(&mut columns);
        let is_depth_first = (seed / 3).is_multiple_of(3);
        let mut waiting = VecDeque::from([self.root(StateId::INITIAL)]);
        let (mut order, mut is_listed) = (Vec::new(), vec![false; self.parent.len()]);
        while let Some(state) =
            if is_depth_first { waiting.pop_back() } else { waiting.pop_front() }
        {
            if !std::mem::replace(&mut is_listed[state], true) {
                order.push(state);
                let successors = columns.iter().filter_map(|column| {
                    self.successors[state.index() * columns.len() + column].get()
                });
                waiting.extend(successors.map(|target| self.root(target)));
            }
        }
        order
    }

    fn join_two(&mut self, x: StateId, y: StateId, budget: &mut Budget) -> Result<bool, Limit> {
        Ok(!clashes(self.demands.get(x.index()), self.demands.get(y.index()))
            && self.join([(x, y)], budget)?)
    }

    fn absorb(&mut self, mut waiting: Vec<StateId>, budget: &mut Budget) -> Result<(), Limit> {
        // For each root, the last turn in which its cell was met.
        let mut met = vec![0; self.parent.len()];
        let mut finished = Vec::new();
        while let Some(&leader) = waiting.first() {
            budget.spend(1 + waiting.len() / 4)?;
            let turn = finished.len() + 1;
            finished.push(leader);
            let mut refused = Vec::new();
            for &state in &waiting[1..] {
                let (cell, root) = (self.root(leader), self.root(state));
                if root != cell
                    && std::mem::replace(&mut met[root], turn) != turn
                    && !self.join_two(cell, root, budget)?
                {
                    refused.push(state);
                }
            }
            finished.iter().for_each(|&state| met[self.root(state)] = usize::MAX);
            refused.retain(|&state| met[self.root(state)] != usize::MAX);
            waiting = refused;
        }
        Ok(())
    }

    fn place(
        &mut self,
        order: Vec<StateId>,
        wants_best: bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        // The roots of the cells that no earlier cell can join, which stays so as they grow.
        let mut settled: Vec<StateId> = Vec::new();
        let mut is_settled = vec![false; self.parent.len()];
        for state in order {
            let state = self.root(state);
            if is_settled[state] {
                continue;
            }
            budget.spend(1 + settled.len() / 4)?;
            let mut best: Option<(usize, StateId)> = None;
            let mut is_joined = false;
            for &cell in &settled {
                if !self.join_two(cell, state, budget)? {
                    continue;
                } else if !wants_best {
                    is_joined = true;
                    break;
                }
                best = best
                    .filter(|&(cells, _)| cells <= self.cell_count)
                    .or(Some((self.cell_count, cell)));
                self.undo();
            }
            if let Some((_, cell)) = best {
                is_joined = self.join([(cell, state)], budget)?;
            }
            if is_joined {
                for cell in &mut settled {
                    *cell = self.root(*cell);
                    is_settled[*cell] = true;
                }
            } else {
                settled.push(state);
                is_settled[state] = true;
            }
        }
        Ok(())
    }

    pub fn cells(&self) -> Vec<Vec<StateId>> {
        let mut cells = vec![Vec::new(); self.parent.len()];
        StateId::range(self.parent.len()).for_each(|state| cells[self.root(state)].push(state));
        cells.retain(|cell| !cell.is_empty());
        cells
    }

    /// The machine whose states are the cells, numbered breadth first.
    pub fn quotient(&self) -> Machine<'static> {
        let mut numbers = vec![StateId::NONE; self.parent.len()];
        let mut roots = vec![self.root(StateId::INITIAL)];
        numbers[roots[0]] = StateId::INITIAL;
        let (mut graph, mut demands) = (Graph::default(), Rows::new(self.demands.width()));
        while let Some(&root) = roots.get(graph.state_count()) {
            demands.push(self.demands.get(root.index()));
            let row = &self.successors[root.index() * self.columns.len()..];
            graph.push_state(self.columns.iter().zip(row).filter_map(|(&event, target)| {
                let target = self.root(target.get()?);
                if numbers[target] == StateId::NONE {
                    numbers[target] = StateId::new(roots.len());
                    roots.push(target);
                }
                Some((event, numbers[target]))
            }));
        }
        Machine::new(graph, &demands)
    }
}
