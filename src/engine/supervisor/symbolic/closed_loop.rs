//! Controllers beside SUP, on diagrams: what they do on each event, and where they start.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::space::Space;
use crate::base::automaton::{EventId, SlotId};
use crate::base::limits::Limit;
use crate::engine::mdd::{Assignments, Node};
use crate::model::{Cause, Expr, Factored};

/// What a team of controllers does on one event.
#[derive(Clone)]
pub struct Response {
    /// Where it has a transition.
    pub follows: Node,
    pub assignments: Assignments,
}

impl Response {
    pub const INDIFFERENT: Response = Response { follows: Node::FULL, assignments: Vec::new() };
}

/// A team of controllers as diagrams.
pub struct Responses {
    /// For the events that a member reacts to.
    pub events: BTreeMap<EventId, Response>,
    /// Where every member marks.
    pub marked: Node,
    initial: Node,
}

impl Responses {
    /// Each member comes with how far its trackers lie from where its expressions have them.
    pub fn new(space: &mut Space, team: &[&(Factored, usize)]) -> Result<Responses, Limit> {
        let (model, mut events) = (space.model, BTreeMap::new());
        let (mut initial, mut marked) = (Vec::new(), Vec::new());
        for (member, shift) in team {
            let own = model.slots.len();
            let moved = |slot: SlotId| {
                SlotId::new(slot.index() + if slot.index() < own { 0 } else { *shift })
            };
            let placed = |expr: &Expr| expr.renumbered(&|slot| Some(moved(slot)));
            for (&event, reaction) in &member.reactions {
                let response = events.entry(event).or_insert(Response::INDIFFERENT);
                let mut guards = vec![response.follows, space.compile(&placed(&reaction.guard))?];
                for (slot, value) in &reaction.updates {
                    let (domain, level) =
                        (&member.slot(model, *slot).domain, space.level(moved(*slot)));
                    let index = space.index_function(&placed(value), domain.least())?;
                    let fits = |index, _| i64::from((0..domain.size() as i64).contains(&index));
                    guards.push(space.forest.combine(index, Node::EMPTY, &fits)?);
                    response.assignments.extend((level > 0).then_some((level, index)));
                }
                response.follows = space.forest.all(guards)?;
            }
            let firsts = member.initial().into_iter().zip((own + shift..).map(SlotId::new));
            initial.extend(firsts.map(|(index, tracker)| Expr::Is(tracker, index)));
            marked.push(placed(&member.marked));
        }
        Ok(Responses { events, marked: space.all(&marked)?, initial: space.all(&initial)? })
    }

    /// The states of `start`, with the team's once it has been told the open slots' values; and those
    /// that it refuses.
    pub fn started(&self, space: &mut Space, start: Node) -> Result<[Node; 2], Limit> {
        let (model, indifferent) = (space.model, Response::INDIFFERENT);
        let (mut start, mut refused) = (space.forest.and(start, self.initial)?, Node::EMPTY);
        for (_, choices) in &model.start_events().iter().chunk_by(|&it| model.events[it].signal) {
            let (choices, mut next) = (choices.collect_vec(), Vec::new());
            // A slot that nobody is told of may lie in a subsystem that is taken in all its states.
            if !choices.iter().any(|event| self.events.contains_key(event)) {
                continue;
            }
            for event in choices {
                let Cause::Start { slot, index, .. } = model.events[event].cause else { continue };
                let Response { follows, assignments } =
                    self.events.get(&event).unwrap_or(&indifferent);
                let (told, forest) = (space.compile(&Expr::Is(slot, index))?, &mut space.forest);
                let told = forest.and(told, start)?;
                let blocked = forest.minus(told, *follows)?;
                let step = forest.relation(*follows, assignments.clone())?;
                refused = forest.or(refused, blocked)?;
                next.push(forest.image(told, step, Node::FULL)?);
            }
            start = space.forest.any(next)?;
        }
        Ok([start, refused])
    }
}
