//! Which signals really can mislead a unit by coming in one scan, found on a listed SUP.
//!
//! A burst is a string of uncontrollable events in which no heard signal comes twice. From every
//! reachable state, each burst is compared with its signals taken in the unit's fixed order. The
//! signals of a shortest burst that differs form a group, so every burst that differs has two of
//! one group.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::logic::Logic;
use crate::base::automaton::{EventId, StateId};
use crate::base::union_find::UnionFind;
use crate::model::{Model, Supervisor};

/// The unit's states, numbered as they are met.
struct UnitMachine<'a> {
    logic: &'a Logic,
    states: Vec<Vec<i64>>,
    numbers: HashMap<Vec<i64>, usize>,
    steps: HashMap<(usize, EventId), Option<usize>>,
}

impl UnitMachine<'_> {
    fn after(&mut self, state: usize, event: EventId) -> Option<usize> {
        if !self.logic.rules.contains_key(&event) {
            return Some(state);
        }
        *self.steps.entry((state, event)).or_insert_with(|| {
            let values = self.logic.after(&self.logic.rules, &self.states[state], event)?;
            Some(*self.numbers.entry(values).or_insert_with_key(|values| {
                self.states.push(values.clone());
                self.states.len() - 1
            }))
        })
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Burst {
    /// The unit's state before it.
    start: usize,
    /// Its heard events, each after its signal's position, in the unit's order.
    heard: Vec<(usize, EventId)>,
    /// The unit's state after them.
    end: usize,
    plant: StateId,
}

/// Groups of positions in `signals`, or `None` if that takes more than `steps`.
pub fn misleading(
    model: &Model,
    supervisor: &Supervisor,
    logic: &Logic,
    signals: &[Vec<EventId>],
    mut steps: usize,
) -> Option<Vec<Vec<usize>>> {
    let positions =
        signals.iter().zip(0..).flat_map(|(all, at)| all.iter().map(move |&it| (it, at)));
    let (positions, mut groups): (HashMap<_, _>, _) =
        (positions.collect(), UnionFind::new(signals.len()));
    let initial: Vec<i64> =
        logic.variables.iter().map(|it| it.range().0 + it.initial as i64).collect();
    let numbers = HashMap::from([(initial.clone(), 0)]);
    let mut machine = UnitMachine { logic, states: vec![initial], numbers, steps: HashMap::new() };
    let empty = |state, plant| Burst { start: state, heard: Vec::new(), end: state, plant };
    let mut level = vec![empty(0, StateId::INITIAL)];
    // Each round has the bursts with one more heard event. The first finds the reachable states.
    while !level.is_empty() {
        let mut seen: HashSet<Burst> = level.iter().cloned().collect();
        let (mut longer, mut known) = (Vec::new(), HashSet::new());
        while let Some(burst) = level.pop() {
            for (event, plant) in supervisor.graph.from(burst.plant) {
                steps = steps.checked_sub(1 + burst.heard.len())?;
                let end = machine.after(burst.end, event)?;
                let position = positions.get(&event).copied();
                let same_length = match burst.heard.is_empty() {
                    true => Some(empty(end, plant)),
                    false => (position.is_none() && model.events[event].is_forced())
                        .then(|| Burst { plant, ..burst.clone() }),
                };
                level.extend(same_length.filter(|next| seen.insert(next.clone())));
                let is_new =
                    |&at: &usize| !burst.heard.iter().any(|it| groups.are_joined(it.0, at));
                let Some(position) = position.filter(is_new) else { continue };
                let mut heard = burst.heard.clone();
                heard.insert(heard.partition_point(|it| it.0 < position), (position, event));
                if heard.iter().try_fold(burst.start, |at, it| machine.after(at, it.1)) == Some(end)
                {
                    let next = Burst { start: burst.start, heard, end, plant };
                    longer.extend(known.insert(next.clone()).then_some(next));
                } else {
                    heard.iter().for_each(|it| groups.join(it.0, position));
                }
            }
        }
        // One that has two signals of a group is flagged, however it goes on.
        let mut is_flagged = |burst: &Burst| {
            let signals = burst.heard.iter().map(|it| it.0);
            signals.array_combinations().any(|[a, b]| groups.are_joined(a, b))
        };
        longer.retain(|burst| !is_flagged(burst));
        level = longer;
    }
    Some(groups.into_lists())
}
