//! What a unit can know of an automaton that it hears only in part: the subset construction, and
//! then Moore's minimization. Both are metered, since the subsets can be exponentially many.

use std::collections::BTreeSet;
use std::hash::Hash;

use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet};
use crate::model::Model;

/// With the entry for "impossible", a state fits a byte.
pub const MOST_STATES: usize = 255;
/// Before minimization.
const MOST_SUBSETS: usize = 4_000;

/// How a unit learns of events. It learns nothing of the others.
#[derive(Clone)]
pub struct Reception {
    /// Each is reported as it occurs.
    pub prompt: EventSet,
    /// Each is reported as it occurs, or not at all.
    pub optional: EventSet,
    /// Each is reported some time after it occurs.
    pub late: EventSet,
    /// The most events of one late signal that are on the way.
    pub depth: usize,
}

impl Reception {
    pub fn events(&self) -> EventSet {
        self.prompt.union(&self.optional).union(&self.late)
    }
}

/// It may be nondeterministic. Events outside its alphabet leave it as it is.
pub struct ObservedAutomaton {
    pub alphabet: EventSet,
    pub initial: usize,
    pub transitions: Vec<Vec<(EventId, usize)>>,
}

/// What an observer does once it has lost track.
#[derive(Clone, Copy, PartialEq)]
pub enum Recovery {
    /// It never loses track.
    Needless,
    /// It starts again from the set of all states.
    Relearn,
    /// It accepts everything from then on.
    Never,
}

/// One state of an observer.
#[derive(Clone)]
pub struct Estimate {
    /// The states that the observed automaton may be in.
    pub states: BTreeSet<usize>,
    /// The late events that may be on the way.
    pub due: BTreeSet<EventId>,
    /// By position in the observer's events. `None` where the event is impossible.
    pub next: Vec<Option<usize>>,
}

/// It starts in its first state.
pub struct Observer {
    pub events: Vec<EventId>,
    pub estimates: Vec<Estimate>,
    /// The state for when it has lost track.
    pub unknown: Option<usize>,
}

/// A state of the observed automaton, with the late events that are on the way.
struct DelayedState {
    state: usize,
    due: Vec<EventId>,
    silent: Vec<usize>,
    reported: Vec<(EventId, usize)>,
}

fn nodes(
    model: &Model,
    observed: &ObservedAutomaton,
    reception: &Reception,
    steps: &mut usize,
) -> Option<Vec<DelayedState>> {
    let (mut met, mut nodes) = (IndexSet::new(), Vec::new());
    let signal = |event: &EventId| model.events[*event].signal;
    met.insert((observed.initial, Vec::<EventId>::new()));
    while let Some((state, due)) = met.get_index(nodes.len()).cloned() {
        // A node costs far more than a look at one.
        *steps = steps.checked_sub(4 * (1 + observed.transitions[state].len() + due.len()))?;
        let (mut silent, mut reported) = (Vec::new(), Vec::new());
        for &(event, target) in &observed.transitions[state] {
            let mut due = due.clone();
            if reception.late.contains(event) {
                if due.iter().filter(|it| signal(it) == signal(&event)).count() >= reception.depth {
                    continue;
                }
                due.insert(due.partition_point(|it| signal(it) <= signal(&event)), event);
            }
            let (target, is_prompt) =
                (met.insert_full((target, due)).0, reception.prompt.contains(event));
            silent.extend((!is_prompt).then_some(target));
            if is_prompt || reception.optional.contains(event) {
                reported.push((event, target));
            }
        }
        for oldest in (0..due.len()).unique_by(|&position| signal(&due[position])) {
            let mut rest = due.clone();
            reported.push((rest.remove(oldest), met.insert_full((state, rest)).0));
        }
        nodes.push(DelayedState { state, due, silent, reported });
    }
    Some(nodes)
}

/// `start`, and all that can follow it unreported, in order.
fn closure(nodes: &[DelayedState], mut start: Vec<usize>, steps: &mut usize) -> Option<Vec<usize>> {
    let mut found = hashbrown::HashSet::new();
    while let Some(node) = start.pop() {
        *steps = steps.checked_sub(1)?;
        if found.insert(node) {
            start.extend(&nodes[node].silent);
        }
    }
    Some(found.into_iter().sorted_unstable().collect())
}

impl Observer {
    /// `None` if that takes more than `steps`.
    pub fn new(
        model: &Model,
        observed: &ObservedAutomaton,
        reception: &Reception,
        recovery: Recovery,
        mut steps: usize,
    ) -> Option<Observer> {
        let nodes = nodes(model, observed, reception, &mut steps)?;
        let events = observed.alphabet.intersection(&reception.events()).iter().collect_vec();
        let (mut subsets, mut estimates) = (IndexSet::new(), Vec::new());
        subsets.insert(closure(&nodes, vec![0], &mut steps)?);
        let mut unknown = (recovery == Recovery::Relearn)
            .then(|| subsets.insert_full((0..nodes.len()).collect()).0);
        while let Some(subset) = subsets.get_index(estimates.len()).cloned() {
            let members = || subset.iter().map(|&node| &nodes[node]);
            let mut targets = members().flat_map(|it| &it.reported).copied().into_group_map();
            let mut next = Vec::new();
            for event in &events {
                next.push(match targets.remove(event) {
                    Some(targets) => {
                        Some(subsets.insert_full(closure(&nodes, targets, &mut steps)?).0)
                    }
                    None => None,
                });
            }
            estimates.push(Estimate {
                states: members().map(|node| node.state).collect(),
                due: members().flat_map(|node| &node.due).copied().collect(),
                next,
            });
            (subsets.len() <= MOST_SUBSETS).then_some(())?;
        }
        if recovery == Recovery::Never {
            unknown = Some(estimates.len());
            let states = nodes.iter().map(|node| node.state).collect();
            let next = vec![unknown; events.len()];
            estimates.push(Estimate { states, due: BTreeSet::new(), next });
        }
        Some(Observer { events, estimates, unknown })
    }

    /// Merges the states that have one `label` and accept the same strings. `None` if more than
    /// `MOST_STATES` are left.
    pub fn minimized<T: Clone + Eq + Hash>(self, label: fn(&Estimate) -> T) -> Option<Observer> {
        let mut labels = IndexSet::new();
        let mut blocks =
            self.estimates.iter().map(|it| labels.insert_full(label(it)).0).collect_vec();
        loop {
            let mut rows = IndexSet::new();
            let refined = self.estimates.iter().zip(&blocks).map(|(estimate, &block)| {
                let targets = estimate.next.iter().map(|next| next.map(|it| blocks[it]));
                rows.insert_full((block, targets.collect_vec())).0
            });
            let refined = refined.collect_vec();
            (rows.len() <= MOST_STATES).then_some(())?;
            if refined == std::mem::replace(&mut blocks, refined.clone()) {
                break;
            }
        }
        let firsts = self.estimates.into_iter().zip(&blocks).unique_by(|&(_, block)| block);
        let estimates = firsts.map(|(mut estimate, _)| {
            estimate.next.iter_mut().flatten().for_each(|next| *next = blocks[*next]);
            estimate
        });
        let unknown = self.unknown.map(|state| blocks[state]);
        Some(Observer { events: self.events, estimates: estimates.collect(), unknown })
    }

    pub fn refuses_something(&self) -> bool {
        self.estimates.iter().any(|estimate| estimate.next.contains(&None))
    }

    /// Each event that it refuses or moves on, with the next state for each state.
    pub fn columns(&self) -> impl Iterator<Item = (EventId, Vec<Option<usize>>)> {
        let column = |(position, &event): (usize, &EventId)| {
            (event, self.estimates.iter().map(|it| it.next[position]).collect_vec())
        };
        let columns = self.events.iter().enumerate().map(column);
        columns.filter(|(_, next)| next.iter().zip(0..).any(|(&next, state)| next != Some(state)))
    }
}
