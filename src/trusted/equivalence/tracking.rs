//! The product of SUP with a team of controllers.

use fixedbitset::FixedBitSet;
use hashbrown::HashSet;

use super::Conduct;
use crate::base::automaton::{Automaton, EventId, Layout, RowSet, StateId};
use crate::base::limits::{Limit, Limits};
use crate::model::{Model, Supervisor};

const SET_ASIDE: StateId = StateId::RESERVED;

/// A set of pairs (state of SUP, state of a team of controllers) that holds the initial pair and is
/// closed under the events that both allow. For one controller it is its cover.
pub struct Tracking<'a> {
    members: Vec<&'a Automaton>,
    layout: Layout,
    /// A team state is the number of a tuple of its members' states.
    tuples: RowSet,
    is_marked: Vec<bool>,
    /// For each team state and event, the next team state, once it has been asked for.
    successors: Vec<Option<StateId>>,
    event_count: usize,
    /// Most states of SUP pair with one team state, so only the others are hashed.
    first: Vec<StateId>,
    others: Vec<(StateId, StateId)>,
    other_set: HashSet<(StateId, StateId)>,
    pub conduct: Conduct,
}

impl<'a> Tracking<'a> {
    /// The smallest such set. SUP and the members must have states.
    pub fn reachable(
        model: &Model,
        supervisor: &Supervisor,
        members: Vec<&'a Automaton>,
        limits: Limits,
    ) -> Result<Self, Limit> {
        Tracking::closure(model, supervisor, members, [], limits)
    }

    /// The smallest such set that holds `seeds`, each a state of SUP and one of each member.
    pub fn closure<'s>(
        model: &Model,
        supervisor: &Supervisor,
        members: Vec<&'a Automaton>,
        seeds: impl IntoIterator<Item = (StateId, &'s [StateId])>,
        limits: Limits,
    ) -> Result<Self, Limit> {
        let layout = Layout::new(members.iter().map(|member| member.state_count()));
        let count = supervisor.state_count();
        let mut tracking = Tracking {
            members,
            tuples: RowSet::new(layout.width),
            layout,
            is_marked: Vec::new(),
            successors: Vec::new(),
            event_count: model.events.len(),
            first: vec![StateId::NONE; count],
            others: Vec::new(),
            other_set: HashSet::new(),
            conduct: Conduct { lax_marks: FixedBitSet::with_capacity(count), ..Conduct::default() },
        };
        let start = tracking.number(&tracking.layout.initial());
        tracking.insert(StateId::INITIAL, start);
        for (state, tuple) in seeds {
            let team_state = tracking.number(&tracking.layout.pack(tuple));
            tracking.insert(state, team_state);
        }
        // SUP is numbered breadth first, so a state is paired before its turn, unless the team
        // blocked the way to it. Such a state is set aside, and pairs with it later go to `others`.
        for state in supervisor.graph.states() {
            limits.poll_states(state.index(), state.index().max(tracking.others.len()))?;
            match tracking.first[state].get() {
                Some(team_state) => tracking.visit(supervisor, state, team_state),
                None => tracking.first[state] = SET_ASIDE,
            }
        }
        let mut next = 0;
        while let Some(&(state, team_state)) = tracking.others.get(next) {
            limits.poll_states(next, tracking.others.len())?;
            tracking.visit(supervisor, state, team_state);
            next += 1;
        }
        Ok(tracking)
    }

    #[inline]
    fn visit(&mut self, supervisor: &Supervisor, state: StateId, team_state: StateId) {
        for (event, target) in supervisor.graph.from(state) {
            match self.step(team_state, event) {
                Some(next) => self.insert(target, next),
                None => self.conduct.is_too_strict = true,
            }
        }
        let data = supervisor.data(state);
        for event in data.disabled() {
            if !self.conduct.lax_events.contains(event) && self.step(team_state, event).is_some() {
                self.conduct.lax_events.insert(event);
            }
        }
        if data.marked() && !self.is_marked[team_state] {
            self.conduct.is_too_strict = true;
        } else if data.withholds_mark() && self.is_marked[team_state] {
            self.conduct.lax_marks.insert(state.index());
        }
    }

    #[inline]
    fn insert(&mut self, state: StateId, team_state: StateId) {
        let first = &mut self.first[state];
        if *first == StateId::NONE {
            *first = team_state;
        } else if *first != team_state && self.other_set.insert((state, team_state)) {
            self.others.push((state, team_state));
        }
    }

    fn number(&mut self, tuple: &[u64]) -> StateId {
        let number = self.tuples.insert(tuple);
        if number == self.is_marked.len() {
            let mut members = self.members.iter().zip(&self.layout.fields);
            self.is_marked.push(members.all(|(member, field)| member.is_marked(field.get(tuple))));
            self.successors.resize(self.successors.len() + self.event_count, None);
        }
        StateId::new(number)
    }

    #[inline]
    fn step(&mut self, team_state: StateId, event: EventId) -> Option<StateId> {
        let slot = team_state.index() * self.event_count + event.index();
        if self.successors[slot].is_none() {
            self.successors[slot] =
                Some(self.compute_step(team_state, event).unwrap_or(StateId::NONE));
        }
        self.successors[slot]?.get()
    }

    #[cold]
    fn compute_step(&mut self, team_state: StateId, event: EventId) -> Option<StateId> {
        let mut tuple = self.tuples.rows.get(team_state.index()).to_vec();
        for (member, field) in self.members.iter().zip(&self.layout.fields) {
            let target = member.follow(field.get(&tuple), event)?;
            field.set(&mut tuple, target);
        }
        Some(self.number(&tuple))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (StateId, StateId)> + '_ {
        let firsts = StateId::range(self.first.len()).zip(self.first.iter().copied());
        firsts.filter(|&(_, team_state)| team_state != SET_ASIDE).chain(self.others.iter().copied())
    }

    pub fn member_state(&self, team_state: StateId, member: usize) -> StateId {
        self.layout.fields[member].get(self.tuples.rows.get(team_state.index()))
    }

    /// For each team state that occurs: its members' states, and the states of SUP that go with it.
    pub fn cells(&self) -> Vec<(Vec<StateId>, Vec<StateId>)> {
        let mut cells = vec![Vec::new(); self.tuples.len()];
        self.pairs().for_each(|(state, team_state)| cells[team_state].push(state));
        cells.iter_mut().for_each(|cell| cell.sort_unstable());
        let tuples =
            (0..self.tuples.len()).map(|number| self.layout.unpack(self.tuples.rows.get(number)));
        let mut cells: Vec<_> = tuples.zip(cells).filter(|(_, cell)| !cell.is_empty()).collect();
        cells.sort_unstable();
        cells
    }
}
