use serde_json::{Value, json};

use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, HOW_TO_ASK, Outcome, texts_from_page};
use super::synthesize::Supervisor;
use crate::base::diagnostic::{Error, Result};
use crate::engine::localize::needed_events::{Needs, ignorable, needs_certificate};
use crate::engine::localize::symbolic::Reason;
use crate::engine::localize::{DEFAULT_SEARCH_TIME, usual_marking};
use crate::model::Marking;
use crate::output::detail::Detail;
use crate::output::json;
use crate::output::needs::{ignorable_blocks, ignorable_totals, needs_json};
use crate::output::page::{Block, Page};
use crate::output::supervisor::{supervisor_json, supervisor_line};
use crate::trusted::certificate::symbolic::SymbolicCertificate;
use crate::trusted::verify::check_symbolic;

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
        let supervisor = self.nonempty_supervisor(options, limits)?;
        let (model, sup) = (supervisor.model, &supervisor.sup);
        let marking = options.marking_or(usual_marking(model, sup, limits));
        let (diagram, search) =
            (sup.diagram(model, limits)?, limits.or_within(DEFAULT_SEARCH_TIME));
        let needs = ignorable(model, sup, &agents, marking, search, limits)?;
        let certificate = needs_certificate(model, diagram, &needs);
        check_symbolic(model, &certificate, limits.to_the_end()).map_err(Error::into_internal)?;
        Ok(Ignorable { supervisor, needs, marking, certificate })
    }
}

impl Ignorable<'_> {
    /// The text of a certificate for SUP, and for the events that cannot be ignored.
    pub fn certificate(&self) -> String {
        self.certificate.to_json()
    }

    fn page(&self, detail: &Detail) -> Page {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let carrier = if self.marking == Marking::Each { "each controller" } else { "monitors" };
        let mut blocks = vec![Block::Lines(supervisor_line(&sup.size) + "\n")];
        let totals = format!("{} The marking is in {carrier}.", ignorable_totals(&self.needs));
        blocks.push(Block::Paragraph(totals));
        blocks.extend(ignorable_blocks(model, &self.needs, detail));
        self.supervisor.with_starts(Page(blocks)).offering(HOW_TO_ASK)
    }

    fn fields(&self) -> Value {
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
