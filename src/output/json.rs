//! The pieces that every result's JSON is made of.

use serde_json::{Value, json};

use crate::base::automaton::{Automaton, EventId};
use crate::model::{Model, Written};
use crate::trusted::certificate::AutomatonData;

const FORMAT: u32 = 1;

/// A whole result, with its line end.
pub fn text(fields: Value) -> String {
    format!("{}\n", merged(json!({"format": FORMAT}), fields))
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
