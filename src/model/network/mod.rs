//! Agents on several computers: who takes each signal, who hears it, and which locks it needs.

mod members;
mod wishes;

use std::collections::BTreeMap;

use itertools::Itertools;
pub use members::Members;
pub use wishes::{SizeRange, Wishes, WishesDraft};

use super::{Cost, Model, Name};
use crate::base::automaton::{AgentId, EventId, EventSet, LockId, MemberId, PlcId};

/// What it costs that a sensor waits for a lock. Hearing a signal costs 1.
const WAITING_SENSOR: Cost = 20;
const LOCKED_COMMAND: Cost = 3;

/// One node of a network.
#[derive(Clone, Debug)]
pub struct Plc {
    pub name: Name,
    /// Rising.
    pub members: Vec<MemberId>,
    /// The events that it takes.
    pub own: EventSet,
}

/// Each member on one node.
#[derive(Clone, Debug)]
pub struct Placement {
    pub plcs: Vec<Plc>,
    pub members: Members,
    /// By member.
    hosts: Vec<PlcId>,
}

/// A token that one of two nodes holds, and that both need for some of their signals.
#[derive(Clone, Debug)]
pub struct Lock {
    /// It starts at the first, and rests there.
    pub ends: [PlcId; 2],
    /// The first event of each.
    pub signals: EventSet,
}

/// A placement, with all that crosses between its nodes.
#[derive(Clone, Debug)]
pub struct Network {
    pub placement: Placement,
    /// By node, the signals of other nodes that it hears, each as its first event.
    pub hears: Vec<EventSet>,
    pub locks: Vec<Lock>,
}

impl Placement {
    /// `hosts` has a position in `names` for each member.
    pub fn new(members: Members, names: Vec<Name>, hosts: Vec<PlcId>) -> Placement {
        let plc = |(id, name)| {
            let own = hosts.iter().positions(|&host| host == id).map(MemberId::new).collect_vec();
            Plc { name, own: members.events_of(&own), members: own }
        };
        Placement { plcs: PlcId::range(names.len()).zip(names).map(plc).collect(), members, hosts }
    }

    pub fn ids(&self) -> impl Iterator<Item = PlcId> + Clone + use<> {
        PlcId::range(self.plcs.len())
    }

    /// `None` for an event that gives an initial value.
    pub fn taker(&self, event: EventId) -> Option<PlcId> {
        Some(self.hosts[self.members.taker(event)?])
    }

    pub fn agents(&self, plc: PlcId) -> impl Iterator<Item = AgentId> + Clone {
        self.plcs[plc].members.iter().filter_map(|&member| self.members.agent(member))
    }

    /// Its signals that belong to no agent.
    pub fn inputs(&self, plc: PlcId) -> impl Iterator<Item = EventId> {
        self.plcs[plc].members.iter().filter_map(|&member| self.members.input(member))
    }

    /// The signals that it takes. No node takes a sensor's event that is unobservable.
    pub fn takes(&self, model: &Model, plc: PlcId) -> EventSet {
        let is_taken = |&it: &EventId| model.events[it].controllable || !model.is_unobservable(it);
        model.signals_in(&self.plcs[plc].own.iter().filter(is_taken).collect())
    }

    /// Those of its inputs that need a wire.
    pub fn sensed_inputs(&self, model: &Model, plc: PlcId) -> EventSet {
        self.inputs(plc).filter(|&it| !model.is_unobservable(it)).collect()
    }

    /// In plants.
    pub fn size(&self, model: &Model, plc: PlcId) -> usize {
        self.agents(plc).map(|agent| model.agents[agent].plants.len()).sum()
    }

    pub fn named(&self, name: &str) -> Option<PlcId> {
        self.ids().find(|&id| *self.plcs[id].name == *name)
    }
}

impl Lock {
    pub fn other_end(&self, end: PlcId) -> PlcId {
        self.ends[usize::from(self.ends[0] == end)]
    }
}

impl Network {
    pub fn lock_ids(&self) -> impl Iterator<Item = LockId> + Clone + use<> {
        LockId::range(self.locks.len())
    }

    pub fn lock_name(lock: LockId) -> String {
        format!("L{}", lock.index() + 1)
    }

    /// Rising.
    pub fn locks_of(&self, signal: EventId) -> impl Iterator<Item = LockId> + Clone {
        self.lock_ids().filter(move |&lock| self.locks[lock].signals.contains(signal))
    }

    pub fn listeners(&self, signal: EventId) -> impl Iterator<Item = PlcId> + Clone {
        self.placement.ids().filter(move |&plc| self.hears[plc].contains(signal))
    }

    /// The sensors that need a lock, and the commands that do.
    pub fn locked_signals(&self, model: &Model) -> [EventSet; 2] {
        let all: EventSet = self.locks.iter().flat_map(|lock| lock.signals.iter()).collect();
        let commands = model.controllable_events();
        [all.minus(&commands), all.intersection(&commands)]
    }

    /// For a sender and a receiver, the signals that go that way.
    pub fn links(&self) -> BTreeMap<[PlcId; 2], EventSet> {
        let mut links = BTreeMap::<_, EventSet>::new();
        for receiver in self.placement.ids() {
            for signal in self.hears[receiver].iter() {
                let sender = self.placement.taker(signal).expect("initial values are not heard");
                links.entry([sender, receiver]).or_default().insert(signal);
            }
        }
        links
    }
}

impl Model {
    /// The price of putting a signal under a lock.
    pub fn lock_cost(&self, signal: EventId) -> Cost {
        if self.events[signal].controllable { LOCKED_COMMAND } else { WAITING_SENSOR }
    }

    /// The first event of each signal that has one of `events`.
    pub fn signals_in(&self, events: &EventSet) -> EventSet {
        events.iter().map(|event| self.events[event].signal).collect()
    }

    pub fn names_of_signals(&self, signals: &EventSet) -> Vec<&str> {
        signals.iter().map(|signal| &*self.events[signal].signal_name).collect()
    }

    pub fn show_signals(&self, signals: &EventSet) -> String {
        self.names_of_signals(signals).into_iter().map(super::shown).join(", ")
    }
}
