use itertools::Itertools;

use super::model::Model;
use super::options::Options;
use super::synthesize::Supervisor;
use crate::api::Error;
use crate::base::diagnostic::{Result, printable};
use crate::base::limits::Limits;
use crate::engine::claims::ClaimsJudge;
use crate::engine::localize::{DEFAULT_SEARCH_TIME, Local, Settings};
use crate::engine::simulation::Simulation;
use crate::engine::supervisor::Job;
use crate::model::{Claim, Happening, Quantifier, Reading};
use crate::output::detail::Detail;
use crate::output::report::{Claims, Report};

impl Model {
    /// One HTML page with who tells whom what, the controllers, their pictures and a stepper; and
    /// the claims, if SUP is worth listing.
    pub fn report(&self, options: &Options) -> Result<String> {
        let settings = options.settings(&self.inner)?;
        let limits = settings.limits;
        let supervisor = self.nonempty_supervisor(options, limits)?;
        let (model, sup) = (supervisor.model, &supervisor.sup);
        let with_reduced = !settings.factored && sup.lists_for(Job::Comparing, model, limits);
        if with_reduced {
            sup.list(model, limits)?;
        }
        let nodes = options.asks_for_network().then(|| {
            let settings = Settings { limits: limits.first_share(0.4), ..settings.clone() };
            let found = self.distributed(options, &settings, || Ok(supervisor.clone()))?;
            Ok::<_, Error>((found.summary(&Detail::All), found.picture().picture))
        });
        let nodes = nodes.transpose()?;
        // The delays and the claims get the other half of a time limit.
        let settings = Settings { with_reduced, limits: limits.first_half(), ..settings };
        let localization = &supervisor.localized(&settings)?.found()?.result;
        let delays = supervisor.delays_to_show(&localization.controls(model), options, limits)?;
        let claims =
            localization.reduced.as_ref().map(|it| claims(&supervisor, it, options, limits));
        let mut simulation = Simulation::new(model, sup.clone(), Vec::new());
        let start = std::iter::from_fn(|| {
            simulation.next_start().filter(|&event| simulation.take(Happening::Prompt(event)))
        });
        let stem = model.inputs.first().and_then(|path| path.file_stem()).unwrap_or_default();
        let report = Report {
            title: &printable(&stem.to_string_lossy()),
            model,
            size: &sup.size,
            starts: supervisor.starts_line(),
            localization,
            delays: delays.as_ref().map(|delays| delays.assessment()),
            claims: claims.transpose()?,
            nodes,
            start: &start.collect_vec(),
        };
        Ok(report.html())
    }
}

/// `synthesized` must have been listed.
fn claims<'a>(
    synthesized: &'a Supervisor,
    compared_with: &'a Local,
    options: &Options,
    limits: Limits,
) -> Result<Claims<'a>> {
    let (model, supervisor) = (synthesized.model, synthesized.listed());
    let reading = Reading { ecc: options.ecc, ..Reading::default() };
    let survey = ClaimsJudge {
        model,
        supervisor,
        reading,
        reduced: Some(compared_with.body.plain()),
        solver: options.solver,
        limits: limits.or_within(DEFAULT_SEARCH_TIME),
    };
    let agents = model.agent_ids().collect_vec();
    let findings = survey.judge(&agents, Claim::ALL, Quantifier::ALL, true)?;
    survey.checked(&findings)?;
    Ok(Claims { supervisor, reading, findings, compared_with })
}
