//! Steps between sets of states, and the closure of a set under them.

use std::collections::{BTreeMap, HashMap};

use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator};

use super::bits::{Bits, Cases, Fits, Set, top};
use crate::base::automaton::SlotId;
use crate::base::diagnostic::Result;

/// A slot, with its new value less its least one.
pub type Assignment = (SlotId, Cases);

/// Slots that it does not write keep their values.
pub struct Relation {
    pairs: Set,
    /// The variables that it writes, as a cube: now, and next.
    cubes: [Set; 2],
    /// Where each of them is the same now and next. A product with it renames them, which the
    /// crate's own substitution does only in time that grows with the number of all variables.
    unchanged: Set,
    /// The first variable that it reads or writes.
    top: usize,
}

#[derive(Clone, Copy)]
pub enum Way {
    Forward,
    Backward,
}

impl Relation {
    /// A value that does not exist gives no step.
    pub fn new(bits: &Bits, guard: &Set, assignments: &[Assignment]) -> Result<Relation> {
        let mut parts = vec![guard.clone()];
        for (slot, cases) in assignments {
            let existing = cases.range(0..bits.slots[*slot].1 as i64);
            let each = existing
                .map(|(&index, set)| set.and(&bits.is(*slot, index as usize, true)?).fits());
            parts.push(bits.any(each.collect::<Result<_>>()?)?);
        }
        let written: Vec<usize> =
            assignments.iter().flat_map(|(slot, _)| bits.slots[*slot].0.clone()).collect();
        let variables = |next: usize| {
            written.iter().map(|bit| bits.variables[2 * bit + next].clone()).collect::<Vec<_>>()
        };
        let same = |bit: &usize| bits.variables[2 * bit].equiv(&bits.variables[2 * bit + 1]).fits();
        let pairs = bits.all(parts)?;
        Ok(Relation {
            top: written.iter().map(|bit| 2 * bit).fold(top(&pairs) & !1, usize::min),
            cubes: [bits.all(variables(0))?, bits.all(variables(1))?],
            unchanged: bits.all(written.iter().map(same).collect::<Result<_>>()?)?,
            pairs,
        })
    }

    /// Its steps for some of the `values` of the bits of `cube`, none of which it may write.
    pub fn abstracted(&self, values: &Set, cube: &Set) -> Result<Relation> {
        let pairs = self.pairs.apply_exists(BooleanOperator::And, values, cube).fits()?;
        let top = (top(&pairs) & !1).min(top(&self.cubes[0]));
        Ok(Relation { pairs, top, cubes: self.cubes.clone(), unchanged: self.unchanged.clone() })
    }

    pub fn step(&self, set: &Set, way: Way) -> Result<Set> {
        let [first, second] = match way {
            _ if self.cubes[0].valid() => return set.and(&self.pairs).fits(),
            Way::Forward => [&self.pairs, &self.unchanged],
            Way::Backward => [&self.unchanged, &self.pairs],
        };
        let next = set.apply_exists(BooleanOperator::And, first, &self.cubes[0]).fits()?;
        next.apply_exists(BooleanOperator::And, second, &self.cubes[1]).fits()
    }
}

/// Closes a set from its lowest variables up, which keeps the sets on the way small.
struct Closure<'a> {
    bits: &'a Bits<'a>,
    /// By their first variables.
    relations: BTreeMap<usize, Vec<&'a Relation>>,
    way: Way,
    known: HashMap<(Set, Set, usize), Set>,
}

/// The states that `relations` reach from `set` without leaving `within`.
pub fn closure<'a>(
    bits: &'a Bits,
    set: &Set,
    relations: impl Iterator<Item = &'a Relation>,
    way: Way,
    within: &Set,
) -> Result<Set> {
    let mut closure = Closure { bits, relations: BTreeMap::new(), way, known: HashMap::new() };
    for relation in relations.filter(|relation| !relation.cubes[0].valid()) {
        closure.relations.entry(relation.top).or_default().push(relation);
    }
    closure.from(0, set.and(within).fits()?, within)
}

impl Closure<'_> {
    /// Under the relations that touch no variable before `first`. Nor do the two sets.
    fn from(&mut self, first: usize, set: Set, within: &Set) -> Result<Set> {
        let next =
            self.relations.range(first..).next().filter(|_| set.satisfiable() && set != *within);
        let Some((&active, _)) = next else { return Ok(set) };
        let key = (set, within.clone(), active);
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        self.bits.limits.poll_states(self.known.len(), 0)?;
        let variable = active.min(top(&key.0)).min(top(within));
        let mut closed = self.below(variable, &key.0, within)?;
        let mut has_grown = variable == active;
        while std::mem::take(&mut has_grown) {
            for relation in self.relations[&active].clone() {
                let grown = relation
                    .step(&closed, self.way)?
                    .and(within)
                    .and_then(|more| more.or(&closed))
                    .fits()?;
                if grown != closed {
                    (closed, has_grown) = (self.below(variable, &grown, within)?, true);
                }
            }
        }
        self.known.insert((closed.clone(), within.clone(), active), closed.clone());
        self.known.insert(key, closed.clone());
        Ok(closed)
    }

    fn below(&mut self, variable: usize, set: &Set, within: &Set) -> Result<Set> {
        let halves = |set: &Set| {
            set.cofactors()
                .filter(|_| top(set) == variable)
                .unwrap_or_else(|| (set.clone(), set.clone()))
        };
        let ((high, low), (high_within, low_within)) = (halves(set), halves(within));
        let high = self.from(variable + 1, high, &high_within)?;
        let low = self.from(variable + 1, low, &low_within)?;
        self.bits.variables[variable].ite(&high, &low).fits()
    }
}
