//! Local controllers for a SUP that is not listed. docs/methods/large-models.md explains the method.

mod abstraction;
mod cache;
mod coarsening;
mod confusions;
mod control_sets;
mod factoring;
mod finish;
mod inference;
mod nodes;
mod observability;
mod quotient;
mod reasons;
mod search;
mod subsystems;
mod tuples;
mod walks;

use std::collections::BTreeSet;
use std::time::Duration;

use cache::SubsystemCache;
use confusions::Rooted;
use finish::Finished;
use itertools::Itertools;
use observability::Allowance;
use rayon::prelude::*;
use search::{Halt, SymbolicSearch};

use super::hitting_set::in_rounds;
use super::result::{Body, Failure, Impossible, Localization};
use super::settings::{Depth, Settings};
use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::mdd::with_stack;
use crate::engine::supervisor::Job;
use crate::engine::supervisor::symbolic::{Diagram, NodeTable};
use crate::model::{Control, Cost, Expr, IndependentPart, Model, Side};
use crate::trusted::certificate::symbolic::{SymbolicBounds, SymbolicCertificate, Team, Walks};
use crate::trusted::definitions::Role;
use crate::trusted::verify::check_symbolic;

pub use finish::state_data;
pub use nodes::{FirstNeeds, first_needs, localize_nodes};
pub use reasons::{NeedQuestion, Reason, reasons, strings_into};
pub use search::Forms;

/// By then every allowance is far past what memory holds.
const MOST_ROUNDS: u32 = 8;
/// For fewer states. What they prove about a quotient says nothing of SUP, so they end early.
const STATE_ROUNDS: u32 = 3;
/// A larger quotient is easier to read as trackers.
const PLAIN_STATES: usize = 1_000;
const WISHED_PLAIN_STATES: usize = 200_000;
/// How long the search lasts when the user sets no time limit.
const SEARCH_TIME: Duration = Duration::from_secs(15);

/// What the specs ask of marked states, piece by piece, each with a name for its monitor. Where
/// unobservable events touch a piece, only the whole marking of its part can be followed.
fn watched_conditions(model: &Model) -> Vec<(String, Expr)> {
    let specs = model.component_ids().zip(&model.components).skip(model.plant_count);
    let specs = specs.filter(|(_, spec)| !spec.automaton.marked.is_full()).map(|(id, spec)| {
        (
            format!("MON_{}", spec.name),
            Expr::any(spec.automaton.marked.ones().map(|state| Expr::Is(id.into(), state))),
        )
    });
    let rules = model.marking_rules(Side::Spec).map(|(name, condition)| (name, condition.clone()));
    let (unknown, mut pieces) = (model.unknown_slots(), specs.chain(rules).collect_vec());

    for (IndependentPart { mut slots, events }, number) in
        model.unobserved_parts().into_iter().zip(1..)
    {
        let restrictions =
            model.restrictions.iter().filter(|it| it.automaton.alphabet.is_subset(&events));
        let estimates: BTreeSet<_> = restrictions.map(|it| it.slot).collect();
        slots.extend(&estimates);
        let marks =
            model.marked_by(Side::Spec).into_iter().filter(|it| it.slots().is_subset(&slots));
        let whole = Expr::all(marks);
        if whole.slots().iter().any(|it| unknown.contains(it) || estimates.contains(it)) {
            pieces.retain(|it| !it.1.slots().is_subset(&slots));
            pieces.push((format!("MON_part_{number}"), whole));
        }
    }
    pieces
}

/// Returns whether it gave up because some observer is too large for diagrams.
fn search<'a>(searches: &mut [SymbolicSearch<'a>], depth: Depth, limits: Limits<'a>) -> bool {
    let work = |search: &mut SymbolicSearch<'a>, round| {
        with_stack(search.system.space.forest.top(), || search.work(Allowance(round), limits))
    };
    let rounds = depth.rounds().min(MOST_ROUNDS);
    // Whatever else stops the search, what it has found stands.
    matches!(
        in_rounds(searches, rounds, limits, SymbolicSearch::is_settled, work),
        Err(Halt::NeedsList)
    )
}

/// Finds a first controller for each.
fn started<'a>(
    searches: Vec<SymbolicSearch<'a>>,
    limits: Limits<'a>,
) -> Result<Vec<SymbolicSearch<'a>>, Failure> {
    let cannot_hear = |search: &SymbolicSearch<'a>, rooted: &Rooted| -> Result<(), Failure> {
        let control = &mut search.control(limits)?;
        let dispute = control.traces().and_then(|mut it| control.dispute(&mut it, rooted))?;
        let (role, dispute) = (search.role.clone(), dispute.ok_or(Limit::Work)?);
        Err(Failure::CannotHear(Box::new(Impossible { role, dispute })))
    };
    // One role's plain need of a sensor should not wait for another role's long search.
    for search in searches.iter().filter(|it| it.system.space.model.hides_events()) {
        with_stack(search.system.space.model.slots.len(), || {
            search.unobservable_step(limits)?.map_or(Ok(()), |it| cannot_hear(search, &it))
        })?;
    }
    let start = |mut search: SymbolicSearch<'a>| {
        with_stack(search.system.space.model.slots.len(), || {
            search.start(limits)?.map_or(Ok(()), |it| cannot_hear(&search, &it)).map(|()| search)
        })
    };
    // In two steps, so that it is always the first role's failure that is reported.
    let started: Vec<_> = searches.into_par_iter().with_max_len(1).map(start).collect();
    started.into_iter().collect()
}

/// It has not been checked. There may be fewer `bounds` than controllers.
fn certificate(
    model: &Model,
    diagram: &Diagram,
    controls: &[Control],
    built: Vec<Finished>,
    bounds: impl Iterator<Item = SymbolicBounds>,
) -> SymbolicCertificate {
    let strings = built.iter().flat_map(|it| it.walks.iter().cloned()).unique().collect();
    let walks = Walks { start: finish::state_data(model, &diagram.home(model)), strings };
    let (invariant, anchors) = teams(model, built);
    let mut certificate = diagram.certificate(model, controls, invariant, &anchors);
    let numbered = |(controller, bounds)| SymbolicBounds { controller, ..bounds };
    certificate.bounds = bounds.enumerate().map(numbered).collect();
    certificate.supervisor.walks = (!diagram.size.is_counted).then_some(walks);
    certificate
}

/// What localizing on diagrams comes to.
#[expect(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum SymbolicOutcome {
    /// It has been checked against (3) and (4).
    Found(Localization),
    /// Why SUP's list would do better.
    PreferList(&'static str),
}

/// SUP must not be empty. `Forms::Plain` is a wish: a huge quotient stays factored. `lists_for` is
/// the policy on listing.
pub fn localize(
    model: &Model,
    diagram: &Diagram,
    forms: Forms,
    settings: &Settings,
    lists_for: &dyn Fn(Job) -> bool,
) -> Result<SymbolicOutcome, Failure> {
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
    let watcher = Role::of_monitor(model);
    let monitors = watched.iter().map(|(_, condition)| (&watcher, Some(condition)));
    let parts = roles.iter().map(|role| (role, None)).chain(monitors).collect_vec();
    let cache = SubsystemCache::new(model, diagram, &parts, limits)?;
    let fresh = |(position, &(role, condition))| {
        SymbolicSearch::new(cache.system(position), role, condition, forms)
    };
    let mut searches = started(parts.iter().enumerate().map(fresh).collect(), limits)?;
    limits.enter(Phase::Narrowing, 0);
    let limits = limits.or_within(SEARCH_TIME);
    if search(&mut searches, settings.depth, limits.first_share(0.75)) {
        return Ok(SymbolicOutcome::PreferList("an observer is too large for diagrams"));
    }
    let total = |part: fn(&SymbolicSearch) -> Cost| {
        searches[..roles.len()].iter().map(part).fold(0, Cost::saturating_add)
    };
    // With no search to follow, a first congruence may hear far more than a first pass on a list.
    let (cost, bound) = (total(|it| it.cost), total(|it| it.lower_bound()));
    let is_far = cost > bound.saturating_mul(2);
    let job = if is_far { Job::FarCheaperControllers } else { Job::CheaperControllers };
    if forms == Forms::Plain && cost > bound && lists_for(job) {
        return Ok(SymbolicOutcome::PreferList("the controllers may hear more than they must"));
    }
    let depth =
        if settings.depth == Depth::FAST { Depth::FAST } else { Depth::Rounds(STATE_ROUNDS) };
    let last = Settings { depth, limits, ..settings.clone() };
    let finish = |search: SymbolicSearch<'_>| {
        with_stack(model.slots.len(), || search.finish(diagram.size.is_counted, most_listed, &last))
    };
    let finished: Vec<_> =
        searches.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?;

    let is_plain = finished.iter().all(|(local, ..)| matches!(local.body, Body::Plain(_)));
    if forms == Forms::Plain && !is_plain && lists_for(Job::PlainAutomata) {
        return Ok(SymbolicOutcome::PreferList("a controller is no plain automaton"));
    }
    limits.enter(Phase::Checking, 0);
    let (mut controllers, built, bounds): (Vec<_>, Vec<_>, Vec<_>) =
        finished.into_iter().multiunzip();
    let monitors = watched
        .iter()
        .zip(controllers.split_off(roles.len()))
        .map(|((name, _), local)| (name.clone(), local.body));
    let Settings { objective, marking, .. } = *settings;
    let mut result = Localization {
        monitors: monitors.collect(),
        controllers,
        certificate: None,
        reduced: None,
        objective,
        marking,
    };
    let bounds = bounds.into_iter().take(roles.len());
    let certificate = certificate(model, diagram, &result.controls(model), built, bounds);
    check_symbolic(model, &certificate, limits.to_the_end()).map_err(Error::into_internal)?;
    if result.controllers.iter().any(|local| {
        !local
            .body
            .alphabet()
            .minus(&local.body.blockable_events())
            .is_disjoint(&local.role.never_hears)
    }) {
        return Err(Error::Internal("a controller hears what its agent never may".into()).into());
    }
    result.certificate = Some(certificate);
    Ok(SymbolicOutcome::Found(result))
}

/// Each controller is a team by itself. It also returns the anchors of all their trackers.
fn teams(model: &Model, built: Vec<Finished>) -> ((NodeTable, Vec<Team>), Vec<SlotId>) {
    let (mut nodes, mut teams, mut anchors) = (NodeTable::default(), Vec::new(), Vec::new());
    for (controller, own) in built.into_iter().enumerate() {
        let rename = |slot: SlotId| {
            SlotId::new(
                slot.index() + if slot.index() < model.slots.len() { 0 } else { anchors.len() },
            )
        };
        teams.push(Team {
            controllers: vec![controller],
            sets: nodes.absorb(&own.nodes, &own.invariant, rename),
        });
        anchors.extend(own.anchors);
    }
    ((nodes, teams), anchors)
}
