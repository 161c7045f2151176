//! Checks (3) and (4) through an invariant between SUP and each team of controllers.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator};

use super::bits::{Fits, Set};
use super::relation::{Assignment, Relation, Way};
use super::system::{System, assignment};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::diagnostic::Result;
use crate::model::{Cause, Factored};
use crate::trusted::verify::report::ensure;

/// A controller, and how far its trackers lie from where its expressions have them.
pub type Member<'a> = (&'a Factored, usize);

/// What a team lets pass although SUP does not.
pub struct Laxity {
    pub events: EventSet,
    /// States of the model.
    pub marks: Set,
}

/// SUP, and what it decides.
pub struct Decisions {
    pub states: Set,
    /// For each event, the states of SUP that enable it, and those that disable it.
    pub events: BTreeMap<EventId, [Set; 2]>,
    /// Its states that it marks, and those that only the plant marks.
    pub marks: [Set; 2],
}

impl Decisions {
    pub fn new(system: &System, states: Set) -> Result<Decisions> {
        let split = |yes: &Set, asked: &Set| -> Result<[Set; 2]> {
            Ok([
                yes.and(&states).fits()?,
                yes.imp_strict(asked).and_then(|no| no.and(&states)).fits()?,
            ])
        };
        let decide = |(&event, step): (&EventId, &super::system::Step)| {
            Ok((event, split(&system.enabled(&states, event)?, &step.offered)?))
        };
        let events = system.steps.iter().map(decide).collect::<Result<_>>()?;
        Ok(Decisions { events, marks: split(&system.marked, &system.plant_marked)?, states })
    }

    /// For nodes, which must also refuse what the plant does not offer, and do not mark.
    pub fn exact(system: &System, states: Set) -> Result<Decisions> {
        let decide = |&event: &EventId| {
            let enabled = system.enabled(&states, event)?;
            Ok((event, [enabled.and(&states).fits()?, enabled.imp_strict(&states).fits()?]))
        };
        let events = system.steps.keys().map(decide).collect::<Result<_>>()?;
        Ok(Decisions { events, marks: [(); 2].map(|()| system.bits.empty.clone()), states })
    }
}

/// Whether no state is in all three. The last is the large one.
fn are_apart(first: &Set, second: &Set, third: &Set) -> Result<bool> {
    Ok(!first.and(second).and_then(|both| both.and(third)).fits()?.satisfiable())
}

/// Where the team allows `event`, and what it then does.
fn reaction(
    system: &mut System,
    team: &[Member],
    event: EventId,
) -> Result<(Set, Vec<Assignment>)> {
    let (bits, mut guards, mut assignments) = (&mut system.bits, Vec::new(), Vec::new());
    for &(controller, shift) in team {
        let Some(reaction) = controller.reactions.get(&event) else { continue };
        bits.shift = (system.model.slots.len(), shift);
        let guard = bits.condition(&reaction.guard)?;
        for (slot, value) in &reaction.updates {
            let domain = &controller.slot(system.model, *slot).domain;
            let (slot, cases) = assignment(bits, *slot, domain.least(), value)?;
            let in_range = cases.range(0..domain.size() as i64).map(|(_, set)| set.clone());
            let outside = bits.any(in_range.collect())?.not().fits()?;
            let read = reaction.guard.slots().into_iter().chain(value.slots());
            // Such an update would block the event, and only guards count as blocking.
            ensure(
                are_apart(&guard, &outside, &bits.legal(read.map(|slot| bits.shifted(slot)))?)?,
                format!("{} can take a tracker out of its range", system.model.show_event(event)),
            )?;
            assignments.push((slot, cases));
        }
        guards.push(guard);
    }
    Ok((bits.all(guards)?, assignments))
}

/// SUP's initial states, each with the team's state once it has been told the open values.
fn start(system: &mut System, states: &Set, team: &[Member]) -> Result<Set> {
    let model = system.model;
    let mut sets = vec![states.clone(), system.initial.clone()];
    for &(controller, shift) in team {
        for (tracker, index) in controller.initial().into_iter().enumerate() {
            sets.push(system.bits.is(
                SlotId::new(model.slots.len() + shift + tracker),
                index,
                false,
            )?);
        }
    }
    let mut reached = system.bits.all(sets)?;
    for (_, choices) in &model.start_events().iter().chunk_by(|&event| model.events[event].signal) {
        let mut next = Vec::new();
        for event in choices {
            let Cause::Start { slot, index, .. } = model.events[event].cause else { continue };
            let reactions =
                team.iter().filter_map(|(controller, _)| controller.reactions.get(&event));
            let exprs = reactions.flat_map(|reaction| {
                reaction.updates.iter().map(|(_, value)| value).chain([&reaction.guard])
            });
            ensure(
                exprs
                    .flat_map(|expr| expr.slots())
                    .all(|read| read < slot || !model.open_slots.contains(&read)),
                "it reads an initial value before it is told it",
            )?;
            let (guard, assignments) = reaction(system, team, event)?;
            let told = reached.and(&system.bits.is(slot, index, false)?).fits()?;
            ensure(told.imp(&guard).fits()?.valid(), "it refuses an initial state of SUP")?;
            next.push(
                Relation::new(&system.bits, &guard, &assignments)?.step(&told, Way::Forward)?,
            );
        }
        reached = system.bits.any(next)?;
    }
    Ok(reached)
}

/// Checks that `invariant`, which reads only `read`, is one, and that the team is nowhere too strict.
/// An event that it never guards, and that is not among its `duties`, is taken to be lax at once.
pub fn check(
    system: &mut System,
    sup: &Decisions,
    team: &[Member],
    invariant: &Set,
    read: &BTreeSet<SlotId>,
    duties: &EventSet,
) -> Result<Laxity> {
    let model = system.model;
    let too_strict =
        "the controllers are not equivalent: this one disables or unmarks what SUP does not";
    let trackers = team.iter().flat_map(|&(controller, shift)| {
        (0..controller.trackers.len()).map(move |tracker| shift + tracker)
    });
    let trackers = trackers.map(|tracker| SlotId::new(model.slots.len() + tracker)).collect_vec();
    ensure(
        read.iter()
            .all(|slot| slot.index() < model.running_slots().count() || trackers.contains(slot)),
        "it reads a tracker of another team",
    )?;
    let invariant = &invariant.and(&system.bits.legal(trackers.iter().copied())?).fits()?;
    let outside = invariant.not().fits()?;
    ensure(
        !start(system, &sup.states, team)?.and(&outside).fits()?.satisfiable(),
        "it lacks an initial state",
    )?;
    let mut lax_events = EventSet::default();
    for (&event, [enabled, disabled]) in &sup.events {
        system.bits.limits.check()?;
        let (guard, mut assignments) = reaction(system, team, event)?;
        ensure(are_apart(&guard.not().fits()?, invariant, enabled)?, too_strict)?;
        let is_left_to_others = guard.valid() && !duties.contains(event);
        if disabled.satisfiable() && (is_left_to_others || !are_apart(&guard, invariant, disabled)?)
        {
            lax_events.insert(event);
        }
        assignments.extend(
            system.steps[&event]
                .assignments
                .iter()
                .filter(|(slot, _)| read.contains(slot))
                .cloned(),
        );
        if !assignments.is_empty() {
            let leaving =
                Relation::new(&system.bits, &guard, &assignments)?.step(&outside, Way::Backward)?;
            ensure(
                are_apart(&leaving, invariant, enabled)?,
                format!("it is not inductive: {} leads out of it", model.show_event(event)),
            )?;
        }
    }
    let mut marked = Vec::new();
    for &(controller, shift) in team {
        system.bits.shift = (model.slots.len(), shift);
        marked.push(system.bits.condition(&controller.marked)?);
    }
    let (bits, [marks, withholds]) = (&system.bits, &sup.marks);
    let marked = bits.all(marked)?;
    ensure(are_apart(&marked.not().fits()?, invariant, marks)?, too_strict)?;
    let own_bits = trackers
        .iter()
        .flat_map(|&slot| bits.slots[slot].0.clone())
        .map(|bit| bits.variables[2 * bit].clone());
    let marks = match marked.valid() || !withholds.satisfiable() {
        true => withholds.clone(),
        false => marked
            .apply_exists(BooleanOperator::And, invariant, &bits.all(own_bits.collect())?)
            .and_then(|lax| lax.and(withholds))
            .fits()?,
    };
    Ok(Laxity { events: lax_events, marks })
}
