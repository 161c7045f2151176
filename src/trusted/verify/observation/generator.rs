//! A deterministic automaton in its plainest form, and the textbook operations on it.

use std::collections::BTreeMap;
use std::hash::Hash;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::automaton::{Automaton, EventId, EventSet, Graph, StateId};
use crate::base::limits::{Limit, Limits};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State<Target = usize> {
    /// A state of some other automaton, which every string to this one leads to.
    pub label: usize,
    pub is_marked: bool,
    pub next: BTreeMap<EventId, Target>,
}

/// Its states are reachable from the first, and numbered breadth first. So two that are
/// `minimized` are equal just if their strings, marks and labels are.
#[derive(Clone, Default, PartialEq)]
pub struct Generator(pub Vec<State>);

impl<Target> State<Target> {
    /// Without the transitions for which `target` gives nothing.
    pub fn leading<T>(&self, mut target: impl FnMut(EventId, &Target) -> Option<T>) -> State<T> {
        let next = self.next.iter().filter_map(|(&event, old)| Some((event, target(event, old)?)));
        State { label: self.label, is_marked: self.is_marked, next: next.collect() }
    }
}

impl Generator {
    pub fn explore<Key: Clone + Eq + Hash>(
        start: Option<Key>,
        limits: Limits,
        mut state_of: impl FnMut(&Key) -> Result<State<Key>, Limit>,
    ) -> Result<Generator, Limit> {
        let (mut keys, mut states) =
            (IndexSet::<Key, hashbrown::DefaultHashBuilder>::from_iter(start), Vec::new());
        while let Some(key) = keys.get_index(states.len()) {
            limits.poll_states(states.len(), keys.len())?;
            let state = state_of(key)?;
            states.push(state.leading(|_, target| Some(keys.insert_full(target.clone()).0)));
        }
        Ok(Generator(states))
    }

    pub fn start(&self) -> Option<usize> {
        (!self.0.is_empty()).then_some(0)
    }

    /// The states from which one that is marked can be reached, within those that are `allowed`.
    pub fn trimmed(
        &self,
        allowed: impl Fn(&State) -> bool,
        limits: Limits,
    ) -> Result<Generator, Limit> {
        let mut sources = vec![Vec::new(); self.0.len()];
        for (source, state) in self.0.iter().enumerate().filter(|it| allowed(it.1)) {
            state.next.values().for_each(|&target| sources[target].push(source));
        }
        let mut pending = self.0.iter().positions(|it| it.is_marked && allowed(it)).collect_vec();
        let mut is_useful = vec![false; self.0.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_useful[state], true) {
                pending.extend(&sources[state]);
            }
        }
        let useful = |state: usize| is_useful[state].then_some(state);
        Generator::explore(self.start().and_then(useful), limits, |&it| {
            Ok(self.0[it].leading(|_, &to| useful(to)))
        })
    }

    /// By Moore's refinement.
    pub fn minimized(&self, limits: Limits) -> Result<Generator, Limit> {
        let (mut class, mut count) = (vec![0; self.0.len()], 0);
        loop {
            limits.check()?;
            let mut classes = IndexSet::<_, hashbrown::DefaultHashBuilder>::default();
            let row = |it: &State| {
                (
                    it.label,
                    it.is_marked,
                    it.next.iter().map(|(&event, &to)| (event, class[to])).collect_vec(),
                )
            };
            class = self.0.iter().map(|it| classes.insert_full(row(it)).0).collect();
            if std::mem::replace(&mut count, classes.len()) == count {
                break;
            }
        }
        let mut member = vec![0; count];
        class.iter().enumerate().for_each(|(state, &class)| member[class] = state);
        Generator::explore(self.start(), limits, |&it| {
            Ok(self.0[member[it]].leading(|_, &to| Some(class[to])))
        })
    }

    pub fn to_automaton(&self) -> Automaton {
        let (mut graph, mut marked) = (Graph::default(), FixedBitSet::with_capacity(self.0.len()));
        for state in &self.0 {
            graph.push_state(
                state.next.iter().map(|(&event, &target)| (event, StateId::new(target))),
            );
        }
        marked.extend(self.0.iter().positions(|it| it.is_marked));
        Automaton { graph, marked, alphabet: EventSet::default() }
    }
}
