//! Controllers with variables: small trackers, and a guard for each event.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::automaton::{AgentId, EventId, EventSet, SlotId};
use crate::base::diagnostic::Span;
use crate::model::expr::Expr;
use crate::model::system::component::Kind;
use crate::model::system::slot::Slot;
use crate::model::{Model, Name};

/// What a factored controller does on one event.
#[derive(Clone, Debug, PartialEq)]
pub struct Reaction {
    /// The event is allowed only where this holds.
    pub guard: Expr,
    /// They all read the old state, and stay in range wherever the guard holds.
    pub updates: Vec<(SlotId, Expr)>,
}

/// Its expressions read its trackers, which are numbered on from the model's slots. They may read
/// the model's slots too, and it then hears whatever changes those.
#[derive(Clone, Debug)]
pub struct Factored {
    pub name: Name,
    pub kind: Kind,
    pub agent: Option<AgentId>,
    /// Each has one initial value. The events that give the model its initial values may change it.
    pub trackers: Vec<Slot>,
    pub reactions: BTreeMap<EventId, Reaction>,
    pub marked: Expr,
    pub span: Span,
    /// The lines that its guards were made from, if it was read from a file.
    pub clauses: Vec<Clause>,
}

/// A transition or a rule, as far as it has a say in whether an event is allowed.
#[derive(Clone, Debug)]
pub struct Clause {
    pub event: EventId,
    /// The automaton that it stands in.
    pub stated_by: Name,
    /// A rule must hold. Of an automaton's transitions that apply, one must.
    pub is_rule: bool,
    /// Where it applies: in the source state of a transition.
    pub applies: Expr,
    pub guard: Expr,
    pub span: Span,
}

impl Default for Reaction {
    fn default() -> Self {
        Reaction { guard: Expr::TRUE, updates: Vec::new() }
    }
}

impl Factored {
    /// A controller that has no name, agent or place yet.
    pub fn unnamed(
        trackers: Vec<Slot>,
        reactions: BTreeMap<EventId, Reaction>,
        marked: Expr,
    ) -> Factored {
        Factored {
            name: "".into(),
            kind: Kind::Controller,
            agent: None,
            trackers,
            reactions,
            marked,
            span: Span::nowhere(),
            clauses: Vec::new(),
        }
    }

    pub fn slot<'a>(&'a self, model: &'a Model, slot: SlotId) -> &'a Slot {
        model
            .slots
            .get(slot.index())
            .unwrap_or_else(|| &self.trackers[slot.index() - model.slots.len()])
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let updates = self.reactions.values().flat_map(|reaction| &reaction.updates);
        let guards = self.reactions.values().map(|reaction| &reaction.guard);
        updates.map(|(_, value)| value).chain(guards).chain([&self.marked])
    }

    /// The model's slots that it reads.
    pub fn read_slots(&self, model: &Model) -> BTreeSet<SlotId> {
        self.expressions()
            .flat_map(Expr::slots)
            .filter(|slot| slot.index() < model.slots.len())
            .collect()
    }

    /// The events that may change a tracker, or a slot that it reads. To know a slot of the model,
    /// it must also follow all that its updates read.
    pub fn heard_events(&self, model: &Model) -> EventSet {
        let known = model.dependencies();
        let writers = known
            .closure(self.read_slots(model))
            .into_iter()
            .flat_map(|slot| known.writers[slot].iter());
        let updating = self
            .reactions
            .iter()
            .filter(|(_, reaction)| !reaction.updates.is_empty())
            .map(|(&event, _)| event);
        model.whole_signals(&writers.chain(updating).collect())
    }

    /// The events that have a guard.
    pub fn blockable_events(&self) -> EventSet {
        self.reactions
            .iter()
            .filter(|(_, reaction)| reaction.guard != Expr::TRUE)
            .map(|(&event, _)| event)
            .collect()
    }

    /// The events that change one of its trackers.
    pub fn writers(&self, tracker: SlotId) -> EventSet {
        let writes = |reaction: &Reaction| reaction.updates.iter().any(|it| it.0 == tracker);
        self.reactions.iter().filter(|it| writes(it.1)).map(|it| *it.0).collect()
    }

    /// The index of each tracker's value at the start.
    pub fn initial(&self) -> Vec<usize> {
        self.trackers.iter().map(|tracker| tracker.initial[0]).collect()
    }

    pub(in crate::model) fn renumber(&mut self, slot_for: &impl Fn(SlotId) -> Option<SlotId>) {
        let clauses = self.clauses.iter_mut().flat_map(|it| [&mut it.applies, &mut it.guard]);
        clauses.chain([&mut self.marked]).for_each(|it| *it = it.renumbered(slot_for));
        for Reaction { guard, updates } in self.reactions.values_mut() {
            *guard = guard.renumbered(slot_for);
            for (slot, value) in updates {
                (*slot, *value) = (slot_for(*slot).unwrap_or(*slot), value.renumbered(slot_for));
            }
        }
    }

    /// Such as the location of an automaton that has only one.
    pub(in crate::model) fn drop_constant_trackers(&mut self, model: &Model) {
        let varies = |slot: &Slot| slot.domain.size() > 1;
        let mut kept = (model.slots.len()..).map(SlotId::new);
        let numbers = model
            .slot_ids()
            .map(Some)
            .chain(self.trackers.iter().map(|tracker| varies(tracker).then(|| kept.next())?))
            .collect::<Vec<_>>();
        let renumbered = |expr: &Expr| {
            expr.with_leaves(&|leaf| match *leaf {
                Expr::Is(slot, index) => {
                    Some(numbers[slot].map_or(Expr::TRUE, |slot| Expr::Is(slot, index)))
                }
                Expr::Value(slot, least) => {
                    Some(numbers[slot].map_or(Expr::Number(least), |slot| Expr::Value(slot, least)))
                }
                _ => None,
            })
        };
        self.marked = renumbered(&self.marked);
        for Clause { applies, guard, .. } in &mut self.clauses {
            (*applies, *guard) = (renumbered(applies), renumbered(guard));
        }
        for Reaction { guard, updates } in self.reactions.values_mut() {
            *guard = renumbered(guard);
            *updates = updates
                .iter()
                .filter_map(|(slot, value)| Some((numbers[*slot]?, renumbered(value))))
                .collect();
        }
        self.trackers.retain(varies);
    }

    /// Whether `condition` holds in the model's state `tuple`, with these values of the trackers.
    pub fn holds(&self, condition: &Expr, model: &Model, tuple: &[u64], values: &[usize]) -> bool {
        condition.holds(&reader(model, tuple, values))
    }

    /// The trackers' values after `event`, unless it is blocked.
    pub fn follow(
        &self,
        model: &Model,
        tuple: &[u64],
        values: &[usize],
        event: EventId,
    ) -> Option<Vec<usize>> {
        let (read, mut next) = (reader(model, tuple, values), values.to_vec());
        if let Some(Reaction { guard, updates }) = self.reactions.get(&event) {
            guard.holds(&read).then_some(())?;
            for (slot, value) in updates {
                let tracker = slot.index() - model.slots.len();
                next[tracker] = self.trackers[tracker].domain.index_of(value.evaluate(&read))?;
            }
        }
        Some(next)
    }
}

fn reader(model: &Model, tuple: &[u64], values: &[usize]) -> impl Fn(SlotId) -> usize {
    move |slot| match slot.index().checked_sub(model.slots.len()) {
        Some(tracker) => values[tracker],
        None => model.index_of(slot, tuple),
    }
}
