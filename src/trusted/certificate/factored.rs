//! Factored controllers as JSON, and back with every number checked.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::Span;
use crate::model::{Comparison, Domain, Expr, Factored, Model, Operator, Reaction, Slot, SlotKind};

const MAX_VALUES: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FactoredData {
    /// For each: its least value, its number of values, and the index of the one that it starts with.
    pub trackers: Vec<(i64, usize, usize)>,
    pub reactions: Vec<ReactionData>,
    pub marked: ExprData,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReactionData {
    pub event: EventId,
    pub guard: ExprData,
    pub updates: Vec<(SlotId, ExprData)>,
}

/// A condition holds where its value is not 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub enum ExprData {
    Number(i64),
    Is(SlotId, usize),
    Value(SlotId),
    Not(Box<ExprData>),
    All(Vec<ExprData>),
    Any(Vec<ExprData>),
    Compare(Comparison, Box<[ExprData; 2]>),
    Arithmetic(Box<ExprData>, Vec<(Operator, ExprData)>),
    If(Vec<(ExprData, ExprData)>, Box<ExprData>),
}

impl ExprData {
    pub fn of(expr: &Expr) -> ExprData {
        let boxed = |expr| Box::new(ExprData::of(expr));
        match expr {
            Expr::Truth(value) => ExprData::Number(i64::from(*value)),
            Expr::Number(value) => ExprData::Number(*value),
            Expr::Is(slot, index) => ExprData::Is(*slot, *index),
            Expr::Value(slot, _) => ExprData::Value(*slot),
            Expr::Not(inner) => ExprData::Not(boxed(inner)),
            Expr::All(parts) => ExprData::All(parts.iter().map(ExprData::of).collect()),
            Expr::Any(parts) => ExprData::Any(parts.iter().map(ExprData::of).collect()),
            Expr::Compare(comparison, sides) => {
                ExprData::Compare(*comparison, Box::new(sides.each_ref().map(ExprData::of)))
            }
            Expr::Arithmetic(first, rest) => ExprData::Arithmetic(
                boxed(first),
                rest.iter().map(|(operator, operand)| (*operator, ExprData::of(operand))).collect(),
            ),
            Expr::If(cases, otherwise) => ExprData::If(
                cases
                    .iter()
                    .map(|(condition, value)| (ExprData::of(condition), ExprData::of(value)))
                    .collect(),
                boxed(otherwise),
            ),
            Expr::Named(definition) => ExprData::of(&definition.expr),
        }
    }

    fn build(&self, domains: &[&Domain]) -> Option<Expr> {
        let each = |parts: &[ExprData]| {
            parts.iter().map(|part| part.build(domains)).collect::<Option<Vec<_>>>()
        };
        Some(match self {
            ExprData::Number(value) => Expr::Number(*value),
            &ExprData::Is(slot, index) => {
                (index < domains.get(slot.index())?.size()).then_some(Expr::Is(slot, index))?
            }
            &ExprData::Value(slot) => Expr::Value(slot, domains.get(slot.index())?.least()),
            ExprData::Not(inner) => Expr::Not(Box::new(inner.build(domains)?)),
            ExprData::All(parts) => Expr::All(each(parts)?),
            ExprData::Any(parts) => Expr::Any(each(parts)?),
            ExprData::Compare(comparison, sides) => {
                Expr::compare(*comparison, sides[0].build(domains)?, sides[1].build(domains)?)
            }
            ExprData::Arithmetic(first, rest) => {
                let rest = rest
                    .iter()
                    .map(|(operator, operand)| Some((*operator, operand.build(domains)?)));
                Expr::Arithmetic(Box::new(first.build(domains)?), rest.collect::<Option<_>>()?)
            }
            ExprData::If(cases, otherwise) => {
                let cases = cases
                    .iter()
                    .map(|(condition, value)| condition.build(domains).zip(value.build(domains)));
                Expr::If(cases.collect::<Option<_>>()?, Box::new(otherwise.build(domains)?))
            }
        })
    }
}

impl FactoredData {
    pub fn of(controller: &Factored) -> FactoredData {
        let reaction =
            |(&event, Reaction { guard, updates }): (&EventId, &Reaction)| ReactionData {
                event,
                guard: ExprData::of(guard),
                updates: updates.iter().map(|(slot, value)| (*slot, ExprData::of(value))).collect(),
            };
        FactoredData {
            trackers: controller
                .trackers
                .iter()
                .map(|slot| (slot.domain.least(), slot.domain.size(), slot.initial[0]))
                .collect(),
            reactions: controller.reactions.iter().map(reaction).collect(),
            marked: ExprData::of(&controller.marked),
        }
    }

    /// It has no names, which mean nothing here.
    pub fn build(&self, model: &Model) -> Result<Factored, &'static str> {
        let tracker = |&(least, size, initial): &(i64, usize, usize)| {
            (initial < size && size <= MAX_VALUES && least.unsigned_abs() < 1 << 61).then(|| Slot {
                name: "".into(),
                short_name: "".into(),
                kind: SlotKind::Variable,
                owner: None,
                domain: Domain::Range(least, least + size as i64 - 1),
                initial: vec![initial],
                span: Span::nowhere(),
            })
        };
        let trackers: Vec<Slot> = self
            .trackers
            .iter()
            .map(tracker)
            .collect::<Option<_>>()
            .ok_or("a tracker's values are out of range")?;
        let domains = model.slots.iter().chain(&trackers).map(|slot| &slot.domain).collect_vec();
        let expr =
            |data: &ExprData| data.build(&domains).ok_or("an expression reads what does not exist");
        let condition = |data: &ExprData| {
            if *data == ExprData::Number(1) { Ok(Expr::TRUE) } else { expr(data) }
        };
        let reaction = |ReactionData { event, guard, updates }: &ReactionData| {
            let written = || updates.iter().map(|(slot, _)| slot.index());
            if event.index() >= model.events.len() {
                return Err("an event does not exist");
            } else if !written().all_unique()
                || !written().all(|slot| (model.slots.len()..domains.len()).contains(&slot))
            {
                return Err(
                    "it writes a tracker twice at once, or something that is not its tracker",
                );
            }
            let updates = updates
                .iter()
                .map(|(slot, value)| Ok((*slot, expr(value)?)))
                .try_collect::<_, _, &str>()?;
            Ok((*event, Reaction { guard: condition(guard)?, updates }))
        };
        if !self.reactions.iter().map(|reaction| reaction.event).all_unique() {
            return Err("it has two reactions to one event");
        }
        let (reactions, marked) =
            (self.reactions.iter().map(reaction).try_collect()?, condition(&self.marked)?);
        Ok(Factored::unnamed(trackers, reactions, marked))
    }
}
