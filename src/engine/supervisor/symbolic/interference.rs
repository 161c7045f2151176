//! Where two events of SUP do not commute.

use std::collections::BTreeSet;

use super::Space;
use crate::base::automaton::EventId;
use crate::base::limits::Limit;
use crate::engine::mdd::{Built, Level, Node};

/// How two events fail to commute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interference {
    /// The first disables the second.
    Disabling,
    /// Their two orders end in different states.
    Order,
}

/// What decides whether an event is enabled, and what it does.
pub struct EventFootprint {
    pub event: EventId,
    /// Among SUP's states, it holds in just those that enable the event.
    pub guard: Node,
    pub writes: BTreeSet<Level>,
    pub guard_reads: BTreeSet<Level>,
    /// What its new values depend on, and what it writes.
    pub effect_reads: BTreeSet<Level>,
}

impl EventFootprint {
    /// Whether it writes anything that the other depends on.
    pub fn affects(&self, other: &EventFootprint) -> bool {
        !self.writes.is_disjoint(&other.guard_reads)
            || !self.writes.is_disjoint(&other.effect_reads)
    }

    pub fn new(space: &mut Space, states: Node, event: EventId) -> Result<EventFootprint, Limit> {
        let (step, enabled, forest) =
            (space.move_of(event)?, space.enabled(states, event)?, &mut space.forest);
        let guard = match forest.and(step.allowed, states)? == enabled && !enabled.is_empty() {
            true => step.allowed,
            false => forest.simplify(enabled, states)?,
        };
        let writes: BTreeSet<_> = step.assignments.iter().map(|it| it.0).collect();
        let read = step.assignments.iter().flat_map(|it| forest.support(it.1));
        Ok(EventFootprint {
            event,
            guard,
            guard_reads: forest.support(guard).into_iter().collect(),
            effect_reads: read.chain(writes.iter().copied()).collect(),
            writes,
        })
    }
}

/// Among SUP's states, it holds in just those where the two interfere in this way. For `Order`,
/// neither may disable the other.
pub fn interfering(
    space: &mut Space,
    [first, second]: [&EventFootprint; 2],
    kind: Interference,
) -> Built {
    let (orders, mut sets) = ([[first, second], [second, first]], Vec::new());
    match kind {
        Interference::Disabling if !first.writes.is_disjoint(&second.guard_reads) => {
            let disabled = space.forest.not(second.guard)?;
            sets.push(space.before(disabled, first.event, Node::FULL)?);
        }
        Interference::Order
            if orders.iter().any(|[one, other]| !one.writes.is_disjoint(&other.effect_reads)) =>
        {
            for &level in first.writes.union(&second.writes) {
                for bit in 0..space.forest.size(level).next_power_of_two().trailing_zeros() {
                    let is_set = space.forest.literal(level, |value| value >> bit & 1 == 1);
                    let [one_way, other_way] = orders.map(|[one, other]| {
                        let between = space.before(is_set, other.event, Node::FULL)?;
                        space.before(between, one.event, Node::FULL)
                    });
                    sets.push(
                        space.forest.combine(one_way?, other_way?, &|a, b| i64::from(a != b))?,
                    );
                }
            }
        }
        _ => return Ok(Node::EMPTY),
    }
    let differing = space.forest.any(sets)?;
    space.forest.all(vec![differing, first.guard, second.guard])
}
