//! `expect` lines, and the vocabulary that they share with the commands.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::automaton::{AgentId, EventId};
use crate::diagnostic::Span;

macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($variants:tt)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { $($variants)* }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.to_possible_value().expect("no variant is skipped").get_name())
            }
        }
    };
}

words!(
    #[derive(Default)]
    Marking {
        /// Every controller obeys (8), as in the paper
        #[default]
        Each,
        /// Controllers mark all their states, and monitors carry the marking
        Monitor,
    }
);

words!(
    /// How to read part (ii) of Definition 1.
    #[derive(Default)]
    EccReading {
        /// Some clashing event leads the two plant states to different plant states
        #[default]
        One,
        /// Every clashing event does
        All,
        /// Only part (i) of Definition 1 counts
        Loose,
    }
);

words!(Claim { Prop1, Lemma1, Theorem1, Prop2, FewerEvents, FewerStates });
words!(Quantifier { Every, Some });
words!(Verdict { Holds, Refuted, Vacuous, Undecided });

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
    pub fn needs_baseline(self) -> bool {
        matches!(self, Claim::FewerEvents | Claim::FewerStates)
    }
}

#[derive(Clone, Debug)]
pub struct Expectation<Agent = AgentId, Event = EventId, Cover = usize> {
    pub expected: Expected<Agent, Event, Cover>,
    pub reading: Reading,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Expected<Agent = AgentId, Event = EventId, Cover = usize> {
    Size(Measure<Agent>, Comparison, i64),
    Events(Agent, EventUse, Vec<Event>),
    Claim(Claim, Subject<Agent, Cover>, Verdict),
}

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

#[derive(Clone, Copy, Debug)]
pub enum EventUse {
    /// Some controller ignores all of them at once.
    Ignores,
    /// No controller ignores any of them.
    Needs,
    /// They are the foreign events of the controller that `localize` gives.
    Hears,
}

#[derive(Clone, Copy, Debug)]
pub enum Subject<Agent = AgentId, Cover = usize> {
    Covers(Agent, Quantifier),
    /// Once resolved, an index into `Given::covers`.
    Cover(Cover),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::Unequal => left != right,
            Comparison::Less => left < right,
            Comparison::AtMost => left <= right,
            Comparison::Greater => left > right,
            Comparison::AtLeast => left >= right,
        }
    }
}
