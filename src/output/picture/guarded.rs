//! A plant or spec with guards and updates on its arrows, or with several initial states.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::build::{EVENT_NOTE, Emphasis, Scope, cut_note, nearest};
use super::notes::{self, Footnotes};
use super::{Caption, Label, Node, Picture};
use crate::base::automaton::{ComponentId, EventId, SlotId, StateId};
use crate::base::diagnostic::printable;
use crate::io::language::Speller;
use crate::model::{Expr, GuardedEdge, Model, SlotKind};

struct Transition<'a> {
    source: StateId,
    signal: EventId,
    target: StateId,
    edge: Option<&'a GuardedEdge>,
    is_traced: bool,
}

/// Guards read the whole model, so the strings of `emphasis` are run on that.
pub fn guarded_diagram(
    model: &Model,
    id: ComponentId,
    scope: Option<Scope>,
    emphasis: &Emphasis,
) -> Picture {
    let component = &model.components[id];
    let edges = component.guarded.iter().flat_map(|guarded| &guarded.edges);
    let mut transitions = (component.automaton.graph.transitions().map(|step| (step, None)))
        .chain(edges.map(|edge| ((edge.source, edge.event, edge.target), Some(edge))))
        .map(|((source, signal, target), edge)| Transition {
            source,
            signal,
            target,
            edge,
            is_traced: false,
        })
        .collect_vec();
    let mut emphasized = emphasis.states.clone();
    for string in &emphasis.strings {
        let mut tuple = model.initial_tuple();
        for &event in string {
            let step = (model.state_of(id, &tuple), model.events[event].signal);
            let taken = model.edge(id, &tuple, event).map(std::ptr::from_ref);
            for it in &mut transitions {
                it.is_traced |=
                    (it.source, it.signal) == step && it.edge.map(std::ptr::from_ref) == taken;
            }
            tuple = model.after(&tuple, event);
        }
        emphasized.push(model.state_of(id, &tuple));
    }
    let count = component.states.len();
    let states = scope.map_or_else(
        || StateId::range(count).collect_vec(),
        |scope| {
            let ends =
                transitions.iter().flat_map(|it| [(it.source, it.target), (it.target, it.source)]);
            let neighbours = ends.into_group_map();
            let near = nearest(scope, |state| neighbours.get(&state).cloned().unwrap_or_default());
            let traced = transitions.iter().filter(|it| it.is_traced).map(|it| it.source);
            near.chain(traced).chain(emphasized.iter().copied()).sorted().dedup().collect()
        },
    );
    let node = |&state: &StateId| Node {
        label: printable(&component.states[state].text),
        state: Some(state),
        is_initial: state.index() < component.initial_states,
        is_marked: component.automaton.is_marked(state),
        is_forbidden: component.forbidden.contains(state.index()),
        is_emphasized: emphasized.contains(&state),
        ..Node::default()
    };
    let mut picture = Picture::titled(&component.name);
    picture.nodes = states.iter().map(node).collect();

    let positions: HashMap<StateId, usize> = states.iter().copied().zip(0..).collect();
    let (speller, mut footnotes) = (Speller::new(model, None), Footnotes::default());
    let mut labels = BTreeMap::<(usize, usize), Label>::new();
    for transition in &transitions {
        let Some(&from) = positions.get(&transition.source) else { continue };
        let Some(&to) = positions.get(&transition.target) else {
            picture.nodes[from].is_cut = true;
            continue;
        };
        let effect = transition.edge.map(|edge| effect(model, &speller, edge, &mut footnotes));
        let label = labels.entry((from, to)).or_default();
        label.is_emphasized |= transition.is_traced;
        label.events.push(Caption {
            effect: effect.unwrap_or_default(),
            ..Caption::of_signal(model, transition.signal)
        });
    }
    labels.into_iter().for_each(|((from, to), label)| picture.connect(from, to, label));

    picture.notes.push(EVENT_NOTE.into());
    picture.notes.extend(footnotes.lines());
    let is_crossed = picture.nodes.iter().any(|node| node.is_forbidden);
    let remarks = (declarations(model, id, &speller).into_iter())
        .chain(cut_note(states.len(), count))
        .chain(is_crossed.then(|| "crossed out: forbidden".into()));
    picture.notes.extend(remarks.flat_map(|note| notes::lines(&note)));
    picture
}

/// "when … do …", as far as there is something to say.
fn effect(
    model: &Model,
    speller: &Speller,
    edge: &GuardedEdge,
    footnotes: &mut Footnotes,
) -> String {
    let update = |(slot, value): &(SlotId, Expr)| {
        let slot = &model.slots[*slot];
        format!("{} := {}", slot.short_name, speller.value(value, &slot.domain))
    };
    let guard =
        (edge.stated_guard != Expr::TRUE).then(|| ("when", speller.expr(&edge.stated_guard)));
    let updates =
        (!edge.updates.is_empty()).then(|| ("do", edge.updates.iter().map(update).join(", ")));
    let clauses = guard.into_iter().chain(updates);
    clauses.map(|(word, formula)| format!("{word} {}", footnotes.abridge(formula))).join(" ")
}

/// Its variables, the events that it only follows or never allows, and the definitions that
/// `speller` has met.
fn declarations(model: &Model, id: ComponentId, speller: &Speller) -> Vec<String> {
    let mut lines = Vec::new();
    let own = model.slots.iter().filter(|slot| slot.owner == Some(id));
    for slot in own.filter(|slot| slot.kind != SlotKind::Location) {
        let keyword = if slot.kind == SlotKind::Input { "input" } else { "var" };
        let initial = match slot.initial.len() == slot.domain.size() {
            true => "*".into(),
            false => slot.initial.iter().map(|&it| speller.value_name(&slot.domain, it)).join(", "),
        };
        let (name, domain) = (&slot.short_name, speller.domain(&slot.domain));
        lines.push(format!("{keyword} {name} in {domain} initial {initial}"));
    }
    let component = &model.components[id];
    let (alphabet, used) = (&component.automaton.alphabet, component.events_on_transitions());
    let followed = alphabet.iter().filter(|&signal| component.follows(signal));
    let blocked = alphabet.iter().filter(|&it| !component.follows(it) && !used.contains(it));
    for (heading, signals) in [
        ("followed, and never blocked", followed.collect_vec()),
        ("never allowed", blocked.collect()),
    ] {
        let names = signals.iter().map(|&signal| &model.events[signal].signal_name).join(", ");
        lines.extend((!names.is_empty()).then(|| format!("{heading}: {names}")));
    }
    // Spelling one definition may bring in more.
    for index in 0.. {
        let Some(definition) = speller.definitions.borrow().get(index).cloned() else { break };
        lines.push(format!("define {} = {}", definition.name, speller.expr(&definition.expr)));
    }
    lines
}
