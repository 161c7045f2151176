//! A model's conditions and events as diagrams, for one order of some of its slots.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId, StateId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Assignments, Built, Forest, Level, Node, Point, Relation, Schedule};
use crate::model::{Action, Expr, Model, Side};

/// With more, a node for each case would take time and memory quadratic in a slot's values.
const FEW_CASES: usize = 32;

/// Along the transitions, or against them.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    pub assignments: Assignments,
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
    pub fn new(
        model: &'a Model,
        order: &[(SlotId, usize)],
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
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
                let set = space.compile(&condition)?;
                space.possible.push((set, space.forest.support(set)));
            }
        }
        space.forest.allow(usize::MAX, limits);
        Ok(space)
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

    pub fn all(&mut self, conditions: &[Expr]) -> Built {
        let sets = conditions.iter().map(|condition| self.compile(condition)).try_collect()?;
        self.forest.all(sets)
    }

    pub fn compile(&mut self, expr: &Expr) -> Built {
        match expr {
            Expr::Truth(value) => Ok(self.forest.leaf(i64::from(*value))),
            Expr::Number(value) => Ok(self.forest.leaf(*value)),
            &Expr::Is(slot, index) => Ok(match self.level(slot) {
                0 => self.forest.leaf(i64::from(index == 0)),
                level => self.forest.literal(level, |value| value == index),
            }),
            &Expr::Value(slot, least) => Ok(match self.level(slot) {
                0 => self.forest.leaf(least),
                level => {
                    self.forest.spend(4 * self.forest.size(level))?;
                    self.forest.build(level, |it, value| it.leaf(least + value as i64))
                }
            }),
            Expr::Not(inner) => self.compile(inner).and_then(|inner| self.forest.not(inner)),
            Expr::All(parts) => self.all(parts),
            Expr::Any(parts) if parts.len() > FEW_CASES => {
                let (mut sets, mut values) =
                    (Vec::new(), BTreeMap::<Level, BTreeSet<usize>>::new());
                for part in parts {
                    match self.test_of(part) {
                        Some((level, value)) => _ = values.entry(level).or_default().insert(value),
                        None => sets.push(self.compile(part)?),
                    }
                }
                for (level, values) in values {
                    sets.push(self.forest.literal(level, |it| values.contains(&it)));
                }
                self.forest.any(sets)
            }
            Expr::Any(parts) => {
                let sets = parts.iter().map(|part| self.compile(part)).try_collect()?;
                self.forest.any(sets)
            }
            Expr::Compare(comparison, sides) => {
                let (left, right) = (self.compile(&sides[0])?, self.compile(&sides[1])?);
                self.forest.combine(left, right, &|a, b| i64::from(comparison.holds(a, b)))
            }
            Expr::Arithmetic(first, rest) => {
                rest.iter().try_fold(self.compile(first)?, |left, (operator, right)| {
                    let right = self.compile(right)?;
                    self.forest.combine(left, right, &|a, b| operator.apply(a, b))
                })
            }
            Expr::If(cases, otherwise) if cases.len() > FEW_CASES => {
                self.long_choice(cases, otherwise)
            }
            Expr::If(cases, otherwise) => {
                cases.iter().try_rfold(self.compile(otherwise)?, |later, (condition, value)| {
                    let (condition, value) = (self.compile(condition)?, self.compile(value)?);
                    self.forest.choose(condition, value, later)
                })
            }
            Expr::Named(definition) => {
                let address = Arc::as_ptr(definition).addr();
                if let Some(&(_, known)) = self.definitions.get(&address) {
                    return Ok(known);
                }
                let node = self.compile(&definition.expr)?;
                self.definitions.insert(address, (definition.clone(), node));
                Ok(node)
            }
        }
    }

    /// The level and the value, if `expr` only asks whether one has the other.
    fn test_of(&self, expr: &Expr) -> Option<(Level, usize)> {
        let &Expr::Is(slot, index) = expr else { return None };
        Some((self.level(slot), index)).filter(|it| it.0 > 0)
    }

    /// A run of cases that each give a number for one value of the same slot becomes one node.
    fn long_choice(&mut self, cases: &[(Expr, Expr)], otherwise: &Expr) -> Built {
        let entry = |(condition, value): &(Expr, Expr)| match *value {
            Expr::Number(number) => Some((self.test_of(condition)?, number)),
            _ => None,
        };
        let cases = cases.iter().map(|case| (entry(case), case)).collect_vec();
        let runs = cases.chunk_by(|a, b| a.0.zip(b.0).is_some_and(|(a, b)| a.0.0 == b.0.0));
        runs.rev().try_fold(self.compile(otherwise)?, |later, run| {
            let (condition, value) = match run[0] {
                (None, (condition, value)) => (self.compile(condition)?, self.compile(value)?),
                (Some(((level, _), _)), _) => {
                    // Of two cases for one value, the first counts.
                    let entries = run.iter().rev().filter_map(|it| it.0);
                    let numbers: BTreeMap<usize, i64> =
                        entries.map(|(test, number)| (test.1, number)).collect();
                    let number = |value| numbers.get(&value).copied().unwrap_or(0);
                    self.forest.spend(4 * self.forest.size(level))?;
                    let table =
                        self.forest.build(level, |forest, value| forest.leaf(number(value)));
                    (self.forest.literal(level, |it| numbers.contains_key(&it)), table)
                }
            };
            self.forest.choose(condition, value, later)
        })
    }

    /// A value for a slot whose least value is `least`, as the function that gives its index.
    pub fn index_function(&mut self, value: &Expr, least: i64) -> Built {
        match (self.compile(value)?, self.forest.leaf(least)) {
            (value, Node::EMPTY) => Ok(value),
            (value, least) => self.forest.combine(value, least, &i64::saturating_sub),
        }
    }

    /// `event` must not be one that gives an initial value.
    pub fn move_of(&mut self, event: EventId) -> Result<Move, Limit> {
        if let Some(known) = &self.moves[event] {
            return Ok(known.clone());
        }
        let Action { offered, allowed, parts } = self.model.action(event);
        let (mut sides, mut faults) = ([vec![offered], vec![allowed]], Vec::new());
        for part in &parts {
            sides[part.side as usize].push(part.consents());
            let faulty = part.steps.iter().filter(|step| step.fault != Expr::FALSE);
            faults.extend(faulty.map(|step| Expr::all([step.guard.clone(), step.fault.clone()])));
        }
        let (mut offered, allowed) = (self.all(&sides[0])?, self.all(&sides[1])?);
        let (fault, mut assignments) = (self.compile(&Expr::any(faults))?, Vec::new());
        // A spec that blocks an event stays put, which matters to what the plant's invariants see.
        let next = self.model.next_values_if(&parts, |it| it.follows || it.side == Side::Spec);
        for (slot, value) in next {
            if let level @ 1.. = self.level(slot) {
                let least = self.model.slots[slot].domain.least();
                assignments.push((level, self.index_function(&value, least)?));
            }
        }
        let is_touched = |(_, support): &&(Node, Vec<Level>)| {
            assignments.iter().any(|(level, _)| support.contains(level))
        };
        let touched = self.possible.iter().filter(is_touched).map(|&(set, _)| set).collect_vec();
        let forest = &mut self.forest;
        if !touched.is_empty() {
            let (possible, sound) = (forest.all(touched)?, forest.minus(offered, fault)?);
            let steps = forest.relation(sound, assignments.clone())?;
            let (impossible, back) = (forest.not(possible)?, forest.reverse(steps));
            let excluded = forest.image(impossible, back, Node::FULL)?;
            offered = forest.minus(offered, excluded)?;
        }
        let both = forest.and(offered, allowed)?;
        let allowed = forest.minus(both, fault)?;
        self.set_move(event, [offered, allowed], assignments)
    }

    /// Makes `event` do this from now on.
    pub fn set_move(
        &mut self,
        event: EventId,
        [offered, allowed]: [Node; 2],
        assignments: Assignments,
    ) -> Result<Move, Limit> {
        let forward = self.forest.relation(allowed, assignments.clone())?;
        let backward = self.forest.reverse(forward);
        let made = Move { offered, allowed, assignments, forward, backward };
        Ok(self.moves[event].insert(made).clone())
    }

    pub fn relation(&mut self, event: EventId, direction: Direction) -> Result<Relation, Limit> {
        let pick = |known: &Move| [known.forward, known.backward][direction as usize];
        self.moves[event].as_ref().map(pick).map_or_else(|| Ok(pick(&self.move_of(event)?)), Ok)
    }

    /// Each event with its relation.
    pub fn steps(&mut self, events: &[EventId]) -> Result<Vec<(EventId, Relation)>, Limit> {
        events.iter().map(|&event| Ok((event, self.relation(event, Direction::Forward)?))).collect()
    }

    pub fn schedule(
        &mut self,
        events: &[EventId],
        direction: Direction,
    ) -> Result<Schedule, Limit> {
        let relations: Vec<_> =
            events.iter().map(|&it| self.relation(it, direction)).try_collect()?;
        Ok(self.forest.schedule(relations))
    }

    /// The states of `within` that `event` leads to from `set`.
    pub fn after(&mut self, set: Node, event: EventId, within: Node) -> Built {
        let relation = self.relation(event, Direction::Forward)?;
        self.forest.image(set, relation, within)
    }

    /// The states of `within` from which `event` leads into `set`.
    pub fn before(&mut self, set: Node, event: EventId, within: Node) -> Built {
        let relation = self.relation(event, Direction::Backward)?;
        self.forest.image(set, relation, within)
    }

    /// Those of SUP's `states` that enable `event`.
    pub fn enabled(&mut self, states: Node, event: EventId) -> Built {
        match self.model.events[event].is_forced() {
            true => self.move_of(event).and_then(|step| self.forest.and(step.offered, states)),
            false => self.before(states, event, states),
        }
    }

    /// Those of SUP's `states` that enable `event`, and those that disable it.
    pub fn decided(&mut self, states: Node, event: EventId) -> Result<[Node; 2], Limit> {
        let (enabled, offered) = (self.enabled(states, event)?, self.move_of(event)?.offered);
        let offered = self.forest.and(offered, states)?;
        Ok([enabled, self.forest.minus(offered, enabled)?])
    }

    /// Those of SUP's `states` that it marks, and those that only the plant marks.
    pub fn marks(&mut self, states: Node) -> Result<[Node; 2], Limit> {
        let plant = self.all(&self.model.marked_by(Side::Plant))?;
        let specs = self.all(&self.model.marked_by(Side::Spec))?;
        self.forest.and(plant, states).and_then(|asked| self.forest.partition(asked, specs))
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
