//! What a certificate establishes about unobservable events and about sensors.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde::Serialize;

use super::list;
use crate::base::count::Count;
use crate::base::words::{count, exact_count};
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

/// Of the candidates in a summary.
const FEW_SENSORS: usize = 6;

fn projection_sentence(size: Option<String>) -> String {
    format!(
        "SUP's projection ({}) has SUP's strings without their unobservable events, and allows an unobservable command wherever SUP may",
        size.as_deref().unwrap_or("not counted")
    )
}

impl ObservationFact {
    /// With large counts rounded, and long lists counted.
    pub fn in_short(&self) -> String {
        match self {
            ObservationFact::Projection {
                states: Some(states),
                transitions: Some(transitions),
            } => projection_sentence(Some(format!(
                "{}, {}",
                count(states, "state"),
                count(transitions, "transition")
            ))),
            ObservationFact::CheapestSensors { candidates, cost, .. }
                if candidates.len() > FEW_SENSORS =>
            {
                format!(
                    "of the certificate's {} candidate sensors, at its costs, SUP loses something with every set that costs less than {cost}",
                    candidates.len()
                )
            }
            _ => self.to_string(),
        }
    }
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
                "SUP is the relatively observable supervisor: in each independent part, each round has kept the supremal observable part relative to what the last one left",
            ),
            ObservationFact::Maximal => {
                f.write_str("SUP is supremal among all blind supervisors, of which there need be no largest")
            }
            ObservationFact::Projection { states, transitions } => {
                let size = states.as_ref().zip(transitions.as_ref());
                let size = size.map(|it| format!("{}, {}", exact_count(it.0, "state"), exact_count(it.1, "transition")));
                f.write_str(&projection_sentence(size))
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
                "of the candidate sensors {}, SUP loses something with every set that costs less than {cost}, and nothing with {}",
candidates.iter().map(|(name, cost)| format!("{} (cost {cost})", shown(name))).join(", "),
                if kept.is_empty() { "none".into() } else { list(kept) }
            ),
        }
    }
}
