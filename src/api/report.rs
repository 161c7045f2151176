use itertools::Itertools;

use super::model::Model;
use super::options::Options;
use crate::base::diagnostic::{Result, printable};
use crate::engine::judge::Survey;
use crate::engine::localize::{DEFAULT_SEARCH_TIME, Settings};
use crate::model::{Claim, Quantifier, Reading};
use crate::output::report::Report;

impl Model {
    /// One HTML page with the controllers, their pictures, a stepper and the claims.
    pub fn report(&self, options: &Options) -> Result<String> {
        let (model, settings) = (&self.inner, options.settings(&self.inner)?);
        let limits = settings.limits;
        let synthesized = self.listed_supervisor(options, limits)?;
        // The claims get the other half of a time limit.
        let settings = Settings { with_reduced: true, limits: limits.first_half(), ..settings };
        let localization = &synthesized.localized(&settings)?.found()?.result;
        let delays = synthesized.delays_to_show(&localization.controls(model), options, limits)?;
        let delays = delays.as_ref().map(|delays| (&delays.hearings[..], options.depth));
        let compared_with = localization.reduced.as_ref().expect("it was asked for");
        let (supervisor, reading) =
            (synthesized.listed(), Reading { ecc: options.ecc, ..Reading::default() });
        let survey = Survey {
            model,
            supervisor,
            reading,
            reduced: Some(&compared_with.automaton),
            solver: options.solver,
            limits: limits.or_within(DEFAULT_SEARCH_TIME),
        };
        let agents = model.agent_ids().collect_vec();
        let findings = &survey.judge(&agents, Claim::ALL, Quantifier::ALL, true)?;
        survey.checked(findings)?;
        let stem = model.inputs.first().and_then(|path| path.file_stem()).unwrap_or_default();
        let title = &printable(&stem.to_string_lossy());
        Ok(Report {
            title,
            model,
            supervisor,
            localization,
            reading,
            findings,
            delays,
            compared_with,
        }
        .html())
    }
}
