//! Plausibility checks: how a unit tells that an event cannot have occurred.
//!
//! A controller says anything about events that cannot occur, so the checks come from the model, and
//! keep variables of their own. Each check accepts every string of SUP, as the unit hears it.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::Unit;
use super::observer::{Estimate, MOST_STATES, ObservedAutomaton, Observer, Reception, Recovery};
use super::preconditions::{Preconditions, slot_automaton};
use super::watch::{Watch, watch};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::model::{Cause, Domain, Model, Supervisor};

/// An observer of one slot with more states is a table, and its states have no names.
const MOST_NAMED_STATES: usize = 24;
const STEPS_ON_A_SLOT: usize = 200_000;
/// For all units together.
const STEPS_ON_SUP: usize = 10_000_000;

/// How the generated code is told of events.
#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    OneByOne,
    /// Several may come at once, in no order, and a check may then lose track.
    InScans,
}

/// Adds to units the checks for impossible events.
pub struct UnitChecker<'a> {
    model: &'a Model,
    preconditions: &'a Preconditions,
    sup: Option<ObservedAutomaton>,
    delivery: Delivery,
    depth: usize,
}

fn reception(model: &Model, unit: &Unit, depth: usize) -> Reception {
    let is_edge = |event: EventId| {
        let event = &model.events[event];
        !event.controllable && matches!(event.cause, Cause::Automata { .. })
    };
    let is_own = |event: EventId| match (unit.agent, model.events[event].owner) {
        (Some(agent), Some(plant)) => model.agents[agent].plants.contains(&plant),
        (agent, _) => agent.is_none(),
    };
    // The unit decides rightly without these, so it must not count on their being connected.
    let is_optional = |&event: &EventId| match unit.hears.contains(event) {
        true if model.events[event].is_start() => true,
        true => is_edge(event) && !unit.logic.rules.contains_key(&event),
        false => is_edge(event) && is_own(event),
    };
    let spare: EventSet = model.observable_events().iter().filter(is_optional).collect();
    let told = unit.commands.union(&unit.hears).minus(&model.unobservable.events);
    Reception {
        prompt: told.minus(&spare).minus(&unit.may_be_late),
        optional: spare.minus(&unit.may_be_late),
        late: unit.may_be_late.minus(&spare),
        depth,
    }
}

impl<'a> UnitChecker<'a> {
    /// With `supervisor`, a unit gets an observer of all of SUP wherever that is small.
    pub fn new(
        model: &'a Model,
        preconditions: &'a Preconditions,
        supervisor: Option<&Supervisor>,
        delivery: Delivery,
        depth: usize,
    ) -> Self {
        let sup = supervisor.map(|Supervisor { graph, .. }| {
            let from = |state| graph.from(state).map(|(event, to)| (event, to.index())).collect();
            let transitions = graph.states().map(from).collect();
            ObservedAutomaton { alphabet: model.all_events(), initial: 0, transitions }
        });
        UnitChecker { model, preconditions, sup, delivery, depth }
    }

    /// `unit.may_be_late` must be settled.
    pub fn add_checks(&self, unit: &mut Unit) {
        let (model, reception) = (self.model, reception(self.model, unit, self.depth));
        let whole = self.observer_of_sup(&reception);
        unit.knows_sup = whole.is_some();
        // An observer of SUP that has lost track leaves the work to those of the slots.
        if whole.is_none() || self.delivery == Delivery::InScans {
            self.add_slots(unit, &reception);
        }
        if let Some(whole) = whole.filter(Observer::refuses_something) {
            unit.logic.add_check_table("SUP", &whole);
        }
        let checked = unit.logic.checks.keys().copied().collect();
        unit.may_hear = model.whole_signals(&checked).minus(&unit.commands).minus(&unit.hears);
    }

    fn observer_of_sup(&self, reception: &Reception) -> Option<Observer> {
        let recovery = match self.delivery {
            Delivery::OneByOne => Recovery::Needless,
            Delivery::InScans => Recovery::Never,
        };
        let steps = STEPS_ON_SUP / self.model.agents.len().max(1);
        Observer::new(self.model, self.sup.as_ref()?, reception, recovery, steps)?.minimized(|_| ())
    }

    fn add_slots(&self, unit: &mut Unit, reception: &Reception) {
        let (model, heard) = (self.model, reception.events());
        let involved = heard.iter().filter_map(|event| self.preconditions.get(&event));
        let slots: BTreeSet<SlotId> = involved.flat_map(|own| &own.slots).copied().collect();
        let (mut watches, mut tables) = (BTreeMap::new(), Vec::new());
        for slot in slots.into_iter().filter(|&slot| model.slots[slot].domain.size() > 1) {
            if self.can_copy(slot, reception) {
                let mut writers = model.dependencies().writers[slot].iter();
                let may_be_lost = self.delivery == Delivery::InScans
                    && writers.any(|event| !model.events[event].controllable);
                watches.insert(slot, Watch::Copy { may_be_lost });
            } else if let Some(observer) = self.observer_of(slot, &unit.commands, reception) {
                match observer.estimates.len() {
                    ..=MOST_NAMED_STATES => _ = watches.insert(slot, Watch::Estimate(observer)),
                    _ if observer.refuses_something() => tables.push((slot, observer)),
                    _ => {}
                }
            }
        }
        let timely = reception.prompt.union(&reception.optional);
        let (factored, resets) = watch(model, self.preconditions, watches, &timely, &unit.commands);
        unit.logic.add_check_trackers(model, &factored, &resets);
        for (slot, observer) in tables {
            unit.logic.add_check_table(&model.slots[slot].name, &observer);
        }
    }

    /// Whether it is a number that the unit can always compute.
    fn can_copy(&self, slot: SlotId, reception: &Reception) -> bool {
        let (own, known) = (&self.model.slots[slot], self.model.dependencies());
        matches!(own.domain, Domain::Range(..))
            && own.initial.len() == 1
            && known.reads[slot].is_empty()
            && known.writers[slot].is_subset(&reception.prompt)
    }

    /// The best that is small enough. One that passes over the late events knows less.
    fn observer_of(
        &self,
        slot: SlotId,
        commands: &EventSet,
        reception: &Reception,
    ) -> Option<Observer> {
        (self.model.slots[slot].domain.size() < MOST_STATES).then_some(())?;
        let observed = slot_automaton(self.model, self.preconditions, slot, commands);
        let recoveries: &[_] = match self.delivery {
            Delivery::OneByOne => &[Recovery::Needless],
            Delivery::InScans => &[Recovery::Relearn, Recovery::Never],
        };
        let timely = Reception { late: EventSet::default(), ..reception.clone() };
        [reception, &timely].into_iter().cartesian_product(recoveries).find_map(|(heard, &how)| {
            let observer = Observer::new(self.model, &observed, heard, how, STEPS_ON_A_SLOT)?;
            observer.minimized(|estimate: &Estimate| estimate.states.clone())
        })
    }
}
