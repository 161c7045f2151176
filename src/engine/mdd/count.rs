//! Exact sizes of sets.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::forest::Forest;
use super::node::{Built, Level, Node};
use crate::base::limits::Limit;

/// Remembers the nodes of one forest from one set to the next.
#[derive(Default)]
pub struct Counter {
    known: HashMap<Node, BigUint>,
    /// The number of states of the levels between two.
    gaps: HashMap<(Level, Level), BigUint>,
}

impl Counter {
    pub fn count(&mut self, forest: &Forest, set: Node) -> BigUint {
        let mut total = BigUint::ZERO;
        self.add(forest, set, forest.top() + 1, &mut total);
        total
    }

    /// The sum of the sizes of some parts of `set`. Each has a level, and `part` finds it in a node
    /// of `set` that is not above that. So nothing is built or counted twice for the levels above.
    pub fn sum<T>(
        &mut self,
        forest: &mut Forest,
        set: Node,
        mut parts: Vec<(Level, T)>,
        part: impl Fn(&mut Forest, &T, Node) -> Built,
    ) -> Result<BigUint, Limit> {
        parts.sort_by_key(|&(level, _)| level);
        // Each node, with the number of ways to it from the top.
        let (mut cut, mut total) = (BTreeMap::from([(set, BigUint::from(1_u8))]), BigUint::ZERO);
        for level in (0..=forest.top()).rev() {
            let own = parts.split_off(parts.partition_point(|&(other, _)| other < level));
            for (node, ways) in std::mem::take(&mut cut) {
                let mut below = BigUint::ZERO;
                for (_, each) in &own {
                    let found = part(forest, each, node)?;
                    self.add(forest, found, level + 1, &mut below);
                }
                total += below * &ways;
                if forest.level(node) < level {
                    *cut.entry(node).or_default() += ways * forest.size(level);
                } else {
                    let children = forest.children(node).filter(|child| !child.is_empty());
                    children.for_each(|child| *cut.entry(child).or_default() += &ways);
                }
            }
        }
        Ok(total)
    }

    /// Adds the states of `set` over the levels below `above`.
    fn add(&mut self, forest: &Forest, set: Node, above: Level, total: &mut BigUint) {
        if set.is_empty() {
            return;
        }
        let level = forest.level(set);
        if !self.known.contains_key(&set) {
            let mut own = BigUint::from(level == 0);
            forest.children(set).for_each(|child| self.add(forest, child, level, &mut own));
            self.known.insert(set, own);
        }
        match level + 1 == above {
            true => *total += &self.known[&set],
            false => {
                let skipped = || (level + 1..above).map(|level| forest.size(level)).product();
                *total +=
                    &self.known[&set] * &*self.gaps.entry((level, above)).or_insert_with(skipped)
            }
        }
    }
}
