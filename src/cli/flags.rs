//! The flags that commands share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

use super::words::Objective;
use crate::api::{
    Details, EccReading, Engine, Error, Input, Marking, Model, ObservationKind, Options, Solver,
};

/// As they were typed. clap does not keep their order.
pub static ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Global {
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Say on standard error which method is chosen, why, and when
    #[arg(long, global = true)]
    pub verbose: bool,
    /// Stop after this long, and keep the best result so far [default: 10 to 15 for searches, else none]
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
    /// How SUP is computed
    #[arg(
        long,
        global = true,
        value_enum,
        default_value_t,
        hide_possible_values = true,
        value_name = "auto|explicit|symbolic"
    )]
    engine: Engine,
    /// List no automaton with more states
    #[arg(long, global = true, value_name = "N", default_value_t = Options::default().max_states)]
    max_states: usize,
    /// Give up on needing more memory [default: what the system has free]
    #[arg(long, global = true, value_name = "MIB")]
    pub max_memory: Option<usize>,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl Global {
    pub fn options(&self) -> Options {
        let Global { engine, solver, time_limit, max_states, .. } = *self;
        let max_memory = self.max_memory.or_else(super::memory::usual_mebibytes);
        Options { engine, solver, time_limit, max_states, max_memory, ..Options::default() }
    }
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
    /// A .slm, CIF or Supremica file; or use --plant and --spec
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
    /// Make one agent of these plants, groups of plants, or patterns with `*`; may be repeated
    #[arg(long, value_name = "AGENT=A,B", value_parser = assignment, help_heading = "Model")]
    group: Vec<(String, String)>,
    /// Make one agent of the plants whose dotted names agree in their first N parts
    #[arg(long, value_name = "N", help_heading = "Model")]
    group_depth: Option<std::num::NonZeroUsize>,
    /// Use only these components of a Supremica file
    #[arg(long, value_name = "A,B", help_heading = "Model")]
    components: Vec<String>,
    /// Mark every state of an imported automaton that marks none
    #[arg(long, help_heading = "Model")]
    mark_all: bool,
    /// Ignore the marking: the supervisor is safe and controllable, and may block
    #[arg(long, help_heading = "Model")]
    prefix_closed: bool,
    /// Events and inputs that no controller can see, beyond what the model says
    #[arg(long, value_name = "A,B", help_heading = "Model")]
    unobservable: Vec<String>,
    /// Take the events that other tools' files mark as unobservable to be so
    #[arg(long, help_heading = "Model")]
    read_unobservable: bool,
    /// Which supervisor is meant, if some events are unobservable
    #[arg(
        long,
        value_enum,
        default_value_t,
        hide_possible_values = true,
        value_name = "relative|normal",
        help_heading = "Model"
    )]
    observation: ObservationKind,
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
    pub fn input(&self) -> Input {
        Input {
            model: self.model.clone(),
            plants: self.plant.clone(),
            specs: self.spec.clone(),
            params: self.set.clone(),
            controllable: self.controllable.clone(),
            owners: self.owner.clone(),
            groups: self
                .group
                .iter()
                .map(|(agent, plants)| (agent.clone(), vec![plants.clone()]))
                .collect(),
            group_depth: self.group_depth.map(usize::from),
            components: self.components.clone(),
            mark_all: self.mark_all,
            prefix_closed: self.prefix_closed,
            unobservable: self.unobservable.clone(),
            observation: self.observation,
            read_unobservable: self.read_unobservable,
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
        let last_flag = ARGUMENTS
            .get()?
            .iter()
            .rfind(|&argument| argument == "--plant" || argument == "--spec")?;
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
    #[arg(long, value_enum)]
    marking: Option<Marking>,
}

impl ReadingArgs {
    pub fn applied_to(&self, options: Options) -> Options {
        Options { ecc: self.ecc, overlap: self.overlap, marking: self.marking, ..options }
    }
}

#[derive(clap::Args)]
pub struct DetailArgs {
    /// Show everything about every agent, and not only the summary
    #[arg(long)]
    details: bool,
    /// Show everything about these agents, and of the others only the totals
    #[arg(long, value_name = "NAME")]
    agent: Vec<String>,
}

impl DetailArgs {
    /// Call it before the work, so that a misspelt name costs no time.
    pub fn asked(&self, model: &Model) -> Result<Option<Details>, Error> {
        (self.details || !self.agent.is_empty()).then(|| model.details(&self.agent)).transpose()
    }
}

#[derive(Clone)]
enum LateLinks {
    All,
    Of(String, String),
}

fn late_links(text: &str) -> Result<LateLinks, &'static str> {
    match text.split_once('=') {
        Some((agent, events)) => Ok(LateLinks::Of(agent.trim().into(), events.into())),
        None if text == "all" => Ok(LateLinks::All),
        None => Err("expected AGENT=EVENT,EVENT or `all`"),
    }
}

pub fn barred_events(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (agent, events) = text.split_once(['=', ':']).ok_or("expected AGENT=EVENT,EVENT")?;
    Ok((agent.into(), vec![events.into()]))
}

/// A name that `is_whole` knows, or else perhaps a name with `=` and a list.
pub fn question(text: &str, is_whole: impl Fn(&str) -> bool) -> (String, Vec<String>) {
    match text.split_once('=').filter(|_| !is_whole(text)) {
        Some((name, events)) => (name.into(), vec![events.into()]),
        None => (text.into(), Vec::new()),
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
    minimize: Objective,
    /// Who carries the marking [default: each; monitor for CIF, variables or a SUP that is not listed]
    #[arg(long, value_enum)]
    marking: Option<Marking>,
    /// One controller for each controllable event, not for each agent
    #[arg(long)]
    per_event: bool,
    /// Give every controller as trackers and guards, however small it is
    #[arg(long)]
    factored: bool,
    /// Keep events from an agent's controller
    #[arg(long, value_name = "AGENT=A,B", value_parser = barred_events)]
    never_hear: Vec<(String, Vec<String>)>,
    /// Find controllers that tolerate these events arriving late; `all` takes each link that can be
    #[arg(long, value_name = "AGENT=A,B|all", value_parser = late_links)]
    late: Vec<LateLinks>,
    /// The most copies of one late event that are on the way at once
    #[arg(long, value_name = "N", default_value_t = Options::default().depth)]
    depth: usize,
    /// The reading of Definition 1 by which (10) is judged
    #[arg(long, value_enum, default_value_t, value_name = "READING")]
    ecc: EccReading,
}

impl SearchArgs {
    pub fn applied_to(&self, options: Options) -> Options {
        let named = |links: &LateLinks| match links {
            LateLinks::Of(agent, events) => Some((agent.clone(), vec![events.clone()])),
            LateLinks::All => None,
        };

        Options {
            fast: self.fast,
            states_first: self.minimize == Objective::States,
            marking: self.marking,
            per_event: self.per_event,
            late: self.late.iter().filter_map(named).collect(),
            late_all: self.late.iter().any(|links| matches!(links, LateLinks::All)),
            depth: self.depth,
            factored: self.factored,
            never_hear: self.never_hear.clone(),
            ecc: self.ecc,
            ..options
        }
    }
}
