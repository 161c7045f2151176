//! Erases events and determinizes, by the subset construction.
//!
//! It stops at the first subset whose states clash, so a set of events that is too small fails
//! fast. Subsets that overlap heavily are the slow case, exponential at worst.

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;

use super::Confusion;
use crate::base::automaton::{EventId, EventSet, Graph, Rows, StateId};
use crate::base::limits::{Budget, Limit};
use crate::trusted::definitions::{Machine, is_contradictory};

/// Whether hearing some events is enough: an observer, or a confusion.
pub enum Sufficiency {
    /// The controllers of this machine are exactly those of the original that hear nothing else.
    Sufficient {
        observer: Machine<'static>,
        /// Whether each state of the original lies in one subset only.
        is_partition: bool,
    },
    Confused(Confusion),
}

struct Subsets<'a> {
    machine: &'a Machine<'a>,
    /// By event, up to the last that is heard. A byte is quicker to test than a bit.
    is_heard: Vec<bool>,
    /// All subsets end to end, each in the order in which it was found.
    members: Vec<StateId>,
    starts: Vec<usize>,
    /// For each subset, some of its states from which unheard events reach the rest.
    origins: Vec<StateId>,
    origin_starts: Vec<usize>,
    /// For each state, the last subset that was found to hold it.
    latest_subset: Vec<StateId>,
    hashes: Vec<u64>,
    numbers: HashTable<StateId>,
    demands: Rows,
    demand: Vec<u64>,
    in_closure: FixedBitSet,
}

#[inline]
fn is_among(table: &[bool], event: EventId) -> bool {
    table.get(event.index()) == Some(&true)
}

pub fn observe(
    machine: &Machine,
    heard: &EventSet,
    budget: &mut Budget,
) -> Result<Sufficiency, Limit> {
    let width = machine.demands.width();
    let heard_events: Vec<EventId> = heard.iter().collect();
    let event_count = heard_events.last().map_or(0, |last| last.index() + 1);
    let is_heard = EventId::range(event_count).map(|event| heard.contains(event)).collect();
    let mut subsets = Subsets {
        machine,
        is_heard,
        origins: Vec::new(),
        origin_starts: vec![0],
        latest_subset: vec![StateId::NONE; machine.state_count()],
        members: Vec::new(),
        starts: vec![0],
        hashes: Vec::new(),
        numbers: HashTable::new(),
        demands: Rows::new(width),
        demand: vec![0; width],
        in_closure: FixedBitSet::with_capacity(machine.state_count()),
    };
    let confused = |observed: &[EventId]| {
        Ok(Sufficiency::Confused(Confusion::behind(machine, heard, observed)))
    };
    if subsets.close(&[StateId::INITIAL], budget)?.is_none() {
        return confused(&[]);
    }
    let mut kernels = vec![Vec::new(); event_count];
    let (mut graph, mut row) = (Graph::default(), Vec::new());
    while graph.state_count() < subsets.hashes.len() {
        let source = StateId::new(graph.state_count());
        if subsets.members.len() > 4 * machine.state_count() + (1 << 25) {
            return Err(Limit::Work);
        }
        budget.spend(heard_events.len() / 2 + 8)?;
        let members = &subsets.members[subsets.starts[source]..subsets.starts[source.index() + 1]];
        for (position, &state) in members.iter().enumerate() {
            machine.graph.read_ahead(members, position);
            for (event, target) in
                machine.graph.from(state).filter(|&(event, _)| is_among(&subsets.is_heard, event))
            {
                kernels[event].push(target);
            }
        }
        for &event in &heard_events {
            if kernels[event].is_empty() {
                continue;
            }
            let Some(target) = subsets.close(&kernels[event], budget)? else {
                let mut observed = graph.string_to(source);
                observed.push(event);
                return confused(&observed);
            };
            row.push((event, target));
            kernels[event].clear();
        }
        graph.push_state(row.drain(..));
    }
    let is_partition = subsets.members.len() == machine.state_count();
    Ok(Sufficiency::Sufficient { observer: Machine::new(graph, &subsets.demands), is_partition })
}

impl Subsets<'_> {
    /// The subset that `kernel` closes to, if that shows without following a transition: the kernel
    /// lies within it, and holds the states that it grew from.
    fn recognize(&mut self, kernel: &[StateId]) -> Option<StateId> {
        let subset = self.latest_subset[kernel[0]].get()?;
        if kernel.iter().any(|&state| self.latest_subset[state] != subset) {
            return None;
        }
        self.in_closure.extend(kernel.iter().map(|state| state.index()));
        let origins =
            &self.origins[self.origin_starts[subset]..self.origin_starts[subset.index() + 1]];
        let has_origins = origins.iter().all(|state| self.in_closure.contains(state.index()));
        kernel.iter().for_each(|state| self.in_closure.remove(state.index()));
        has_origins.then_some(subset)
    }

    /// The number of the subset that unheard events reach from `kernel`, unless its states clash.
    fn close(&mut self, kernel: &[StateId], budget: &mut Budget) -> Result<Option<StateId>, Limit> {
        if let Some(known) = self.recognize(kernel) {
            return budget.spend(kernel.len()).map(|()| Some(known));
        }
        let Subsets {
            machine, is_heard, members, in_closure, demand, starts, hashes, origins, ..
        } = self;
        let (start, origins_start) = (members.len(), origins.len());
        demand.fill(0);
        // The hash is a sum, so subsets need no sorting.
        let (mut next, mut hash) = (start, 0_u64);
        for (position, &origin) in kernel.iter().enumerate() {
            machine.graph.read_ahead(kernel, position);
            if in_closure.put(origin.index()) {
                continue;
            }
            members.push(origin);
            origins.push(origin);
            while let Some(&state) = members.get(next) {
                machine.graph.read_ahead(members, next);
                next += 1;
                for (all, word) in demand.iter_mut().zip(machine.demand(state)) {
                    *all |= word;
                    if is_contradictory(*all) {
                        return Ok(None);
                    }
                }
                let spread = (state.index() as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                hash =
                    hash.wrapping_add((spread ^ spread >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9));
                let transitions = machine.graph.from(state);
                budget.spend(transitions.len() + 1)?;
                for (event, target) in transitions {
                    if !is_among(is_heard, event) && !in_closure.put(target.index()) {
                        members.push(target);
                    }
                }
            }
        }
        let is_same = |&known: &StateId| {
            let subset = &members[starts[known]..starts[known.index() + 1]];
            hashes[known] == hash
                && subset.len() == next - start
                && subset.iter().all(|state| in_closure.contains(state.index()))
        };
        let known = self.numbers.find(hash, is_same).copied();
        let number = known.unwrap_or(StateId::new(hashes.len()));
        for &state in &members[start..] {
            in_closure.remove(state.index());
            self.latest_subset[state] = number;
        }
        if known.is_some() {
            members.truncate(start);
            origins.truncate(origins_start);
        } else {
            hashes.push(hash);
            starts.push(members.len());
            self.origin_starts.push(origins.len());
            self.demands.push(demand);
            self.numbers.insert_unique(hash, number, |&known| hashes[known]);
        }
        Ok(Some(number))
    }
}
