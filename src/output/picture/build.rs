//! Decides what a picture shows.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;
use num_bigint::BigUint;

use super::{Caption, Label, Node, Picture};
use crate::base::automaton::{Automaton, EventId, EventSet, StateId, Walk};
use crate::base::diagnostic::printable;
use crate::base::words::count;
use crate::engine::supervisor::{Sup, SupState};
use crate::model::{Kind, Model, Written};

/// Past this, a diagram is too dense to read.
pub const READABLE_STATES: usize = 50;

/// The states within `radius` steps of `centre`, in either direction, nearest first, up to `most`.
#[derive(Clone, Copy)]
pub struct Scope {
    pub centre: StateId,
    pub radius: usize,
    pub most: usize,
}

impl Scope {
    pub const NEAR_START: Scope = Scope { centre: StateId::INITIAL, radius: usize::MAX, most: 20 };
}

/// Which self-loops are drawn.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Loops {
    All,
    /// Only those on events that are disabled somewhere. A controller's others say nothing.
    #[default]
    OfDecisions,
}

impl Loops {
    pub fn usual_for(kind: Kind) -> Loops {
        if matches!(kind, Kind::Plant | Kind::Spec) { Loops::All } else { Loops::OfDecisions }
    }
}

#[derive(Default)]
pub struct Emphasis {
    pub cells: Vec<Vec<StateId>>,
    pub states: Vec<StateId>,
    /// Strings to trace from the initial state.
    pub strings: Vec<Vec<EventId>>,
    pub loops: Loops,
}

fn label(model: &Model, events: Vec<EventId>) -> Label {
    let events = events.into_iter().map(|event| Caption::of_event(model, event)).collect();
    Label { events, is_emphasized: false }
}

pub(super) const EVENT_NOTE: &str = "bold: controllable; italic, dashed: uncontrollable";

pub(super) fn nearest(
    Scope { centre, radius, most }: Scope,
    neighbours: impl Fn(StateId) -> Vec<StateId>,
) -> impl Iterator<Item = StateId> {
    let mut found = vec![(centre, 0)];
    let mut next = 0;
    while let Some(&(state, distance)) = found.get(next).filter(|&&(_, distance)| distance < radius)
    {
        for neighbour in neighbours(state) {
            if found.len() < most && found.iter().all(|&(known, _)| known != neighbour) {
                found.push((neighbour, distance + 1));
            }
        }
        next += 1;
    }
    found.into_iter().map(|(state, _)| state)
}

fn states_in(
    automaton: &Automaton,
    scope: Option<Scope>,
    required: impl Iterator<Item = StateId>,
) -> Vec<StateId> {
    let Some(scope) = scope else { return automaton.graph.states().collect() };
    let predecessors = automaton.graph.predecessors(|_| true);
    let neighbours = |state| {
        let successors = automaton.graph.from(state).map(|(_, target)| target);
        successors.chain(predecessors.of(state).iter().copied()).collect()
    };
    nearest(scope, neighbours).chain(required).sorted().dedup().collect()
}

pub fn state_diagram(
    model: &Model,
    written: &Written,
    scope: Option<Scope>,
    emphasis: &Emphasis,
) -> Picture {
    let automaton = &*written.automaton;
    let (mut traced, mut emphasized) = (HashSet::new(), emphasis.states.clone());
    for string in &emphasis.strings {
        let mut state = StateId::INITIAL;
        for &event in string {
            let Some(next) = automaton.follow(state, event) else { break };
            traced.insert((std::mem::replace(&mut state, next), event));
        }
        emphasized.push(state);
    }
    let required = emphasized.iter().copied().chain(traced.iter().map(|&(state, _)| state));
    let states = states_in(automaton, scope, required);
    let positions: HashMap<StateId, usize> = states.iter().copied().zip(0..).collect();
    let quiet = match emphasis.loops {
        Loops::All => EventSet::default(),
        Loops::OfDecisions => automaton.alphabet.minus(&automaton.blockable_events()),
    };

    let mut picture = Picture::titled(&written.name);
    picture.notes.push(EVENT_NOTE.into());
    let mut hidden_loops = EventSet::default();
    for (from, &state) in states.iter().enumerate() {
        let shared_cells = emphasis.cells.iter().filter(|cell| cell.len() > 1);
        let mut node = Node {
            label: printable(&written.state_name(state)),
            state: Some(state),
            is_initial: state == StateId::INITIAL,
            is_marked: automaton.is_marked(state),
            is_forbidden: written.is_forbidden(state),
            is_emphasized: emphasized.contains(&state),
            cells: shared_cells.positions(|cell| cell.binary_search(&state).is_ok()).collect(),
            ..Node::default()
        };
        let mut by_target = BTreeMap::<usize, Vec<EventId>>::new();
        for (event, target) in automaton.graph.from(state) {
            match positions.get(&target) {
                Some(_) if target == state && quiet.contains(event) => hidden_loops.insert(event),
                Some(&to) => by_target.entry(to).or_default().push(event),
                None => node.is_cut = true,
            }
        }
        picture.nodes.push(node);
        for (to, events) in by_target {
            let is_emphasized = events.iter().any(|&event| traced.contains(&(state, event)));
            picture.connect(from, to, Label { is_emphasized, ..label(model, events) });
        }
    }
    let blocked = automaton.blocked_events();
    let has_cells = picture.nodes.iter().any(|node| !node.cells.is_empty());
    let notes = [
        (!hidden_loops.is_empty()).then(|| {
            let events = model.show_events(hidden_loops.iter());
            format!("self-loops left out, on events never disabled: {events}")
        }),
        (!blocked.is_empty())
            .then(|| format!("never allowed: {}", model.show_events(blocked.iter()))),
        cut_note(states.len(), automaton.state_count()),
        has_cells.then(|| "one colour for each cell of several states".into()),
        picture.nodes.iter().any(|node| node.is_forbidden).then(|| "crossed out: forbidden".into()),
    ];
    picture.notes.extend(notes.into_iter().flatten());
    picture
}

pub(super) fn cut_note(drawn: usize, all: impl Into<BigUint>) -> Option<String> {
    let all = all.into();
    (all > drawn.into())
        .then(|| format!("{drawn} of {}; dotted ones lead to others", count(&all, "state")))
}

/// The states of SUP that are nearest to its start, found without listing it.
pub fn start_diagram(model: &Model, sup: &Sup) -> Picture {
    let (mut picture, mut walk) = (Picture::titled("SUP"), Walk::new(&model.initial_tuple()));
    let most = Scope::NEAR_START.most;
    while let Some((from, tuple)) = walk.visit().filter(|&(number, _)| number < most) {
        let mut by_target = BTreeMap::<usize, Vec<EventId>>::new();
        for event in model.event_ids() {
            if sup.step(model, SupState::Unnumbered, &tuple, event).is_some() {
                let (to, _) = walk.reach(event, &model.after(&tuple, event));
                by_target.entry(to).or_default().push(event);
            }
        }
        picture.nodes.push(Node {
            label: from.to_string(),
            state: Some(StateId::new(from)),
            is_initial: from == 0,
            is_marked: model.is_marked(&tuple),
            is_cut: !by_target.split_off(&most).is_empty(),
            ..Node::default()
        });
        for (to, events) in by_target {
            picture.connect(from, to, label(model, events));
        }
    }
    picture.notes.push(EVENT_NOTE.into());
    picture.notes.extend(cut_note(picture.nodes.len(), sup.size.states.clone()));
    picture
}
