//! Warnings for what is legal but probably a slip.

use std::collections::HashSet;

use itertools::Itertools;

use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::model::{Cause, Component, Kind, Model, Name};

pub fn warn_of_slips(model: &Model, problems: &mut Diagnostics) {
    for component in &model.components {
        let slips = unreachable_state(component)
            .into_iter()
            .chain(blocking_state(component))
            .chain(mistyped_state(component));
        slips.for_each(|warning| problems.push(warning));
    }
    let used: Vec<EventSet> =
        (model.plants().iter()).map(|plant| plant.events_on_transitions()).collect();
    for (id, event) in model.event_ids().zip(&model.events) {
        let is_declared = id == event.signal && matches!(event.cause, Cause::Automata { .. });
        if let Some(owner) = event.owner.filter(|_| is_declared)
            && !used[owner].contains(id)
            && !model.components[owner].follows(id)
        {
            let (name, owner) = (ticked(&event.name), ticked(&model.components[owner].name));
            let message =
                format!("the event {name} is never used: {owner} has no transition on it");
            problems.push(Problem::warning(message).at(&event.span, "so it can never occur"));
        }
    }
}

fn unreachable_state(component: &Component) -> Option<Problem> {
    let (reachable, unreachable) = component.states.split_at(component.reachable_states);
    let state = unreachable.first()?;
    let others = match unreachable.len() {
        1 => String::new(),
        count => format!(", as are {} more", count - 1),
    };
    let (name, owner) = (ticked(&state.text), ticked(&component.name));
    let warning = Problem::warning(format!("the state {name} of {owner} is unreachable{others}"))
        .at(&state.span, "no path leads here from the initial state")
        .suggest(&state.text, reachable.iter().map(|state| &*state.text));
    Some(warning)
}

fn blocking_state(component: &Component) -> Option<Problem> {
    let automaton = &component.automaton;
    if component.kind != Kind::Plant || automaton.marked.is_clear() {
        return None;
    }
    let stuck = (0..component.reachable_states)
        .find(|&state| component.hopeless[state] && !component.forbidden[state])?;
    let state = &component.states[stuck];
    let (plant, name) = (ticked(&component.name), ticked(&state.text));
    let warning = Problem::warning(format!("the plant {plant} blocks in {name}"))
        .at(&state.span, "no marked state can be reached from here")
        .help("the supervisor will keep the plant out of this state, if it can");
    Some(warning)
}

/// A spec may block on purpose, but hardly in a state that it never leaves, with nearly another's name.
fn mistyped_state(component: &Component) -> Option<Problem> {
    const MOST_TRIED: usize = 20;
    let edges = component.guarded.iter().flat_map(|it| &it.edges).map(|it| (it.source, it.target));
    let edges = edges.chain(component.automaton.graph.transitions().map(|it| (it.0, it.2)));
    let stuck = component.hopeless.difference(&component.forbidden).take(MOST_TRIED).collect_vec();
    if component.kind != Kind::Spec || stuck.is_empty() {
        return None;
    }
    let left: HashSet<_> = edges.filter(|it| it.0 != it.1).map(|it| it.0.index()).collect();
    let is_word = |name: &&Name| !name.contains(|c: char| c.is_ascii_digit()) && name.len() > 3;
    stuck.into_iter().filter(|it| *it < component.reachable_states && !left.contains(it)).find_map(
        |state| {
            let (state, spec) = (&component.states[state], ticked(&component.name));
            let others = left.iter().sorted().map(|&it| &*component.states[it].text);
            let warning =
                Problem::warning(format!("the spec {spec} blocks in {}", ticked(&state.text)))
                    .at(&state.span, "it is not marked, and nothing leaves it")
                    .suggest(Some(&state.text).filter(is_word)?, others);
            Some(warning).filter(|it| it.replacement().is_some())
        },
    )
}
