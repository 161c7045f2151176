//! Definitions 1 and 2 and the paper's claims, by brute force over all partitions.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::Value;

use super::naive::{Dfa, Events, Job, Sup, System, explore, step_all};
use super::{items, number};

pub type Cells = Vec<BTreeSet<usize>>;

pub fn cells_of(cover: &Value) -> Cells {
    items(cover).iter().map(|cell| items(cell).iter().map(number).collect()).collect()
}

pub struct Agent<'a> {
    pub system: &'a System,
    pub sup: &'a Sup,
    pub job: Job<'a>,
    pub reading: &'a str,
}

impl<'a> Agent<'a> {
    pub fn new(system: &'a System, sup: &'a Sup, agent: usize, reading: &'a str) -> Self {
        Agent {
            system,
            sup,
            job: Job { sup, decides: system.controls(agent), marks: true },
            reading,
        }
    }

    fn others(&self) -> Events {
        self.system
            .all_events()
            .filter(|event| {
                self.system.events[*event].controllable && !self.job.decides.contains(event)
            })
            .collect()
    }

    pub fn is_ecc(&self, x: usize, y: usize) -> bool {
        let opposes = |x: usize, y: usize, event| {
            self.sup.dfa.step(x, event).is_some() && self.sup.disabled[y].contains(&event)
        };
        let clashing = self
            .system
            .all_events()
            .filter(|&event| opposes(x, y, event) || opposes(y, x, event))
            .collect_vec();
        let after =
            |state: usize, event| step_all(&self.system.plants, &self.sup.tuples[state], event);
        let apart = clashing.iter().filter(|&&event| after(x, event) != after(y, event)).count();
        let part_two = match self.reading {
            "one" => apart > 0,
            "all" => apart == clashing.len(),
            _ => true,
        };
        self.job.consistent(x, y) && !clashing.is_empty() && part_two
    }

    fn holds_pair(&self, cell: &BTreeSet<usize>) -> bool {
        cell.iter().array_combinations().any(|[&x, &y]| self.is_ecc(x, y))
    }

    pub fn meets_10(&self, cells: &Cells) -> bool {
        cells.iter().any(|cell| self.holds_pair(cell))
    }

    fn image(&self, cell: &BTreeSet<usize>, event: usize) -> BTreeSet<usize> {
        cell.iter().filter_map(|&state| self.sup.dfa.step(state, event)).collect()
    }

    pub fn meets_11_and_12(&self, cells: &Cells) -> bool {
        let is_closed = |cell| {
            self.system
                .all_events()
                .all(|event| cells.iter().any(|target| self.image(cell, event).is_subset(target)))
        };
        cells.iter().flatten().unique().count() == self.sup.dfa.states
            && cells.iter().all(|cell| {
                !cell.is_empty()
                    && cell.iter().array_combinations().all(|[&x, &y]| self.job.consistent(x, y))
                    && is_closed(cell)
            })
    }

    /// Every partition that meets (11) and (12), its cells in the order of their first states.
    pub fn congruences(&self) -> Vec<Cells> {
        let mut partitions: Vec<Cells> = vec![Vec::new()];
        for state in 0..self.sup.dfa.states {
            let place = |(cells, home): (&Cells, usize)| {
                let mut cells = cells.clone();
                cells.resize(cells.len().max(home + 1), BTreeSet::new());
                cells[home].insert(state);
                cells
            };
            partitions = partitions
                .iter()
                .flat_map(|cells| (0..=cells.len()).map(move |home| (cells, home)))
                .map(place)
                .collect();
        }
        partitions.into_iter().filter(|cells| self.meets_11_and_12(cells)).collect()
    }

    /// Every family of at most `most` sets that meets (11) and (12). Only for a handful of states.
    pub fn families(&self, most: usize) -> Vec<Cells> {
        let subsets = (0..self.sup.dfa.states).powerset().skip(1).filter(|set| {
            set.iter().array_combinations().all(|[&x, &y]| self.job.consistent(x, y))
        });
        let subsets = subsets.map(BTreeSet::from_iter).collect_vec();
        (1..=most)
            .flat_map(|size| subsets.iter().cloned().combinations(size))
            .filter(|cells| self.meets_11_and_12(cells))
            .collect()
    }

    /// Every generator (13) of `cells`, with transitions only where an event occurs, and its initial cell.
    pub fn generators(&self, cells: &Cells) -> impl Iterator<Item = (Dfa, usize)> {
        let occurring = (0..cells.len())
            .cartesian_product(self.system.all_events())
            .filter(|&(cell, event)| !self.image(&cells[cell], event).is_empty());
        let choices = |(cell, event): (usize, usize)| {
            cells
                .iter()
                .positions(|target| self.image(&cells[cell], event).is_subset(target))
                .map(|target| ((cell, event), target))
                .collect_vec()
        };
        let generator = |delta: Vec<_>| Dfa {
            states: cells.len(),
            delta: delta.into_iter().collect(),
            ..Dfa::default()
        };
        let starts = cells.iter().positions(|cell| cell.contains(&0)).collect_vec();
        occurring
            .map(choices)
            .collect_vec()
            .into_iter()
            .multi_cartesian_product()
            .map(generator)
            .cartesian_product(starts)
    }

    pub fn used(&self, generator: &Dfa) -> Events {
        let moving = generator
            .delta
            .iter()
            .filter(|&(&(cell, _), &target)| cell != target)
            .map(|(&(_, event), _)| event);
        moving
            .chain(
                self.sup
                    .disabled
                    .iter()
                    .flatten()
                    .copied()
                    .filter(|event| self.job.decides.contains(event)),
            )
            .collect()
    }

    /// `reduced` is the reduced supervisor's numbers of states and events.
    pub fn satisfies(
        &self,
        claim: &str,
        cells: &Cells,
        (generator, start): &(Dfa, usize),
        reduced: (usize, usize),
    ) -> bool {
        let (sup, used) = (self.sup, self.used(generator));
        let loops = |cell: usize| {
            self.others()
                .into_iter()
                .filter(move |&event| generator.delta.get(&(cell, event)) == Some(&cell))
        };
        let successors = |&(x, cell): &(usize, usize)| {
            self.system
                .all_events()
                .filter_map(|event| {
                    Some((sup.dfa.step(x, event)?, generator.delta[&(cell, event)]))
                })
                .collect()
        };
        let possible =
            |x: usize, event| step_all(&self.system.plants, &sup.tuples[x], event).is_some();
        match claim {
            "prop1" => (0..cells.len())
                .all(|cell| !self.holds_pair(&cells[cell]) || loops(cell).next().is_some()),
            "lemma1" => explore((0, *start), successors).into_iter().all(|(x, cell)| {
                let leaves = self.system.all_events().any(|event| {
                    generator.delta.get(&(cell, event)).is_some_and(|&target| target != cell)
                        && !possible(x, event)
                });
                !leaves || loops(cell).all(|event| !possible(x, event) || !used.contains(&event))
            }),
            "theorem1" => !self.others().is_subset(&used),
            "prop2" => explore((0, *start), successors).into_iter().all(|(x, cell)| {
                let marks = !cells[cell].is_disjoint(&sup.dfa.marked);
                (marks && sup.plant_marked[x]) == sup.dfa.marked.contains(&x)
                    && sup.disabled[x]
                        .intersection(&self.job.decides)
                        .all(|&event| !generator.delta.contains_key(&(cell, event)))
            }),
            "fewer-events" => used.len() < reduced.1,
            _ => cells.len() < reduced.0,
        }
    }
}
