//! Shares time and memory between the two engines. Time is counted in steps, so that the same one
//! finishes first in every run.

use itertools::Itertools;

use super::explicit::{self, Exploration, Synthesis};
use super::symbolic::{Diagram, Race, submodels};
use super::{Engine, Method, policy};
use crate::base::automaton::SlotId;
use crate::base::limits::{Limit, Limits};
use crate::base::options::OptionName;
use crate::base::progress::Phase;
use crate::base::words::count;
use crate::model::{Model, shown};

/// A lap can double what the tables hold, so between laps they keep to this share of the memory.
const MEMORY_SHARE: f64 = 0.4;
const MOST_NAMED: usize = 12;

/// SUP, from the engine that finished first.
pub enum Winner {
    Listed(Box<Synthesis>),
    Diagram(Diagram),
}

/// Which automata keep the diagrams from finishing, and what may help.
fn advice(model: &Model, race: &Race) -> String {
    let owner = |&slot: &SlotId| model.slots[slot].owner;
    let owners = race.hard_core().iter().filter_map(owner).sorted().dedup().collect_vec();
    let mut names =
        owners.iter().take(MOST_NAMED).map(|&it| shown(&model.components[it].name)).collect_vec();
    names.extend((owners.len() > MOST_NAMED).then(|| count(owners.len() - MOST_NAMED, "other")));
    let safety = format!(" If safety is enough for now, try {}.", OptionName::PrefixClosed);
    format!(
        "The hard core is {} of the {} automata: {}. Try fewer rules between them, or smaller ranges.{}",
        owners.len(),
        model.components.len(),
        names.join(", "),
        if model.is_prefix_closed { "" } else { &safety }
    )
}

pub fn synthesize(model: &Model, method: Method, limits: Limits) -> Result<Winner, Limit> {
    let engine = method.engine;
    let listed = |synthesis| Winner::Listed(Box::new(synthesis));
    if engine == Engine::Explicit || engine == Engine::Auto && model.is_wholly_restricted() {
        return explicit::synthesize(model, limits).map(listed);
    }
    let mut rival = (engine == Engine::Auto).then(|| Exploration::new(model));
    // Whether it is complete. It leaves the race at the limit on states.
    let explore = |rival: &mut Option<Exploration>, states: usize, limits: Limits| match rival
        .as_mut()
        .map_or(Ok(false), |it| it.run(states, limits))
    {
        Err(Limit::States(_) | Limit::Transitions) => Ok(rival.take().is_none()),
        other => other,
    };
    rival.iter().for_each(|_| limits.enter(Phase::Exploring, 0));
    let small = rival.as_ref().map_or(0, |it| policy::small_product(model, it.steps_for_a_state()));
    let mut is_explored = explore(&mut rival, small, limits)?;
    let parts = if is_explored { Vec::new() } else { submodels(model) };
    let mut race = (!is_explored).then(|| Race::new(model, &parts, method, limits));
    let memory = (limits.max_bytes as f64 * MEMORY_SHARE) as usize;
    while let Some(own) = race.as_mut().filter(|_| !is_explored) {
        let extent = rival.as_ref().map_or([0; 2], Exploration::extent);
        let steps = own.steps_ahead() as f64 * policy::listing_share(model, extent);
        let states = rival.as_ref().map_or(0, |it| steps as usize / it.steps_for_a_state());
        let (lap, explored) =
            rayon::join(|| own.lap(), || explore(&mut rival, states, limits.quiet()));
        match lap.and_then(|lap| Ok((lap, explored?))) {
            Ok((Some(diagram), _)) => return Ok(Winner::Diagram(diagram)),
            Ok((None, explored)) => is_explored = explored,
            Err(limit) => {
                limits.explain(advice(model, own));
                return Err(limit);
            }
        }
        limits.explain(advice(model, own));
        let listing = rival.as_ref().map_or(0, Exploration::bytes);
        // A list that is larger than the diagrams goes before any of them does.
        own.shed(if listing > own.bytes() { memory } else { memory.saturating_sub(listing) });
        if rival.is_some() && !is_explored && own.bytes() + listing > memory {
            log::info!(
                "dropping the {}, since memory runs short",
                if listing > own.bytes() { "list" } else { "diagrams" }
            );
            if listing > own.bytes() {
                rival = None;
                continue;
            }
            // The diagrams start afresh if the list outgrows the memory too.
            race = None;
            let mut states = states.max(1);
            while !is_explored && rival.as_ref().is_some_and(|it| it.bytes() <= 2 * memory) {
                states += states.div_ceil(4);
                is_explored = explore(&mut rival, states, limits)?;
            }
            rival.take_if(|_| !is_explored);
            race.replace(Race::new(model, &parts, method, limits));
        }
    }
    drop(race);
    explicit::finish(rival.expect("it has finished"), limits).map(listed)
}
