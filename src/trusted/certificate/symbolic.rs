//! The certificate for a supervisor that is not listed.
//!
//! A slot is one of the model's, or a tracker. Trackers are numbered on from the model's slots: in a
//! controller's expressions only its own, and in `nodes` those of all controllers, one after another.
//! A plain automaton has one tracker, its state.

use serde::{Deserialize, Serialize};

use super::automaton::AutomatonData;
use super::factored::{ExprData, FactoredData};
use super::{Bound, records};
use crate::base::automaton::{EventId, PlcId, SlotId};
use crate::base::diagnostic::ascii_json;
use crate::model::{Claim, Lock, Marking, Model, Network, Quantifier, Reading, Sensor, Verdict};

/// 0 is the empty set and 1 the full one. From 2 on, they are positions in `nodes`, plus 2.
pub type NodeId = usize;

/// The index of each slot's value.
pub type State = Vec<usize>;

records! {
    pub struct SymbolicCertificate {
        pub format: u32,
        pub model: String,
        pub events: Vec<String>,
        pub hints: Hints,
        pub supervisor: DiagramClaim,
/// Of the plant's initial states, it holds in just those that SUP keeps, if those are not all.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub starts: Option<ExprData>,
        /// Each is a slot, and for each of its values an earlier node.
        pub nodes: Vec<(SlotId, Vec<NodeId>)>,
        pub controllers: Vec<SymbolicController>,
        /// Every controller is in one team.
        pub invariant: Vec<Team>,
        pub bounds: Vec<SymbolicBounds>,
        pub needed: Vec<Needed>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub claims: Option<DiagramVerdicts>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub network: Option<NetworkData>,
        /// The positions of the parts with unobservable events whose supervisor `verify` is to work out.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub listed_parts: Vec<usize>,
        /// Candidates with their costs. The bounds of a controller with no agent are then about those.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub sensors: Option<Vec<Sensor>>,
    }

    /// They can make `verify` quicker or slower, and never change what it establishes.
    pub struct Hints {
        /// Slots, from the top of the diagrams down.
        pub order: Vec<SlotId>,
        /// Slots whose initial values are passed over, to bound what can be reached.
        pub loose: Vec<SlotId>,
        /// Groups of slots that may be steered anywhere, once the groups before them can.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub peeled: Vec<Vec<SlotId>>,
    }

    pub struct DiagramClaim {
        /// In decimal, if SUP is counted.
        pub states: Option<String>,
        pub transitions: Option<String>,
        /// SUP's states are those that are in all these sets. If it is not counted, they may be more.
        pub sets: Vec<NodeId>,
        /// If it is not counted, the evidence may use only the states that these lead to.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub walks: Option<Walks>,
    }

    /// Strings of SUP from one of its initial states.
    pub struct Walks {
        pub start: State,
        pub strings: Vec<Vec<EventId>>,
    }

    pub struct SymbolicController {
        pub name: String,
        pub agent: Option<String>,
        pub own_events_only: bool,
        pub body: BodyData,
    }

    #[derive(PartialEq)]
    pub enum BodyData {
        Automaton(AutomatonData),
        Factored(FactoredData),
    }

    pub struct Team {
        pub controllers: Vec<usize>,
        /// The states of SUP and of the team that can go together are in all these sets.
        pub sets: Vec<NodeId>,
    }

    pub struct SymbolicBounds {
        pub controller: usize,
        pub event: Option<EventId>,
        pub marking: Marking,
        pub confusions: Vec<RootedConfusion>,
        /// Two states of SUP that demand opposite things. They are sample 0, which shows two states.
        pub clash: Option<[State; 2]>,
        pub bounds: Vec<Bound>,
    }

    /// Two strings from one state of SUP, to states that demand opposite things.
    pub struct RootedConfusion {
        pub root: State,
        pub strings: [Vec<EventId>; 2],
        /// The strings are equal once these events are erased.
        pub cut: Vec<EventId>,
    }

    /// Each cut is one signal, which no controller for the agent can ignore.
    pub struct Needed {
        pub agent: String,
        pub marking: Marking,
        pub confusions: Vec<RootedConfusion>,
    }
}

records! {
    /// Verdicts on the paper's claims.
    pub struct DiagramVerdicts {
        pub reading: Reading,
        /// One may serve many agents.
        pub covers: Vec<SlotCover>,
        pub verdicts: Vec<DiagramVerdict>,
    }

    /// The partition in which two states share a cell if they differ only in `forgotten`.
    pub struct SlotCover {
        pub forgotten: Vec<SlotId>,
        /// An ECC pair in one cell.
        pub pair: [State; 2],
        /// Events, each with a state whose cell it leaves.
        pub moves: Vec<(EventId, State)>,
        /// In one cell, a state that SUP marks and one that only the plant marks.
        pub marks: Option<[State; 2]>,
    }

    pub struct DiagramVerdict {
        pub claim: Claim,
        pub agent: String,
        pub covers: Quantifier,
        pub verdict: Verdict,
        /// A position in the list of covers.
        pub cover: Option<usize>,
        /// Each cut is one event, which the controller of every cover uses.
        pub confusions: Vec<RootedConfusion>,
    }
}

records! {
    /// Each node has the controller, the team and the bounds at its own position, and that controller's name.
    pub struct NetworkData {
        pub nodes: Vec<PlcData>,
        pub locks: Vec<LockData>,
    }

    /// A signal is given by its first event.
    pub struct PlcData {
        pub agents: Vec<String>,
        /// Its signals that belong to no agent.
        pub inputs: Vec<EventId>,
        pub hears: Vec<EventId>,
    }

    pub struct LockData {
        pub nodes: [PlcId; 2],
        pub signals: Vec<EventId>,
    }
}

impl NetworkData {
    pub fn of(model: &Model, Network { placement, hears, locks }: &Network) -> NetworkData {
        let node = |id: PlcId| PlcData {
            agents: placement.agents(id).map(|it| model.agents[it].name.to_string()).collect(),
            inputs: placement.inputs(id).collect(),
            hears: hears[id].iter().collect(),
        };
        let lock =
            |lock: &Lock| LockData { nodes: lock.ends, signals: lock.signals.iter().collect() };
        NetworkData {
            nodes: placement.ids().map(node).collect(),
            locks: locks.iter().map(lock).collect(),
        }
    }
}

impl SymbolicCertificate {
    pub fn to_json(&self) -> String {
        ascii_json(&serde_json::to_string(self).expect("plain data serializes"))
    }
}
