//! Signals: the events that are heard together, and go by one name.

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::shown;
use crate::model::{Cause, Model};

impl Model {
    pub(in crate::model) fn index_signals(&mut self) {
        self.siblings = vec![Vec::new(); self.events.len()];
        for event in self.event_ids().filter(|&event| self.events[event].signal != event) {
            self.siblings[self.events[event].signal].push(event);
        }
    }

    /// The events of the signal that `event` belongs to.
    pub fn signal_of(&self, event: EventId) -> impl Iterator<Item = EventId> + Clone {
        let signal = self.events[event].signal;
        std::iter::once(signal)
            .chain(self.siblings.get(signal.index()).into_iter().flatten().copied())
    }

    /// The one event of this name, or all those of the signal of this name.
    pub fn events_called(&self, name: &str) -> impl Iterator<Item = EventId> + use<'_> {
        let event = self.find_event(name);
        let is_signal = event.is_some_and(|event| *self.events[event].signal_name == *name);
        let all = event.filter(|_| is_signal).into_iter().flat_map(|event| self.signal_of(event));
        all.chain(event.filter(|_| !is_signal))
    }

    /// `events`, and all that share a signal with one of them.
    pub fn whole_signals(&self, events: &EventSet) -> EventSet {
        let signals: EventSet = events.iter().map(|event| self.events[event].signal).collect();
        signals.iter().flat_map(|signal| self.signal_of(signal)).collect()
    }

    /// The names of a set of events, with one name for a signal that is there whole.
    pub fn signal_names(&self, events: impl IntoIterator<Item = EventId>) -> Vec<&str> {
        let events = events.into_iter().collect_vec();
        let set: EventSet = events.iter().copied().collect();
        let whole: EventSet = (events.iter().copied())
            .filter(|&event| self.events[event].signal == event)
            .filter(|&signal| self.signal_of(signal).all(|event| set.contains(event)))
            .collect();
        let name = |id: EventId| match &self.events[id] {
            event if whole.contains(event.signal) => {
                (event.signal == id).then_some(&*event.signal_name)
            }
            event => Some(&*event.name),
        };
        events.into_iter().filter_map(name).collect()
    }

    pub fn show_events(&self, events: impl IntoIterator<Item = EventId>) -> String {
        self.signal_names(events).into_iter().map(shown).join(", ")
    }

    /// Whether none of `events` changes an input or gives an initial value.
    pub fn is_of_automata(&self, events: &EventSet) -> bool {
        events.iter().all(|event| matches!(self.events[event].cause, Cause::Automata { .. }))
    }

    /// The events that give open slots their initial values.
    pub fn start_events(&self) -> EventSet {
        self.event_ids().filter(|&event| self.events[event].is_start()).collect()
    }
}
