//! Local controllers for a SUP of any size. This chooses between the two methods: `explicit` works on
//! its list, and `symbolic` on its diagram. Both find the events to hear as a `hitting_set`.

pub mod explicit;
mod hitting_set;
pub mod needed_events;
mod result;
mod settings;
pub mod symbolic;

use std::time::Duration;

use crate::base::diagnostic::Problem;
use crate::base::limits::Limits;
use crate::engine::supervisor::{Engine, Sup};
use crate::model::{Cost, Marking, Model};
pub use result::{Body, Failure, Impossible, Local, Localization};
pub use settings::{DEFAULT_SEARCH_TIME, Depth, Objective, Settings};
use symbolic::Forms;

/// The search on a listed SUP also bounds the states, so a SUP with no more gets that.
const SEARCHED_STATES: usize = 20_000;
/// The same, where users expect plain automata, or where diagrams do badly.
const LISTABLE_STATES: usize = 4_000_000;
/// The first pass on a list of no more states takes a few seconds.
const QUICKLY_LISTED_STATES: usize = 250_000;
/// With less time than this, it is better to keep what the diagrams give than to start on a list.
const LISTING_TIME: Duration = Duration::from_secs(30);
/// Plain automata are not worth listing a larger SUP for, unless the user names that engine.
const LAST_RESORT_STATES: usize = 30_000_000;

/// Who carries the marking unless the user says.
pub fn usual_marking(model: &Model, sup: &Sup, limits: Limits) -> Marking {
    if sup.is_customary(model, limits) { Marking::Each } else { Marking::Monitor }
}

/// The result has been checked against (3) and (4).
pub fn localize(
    model: &Model,
    sup: &Sup,
    settings: &Settings,
) -> Result<Localization<Body>, Failure> {
    sup.require_states(model)?;
    settings.solver.check_available()?;
    let limits = settings.limits;
    let marking = if settings.is_marking_chosen {
        settings.marking
    } else {
        usual_marking(model, sup, limits)
    };
    let (settings, is_customary) =
        (&Settings { marking, ..settings.clone() }, sup.is_customary(model, limits));
    let listed = || Ok(explicit::localize(model, sup.list(model, limits)?, settings)?.into());
    let needs_list = settings.with_reduced || settings.objective == Objective::Pareto;
    let is_thorough =
        is_customary && settings.depth != Depth::FAST || settings.objective == Objective::States;
    let can_list = |states: usize| {
        sup.engine == Engine::Auto && sup.has_at_most(states.min(limits.max_states))
    };
    let prefers_list = is_thorough || sup.is_irregular();
    if settings.factored && needs_list {
        return Err(Problem::error("--compare and --pareto are for plain automata")
            .help("drop --factored")
            .into());
    }
    let forms = if settings.factored {
        Forms::Factored
    } else if needs_list
        || sup.engine == Engine::Explicit
        || can_list(if prefers_list { LISTABLE_STATES } else { SEARCHED_STATES })
    {
        return listed();
    } else if is_customary {
        Forms::Plain
    } else if can_list(LISTABLE_STATES) && limits.last_for(LISTING_TIME) {
        Forms::AnyOrListed
    } else {
        Forms::Any
    };
    let will_do = |found: &Localization<Body>| {
        forms != Forms::Plain
            || found.controls(model).into_iter().all(|control| control.into_plain().is_some())
            || !sup.has_at_most(LAST_RESORT_STATES)
    };
    // With no search to follow, a first congruence may hear far more than a first pass on a list.
    let is_too_dear = |cost: Cost, bound: Cost| {
        let is_wide = cost > bound.saturating_mul(2);
        forms == Forms::Plain
            && cost > bound
            && can_list(if is_wide { LISTABLE_STATES } else { QUICKLY_LISTED_STATES })
    };
    let diagram = sup.diagram(model, limits)?;
    let found = symbolic::localize(model, diagram, forms, settings, is_too_dear)?;
    found.filter(will_do).map_or_else(listed, Ok)
}
