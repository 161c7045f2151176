//! Events that no supervisor can see, and the models that take them into account.
//!
//! SUP under partial observation is the ordinary SUP of another model, which has a `Restriction` for
//! each part that loses behaviour. So every later job needs no method of its own.

mod parts;
mod restriction;
mod sensors;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::{Cause, Model, shown};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::{Span, ticked};
use crate::base::words::words;
pub use parts::IndependentPart;
pub use restriction::Restriction;
pub use sensors::Sensor;

words!(
    /// Which supervisor is meant, where some events are unobservable.
    #[derive(Default)]
    #[non_exhaustive]
    ObservationKind {
        /// The controllable and relatively observable one, as TCT's `supconrobs` finds it.
        #[default]
        Relative = "relative",
        /// The supremal controllable and normal one. It never disables an unobservable event.
        Normal = "normal",
    }
);

/// What a model says of the events that nothing can see.
#[derive(Clone, Debug, Default)]
pub struct Unobservable {
    /// In whole signals. The initial value of such an input is among them.
    pub events: EventSet,
    /// Each signal that the user has named, with the place.
    pub named: BTreeMap<EventId, Span>,
    pub kind: ObservationKind,
}

/// How a model has come from the user's.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub original: Arc<Model>,
    /// The positions in `Model::unobserved_parts` of those whose supervisor was worked out state by
    /// state. In the others, controllers have shown that nothing is lost.
    pub listed_parts: Vec<usize>,
    pub loss: Option<LostString>,
    /// In a model as nodes see it: the commands that a node may start although the plant cannot do them.
    pub unsure_commands: EventSet,
}

/// Something that SUP has if every event is seen, and else not.
#[derive(Clone, Debug)]
pub struct LostString {
    pub lost: Vec<EventId>,
    /// It looks the same, and the plant has it, but no supervisor may.
    pub twin: Vec<EventId>,
    /// Whether it is only the marking of `lost` that is lost.
    pub is_of_marking: bool,
    /// Why no supervisor may have `twin`, as a clause.
    pub reason: String,
}

impl LostString {
    /// Two sentences, without the last full stop.
    pub fn describe(&self, model: &Model) -> String {
        let [lost, twin] = [&self.lost, &self.twin].map(|it| match it.is_empty() {
            true => "the empty string".into(),
            false => ticked(model.show_string(it)),
        });
        let (what, verb) = match self.is_of_marking {
            true => ("is no longer marked", "marked"),
            false => ("is lost", "allowed"),
        };
        format!(
            "{lost} {what}. It cannot be told from {twin}, which must not be {verb} because {}",
            self.reason
        )
    }
}

impl Model {
    pub fn hides_events(&self) -> bool {
        !self.unobservable.events.is_empty()
    }

    pub fn is_unobservable(&self, event: EventId) -> bool {
        self.unobservable.events.contains(event)
    }

    pub fn observable_events(&self) -> EventSet {
        self.all_events().minus(&self.unobservable.events)
    }

    /// As the user has named them.
    pub fn unobservable_names(&self) -> Vec<&str> {
        self.unobservable.named.keys().map(|&it| &*self.events[it].signal_name).collect()
    }

    pub fn show_unobservable(&self) -> String {
        self.unobservable_names().into_iter().map(shown).join(", ")
    }

    /// The model as the user gave it.
    pub fn original(&self) -> &Model {
        self.derivation.as_ref().map_or(self, |it| &it.original)
    }

    pub fn lost_string(&self) -> Option<&LostString> {
        self.derivation.as_ref()?.loss.as_ref()
    }

    /// Whether SUP loses nothing in `part` if it is blind there. A normal one must also never disable
    /// an unobservable command.
    pub fn is_blindness_enough(&self, part: &IndependentPart) -> bool {
        let hidden = part.events.intersection(&self.unobservable.events);
        self.unobservable.kind == ObservationKind::Relative
            || hidden.is_disjoint(&self.controllable_events())
    }

    /// Those that `verify` is to work out. Only controllers can spare it that.
    pub fn listed_parts(&self, has_controllers: bool) -> Vec<usize> {
        match &self.derivation {
            Some(it) if has_controllers => it.listed_parts.clone(),
            Some(it) => (0..it.original.unobserved_parts().len()).collect(),
            None => Vec::new(),
        }
    }

    pub fn unsure_commands(&self) -> EventSet {
        self.derivation.iter().flat_map(|it| it.unsure_commands.iter()).collect()
    }

    /// All that is seen by the sensor for `signal`: of an input, the initial value too.
    pub fn sensed_with(&self, signal: EventId) -> impl Iterator<Item = EventId> {
        let input = match self.events[signal].cause {
            Cause::Input { slot, .. } => Some(slot),
            _ => None,
        };
        let starts = input.into_iter().flat_map(move |slot| {
            self.event_ids().filter(
                move |&it| matches!(self.events[it].cause, Cause::Start { slot: own, .. } if own == slot),
            )
        });
        self.signal_of(signal).chain(starts)
    }

    /// Makes just these signals unobservable.
    pub(in crate::model) fn hide(&mut self, named: BTreeMap<EventId, Span>) {
        self.unobservable.events = named.keys().flat_map(|&it| self.sensed_with(it)).collect();
        self.unobservable.named = named;
    }

    /// Why a restriction has no string, as a clause. It must not say that no supervisor exists.
    pub(in crate::model) fn describe_total_loss(&self) -> String {
        let events = self.show_unobservable();
        let hides_commands = !self.unobservable.events.is_disjoint(&self.controllable_events());
        match self.unobservable.kind {
            ObservationKind::Normal if hides_commands => format!(
                "without seeing {events}, no normal supervisor will do, since it may not disable what it cannot see; the relatively observable one may allow more"
            ),
            ObservationKind::Normal => {
                format!("without seeing {events}, no normal supervisor will do")
            }
            ObservationKind::Relative => format!(
                "without seeing {events}, the relatively observable one gives up every string, though another kind may not"
            ),
        }
    }

    /// Why a restriction stops an event, as a clause.
    pub(in crate::model) fn describe_uncertainty(&self) -> String {
        format!(
            "with {} unobservable, this supervisor cannot be sure that it is safe and does not block",
            self.show_unobservable()
        )
    }
}
