//! The table of nodes. Diagrams are fully reduced: a level that does not matter is skipped.

use hashbrown::{HashMap, HashTable};

use super::arcs::Relations;
use super::cache::{Cache, Key};
use super::node::{Built, Level, Node};
use crate::base::limits::{Limit, Limits};

/// Diagrams over the same variables in the same order, which share their nodes.
#[derive(Clone)]
pub struct Forest<'l> {
    /// How many values the variable at each level has.
    pub(super) sizes: Vec<usize>,
    /// A node is its level, and then its children; a leaf's level is followed by its number.
    words: Vec<u32>,
    unique: HashTable<(Node, u32)>,
    leaves: HashMap<i64, Node>,
    /// The children of the nodes that are being built, the innermost last.
    pub(super) stack: Vec<Node>,
    pub(super) cache: Cache,
    pub(super) relations: Relations,
    next_tag: u32,
    steps: usize,
    next_look: usize,
    most_steps: usize,
    limits: Limits<'l>,
}

const STEPS_BETWEEN_LOOKS: usize = 1 << 14;
/// Those below are the fixed operations'.
const FIRST_FREE_TAG: u32 = 64;

impl<'l> Forest<'l> {
    /// `sizes` has the variable at level 1 first.
    pub fn new(sizes: impl IntoIterator<Item = usize>, limits: Limits<'l>) -> Forest<'l> {
        let mut forest = Forest {
            sizes: std::iter::once(0).chain(sizes).collect(),
            words: Vec::new(),
            unique: HashTable::new(),
            leaves: HashMap::new(),
            stack: Vec::new(),
            cache: Cache::new(),
            relations: Relations::new(),
            next_tag: FIRST_FREE_TAG,
            steps: 0,
            next_look: 0,
            most_steps: usize::MAX,
            limits,
        };
        assert_eq!([forest.leaf(0), forest.leaf(1)], [Node::EMPTY, Node::FULL]);
        forest
    }

    pub fn top(&self) -> Level {
        self.sizes.len() - 1
    }

    pub fn size(&self, level: Level) -> usize {
        self.sizes[level]
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The memory that its tables hold.
    pub fn bytes(&self) -> usize {
        4 * self.words.capacity()
            + 10 * self.unique.capacity()
            + 20 * self.leaves.capacity()
            + self.cache.bytes()
            + self.relations.bytes()
    }

    pub fn limits(&self) -> Limits<'l> {
        self.limits
    }

    /// Goes on under other limits, for so many more steps.
    pub fn allow(&mut self, steps: usize, limits: Limits<'l>) {
        (self.most_steps, self.next_look) = (self.steps.saturating_add(steps), self.steps);
        self.limits = limits;
        // What was being built when the steps ran out is of no use.
        self.stack.clear();
    }

    /// Empties the cache, which makes clones cheap.
    pub fn forget_results(&mut self) {
        self.cache = Cache::new();
    }

    /// Counts work, and fails once the allowance or the time has run out.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        self.steps += steps;
        if self.steps < self.next_look { Ok(()) } else { self.look() }
    }

    #[cold]
    fn look(&mut self) -> Result<(), Limit> {
        self.limits.advance(self.unique.len());
        self.limits.check()?;
        if self.steps >= self.most_steps || self.words.len() > u32::MAX as usize - (1 << 28) {
            return Err(Limit::Work);
        }
        self.next_look = self.most_steps.min(self.steps + STEPS_BETWEEN_LOOKS);
        Ok(())
    }

    /// The first of `count` tags that no other operation has.
    pub(super) fn fresh_tags(&mut self, count: usize) -> u32 {
        let first = self.next_tag;
        self.next_tag = first.checked_add(count as u32).expect("steps run out before tags do");
        first
    }

    /// The result for `key`: from the cache, or else from `work` at the cost of one node of `level`.
    #[inline(always)]
    pub(super) fn cached(
        &mut self,
        key: Key,
        level: Level,
        work: impl FnOnce(&mut Self) -> Built,
    ) -> Built {
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        self.spend(self.sizes[level])?;
        work(self).inspect(|&result| self.cache.put(key, result))
    }

    pub fn leaf(&mut self, number: i64) -> Node {
        *self.leaves.entry(number).or_insert_with(|| {
            self.words.extend([0, number as u32, (number >> 32) as u32]);
            Node(self.words.len() as u32 - 3)
        })
    }

    /// `None` unless it is a leaf.
    #[inline]
    pub fn number(&self, node: Node) -> Option<i64> {
        let words = &self.words[node.0 as usize..];
        (words[0] == 0).then(|| i64::from(words[1]) | i64::from(words[2]) << 32)
    }

    #[inline]
    pub fn level(&self, node: Node) -> Level {
        self.words[node.0 as usize] as Level
    }

    /// What `node` is where the variable at `level`, which is not below it, has this value.
    #[inline]
    pub fn child(&self, node: Node, level: Level, value: usize) -> Node {
        if self.level(node) == level { Node(self.words[node.0 as usize + 1 + value]) } else { node }
    }

    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> + Clone {
        let start = node.0 as usize + 1;
        self.words[start..start + self.sizes[self.level(node)]].iter().copied().map(Node)
    }

    /// The node whose children are the last on the stack, which it takes off.
    #[inline]
    pub(super) fn pop_node(&mut self, level: Level) -> Node {
        let start = self.stack.len() - self.sizes[level];
        let (children, words) = (&self.stack[start..], &mut self.words);
        let mut node = children[0];
        if children.iter().any(|&child| child != node) {
            let mix = |hash: u64, child: &Node| {
                (hash.rotate_left(23) ^ u64::from(child.0)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            };
            let short = (children.iter().fold(level as u64, mix) >> 32) as u32;
            let spread = |short: u32| u64::from(short).wrapping_mul(0x0000_0001_0000_0001);
            let is_it = |&(known, its): &(Node, u32)| {
                let at = known.0 as usize;
                its == short
                    && words[at] == level as u32
                    && words[at + 1..].iter().zip(children).all(|(word, child)| *word == child.0)
            };
            node = match self.unique.find(spread(short), is_it) {
                Some(&(known, _)) => known,
                None => {
                    let new = Node(words.len() as u32);
                    words.push(level as u32);
                    words.extend(children.iter().map(|child| child.0));
                    self.unique.insert_unique(spread(short), (new, short), |&(_, its)| spread(its));
                    new
                }
            };
        }
        self.stack.truncate(start);
        node
    }

    /// `child` gives, for each value, a node below `level`.
    #[inline]
    pub fn build(&mut self, level: Level, mut child: impl FnMut(&mut Self, usize) -> Node) -> Node {
        for value in 0..self.sizes[level] {
            let node = child(self, value);
            self.stack.push(node);
        }
        self.pop_node(level)
    }

    /// Like `build`, where a child takes work.
    #[inline]
    pub fn try_build(
        &mut self,
        level: Level,
        mut child: impl FnMut(&mut Self, usize) -> Built,
    ) -> Built {
        for value in 0..self.sizes[level] {
            let node = child(self, value)?;
            self.stack.push(node);
        }
        Ok(self.pop_node(level))
    }

    pub fn contains(&self, set: Node, point: &[usize]) -> bool {
        self.leaf_at(set, |level| point[level]) == Node::FULL
    }

    /// The value of `node` in a state.
    #[inline]
    pub fn leaf_at(&self, mut node: Node, value_at: impl Fn(Level) -> usize) -> Node {
        loop {
            match self.level(node) {
                0 => return node,
                level => node = self.child(node, level, value_at(level)),
            }
        }
    }

    /// A node of another forest. `level_of` must keep the order of the levels that it has.
    pub fn import(
        &mut self,
        other: &Forest,
        node: Node,
        level_of: &impl Fn(Level) -> Level,
        done: &mut HashMap<Node, Node>,
    ) -> Node {
        if let Some(number) = other.number(node) {
            return self.leaf(number);
        } else if let Some(&known) = done.get(&node) {
            return known;
        }
        let level = other.level(node);
        let copy = self.build(level_of(level), |this, value| {
            this.import(other, other.child(node, level, value), level_of, done)
        });
        done.insert(node, copy);
        copy
    }

    /// A forest with the same levels, and with only `nodes` in it.
    pub fn extract(&self, nodes: &[Node]) -> (Forest<'static>, Vec<Node>) {
        let (mut forest, mut done) =
            (Forest::new(self.sizes[1..].iter().copied(), Limits::unbounded()), HashMap::new());
        let copies = nodes
            .iter()
            .map(|&node| forest.import(self, node, &|level| level, &mut done))
            .collect();
        (forest, copies)
    }

    /// Every node below `roots`, each after its children.
    pub fn nodes_below(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut seen = hashbrown::HashSet::new();
        let mut found: Vec<Node> = roots.into_iter().filter(|&root| seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            found.extend(self.children(node).filter(|&child| seen.insert(child)));
            next += 1;
        }
        // A node is made after its children.
        found.sort_unstable();
        found
    }

    /// The levels that `node` depends on, rising.
    pub fn support(&self, node: Node) -> Vec<Level> {
        let levels: std::collections::BTreeSet<Level> =
            self.nodes_below([node]).into_iter().map(|node| self.level(node)).collect();
        levels.into_iter().filter(|&level| level > 0).collect()
    }
}
