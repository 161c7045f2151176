use std::path::PathBuf;

use serde_json::json;

use super::console::{Reply, Status};
use super::context::{Context, paths_json};
use super::flags::{ModelArgs, SearchArgs};
use super::network_flags::NetworkArgs;
use crate::api::Error;

/// Write one HTML page with the controllers, their pictures, a stepper and the claims
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc report specs/transfer_line.slm -o report.html")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    network: NetworkArgs,
    /// The file to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let mut files = model.files();
    files.check(&args.output)?;
    files.add(
        &args.output,
        model.report(&args.network.applied_to(args.search.applied_to(context.options())))?,
    );
    let fields = json!({"equivalent": true, "files": paths_json(&context.write(files)?)});
    Ok(context.reply(Status::Done, "", fields))
}
