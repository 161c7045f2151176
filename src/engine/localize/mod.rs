//! Local controllers and the reduced supervisor: a fast first result, then an anytime search for
//! better ones and for lower bounds. docs/methods/encodings.md explains the method.

mod body;
mod cases;
mod dossier;
mod exact;
mod monitors;
mod outcome;
mod substitute;
mod view;

use crate::trusted::certificate::symbolic::SymbolicCertificate;
use std::borrow::Cow;
use std::time::Duration;

pub use body::{Body, Tracked};
pub use cases::{Analysis, Cited, Evidence, Goal};
use dossier::Dossier;
use exact::Round;
use monitors::monitors;
pub use outcome::Local;
use rayon::prelude::*;
pub use substitute::{Substitute, recheck};
pub use view::states_proof;

use crate::base::automaton::{AgentId, Automaton, CellId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::engine::delays::Lateness;
use crate::engine::machines::Dispute;
use crate::engine::solved::Engine;
use crate::engine::solver::Solver;
use crate::model::{EccReading, Marking, Model, Supervisor, Written};
use crate::trusted::certificate::{AutomatonData, ReducedClaim};
use crate::trusted::definitions::Duty;
use crate::trusted::definitions::{Ecc, Machine, Role};
use crate::trusted::equivalence::{Conduct, Tracking};
use crate::trusted::verify;

/// How long the search for proofs lasts when the user sets no time limit.
pub const DEFAULT_SEARCH_TIME: Duration = Duration::from_secs(10);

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

    fn rounds(self) -> u32 {
        match self {
            Depth::Rounds(rounds) => rounds,
            // By then every budget is far past what memory allows.
            Depth::WhileTimeLasts => 40,
        }
    }
}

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
    /// Only `tolerance` heeds it.
    pub late: Lateness,
    /// Whether to reduce SUP as well, in the same time.
    pub with_reduced: bool,
    pub ecc: EccReading,
    pub engine: Engine,
    pub solver: Solver,
    pub limits: Limits<'a>,
}

impl Settings<'_> {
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

pub struct Localization<Form = Automaton> {
    pub controllers: Vec<Local<Form>>,
    pub monitors: Vec<(String, Form)>,
    /// If SUP was not listed for it. `verify`'s code has accepted all of it but SUP itself.
    pub certificate: Option<SymbolicCertificate>,
    pub reduced: Option<Local>,
    pub objective: Objective,
    pub marking: Marking,
}

/// A role that may not hear enough to do its job.
pub struct Impossible {
    pub role: Role,
    pub dispute: Dispute,
}

impl Impossible {
    pub fn describe(&self, model: &Model) -> String {
        format!(
            "No controller for {} can do without {}: {}, and it could not tell these apart",
            self.role.describe(model),
            model.show_events(self.dispute.cut.iter()),
            self.dispute.describe(model)
        )
    }
}

/// Why there are no controllers.
pub enum Failure {
    CannotHear(Box<Impossible>),
    Other(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Failure::Other(error.into())
    }
}

impl Failure {
    pub fn into_error(self, model: &Model) -> Error {
        match self {
            Failure::CannotHear(why) => Error::CannotHear(why.describe(model)),
            Failure::Other(error) => error,
        }
    }
}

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
    let solved = solve(model, supervisor, &[Role::of_supervisor(model)], settings);
    Ok(solved.map_err(|failure| failure.into_error(model))?.remove(0).0)
}

/// The best controller found for a machine that is not SUP, and so gives no bounds. Only the search
/// after the first pass keeps to the limits.
pub fn best_controller(role: &Role, machine: Machine, settings: &Settings) -> Result<Automaton> {
    let (mut dossier, limits) = (Dossier::new(role, machine), settings.limits.quiet());
    let objective =
        if settings.objective == Objective::States { Objective::States } else { Objective::Events };
    // Out of time, a machine of this size still gets one quick merge.
    let can_hurry = dossier.machine.graph.transition_count() <= dossier::OVERTIME_TRANSITIONS;
    let unhurried = limits.to_the_end();
    dossier.start(if can_hurry { unhurried.within(DEFAULT_SEARCH_TIME) } else { unhurried })?;
    for number in (0..settings.depth.rounds()).take_while(|_| limits.check().is_ok()) {
        match dossier.work(objective, Round { number, solver: settings.solver, limits }) {
            Ok(()) | Err(Error::Limit(_)) => {}
            Err(error) => return Err(error),
        }
    }
    let best = if objective == Objective::States { dossier.front.len() - 1 } else { 0 };
    Ok(dossier.front.swap_remove(best).automaton)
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
        let mut dossier = Dossier::new(role, Machine::of(supervisor, role));
        match dossier.start(settings.limits)? {
            None => Ok(dossier),
            Some(confusion) => {
                let dispute = confusion.dispute(&dossier.machine, role);
                Err(Failure::CannotHear(Box::new(Impossible { role: role.clone(), dispute })))
            }
        }
    };
    // In two steps, so that it is always the first role's failure that is reported.
    let started: Vec<_> = roles.par_iter().with_max_len(1).map(start).collect();
    let mut dossiers = started.into_iter().collect::<Result<Vec<_>, _>>()?;

    settings.limits.enter(Phase::Searching, 0);
    let limits = settings.limits.or_within(DEFAULT_SEARCH_TIME);

    for number in (0..settings.depth.rounds()).take_while(|_| limits.check().is_ok()) {
        let round = Round { number, solver: settings.solver, limits };
        let unsettled: Vec<_> = dossiers
            .iter_mut()
            .filter(|dossier| !dossier.is_settled(objective_of(dossier.role)))
            .collect();
        if unsettled.is_empty() {
            break;
        }
        unsettled.into_par_iter().with_max_len(1).try_for_each(|dossier| {
            match dossier.work(objective_of(dossier.role), round) {
                Err(Error::Limit(_)) => Ok(()),
                other => other,
            }
        })?;
    }

    limits.enter(Phase::Checking, supervisor.state_count());
    let finish = |dossier: Dossier| {
        let objective = objective_of(dossier.role);
        checked(model, supervisor, dossier.finish(objective, limits.to_the_end()), settings)
    };
    Ok(dossiers.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?)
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

impl Local {
    /// For a reduced supervisor that stands beside the controllers of a certificate.
    pub fn claim(&self, model: &Model) -> ReducedClaim {
        ReducedClaim {
            automaton: AutomatonData::of(model, &self.automaton),
            bounds: self.proofs.clone(),
        }
    }

    pub fn written<'a>(&'a self, model: &Model) -> Written<'a> {
        let (name, kind) = body::title(model, &self.role);
        Written {
            agent: self.role.agent(),
            ..Written::numbered(name, kind, Cow::Borrowed(&self.automaton))
        }
    }
}
