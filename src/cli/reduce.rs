use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::{Error, Format, Options};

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
    to: Option<Format>,
    /// Write a certificate for it and its lower bound
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let mut files = model.files();
    args.output.iter().try_for_each(|path| files.check_automata(path, args.to))?;
    args.certificate.iter().try_for_each(|path| files.check(path))?;
    let reduction = model.reduce(&Options { fast: args.fast, ..context.options() })?;
    if let Some(path) = &args.output {
        files.add_automata(&reduction.automata(), path, args.to)?;
    }
    if let Some(path) = &args.certificate {
        files.add(path, reduction.certificate()?);
    }
    context.write(files)?;
    Ok(context.present(&reduction))
}
