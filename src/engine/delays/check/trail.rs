//! Runs through diagrams, by steps that need not be the model's events.
//!
//! Either end may be the cheap one to search from. Sets that grow from the start count the moves of
//! every slot, and sets that grow from a goal hold many states that cannot be reached.

use std::ops::Range;

use crate::base::limits::Limit;
use crate::engine::mdd::{Forest, Node, Relation};
use crate::engine::supervisor::symbolic::{Direction, Point};
use crate::model::Happening;

#[derive(Clone, Copy)]
pub struct Stride {
    pub happening: Happening,
    pub forward: Relation,
}

#[derive(Clone, Copy)]
pub struct Trail<'a> {
    pub strides: &'a [Stride],
    pub start: Node,
    pub goals: &'a [Node],
    pub within: Node,
    /// Of equally good states, a run takes one that is most like this.
    pub home: &'a [usize],
}

pub struct Run {
    pub start: Point,
    pub steps: Vec<Happening>,
    /// Which of the goals it reaches.
    pub goal: usize,
    pub is_shortest: bool,
}

/// The states that are so near one end, and the strides that added the last of them.
type Ring = (Node, Range<usize>);

/// Budgets that grow to `most`, for searches that take turns. The forest remembers most of what an
/// attempt has done, so the next goes on from there.
pub fn turns(most: usize) -> impl Iterator<Item = usize> {
    [256, 64, 16, 4, 1].into_iter().map(move |part| most / part)
}

impl Trail<'_> {
    /// A shortest run to a goal, which must be in reach, if about `steps` from either end find it.
    pub fn shortest(&self, forest: &mut Forest, steps: usize) -> Result<Option<Run>, Limit> {
        turns(steps).find_map(|steps| self.attempt(forest, steps, true).transpose()).transpose()
    }

    /// The run with these steps, from the start that is most like `near`, if it reaches a goal.
    pub fn follow(
        &self,
        forest: &mut Forest,
        near: &[usize],
        steps: Vec<Happening>,
    ) -> Result<Option<Run>, Limit> {
        let Some(start) = forest.nearest(self.start, near) else { return Ok(None) };
        let mut here = forest.point(&start);
        for &step in &steps {
            let strides = self.strides.iter().filter(|stride| stride.happening == step);
            let next = strides.map(|it| forest.image(here, it.forward, self.within)).collect();
            here = forest.any(next);
        }
        let goal = self.goals.iter().position(|&goal| forest.meet(here, goal));
        forest.check()?;
        Ok(goal.map(|goal| Run { start, steps, goal, is_shortest: false }))
    }

    /// Tries from each end, with `steps` for each.
    pub fn attempt(
        &self,
        forest: &mut Forest,
        steps: usize,
        is_shortest: bool,
    ) -> Result<Option<Run>, Limit> {
        for direction in [Direction::Forward, Direction::Backward] {
            forest.allow(steps, forest.limits());
            match self.search(forest, direction, is_shortest) {
                Err(Limit::Work) => {}
                other => return other.map(Some),
            }
        }
        Ok(None)
    }

    /// Breadth first, or one relation after another, which keeps the sets far smaller.
    fn rings(
        &self,
        forest: &mut Forest,
        [from, to]: [Node; 2],
        relations: &[Relation],
        is_shortest: bool,
    ) -> Result<Vec<Ring>, Limit> {
        let (all, count) = (forest.schedule(relations.iter().copied()), relations.len());
        let (mut rings, mut last) = (vec![(from, 0..0)], from);
        let (mut idle, mut turns) = (0, (0..count).cycle());
        while !forest.meet(last, to) {
            forest.check()?;
            let turn = turns.next().filter(|_| idle < count).ok_or(Limit::Work)?;
            let (next, strides) = if is_shortest {
                (forest.spread(last, &all, self.within), 0..count)
            } else {
                let image = forest.image(last, relations[turn], self.within);
                (forest.or(last, image), turn..turn + 1)
            };
            idle = if next == last { idle + 1 } else { 0 };
            rings.extend((next != last).then_some((next, strides)));
            last = next;
        }
        forest.check().map(|()| rings)
    }

    fn search(
        &self,
        forest: &mut Forest,
        direction: Direction,
        is_shortest: bool,
    ) -> Result<Run, Limit> {
        let has = |forest: &Forest, set, point: &Point| {
            forest.leaf_at(set, |level| point[level]) == Node::FULL
        };
        let goals = self.goals.iter().map(|&goal| forest.and(goal, self.within)).collect();
        let mut ends = [self.start, forest.any(goals)];
        let mut outward: Vec<_> = self.strides.iter().map(|stride| stride.forward).collect();
        let mut inward: Vec<_> = outward.iter().map(|&it| forest.reverse(it)).collect();
        if direction == Direction::Backward {
            ends.reverse();
            std::mem::swap(&mut outward, &mut inward);
        }
        let rings = self.rings(forest, ends, &outward, is_shortest)?;
        let met = forest.and(rings[rings.len() - 1].0, ends[1]);
        forest.check()?;
        // The way back is short work, and its search is not to be wasted.
        forest.allow(usize::MAX, forest.limits());
        let far = forest.nearest(met, self.home).expect("they meet");
        let (mut point, mut steps) = (far.clone(), Vec::new());
        while let ring @ 1.. = rings.partition_point(|ring| !has(forest, ring.0, &point)) {
            let (here, nearer) = (forest.point(&point), rings[ring - 1].0);
            let step = rings[ring].1.clone().find_map(|stride| {
                let next = forest.image(here, inward[stride], nearer);
                (!next.is_empty()).then_some((self.strides[stride].happening, next))
            });
            forest.check()?;
            let (happening, next) = step.expect("each ring is one step from the one before");
            point = forest.nearest(next, &point).expect("it is not empty");
            steps.push(happening);
        }
        let (start, end) = match direction {
            Direction::Forward => {
                steps.reverse();
                (point, far)
            }
            Direction::Backward => (far, point),
        };
        let goal = self.goals.iter().position(|&goal| has(forest, goal, &end));
        Ok(Run { start, steps, goal: goal.expect("the run ends in a goal"), is_shortest })
    }
}
