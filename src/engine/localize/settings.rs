//! What is asked of a localization, by either method.

use std::time::Duration;

use crate::base::automaton::{AgentId, EventSet};
use crate::base::limits::Limits;
use crate::engine::sat::Solver;
use crate::engine::supervisor::Engine;
use crate::model::{EccReading, Lateness, Marking, Model};
use crate::trusted::definitions::{Duty, Role};

/// How long the search for proofs lasts when the user sets no time limit.
pub const DEFAULT_SEARCH_TIME: Duration = Duration::from_secs(10);

/// What to minimize.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Objective {
    /// Fewest foreign events, or least cost; then fewest states.
    #[default]
    Events,
    /// Fewest states; then fewest foreign events.
    States,
    /// Every best pair of the two.
    Pareto,
}

/// How much exact search follows the first pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Depth {
    Rounds(u32),
    #[default]
    WhileTimeLasts,
}

impl Depth {
    pub const FAST: Depth = Depth::Rounds(0);

    pub(super) fn rounds(self) -> u32 {
        match self {
            Depth::Rounds(rounds) => rounds,
            // By then every budget is far past what memory allows.
            Depth::WhileTimeLasts => 40,
        }
    }
}

/// What to search for, by which means, and for how long.
#[derive(Clone, Debug, Default)]
pub struct Settings<'a> {
    pub depth: Depth,
    pub objective: Objective,
    pub marking: Marking,
    /// Whether the marking stays where it is, however large SUP turns out.
    pub is_marking_chosen: bool,
    pub per_event: bool,
    /// Whether every controller must have trackers and guards.
    pub factored: bool,
    /// Beyond what the model says.
    pub never_hears: Vec<(AgentId, EventSet)>,
    /// Only `delays::tolerant` heeds it.
    pub late: Lateness,
    /// Whether to reduce SUP as well, in the same time.
    pub with_reduced: bool,
    pub ecc: EccReading,
    pub engine: Engine,
    pub solver: Solver,
    pub limits: Limits<'a>,
}

impl Settings<'_> {
    /// A reduced supervisor has no foreign events to save.
    pub(super) fn objective_of(&self, role: &Role) -> Objective {
        if role.duty == Duty::Supervisor { Objective::States } else { self.objective }
    }

    pub fn roles(&self, model: &Model) -> Vec<Role> {
        let mut roles: Vec<Role> = match self.per_event {
            true => (model.agent_ids())
                .flat_map(|agent| {
                    model.agents[agent].controls.iter().map(move |event| (agent, event))
                })
                .map(|(agent, event)| Role::of_event(model, agent, event, self.marking))
                .collect(),
            false => {
                model.agent_ids().map(|agent| Role::of_agent(model, agent, self.marking)).collect()
            }
        };

        for (agent, events) in &self.never_hears {
            roles
                .iter_mut()
                .filter(|role| role.agent() == Some(*agent))
                .for_each(|role| role.never_hears.extend(events.iter()));
        }
        roles
    }
}
