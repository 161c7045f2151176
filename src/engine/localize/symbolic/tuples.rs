//! The states of a quotient, packed, and the sets of SUP's states that they stand for.

use itertools::Itertools;

use super::coarsening::class_of;
use crate::base::automaton::{Layout, Rows, StateId};
use crate::engine::mdd::{Classes, Forest, Level, Node};

/// The states of a quotient, each as a class for every level that is kept.
pub struct Tuples {
    /// The levels that have more than one class, in the order of the fields.
    pub kept: Vec<Level>,
    pub classes: Classes,
    pub layout: Layout,
    pub rows: Rows,
}

impl Tuples {
    /// All that `states` stand for.
    pub fn union(&self, forest: &mut Forest, states: &[StateId]) -> Node {
        let mut rows = states.iter().map(|state| self.rows.get(state.index())).collect_vec();
        if rows.is_empty() { Node::EMPTY } else { self.set_of(forest, self.kept.len(), &mut rows) }
    }

    /// Of the first `places` fields.
    fn set_of(&self, forest: &mut Forest, places: usize, rows: &mut [&[u64]]) -> Node {
        let Some(place) = places.checked_sub(1) else { return Node::FULL };
        let (level, field) = (self.kept[place], self.layout.fields[place]);
        let mut children = vec![Node::EMPTY; forest.size(level)];
        rows.sort_unstable_by_key(|row| field.get(row));
        for alike in rows.chunk_by_mut(|a, b| field.get(a) == field.get(b)) {
            let class = field.get(alike[0]);
            children[class] = self.set_of(forest, place, alike);
        }
        forest.build(level, |_, value| children[class_of(&self.classes, level, value)])
    }
}
