//! The pieces that every result's JSON is made of.

use serde_json::{Map, Value, json};

use crate::base::automaton::{Automaton, EventId};
use crate::base::count::Exact;
use crate::io::language::Speller;
use crate::model::{Control, Expr, Factored, Model, Slot, Written};
use crate::trusted::certificate::AutomatonData;

const FORMAT: u32 = 1;

/// A whole result, with its line end.
pub fn text(fields: Value) -> String {
    let whole = merged(json!({"format": FORMAT}), fields);
    serde_json::to_string(&Exact(&whole)).expect("plain data serializes") + "\n"
}

/// `text`, with a last field whose items are never in memory all at once.
pub fn text_with_list(fields: Value, name: &str, items: impl Iterator<Item = Value>) -> String {
    let mut text = text(fields);
    text.truncate(text.len() - "}\n".len());
    text += &format!(",{}:[", json!(name));
    for (position, item) in items.enumerate() {
        text += if position == 0 { "" } else { "," };
        text += &item.to_string();
    }
    text + "]}\n"
}

pub fn automaton_json(model: &Model, automaton: &Automaton) -> Value {
    json!(AutomatonData::of(model, automaton))
}

/// The fields of both objects, in order.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, more) {
        fields.extend(more);
    }
    object
}

/// The field `may_block`, if the marking was ignored.
pub fn blocking_json(may_block: bool) -> Value {
    if may_block { json!({"may_block": true}) } else { json!({}) }
}

pub fn strings_json(model: &Model, strings: &[Vec<EventId>]) -> Value {
    strings.iter().map(|string| json!(model.event_names(string.iter().copied()))).collect()
}

pub fn written_json(model: &Model, written: &Written) -> Value {
    let mut fields = json!({"name": written.name, "kind": written.kind.keyword()});
    if let Some(agent) = written.agent {
        fields["agent"] = json!(&*model.agents[agent].name);
    }
    if !written.state_names.is_empty() {
        fields["state_names"] =
            written.automaton.graph.states().map(|state| written.state_name(state)).collect();
        fields["forbidden"] = written.forbidden.ones().collect();
    }
    merged(fields, automaton_json(model, &written.automaton))
}

/// The fields that a factored controller has in place of `initial`, `marked` and `transitions`.
pub fn factored_json(model: &Model, controller: &Factored) -> Value {
    let speller = Speller::new(model, Some(&controller.trackers));
    let name = |event: &EventId| model.events[*event].name.to_string();
    let tracker = |(number, slot): (usize, &Slot)| {
        let updates = controller.reactions.iter().filter_map(|(event, reaction)| {
            let id = model.slots.len() + number;
            let (_, value) = reaction.updates.iter().find(|(written, _)| written.index() == id)?;
            Some((name(event), json!(speller.value(value, &slot.domain))))
        });
        json!({
            "name": &*slot.name,
            "values": speller.domain(&slot.domain),
            "initial": speller.value_name(&slot.domain, slot.initial[0]),
            "updates": updates.collect::<Map<_, _>>(),
        })
    };
    let guarded = controller.reactions.iter().filter(|(_, reaction)| reaction.guard != Expr::TRUE);
    json!({
        "alphabet": model.event_names(controller.heard_events(model).union(&controller.blockable_events()).iter()),
        "trackers": controller.trackers.iter().enumerate().map(tracker).collect::<Value>(),
        "reads": controller.read_slots(model).into_iter().map(|slot| &*model.slots[slot].name).collect::<Value>(),
        "guards": guarded.map(|(event, reaction)| (name(event), json!(speller.expr(&reaction.guard)))).collect::<Map<_, _>>(),
        "marked_when": speller.expr(&controller.marked),
    })
}

pub fn control_json(model: &Model, control: &Control) -> Value {
    match control {
        Control::Plain(written) => written_json(model, written),
        Control::Factored(factored) => {
            let mut fields = json!({"name": &*factored.name, "kind": factored.kind.keyword()});
            if let Some(agent) = factored.agent {
                fields["agent"] = json!(&*model.agents[agent].name);
            }
            merged(fields, factored_json(model, factored))
        }
    }
}
