use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::{Ambient, Error, Sight};

/// Project SUP onto some events, and check observability, relative observability and normality
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc observe specs/transfer_line.slm --hide 6")]
#[command(group = clap::ArgGroup::new("sight").required(true))]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The observed events
    #[arg(long, value_name = "A,B", group = "sight")]
    events: Option<Vec<String>>,
    /// Observe all but these
    #[arg(long, value_name = "A,B", group = "sight")]
    hide: Vec<String>,
    /// The language C of relative observability
    #[arg(long, value_enum, default_value_t)]
    ambient: Ambient,
    /// Write the projection, in the format of the extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let mut files = model.files();
    args.output.iter().try_for_each(|path| files.check_automata(path, None))?;
    let sight = args.events.clone().map_or_else(|| Sight::AllBut(args.hide.clone()), Sight::Only);
    let observation = model.observe(&sight, args.ambient, &context.options())?;
    if let Some(path) = &args.output {
        files.add_automata(&observation.automata()?, path, None)?;
    }
    context.write(files)?;
    Ok(context.present(&observation))
}
