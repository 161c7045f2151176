//! Orders of a part's slots that keep tied ones close: Aloul, Markov and Sakallah's FORCE from a
//! few starts, and then each slot moved to its best place in turn.

use itertools::Itertools;

use super::parts::Part;
use crate::base::automaton::SlotId;

/// Moving every slot once takes slots × pins. Past this much work in all, it stops.
const MOVING_STEPS: usize = 30_000_000;

/// Slots are positions in `Part::slots`.
struct Graph {
    ties: Vec<(Vec<usize>, f64)>,
    ties_at: Vec<Vec<usize>>,
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &slot)| positions[slot] = position);
    positions
}

fn ends(members: impl Iterator<Item = usize>) -> (usize, usize) {
    members.fold((usize::MAX, 0), |(low, high), position| (low.min(position), high.max(position)))
}

impl Graph {
    fn new(part: &Part, tight_weight: f64) -> Graph {
        let index =
            |slot: &SlotId| part.slots.binary_search(slot).expect("a tie lies within its part");
        let weighted = |tie: &super::parts::Tie| {
            let weight = if tie.is_tight { tight_weight } else { 1.0 };
            (tie.slots.iter().map(index).collect_vec(), weight)
        };
        let ties = part.ties.iter().map(weighted).collect_vec();
        let mut ties_at = vec![Vec::new(); part.slots.len()];
        for (tie, (members, _)) in ties.iter().enumerate() {
            members.iter().for_each(|&slot| ties_at[slot].push(tie));
        }
        Graph { ties, ties_at }
    }

    fn span(&self, order: &[usize]) -> f64 {
        let positions = positions(order);
        let span = |(members, weight): &(Vec<usize>, f64)| {
            let (low, high) = ends(members.iter().map(|&slot| positions[slot]));
            weight * (high - low) as f64
        };
        self.ties.iter().map(span).sum()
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
            let pulls = self.ties_at.iter().map(pull).collect_vec();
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
        let pass = order.len() * (order.len() + self.ties_at.iter().map(Vec::len).sum::<usize>());
        for _ in 0..(MOVING_STEPS / pass).min(12) {
            if (0..order.len()).filter(|&slot| self.place(&mut order, slot)).count() == 0 {
                break;
            }
        }
        order
    }
}

/// From the top level down. Each `variant` starts elsewhere, or weighs the ties otherwise.
pub fn order(part: &Part, variant: usize) -> Vec<SlotId> {
    let count = part.slots.len();
    if count <= 2 {
        return part.slots.clone();
    }
    let graph = Graph::new(part, [4.0, 16.0, 1.0][variant % 3]);
    let written = (0..count).collect_vec();
    let far = graph.swept(graph.swept(variant * 7919 % count)[count - 1]);
    let opposite = graph.swept(far[count - 1]);
    let starts = [written, far, opposite].into_iter().skip(usize::from(variant >= 3));
    let by_span = |a: &Vec<usize>, b: &Vec<usize>| graph.span(a).total_cmp(&graph.span(b));
    let mut best = starts
        .map(|start| graph.settled(graph.pulled(start)))
        .min_by(by_span)
        .expect("there are starts");
    // Saturation is quicker the lower the events lie.
    let positions = positions(&best);
    let tilt = |(members, weight): &(Vec<usize>, f64)| {
        let (low, high) = ends(members.iter().map(|&slot| positions[slot]));
        weight * ((low + high) as f64 - (count - 1) as f64)
    };
    if graph.ties.iter().map(tilt).sum::<f64>() < 0.0 {
        best.reverse();
    }
    best.into_iter().map(|slot| part.slots[slot]).collect()
}
