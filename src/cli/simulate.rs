use std::io::{BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{Reply, Status};
use super::options::{Context, ModelArgs, SearchArgs};
use crate::automaton::EventId;
use crate::diagnostic::{Problem, Result, decode, read_bytes};
use crate::localize::localize;
use crate::model::{Model, Written, shown};
use crate::report::or_dash;
use crate::simulation::Simulation;

const HELP: &str = "Type events to run them, or: why EVENT, undo, reset, help, quit. `do EVENT` runs an event named like a command.\n";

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
    /// Run these events, and do not prompt
    #[arg(long, value_name = "A,B", num_args = 1..)]
    events: Option<Vec<String>>,
    /// Run each witness in the JSON output of `certify`, `claims`, `observe` or `localize`
    #[arg(long, value_name = "FILE", conflicts_with = "events")]
    replay: Option<PathBuf>,
    /// At the end, explain why this event is disabled
    #[arg(long, value_name = "EVENT")]
    why: Option<String>,
    #[command(flatten, next_help_heading = "Controllers")]
    search: SearchArgs,
}

/// Events between commas or blanks, except where a longer piece is itself a name.
pub fn event_string(model: &Model, words: &[String]) -> Result<Vec<EventId>, Problem> {
    let split = |text: &'_ str, at: fn(char) -> bool| -> Vec<String> {
        if model.find_event(text).is_some() {
            vec![text.into()]
        } else {
            text.split(at).map(|part| part.trim().into()).collect()
        }
    };
    let names = words
        .iter()
        .flat_map(|word| split(word, |c| c == ','))
        .flat_map(|part| split(&part, char::is_whitespace));
    names.filter(|name| !name.is_empty()).map(|name| model.event_in_argument(&name)).collect()
}

/// Every string that a command's JSON output offers as evidence.
pub fn witness_strings(model: &Model, path: &Path) -> Result<Vec<Vec<EventId>>, Problem> {
    fn collect<'v>(value: &'v Value, found: &mut Vec<&'v Value>) {
        found.extend(
            [&value["witness"]["events"], &value["disabled_after"]]
                .into_iter()
                .filter(|string| string.is_array()),
        );
        found.extend(value["strings"].as_array().into_iter().flatten());
        let children = value
            .as_array()
            .into_iter()
            .flatten()
            .chain(value.as_object().into_iter().flat_map(|fields| fields.values()));
        children.for_each(|child| collect(child, found));
    }
    let refuse = |cause: &dyn std::fmt::Display| {
        Problem::error(format!("{}: {cause}", path.display()))
            .help("give it the output of `certify --json` or `claims --json`")
    };
    let output: Value = serde_json::from_str(&decode(path, &read_bytes(path, 256)?)?)
        .map_err(|cause| refuse(&cause))?;
    let mut found = Vec::new();
    collect(&output, &mut found);
    let string = |value: &Value| -> Result<Vec<EventId>, Problem> {
        let names: Vec<String> =
            serde_json::from_value(value.clone()).map_err(|cause| refuse(&cause))?;
        names.iter().map(|name| model.event_in_argument(name)).collect()
    };
    let strings: Vec<_> = found.into_iter().map(string).try_collect()?;
    if strings.is_empty() {
        Err(refuse(&"it holds no witness"))
    } else {
        Ok(strings.into_iter().unique().collect())
    }
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply> {
    args.model.release_files(&mut args.controllers);
    let mut model = context.load(&args.model)?;
    let given = context.load_given(&mut model, &args.model, &args.controllers)?;
    let model = &model;
    let why = args.why.as_ref().map(|name| model.event_in_argument(name)).transpose()?;
    let strings = match (&args.replay, &args.events) {
        (Some(file), _) => Some(witness_strings(model, file)?),
        (None, Some(words)) => Some(vec![event_string(model, words)?]),
        (None, None) => (why.is_some() || context.json).then(|| vec![Vec::new()]),
    };
    let synthesis = &context.supervise(model)?;
    let localization;
    let controllers = if args.controllers.is_empty() {
        let found = localize(model, &synthesis.supervisor, &args.search.settings(model, context)?)?;
        localization =
            found.map_err(|impossible| impossible.into_error(model, &synthesis.supervisor))?;
        localization.written(model)
    } else {
        given.controllers.iter().map(Written::given).collect()
    };
    if let Some(empty) =
        controllers.iter().find(|controller| controller.automaton.state_count() == 0)
    {
        return Err(
            Problem::error(format!("`{}` has no states, so nothing can run", empty.name)).into()
        );
    }
    let mut simulation = Simulation::new(model, synthesis, &controllers);
    let Some(strings) = strings else { return prompt(&mut simulation, context) };

    let (mut texts, mut runs) = (Vec::new(), Vec::new());
    for string in &strings {
        simulation.rewind_to(0);
        let mut text = format!("start: {}\n", position(&simulation));
        let refused = run_string(&mut simulation, string, &mut text);
        let answer = why.map(|event| simulation.why(event));
        texts.push(
            text + &choices(&simulation)
                + &answer.iter().map(|answer| format!("{answer}\n")).join(""),
        );
        runs.push(run_json(&simulation, refused, answer));
    }
    let status = Status::of_answers(runs.iter().map(|run| Some(run["refused"].is_null())));
    Ok(context.reply(status, || texts.join("\n"), || json!({"runs": runs})))
}

/// Returns the event at which it had to stop, if any.
fn run_string(
    simulation: &mut Simulation,
    string: &[EventId],
    text: &mut String,
) -> Option<EventId> {
    for &event in string {
        let verdict = simulation.why(event);
        let was_inside = simulation.supervisor_state().is_some();
        if !simulation.step(event) {
            *text += &format!("{verdict}\n");
            return Some(event);
        } else if was_inside && simulation.supervisor_state().is_none() {
            *text += &format!("{verdict}\n");
        }
        *text += &format!("{}: {}\n", simulation.model.show_event(event), position(simulation));
    }
    None
}

fn position(simulation: &Simulation) -> String {
    let states = simulation
        .states()
        .into_iter()
        .map(|(name, state)| format!("{}={}", shown(&name), shown(&state)))
        .join(" ");
    let supervisor =
        simulation.supervisor_state().map_or("outside SUP".into(), |state| format!("SUP={state}"));
    let marking = match (simulation.is_marked(), simulation.supervisor_marks()) {
        (true, true) => " (marked)",
        (true, false) => " (marked, but not by SUP)",
        (false, true) => " (not marked, but marked by SUP)",
        (false, false) => "",
    };
    format!("{states} {supervisor}{marking}")
}

fn choices(simulation: &Simulation) -> String {
    let (model, (enabled, disabled)) = (simulation.model, simulation.offered());
    let by_whom = |event| {
        format!(
            "{} by {}",
            model.show_event(event),
            simulation
                .blockers(event)
                .iter()
                .map(|(controller, _)| shown(&controller.name))
                .join(" and ")
        )
    };
    format!(
        "  enabled: {}\n  disabled: {}\n",
        or_dash(model.show_events(enabled)),
        or_dash(disabled.into_iter().map(by_whom).join(", "))
    )
}

fn run_json(simulation: &Simulation, refused: Option<EventId>, why: Option<String>) -> Value {
    let (model, (enabled, disabled)) = (simulation.model, simulation.offered());
    let blocked = |event: EventId| json!({"event": &*model.events[event].name, "by": simulation.blockers(event).iter().map(|(controller, _)| &controller.name).collect_vec(), "why": simulation.why(event)});
    json!({
        "trace": model.event_names(simulation.trace.iter().copied()),
        "refused": refused.map(blocked),
        "states": simulation.states(),
        "supervisor_state": simulation.supervisor_state(),
        "marked": simulation.is_marked(),
        "enabled": model.event_names(enabled),
        "disabled": disabled.into_iter().map(blocked).collect_vec(),
        "why": why,
    })
}

fn prompt(simulation: &mut Simulation, context: &Context) -> Result<Reply> {
    context.console.end_progress();
    let (model, cue) = (simulation.model, if std::io::stdin().is_terminal() { "> " } else { "" });
    context.console.print(&format!(
        "{}start: {}\n{}{cue}",
        if cue.is_empty() { "" } else { HELP },
        position(simulation),
        choices(simulation)
    ));
    for line in std::io::stdin().lock().split(b'\n').map_while(std::result::Result::ok) {
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_start_matches('\u{FEFF}').trim();
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let events = |text: &str| event_string(model, &[text.trim().to_owned()]);
        let answer = match (word, rest) {
            ("quit" | "exit", "") => break,
            ("help" | "?", "") => Ok(HELP.to_owned()),
            ("why" | "do", "") if model.find_event(word).is_none() => Ok(HELP.to_owned()),
            ("undo" | "reset", "") => {
                simulation.rewind_to(if word == "undo" {
                    simulation.trace.len().saturating_sub(1)
                } else {
                    0
                });
                Ok(format!(
                    "after {}: {}\n{}",
                    model.show_string(&simulation.trace),
                    position(simulation),
                    choices(simulation)
                ))
            }
            ("why", _) if !rest.is_empty() => events(rest).map(|events| {
                events.into_iter().map(|event| simulation.why(event) + "\n").collect()
            }),
            _ => events(if word == "do" && !rest.is_empty() { rest } else { line }).map(|string| {
                let mut text = String::new();
                run_string(simulation, &string, &mut text);
                text + &choices(simulation)
            }),
        };
        let text = answer.map_err(|problem| context.console.report(problem)).unwrap_or_default();
        context.console.print(&(text + cue));
    }
    Ok(Reply { status: Status::Done, text: String::new() })
}
