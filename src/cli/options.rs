//! The flags that commands share, and the steps that they all start with.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use super::console::{Console, Reply, Status};
use crate::diagnostic::{Error, Problem, Result};
use crate::limits::{DEFAULT_MAX_STATES, Limits};
use crate::load::{self, Request};
use crate::localize::{Objective, Settings};
use crate::model::{EccReading, Given, Kind, Marking, Model, Reading};
use crate::report::merged;
use crate::solver::Solver;
use crate::synthesis::{Synthesis, synthesize};

const JSON_FORMAT: u32 = 1;

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Global {
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Stop after this long, and keep the best result so far [default: 10 for searches, else none]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The SAT or SMT solver
    #[arg(
        long,
        global = true,
        value_enum,
        default_value_t,
        hide_possible_values = true,
        value_name = "varisat|z3"
    )]
    solver: Solver,
    /// Give up on any automaton with more states
    #[arg(long, global = true, value_name = "N", default_value_t = DEFAULT_MAX_STATES)]
    max_states: usize,
    /// Give up on needing more memory [default: what the system has free]
    #[arg(long, global = true, value_name = "MIB")]
    pub max_memory: Option<usize>,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, such as 2.5")?;
    Ok(Duration::try_from_secs_f64(seconds)
        .unwrap_or(Duration::MAX)
        .min(Duration::from_secs(u32::MAX.into())))
}

fn assignment(text: &str) -> Result<(String, String), String> {
    text.rsplit_once('=')
        .map(|(name, value)| (name.trim().into(), value.trim().into()))
        .ok_or_else(|| "expected NAME=VALUE".into())
}

fn parameter(text: &str) -> Result<(String, i64), String> {
    let (name, value) = assignment(text)?;
    Ok((name, value.parse().map_err(|_| format!("`{value}` is not a whole number"))?))
}

#[derive(clap::Args)]
pub struct ModelArgs {
    /// A .slm or Supremica file; or use --plant and --spec
    #[arg(required_unless_present = "plant")]
    pub model: Option<PathBuf>,
    /// Files of one plant each, from TCT, libFAUDES, UMDES, IDES or Nadzoru
    #[arg(long, num_args = 1.., value_name = "FILE", help_heading = "Model")]
    plant: Vec<PathBuf>,
    /// Files of one spec each
    #[arg(long, num_args = 1.., value_name = "FILE", help_heading = "Model")]
    spec: Vec<PathBuf>,
    /// Give a `param` of the model another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter, help_heading = "Model")]
    set: Vec<(String, i64)>,
    /// Make exactly these events controllable
    #[arg(long, value_name = "A,B", help_heading = "Model")]
    controllable: Option<Vec<String>>,
    /// Give shared events to another plant than the first that has them
    #[arg(long, value_name = "EVENT=PLANT", value_parser = assignment, help_heading = "Model")]
    owner: Vec<(String, String)>,
    /// Use only these components of a Supremica file
    #[arg(long, value_name = "A,B", help_heading = "Model")]
    components: Vec<String>,
    /// Mark every state of an imported automaton that marks none
    #[arg(long, help_heading = "Model")]
    mark_all: bool,
    /// Forbid the events that TCT and UMDES files omit, as TCT's supcon does
    #[arg(long, help_heading = "Model")]
    forbid_omitted: bool,
    /// Let the events that only imported specs have occur whenever the specs allow
    #[arg(long, help_heading = "Model")]
    free_spec_events: bool,
    /// The proposition that marks states in a Supremica module [default: its only one]
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    accepting: Option<String>,
}

impl ModelArgs {
    pub fn request(&self) -> Request {
        let with_kind = |files: &[PathBuf], kind| {
            files.iter().map(|file| (file.clone(), kind)).collect::<Vec<_>>()
        };
        Request {
            files: [
                with_kind(self.model.as_slice(), None),
                with_kind(&self.plant, Some(Kind::Plant)),
                with_kind(&self.spec, Some(Kind::Spec)),
            ]
            .concat(),
            params: self.set.clone(),
            controllable: self.controllable.clone(),
            owners: self.owner.clone(),
            components: self.components.clone(),
            mark_all: self.mark_all,
            forbid_omitted: self.forbid_omitted,
            free_spec_events: self.free_spec_events,
            accepting: self.accepting.clone(),
            with_supervisors: false,
        }
    }

    /// With --plant there is no MODEL, so what clap took for it is the first of the command's own files.
    pub fn release_files(&mut self, files: &mut Vec<PathBuf>) {
        if !self.plant.is_empty() {
            files.splice(..0, self.model.take());
        }
    }

    /// In `--plant G --spec E FILE`, clap gives FILE to --spec. Takes it back, if that leaves one.
    pub fn take_last_file(&mut self) -> Option<PathBuf> {
        let last_flag =
            std::env::args_os().rfind(|argument| argument == "--plant" || argument == "--spec")?;
        let files = if last_flag == "--plant" { &mut self.plant } else { &mut self.spec };
        (files.len() > 1).then(|| files.pop())?
    }
}

#[derive(clap::Args)]
pub struct ReadingArgs {
    /// Let cells overlap; otherwise covers are partitions
    #[arg(long)]
    overlap: bool,
    /// The reading of part (ii) of Definition 1
    #[arg(long, value_enum, default_value_t, value_name = "READING")]
    ecc: EccReading,
    /// With `monitor`, covers need not meet (8)
    #[arg(long, value_enum, default_value_t)]
    marking: Marking,
}

impl ReadingArgs {
    pub fn reading(&self) -> Reading {
        Reading { ecc: self.ecc, overlap: self.overlap, marking: self.marking }
    }
}

/// How to find the controllers, for every command that needs some.
#[derive(clap::Args)]
pub struct SearchArgs {
    /// Take the first good result, with no search for a proof that it is the best
    #[arg(long)]
    fast: bool,
    /// The first objective; the other breaks ties
    #[arg(long, value_enum, default_value_t)]
    pub minimize: Objective,
    /// Who carries the marking
    #[arg(long, value_enum, default_value_t)]
    pub marking: Marking,
    /// One controller for each controllable event, not for each agent
    #[arg(long)]
    per_event: bool,
    /// Keep events from an agent's controller
    #[arg(long, value_name = "AGENT=A,B", value_parser = |text: &str| text.split_once(['=', ':']).map(|(agent, events)| (agent.to_owned(), events.to_owned())).ok_or("expected AGENT=EVENT,EVENT"))]
    never_hear: Vec<(String, String)>,
    /// The reading of Definition 1 by which (10) is judged
    #[arg(long, value_enum, default_value_t, value_name = "READING")]
    pub ecc: EccReading,
}

impl SearchArgs {
    pub fn settings(&self, model: &Model, context: &Context) -> Result<Settings> {
        let barred = |(agent, events): &(String, String)| {
            Ok((model.agent_named(agent)?, model.events_named(std::slice::from_ref(events))?))
        };
        Ok(Settings {
            rounds: self.fast.then_some(0),
            objective: self.minimize,
            marking: self.marking,
            per_event: self.per_event,
            never_hears: self.never_hear.iter().map(barred).collect::<Result<_, Problem>>()?,
            ecc: self.ecc,
            ..context.settings()
        })
    }
}

pub struct Context {
    pub json: bool,
    pub solver: Solver,
    pub limits: Limits,
    pub console: Console,
}

impl Context {
    pub fn new(global: Global, console: Console) -> Context {
        Context {
            json: global.json,
            solver: global.solver,
            limits: Limits::new(global.max_states, global.time_limit),
            console,
        }
    }

    pub fn settings(&self) -> Settings {
        Settings { solver: self.solver, limits: self.limits, ..Settings::default() }
    }

    pub fn reply(
        &self,
        status: Status,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> Reply {
        Reply { status, text: if self.json { json_text(json()) } else { text() } }
    }

    pub fn load(&self, args: &ModelArgs) -> Result<Model> {
        self.load_request(&args.request())
    }

    pub fn load_request(&self, request: &Request) -> Result<Model> {
        let model = load::load(request)?;
        self.console.diagnose(&model.warnings);
        Ok(model)
    }

    pub fn load_given(
        &self,
        model: &mut Model,
        args: &ModelArgs,
        files: &[PathBuf],
    ) -> Result<Given> {
        let (given, warnings) = load::load_given(model, files, &args.request())?;
        self.console.diagnose(&warnings);
        Ok(given)
    }

    /// For commands that have nothing to work on without a supervisor.
    pub fn supervise(&self, model: &Model) -> Result<Synthesis> {
        let synthesis = synthesize(model, self.limits)?;
        if synthesis.supervisor.is_empty() {
            return Err(Error::EmptySupervisor(synthesis.explain_empty(model).describe(model)));
        }
        Ok(synthesis)
    }
}

pub fn json_text(fields: Value) -> String {
    format!("{}\n", merged(json!({"format": JSON_FORMAT}), fields))
}
