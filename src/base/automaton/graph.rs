//! A deterministic transition relation in compressed rows.

use fixedbitset::FixedBitSet;

use super::{EventId, EventSet, StateId};

/// Packed into six bytes: transitions take most of the memory of a large supervisor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, packed(2))]
pub struct Edge {
    target: StateId,
    event: EventId,
}

impl Edge {
    #[inline]
    fn unpack(&self) -> (EventId, StateId) {
        (self.event, self.target)
    }
}

/// Each state's transitions are sorted by event.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    offsets: Vec<u32>,
    edges: Vec<Edge>,
}

impl Default for Graph {
    fn default() -> Self {
        Graph { offsets: vec![0], edges: Vec::new() }
    }
}

impl Graph {
    /// Leaves room for one more state with every event.
    pub const MAX_TRANSITIONS: usize = u32::MAX as usize - (1 << 16);

    /// Adds the next state. Its transitions must come in the order of their events.
    #[inline]
    pub fn push_state(&mut self, transitions: impl IntoIterator<Item = (EventId, StateId)>) {
        let start = self.edges.len();
        self.edges.extend(transitions.into_iter().map(|(event, target)| Edge { event, target }));
        debug_assert!(self.edges[start..].is_sorted_by(|a, b| a.unpack().0 < b.unpack().0));
        self.offsets.push(u32::try_from(self.edges.len()).expect("transitions are limited"));
    }

    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + Clone + use<> {
        StateId::range(self.state_count())
    }

    #[inline]
    fn row(&self, state: StateId) -> &[Edge] {
        &self.edges[self.offsets[state] as usize..self.offsets[state.index() + 1] as usize]
    }

    #[inline]
    pub fn from(
        &self,
        state: StateId,
    ) -> impl ExactSizeIterator<Item = (EventId, StateId)> + Clone + use<'_> {
        self.row(state).iter().map(Edge::unpack)
    }

    /// For loops over scattered `states`: every so often, reads ahead of `position`. Loads that do not
    /// depend on each other overlap, where the loop's own would each wait for memory.
    #[inline]
    pub fn read_ahead(&self, states: &[StateId], position: usize) {
        const BATCH: usize = 32;
        if position.is_multiple_of(BATCH) && self.edges.len() > 1 << 17 {
            let ends = |&state: &StateId| {
                [self.row(state).first(), self.row(state).last()]
                    .map(|edge| edge.map_or(0, |edge| edge.unpack().0.index()))
            };
            std::hint::black_box(
                states[position..].iter().take(BATCH).flat_map(ends).sum::<usize>(),
            );
        }
    }

    pub fn transitions(&self) -> impl Iterator<Item = (StateId, EventId, StateId)> + '_ {
        self.states()
            .flat_map(|source| self.from(source).map(move |(event, to)| (source, event, to)))
    }

    /// The events that have a transition.
    pub fn events(&self) -> EventSet {
        self.edges.iter().map(|edge| edge.event).collect()
    }

    /// The events that have a transition other than a self-loop.
    pub fn moving_events(&self) -> EventSet {
        self.transitions()
            .filter(|(source, _, target)| source != target)
            .map(|(_, event, _)| event)
            .collect()
    }

    /// The position of a transition in `transitions`.
    #[inline]
    pub fn position(&self, state: StateId, event: EventId) -> Option<usize> {
        let within = self.row(state).binary_search_by_key(&event, |edge| edge.event).ok()?;
        Some(self.offsets[state] as usize + within)
    }

    #[inline]
    pub fn step(&self, state: StateId, event: EventId) -> Option<StateId> {
        self.position(state, event).map(|position| self.edges[position].target)
    }

    /// The state that `string` leads to from the initial state.
    pub fn run(&self, string: &[EventId]) -> Option<StateId> {
        string.iter().try_fold(StateId::INITIAL, |state, &event| self.step(state, event))
    }

    /// The part reachable from `start` through states that `keep` accepts, numbered breadth
    /// first, and the old number of each of its states.
    pub fn reachable_part(
        &self,
        start: StateId,
        keep: impl Fn(StateId) -> bool,
    ) -> (Graph, Vec<StateId>) {
        let mut renamed = vec![StateId::NONE; self.state_count()];
        renamed[start] = StateId::INITIAL;
        let (mut part, mut order) = (Graph::default(), vec![start]);
        while let Some(&old) = order.get(part.state_count()) {
            part.push_state(self.from(old).filter(|&(_, to)| keep(to)).map(|(event, to)| {
                if renamed[to] == StateId::NONE {
                    renamed[to] = StateId::new(order.len());
                    order.push(to);
                }
                (event, renamed[to])
            }));
        }
        (part, order)
    }

    /// The first of the shortest strings that lead to `goal`. The numbering must be breadth first.
    pub fn string_to(&self, goal: StateId) -> Vec<EventId> {
        let mut parents = vec![(StateId::INITIAL, EventId::default())];
        for (source, event, target) in self.transitions() {
            if parents.len() > goal.index() {
                break;
            } else if target.index() == parents.len() {
                parents.push((source, event));
            }
        }
        let (mut string, mut state) = (Vec::new(), goal);
        while state != StateId::INITIAL {
            string.push(parents[state].1);
            state = parents[state].0;
        }
        string.reverse();
        string
    }

    /// The reverse of the transitions whose events `keep` accepts.
    pub fn predecessors(&self, keep: impl Fn(EventId) -> bool) -> Predecessors {
        let mut offsets = vec![0_u32; self.state_count() + 1];
        for edge in self.edges.iter().filter(|edge| keep(edge.event)) {
            offsets[edge.target] += 1;
        }
        let mut total = 0;
        for offset in &mut offsets {
            total += *offset;
            *offset = total;
        }
        let mut sources = vec![StateId::INITIAL; total as usize];
        for source in self.states() {
            for (_, target) in self.from(source).filter(|&(event, _)| keep(event)) {
                offsets[target] -= 1;
                sources[offsets[target] as usize] = source;
            }
        }
        Predecessors { offsets, sources }
    }
}

pub struct Predecessors {
    offsets: Vec<u32>,
    sources: Vec<StateId>,
}

impl Predecessors {
    #[inline]
    pub fn of(&self, state: StateId) -> &[StateId] {
        &self.sources[self.offsets[state] as usize..self.offsets[state.index() + 1] as usize]
    }

    /// The states that can reach one of `goals` without touching one of `avoided`, and `avoided`.
    pub fn reaching(
        &self,
        goals: impl Iterator<Item = StateId>,
        avoided: &FixedBitSet,
    ) -> FixedBitSet {
        let mut found = avoided.clone();
        found.grow(self.offsets.len() - 1);
        let mut queue: Vec<StateId> = goals.filter(|goal| !found.put(goal.index())).collect();
        let mut next = 0;
        while let Some(&state) = queue.get(next) {
            next += 1;
            queue.extend(self.of(state).iter().filter(|source| !found.put(source.index())));
        }
        found
    }
}
