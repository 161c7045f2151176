use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::{Details, Error};

/// Say which events never occur and which rules are to blame, or when an event is allowed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc explain specs/transfer_line.slm 3")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Explain only these
    #[arg(value_name = "EVENT")]
    events: Vec<String>,
    /// Show every finding, each with its story
    #[arg(long)]
    details: bool,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let explanation = model.explain(&args.events, &context.options())?;
    Ok(context.present_with(&explanation, args.details.then(Details::default)))
}
