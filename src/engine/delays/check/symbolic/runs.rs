//! Runs through diagrams, by steps that need not be the model's events.
//!
//! Either end may be the cheap one to search from. Sets that grow from the start count the moves of
//! every slot, and sets that grow from a goal hold many states that cannot be reached.

use itertools::Itertools;

use crate::base::limits::Limit;
use crate::engine::mdd::{Forest, Growth, Node, OnionRings, Point, Relation};
use crate::engine::supervisor::symbolic::Direction;
use crate::model::Happening;

/// Asks for a run from `start` to one of `goals`.
#[derive(Clone, Copy)]
pub struct RunSearch<'a> {
    pub steps: &'a [(Happening, Relation)],
    pub start: Node,
    pub goals: &'a [Node],
    pub within: Node,
    /// Of equally good states, a run takes one that is most like this.
    pub home: &'a [usize],
}

/// What a `RunSearch` finds.
pub struct FoundRun {
    pub start: Point,
    pub steps: Vec<Happening>,
    /// Which of the goals it reaches.
    pub goal: usize,
    pub is_shortest: bool,
}

/// Budgets that grow to `most`, for searches that take turns. The forest remembers most of what an
/// attempt has done, so the next goes on from there.
pub fn turns(most: usize) -> impl Iterator<Item = usize> {
    [256, 64, 16, 4, 1].into_iter().map(move |part| most / part)
}

impl RunSearch<'_> {
    /// A shortest run to a goal, which must be in reach, if about `steps` from either end find it.
    pub fn shortest(&self, forest: &mut Forest, steps: usize) -> Result<Option<FoundRun>, Limit> {
        let attempt = |steps| self.attempt(forest, steps, Growth::BreadthFirst).transpose();
        turns(steps).find_map(attempt).transpose()
    }

    /// The run with these steps, from the start that is most like `near`, if it reaches a goal.
    pub fn follow(
        &self,
        forest: &mut Forest,
        near: &[usize],
        steps: Vec<Happening>,
    ) -> Result<Option<FoundRun>, Limit> {
        let Some(start) = forest.nearest(self.start, near) else { return Ok(None) };
        let mut here = forest.point(&start);
        for step in &steps {
            let relations = self.steps.iter().filter(|(happening, _)| happening == step);
            let next =
                relations.map(|&(_, it)| forest.image(here, it, self.within)).try_collect()?;
            here = forest.any(next)?;
        }
        let goal = forest.first_met(self.goals, here)?;
        Ok(goal.map(|goal| FoundRun { start, steps, goal, is_shortest: false }))
    }

    /// Tries from each end, with `steps` for each.
    pub fn attempt(
        &self,
        forest: &mut Forest,
        steps: usize,
        growth: Growth,
    ) -> Result<Option<FoundRun>, Limit> {
        for direction in [Direction::Forward, Direction::Backward] {
            forest.allow(steps, forest.limits());
            match self.search(forest, direction, growth) {
                Err(Limit::Work) => {}
                other => return other.map(Some),
            }
        }
        Ok(None)
    }

    fn search(
        &self,
        forest: &mut Forest,
        direction: Direction,
        growth: Growth,
    ) -> Result<FoundRun, Limit> {
        let goals = self.goals.iter().map(|&goal| forest.and(goal, self.within)).try_collect()?;
        let (mut ends, mut steps) = ([self.start, forest.any(goals)?], self.steps.to_vec());
        if direction == Direction::Backward {
            ends.reverse();
            steps.iter_mut().for_each(|(_, relation)| *relation = forest.reverse(*relation));
        }
        let mut rings = OnionRings::new(forest, [ends[0], self.within], &steps, growth);
        let mut path = rings.path_to(forest, ends[1], self.home)?.ok_or(Limit::Work)?;
        if direction == Direction::Backward {
            path.steps.reverse();
            std::mem::swap(&mut path.start, &mut path.end);
        }
        let goal = self.goals.iter().position(|&goal| forest.contains(goal, &path.end));
        let (goal, is_shortest) =
            (goal.expect("it ends in a goal"), growth == Growth::BreadthFirst);
        Ok(FoundRun { start: path.start, steps: path.steps, goal, is_shortest })
    }
}
