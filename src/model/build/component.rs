//! Builds a component from its draft.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::draft::{AutomatonDraft, Tool};
use crate::base::automaton::{Automaton, EventId, EventSet, Graph, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::base::options::OptionName::FreeSpecEvents;
use crate::model::system::component::{Component, Kind};
use crate::model::system::guarded::Guarded;
use crate::model::{Model, Named};

impl Component {
    /// Reports what is wrong and builds what it can, so that later checks still run.
    pub(in crate::model) fn build(
        draft: &AutomatonDraft,
        model: &Model,
        problems: &mut Diagnostics,
    ) -> Component {
        check_required_lines(draft, problems);
        let alphabet = resolve_alphabet(draft, model, problems);
        let mut states = StateNames::default();
        states.number(draft.initial.as_ref().unwrap_or(&draft.name));
        let mut transitions = Vec::new();
        for line in &draft.transitions {
            let (source, target) = (states.number(&line.source), states.number(&line.target));
            let events = model.events_called(&line.event.text);
            transitions.extend(events.map(|event| (source, event, target, line)));
        }
        let marked: Vec<_> = draft.marked.iter().map(|state| states.number(state)).collect();
        let forbidden: Vec<_> = draft.forbidden.iter().map(|state| states.number(state)).collect();
        draft.states.iter().for_each(|state| _ = states.number(state));

        transitions.sort_by_key(|&(source, event, ..)| (source, event));
        transitions.dedup_by(|second, first| {
            let same_start = (second.0, second.1) == (first.0, first.1);
            if same_start && second.2 != first.2 {
                let (first, second) = (first.3, second.3);
                problems.push(
                    Problem::error(format!(
                        "{} is nondeterministic: {} has two targets on {}",
                        ticked(&draft.name.text),
                        ticked(&first.source.text),
                        ticked(&first.event.text)
                    ))
                    .at(&first.span, format!("to {} here", ticked(&first.target.text)))
                    .at(&second.span, format!("and to {} here", ticked(&second.target.text)))
                    .help("remove one of them, or give the two outcomes different events")
                    .more_help(draft.way_around.as_deref()),
                );
            }
            same_start
        });

        let count = states.names.len();
        let edges = transitions.iter().map(|&(source, event, target, _)| (source, event, target));
        let (_, mut order) = graph_of(count, edges).reachable_part(StateId::INITIAL, |_| true);
        let reachable_states = order.len();
        let reached: FixedBitSet = order.iter().map(|state| state.index()).collect();
        let unreachable = StateId::range(count).filter(|state| !reached.contains(state.index()));
        order.extend(unreachable.sorted_by_key(|&state| &states.names[state].text));
        let mut renamed = vec![StateId::NONE; count];
        order.iter().zip(StateId::range(count)).for_each(|(&old, new)| renamed[old] = new);
        transitions.sort_by_key(|&(source, event, ..)| (renamed[source], event));

        let set_of = |members: &[StateId]| {
            let mut set = FixedBitSet::with_capacity(count);
            set.extend(members.iter().map(|&state| renamed[state].index()));
            set
        };
        let edges =
            transitions.iter().map(|&(from, event, to, _)| (renamed[from], event, renamed[to]));
        let graph = graph_of(count, edges);
        let marked = set_of(if draft.marks_all { &order } else { &marked });
        let mut hopeless = graph
            .predecessors(|_| true)
            .reaching(marked.ones().map(StateId::new), &FixedBitSet::new());
        hopeless.toggle_range(..);
        Component {
            name: draft.name.text.clone(),
            kind: draft.kind,
            automaton: Automaton { graph, marked, alphabet },
            guarded: None,
            initial_states: 1,
            hopeless,
            forbidden: set_of(&forbidden),
            reachable_states,
            states: order.iter().map(|&old| states.names[old].clone()).collect(),
            span: draft.name.span.clone(),
            marking_span: draft.marking_line.clone().unwrap_or_else(|| draft.name.span.clone()),
            transition_spans: transitions.iter().map(|(.., line)| line.span.clone()).collect(),
        }
    }

    /// Its states and its alphabet. The edges need the variables, and come later.
    pub(in crate::model) fn guarded(
        draft: &AutomatonDraft,
        model: &Model,
        problems: &mut Diagnostics,
    ) -> Component {
        check_required_lines(draft, problems);
        let mut states = StateNames::default();
        states.number(draft.initial.as_ref().unwrap_or(&draft.name));
        draft.also_initial.iter().for_each(|state| _ = states.number(state));
        let initial_states = states.names.len();
        let lines = draft.transitions.iter();
        let steps = lines.map(|line| (states.number(&line.source), states.number(&line.target)));
        let steps = steps.collect_vec();
        for state in draft.marked.iter().chain(&draft.forbidden).chain(&draft.states) {
            states.number(state);
        }
        let count = states.names.len();
        let set_of = |members: &[Named]| {
            let mut set = FixedBitSet::with_capacity(count);
            set.extend(members.iter().map(|state| states.numbers[&*state.text].index()));
            set
        };
        let mut marked = set_of(&draft.marked);
        if draft.marks_all {
            marked.insert_range(..);
        }
        // Guards are passed over, so a state that is called hopeless surely is.
        let sources = steps.iter().map(|&(source, target)| (target, source)).into_group_map();
        let (mut hopeless, mut pending) =
            (marked.clone(), marked.ones().map(StateId::new).collect_vec());
        while let Some(state) = pending.pop() {
            let before = sources.get(&state).into_iter().flatten();
            pending.extend(before.filter(|source| !hopeless.put(source.index())));
        }
        hopeless.toggle_range(..);
        let graph = graph_of(count, std::iter::empty());
        let alphabet = resolve_alphabet(draft, model, problems);
        Component {
            name: draft.name.text.clone(),
            kind: draft.kind,
            automaton: Automaton { graph, marked, alphabet },
            guarded: Some(Guarded::default()),
            initial_states,
            forbidden: set_of(&draft.forbidden),
            hopeless,
            reachable_states: count,
            states: states.names.iter().map(|&state| state.clone()).collect(),
            span: draft.name.span.clone(),
            marking_span: draft.marking_line.clone().unwrap_or_else(|| draft.name.span.clone()),
            transition_spans: Vec::new(),
        }
    }
}

#[derive(Default)]
struct StateNames<'a> {
    names: Vec<&'a Named>,
    numbers: HashMap<&'a str, StateId>,
}

impl<'a> StateNames<'a> {
    fn number(&mut self, state: &'a Named) -> StateId {
        *self.numbers.entry(&state.text).or_insert_with(|| {
            self.names.push(state);
            StateId::new(self.names.len() - 1)
        })
    }
}

fn graph_of(states: usize, sorted: impl Iterator<Item = (StateId, EventId, StateId)>) -> Graph {
    let (mut graph, mut sorted) = (Graph::default(), sorted.peekable());
    for state in StateId::range(states) {
        let row = sorted.peeking_take_while(|&(source, ..)| source == state);
        graph.push_state(row.map(|(_, event, target)| (event, target)));
    }
    graph
}

fn check_required_lines(draft: &AutomatonDraft, problems: &mut Diagnostics) {
    let lacks = |what: &str| {
        Problem::error(format!("{} has no {what}", ticked(&draft.name.text)))
            .at(&draft.name.span, format!("in this {}", draft.kind.keyword()))
    };
    if draft.initial.is_none() {
        let first = draft.transitions.first().map_or("STATE", |line| &line.source.text);
        problems.push(lacks("initial state").help(format!("add a line such as `initial {first}`")));
    }
    if draft.marking_line.is_none() {
        problems.push(lacks("`marked` line").help(
            "list the states where a task is complete, or write `marked *` to mark them all",
        ));
    }
}

fn resolve_alphabet(draft: &AutomatonDraft, model: &Model, problems: &mut Diagnostics) -> EventSet {
    let mut alphabet = EventSet::default();
    let mut unknown = Vec::new();
    for event in draft.events().unique_by(|event| &event.text) {
        match model.find_event(&event.text) {
            Some(_) => alphabet.extend(model.events_called(&event.text)),
            None => unknown.push(event),
        }
    }
    if draft.tool.is_some() && !unknown.is_empty() {
        // A block after an import may misspell an event, which no flag mends.
        let is_imported =
            |event: &&Named| draft.hints.iter().any(|hint| hint.event.text == event.text);
        let other_way = match (draft.kind, draft.tool) {
            _ if !is_imported(&unknown[0]) => None,
            (Kind::Spec, _) => Some(format!("{FreeSpecEvents} lets them occur whenever the specs allow")),
            (_, Some(Tool::Tct)) => Some(
                "if TCT computed it from files that suploc wrote, copy the .names.json of one of them to this file's name plus .names.json".into(),
            ),
            _ => None,
        };
        let names = unknown.iter().map(|event| ticked(&event.text)).join(", ");
        problems.push(
            Problem::error(format!(
                "{} has events that no plant has: {names}",
                ticked(&draft.name.text)
            ))
            .at(&unknown[0].span, "the first of them")
            .help("add the plant that has them, or remove them from this automaton")
            .more_help(other_way.as_deref()),
        );
    } else {
        for event in unknown.into_iter().take(20) {
            problems.keep(model.resolve_event(event));
        }
    }
    alphabet
}
