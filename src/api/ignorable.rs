use serde_json::{Value, json};

use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, HOW_TO_ASK, Outcome, texts_from_page};
use super::synthesize::Supervisor;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::localize::needed_events::{Needs, ignorable};
use crate::engine::localize::symbolic::Reason;
use crate::engine::localize::usual_marking;
use crate::model::Marking;
use crate::output::detail::Detail;
use crate::output::json;
use crate::output::needs::{ignorable_blocks, ignorable_totals, needs_json};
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
        let marking = options.marking_or(usual_marking(self.model, &self.sup, limits));
        let (needs, certificate) = ignorable(self.model, &self.sup, agents, marking, limits)?;
        Ok(Ignorable { supervisor: self, needs, marking, certificate })
    }
}

impl Ignorable<'_> {
    /// The text of a certificate for SUP, and for the events that cannot be ignored.
    pub fn certificate(&self) -> String {
        self.certificate.to_json()
    }

    /// `caveat` says what else was asked, and has no answer.
    pub(super) fn page_with(&self, caveat: Option<&str>, detail: &Detail) -> Page {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let carrier = if self.marking == Marking::Each { "each controller" } else { "monitors" };
        let mut blocks = vec![Block::Lines(supervisor_line(&sup.size) + "\n")];
        blocks.extend(caveat.map(|text| Block::Paragraph(text.into())));
        let totals = format!("{} The marking is in {carrier}.", ignorable_totals(&self.needs));
        blocks.push(Block::Paragraph(totals));
        blocks.extend(ignorable_blocks(model, &self.needs, detail));
        self.supervisor.with_starts(Page(blocks)).offering(HOW_TO_ASK)
    }

    fn page(&self, detail: &Detail) -> Page {
        self.page_with(None, detail)
    }

    pub(super) fn fields(&self) -> Value {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let fields = json!({
            "supervisor": supervisor_json(&sup.size),
            "marking": self.marking,
            "events": needs_json(model, &self.needs),
        });
        json::merged(fields, self.supervisor.starts_json())
    }
}

impl Outcome for Ignorable<'_> {
    fn answer(&self) -> Answer {
        let reasons = self.needs.iter().flat_map(|needs| &needs.signals);
        Answer::of_all(
            reasons.map(|(_, reason)| (!matches!(reason, Reason::Undecided)).then_some(true)),
        )
    }

    texts_from_page!();

    fn to_json(&self) -> String {
        json::text(self.fields())
    }
}
