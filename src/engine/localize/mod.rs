//! Local controllers for a SUP of any size. This chooses between the two methods: `explicit` works on
//! its list, and `symbolic` on its diagram. Both find the events to hear as a `hitting_set`.

pub mod explicit;
pub mod hitting_set;
pub mod needed_events;
mod result;
mod settings;
pub mod symbolic;

use std::time::Duration;

use crate::base::diagnostic::Problem;
use crate::base::limits::Limits;
use crate::base::options::OptionName::{Compare, Factored, Pareto};
use crate::engine::supervisor::{Job, Sup};
use crate::model::{Marking, Model};
pub use result::{Body, Failure, Impossible, Local, Localization};
pub use settings::{DEFAULT_SEARCH_TIME, Depth, Objective, Settings};
use symbolic::{Forms, SymbolicOutcome};

/// With less time than this, it is better to keep what the diagrams give than to start on a list.
const LISTING_TIME: Duration = Duration::from_secs(30);

/// Who carries the marking unless the user says.
pub fn usual_marking(model: &Model, sup: &Sup, limits: Limits) -> Marking {
    if sup.is_customary(model, limits) { Marking::Each } else { Marking::Monitor }
}

/// The result has been checked against (3) and (4).
pub fn localize(model: &Model, sup: &Sup, settings: &Settings) -> Result<Localization, Failure> {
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
    let listed = || explicit::localize(model, sup.list(model, limits)?, settings);
    let needs_list = settings.with_reduced || settings.objective == Objective::Pareto;
    let is_thorough =
        is_customary && settings.depth != Depth::FAST || settings.objective == Objective::States;
    let lists_for = |job| sup.lists_for(job, model, limits);
    let usual = || match is_thorough || sup.is_irregular() {
        true => Job::LocalizingThoroughly,
        false => Job::Localizing,
    };
    let forms = match settings.factored {
        true if needs_list => {
            let problem = Problem::error(format!("{Compare} and {Pareto} are for plain automata"));
            return Err(problem.help(format!("drop {Factored}")).into());
        }
        true => Forms::Factored,
        false if needs_list || lists_for(usual()) => return listed(),
        false if is_customary => Forms::Plain,
        false if limits.last_for(LISTING_TIME) && lists_for(Job::FarCheaperControllers) => {
            Forms::AnyOrListed
        }
        false => Forms::Any,
    };
    match symbolic::localize(
        model,
        sup.closed_diagram(model, limits)?,
        forms,
        settings,
        &lists_for,
    )? {
        SymbolicOutcome::Found(found) => Ok(found),
        SymbolicOutcome::PreferList(reason) => {
            log::info!("localizing afresh on the list, since {reason}");
            listed()
        }
    }
}
