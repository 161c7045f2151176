//! A model's conditions and events as diagrams, for one order of some of its slots.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::base::automaton::{EventId, SlotId, StateId};
use crate::base::limits::Limits;
use crate::engine::mdd::{Forest, Level, Node, Relation, Schedule};
use crate::model::{Action, Expr, Model, Side};

/// A value for each level, from 1.
pub type Point = Vec<usize>;

/// Along the transitions, or against them.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

/// What one event does.
#[derive(Clone)]
pub struct Move {
    /// Where the plant offers it.
    pub offered: Node,
    /// Where the specs allow it too.
    pub allowed: Node,
    /// The index that it gives to each level that it can change.
    pub assignments: Vec<(Level, Node)>,
    pub forward: Relation,
    pub backward: Relation,
}

/// A forest whose levels are slots, with the model's events as relations.
#[derive(Clone)]
pub struct Space<'a> {
    pub model: &'a Model,
    pub forest: Forest<'a>,
    /// The slot at each level, from 1.
    slots: Vec<SlotId>,
    /// By slot. One that has a single value, or lies outside the space, is at level 0 and reads as 0.
    levels: Vec<Level>,
    /// By the address of the definition, which is kept so that no other gets it.
    definitions: HashMap<usize, (Arc<crate::model::Definition>, Node)>,
    /// The plant's invariants, each with its support.
    possible: Vec<(Node, Vec<Level>)>,
    moves: Vec<Option<Move>>,
}

impl<'a> Space<'a> {
    /// `order` lists slots from the top level down, each with its number of values.
    pub fn new(model: &'a Model, order: &[(SlotId, usize)], limits: Limits<'a>) -> Space<'a> {
        let slots: Vec<SlotId> = std::iter::once(SlotId::default())
            .chain(order.iter().rev().map(|&(slot, _)| slot))
            .collect();
        let count = slots.iter().map(|slot| slot.index() + 1).fold(model.slots.len(), usize::max);
        let mut levels = vec![0; count];
        slots.iter().enumerate().skip(1).for_each(|(level, &slot)| levels[slot] = level);
        let forest = Forest::new(order.iter().rev().map(|&(_, size)| size), limits.to_the_end());
        let mut space = Space {
            model,
            forest,
            slots,
            levels,
            definitions: HashMap::new(),
            possible: Vec::new(),
            moves: vec![None; model.events.len()],
        };
        for condition in model.possible() {
            if condition.slots().into_iter().any(|slot| space.level(slot) > 0) {
                let set = space.compile(&condition);
                space.possible.push((set, space.forest.support(set)));
            }
        }
        space.forest.allow(usize::MAX, limits);
        space
    }

    pub fn level(&self, slot: SlotId) -> Level {
        self.levels.get(slot.index()).copied().unwrap_or(0)
    }

    pub fn slot(&self, level: Level) -> SlotId {
        self.slots[level]
    }

    pub fn levels(&self) -> std::ops::RangeInclusive<Level> {
        1..=self.forest.top()
    }

    pub fn point_of(&self, tuple: &[u64]) -> Point {
        let value = |slot: &SlotId| {
            if slot.index() < self.model.slots.len() {
                self.model.index_of(*slot, tuple)
            } else {
                0
            }
        };
        self.slots.iter().map(value).collect()
    }

    /// `base`, with the model's slots in this space as in `point`, and no initial value left open.
    pub fn tuple_of(&self, point: &[usize], base: &[u64]) -> Vec<u64> {
        let (mut tuple, fields) = (base.to_vec(), &self.model.layout.fields);
        for level in self.levels().filter(|&level| self.slots[level].index() < fields.len()) {
            fields[self.slots[level]].set(&mut tuple, StateId::new(point[level]));
        }
        fields[self.model.running_slots().count()..]
            .iter()
            .for_each(|countdown| countdown.set(&mut tuple, StateId::INITIAL));
        tuple
    }

    pub fn contains(&self, set: Node, point: &[usize]) -> bool {
        self.forest.leaf_at(set, |level| point[level]) == Node::FULL
    }

    pub fn all(&mut self, conditions: &[Expr]) -> Node {
        let sets = conditions.iter().map(|condition| self.compile(condition)).collect();
        self.forest.all(sets)
    }

    pub fn compile(&mut self, expr: &Expr) -> Node {
        match expr {
            Expr::Truth(value) => self.forest.leaf(i64::from(*value)),
            Expr::Number(value) => self.forest.leaf(*value),
            &Expr::Is(slot, index) => match self.level(slot) {
                0 => self.forest.leaf(i64::from(index == 0)),
                level => self.forest.literal(level, |value| value == index),
            },
            &Expr::Value(slot, least) => match self.level(slot) {
                0 => self.forest.leaf(least),
                level => {
                    self.forest.build(level, |forest, value| forest.leaf(least + value as i64))
                }
            },
            Expr::Not(inner) => {
                let inner = self.compile(inner);
                self.forest.not(inner)
            }
            Expr::All(parts) => self.all(parts),
            Expr::Any(parts) => {
                let sets = parts.iter().map(|part| self.compile(part)).collect();
                self.forest.any(sets)
            }
            Expr::Compare(comparison, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.compile(side));
                self.forest.combine(left, right, &|a, b| i64::from(comparison.holds(a, b)))
            }
            Expr::Arithmetic(first, rest) => {
                let first = self.compile(first);
                rest.iter().fold(first, |left, (operator, right)| {
                    let right = self.compile(right);
                    self.forest.combine(left, right, &|a, b| operator.apply(a, b))
                })
            }
            Expr::If(cases, otherwise) => {
                let otherwise = self.compile(otherwise);
                cases.iter().rfold(otherwise, |later, (condition, value)| {
                    let (condition, value) = (self.compile(condition), self.compile(value));
                    self.forest.choose(condition, value, later)
                })
            }
            Expr::Named(definition) => {
                let address = Arc::as_ptr(definition).addr();
                if let Some(&(_, known)) = self.definitions.get(&address) {
                    return known;
                }
                let node = self.compile(&definition.expr);
                if self.forest.check().is_ok() {
                    self.definitions.insert(address, (definition.clone(), node));
                }
                node
            }
        }
    }

    /// A value for a slot whose least value is `least`, as the function that gives its index.
    pub fn index_function(&mut self, value: &Expr, least: i64) -> Node {
        let (value, least) = (self.compile(value), self.forest.leaf(least));
        if least == Node::EMPTY {
            value
        } else {
            self.forest.combine(value, least, &i64::saturating_sub)
        }
    }

    /// `event` must not be one that gives an initial value.
    pub fn move_of(&mut self, event: EventId) -> Move {
        if let Some(known) = &self.moves[event] {
            return known.clone();
        }
        let Action { offered, allowed, parts } = self.model.action(event);
        let mut sides = [vec![self.compile(&offered)], vec![self.compile(&allowed)]];
        let mut faults = Vec::new();
        for part in &parts {
            sides[part.side as usize].push(self.compile(&part.consents()));
            let faulty = part.steps.iter().filter(|step| step.fault != Expr::FALSE);
            faults
                .extend(faulty.map(|step| {
                    self.compile(&Expr::all([step.guard.clone(), step.fault.clone()]))
                }));
        }
        let [mut offered, allowed] = sides.map(|sets| self.forest.all(sets));
        let (fault, mut assignments) = (self.forest.any(faults), Vec::new());
        // A spec that blocks an event stays put, which matters to what the plant's invariants see.
        for (slot, value) in
            self.model.next_values_if(&parts, |part| part.follows || part.side == Side::Spec)
        {
            if self.level(slot) > 0 {
                assignments.push((
                    self.level(slot),
                    self.index_function(&value, self.model.slots[slot].domain.least()),
                ));
            }
        }
        let is_touched = |(_, support): &&(Node, Vec<Level>)| {
            assignments.iter().any(|(level, _)| support.contains(level))
        };
        let touched: Vec<Node> =
            self.possible.iter().filter(is_touched).map(|&(set, _)| set).collect();
        if !touched.is_empty() {
            let (possible, sound) = (self.forest.all(touched), self.forest.minus(offered, fault));
            let (impossible, steps) =
                (self.forest.not(possible), self.forest.relation(sound, assignments.clone()));
            let back = self.forest.reverse(steps);
            let excluded = self.forest.image(impossible, back, Node::FULL);
            offered = self.forest.minus(offered, excluded);
        }
        let both = self.forest.and(offered, allowed);
        let allowed = self.forest.minus(both, fault);
        let made = self.make_move(offered, allowed, assignments);
        self.moves[event] = self.forest.check().is_ok().then(|| made.clone());
        made
    }

    pub fn make_move(
        &mut self,
        offered: Node,
        allowed: Node,
        assignments: Vec<(Level, Node)>,
    ) -> Move {
        let forward = self.forest.relation(allowed, assignments.clone());
        Move { offered, allowed, assignments, forward, backward: self.forest.reverse(forward) }
    }

    /// Makes `event` do something else from now on.
    pub fn replace_move(&mut self, event: EventId, other: Move) {
        self.moves[event] = Some(other);
    }

    pub fn relation(&mut self, event: EventId, direction: Direction) -> Relation {
        let pick = |known: &Move| {
            if direction == Direction::Forward { known.forward } else { known.backward }
        };
        self.moves[event].as_ref().map(pick).unwrap_or_else(|| pick(&self.move_of(event)))
    }

    pub fn schedule(
        &mut self,
        events: impl IntoIterator<Item = EventId>,
        direction: Direction,
    ) -> Schedule {
        let relations: Vec<_> =
            events.into_iter().map(|event| self.relation(event, direction)).collect();
        self.forest.schedule(relations)
    }

    /// The states of `within` that `event` leads to from `set`.
    pub fn after(&mut self, set: Node, event: EventId, within: Node) -> Node {
        let relation = self.relation(event, Direction::Forward);
        self.forest.image(set, relation, within)
    }

    /// The states of `within` from which `event` leads into `set`.
    pub fn before(&mut self, set: Node, event: EventId, within: Node) -> Node {
        let relation = self.relation(event, Direction::Backward);
        self.forest.image(set, relation, within)
    }

    /// A state of `from` that `event` takes into `to`, like `near` where it can be.
    pub fn source(
        &mut self,
        [from, to]: [Node; 2],
        event: EventId,
        near: &[usize],
    ) -> Option<Point> {
        let relation = self.relation(event, Direction::Forward);
        self.forest.source([from, to], relation, near)
    }

    /// A node of a space whose slots are in the same order here.
    pub fn import(&mut self, forest: &Forest, slots: &[SlotId], node: Node) -> Node {
        self.forest.import(forest, node, &|level| self.levels[slots[level]], &mut HashMap::new())
    }

    /// The slot at each level, for another space's `import`.
    pub fn slots(&self) -> &[SlotId] {
        &self.slots
    }
}
