//! Two strings that a controller would confuse, which prove that it must hear more.

use fixedbitset::FixedBitSet;

use crate::base::automaton::{EventId, EventSet, StateId};
use crate::model::Model;
use crate::trusted::certificate::ConfusionData;
use crate::trusted::definitions::{Machine, Role, clashes};

/// Two strings that a controller must tell apart.
#[derive(Clone, Debug)]
pub struct Confusion {
    /// They demand opposite things, and are equal once the events of `cut` are erased.
    pub strings: [Vec<EventId>; 2],
    /// Every controller changes state on at least one of these.
    pub cut: EventSet,
}

/// A confusion as a user is shown it.
#[derive(Clone)]
pub struct Dispute {
    /// The one that wants "yes" first.
    pub strings: [Vec<EventId>; 2],
    /// `None` for the marking.
    pub event: Option<EventId>,
    pub cut: EventSet,
}

impl Dispute {
    /// "after s … but after t …", without a full stop.
    pub fn describe(&self, model: &Model) -> String {
        let [yes, no] = self.strings.each_ref().map(|string| model.show_string(string));
        match self.event {
            Some(event) => format!(
                "it must allow {} after {yes}, and disable it after {no}",
                model.show_event(event)
            ),
            None => format!("it must mark {yes}, and not mark {no}"),
        }
    }
}

struct Visit {
    state: StateId,
    parent: u32,
    event: EventId,
    length: u32,
}

impl Confusion {
    /// The strings must look alike through `heard`. The cut is made as small as they allow.
    pub fn new(strings: [Vec<EventId>; 2], heard: &EventSet) -> Confusion {
        let occurring: EventSet = strings.iter().flatten().copied().collect();
        let (mut harmless, mut cut) = (heard.clone(), EventSet::default());
        for event in occurring.minus(heard).iter() {
            harmless.insert(event);
            if !harmless.project(&strings[0]).eq(harmless.project(&strings[1])) {
                harmless.remove(event);
                cut.insert(event);
            }
        }
        Confusion { strings, cut }
    }

    /// One for each event outside `heard` that leads from some state to one that it clashes with.
    /// These may lie deeper than an observer can go.
    pub fn of_single_steps(machine: &Machine, heard: &EventSet) -> Vec<Confusion> {
        let (mut settled, mut found) = (heard.clone(), Vec::new());
        for (source, event, target) in machine.graph.transitions() {
            if !settled.contains(event) && machine.clash(source, target) {
                settled.insert(event);
                let before = machine.graph.string_to(source);
                let after = before.iter().copied().chain([event]).collect();
                found.push(Confusion::new([before, after], heard));
            }
        }
        found
    }

    /// Short strings that look like `observed` and clash. There must be some.
    pub fn behind(machine: &Machine, heard: &EventSet, observed: &[EventId]) -> Confusion {
        let mut visits: Vec<Visit> = Vec::new();
        let mut entries = vec![Visit {
            state: StateId::INITIAL,
            parent: 0,
            event: EventId::default(),
            length: 0,
        }];
        let mut seen = FixedBitSet::with_capacity(machine.state_count());
        for position in 0..=observed.len() {
            let layer_start = visits.len();
            let mut demand = vec![0; machine.demands.width()];
            // Both queues are ordered by length, so taking the shorter head keeps strings shortest.
            let mut entering = std::mem::take(&mut entries).into_iter().peekable();
            let mut inside = std::collections::VecDeque::<Visit>::new();
            loop {
                let limit = inside.front().map_or(u32::MAX, |visit| visit.length);
                let Some(visit) =
                    entering.next_if(|visit| visit.length <= limit).or_else(|| inside.pop_front())
                else {
                    break;
                };
                if seen.put(visit.state.index()) {
                    continue;
                }
                let (state, parent, length) = (visit.state, visits.len() as u32, visit.length + 1);
                visits.push(visit);
                if clashes(&demand, machine.demand(state)) {
                    return Confusion::new(clashing_strings(machine, &visits, layer_start), heard);
                }
                demand.iter_mut().zip(machine.demand(state)).for_each(|(all, word)| *all |= word);
                for (event, state) in machine.graph.from(state) {
                    if observed.get(position) == Some(&event) {
                        entries.push(Visit { state, parent, event, length });
                    } else if !heard.contains(event) && !seen.contains(state.index()) {
                        inside.push_back(Visit { state, parent, event, length });
                    }
                }
            }
            visits[layer_start..].iter().for_each(|visit| seen.remove(visit.state.index()));
        }
        unreachable!("the observer found a clash after this string")
    }

    pub fn describe(&self, model: &Model, machine: &Machine, role: &Role) -> String {
        self.dispute(machine, role).describe(model)
    }

    pub fn dispute(&self, machine: &Machine, role: &Role) -> Dispute {
        let (strings, event) = self.oriented(machine, role);
        Dispute { strings: strings.map(Vec::from), event, cut: self.cut.clone() }
    }

    /// The string that wants "yes" first, and the event in dispute unless it is the marking.
    pub fn oriented(&self, machine: &Machine, role: &Role) -> ([&[EventId]; 2], Option<EventId>) {
        let [a, b] = &self.strings;
        let orientations = [[&a[..], b], [b, a]].into_iter();
        let dispute = |strings: [&[EventId]; 2]| {
            machine.disputed(role, machine.graph.run(strings[0])?, machine.graph.run(strings[1])?)
        };
        orientations
            .filter_map(|strings| Some((strings, dispute(strings)?)))
            .next()
            .expect("the strings clash")
    }
}

/// The last visit clashes with an earlier one of its layer. One on its own path is best: then the
/// strings differ only in their ends, and the cut is small.
fn clashing_strings(machine: &Machine, visits: &[Visit], layer_start: usize) -> [Vec<EventId>; 2] {
    let path = |end: usize| {
        std::iter::successors(Some(end), |&at| (at > 0).then(|| visits[at].parent as usize))
    };
    let last = visits.len() - 1;
    let mut candidates = path(last).take_while(|&at| at >= layer_start).chain(layer_start..last);
    let other = candidates
        .find(|&at| machine.clash(visits[at].state, visits[last].state))
        .expect("some visit made the demand");
    [other, last].map(|end| {
        let mut string: Vec<_> =
            path(end).filter(|&at| at > 0).map(|at| visits[at].event).collect();
        string.reverse();
        string
    })
}

impl From<&Confusion> for ConfusionData {
    fn from(confusion: &Confusion) -> ConfusionData {
        ConfusionData { strings: confusion.strings.clone(), cut: confusion.cut.iter().collect() }
    }
}
