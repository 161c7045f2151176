//! Transition relations. A level that a relation skips keeps its value.

use std::ops::Range;

use hashbrown::HashMap;

use super::forest::{Forest, Level, Node};

const IMAGE: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation(pub(super) u32);

impl Relation {
    pub const NONE: Relation = Relation(0);
    pub const IDENTITY: Relation = Relation(1);
}

/// From one value to another, with the relation of the levels below.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Arc {
    pub from: u32,
    pub to: u32,
    pub below: Relation,
}

#[derive(Clone)]
pub(super) struct Relations {
    nodes: Vec<(Level, Range<usize>)>,
    pub arcs: Vec<Arc>,
    unique: HashMap<(Level, Vec<Arc>), Relation>,
    reversed: HashMap<Relation, Relation>,
}

impl Relations {
    pub fn new() -> Relations {
        Relations {
            nodes: vec![(0, 0..0); 2],
            arcs: Vec::new(),
            unique: HashMap::new(),
            reversed: HashMap::new(),
        }
    }

    #[inline]
    pub fn level(&self, relation: Relation) -> Level {
        self.nodes[relation.0 as usize].0
    }

    /// Positions in `arcs`.
    #[inline]
    pub fn range(&self, relation: Relation) -> Range<usize> {
        self.nodes[relation.0 as usize].1.clone()
    }

    fn node(&mut self, level: Level, size: usize, mut arcs: Vec<Arc>) -> Relation {
        arcs.retain(|arc| arc.below != Relation::NONE);
        arcs.sort_by_key(|arc| (arc.from, arc.to));
        let Some(&Arc { below, .. }) = arcs.first() else { return Relation::NONE };
        if arcs.len() == size && arcs.iter().all(|arc| arc.from == arc.to && arc.below == below) {
            return below;
        }
        *self.unique.entry((level, arcs)).or_insert_with_key(|(_, arcs)| {
            self.nodes.push((level, self.arcs.len()..self.arcs.len() + arcs.len()));
            self.arcs.extend(arcs);
            Relation(self.nodes.len() as u32 - 1)
        })
    }
}

type Assignments = Vec<(Level, Node)>;

impl Forest<'_> {
    /// The steps from the states of `guard` that give each of some levels the value of a function.
    /// A value that the level does not have gives no step.
    pub fn relation(&mut self, guard: Node, mut assignments: Assignments) -> Relation {
        assignments.sort_unstable();
        self.relation_below(guard, assignments, &mut HashMap::new())
    }

    fn relation_below(
        &mut self,
        guard: Node,
        assignments: Assignments,
        done: &mut HashMap<(Node, Assignments), Relation>,
    ) -> Relation {
        let levels =
            assignments.iter().flat_map(|&(level, function)| [level, self.level(function)]);
        let level = levels.fold(self.level(guard), Level::max);
        if guard.is_empty() || !self.spend(self.sizes[level] * (4 + assignments.len())) {
            return Relation::NONE;
        } else if level == 0 {
            return Relation::IDENTITY;
        }
        let key = (guard, assignments);
        if let Some(&known) = done.get(&key) {
            return known;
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
                Some((_, function)) => self.split(function, guard, self.sizes[level]),
            };
            for (to, guard) in targets {
                arcs.push(Arc {
                    from: from as u32,
                    to: to as u32,
                    below: self.relation_below(guard, rest.clone(), done),
                });
            }
        }
        let relation = self.relations.node(level, self.sizes[level], arcs);
        done.insert(key, relation);
        relation
    }

    /// Each value below `size` that `function` may take, with the states of `within` where it does.
    pub fn split(&mut self, function: Node, within: Node, size: usize) -> Vec<(usize, Node)> {
        let leaves =
            if self.level(function) == 0 { vec![function] } else { self.nodes_below([function]) };
        let mut parts = Vec::new();
        for leaf in leaves {
            if let Some(value) = self
                .number(leaf)
                .and_then(|value| usize::try_from(value).ok())
                .filter(|&value| value < size)
            {
                let there = self.combine(function, leaf, &|a, b| i64::from(a == b));
                parts.push((value, self.and(there, within)));
            }
        }
        parts.retain(|(_, states)| !states.is_empty());
        parts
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

    /// The states of `within` that one step leads to from `set`.
    pub fn image(&mut self, set: Node, relation: Relation, within: Node) -> Node {
        if set.is_empty() || within.is_empty() || relation == Relation::NONE {
            return Node::EMPTY;
        } else if relation == Relation::IDENTITY {
            return self.and(set, within);
        }
        let key = [IMAGE, set.0, relation.0, within.0];
        if let Some(known) = self.cache.get(key) {
            return known;
        }
        let level = self.level(set).max(self.level(within)).max(self.relations.level(relation));
        if !self.spend(self.sizes[level]) {
            return Node::EMPTY;
        }
        self.push_images(level, [set, within], relation, Self::image);
        let result = self.pop_node(level);
        self.remember(key, result)
    }

    /// Puts on the stack the children of an image at `level`, of which `below` gives the parts.
    #[inline]
    pub(super) fn push_images(
        &mut self,
        level: Level,
        [set, within]: [Node; 2],
        relation: Relation,
        below: impl Fn(&mut Self, Node, Relation, Node) -> Node,
    ) {
        let start = self.stack.len();
        if self.relations.level(relation) < level {
            for value in 0..self.sizes[level] {
                let part = below(
                    self,
                    self.child(set, level, value),
                    relation,
                    self.child(within, level, value),
                );
                self.stack.push(part);
            }
            return;
        }
        self.stack.resize(start + self.sizes[level], Node::EMPTY);
        for position in self.relations.range(relation) {
            let arc = self.relations.arcs[position];
            let (from, to) = (arc.from as usize, arc.to as usize);
            let part =
                below(self, self.child(set, level, from), arc.below, self.child(within, level, to));
            self.stack[start + to] = self.or(self.stack[start + to], part);
        }
    }
}
