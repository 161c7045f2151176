//! Operations on sets of states, and on functions from states to numbers.

use hashbrown::HashMap;
use itertools::Itertools;

use super::forest::Forest;
use super::node::{Built, Level, Node, Point};
use crate::base::limits::Limit;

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
        [a, b]: [Node; 2],
        below: impl Fn(&mut Self, Node, Node) -> Built,
    ) -> Built {
        let level = self.level(a).max(self.level(b));
        self.cached([tag, a.0, b.0, 0], level, |this| {
            this.try_build(level, |this, value| {
                below(this, this.child(a, level, value), this.child(b, level, value))
            })
        })
    }

    #[inline]
    pub fn and(&mut self, a: Node, b: Node) -> Built {
        match (a.min(b), a.max(b)) {
            (Node::EMPTY, _) => Ok(Node::EMPTY),
            (a, b) if a == Node::FULL || a == b => Ok(b),
            (a, b) => self.and_below(a, b),
        }
    }

    fn and_below(&mut self, a: Node, b: Node) -> Built {
        self.pointwise(AND, [a, b], Self::and)
    }

    #[inline]
    pub fn or(&mut self, a: Node, b: Node) -> Built {
        match (a.min(b), a.max(b)) {
            (a, b) if a == Node::EMPTY || a == b => Ok(b),
            (Node::FULL, _) => Ok(Node::FULL),
            (a, b) => self.or_below(a, b),
        }
    }

    fn or_below(&mut self, a: Node, b: Node) -> Built {
        self.pointwise(OR, [a, b], Self::or)
    }

    pub fn minus(&mut self, a: Node, b: Node) -> Built {
        match (a, b) {
            (_, Node::EMPTY) => Ok(a),
            _ if a == Node::EMPTY || b == Node::FULL || a == b => Ok(Node::EMPTY),
            _ => self.pointwise(MINUS, [a, b], Self::minus),
        }
    }

    pub fn not(&mut self, set: Node) -> Built {
        self.minus(Node::FULL, set)
    }

    /// The states of `set` that are in `part`, and the others.
    pub fn partition(&mut self, set: Node, part: Node) -> Result<[Node; 2], Limit> {
        Ok([self.and(set, part)?, self.minus(set, part)?])
    }

    /// From the bottom up and in pairs, which keeps the sets on the way small.
    fn fold(
        &mut self,
        mut sets: Vec<Node>,
        neutral: Node,
        join: fn(&mut Self, Node, Node) -> Built,
    ) -> Built {
        sets.sort_by_key(|&set| self.level(set));
        while sets.len() > 1 {
            let pairs = sets.chunks(2).map(|pair| join(self, pair[0], pair[pair.len() - 1]));
            sets = pairs.try_collect()?;
        }
        Ok(sets.pop().unwrap_or(neutral))
    }

    pub fn all(&mut self, sets: Vec<Node>) -> Built {
        self.fold(sets, Node::FULL, Self::and)
    }

    pub fn any(&mut self, sets: Vec<Node>) -> Built {
        self.fold(sets, Node::EMPTY, Self::or)
    }

    /// Whether `is_it` holds of the two sets' children for some value.
    #[inline]
    fn some_child(
        &mut self,
        tag: u32,
        [a, b]: [Node; 2],
        is_it: impl Fn(&mut Self, Node, Node) -> Result<bool, Limit>,
    ) -> Result<bool, Limit> {
        let level = self.level(a).max(self.level(b));
        let found = self.cached([tag, a.0, b.0, 0], level, |this| {
            for value in 0..this.sizes[level] {
                if is_it(this, this.child(a, level, value), this.child(b, level, value))? {
                    return Ok(Node::FULL);
                }
            }
            Ok(Node::EMPTY)
        });
        Ok(found? == Node::FULL)
    }

    /// Whether two sets share a state. It builds nothing.
    pub fn meet(&mut self, a: Node, b: Node) -> Result<bool, Limit> {
        match (a.min(b), a.max(b)) {
            (a, b) if a == Node::EMPTY || a == Node::FULL || a == b => Ok(a != Node::EMPTY),
            (a, b) => self.some_child(MEET, [a, b], Self::meet),
        }
    }

    /// The position of the first of `sets` that shares a state with `other`.
    pub fn first_met(&mut self, sets: &[Node], other: Node) -> Result<Option<usize>, Limit> {
        let is_met = sets.iter().map(|&set| self.meet(set, other));
        is_met.process_results(|mut is_met| is_met.position(|is_met| is_met))
    }

    /// Whether `set` has every state of `part`. It builds nothing.
    pub fn covers(&mut self, set: Node, part: Node) -> Result<bool, Limit> {
        if part.is_empty() || set == Node::FULL || set == part {
            return Ok(true);
        }
        let lacks = |this: &mut Self, set, part| Ok(!this.covers(set, part)?);
        Ok(!(set.is_empty()
            || part == Node::FULL
            || self.some_child(COVERS, [set, part], lacks)?))
    }

    /// `then` in the states of `condition`, and `otherwise` in the rest.
    pub fn choose(&mut self, condition: Node, then: Node, otherwise: Node) -> Built {
        if self.level(condition) == 0 || then == otherwise {
            return Ok(if condition.is_empty() { otherwise } else { then });
        }
        let level = self.level(condition).max(self.level(then)).max(self.level(otherwise));
        self.cached([CHOOSE, condition.0, then.0, otherwise.0], level, |this| {
            this.try_build(level, |this, value| {
                let [a, b, c] = [condition, then, otherwise].map(|it| this.child(it, level, value));
                this.choose(a, b, c)
            })
        })
    }

    /// Applies `operation` to the two functions' values in each state.
    pub fn combine(&mut self, a: Node, b: Node, operation: &dyn Fn(i64, i64) -> i64) -> Built {
        let tag = self.fresh_tags(1);
        self.combine_as(tag, a, b, operation)
    }

    fn combine_as(&mut self, tag: u32, a: Node, b: Node, apply: &dyn Fn(i64, i64) -> i64) -> Built {
        match self.number(a).zip(self.number(b)) {
            Some((left, right)) => Ok(self.leaf(apply(left, right))),
            None => self.pointwise(tag, [a, b], |this, a, b| this.combine_as(tag, a, b, apply)),
        }
    }

    /// A set that agrees with `set` within `care`, and is often smaller (Coudert and Madre's restrict).
    pub fn simplify(&mut self, set: Node, care: Node) -> Built {
        if self.level(care) == 0 || self.level(set) == 0 {
            return Ok(set);
        }
        let level = self.level(set).max(self.level(care));
        self.cached([SIMPLIFY, set.0, care.0, 0], level, |this| {
            if this.level(set) < level {
                let below = this.any(this.children(care).collect())?;
                return this.simplify(set, below);
            }
            let values = 0..this.sizes[level];
            let part = |value| match this.child(care, level, value) {
                Node::EMPTY => Ok(None),
                care => this.simplify(this.child(set, level, value), care).map(Some),
            };
            let parts: Vec<Option<Node>> = values.map(part).try_collect()?;
            let filler = parts.iter().flatten().next().copied().unwrap_or(Node::EMPTY);
            Ok(this.build(level, |_, value| parts[value].unwrap_or(filler)))
        })
    }

    /// The states that differ from one of `set` only within `classes`.
    pub fn blur(&mut self, set: Node, classes: &Classes) -> Built {
        let blurring = self.blurring(classes);
        self.blurred(set, &blurring)
    }

    /// The states that differ from one of `set` only at levels that are forgotten.
    pub fn exists(&mut self, set: Node, is_forgotten: &dyn Fn(Level) -> bool) -> Built {
        let tag = self.fresh_tags(1);
        self.exists_as(tag, set, is_forgotten)
    }

    fn exists_as(&mut self, tag: u32, set: Node, is_forgotten: &dyn Fn(Level) -> bool) -> Built {
        let level @ 1.. = self.level(set) else { return Ok(set) };
        self.cached([tag, set.0, 0, 0], level, |this| {
            let below = |this: &mut Self, value| {
                this.exists_as(tag, this.child(set, level, value), is_forgotten)
            };
            match is_forgotten(level) {
                true => (0..this.sizes[level]).try_fold(Node::EMPTY, |all, value| {
                    below(this, value).and_then(|part| this.or(all, part))
                }),
                false => this.try_build(level, below),
            }
        })
    }

    /// `blur` for several sets, which share their results.
    pub fn blur_all(&mut self, sets: &[Node], classes: &Classes) -> Result<Vec<Node>, Limit> {
        let blurring = self.blurring(classes);
        sets.iter().map(|&set| self.blurred(set, &blurring)).collect()
    }

    /// The classes that forget the values of some levels, and keep those of the others.
    pub fn forgetting(&self, is_forgotten: impl Fn(Level) -> bool) -> Classes {
        let size = |level| if level > 0 && is_forgotten(level) { self.size(level) } else { 0 };
        (0..=self.top()).map(|level| vec![0; size(level)]).collect()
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

    pub fn blurred(&mut self, set: Node, blurring: &Blurring) -> Built {
        let (&Blurring { classes, tag, forgotten, untouched }, level) = (blurring, self.level(set));
        if level <= untouched.max(forgotten) {
            return Ok(if level <= untouched { set } else { Node::FULL });
        }
        self.cached([tag, set.0, 0, 0], level, |this| {
            let (start, own) = (this.stack.len(), &classes[level]);
            for value in 0..this.sizes[level] {
                let child = this.blurred(this.child(set, level, value), blurring)?;
                this.stack.push(child);
                if let Some(&first) = own.get(value) {
                    this.stack[start + first] = this.or(this.stack[start + first], child)?;
                }
            }
            for (value, &first) in own.iter().enumerate() {
                this.stack[start + value] = this.stack[start + first];
            }
            Ok(this.pop_node(level))
        })
    }

    /// A state of `set`, by level, that differs from `near` at as few levels as can be.
    pub fn nearest(&self, set: Node, near: &[usize]) -> Option<Point> {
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
