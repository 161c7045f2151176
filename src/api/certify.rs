use itertools::Itertools;
use serde_json::json;

use super::given::Given;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use super::synthesize::Supervisor;
use crate::base::automaton::Automaton;
use crate::base::diagnostic::{Diagnostics, Error, Result};
use crate::base::limits::Limit;
use crate::engine::certificate::certificate;
use crate::engine::covers::given::{CheckedCover, check_cover};
use crate::engine::equivalence::{Conformance, Obligations, conformance};
use crate::model::{self, Written};
use crate::output::conformance::{Section, cover_section, equivalence_section};
use crate::output::json::{self, merged};
use crate::output::supervisor::{supervisor_json, supervisor_line};
use crate::output::table::wrapped;
use crate::output::warnings::Warning;

/// Whether given controllers are control equivalent to SUP, and given covers meet (10)-(12).
pub struct Certification<'m> {
    pub(super) supervisor: Supervisor<'m>,
    given: model::Given,
    /// Of reading the files given.
    warnings: Diagnostics,
    /// `None` if no controllers were given.
    conformance: Option<(Conformance, Section)>,
    covers: Vec<(CheckedCover, Section)>,
}

impl<'m> Given<'m> {
    /// Decides (3) and (4) for the controllers, by plain code and by the solver, and checks the covers.
    pub fn certify(&self, options: &Options) -> Result<Certification<'m>> {
        let limits = options.limits();
        let model = self.model.supervised(options, limits)?;
        let given = model.adopted(&self.inner);
        let supervisor = match given.covers.is_empty() {
            true => self.model.closed_supervisor(options, limits)?,
            false => self.model.listed_supervisor(options, limits)?,
        };
        let decide = || -> Result<_> {
            let found = conformance(
                model,
                &supervisor.sup,
                &given,
                !given.covers.is_empty(),
                options.solver,
                limits,
            )?;
            let section = equivalence_section(model, &supervisor.sup, &given, &found);
            Ok((found, section))
        };
        let conformance = (!given.controls().is_empty()).then(decide).transpose()?;
        let check = |cover| -> Result<_> {
            let checked = check_cover(model, supervisor.listed(), cover, options.reading())?;
            let section = cover_section(model, cover, &checked, !options.without_ecc);
            Ok((checked, section))
        };
        let covers = given.covers.iter().map(check).try_collect()?;
        Ok(Certification {
            supervisor,
            given,
            warnings: self.warnings().clone(),
            conformance,
            covers,
        })
    }
}

impl Certification<'_> {
    /// A shortest string on which the controllers and SUP differ, if they do.
    pub fn witness(&self) -> Option<Vec<&str>> {
        let witness = self.conformance.as_ref()?.0.witness.as_ref()?;
        Some(self.supervisor.model.event_names(witness.events()))
    }

    /// The text of a certificate, if everything holds.
    pub fn certificate(&self) -> Option<String> {
        if let Some((found, _)) =
            self.conformance.as_ref().filter(|(found, _)| found.is_on_diagrams)
        {
            return found
                .certificate
                .as_ref()
                .filter(|_| self.answer() == Answer::Yes)
                .map(|certificate| self.supervisor.certificate_text(certificate));
        }
        (self.answer() == Answer::Yes).then(|| {
            let Supervisor { model, sup, .. } = &self.supervisor;
            let written = self.given.controllers.iter().map(Written::given).collect_vec();
            let invariant = self.conformance.iter().flat_map(|(found, _)| found.invariant.clone());
            let mut certificate =
                certificate(model, sup, &written, invariant.collect(), self.supervisor.limits());
            certificate.covers =
                self.covers.iter().filter_map(|(cover, _)| cover.claim()).collect();
            certificate.to_json()
        })
    }

    /// The invariant's obligations, as named files of DIMACS with LRAT and of SMT-LIB.
    pub fn obligations(&self, options: &Options) -> Result<Vec<(String, String)>> {
        let Some((found, _)) = &self.conformance else { return Ok(Vec::new()) };
        if found.is_on_diagrams {
            return Err(Error::Undecided(
                "the obligations are about a listed SUP and plain controllers".into(),
            ));
        }
        let automata: Vec<&Automaton> =
            self.given.controllers.iter().map(|given| &given.component.automaton).collect();
        Obligations::new(self.supervisor.listed(), &automata, &found.invariant)
            .ok_or(Limit::Work)?
            .files(found.witness.is_none(), options.limits())
    }

    /// Whether the controllers rule out the initial states that SUP drops. `None` without controllers.
    fn are_starts_enforced(&self) -> Option<bool> {
        self.conformance.as_ref().map(|(found, _)| !found.allow_other_starts)
    }

    fn sections(&self) -> impl Iterator<Item = &Section> {
        let covers = self.covers.iter().map(|(_, section)| section);
        self.conformance.iter().map(|(_, section)| section).chain(covers)
    }
}

impl Outcome for Certification<'_> {
    fn answer(&self) -> Answer {
        Answer::of_all(self.sections().map(|section| Some(section.holds)))
    }

    fn to_text(&self, width: usize) -> String {
        let sections = self.sections().map(|section| &section.text).join("");
        let caveat = match self.are_starts_enforced() {
            Some(false) => " Nothing in these files keeps it from starting elsewhere.",
            _ => "",
        };
        let starts = self.supervisor.starts_line().map(|line| wrapped(&(line + caveat), width));
        let size = supervisor_line(&self.supervisor.sup.size);
        format!("{size}\n{}{sections}", starts.unwrap_or_default())
    }

    fn to_json(&self) -> String {
        let mut fields = json!({"supervisor": supervisor_json(&self.supervisor.sup.size)});
        fields = merged(fields, self.supervisor.starts_json());
        if let Some((starts, is_enforced)) =
            fields.get_mut("initial_states").zip(self.are_starts_enforced())
        {
            starts["enforced"] = is_enforced.into();
        }
        if let Some((_, section)) = &self.conformance {
            fields = merged(fields, section.json.clone());
        }
        if !self.covers.is_empty() {
            fields["covers"] =
                self.covers.iter().map(|(_, section)| section.json.clone()).collect();
        }
        let (model, mut warnings) =
            (self.supervisor.model, fields["warnings"].as_array().cloned().unwrap_or_default());
        let of_covers = self.covers.iter().flat_map(|(_, section)| &section.problems);
        let others = model.warnings.warnings().chain(self.warnings.warnings()).chain(of_covers);
        warnings.extend(others.map(|problem| Warning::from(problem.clone()).json(model)));
        fields["warnings"] = warnings.into();
        json::text(fields)
    }

    fn diagnostics(&self) -> Diagnostics {
        self.sections().flat_map(|section| section.problems.clone()).collect()
    }
}
