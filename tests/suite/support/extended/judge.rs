//! Whether controllers are right, and how little one can hear.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::Value;

use super::{Control, State, Sup, System};
use crate::support::{items, number, strings};

/// A controller's state after `label`, unless it blocks that.
fn step(automaton: &Value, state: usize, label: &str) -> Option<usize> {
    if !strings(&automaton["alphabet"]).contains(&label) {
        return Some(state);
    }
    let mut transitions = items(&automaton["transitions"]).iter();
    transitions.find(|it| it[0] == state && it[1] == label).map(|it| number(&it[2]))
}

impl System {
    /// Runs plain automata, as `--json` prints them, beside the plant. Says where that is not SUP.
    pub fn judge(&self, sup: &Sup, automata: &[&Value]) -> Result<(), String> {
        let follow = |states: &Vec<usize>, label: &str| -> Option<Vec<usize>> {
            automata.iter().zip(states).map(|(it, &state)| step(it, state, label)).collect()
        };
        let marks = |states: &Vec<usize>| {
            let mut pairs = automata.iter().zip(states);
            pairs.all(|(it, state)| items(&it["marked"]).iter().any(|marked| marked == state))
        };
        self.judge_by(sup, vec![0; automata.len()], follow, marks)
    }

    /// The same for controllers of any form. `follow` gives `None` where they block a label.
    pub fn judge_by<Memory: Ord + Clone>(
        &self,
        sup: &Sup,
        start: Memory,
        follow: impl Fn(&Memory, &str) -> Option<Memory>,
        marks: impl Fn(&Memory) -> bool,
    ) -> Result<(), String> {
        let (mut pending, mut seen) = (Vec::new(), BTreeSet::new());
        for state in &sup.initial {
            let labels = self.start_labels(state);
            let told = labels.iter().try_fold(start.clone(), |known, label| follow(&known, label));
            pending.push((state, told.ok_or(format!("they cannot start in {state:?}"))?));
        }
        while let Some((state, memory)) = pending.pop() {
            if !seen.insert((state, memory.clone())) {
                continue;
            }
            let control = &sup.states[state];
            if control.marked != (control.plant_marked && marks(&memory)) {
                return Err(format!("the marking of {state:?} is wrong"));
            }
            let mut disabled = control.disabled.iter().map(|&event| &self.events[event].name);
            if let Some(event) = disabled.find(|event| follow(&memory, event).is_some()) {
                return Err(format!("{event} is allowed in {state:?}"));
            }
            for step in &control.moves {
                let blocked = || format!("{} is blocked in {state:?}", step.label);
                pending.push((&step.target, follow(&memory, &step.label).ok_or_else(blocked)?));
            }
        }
        Ok(())
    }

    /// The signals that a plant's agent hears for free: its alphabet and its inputs.
    pub fn local_signals(&self, plant: usize) -> BTreeSet<String> {
        let events = self.automata[plant].alphabet.iter().map(|&it| self.events[it].name.clone());
        let inputs = self.variables.iter().positions(|it| it.is_input && it.owner == Some(plant));
        events.chain(inputs.map(|input| self.full_name(input))).collect()
    }

    /// Whether a controller that knows the initial state and hears these signals can decide the
    /// plant's controllable events, and with `marks` the marking too.
    pub fn can_do_with(
        &self,
        sup: &Sup,
        plant: usize,
        marks: bool,
        heard: &BTreeSet<String>,
    ) -> bool {
        let opposes = |x: &Control, y: &Control| {
            x.enabled.intersection(&y.disabled).any(|&event| self.events[event].owner == plant)
                || marks && x.marked && y.plant_marked && !y.marked
        };
        let mut pending = sup.initial.iter().map(|state| (state, state)).collect_vec();
        let mut seen: BTreeSet<(&State, &State)> = BTreeSet::new();
        while let Some((x, y)) = pending.pop() {
            if !seen.insert((x, y)) {
                continue;
            } else if opposes(&sup.states[x], &sup.states[y]) {
                return false;
            }
            pending.push((y, x));
            for step in &sup.states[x].moves {
                if heard.contains(&step.signal) {
                    let alike = sup.states[y].moves.iter().filter(|it| it.label == step.label);
                    pending.extend(alike.map(|other| (&step.target, &other.target)));
                } else {
                    pending.push((&step.target, y));
                }
            }
        }
        true
    }

    /// The fewest foreign signals that the plant's controller can do with, by trying every set.
    pub fn fewest_foreign(&self, sup: &Sup, plant: usize, marks: bool) -> usize {
        let (local, moves) = (self.local_signals(plant), sup.states.values());
        let signals = moves.flat_map(|control| &control.moves).map(|step| step.signal.clone());
        let mut sets = signals.unique().filter(|signal| !local.contains(signal)).powerset();
        let is_enough = |set: &Vec<String>| {
            self.can_do_with(sup, plant, marks, &local.iter().chain(set).cloned().collect())
        };
        sets.find(is_enough).expect("all signals tell the state").len()
    }
}
