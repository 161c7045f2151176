//! Works out anew what unobservable events leave of SUP, and says what that establishes.

mod generator;
mod part;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::facts::Fact;
use super::facts::observation::ObservationFact;
use super::report::{Verification, ensure};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::model::{Cause, Expr, Model, ObservationKind};
use part::Part;

/// The model that the rest of a certificate is about.
pub struct Derived {
    pub model: Model,
    /// Whether SUP differs from the one for which every event is seen.
    has_lost: bool,
    /// Whether every part with an unobservable event has been worked out.
    is_complete: bool,
    /// The slots whose initial values are unobservable, where nothing has worked out what that does.
    unseen_starts: BTreeSet<SlotId>,
}

impl Derived {
    /// The parts that are not `listed` are taken as they are with every event seen.
    pub fn new(
        model: &Model,
        listed: &[usize],
        is_network: bool,
        limits: Limits,
    ) -> Result<Derived> {
        let parts = model.unobserved_parts();
        let is_complete = listed.len() == parts.len();
        ensure(
            listed.is_sorted_by(|a, b| a < b) && listed.iter().all(|&it| it < parts.len()),
            "it lists a part with unobservable events that does not exist",
        )?;
        ensure(
            is_complete || !is_network,
            "a network needs every part with unobservable events listed",
        )?;
        let unlisted = parts.iter().enumerate().filter(|it| !listed.contains(&it.0)).map(|it| it.1);
        ensure(
            unlisted.clone().all(|it| model.is_blindness_enough(it)),
            "a normal supervisor needs every part with an unobservable command listed",
        )?;
        let unseen_start = |event: EventId| match model.events[event].cause {
            Cause::Start { slot, .. }
                if is_network || unlisted.clone().any(|it| it.events.contains(event)) =>
            {
                Some(slot)
            }
            _ => None,
        };
        let unseen_starts = model.unobservable.events.iter().filter_map(unseen_start).collect();
        let (mut automata, mut has_lost) = (Vec::new(), false);
        for own in listed.iter().map(|&it| &parts[it]) {
            let alone = model.only(own);
            let (part, sup) = Part::new(&alone, limits)?;
            let left = part.supervisor(&sup)?;
            has_lost |= left != sup;
            if is_network {
                automata.push((own, part.projection(&left)?.to_automaton()));
            } else if left != sup {
                automata.push((own, left.to_automaton()));
            }
        }
        let model = match is_network {
            true => model.as_nodes_see_it(automata, EventSet::default()),
            false => {
                model.restricted_to(automata.iter().map(|it| (it.0, &it.1)), listed.into(), None)
            }
        };
        Ok(Derived { model, has_lost, is_complete, unseen_starts })
    }

    /// Turns what has been established of `self.model` into facts about the user's. `starts` is the
    /// certificate's condition on the start, which has been checked.
    pub fn conclude(
        &self,
        checked: Verification,
        starts: Option<Expr>,
        has_sensors: bool,
    ) -> Result<Verification> {
        let (model, mut report) = (&self.model, Verification::default());
        let holds = |is_it: fn(&Fact) -> bool| {
            checked.facts.iter().any(|(fact, holds)| *holds && is_it(fact))
        };
        // No controller of a valid certificate hears an unobservable event.
        ensure(
            self.is_complete || holds(|it| matches!(it, Fact::Equivalent { .. })),
            "it neither lists a part with unobservable events, nor has controllers that do without them",
        )?;
        // None enforces the start.
        let is_start_blind = match starts {
            Some(condition) => condition.slots().is_disjoint(&self.unseen_starts),
            None => {
                self.unseen_starts.is_empty()
                    || !holds(|it| matches!(it, Fact::InitialStates { .. }))
            }
        };
        ensure(is_start_blind, "its condition on the start reads what is unobservable")?;
        ensure(
            !(has_sensors && self.has_lost),
            "it chooses sensors, but the unobservable events lose behaviour already",
        )?;
        let events = model.unobservable_names().into_iter().map(String::from).collect_vec();
        for (fact, is_established) in checked.facts.iter().cloned() {
            match fact {
                Fact::Supervisor { states, transitions, .. } if model.is_as_nodes_see_it() => {
                    report.establish(Fact::supervisor(model, None));
                    report.establish(Fact::Observation(ObservationFact::Projection {
                        states,
                        transitions,
                    }));
                }
                Fact::Supremal => {
                    let mut conclude =
                        |holds, fact| report.conclude(holds, Fact::Observation(fact));
                    conclude(true, ObservationFact::Blind { events: events.clone() });
                    match model.unobservable.kind {
                        _ if !self.has_lost => conclude(true, ObservationFact::LosesNothing),
                        ObservationKind::Normal => conclude(true, ObservationFact::SupremalNormal),
                        ObservationKind::Relative => {
                            conclude(true, ObservationFact::RelativelyObservable);
                            conclude(false, ObservationFact::Maximal);
                        }
                    }
                }
                Fact::InitialStates { condition, .. } if model.is_as_nodes_see_it() => {
                    report.establish(Fact::Observation(ObservationFact::SomeStarts { condition }))
                }
                fact => report.conclude(is_established, fact),
            }
        }
        Ok(report)
    }
}
