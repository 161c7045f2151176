//! What is left of a listed SUP when some events cannot be seen.
//!
//! One pass builds an observer, and removes whatever strings that look alike disagree on. Its sets
//! of states can be exponentially many. docs/methods/observation.md says how the passes are ordered.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::automaton::{Automaton, EventId, Graph, Rows, StateId, bit, set_bit};
use crate::base::limits::{Budget, Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::reduction::minimize;
use crate::model::{Model, ObservationKind, Supervisor};
use crate::trusted::definitions::Machine;

/// Some of the strings of another automaton.
#[derive(Clone, Default)]
struct Sublanguage {
    graph: Graph,
    marked: FixedBitSet,
    /// For each state, that of the other automaton.
    origins: Vec<StateId>,
}

/// The sets of states that an observer can be in. A member below `kept` is a state of the
/// sublanguage. The others are states of the ambient language, after a string that has left it.
struct Estimates<'a> {
    model: &'a Model,
    language: &'a Sublanguage,
    ambient: &'a Graph,
    kept: usize,
    /// Each is sorted.
    sets: IndexSet<Vec<u32>, hashbrown::DefaultHashBuilder>,
    /// For each set and one more, how many kept members those before it have.
    offsets: Vec<usize>,
    members: usize,
    is_member: FixedBitSet,
}

struct Fixpoint<'a> {
    model: &'a Model,
    supervisor: &'a Supervisor,
    /// By state of SUP, the events that the plant offers.
    offered: Rows,
    hidden: Vec<u64>,
    /// The events that cannot be disabled. Nor can an initial value be refused that nobody sees.
    forced: Vec<u64>,
    limits: Limits<'a>,
}

impl Sublanguage {
    /// The reachable part without `removed`.
    fn without(self, removed: &FixedBitSet) -> Sublanguage {
        if self.graph.state_count() == 0 || removed.contains(StateId::INITIAL.index()) {
            return Sublanguage::default();
        }
        let (graph, old) =
            self.graph.reachable_part(StateId::INITIAL, |it| !removed.contains(it.index()));
        let mut marked = FixedBitSet::with_capacity(old.len());
        marked.extend(old.iter().positions(|it| self.marked.contains(it.index())));
        Sublanguage { graph, marked, origins: old.iter().map(|&it| self.origins[it]).collect() }
    }

    fn trimmed(self) -> Sublanguage {
        let marked = self.marked.ones().map(StateId::new);
        let mut blocking = self.graph.predecessors(|_| true).reaching(marked, &FixedBitSet::new());
        blocking.toggle_range(..);
        self.without(&blocking)
    }

    /// States with different origins stay apart.
    fn minimized(self, limits: Limits) -> Result<Sublanguage, Limit> {
        if self.origins.iter().all_unique() {
            return Ok(self);
        }
        let mut labels = Rows::new(2);
        for (state, origin) in self.origins.iter().enumerate() {
            labels.push(&[origin.index() as u64, self.marked.contains(state).into()]);
        }
        let smallest =
            minimize(&Machine::new(self.graph, &labels), &mut Budget::new(usize::MAX, limits))?;
        let labels = smallest.graph.states().map(|it| smallest.demand(it));
        let mut marked = FixedBitSet::with_capacity(smallest.state_count());
        marked.extend(labels.clone().positions(|it| it[1] == 1));
        let origins = labels.map(|it| StateId::new(it[0] as usize)).collect();
        Ok(Sublanguage { graph: smallest.graph.into_owned(), marked, origins })
    }
}

impl Estimates<'_> {
    fn ambient_state(&self, member: u32) -> StateId {
        match (member as usize).checked_sub(self.kept) {
            Some(state) => StateId::new(state),
            None => self.language.origins[member as usize],
        }
    }

    /// With the events of the ambient language.
    #[inline]
    fn for_each_step(&self, member: u32, mut visit: impl FnMut(EventId, u32)) {
        let own = ((member as usize) < self.kept).then(|| StateId::new(member as usize));
        let mut inside = own.into_iter().flat_map(|it| self.language.graph.from(it)).peekable();
        for (event, target) in self.ambient.from(self.ambient_state(member)) {
            let kept = inside.next_if(|it| it.0 == event).map(|it| it.1.index());
            visit(event, kept.unwrap_or(self.kept + target.index()) as u32);
        }
    }

    /// The number of the set that unobservable events reach from `kernel`.
    fn close(&mut self, kernel: &[u32]) -> usize {
        let mut is_member = std::mem::take(&mut self.is_member);
        let mut set =
            kernel.iter().copied().filter(|&it| !is_member.put(it as usize)).collect_vec();
        let mut next = 0;
        while let Some(&member) = set.get(next) {
            next += 1;
            self.for_each_step(member, |event, target| {
                if self.model.is_unobservable(event) && !is_member.put(target as usize) {
                    set.push(target);
                }
            });
        }
        set.iter().for_each(|&it| is_member.remove(it as usize));
        set.sort_unstable();
        self.is_member = is_member;
        let (size, kept) = (set.len(), set.partition_point(|&it| (it as usize) < self.kept));
        let (number, is_new) = self.sets.insert_full(set);
        if is_new {
            self.members += size;
            self.offsets.push(self.offsets[number] + kept);
        }
        number
    }

    /// The number of the pair of a set and one of its kept members.
    fn pair(&self, set: usize, member: StateId) -> StateId {
        let position = self.sets[set].binary_search(&(member.index() as u32));
        StateId::new(self.offsets[set] + position.expect("the set is closed"))
    }
}

impl Fixpoint<'_> {
    /// The events that the plant offers in SUP's state `origin`, and that are not among `allowed`.
    fn add_refused(
        &self,
        origin: StateId,
        allowed: impl Iterator<Item = EventId>,
        refused: &mut [u64],
    ) {
        let mut allowed = allowed.peekable();
        for (index, (all, &offered)) in
            refused.iter_mut().zip(self.offered.get(origin.index())).enumerate()
        {
            let own = allowed.peeking_take_while(|it| it.index() / 64 == index);
            *all |= own.fold(offered, |word, it| word & !(1 << (it.index() % 64)));
        }
    }

    /// The supremal controllable part of a trim sublanguage of SUP.
    fn controllable(&self, language: Sublanguage) -> Result<Sublanguage, Limit> {
        let (graph, mut refused) = (&language.graph, vec![0; self.forced.len()]);
        let disables_a_forced_event = |&state: &StateId| {
            refused.fill(0);
            self.add_refused(
                language.origins[state],
                graph.from(state).map(|it| it.0),
                &mut refused,
            );
            have_a_common_bit(&refused, &self.forced)
        };
        let mut doomed = graph.states().filter(disables_a_forced_event).collect_vec();
        if doomed.is_empty() {
            return Ok(language);
        }
        let (all, forced) =
            (graph.predecessors(|_| true), graph.predecessors(|it| bit(&self.forced, it.index())));
        let mut removed = FixedBitSet::new();
        while !doomed.is_empty() {
            self.limits.check()?;
            removed = forced.reaching(doomed.into_iter(), &removed);
            let settled = all.reaching(language.marked.ones().map(StateId::new), &removed);
            doomed = settled.zeroes().map(StateId::new).collect();
        }
        Ok(language.without(&removed))
    }

    /// Removes each step and each marking of `language` that some string of `ambient` which looks
    /// the same lacks in `language`, although the plant has it. `None` if there is nothing to remove.
    fn pass(
        &self,
        language: &Sublanguage,
        ambient: &Sublanguage,
    ) -> Result<Option<Sublanguage>, Limit> {
        let (model, kept) = (self.model, language.graph.state_count());
        let mut estimates = Estimates {
            model,
            language,
            ambient: &ambient.graph,
            kept,
            sets: IndexSet::default(),
            offsets: vec![0],
            members: 0,
            is_member: FixedBitSet::with_capacity(kept + ambient.graph.state_count()),
        };
        (kept > 0).then(|| estimates.close(&[0]));
        let (mut result, mut has_removed) = (Sublanguage::default(), false);
        let (mut kernels, mut targets) =
            (vec![Vec::new(); model.events.len()], vec![0; model.events.len()]);
        let (mut events, mut refused) = (Vec::new(), vec![0; self.hidden.len()]);
        for number in 0.. {
            let Some(set) = estimates.sets.get_index(number).cloned() else { break };
            self.limits.poll_states(number, estimates.members)?;
            if set.len() > 1_000 {
                self.limits.check()?;
            }
            self.limits.advance(estimates.members);
            let mut withholds_mark = false;
            refused.fill(0);
            for &member in &set {
                let origin = ambient.origins[estimates.ambient_state(member)];
                let own = ((member as usize) < kept).then(|| StateId::new(member as usize));
                let allowed = own.into_iter().flat_map(|it| language.graph.from(it)).map(|it| it.0);
                self.add_refused(origin, allowed, &mut refused);
                withholds_mark |= !model.is_prefix_closed
                    && self.supervisor.data(origin).plant_marked()
                    && !language.marked.contains(member as usize);
                estimates.for_each_step(member, |event, target| {
                    events.extend(kernels[event].is_empty().then_some(event));
                    kernels[event].push(target);
                });
            }
            if model.unobservable.kind == ObservationKind::Normal
                && have_a_common_bit(&refused, &self.hidden)
            {
                refused.fill(u64::MAX);
                withholds_mark = true;
            }
            for event in events.drain(..) {
                if model.is_unobservable(event) {
                    targets[event] = number;
                } else if !bit(&refused, event.index()) {
                    targets[event] = estimates.close(&kernels[event]);
                }
                kernels[event].clear();
            }
            for state in
                set.iter().map(|&it| it as usize).take_while(|&it| it < kept).map(StateId::new)
            {
                let (steps, before) = (language.graph.from(state), result.graph.transition_count());
                let allowed = steps.clone().filter(|it| !bit(&refused, it.0.index()));
                result.graph.push_state(
                    allowed.map(|(event, to)| (event, estimates.pair(targets[event], to))),
                );
                let was_marked = language.marked.contains(state.index());
                if was_marked && !withholds_mark {
                    result.marked.grow_and_insert(result.origins.len());
                }
                result.origins.push(language.origins[state]);
                has_removed |= was_marked && withholds_mark
                    || result.graph.transition_count() - before < steps.len();
            }
            if result.graph.transition_count() > Graph::MAX_TRANSITIONS / 2 {
                return Err(Limit::Transitions);
            }
        }
        has_removed.then(|| result.trimmed().minimized(self.limits)).transpose()
    }

    /// The supremal part of `ambient` that is observable relative to it; or one step towards the
    /// normal part. `None` if that is all of it.
    fn observable(&self, ambient: &Sublanguage) -> Result<Option<Sublanguage>, Limit> {
        let whole = Sublanguage { origins: ambient.graph.states().collect(), ..ambient.clone() };
        let Some(mut language) = self.pass(&whole, ambient)? else { return Ok(None) };
        while self.model.unobservable.kind == ObservationKind::Relative
            && let Some(smaller) = self.pass(&language, ambient)?
        {
            language = smaller;
        }
        language.origins.iter_mut().for_each(|it| *it = ambient.origins[*it]);
        Ok(Some(language))
    }
}

fn have_a_common_bit(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).any(|(a, b)| a & b != 0)
}

/// The smallest automaton for it whose states each lie in one state of SUP, or `None` if nothing is lost.
pub fn what_is_left(
    model: &Model,
    supervisor: &Supervisor,
    limits: Limits,
) -> Result<Option<Automaton>, Limit> {
    limits.enter(Phase::Observing, 0);
    let mask = |events: &mut dyn Iterator<Item = EventId>| {
        let mut mask = vec![0; model.events.len().div_ceil(64)];
        events.for_each(|event| set_bit(&mut mask, event.index()));
        mask
    };
    let is_forced = |&it: &EventId| {
        model.events[it].is_forced() || model.events[it].is_start() && model.is_unobservable(it)
    };
    let (hidden, starts) = (mask(&mut model.unobservable.events.iter()), model.start_events());
    let mut offered = Rows::new(hidden.len());
    for state in supervisor.graph.states() {
        limits.poll(state.index())?;
        let tuple = supervisor.tuple(state);
        let starts = starts.iter().filter(|&it| {
            model.plant_allows(tuple, it) && model.leads_to_a_start(&model.after(tuple, it))
        });
        let enabled = supervisor.graph.from(state).map(|it| it.0);
        offered.push(&mask(&mut enabled.chain(supervisor.data(state).disabled()).chain(starts)));
    }
    let forced = mask(&mut model.event_ids().filter(is_forced));
    let fixpoint = Fixpoint { model, supervisor, offered, hidden, forced, limits };
    let Automaton { graph, marked, alphabet } = supervisor.to_automaton(model);
    let mut language =
        fixpoint.controllable(Sublanguage { origins: graph.states().collect(), graph, marked })?;
    let mut has_lost = language.graph.state_count() < supervisor.state_count();
    while let Some(smaller) = fixpoint.observable(&language)? {
        (language, has_lost) = (fixpoint.controllable(smaller)?.minimized(limits)?, true);
    }
    Ok(has_lost.then(|| Automaton { graph: language.graph, marked: language.marked, alphabet }))
}
