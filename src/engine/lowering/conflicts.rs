//! Commands of two units, of which the plant may be able to do either and yet not both.
//!
//! Every value of the slots counts, reachable or not, so a conflict may be harmless.

use itertools::Itertools;

use super::Unit;
use super::preconditions::{Precondition, Preconditions, afterwards};
use crate::base::automaton::EventId;
use crate::model::{Expr, Model, can_hold};

fn can_withdraw(model: &Model, first: &Precondition, second: &Precondition) -> bool {
    let is_touched = |condition: &&Expr| first.next.keys().any(|it| condition.slots().contains(it));
    second.of_plant.iter().filter(is_touched).any(|condition| {
        let before = first.conditions(false).chain(&second.of_plant).cloned();
        let broken = !afterwards(model, &first.next, condition);
        can_hold(&Expr::all([broken].into_iter().chain(before)), &model.slots) != Some(false)
    })
}

/// For each unit, pairs of an earlier unit's command and one of its own that this can take away.
pub fn conflicts(model: &Model, all: &Preconditions, units: &[Unit]) -> Vec<Vec<[EventId; 2]>> {
    let of_unit = |(position, unit): (usize, &Unit)| {
        let earlier = units[..position].iter().flat_map(|other| other.commands.iter());
        let pairs = earlier.cartesian_product(unit.commands.iter().collect_vec());
        let competes = |(first, second): &(EventId, EventId)| {
            let (first, second) = (&all[first], &all[second]);
            first.next.keys().any(|slot| second.slots.contains(slot))
                && can_withdraw(model, first, second)
        };
        pairs.filter(competes).map(<[EventId; 2]>::from).collect()
    };
    units.iter().enumerate().map(of_unit).collect()
}
