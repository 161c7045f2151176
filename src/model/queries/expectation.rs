//! `expect` lines, and the vocabulary that they share with the commands.

use serde::{Deserialize, Serialize};

use crate::base::automaton::{AgentId, EventId};
use crate::base::diagnostic::Span;
use crate::base::words::words;
use crate::model::expr::Comparison;

words!(
    /// Who decides which strings are marked.
    #[derive(Default)]
    #[non_exhaustive]
    Marking {
        /// Every controller obeys (8), as in the paper.
        #[default]
        Each = "each",
        /// Controllers mark all their states, and monitors carry the marking.
        Monitor = "monitor",
    }
);

words!(
    /// How to read part (ii) of Definition 1.
    #[derive(Default)]
    #[non_exhaustive]
    EccReading {
        /// Some clashing event leads the two plant states to different plant states.
        #[default]
        One = "one",
        /// Every clashing event does.
        All = "all",
        /// Only part (i) of Definition 1 counts.
        Loose = "loose",
    }
);

words!(
    /// One of the paper's claims about an agent's controller. docs/methods/claims.md gives the readings.
    #[non_exhaustive]
    Claim {
        /// A cell with an ECC pair has a self-loop on another agent's controllable event.
        Prop1 = "prop1",
        /// Under the lemma's premises, the controller ignores such an event.
        Lemma1 = "lemma1",
        /// It ignores some controllable event of another agent.
        Theorem1 = "theorem1",
        /// The controllers satisfy (3) and (4).
        Prop2 = "prop2",
        /// It uses fewer events than the reduced supervisor.
        FewerEvents = "fewer-events",
        /// It has fewer states than the reduced supervisor.
        FewerStates = "fewer-states",
    }
);

words!(
    /// Which of the covers that meet (10)-(12) a claim is about.
    Quantifier {
        /// All of them, as the paper has it.
        Every = "every",
        /// One that is chosen well.
        Some = "some",
    }
);

words!(
    /// What became of a claim.
    #[non_exhaustive]
    Verdict {
        /// It is proved.
        Holds = "holds",
        /// It is proved false.
        Refuted = "refuted",
        /// No cover meets (10), so it says nothing.
        Vacuous = "vacuous",
        /// A limit was reached first.
        Undecided = "undecided",
    }
);

/// The choices that fix what Definition 2 means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub ecc: EccReading,
    pub overlap: bool,
    /// `Monitor` drops (8).
    pub marking: Marking,
}

impl std::fmt::Display for Reading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let family = if self.overlap { "cells may overlap" } else { "partitions" };
        let marking = if self.marking == Marking::Monitor { ", without (8)" } else { "" };
        write!(f, "{family}, ECC reading `{}`{marking}", self.ecc)
    }
}

impl Claim {
    /// Whether it compares with the reduced supervisor.
    pub(crate) fn needs_baseline(self) -> bool {
        matches!(self, Claim::FewerEvents | Claim::FewerStates)
    }
}

/// One `expect` line.
#[derive(Clone, Debug)]
pub struct Expectation<Agent = AgentId, Event = EventId, Cover = usize> {
    pub expected: Expected<Agent, Event, Cover>,
    pub reading: Reading,
    pub span: Span,
}

/// What an `expect` line says.
#[derive(Clone, Debug)]
pub enum Expected<Agent = AgentId, Event = EventId, Cover = usize> {
    Size(Measure<Agent>, Comparison, num_bigint::BigInt),
    Events(Agent, EventUse, Vec<Event>),
    /// Each of them is in some string of SUP.
    Occurs(Vec<Event>),
    Claim(Claim, ClaimSubject<Agent, Cover>, Verdict),
}

/// A size that can be expected.
#[derive(Clone, Copy, Debug)]
pub enum Measure<Agent = AgentId> {
    States,
    Transitions,
    ReducedStates,
    ControllerStates(Agent),
    Foreign(Agent),
    Cost(Agent),
}

impl<Agent> Measure<Agent> {
    pub fn try_map<New, E>(
        &self,
        rename: impl FnOnce(&Agent) -> Result<New, E>,
    ) -> Result<Measure<New>, E> {
        Ok(match self {
            Measure::States => Measure::States,
            Measure::Transitions => Measure::Transitions,
            Measure::ReducedStates => Measure::ReducedStates,
            Measure::ControllerStates(agent) => Measure::ControllerStates(rename(agent)?),
            Measure::Foreign(agent) => Measure::Foreign(rename(agent)?),
            Measure::Cost(agent) => Measure::Cost(rename(agent)?),
        })
    }
}

/// What can be expected of an agent and some events.
#[derive(Clone, Copy, Debug)]
pub enum EventUse {
    /// Some controller ignores all of them at once.
    Ignores,
    /// No controller ignores any of them.
    Needs,
    /// They are the foreign events of the controller that `localize` gives.
    Hears,
}

/// The covers that an expected verdict is about.
#[derive(Clone, Copy, Debug)]
pub enum ClaimSubject<Agent = AgentId, Cover = usize> {
    Covers(Agent, Quantifier),
    /// Once resolved, an index into `Given::covers`.
    Cover(Cover),
}
