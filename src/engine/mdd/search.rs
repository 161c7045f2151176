//! Questions that one example settles. They build nothing, and stop at the first that they find.

use super::arcs::{Arc, Relation};
use super::forest::Forest;
use super::node::{Node, Point};
use super::sets::Classes;
use crate::base::limits::Limit;

const NO_STEP: u32 = 17;

impl Forest<'_> {
    /// A state of `from` that `relation` takes into `to`. It keeps the values of `near` where it can.
    pub fn source(
        &mut self,
        sets: [Node; 2],
        relation: Relation,
        near: &[usize],
    ) -> Result<Option<Point>, Limit> {
        let mut values = near.to_vec();
        Ok(self.find_source(sets, relation, &mut values)?.then_some(values))
    }

    fn find_source(
        &mut self,
        [from, to]: [Node; 2],
        relation: Relation,
        values: &mut [usize],
    ) -> Result<bool, Limit> {
        let key = [NO_STEP, from.0, relation.0, to.0];
        let level = self.level(from).max(self.level(to)).max(self.relations.level(relation));
        let is_void = from.is_empty() || to.is_empty() || relation == Relation::NONE;
        if is_void || level == 0 || self.cache.get(key).is_some() {
            return Ok(!is_void && level == 0);
        }
        self.spend(self.sizes[level])?;
        let mut arcs = self.arcs_at(relation, level);
        arcs.sort_by_key(|arc| arc.from as usize != values[level]);
        for Arc { from: old, to: new, below } in arcs {
            let (old, new) = (old as usize, new as usize);
            let sets = [self.child(from, level, old), self.child(to, level, new)];
            if self.find_source(sets, below, values)? {
                values[level] = old;
                return Ok(true);
            }
        }
        self.cache.put(key, Node::EMPTY);
        Ok(false)
    }

    /// Takes `point` by `relation` into `set`, if it can, and changes no value that it need not.
    pub(super) fn advance(&self, point: &mut [usize], relation: Relation, mut set: Node) -> bool {
        let level = self.relations.level(relation);
        while let above = self.level(set)
            && above > level
        {
            set = self.child(set, above, point[above]);
        }
        if level == 0 || set.is_empty() {
            return relation == Relation::IDENTITY && !set.is_empty();
        }
        let (old, mut arcs) = (point[level], self.arcs_at(relation, level));
        arcs.retain(|arc| arc.from as usize == old);
        arcs.sort_by_key(|arc| arc.to != arc.from);
        let leads_in =
            |arc: &Arc| self.advance(point, arc.below, self.child(set, level, arc.to as usize));
        arcs.into_iter().find(leads_in).inspect(|arc| point[level] = arc.to as usize).is_some()
    }

    /// Whether a short search finds states of the two sets that differ only within `classes`.
    pub fn surely_resemble(&mut self, sets: [Node; 2], classes: &Classes) -> Result<bool, Limit> {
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
    ) -> Result<bool, Limit> {
        let (key, level) = ([tag, a.0, b.0, 0], self.level(a).max(self.level(b)));
        if a.is_empty() || b.is_empty() {
            return Ok(false);
        } else if a == b || a == Node::FULL || b == Node::FULL {
            return Ok(true);
        } else if *pairs == 0 || self.cache.get(key).is_some() {
            return Ok(false);
        }
        self.spend(self.sizes[level])?;
        *pairs -= 1;
        let (own, size) = (&classes[level], self.sizes[level]);
        let others = (0..own.len()).flat_map(|x| {
            (0..size).filter(move |&y| x != y && own[x] == own[y]).map(move |y| (x, y))
        });
        for (x, y) in others.chain((0..size).map(|x| (x, x))) {
            let sets = [self.child(a, level, x), self.child(b, level, y)];
            if self.find_resembling(tag, sets, classes, pairs)? {
                return Ok(true);
            }
        }
        self.cache.put(key, Node::EMPTY);
        Ok(false)
    }
}
