use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::{Error, Format};

/// Synthesize SUP, the supremal controllable and nonblocking supervisor
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc synth specs/transfer_line.slm --control-data")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// List the events that each state disables, or for a large SUP each event's condition
    #[arg(long)]
    control_data: bool,
    /// List only this agent's events
    #[arg(long, requires = "control_data")]
    agent: Option<String>,
    /// Write SUP, in the format of the extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write this format, whatever the extension
    #[arg(long, value_name = "FORMAT", requires = "output")]
    to: Option<Format>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let mut files = model.files();
    args.output.iter().try_for_each(|path| files.check_automata(path, args.to))?;
    if !args.control_data && args.output.is_none() {
        return Ok(context.present(&model.synthesize(&context.options())?));
    }
    let data = model.control_data(args.agent.as_deref(), &context.options())?;
    if let Some(path) = &args.output {
        files.add_automata(&data.automata(), path, args.to)?;
    }
    context.write(files)?;
    Ok(if args.control_data { context.present(&data) } else { context.present(data.supervisor()) })
}
