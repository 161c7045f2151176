//! Factored controllers as JSON, and back with every number checked.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::Span;
use crate::model::{
    Comparison, Definition, Domain, Expr, Factored, Model, Operator, Reaction, Slot, SlotKind,
};

const MAX_VALUES: usize = 1 << 16;
/// Of shared parts within each other.
const MAX_DEPTH: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FactoredData {
    /// For each: its least value, its number of values, and the index of the one that it starts with.
    pub trackers: Vec<(i64, usize, usize)>,
    pub reactions: Vec<ReactionData>,
    pub marked: ExprData,
    /// Conditions that stand in several places. Each may hold earlier ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shared: Vec<ExprData>,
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
    /// A position in `FactoredData::shared`.
    Shared(usize),
}

/// Turns expressions into data, and lists each shared part once.
#[derive(Default)]
struct Encoder {
    shared: Vec<ExprData>,
    positions: HashMap<*const Definition, usize>,
}

impl Encoder {
    fn encode(&mut self, expr: &Expr) -> ExprData {
        let mut inner = |expr| self.encode(expr);
        match expr {
            Expr::Truth(value) => ExprData::Number(i64::from(*value)),
            Expr::Number(value) => ExprData::Number(*value),
            Expr::Is(slot, index) => ExprData::Is(*slot, *index),
            Expr::Value(slot, _) => ExprData::Value(*slot),
            Expr::Not(part) => ExprData::Not(Box::new(inner(part))),
            Expr::All(parts) => ExprData::All(parts.iter().map(inner).collect()),
            Expr::Any(parts) => ExprData::Any(parts.iter().map(inner).collect()),
            Expr::Compare(comparison, sides) => {
                ExprData::Compare(*comparison, Box::new(sides.each_ref().map(inner)))
            }
            Expr::Arithmetic(first, rest) => ExprData::Arithmetic(
                Box::new(inner(first)),
                rest.iter().map(|(operator, operand)| (*operator, inner(operand))).collect(),
            ),
            Expr::If(cases, otherwise) => ExprData::If(
                cases.iter().map(|(condition, value)| (inner(condition), inner(value))).collect(),
                Box::new(inner(otherwise)),
            ),
            Expr::Named(definition) if !definition.is_shared_part() => inner(&definition.expr),
            Expr::Named(definition) => {
                if !self.positions.contains_key(&Arc::as_ptr(definition)) {
                    let data = self.encode(&definition.expr);
                    self.positions.insert(Arc::as_ptr(definition), self.shared.len());
                    self.shared.push(data);
                }
                ExprData::Shared(self.positions[&Arc::as_ptr(definition)])
            }
        }
    }
}

/// Turns data into expressions.
struct Decoder<'a> {
    domains: Vec<&'a Domain>,
    /// Each with its depth.
    shared: Vec<(Expr, usize)>,
}

impl Decoder<'_> {
    /// `deepest` rises to the depth of what `data` holds, where it stands at `depth`.
    fn decode(&self, data: &ExprData, depth: usize, deepest: &mut usize) -> Option<Expr> {
        *deepest = depth.max(*deepest);
        let mut inner = |part| self.decode(part, depth + 1, deepest);
        Some(match data {
            ExprData::Number(value) => Expr::Number(*value),
            &ExprData::Is(slot, index) => {
                (index < self.domains.get(slot.index())?.size()).then_some(Expr::Is(slot, index))?
            }
            &ExprData::Value(slot) => Expr::Value(slot, self.domains.get(slot.index())?.least()),
            ExprData::Not(part) => Expr::Not(Box::new(inner(part)?)),
            ExprData::All(parts) => Expr::All(parts.iter().map(inner).collect::<Option<_>>()?),
            ExprData::Any(parts) => Expr::Any(parts.iter().map(inner).collect::<Option<_>>()?),
            ExprData::Compare(comparison, sides) => {
                Expr::compare(*comparison, inner(&sides[0])?, inner(&sides[1])?)
            }
            ExprData::Arithmetic(first, rest) => {
                let first = Box::new(inner(first)?);
                let rest = rest.iter().map(|(operator, right)| Some((*operator, inner(right)?)));
                Expr::Arithmetic(first, rest.collect::<Option<_>>()?)
            }
            ExprData::If(cases, otherwise) => {
                let otherwise = Box::new(inner(otherwise)?);
                let cases = cases.iter().map(|(test, value)| inner(test).zip(inner(value)));
                Expr::If(cases.collect::<Option<_>>()?, otherwise)
            }
            ExprData::Shared(position) => {
                let (expr, own) = self.shared.get(*position)?;
                *deepest = (depth + own).max(*deepest);
                (*deepest <= MAX_DEPTH).then(|| expr.clone())?
            }
        })
    }
}

impl ExprData {
    /// `condition` must have no shared parts.
    pub fn of(condition: &Expr) -> ExprData {
        Encoder::default().encode(condition)
    }

    /// As an expression over the model's slots, unless it reads something else.
    pub fn build(&self, model: &Model) -> Option<Expr> {
        let domains = model.running_slots().map(|slot| &model.slots[slot].domain).collect();
        Decoder { domains, shared: Vec::new() }.decode(self, 1, &mut 0)
    }
}

impl FactoredData {
    pub fn of(controller: &Factored) -> FactoredData {
        let mut encoder = Encoder::default();
        let reaction =
            |(&event, Reaction { guard, updates }): (&EventId, &Reaction)| ReactionData {
                event,
                guard: encoder.encode(guard),
                updates: updates
                    .iter()
                    .map(|(slot, value)| (*slot, encoder.encode(value)))
                    .collect(),
            };
        FactoredData {
            trackers: controller
                .trackers
                .iter()
                .map(|slot| (slot.domain.least(), slot.domain.size(), slot.initial[0]))
                .collect(),
            reactions: controller.reactions.iter().map(reaction).collect(),
            marked: encoder.encode(&controller.marked),
            shared: encoder.shared,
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
        let (slots, mut decoder) = (domains.len(), Decoder { domains, shared: Vec::new() });
        let malformed = "an expression reads what does not exist, or nests too deep";
        for data in &self.shared {
            let mut depth = 0;
            let expr = decoder.decode(data, 1, &mut depth).ok_or(malformed)?;
            decoder.shared.push((expr.shared(), depth));
        }
        let expr = |data: &ExprData| decoder.decode(data, 1, &mut 0).ok_or(malformed);
        let condition = |data: &ExprData| {
            if *data == ExprData::Number(1) { Ok(Expr::TRUE) } else { expr(data) }
        };
        let reaction = |ReactionData { event, guard, updates }: &ReactionData| {
            let written = || updates.iter().map(|(slot, _)| slot.index());
            if event.index() >= model.events.len() {
                return Err("an event does not exist");
            } else if !written().all_unique()
                || !written().all(|slot| (model.slots.len()..slots).contains(&slot))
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
