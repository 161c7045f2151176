//! Localization and reduction on a listed SUP: a fast first result, then an anytime search for
//! better ones and for lower bounds.

mod exact;
mod finish;
mod monitors;
mod projection;
mod search;
mod substitute;

use rayon::prelude::*;

use super::Body;
use super::result::{Failure, Impossible, Local, Localization};
use super::settings::{DEFAULT_SEARCH_TIME, Settings};
use crate::base::automaton::{Automaton, CellId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::model::{Model, Supervisor};
use crate::trusted::definitions::{Duty, Ecc, Machine, Role};
use crate::trusted::equivalence::{Conduct, Tracking};
use crate::trusted::verify;
use exact::search_exactly;
use monitors::monitors;
pub use projection::states_proof;
use search::ExplicitSearch;
pub use substitute::Substitute;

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
    let reduced =
        controllers.pop_if(|(local, _)| local.role.duty == Duty::Supervisor).map(|it| it.0);
    let (controllers, conducts): (Vec<_>, Vec<_>) = controllers.into_iter().unzip();
    let monitors = needs_monitors
        .then(|| monitors(model, supervisor, controllers.is_empty(), settings))
        .transpose()?;
    let monitors =
        monitors.into_iter().flatten().map(|(name, it)| (name, Body::Plain(it))).collect();
    let Settings { objective, marking, .. } = *settings;
    let result =
        Localization { controllers, monitors, reduced, objective, marking, certificate: None };
    check_together(model, supervisor, &result, conducts, settings.limits)?;
    Ok(result)
}

/// (3) and (4), given the conduct of each controller.
fn check_together(
    model: &Model,
    supervisor: &Supervisor,
    result: &Localization,
    mut conducts: Vec<Conduct>,
    limits: Limits,
) -> Result<()> {
    let conduct_of = |(_, monitor): &(String, Body)| {
        Ok(Tracking::reachable(model, supervisor, vec![monitor.plain()], limits.to_the_end())?
            .conduct)
    };
    conducts.extend(result.monitors.par_iter().map(conduct_of).collect::<Result<Vec<_>>>()?);
    match conducts.into_iter().reduce(Conduct::beside).is_some_and(|conduct| conduct.is_exact()) {
        true => Ok(()),
        false => Err(Error::Internal("the controllers together do not satisfy (3) and (4)".into())),
    }
}

/// Checks a result of plain automata afresh: each controller with its bounds, and (3) and (4).
pub fn recheck(
    model: &Model,
    supervisor: &Supervisor,
    result: &mut Localization,
    settings: &Settings,
) -> Result<()> {
    let each = result.controllers.par_iter_mut().map(|it| checked(model, supervisor, it, settings));
    let conducts = each.collect::<Result<_>>()?;
    check_together(model, supervisor, result, conducts, settings.limits)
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
    // Out of time, a machine of this size still gets one quick merge.
    let can_hurry = search.machine.graph.transition_count() <= search::OVERTIME_TRANSITIONS;
    let unhurried = limits.to_the_end();
    search.start(if can_hurry { unhurried.within(DEFAULT_SEARCH_TIME) } else { unhurried })?;
    search_exactly(std::slice::from_mut(&mut search), settings.depth.rounds(), settings, limits)?;
    Ok(search.best(settings.objective_of(role)).automaton.clone())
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

    search_exactly(&mut searches, settings.depth.rounds(), settings, limits)?;
    limits.enter(Phase::Checking, supervisor.state_count());
    let finish = |search: ExplicitSearch| {
        let objective = settings.objective_of(search.role);
        let mut local = search.finish(objective, limits.to_the_end());
        checked(model, supervisor, &mut local, settings).map(|conduct| (local, conduct))
    };
    Ok(searches.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?)
}

/// Rechecks the controller, its rivals and its bounds by plain code, and looks for an ECC pair.
fn checked(
    model: &Model,
    supervisor: &Supervisor,
    local: &mut Local,
    settings: &Settings,
) -> Result<Conduct> {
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
    let tracking = track(local.body.plain())?;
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
    Ok(conduct)
}
