//! Localization and reduction on a listed SUP: a fast first result, then an anytime search for
//! better ones and for lower bounds.

mod exact;
mod finish;
mod monitors;
mod projection;
mod search;
mod substitute;

use rayon::prelude::*;

use super::result::{Failure, Impossible, Local, Localization};
use super::settings::{DEFAULT_SEARCH_TIME, Objective, Settings};
use crate::base::automaton::{Automaton, CellId};
use crate::base::diagnostic::{Error, Result};
use crate::base::progress::Phase;
use crate::model::{Model, Supervisor};
use crate::trusted::definitions::{Duty, Ecc, Machine, Role};
use crate::trusted::equivalence::{Conduct, Tracking};
use crate::trusted::verify;
use exact::Round;
use monitors::monitors;
pub use projection::states_proof;
use search::ExplicitSearch;
pub use substitute::{Substitute, recheck};

/// SUP must not be empty. The result has been checked against (3) and (4).
pub fn localize(
    model: &Model,
    supervisor: &Supervisor,
    settings: &Settings,
) -> Result<Localization, Failure> {
    let mut roles = settings.roles(model);
    let needs_monitors = roles.iter().all(|role| !role.marks);
    roles.extend(settings.with_reduced.then(|| Role::of_supervisor(model)));
    let mut controllers = solve(model, supervisor, &roles, settings)?;
    let reduced = controllers
        .pop_if(|(local, _)| local.role.duty == Duty::Supervisor)
        .map(|(local, _)| local);
    let monitors = if needs_monitors {
        monitors(model, supervisor, controllers.is_empty())
    } else {
        Vec::new()
    };
    let limits = settings.limits.to_the_end();
    let conduct_of = |(_, monitor): &(String, Automaton)| {
        Ok(Tracking::reachable(model, supervisor, vec![monitor], limits)?.conduct)
    };
    let mut conducts: Vec<Conduct> = monitors.par_iter().map(conduct_of).collect::<Result<_>>()?;
    let controllers = controllers.into_iter().map(|(local, conduct)| {
        conducts.push(conduct);
        local
    });
    let controllers = controllers.collect();
    if !conducts.into_iter().reduce(Conduct::beside).is_some_and(|conduct| conduct.is_exact()) {
        return Err(
            Error::Internal("the controllers together do not satisfy (3) and (4)".into()).into()
        );
    }
    let Settings { objective, marking, .. } = *settings;
    Ok(Localization { controllers, monitors, reduced, objective, marking, certificate: None })
}

/// SUP must not be empty. The result has been checked against (1) and (2).
pub fn reduce(model: &Model, supervisor: &Supervisor, settings: &Settings) -> Result<Local> {
    let sup = solve(model, supervisor, &[Role::of_supervisor(model)], settings);
    Ok(sup.map_err(|failure| failure.into_error(model))?.remove(0).0)
}

/// The best controller found for a machine that is not SUP, and so gives no bounds. Only the search
/// after the first pass keeps to the limits.
pub fn best_controller(role: &Role, machine: Machine, settings: &Settings) -> Result<Automaton> {
    let (mut search, limits) = (ExplicitSearch::new(role, machine), settings.limits.quiet());
    let objective =
        if settings.objective == Objective::States { Objective::States } else { Objective::Events };
    // Out of time, a machine of this size still gets one quick merge.
    let can_hurry = search.machine.graph.transition_count() <= search::OVERTIME_TRANSITIONS;
    let unhurried = limits.to_the_end();
    search.start(if can_hurry { unhurried.within(DEFAULT_SEARCH_TIME) } else { unhurried })?;
    for number in (0..settings.depth.rounds()).take_while(|_| limits.check().is_ok()) {
        match search.work(objective, Round { number, solver: settings.solver, limits }) {
            Ok(()) | Err(Error::Limit(_)) => {}
            Err(error) => return Err(error),
        }
    }
    let best = if objective == Objective::States { search.front.len() - 1 } else { 0 };
    Ok(search.front.swap_remove(best).automaton)
}

/// A checked controller for each role, with its conduct along SUP.
fn solve(
    model: &Model,
    supervisor: &Supervisor,
    roles: &[Role],
    settings: &Settings,
) -> Result<Vec<(Local, Conduct)>, Failure> {
    settings.solver.check_available()?;
    settings.limits.enter(Phase::Merging, supervisor.state_count());
    let objective_of = |role: &Role| {
        if role.duty != Duty::Supervisor { settings.objective } else { Objective::States }
    };
    let start = |role| {
        let mut search = ExplicitSearch::new(role, Machine::of(supervisor, role));
        match search.start(settings.limits)? {
            None => Ok(search),
            Some(confusion) => {
                let dispute = confusion.dispute(&search.machine, role);
                Err(Failure::CannotHear(Box::new(Impossible { role: role.clone(), dispute })))
            }
        }
    };
    // In two steps, so that it is always the first role's failure that is reported.
    let started: Vec<_> = roles.par_iter().with_max_len(1).map(start).collect();
    let mut searches = started.into_iter().collect::<Result<Vec<_>, _>>()?;

    settings.limits.enter(Phase::Searching, 0);
    let limits = settings.limits.or_within(DEFAULT_SEARCH_TIME);

    for number in (0..settings.depth.rounds()).take_while(|_| limits.check().is_ok()) {
        let round = Round { number, solver: settings.solver, limits };
        let unsettled: Vec<_> = searches
            .iter_mut()
            .filter(|search| !search.is_settled(objective_of(search.role)))
            .collect();
        if unsettled.is_empty() {
            break;
        }
        unsettled.into_par_iter().with_max_len(1).try_for_each(|search| {
            match search.work(objective_of(search.role), round) {
                Err(Error::Limit(_)) => Ok(()),
                other => other,
            }
        })?;
    }

    limits.enter(Phase::Checking, supervisor.state_count());
    let finish = |search: ExplicitSearch| {
        let objective = objective_of(search.role);
        checked(model, supervisor, search.finish(objective, limits.to_the_end()), settings)
    };
    Ok(searches.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?)
}

/// Rechecks the controller, its rivals and its bounds by plain code, and looks for an ECC pair.
fn checked(
    model: &Model,
    supervisor: &Supervisor,
    mut local: Local,
    settings: &Settings,
) -> Result<(Local, Conduct)> {
    let (role, limits) = (&local.role, settings.limits.to_the_end());
    let track = |automaton| {
        let tracking = Tracking::reachable(model, supervisor, vec![automaton], limits)?;
        let hears_too_much = !automaton.graph.moving_events().is_disjoint(&role.never_hears);
        let disables_own_only =
            automaton.blockable_events().iter().all(|event| role.decides.contains(&event));
        match tracking.conduct.decides_alone(&role.decides, role.marks)
            && disables_own_only
            && !hears_too_much
        {
            true => Ok(tracking),
            false => Err(Error::Internal(format!(
                "the controller for {} does not do its job",
                role.describe(model)
            ))),
        }
    };
    local.front.iter().try_for_each(|point| track(&point.candidate.automaton).map(drop))?;
    let tracking = track(&local.automaton)?;
    let pair = role.agent().and_then(|agent| {
        let ecc = Ecc::new(
            model,
            supervisor,
            &Role::of_agent(model, agent, settings.marking),
            settings.ecc,
        );
        ecc.first_pair(
            tracking.pairs().map(|(state, team_state)| (state, CellId::new(team_state.index()))),
        )
    });
    let conduct = tracking.conduct;
    verify::check_bounds(model, supervisor, role, &local.proofs, limits)
        .map_err(Error::into_internal)?;
    local.pair = pair;
    Ok((local, conduct))
}
