//! How a model is connected to a PLC's pins and clock.

mod draft;

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet, PinId, SlotId};
use crate::base::diagnostic::{Diagnostics, Problem, Result, Span, ticked};
use crate::model::{Cause, Domain, Expr, Model, Name};

/// A length of time, as a PLC's clock counts it.
pub type Milliseconds = u32;

/// An input or an output.
#[derive(Clone, Debug)]
pub struct Pin {
    pub name: Name,
    pub is_output: bool,
    /// If not, it holds a whole number.
    pub is_bit: bool,
    /// Such as `%IX0.3`.
    pub address: Option<String>,
    /// Where its address is given, or else where it is first named.
    pub span: Span,
}

/// One connection.
#[derive(Clone, Debug)]
pub enum Wire {
    /// `events` take it low and high. The model has it high just where `when` holds.
    Level {
        pin: PinId,
        events: [EventId; 2],
        when: Expr,
    },
    /// Each edge is one event.
    Edge {
        pin: PinId,
        event: EventId,
        is_rising: bool,
    },
    /// An input of the model follows the pin.
    Value {
        pin: PinId,
        slot: SlotId,
    },
    /// At power-up, the pin gives an initial value that the model leaves open.
    Start {
        pin: PinId,
        slot: SlotId,
    },
    /// The event occurs once it has been enabled for so long.
    Timer {
        event: EventId,
        time: Option<Milliseconds>,
    },
    /// The command starts only while the pin is high, and at most once in a scan.
    Request {
        pin: PinId,
        event: EventId,
    },
    /// The command starts whenever it is allowed, as does one with no wire.
    Auto(EventId),
    Output {
        pin: PinId,
        when: Expr,
        safe: bool,
    },
    /// The pin is high in each scan in which the event is taken.
    Pulse {
        pin: PinId,
        event: EventId,
    },
}

/// The times that hold for every node.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub scan: Milliseconds,
    /// How long a peer may be silent.
    pub silence: Milliseconds,
    /// How long a sensor's change may stay impossible.
    pub patience: Milliseconds,
}

/// All connections of a model.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    pub pins: Vec<Pin>,
    /// Each with its row.
    pub wires: Vec<(Wire, Span)>,
    pub timing: Timing,
}

/// Pins, each with a value that it must have.
pub type PinValues = Vec<(PinId, i64)>;

impl Default for Timing {
    fn default() -> Self {
        Timing { scan: 10, silence: 1_000, patience: 1_000 }
    }
}

impl Wire {
    pub fn pin(&self) -> Option<PinId> {
        match *self {
            Wire::Timer { .. } | Wire::Auto(_) => None,
            Wire::Level { pin, .. }
            | Wire::Edge { pin, .. }
            | Wire::Value { pin, .. }
            | Wire::Start { pin, .. }
            | Wire::Request { pin, .. }
            | Wire::Output { pin, .. }
            | Wire::Pulse { pin, .. } => Some(pin),
        }
    }

    /// The events whose occurrence it decides.
    pub fn events(&self, model: &Model) -> Vec<EventId> {
        match *self {
            Wire::Level { events, .. } => events.into(),
            Wire::Edge { event, .. }
            | Wire::Timer { event, .. }
            | Wire::Request { event, .. }
            | Wire::Auto(event) => vec![event],
            Wire::Value { slot, .. } => model.setters(slot, false).map(|it| it.0).collect(),
            Wire::Start { slot, .. } => model.setters(slot, true).map(|it| it.0).collect(),
            Wire::Output { .. } | Wire::Pulse { .. } => Vec::new(),
        }
    }
}

impl Model {
    /// Whether it has `setters` that can be observed.
    pub fn is_sensed(&self, slot: SlotId, at_start: bool) -> bool {
        self.setters(slot, at_start).any(|it| !self.is_unobservable(it.0))
    }

    /// The events that change an input, or else those that give a slot its initial value; each with the value's index.
    pub fn setters(&self, slot: SlotId, at_start: bool) -> impl Iterator<Item = (EventId, usize)> {
        self.dependencies().writers[slot].iter().filter_map(move |event| {
            match self.events[event].cause {
                Cause::Input { index, .. } if !at_start => Some((event, index)),
                Cause::Start { slot: set, index, .. } if at_start && set == slot => {
                    Some((event, index))
                }
                _ => None,
            }
        })
    }
}

impl Wiring {
    pub fn all(&self) -> impl Iterator<Item = &Wire> + Clone {
        self.wires.iter().map(|(wire, _)| wire)
    }

    /// A table can be checked without them, but no code can be written.
    pub fn require_times(&self, model: &Model) -> Result<()> {
        let mut problems = Diagnostics::default();
        for (wire, span) in &self.wires {
            if let Wire::Timer { event, time: None } = *wire {
                let problem = Problem::error(format!(
                    "the timer {} has no time",
                    ticked(&model.events[event].name)
                ));
                problems.push(
                    problem.at(span, "this row").help("write one under `time`, such as `2 s`"),
                );
            }
        }
        problems.stop_on_error()
    }

    /// `model` is as the nodes see it. A command must not start by itself while the plant may not be ready for it.
    pub fn require_requests(&self, model: &Model) -> Result<()> {
        let mut problems = Diagnostics::default();
        for event in self.automatic(model).intersection(&model.unsure_commands()).iter() {
            let row = self.wires.iter().find(|it| matches!(it.0, Wire::Auto(own) if own == event));
            let message = format!(
                "{} cannot start by itself: with {} unobservable, no node can tell when the plant is ready for it",
                ticked(&model.events[event].name),
                model.show_unobservable()
            );
            let place =
                row.map_or((&model.events[event].span, "declared here"), |it| (&it.1, "this row"));
            problems
                .push(Problem::error(message).at(place.0, place.1).help("give it a `request` row"));
        }
        problems.stop_on_error()
    }

    /// The commands that wait for no request.
    pub fn automatic(&self, model: &Model) -> EventSet {
        let requested = self.all().filter_map(|it| {
            if let Wire::Request { event, .. } = *it { Some(event) } else { None }
        });
        model.controllable_events().minus(&requested.collect())
    }

    /// For each initial value of an open slot, what the pins then show. `None` if they cannot tell.
    pub fn start_values(&self, model: &Model, slot: SlotId) -> Option<Vec<(EventId, PinValues)>> {
        let domain: &Domain = &model.slots[slot].domain;
        let direct = self.all().find_map(|wire| match *wire {
            Wire::Value { pin, slot: own } | Wire::Start { pin, slot: own } if own == slot => {
                Some(pin)
            }
            _ => None,
        });
        let levels = self.all().filter_map(|wire| match wire {
            Wire::Level { pin, when, .. } => Some((*pin, model.at_the_start(when))),
            _ => None,
        });
        let levels = levels.filter(|(_, when)| when.slots().into_iter().eq([slot])).collect_vec();
        let shown = |index: usize| match direct {
            Some(pin) => vec![(pin, domain.least() + index as i64)],
            None => levels.iter().map(|(pin, when)| (*pin, when.evaluate(&|_| index))).collect(),
        };
        let values =
            model.setters(slot, true).map(|(event, index)| (event, shown(index))).collect_vec();
        values.iter().map(|it| &it.1).all_unique().then_some(values)
    }
}
