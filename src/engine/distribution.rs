//! Localizes a SUP of any size, by the method that suits it.

use super::localize::{self, Body, Depth, Failure, Localization, Objective, Settings};
use super::solved::{Engine, Solved};
use super::trackers::{self, Forms};
use crate::base::diagnostic::Problem;
use crate::base::limits::Limits;
use crate::model::{Marking, Model};

/// The search on a listed SUP also bounds the states, so a SUP with no more gets that.
const SEARCHED_STATES: usize = 20_000;
/// The same, where users expect plain automata and have not asked for speed.
const CUSTOMARY_STATES: usize = 4_000_000;
/// Plain automata are not worth listing a larger SUP for, unless the user names that engine.
const LAST_RESORT_STATES: usize = 30_000_000;

/// Who carries the marking unless the user says.
pub fn usual_marking(model: &Model, solved: &Solved, limits: Limits) -> Marking {
    if solved.is_customary(model, limits) { Marking::Each } else { Marking::Monitor }
}

/// The result has been checked against (3) and (4).
pub fn localize(
    model: &Model,
    solved: &Solved,
    settings: &Settings,
) -> Result<Localization<Body>, Failure> {
    solved.require_states(model)?;
    settings.solver.check_available()?;
    let limits = settings.limits;
    let marking = if settings.is_marking_chosen {
        settings.marking
    } else {
        usual_marking(model, solved, limits)
    };
    let (settings, is_customary) =
        (&Settings { marking, ..settings.clone() }, solved.is_customary(model, limits));
    let listed = || Ok(localize::localize(model, solved.list(model, limits)?, settings)?.into());
    let on_diagrams =
        |forms| trackers::localize(model, solved.diagram(model, limits)?, forms, settings);
    let needs_list = settings.with_reduced || settings.objective == Objective::Pareto;
    let is_thorough =
        is_customary && settings.depth != Depth::FAST || settings.objective == Objective::States;
    let most_searched =
        if is_thorough { CUSTOMARY_STATES } else { SEARCHED_STATES }.min(limits.max_states);
    if settings.factored && needs_list {
        Err(Problem::error("--compare and --pareto are for plain automata")
            .help("drop --factored")
            .into())
    } else if settings.factored {
        on_diagrams(Forms::Factored)
    } else if needs_list
        || solved.engine == Engine::Explicit
        || solved.engine == Engine::Auto && solved.has_at_most(most_searched)
    {
        listed()
    } else if is_customary {
        let found = on_diagrams(Forms::Plain)?;
        if found.controls(model).into_iter().all(|control| control.into_plain().is_some())
            || !solved.has_at_most(LAST_RESORT_STATES)
        {
            Ok(found)
        } else {
            listed()
        }
    } else {
        on_diagrams(Forms::Any)
    }
}
