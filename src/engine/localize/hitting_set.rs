//! Case analysis over the sets of events that a controller could hear.
//!
//! The same walk finds the sets that still need work and, once there are none, is the proof that
//! `verify` replays. It is a branch and bound for the hitting-set problem, exponential at worst.

use itertools::Itertools;
use rayon::prelude::*;

use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::reduction::Confusion;
use crate::model::Cost;
use crate::trusted::certificate::{Bound, Case};
use crate::trusted::definitions::Role;

/// To show: every controller costs at least `cost`, or has at least `states` states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub cost: Option<Cost>,
    pub states: Option<usize>,
}

impl Goal {
    pub fn implies(self, other: Goal) -> bool {
        self.cost.unwrap_or(Cost::MAX) >= other.cost.unwrap_or(Cost::MAX)
            && self.states.unwrap_or(usize::MAX) >= other.states.unwrap_or(usize::MAX)
    }

    pub fn of(bound: &Bound) -> Goal {
        Goal { cost: bound.cost_lower_bound, states: bound.states_lower_bound }
    }
}

/// The evidence that some bounds cite, by its old numbers.
#[derive(Default)]
pub struct Cited {
    pub confusions: Vec<usize>,
    pub samples: Vec<usize>,
}

impl Cited {
    /// Makes the cases of `bounds` cite positions in the result.
    pub fn renumber(bounds: &mut [Bound]) -> Cited {
        let mut cited = Cited::default();
        let renumber = |index: &mut usize, cited: &mut Vec<usize>| {
            *index = cited.iter().position(|known| known == index).unwrap_or_else(|| {
                cited.push(*index);
                cited.len() - 1
            });
        };
        for case in bounds.iter_mut().flat_map(|bound| &mut bound.cases) {
            match case {
                Case::Split(_) => {}
                Case::Confusions(indices) => {
                    indices.iter_mut().for_each(|index| renumber(index, &mut cited.confusions))
                }
                Case::Sample(index) => renumber(index, &mut cited.samples),
            }
        }
        cited
    }
}

/// What a case analysis comes to.
pub enum Analysis {
    Proved(Bound),
    /// Sets of events for which the evidence is not yet enough.
    Open(Vec<EventSet>),
}

/// Gives each search that is not settled one round after another, in parallel, while time lasts.
pub fn in_rounds<Search: Send, E: Send>(
    searches: &mut [Search],
    rounds: u32,
    limits: Limits,
    is_settled: impl Fn(&Search) -> bool,
    work: impl Fn(&mut Search, u32) -> Result<(), E> + Sync,
) -> Result<(), E> {
    (0..rounds).try_for_each(|round| {
        let open = searches.iter_mut().filter(|search| !is_settled(search)).collect_vec();
        let open = open.into_par_iter().with_max_len(1).filter(|_| limits.check().is_ok());
        open.try_for_each(|search| work(search, round))
    })
}

/// What is known of the events that a role must hear.
pub struct Evidence<'a> {
    pub role: &'a Role,
    pub confusions: &'a [Confusion],
    /// Sets of events, each with a number of states that controllers hearing no more must have.
    pub samples: Vec<(&'a EventSet, usize)>,
}

struct CaseWalk<'a, 'limits> {
    evidence: &'a Evidence<'a>,
    goal: Goal,
    cases: Vec<Case>,
    open: Vec<EventSet>,
    most_open: usize,
    budget: &'a mut Budget<'limits>,
}

impl Evidence<'_> {
    pub fn analyse(
        &self,
        goal: Goal,
        unheard: &EventSet,
        most_open: usize,
        budget: &mut Budget,
    ) -> Result<Analysis, Limit> {
        let mut walk = CaseWalk {
            evidence: self,
            goal,
            cases: Vec::new(),
            open: Vec::new(),
            most_open,
            budget,
        };
        let outcome = walk.case(EventSet::default(), unheard.clone());
        if !walk.open.is_empty() {
            return Ok(Analysis::Open(walk.open));
        }
        let (cost_lower_bound, states_lower_bound) = (goal.cost, goal.states);
        outcome.map(|()| {
            Analysis::Proved(Bound {
                cost_lower_bound,
                states_lower_bound,
                unheard: unheard.iter().collect(),
                cases: walk.cases,
            })
        })
    }

    /// The cuts that `heard` misses, within `possible`, the smallest first.
    fn missed_cuts(&self, heard: &EventSet, possible: &EventSet) -> Vec<(usize, EventSet)> {
        let missed = self
            .confusions
            .iter()
            .enumerate()
            .filter(|(_, confusion)| confusion.cut.is_disjoint(heard));
        missed
            .map(|(index, confusion)| (index, confusion.cut.intersection(possible)))
            .sorted_by_key(|(_, cut)| cut.len())
            .collect()
    }

    /// Cuts that share no event, chosen greedily until hitting them costs `enough`, and that cost.
    fn pack(&self, cuts: &[(usize, EventSet)], enough: Cost) -> (Vec<usize>, Cost) {
        let (mut chosen, mut taken, mut total) = (Vec::new(), EventSet::default(), 0_u64);
        for (index, cut) in cuts {
            if total < enough && cut.is_disjoint(&taken) {
                chosen.push(*index);
                taken.extend(cut.iter());
                total = total.saturating_add(
                    cut.iter().map(|event| self.role.costs[event]).min().unwrap_or(Cost::MAX),
                );
            }
        }
        (chosen, total)
    }

    /// A lower bound on cost that needs no case analysis.
    pub fn packing_bound(&self) -> Cost {
        self.pack(&self.missed_cuts(&EventSet::default(), &self.role.audible()), Cost::MAX).1
    }

    /// A cheap set that hits every cut and has no event to spare, with the free events added.
    pub fn greedy_hitting_set(&self) -> EventSet {
        let (free, audible) = (self.role.free(), self.role.audible());
        let (mut heard, mut order) = (free.clone(), Vec::new());
        loop {
            let cuts = self.missed_cuts(&heard, &audible);
            let Some((_, smallest)) = cuts.first() else { break };
            let price = |event: EventId| {
                self.role.costs[event] * 1024
                    / cuts.iter().filter(|(_, cut)| cut.contains(event)).count() as Cost
            };
            let event = smallest
                .iter()
                .min_by_key(|&event| price(event))
                .expect("the role can hear something of every cut");
            heard.insert(event);
            order.push(event);
        }
        for event in order {
            let fewer = heard.without(event);
            if self.confusions.iter().all(|confusion| !confusion.cut.is_disjoint(&fewer)) {
                heard = fewer;
            }
        }
        heard
    }
}

impl CaseWalk<'_, '_> {
    fn case(&mut self, heard: EventSet, mut unheard: EventSet) -> Result<(), Limit> {
        let Evidence { role, confusions, samples } = self.evidence;
        let left = self.goal.cost.unwrap_or(Cost::MAX).saturating_sub(role.cost(&heard));
        let free = if left > 0 { role.free().minus(&unheard) } else { EventSet::default() };
        let certain = heard.union(&free);
        // The second branch of each split is this loop's next turn, which keeps the recursion shallow.
        while self.open.len() < self.most_open {
            self.budget.spend(20 * (confusions.len() + samples.len()) + role.costs.len())?;
            let undecided: EventSet = role
                .signals()
                .filter(|&event| {
                    !certain.contains(event) && !unheard.contains(event) && role.costs[event] < left
                })
                .collect();
            let possible = certain.union(&undecided);
            let cuts = self.evidence.missed_cuts(&certain, &possible);
            let (packed, cost) = self.evidence.pack(&cuts, left);
            let is_enough = |&(events, states): &(&EventSet, usize)| {
                self.goal.states.is_some_and(|goal| states >= goal) && possible.is_subset(events)
            };
            if cost >= left {
                self.cases.push(Case::Confusions(packed));
            } else if let Some(sample) = samples.iter().position(is_enough) {
                self.cases.push(Case::Sample(sample));
            } else if cuts.is_empty() && self.goal.states.is_none() {
                self.open.push(certain);
            } else if role.cost(&undecided) < left {
                self.open.push(possible);
            } else {
                let choices = cuts.first().map_or(&undecided, |(_, cut)| cut);
                let event = choices
                    .iter()
                    .min_by_key(|&event| role.costs[event])
                    .expect("an empty cut would have closed the case");
                self.cases.push(Case::Split(event));
                self.case(heard.with(event), unheard.clone())?;
                unheard.insert(event);
                continue;
            }
            break;
        }
        Ok(())
    }
}
