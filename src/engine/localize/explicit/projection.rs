//! What one set of heard events allows: small controllers from above, cliques and SAT from below.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use hashbrown::HashSet;
use itertools::Itertools;

use crate::base::automaton::{CellId, EventId, EventSet, Graph, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::reduction::{Apartness, MergeStrategy, Merger, fold, largest_clique};
use crate::engine::sat::{Decision, Effort, Solver};
use crate::trusted::certificate::{GraphData, StatesProof};
use crate::trusted::definitions::Machine;
use crate::trusted::encodings::{CellFormula, CellRules};

/// A machine as a controller sees it that hears only some events.
pub struct Projection<'a> {
    pub heard: EventSet,
    /// Has exactly the controllers that hear no more than `heard`, unless `within` is set.
    pub machine: Machine<'a>,
    /// Set if `machine` stands for only this many states of SUP. Then it gives lower bounds, and
    /// controllers come from `congruence`.
    pub within: Option<usize>,
    /// SUP with the other events merged away, where that works. It has only some of those
    /// controllers, but merging it often ends smaller.
    pub congruence: Option<Machine<'static>>,
    pub proof: Option<StatesProof>,
    /// How many merge strategies have been tried.
    pub merges: usize,
    /// The first round that has not yet worked on this projection.
    pub next_round: u32,
}

/// A part of a projection's machine near its initial state, with a clique in it.
pub struct CliqueSample {
    machine: Machine<'static>,
    apartness: Apartness,
    clique: Vec<StateId>,
}

/// What asking the solver for a smaller controller comes to.
pub enum SatOutcome {
    Smaller(Machine<'static>),
    Raised,
    Open,
}

/// Merges `machine` by each of `strategies`. A merge that runs out of steps still gives a result.
pub fn merged<'a>(
    machine: &Machine,
    strategies: Range<usize>,
    steps: usize,
    limits: Limits<'a>,
) -> impl Iterator<Item = Machine<'static>> + use<'a> {
    let fresh = Merger::new(machine);
    let count = strategies.len();
    itertools::repeat_n(fresh, count).zip(strategies).map(move |(mut merger, strategy)| {
        let _ =
            merger.merge_greedily(MergeStrategy::number(strategy), &mut Budget::new(steps, limits));
        merger.quotient()
    })
}

/// A proof that every controller for `machine` has `states` states, if a clique gives one.
pub fn states_proof(
    machine: &Machine,
    heard: EventSet,
    states: usize,
    limits: Limits,
) -> Result<Option<StatesProof>, Limit> {
    let mut projection = Projection::new(heard, machine.clone());
    projection.sample(2_000, states, 2, limits)?;
    Ok(projection.proof.filter(|proof| proof.states >= states))
}

impl<'a> Projection<'a> {
    pub fn new(heard: EventSet, machine: Machine<'a>) -> Self {
        Projection {
            heard,
            machine,
            within: None,
            congruence: None,
            proof: None,
            merges: 0,
            next_round: 0,
        }
    }

    pub fn lower_bound(&self) -> usize {
        self.proof.as_ref().map_or(1, |proof| proof.states)
    }

    /// Looks for a clique of `enough` states among the first `size`.
    pub fn sample(
        &mut self,
        size: usize,
        enough: usize,
        round: u32,
        limits: Limits,
    ) -> Result<CliqueSample, Limit> {
        let machine = self.machine.beginning(size.min(Apartness::MAX_STATES));
        let apartness = Apartness::new(&machine, limits)?;
        let steps = (machine.state_count() + 16) * (machine.state_count().min(400) << round.min(6));
        let clique =
            largest_clique(&apartness, enough, round.into(), &mut Budget::new(steps, limits));
        let sample = CliqueSample { machine, apartness, clique };
        if sample.clique.len() > self.lower_bound() {
            self.proof = Some(sample.clique_proof(&self.heard, self.within));
        }
        Ok(sample)
    }

    /// Asks the solver for a controller of `cells` states.
    pub fn solve(
        &mut self,
        sample: &CliqueSample,
        cells: usize,
        solver: Solver,
        effort: Effort,
        limits: Limits,
    ) -> Result<SatOutcome> {
        let are_apart = &|x, y| sample.apartness.are_apart(x, y);
        let rules =
            CellRules { cells, pinned: &sample.clique, are_apart, ignored: &EventSet::default() };
        // Loading a formula takes effort too, so a large one waits for a later round.
        let most_clauses = effort.0.saturating_mul(4_000).try_into().unwrap_or(usize::MAX);
        if rules.estimate_clauses(&sample.machine) > most_clauses {
            return Ok(SatOutcome::Open);
        }
        let Ok(formula) = CellFormula::new(&sample.machine, &rules) else {
            return Ok(SatOutcome::Open);
        };
        Ok(match solver.decide(&formula.cnf, effort, limits)? {
            Decision::Unknown => SatOutcome::Open,
            Decision::Refuted(refutation) => {
                self.proof = {
                    let pinning = sample.apartness.pinning_proof(
                        &sample.machine,
                        &sample.clique,
                        &self.heard,
                    );
                    Some(StatesProof {
                        states: cells + 1,
                        within: self.within,
                        refutation: Some(refutation),
                        ..pinning
                    })
                };
                SatOutcome::Raised
            }
            Decision::Satisfiable(assignment) => {
                let start = formula.holds[StateId::INITIAL]
                    .iter()
                    .find(|&&(_, inside)| assignment.holds(inside));
                let table = |cell, event| formula.target(&assignment, cell, event);
                // A table that fits only the sample is no controller.
                fold(
                    self.congruence
                        .as_ref()
                        .filter(|_| self.within.is_some())
                        .unwrap_or(&self.machine),
                    start.map_or(CellId::default(), |&(cell, _)| cell),
                    table,
                    limits,
                )?
                .map_or(SatOutcome::Open, SatOutcome::Smaller)
            }
        })
    }
}

impl CliqueSample {
    /// Keeps only the transitions that reach the clique and tell its states apart.
    fn clique_proof(&self, heard: &EventSet, within: Option<usize>) -> StatesProof {
        let graph = &self.machine.graph;
        let apart = self
            .apartness
            .steps(&self.machine, self.clique.iter().array_combinations().map(|[&x, &y]| (x, y)));
        let mut needed: HashSet<(StateId, EventId)> =
            apart.iter().flat_map(|&(x, y, event)| [(x, event), (y, event)]).collect();
        let mut parents = vec![None; graph.state_count()];
        for (source, event, target) in
            graph.transitions().filter(|&(.., target)| target != StateId::INITIAL)
        {
            parents[target].get_or_insert((source, event));
        }
        let mut is_reached = FixedBitSet::with_capacity(graph.state_count());
        for &member in &self.clique {
            let path = std::iter::successors(parents[member], |&(source, _)| parents[source]);
            needed.extend(path.take_while_inclusive(|(source, _)| !is_reached.put(source.index())));
        }
        let mut pruned = Graph::default();
        graph.states().for_each(|state| {
            pruned.push_state(
                graph.from(state).filter(|&(event, _)| needed.contains(&(state, event))),
            )
        });
        let (pruned, originals) = pruned.reachable_part(StateId::INITIAL, |_| true);
        let mut renamed = vec![StateId::NONE; graph.state_count()];
        originals.iter().zip(pruned.states()).for_each(|(&old, new)| renamed[old] = new);
        StatesProof {
            heard: heard.iter().collect(),
            states: self.clique.len(),
            within,
            sample: GraphData::of(&pruned),
            clique: self.clique.iter().map(|&state| renamed[state]).collect(),
            apart: apart.into_iter().map(|(x, y, event)| (renamed[x], renamed[y], event)).collect(),
            refutation: None,
        }
    }
}
