//! A hash of what a model means. Stored certificates depend on it, so it must never change for a
//! model that can be written today.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::base::automaton::EventSet;
use crate::model::{Definition, Expr, Model, Stipulation};

/// Comments, layout, state names, `expect` lines and covers do not count. The order of transitions
/// counts only in a guarded automaton.
pub fn fingerprint(model: &Model) -> String {
    let model = model.original();
    let list = |events: &EventSet| events.iter().collect_vec();
    let events =
        model.events.iter().map(|event| json!([&*event.name, event.controllable, event.owner]));
    let components = model.components.iter().map(|component| {
        let automaton = &component.automaton;
        let (marked, forbidden) =
            (automaton.marked.ones().collect_vec(), component.forbidden.ones().collect_vec());
        let transitions = automaton.graph.transitions().collect_vec();
        json!([
            component.kind.keyword(),
            automaton.state_count(),
            list(&automaton.alphabet),
            marked,
            forbidden,
            transitions
        ])
    });
    let agents = model
        .agents
        .iter()
        .map(|agent| json!([&*agent.name, agent.plants, agent.costs, list(&agent.never_hears)]));
    let mut spelling = Spelling::default();
    let rest: Vec<Value> = match model.is_plain {
        true => (model.requirements.iter())
            .map(|rule| json!([rule.guarded_events().map(list), plainly(&rule.condition)]))
            .collect(),
        false => spelling.model(model),
    };
    let unobservable = model.hides_events().then(|| {
        json!(["unobservable", model.unobservable.kind, list(&model.unobservable.events)])
    });
    let mut hasher = Sha256::new();
    events
        .chain(components)
        .chain(agents)
        .chain(rest)
        .chain(unobservable)
        .for_each(|line| hasher.update(format!("{line}\n")));
    format!("sha256:{:02x}", hasher.finalize().iter().format(""))
}

/// A condition on the states of automata.
fn plainly(condition: &Expr) -> String {
    let inner = |part: &Expr| match part {
        Expr::All(_) | Expr::Any(_) => format!("({})", plainly(part)),
        _ => plainly(part),
    };
    match condition {
        Expr::Truth(value) => if *value { "0 == 0" } else { "0 == 1" }.into(),
        Expr::Is(component, state) => format!("{component}.{state}"),
        Expr::Not(part) => format!("not {}", inner(part)),
        Expr::All(parts) => parts.iter().map(inner).join(" and "),
        Expr::Any(parts) => parts.iter().map(inner).join(" or "),
        _ => unreachable!("a plain model has no other conditions"),
    }
}

/// Writes each definition once, and its number from then on.
#[derive(Default)]
struct Spelling(HashMap<*const Definition, usize>);

impl Spelling {
    fn model(&mut self, model: &Model) -> Vec<Value> {
        let mut lines = Vec::new();
        for slot in &model.slots {
            lines.push(json!([
                slot.kind,
                slot.owner,
                slot.domain.least(),
                slot.domain.size(),
                slot.initial
            ]));
        }
        for (id, guarded) in model
            .component_ids()
            .filter_map(|id| Some((id, model.components[id].guarded.as_ref()?)))
        {
            lines.push(json!([id, guarded.follows.iter().collect_vec()]));
            for edge in &guarded.edges {
                let updates = edge
                    .updates
                    .iter()
                    .map(|(slot, value)| json!([slot, self.expr(value)]))
                    .collect_vec();
                let [guard, fault] = [&edge.guard, &edge.fault].map(|expr| self.expr(expr));
                lines.push(json!([
                    edge.source,
                    edge.event,
                    edge.outcome,
                    edge.target,
                    guard,
                    updates,
                    fault
                ]));
            }
        }
        for rule in &model.requirements {
            let stipulation = match &rule.stipulation {
                Stipulation::Excludes => json!("excludes"),
                Stipulation::Guards(events) => json!(events.iter().collect_vec()),
                Stipulation::Marks => json!("marks"),
                Stipulation::Starts => json!("starts"),
            };
            lines.push(json!([rule.side, stipulation, self.expr(&rule.condition)]));
        }
        lines
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        let head = match expr {
            Expr::Truth(value) => return json!(value),
            Expr::Number(value) => return json!(value),
            Expr::Is(slot, index) => json!(["is", slot, index]),
            Expr::Value(slot, least) => json!(["value", slot, least]),
            Expr::Not(_) => json!("not"),
            Expr::All(_) => json!("all"),
            Expr::Any(_) => json!("any"),
            Expr::Compare(comparison, _) => json!(comparison),
            Expr::Arithmetic(_, rest) => {
                json!(rest.iter().map(|(operator, _)| operator).collect_vec())
            }
            Expr::If(..) => json!("if"),
            Expr::Named(definition) => {
                let (known, next) = (self.0.get(&Arc::as_ptr(definition)).copied(), self.0.len());
                if let Some(number) = known {
                    return json!(["same", number]);
                }
                self.0.insert(Arc::as_ptr(definition), next);
                json!("define")
            }
        };
        std::iter::once(head).chain(expr.parts().into_iter().map(|part| self.expr(part))).collect()
    }
}
