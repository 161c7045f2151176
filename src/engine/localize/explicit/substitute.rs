//! A controller for a machine that demands more than SUP does, in place of the ordinary one.
//!
//! What the search proves of that machine says nothing of other controllers, and is dropped. The
//! ordinary bounds are about all controllers, and so hold for these too.

use rayon::prelude::*;

use super::checked;
use super::exact::Round;
use super::search::ExplicitSearch;
use crate::base::automaton::Automaton;
use crate::base::diagnostic::{Error, Result};
use crate::engine::localize::result::{Body, Local, Localization};
use crate::engine::localize::settings::{DEFAULT_SEARCH_TIME, Objective, Settings};
use crate::model::{Model, Supervisor};
use crate::trusted::certificate::Bound;
use crate::trusted::definitions::Machine;
use crate::trusted::equivalence::{Conduct, Tracking};

/// With no proof to gain, later rounds are seldom worth their time.
const MOST_ROUNDS: u32 = 5;

/// The search for a controller in place of an ordinary one.
pub struct Substitute<'a> {
    ordinary: &'a Local<Body>,
    search: ExplicitSearch<'a>,
    settings: &'a Settings<'a>,
}

impl<'a> Substitute<'a> {
    /// `None` if the role may not hear enough for `machine`.
    pub fn start(
        ordinary: &'a Local<Body>,
        machine: Machine<'a>,
        settings: &'a Settings<'a>,
    ) -> Result<Option<Self>> {
        let mut search = ExplicitSearch::new(&ordinary.role, machine);
        let confusion = search.start(settings.limits)?;
        Ok(confusion.is_none().then_some(Substitute { ordinary, search, settings }))
    }

    pub fn improve(&mut self) -> Result<()> {
        let Settings { objective, solver, depth, limits, .. } = *self.settings;
        // The result has yet to be judged, so some time is left for that.
        let limits = limits.first_half().or_within(DEFAULT_SEARCH_TIME);
        for number in 0..depth.rounds().min(MOST_ROUNDS) {
            if self.search.is_settled(objective) || limits.check().is_err() {
                break;
            }
            match self.search.work(objective, Round { number, solver, limits }) {
                Err(Error::Limit(_)) => {}
                other => other?,
            }
        }
        Ok(())
    }

    /// The best so far, with what the ordinary proofs say of controllers as good as it.
    pub fn best(&self) -> Local<Body> {
        let (front, by_states) = (&self.search.front, self.settings.objective == Objective::States);
        let best = &front[if by_states { front.len() - 1 } else { 0 }];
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
            automaton: Body::Plain(automaton),
            cost,
            cost_lower_bound: costs.max().unwrap_or(0),
            states_lower_bound: states.max().unwrap_or(1),
            states_lower_bound_for_its_events: None,
            pair: None,
            ..self.ordinary.clone()
        }
    }
}

/// Checks a result of plain automata afresh: each controller with its bounds, and (3) and (4).
pub fn recheck(
    model: &Model,
    supervisor: &Supervisor,
    result: &mut Localization<Body>,
    settings: &Settings,
) -> Result<()> {
    fn plain(body: &Body) -> Result<&Automaton> {
        let Body::Plain(automaton) = body else {
            return Err(Error::Internal("a factored controller is among the listed ones".into()));
        };
        Ok(automaton)
    }
    let of_controller = |local: &mut Local<Body>| {
        let alone = Local {
            role: local.role.clone(),
            automaton: plain(&local.automaton)?.clone(),
            front: Vec::new(),
            proofs: local.proofs.clone(),
            cost: local.cost,
            cost_lower_bound: local.cost_lower_bound,
            states_lower_bound: local.states_lower_bound,
            states_lower_bound_for_its_events: local.states_lower_bound_for_its_events,
            front_is_complete: false,
            pair: None,
        };
        let (alone, conduct) = checked(model, supervisor, alone, settings)?;
        local.pair = alone.pair;
        Ok(conduct)
    };
    let mut conducts: Vec<Conduct> =
        result.controllers.par_iter_mut().map(of_controller).collect::<Result<_>>()?;
    for (_, monitor) in &result.monitors {
        let limits = settings.limits.to_the_end();
        conducts
            .push(Tracking::reachable(model, supervisor, vec![plain(monitor)?], limits)?.conduct);
    }
    match conducts.into_iter().reduce(Conduct::beside).is_some_and(|conduct| conduct.is_exact()) {
        true => Ok(()),
        false => Err(Error::Internal("the tolerant controllers do not satisfy (3) and (4)".into())),
    }
}
