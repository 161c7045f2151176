//! Numbers from 0, joined into classes.

use itertools::Itertools;

/// Each number has a smaller one of its class as its parent, and the smallest itself.
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(count: usize) -> UnionFind {
        UnionFind((0..count as u32).collect())
    }

    /// The smallest of its class.
    #[inline]
    pub fn root(&mut self, mut number: usize) -> usize {
        while self.0[number] as usize != number {
            self.0[number] = self.0[self.0[number] as usize];
            number = self.0[number] as usize;
        }
        number
    }

    pub fn are_joined(&mut self, a: usize, b: usize) -> bool {
        self.root(a) == self.root(b)
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// The classes of two or more, in order.
    pub fn into_lists(mut self) -> Vec<Vec<usize>> {
        let classes = (0..self.0.len()).into_group_map_by(|&number| self.root(number));
        classes.into_values().filter(|class| class.len() > 1).sorted().collect()
    }
}
