use std::path::PathBuf;

use serde_json::json;

use super::console::{Reply, Status};
use super::files::{Outputs, check_writable, planned};
use super::options::{Context, ModelArgs};
use crate::certify::localization_certificate;
use crate::diagnostic::Result;
use crate::formats::Target;
use crate::localize::{Settings, reduce};
use crate::report::controllers::{reduced_json, reduced_line};
use crate::report::{supervisor_json, supervisor_line};

/// Find the smallest supervisor that controls the plant as SUP does
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc reduce specs/transfer_line.slm -o reduced.slm")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Take the first good result, with no search for a proof that it is the best
    #[arg(long)]
    fast: bool,
    /// Write the reduced supervisor, in the format of the extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write this format, whatever the extension
    #[arg(long, value_name = "FORMAT", requires = "output")]
    to: Option<Target>,
    /// Write a certificate for it and its lower bound
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    check_writable(&args.certificate, &model.inputs)?;
    let output = planned(model, args.output.as_ref(), args.to)?;
    let synthesis = context.supervise(model)?;
    let reduced = reduce(
        model,
        &synthesis.supervisor,
        &Settings { rounds: args.fast.then_some(0), ..context.settings() },
    )?;
    let (written, mut outputs) = ([reduced.written(model)], Outputs::default());
    if let Some((path, target)) = &output {
        outputs.add_automata(model, &written, *target, path)?;
    }
    if let Some(path) = &args.certificate {
        outputs.add_certificate(
            path,
            &localization_certificate(
                model,
                &synthesis,
                std::slice::from_ref(&reduced),
                &written,
                context.limits,
            )?,
        );
    }
    outputs.write(&model.inputs, context)?;
    Ok(context.reply(
        Status::Done,
        || format!("{}\nReduced: {}\nChecked: with the plant, it gives exactly SUP, by (1) and (2).\n", supervisor_line(&synthesis.supervisor), reduced_line(&reduced)),
        || json!({"supervisor": supervisor_json(&synthesis.supervisor), "reduced": reduced_json(model, &reduced)}),
    ))
}
