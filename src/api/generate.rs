//! From controllers to source code.

use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::certify::Certification;
use super::files::Files;
use super::given::Given;
use super::localize::{Localized, Refusal};
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use super::synthesize::Supervisor;
use crate::base::diagnostic::{Diagnostics, Error, Problem, Result};
use crate::base::limits::Limits;
use crate::engine::delays::{Lateness, Scene};
use crate::engine::localize::DEFAULT_SEARCH_TIME;
use crate::engine::units::{Unit, tolerated, units};
use crate::model::Control;
use crate::output::code::{self, Language, Setting, Summary};
use crate::output::json;
use crate::output::page::{Block, Page};

/// A SUP with no more states is searched for the signals whose order within a scan matters.
const SEARCHED_STATES: usize = 100_000;

/// What generating code comes to.
#[non_exhaustive]
pub enum Generated<'m> {
    /// The controllers are right, and this is their code.
    Code(Code),
    /// The given controllers were not shown to be control equivalent to SUP.
    Uncertified(Box<Certification<'m>>),
    /// An agent has no controller.
    Refused(Refusal<'m>),
}

/// Source files: one self-contained unit for each agent.
pub struct Code {
    language: Language,
    files: Vec<(String, String)>,
    summary: Summary,
}

impl Model {
    /// Code for `controllers`, which are certified first, or else for those that `localize` finds.
    pub fn generate<'m>(
        &'m self,
        controllers: Option<&Given<'m>>,
        language: Language,
        options: &Options,
    ) -> Result<Generated<'m>> {
        let mut settings = options.settings(&self.inner)?;
        let limits = settings.limits;
        let Some(given) = controllers else {
            let supervisor = self.supervisor(options, limits)?;
            // The search for smaller controllers would leave no time to judge their links.
            settings.limits = limits.first_half();
            let found = match supervisor.localized(&settings)? {
                Localized::Found(found) => found,
                Localized::Refused(refusal) => return Ok(Generated::Refused(refusal)),
            };
            let controls = found.result.controls(&self.inner);
            let units = supervisor.units(&controls, &settings.late, options, limits)?;
            return self.code(&supervisor, &units, language, options);
        };
        let controls = given.written_out()?;
        if controls.is_empty() {
            let problem = Problem::error("there are no controllers in these files");
            return Err(problem.help("name none, to use those that `localize` finds").into());
        }
        let certification = given.without_covers().certify(options)?;
        if certification.answer() != Answer::Yes {
            return Ok(Generated::Uncertified(Box::new(certification)));
        }
        certification.supervisor.solved.require_states(&self.inner)?;
        let units = certification.supervisor.units(&controls, &settings.late, options, limits)?;
        self.code(&certification.supervisor, &units, language, options)
    }

    fn code(
        &self,
        Supervisor { model, solved, .. }: &Supervisor,
        units: &[Unit],
        language: Language,
        options: &Options,
    ) -> Result<Generated<'_>> {
        let is_wanted = language == Language::StructuredText
            && solved.has_at_most(SEARCHED_STATES.min(options.max_states));
        let supervisor = is_wanted.then(|| solved.list(model, Limits::unbounded())).transpose()?;
        // Folders would tell where it was generated, and make the code differ from place to place.
        let files = self.request.files.iter().filter_map(|(path, _)| path.file_name());
        let params = self.request.params.iter().map(|(name, value)| format!("{name}={value}"));
        let sources = files.map(|name| name.to_string_lossy().into()).chain(params).collect_vec();
        let (files, summary) = code::write(
            Setting { model, sources, supervisor, depth: options.depth },
            units,
            language,
        );
        Ok(Generated::Code(Code { language, files, summary }))
    }
}

impl Supervisor<'_> {
    /// `controls` must be known to be control equivalent to it.
    fn units(
        &self,
        controls: &[Control],
        asked: &Lateness,
        options: &Options,
        limits: Limits,
    ) -> Result<Vec<Unit>> {
        let mut units = units(self.model, controls)?;
        let judge = || {
            let limits = limits.or_within(DEFAULT_SEARCH_TIME);
            let scene = Scene::new(self.model, &self.solved, asked.depth, limits)?;
            tolerated(&scene, controls, asked, options.time_limit.is_some())
        };
        let has_links = units.iter().any(|unit| !unit.foreign(self.model).is_empty());
        let tolerated = match has_links.then(judge) {
            // There is no verdict if time ran out, or if one agent leans on another's controllers.
            None | Some(Err(Error::Limit(_) | Error::Input(_))) => Vec::new(),
            Some(other) => other?,
        };
        for (agent, events) in tolerated {
            let unit = &mut units[agent.index()];
            unit.may_be_late = events.intersection(&unit.hears);
        }
        Ok(units)
    }
}

impl Code {
    /// The name and the text of each file.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    fn page(&self) -> Page {
        let checked = "Checked: the controllers are control equivalent to SUP.\n";
        Page(vec![
            Block::Table(self.summary.table.clone()),
            Block::Gap,
            Block::Lines(checked.into()),
        ])
    }
}

impl Files<'_> {
    /// Adds the files of `code` to `folder`.
    pub fn add_code(&mut self, code: &Code, folder: impl AsRef<Path>) {
        code.files().for_each(|(name, text)| self.add(folder.as_ref().join(name), text));
    }
}

impl Outcome for Code {
    fn to_text(&self, width: usize) -> String {
        self.page().text(width)
    }

    fn to_html(&self) -> String {
        self.page().html()
    }

    fn to_json(&self) -> String {
        json::text(json!({
            "equivalent": true,
            "language": self.language,
            "units": self.summary.json,
            "files": self.files().map(|(name, _)| name).collect_vec(),
        }))
    }

    fn diagnostics(&self) -> Diagnostics {
        self.summary.warnings.clone()
    }
}

impl Generated<'_> {
    fn outcome(&self) -> &dyn Outcome {
        match self {
            Generated::Code(code) => code,
            Generated::Uncertified(certification) => &**certification,
            Generated::Refused(refusal) => refusal,
        }
    }
}

impl Outcome for Generated<'_> {
    fn answer(&self) -> Answer {
        self.outcome().answer()
    }

    fn to_text(&self, width: usize) -> String {
        self.outcome().to_text(width)
    }

    fn to_html(&self) -> String {
        self.outcome().to_html()
    }

    fn to_json(&self) -> String {
        self.outcome().to_json()
    }

    fn diagnostics(&self) -> Diagnostics {
        self.outcome().diagnostics()
    }
}
