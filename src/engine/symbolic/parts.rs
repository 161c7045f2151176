//! Splits a model into parts that share no event and no rule, and can be solved apart.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::model::{Expr, Model, Side};

#[derive(Default)]
pub struct Part {
    /// Only those with more than one value. One part has none, and holds what reads no such slot.
    pub slots: Vec<SlotId>,
    pub events: Vec<EventId>,
    pub initial: Vec<Expr>,
    pub possible: Vec<Expr>,
    pub permitted: Vec<Expr>,
    pub marked: Vec<Expr>,
    /// Slots that should lie close together.
    pub ties: Vec<Tie>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tie {
    pub slots: Vec<SlotId>,
    /// Whether they change together, and are not only read together.
    pub is_tight: bool,
}

fn conjuncts(conditions: Vec<Expr>) -> Vec<Expr> {
    let split = |condition: Expr| match condition {
        Expr::All(parts) => conjuncts(parts),
        Expr::Named(definition) => conjuncts(vec![definition.expr.clone()]),
        Expr::Not(inner) => match *inner {
            Expr::Any(parts) => conjuncts(parts.into_iter().map(|part| !part).collect()),
            Expr::Not(inner) => conjuncts(vec![*inner]),
            inner => vec![!inner],
        },
        Expr::Truth(true) => Vec::new(),
        other => vec![other],
    };
    conditions.into_iter().flat_map(split).collect()
}

/// The groups of slots that one event reads or changes together. The first is all of them.
fn ties_of(model: &Model, event: EventId) -> Vec<(BTreeSet<SlotId>, bool)> {
    let action = model.action(event);
    let (mut moved, mut conditions) = (BTreeSet::new(), vec![action.offered, action.allowed]);
    for part in &action.parts {
        for (slot, value) in part.steps.iter().flat_map(|step| &step.updates) {
            moved.extend(value.slots().into_iter().chain([*slot]));
        }
        conditions.push(Expr::any(part.steps.iter().map(|step| step.guard.clone())));
        conditions.extend(part.steps.iter().map(|step| !step.fault.clone()));
    }
    let reads = conjuncts(conditions)
        .into_iter()
        .map(|condition| &condition.slots() | &moved)
        .collect_vec();
    let all = reads.iter().flatten().chain(&moved).copied().collect();
    [(all, false), (moved, true)]
        .into_iter()
        .chain(reads.into_iter().map(|read| (read, false)))
        .collect()
}

pub fn parts(model: &Model) -> Vec<Part> {
    let varying = |slots: BTreeSet<SlotId>| {
        slots.into_iter().filter(|&slot| model.slots[slot].domain.size() > 1).collect_vec()
    };
    let hopeless = model.component_ids().map(|id| {
        !Expr::any(model.components[id].hopeless.ones().map(|state| Expr::Is(id.into(), state)))
    });
    let conditions = [
        model.initial_conditions(),
        model.possible(),
        model.permitted().into_iter().chain(hopeless).collect(),
        [model.marked_by(Side::Plant), model.marked_by(Side::Spec)].concat(),
    ];
    let conditions = conditions.map(|list| {
        conjuncts(list)
            .into_iter()
            .map(|condition| (varying(condition.slots()), condition))
            .collect_vec()
    });
    let mut ties = conditions
        .iter()
        .flatten()
        .map(|(slots, _)| Tie { slots: slots.clone(), is_tight: false })
        .collect_vec();
    let mut events = Vec::new();
    for event in model.running_events() {
        let own = ties_of(model, event)
            .into_iter()
            .map(|(slots, is_tight)| Tie { slots: varying(slots), is_tight })
            .collect_vec();
        events.push((own[0].slots.first().copied(), event));
        ties.extend(own);
    }
    ties.retain(|tie| tie.slots.len() > 1);
    ties.sort_unstable();
    ties.dedup();

    let mut leaders = model.slot_ids().collect_vec();
    let leader = |leaders: &mut [SlotId], mut slot: SlotId| {
        while leaders[slot] != slot {
            leaders[slot] = leaders[leaders[slot]];
            slot = leaders[slot];
        }
        slot
    };
    for (&a, &b) in ties.iter().flat_map(|tie| tie.slots.iter().tuple_windows()) {
        let (a, b) = (leader(&mut leaders, a), leader(&mut leaders, b));
        leaders[a.max(b)] = a.min(b);
    }
    let homes = model.slot_ids().map(|slot| leader(&mut leaders, slot)).collect_vec();
    let mut parts = BTreeMap::<Option<SlotId>, Part>::new();
    let home = |slot: Option<&SlotId>| slot.map(|&slot| homes[slot]);
    for slot in varying(model.running_slots().collect()) {
        parts.entry(home(Some(&slot))).or_default().slots.push(slot);
    }
    events
        .into_iter()
        .for_each(|(slot, event)| parts.entry(home(slot.as_ref())).or_default().events.push(event));
    ties.into_iter()
        .for_each(|tie| parts.entry(home(tie.slots.first())).or_default().ties.push(tie));
    for (kind, list) in conditions.into_iter().enumerate() {
        for (slots, condition) in list {
            let Part { initial, possible, permitted, marked, .. } =
                parts.entry(home(slots.first())).or_default();
            [initial, possible, permitted, marked][kind].push(condition);
        }
    }
    parts.into_values().collect()
}
