//! Checks a partition of SUP that is given by the slots that it forgets.
//!
//! What must hold of all states is checked on sets. What must hold of some state is checked on one
//! that the certificate names.

use std::collections::BTreeMap;

use itertools::Itertools;
use oxidd::{BooleanFunction, BooleanFunctionQuant};

use super::bits::{Fits, Set};
use super::confusions::Replay;
use super::teams::Decisions;
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::diagnostic::Result;
use crate::model::EccReading;
use crate::trusted::certificate::symbolic::{SlotCover, State};
use crate::trusted::definitions::is_exclusive;
use crate::trusted::verify::report::{ensure, invalid};

/// What is known of a partition that meets (12). The events are controllable ones.
#[derive(Default)]
pub struct CheckedCover {
    /// Those that some cell may both enable and disable. The others surely meet (7).
    pub mixed: EventSet,
    /// Whether some cell may break (8).
    pub may_mix_marks: bool,
    /// Whether some cell surely does.
    pub mixes_marks: bool,
    /// Those that never leave a cell.
    pub ignored: EventSet,
    /// Those that never stay in one.
    pub restless: EventSet,
    /// Those that surely leave one.
    pub used: EventSet,
}

/// The cells that forgetting some slots makes of SUP's states.
pub struct Cells<'a> {
    replay: &'a Replay<'a>,
    sup: &'a Decisions,
    forgotten: &'a [SlotId],
    /// The variables of those slots.
    cube: Set,
}

impl<'a> Cells<'a> {
    pub fn new(replay: &'a Replay, sup: &'a Decisions, forgotten: &'a [SlotId]) -> Result<Self> {
        let (bits, running) = (&replay.system.bits, replay.system.model.running_slots().count());
        ensure(
            forgotten.iter().all(|slot| slot.index() < running),
            "it forgets a slot that does not exist",
        )?;
        let own = forgotten.iter().flat_map(|&slot| bits.slots[slot].0.clone());
        let cube = bits.all(own.map(|bit| bits.variables[2 * bit].clone()).collect())?;
        Ok(Cells { replay, sup, forgotten, cube })
    }

    /// The cover is then known to meet (10) for any agent for which it meets (11): none of that
    /// agent's events clashes in the pair, so all that do are other agents'.
    pub fn check(&self, cover: &SlotCover, reading: EccReading) -> Result<CheckedCover> {
        let (model, mut checked) = (self.replay.system.model, CheckedCover::default());
        for (&event, sides) in &self.sup.events {
            self.replay.system.bits.limits.check()?;
            self.check_targets(event)?;
            if model.events[event].controllable {
                let leaving = self.leaving(event)?;
                checked.mixed.extend(self.share_a_cell(sides)?.then_some(event));
                checked.ignored.extend((!leaving.satisfiable()).then_some(event));
                checked.restless.extend((leaving == sides[0]).then_some(event));
            }
        }
        checked.may_mix_marks = self.share_a_cell(&self.sup.marks)?;
        self.check_pair(&cover.pair, reading)?;
        for (event, state) in &cover.moves {
            let source = self.replay.state(state)?;
            let target = self.replay.step(&source, *event);
            ensure(
                target.is_some_and(|target| !self.are_together(&source, &target)),
                "an event does not leave the cell that it is said to",
            )?;
            checked.used.insert(*event);
        }
        if let Some(states) = &cover.marks {
            let [x, y] = &self.in_one_cell(states)?;
            ensure(
                model.is_marked(x) && model.plant_is_marked(y) && !model.is_marked(y),
                "its two states do not differ in their marks",
            )?;
            checked.mixes_marks = true;
        }
        Ok(checked)
    }

    fn share_a_cell(&self, [first, second]: &[Set; 2]) -> Result<bool> {
        Ok(second.exists(&self.cube).and_then(|cells| cells.and(first)).fits()?.satisfiable())
    }

    /// What `event` does to the slots that are kept: for each, where it gets each value.
    fn kept(&self, event: EventId) -> impl Iterator<Item = &(SlotId, BTreeMap<i64, Set>)> {
        let assignments = self.replay.system.steps[&event].assignments.iter();
        assignments.filter(|(slot, _)| !self.forgotten.contains(slot))
    }

    /// (12): within a cell, `event` gives each kept slot only one value.
    fn check_targets(&self, event: EventId) -> Result<()> {
        let system = self.replay.system;
        let is_function = |cases: &BTreeMap<i64, Set>, within: &Set| -> Result<bool> {
            let mut earlier = system.bits.empty.clone();
            for set in cases.values() {
                let cells = set.and(within).and_then(|set| set.exists(&self.cube)).fits()?;
                if cells.and(&earlier).fits()?.satisfiable() {
                    return Ok(false);
                }
                earlier = earlier.or(&cells).fits()?;
            }
            Ok(true)
        };
        for (_, cases) in self.kept(event) {
            // The first set holds the second, and is a far smaller diagram.
            ensure(
                is_function(cases, &system.steps[&event].allowed)?
                    || is_function(cases, &self.sup.events[&event][0])?,
                format!(
                    "(12) fails: {} leads from one cell to two",
                    system.model.show_event(event)
                ),
            )?;
        }
        Ok(())
    }

    /// The states from which `event` leads to another cell.
    pub fn leaving(&self, event: EventId) -> Result<Set> {
        let (bits, mut changes) = (&self.replay.system.bits, Vec::new());
        for (slot, cases) in self.kept(event) {
            for (&index, set) in cases.range(0..bits.slots[*slot].1 as i64) {
                changes.push(bits.is(*slot, index as usize, false)?.imp_strict(set).fits()?);
            }
        }
        bits.any(changes)?.and(&self.sup.events[&event][0]).fits()
    }

    fn are_together(&self, x: &[u64], y: &[u64]) -> bool {
        let model = self.replay.system.model;
        model.running_slots().all(|slot| {
            model.index_of(slot, x) == model.index_of(slot, y) || self.forgotten.contains(&slot)
        })
    }

    fn in_one_cell(&self, [x, y]: &[State; 2]) -> Result<[Vec<u64>; 2]> {
        Some([self.replay.state(x)?, self.replay.state(y)?])
            .filter(|[x, y]| self.are_together(x, y))
            .ok_or_else(|| invalid("two of its states are not in one cell"))
    }

    fn check_pair(&self, pair: &[State; 2], reading: EccReading) -> Result<()> {
        let (model, [x, y]) = (self.replay.system.model, &self.in_one_cell(pair)?);
        let controllable = model.controllable_events();
        let clashing = controllable
            .iter()
            .filter(|&event| self.replay.is_disputed(event, [x, y]))
            .collect_vec();
        ensure(
            is_exclusive(model, reading, [x, y], clashing),
            "(10) fails: the pair is not an ECC pair",
        )
    }
}
