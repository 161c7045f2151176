//! Events that are one in CIF, or none: outcomes, choices on a channel, inputs and initial values.

use itertools::Itertools;

use crate::base::automaton::{Automaton, EventId, EventSet, StateId};
use crate::base::diagnostic::{Problem, ticked};
use crate::io::cif::spelling::variants;
use crate::model::{Cause, Model};

/// Events that CIF cannot tell apart.
pub struct Occasion {
    pub events: Vec<EventId>,
    /// Whether CIF has an event for them, which is the first.
    pub is_event: bool,
}

pub struct Occasions {
    all: Vec<Occasion>,
    /// By event.
    positions: Vec<Option<usize>>,
}

impl Occasions {
    pub fn new(model: &Model) -> Occasions {
        let (mut all, mut positions) = (Vec::new(), vec![None; model.events.len()]);
        let signals = model.event_ids().filter(|&event| model.events[event].signal == event);
        // A channel's first event has the shortest name, but may not have the lowest number.
        for signal in signals.sorted_by_key(|&signal| model.events[signal].signal_name.len()) {
            if positions[signal].is_none() {
                let events =
                    variants(model, signal).flat_map(|one| model.signal_of(one)).collect_vec();
                events.iter().for_each(|&event| positions[event] = Some(all.len()));
                let is_event = matches!(model.events[signal].cause, Cause::Automata { .. });
                all.push(Occasion { events, is_event });
            }
        }
        Occasions { all, positions }
    }

    pub fn among(&self, events: &EventSet) -> Vec<&Occasion> {
        let positions = events.iter().filter_map(|event| self.positions[event]).unique();
        positions.map(|position| &self.all[position]).collect()
    }

    /// An event that CIF lacks, and that the state of a plain controller depends on.
    pub fn unwritable_event(&self, automaton: &Automaton) -> Option<EventId> {
        let confusion = |occasion: &Occasion, state| {
            let mut steps = occasion.steps(automaton, state).peekable();
            let usual = if occasion.is_event { steps.peek()?.1 } else { state };
            steps.find(|&(_, target)| target != usual).map(|(event, _)| event)
        };
        (self.among(&automaton.alphabet).into_iter()).find_map(|occasion| {
            automaton.graph.states().find_map(|state| confusion(occasion, state))
        })
    }
}

impl Occasion {
    /// Where `automaton` lacks some of the events, they cannot come, as none is controllable.
    pub fn steps(
        &self,
        automaton: &Automaton,
        state: StateId,
    ) -> impl Iterator<Item = (EventId, StateId)> {
        self.events.iter().filter_map(move |&event| Some((event, automaton.follow(state, event)?)))
    }
}

pub fn lacking(model: &Model, controller: &str, event: EventId) -> Problem {
    let what = match model.events[event].cause {
        Cause::Automata { .. } => "one of several outcomes",
        Cause::Input { .. } => "the change of an input",
        Cause::Start { .. } => "an initial value",
    };
    let (controller, event) = (ticked(controller), ticked(&model.events[event].name));
    Problem::error(format!("cannot write {controller} as CIF: its state depends on {event}"))
        .help(format!("CIF has no event for {what}; write .slm"))
}
