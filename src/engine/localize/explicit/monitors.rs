//! Automata that disable nothing and carry the specs' marking.

use std::collections::{BTreeMap, BTreeSet};

use super::best_controller;
use crate::base::automaton::{Automaton, EventSet, Graph, RowSet, SlotId, StateId};
use crate::base::diagnostic::Result;
use crate::engine::localize::{Depth, Settings};
use crate::model::{Expr, Model, Side, Supervisor};
use crate::trusted::definitions::{Machine, Role};

/// With `needs_one`, there is a monitor even if all states are marked.
pub fn monitors(
    model: &Model,
    supervisor: &Supervisor,
    needs_one: bool,
    settings: &Settings,
) -> Result<Vec<(String, Automaton)>> {
    let withholds = supervisor.classes().any(|data| data.withholds_mark());
    let mut monitors = Vec::new();
    for (id, spec) in model.component_ids().zip(&model.components).skip(model.plant_count) {
        let monitor = match spec.guarded {
            _ if spec.automaton.marked.is_full() => continue,
            None => completed(model, &spec.automaton),
            Some(_) if withholds => {
                let marked = spec.automaton.marked.ones().map(|state| Expr::Is(id.into(), state));
                watching(model, supervisor, &Expr::any(marked))
            }
            Some(_) => continue,
        };
        monitors.push((format!("MON_{}", spec.name), monitor));
    }
    for (name, condition) in model.marking_rules(Side::Spec).filter(|_| withholds) {
        monitors.push((name, watching(model, supervisor, condition)));
    }
    let is_blind = |it: &(String, Automaton)| it.1.alphabet.is_disjoint(&model.unobservable.events);
    if !model.restrictions.is_empty() || !monitors.iter().all(is_blind) {
        let (role, settings) =
            (&Role::of_monitor(model), &Settings { depth: Depth::FAST, ..settings.clone() });
        let blind =
            withholds.then(|| best_controller(role, Machine::of(supervisor, role), settings));
        monitors = Vec::from_iter(blind.transpose()?.map(|it| ("MON".into(), it)));
    }
    if monitors.is_empty() && needs_one {
        let mut everything = Automaton::empty(EventSet::default());
        everything.graph.push_state([]);
        everything.marked.grow_and_insert(0);
        monitors.push(("MON".into(), everything));
    }
    Ok(monitors)
}

pub fn completed(model: &Model, spec: &Automaton) -> Automaton {
    let spec = &spec.reachable_part(|_| true).0;
    spec.rewired(model.whole_signals(&spec.graph.moving_events()), |state, event| {
        spec.graph.step(state, model.events[event].signal).or(Some(state))
    })
}

/// SUP as far as `marked` depends on it: states that agree on those slots move alike.
fn watching(model: &Model, supervisor: &Supervisor, marked: &Expr) -> Automaton {
    let slots: BTreeSet<SlotId> = model.dependencies().closure(marked.slots());
    let (mut seen, mut key) = (RowSet::new(model.layout.width), model.layout.initial());
    let cell = |state| {
        for field in slots.iter().map(|&slot| model.layout.fields[slot]) {
            field.set(&mut key, field.get(supervisor.tuple(state)));
        }
        StateId::new(seen.insert(&key))
    };
    let cells: Vec<StateId> = supervisor.graph.states().map(cell).collect();
    let mut rows = vec![BTreeMap::new(); seen.len()];
    for (source, event, target) in supervisor.graph.transitions() {
        rows[cells[source]].insert(event, cells[target]);
    }
    let mut graph = Graph::default();
    rows.into_iter().for_each(|row| graph.push_state(row));
    let mut quotient = Automaton { alphabet: graph.events(), graph, marked: Default::default() };
    quotient.marked.grow(seen.len());
    quotient
        .marked
        .extend((0..seen.len()).filter(|&cell| model.holds(marked, seen.rows.get(cell))));
    let monitor = quotient.rewired(quotient.graph.moving_events(), |state, event| {
        quotient.graph.step(state, event).or(Some(state))
    });
    monitor.reachable_part(|_| true).0
}
