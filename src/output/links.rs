//! Who tells whom what, for the communication graph and the report.

use std::collections::BTreeMap;

use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::engine::delays::check::{DelayVerdict, Receiver};
use crate::model::Model;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Speaker {
    Agent(AgentId),
    /// For the inputs that belong to no plant.
    Outside,
}

impl Speaker {
    pub fn name(self, model: &Model) -> &str {
        match self {
            Speaker::Agent(agent) => &model.agents[agent].name,
            Speaker::Outside => "(outside)",
        }
    }
}

/// Signals, each with whether it may be late if that was judged.
pub type Signals = BTreeMap<EventId, Option<DelayVerdict>>;

/// What each speaker tells each listener.
pub struct Links(pub BTreeMap<(Speaker, AgentId), Signals>);

impl Links {
    /// `foreign` has the foreign events of each controller. An initial value is told once, and
    /// makes no link.
    pub fn new(
        model: &Model,
        foreign: impl Iterator<Item = (AgentId, EventSet)>,
        receivers: &[Receiver],
    ) -> Links {
        let mut links = BTreeMap::<_, Signals>::new();
        for (listener, events) in foreign {
            let receiver = receivers.iter().find(|receiver| receiver.agent == listener);
            for event in events.iter().filter(|&event| !model.events[event].is_start()) {
                let signal = model.events[event].signal;
                let speaker = model.owner(signal).map_or(Speaker::Outside, Speaker::Agent);
                let judged = receiver.and_then(|it| it.links.iter().find(|link| link.0 == signal));
                let verdict = judged.map(|(_, finding)| finding.verdict());
                links.entry((speaker, listener)).or_default().insert(signal, verdict);
            }
        }
        Links(links)
    }

    pub fn heard_by(&self, agent: AgentId) -> impl Iterator<Item = (Speaker, &Signals)> {
        let links = self.0.iter().filter(move |((_, listener), _)| *listener == agent);
        links.map(|((speaker, _), signals)| (*speaker, signals))
    }

    pub fn told_by(&self, speaker: Speaker) -> impl Iterator<Item = (AgentId, &Signals)> {
        let links = self.0.iter().filter(move |((other, _), _)| *other == speaker);
        links.map(|((_, listener), signals)| (*listener, signals))
    }
}

/// Plain ASCII, which no format needs escaped, and which reads without colour.
pub fn mark(verdict: DelayVerdict) -> &'static str {
    match verdict {
        DelayVerdict::Tolerant => "(ok)",
        DelayVerdict::Critical => "(!)",
        DelayVerdict::Inherent => "(!!)",
        DelayVerdict::Undecided => "(?)",
    }
}

/// The verdict that most needs attention.
pub fn worst(signals: &Signals) -> Option<DelayVerdict> {
    signals.values().flatten().copied().max_by_key(|verdict| match verdict {
        DelayVerdict::Tolerant => 0,
        DelayVerdict::Undecided => 1,
        DelayVerdict::Critical => 2,
        DelayVerdict::Inherent => 3,
    })
}
