use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::Error;

/// Read a model, warn of likely slips, and run its `expect` lines
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc check specs/transfer_line.slm")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    Ok(context.present(&context.load(&args.model)?.check(&context.options())?))
}
