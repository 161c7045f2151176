//! Decides what a picture shows.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::{Arrow, Caption, Label, Node, Picture};
use crate::base::automaton::{AgentId, Automaton, EventId, EventSet, StateId};
use crate::base::diagnostic::{printable, shown};
use crate::engine::delays::DelayVerdict;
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

fn label(model: &Model, events: impl IntoIterator<Item = EventId>) -> Label {
    let event = |event: EventId| Caption {
        name: list_item(&model.events[event].name),
        controllable: model.events[event].controllable,
        verdict: None,
    };
    Label { events: events.into_iter().map(event).collect(), is_emphasized: false }
}

/// Labels are lists, so a name with a comma must not read as two.
fn list_item(name: &str) -> String {
    if name.contains(',') { shown(name) } else { printable(name) }
}

const EVENT_NOTE: &str = "bold: controllable; italic, dashed: uncontrollable";

fn states_in(
    automaton: &Automaton,
    scope: Option<Scope>,
    required: impl Iterator<Item = StateId>,
) -> Vec<StateId> {
    let Some(Scope { centre, radius, most }) = scope else {
        return automaton.graph.states().collect();
    };
    let predecessors = automaton.graph.predecessors(|_| true);
    let mut found = vec![(centre, 0)];
    let mut next = 0;
    while let Some(&(state, distance)) = found.get(next).filter(|&&(_, distance)| distance < radius)
    {
        for neighbour in automaton
            .graph
            .from(state)
            .map(|(_, target)| target)
            .chain(predecessors.of(state).iter().copied())
        {
            if found.len() < most && found.iter().all(|&(known, _)| known != neighbour) {
                found.push((neighbour, distance + 1));
            }
        }
        next += 1;
    }
    found.into_iter().map(|(state, _)| state).chain(required).sorted().dedup().collect()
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
    let states = states_in(
        automaton,
        scope,
        emphasized.iter().copied().chain(traced.iter().map(|&(state, _)| state)),
    );
    let positions: HashMap<StateId, usize> = states.iter().copied().zip(0..).collect();
    let quiet = match emphasis.loops {
        Loops::All => EventSet::default(),
        Loops::OfDecisions => automaton.alphabet.minus(&automaton.blockable_events()),
    };

    let mut picture = Picture {
        title: printable(&written.name),
        nodes: Vec::new(),
        arrows: Vec::new(),
        notes: vec![EVENT_NOTE.into()],
    };
    let mut hidden_loops = EventSet::default();
    for (from, &state) in states.iter().enumerate() {
        let mut node = Node {
            label: printable(&written.state_name(state)),
            state: Some(state),
            is_marked: automaton.is_marked(state),
            is_forbidden: written.is_forbidden(state),
            is_emphasized: emphasized.contains(&state),
            cells: emphasis
                .cells
                .iter()
                .filter(|cell| cell.len() > 1)
                .positions(|cell| cell.binary_search(&state).is_ok())
                .collect(),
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
        for (to, events) in by_target {
            let label = Label {
                is_emphasized: events.iter().any(|&event| traced.contains(&(state, event))),
                ..label(model, events)
            };
            if to == from {
                node.loops = label
            } else {
                picture.arrows.push(Arrow { from, to, label })
            }
        }
        picture.nodes.push(node);
    }
    let blocked = automaton.blocked_events();
    let notes = [
        (!hidden_loops.is_empty()).then(|| {
            format!(
                "self-loops left out, on events never disabled: {}",
                model.show_events(hidden_loops.iter())
            )
        }),
        (!blocked.is_empty())
            .then(|| format!("never allowed: {}", model.show_events(blocked.iter()))),
        (states.len() < automaton.state_count()).then(|| {
            format!(
                "{} of {} states; dotted ones lead to others",
                states.len(),
                automaton.state_count()
            )
        }),
        picture
            .nodes
            .iter()
            .any(|node| !node.cells.is_empty())
            .then(|| "one colour for each cell of several states".into()),
        picture.nodes.iter().any(|node| node.is_forbidden).then(|| "crossed out: forbidden".into()),
    ];
    picture.notes.extend(notes.into_iter().flatten());
    picture
}

/// An arrow from each event's owner to each agent whose controller must hear it.
pub fn communication_graph(
    model: &Model,
    foreign: impl Iterator<Item = (AgentId, EventSet)>,
) -> Picture {
    links_graph(model, foreign, |_, _| None)
}

/// `verdict` is asked of each listener and signal.
pub(super) fn links_graph(
    model: &Model,
    foreign: impl Iterator<Item = (AgentId, EventSet)>,
    verdict: impl Fn(AgentId, EventId) -> Option<DelayVerdict>,
) -> Picture {
    // Inputs that belong to no plant come from one more node.
    let (mut links, outside) = (BTreeMap::<(usize, usize), EventSet>::new(), model.agents.len());
    for (listener, events) in foreign {
        for signal in events.iter().map(|event| model.events[event].signal) {
            let speaker = model.owner(signal).map_or(outside, AgentId::index);
            links.entry((speaker, listener.index())).or_default().insert(signal);
        }
    }
    let outside = links.keys().any(|&(speaker, _)| speaker == outside).then_some("(outside)");
    let arrow = |((from, to), signals): ((usize, usize), EventSet)| {
        let caption = |signal: EventId| Caption {
            name: list_item(&model.events[signal].signal_name),
            controllable: model.events[signal].controllable,
            verdict: verdict(AgentId::new(to), signal),
        };
        let events = signals.iter().map(caption).collect();
        Arrow { from, to, label: Label { events, is_emphasized: false } }
    };
    let names = model.agents.iter().map(|agent| &*agent.name).chain(outside);
    Picture {
        title: "Who tells whom what".into(),
        nodes: names.map(|name| Node { label: printable(name), ..Node::default() }).collect(),
        arrows: links.into_iter().map(arrow).collect(),
        notes: vec![EVENT_NOTE.into()],
    }
}
