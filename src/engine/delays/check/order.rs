//! Where trackers and links lie among SUP's slots: each beside the slot that changes most like it.

use crate::base::automaton::{EventSet, SlotId};

/// A slot that is not the model's.
pub struct Extra {
    pub slot: SlotId,
    pub size: usize,
    /// The events that change it.
    pub writers: EventSet,
}

/// `slots` keep their order, from the top down. `writers` has the events that change each.
pub fn interleaved(
    slots: &[(SlotId, usize)],
    writers: &[EventSet],
    extras: &[Extra],
) -> Vec<(SlotId, usize)> {
    let mut after = vec![Vec::new(); slots.len() + 1];
    for extra in extras.iter().filter(|extra| extra.size > 1) {
        let likeness = |&place: &usize| {
            let theirs = &writers[slots[place].0];
            let shared = extra.writers.iter().filter(|&event| theirs.contains(event)).count();
            (shared << 16) / (theirs.len() + extra.writers.len() - shared).max(1)
        };
        let place = (0..slots.len()).max_by_key(likeness).unwrap_or(0);
        after[place].push((extra.slot, extra.size));
    }
    let slots = slots.iter().copied().map(Some).chain([None]);
    slots.zip(after).flat_map(|(slot, extras)| slot.into_iter().chain(extras)).collect()
}
