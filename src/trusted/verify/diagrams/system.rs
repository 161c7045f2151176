//! The plant and the specs as sets of states.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use num_bigint::BigUint;
use oxidd::BooleanFunction;

use super::bits::{Bits, Fits, Set};
use super::relation::{Assignment, Relation, Way};
use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::Result;
use crate::model::{Action, Cause, Expr, Model, Side};
use crate::trusted::verify::report::ensure;
use crate::trusted::verify::starts::{OTHER_STARTS, REFUSED_START, StartClaims};

pub struct Step {
    /// Where the plant offers the event.
    pub offered: Set,
    /// Where the specs allow it too.
    pub allowed: Set,
    pub assignments: Vec<Assignment>,
    pub relation: Relation,
}

pub struct System<'a> {
    pub model: &'a Model,
    pub bits: Bits<'a>,
    /// For each event but those that give initial values.
    pub steps: BTreeMap<EventId, Step>,
    pub initial: Set,
    pub plant_marked: Set,
    pub marked: Set,
}

pub fn assignment(bits: &mut Bits, slot: SlotId, least: i64, value: &Expr) -> Result<Assignment> {
    let cases = bits
        .cases(value)?
        .into_iter()
        .filter_map(|(value, set)| Some((value.checked_sub(least)?, set)));
    Ok((bits.shifted(slot), cases.collect()))
}

fn step(
    model: &Model,
    bits: &mut Bits,
    possible: &[(Vec<SlotId>, Set)],
    event: EventId,
) -> Result<Step> {
    let Action { offered, allowed, parts } = model.action(event);
    let mut sides = [vec![offered], vec![allowed]];
    parts.iter().for_each(|part| sides[part.side as usize].push(part.consents()));
    let faults = parts
        .iter()
        .flat_map(|part| &part.steps)
        .map(|step| Expr::all([step.guard.clone(), step.fault.clone()]));
    let (mut offered, sound) = (bits.conjunction(&sides[0])?, bits.condition(&!Expr::any(faults))?);
    let values = model.next_values_if(&parts, |part| part.follows || part.side == Side::Spec);
    let assignments: Vec<_> = values
        .iter()
        .map(|(&slot, value)| assignment(bits, slot, model.slots[slot].domain.least(), value))
        .try_collect()?;
    // The plant's other invariants held before the step, and still do.
    let touched =
        possible.iter().filter(|(read, _)| read.iter().any(|slot| values.contains_key(slot)));
    let impossible = bits.all(touched.map(|(_, set)| set.clone()).collect())?.not().fits()?;
    if impossible.satisfiable() {
        let excluded =
            Relation::new(bits, &sound, &assignments)?.step(&impossible, Way::Backward)?;
        offered = excluded.imp_strict(&offered).fits()?;
    }
    let allowed = bits.conjunction(&sides[1])?;
    let allowed = bits.all(vec![offered.clone(), allowed, sound])?;
    Ok(Step {
        relation: Relation::new(bits, &allowed, &assignments)?,
        offered,
        allowed,
        assignments,
    })
}

impl<'a> System<'a> {
    pub fn new(model: &'a Model, mut bits: Bits<'a>) -> Result<Self> {
        let rule = |rule: &Expr| Ok((rule.slots().into_iter().collect(), bits.condition(rule)?));
        let possible = model.possible().iter().map(rule).collect::<Result<Vec<_>>>()?;
        let steps = model
            .running_events()
            .map(|event| Ok((event, step(model, &mut bits, &possible, event)?)))
            .collect::<Result<_>>()?;
        let initial = bits.conjunction(&model.initial_conditions())?;
        let plant_marked = bits.conjunction(&model.marked_by(Side::Plant))?;
        let marked = bits.conjunction(&model.marked_by(Side::Spec))?.and(&plant_marked).fits()?;
        Ok(System { model, bits, steps, initial, plant_marked, marked })
    }

    /// Where `event` leads from a state of SUP into another. It may say anything of other states.
    pub fn enabled(&self, states: &Set, event: EventId) -> Result<Set> {
        match self.model.events[event].is_forced() {
            true => Ok(self.steps[&event].allowed.clone()),
            false => self.steps[&event].relation.step(states, Way::Backward),
        }
    }

    /// Counts the model's states in sets that read no tracker.
    fn counter(&self) -> impl FnMut(&Set) -> BigUint {
        let own: usize = self.model.running_slots().map(|slot| self.bits.slots[slot].0.len()).sum();
        let mut known = HashMap::new();
        move |set| self.bits.count(set, &mut known) >> (self.bits.variables.len() / 2 - own)
    }

    /// Returns how many of the plant's initial states are among `states`, and how many are not.
    pub fn check_starts(&mut self, states: &Set, claims: &StartClaims) -> Result<[BigUint; 2]> {
        let kept = self.initial.and(states).fits()?;
        if let Some(exact) = &claims.exact {
            ensure(self.bits.condition(exact)?.and(&self.initial).fits()? == kept, OTHER_STARTS)?;
        }
        ensure(kept.imp(&self.bits.condition(&claims.needed)?).fits()?.valid(), REFUSED_START)?;
        Ok([&kept, &kept.imp_strict(&self.initial).fits()?].map(self.counter()))
    }

    /// The numbers of states and of transitions.
    pub fn size(&self, states: &Set) -> Result<[BigUint; 2]> {
        let mut count = self.counter();
        let events = self
            .steps
            .keys()
            .filter(|&&event| matches!(self.model.events[event].cause, Cause::Automata { .. }));
        let mut transitions = BigUint::ZERO;
        for outcomes in
            events.into_group_map_by(|&&event| self.model.events[event].signal).into_values()
        {
            let enabled = self.bits.any(
                outcomes.into_iter().map(|&event| self.enabled(states, event)).try_collect()?,
            )?;
            transitions += count(&enabled.and(states).fits()?);
        }
        Ok([count(states), transitions])
    }
}
