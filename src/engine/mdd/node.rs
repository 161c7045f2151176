//! The handle of a diagram.

use crate::base::limits::Limit;

/// Leaves are at level 0, and variables at the levels from 1 up.
pub type Level = usize;

/// A function from states to whole numbers. A set is one whose values are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(super) u32);

impl Node {
    pub const EMPTY: Node = Node(0);
    pub const FULL: Node = Node(3);

    pub fn is_empty(self) -> bool {
        self == Node::EMPTY
    }
}

/// A state, as a value for each level from 1.
pub type Point = Vec<usize>;

/// A diagram, unless the steps or the time ran out first.
pub type Built = Result<Node, Limit>;
