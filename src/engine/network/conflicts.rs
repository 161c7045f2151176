//! Pairs of signals that do not commute in SUP.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rayon::prelude::*;

use crate::base::automaton::{EventId, EventSet, PlcId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::base::union_find::UnionFind;
use crate::engine::localize::symbolic::strings_into;
use crate::engine::mdd::{Node, Relation, with_stack};
use crate::engine::supervisor::symbolic::{
    Diagram, EventFootprint, Interference, Space, interfering,
};
use crate::model::{Lock, Members, Model, Placement};

/// Two events of different signals that some state of the diagram enables together, and that do not
/// commute there.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub events: [EventId; 2],
    pub kind: Interference,
    subsystem: usize,
}

/// A string of SUP after which two events conflict, and the state that it ends in.
pub struct ConflictWitness {
    pub string: Vec<EventId>,
    pub state: Vec<u64>,
}

impl Conflict {
    pub fn signals(&self, model: &Model) -> [EventId; 2] {
        self.events.map(|event| model.events[event].signal)
    }

    /// Whether a command makes a sensor's event impossible.
    pub fn is_race(&self, model: &Model) -> bool {
        self.kind == Interference::Disabling
            && self.events.map(|it| model.events[it].controllable) == [true, false]
    }

    /// By plain stepping.
    fn shows_in(&self, model: &Model, diagram: &Diagram, state: &[u64]) -> bool {
        let (step, [first, second]) =
            (|from: &[u64], event| diagram.step(model, from, event), self.events);
        let (Some(after_first), Some(after_second)) = (step(state, first), step(state, second))
        else {
            return false;
        };
        let ends = [step(&after_first, second), step(&after_second, first)];
        diagram.contains(model, state)
            && match self.kind {
                Interference::Disabling => ends[0].is_none(),
                Interference::Order => ends[0] != ends[1],
            }
    }
}

fn in_subsystem(
    model: &Model,
    (diagram, subsystem): (&Diagram, usize),
    members: &Members,
    limits: Limits,
) -> Result<Vec<Conflict>> {
    let (own, home) = (&diagram.subsystems[subsystem], diagram.home(model));
    let (mut space, states) = Diagram::space(model, &[own], limits)?;
    let mut footprints: Vec<_> =
        own.events.iter().map(|&it| EventFootprint::new(&mut space, states, it)).try_collect()?;
    footprints.retain(|it| !it.guard.is_empty());
    let signal = |it: &EventFootprint| model.events[it.event].signal;
    let by_signal = footprints.iter().into_group_map_by(|it| signal(it));
    let writers =
        footprints.iter().flat_map(|it| it.writes.iter().map(|&level| (level, signal(it))));
    let writers = writers.unique().into_group_map();
    let mut pairs = BTreeSet::new();
    for own in &footprints {
        let read = own.guard_reads.union(&own.effect_reads);
        for &other in
            read.filter_map(|level| writers.get(level)).flatten().filter(|&&it| it != signal(own))
        {
            let mut pair = [signal(own), other];
            pair.sort_by_key(|&it| (!model.events[it].controllable, it));
            pairs.insert(pair);
        }
    }
    let (near, mut found) = (space.point_of(&home), Vec::new());
    for [first, second] in pairs {
        // A command comes first, so a race is found before any other conflict of its two signals.
        let mut tries = vec![(Interference::Disabling, [first, second])];
        if members.taker(first) != members.taker(second) {
            tries.extend([
                (Interference::Disabling, [second, first]),
                (Interference::Order, [first, second]),
            ]);
        } else if !model.events[first].controllable || model.events[second].controllable {
            continue;
        }
        let each = tries.into_iter().flat_map(|(kind, [one, other])| {
            by_signal[&one]
                .iter()
                .cartesian_product(&by_signal[&other])
                .map(move |(&a, &b)| (kind, [a, b]))
        });
        for (kind, pair) in each {
            let set = interfering(&mut space, pair, kind)?;
            if let Some(point) = space.forest.source([set, states], Relation::IDENTITY, &near)? {
                let conflict = Conflict { events: pair.map(|it| it.event), kind, subsystem };
                if !conflict.shows_in(model, diagram, &space.tuple_of(&point, &home)) {
                    return Err(Error::Internal(
                        "two events that were found to conflict do not".into(),
                    ));
                }
                found.push(conflict);
                break;
            }
        }
    }
    Ok(found)
}

/// One for each two signals that conflict and are of different members, and for each race.
pub fn conflicts(
    model: &Model,
    diagram: &Diagram,
    members: &Members,
    limits: Limits,
) -> Result<Vec<Conflict>> {
    limits.enter(Phase::Conflicts, 0);
    let each = (0..diagram.subsystems.len()).into_par_iter().map(|subsystem| {
        let levels = diagram.subsystems[subsystem].slots.len();
        with_stack(levels, || in_subsystem(model, (diagram, subsystem), members, limits))
    });
    let mut all = each.collect::<Result<Vec<_>>>()?.concat();
    all.sort_by_key(|conflict| conflict.signals(model));
    Ok(all)
}

/// For each conflict, how it is reached. Only if SUP is not counted can that be unknown.
pub fn witnesses(
    model: &Model,
    diagram: &Diagram,
    conflicts: &[Conflict],
    limits: Limits,
) -> Result<Vec<Option<ConflictWitness>>> {
    let set_of = |space: &mut Space, states: Node, &at: &usize| {
        let [first, second] =
            conflicts[at].events.map(|event| EventFootprint::new(space, states, event));
        let set = interfering(space, [&first?, &second?], conflicts[at].kind)?;
        space.forest.and(set, states)
    };
    let mut found = conflicts.iter().map(|_| None).collect_vec();
    for (subsystem, goals) in (0..conflicts.len()).into_group_map_by(|&at| conflicts[at].subsystem)
    {
        let strings =
            strings_into(model, (diagram, &diagram.subsystems[subsystem]), &goals, set_of, limits)?;
        for (at, string) in goals.into_iter().zip(strings) {
            let Some(string) = string else { continue };
            let end = string
                .iter()
                .try_fold(model.initial_tuple(), |from, &it| diagram.step(model, &from, it));
            let state = end.filter(|state| conflicts[at].shows_in(model, diagram, state));
            let state = state
                .ok_or_else(|| Error::Internal("a string does not lead to its conflict".into()))?;
            found[at] = Some(ConflictWitness { string, state });
        }
    }
    Ok(found)
}

/// Between each two nodes, a lock for each group of signals that conflicts connect.
pub fn locks(model: &Model, placement: &Placement, conflicts: &[Conflict]) -> Vec<Lock> {
    let mut groups = BTreeMap::new();
    for signals in conflicts.iter().map(|conflict| conflict.signals(model)) {
        let [first, second] =
            signals.map(|it| placement.taker(it).expect("no initial value conflicts"));
        if first != second {
            let ends = [first.min(second), first.max(second)];
            let group = groups.entry(ends).or_insert_with(|| UnionFind::new(model.events.len()));
            group.join(signals[0].index(), signals[1].index());
        }
    }
    let lock = |mut ends: [PlcId; 2], group: Vec<usize>| {
        let signals: EventSet = group.into_iter().map(EventId::new).collect();
        // A sensor then waits only while its lock is on loan.
        let sensors = signals.minus(&model.controllable_events());
        ends.sort_by_key(|&end| Reverse(sensors.intersection(&placement.plcs[end].own).len()));
        Lock { ends, signals }
    };
    let each = groups
        .into_iter()
        .flat_map(|(ends, all)| all.into_lists().into_iter().map(move |it| lock(ends, it)));
    each.collect()
}
