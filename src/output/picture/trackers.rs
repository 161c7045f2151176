//! A factored controller: one small diagram for each tracker. Their product is never built.

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;

use super::build::EVENT_NOTE;
use super::moves::{Move, moves, updates};
use super::notes::{self, Footnotes};
use super::{Caption, Label, Node, Picture};
use crate::base::automaton::{EventId, SlotId, StateId};
use crate::base::diagnostic::printable;
use crate::io::language::Speller;
use crate::model::{Domain, Expr, Factored, Model, Slot};

/// A tracker with more values, or more moves, reads better as text.
const MOST_VALUES: usize = 12;
const MOST_MOVES: usize = 80;
/// The most values of a tracker that is drawn because everything was asked for.
const MOST_VALUES_ON_REQUEST: usize = 100;

/// Trackers go by their position in the controller, and values by their index.
#[derive(Default)]
pub struct TrackerEmphasis {
    pub values: HashSet<(usize, usize)>,
    /// A tracker, its value, an event, and its next value.
    pub moves: HashSet<(usize, usize, EventId, usize)>,
    /// Draw counters and large trackers too.
    pub whole: bool,
}

/// The trackers, without the guards and the marking.
pub fn tracker_diagrams(
    model: &Model,
    controller: &Factored,
    emphasis: &TrackerEmphasis,
) -> Picture {
    let speller = Speller::new(model, Some(&controller.trackers));
    let slots = model.slots.iter().chain(&controller.trackers).cloned().collect_vec();
    let mut picture = Picture::titled(&controller.name);
    let (mut footnotes, mut texts) = (Footnotes::default(), Vec::new());
    for (number, tracker) in controller.trackers.iter().enumerate() {
        let id = SlotId::new(model.slots.len() + number);
        let is_counter = matches!(tracker.domain, Domain::Range(..))
            && updates(controller, id).any(|(_, value)| has_arithmetic(value));
        let is_small = match emphasis.whole {
            true => tracker.domain.size() <= MOST_VALUES_ON_REQUEST,
            false => tracker.domain.size() <= MOST_VALUES && !is_counter,
        };
        let fits = |moves: &Vec<Move>| {
            let used = picture.arrows.len().max(picture.nodes.len());
            emphasis.whole || moves.len() <= MOST_MOVES && used + MOST_MOVES < Picture::MAX_LAID_OUT
        };
        let Some(moves) = is_small.then(|| moves(controller, id, &slots)).filter(fits) else {
            texts.extend(as_text(model, controller, id, &speller));
            continue;
        };
        let position = add_values(&mut picture, (number, tracker), &moves, emphasis);
        let mut labels = BTreeMap::<(usize, usize), Label>::new();
        for Move { from, event, to, condition } in moves {
            let effect = (condition != Expr::TRUE)
                .then(|| format!("when {}", footnotes.abridge(speller.expr(&condition))));
            let label = labels.entry((position[from], position[to])).or_default();
            label.is_emphasized |= emphasis.moves.contains(&(number, from, event, to));
            let effect = effect.unwrap_or_default();
            label.events.push(Caption { effect, ..Caption::of_event(model, event) });
        }
        labels.into_iter().for_each(|((from, to), label)| picture.connect(from, to, label));
    }
    if !picture.nodes.is_empty() {
        picture.notes.push(EVENT_NOTE.into());
        picture.notes.push(
            "each box points at a tracker's initial value; other events leave a tracker as it is"
                .into(),
        );
    }
    picture.notes.extend(footnotes.lines());
    let read =
        controller.read_slots(model).into_iter().map(|slot| &model.slots[slot].name).join(", ");
    texts.extend((!read.is_empty()).then(|| format!("reads from the model: {read}")));
    picture.notes.extend(texts.iter().flat_map(|text| notes::lines(text)));
    picture
}

/// The trackers, with the guards and the marking as notes.
pub fn factored_diagram(
    model: &Model,
    controller: &Factored,
    emphasis: &TrackerEmphasis,
) -> Picture {
    let speller = Speller::new(model, Some(&controller.trackers));
    let mut picture = tracker_diagrams(model, controller, emphasis);
    let guarded = controller.reactions.iter().filter(|(_, it)| it.guard != Expr::TRUE);
    let mut rules = Vec::new();
    for (&event, reaction) in guarded {
        rules.push(format!("{} needs {}", model.show_event(event), speller.expr(&reaction.guard)));
    }
    rules.extend(rules.is_empty().then(|| "it disables nothing".into()));
    if controller.marked != Expr::TRUE {
        rules.push(format!("marked when {}", speller.expr(&controller.marked)));
    }
    picture.notes.extend(rules.iter().flat_map(|rule| notes::lines(rule)));
    picture
}

fn has_arithmetic(expr: &Expr) -> bool {
    matches!(expr, Expr::Arithmetic(..)) || expr.parts().into_iter().any(has_arithmetic)
}

/// Adds the tracker's box and its values, and returns each value's node.
fn add_values(
    picture: &mut Picture,
    (number, tracker): (usize, &Slot),
    moves: &[Move],
    emphasis: &TrackerEmphasis,
) -> Vec<usize> {
    // The layout follows the order of the nodes, so they go breadth first.
    let (mut order, mut next) = (vec![tracker.initial[0]], 0);
    while let Some(&value) = order.get(next) {
        let targets = moves.iter().filter(|it| it.from == value).map(|it| it.to);
        order = order.into_iter().chain(targets).unique().collect();
        next += 1;
    }
    let (heading, size) = (picture.nodes.len(), tracker.domain.size());
    picture.nodes.push(Node { label: printable(&tracker.name), ..Node::default() });
    let mut position = vec![0; size];
    for value in order.into_iter().chain(0..size).unique() {
        position[value] = picture.nodes.len();
        picture.nodes.push(Node {
            label: printable(&tracker.domain.name_of(value)),
            state: Some(StateId::new(value)),
            tracker: number,
            is_emphasized: emphasis.values.contains(&(number, value)),
            ..Node::default()
        });
    }
    picture.connect(heading, heading + 1, Label::default());
    position
}

fn as_text(model: &Model, controller: &Factored, id: SlotId, speller: &Speller) -> Vec<String> {
    let Slot { name, domain, initial, .. } = controller.slot(model, id);
    let start = speller.value_name(domain, initial[0]);
    let mut lines = vec![format!("var {name} in {} initial {start}", speller.domain(domain))];
    let values =
        updates(controller, id).map(|(event, value)| (event, speller.value(value, domain)));
    for (value, alike) in &values.chunk_by(|(_, value)| value.clone()) {
        let events = model.show_events(alike.map(|(event, _)| event));
        lines.push(format!("  on {events} do {name} := {value}"));
    }
    lines
}
