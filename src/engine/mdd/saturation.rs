//! Reachability by saturation (Ciardo, Lüttgen and Siminiceanu), within a set (Zhao and Ciardo).
//!
//! Each node is closed under the events that lie at its level and below before its parent is
//! built, so the sets on the way stay near the size of the result. Events that span many levels
//! are the slow case.

use super::arcs::{Arc, Relation};
use super::forest::Forest;
use super::node::{Built, Level, Node};
use crate::base::limits::Limit;

/// A level with more values is swept in both directions by turns.
const NARROW: usize = 32;

/// Some relations of one forest, by their highest levels.
#[derive(Clone)]
pub struct Schedule {
    /// For each level, the arcs of the relations that start there, by the value that they leave.
    arcs: Vec<Vec<Arc>>,
    /// For each level, the highest at or below it that has arcs, or 0.
    active: Vec<Level>,
    tag: u32,
}

impl Forest<'_> {
    pub fn schedule(&mut self, relations: impl IntoIterator<Item = Relation>) -> Schedule {
        let mut arcs = vec![Vec::new(); self.top() + 1];
        for relation in relations {
            let own = &self.relations.arcs[self.relations.range(relation)];
            arcs[self.relations.level(relation)].extend(
                own.iter().filter(|arc| arc.from != arc.to || arc.below != Relation::IDENTITY),
            );
        }
        let mut active = vec![0; arcs.len()];
        for level in 1..arcs.len() {
            arcs[level].sort_by_key(|arc: &Arc| (arc.from, arc.to, arc.below.0));
            arcs[level].dedup();
            active[level] = if arcs[level].is_empty() { active[level - 1] } else { level };
        }
        Schedule { tag: self.fresh_tags(arcs.len()), arcs, active }
    }

    /// The states that the relations reach from `set` without leaving `within`.
    pub fn saturate(&mut self, set: Node, schedule: &Schedule, within: Node) -> Built {
        self.fire(self.top(), set, Relation::IDENTITY, within, schedule)
    }

    /// The states of `within` that are in `set` or one step from it. Unlike an image for each
    /// relation, it passes once over the levels above them.
    pub fn spread(&mut self, set: Node, schedule: &Schedule, within: Node) -> Built {
        self.spread_below(self.top(), set, within, schedule)
    }

    fn spread_below(&mut self, top: Level, set: Node, within: Node, schedule: &Schedule) -> Built {
        let active = schedule.active[top];
        if active == 0 || set.is_empty() || within.is_empty() {
            return self.and(set, within);
        } else if set == within || set == Node::FULL {
            return Ok(within);
        }
        // `fire` never asks about a relation with no steps, so the keys cannot meet.
        let key = [schedule.tag + active as u32, set.0, Relation::NONE.0, within.0];
        let level = active.max(self.level(set)).max(self.level(within));
        self.cached(key, level, |this| {
            let start = this.stack.len();
            this.spend(schedule.arcs[level].len())?;
            this.push_images(level, [set, within], Relation::IDENTITY, |this, set, _, within| {
                this.spread_below(level - 1, set, within, schedule)
            })?;
            for arc in &schedule.arcs[level] {
                let (from, to) = (arc.from as usize, arc.to as usize);
                let (source, bound) = (this.child(set, level, from), this.child(within, level, to));
                let reached = this.image(source, arc.below, bound)?;
                this.stack[start + to] = this.or(this.stack[start + to], reached)?;
            }
            Ok(this.pop_node(level))
        })
    }

    /// Takes one step, and closes the result under the relations at `top` and below.
    fn fire(
        &mut self,
        top: Level,
        set: Node,
        relation: Relation,
        within: Node,
        schedule: &Schedule,
    ) -> Built {
        let active = schedule.active[top];
        if active == 0 || set.is_empty() || within.is_empty() {
            return self.image(set, relation, within);
        } else if relation == Relation::IDENTITY && (set == within || set == Node::FULL) {
            return Ok(within);
        }
        let tag = schedule.tag + active as u32;
        let level =
            active.max(self.level(set)).max(self.level(within)).max(self.relations.level(relation));
        self.cached([tag, set.0, relation.0, within.0], level, |this| {
            this.push_images(level, [set, within], relation, |this, set, relation, within| {
                this.fire(level - 1, set, relation, within, schedule)
            })?;
            if level == active {
                this.close_children(level, within, schedule)?;
            }
            let closed = this.pop_node(level);
            this.cache.put([tag, closed.0, Relation::IDENTITY.0, within.0], closed);
            Ok(closed)
        })
    }

    /// Fires the relations of `level` on the children on the stack, until none grows.
    fn close_children(
        &mut self,
        level: Level,
        within: Node,
        schedule: &Schedule,
    ) -> Result<(), Limit> {
        let (size, arcs) = (self.sizes[level], &schedule.arcs[level]);
        let start = self.stack.len() - size;
        // Above the children lies what each was when it was last fired from.
        self.stack.resize(start + 2 * size, Node::EMPTY);
        let (mut has_grown, mut is_falling) = (true, true);
        while std::mem::take(&mut has_grown) {
            self.spend(arcs.len())?;
            // A wide counter that counts down would otherwise take a pass for each value.
            is_falling = !is_falling && size > NARROW;
            let mut groups = arcs.chunk_by(|a, b| a.from == b.from);
            while let Some(leaving) = if is_falling { groups.next_back() } else { groups.next() } {
                let from = start + leaving[0].from as usize;
                if self.stack[from] == self.stack[from + size] {
                    continue;
                }
                self.stack[from + size] = self.stack[from];
                for arc in leaving {
                    let (to, bound) =
                        (start + arc.to as usize, self.child(within, level, arc.to as usize));
                    if self.stack[to] != bound {
                        let reached =
                            self.fire(level - 1, self.stack[from], arc.below, bound, schedule)?;
                        let grown = self.or(self.stack[to], reached)?;
                        has_grown |= grown != std::mem::replace(&mut self.stack[to], grown);
                    }
                }
            }
        }
        self.stack.truncate(start + size);
        Ok(())
    }
}
