//! Every partition of a hypergraph below a cost, by branch and bound.

use itertools::Itertools;

use super::hypergraph::{Hypergraph, Parts, UNPLACED};
use crate::base::limits::{Budget, Limit};
use crate::engine::mdd::with_stack;
use crate::model::Cost;

struct Enumeration<'a> {
    graph: &'a Hypergraph,
    order: Vec<usize>,
    parts: Parts,
    loads: Vec<usize>,
    /// By part, how many vertices it has.
    counts: Vec<usize>,
    ceiling: Cost,
    most: usize,
    found: Vec<Parts>,
    budget: Budget<'a>,
}

/// The free vertices, each next one being the most tied to those before it.
fn order(graph: &Hypergraph) -> Vec<usize> {
    let (mut ties, mut is_done, mut order) =
        (vec![0; graph.len()], vec![false; graph.len()], Vec::new());
    while let Some(vertex) = (0..graph.len()).filter(|&it| !is_done[it]).max_by_key(|&it| {
        (graph.fixed[it].is_some(), ties[it], graph.sizes[it], graph.nets_of[it].len())
    }) {
        is_done[vertex] = true;
        order.extend(graph.fixed[vertex].is_none().then_some(vertex));
        for net in graph.nets_of[vertex].iter().map(|&net| &graph.nets[net]) {
            net.vertices.iter().for_each(|&other| ties[other] += net.weight);
        }
    }
    order
}

impl Enumeration<'_> {
    /// `left` is the size of the vertices from `depth` on.
    fn extend(&mut self, depth: usize, cost: Cost, left: usize) -> Result<(), Limit> {
        let graph = self.graph;
        let room = self.loads.iter().zip(&graph.bounds);
        let lacking: usize = room.clone().map(|(&load, it)| it[0].saturating_sub(load)).sum();
        let is_over = room.into_iter().any(|(&load, it)| load > it[1]);
        if cost >= self.ceiling || lacking > left || is_over || self.found.len() == self.most {
            return Ok(());
        }
        let Some(&vertex) = self.order.get(depth) else {
            self.found.push(self.parts.clone());
            return Ok(());
        };
        let (before, size) = (graph.cost_at(vertex, &self.parts), graph.sizes[vertex]);
        for part in 0..graph.bounds.len() {
            self.budget.spend(graph.degree(vertex) + graph.bounds.len())?;
            // Empty parts with the same bounds differ only in name.
            let is_like =
                |other: usize| self.counts[other] == 0 && graph.bounds[other] == graph.bounds[part];
            if self.counts[part] == 0 && (0..part).any(is_like) {
                continue;
            }
            self.parts[vertex] = part;
            self.loads[part] += size;
            self.counts[part] += 1;
            self.extend(
                depth + 1,
                cost + graph.cost_at(vertex, &self.parts) - before,
                left - size,
            )?;
            self.loads[part] -= size;
            self.counts[part] -= 1;
            self.parts[vertex] = UNPLACED;
        }
        Ok(())
    }
}

/// The partitions within the bounds that cost less than `ceiling`, but for the names of their parts.
/// It stops at `most` of them.
pub fn cheaper_than(
    graph: &Hypergraph,
    ceiling: Cost,
    most: usize,
    budget: Budget,
) -> Result<Vec<Parts>, Limit> {
    let parts = graph.fixed.iter().map(|it| it.unwrap_or(UNPLACED)).collect_vec();
    let counts = (0..graph.bounds.len())
        .map(|part| parts.iter().filter(|&&it| it == part).count())
        .collect();
    let (order, cost, loads) = (order(graph), graph.score(&parts).1, graph.loads(&parts));
    let left = order.iter().map(|&vertex| graph.sizes[vertex]).sum();
    let mut search = Enumeration {
        graph,
        order,
        parts,
        loads,
        counts,
        ceiling,
        most,
        found: Vec::new(),
        budget,
    };
    with_stack(graph.len(), || search.extend(0, cost, left))?;
    Ok(search.found)
}
