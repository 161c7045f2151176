//! Closes the gap between the best controllers and the lower bounds, in rounds of doubling effort.
//!
//! Effort is counted in steps, so every run takes the same path. Only where the time limit cuts
//! that path can runs differ.

use super::projection::SatOutcome;
use super::search::{Examined, ExplicitSearch};
use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::localize::Settings;
use crate::engine::localize::hitting_set::{Analysis, Goal, in_rounds};
use crate::engine::localize::settings::Objective;
use crate::engine::sat::{Effort, Solver};
use crate::model::Cost;
use crate::trusted::encodings::Cnf;

/// One round of exact search. Each has twice the steps of the one before.
#[derive(Clone, Copy)]
struct Round<'a> {
    number: u32,
    solver: Solver,
    limits: Limits<'a>,
}

impl Round<'_> {
    fn scale(self, base: usize) -> usize {
        base.saturating_mul(1 << self.number.min(30))
    }

    fn effort(self) -> Effort {
        Effort(self.scale(20) as u64)
    }
}

/// Running out of steps ends only the current attempt.
fn unless_out_of_steps<T>(result: Result<T, Limit>) -> Result<Option<T>, Limit> {
    match result {
        Err(Limit::Work) => Ok(None),
        other => other.map(Some),
    }
}

/// Up to so many rounds for each search. Running out of time is no error.
pub fn search_exactly(
    searches: &mut [ExplicitSearch],
    rounds: u32,
    settings: &Settings,
    limits: Limits,
) -> Result<()> {
    let is_settled =
        |search: &ExplicitSearch| search.is_settled(settings.objective_of(search.role));
    in_rounds(searches, rounds, limits, is_settled, |search, number| {
        let round = Round { number, solver: settings.solver, limits };
        match search.work(settings.objective_of(search.role), round) {
            Err(Error::Limit(_)) => Ok(()),
            other => other,
        }
    })
}

impl ExplicitSearch<'_> {
    /// What would prove the front the best, most important first.
    pub fn goals(&self, objective: Objective) -> Vec<Goal> {
        let (cheapest, smallest) = (&self.front[0], &self.front[self.front.len() - 1]);
        let least_cost = Goal { cost: Some(cheapest.cost), states: None };
        let least_states = Goal { cost: None, states: Some(smallest.states()) };
        match objective {
            Objective::Events => vec![
                least_cost,
                Goal { cost: Some(cheapest.cost + 1), states: Some(cheapest.states()) },
            ],
            Objective::States => vec![
                least_states,
                Goal { cost: Some(smallest.cost), states: Some(smallest.states() + 1) },
            ],
            Objective::Pareto => {
                let steps = self
                    .front
                    .windows(2)
                    .map(|pair| Goal { cost: Some(pair[1].cost), states: Some(pair[0].states()) });
                let first = Goal { cost: Some(cheapest.cost + 1), states: Some(cheapest.states()) };
                [least_cost, first, least_states].into_iter().chain(steps).collect()
            }
        }
    }

    pub fn is_settled(&self, objective: Objective) -> bool {
        self.goals(objective).into_iter().all(|goal| self.is_proved(goal))
    }

    fn work(&mut self, objective: Objective, round: Round) -> Result<()> {
        let mut looks_left = round.scale(64);
        if round.number > 0 && !self.is_settled(objective) {
            for _ in 0..round.scale(40_000) / self.steps(1) {
                round.limits.check()?;
                self.direct_merges += 1;
                unless_out_of_steps(self.erase_and_merge(self.direct_merges, round.limits))?;
            }
        }
        'goals: loop {
            for goal in self.goals(objective) {
                round.limits.check()?;
                if !self.is_proved(goal)
                    && looks_left > 0
                    && self.pursue(goal, round, &mut looks_left)?
                {
                    continue 'goals;
                }
            }
            return Ok(());
        }
    }

    /// Returns whether anything was learnt that could change the goals or their proofs.
    fn pursue(&mut self, goal: Goal, round: Round, looks_left: &mut usize) -> Result<bool> {
        let budget = &mut Budget::new(round.scale(10_000_000), round.limits);
        let analysis =
            self.evidence().analyse(goal, &self.role.never_hears, round.scale(16), budget);
        let mut open = match unless_out_of_steps(analysis)? {
            Some(Analysis::Proved(bound)) => {
                self.record(bound);
                return Ok(true);
            }
            Some(Analysis::Open(sets)) => sets,
            None => Vec::new(),
        };
        if goal.states.is_none() {
            let cheapest = self
                .cheapest_hitting_set(round)?
                .filter(|set| goal.cost.is_none_or(|cost| self.role.cost(set) < cost));
            open = cheapest
                .or(open.into_iter().min_by_key(|set| self.role.cost(set)))
                .into_iter()
                .collect();
        } else if open.len() > 2 {
            // One bound for a larger set can settle many cases at once.
            open.insert(0, open.iter().fold(EventSet::default(), |all, set| all.union(set)));
        }
        let mut projections = Vec::new();
        let known_confusions = self.confusions.len();
        for heard in open {
            if self.confusions[known_confusions..]
                .iter()
                .any(|confusion| confusion.cut.is_disjoint(&heard))
            {
                continue;
            }
            let budget = &mut Budget::new(round.scale(self.steps(200)), round.limits);
            match unless_out_of_steps(self.examine(heard, budget))? {
                Some(Examined::Sufficient(projection))
                    if self.projections[projection].next_round <= round.number =>
                {
                    projections.push(projection)
                }
                Some(Examined::Sufficient(_) | Examined::Confused) => {}
                None => *looks_left = looks_left.saturating_sub(32),
            }
        }
        let mut has_learnt = self.confusions.len() > known_confusions;
        for projection in projections {
            round.limits.check()?;
            *looks_left = looks_left.saturating_sub(1);
            has_learnt |= self.improve(projection, goal, round)?;
        }
        Ok(has_learnt)
    }

    /// The solver's answer only steers the search: the case analysis is what proves the bound.
    fn cheapest_hitting_set(&self, round: Round) -> Result<Option<EventSet>> {
        let mut cnf = Cnf::default();
        let hears: Vec<_> = self.role.signals().map(|_| cnf.fresh()).collect();
        let (free, audible) = (self.role.free(), self.role.audible());
        let mut relevant = EventSet::default();
        for confusion in self.confusions.iter().filter(|confusion| confusion.cut.is_disjoint(&free))
        {
            let cut = confusion.cut.intersection(&audible);
            cnf.add(cut.iter().map(|event| hears[event]));
            relevant.extend(cut.iter());
        }
        let costs: Vec<(_, Cost)> =
            relevant.iter().map(|event| (hears[event], self.role.costs[event])).collect();
        let best = round.solver.minimize(&cnf, &costs, round.effort(), round.limits)?;
        Ok(best.map(|best| {
            free.union(&relevant.iter().filter(|&event| best.holds(hears[event])).collect())
        }))
    }

    /// The states of the best known controller that costs no more than this projection.
    fn states_to_beat(&self, projection: usize, goal: Goal) -> usize {
        let cost = self.role.cost(&self.projections[projection].heard);
        let known = self
            .front
            .iter()
            .rev()
            .find(|known| known.cost <= cost)
            .map_or(usize::MAX, |known| known.states());
        match goal.cost {
            Some(ceiling) if cost >= ceiling => goal.states.unwrap_or(0),
            _ => known.min(goal.states.unwrap_or(0)),
        }
    }

    fn improve(&mut self, projection: usize, goal: Goal, round: Round) -> Result<bool> {
        self.projections[projection].next_round = round.number + 1;
        let size = self.projections[projection].machine.state_count();
        let before = self.projections[projection].lower_bound();
        let is_within_goal = goal
            .cost
            .is_none_or(|ceiling| self.role.cost(&self.projections[projection].heard) < ceiling);
        let mut has_learnt = is_within_goal
            && self.projections[projection].merges == 0
            && self.merge_projection(projection, 2, round.limits);
        let target = self.states_to_beat(projection, goal);
        if before >= target {
            return Ok(has_learnt);
        }
        if round.number > 0 {
            unless_out_of_steps(
                self.widen(
                    projection,
                    &mut Budget::new(round.scale(self.steps(200)), round.limits),
                ),
            )?;
        }
        let sample = self.projections[projection].sample(
            round.scale(500),
            target,
            round.number,
            round.limits,
        )?;
        if is_within_goal && self.projections[projection].lower_bound() < target {
            let count = round.scale(4_000).div_ceil(size + 200).min(round.scale(8));
            has_learnt |= self.merge_projection(projection, count, round.limits);
        }
        // From above while that succeeds, then from below.
        for is_from_above in [true, false] {
            loop {
                let lower = self.projections[projection].lower_bound();
                let target = self.states_to_beat(projection, goal);
                if lower >= target || !is_from_above && lower + 1 == target {
                    break;
                }
                let cells = if is_from_above { target - 1 } else { lower };
                match self.projections[projection].solve(
                    &sample,
                    cells,
                    round.solver,
                    round.effort(),
                    round.limits,
                )? {
                    SatOutcome::Smaller(quotient) if quotient.state_count() > cells => {
                        return Err(Error::Internal(
                            "the solver's controller has more states than were asked for".into(),
                        ));
                    }
                    SatOutcome::Smaller(quotient) => {
                        has_learnt |= self.offer(&quotient);
                        if !is_within_goal {
                            return Ok(
                                has_learnt || self.projections[projection].lower_bound() > before
                            );
                        }
                    }
                    SatOutcome::Raised => {}
                    SatOutcome::Open => break,
                }
            }
        }
        Ok(has_learnt || self.projections[projection].lower_bound() > before)
    }
}
