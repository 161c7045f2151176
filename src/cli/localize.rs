use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::{DetailArgs, ModelArgs, SearchArgs, question};
use crate::api::{Error, Format, Localized, Options};

/// Split SUP into one small controller for each agent, and check them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc localize specs/transfer_line.slm --compare -o out")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    detail: DetailArgs,
    /// Show the reduced supervisor beside them
    #[arg(long)]
    compare: bool,
    /// List each agent's best pairs of foreign events and states
    #[arg(long, conflicts_with = "minimize")]
    pareto: bool,
    /// Show the two strings that an agent would confuse without each of its foreign events, or these
    #[arg(long, value_name = "AGENT[=A,B]")]
    why: Vec<String>,
    /// Write controllers.slm and certificate.json into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write the controllers in this format too
    #[arg(long, value_name = "FORMAT", requires = "output")]
    to: Option<Format>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let details = args.detail.asked(&model)?;
    let mut files = model.files();
    if let Some(folder) = &args.output {
        files.check_folder(folder, args.to)?;
        files.check(folder.join("controllers.slm"))?;
        files.check(folder.join("certificate.json"))?;
    }
    let options = args.search.applied_to(context.options());
    let why =
        args.why.iter().map(|text| question(text, |it| model.agents().contains(&it))).collect();
    let factored = options.factored || args.to.is_some_and(|format| model.needs_factored(format));
    let localized = model.localize(&Options {
        compare: args.compare,
        pareto: args.pareto,
        why,
        factored,
        ..options
    })?;
    if let (Localized::Found(localization), Some(folder)) = (&localized, &args.output) {
        localization.add_to(&mut files, folder, args.to)?;
    }
    context.write(files)?;
    Ok(context.present_with(&localized, details))
}
