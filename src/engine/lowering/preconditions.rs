//! What must hold in the model's state for an event to occur, and what that says of one slot.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::observer::ObservedAutomaton;
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::model::{Action, Cause, Comparison, Expr, Model, Operator, Side};

/// Conditions that all hold wherever the plant can do an event, or wherever SUP allows it.
pub struct Precondition {
    pub action: Action,
    /// The new value of each slot that it can change.
    pub next: BTreeMap<SlotId, Expr>,
    pub of_plant: Vec<Expr>,
    pub of_specs: Vec<Expr>,
    /// The slots that it reads or changes.
    pub slots: BTreeSet<SlotId>,
}

/// For each event but those that give the initial values.
pub type Preconditions = BTreeMap<EventId, Precondition>;

fn conjuncts(expr: Expr) -> Vec<Expr> {
    match expr {
        Expr::All(parts) => parts.into_iter().flat_map(conjuncts).collect(),
        Expr::Named(definition) => conjuncts(definition.expr.clone()),
        Expr::Truth(true) => Vec::new(),
        other => vec![other],
    }
}

/// That `condition` will hold once the slots have their `next` values.
pub fn afterwards(model: &Model, next: &BTreeMap<SlotId, Expr>, condition: &Expr) -> Expr {
    condition.with_leaves(&|leaf| match *leaf {
        Expr::Is(slot, index) => {
            let wanted = model.slots[slot].domain.least() + index as i64;
            Some(match next.get(&slot)? {
                &Expr::Truth(value) => Expr::Truth(i64::from(value) == wanted),
                &Expr::Number(value) => Expr::Truth(value == wanted),
                value => Expr::compare(Comparison::Equal, value.clone(), Expr::Number(wanted)),
            })
        }
        Expr::Value(slot, least) => {
            let value = next.get(&slot)?.clone();
            Some(match least - model.slots[slot].domain.least() {
                0 => value,
                by => Expr::Arithmetic(Box::new(value), vec![(Operator::Add, Expr::Number(by))]),
            })
        }
        _ => None,
    })
}

pub fn preconditions(model: &Model) -> Preconditions {
    let invariants = [model.possible(), model.permitted()].map(|rules| {
        rules.into_iter().flat_map(conjuncts).map(|rule| (rule.slots(), rule)).collect_vec()
    });
    let precondition = |event: EventId| {
        let (action, next) = (model.action(event), model.next_values(event));
        let of_side = |side: Side, rules: &Expr| {
            let parts = action.parts.iter().filter(|part| part.side == side);
            let touched = (invariants[side as usize].iter())
                .filter(|(slots, _)| next.keys().any(|slot| slots.contains(slot)))
                .map(|(_, rule)| afterwards(model, &next, rule));
            let all = parts.map(|part| part.consents()).chain([rules.clone()]).chain(touched);
            all.flat_map(conjuncts).collect_vec()
        };
        let of_plant = of_side(Side::Plant, &action.offered);
        let of_specs = of_side(Side::Spec, &action.allowed);
        let read = of_plant.iter().chain(&of_specs).flat_map(Expr::slots);
        let slots = read.chain(next.keys().copied()).collect();
        (event, Precondition { action, next, of_plant, of_specs, slots })
    };
    model.running_events().map(precondition).collect()
}

/// Bounds on `expr` where `slot` has the value with this index, and nothing else is known.
pub fn bounds_at(model: &Model, expr: &Expr, slot: SlotId, index: usize) -> (i64, i64) {
    expr.bounds(&|read| match read == slot {
        true => (index as i64, index as i64),
        false => model.slots[read].domain.indices(),
    })
}

impl Precondition {
    /// The controllers themselves see to it that their unit's own commands keep to the specs.
    pub fn conditions(&self, is_command: bool) -> impl Iterator<Item = &Expr> {
        self.of_plant.iter().chain(self.of_specs.iter().filter(move |_| !is_command))
    }

    /// The indices that `slot` may have after the event, if it has `index` before.
    fn successors(&self, model: &Model, slot: SlotId, index: usize) -> BTreeSet<usize> {
        let (domain, bounds) = (&model.slots[slot].domain, |it| bounds_at(model, it, slot, index));
        let mut parts = self.action.parts.iter();
        let Some(writer) = parts.find(|part| {
            part.steps.iter().flat_map(|step| &step.updates).any(|update| update.0 == slot)
        }) else {
            return [index].into();
        };
        let mut found = BTreeSet::new();
        for step in writer.steps.iter().filter(|step| bounds(&step.guard).1 == 1) {
            let value = step.updates.iter().find(|update| update.0 == slot);
            match value.map(|(_, value)| bounds(value)) {
                Some((low, high)) => found.extend(
                    (0..domain.size())
                        .filter(|&to| (low..=high).contains(&(domain.least() + to as i64))),
                ),
                None => _ = found.insert(index),
            }
        }
        let may_stay = writer.follows && writer.steps.iter().all(|it| bounds(&it.guard).0 == 0);
        found.extend(may_stay.then_some(index));
        found
    }
}

/// One slot as an automaton, which has every string of SUP. Its states are the indices of the
/// values, and one more for the time before it has its initial value.
pub fn slot_automaton(
    model: &Model,
    all: &Preconditions,
    slot: SlotId,
    commands: &EventSet,
) -> ObservedAutomaton {
    let (size, mut alphabet) = (model.slots[slot].domain.size(), EventSet::default());
    let mut transitions = vec![Vec::new(); size + 1];
    for (&event, own) in all.iter().filter(|(_, own)| own.slots.contains(&slot)) {
        let conditions = own.conditions(commands.contains(event));
        let conditions = conditions.filter(|it| it.slots().contains(&slot)).collect_vec();
        let is_open = |&index: &usize| {
            conditions.iter().all(|condition| bounds_at(model, condition, slot, index).1 == 1)
        };
        for index in (0..size).filter(is_open) {
            let targets = own.successors(model, slot, index);
            transitions[index].extend(targets.into_iter().map(|target| (event, target)));
        }
        alphabet.insert(event);
    }
    for event in model.event_ids() {
        if let Cause::Start { slot: started, index, .. } = model.events[event].cause
            && started == slot
        {
            transitions[size].push((event, index));
            alphabet.insert(event);
        }
    }
    let initial = if transitions[size].is_empty() { model.slots[slot].initial[0] } else { size };
    ObservedAutomaton { alphabet, initial, transitions }
}
