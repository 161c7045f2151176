//! What SUP lacks and why, and the warnings of that which other jobs give.

use std::time::Duration;

use serde_json::json;

use super::outcome::{Outcome, texts_from_page};
use super::{Model, Options, Supervisor};
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::base::limits::Limits;
use crate::engine::diagnosis::{Absence, Diagnosis, dead_events, diagnose};
use crate::engine::supervisor::Sup;
use crate::model;
use crate::output::detail::Detail;
use crate::output::diagnosis::{Findings, dead_event_warning};
use crate::output::json::merged;
use crate::output::observation::{loss_json, loss_paragraph};
use crate::output::page::{Block, Page};
use crate::output::supervisor::{supervisor_json, supervisor_line};

/// For all the syntheses after the first, unless the user sets a time limit.
const USUAL_TIME: Duration = Duration::from_secs(60);
/// A warning is not worth a wait.
const WARNING_STEPS: usize = 4_000_000;

/// The events and states that SUP lacks, with the specs and rules to blame; and those that remove nothing.
pub struct Explanation<'m> {
    supervisor: Supervisor<'m>,
    diagnosis: Diagnosis,
    is_whole: bool,
}

impl Model {
    /// With `events`, it is about those alone: why they never occur, or else when they are allowed.
    pub fn explain(&self, events: &[String], options: &Options) -> Result<Explanation<'_>> {
        let (asked, limits) = (self.inner.events_named(events)?, options.limits());
        let supervisor = self.closed_supervisor(options, limits)?;
        let diagnosis =
            diagnose(supervisor.model, &supervisor.sup, &asked, limits.or_within(USUAL_TIME))?;
        Ok(Explanation { supervisor, diagnosis, is_whole: asked.is_empty() })
    }
}

/// An empty SUP needs none, since every job says that itself.
pub(super) fn warning_of_dead_events(model: &model::Model, sup: &Sup) -> Option<Problem> {
    let dead =
        (!sup.is_empty()).then(|| dead_events(model, sup, WARNING_STEPS, Limits::unbounded()))?;
    dead_event_warning(model, &dead.ok()?)
}

impl Supervisor<'_> {
    pub(super) fn warnings(&self) -> Diagnostics {
        warning_of_dead_events(self.whole().model, &self.whole().sup).into_iter().collect()
    }
}

impl<'m> Explanation<'m> {
    /// The events that never occur.
    pub fn dead_events(&self) -> Vec<&'m str> {
        let events = self
            .diagnosis
            .absences
            .iter()
            .filter_map(|it| if let Absence::Event(event) = it.0 { Some(event) } else { None });
        self.supervisor.model.signal_names(events)
    }

    fn findings(&self) -> Findings<'_> {
        let Supervisor { model, sup, .. } = &self.supervisor;
        Findings { model, sup, diagnosis: &self.diagnosis, is_whole: self.is_whole }
    }

    fn page(&self, detail: &Detail) -> Page {
        let size = Block::Lines(supervisor_line(&self.supervisor.sup.size) + "\n");
        let Supervisor { model, sup, .. } = &self.supervisor;
        let loss = (model.hides_events() && !sup.is_empty())
            .then(|| Block::Paragraph(loss_paragraph(model)));
        let caveat = self.supervisor.model.blocking_caveat().map(|it| Block::Paragraph(it.into()));
        Page(
            [size]
                .into_iter()
                .chain(caveat)
                .chain(loss)
                .chain(self.findings().blocks(!matches!(detail, Detail::Usual)))
                .collect(),
        )
    }
}

impl Outcome for Explanation<'_> {
    texts_from_page!();

    fn to_json(&self) -> String {
        let size = json!({"supervisor": supervisor_json(&self.supervisor.sup.size)});
        self.supervisor.json_with(merged(
            merged(size, loss_json(self.supervisor.model)),
            self.findings().json(),
        ))
    }
}
