//! Building transition relations, and taking one step by them.

use hashbrown::HashMap;

use super::arcs::{Arc, Relation};
use super::forest::Forest;
use super::node::{Built, Level, Node};
use crate::base::limits::Limit;

const IMAGE: u32 = 16;

/// Levels, each with the function that gives its new value.
pub type Assignments = Vec<(Level, Node)>;

/// For two relations their union, and for one, taken twice, its abstraction.
type Unions = HashMap<[Relation; 2], Relation>;

impl Forest<'_> {
    /// The steps from the states of `guard` that give each of some levels the value of a function.
    /// A value that the level does not have gives no step.
    pub fn relation(
        &mut self,
        guard: Node,
        mut assignments: Assignments,
    ) -> Result<Relation, Limit> {
        assignments.sort_unstable();
        self.relation_below(guard, assignments, &mut HashMap::new())
    }

    fn relation_below(
        &mut self,
        guard: Node,
        assignments: Assignments,
        done: &mut HashMap<(Node, Assignments), Relation>,
    ) -> Result<Relation, Limit> {
        let levels =
            assignments.iter().flat_map(|&(level, function)| [level, self.level(function)]);
        let level = levels.fold(self.level(guard), Level::max);
        if guard.is_empty() || level == 0 {
            return Ok(if guard.is_empty() { Relation::NONE } else { Relation::IDENTITY });
        }
        self.spend(self.sizes[level] * (4 + assignments.len()))?;
        let key = (guard, assignments);
        if let Some(&known) = done.get(&key) {
            return Ok(known);
        }
        let mut arcs = Vec::new();
        for from in 0..self.sizes[level] {
            let guard = self.child(guard, level, from);
            if guard.is_empty() {
                continue;
            }
            let mut rest: Assignments = key
                .1
                .iter()
                .map(|&(written, function)| (written, self.child(function, level, from)))
                .collect();
            let targets = match rest.pop_if(|(written, _)| *written == level) {
                None => vec![(from, guard)],
                Some((_, function)) => self.split(function, guard, self.sizes[level])?,
            };
            for (to, guard) in targets {
                let below = self.relation_below(guard, rest.clone(), done)?;
                arcs.push(Arc { from: from as u32, to: to as u32, below });
            }
        }
        let relation = self.relations.node(level, self.sizes[level], arcs);
        done.insert(key, relation);
        Ok(relation)
    }

    /// Each value below `size` that `function` may take, with the states of `within` where it does.
    pub fn split(
        &mut self,
        function: Node,
        within: Node,
        size: usize,
    ) -> Result<Vec<(usize, Node)>, Limit> {
        if let Some(value) = self.number(function) {
            let is_taken = (0..size as i64).contains(&value) && !within.is_empty();
            return Ok(Vec::from_iter(is_taken.then_some((value as usize, within))));
        }
        // A wide variable may take few of its values.
        let (mut pending, mut seen) = (vec![[function, within]], hashbrown::HashSet::new());
        let mut leaves = std::collections::BTreeSet::new();
        while let Some([function, within]) = pending.pop() {
            let level = self.level(function).max(self.level(within));
            if within.is_empty() || self.level(function) == 0 {
                leaves.extend((!within.is_empty()).then_some(function));
            } else if seen.insert([function, within]) {
                self.spend(self.sizes[level])?;
                let children = |value| [function, within].map(|it| self.child(it, level, value));
                pending.extend((0..self.sizes[level]).map(children));
            }
        }
        let mut parts = Vec::new();
        for leaf in leaves {
            if let Some(value) = self.number(leaf).filter(|it| (0..size as i64).contains(it)) {
                let there = self.combine(function, leaf, &|a, b| i64::from(a == b))?;
                parts.push((value as usize, self.and(there, within)?));
            }
        }
        Ok(parts)
    }

    pub fn reverse(&mut self, relation: Relation) -> Relation {
        let level = self.relations.level(relation);
        if let Some(&known) =
            self.relations.reversed.get(&relation).or((level == 0).then_some(&relation))
        {
            return known;
        }
        let arcs = self.relations.arcs[self.relations.range(relation)].to_vec();
        let arcs = arcs
            .into_iter()
            .map(|arc| Arc { from: arc.to, to: arc.from, below: self.reverse(arc.below) })
            .collect();
        let reversed = self.relations.node(level, self.sizes[level], arcs);
        self.relations.reversed.insert(relation, reversed);
        reversed
    }

    /// The highest level that it reads or writes.
    pub fn top_of(&self, relation: Relation) -> Level {
        self.relations.level(relation)
    }

    /// The steps that `relation` takes on the other levels, for some values of the forgotten ones.
    pub fn abstracted(
        &mut self,
        relation: Relation,
        is_forgotten: &[bool],
    ) -> Result<Relation, Limit> {
        self.abstracted_below(relation, is_forgotten, &mut HashMap::new())
    }

    fn abstracted_below(
        &mut self,
        relation: Relation,
        is_forgotten: &[bool],
        done: &mut Unions,
    ) -> Result<Relation, Limit> {
        let level = self.relations.level(relation);
        if let Some(&known) = done.get(&[relation; 2]).or((level == 0).then_some(&relation)) {
            return Ok(known);
        }
        let mut arcs = self.arcs_at(relation, level);
        self.spend(4 * arcs.len())?;
        for arc in &mut arcs {
            arc.below = self.abstracted_below(arc.below, is_forgotten, done)?;
        }
        let result = match is_forgotten[level] {
            true => {
                arcs.iter().try_fold(Relation::NONE, |all, arc| self.union(all, arc.below, done))?
            }
            false => self.relations.node(level, self.sizes[level], arcs),
        };
        done.insert([relation; 2], result);
        Ok(result)
    }

    fn union(&mut self, a: Relation, b: Relation, done: &mut Unions) -> Result<Relation, Limit> {
        if a == Relation::NONE || b == Relation::NONE || a == b {
            return Ok(if a == Relation::NONE { b } else { a });
        } else if let Some(&known) = done.get(&[a, b]) {
            return Ok(known);
        }
        let level = self.relations.level(a).max(self.relations.level(b));
        let mut both = [self.arcs_at(a, level), self.arcs_at(b, level)].concat();
        self.spend(4 * both.len())?;
        both.sort_by_key(|arc| (arc.from, arc.to));
        let mut arcs = Vec::new();
        for alike in both.chunk_by(|x, y| (x.from, x.to) == (y.from, y.to)) {
            let below = self.union(alike[0].below, alike[alike.len() - 1].below, done)?;
            arcs.push(Arc { below, ..alike[0] });
        }
        let result = self.relations.node(level, self.sizes[level], arcs);
        done.insert([a, b], result);
        Ok(result)
    }

    /// The steps of `relation` at `level`, which is not below its own.
    pub(super) fn arcs_at(&self, relation: Relation, level: Level) -> Vec<Arc> {
        let stay = |value| Arc { from: value, to: value, below: relation };
        match self.relations.level(relation) < level {
            true => (0..self.sizes[level] as u32).map(stay).collect(),
            false => self.relations.arcs[self.relations.range(relation)].to_vec(),
        }
    }

    /// The states of `within` that one step leads to from `set`.
    pub fn image(&mut self, set: Node, relation: Relation, within: Node) -> Built {
        if set.is_empty() || within.is_empty() || relation == Relation::NONE {
            return Ok(Node::EMPTY);
        } else if relation == Relation::IDENTITY {
            return self.and(set, within);
        }
        let level = self.level(set).max(self.level(within)).max(self.relations.level(relation));
        self.cached([IMAGE, set.0, relation.0, within.0], level, |this| {
            this.push_images(level, [set, within], relation, Self::image)?;
            Ok(this.pop_node(level))
        })
    }

    /// Puts on the stack the children of an image at `level`, of which `below` gives the parts.
    #[inline]
    pub(super) fn push_images(
        &mut self,
        level: Level,
        [set, within]: [Node; 2],
        relation: Relation,
        below: impl Fn(&mut Self, Node, Relation, Node) -> Built,
    ) -> Result<(), Limit> {
        let start = self.stack.len();
        if self.relations.level(relation) < level {
            for value in 0..self.sizes[level] {
                let [set, within] = [set, within].map(|it| self.child(it, level, value));
                let part = below(self, set, relation, within)?;
                self.stack.push(part);
            }
            return Ok(());
        }
        self.stack.resize(start + self.sizes[level], Node::EMPTY);
        for position in self.relations.range(relation) {
            let arc = self.relations.arcs[position];
            let (from, to) = (arc.from as usize, arc.to as usize);
            let (set, within) = (self.child(set, level, from), self.child(within, level, to));
            let part = below(self, set, arc.below, within)?;
            self.stack[start + to] = self.or(self.stack[start + to], part)?;
        }
        Ok(())
    }
}
