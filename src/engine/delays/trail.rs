//! Runs through diagrams, by steps that need not be the model's events.

use crate::base::limits::Limit;
use crate::engine::diagrams::{Forest, Node, Relation};
use crate::engine::symbolic::Point;
use crate::model::Happening;

#[derive(Clone, Copy)]
pub struct Stride {
    pub happening: Happening,
    pub forward: Relation,
}

/// Growing sets of reached states. They are kept from one goal to the next.
pub struct Trail {
    strides: Vec<Stride>,
    within: Node,
    /// Each with the one stride that added to it, or `None` if all were taken side by side.
    rings: Vec<(Node, Option<usize>)>,
    /// Whether it goes breadth first. Otherwise its runs are longer, and its sets far smaller.
    pub is_shortest: bool,
    firings: usize,
}

/// Where a run starts, its steps, and which goal it reaches.
pub type Run = (Point, Vec<Happening>, usize);

impl Trail {
    pub fn new(start: Node, strides: Vec<Stride>, within: Node, is_shortest: bool) -> Trail {
        Trail { strides, within, rings: vec![(start, None)], is_shortest, firings: 0 }
    }

    /// Returns whether there was anything to add.
    fn grow(&mut self, forest: &mut Forest) -> Result<bool, Limit> {
        let (last, within) = (self.rings[self.rings.len() - 1].0, self.within);
        if self.is_shortest {
            let images = self.strides.iter().map(|step| forest.image(last, step.forward, within));
            let images = images.chain([last]).collect();
            let next = forest.any(images);
            forest.check()?;
            self.rings.extend((next != last).then_some((next, None)));
            return Ok(next != last);
        }
        for _ in 0..self.strides.len() {
            let index = self.firings % self.strides.len();
            let image = forest.image(last, self.strides[index].forward, within);
            let next = forest.or(last, image);
            forest.check()?;
            self.firings += 1;
            if next != last {
                self.rings.push((next, Some(index)));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A run to one of `goals`, unless none can be reached.
    pub fn run_to(&mut self, forest: &mut Forest, goals: &[Node]) -> Result<Option<Run>, Limit> {
        let met = |forest: &mut Forest, ring| goals.iter().position(|&it| forest.meet(ring, it));
        while met(forest, self.rings[self.rings.len() - 1].0).is_none() {
            if !self.grow(forest)? {
                return Ok(None);
            }
        }
        let first = self.rings.partition_point(|&(ring, _)| met(forest, ring).is_none());
        forest.check()?;
        let goal = met(forest, self.rings[first].0).ok_or(Limit::Work)?;
        let ends = forest.and(self.rings[first].0, goals[goal]);
        forest.check()?;
        let mut point = forest.nearest(ends, &vec![0; forest.top() + 1]).expect("they meet");
        let mut run = Vec::new();
        while let ring @ 1.. = self
            .rings
            .partition_point(|&(ring, _)| forest.leaf_at(ring, |level| point[level]) != Node::FULL)
        {
            let (here, earlier) = (forest.point(&point), self.rings[ring - 1].0);
            let strides = self.rings[ring].1.map_or(&self.strides[..], |it| &self.strides[it..=it]);
            let step = strides.iter().find_map(|stride| {
                let backward = forest.reverse(stride.forward);
                let sources = forest.image(here, backward, earlier);
                (!sources.is_empty()).then_some((stride.happening, sources))
            });
            forest.check()?;
            let (happening, sources) = step.expect("each ring is reached from the one before");
            point = forest.nearest(sources, &point).expect("there is a source");
            run.push(happening);
        }
        run.reverse();
        Ok(Some((point, run, goal)))
    }
}
