//! Conditions that controllers put on the state in which the plant starts.

use std::collections::BTreeMap;

use super::factored::{Factored, Reaction};
use crate::base::diagnostic::Span;
use crate::model::expr::Expr;
use crate::model::system::component::Kind;
use crate::model::{Cause, Model, Name};

/// The closed loop starts only where `condition` holds. It reads only the model's slots.
#[derive(Clone, Debug)]
pub struct StartRule {
    /// The automaton that states it.
    pub stated_by: Name,
    pub condition: Expr,
    pub span: Span,
}

impl Model {
    /// `expr` in the initial states, where it depends on the open slots alone.
    pub fn at_the_start(&self, expr: &Expr) -> Expr {
        let settled = |slot| {
            let (own, is_open) = (&self.slots[slot], self.open_slots.binary_search(&slot).is_ok());
            (!is_open).then(|| own.initial[0])
        };
        expr.with_leaves(&|leaf| match *leaf {
            Expr::Is(slot, index) => Some(Expr::Truth(settled(slot)? == index)),
            Expr::Value(slot, least) => Some(Expr::Number(least + settled(slot)? as i64)),
            _ => None,
        })
    }
}

impl StartRule {
    /// What a file of controllers calls the monitor that holds such rules.
    pub const MONITOR: &str = "MON_start";
    /// A monitor that refuses the initial value that would break the rule. `None` if the rule is
    /// broken before any is given.
    pub fn monitor(&self, model: &Model) -> Option<Factored> {
        let (condition, mut reactions) = (model.at_the_start(&self.condition), BTreeMap::new());
        match condition.slots().last() {
            None => condition.holds(&|_| 0).then_some(())?,
            Some(&last) => {
                for event in model.event_ids() {
                    if matches!(model.events[event].cause, Cause::Start { slot, .. } if slot == last)
                    {
                        let guard = condition.substituted(&model.next_values(event), &model.slots);
                        reactions.insert(event, Reaction { guard, updates: Vec::new() });
                    }
                }
            }
        }
        Some(Factored {
            name: self.stated_by.clone(),
            kind: Kind::Monitor,
            span: self.span.clone(),
            ..Factored::unnamed(Vec::new(), reactions, Expr::TRUE)
        })
    }
}
