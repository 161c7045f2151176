//! A controller for a machine that demands more than SUP does, in place of the ordinary one.
//!
//! What the search proves of that machine says nothing of other controllers, and is dropped. The
//! ordinary bounds are about all controllers, and so hold for these too.

use super::exact::search_exactly;
use super::search::ExplicitSearch;
use crate::base::diagnostic::Result;
use crate::engine::localize::result::{Body, Local};
use crate::engine::localize::settings::{DEFAULT_SEARCH_TIME, Objective, Settings};
use crate::trusted::certificate::Bound;
use crate::trusted::definitions::Machine;

/// With no proof to gain, later rounds are seldom worth their time.
const MOST_ROUNDS: u32 = 5;

/// The search for a controller in place of an ordinary one.
pub struct Substitute<'a> {
    ordinary: &'a Local,
    search: ExplicitSearch<'a>,
    settings: &'a Settings<'a>,
}

impl<'a> Substitute<'a> {
    /// `None` if the role may not hear enough for `machine`.
    pub fn start(
        ordinary: &'a Local,
        machine: Machine<'a>,
        settings: &'a Settings<'a>,
    ) -> Result<Option<Self>> {
        let mut search = ExplicitSearch::new(&ordinary.role, machine);
        let confusion = search.start(settings.limits)?;
        Ok(confusion.is_none().then_some(Substitute { ordinary, search, settings }))
    }

    pub fn improve(&mut self) -> Result<()> {
        // The result has yet to be judged, so some time is left for that.
        let limits = self.settings.limits.first_half().or_within(DEFAULT_SEARCH_TIME);
        let rounds = self.settings.depth.rounds().min(MOST_ROUNDS);
        search_exactly(std::slice::from_mut(&mut self.search), rounds, self.settings, limits)
    }

    /// The best so far, with what the ordinary proofs say of controllers as good as it.
    pub fn best(&self) -> Local {
        let best = self.search.best(self.settings.objective);
        let by_states = self.settings.objective == Objective::States;
        // A cell may have both a transition on an event and the duty to disable it, which strands states.
        let (mut automaton, _) = best.automaton.reachable_part(|_| true);
        automaton = automaton
            .rewired(automaton.used_events(), |state, event| automaton.graph.step(state, event));
        let (cost, size) = (self.ordinary.role.cost(&automaton.alphabet), automaton.state_count());
        let is_general = |bound: &&Bound| {
            bound.unheard.iter().all(|&event| self.ordinary.role.never_hears.contains(event))
        };
        let bounds = || self.ordinary.proofs.bounds.iter().filter(is_general);
        // Each bound says: at least this cost, or at least these states.
        let costs = bounds()
            .filter(|it| it.states_lower_bound.is_none_or(|it| by_states && it > size))
            .filter_map(|bound| bound.cost_lower_bound);
        let states = bounds()
            .filter(|it| it.cost_lower_bound.is_none_or(|it| !by_states && it > cost))
            .filter_map(|bound| bound.states_lower_bound);
        Local {
            body: Body::Plain(automaton),
            cost,
            cost_lower_bound: costs.max().unwrap_or(0),
            states_lower_bound: states.max().unwrap_or(1),
            states_lower_bound_for_its_events: None,
            pair: None,
            ..self.ordinary.clone()
        }
    }
}
