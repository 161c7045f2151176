//! Why a network has a lock or a link.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::node_name;
use crate::base::automaton::{LockId, SlotId};
use crate::engine::network::questions::Grounds;
use crate::engine::network::{Conflict, ConflictWitness};
use crate::engine::supervisor::symbolic::{Interference, offering_words, own_words};
use crate::model::{Model, Network};
use crate::output::json::strings_json;
use crate::output::needs::{needs_json, why_blocks};
use crate::output::page::Block;
use crate::output::table::or_dash;

/// The slots that the two events read or write, as far as the model says.
fn involved(model: &Model, conflict: &Conflict) -> BTreeSet<SlotId> {
    let of_event = |event| {
        let words = offering_words(model, event).into_iter().chain(own_words(model, event));
        words.flat_map(|it| it.slots()).chain(model.next_values(event).into_keys())
    };
    conflict.events.into_iter().flat_map(of_event).collect()
}

fn story(model: &Model, conflict: &Conflict, witness: &ConflictWitness) -> String {
    let ([first, second], [one, other]) =
        (conflict.events, conflict.events.map(|it| model.show_event(it)));
    let ends = [[first, second], [second, first]]
        .map(|[a, b]| model.after(&model.after(&witness.state, a), b));
    let outcome = match conflict.kind {
        Interference::Disabling => format!("after {one}, SUP no longer enables {other}"),
        Interference::Order => {
            let differing = || {
                model
                    .running_slots()
                    .filter(|&it| model.index_of(it, &ends[0]) != model.index_of(it, &ends[1]))
            };
            let [here, there] = ends.each_ref().map(|end| model.show_values(differing(), end));
            format!("{one} and then {other} gives {here}, but the other order gives {there}")
        }
    };
    let way = model.show_way(&witness.string);
    let state = model.show_values(involved(model, conflict), &witness.state);
    format!("  Both are enabled {way}.\n  The state: {}.\n  Then: {outcome}.\n", or_dash(state))
}

pub fn grounds_blocks(model: &Model, network: &Network, grounds: &Grounds) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (conflict, lock, witness) in &grounds.conflicts {
        let [one, other] = conflict.events.map(|event| {
            let node = network.placement.taker(event).map(|it| node_name(network, it));
            format!("{} of {}", model.show_event(event), node.unwrap_or_default())
        });
        let heading = match lock {
            Some(lock) => format!("{one} and {other} need the lock {}:", Network::lock_name(*lock)),
            None => format!("{one} races with {other}:"),
        };
        let unknown = "  They conflict in a state to which no way was found. SUP is not counted, so that state may never occur.\n";
        let story = witness.as_ref().map_or(unknown.into(), |it| story(model, conflict, it));
        blocks.extend([Block::Gap, Block::Paragraph(heading), Block::List(story)]);
    }
    blocks.extend(grounds.links.iter().flat_map(|needs| why_blocks(model, needs)));
    if !grounds.idle.is_empty() {
        let idle = model.show_signals(&grounds.idle);
        blocks.extend([
            Block::Gap,
            Block::Paragraph(format!("No other node hears these, and they need no lock: {idle}.")),
        ]);
    }
    blocks
}

pub fn grounds_json(model: &Model, grounds: &Grounds) -> Value {
    let conflict =
        |(conflict, lock, witness): &(Conflict, Option<LockId>, Option<ConflictWitness>)| {
            let [first, second] = conflict.events;
            let orders = |it: &ConflictWitness| {
                [[first, second], [second, first]].map(|end| [&it.string[..], &end].concat())
            };
            let state = |it: &ConflictWitness| -> Map<_, _> {
                model
                    .running_slots()
                    .map(|slot| {
                        (model.slots[slot].name.to_string(), model.value_of(slot, &it.state).into())
                    })
                    .collect()
            };
            json!({
                "lock": lock.map(Network::lock_name),
                "events": model.event_names(conflict.events),
                "kind": if conflict.kind == Interference::Order { "order" } else { "disabling" },
                "state": witness.as_ref().map(state),
                "strings": witness.as_ref().map(|it| strings_json(model, &orders(it))),
            })
        };
    json!({"conflicts": grounds.conflicts.iter().map(conflict).collect_vec(), "links": needs_json(model, &grounds.links)})
}
