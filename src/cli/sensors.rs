use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::{Details, Error};

/// Find the cheapest sensors to keep, so that the supervisor loses no behaviour
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc sensors specs/agv.slm --candidates 10,12,18 --candidates 20=5"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Sensors that may go, and what each costs: an uncontrollable event, an input, a plant, or A+B; may be repeated [default: each event and input, at 1]
    #[arg(long, value_name = "A,B[=COST]", value_parser = candidates)]
    candidates: Vec<Vec<(String, u64)>>,
    /// Write a certificate for the choice and its lower bound
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Show each candidate, and why one must stay
    #[arg(long)]
    details: bool,
}

/// A cost is for all the names since the last one, so `a,b=2` and `a=2,b=3` both say what they seem to.
fn candidates(text: &str) -> Result<Vec<(String, u64)>, String> {
    let (mut found, mut rest) = (Vec::new(), text);
    while let Some((names, after)) = rest.split_once('=') {
        let cost;
        (cost, rest) = after.split_once(',').unwrap_or((after, ""));
        found.push((
            names.into(),
            cost.trim().parse().map_err(|_| format!("`{cost}` is not a cost"))?,
        ));
    }
    found.extend((!rest.is_empty() || found.is_empty()).then(|| (rest.into(), 1)));
    Ok(found)
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let mut files = model.files();
    args.certificate.iter().try_for_each(|path| files.check(path))?;
    let sensors = model.sensors(&args.candidates.concat(), &context.options())?;
    if let Some(path) = &args.certificate
        && let Some(certificate) = sensors.certificate()?
    {
        files.add(path, certificate);
    }
    context.write(files)?;
    Ok(context.present_with(&sensors, args.details.then(Details::default)))
}
