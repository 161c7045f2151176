use std::path::PathBuf;

use itertools::Itertools;

use super::console::Reply;
use super::context::Context;
use super::flags::{ModelArgs, ReadingArgs};
use crate::api::{CoverQuery, Details, Error, Options};

/// Search for a control cover of the paper's Definition 2, or prove that there is none
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc cover specs/transfer_line.slm --agent M1 --ignore 3")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The agent whose cover is sought
    #[arg(long)]
    agent: String,
    /// Accept any cover with at most this many cells, not only the smallest
    #[arg(long, value_name = "N")]
    cells: Option<usize>,
    #[command(flatten)]
    reading: ReadingArgs,
    /// Do not require an ECC pair in a cell, which is (10)
    #[arg(long)]
    no_ecc: bool,
    /// The controller must ignore these events
    #[arg(long, value_name = "E,F")]
    ignore: Vec<String>,
    /// These states of SUP must share a cell; may be repeated
    #[arg(long, value_name = "X,Y")]
    together: Vec<String>,
    /// List up to this many distinct covers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    list: Option<u32>,
    /// Show every state of every cell, however many there are
    #[arg(long)]
    details: bool,
    /// Write the problem as DIMACS, for --cells or else for the size found
    #[arg(long, value_name = "FILE")]
    dimacs: Option<PathBuf>,
    /// Write it as SMT-LIB
    #[arg(long, value_name = "FILE")]
    smtlib: Option<PathBuf>,
    /// Write the covers as .slm, for `certify`, `claims` and `draw`
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn state_numbers(list: &str) -> Result<Vec<usize>, Error> {
    let number = |word: &str| {
        (word.trim().parse()).map_err(|_| {
            Error::usage(format!("SUP has no state `{word}`"), "its states are numbers")
        })
    };
    list.split(',').map(number).collect()
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let mut files = model.files();
    let paths = [&args.dimacs, &args.smtlib, &args.output];
    paths.into_iter().flatten().try_for_each(|path| files.check(path))?;
    let query = CoverQuery {
        agent: args.agent.clone(),
        cells: args.cells,
        ignore: args.ignore.clone(),
        together: args.together.iter().map(|list| state_numbers(list)).try_collect()?,
        list: args.list.map(|count| count as usize),
        with_formula: args.dimacs.is_some() || args.smtlib.is_some(),
    };
    let options =
        Options { without_ecc: args.no_ecc, ..args.reading.applied_to(context.options()) };
    let search = model.find_cover(&query, &options)?;
    let texts: [&dyn Fn() -> _; 3] =
        [&|| search.to_dimacs(), &|| search.to_smtlib(), &|| search.to_slm()];
    for (path, text) in paths.into_iter().zip(texts) {
        if let Some((path, text)) = path.as_ref().and_then(|path| Some((path, text()?))) {
            files.add(path, text);
        }
    }
    context.write(files)?;
    match search.undecided() {
        Some(limit) => Err(limit.into()),
        None => Ok(context.present_with(&search, args.details.then(Details::default))),
    }
}
