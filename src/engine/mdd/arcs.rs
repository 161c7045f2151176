//! The table of transition relations. A level that a relation skips keeps its value.

use std::ops::Range;

use hashbrown::HashMap;

use super::node::Level;

/// The handle of a transition relation.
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

/// Every relation of one forest, each there once.
#[derive(Clone)]
pub(super) struct Relations {
    nodes: Vec<(Level, Range<usize>)>,
    pub arcs: Vec<Arc>,
    unique: HashMap<(Level, Vec<Arc>), Relation>,
    pub reversed: HashMap<Relation, Relation>,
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

    /// `unique` has the arcs a second time.
    pub fn bytes(&self) -> usize {
        2 * size_of::<Arc>() * self.arcs.capacity() + 80 * self.nodes.capacity()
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

    pub fn node(&mut self, level: Level, size: usize, mut arcs: Vec<Arc>) -> Relation {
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
