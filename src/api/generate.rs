//! From controllers to source code.

use std::path::Path;

use itertools::Itertools;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::certify::Certification;
use super::files::Files;
use super::given::Given;
use super::localize::{Localized, Refusal};
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, HOW_TO_ASK, Outcome, delegated_outcome, texts_from_page};
use super::synthesize::Supervisor;
use super::{ScanChecks, Wiring};
use crate::base::diagnostic::{Diagnostics, Error, Problem, Result};
use crate::base::limits::Limits;
use crate::engine::delays::check::DelayContext;
use crate::engine::localize::{DEFAULT_SEARCH_TIME, Settings};
use crate::engine::lowering::{
    Delivery, Unit, UnitChecker, conflicts, preconditions, programs, tolerated, units,
};
use crate::engine::supervisor::Job;
use crate::model::{Control, Lateness, Marking, wiring};
use crate::output::code::{self, Deployment, Language, Setting, Summary};
use crate::output::detail::Detail;
use crate::output::json;
use crate::output::page::{Block, Page};
use crate::output::programs::ProgramSummary;

/// What generating code comes to.
#[non_exhaustive]
pub enum Generated<'m> {
    /// The controllers are right, and this is their code.
    Code(Code),
    /// The given controllers were not shown to be control equivalent to SUP.
    Uncertified(Box<Certification<'m>>),
    /// An agent has no controller.
    Refused(Refusal<'m>),
    /// The commands that start by themselves could keep a scan from ending.
    Unbounded(Box<ScanChecks<'m>>),
}

/// What is told of the files.
enum Contents {
    Units(Box<Summary>),
    Programs(Box<ProgramSummary>),
}

/// Source files: a self-contained unit for each agent, or a whole program for each node.
pub struct Code {
    language: Language,
    files: Vec<(String, String)>,
    contents: Contents,
    warnings: Diagnostics,
    /// Whether the plant may block and where it may start, in words and as JSON.
    starts: (Vec<String>, Value),
}

impl Model {
    /// Code for `controllers`, which are certified first, or else for those that `localize` finds.
    /// If `options` ask for a network, it is `generate_network` with no wiring.
    pub fn generate<'m>(
        &'m self,
        controllers: Option<&Given<'m>>,
        language: Language,
        options: &Options,
    ) -> Result<Generated<'m>> {
        if options.asks_for_network() {
            options.check_for_network(controllers.is_some())?;
            return self.generate_network(None, language, options);
        }
        let mut settings = options.settings(&self.inner)?;
        let limits = settings.limits;
        let Some(given) = controllers else {
            let supervisor = self.closed_supervisor(options, limits)?;
            // The search for smaller controllers would leave no time to judge their links.
            settings.limits = limits.first_half();
            let (localized, remark) = supervisor.localized_for_code(&settings, options)?;
            let found = match localized {
                Localized::Found(found) => found,
                Localized::Refused(refusal) => return Ok(Generated::Refused(refusal)),
            };
            let controls = found.result.controls(supervisor.model);
            let units = supervisor.units(&controls, &settings.late, options, limits)?;
            let mut code = self.code(&supervisor, units, language, options)?;
            remark.into_iter().for_each(|remark| code.warnings.push(remark));
            return Ok(Generated::Code(code));
        };
        let controls = given.controls_for(self.supervised(options, limits)?)?;
        if controls.is_empty() {
            let problem = Problem::error("there are no controllers in these files");
            return Err(problem.help("name none, to use those that `localize` finds").into());
        }
        let certification = given.without_covers().certify(options)?;
        if certification.answer() != Answer::Yes {
            return Ok(Generated::Uncertified(Box::new(certification)));
        }
        certification.supervisor.sup.require_states(certification.supervisor.model)?;
        let units = certification.supervisor.units(&controls, &settings.late, options, limits)?;
        self.code(&certification.supervisor, units, language, options).map(Generated::Code)
    }

    fn code(
        &self,
        synthesized @ Supervisor { model, sup, .. }: &Supervisor,
        mut units: Vec<Unit>,
        language: Language,
        options: &Options,
    ) -> Result<Code> {
        let has_scans = language == Language::StructuredText;
        // An observer of SUP is a table, which code in the model's words does without.
        let has_tables = options.tables
            || model.usual_marking == Marking::Each && !options.factored
            || units.iter().any(|unit| !unit.logic.tables.is_empty());
        let is_wanted =
            (has_scans || has_tables) && sup.lists_for(Job::UnitChecks, model, options.limits());
        let supervisor = is_wanted.then(|| sup.list(model, Limits::unbounded())).transpose()?;
        let delivery = if has_scans { Delivery::InScans } else { Delivery::OneByOne };
        let (conditions, whole) = (preconditions(model), supervisor.filter(|_| has_tables));
        let checker = UnitChecker::new(model, &conditions, whole, delivery, options.depth);
        units.par_iter_mut().for_each(|unit| checker.add_checks(unit));
        units.iter().try_for_each(|unit| unit.check_magnitude(model))?;
        let conflicts = if has_scans { conflicts(model, &conditions, &units) } else { Vec::new() };
        let (files, summary) = code::write(
            Setting {
                model,
                sources: self.sources(),
                starts: synthesized.starts_line(),
                supervisor,
                depth: options.depth,
                conflicts,
                plcopen: options.plcopen,
            },
            &units,
            language,
        );
        let mut warnings = synthesized.warnings();
        warnings.0.extend(summary.warnings.0.iter().cloned());
        Ok(Code {
            language,
            files,
            contents: Contents::Units(summary.into()),
            warnings,
            starts: synthesized.caveats(),
        })
    }

    /// Folders would tell where code was generated, and make it differ from place to place.
    fn sources(&self) -> Vec<String> {
        let files = self.request.files.iter().filter_map(|(path, _)| path.file_name());
        let params = self.request.params.iter().map(|(name, value)| format!("{name}={value}"));
        files.map(|name| name.to_string_lossy().into()).chain(params).collect()
    }

    /// A whole program for each node of the network that `distribute` finds. With no `wiring`, every
    /// command waits for a request.
    pub fn generate_network<'m>(
        &'m self,
        wiring: Option<&Wiring>,
        language: Language,
        options: &Options,
    ) -> Result<Generated<'m>> {
        options.check_for_network(false)?;
        if wiring.is_some_and(|it| !std::ptr::eq(it.model, self)) {
            return Err(Error::usage(
                "the wiring was read for another model",
                "read it with this one",
            ));
        }
        let (model, settings) = (&self.inner, options.settings(&self.inner)?);
        let (limits, has_table) = (settings.limits, wiring.is_some());
        let wiring =
            wiring.map_or_else(|| wiring::Wiring::draft(model, None), |it| it.inner.clone());
        wiring.require_times(model)?;
        let supervisor = self.for_nodes(self.closed_supervisor(options, limits)?, limits)?;
        let (model, checks) =
            (supervisor.model, ScanChecks::new(supervisor, &wiring, limits, true)?);
        if checks.is_bounded() != Some(true) {
            return Ok(Generated::Unbounded(Box::new(checks)));
        }
        let ScanChecks { supervisor, response } = checks;

        let distribution = self.distributed(options, &settings, || Ok(supervisor))?;
        let (supervisor @ Supervisor { sup, .. }, found) =
            (&distribution.supervisor, &distribution.found);
        let nodes = programs(
            model,
            found,
            &wiring,
            (&sup.start_condition, &sup.closed_diagram(model, limits)?.home(model)),
        )?;
        let provenance = code::provenance(model, &self.sources(), supervisor.starts_line());
        let deployment = Deployment::new(model, &found.network, &nodes, &wiring, provenance);
        let summary = ProgramSummary::new(&deployment, found, &response, language, has_table);
        Ok(Generated::Code(Code {
            language,
            files: code::write_network(&deployment, language, options.plcopen)?,
            warnings: distribution
                .diagnostics()
                .0
                .into_iter()
                .chain(supervisor.warnings().0)
                .chain(summary.warnings.clone())
                .collect(),
            contents: Contents::Programs(summary.into()),
            starts: supervisor.caveats(),
        }))
    }
}

impl<'m> Supervisor<'m> {
    /// Whether the plant may block and where it may start, in words and as JSON.
    fn caveats(&self) -> (Vec<String>, Value) {
        let lines =
            self.model.blocking_caveat().map(String::from).into_iter().chain(self.starts_line());
        (lines.collect(), self.starts_json())
    }

    /// For a model with variables or in CIF, the controllers are trackers and guards if that can be.
    /// If not, it also returns a warning that says why.
    fn localized_for_code(
        &self,
        settings: &Settings,
        options: &Options,
    ) -> Result<(Localized<'m>, Option<Problem>)> {
        if options.tables && options.factored {
            return Err(Error::usage(
                "the controllers cannot be both tables and factored",
                "ask for one or the other",
            ));
        }
        let is_chosen = options.tables || options.factored || options.compare || options.pareto;
        if is_chosen || self.model.usual_marking == Marking::Each {
            return Ok((self.localized(settings)?, None));
        }
        let why = if !self.sup.suits_guards() {
            "SUP was listed, and guards need it as a diagram"
        } else {
            let is_late = !settings.late.is_empty();
            let limits = if is_late { settings.limits.first_half() } else { settings.limits };
            match self.localized(&Settings { factored: true, limits, ..settings.clone() }) {
                Err(Error::Input(_) | Error::Undecided(_)) if is_late => {
                    "the guards do not tolerate the late links"
                }
                other => return Ok((other?, None)),
            }
        };
        let remark = Problem::warning(format!("the controllers are tables: {why}"));
        Ok((
            self.localized(settings)?,
            Some(remark.help("--tables asks for that, and --factored for guards")),
        ))
    }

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
            let context = DelayContext::new(self.model, &self.sup, asked.depth, limits)?;
            tolerated(&context, controls, asked, options.time_limit.is_some())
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

    fn page(&self, detail: &Detail) -> Page {
        let mut page = match &self.contents {
            Contents::Units(summary) => summary.page(detail),
            Contents::Programs(summary) => summary.page(),
        };
        page.0.splice(1..1, self.starts.0.iter().cloned().map(Block::Paragraph));
        page.offering(HOW_TO_ASK)
    }
}

impl Files<'_> {
    /// Adds the files of `code` to `folder`.
    pub fn add_code(&mut self, code: &Code, folder: impl AsRef<Path>) {
        code.files().for_each(|(name, text)| self.add(folder.as_ref().join(name), text));
    }
}

impl Outcome for Code {
    texts_from_page!();

    fn to_json(&self) -> String {
        let contents = match &self.contents {
            Contents::Units(summary) => json!({"units": summary.json}),
            Contents::Programs(summary) => summary.json.clone(),
        };
        let files = json!({"files": self.files().map(|(name, _)| name).collect_vec()});
        let all = [contents, files, self.starts.1.clone()].into_iter();
        json::text(all.fold(json!({"equivalent": true, "language": self.language}), json::merged))
    }

    fn diagnostics(&self) -> Diagnostics {
        self.warnings.clone()
    }
}

impl Generated<'_> {
    fn outcome(&self) -> &dyn Outcome {
        match self {
            Generated::Code(code) => code,
            Generated::Uncertified(certification) => &**certification,
            Generated::Refused(refusal) => refusal,
            Generated::Unbounded(checks) => &**checks,
        }
    }
}

delegated_outcome!(Generated<'_>);
