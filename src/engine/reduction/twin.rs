//! Pairs of strings that look alike, found in the product of two graphs. Quadratic at worst, where
//! an observer can be exponential.

use hashbrown::HashSet;

use super::{Confusion, Sufficiency, congruence, observe};
use crate::base::automaton::{EventId, EventSet, Graph, StateId};
use crate::base::limits::{Budget, Limit, Limits};
use crate::trusted::definitions::Machine;

/// Memory, not time, is what ends this search on a large model.
const MAX_PAIRS: usize = 40_000_000;

/// One string of each graph, equal through `heard`, whose end states `is_goal` accepts.
pub fn twin_search(
    graphs: [&Graph; 2],
    heard: &EventSet,
    is_goal: impl Fn(StateId, StateId) -> bool,
    budget: &mut Budget,
) -> Result<Option<[Vec<EventId>; 2]>, Limit> {
    struct PairVisit {
        states: [StateId; 2],
        parent: u32,
        event: EventId,
        moved: [bool; 2],
    }
    let start = [StateId::INITIAL; 2];
    let mut visits =
        vec![PairVisit { states: start, parent: 0, event: EventId::default(), moved: [false; 2] }];
    let mut seen: HashSet<_> = HashSet::from([start]);
    let mut next = 0;
    while let Some(&PairVisit { states: [x, y], .. }) = visits.get(next) {
        if is_goal(x, y) {
            let path = || {
                std::iter::successors(Some(next), |&at| {
                    (at > 0).then(|| visits[at].parent as usize)
                })
            };
            return Ok(Some([0, 1].map(|side| {
                let mut string: Vec<_> = path()
                    .filter(|&at| visits[at].moved[side])
                    .map(|at| visits[at].event)
                    .collect();
                string.reverse();
                string
            })));
        } else if visits.len() > MAX_PAIRS {
            return Err(Limit::Work);
        }
        budget.spend(4 * (1 + graphs[0].from(x).len() + graphs[1].from(y).len()))?;
        // Moving both sides together even on unheard events keeps the two strings alike.
        let both = graphs[0]
            .from(x)
            .filter_map(|(event, to)| Some((event, [to, graphs[1].step(y, event)?], [true, true])));
        let left = graphs[0].from(x).map(|(event, to)| (event, [to, y], [true, false]));
        let right = graphs[1].from(y).map(|(event, to)| (event, [x, to], [false, true]));
        for (event, states, moved) in
            both.chain(left.chain(right).filter(|&(event, ..)| !heard.contains(event)))
        {
            if seen.insert(states) {
                visits.push(PairVisit { states, parent: next as u32, event, moved });
            }
        }
        next += 1;
    }
    Ok(None)
}

/// Decides whether hearing `heard` is enough, by the first of three methods that finishes.
pub fn find_confusion(
    machine: &Machine,
    heard: &EventSet,
    limits: Limits,
) -> Result<Option<Confusion>, Limit> {
    let steps = 40 * machine.graph.transition_count() + 10_000_000;
    match observe(machine, heard, &mut Budget::new(steps, limits)) {
        Ok(Sufficiency::Sufficient { .. }) => return Ok(None),
        Ok(Sufficiency::Confused(confusion)) => return Ok(Some(confusion)),
        Err(Limit::Work) => {}
        Err(limit) => return Err(limit),
    }
    let budget = &mut Budget::new(usize::MAX, limits);
    if congruence(machine, heard, budget)?.is_some() {
        return Ok(None);
    }
    let strings = twin_search([&machine.graph; 2], heard, |x, y| machine.clash(x, y), budget)?;
    Ok(strings.map(|strings| Confusion::new(strings, heard)))
}
