//! Exact sizes of sets.

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::forest::Forest;
use super::node::{Level, Node};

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
