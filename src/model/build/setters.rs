//! An event for each new value of an input, and for each initial value that is open.

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::{Problem, Span};
use crate::model::expr::Expr;
use crate::model::system::rule::{Side, Stipulation};
use crate::model::system::slot::{Domain, Slot, SlotKind};
use crate::model::{Cause, Event, Model};

impl Model {
    pub(super) fn add_input_events(&mut self) -> Result<(), Problem> {
        for slot in self.slot_ids() {
            let Slot { kind, domain, name, .. } = self.slots[slot].clone();
            if kind == SlotKind::Input && domain.size() > 1 {
                let values = (0..domain.size()).collect_vec();
                let cause = |index| Cause::Input { slot, index };
                self.add_setters(slot, &values, name.to_string(), cause)?;
            }
        }
        Ok(())
    }

    /// What the rules ask of an initial state.
    pub(in crate::model) fn condition_on_the_start(&self) -> Expr {
        Expr::all(self.requirements.iter().filter_map(|rule| {
            match (&rule.stipulation, rule.side) {
                (Stipulation::Starts, _) => Some(rule.condition.clone()),
                (Stipulation::Excludes, Side::Plant) => Some(!rule.condition.clone()),
                _ => None,
            }
        }))
    }

    /// A state with a slot whose initial value is open is reached through one event for each such slot.
    pub(super) fn add_start_events(&mut self) -> Result<(), Problem> {
        self.start_condition = self.condition_on_the_start();
        for slot in self.start_condition.slots() {
            let is_possible = |&index: &usize| {
                let of_slot = |other: SlotId| match other == slot {
                    true => (index as i64, index as i64),
                    false => self.slots[other].initial_bounds(),
                };
                self.start_condition.bounds(&of_slot).1 == 1
            };
            if self.slots[slot].initial.len() > 1 {
                let possible =
                    self.slots[slot].initial.iter().copied().filter(is_possible).collect_vec();
                // With none possible, one that fails must stay, or another value might pass.
                let failing = vec![self.slots[slot].initial[0]];
                self.slots[slot].initial = if possible.is_empty() { failing } else { possible };
            }
        }
        self.open_slots =
            self.slot_ids().filter(|&slot| self.slots[slot].initial.len() > 1).collect();
        for (position, slot) in self.open_slots.clone().into_iter().enumerate() {
            let left = self.open_slots.len() - position;
            let Slot { name, initial, .. } = self.slots[slot].clone();
            let cause = |index| Cause::Start { slot, index, left };
            self.add_setters(slot, &initial, format!("start:{name}"), cause)?;
        }
        if !self.open_slots.is_empty() {
            self.slots.push(Slot {
                name: "start".into(),
                short_name: "start".into(),
                kind: SlotKind::Countdown,
                owner: None,
                domain: Domain::Range(0, self.open_slots.len() as i64),
                initial: vec![self.open_slots.len()],
                span: Span::nowhere(),
            });
        }
        Ok(())
    }

    /// One signal, with an event for each of the slot's `values`.
    fn add_setters(
        &mut self,
        slot: SlotId,
        values: &[usize],
        name: String,
        cause: impl Fn(usize) -> Cause,
    ) -> Result<(), Problem> {
        let Slot { owner, domain, span, .. } = self.slots[slot].clone();
        let (signal, signal_name) = (EventId::new(self.events.len()), self.unused_event_name(name));
        self.event_ids.insert(signal_name.clone(), signal);
        for &index in values {
            self.add_event(Event {
                name: self.unused_event_name(format!("{signal_name}={}", domain.name_of(index))),
                controllable: false,
                owner: owner.filter(|owner| owner.index() < self.plant_count),
                participants: Vec::new(),
                signal,
                signal_name: signal_name.clone(),
                cause: cause(index),
                span: span.clone(),
            })?;
        }
        Ok(())
    }
}
