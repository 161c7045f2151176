//! A large set of states that are pairwise apart, by local search with a tabu list.

use std::cmp::Reverse;

use super::Apartness;
use crate::base::automaton::{StateId, ones};
use crate::base::limits::Budget;

/// Stops at `enough` states, or when the budget ends. The first greedy pass always completes.
pub fn largest_clique(
    table: &Apartness,
    enough: usize,
    seed: u64,
    budget: &mut Budget,
) -> Vec<StateId> {
    let count = table.state_count();
    let degree =
        |state: StateId| table.row(state).iter().map(|word| word.count_ones()).sum::<u32>();
    let mut by_degree: Vec<StateId> = StateId::range(count).collect();
    by_degree.sort_by_cached_key(|&state| Reverse(degree(state)));
    let mut search = CliqueSearch {
        table,
        members: Vec::new(),
        objections: vec![0; count],
        scratch: Vec::new(),
    };
    for state in by_degree {
        if search.objections[state] == 0 {
            search.add(state);
        }
    }
    let mut best = search.members.clone();
    let mut random = fastrand::Rng::with_seed(seed);
    // The step until which a state may not be swapped in. Members never may.
    let mut tabu = vec![0; count];
    best.iter().for_each(|&state| tabu[state] = usize::MAX);
    let (mut addable, mut swappable) = (Vec::new(), Vec::new());
    for step in 1.. {
        if best.len() >= enough.min(count) || budget.spend(count + 16).is_err() {
            break;
        }
        addable.clear();
        swappable.clear();
        for state in StateId::range(count) {
            match search.objections[state] {
                0 => addable.push(state),
                1 if tabu[state] < step => swappable.push(state),
                _ => {}
            }
        }
        let wanders = addable.is_empty() && step % 200 == 0;
        let chosen = random
            .choice(&addable)
            .or_else(|| random.choice(&swappable))
            .copied()
            .filter(|_| !wanders);
        let chosen = chosen.unwrap_or_else(|| StateId::new(random.usize(0..count)));
        for member in
            search.members.clone().into_iter().filter(|&member| !table.are_apart(member, chosen))
        {
            search.remove(member);
            tabu[member] = step + 5 + random.usize(0..10);
        }
        search.add(chosen);
        tabu[chosen] = usize::MAX;
        if search.members.len() > best.len() {
            best.clone_from(&search.members);
        }
    }
    best.sort_unstable();
    best
}

struct CliqueSearch<'a> {
    table: &'a Apartness,
    members: Vec<StateId>,
    /// For each state, the members that it is not apart from. A member counts itself.
    objections: Vec<i32>,
    scratch: Vec<u64>,
}

impl CliqueSearch<'_> {
    fn add(&mut self, state: StateId) {
        self.members.push(state);
        self.count(state, 1);
    }

    fn remove(&mut self, state: StateId) {
        self.members.retain(|&member| member != state);
        self.count(state, -1);
    }

    fn count(&mut self, member: StateId, change: i32) {
        self.scratch.clear();
        self.scratch.extend(self.table.row(member).iter().map(|word| !word));
        let count = self.objections.len();
        ones(&self.scratch)
            .take_while(|&state| state < count)
            .for_each(|state| self.objections[state] += change);
    }
}
