//! (3) and (4) by plain code: follow controllers along SUP and compare their decisions with its own.
//!
//! Controllers that are each right on their own are followed one at a time, in time linear in SUP.
//! Others are followed as one team, whose joint states can be many more.

mod tracking;

pub use tracking::Tracking;

use fixedbitset::FixedBitSet;

use crate::base::automaton::{EventId, EventSet};

/// How a team of controllers differs from SUP, over all pairs of states that it was followed through.
#[derive(Clone, Debug, Default)]
pub struct Conduct {
    /// It blocks an event that SUP enables, or leaves unmarked a state that SUP marks.
    pub is_too_strict: bool,
    /// The events that it allows somewhere although SUP disables them there.
    pub lax_events: EventSet,
    /// The states that it may mark, with the plant, although SUP does not.
    pub lax_marks: FixedBitSet,
}

impl Conduct {
    /// The conduct of two teams side by side. It may understate them: each may catch an event in
    /// some states only, and the two together in all.
    pub fn beside(mut self, other: Conduct) -> Conduct {
        self.is_too_strict |= other.is_too_strict;
        self.lax_events = self.lax_events.intersection(&other.lax_events);
        self.lax_marks.intersect_with(&other.lax_marks);
        self
    }

    pub fn is_exact(&self) -> bool {
        self.lax_events.is_empty() && self.decides_alone(&[], true)
    }

    /// Whether the team needs no help with `events`, nor with the marking if `marks`.
    pub fn decides_alone(&self, events: &[EventId], marks: bool) -> bool {
        !self.is_too_strict
            && !events.iter().any(|&event| self.lax_events.contains(event))
            && (!marks || self.lax_marks.is_clear())
    }
}
