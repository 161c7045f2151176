use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;
use serde_json::json;

use super::console::{Reply, Status};
use super::files::{Outputs, check_writable};
use super::options::{Context, ReadingArgs};
use crate::cover::Setting;
use crate::diagnostic::Result;
use crate::hunt::{Bounds, Finding, Hunt, Outcome};
use crate::model::{Claim, Quantifier};
use crate::report::{claims as describe, count, merged, supervisor_json, supervisor_line};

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
        .map(|(index, count)| (index - 1, count))
        .ok_or("expected I/N, with I from 1 to N")
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    check_writable(&args.output, &[])?;
    let random = (args.random.is_some() || args.seed.is_some())
        .then(|| (args.seed.unwrap_or(0), args.random.map_or(20_000, usize::from)));
    let bound = |given: Option<u8>, exhaustive, at_random| {
        given.map_or(if random.is_some() { at_random } else { exhaustive }, usize::from)
    };
    let hunt = Hunt {
        claim: args.claim,
        quantifier: args.covers,
        reading: args.reading.reading(),
        bounds: Bounds {
            agents: bound(args.agents, 2, 3),
            plant_states: bound(args.plant_states, 2, 3),
            events: bound(args.events, 3, 5),
            supervisor_states: bound(args.states, 3, 8),
        },
        cyclic: args.cyclic,
        disables: args.disables,
        no_deadlock: args.no_deadlock,
        shard: args.shard,
        solver: context.solver,
        limits: context.limits,
    };
    let outcome = match random {
        Some((seed, models)) => hunt.random(seed, models)?,
        None => hunt.exhaustive()?,
    };
    match &outcome.finding {
        Some(finding) => found(&hunt, finding, args, context),
        None => Ok(not_found(&hunt, &outcome, random, context)),
    }
}

fn found(hunt: &Hunt, finding: &Finding, args: &Args, context: &Context) -> Result<Reply> {
    let Finding { sketch, model, supervisor, baseline, judgement } = finding;
    let setting = Setting::new(model, supervisor, judgement.agent, hunt.reading, *baseline);
    let comments = [describe::headline(model, judgement), supervisor_line(supervisor)]
        .into_iter()
        .chain(describe::evidence(&setting, judgement));
    let expect = describe::expect_line(model, judgement, hunt.reading, None).unwrap_or_default();
    let file = format!(
        "{}\n{}expect states = {}\n{expect}\n",
        comments.map(|line| format!("# {line}\n")).join(""),
        sketch.text(),
        supervisor.state_count()
    );
    let mut outputs = Outputs::default();
    args.output.iter().for_each(|path| outputs.add(path, file.clone()));
    outputs.write(&[], context)?;
    let json = || {
        merged(
            json!({"found": true, "supervisor": supervisor_json(supervisor), "model": file}),
            describe::judgement_json(&setting, judgement),
        )
    };
    Ok(context.reply(Status::No, || file.clone(), json))
}

fn not_found(
    hunt: &Hunt,
    outcome: &Outcome,
    random: Option<(u64, usize)>,
    context: &Context,
) -> Reply {
    let Bounds { agents, plant_states, events, supervisor_states } = hunt.bounds;
    let [models, with_covers, undecided] =
        [&outcome.tally.models, &outcome.tally.with_covers, &outcome.tally.undecided]
            .map(|number| number.load(Relaxed));
    let states = if random.is_some() { supervisor_states } else { outcome.states_covered };
    let filters = [
        (hunt.cyclic, "every agent cyclic"),
        (hunt.disables, "the agent disables something"),
        (hunt.no_deadlock, "no deadlock in SUP"),
    ];
    let filters = filters
        .into_iter()
        .filter_map(|(is_on, text)| is_on.then_some(format!("; {text}")))
        .join("");
    let shard = if hunt.shard.1 > 1 {
        format!(" This was part {} of {}.", hunt.shard.0 + 1, hunt.shard.1)
    } else {
        String::new()
    };
    let space = format!(
        "{} with at most {agents} agents, each a nonblocking plant of at most {plant_states} states with events of its own, at most {events} events in all, \
         and a supervisor of at most {states} states{filters}.{shard}",
        random.map_or("every model, up to renaming,".into(), |(seed, _)| format!(
            "a sample, by the seed {seed}, of the models"
        ))
    );
    let text = || {
        let mut text = format!(
            "No counterexample to {} over {} cover ({}).\nCovered: {space}\n",
            hunt.claim, hunt.quantifier, hunt.reading
        );
        text += &format!(
            "Judged: {}, {with_covers} of them with a cover that meets (10); {undecided} undecided.\n",
            count(models, "model")
        );
        text.extend(outcome.stopped.map(|limit| format!("The hunt did not finish: {limit}.\n")));
        text
    };
    let is_complete = outcome.stopped.is_none() && undecided == 0;
    let json = || json!({"found": false, "complete": is_complete, "space": space, "models": models, "with_covers": with_covers, "undecided": undecided});
    context.reply(if is_complete { Status::Done } else { Status::Undecided }, text, json)
}
