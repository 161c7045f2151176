use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::{DetailArgs, ModelArgs, barred_events, question};
use super::network_flags::PlacementArgs;
use crate::api::{Error, Options};

/// Put the agents on a few PLCs, with the links and locks that keep them right under any delay
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc distribute specs/agv.slm --nodes 2 -o network")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    placement: PlacementArgs,
    /// Take the first good result, with no search for a proof that it is the best
    #[arg(long)]
    fast: bool,
    /// Give every controller as trackers and guards, even if an automaton would hear less
    #[arg(long)]
    factored: bool,
    /// Keep events of other nodes from an agent's node
    #[arg(long, value_name = "AGENT=A,B", value_parser = barred_events)]
    never_hear: Vec<(String, Vec<String>)>,
    /// Show what makes a lock needed, or a signal's locks and links, or what a node hears
    #[arg(long, value_name = "LOCK|SIGNAL|NODE[=A,B]")]
    why: Vec<String>,
    #[command(flatten)]
    detail: DetailArgs,
    /// Write certificate.json, placement.csv and nodes.svg into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let (details, mut files) = (args.detail.asked(&model)?, model.files());
    if let Some(folder) = &args.output {
        files.check_folder(folder, None)?;
        files.check(folder.join("certificate.json"))?;
    }
    let is_name = |text: &str| model.events().contains(&text) || model.agents().contains(&text);
    let distribution = model.distribute(&Options {
        fast: args.fast,
        factored: args.factored,
        never_hear: args.never_hear.clone(),
        why: args.why.iter().map(|text| question(text, is_name)).collect(),
        ..args.placement.applied_to(context.options())
    })?;
    args.output.iter().for_each(|folder| distribution.add_to(&mut files, folder));
    context.write(files)?;
    Ok(context.present_with(&distribution, details))
}
