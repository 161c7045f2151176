//! The controller that a search ends with, and the bounds that it can prove.

use itertools::Itertools;

use super::search::ExplicitSearch;
use crate::base::limits::Limits;
use crate::engine::localize::Body;
use crate::engine::localize::hitting_set::{Cited, Goal};
use crate::engine::localize::result::{Candidate, FrontPoint, Local};
use crate::engine::localize::settings::Objective;
use crate::model::Marking;
use crate::trusted::certificate::{Bound, Case, ConfusionData, RoleBounds};

impl ExplicitSearch<'_> {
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
        let best = self.best(objective).clone();
        let by_states = objective == Objective::States;
        let sizes = self
            .projections
            .iter()
            .map(|projection| projection.lower_bound().min(best.states()))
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
            .map(|point| FrontPoint {
                is_proved: is_optimal(point, point.states()),
                candidate: point.clone(),
            })
            .collect();
        let front_is_complete = objective == Objective::Pareto && self.is_settled(objective);

        let heard = self
            .role
            .whole(&self.role.free().union(&best.automaton.alphabet))
            .minus(&self.role.never_hears);
        let own = self
            .projections
            .iter()
            .positions(|projection| heard.is_subset(&projection.heard))
            .max_by_key(|&projection| self.projections[projection].lower_bound());
        let own = own
            .filter(|&projection| self.projections[projection].lower_bound() > states_lower_bound);
        let states_lower_bound_for_its_events =
            own.map(|projection| self.projections[projection].lower_bound());
        self.bounds.extend(own.map(|projection| Bound {
            cost_lower_bound: None,
            states_lower_bound: states_lower_bound_for_its_events,
            unheard: self.role.signals().filter(|&event| !heard.contains(event)).collect(),
            cases: vec![Case::Sample(projection)],
        }));
        Local {
            role: self.role.clone(),
            body: Body::Plain(best.automaton),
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
            samples: samples
                .into_iter()
                .filter_map(|projection| self.projections[projection].proof.take())
                .collect(),
            bounds: self.bounds,
        }
    }
}
