//! What a certificate establishes about unobservable events and about sensors.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde::Serialize;

use super::list;
use crate::base::count::Count;
use crate::base::words::exact_count;
use crate::model::{Cost, shown};

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "property", rename_all = "snake_case")]
pub enum ObservationFact {
    Blind {
        events: Vec<String>,
    },
    LosesNothing,
    SupremalNormal,
    RelativelyObservable,
    /// It is never established, and need not be true.
    Maximal,
    /// `None` if it is not counted.
    Projection {
        states: Option<Count>,
        transitions: Option<Count>,
    },
    SomeStarts {
        condition: Option<String>,
    },
    SpareSensors {
        events: Vec<String>,
    },
    CheapestSensors {
        candidates: Vec<(String, Cost)>,
        kept: Vec<String>,
        cost: Cost,
    },
}

impl Display for ObservationFact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ObservationFact::Blind { events } => write!(
                f,
                "SUP is blind to {}: after two strings that differ only there, it decides alike on each event and on the marking",
                list(events)
            ),
            ObservationFact::LosesNothing => {
                f.write_str("SUP is supremal: no supervisor allows more, even if it sees every event")
            }
            ObservationFact::SupremalNormal => {
                f.write_str("SUP is supremal among the controllable, nonblocking and normal supervisors")
            }
            ObservationFact::RelativelyObservable => f.write_str(
                "SUP is the relatively observable supervisor: each round has kept the supremal observable part relative to what the last one left",
            ),
            ObservationFact::Maximal => {
                f.write_str("SUP is supremal among all blind supervisors, of which there need be no largest")
            }
            ObservationFact::Projection { states, transitions } => {
                let size = [(states, "state"), (transitions, "transition")];
                let size = size.into_iter().filter_map(|(number, noun)| Some(exact_count(number.as_ref()?, noun)));
                let size = Some({ size }.join(", ")).filter(|it| !it.is_empty());
                write!(
                    f,
                    "SUP's projection ({}) has SUP's strings without their unobservable events, and allows an unobservable command wherever SUP may",
                    size.as_deref().unwrap_or("not counted")
                )
            }
            ObservationFact::SomeStarts { condition } => write!(
                f,
                "SUP's projection starts only in some states{}",
                condition.iter().map(|it| format!(": where {it}")).join("")
            ),
            ObservationFact::SpareSensors { events } => write!(
                f,
                "SUP loses nothing without the sensors for {}: a supervisor that hears none of them does all that it does",
                list(events)
            ),
            ObservationFact::CheapestSensors { candidates, kept, cost } => write!(
                f,
                "of the candidate sensors {}, no set with which SUP loses nothing costs less than {} does, which is {cost}",
                candidates.iter().map(|(name, cost)| format!("{} (cost {cost})", shown(name))).join(", "),
                if kept.is_empty() { "none".into() } else { list(kept) }
            ),
        }
    }
}
