use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;

use super::console::{Reply, Status};
use super::context::Context;
use super::flags::{ModelArgs, SearchArgs};
use super::network_flags::NetworkArgs;
use crate::api::{Error, Model, Simulator};

const HELP: &str = "Type events to run them, or: why EVENT, undo, reset, help, quit. `do EVENT` runs an event named like a command.\nEVENT~AGENT leaves the copy for that agent on the way, and EVENT@AGENT delivers it.\nIn a network, write a node for AGENT. EVENT~* delays every copy, LOCK~NODE sends a lock, and LOCK@NODE delivers it.\n";

/// Step the plant and its controllers, at a prompt or from a list of events
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc simulate specs/transfer_line.slm --events 1,2,3,4 --why 3"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Controllers to run [default: those that `localize` finds]
    controllers: Vec<PathBuf>,
    /// Run these events, and do not prompt; e~A delays e for the agent or node A, and e@A delivers it
    #[arg(long, value_name = "A,B", num_args = 1..)]
    events: Option<Vec<String>>,
    /// Run each witness in the JSON output of `certify`, `claims`, `observe`, `delays`, `localize` or `distribute`
    #[arg(long, value_name = "FILE", conflicts_with = "events")]
    replay: Option<PathBuf>,
    /// At the end, explain why this event is disabled
    #[arg(long, value_name = "EVENT")]
    why: Option<String>,
    #[command(flatten, next_help_heading = "Controllers")]
    search: SearchArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply, Error> {
    args.model.release_files(&mut args.controllers);
    let model = context.load(&args.model)?;
    let given = context.load_controllers(&model, &args.controllers)?;
    let options = args.network.applied_to(args.search.applied_to(context.options()));
    // A misspelt event should cost no time. The names of nodes and locks are not known yet.
    if !options.asks_for_network() {
        model.parse_string(args.why.as_slice())?;
        model.parse_string(args.events.as_deref().unwrap_or_default())?;
    }
    let witnesses = args.replay.map(|file| model.load_witnesses(file)).transpose()?;
    let mut simulator = model.simulate(given.as_ref(), &options)?;
    let strings = match (witnesses, &args.events) {
        (None, Some(words)) => Some(vec![simulator.parse(words)?]),
        (None, None) => (args.why.is_some() || context.json).then(|| vec![Vec::new()]),
        (witnesses, _) => witnesses,
    };
    match strings {
        Some(strings) => Ok(context.present(&simulator.run(&strings, args.why.as_deref())?)),
        None => Ok(prompt(&model, &mut simulator, context)),
    }
}

fn prompt(model: &Model, simulator: &mut Simulator, context: &Context) -> Reply {
    context.start_prompting();
    let (greeting, cue) = if std::io::stdin().is_terminal() { (HELP, "> ") } else { ("", "") };
    context.console.print(&format!("{greeting}{simulator}{cue}"));
    for line in std::io::stdin().lock().split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_start_matches('\u{FEFF}').trim();
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let events = |text: &str| simulator.parse(&[text.trim().to_owned()]);
        let answer = match (word, rest) {
            ("quit" | "exit", "") => break,
            ("help" | "?", "") => Ok(HELP.to_owned()),
            ("why" | "do", "") if !model.events().contains(&word) => Ok(HELP.to_owned()),
            ("undo" | "reset", "") => {
                let before_last = simulator.trace().len().saturating_sub(1);
                simulator.rewind(if word == "undo" { before_last } else { 0 });
                Ok(simulator.to_string())
            }
            ("why", _) if !rest.is_empty() => events(rest).and_then(|events| {
                events.iter().map(|event| Ok(simulator.why(event)? + "\n")).collect()
            }),
            _ => events(if word == "do" && !rest.is_empty() { rest } else { line })
                .and_then(|string| simulator.step(&string)),
        };
        let text = answer.unwrap_or_else(|error| {
            context.console.complain(&error);
            String::new()
        });
        context.console.print(&(text + cue));
    }
    Reply { status: Status::Done, text: String::new() }
}
