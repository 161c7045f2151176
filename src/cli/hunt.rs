use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::ReadingArgs;
use crate::api::{Claim, Error, Files, HuntQuery, Quantifier, hunt};

/// Look for a smallest model that refutes one of the paper's claims
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc hunt --claim theorem1 --covers some -o found.slm")]
pub struct Args {
    /// The claim to refute
    #[arg(long, value_name = "ID")]
    claim: Claim,
    /// Refute it over every cover, as printed, or even over some
    #[arg(long, default_value = "every")]
    covers: Quantifier,
    #[command(flatten)]
    reading: ReadingArgs,
    /// At most this many agents [default: 2, or 3 at random]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=8), help_heading = "Space")]
    agents: Option<u8>,
    /// At most this many states in each plant [default: 2, or 3 at random]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8), help_heading = "Space")]
    plant_states: Option<u8>,
    /// At most this many events in all [default: 3, or 5 at random]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=8), help_heading = "Space")]
    events: Option<u8>,
    /// At most this many states in SUP [default: 3, or 8 at random]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=40), help_heading = "Space")]
    states: Option<u8>,
    /// Every agent must be able to return to its initial state
    #[arg(long, help_heading = "Space")]
    cyclic: bool,
    /// The agent must really disable something
    #[arg(long, help_heading = "Space")]
    disables: bool,
    /// SUP must have no state without a transition
    #[arg(long, help_heading = "Space")]
    no_deadlock: bool,
    /// Try this many random models, and not every one in turn
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "20000")]
    random: Option<std::num::NonZeroUsize>,
    /// The seed of a random hunt; it implies --random
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Take only the i-th of n parts of the space, counting from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    /// Write the model found, with an `expect` line that replays the refutation
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.parse::<usize>().ok().zip(count.parse().ok()));
    numbers
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or("expected I/N, with I from 1 to N")
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let mut files = Files::default();
    args.output.iter().try_for_each(|path| files.check(path))?;
    let query = HuntQuery {
        claim: args.claim,
        covers: args.covers,
        agents: args.agents.map(usize::from),
        plant_states: args.plant_states.map(usize::from),
        events: args.events.map(usize::from),
        states: args.states.map(usize::from),
        cyclic: args.cyclic,
        disables: args.disables,
        no_deadlock: args.no_deadlock,
        random: args.random.map(usize::from),
        seed: args.seed,
        shard: args.shard,
    };
    let hunt = hunt(&query, &args.reading.applied_to(context.options()))?;
    if let Some((path, model)) = args.output.as_ref().zip(hunt.counterexample()) {
        files.add(path, model);
    }
    context.write(files)?;
    Ok(context.present(&hunt))
}
