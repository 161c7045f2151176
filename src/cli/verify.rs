use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::console::{Reply, Status};
use super::options::{Context, ModelArgs};

use crate::diagnostic::{Problem, Result, decode, read_bytes};
use crate::report::merged;
use crate::verify::{parse, verify};

const MAX_MEBIBYTES: u64 = 2048;

/// Recheck a certificate against its model, with no solver and no search
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc verify specs/transfer_line.slm out/certificate.json --controllers out/controllers.slm"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// A certificate from `localize`, `reduce`, `certify` or `claims`
    certificate: Option<PathBuf>,
    /// Also check that this .slm file holds exactly the certificate's controllers
    #[arg(long, value_name = "FILE")]
    controllers: Option<PathBuf>,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply> {
    let mut files = Vec::from_iter(args.certificate.take());
    args.model.release_files(&mut files);
    let path = files
        .into_iter()
        .at_most_one()
        .ok()
        .and_then(|file| file.or_else(|| args.model.take_last_file()));
    let path = path.ok_or_else(|| {
        Problem::error("verify needs one certificate")
            .help("the form is `suploc verify MODEL CERTIFICATE`")
    })?;
    let mut model = context.load(&args.model)?;
    let certificate =
        parse(&path.display().to_string(), &decode(&path, &read_bytes(&path, MAX_MEBIBYTES)?)?)?;
    let mut report = verify(&model, &certificate, context.limits)?;
    if let Some(file) = &args.controllers {
        let given = context.load_given(&mut model, &args.model, std::slice::from_ref(file))?;
        report.compare_controllers(&model, &certificate, &given.controllers)?;
    }
    let facts = report.facts.iter().map(|(fact, is_established)| {
        merged(json!(fact), json!({"established": is_established, "sentence": fact.to_string()}))
    });
    let list = |heading: &str, lines: &[String]| match lines {
        [] => String::new(),
        _ => format!("{heading}:\n{}", lines.iter().map(|line| format!("  {line}\n")).join("")),
    };
    Ok(context.reply(
        Status::Done,
        || format!("The certificate is valid.\n{}{}", list("Established", &report.established), list("Not established", &report.not_established)),
        || json!({"valid": true, "established": report.established, "not_established": report.not_established, "facts": facts.collect_vec()}),
    ))
}
