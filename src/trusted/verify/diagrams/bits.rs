//! Slots as the bits of binary decision diagrams, and expressions as sets of states.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use num_bigint::BigUint;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::OutOfMemory;
use oxidd::{BooleanFunction, Function, Manager, ManagerRef};

use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::model::Expr;

pub type Set = BCDDFunction;

/// For each value that an expression can have, where it has it.
pub type Cases = BTreeMap<i64, Set>;

/// With more values, going through the pairs of them takes too long.
const WIDE: usize = 64;
/// With definitions written out, a short expression can be huge. A larger one is taken apart first.
const TABULATED_PARTS: usize = 64;

/// Turns a full table of nodes into an error of ours.
pub trait Fits<T> {
    fn fits(self) -> Result<T>;
}

impl<T> Fits<T> for Result<T, OutOfMemory> {
    fn fits(self) -> Result<T> {
        self.map_err(|OutOfMemory| Error::Limit(Limit::Work))
    }
}

/// Bit b of a state is variable 2b, and its next value is variable 2b + 1.
pub struct Bits<'a> {
    pub empty: Set,
    pub full: Set,
    pub variables: Vec<Set>,
    /// By slot: its bits, the most significant first, and its number of values.
    pub slots: Vec<(Range<usize>, usize)>,
    /// Slots from this one on are a controller's, and stand for those so much further on.
    pub shift: (usize, usize),
    definitions: HashMap<usize, Cases>,
    has_wide_slots: bool,
    pub limits: Limits<'a>,
    _manager: BCDDManagerRef,
}

/// The first variable that a set depends on.
pub fn top(set: &Set) -> usize {
    set.with_manager_shared(|manager, edge| manager.get_node(edge).level() as usize)
}

impl<'a> Bits<'a> {
    /// `order` has each slot once, and `sizes` is by slot.
    pub fn new(
        order: &[SlotId],
        sizes: &[usize],
        nodes: usize,
        limits: Limits<'a>,
    ) -> Result<Self> {
        let (mut slots, mut count) = (vec![(0..0, 1); sizes.len()], 0);
        for &slot in order {
            let width = sizes[slot].next_power_of_two().trailing_zeros() as usize;
            slots[slot] = (count..count + width, sizes[slot]);
            count += width;
        }
        // It panics if the system refuses its table or its threads.
        let manager = std::panic::catch_unwind(|| oxidd::bcdd::new_manager(nodes, nodes / 4, 1))
            .map_err(|_| Limit::Work)?;
        let (empty, full, variables) = manager.with_manager_exclusive(|manager| {
            let variables =
                manager.add_vars(2 * count as u32).map(|variable| Set::var(manager, variable));
            (Set::f(manager), Set::t(manager), variables.collect::<Result<Vec<_>, _>>())
        });
        let (variables, shift) = (variables.fits()?, (usize::MAX, 0));
        Ok(Bits {
            empty,
            full,
            variables,
            slots,
            shift,
            definitions: HashMap::new(),
            has_wide_slots: sizes.iter().any(|&size| size > WIDE),
            limits,
            _manager: manager,
        })
    }

    /// The slot has the value with this index, now or else `next`.
    pub fn is(&self, slot: SlotId, index: usize, next: bool) -> Result<Set> {
        self.limits.check()?;

        self.slots[slot].0.clone().rev().zip(0..).try_fold(
            self.full.clone(),
            |below, (bit, place)| {
                let variable = &self.variables[2 * bit + usize::from(next)];
                if index >> place & 1 == 1 {
                    variable.ite(&below, &self.empty)
                } else {
                    variable.ite(&self.empty, &below)
                }
                .fits()
            },
        )
    }

    /// The states in which `slots` have values that exist.
    pub fn legal(&self, slots: impl Iterator<Item = SlotId>) -> Result<Set> {
        let exists = |slot: SlotId| {
            let (bits, size) = &self.slots[slot];
            bits.clone().rev().zip(0..).try_fold(self.full.clone(), |below, (bit, place)| {
                match (size - 1) >> place & 1 {
                    1 => self.variables[2 * bit].ite(&below, &self.full).fits(),
                    _ => self.variables[2 * bit].ite(&self.empty, &below).fits(),
                }
            })
        };
        self.all(slots.map(exists).collect::<Result<_>>()?)
    }

    /// From the bottom up and in pairs, which keeps the sets on the way small.
    fn fold(
        &self,
        mut sets: Vec<Set>,
        neutral: &Set,
        join: fn(&Set, &Set) -> Result<Set, OutOfMemory>,
    ) -> Result<Set> {
        sets.sort_by_cached_key(top);
        while sets.len() > 1 {
            self.limits.check()?;
            sets = sets
                .chunks(2)
                .map(|pair| join(&pair[0], &pair[pair.len() - 1]).fits())
                .collect::<Result<_>>()?;
        }
        Ok(sets.pop().unwrap_or_else(|| neutral.clone()))
    }

    pub fn all(&self, sets: Vec<Set>) -> Result<Set> {
        self.fold(sets, &self.full, Set::and)
    }

    pub fn any(&self, sets: Vec<Set>) -> Result<Set> {
        self.fold(sets, &self.empty, Set::or)
    }

    /// The bits of `slots`, for quantifying over them.
    pub fn cube(&self, slots: impl Iterator<Item = SlotId>) -> Result<Set> {
        let bits = slots.flat_map(|slot| self.slots[slot].0.clone()).sorted_unstable().rev();
        { bits }
            .try_fold(self.full.clone(), |below, bit| self.variables[2 * bit].and(&below).fits())
    }

    /// The states of `set` with the least values for `slots` that any has.
    pub fn first_values(&self, set: &Set, slots: &BTreeSet<SlotId>) -> Result<Set> {
        let mut bits = slots.iter().flat_map(|&slot| self.slots[slot].0.clone());
        bits.try_fold(set.clone(), |set, bit| {
            let low = self.variables[2 * bit].imp_strict(&set).fits()?;
            Ok(if low.satisfiable() { low } else { set })
        })
    }

    pub fn shifted(&self, slot: SlotId) -> SlotId {
        SlotId::new(slot.index() + if slot.index() >= self.shift.0 { self.shift.1 } else { 0 })
    }

    pub fn conjunction(&mut self, conditions: &[Expr]) -> Result<Set> {
        let sets =
            conditions.iter().map(|condition| self.condition(condition)).collect::<Result<_>>()?;
        self.all(sets)
    }

    /// It may say anything of states with values that do not exist.
    pub fn condition(&mut self, expr: &Expr) -> Result<Set> {
        match expr {
            Expr::Truth(value) => Ok(if *value { &self.full } else { &self.empty }.clone()),
            Expr::Is(slot, index) => self.is(self.shifted(*slot), *index, false),
            Expr::Not(inner) => self.condition(inner)?.not().fits(),
            Expr::All(parts) => self.conjunction(parts),
            Expr::Any(parts) => {
                let sets = parts.iter().map(|part| self.condition(part)).collect::<Result<_>>()?;
                self.any(sets)
            }
            _ => self.cases(expr)?.get(&0).unwrap_or(&self.empty).not().fits(),
        }
    }

    /// The set with `parts[index]` for each value of `slot`.
    pub fn by_value(&self, slot: SlotId, mut parts: Vec<Set>) -> Result<Set> {
        for bit in self.slots[slot].0.clone().rev() {
            let join =
                |pair: &[Set]| self.variables[2 * bit].ite(&pair[pair.len() - 1], &pair[0]).fits();
            parts = parts.chunks(2).map(join).try_collect()?;
        }
        self.limits.check()?;
        Ok(parts.swap_remove(0))
    }

    /// If `expr` reads one slot alone, that slot and what each of its values gives.
    fn tabulated(&self, expr: &Expr) -> Result<Option<(SlotId, Vec<i64>)>> {
        let Some(Ok(slot)) = (self.has_wide_slots && expr.is_within(TABULATED_PARTS))
            .then(|| expr.slots().into_iter().exactly_one())
        else {
            return Ok(None);
        };
        let slot = self.shifted(slot);
        let value = |index| self.limits.poll(index).map(|()| expr.evaluate(&|_| index));
        Ok(Some((slot, (0..self.slots[slot].1).map(value).try_collect()?)))
    }

    pub fn cases(&mut self, expr: &Expr) -> Result<Cases> {
        match expr {
            Expr::Compare(..) if let Some((slot, values)) = self.tabulated(expr)? => {
                let set = |value: i64| if value == 0 { &self.empty } else { &self.full }.clone();
                let holds = self.by_value(slot, values.into_iter().map(set).collect())?;
                Ok([(0, holds.not().fits()?), (1, holds)].into())
            }
            Expr::Arithmetic(..) if let Some((slot, values)) = self.tabulated(expr)? => {
                let mut all = Cases::new();
                for (index, value) in values.into_iter().enumerate() {
                    add_case(&mut all, value, &self.is(slot, index, false)?, &self.full)?;
                }
                Ok(all)
            }
            Expr::Number(value) => Ok([(*value, self.full.clone())].into()),
            Expr::Value(slot, least) => {
                let slot = self.shifted(*slot);
                (0..self.slots[slot].1)
                    .map(|index| Ok((least + index as i64, self.is(slot, index, false)?)))
                    .collect()
            }
            Expr::Compare(comparison, sides) => {
                let (left, right) = (self.cases(&sides[0])?, self.cases(&sides[1])?);
                self.combine(&left, &right, |a, b| i64::from(comparison.holds(a, b)))
            }
            Expr::Arithmetic(first, rest) => {
                rest.iter().try_fold(self.cases(first)?, |left, (operator, right)| {
                    let right = self.cases(right)?;
                    self.combine(&left, &right, |a, b| operator.apply(a, b))
                })
            }
            Expr::If(branches, otherwise) => {
                let (mut all, mut open) = (Cases::new(), self.full.clone());
                for (condition, value) in
                    branches.iter().map(|(c, v)| (c, v)).chain([(&Expr::TRUE, &**otherwise)])
                {
                    let condition = self.condition(condition)?;
                    let chosen = open.and(&condition).fits()?;
                    self.cases(value)?
                        .iter()
                        .try_for_each(|(&value, set)| add_case(&mut all, value, set, &chosen))?;
                    open = condition.imp_strict(&open).fits()?;
                }
                Ok(all)
            }
            Expr::Named(definition) => {
                let address = Arc::as_ptr(definition).addr();
                if !self.definitions.contains_key(&address) {
                    let cases = self.cases(&definition.expr)?;
                    self.definitions.insert(address, cases);
                }
                Ok(self.definitions[&address].clone())
            }
            _ => {
                let set = self.condition(expr)?;
                Ok([(0, set.not().fits()?), (1, set)].into())
            }
        }
    }

    fn combine(
        &self,
        left: &Cases,
        right: &Cases,
        operation: impl Fn(i64, i64) -> i64,
    ) -> Result<Cases> {
        let mut all = Cases::new();
        for (&a, here) in left {
            self.limits.check()?;
            right
                .iter()
                .try_for_each(|(&b, there)| add_case(&mut all, operation(a, b), here, there))?;
        }
        Ok(all)
    }

    /// Of all the bits. `known` carries over from one set to the next.
    pub fn count(&self, set: &Set, known: &mut HashMap<Set, BigUint>) -> BigUint {
        let Some((high, low)) = set.cofactors() else {
            return BigUint::from(set.valid()) << (self.variables.len() / 2);
        };
        if !known.contains_key(set) {
            let count = (self.count(&high, known) + self.count(&low, known)) >> 1;
            known.insert(set.clone(), count);
        }
        known[set].clone()
    }
}

fn add_case(cases: &mut Cases, value: i64, here: &Set, there: &Set) -> Result<()> {
    let set = here.and(there).fits()?;
    if set.satisfiable() {
        let joined = cases.get(&value).unwrap_or(&set).or(&set).fits()?;
        cases.insert(value, joined);
    }
    Ok(())
}
