//! The wiring table, and the checks of the commands that it lets start by themselves.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use super::outcome::{Answer, Outcome, texts_from_page};
use super::{Model, Options, Supervisor};
use crate::base::diagnostic::{Diagnostics, Result, Source, decode};
use crate::base::limits::Limits;
use crate::engine::response::{ScanVerdicts, check_levels, cycling_commands, respond};
use crate::io::sheet::read_source;
use crate::io::wiring::{draft_sheet, read_wiring};
use crate::model::wiring;
use crate::output::detail::Detail;
use crate::output::json::merged;
use crate::output::page::{Block, Page};
use crate::output::response::{response_blocks, response_json, response_verdict};
use crate::output::supervisor::{supervisor_json, supervisor_line};

/// Unless the user sets a time limit: for a draft's cycles, and for the two checks that only warn.
const WARNING_TIME: Duration = Duration::from_secs(20);

/// How a model is connected to the pins and the clock of its PLCs.
pub struct Wiring<'m> {
    pub(super) model: &'m Model,
    pub(super) inner: wiring::Wiring,
    warnings: Diagnostics,
}

/// Bounded response, confluence and nonblocking under control. Its answer is whether all three hold.
pub struct ScanChecks<'m> {
    pub(super) supervisor: Supervisor<'m>,
    pub(super) response: ScanVerdicts,
}

impl Model {
    /// A first wiring table, as CSV, with no addresses or times yet. Its commands start by themselves,
    /// but for those that could then keep a scan from ending.
    pub fn draft_wiring(&self, options: &Options) -> Result<String> {
        let limits = options.limits();
        let Supervisor { model, sup, .. } =
            self.for_nodes(self.closed_supervisor(options, limits)?, limits)?;
        let (cycling, is_bounded) = cycling_commands(
            model,
            sup.closed_diagram(model, limits)?,
            limits.or_within(WARNING_TIME),
        )?;
        let requested = cycling.union(&model.unsure_commands());
        Ok(draft_sheet(model, &wiring::Wiring::draft(&self.inner, Some(&requested)), is_bounded))
    }

    /// Reads a wiring table from a file.
    pub fn load_wiring(&self, path: impl AsRef<Path>) -> Result<Wiring<'_>> {
        self.remember([path.as_ref().to_owned()]);
        self.wiring_from(&read_source(path.as_ref())?)
    }

    /// Reads it from the contents of such a file.
    pub fn parse_wiring(&self, contents: impl AsRef<[u8]>) -> Result<Wiring<'_>> {
        let path = Path::new("wiring");
        self.wiring_from(&Source::new(path, decode(path, contents.as_ref())?))
    }

    fn wiring_from(&self, source: &Arc<Source>) -> Result<Wiring<'_>> {
        let mut warnings = Diagnostics::default();
        Ok(Wiring {
            model: self,
            inner: read_wiring(&self.inner, source, &mut warnings)?,
            warnings,
        })
    }
}

impl<'m> Wiring<'m> {
    /// Likely slips in the table.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Synthesizes SUP, and checks the commands that start by themselves.
    pub fn check(&self, options: &Options) -> Result<ScanChecks<'m>> {
        let limits = options.limits();
        let supervisor =
            self.model.for_nodes(self.model.closed_supervisor(options, limits)?, limits)?;
        ScanChecks::new(supervisor, &self.inner, limits, false)
    }
}

impl<'m> ScanChecks<'m> {
    /// `supervisor` is what `Model::for_nodes` gives. It also refuses a table whose levels do not fit SUP.
    pub(super) fn new(
        supervisor: Supervisor<'m>,
        wiring: &wiring::Wiring,
        limits: Limits,
        is_for_code: bool,
    ) -> Result<Self> {
        let Supervisor { model, sup, .. } = &supervisor;
        wiring.require_requests(model)?;
        let diagram = sup.closed_diagram(model, limits)?;
        check_levels(model, diagram, wiring, limits)?;
        let warnings =
            || if is_for_code { limits.first_half().or_within(WARNING_TIME) } else { limits };
        let response = respond(model, diagram, &wiring.automatic(model), limits, warnings)?;
        Ok(ScanChecks { supervisor, response })
    }

    /// Whether no reachable cycle has only commands that start by themselves. `None` if that is undecided.
    pub fn is_bounded(&self) -> Option<bool> {
        self.response.bounded.holds()
    }

    /// If the response is bounded, no chain of such commands is longer.
    pub fn longest_chain(&self) -> Option<usize> {
        (self.is_bounded() == Some(true)).then_some(self.response.longest)
    }

    /// Whether all their orders that come to rest do so in one state.
    pub fn is_confluent(&self) -> Option<bool> {
        self.response.confluent.holds()
    }

    /// Whether a marked state at rest can always be reached, if other events occur only at rest.
    pub fn is_nonblocking(&self) -> Option<bool> {
        self.response.nonblocking.holds()
    }

    fn page(&self, _: &Detail) -> Page {
        let (model, sup) = (self.supervisor.model, &self.supervisor.whole().sup);
        let heading = [
            Block::Lines(supervisor_line(&sup.size) + "\n"),
            Block::Paragraph(response_verdict(&self.response)),
        ];
        Page(heading.into_iter().chain(response_blocks(model, &self.response)).collect())
    }
}

impl Outcome for ScanChecks<'_> {
    texts_from_page!();

    fn answer(&self) -> Answer {
        Answer::of_all([self.is_bounded(), self.is_confluent(), self.is_nonblocking()])
    }

    fn to_json(&self) -> String {
        let (model, sup) = (self.supervisor.model, &self.supervisor.whole().sup);
        let size = json!({"supervisor": supervisor_json(&sup.size)});
        self.supervisor.json_with(merged(size, response_json(model, &self.response)))
    }
}
