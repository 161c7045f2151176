//! Localization for the exact jobs of nodes.

use std::time::Duration;

use itertools::Itertools;
use rayon::prelude::*;

use super::cache::SubsystemCache;
use super::confusions::Rooted;
use super::search::{Forms, SymbolicSearch};
use super::{certificate, search, started};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::localize::{Depth, Failure, Local, Settings};
use crate::engine::mdd::with_stack;
use crate::engine::supervisor::symbolic::Diagram;
use crate::model::Model;
use crate::trusted::certificate::symbolic::SymbolicCertificate;
use crate::trusted::definitions::Role;

/// How long the search lasts when the user sets no time limit.
const SEARCH_TIME: Duration = Duration::from_secs(8);

/// What a first controller for a role hears of others, in signals.
#[derive(Clone, Default)]
pub struct FirstNeeds {
    pub heard: EventSet,
    /// Those that every controller must hear. Plain code has replayed the evidence.
    pub proved: EventSet,
}

/// The one signal that a controller must hear to tell the two strings apart.
fn proved_signal(model: &Model, diagram: &Diagram, rooted: &Rooted) -> Option<EventId> {
    let (strings, event) = (&rooted.confusion.strings, rooted.event?);
    let &[step] = &strings.concat()[..] else { return None };
    let enables = |tuple: &[u64]| diagram.step(model, tuple, event).is_some();
    let next = diagram.step(model, &rooted.root, step)?;
    (diagram.contains(model, &rooted.root) && enables(&rooted.root) != enables(&next))
        .then_some(model.events[step].signal)
}

/// The roles must be free to hear everything.
pub fn first_needs(
    model: &Model,
    diagram: &Diagram,
    roles: &[Role],
    limits: Limits,
) -> Result<Vec<FirstNeeds>, Limit> {
    let parts = roles.iter().map(|role| (role, None)).collect_vec();
    let cache = SubsystemCache::new(model, diagram, &parts, limits)?;
    let needs = |(position, role)| {
        let mut search = SymbolicSearch::new(cache.system(position), role, None, Forms::Any);
        with_stack(model.slots.len(), || search.start(limits))?;
        let proved = search.rooted.iter().filter_map(|it| proved_signal(model, diagram, it));
        Ok(FirstNeeds { heard: search.foreign_signals(), proved: proved.collect() })
    };
    roles.par_iter().enumerate().with_max_len(1).map(needs).collect()
}

/// A controller for each role, and their certificate, which has no network yet and is not checked.
/// A hint has signals that are likely to be enough.
pub fn localize_nodes(
    model: &Model,
    diagram: &Diagram,
    jobs: &[(Role, Option<EventSet>)],
    settings: &Settings,
) -> Result<(Vec<Local>, SymbolicCertificate), Failure> {
    let (limits, forms) =
        (settings.limits, if settings.factored { Forms::Factored } else { Forms::Any });
    limits.enter(Phase::Tracking, 0);
    let parts = jobs.iter().map(|(role, _)| (role, None)).collect_vec();
    let cache = SubsystemCache::new(model, diagram, &parts, limits)?;
    let mut searches = Vec::new();
    for (position, (role, hint)) in jobs.iter().enumerate() {
        searches.push(SymbolicSearch::new(cache.system(position), role, None, forms));
        searches[position].hint = hint.as_ref();
    }
    let mut searches = started(searches, limits)?;
    limits.enter(Phase::Narrowing, 0);
    let limits = limits.or_within(SEARCH_TIME);
    search(&mut searches, settings.depth, limits.first_share(0.75));
    let last = Settings { depth: Depth::FAST, limits, ..settings.clone() };
    let finish = |search: SymbolicSearch<'_>| {
        with_stack(model.slots.len(), || search.finish(diagram.size.is_counted, 0, &last))
    };
    let finished: Vec<_> =
        searches.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?;
    let (locals, built, bounds): (Vec<_>, Vec<_>, Vec<_>) = finished.into_iter().multiunzip();
    let controls = locals.iter().map(|local| local.control(model)).collect_vec();
    let certificate = certificate(model, diagram, &controls, built, bounds.into_iter());
    Ok((locals, certificate))
}
