//! The parts of a state, and the values that each can hold.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::base::automaton::{ComponentId, SlotId};
use crate::base::diagnostic::{Span, shown};
use crate::model::Name;
use crate::model::expr::{Bounds, Comparison, Expr};

/// A slot holds the index of its value, counting from 0.
#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    Truth,
    /// Both ends are included.
    Range(i64, i64),
    /// The literals of an enumeration, or the states of an automaton.
    Names(Arc<[Name]>),
}

impl Domain {
    pub fn size(&self) -> usize {
        match self {
            Domain::Truth => 2,
            Domain::Range(least, most) => most.abs_diff(*least) as usize + 1,
            Domain::Names(names) => names.len(),
        }
    }

    /// What an expression gives for the value with index 0.
    pub fn least(&self) -> i64 {
        if let Domain::Range(least, _) = self { *least } else { 0 }
    }

    /// The index of what an expression gave, if it is in range.
    pub fn index_of(&self, value: i64) -> Option<usize> {
        usize::try_from(value.checked_sub(self.least())?).ok().filter(|&index| index < self.size())
    }

    pub fn indices(&self) -> Bounds {
        (0, self.size() as i64 - 1)
    }

    /// The value with this index, as an expression.
    pub fn constant(&self, index: usize) -> Expr {
        match self {
            Domain::Truth => Expr::Truth(index == 1),
            _ => Expr::Number(self.least() + index as i64),
        }
    }

    /// The value of a slot of this domain, as an expression.
    pub fn read(&self, slot: SlotId) -> Expr {
        if *self == Domain::Truth { Expr::Is(slot, 1) } else { Expr::Value(slot, self.least()) }
    }

    /// The inverse of `name_of`.
    pub fn index_named(&self, name: &str) -> Option<usize> {
        match self {
            Domain::Range(..) => self.index_of(name.parse().ok()?),
            _ => (0..self.size()).find(|&index| self.name_of(index) == name),
        }
    }

    pub fn name_of(&self, index: usize) -> String {
        match self {
            Domain::Truth => (index == 1).to_string(),
            Domain::Range(least, _) => (least + index as i64).to_string(),
            Domain::Names(names) => names[index].to_string(),
        }
    }

    /// That `slot` has one of the values that are `wanted`.
    pub fn one_of(&self, slot: SlotId, wanted: &[bool]) -> Expr {
        let those = |side: bool| wanted.iter().positions(move |&is_wanted| is_wanted == side);
        let (inside, outside) = (those(true).count(), those(false).count());
        if !matches!(self, Domain::Range(..)) || inside.min(outside) <= 1 {
            let one_of = |side| Expr::any(those(side).map(|index| Expr::Is(slot, index)));
            return if inside <= outside {
                one_of(true)
            } else {
                Expr::all(those(false).map(|index| !Expr::Is(slot, index)))
            };
        }
        let bound =
            |comparison, index| Expr::compare(comparison, self.read(slot), self.constant(index));
        let runs = those(true)
            .map(|index| (index, index))
            .coalesce(|a, b| if a.1 + 1 == b.0 { Ok((a.0, b.1)) } else { Err((a, b)) });
        Expr::any(runs.map(|(first, last)| match first == last {
            true => Expr::Is(slot, first),
            false => {
                let lower = (first > 0).then(|| bound(Comparison::AtLeast, first));
                Expr::all(
                    lower
                        .into_iter()
                        .chain((last + 1 < wanted.len()).then(|| bound(Comparison::AtMost, last))),
                )
            }
        }))
    }
}

impl std::fmt::Display for Domain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Domain::Truth => f.write_str("true or false"),
            Domain::Range(least, most) => write!(f, "{least}..{most}"),
            Domain::Names(names) => {
                f.write_str(&names.iter().map(|name| shown(name)).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// What a slot holds.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub enum SlotKind {
    Location,
    /// Only its component writes it.
    Variable,
    /// The environment changes it at will.
    Input,
    /// How many slots have yet to be given their initial values.
    Countdown,
}

/// One part of a state: an automaton's location, or a variable.
#[derive(Clone, Debug)]
pub struct Slot {
    /// `M` for a location, and `M.x` for a variable of `M`.
    pub name: Name,
    /// The name within its automaton.
    pub short_name: Name,
    pub kind: SlotKind,
    pub owner: Option<ComponentId>,
    pub domain: Domain,
    /// The indices that it may start with, rising.
    pub initial: Vec<usize>,
    pub span: Span,
}

impl Slot {
    pub fn initial_bounds(&self) -> Bounds {
        (self.initial[0] as i64, self.initial[self.initial.len() - 1] as i64)
    }
}

/// Whether some values of the slots meet `condition`. `None` if that is too hard to tell.
pub fn can_hold(condition: &Expr, slots: &[Slot]) -> Option<bool> {
    const MOST_BOXES: usize = 200_000;
    let read: Vec<SlotId> = condition.slots().into_iter().collect();
    let mut boxes: Vec<Vec<Bounds>> =
        vec![read.iter().map(|&slot| slots[slot].domain.indices()).collect()];
    for _ in 0..MOST_BOXES {
        let Some(mut lower) = boxes.pop() else { return Some(false) };
        let of_slot = |slot| lower[read.binary_search(&slot).expect("it is read")];
        match condition.bounds(&of_slot) {
            (1, _) => return Some(true),
            (_, 0) => continue,
            _ => {}
        }
        let slot = undecided_slot(condition, &of_slot).expect("exact indices give an exact value");
        let (position, (low, high)) =
            (read.binary_search(&slot).expect("it is read"), of_slot(slot));
        let mut upper = lower.clone();
        (lower[position].1, upper[position].0) = (low.midpoint(high), low.midpoint(high) + 1);
        boxes.extend([upper, lower]);
    }
    None
}

/// A slot that keeps `expr` from having one value.
fn undecided_slot(expr: &Expr, of_slot: &impl Fn(SlotId) -> Bounds) -> Option<SlotId> {
    match (expr, expr.bounds(of_slot)) {
        (_, (low, high)) if low == high => None,
        (Expr::Is(slot, _) | Expr::Value(slot, _), _) => Some(*slot),
        _ => expr.parts().into_iter().find_map(|part| undecided_slot(part, of_slot)),
    }
}

impl Expr {
    /// The expression as it will be once `values` are assigned.
    pub(in crate::model) fn substituted(
        &self,
        values: &BTreeMap<SlotId, Expr>,
        slots: &[Slot],
    ) -> Expr {
        self.with_leaves(&|leaf| match *leaf {
            Expr::Is(slot, index) => {
                let (value, constant) =
                    (values.get(&slot)?.clone(), slots[slot].domain.constant(index));
                Some(Expr::compare(Comparison::Equal, value, constant))
            }
            Expr::Value(slot, _) => values.get(&slot).cloned(),
            _ => None,
        })
    }
}
