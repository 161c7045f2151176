//! Chains of commands that start by themselves: whether they end, and how long they get.

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{Flaw, Property, Scans};
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limit;
use crate::base::union_find::UnionFind;
use crate::engine::mdd::Node;
use crate::engine::supervisor::symbolic::Direction;

/// For the exact length of the longest chain. A sum of occurrences gets a few times as many.
const SHARPENING_STEPS: usize = 10_000_000;

impl Scans<'_> {
    /// Commands of different groups neither enable, disable nor reorder each other.
    pub(super) fn groups(&self) -> Vec<Vec<usize>> {
        let (mut joined, all) = (UnionFind::new(self.commands.len()), 0..self.commands.len());
        for [(first, one), (second, other)] in self.commands.iter().enumerate().array_combinations()
        {
            if one.affects(other) || other.affects(one) {
                joined.join(first, second);
            }
        }
        all.into_group_map_by(|&it| joined.root(it)).into_values().sorted().collect()
    }

    /// The length of the longest chain. None may go on for ever.
    fn longest(&mut self, events: &[EventId]) -> Result<usize, Limit> {
        let (mut length, mut starts) = (0, self.states);
        loop {
            let before =
                events.iter().map(|&it| self.space.before(starts, it, starts)).try_collect()?;
            starts = self.space.forest.any(before)?;
            if starts.is_empty() {
                return Ok(length);
            }
            length += 1;
        }
    }

    /// The sum of how often each command can occur in one chain of this group; or else the states
    /// from which one goes on for ever.
    fn occurrences(&mut self, group: &[usize]) -> Result<Result<usize, Node>, Limit> {
        let (events, mut count) = (self.events(group), 0);
        let schedule = self.space.schedule(&events, Direction::Backward)?;
        for event in events {
            let mut starts = self.states;
            loop {
                self.space.forest.limits().advance(count);
                let before = self.space.before(starts, event, starts)?;
                match self.space.forest.saturate(before, &schedule, starts)? {
                    Node::EMPTY => break,
                    fewer if fewer == starts => return Ok(Err(starts)),
                    fewer => (count, starts) = (count + 1, fewer),
                }
            }
        }
        Ok(Ok(count))
    }

    /// The commands that affect each other in a circle, with those that affect others first.
    fn circles(&self) -> Vec<Vec<usize>> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        for ((first, one), (second, other)) in
            self.commands.iter().enumerate().cartesian_product(self.commands.iter().enumerate())
        {
            if first == second || one.affects(other) {
                graph.add_edge(first, second, ());
            }
        }
        kosaraju_scc(&graph).into_iter().rev().map(|it| it.into_iter().sorted().collect()).collect()
    }

    /// Goes on within `endless` until a state comes again.
    fn find_cycle(&self, group: &[usize], endless: Node, flaw: &mut Flaw) -> Result<()> {
        let (mut seen, mut chain, mut state) = (IndexSet::new(), Vec::new(), flaw.state.clone());
        while seen.insert(state.clone()) {
            let step = |event| Some((event, self.diagram.step(self.space.model, &state, event)?));
            let next = self
                .events(group)
                .into_iter()
                .filter_map(step)
                .find(|(_, next)| self.has(endless, next));
            let (event, next) =
                next.ok_or_else(|| Error::Internal("an endless chain ends".into()))?;
            chain.push(event);
            state = next;
        }
        flaw.chains = vec![chain.split_off(seen.get_index_of(&state).expect("it has come again"))];
        flaw.string.extend(chain);
        flaw.state = state;
        Ok(())
    }

    /// With a bound on the length of a chain. In an endless chain, the first circle that goes on for
    /// ever is soon left to itself. So each circle can be judged alone.
    pub(super) fn bounded(&mut self) -> Result<(Property, usize)> {
        let mut bounds = Vec::<(Vec<usize>, usize)>::new();
        for circle in self.circles() {
            let alone = match self.occurrences(&circle)? {
                Ok(count) => count,
                Err(endless) => {
                    return Ok((
                        self.fails_in(endless, |it, flaw| it.find_cycle(&circle, endless, flaw))?,
                        0,
                    ));
                }
            };
            // Each command that affects it can set it going again.
            let affects = |earlier: &[usize]| {
                earlier
                    .iter()
                    .cartesian_product(&circle)
                    .any(|(&a, &b)| self.commands[a].affects(&self.commands[b]))
            };
            let times = bounds
                .iter()
                .filter(|it| affects(&it.0))
                .fold(1, |sum, it| it.1.saturating_add(sum));
            bounds.push((circle, alone.saturating_mul(times)));
        }
        Ok((Property::Holds, bounds.iter().fold(0, |sum, it| it.1.saturating_add(sum))))
    }

    /// A lower one, if little work finds it, and whether some chain is that long.
    pub(super) fn sharpened(&mut self, bound: usize) -> (usize, bool) {
        let (all, limits) = ((0..self.commands.len()).collect_vec(), self.space.forest.limits());
        self.space.forest.allow(SHARPENING_STEPS, limits);
        if let Ok(length) = self.longest(&self.events(&all)) {
            return (length, true);
        }
        self.space.forest.allow(4 * SHARPENING_STEPS, limits);
        let sum = self
            .groups()
            .iter()
            .map(|group| self.occurrences(group).ok()?.ok())
            .sum::<Option<usize>>();
        (sum.map_or(bound, |sum| sum.min(bound)), false)
    }
}
