//! Whether a marked state stays within reach if commands always come first.

use itertools::Itertools;

use super::{Property, Scans};
use crate::base::diagnostic::Result;
use crate::engine::supervisor::symbolic::Direction;
use crate::model::{Expr, Side};

impl Scans<'_> {
    /// Works back from the marked states that are at rest. Other events count only in states at rest.
    pub(super) fn nonblocking(&mut self) -> Result<Property> {
        let (all, states) = ((0..self.commands.len()).collect_vec(), self.states);
        let (rest, commands) = (self.at_rest(&all)?, self.events(&all));
        let others =
            self.subsystem.events.iter().copied().filter(|it| !commands.contains(it)).collect_vec();
        let (model, space) = (self.space.model, &mut self.space);
        let is_own = |condition: &Expr| condition.slots().iter().any(|&slot| space.level(slot) > 0);
        let marking = [Side::Plant, Side::Spec]
            .into_iter()
            .flat_map(|it| model.marked_by(it))
            .filter(is_own)
            .collect_vec();
        let marked = space.all(&marking)?;
        let [commands, others] =
            [commands, others].map(|events| space.schedule(&events, Direction::Backward));
        let (commands, others, forest) = (commands?, others?, &mut space.forest);
        let mut live = forest.and(marked, rest)?;
        for round in 0.. {
            forest.limits().advance(round);
            let closed = forest.saturate(live, &commands, states)?;
            let resting = forest.spread(closed, &others, rest)?;
            let resting = forest.saturate(resting, &others, rest)?;
            let wider = forest.or(closed, resting)?;
            if std::mem::replace(&mut live, wider) == wider {
                break;
            }
        }
        let blocked = forest.minus(states, live)?;
        self.fails_in(blocked, |_, _| Ok(()))
    }
}
