//! Paths between sets, by onion rings: sets grow from one end until they meet the other, and a walk
//! back through them gives the steps. Every string that is read off a diagram comes from here.

use std::ops::Range;

use super::arcs::Relation;
use super::forest::Forest;
use super::node::{Node, Point};
use super::saturation::Schedule;
use crate::base::limits::Limit;

/// How each ring comes from the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Growth {
    /// By all relations at once, which gives shortest paths.
    BreadthFirst,
    /// By one relation after another, which keeps the sets far smaller.
    Chained,
}

/// Two states, and the steps from one to the other.
pub struct Path<Step> {
    pub start: Point,
    pub steps: Vec<Step>,
    pub end: Point,
}

/// What some relations reach from a set, as far as anyone has asked.
pub struct OnionRings<Step> {
    /// Each with its relation, and the reverse of that.
    steps: Vec<(Step, [Relation; 2])>,
    /// Of all the relations, if the rings grow breadth first.
    schedule: Option<Schedule>,
    within: Node,
    /// All that is reached so far, and the positions of the steps that added the last of it.
    rings: Vec<(Node, Range<usize>)>,
    turns: usize,
}

impl<Step: Copy> OnionRings<Step> {
    /// `start` must lie in `within`, which no path leaves.
    pub fn new(
        forest: &mut Forest,
        [start, within]: [Node; 2],
        steps: &[(Step, Relation)],
        growth: Growth,
    ) -> Self {
        let schedule =
            (growth == Growth::BreadthFirst).then(|| forest.schedule(steps.iter().map(|it| it.1)));
        let steps = steps.iter().map(|&(step, it)| (step, [it, forest.reverse(it)])).collect();
        OnionRings { steps, schedule, within, rings: vec![(start, 0..0)], turns: 0 }
    }

    pub fn reached(&self) -> Node {
        self.rings[self.rings.len() - 1].0
    }

    /// Adds a ring. Returns whether anything was left to reach.
    pub fn grow(&mut self, forest: &mut Forest) -> Result<bool, Limit> {
        let (last, count) = (self.reached(), self.steps.len());
        for _ in 0..if self.schedule.is_some() { 1 } else { count } {
            let (next, steps) = match &self.schedule {
                Some(all) => (forest.spread(last, all, self.within)?, 0..count),
                None => {
                    let turn = self.turns % count;
                    let image = forest.image(last, self.steps[turn].1[0], self.within)?;
                    (forest.or(last, image)?, turn..turn + 1)
                }
            };
            self.turns += 1;
            if next != last {
                self.rings.push((next, steps));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `None` if `goal` is out of reach. Of its nearest states, the path takes one most like `near`.
    pub fn path_to(
        &mut self,
        forest: &mut Forest,
        goal: Node,
        near: &[usize],
    ) -> Result<Option<Path<Step>>, Limit> {
        let (mut low, mut first) = (0, self.rings.len() - 1);
        while !forest.meet(self.rings[first].0, goal)? {
            if !self.grow(forest)? {
                return Ok(None);
            }
            (low, first) = (first + 1, first + 1);
        }
        // The rings that an earlier goal needed may go past this one.
        while low < first {
            let middle = low.midpoint(first);
            let is_met = forest.meet(self.rings[middle].0, goal)?;
            (low, first) = if is_met { (low, middle) } else { (middle + 1, first) };
        }
        let ends = forest.and(self.rings[first].0, goal)?;
        Ok(forest.nearest(ends, near).and_then(|end| self.retrace(forest, end)))
    }

    /// `None` unless the rings have `end`.
    pub fn retrace(&self, forest: &Forest, end: Point) -> Option<Path<Step>> {
        let (mut start, mut steps) = (end.clone(), Vec::new());
        while let ring @ 1.. = self.rings.partition_point(|it| !forest.contains(it.0, &start)) {
            let (tried, nearer) =
                (&self.steps[self.rings.get(ring)?.1.clone()], self.rings[ring - 1].0);
            let step =
                tried.iter().find(|(_, [_, back])| forest.advance(&mut start, *back, nearer));
            steps.push(step.expect("each ring is one step from the one before").0);
        }
        steps.reverse();
        Some(Path { start, steps, end })
    }

    /// The rings alone in a forest of their own, which will do for `retrace`.
    pub fn extracted(mut self, forest: &Forest) -> (Forest<'static>, Self) {
        let sets: Vec<_> = self.rings.iter().map(|ring| ring.0).collect();
        let (mut own, sets) = forest.extract(&sets);
        own.relations = forest.relations.clone();
        self.rings.iter_mut().zip(sets).for_each(|(ring, set)| ring.0 = set);
        (own, self)
    }
}
