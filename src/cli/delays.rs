use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::{DetailArgs, ModelArgs, SearchArgs};
use crate::api::Error;

/// Say of each event that a controller hears whether it may arrive late
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc delays specs/small_factory.slm --depth 2")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Controllers to judge [default: those that `localize` finds]
    controllers: Vec<PathBuf>,
    #[command(flatten)]
    detail: DetailArgs,
    #[command(flatten, next_help_heading = "Controllers")]
    search: SearchArgs,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply, Error> {
    args.model.release_files(&mut args.controllers);
    let model = context.load(&args.model)?;
    let details = args.detail.asked(&model)?;
    let given = context.load_controllers(&model, &args.controllers)?;
    let options = args.search.applied_to(context.options());
    Ok(context.present_with(&model.delays(given.as_ref(), &options)?, details))
}
