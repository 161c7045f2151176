//! Local controllers for a SUP that is not listed. docs/methods/large-models.md explains the method.

mod coarsening;
mod company;
mod confusions;
mod factoring;
mod finish;
mod inference;
mod inquiry;
mod quotient;
mod reasons;
mod scene;
mod sketch;
mod stage;
mod trial;
mod tuples;

use std::time::Duration;

use company::Company;
use finish::Built;
pub use inquiry::Forms;
use inquiry::Inquiry;
use itertools::Itertools;
use rayon::prelude::*;
pub use reasons::{Question, Reason, reasons};
use trial::Effort;

use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::diagrams::with_stack;
use crate::engine::localize::{Body, Depth, Failure, Impossible, Localization, Settings};
use crate::engine::symbolic::{Diagram, Ledger};
use crate::model::{Cost, Expr, Model, Side};
use crate::trusted::certificate::symbolic::{SymbolicBounds, Team};
use crate::trusted::definitions::Role;
use crate::trusted::verify::check_symbolic;

/// By then every allowance is far past what memory holds.
const MOST_ROUNDS: u32 = 8;
/// For fewer states. What they prove about a quotient says nothing of SUP, so they end early.
const STATE_ROUNDS: u32 = 3;
/// A larger quotient is easier to read as trackers.
const PLAIN_STATES: usize = 1_000;
const WISHED_PLAIN_STATES: usize = 200_000;
/// How long the search lasts when the user sets no time limit.
const SEARCH_TIME: Duration = Duration::from_secs(15);

/// What the specs ask of marked states, piece by piece, each with a name for its monitor.
fn watched_conditions(model: &Model) -> Vec<(String, Expr)> {
    let specs = model.component_ids().zip(&model.components).skip(model.plant_count);
    let specs = specs.filter(|(_, spec)| !spec.automaton.marked.is_full()).map(|(id, spec)| {
        (
            format!("MON_{}", spec.name),
            Expr::any(spec.automaton.marked.ones().map(|state| Expr::Is(id.into(), state))),
        )
    });
    specs
        .chain(model.marking_rules(Side::Spec).map(|(name, condition)| (name, condition.clone())))
        .collect()
}

fn search<'a>(
    inquiries: &mut [Inquiry<'a>],
    depth: Depth,
    limits: Limits<'a>,
) -> Result<(), Limit> {
    let rounds =
        if let Depth::Rounds(rounds) = depth { rounds.min(MOST_ROUNDS) } else { MOST_ROUNDS };
    for effort in (0..rounds).map(Effort) {
        let open = inquiries.iter_mut().filter(|inquiry| !inquiry.is_settled()).collect_vec();
        open.into_par_iter().with_max_len(1).try_for_each(|inquiry| {
            limits.check()?;
            with_stack(inquiry.stage.space.forest.top(), || inquiry.work(effort, limits))?;
            if inquiry.wants_list { Err(Limit::Work) } else { Ok(()) }
        })?;
    }
    Ok(())
}

/// SUP must not be empty. `Forms::Plain` is a wish: a huge quotient stays factored. The result has
/// been checked against (3) and (4). There is none if SUP had better be listed: by
/// `Forms::AnyOrListed`, or by `is_too_dear`, which is told the total cost and its lower bound.
pub fn localize(
    model: &Model,
    diagram: &Diagram,
    forms: Forms,
    settings: &Settings,
    is_too_dear: impl Fn(Cost, Cost) -> bool,
) -> Result<Option<Localization<Body>>, Failure> {
    let (roles, limits) = (settings.roles(model), settings.limits);
    let most_listed = match forms {
        Forms::Any | Forms::AnyOrListed => PLAIN_STATES,
        Forms::Plain => WISHED_PLAIN_STATES,
        Forms::Factored => 0,
    };
    limits.enter(Phase::Tracking, 0);
    let mut watched =
        if roles.iter().any(|role| role.marks) { Vec::new() } else { watched_conditions(model) };
    watched.extend((roles.is_empty() && watched.is_empty()).then(|| ("MON".into(), Expr::TRUE)));
    let mut watcher = Role::of_supervisor(model);
    watcher.decides.clear();
    let monitors = watched.iter().map(|(_, condition)| (&watcher, Some(condition)));
    let parts = roles.iter().map(|role| (role, None)).chain(monitors).collect_vec();
    let company = Company::new(model, diagram, &parts, limits)?;
    let start = |(position, &(role, condition)): (usize, &(_, _))| {
        let mut inquiry = Inquiry::new(company.stage(position), role, condition, forms);
        with_stack(model.slots.len(), || {
            let Some(rooted) = inquiry.start(limits)? else { return Ok(inquiry) };
            let scene = &mut inquiry.scene(limits)?;
            let dispute = scene.dispute(&mut scene.guide(), &rooted)?;
            Err(Failure::CannotHear(Box::new(Impossible { role: Role::clone(role), dispute })))
        })
    };
    // In two steps, so that it is always the first role's failure that is reported.
    let started: Vec<_> = parts.par_iter().enumerate().with_max_len(1).map(start).collect();
    let mut inquiries = started.into_iter().collect::<Result<Vec<_>, Failure>>()?;

    limits.enter(Phase::Narrowing, 0);
    let limits = limits.or_within(SEARCH_TIME);
    // Whatever stops the search, what it has found stands.
    let _ = search(&mut inquiries, settings.depth, limits.first_share(0.75));
    let total = |part: fn(&Inquiry) -> Cost| {
        inquiries[..roles.len()].iter().map(part).fold(0, Cost::saturating_add)
    };
    if inquiries.iter().any(|inquiry| inquiry.wants_list)
        || is_too_dear(total(|it| it.cost), total(|it| it.lower_bound()))
    {
        return Ok(None);
    }
    let depth =
        if settings.depth == Depth::FAST { Depth::FAST } else { Depth::Rounds(STATE_ROUNDS) };
    let last = Settings { depth, limits, ..settings.clone() };
    let finish =
        |inquiry: Inquiry<'_>| with_stack(model.slots.len(), || inquiry.finish(most_listed, &last));
    let finished: Vec<_> =
        inquiries.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?;

    limits.enter(Phase::Checking, 0);
    let (mut controllers, built, bounds): (Vec<_>, Vec<_>, Vec<_>) =
        finished.into_iter().multiunzip();
    let monitors = watched
        .iter()
        .zip(controllers.split_off(roles.len()))
        .map(|((name, _), local)| (name.clone(), local.automaton));
    let Settings { objective, marking, .. } = *settings;
    let mut result = Localization {
        monitors: monitors.collect(),
        controllers,
        certificate: None,
        reduced: None,
        objective,
        marking,
    };
    let (invariant, anchors) = teams(model, built);
    let mut certificate = diagram.certificate(model, &result.controls(model), invariant, &anchors);
    let numbered = bounds
        .into_iter()
        .take(roles.len())
        .enumerate()
        .map(|(controller, bounds)| SymbolicBounds { controller, ..bounds });
    certificate.bounds = numbered.collect();
    check_symbolic(model, &certificate, limits.to_the_end()).map_err(Error::into_internal)?;
    if result.controllers.iter().any(|local| {
        !local
            .automaton
            .alphabet()
            .minus(&local.automaton.blockable_events())
            .is_disjoint(&local.role.never_hears)
    }) {
        return Err(Error::Internal("a controller hears what its agent never may".into()).into());
    }
    result.certificate = Some(certificate);
    Ok(Some(result))
}

/// Each controller is a team by itself. It also returns the anchors of all their trackers.
fn teams(model: &Model, built: Vec<Built>) -> ((Ledger, Vec<Team>), Vec<SlotId>) {
    let (mut ledger, mut teams, mut anchors) = (Ledger::default(), Vec::new(), Vec::new());
    for (controller, own) in built.into_iter().enumerate() {
        let rename = |slot: SlotId| {
            SlotId::new(
                slot.index() + if slot.index() < model.slots.len() { 0 } else { anchors.len() },
            )
        };
        teams.push(Team {
            controllers: vec![controller],
            sets: ledger.absorb(&own.ledger, &own.invariant, rename),
        });
        anchors.extend(own.anchors);
    }
    ((ledger, teams), anchors)
}
