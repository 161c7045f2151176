//! Cheap partitions of a hypergraph: multilevel coarsening, with Fiduccia and Mattheyses' moves at
//! each level. Good partitions are then combined, by coarsening only where two of them agree.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;

use super::hypergraph::{Charge, Hypergraph, Parts, UNPLACED};
use crate::base::limits::{Budget, Limit, Limits};
use crate::model::Cost;

/// The partitions that are kept for combining.
const POPULATION: usize = 12;
const MOST_TRIES: usize = 600;
/// Coarsening ends at about so many vertices for each part.
const COARSEST: usize = 5;
/// A pass ends after so many moves that lead to nothing better.
const IDLE_MOVES: usize = 40;

struct Partitioner<'a> {
    random: Rng,
    budget: Budget<'a>,
    /// What one plant outside a part's bounds costs, while a pass is under way.
    penalty: i64,
}

impl Partitioner<'_> {
    /// Pairs each vertex with the neighbour that it shares most with, among those of its colour.
    fn clusters(&mut self, graph: &Hypergraph, colours: &[usize]) -> Result<Vec<usize>, Limit> {
        let largest = (graph.bounds.iter().map(|it| it[1]).min().unwrap_or(0))
            .min(graph.sizes.iter().sum::<usize>() / graph.bounds.len());
        let (mut clusters, mut order) =
            (vec![UNPLACED; graph.len()], (0..graph.len()).collect_vec());
        self.random.shuffle(&mut order);
        let mut next = 0;
        for vertex in order {
            if clusters[vertex] != UNPLACED {
                continue;
            }
            self.budget.spend(4 * graph.degree(vertex))?;
            let mut shares = BTreeMap::<usize, f64>::new();
            for net in graph.nets_of[vertex].iter().map(|&net| &graph.nets[net]) {
                let share = net.weight as f64 / (net.vertices.len() - 1) as f64;
                let others = net.vertices.iter().filter(|_| net.charge != Charge::Overhearing);
                others.for_each(|&other| *shares.entry(other).or_default() += share);
            }
            let can_join = |&(other, _): &(usize, f64)| {
                (other != vertex
                    && clusters[other] == UNPLACED
                    && colours[other] == colours[vertex])
                    && graph.fixed[vertex].zip(graph.fixed[other]).is_none_or(|(a, b)| a == b)
                    && 2 * (graph.sizes[vertex] + graph.sizes[other]) <= largest.max(2)
            };
            let rated = shares.into_iter().filter(can_join).map(|(other, share)| {
                (other, share * (1.0 + self.random.f64() / 2.0) / (1 + graph.sizes[other]) as f64)
            });
            let partner = rated.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(vertex, |it| it.0);
            (clusters[vertex], clusters[partner], next) = (next, next, next + 1);
        }
        Ok(clusters)
    }

    /// Places the vertices one by one, the large ones first, each where it adds least.
    fn greedy(&mut self, graph: &Hypergraph) -> Result<Parts, Limit> {
        let mut parts = graph.fixed.iter().map(|it| it.unwrap_or(UNPLACED)).collect_vec();
        let (mut loads, mut free) =
            (graph.loads(&parts), graph.fixed.iter().positions(Option::is_none).collect_vec());
        free.sort_by_cached_key(|&vertex| Reverse(graph.sizes[vertex] * self.random.usize(1..4)));
        for vertex in free {
            self.budget.spend(graph.degree(vertex) * loads.len())?;
            let rate = |&part: &usize| {
                parts[vertex] = part;
                let [before, after] = [0, graph.sizes[vertex]]
                    .map(|more| graph.misfit(part, loads[part] + more) as i64);
                (
                    graph.cost_at(vertex, &parts) as i64 + self.penalty * (after - before),
                    self.random.u8(..),
                )
            };
            let part = (0..loads.len()).min_by_key(rate).expect("there is a part");
            parts[vertex] = part;
            loads[part] += graph.sizes[vertex];
        }
        Ok(parts)
    }

    /// What the nets of `vertex` would cost with it in each part.
    fn costs(
        &mut self,
        graph: &Hypergraph,
        parts: &mut Parts,
        vertex: usize,
    ) -> Result<Vec<i64>, Limit> {
        self.budget.spend(graph.degree(vertex) * graph.bounds.len())?;
        let own = parts[vertex];
        let cost = |part| {
            parts[vertex] = part;
            graph.cost_at(vertex, parts) as i64
        };
        let costs = (0..graph.bounds.len()).map(cost).collect();
        parts[vertex] = own;
        Ok(costs)
    }

    /// Moves each vertex at most once, the best move first even if it loses, and keeps the best
    /// partition on the way. Returns whether that is better.
    fn pass(&mut self, graph: &Hypergraph, parts: &mut Parts) -> Result<bool, Limit> {
        let mut free = graph.fixed.iter().positions(Option::is_none).collect_vec();
        self.random.shuffle(&mut free);
        let (mut costs, mut loads) = (vec![Vec::new(); graph.len()], graph.loads(parts));
        let (misfit, cost) = graph.score(parts);
        let mut score = (misfit as i64, cost as i64);
        let (mut best, mut moves) = ((score, 0), Vec::new());
        while !free.is_empty() && moves.len() < best.1 + IDLE_MOVES {
            for &vertex in &free {
                if costs[vertex].is_empty() {
                    costs[vertex] = self.costs(graph, parts, vertex)?;
                }
            }
            self.budget.spend(free.len() * loads.len())?;
            let change = |(at, to): (usize, usize)| {
                let (vertex, misfit) = (free[at], |part, load| graph.misfit(part, load) as i64);
                let (from, size) = (parts[vertex], graph.sizes[vertex]);
                let after = misfit(from, loads[from] - size) + misfit(to, loads[to] + size);
                let before = misfit(from, loads[from]) + misfit(to, loads[to]);
                (from != to)
                    .then(|| ((after - before, costs[vertex][to] - costs[vertex][from]), at, to))
            };
            let changes = (0..free.len()).cartesian_product(0..loads.len()).filter_map(change);
            let Some(((misfit, cost), at, to)) =
                changes.min_by_key(|((misfit, cost), ..)| self.penalty * misfit + cost)
            else {
                break;
            };
            let vertex = free.swap_remove(at);
            let from = std::mem::replace(&mut parts[vertex], to);
            loads[from] -= graph.sizes[vertex];
            loads[to] += graph.sizes[vertex];
            let neighbours =
                graph.nets_of[vertex].iter().flat_map(|&net| &graph.nets[net].vertices);
            neighbours.for_each(|&other| costs[other].clear());
            moves.push((vertex, from));
            score = (score.0 + misfit, score.1 + cost);
            best = best.min((score, moves.len()));
        }
        moves[best.1..].iter().for_each(|&(vertex, from)| parts[vertex] = from);
        Ok(best.1 > 0)
    }

    /// With `parents`, it starts from the first, and joins only vertices that both keep together.
    fn multilevel(
        &mut self,
        graph: &Hypergraph,
        parents: Option<[Parts; 2]>,
    ) -> Result<Parts, Limit> {
        let colour =
            |it: usize| parents.as_ref().map_or(0, |[a, b]| a[it] * graph.bounds.len() + b[it]);
        let clusters = self.clusters(graph, &(0..graph.len()).map(colour).collect_vec())?;
        let coarse = graph.contracted(&clusters);
        let mut parts = match parents {
            _ if graph.len() > COARSEST * graph.bounds.len()
                && 20 * coarse.len() < 19 * graph.len() =>
            {
                let project = |fine: Parts| {
                    let mut parts = vec![0; coarse.len()];
                    clusters.iter().zip(fine).for_each(|(&cluster, part)| parts[cluster] = part);
                    parts
                };
                let parts = self.multilevel(&coarse, parents.map(|both| both.map(project)))?;
                clusters.iter().map(|&cluster| parts[cluster]).collect()
            }
            Some([first, _]) => first,
            None => self.greedy(graph)?,
        };
        while self.pass(graph, &mut parts)? {}
        Ok(parts)
    }
}

/// The best partitions that so many steps find, the best first. There is at least one. They may be
/// outside the bounds.
pub fn partitions(graph: &Hypergraph, steps: usize, limits: Limits) -> Result<Vec<Parts>, Limit> {
    let mut search = Partitioner {
        random: Rng::with_seed(0),
        budget: Budget::new(usize::MAX, limits),
        penalty: 0,
    };
    let (mut population, total) =
        (Vec::<((usize, Cost), Parts)>::new(), graph.nets.iter().map(|it| it.weight).sum::<Cost>());
    for number in 0..MOST_TRIES.min(4 * graph.len()) {
        limits.advance(number);
        // A low penalty lets a pass cross what is out of bounds, and the highest always leads back.
        search.penalty =
            if number % 4 == 0 { 1 + total as i64 } else { 1 << search.random.u32(..7) };
        let parents = (number >= 2 * POPULATION && number % 3 != 0).then(|| {
            [(); 2].map(|()| population[search.random.usize(..population.len())].1.clone())
        });
        match search.multilevel(graph, parents) {
            Ok(parts) => population.push((graph.score(&parts), parts)),
            Err(limit) if population.is_empty() => return Err(limit),
            Err(_) => break,
        }
        population.sort_by_key(|it| it.0);
        population.dedup_by_key(|it| it.0);
        population.truncate(POPULATION);
        if number == 0 {
            search.budget = Budget::new(steps, limits);
        }
    }
    Ok(population.into_iter().map(|it| it.1).collect())
}
