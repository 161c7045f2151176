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
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::engine::units::units;
use crate::model::Control;
use crate::output::code::{self, Language, Summary};
use crate::output::json;
use crate::output::page::{Block, Page};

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
        let Some(given) = controllers else {
            return match self.localize(options)? {
                Localized::Found(found) => {
                    self.code(&found.result.controls(&self.inner), language, options)
                }
                Localized::Refused(refusal) => Ok(Generated::Refused(refusal)),
            };
        };
        let given = given.without_covers();
        let controls = given.inner.controls();
        if controls.is_empty() {
            return Err(Problem::error("there is no controller among what was given")
                .help("give none, and `generate` finds them as `localize` does")
                .into());
        }
        let certification = given.certify(options)?;
        match certification.answer() {
            Answer::Yes => self.code(&controls, language, options),
            _ => Ok(Generated::Uncertified(Box::new(certification))),
        }
    }

    fn code(
        &self,
        controls: &[Control],
        language: Language,
        options: &Options,
    ) -> Result<Generated<'_>> {
        let units = units(&self.inner, controls, options.limits())?;
        // Folders would tell where it was generated, and make the code differ from place to place.
        let files = self.request.files.iter().filter_map(|(path, _)| path.file_name());
        let params = self.request.params.iter().map(|(name, value)| format!("{name}={value}"));
        let sources = files.map(|name| name.to_string_lossy().into()).chain(params).collect_vec();
        let (files, summary) = code::write(&self.inner, &units, language, &sources);
        Ok(Generated::Code(Code { language, files, summary }))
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
