//! Questions that one example settles. They build nothing, and stop at the first that they find.

use super::arcs::{Arc, Relation};
use super::forest::Forest;
use super::node::{Level, Node};
use super::sets::Classes;

const NO_STEP: u32 = 17;

impl Forest<'_> {
    /// A state of `from` that `relation` takes into `to`. It keeps the values of `near` where it can.
    pub fn source(
        &mut self,
        [from, to]: [Node; 2],
        relation: Relation,
        near: &[usize],
    ) -> Option<Vec<usize>> {
        let mut values = near.to_vec();
        self.find_source([from, to], relation, &mut values).then_some(values)
    }

    fn find_source(
        &mut self,
        [from, to]: [Node; 2],
        relation: Relation,
        values: &mut [usize],
    ) -> bool {
        let (key, own) = ([NO_STEP, from.0, relation.0, to.0], self.relations.level(relation));
        let level = self.level(from).max(self.level(to)).max(own);
        if from.is_empty()
            || to.is_empty()
            || relation == Relation::NONE
            || self.cache.get(key).is_some()
            || !self.spend(self.sizes[level])
        {
            return false;
        } else if level == 0 {
            return true;
        }
        let (near, arcs) = (values[level], self.relations.range(relation));
        for is_near in [true, false] {
            for position in if own == level { arcs.clone() } else { 0..self.sizes[level] } {
                let (old, new, below) = match own == level {
                    true => {
                        let Arc { from, to, below } = self.relations.arcs[position];
                        (from as usize, to as usize, below)
                    }
                    false => (position, position, relation),
                };
                if (old == near) == is_near
                    && self.find_source(
                        [self.child(from, level, old), self.child(to, level, new)],
                        below,
                        values,
                    )
                {
                    values[level] = old;
                    return true;
                }
            }
        }
        self.remember(key, Node::EMPTY);
        false
    }

    /// Whether a short search finds states of the two sets that differ only within `classes`.
    pub fn surely_resemble(&mut self, sets: [Node; 2], classes: &Classes) -> bool {
        const MOST_PAIRS: usize = 2_000;
        let (tag, mut pairs) = (self.fresh_tags(1), MOST_PAIRS);
        self.find_resembling(tag, sets, classes, &mut pairs)
    }

    fn find_resembling(
        &mut self,
        tag: u32,
        [a, b]: [Node; 2],
        classes: &Classes,
        pairs: &mut usize,
    ) -> bool {
        let (key, level): (_, Level) = ([tag, a.0, b.0, 0], self.level(a).max(self.level(b)));
        if a.is_empty() || b.is_empty() {
            return false;
        } else if a == b || a == Node::FULL || b == Node::FULL {
            return true;
        } else if *pairs == 0 || self.cache.get(key).is_some() || !self.spend(self.sizes[level]) {
            return false;
        }
        *pairs -= 1;
        let (own, size) = (&classes[level], self.sizes[level]);
        let others = (0..own.len()).flat_map(|x| {
            (0..size).filter(move |&y| x != y && own[x] == own[y]).map(move |y| (x, y))
        });
        let is_found = others.chain((0..size).map(|x| (x, x))).any(|(x, y)| {
            self.find_resembling(
                tag,
                [self.child(a, level, x), self.child(b, level, y)],
                classes,
                pairs,
            )
        });
        self.remember(key, Node::EMPTY);
        is_found
    }
}
