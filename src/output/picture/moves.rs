//! Where a tracker's updates take it from each of its values, and on what condition.

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::model::{Comparison, Domain, Expr, Factored, Slot, can_hold};

/// A condition on more slots is shown without asking whether it can hold.
const MOST_EXAMINED_SLOTS: usize = 6;

pub struct Move {
    pub from: usize,
    pub event: EventId,
    pub to: usize,
    /// On the other trackers and the model. The event's guard is no part of it.
    pub condition: Expr,
}

/// The events that write `tracker`, each with the new value.
pub fn updates(controller: &Factored, tracker: SlotId) -> impl Iterator<Item = (EventId, &Expr)> {
    controller.reactions.iter().filter_map(move |(&event, reaction)| {
        Some((event, &reaction.updates.iter().find(|(slot, _)| *slot == tracker)?.1))
    })
}

/// Those that change the value. `slots` are the model's, and then the trackers.
pub fn moves(controller: &Factored, tracker: SlotId, slots: &[Slot]) -> Vec<Move> {
    let (domain, mut found) = (&slots[tracker].domain, Vec::new());
    for from in 0..domain.size() {
        let here = |expr: &Expr| {
            expr.with_leaves(&|leaf| match *leaf {
                Expr::Is(slot, index) if slot == tracker => Some(Expr::Truth(index == from)),
                Expr::Value(slot, least) if slot == tracker => {
                    Some(Expr::Number(least + from as i64))
                }
                _ => None,
            })
        };
        for (event, value) in updates(controller, tracker) {
            let (guard, value) = (folded(&here(&controller.reactions[&event].guard)), here(value));
            for to in (0..domain.size()).filter(|&to| to != from && guard != Expr::FALSE) {
                let condition = gives(&value, domain, to, slots);
                if may_hold(&condition, slots) {
                    let is_certain = !may_hold(&!condition.clone(), slots);
                    let condition = if is_certain { Expr::TRUE } else { condition };
                    found.push(Move { from, event, to, condition });
                }
            }
        }
    }
    found
}

fn may_hold(condition: &Expr, slots: &[Slot]) -> bool {
    condition.slots().len() > MOST_EXAMINED_SLOTS || can_hold(condition, slots) != Some(false)
}

/// `condition` without `if`, and without the parts that read nothing.
fn folded(condition: &Expr) -> Expr {
    match condition {
        Expr::Not(inner) => !folded(inner),
        Expr::All(parts) => Expr::all(parts.iter().map(folded)),
        Expr::Any(parts) => Expr::any(parts.iter().map(folded)),
        Expr::If(cases, otherwise) => {
            cases.iter().rfold(folded(otherwise), |rest, (when, then)| {
                match (folded(when), folded(then), rest) {
                    (when, Expr::Truth(true), rest) => Expr::any([when, rest]),
                    (when, Expr::Truth(false), rest) => Expr::all([!when, rest]),
                    (when, then, Expr::Truth(true)) => Expr::any([!when, then]),
                    (when, then, rest) => {
                        Expr::any([Expr::all([when.clone(), then]), Expr::all([!when, rest])])
                    }
                }
            })
        }
        _ if condition.slots().is_empty() => Expr::Truth(condition.holds(&|_| 0)),
        _ => condition.clone(),
    }
}

/// Where `value` is the one with this index in `domain`.
fn gives(value: &Expr, domain: &Domain, index: usize, slots: &[Slot]) -> Expr {
    let wanted = domain.least() + index as i64;
    match value {
        _ if value.slots().is_empty() => Expr::Truth(value.evaluate(&|_| 0) == wanted),
        Expr::If(cases, otherwise) => {
            let cases = cases.iter().map(|(condition, value)| (folded(condition), value));
            let cases = cases.chain([(Expr::TRUE, &**otherwise)]).collect_vec();
            let results =
                cases.iter().map(|(_, value)| gives(value, domain, index, slots)).collect_vec();
            Expr::any((0..cases.len()).filter(|&case| results[case] != Expr::FALSE).map(|case| {
                let own = Expr::all([cases[case].0.clone(), results[case].clone()]);
                // An earlier case is ruled out only if it could come between, with another value.
                let rivals = (0..case).filter(|&other| results[other] != Expr::TRUE);
                let rivals = (rivals.map(|other| cases[other].0.clone()))
                    .filter(|rival| may_hold(&Expr::all([rival.clone(), own.clone()]), slots));
                Expr::all(rivals.map(|rival| !rival).chain([own.clone()]))
            }))
        }
        Expr::Value(slot, least) => usize::try_from(wanted.saturating_sub(*least))
            .ok()
            .filter(|&index| index < slots[*slot].domain.size())
            .map_or(Expr::FALSE, |index| Expr::Is(*slot, index)),
        _ if *domain == Domain::Truth && index == 1 => folded(value),
        _ if *domain == Domain::Truth => !folded(value),
        _ => Expr::compare(Comparison::Equal, value.clone(), Expr::Number(wanted)),
    }
}
