use std::path::PathBuf;

use clap::ValueEnum;
use itertools::Itertools;
use serde_json::json;

use super::console::{Reply, Status};
use super::files::{Outputs, check_writable};
use super::options::{Context, ModelArgs, SearchArgs};
use crate::claims::Survey;
use crate::diagnostic::{Result, printable};
use crate::localize::{DEFAULT_SEARCH_TIME, Settings, localize};
use crate::model::{Claim, Quantifier, Reading};
use crate::report::html::Report;

/// Write one HTML page with the controllers, their pictures, a stepper and the claims
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc report specs/transfer_line.slm -o report.html")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    /// The file to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    check_writable([&args.output], &model.inputs)?;
    let mut settings = Settings { with_reduced: true, ..args.search.settings(model, context)? };
    let supervisor = &context.supervise(model)?.supervisor;
    // The claims get the other half of a time limit.
    settings.limits = context.limits.first_half();
    let localization = &localize(model, supervisor, &settings)?
        .map_err(|impossible| impossible.into_error(model, supervisor))?;
    let compared_with = localization.reduced.as_ref().expect("it was asked for");
    let reading = Reading { ecc: args.search.ecc, ..Reading::default() };
    let limits = context.limits.or_within(DEFAULT_SEARCH_TIME);
    let survey = Survey {
        model,
        supervisor,
        reading,
        reduced: Some(&compared_with.automaton),
        solver: context.solver,
        limits,
    };
    let findings = &survey.judge(
        &model.agent_ids().collect_vec(),
        Claim::value_variants(),
        Quantifier::value_variants(),
        true,
    )?;
    survey.checked(findings)?;

    let title = &printable(
        &model
            .inputs
            .first()
            .and_then(|path| path.file_stem())
            .unwrap_or_default()
            .to_string_lossy(),
    );
    let mut outputs = Outputs::default();
    outputs.add(
        &args.output,
        Report {
            title,
            model,
            supervisor,
            localization,
            objective: settings.objective,
            reading,
            findings,
            compared_with,
        }
        .html(),
    );
    let files = outputs.paths();
    outputs.write(&model.inputs, context)?;
    Ok(context.reply(Status::Done, String::new, || json!({"equivalent": true, "files": files})))
}
