//! Synthesis when some events cannot be observed. docs/methods/observation.md explains the method.

mod fixpoint;
mod projection;
pub mod sensors;

use std::time::Duration;

use itertools::Itertools;

use crate::base::automaton::{Automaton, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limits;
use crate::engine::claims::observation::{Breach, ObservationCheck, PropertyVerdict};
use crate::engine::localize::symbolic::{self, Forms, SymbolicOutcome};
use crate::engine::localize::{Depth, Failure, Settings};
use crate::engine::supervisor::{Job, Method, Sup};
use crate::model::{IndependentPart, LostString, Marking, Model, ObservationKind};

/// For showing on diagrams that a part loses nothing, when the user sets no time limit.
const SHORTCUT_TIME: Duration = Duration::from_secs(60);

/// SUP under partial observation, as a model.
#[derive(Debug)]
pub struct Restricted {
    /// Its ordinary SUP is the one that is wanted.
    pub model: Model,
    /// Each part that has an unobservable event, and what is left of it if it was listed.
    parts: Vec<(IndependentPart, Option<Automaton>)>,
}

/// Whether controllers that hear no unobservable event do all that SUP does. `verify`'s code has
/// then checked them. If they cannot, the user is told why.
fn has_blind_controllers(
    model: &Model,
    part: &IndependentPart,
    sup: &Sup,
    limits: Limits,
) -> Result<bool> {
    if !model.is_blindness_enough(part)
        || sup.drops_starts() && !model.start_events().is_disjoint(&model.unobservable.events)
    {
        return Ok(false);
    }
    let diagram = sup.closed_diagram(model, limits)?;
    let settings = Settings {
        depth: Depth::FAST,
        marking: Marking::Monitor,
        limits: limits.or_within(SHORTCUT_TIME),
        ..Settings::default()
    };
    let doubt = match symbolic::localize(model, diagram, Forms::Any, &settings, &|_| false) {
        Ok(SymbolicOutcome::Found(_)) => return Ok(true),
        Err(Failure::CannotHear(why)) => why.describe(model),
        Ok(SymbolicOutcome::PreferList(_)) | Err(Failure::Other(Error::Limit(_))) => {
            "It is not known whether any behaviour is lost".into()
        }
        Err(Failure::Other(error)) => return Err(error),
    };
    limits.explain(format!(
        "{doubt}. `suploc sensors` tells which sensors can go with no loss, at any size."
    ));
    Ok(limits.check().map(|()| false)?)
}

/// SUP must be listed, and lose something. `None` if that is an initial value, or time runs out.
fn lost_string(model: &Model, sup: &Sup, limits: Limits) -> Option<LostString> {
    let (supervisor, observed) = (sup.as_listed()?, &model.observable_events());
    let check = ObservationCheck { model, supervisor, observed, limits };
    let verdict = match check.observability() {
        PropertyVerdict::Holds if model.unobservable.kind == ObservationKind::Normal => {
            check.normality()
        }
        verdict => verdict,
    };
    let PropertyVerdict::Fails(Breach { inside, outside, is_of_marking }) = verdict else {
        return None;
    };
    let reason = match outside.split_last().filter(|_| !is_of_marking) {
        Some((&event, before)) => {
            sup.why_disabled(model, supervisor.tuple(supervisor.graph.run(before)?), event).0
        }
        None => model.describe_unmarked(supervisor.tuple(supervisor.graph.run(&outside)?))?,
    };
    Some(LostString { lost: inside, twin: outside, is_of_marking, reason })
}

fn listed(model: &Model, sup: &Sup, limits: Limits) -> Result<Automaton> {
    match sup.list(model, limits) {
        Err(Error::NotListed(_)) => Err(Error::NotListed(format!(
            "a part with unobservable events must be listed, and its {} states are more than the limit of {}",
            sup.rounded_states(),
            limits.max_states
        ))),
        listed => Ok(listed?.to_automaton(model)),
    }
}

impl Restricted {
    pub fn new(model: &Model, method: Method, limits: Limits) -> Result<Restricted> {
        let (mut parts, mut restricted, mut loss) = (Vec::new(), Vec::new(), None);
        for part in model.unobserved_parts() {
            let own = &model.only(&part);
            let sup = &Sup::new(own, method, limits)?;
            if !sup.is_empty()
                && !sup.lists_for(Job::Observing, own, limits)
                && has_blind_controllers(own, &part, sup, limits)?
            {
                parts.push((part, None));
                continue;
            }
            let whole = listed(own, sup, limits)?;
            limits.explain(format!(
                "An observer of {} states needs too many sets of them. Fewer unobservable events may help.",
                whole.state_count()
            ));
            let left = fixpoint::what_is_left(own, sup.list(own, limits)?, limits)?;
            limits.explain(String::new());
            if left.is_some() {
                restricted.push(parts.len());
                loss = loss.or_else(|| lost_string(own, sup, limits));
            }
            parts.push((part, Some(left.unwrap_or(whole))));
        }
        let automata =
            restricted.iter().filter_map(|&it| Some((&parts[it].0, parts[it].1.as_ref()?)));
        let listed = parts.iter().positions(|it| it.1.is_some()).collect();
        Ok(Restricted { model: model.restricted_to(automata, listed, loss), parts })
    }

    /// SUP must not be empty.
    pub fn as_nodes_see_it(&self, method: Method, limits: Limits) -> Result<Model> {
        let (model, mut projections, mut unsure) =
            (self.model.original(), Vec::new(), EventSet::default());
        limits.explain("A network needs the projection of SUP, even where nothing is lost.".into());
        for (part, left) in &self.parts {
            let list = || {
                let own = &model.only(part);
                let sup = &Sup::new(own, method, limits.quiet())?;
                listed(own, sup, limits)
            };
            let left = left.clone().map_or_else(list, Ok)?;
            let (automaton, commands) = projection::projection(model, &left, limits)?;
            projections.push((part, automaton));
            unsure.extend(commands.iter());
        }
        limits.explain(String::new());
        Ok(model.as_nodes_see_it(projections, unsure))
    }
}
