//! What a certificate establishes about a network.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde::Serialize;

use super::Item;
use crate::base::words::count;
use crate::model::shown;

/// The theorem of docs/methods/nodes.md, for the certificate's nodes and locks.
#[derive(Clone, Debug, Serialize)]
pub struct NetworkFact {
    pub nodes: usize,
    pub locks: usize,
    /// Whether it is taken for granted that the plant starts in a state that SUP keeps.
    pub from_kept_initial_states: bool,
    pub may_block: bool,
    /// Whether some events are unobservable, so that the nodes follow SUP's projection.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub projected: bool,
}

/// What is on a node, and what it hears from others.
#[derive(Clone, Debug, Serialize)]
pub struct NodeFact {
    pub node: Item,
    pub agents: Vec<String>,
    pub inputs: Vec<String>,
    pub hears: Vec<String>,
}

/// Which signals need a lock.
#[derive(Clone, Debug, Serialize)]
pub struct LockFact {
    /// In the certificate's list, counting from 1.
    pub number: usize,
    pub nodes: [Item; 2],
    pub sensors: Vec<String>,
    pub commands: Vec<String>,
}

/// "the agents A, B", or "no agent".
fn listed(names: &[String], noun: &str) -> String {
    let plural = if names.len() == 1 { "" } else { "s" };
    match names {
        [] => format!("no {noun}"),
        _ => format!("the {noun}{plural} {}", names.iter().map(|name| shown(name)).join(", ")),
    }
}

impl Display for NetworkFact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (nodes, locks) = (count(self.nodes, "node"), count(self.locks, "lock"));
        let marking = match self.may_block {
            true => "the marking is ignored, so they may block",
            false => "once all messages have arrived, a marked state can be reached",
        };
        let start = match self.from_kept_initial_states {
            true => "the plant starts in an initial state of SUP, which every node is told first; ",
            false => "",
        };
        let (sup, offered) = match self.projected {
            true => ("SUP's projection", "the plant can do each command that a node takes; "),
            false => ("SUP", ""),
        };
        write!(
            f,
            "under any delay, the events of the certificate's {nodes} with {locks}, in the order in \
             which they are taken, are a string of {sup}, and every string of {sup} can be taken so; \
             {marking}; all provided that {start}{offered}a node takes an event of its own only where its \
             controller enables it and while it holds every lock that lists it; in the same step it \
             sends it to all that hear it; a controller follows each such event as it is taken or \
             arrives; a lock is held by one node at a time, and can always be passed on; and all events \
             and locks that are sent arrive once each, in one causal order"
        )
    }
}

impl Display for NodeFact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the certificate's node {} has {}; beside those it takes {}; and of other nodes it hears {}",
            self.node,
            listed(&self.agents, "agent"),
            listed(&self.inputs, "input"),
            listed(&self.hears, "signal")
        )
    }
}

impl Display for LockFact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let LockFact { number, nodes: [first, second], sensors, commands } = self;
        let (sensors, commands) = (listed(sensors, "sensor event"), listed(commands, "command"));
        write!(
            f,
            "the certificate's lock {number}, between nodes {first} and {second}, lists {commands}; and {sensors}"
        )
    }
}
