//! Groups of slots that can be steered to any of their values, whatever the other slots are.
//!
//! Within a set that bars none of those values, they are no obstacle: a closure can be taken without
//! them, and their values added afterwards. A group that fails its check is simply not used.

use std::collections::BTreeSet;

use itertools::Itertools;
use oxidd::{BooleanFunction, BooleanFunctionQuant};

use super::bits::{Fits, Set};
use super::relation::{Relation, Way, closure};
use super::system::{Step, System};
use crate::base::automaton::SlotId;
use crate::base::diagnostic::Result;

/// The system without the groups that have passed.
pub struct Core {
    /// The bits of those groups.
    cube: Set,
    /// Their values. No safe step leaves them, and every safe initial state has them.
    pub values: Set,
    /// Of the events that write other slots, for some of those values.
    relations: Vec<Relation>,
}

impl Core {
    pub fn new(system: &System, groups: &[Vec<SlotId>], safe: &Set) -> Result<Core> {
        let (bits, model) = (&system.bits, system.model);
        let (legal, initial) =
            (bits.legal(model.running_slots())?, system.initial.and(safe).fits()?);
        let mut core =
            Core { cube: bits.full.clone(), values: bits.full.clone(), relations: Vec::new() };
        let mut rest: BTreeSet<SlotId> = model.running_slots().collect();
        let mut steps =
            system.steps.values().filter(|step| !step.assignments.is_empty()).collect_vec();
        for group in groups {
            let group: BTreeSet<SlotId> = &group.iter().copied().collect() & &rest;
            let written =
                |step: &Step| step.assignments.iter().filter(|it| group.contains(&it.0)).count();
            let own = steps.iter().filter(|step| written(step) > 0).collect_vec();
            if own.iter().any(|step| written(step) < step.assignments.len()) {
                continue;
            }
            let relations: Vec<_> = own.iter().map(|step| core.abstracted(step)).try_collect()?;
            let others = bits.cube(model.running_slots().filter(|slot| !group.contains(slot)))?;
            let (starts, bound) = (initial.exists(&others).fits()?, safe.exists(&others).fits()?);
            let home = bits.first_values(&starts, &group)?.and(&legal).fits()?;
            // The other slots keep their values, and take all that exist.
            let reached = closure(bits, &home, relations.iter(), Way::Forward, &bound)?;
            let values = reached.exists(&others).fits()?;
            if reached == values.and(&legal).fits()?
                && starts.imp(&values).fits()?.valid()
                && closure(bits, &home, relations.iter(), Way::Backward, &values)? == reached
            {
                steps.retain(|step| written(step) == 0);
                core.cube = core.cube.and(&bits.cube(group.iter().copied())?).fits()?;
                core.values = core.values.and(&values).fits()?;
                rest = &rest - &group;
            }
        }
        let steps = steps.into_iter().filter(|_| !core.cube.valid());
        core.relations = steps.map(|step| core.abstracted(step)).try_collect()?;
        Ok(core)
    }

    fn abstracted(&self, step: &Step) -> Result<Relation> {
        step.relation.abstracted(&self.values, &self.cube)
    }

    /// The states that all events reach from `set` without leaving `within`.
    pub fn closure(&self, system: &System, set: &Set, way: Way, within: &Set) -> Result<Set> {
        let bound = within.exists(&self.cube).fits()?;
        if self.cube.valid() || bound.and(&self.values).fits()? != *within {
            let relations = system.steps.values().map(|step| &step.relation);
            return closure(&system.bits, set, relations, way, within);
        }
        let set = set.and(within).and_then(|set| set.exists(&self.cube)).fits()?;
        closure(&system.bits, &set, self.relations.iter(), way, &bound)?.and(&self.values).fits()
    }
}
