//! Splits a model into parts that share no event and no rule, and can be solved apart.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::base::union_find::UnionFind;
use crate::model::{Expr, Model, Side};

const MOST_FREE_VALUES: usize = 64;

/// The slots, events and conditions of one independent part of a model.
#[derive(Default)]
pub struct Submodel {
    /// Only those with more than one value. One part has none, and holds what reads no such slot.
    pub slots: Vec<SlotId>,
    pub events: Vec<EventId>,
    pub initial: Vec<Expr>,
    pub possible: Vec<Expr>,
    pub permitted: Vec<Expr>,
    pub marked: Vec<Expr>,
    /// Slots that should lie close together.
    pub ties: Vec<Tie>,
    /// A slot that some event changes, and another that the event only reads.
    pub readings: Vec<(SlotId, SlotId)>,
    /// Those that take all their values by themselves, whatever else happens.
    pub free: Vec<SlotId>,
}

/// Slots that one event or rule involves together.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tie {
    pub slots: Vec<SlotId>,
    pub bond: Bond,
}

/// Why slots are tied.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bond {
    /// They change together.
    Change,
    /// The plant lets some change only for some values of the others, or a rule is about their values.
    State,
    /// The specs do so.
    Permission,
    /// One event involves them all.
    Event,
}

impl Submodel {
    pub fn is_free(&self, slot: SlotId) -> bool {
        self.free.binary_search(&slot).is_ok()
    }

    /// What the order of `slots`, which are some of its own, depends on, when only `events` occur.
    pub fn core(&self, model: &Model, slots: Vec<SlotId>, events: &[EventId]) -> Submodel {
        let mut core = Submodel { slots, ..Submodel::default() };
        let kept = |(slots, bond): (BTreeSet<SlotId>, Bond)| Tie {
            slots: slots
                .into_iter()
                .filter(|slot| core.slots.binary_search(slot).is_ok())
                .collect(),
            bond,
        };
        let rules =
            self.permitted.iter().chain(&self.possible).chain(&self.initial).chain(&self.marked);
        core.ties.extend(rules.map(|rule| kept((rule.slots(), Bond::State))));
        for &event in events {
            let own = ties_of(model, event).into_iter().map(kept).collect_vec();
            core.readings.extend(readings(&own));
            core.ties.extend(own);
        }
        core.ties =
            core.ties.into_iter().filter(|tie| tie.slots.len() > 1).sorted().dedup().collect();
        core.readings = core.readings.into_iter().sorted().dedup().collect();
        core
    }
}

/// With those of each, down to what no longer splits.
pub fn conjuncts(conditions: Vec<Expr>) -> Vec<Expr> {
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

/// The groups of slots that one event reads or changes together: all of them, those that it
/// changes, and then the others.
fn ties_of(model: &Model, event: EventId) -> Vec<(BTreeSet<SlotId>, Bond)> {
    let action = model.action(event);
    let (mut moved, mut conditions) =
        (BTreeSet::new(), [vec![action.offered], vec![action.allowed]]);
    for part in &action.parts {
        for (slot, value) in part.steps.iter().flat_map(|step| &step.updates) {
            moved.extend(value.slots().into_iter().chain([*slot]));
        }
        conditions[part.side as usize]
            .push(Expr::any(part.steps.iter().map(|step| step.guard.clone())));
        conditions[part.side as usize].extend(part.steps.iter().map(|step| !step.fault.clone()));
    }
    let sides = conditions.into_iter().zip([Bond::State, Bond::Permission]);
    let reads = sides.flat_map(|(list, bond)| {
        conjuncts(list).into_iter().map(move |condition| (condition.slots(), bond))
    });
    let reads = reads.map(|(read, bond)| (&read | &moved, bond)).collect_vec();
    let all = reads.iter().flat_map(|(read, _)| read).chain(&moved).copied().collect();
    [(all, Bond::Event), (moved, Bond::Change)].into_iter().chain(reads).collect()
}

/// Each slot that an event changes with each that it only reads, given its ties.
fn readings(ties: &[Tie]) -> impl Iterator<Item = (SlotId, SlotId)> {
    let only_read = ties[0].slots.iter().copied().filter(|slot| !ties[1].slots.contains(slot));
    ties[1].slots.iter().copied().cartesian_product(only_read)
}

/// Whether `events`, which involve no other slot, lead from each of its values to every other.
fn is_connected(model: &Model, slot: SlotId, events: &[EventId]) -> bool {
    let (domain, mut steps) = (&model.slots[slot].domain, Vec::new());
    for &event in events {
        let (action, next) = (model.action(event), model.next_values(event).remove(&slot));
        let guard = Expr::all(
            action.parts.iter().map(|part| part.consents()).chain([action.offered, action.allowed]),
        );
        for from in 0..domain.size() {
            let read = |other| if other == slot { from } else { 0 };
            steps.extend(
                next.iter()
                    .filter(|_| guard.holds(&read))
                    .filter_map(|next| Some([from, domain.index_of(next.evaluate(&read))?])),
            );
        }
    }
    [0, 1].into_iter().all(|side| {
        let mut reached = BTreeSet::from([0]);
        while steps
            .iter()
            .filter(|step| reached.contains(&step[side]) && reached.insert(step[1 - side]))
            .count()
            > 0
        {}
        reached.len() == domain.size()
    })
}

pub fn submodels(model: &Model) -> Vec<Submodel> {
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
        .map(|(slots, _)| Tie { slots: slots.clone(), bond: Bond::State })
        .collect_vec();
    let (mut events, mut all_readings, mut solos) =
        (Vec::new(), BTreeSet::new(), vec![Vec::new(); model.slots.len()]);
    for event in model.running_events() {
        let own = ties_of(model, event)
            .into_iter()
            .map(|(slots, bond)| Tie { slots: varying(slots), bond })
            .collect_vec();
        events.push((own[0].slots.first().copied(), event));
        all_readings.extend(readings(&own));
        if let [only] = own[0].slots[..] {
            solos[only].push(event);
        }
        ties.extend(own);
    }
    // The outcomes of an event count as one transition, so they must lie in one part.
    let mut anchors = BTreeMap::new();
    for &(slot, event) in &events {
        let Some(slot) = slot else { continue };
        let anchor = *anchors.entry(model.events[event].signal).or_insert(slot);
        ties.push(Tie { slots: varying([anchor, slot].into()), bond: Bond::Event });
    }
    for (slot, event) in &mut events {
        *slot = anchors.get(&model.events[*event].signal).copied();
    }
    ties.retain(|tie| tie.slots.len() > 1);
    ties.sort_unstable();
    ties.dedup();

    let mut classes = UnionFind::new(model.slots.len());
    for (a, b) in ties.iter().flat_map(|tie| tie.slots.iter().tuple_windows()) {
        classes.join(a.index(), b.index());
    }
    let homes = model.slot_ids().map(|slot| SlotId::new(classes.root(slot.index()))).collect_vec();
    let mut parts = BTreeMap::<Option<SlotId>, Submodel>::new();
    let home = |slot: Option<&SlotId>| slot.map(|&slot| homes[slot]);
    let in_rules = conditions[1..3].iter().flatten().flat_map(|(slots, _)| slots);
    let bound: BTreeSet<SlotId> = ties
        .iter()
        .filter(|tie| tie.bond == Bond::Change)
        .flat_map(|tie| &tie.slots)
        .chain(in_rules)
        .copied()
        .collect();
    all_readings.into_iter().for_each(|reading| {
        parts.entry(home(Some(&reading.0))).or_default().readings.push(reading)
    });
    for slot in varying(model.running_slots().collect()) {
        let part = parts.entry(home(Some(&slot))).or_default();
        part.slots.push(slot);
        let is_small = model.slots[slot].domain.size() <= MOST_FREE_VALUES;
        part.free.extend(
            (is_small && !bound.contains(&slot) && is_connected(model, slot, &solos[slot]))
                .then_some(slot),
        );
    }
    events
        .into_iter()
        .for_each(|(slot, event)| parts.entry(home(slot.as_ref())).or_default().events.push(event));
    ties.into_iter()
        .for_each(|tie| parts.entry(home(tie.slots.first())).or_default().ties.push(tie));
    for (kind, list) in conditions.into_iter().enumerate() {
        for (slots, condition) in list {
            let Submodel { initial, possible, permitted, marked, .. } =
                parts.entry(home(slots.first())).or_default();
            [initial, possible, permitted, marked][kind].push(condition);
        }
    }
    parts.into_values().collect()
}
