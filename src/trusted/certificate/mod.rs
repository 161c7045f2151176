//! The certificate file. docs/reference/certificate-files.md describes each field.
//!
//! Events are positions in `events`, except in automata, which name them.

mod automaton;
mod factored;
mod fingerprint;
pub mod symbolic;

pub use automaton::{AutomatonData, GraphData};
pub use factored::{ExprData, FactoredData};
pub use fingerprint::fingerprint;
use serde::{Deserialize, Serialize};

use crate::base::automaton::{EventId, StateId};
use crate::base::diagnostic::ascii_json;
use crate::model::{Claim, Cost, Marking, Quantifier, Reading, Sensor, Verdict};
use crate::trusted::encodings::lrat;

/// SUP is shown by its removed states.
pub const FORMAT: u32 = 1;
/// SUP is shown on decision diagrams.
pub const DIAGRAM_FORMAT: u32 = 2;
/// Format 2 with peeled groups, with verdicts, or without the count.
pub const EXTENDED_FORMAT: u32 = 3;
/// Format 3 with a network, whose nodes the controllers are for.
pub const NETWORK_FORMAT: u32 = 4;

impl Certificate {
    pub fn to_json(&self) -> String {
        ascii_json(&serde_json::to_string(self).expect("plain data serializes"))
    }
}

/// What a certificate says that one of its controllers is.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing<'a> {
    /// This agent's.
    Local(&'a str),
    /// It belongs to no agent, and only marks.
    Monitor,
    /// It belongs to no agent, and may disable any controllable event.
    Supervisor,
}

impl ControllerClaim {
    pub fn standing(&self) -> Standing<'_> {
        match (&self.agent, self.own_events_only) {
            (Some(agent), _) => Standing::Local(agent),
            (None, true) => Standing::Monitor,
            (None, false) => Standing::Supervisor,
        }
    }
}

macro_rules! records {
    ($($item:item)*) => { $(
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(deny_unknown_fields, rename_all = "snake_case")]
        $item
    )* };
}

use records;

records! {
pub struct Certificate {
        pub format: u32,
        /// The model's `fingerprint`.
        pub model: String,
        pub events: Vec<String>,
        /// Only in format 2, where they take the place of the removed states.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub hints: Option<symbolic::Hints>,
        pub supervisor: SupervisorClaim,
/// Of the plant's initial states, it holds in just those that SUP keeps, if those are not all.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub starts: Option<ExprData>,
        pub controllers: Vec<ControllerClaim>,
        /// Every controller is in one part.
        pub invariant: Vec<InvariantPart>,
        pub bounds: Vec<RoleBounds>,
        pub reduced: Option<ReducedClaim>,
        pub covers: Vec<CoverClaim>,
        pub claims: Option<Claims>,
        /// The positions of the parts with unobservable events whose supervisor `verify` is to work out.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub listed_parts: Vec<usize>,
        /// Candidates with their costs. The bounds of a controller with no agent are then about those.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub sensors: Option<Vec<Sensor>>,
    }

    /// SUP is what remains reachable of plant × specs without the removed states.
    pub struct SupervisorClaim {
        pub states: usize,
        pub transitions: usize,
        pub removed: Vec<Removal>,
    }

    /// Each state is a list of the components' states.
    pub enum Removal {
        /// Each has an uncontrollable transition into a state removed before it.
        Uncontrollable(Vec<Vec<StateId>>),
        /// None is marked, and their transitions lead only to each other and to earlier ones.
        Blocking(Vec<Vec<StateId>>),
    }

    pub struct ControllerClaim {
        pub name: String,
        pub agent: Option<String>,
        /// It disables only controllable events of its agent; with no agent, none at all.
        pub own_events_only: bool,
        pub automaton: AutomatonData,
    }

    pub struct InvariantPart {
        pub controllers: Vec<usize>,
        /// Left out where it would be huge: then it is the set of reachable pairs.
        pub cells: Option<Vec<InvariantCell>>,
    }

    /// The states of SUP that can go with one state of each of the part's controllers.
    pub struct InvariantCell {
        pub at: Vec<StateId>,
        pub states: Vec<StateId>,
    }

    /// Lower bounds for all controllers that do the job of one of the certificate's.
    pub struct RoleBounds {
        pub controller: usize,
        /// The one event that it decides, if not all of its agent's.
        pub event: Option<EventId>,
        pub marking: Marking,
        pub confusions: Vec<ConfusionData>,
        pub samples: Vec<StatesProof>,
        pub bounds: Vec<Bound>,
    }

    /// A reduced supervisor that was shown beside the controllers. It satisfies (1) and (2).
    pub struct ReducedClaim {
        pub automaton: AutomatonData,
        pub bounds: RoleBounds,
    }

    /// Two strings of SUP that demand opposite things, and are equal once `cut` is erased.
    pub struct ConfusionData {
        pub strings: [Vec<EventId>; 2],
        pub cut: Vec<EventId>,
    }

    /// Every controller that hears only `heard` has at least `states` states.
    pub struct StatesProof {
        pub heard: Vec<EventId>,
        pub states: usize,
        /// Only this many states of SUP, from the first, are used. Absent means all.
        pub within: Option<usize>,
        /// Some of what such a controller can see of SUP.
        pub sample: GraphData,
        /// States of the sample that are pairwise apart.
        pub clique: Vec<StateId>,
        /// Distinguishing strings, one event at a time: each leads from its pair of states to a
        /// pair that clashes or is listed earlier.
        pub apart: Vec<(StateId, StateId, EventId)>,
        /// Needed if `states` is more than the clique has.
        pub refutation: Option<Vec<lrat::Step>>,
    }

    /// Every controller that does not hear `unheard` reaches one of the two bounds. An absent
    /// bound is never reached.
    pub struct Bound {
        pub cost_lower_bound: Option<Cost>,
        pub states_lower_bound: Option<usize>,
        pub unheard: Vec<EventId>,
        /// A case analysis, in preorder.
        pub cases: Vec<Case>,
    }

    pub enum Case {
        /// The controller hears this event, or it does not. Two cases follow, in that order.
        Split(EventId),
        /// Hitting all these cuts, which share no event, would reach the bound on cost.
        Confusions(Vec<usize>),
        /// This sample covers all that the controller can still afford to hear.
        Sample(usize),
    }

    pub struct CoverData {
        /// Without `targets`, states that no cell lists are cells of their own.
        pub cells: Vec<Vec<StateId>>,
        pub targets: Option<GraphData>,
    }

    /// The cover meets (11) and (12), and (10) if there is a pair.
    pub struct CoverClaim {
        pub name: String,
        pub agent: String,
        pub reading: Reading,
        pub cover: CoverData,
        pub pair: Option<[StateId; 2]>,
    }

    pub struct Claims {
        pub reading: Reading,
        /// What `fewer-events` and `fewer-states` compare with.
        pub reduced: Option<AutomatonData>,
        pub verdicts: Vec<VerdictClaim>,
        /// (agent, two strings that differ in one event, which it therefore cannot ignore).
        pub needed: Vec<(String, ConfusionData)>,
    }

    pub struct VerdictClaim {
        pub claim: Claim,
        pub agent: String,
        /// Absent when only `cover` is judged.
        pub covers: Option<Quantifier>,
        pub verdict: Verdict,
        pub cover: Option<CoverData>,
        pub impossible: Option<Impossibility>,
    }

    /// Why no cover answers a `formula::Question`.
    pub enum Impossibility {
        Refutation(Vec<lrat::Step>),
        /// The agent has no ECC pair at all.
        NoPair,
        /// Each cut is one event, which every controller uses.
        Confusions(Vec<ConfusionData>),
        States(StatesProof),
        /// Each way to begin such a cover fails, once (12) has joined what it must.
        Joins,
    }
}
