//! What a certificate can establish, as data and as sentences that are each true on their own.
//!
//! A name that the certificate chose never carries meaning: its controllers and covers go by their
//! numbers, and agents and events by the model's names.

pub mod network;
pub mod observation;

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use network::{LockFact, NetworkFact, NodeFact};
use serde::Serialize;

use crate::base::automaton::EventSet;
use crate::base::count::Count;
use crate::base::diagnostic::{is_one_word, shown};
use crate::base::words::{count, exact_count};
use crate::model::{Claim, Cost, Marking, Model, Quantifier, Reading, Verdict};
use crate::trusted::definitions::{Duty, Role};

/// A longer name is left out of sentences, even if it is one word.
const LONGEST_NAME: usize = 60;

/// One of the certificate's controllers or covers.
#[derive(Clone, Debug, Serialize)]
pub struct Item {
    /// In the certificate's list, counting from 1.
    pub number: usize,
    pub name: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Controller(Item),
    ReducedSupervisor,
}

/// What a controller must do without help, and what it may not hear in doing so.
#[derive(Clone, Debug, Serialize)]
pub struct Job {
    /// `None` for a supervisor, which decides everything.
    pub agent: Option<String>,
    /// For the job of a node, its number in the certificate, counting from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<usize>,
    /// The one event that it decides, if not all of the agent's.
    pub event: Option<String>,
    pub marking: Marking,
    pub unheard: Vec<String>,
    /// Whether hearing is measured by the model's costs, and not by counting foreign events.
    pub priced: bool,
    /// Whether it is a node's job on SUP's projection.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub projected: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Fact {
    Supervisor {
        /// `None` if it is not counted. Then it is not empty.
        states: Option<Count>,
        transitions: Option<Count>,
        /// Whether the marking was ignored.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        may_block: bool,
    },
    Supremal,
    /// Only where SUP keeps some of the plant's initial states, and not all.
    InitialStates {
        kept: Count,
        dropped: Count,
        /// It holds in just those that are kept. Older certificates have none.
        condition: Option<String>,
    },
    Equivalent {
        controllers: Vec<Item>,
        /// Whether it is taken for granted that the plant starts in a state that SUP keeps.
        from_kept_initial_states: bool,
        #[serde(skip)]
        ignores_marking: bool,
    },
    /// With no agent, it disables nothing.
    OwnEventsOnly {
        controller: Item,
        agent: Option<String>,
    },
    DoesNotHear {
        controller: Item,
        agent: String,
        events: Vec<String>,
    },
    DoesJob {
        subject: Subject,
        job: Job,
        /// `None` for a factored controller.
        states: Option<usize>,
        cost: Cost,
    },
    /// Whatever does the job reaches one of the two bounds.
    LowerBound {
        job: Job,
        cost: Option<Cost>,
        states: Option<usize>,
    },
    MinimalInEvents {
        subject: Subject,
        job: Job,
        cost: Cost,
    },
    MinimalInStates {
        subject: Subject,
        job: Job,
        /// `None` for a factored controller.
        states: Option<usize>,
        cost: Cost,
    },
    MinimalInAnyWay {
        controller: Item,
        agent: Option<String>,
    },
    Cover {
        cover: Item,
        agent: String,
        cells: usize,
        reading: Reading,
        pair: Option<[usize; 2]>,
    },
    /// The supervisor that verdicts compare with satisfies (1) and (2).
    Baseline {
        states: usize,
        events: usize,
    },
    BaselineIsSmallest,
    Verdict(Judged),
    Observation(observation::ObservationFact),
    Network(NetworkFact),
    Node(NodeFact),
    Lock(LockFact),
    CannotIgnore {
        job: Job,
        events: Vec<String>,
    },
    SameAsFile {
        controllers: usize,
        /// If not, some are spelt otherwise, and both spellings have been checked.
        exactly: bool,
        #[serde(skip)]
        ignores_marking: bool,
    },
}

#[derive(Clone, Debug, Serialize)]
pub struct Judged {
    /// In the certificate's list of verdicts, counting from 1.
    pub number: usize,
    pub claim: Claim,
    pub agent: String,
    /// `None` if only the cover listed with the verdict is judged.
    pub covers: Option<Quantifier>,
    pub reading: Reading,
    /// The events or states of the supervisor compared with.
    pub than: Option<usize>,
    pub verdict: Verdict,
}

fn list(names: &[String]) -> String {
    names.iter().map(|name| shown(name)).join(", ")
}

impl Item {
    pub fn new(index: usize, name: &str) -> Item {
        Item { number: index + 1, name: name.to_owned() }
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match is_one_word(&self.name) && self.name.chars().count() <= LONGEST_NAME {
            true => write!(f, "{} (\"{}\")", self.number, self.name),
            false => write!(f, "{}", self.number),
        }
    }
}

impl Display for Subject {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Subject::Controller(item) => write!(f, "controller {item}"),
            Subject::ReducedSupervisor => f.write_str("the certificate's reduced supervisor"),
        }
    }
}

impl Job {
    pub fn new(model: &Model, role: &Role, unheard: &EventSet) -> Job {
        Job {
            agent: role.agent().map(|agent| model.agents[agent].name.to_string()),
            node: if let Duty::Node(id) = role.duty { Some(id.index() + 1) } else { None },
            event: role.event().map(|event| model.events[event].name.to_string()),
            marking: if role.marks { Marking::Each } else { Marking::Monitor },
            unheard: model.signal_names(unheard.iter()).into_iter().map(String::from).collect(),
            priced: role.is_priced(),
            projected: model.is_as_nodes_see_it(),
        }
    }

    fn amount(&self, cost: Cost) -> String {
        if self.priced { format!("a cost of {cost}") } else { count(cost, "foreign event") }
    }
}

/// Follows "the job of".
impl Display for Job {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.agent.as_deref().map(shown), self.event.as_deref().map(shown)) {
            _ if let Some(node) = self.node => write!(
                f,
                "telling exactly when SUP{} enables each event of the certificate's node {node}",
                if self.projected { "'s projection" } else { "" }
            )?,
            (None, _) => f.write_str("deciding every controllable event")?,
            (Some(agent), None) => write!(f, "deciding all controllable events of agent {agent}")?,
            (Some(agent), Some(event)) => {
                write!(f, "deciding only the event {event} of agent {agent}")?
            }
        }
        f.write_str(match self.marking {
            Marking::Each => ", and the marking",
            Marking::Monitor => ", but not the marking",
        })?;
        match &self.unheard[..] {
            [] => Ok(()),
            unheard => write!(f, ", while not hearing {}", list(unheard)),
        }
    }
}

impl Display for Judged {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} for agent {} ", self.claim, shown(&self.agent))?;
        match self.covers {
            Some(quantifier) => write!(f, "over {quantifier} cover")?,
            None => write!(f, "on the one cover of the certificate's verdict {}", self.number)?,
        }
        let unit = if self.claim == Claim::FewerEvents { "event" } else { "state" };
        let than = self.than.map(|size| {
            format!("; compared with an equivalent supervisor of {}", count(size, unit))
        });
        write!(f, " ({}{})", self.reading, than.unwrap_or_default())
    }
}

fn supervisor_sentence(size: String, may_block: bool) -> String {
    let rest =
        if may_block { "; it may block, since the marking is ignored" } else { " and nonblocking" };
    format!("SUP ({size}) keeps to the specs, and is controllable{rest}")
}

impl Fact {
    /// `size` has the numbers of states and of transitions.
    pub fn supervisor(model: &Model, size: Option<[Count; 2]>) -> Fact {
        let (states, transitions) = size.map(Into::into).unzip();
        Fact::Supervisor { states, transitions, may_block: model.is_prefix_closed }
    }

    /// The sentence for a summary, where a large count is rounded.
    pub fn in_short(&self) -> String {
        match self {
            Fact::Supervisor {
                states: Some(states),
                transitions: Some(transitions),
                may_block,
            } if !states.is_zero() => supervisor_sentence(
                format!("{}, {}", count(states, "state"), count(transitions, "transition")),
                *may_block,
            ),
            Fact::Observation(fact) => fact.in_short(),
            _ => self.to_string(),
        }
    }
}

impl Display for Fact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Fact::Equivalent { ignores_marking: true, .. }
        | Fact::SameAsFile { ignores_marking: true, .. } = self
        {
            f.write_str("with the marking ignored, ")?;
        }
        f.write_str(&match self {
            Fact::Supervisor { states: Some(states), .. } if states.is_zero() => "SUP is empty".into(),
            Fact::Supervisor { states: Some(states), transitions: Some(transitions), may_block } => {
                let size = [exact_count(states, "state"), exact_count(transitions, "transition")];
                supervisor_sentence(size.join(", "), *may_block)
            }
            Fact::Supervisor { may_block, .. } => supervisor_sentence("not counted".into(), *may_block),
            Fact::Supremal => {
                "SUP is supremal: no supervisor can enter a state that it leaves out".into()
            }
            Fact::InitialStates { kept, dropped, condition } => format!(
                "SUP starts in {kept} of the plant's initial states, and not in the other {dropped}{}",
                condition.iter().map(|condition| format!(": only where {condition}")).join("")
            ),
            Fact::Equivalent { controllers, .. } if controllers.is_empty() => {
                "any controllers are equivalent to SUP: the certificate has none".into()
            }
            Fact::Equivalent { controllers, from_kept_initial_states, .. } => format!(
"{}the plant and the certificate's {} together give exactly the closed and marked languages of SUP: (3) and (4)",
                if *from_kept_initial_states { "started in an initial state of SUP, " } else { "" },
count(controllers.len(), "controller")
            ),
            Fact::OwnEventsOnly { controller, agent: None } => {
                format!("controller {controller}, of no agent, disables no event")
            }
            Fact::OwnEventsOnly { controller, agent: Some(agent) } => format!(
                "controller {controller} disables only controllable events of agent {}",
                shown(agent)
            ),
            Fact::DoesNotHear { controller, agent, events } => format!(
                "controller {controller}, of agent {}, does not hear {}",
                shown(agent),
                list(events)
            ),
            Fact::DoesJob { subject, job, states, cost } => {
                let hears = (job.agent.is_some() || job.node.is_some()).then(|| job.amount(*cost));
                let size = [states.map_or("trackers".into(), |states| count(states, "state"))].into_iter().chain(hears).join(" and ");
                format!("{subject}, with {size}, does by itself the job of {job}")
            }
            Fact::LowerBound { job, cost, states } => {
                let states = states.map(|states| count(states, "state"));
                let needs = match (cost.map(|cost| job.amount(cost)), states) {
                    (Some(cost), Some(states)) => {
                        format!("every controller with less than {cost} needs at least {states}")
                    }
                    (Some(least), None) | (None, Some(least)) => {
                        format!("every controller needs at least {least}")
                    }
                    (None, None) => "no controller is enough".into(),
                };
                format!("{needs} for the job of {job}")
            }
            Fact::MinimalInEvents { subject, job, cost } => format!(
                "{subject} is minimal in {}, with {cost}, for the job of {job}",
                if job.priced { "cost" } else { "foreign events" }
            ),
            Fact::MinimalInStates { subject, job, states, cost } => {
                let among = (job.agent.as_ref())
                    .map(|_| format!(" among controllers with at most {},", job.amount(*cost)));
                let among = among.unwrap_or_default();
                let with = states.map(|states| format!(" with {states},")).unwrap_or_default();
                format!("{subject} is minimal in states,{with}{among} for the job of {job}")
            }
            Fact::MinimalInAnyWay { controller, agent } => format!(
                "controller {controller}, of {}, is minimal in any way",
                agent.as_ref().map_or("no agent".into(), |agent| format!("agent {}", shown(agent)))
            ),
            Fact::Cover { cover, agent, cells, reading, pair } => format!(
                "the certificate's cover {cover} for agent {} ({}; {reading}) meets {}",
                shown(agent),
                count(cells, "cell"),
                pair.map_or("(11) and (12)".into(), |[x, y]| format!(
                    "(10)-(12), with the pair ({x}, {y})"
                ))
            ),
            Fact::Baseline { states, events } => format!(
                "the supervisor that the verdicts compare with ({}, {}) satisfies (1) and (2)",
                count(states, "state"),
                count(events, "event")
            ),
            Fact::BaselineIsSmallest => {
                "the supervisor that the verdicts compare with is the smallest".into()
            }
            Fact::Verdict(judged) if judged.verdict == Verdict::Undecided => {
                format!("{judged} has any verdict")
            }
            Fact::Verdict(judged) => format!("{judged}: {}", judged.verdict),
            Fact::Observation(fact) => fact.to_string(),
            Fact::Network(fact) => fact.to_string(),
            Fact::Node(fact) => fact.to_string(),
            Fact::Lock(fact) => fact.to_string(),
            Fact::CannotIgnore { job, events } => {
                format!("no controller can ignore any of {} in the job of {job}", list(events))
            }
            Fact::SameAsFile { controllers, exactly: false, .. } => format!(
                "all that is established of the certificate's {} also holds of the controllers in the file given",
                count(controllers, "controller")
            ),
            Fact::SameAsFile { controllers, exactly: true, .. } => format!(
                "the controllers in the file given are exactly the certificate's {controllers}"
            ),
        })
    }
}
