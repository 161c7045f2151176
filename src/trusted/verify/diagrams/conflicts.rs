//! Checks that two events of different nodes commute wherever SUP enables both, unless they share a lock.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use oxidd::BooleanFunction;

use super::bits::{Bits, Fits, Set, top};
use super::relation::Way;
use super::system::System;
use super::teams::Decisions;
use crate::base::automaton::EventId;
use crate::base::diagnostic::Result;
use crate::model::Network;
use crate::trusted::verify::report::invalid;

/// What decides whether an event is enabled, and what it does. Bits go by their numbers.
struct Footprint {
    event: EventId,
    /// Among SUP's states, it holds in just those that enable the event.
    guard: Set,
    writes: BTreeSet<usize>,
    guard_reads: BTreeSet<usize>,
    /// What its new values depend on, and what it writes.
    effect_reads: BTreeSet<usize>,
}

fn support<'a>(sets: impl IntoIterator<Item = &'a Set>) -> BTreeSet<usize> {
    let (mut pending, mut seen) = (sets.into_iter().cloned().collect_vec(), HashSet::new());
    let mut bits = BTreeSet::new();
    while let Some(set) = pending.pop() {
        if let Some((high, low)) = set.cofactors().filter(|_| seen.insert(set.clone())) {
            bits.insert(top(&set) / 2);
            pending.extend([high, low]);
        }
    }
    bits
}

/// A set that should agree with `set` within `care`, and read fewer bits. The caller checks it.
fn simplified(
    bits: &Bits,
    [set, care]: [Set; 2],
    known: &mut HashMap<[Set; 2], Set>,
) -> Result<Set> {
    let (Some((high, low)), Some((high_care, low_care))) = (set.cofactors(), care.cofactors())
    else {
        return Ok(set);
    };
    let key = [set.clone(), care.clone()];
    if let Some(known) = known.get(&key) {
        return Ok(known.clone());
    }
    bits.limits.check()?;
    let result = if set == care {
        bits.full.clone()
    } else if top(&care) < top(&set) {
        simplified(bits, [set, high_care.or(&low_care).fits()?], known)?
    } else {
        let (high_care, low_care) =
            if top(&care) == top(&set) { (high_care, low_care) } else { (care.clone(), care) };
        match (high_care.satisfiable(), low_care.satisfiable()) {
            (false, _) => simplified(bits, [low, low_care], known)?,
            (_, false) => simplified(bits, [high, high_care], known)?,
            _ => {
                let high = simplified(bits, [high, high_care], known)?;
                let low = simplified(bits, [low, low_care], known)?;
                bits.variables[top(&set)].ite(&high, &low).fits()?
            }
        }
    };
    known.insert(key, result.clone());
    Ok(result)
}

fn footprint(system: &System, states: &Set, event: EventId, enabled: &Set) -> Result<Footprint> {
    let (step, bits) = (&system.steps[&event], &system.bits);
    let agrees = |set: &Set| -> Result<bool> { Ok(set.and(states).fits()? == *enabled) };
    let mut guard = step.allowed.clone();
    if !agrees(&guard)? {
        guard = simplified(bits, [enabled.clone(), states.clone()], &mut HashMap::new())?;
        guard = if agrees(&guard)? { guard } else { enabled.clone() };
    }
    let writes: BTreeSet<_> =
        step.assignments.iter().flat_map(|(slot, _)| bits.slots[*slot].0.clone()).collect();
    let values = step.assignments.iter().flat_map(|(_, cases)| cases.values());
    Ok(Footprint {
        event,
        guard_reads: support([&guard]),
        effect_reads: &support(values) | &writes,
        guard,
        writes,
    })
}

/// How the two conflict in some state of `states`, if they do.
fn conflict(
    system: &System,
    states: &Set,
    [first, second]: [&Footprint; 2],
) -> Result<Option<&'static str>> {
    let before =
        |it: &Footprint, set: &Set| system.steps[&it.event].relation.step(set, Way::Backward);
    let both = first.guard.and(&second.guard).fits()?;
    let occurs = |set: Set| -> Result<bool> {
        Ok(set.and(&both).and_then(|set| set.and(states)).fits()?.satisfiable())
    };
    let orders = [[first, second], [second, first]];
    for [one, other] in orders {
        if !one.writes.is_disjoint(&other.guard_reads)
            && occurs(before(one, &other.guard.not().fits()?)?)?
        {
            return Ok(Some("one can disable the other"));
        }
    }
    if orders.iter().any(|[one, other]| !one.writes.is_disjoint(&other.effect_reads)) {
        for bit in first.writes.union(&second.writes) {
            let is_set = &system.bits.variables[2 * bit];
            let [one_way, other_way] =
                orders.map(|[one, other]| before(one, &before(other, is_set)?));
            if occurs(one_way?.xor(&other_way?).fits()?)? {
                return Ok(Some("their two orders can end in different states"));
            }
        }
    }
    Ok(None)
}

pub fn check(system: &System, sup: &Decisions, network: &Network) -> Result<()> {
    let (model, placement) = (system.model, &network.placement);
    if placement.plcs.len() == 1 {
        return Ok(());
    }
    let occurring = sup.events.iter().filter(|(_, [enabled, _])| enabled.satisfiable());
    let footprints: Vec<_> = occurring
        .map(|(&event, [enabled, _])| footprint(system, &sup.states, event, enabled))
        .try_collect()?;
    let writers = footprints
        .iter()
        .enumerate()
        .flat_map(|(at, it)| it.writes.iter().map(move |&bit| (bit, at)))
        .into_group_map();
    // Of any other two, neither changes what the other depends on.
    let mut pairs = BTreeSet::new();
    for (at, own) in footprints.iter().enumerate() {
        let read = own.guard_reads.union(&own.effect_reads);
        let others = read.filter_map(|bit| writers.get(bit)).flatten().copied();
        let foreign = others
            .filter(|&it| placement.taker(footprints[it].event) != placement.taker(own.event));
        pairs.extend(foreign.map(|other| [at.min(other), at.max(other)]));
    }
    for pair in pairs {
        system.bits.limits.check()?;
        let pair = pair.map(|at| &footprints[at]);
        let [first, second] = pair.map(|it| model.events[it.event].signal);
        let share_a_lock =
            network.locks_of(first).any(|lock| network.locks[lock].signals.contains(second));
        if !share_a_lock && let Some(how) = conflict(system, &sup.states, pair)? {
            let [first, second] = pair.map(|it| model.show_event(it.event));
            return Err(invalid(format!("{first} and {second} share no lock, and {how}")));
        }
    }
    Ok(())
}
