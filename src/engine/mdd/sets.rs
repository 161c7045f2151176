//! Operations on sets of states, and on functions from states to numbers.

use hashbrown::HashMap;

use super::forest::Forest;
use super::node::{Level, Node};

const AND: u32 = 1;
const OR: u32 = 2;
const MINUS: u32 = 3;
const MEET: u32 = 4;
const CHOOSE: u32 = 5;
const SIMPLIFY: u32 = 6;
const COVERS: u32 = 7;

/// For each level and value, the least value of its class. A level with an empty list keeps all
/// its values apart.
pub type Classes = Vec<Vec<usize>>;

/// One quantification over classes of values, for several sets.
pub struct Blurring<'c> {
    classes: &'c Classes,
    tag: u32,
    /// How many of the lowest levels have one class, and how many keep all values apart.
    forgotten: Level,
    untouched: Level,
}

impl Forest<'_> {
    /// The states whose value at `level` is wanted.
    pub fn literal(&mut self, level: Level, is_wanted: impl Fn(usize) -> bool) -> Node {
        self.build(level, |_, value| if is_wanted(value) { Node::FULL } else { Node::EMPTY })
    }

    /// The set of one state, given by level from 1.
    pub fn point(&mut self, values: &[usize]) -> Node {
        (1..=self.top()).fold(Node::FULL, |below, level| {
            self.build(level, |_, value| if value == values[level] { below } else { Node::EMPTY })
        })
    }

    #[inline]
    fn pointwise(
        &mut self,
        tag: u32,
        a: Node,
        b: Node,
        below: impl Fn(&mut Self, Node, Node) -> Node,
    ) -> Node {
        let key = [tag, a.0, b.0, 0];
        if let Some(known) = self.cache.get(key) {
            return known;
        }
        let level = self.level(a).max(self.level(b));
        if !self.spend(self.sizes[level]) {
            return Node::EMPTY;
        }
        let result = self.build(level, |this, value| {
            below(this, this.child(a, level, value), this.child(b, level, value))
        });
        self.remember(key, result)
    }

    #[inline]
    pub fn and(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (Node::EMPTY, _) => Node::EMPTY,
            (a, b) if a == Node::FULL || a == b => b,
            (a, b) => self.and_below(a, b),
        }
    }

    fn and_below(&mut self, a: Node, b: Node) -> Node {
        self.pointwise(AND, a, b, Self::and)
    }

    #[inline]
    pub fn or(&mut self, a: Node, b: Node) -> Node {
        match (a.min(b), a.max(b)) {
            (a, b) if a == Node::EMPTY || a == b => b,
            (Node::FULL, _) => Node::FULL,
            (a, b) => self.or_below(a, b),
        }
    }

    fn or_below(&mut self, a: Node, b: Node) -> Node {
        self.pointwise(OR, a, b, Self::or)
    }

    pub fn minus(&mut self, a: Node, b: Node) -> Node {
        match (a, b) {
            (_, Node::EMPTY) => a,
            (Node::EMPTY, _) | (_, Node::FULL) => Node::EMPTY,
            _ if a == b => Node::EMPTY,
            _ => self.pointwise(MINUS, a, b, Self::minus),
        }
    }

    pub fn not(&mut self, set: Node) -> Node {
        self.minus(Node::FULL, set)
    }

    /// From the bottom up and in pairs, which keeps the sets on the way small.
    fn fold(
        &mut self,
        mut sets: Vec<Node>,
        neutral: Node,
        join: fn(&mut Self, Node, Node) -> Node,
    ) -> Node {
        sets.sort_by_key(|&set| self.level(set));
        while sets.len() > 1 {
            sets = sets.chunks(2).map(|pair| join(self, pair[0], pair[pair.len() - 1])).collect();
        }
        sets.pop().unwrap_or(neutral)
    }

    pub fn all(&mut self, sets: Vec<Node>) -> Node {
        self.fold(sets, Node::FULL, Self::and)
    }

    pub fn any(&mut self, sets: Vec<Node>) -> Node {
        self.fold(sets, Node::EMPTY, Self::or)
    }

    /// Whether two sets share a state. It builds nothing.
    pub fn meet(&mut self, a: Node, b: Node) -> bool {
        let (a, b) = (a.min(b), a.max(b));
        if a == Node::EMPTY || a == Node::FULL || a == b {
            return a != Node::EMPTY;
        }
        let (key, level) = ([MEET, a.0, b.0, 0], self.level(a).max(self.level(b)));
        if let Some(known) = self.cache.get(key) {
            return known == Node::FULL;
        }
        let is_met = !self.spend(self.sizes[level])
            || (0..self.sizes[level])
                .any(|value| self.meet(self.child(a, level, value), self.child(b, level, value)));
        self.remember(key, if is_met { Node::FULL } else { Node::EMPTY });
        is_met
    }

    /// Whether `set` has every state of `part`. It builds nothing.
    pub fn covers(&mut self, set: Node, part: Node) -> bool {
        if part.is_empty() || set == Node::FULL || set == part {
            return true;
        } else if set.is_empty() || part == Node::FULL {
            return false;
        }
        let (key, level) = ([COVERS, set.0, part.0, 0], self.level(set).max(self.level(part)));
        if let Some(known) = self.cache.get(key) {
            return known == Node::FULL;
        }
        let covers = self.spend(self.sizes[level])
            && (0..self.sizes[level]).all(|value| {
                self.covers(self.child(set, level, value), self.child(part, level, value))
            });
        self.remember(key, if covers { Node::FULL } else { Node::EMPTY });
        covers
    }

    /// `then` in the states of `condition`, and `otherwise` in the rest.
    pub fn choose(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
        if condition == Node::FULL || then == otherwise {
            return then;
        } else if condition == Node::EMPTY {
            return otherwise;
        }
        let key = [CHOOSE, condition.0, then.0, otherwise.0];
        let level = self.level(condition).max(self.level(then)).max(self.level(otherwise));
        self.cache.get(key).unwrap_or_else(|| {
            if !self.spend(self.sizes[level]) {
                return Node::EMPTY;
            }
            let result = self.build(level, |this, value| {
                let [a, b, c] =
                    [condition, then, otherwise].map(|node| this.child(node, level, value));
                this.choose(a, b, c)
            });
            self.remember(key, result)
        })
    }

    /// Applies `operation` to the two functions' values in each state.
    pub fn combine(&mut self, a: Node, b: Node, operation: &impl Fn(i64, i64) -> i64) -> Node {
        let tag = self.fresh_tags(1);
        self.combine_below(tag, a, b, operation)
    }

    fn combine_below(
        &mut self,
        tag: u32,
        a: Node,
        b: Node,
        operation: &impl Fn(i64, i64) -> i64,
    ) -> Node {
        match self.number(a).zip(self.number(b)) {
            Some((left, right)) => self.leaf(operation(left, right)),
            None => {
                self.pointwise(tag, a, b, |this, a, b| this.combine_below(tag, a, b, operation))
            }
        }
    }

    /// A set that agrees with `set` within `care`, and is often smaller (Coudert and Madre's restrict).
    pub fn simplify(&mut self, set: Node, care: Node) -> Node {
        if self.level(care) == 0 || self.level(set) == 0 {
            return set;
        }
        let (key, level) = ([SIMPLIFY, set.0, care.0, 0], self.level(set).max(self.level(care)));
        if let Some(known) = self.cache.get(key) {
            return known;
        } else if !self.spend(self.sizes[level]) {
            return Node::EMPTY;
        }
        let result = if self.level(set) < level {
            let below = self.any(self.children(care).collect());
            self.simplify(set, below)
        } else {
            let part = |this: &mut Self, value| match this.child(care, level, value) {
                Node::EMPTY => None,
                care => Some(this.simplify(this.child(set, level, value), care)),
            };
            let parts: Vec<Option<Node>> =
                (0..self.sizes[level]).map(|value| part(self, value)).collect();
            let filler = parts.iter().flatten().next().copied().unwrap_or(Node::EMPTY);
            self.build(level, |_, value| parts[value].unwrap_or(filler))
        };
        self.remember(key, result)
    }

    /// For each of `sets`, the states that differ from one of its own only within `classes`.
    pub fn blur(&mut self, sets: &[Node], classes: &Classes) -> Vec<Node> {
        let blurring = self.blurring(classes);
        sets.iter().map(|&set| self.blurred(set, &blurring)).collect()
    }

    /// For calls of `blurred` that share their results.
    pub fn blurring<'c>(&mut self, classes: &'c Classes) -> Blurring<'c> {
        let is_one_class =
            |classes: &&Vec<usize>| !classes.is_empty() && classes.iter().all(|&class| class == 0);
        Blurring {
            classes,
            tag: self.fresh_tags(1),
            forgotten: classes[1..].iter().take_while(is_one_class).count(),
            untouched: classes[1..].iter().take_while(|classes| classes.is_empty()).count(),
        }
    }

    pub fn blurred(&mut self, set: Node, blurring: &Blurring) -> Node {
        let &Blurring { classes, tag, forgotten, untouched } = blurring;
        let (key, level) = ([tag, set.0, 0, 0], self.level(set));
        if level <= untouched {
            return set;
        } else if level <= forgotten {
            return Node::FULL;
        } else if let Some(known) = self.cache.get(key) {
            return known;
        } else if !self.spend(self.sizes[level]) {
            return Node::EMPTY;
        }
        let (start, own) = (self.stack.len(), &classes[level]);
        for value in 0..self.sizes[level] {
            let child = self.blurred(self.child(set, level, value), blurring);
            self.stack.push(child);
            if let Some(&first) = own.get(value) {
                self.stack[start + first] = self.or(self.stack[start + first], child);
            }
        }
        own.iter()
            .enumerate()
            .for_each(|(value, &first)| self.stack[start + value] = self.stack[start + first]);
        let result = self.pop_node(level);
        self.remember(key, result)
    }

    /// A state of `set`, by level, that differs from `near` at as few levels as can be.
    pub fn nearest(&self, set: Node, near: &[usize]) -> Option<Vec<usize>> {
        const FAR: usize = usize::MAX / 2;
        let mut distances = HashMap::from([(Node::EMPTY, FAR), (Node::FULL, 0)]);
        let best = |distances: &HashMap<Node, usize>, node: Node| {
            let wanted = near[self.level(node)];
            let options = self.children(node).enumerate();
            options
                .map(|(value, child)| {
                    (distances[&child] + usize::from(value != wanted), value, child)
                })
                .min()
        };
        for node in self.nodes_below([set]) {
            distances.extend(best(&distances, node).map(|(distance, ..)| (node, distance)));
        }
        let (mut values, mut node) = (near.to_vec(), set);
        while let Some((_, value, child)) = best(&distances, node) {
            values[self.level(node)] = value;
            node = child;
        }
        (node == Node::FULL).then_some(values)
    }

    /// For each level and value, whether some state of `set` has it.
    pub fn values_in(&self, set: Node) -> Vec<Vec<bool>> {
        let mut present: Vec<Vec<bool>> =
            self.sizes.iter().map(|&size| vec![false; size]).collect();
        // For each level, the lowest that an edge from it leads to. Those between are skipped.
        let mut lowest: Vec<Level> = (0..=self.top()).chain([self.level(set)]).collect();
        for node in self.nodes_below([set]) {
            for (value, child) in
                self.children(node).enumerate().filter(|(_, child)| !child.is_empty())
            {
                present[self.level(node)][value] = true;
                lowest[self.level(node)] = lowest[self.level(node)].min(self.level(child));
            }
        }
        let mut reach = lowest[self.top() + 1];
        for level in (1..=self.top()).rev().filter(|_| !set.is_empty()) {
            if reach < level {
                present[level].fill(true);
            }
            reach = reach.min(lowest[level]);
        }
        present
    }
}
