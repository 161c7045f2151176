//! Control congruences that merge values of single slots. States that agree up to them meet (11)
//! and (12), so each gives a controller with one tracker for each slot that keeps some values apart.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;
use num_bigint::BigUint;

use super::control_sets::ControlSets;
use super::subsystems::{LevelEffect, Subsystems};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::Limit;
use crate::engine::mdd::{Classes, Counter, Forest, Level, Node};
use crate::model::{Cause, Sensor, Side};

/// A control congruence, given by classes of values for each slot.
#[derive(Clone)]
pub struct Coarsening {
    pub classes: Classes,
    /// The decisions' sets, and those of some effects, as blurred so far. They only get smaller.
    pub decisions: Vec<[Node; 2]>,
    sources: HashMap<(EventId, Level), Vec<Node>>,
    /// Signals that are lost with the first of them.
    sensors: Arc<[Sensor]>,
}

/// Something to do without.
#[derive(Clone, Copy)]
pub enum Loss {
    Signal(EventId),
    Level(Level),
    /// The difference between two values of a level.
    Pair(Level, usize, usize),
}

pub fn class_of(classes: &Classes, level: Level, value: usize) -> usize {
    classes[level].get(value).copied().unwrap_or(value)
}

pub fn is_dropped(classes: &Classes, level: Level) -> bool {
    !classes[level].is_empty() && classes[level].iter().all(|&class| class == 0)
}

/// Each class that the effect leaves, with one that it enters.
pub fn class_pairs(classes: &Classes, effect: &LevelEffect) -> Vec<(usize, usize)> {
    let class = |value| class_of(classes, effect.level, value);
    effect
        .pairs
        .iter()
        .map(|&(from, to)| (class(from), class(to)))
        .sorted_unstable()
        .dedup()
        .collect()
}

pub fn is_function(pairs: &[(usize, usize)]) -> bool {
    pairs.windows(2).all(|two| two[0].0 != two[1].0)
}

/// The events that change a class, in whole signals. An input that is kept at all is heard.
pub fn heard_events(system: &Subsystems, classes: &Classes) -> EventSet {
    let (model, space) = (system.space.model, &system.space);
    let moves =
        |effect: &LevelEffect| class_pairs(classes, effect).iter().any(|(from, to)| from != to);
    let is_kept = |slot| space.level(slot) > 0 && !is_dropped(classes, space.level(slot));
    let is_heard = |&event: &EventId| {
        matches!(model.events[event].cause, Cause::Input { slot, .. } if is_kept(slot))
            || system.table.effects[event].iter().any(moves)
    };
    model.whole_signals(&model.event_ids().filter(is_heard).collect())
}

impl Coarsening {
    /// SUP itself.
    pub fn finest(control: &ControlSets) -> Coarsening {
        Coarsening {
            classes: vec![Vec::new(); control.system.space.forest.top() + 1],
            decisions: control.decisions.iter().map(|decision| decision.sets).collect(),
            sources: HashMap::new(),
            sensors: control
                .role
                .sensors
                .iter()
                .filter(|it| it.signals.len() > 1)
                .cloned()
                .collect(),
        }
    }

    /// Returns whether they were apart.
    fn join(&mut self, forest: &Forest, level: Level, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|value| class_of(&self.classes, level, value));
        if a != b {
            let classes = &mut self.classes[level];
            classes.extend(classes.len()..forest.size(level));
            classes
                .iter_mut()
                .filter(|class| **class == a.max(b))
                .for_each(|class| *class = a.min(b));
        }
        a != b
    }

    fn suffer(&mut self, system: &Subsystems, loss: Loss) -> bool {
        let forest = &system.space.forest;
        match loss {
            Loss::Level(level) if level == 0 || is_dropped(&self.classes, level) => false,
            Loss::Level(level) => {
                self.classes[level] = vec![0; forest.size(level)];
                true
            }
            Loss::Pair(level, a, b) => self.join(forest, level, a, b),
            Loss::Signal(signal) => {
                let sensors = self.sensors.clone();
                let signals = sensors
                    .iter()
                    .find(|it| it.signals[0] == signal)
                    .map_or(std::slice::from_ref(&signal), |it| &it.signals);
                signals.iter().filter(|&&it| self.erase(system, it)).count() > 0
            }
        }
    }

    fn erase(&mut self, system: &Subsystems, signal: EventId) -> bool {
        let (model, space, mut pairs) = (system.space.model, &system.space, Vec::new());
        let has_dropped = match model.events[signal].cause {
            Cause::Input { slot, .. } => self.suffer(system, Loss::Level(space.level(slot))),
            Cause::Start { slot, index, .. }
                if model.is_unobservable(signal) && space.level(slot) > 0 =>
            {
                pairs.extend(
                    model.slots[slot].initial.iter().map(|&it| (space.level(slot), index, it)),
                );
                false
            }
            _ => false,
        };
        // Under partial observation, the change of an input moves an estimate too.
        for effect in model.signal_of(signal).flat_map(|event| &system.table.effects[event]) {
            pairs.extend(effect.pairs.iter().map(|&(from, to)| (effect.level, from, to)));
        }
        pairs
            .into_iter()
            .filter(|&(level, from, to)| self.join(&space.forest, level, from, to))
            .count()
            > 0
            || has_dropped
    }

    /// (11). It blurs the decisions' sets.
    fn decides(&mut self, forest: &mut Forest) -> Result<bool, Limit> {
        for &sets in &self.decisions {
            if forest.surely_resemble(sets, &self.classes)? {
                return Ok(false);
            }
        }
        let blur = forest.blurring(&self.classes);
        for [yes, no] in &mut self.decisions {
            *yes = forest.blurred(*yes, &blur)?;
            if forest.meet(*yes, *no)? {
                return Ok(false);
            }
        }
        for [_, no] in &mut self.decisions {
            *no = forest.blurred(*no, &blur)?;
        }
        Ok(true)
    }

    /// Joins the values that one event can lead to from states that look alike: (12). Returns whether it joined any.
    fn close_once(&mut self, system: &mut Subsystems) -> Result<bool, Limit> {
        let (table, forest, mut has_joined) = (&system.table, &mut system.space.forest, false);
        for (event, effect) in table
            .events
            .iter()
            .flat_map(|&event| table.effects[event].iter().map(move |effect| (event, effect)))
        {
            let is_whole = |level: &Level| self.classes[*level].is_empty();
            if is_dropped(&self.classes, effect.level)
                || effect.reads.iter().all(is_whole)
                || is_function(&class_pairs(&self.classes, effect))
            {
                continue;
            }
            let known = self.sources.remove(&(event, effect.level));
            let sets = forest.blur_all(
                &known.unwrap_or_else(|| effect.sources.iter().map(|&(_, set)| set).collect()),
                &self.classes,
            )?;
            for [(&(a, _), &here), (&(b, _), &there)] in
                effect.sources.iter().zip(&sets).array_combinations()
            {
                let are_apart = class_of(&self.classes, effect.level, a)
                    != class_of(&self.classes, effect.level, b);
                has_joined |=
                    are_apart && forest.meet(here, there)? && self.join(forest, effect.level, a, b);
            }
            self.sources.insert((event, effect.level), sets);
        }
        Ok(has_joined)
    }

    /// Does without all of `losses`, if that leaves a controller. Returns whether it does.
    pub fn lose(&mut self, system: &mut Subsystems, losses: &[Loss]) -> Result<bool, Limit> {
        let mut trial = self.clone();
        let mut has_changed = losses.iter().filter(|&&loss| trial.suffer(system, loss)).count() > 0;
        while has_changed {
            if !trial.decides(&mut system.space.forest)? {
                return Ok(false);
            }
            has_changed = trial.close_once(system)?;
        }
        *self = trial;
        Ok(true)
    }

    /// The classes that are left of SUP without `losses`, whatever they can still decide.
    pub fn remains(mut self, system: &mut Subsystems, losses: &[Loss]) -> Result<Classes, Limit> {
        losses.iter().for_each(|&loss| _ = self.suffer(system, loss));
        while self.close_once(system)? {}
        Ok(self.classes)
    }

    /// Does without as many as it can, the first ones first: all at once, or else by halves.
    pub fn lose_most(&mut self, system: &mut Subsystems, losses: &[Loss]) -> Result<(), Limit> {
        if !self.lose(system, losses)? && losses.len() > 1 {
            let (first, second) = losses.split_at(losses.len() / 2);
            self.lose_most(system, first)?;
            self.lose_most(system, second)?;
        }
        Ok(())
    }

    /// Erases the signals of `order` that it can. Then it drops the trackers and the free signals
    /// that it can, the far ones first.
    pub fn shrink(&mut self, control: &mut ControlSets, order: &[EventId]) -> Result<(), Limit> {
        let (distances, system) =
            (control.system.table.distances(&control.seeds), &mut control.system);
        self.lose_most(system, &order.iter().copied().map(Loss::Signal).collect_vec())?;
        // A node's guards should read as the model does, so it keeps all that it can of its own plants.
        let (model, role) = (system.space.model, control.role);
        let is_own = |level: Level| {
            let writers = model.dependencies().writers.get(system.space.slot(level).index());
            role.is_exact()
                && writers.is_some_and(|writers| writers.is_subset(&role.local))
                && system
                    .slot(level)
                    .0
                    .owner
                    .is_none_or(|owner| model.side_of(owner) == Side::Plant)
        };
        let kept = system
            .space
            .levels()
            .filter(|&level| !is_dropped(&self.classes, level) && !is_own(level));
        let levels = kept
            .sorted_by_key(|&level| {
                std::cmp::Reverse((system.slot(level).1, distances.levels[level]))
            })
            .map(Loss::Level);
        self.lose_most(system, &levels.collect_vec())?;
        let free = if role.is_exact() { role.free().minus(&role.local) } else { role.free() };
        let free = free.intersection(&heard_events(system, &self.classes));
        let free = free
            .iter()
            .sorted_by_key(|&signal| std::cmp::Reverse(distances.events[signal]))
            .map(Loss::Signal);
        self.lose_most(system, &free.collect_vec())?;
        for level in system.space.levels().filter(|&level| system.slot(level).1).collect_vec() {
            for (b, a) in
                (0..system.space.forest.size(level)).flat_map(|b| (0..b).map(move |a| (b, a)))
            {
                if [a, b].iter().all(|&value| class_of(&self.classes, level, value) == value) {
                    self.lose(system, &[Loss::Pair(level, a, b)])?;
                }
            }
        }
        Ok(())
    }
}

/// How many classes of `set`'s states there are.
pub fn class_count(forest: &mut Forest, set: Node, classes: &Classes) -> Result<BigUint, Limit> {
    let mut sets = vec![forest.blur(set, classes)?];
    sets.extend(
        (1..=forest.top())
            .map(|level| forest.literal(level, |value| class_of(classes, level, value) == value)),
    );
    let examples = forest.all(sets)?;
    Ok(Counter::default().count(forest, examples))
}
