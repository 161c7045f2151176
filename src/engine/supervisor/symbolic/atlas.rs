//! A way from the initial states to every state of one part of SUP, found once for many askers.

use super::space::{Point, Space};
use super::trace::Rings;
use super::{Diagram, Subsystem};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Forest, Node};
use crate::model::Model;

pub struct Atlas {
    forest: Forest<'static>,
    /// All that is reached so far, after each firing that added something. The first has no event.
    rings: Vec<(EventId, Node)>,
}

impl Atlas {
    /// It covers as much of the part as `steps` allow.
    pub fn new(
        model: &Model,
        subsystem: &Subsystem,
        steps: usize,
        limits: Limits,
    ) -> Result<Atlas, Limit> {
        let (mut space, states) = Diagram::space(model, &[subsystem], limits);
        let start = space.import(&subsystem.forest, &subsystem.slots, subsystem.start);
        let mut rings = Rings::new(start, subsystem.events.clone(), states);
        space.forest.allow(steps, limits);
        match rings.grow(&mut space, |_, reached| reached == states) {
            Ok(()) | Err(Limit::Work) => {}
            Err(limit) => return Err(limit),
        }
        let (events, sets): (Vec<_>, Vec<_>) = rings.into_rings().into_iter().unzip();
        let (forest, sets) = space.forest.extract(&sets);
        Ok(Atlas { forest, rings: events.into_iter().zip(sets).collect() })
    }

    /// Takes `point` back to an initial state of the part, and gives the string that it has undone.
    /// `space` has the part's slots, and perhaps others.
    pub fn retrace(
        &self,
        subsystem: &Subsystem,
        space: &mut Space,
        point: &mut Point,
    ) -> Result<Vec<EventId>, Limit> {
        let levels: Vec<_> = subsystem.slots.iter().map(|&slot| space.level(slot)).collect();
        let has = |ring: Node, point: &Point| {
            self.forest.leaf_at(ring, |level| point[levels[level]]) == Node::FULL
        };
        let mut string = Vec::new();
        while let first @ 1.. = self.rings.partition_point(|&(_, ring)| !has(ring, point)) {
            let (event, _) = *self.rings.get(first).ok_or(Limit::Work)?;
            let here = space.forest.point(point);
            let mut sources = space.before(here, event, Node::FULL);
            *point = loop {
                space.forest.check()?;
                let source = space.forest.nearest(sources, point).ok_or(Limit::Work)?;
                if has(self.rings[first - 1].1, &source) {
                    break source;
                }
                let tried = space.forest.point(&source);
                sources = space.forest.minus(sources, tried);
            };
            string.push(event);
        }
        string.reverse();
        Ok(string)
    }
}
