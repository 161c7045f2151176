//! The true statement: an event can be ignored exactly when no two strings need it to be told apart.

use crate::base::automaton::EventId;
use crate::base::limits::Limits;
use crate::engine::reduction::{Confusion, find_confusion};
use crate::trusted::definitions::Setting;

/// Whether an agent can ignore an event, and if not, why.
#[derive(Clone)]
pub enum Need {
    Ignorable,
    /// The agent must disable it after this string.
    Disabled(Vec<EventId>),
    /// Two strings that differ only in this event demand opposite things.
    Heard(Confusion),
    Undecided,
}

pub fn need_of(setting: &Setting, event: EventId, limits: Limits) -> Need {
    let supervisor = setting.ecc.supervisor;
    if setting.role.decides.contains(&event)
        && let Some(state) =
            supervisor.graph.states().find(|&state| supervisor.data(state).disables(event))
    {
        return Need::Disabled(supervisor.graph.string_to(state));
    }
    match find_confusion(
        &setting.ecc.machine,
        &setting.ecc.model.all_events().minus(&setting.ecc.model.signal_of(event).collect()),
        limits,
    ) {
        // Such strings show only that one of several outcomes is needed, and not which.
        Ok(Some(confusion)) if confusion.cut.len() > 1 => Need::Undecided,
        Ok(Some(confusion)) => Need::Heard(confusion),
        Ok(None) => Need::Ignorable,
        Err(_) => Need::Undecided,
    }
}
