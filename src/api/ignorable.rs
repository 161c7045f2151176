use serde_json::{Value, json};

use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use super::synthesize::Supervisor;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::distribution::usual_marking;
use crate::engine::needs::{Needs, ignorable};
use crate::engine::trackers::Reason;
use crate::model::Marking;
use crate::output::json;
use crate::output::needs::{ignorable_blocks, needs_json};
use crate::output::page::{Block, Page};
use crate::output::supervisor::{supervisor_json, supervisor_line};
use crate::trusted::certificate::symbolic::SymbolicCertificate;

/// Which events each agent can ignore, one at a time: the true part of the paper's Theorem 1.
pub struct Ignorable<'m> {
    pub(super) supervisor: Supervisor<'m>,
    pub(super) needs: Vec<Needs>,
    marking: Marking,
    certificate: SymbolicCertificate,
}

impl Model {
    /// Decides that for `agents`, or for all if there are none. SUP may have any size.
    pub fn ignorable_events(&self, agents: &[String], options: &Options) -> Result<Ignorable<'_>> {
        let (agents, limits) = (self.agents_named(agents)?, options.limits());
        self.nonempty_supervisor(options, limits)?.ignorable(&agents, options, limits)
    }
}

impl<'m> Supervisor<'m> {
    pub(super) fn ignorable(
        self,
        agents: &[AgentId],
        options: &Options,
        limits: Limits,
    ) -> Result<Ignorable<'m>> {
        let marking = options.marking_or(usual_marking(self.model, &self.solved, limits));
        let (needs, certificate) = ignorable(self.model, &self.solved, agents, marking, limits)?;
        Ok(Ignorable { supervisor: self, needs, marking, certificate })
    }
}

impl Ignorable<'_> {
    /// The text of a certificate for SUP, and for the events that cannot be ignored.
    pub fn certificate(&self) -> String {
        self.certificate.to_json()
    }

    pub(super) fn page(&self) -> Page {
        let Supervisor { model, solved, .. } = &self.supervisor;
        let carrier = if self.marking == Marking::Each { "each controller" } else { "monitors" };
        let summary = format!("{}\nThe marking is in {carrier}.\n", supervisor_line(&solved.size));
        Page(
            [Block::Lines(summary)]
                .into_iter()
                .chain(ignorable_blocks(model, &self.needs))
                .collect(),
        )
    }

    pub(super) fn fields(&self) -> Value {
        let Supervisor { model, solved, .. } = &self.supervisor;
        json!({"supervisor": supervisor_json(&solved.size), "marking": self.marking, "events": needs_json(model, &self.needs)})
    }
}

impl Outcome for Ignorable<'_> {
    fn answer(&self) -> Answer {
        let reasons = self.needs.iter().flat_map(|needs| &needs.signals);
        Answer::of_all(
            reasons.map(|(_, reason)| (!matches!(reason, Reason::Undecided)).then_some(true)),
        )
    }

    fn to_text(&self, width: usize) -> String {
        self.page().text(width)
    }

    fn to_html(&self) -> String {
        self.page().html()
    }

    fn to_json(&self) -> String {
        json::text(self.fields())
    }
}
