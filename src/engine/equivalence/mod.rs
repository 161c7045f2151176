//! Decides (3) and (4) for controllers from anywhere, with an invariant or a shortest witness.

mod closed_loop;
mod obligations;
mod symbolic;
mod trespass;
mod witness;

use std::time::Duration;

use itertools::Itertools;
use rayon::prelude::*;
use symbolic::Equivalence;

use crate::base::automaton::{Automaton, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::sat::{Decision, Effort, Solver, SolverAnswer};
use crate::engine::supervisor::starts::{StartConformance, check_starts};
use crate::engine::supervisor::{Job, Sup};
use crate::model::{Control, Given, GivenController, Model, Supervisor};
use crate::trusted::certificate::symbolic::SymbolicCertificate;
use crate::trusted::certificate::{InvariantCell, InvariantPart};
use crate::trusted::equivalence::{Conduct, Tracking};

pub use obligations::Obligations;
pub use trespass::Trespass;
pub use witness::{Fault, Witness};

/// Past this many pairs, an invariant is not listed, and `verify` works it out for itself.
pub const MAX_LISTED_PAIRS: usize = 1_000_000;

/// The verdict does not need the solver, so it is asked only where it answers at once.
const SECOND_OPINION_CLAUSES: usize = 200_000;
const SECOND_OPINION_TIME: Duration = Duration::from_secs(2);

/// Whether given controllers are equivalent to SUP, with the evidence.
pub struct Conformance {
    /// A shortest string on which the closed loop differs from SUP, if there is one.
    pub witness: Option<Witness>,
    pub invariant: Vec<InvariantPart>,
    /// Whether the solver found the invariant inductive and in agreement with SUP. `None` if that
    /// would have taken long.
    pub solver_proves: Option<bool>,
    pub solver: Solver,
    /// Controllers, by position, that disable what their agent does not own.
    pub trespasses: Vec<(usize, Trespass)>,
    /// Whether SUP was not listed for it. Then no solver was asked.
    pub is_on_diagrams: bool,
    pub certificate: Option<Box<SymbolicCertificate>>,
    /// Whether the controllers let the plant start in a state that SUP leaves out.
    pub allow_other_starts: bool,
    /// Controllers, by position, that react to unobservable events. If there are any, no more is decided.
    pub reactions: Vec<(usize, EventSet)>,
}

impl Conformance {
    /// A verdict that needed no invariant and no solver.
    fn plain(witness: Option<Witness>, solver: Solver) -> Conformance {
        Conformance {
            witness,
            invariant: Vec::new(),
            solver_proves: None,
            solver,
            trespasses: Vec::new(),
            is_on_diagrams: false,
            certificate: None,
            allow_other_starts: false,
            reactions: Vec::new(),
        }
    }
    pub fn is_joint(&self) -> bool {
        self.invariant.iter().any(|part| part.controllers.len() > 1)
    }
}

/// One part for each team, with what the teams do side by side.
pub fn invariant(
    model: &Model,
    supervisor: &Supervisor,
    controllers: &[&Automaton],
    teams: Vec<Vec<usize>>,
    limits: Limits,
) -> Result<(Vec<InvariantPart>, bool), Limit> {
    let share = MAX_LISTED_PAIRS / teams.len().max(1);
    let track = |team: Vec<usize>| {
        let tracking = Tracking::reachable(
            model,
            supervisor,
            team.iter().map(|&index| controllers[index]).collect(),
            limits,
        )?;
        let is_listed = tracking.pairs().nth(share).is_none();
        let cells = is_listed.then(|| {
            tracking.cells().into_iter().map(|(at, states)| InvariantCell { at, states }).collect()
        });
        Ok((InvariantPart { controllers: team, cells }, tracking.conduct))
    };
    let (parts, conducts): (Vec<_>, Vec<Conduct>) =
        teams.into_par_iter().map(track).collect::<Result<Vec<_>, _>>()?.into_iter().unzip();
    Ok((
        parts,
        conducts.into_iter().reduce(Conduct::beside).is_some_and(|conduct| conduct.is_exact()),
    ))
}

pub fn each_alone(count: usize) -> Vec<Vec<usize>> {
    (0..count).map(|index| vec![index]).collect()
}

pub fn unlisted(teams: Vec<Vec<usize>>) -> Vec<InvariantPart> {
    teams.into_iter().map(|controllers| InvariantPart { controllers, cells: None }).collect()
}

/// `needs_list` says that something else will list SUP anyway.
pub fn conformance(
    model: &Model,
    sup: &Sup,
    given: &Given,
    needs_list: bool,
    solver: Solver,
    limits: Limits,
) -> Result<Conformance> {
    solver.check_available()?;
    let reactions = given.unobservable_reactions(model);
    if !reactions.is_empty() {
        return Ok(Conformance {
            reactions,
            is_on_diagrams: true,
            ..Conformance::plain(None, solver)
        });
    }
    let StartConformance { refusal, allow_more } = check_starts(model, sup, &given.starts, limits)?;
    let has_empty = given.controls().iter().any(|control| control.initial().is_none());
    let suits_list = || needs_list || sup.lists_for(Job::Certifying, model, limits);
    let found = if let Some((rule, prefix)) = refusal {
        let witness = Witness { prefix, fault: Fault::RefusesStart(rule), is_shortest: true };
        Conformance { is_on_diagrams: true, ..Conformance::plain(Some(witness), solver) }
    } else if sup.is_empty() && !has_empty && !allow_more && !given.starts.is_empty() {
        Conformance { is_on_diagrams: true, ..Conformance::plain(None, solver) }
    } else if given.factored.is_empty() && suits_list() {
        against_list(model, sup.list(model, limits)?, &given.controllers, solver, limits)?
    } else {
        against_diagram(model, sup, &given.controls(), solver, limits)?
    };
    let trespasses = trespass::all(model, &given.controllers, limits);
    Ok(Conformance { trespasses, allow_other_starts: allow_more && !has_empty, ..found })
}

fn against_diagram(
    model: &Model,
    sup: &Sup,
    controls: &[Control],
    solver: Solver,
    limits: Limits,
) -> Result<Conformance> {
    limits.enter(Phase::Checking, 0);
    let has_empty = controls.iter().any(|control| control.initial().is_none());
    let (witness, certificate) = match has_empty || sup.is_empty() {
        true => ((has_empty != sup.is_empty()).then(|| Witness::of_empty_string(has_empty)), None),
        false => match symbolic::decide(model, sup, controls, limits)? {
            Equivalence::Equivalent(certificate) => (None, Some(certificate)),
            Equivalence::Differs(witness) => (Some(witness), None),
        },
    };
    let teams = certificate.iter().flat_map(|certificate| &certificate.invariant);
    let invariant = unlisted(teams.map(|team| team.controllers.clone()).collect());
    Ok(Conformance {
        invariant,
        is_on_diagrams: true,
        certificate,
        ..Conformance::plain(witness, solver)
    })
}

/// Plain code decides. The solver gives a second opinion, which must agree.
fn against_list(
    model: &Model,
    supervisor: &Supervisor,
    given: &[GivenController],
    solver: Solver,
    limits: Limits,
) -> Result<Conformance> {
    limits.enter(Phase::Checking, 0);
    let controllers = &given.iter().map(|given| &given.component.automaton).collect_vec();

    let has_empty = controllers.iter().any(|controller| controller.state_count() == 0);
    if has_empty || supervisor.is_empty() {
        let witness =
            (has_empty != supervisor.is_empty()).then(|| Witness::of_empty_string(has_empty));
        let invariant = unlisted(each_alone(controllers.len()));
        return Ok(Conformance { invariant, ..Conformance::plain(witness, solver) });
    }
    let (mut parts, is_each_right) =
        invariant(model, supervisor, controllers, each_alone(controllers.len()), limits)?;
    let mut witness = None;
    if !is_each_right {
        witness = witness::shortest(supervisor, controllers, limits)?;
        let team = vec![(0..controllers.len()).collect_vec()];
        // With a witness in hand, the joint invariant is only a second opinion.
        let max_states =
            if witness.is_some() { supervisor.state_count() + 100_000 } else { limits.max_states };
        parts = match invariant(
            model,
            supervisor,
            controllers,
            team.clone(),
            limits.with_max_states(max_states),
        ) {
            Ok((parts, is_exact)) if is_exact == witness.is_none() => parts,
            Ok(_) => {
                return Err(Error::Internal(
                    "the joint invariant and the search for a witness disagree".into(),
                ));
            }
            Err(_) if witness.is_some() => unlisted(team),
            Err(limit) => return Err(limit.into()),
        };
    }
    let solver_proves = Obligations::new(supervisor, controllers, &parts)
        .filter(|all| all.formula(0).clause_count() * all.block_count() <= SECOND_OPINION_CLAUSES)
        .map_or(Ok(None), |all| discharge(&all, solver, limits.within(SECOND_OPINION_TIME)))?;
    if solver_proves.is_some_and(|proves| proves != witness.is_none()) {
        return Err(Error::Internal(format!("{} and plain code disagree on equivalence", solver)));
    }
    Ok(Conformance { invariant: parts, solver_proves, ..Conformance::plain(witness, solver) })
}

fn discharge(obligations: &Obligations, solver: Solver, limits: Limits) -> Result<Option<bool>> {
    let holds = |block| -> Result<Option<bool>> {
        if limits.check().is_err() {
            return Ok(None);
        }
        let cnf = obligations.formula(block);
        Ok(match solver {
            Solver::Varisat => match solver.decide(&cnf, Effort::UNLIMITED, limits)? {
                Decision::Unknown => None,
                decision => Some(matches!(decision, Decision::Refuted(_))),
            },
            Solver::Z3 => match solver.solve(&cnf, Effort::UNLIMITED, limits)? {
                SolverAnswer::Unknown => None,
                answer => Some(matches!(answer, SolverAnswer::Unsatisfiable)),
            },
        })
    };
    (0..obligations.block_count())
        .into_par_iter()
        .map(holds)
        .find_first(|outcome| !matches!(outcome, Ok(Some(true))))
        .unwrap_or(Ok(Some(true)))
}
