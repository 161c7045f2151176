//! Small models as plain tables, easy to make up, to shrink and to print.

use std::fmt::Write;
use std::path::Path;

use itertools::Itertools;

use super::ModelBounds;
use crate::base::diagnostic::Result;
use crate::io::load::{Request, load_bytes};
use crate::model::Model;

/// An automaton that starts in state 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SmallAutomaton {
    /// For each state and event, the target.
    pub rows: Vec<Vec<Option<usize>>>,
    pub marked: Vec<bool>,
}

/// A plant, with which of its events are controllable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SmallPlant {
    /// One entry for each of its events.
    pub controllable: Vec<bool>,
    pub table: SmallAutomaton,
}

/// Plants with disjoint events, as in the paper, and one spec over all of them.
#[derive(Clone, Debug)]
pub struct SmallModel {
    pub plants: Vec<SmallPlant>,
    pub spec: SmallAutomaton,
}

impl SmallAutomaton {
    /// The reachable part, with its columns in the order `columns` and its states breadth first.
    pub fn renumbered(&self, columns: &[usize]) -> SmallAutomaton {
        let mut order = vec![0];
        let mut rows = Vec::new();
        while let Some(&state) = order.get(rows.len()) {
            let mut number = |target| {
                order.iter().position(|&known| known == target).unwrap_or_else(|| {
                    order.push(target);
                    order.len() - 1
                })
            };
            rows.push(
                columns.iter().map(|&column| self.rows[state][column].map(&mut number)).collect(),
            );
        }
        SmallAutomaton { rows, marked: order.iter().map(|&state| self.marked[state]).collect() }
    }

    fn trimmed(&self) -> SmallAutomaton {
        self.renumbered(&(0..self.rows[0].len()).collect_vec())
    }

    /// Whether every state can reach one that `is_goal` accepts.
    pub fn can_always_reach(&self, is_goal: impl Fn(usize) -> bool) -> bool {
        let mut can = (0..self.rows.len()).map(is_goal).collect_vec();
        while let Some(state) = (0..can.len()).find(|&state| {
            !can[state] && self.rows[state].iter().flatten().any(|&target| can[target])
        }) {
            can[state] = true;
        }
        !can.contains(&false)
    }

    fn random(
        states: usize,
        events: usize,
        density: f64,
        random: &mut fastrand::Rng,
    ) -> SmallAutomaton {
        let rows = (0..states)
            .map(|_| {
                (0..events)
                    .map(|_| (random.f64() < density).then(|| random.usize(0..states)))
                    .collect()
            })
            .collect();
        SmallAutomaton {
            rows,
            marked: (0..states).map(|state| state == 0 || random.bool()).collect(),
        }
        .trimmed()
    }

    /// Copies with one transition less, one state less, or one more state marked.
    fn simplifications(&self) -> Vec<SmallAutomaton> {
        let edited = |edit: &dyn Fn(&mut SmallAutomaton)| {
            let mut table = self.clone();
            edit(&mut table);
            table.trimmed()
        };
        let states = 0..self.rows.len();
        let merged = states.clone().array_combinations().map(|[kept, gone]| {
            edited(&|table| {
                let targets = table.rows.iter_mut().flatten().flatten();
                targets.filter(|target| **target == gone).for_each(|target| *target = kept)
            })
        });
        let present = states
            .clone()
            .cartesian_product(0..self.rows[0].len())
            .filter(|&(state, event)| self.rows[state][event].is_some());
        let cut = present.map(|(state, event)| edited(&|table| table.rows[state][event] = None));
        let marked = states
            .filter(|&state| !self.marked[state])
            .map(|state| edited(&|table| table.marked[state] = true));
        merged.chain(cut).chain(marked).collect()
    }

    fn print(&self, text: &mut String, prefix: char, events: &[String]) {
        let marked = self.marked.iter().positions(|&marked| marked);
        let marked = marked.map(|state| format!("{prefix}{state}")).join(", ");
        let marked = if marked.is_empty() { "[]" } else { &marked };
        let _ = writeln!(text, "    initial {prefix}0\n    marked {marked}");
        for (source, row) in self.rows.iter().enumerate() {
            for (event, target) in events.iter().zip(row) {
                target.inspect(|target| {
                    text.push_str(&format!("    {prefix}{source} -> {prefix}{target} on {event}\n"))
                });
            }
        }
        text.push_str("}\n\n");
    }
}

impl SmallPlant {
    /// Nonblocking, as the paper assumes, and with a use for each event.
    pub fn is_proper(&self, cyclic: bool) -> bool {
        let table = &self.table;
        (0..self.controllable.len()).all(|event| table.rows.iter().any(|row| row[event].is_some()))
            && table.can_always_reach(|state| table.marked[state])
            && (!cyclic || table.can_always_reach(|state| state == 0))
    }
}

impl SmallModel {
    pub fn random(bounds: ModelBounds, random: &mut fastrand::Rng) -> SmallModel {
        let mut shares = vec![1; random.usize(2..=bounds.agents.min(bounds.events))];
        for _ in shares.len()..random.usize(shares.len()..=bounds.events) {
            let lucky = random.usize(0..shares.len());
            shares[lucky] += 1;
        }
        let mut plant = |&events: &usize| loop {
            let table =
                SmallAutomaton::random(random.usize(1..=bounds.plant_states), events, 0.7, random);
            let plant = SmallPlant {
                controllable: (0..events).map(|_| random.f64() < 0.7).collect(),
                table,
            };
            if plant.is_proper(false) {
                break plant;
            }
        };
        let plants = shares.iter().map(&mut plant).collect();
        let states = random.usize(1..=bounds.supervisor_states);
        let spec = SmallAutomaton::random(states, shares.iter().sum(), 0.75, random);
        SmallModel { plants, spec }
    }

    /// Each is smaller in events, states, transitions or unmarked states, so shrinking ends.
    pub fn simplifications(&self) -> Vec<SmallModel> {
        let mut simpler = Vec::new();
        let columns = |plant: usize| {
            (0..self.plants[plant].controllable.len()).map(move |event| (plant, event))
        };
        for (column, (plant, event)) in (0..self.plants.len()).flat_map(columns).enumerate() {
            let without = |table: &SmallAutomaton, gone: usize| {
                table.renumbered(
                    &(0..table.rows[0].len()).filter(|&kept| kept != gone).collect_vec(),
                )
            };
            let mut small =
                SmallModel { plants: self.plants.clone(), spec: without(&self.spec, column) };
            small.plants[plant].table = without(&self.plants[plant].table, event);
            small.plants[plant].controllable.remove(event);
            small.plants.retain(|plant| !plant.controllable.is_empty());
            simpler.extend((small.plants.len() >= 2).then_some(small));
        }
        for spec in self.spec.simplifications() {
            simpler.push(SmallModel { plants: self.plants.clone(), spec });
        }
        for (index, plant) in self.plants.iter().enumerate() {
            for table in plant.table.simplifications() {
                simpler.push(self.clone());
                simpler.last_mut().expect("just pushed").plants[index].table = table;
            }
        }
        simpler
    }

    pub fn text(&self) -> String {
        let (mut text, mut all_events) = (String::new(), Vec::new());
        for (letter, plant) in ('a'..).zip(&self.plants) {
            let events = (1..=plant.controllable.len())
                .map(|number| format!("{letter}{number}"))
                .collect_vec();
            let _ = writeln!(text, "plant {} {{", letter.to_ascii_uppercase());
            for (controllable, run) in
                &events.iter().zip(&plant.controllable).chunk_by(|&(_, &controllable)| controllable)
            {
                let keyword = if controllable { "controllable" } else { "uncontrollable" };
                let _ = writeln!(text, "    {keyword} {}", run.map(|(event, _)| event).join(", "));
            }
            plant.table.print(&mut text, 'q', &events);
            all_events.extend(events);
        }
        let _ = writeln!(text, "spec S {{\n    alphabet {}", all_events.join(", "));
        self.spec.print(&mut text, 'r', &all_events);
        text
    }

    pub fn model(&self) -> Result<Model> {
        load_bytes(Path::new("hunt.slm"), self.text().as_bytes(), &Request::default())
    }
}
