//! The cost of a placement as a hypergraph, whose vertices are to be put into parts.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::model::{Cost, SizeRange};

/// What a net charges for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Charge {
    /// Each part beyond the first: a signal that is heard there.
    EachPart,
    /// Being in several parts: a signal that needs a lock.
    AnyCut,
    /// Its first two vertices being in one part, and its third in another: a signal that the first
    /// may never hear, that the second needs, and that the third takes.
    Overhearing,
}

/// Vertices that cost something when they are apart.
#[derive(Clone)]
pub struct Net {
    pub charge: Charge,
    pub vertices: Vec<usize>,
    pub weight: Cost,
}

/// The part of each vertex, or `UNPLACED`.
pub type Parts = Vec<usize>;
pub const UNPLACED: usize = usize::MAX;

/// Vertices with sizes, nets between them, and the parts that they can go into.
#[derive(Clone)]
pub struct Hypergraph {
    pub sizes: Vec<usize>,
    pub fixed: Vec<Option<usize>>,
    pub nets: Vec<Net>,
    /// By vertex.
    pub nets_of: Vec<Vec<usize>>,
    /// By part.
    pub bounds: Vec<SizeRange>,
}

impl Net {
    /// Vertices that are not placed do not count, so placing one never lowers it.
    pub fn cost(&self, parts: &[usize]) -> Cost {
        let placed = self.vertices.iter().map(|&it| parts[it]).filter(|&part| part != UNPLACED);
        let times = match self.charge {
            Charge::AnyCut => usize::from(!placed.into_iter().all_equal()),
            Charge::Overhearing => {
                let [barred, listener, taker] = [0, 1, 2].map(|at| parts[self.vertices[at]]);
                usize::from(barred == listener && barred != taker && placed.count() == 3)
            }
            Charge::EachPart => {
                let (mut low, mut high) = (0_u128, Vec::new());
                placed.for_each(|part| if part < 128 { low |= 1 << part } else { high.push(part) });
                high.sort_unstable();
                high.dedup();
                (low.count_ones() as usize + high.len()).saturating_sub(1)
            }
        };
        self.weight * times as Cost
    }
}

impl Hypergraph {
    pub fn new(
        sizes: Vec<usize>,
        fixed: Vec<Option<usize>>,
        nets: Vec<Net>,
        bounds: Vec<SizeRange>,
    ) -> Self {
        let mut merged = BTreeMap::<_, Cost>::new();
        for Net { charge, mut vertices, weight } in nets {
            if charge != Charge::Overhearing {
                vertices = vertices.into_iter().sorted_unstable().dedup().collect();
            }
            if !vertices.iter().all_equal() {
                *merged.entry((charge, vertices)).or_default() += weight;
            }
        }
        let net = |((charge, vertices), weight)| Net { charge, vertices, weight };
        let (nets, mut nets_of) =
            (merged.into_iter().map(net).collect_vec(), vec![Vec::new(); sizes.len()]);
        for (number, net) in nets.iter().enumerate() {
            net.vertices.iter().unique().for_each(|&vertex| nets_of[vertex].push(number));
        }
        Hypergraph { sizes, fixed, nets, nets_of, bounds }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// With one vertex for each cluster. Those are numbered from 0, and none has two fixed parts.
    pub fn contracted(&self, clusters: &[usize]) -> Hypergraph {
        let count = clusters.iter().max().map_or(0, |last| last + 1);
        let (mut sizes, mut fixed) = (vec![0; count], vec![None; count]);
        for (vertex, &cluster) in clusters.iter().enumerate() {
            sizes[cluster] += self.sizes[vertex];
            fixed[cluster] = fixed[cluster].or(self.fixed[vertex]);
        }
        let net = |net: &Net| Net {
            vertices: net.vertices.iter().map(|&it| clusters[it]).collect(),
            ..*net
        };
        Hypergraph::new(sizes, fixed, self.nets.iter().map(net).collect(), self.bounds.clone())
    }

    pub fn loads(&self, parts: &[usize]) -> Vec<usize> {
        let mut loads = vec![0; self.bounds.len()];
        let placed = parts.iter().zip(&self.sizes).filter(|it| *it.0 != UNPLACED);
        placed.for_each(|(&part, size)| loads[part] += size);
        loads
    }

    /// How far a load is outside a part's bounds.
    pub fn misfit(&self, part: usize, load: usize) -> usize {
        let [least, most] = self.bounds[part];
        least.saturating_sub(load) + load.saturating_sub(most)
    }

    /// The misfit of all parts, and the cost. Less is better.
    pub fn score(&self, parts: &[usize]) -> (usize, Cost) {
        let misfits =
            self.loads(parts).into_iter().enumerate().map(|(part, load)| self.misfit(part, load));
        (misfits.sum(), self.nets.iter().map(|net| net.cost(parts)).sum())
    }

    /// The cost of the nets of one vertex.
    pub fn cost_at(&self, vertex: usize, parts: &[usize]) -> Cost {
        self.nets_of[vertex].iter().map(|&net| self.nets[net].cost(parts)).sum()
    }

    /// The steps that `cost_at` takes.
    pub fn degree(&self, vertex: usize) -> usize {
        1 + self.nets_of[vertex].iter().map(|&net| self.nets[net].vertices.len()).sum::<usize>()
    }
}
