//! Signals, joined into groups.

use itertools::Itertools;

/// Union-find. Each signal has its parent.
pub struct Groups(Vec<usize>);

impl Groups {
    pub fn new(signals: usize) -> Groups {
        Groups((0..signals).collect())
    }

    fn root(&mut self, mut signal: usize) -> usize {
        while self.0[signal] != signal {
            self.0[signal] = self.0[self.0[signal]];
            signal = self.0[signal];
        }
        signal
    }

    pub fn are_joined(&mut self, a: usize, b: usize) -> bool {
        self.root(a) == self.root(b)
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// Those of two or more signals, in order.
    pub fn into_lists(mut self) -> Vec<Vec<usize>> {
        let groups = (0..self.0.len()).into_group_map_by(|&signal| self.root(signal));
        groups.into_values().filter(|group| group.len() > 1).sorted().collect()
    }
}
