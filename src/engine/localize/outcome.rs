//! The controller that a search ends with, and the bounds that it can prove.

use itertools::Itertools;

use super::Objective;
use super::cases::{Cited, Goal};
use super::dossier::{Candidate, Dossier};
use crate::base::automaton::{Automaton, StateId};
use crate::base::limits::Limits;
use crate::model::{Cost, Marking};
use crate::trusted::certificate::{Bound, Case, ConfusionData, RoleBounds};
use crate::trusted::definitions::Role;

#[derive(Clone)]
pub struct Local<Form = Automaton> {
    pub role: Role,
    pub automaton: Form,
    pub cost: Cost,
    /// The bound on the first objective holds for all controllers, and the other one for all that
    /// are as good in the first.
    pub cost_lower_bound: Cost,
    pub states_lower_bound: usize,
    /// A higher bound on states, known only for controllers that hear no other foreign events.
    pub states_lower_bound_for_its_events: Option<usize>,
    pub front: Vec<Point>,
    /// Whether the front is proved to have every best pair of cost and states.
    pub front_is_complete: bool,
    /// The ECC pair by which its cover meets (10).
    pub pair: Option<[StateId; 2]>,
    pub proofs: RoleBounds,
}

#[derive(Clone)]
pub struct Point {
    pub candidate: Candidate,
    /// No controller is better in one respect and as good in the other.
    pub is_proved: bool,
}

impl Local {
    pub fn states(&self) -> usize {
        self.automaton.state_count()
    }

    pub fn is_minimal(&self) -> bool {
        self.cost_lower_bound == self.cost && self.states_lower_bound == self.states()
    }
}

impl Dossier<'_> {
    /// The highest of `values` for which `goal` can be proved from the evidence at hand.
    fn best_provable<T: Ord + Copy>(
        &mut self,
        values: Vec<T>,
        goal: impl Fn(T) -> Goal,
        limits: Limits,
    ) -> Option<T> {
        let values = values.into_iter().sorted().dedup().collect_vec();
        let provable = values.partition_point(|&value| self.try_to_prove(goal(value), limits));
        let known = values.iter().copied().rfind(|&value| self.is_proved(goal(value)));
        known.or(values[..provable].last().copied())
    }

    pub fn finish(mut self, objective: Objective, limits: Limits) -> Local {
        let best = self.front
            [if objective == Objective::States { self.front.len() - 1 } else { 0 }]
        .clone();
        let by_states = objective == Objective::States;
        let sizes = self
            .views
            .iter()
            .map(|view| view.lower_bound().min(best.states()))
            .chain([best.states()])
            .collect();
        let ceiling = (!by_states).then_some(best.cost + 1);
        let states_lower_bound = self
            .best_provable(sizes, |states| Goal { cost: ceiling, states: Some(states) }, limits)
            .unwrap_or(1);
        let known_costs = self.bounds.iter().filter_map(|bound| bound.cost_lower_bound);
        let packed = self.evidence().packing_bound();
        let costs = known_costs
            .chain(packed..packed + 16)
            .chain([best.cost])
            .map(|cost| cost.min(best.cost))
            .collect();
        let as_small = by_states.then_some(best.states() + 1);
        let cost_lower_bound = self
            .best_provable(costs, |cost| Goal { cost: Some(cost), states: as_small }, limits)
            .unwrap_or(0);

        let is_optimal = |Candidate { cost, .. }: &Candidate, states: usize| {
            self.is_proved(Goal { cost: Some(cost + 1), states: Some(states) })
                && self.is_proved(Goal { cost: Some(*cost), states: Some(states + 1) })
        };
        let points = self.front.iter().filter(|_| objective == Objective::Pareto);
        let front = points
            .map(|point| Point {
                is_proved: is_optimal(point, point.states()),
                candidate: point.clone(),
            })
            .collect();
        let front_is_complete = objective == Objective::Pareto && self.is_settled(objective);

        let heard = self
            .role
            .whole(&self.role.free().union(&best.automaton.alphabet))
            .minus(&self.role.never_hears);
        let own_view = self
            .views
            .iter()
            .positions(|view| heard.is_subset(&view.heard))
            .max_by_key(|&view| self.views[view].lower_bound());
        let own_view = own_view.filter(|&view| self.views[view].lower_bound() > states_lower_bound);
        let states_lower_bound_for_its_events = own_view.map(|view| self.views[view].lower_bound());
        self.bounds.extend(own_view.map(|view| Bound {
            cost_lower_bound: None,
            states_lower_bound: states_lower_bound_for_its_events,
            unheard: self.role.signals().filter(|&event| !heard.contains(event)).collect(),
            cases: vec![Case::Sample(view)],
        }));
        Local {
            role: self.role.clone(),
            automaton: best.automaton,
            cost: best.cost,
            cost_lower_bound,
            states_lower_bound,
            states_lower_bound_for_its_events,
            front,
            front_is_complete,
            pair: None,
            proofs: self.into_proofs(),
        }
    }

    /// The bounds with only the evidence that they cite.
    fn into_proofs(mut self) -> RoleBounds {
        let Cited { confusions, samples } = Cited::renumber(&mut self.bounds);
        RoleBounds {
            controller: 0,
            event: self.role.event(),
            marking: if self.role.marks { Marking::Each } else { Marking::Monitor },
            confusions: confusions
                .into_iter()
                .map(|index| ConfusionData::from(&self.confusions[index]))
                .collect(),
            samples: samples.into_iter().filter_map(|view| self.views[view].proof.take()).collect(),
            bounds: self.bounds,
        }
    }
}
