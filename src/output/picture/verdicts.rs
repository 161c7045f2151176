//! The communication graph with a verdict on each link. The marks read without their colours.

use itertools::Itertools;

use super::build::links_graph;
use super::{Colour, Picture};
use crate::base::automaton::{AgentId, EventId};
use crate::engine::delays::{DelayVerdict, Hearing};
use crate::model::Model;

/// Plain ASCII, which no format needs escaped.
pub(super) fn mark(verdict: DelayVerdict) -> (&'static str, Colour) {
    match verdict {
        DelayVerdict::Tolerant => ("(ok)", Colour([0x1B, 0x6E, 0x2A])),
        DelayVerdict::Critical => ("(!)", Colour([0xB4, 0x53, 0x00])),
        DelayVerdict::Inherent => ("(!!)", Colour::EMPHASIS),
        DelayVerdict::Undecided => ("(?)", Colour([0x55, 0x55, 0x55])),
    }
}

pub fn judged_communication_graph(model: &Model, hearings: &[Hearing]) -> Picture {
    let verdict = |agent: AgentId, signal: EventId| {
        let links = &hearings.iter().find(|hearing| hearing.agent == agent)?.links;
        Some(links.iter().find(|(link, _)| *link == signal)?.1.verdict())
    };
    let links = |hearing: &Hearing| (hearing.agent, hearing.links.iter().map(|it| it.0).collect());
    let mut picture = links_graph(model, hearings.iter().map(links), verdict);
    let legend = DelayVerdict::ALL.iter().map(|&verdict| format!("{} {verdict}", mark(verdict).0));
    picture.notes.push(format!("If it is late: {}.", legend.format(", ")));
    picture
}
