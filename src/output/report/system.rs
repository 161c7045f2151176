//! The model and its controllers as the JSON that stepper.js runs. Its typedefs give the form.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::base::automaton::{EventId, SlotId};
use crate::model::{Cause, Control, Definition, Domain, Expr, Model, Side, Slot, shown};
use crate::trusted::certificate::GraphData;

/// JSON with no `<` in it, so that no name can end the script element. `start` gives the open
/// slots their usual initial values.
pub fn system_json(model: &Model, controls: &[Control], start: &[EventId]) -> String {
    let mut writer = Writer::default();
    let starts = if model.open_slots.is_empty() { Vec::new() } else { model.initial_conditions() };
    let mut system = json!({
        "slots": model.slots.iter().map(slot).collect_vec(),
        "shown": model.plant_slots().map(SlotId::index).collect_vec(),
        "open": model.open_slots.iter().map(|slot| slot.index()).collect_vec(),
        "usualStart": start,
        "canStart": writer.expr(&Expr::all(starts)),
        "possible": writer.expr(&Expr::all(model.possible())),
        "marked": writer.expr(&Expr::all(model.marked_by(Side::Plant))),
        "events": model.event_ids().map(|event| writer.event(model, event)).collect_vec(),
        "controllers": controls.iter().map(|control| writer.control(control)).collect_vec(),
    });
    system["definitions"] = writer.definitions.into();
    system.to_string().replace('<', "\\u003c")
}

/// Numbers go as text, since JavaScript would round the large ones.
fn slot(Slot { name, domain, initial, .. }: &Slot) -> Value {
    let names = || (0..domain.size()).map(|index| shown(&domain.name_of(index))).collect_vec();
    json!({
        "name": shown(name),
        "least": domain.least().to_string(),
        "size": domain.size(),
        "names": (!matches!(domain, Domain::Range(..))).then(names),
        "initial": [initial.first(), initial.last()],
    })
}

/// Writes each definition once, as they may be nested to any depth.
#[derive(Default)]
struct Writer {
    definitions: Vec<Value>,
    numbers: HashMap<*const Definition, usize>,
}

impl Writer {
    fn event(&mut self, model: &Model, id: EventId) -> Value {
        let event = &model.events[id];
        let mut fields = json!({"name": model.show_event(id), "controllable": event.controllable});
        if let Cause::Start { slot, index, left } = event.cause {
            fields["start"] = json!({"slot": slot.index(), "index": index, "left": left});
            return fields;
        }
        let (action, mut parts) = (model.action(id), Vec::new());
        for part in &action.parts {
            let steps = part.steps.iter().map(|step| {
                json!([self.expr(&step.guard), self.updates(&step.updates), self.expr(&step.fault)])
            });
            let is_needed = part.side == Side::Plant && !part.follows;
            parts.push(json!({"isNeeded": is_needed, "steps": steps.collect_vec()}));
        }
        fields["action"] = json!({"offered": self.expr(&action.offered), "parts": parts});
        fields
    }

    fn control(&mut self, control: &Control) -> Value {
        let name = shown(control.name());
        match control {
            Control::Plain(written) => json!({
                "name": name,
                "marked": written.automaton.marked.ones().collect_vec(),
                "alphabet": written.automaton.alphabet.iter().collect_vec(),
                "transitions": GraphData::of(&written.automaton.graph),
            }),
            Control::Factored(factored) => {
                let reactions = factored.reactions.iter().map(|(event, reaction)| {
                    let parts =
                        json!([self.expr(&reaction.guard), self.updates(&reaction.updates)]);
                    (event.index().to_string(), parts)
                });
                let reactions: serde_json::Map<_, _> = reactions.collect();
                json!({
                    "name": name,
                    "marked": self.expr(&factored.marked),
                    "trackers": factored.trackers.iter().map(slot).collect_vec(),
                    "reactions": reactions,
                })
            }
        }
    }

    fn updates(&mut self, updates: &[(SlotId, Expr)]) -> Value {
        updates.iter().map(|(slot, value)| json!([slot.index(), self.expr(value)])).collect()
    }

    fn list(&mut self, parts: &[Expr]) -> Value {
        parts.iter().map(|part| self.expr(part)).collect()
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Truth(value) => json!(["number", u8::from(*value).to_string()]),
            Expr::Number(value) => json!(["number", value.to_string()]),
            Expr::Is(slot, index) => json!(["is", slot.index(), index]),
            Expr::Value(slot, least) => json!(["value", slot.index(), least.to_string()]),
            Expr::Not(inner) => json!(["not", self.expr(inner)]),
            Expr::All(parts) => json!(["all", self.list(parts)]),
            Expr::Any(parts) => json!(["any", self.list(parts)]),
            Expr::Compare(comparison, sides) => {
                json!(["compare", comparison, self.list(&sides[..])])
            }
            Expr::Arithmetic(first, rest) => {
                let rest = rest.iter().map(|(sign, it)| json!([sign, self.expr(it)])).collect_vec();
                json!(["arithmetic", self.expr(first), rest])
            }
            Expr::If(cases, otherwise) => {
                let cases = cases.iter().map(|(when, then)| [self.expr(when), self.expr(then)]);
                let cases = cases.collect_vec();
                json!(["if", cases, self.expr(otherwise)])
            }
            Expr::Named(definition) => {
                let key = Arc::as_ptr(definition);
                if !self.numbers.contains_key(&key) {
                    let body = self.expr(&definition.expr);
                    self.numbers.insert(key, self.definitions.len());
                    self.definitions.push(body);
                }
                json!(["named", self.numbers[&key]])
            }
        }
    }
}
