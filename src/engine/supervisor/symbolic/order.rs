//! Orders of a part's slots that keep tied ones close: Aloul, Markov and Sakallah's FORCE from a
//! few starts, and then each slot moved to its best place in turn.

use itertools::Itertools;
use rayon::prelude::*;

use super::submodels::{Submodel, Tie};
use crate::base::automaton::SlotId;
use crate::model::Model;
use hashbrown::HashMap;

/// Moving every slot once takes slots × pins. Past this much work in all, it stops.
const MOVING_STEPS: usize = 30_000_000;

/// Slots are positions in a list of the submodel's.
struct Hypergraph {
    ties: Vec<(Vec<usize>, f64)>,
    ties_at: Vec<Vec<usize>>,
    readings: Vec<[usize; 2]>,
    upward: f64,
}

#[derive(Clone, Copy)]
struct Weights {
    /// By `Bond`, for each level that a tie spans.
    bonds: [f64; 4],
    /// How fast a tie weakens with its size.
    dilution: f64,
    /// For each slot that lies above one whose changes read it.
    upward: f64,
}

/// Each is the best by far on some models.
const VARIANTS: [Weights; 3] = [
    Weights { bonds: [6.0, 1.0, 1.0, 1.0], dilution: 0.0, upward: 10.0 },
    Weights { bonds: [6.0, 8.0, 0.1, 0.1], dilution: 1.0, upward: 0.0 },
    Weights { bonds: [16.0, 4.0, 1.0, 1.0], dilution: 0.0, upward: 100.0 },
];
/// The variant that keeps each machine together, which is what names are good for.
const NAMED_WEIGHTS: usize = 1;
const CLEARLY_LESS: f64 = 0.85;

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &slot)| positions[slot] = position);
    positions
}

fn ends(members: impl Iterator<Item = usize>) -> (usize, usize) {
    members.fold((usize::MAX, 0), |(low, high), position| (low.min(position), high.max(position)))
}

impl Hypergraph {
    fn new(part: &Submodel, slots: &[SlotId], weights: Weights) -> Hypergraph {
        let indices: HashMap<&SlotId, usize> = slots.iter().zip(0..).collect();
        let index = |slot: &SlotId| indices[slot];
        let weighted = |tie: &Tie| {
            let members = tie
                .slots
                .iter()
                .filter(|slot| !part.is_free(**slot))
                .map(index)
                .sorted()
                .collect_vec();
            let weight = weights.bonds[tie.bond as usize]
                / (members.len() as f64 - 1.0).powf(weights.dilution);
            (members.len() > 1).then_some((members, weight))
        };
        let mut ties = part.ties.iter().filter_map(weighted).collect_vec();
        // So that the file's order counts for nothing.
        if !slots.is_sorted() {
            ties.sort_by(|a, b| a.0.cmp(&b.0));
        }
        let readings = part
            .readings
            .iter()
            .filter(|(_, read)| !part.is_free(*read))
            .map(|(changed, read)| [index(changed), index(read)])
            .collect();
        let mut ties_at = vec![Vec::new(); part.slots.len()];
        for (tie, (members, _)) in ties.iter().enumerate() {
            members.iter().for_each(|&slot| ties_at[slot].push(tie));
        }
        Hypergraph { ties, ties_at, readings, upward: weights.upward }
    }

    fn span(&self, order: &[usize]) -> f64 {
        let positions = positions(order);
        let span = |(members, weight): &(Vec<usize>, f64)| {
            let (low, high) = ends(members.iter().map(|&slot| positions[slot]));
            weight * (high - low) as f64
        };
        let upward = self
            .readings
            .iter()
            .filter(|&&[changed, read]| positions[read] < positions[changed])
            .count();
        self.ties.iter().map(span).sum::<f64>() + self.upward * upward as f64
    }

    /// Breadth first from `start`, through the small ties first.
    fn swept(&self, start: usize) -> Vec<usize> {
        let (mut is_placed, mut is_used) =
            (vec![false; self.ties_at.len()], vec![false; self.ties.len()]);
        let (mut order, mut next) = (vec![start], 0);
        is_placed[start] = true;
        while let Some(&slot) = order.get(next) {
            for &tie in self.ties_at[slot].iter().sorted_by_key(|&&tie| self.ties[tie].0.len()) {
                if !std::mem::replace(&mut is_used[tie], true) {
                    order.extend(
                        self.ties[tie]
                            .0
                            .iter()
                            .filter(|&&other| !std::mem::replace(&mut is_placed[other], true)),
                    );
                }
            }
            next += 1;
            if next == order.len()
                && let Some(other) = is_placed.iter().position(|is_placed| !is_placed)
            {
                is_placed[other] = true;
                order.push(other);
            }
        }
        order
    }

    /// Moves each slot to the centre of its ties, for as long as that helps.
    fn pulled(&self, mut order: Vec<usize>) -> Vec<usize> {
        let (mut best, mut failures) = ((self.span(&order), order.clone()), 0);
        for _ in 0..100 {
            let positions = positions(&order);
            let centre = |members: &[usize]| {
                members.iter().map(|&slot| positions[slot] as f64).sum::<f64>()
                    / members.len() as f64
            };
            let centres = self.ties.iter().map(|(members, _)| centre(members)).collect_vec();
            let pull = |ties: &Vec<usize>| {
                let weight = |tie: usize| self.ties[tie].1 / self.ties[tie].0.len() as f64;
                ties.iter().map(|&tie| weight(tie) * centres[tie]).sum::<f64>()
                    / ties.iter().map(|&tie| weight(tie)).sum::<f64>()
            };
            let pulls = self
                .ties_at
                .iter()
                .map(|ties| if ties.is_empty() { 0.0 } else { pull(ties) })
                .collect_vec();
            order.sort_by(|&a, &b| pulls[a].total_cmp(&pulls[b]));
            match self.span(&order) {
                span if span < best.0 => best = (span, order.clone()),
                _ if failures == 3 => break,
                _ => failures += 1,
            }
        }
        best.1
    }

    /// Puts `slot` where the total span is least. Returns whether it moved.
    fn place(&self, order: &mut Vec<usize>, slot: usize) -> bool {
        let mut positions = positions(order);
        let old = positions[slot];
        order.remove(old);
        positions.iter_mut().for_each(|position| *position -= usize::from(*position > old));
        // How the cost changes from one gap to the next, at once and for each further step.
        let (mut jumps, mut slopes) = (vec![0.0; order.len() + 2], vec![0.0; order.len() + 2]);
        for (members, weight) in &self.ties {
            let (low, high) =
                ends(members.iter().filter(|&&other| other != slot).map(|&other| positions[other]));
            if members.binary_search(&slot).is_ok() {
                slopes[1] -= weight;
                slopes[low + 1] += weight;
                slopes[high + 2] += weight;
            } else {
                jumps[low + 1] += weight;
                jumps[high + 1] -= weight;
            }
        }
        for &[changed, read] in self.readings.iter().filter(|reading| reading.contains(&slot)) {
            match changed == slot {
                true => jumps[positions[read] + 1] += self.upward,
                false => jumps[positions[changed] + 1] -= self.upward,
            }
        }
        let (mut cost, mut slope) = (0.0, 0.0);
        let costs = (0..=order.len()).map(|gap| {
            slope += slopes[gap];
            cost += slope + jumps[gap];
            cost
        });
        let costs = costs.collect_vec();
        let best = (0..costs.len())
            .fold(old, |best, gap| if costs[gap] < costs[best] - 1e-6 { gap } else { best });
        order.insert(best, slot);
        best != old
    }

    fn settled(&self, mut order: Vec<usize>) -> Vec<usize> {
        let pass = order.len()
            * (order.len()
                + self.readings.len()
                + self.ties_at.iter().map(Vec::len).sum::<usize>());
        for _ in 0..(MOVING_STEPS / pass).min(12) {
            if (0..order.len()).filter(|&slot| self.place(&mut order, slot)).count() == 0 {
                break;
            }
        }
        order
    }
}

/// From the top level down. Each `variant` starts elsewhere, or weighs the ties otherwise.
///
/// The last starts from the slots' names, which group the plants of one part of a system even where
/// the file scatters them. It gives `None` unless they group them better than the file does.
pub fn order(model: &Model, part: &Submodel, variant: usize) -> Option<Vec<SlotId>> {
    if variant < VARIANTS.len() {
        return Some(improved(part, &part.slots, variant));
    }
    let named = part.slots.iter().copied().sorted_by_key(|&it| &model.slots[it].name).collect_vec();
    let as_listed = (0..named.len()).collect_vec();
    let span = |slots| Hypergraph::new(part, slots, VARIANTS[NAMED_WEIGHTS]).span(&as_listed);
    (span(&named) < CLEARLY_LESS * span(&part.slots)).then(|| improved(part, &named, NAMED_WEIGHTS))
}

fn improved(part: &Submodel, slots: &[SlotId], variant: usize) -> Vec<SlotId> {
    let count = slots.len();
    if count <= 2 {
        return slots.to_vec();
    }
    let graph = Hypergraph::new(part, slots, VARIANTS[variant]);
    let written = (0..count).collect_vec();
    let far = graph.swept(graph.swept(variant * 7919 % count)[count - 1]);
    let opposite = graph.swept(far[count - 1]);
    let starts = [written.clone(), far, opposite]
        .map(|start| graph.pulled(start))
        .into_iter()
        .chain([written]);
    let both_ways = starts
        .flat_map(|start| [start.iter().rev().copied().collect(), start])
        .unique()
        .collect_vec();
    let settled: Vec<_> = both_ways.into_par_iter().map(|start| graph.settled(start)).collect();
    let mut best = settled
        .into_iter()
        .min_by(|a, b| graph.span(a).total_cmp(&graph.span(b)))
        .expect("there are starts");
    // Saturation is quicker the lower the events lie.
    let positions = positions(&best);
    let tilt = |(members, weight): &(Vec<usize>, f64)| {
        let (low, high) = ends(members.iter().map(|&slot| positions[slot]));
        weight * ((low + high) as f64 - (count - 1) as f64)
    };
    if (graph.upward == 0.0 || graph.readings.is_empty())
        && graph.ties.iter().map(tilt).sum::<f64>() < 0.0
    {
        best.reverse();
    }
    // Below all that read it, a free slot has every value before any of them fires.
    let mut order =
        best.into_iter().map(|slot| slots[slot]).filter(|slot| !part.is_free(*slot)).collect_vec();
    for &free in slots.iter().filter(|&&slot| part.is_free(slot)) {
        let lowest =
            order.iter().rposition(|&slot| part.readings.binary_search(&(slot, free)).is_ok());
        order.insert(lowest.map_or(order.len(), |lowest| lowest + 1), free);
    }
    order
}
