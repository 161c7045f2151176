//! How the events that a unit hears become the signals of a scan, and in which order it takes them.

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::engine::lowering::{Unit, not_commuting, order_sensitive};
use crate::model::{Cause, Model, Supervisor};

#[derive(Clone)]
pub enum Signal {
    /// The event is a rising edge.
    Edge(EventId),
    /// A slot's value is given, and each event goes with the index of one value.
    Level(SlotId, Vec<(usize, EventId)>),
}

impl Signal {
    pub fn events(&self) -> Vec<EventId> {
        match self {
            Signal::Edge(event) => vec![*event],
            Signal::Level(_, values) => values.iter().map(|&(_, event)| event).collect(),
        }
    }
}

/// If the blocks are called in the order of the agents, these parts in turn are the order in which
/// the events occurred since the block's last call.
pub struct Scan {
    /// Read in the first scan only.
    pub starts: Vec<Signal>,
    /// What later blocks started in the last scan.
    pub from_later: Vec<Signal>,
    /// What the plant did. Their true order is unknown.
    pub from_plant: Vec<Signal>,
    /// What earlier blocks have started in this scan.
    pub from_earlier: Vec<Signal>,
    /// Groups of positions in `from_plant`, within which the order could matter.
    pub races: Vec<Vec<usize>>,
    /// Groups of positions in `from_plant`, within which the order could matter to the checks.
    pub check_races: Vec<Vec<usize>>,
    /// Pairs of an earlier block's command, and one of its own that the plant may then not offer.
    pub conflicts: Vec<[EventId; 2]>,
}

impl Scan {
    pub fn new(
        model: &Model,
        supervisor: Option<&Supervisor>,
        unit: &Unit,
        conflicts: Vec<[EventId; 2]>,
    ) -> Scan {
        let setting = |event: EventId| match model.events[event].cause {
            Cause::Input { slot, index } | Cause::Start { slot, index, .. } => Some((slot, index)),
            Cause::Automata { .. } => None,
        };
        let (mut starts, mut from_plant, mut commands) = (Vec::new(), Vec::new(), Vec::new());
        let followed = unit.logic.events();
        for event in unit.hears.union(&unit.may_hear).iter() {
            match setting(event) {
                Some((slot, _)) if model.events[event].signal == event => {
                    let values = model.signal_of(event).filter_map(|it| Some((setting(it)?.1, it)));
                    let list =
                        if model.events[event].is_start() { &mut starts } else { &mut from_plant };
                    list.push(Signal::Level(slot, values.collect()));
                }
                Some(_) => {}
                None if model.events[event].controllable => {
                    commands.push((model.owner(event), event))
                }
                None if followed.contains(event) => from_plant.push(Signal::Edge(event)),
                None => {}
            }
        }
        commands.sort();
        let (earlier, later) = commands.split_at(commands.partition_point(|it| it.0 < unit.agent));
        let edges = |list: &[(_, EventId)]| list.iter().map(|it| Signal::Edge(it.1)).collect();
        let signals = from_plant.iter().map(Signal::events).collect_vec();
        // The controllers pass over a signal that is only checked, wherever it comes.
        let is_followed =
            |events: &Vec<EventId>| events.iter().any(|it| unit.logic.rules.contains_key(it));
        let positions = signals.iter().positions(is_followed).collect_vec();
        let followed = positions.iter().map(|&position| signals[position].clone()).collect_vec();
        let mut races = order_sensitive(model, supervisor, &unit.logic, &followed);
        races.iter_mut().flatten().for_each(|member| *member = positions[*member]);
        Scan {
            starts,
            from_later: edges(later),
            from_plant,
            from_earlier: edges(earlier),
            races,
            check_races: not_commuting(&unit.logic, &unit.logic.checks, &signals),
            conflicts,
        }
    }

    /// Each group of signals whose order could matter, in the order that they are taken.
    pub fn race_names<'m>(&self, model: &'m Model) -> Vec<Vec<&'m str>> {
        let names = |group: &Vec<usize>| {
            group.iter().flat_map(|&it| model.signal_names(self.from_plant[it].events())).collect()
        };
        self.races.iter().map(names).collect()
    }

    /// The inputs whose changes count from whichever value they have in the first scan.
    pub fn open_inputs(&self, model: &Model) -> Vec<SlotId> {
        let open = |signal: &Signal| match *signal {
            Signal::Level(slot, _) => model.open_slots.contains(&slot).then_some(slot),
            Signal::Edge(_) => None,
        };
        self.from_plant.iter().filter_map(open).collect()
    }

    pub fn has_first_scan(&self, model: &Model) -> bool {
        !self.starts.is_empty() || !self.open_inputs(model).is_empty()
    }

    /// All but the initial values, in order.
    pub fn signals(&self) -> impl Iterator<Item = &Signal> {
        self.from_later.iter().chain(&self.from_plant).chain(&self.from_earlier)
    }
}
