//! A set with its levels the other way up.

use hashbrown::HashMap;
use itertools::Itertools;

use super::{Built, Forest, Level, Node};

/// Reads a diagram from its lowest level up, as one reads the reverse of an automaton.
struct Reversal<'a> {
    other: &'a Forest<'a>,
    /// For each level, the nodes at or below it that an edge from above it leads to. They rise.
    cuts: Vec<Vec<Node>>,
    done: HashMap<(Level, Vec<Node>), Node>,
}

impl Reversal<'_> {
    /// `leading` has the nodes of the cut below `level` from which the values so far lead to `FULL`.
    fn from(&mut self, forest: &mut Forest, level: Level, leading: Vec<Node>) -> Built {
        if leading.is_empty() || level == self.cuts.len() {
            return Ok(if leading.is_empty() { Node::EMPTY } else { Node::FULL });
        }
        let key = (level, leading);
        if let Some(&known) = self.done.get(&key) {
            return Ok(known);
        }
        let node = forest.try_build(self.cuts.len() - level, |forest, value| {
            forest.spend(4 + self.cuts[level].len())?;
            let leads =
                |&node: &Node| key.1.binary_search(&self.other.child(node, level, value)).is_ok();
            let next = self.cuts[level].iter().copied().filter(leads).collect();
            self.from(forest, level + 1, next)
        })?;
        self.done.insert(key, node);
        Ok(node)
    }
}

impl Forest<'_> {
    /// A set of `other`, which has the same levels in the opposite order.
    pub fn mirrored(&mut self, other: &Forest, set: Node) -> Built {
        let mut highest = HashMap::<_, _>::from([(set, other.top() + 1)]);
        for node in other.nodes_below([set]).into_iter().filter(|&node| other.level(node) > 0) {
            for child in other.children(node) {
                let parent = highest.entry(child).or_default();
                *parent = other.level(node).max(*parent);
            }
        }
        let mut cuts = vec![Vec::new(); other.top() + 1];
        for (node, parent) in highest.into_iter().sorted().filter(|it| !it.0.is_empty()) {
            self.spend(parent - other.level(node))?;
            cuts[other.level(node)..parent].iter_mut().for_each(|cut| cut.push(node));
        }
        let leading = cuts[0].clone();
        Reversal { other, cuts, done: HashMap::new() }.from(self, 1, leading)
    }
}
