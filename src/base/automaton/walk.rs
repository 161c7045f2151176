//! Breadth-first search over packed tuples that remembers how it reached each.

use super::{EventId, RowSet};

pub struct Walk {
    seen: RowSet,
    /// For each tuple but the first, where it was reached from.
    parents: Vec<(u32, EventId)>,
    visited: usize,
}

impl Walk {
    pub fn new(start: &[u64]) -> Walk {
        let mut seen = RowSet::new(start.len());
        seen.insert(start);
        Walk { seen, parents: Vec::new(), visited: 0 }
    }

    pub fn found(&self) -> usize {
        self.seen.len()
    }

    /// The next tuple in line, with its number.
    pub fn visit(&mut self) -> Option<(usize, Vec<u64>)> {
        let number = Some(self.visited).filter(|&number| number < self.found())?;
        self.visited += 1;
        Some((number, self.tuple(number).to_vec()))
    }

    /// Records a step from the tuple being visited. Returns the number of `target`, and whether it is new.
    pub fn reach(&mut self, event: EventId, target: &[u64]) -> (usize, bool) {
        let (next, number) = (self.found(), self.seen.insert(target));
        if number == next {
            self.parents.push((self.visited as u32 - 1, event));
        }
        (number, number == next)
    }

    pub fn tuple(&self, number: usize) -> &[u64] {
        self.seen.rows.get(number)
    }

    pub fn string_to(&self, mut number: usize) -> Vec<EventId> {
        let mut string = Vec::new();
        while let Some(&(parent, event)) = number.checked_sub(1).map(|index| &self.parents[index]) {
            string.push(event);
            number = parent as usize;
        }
        string.reverse();
        string
    }
}
