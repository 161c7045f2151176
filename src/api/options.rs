use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use crate::api::Error;
use crate::base::diagnostic::{Problem, Result, ticked};
use crate::base::limits::{DEFAULT_MAX_STATES, Limits};
use crate::base::options::OptionName;
use crate::base::progress::{Cancel, Progress};
use crate::engine::delays::check::MAX_DEPTH;
use crate::engine::localize::{Depth, Objective, Settings};
use crate::engine::sat::Solver;
use crate::engine::supervisor::Engine;
use crate::model::{EccReading, Lateness, Marking, Model, Reading};
use crate::output::code::Plcopen;

/// How to search, and when to give up. The defaults are those of the command line, and a job
/// passes over the fields that do not apply to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Take the first good result, with no search for a proof that it is the best.
    pub fast: bool,
    /// Minimize states first and foreign events second, not the other way round.
    pub states_first: bool,
    /// Let monitors carry the marking, so that the controllers need not.
    pub marking_in_monitors: bool,
    /// Who carries the marking. If set, it overrides `marking_in_monitors`. With neither, monitors
    /// carry it for a model that is in CIF or has variables.
    pub marking: Option<Marking>,
    /// One controller for each controllable event, not for each agent.
    pub per_event: bool,
    /// Give every controller as trackers and guards, however small it is.
    pub factored: bool,
    /// Generate code with tables wherever `localize` finds plain automata, also for a model that is
    /// in CIF or has variables.
    pub tables: bool,
    /// The form of generated PLCopen XML.
    pub plcopen: Plcopen,
    /// Agents, each with events that its controller must not hear, beyond what the model says.
    pub never_hear: Vec<(String, Vec<String>)>,
    /// Agents, each with events that its controller must tolerate hearing late, beyond what the model says.
    pub late: Vec<(String, Vec<String>)>,
    /// Tolerate every link that is not inherent.
    pub late_all: bool,
    /// The most copies of one late event that are on the way at once, from 1 to 16.
    pub depth: usize,
    /// Simulate, draw, report or generate the network that `distribute` finds. Each of the next five
    /// fields asks for that too.
    pub network: bool,
    /// Place the agents on so many nodes. With none, each agent that is not pinned is a node.
    pub nodes: Option<usize>,
    /// Nodes, each with agents, plants and inputs that must be on it, whatever the model says.
    pub pins: Vec<(String, Vec<String>)>,
    /// A table of more pins, with the columns `node` and `agent`.
    pub placement: Option<PathBuf>,
    /// How many plants a node may have: the one of this name, or else any.
    pub node_sizes: Vec<(Option<String>, RangeInclusive<usize>)>,
    /// Signals that may need no lock, beyond what the model says.
    pub urgent: Vec<String>,
    /// Agents, each with the foreign events to say why it hears; all of them if there are none.
    /// For `distribute`, nodes in place of agents; or locks, or signals.
    pub why: Vec<(String, Vec<String>)>,
    /// Reduce the supervisor too, to compare the controllers with.
    pub compare: bool,
    /// Find each agent's best pairs of foreign events and states.
    pub pareto: bool,
    /// The reading of Definition 1.
    pub ecc: EccReading,
    /// Let the cells of a cover overlap.
    pub overlap: bool,
    /// Accept covers that do not meet (10).
    pub without_ecc: bool,
    /// How SUP is computed.
    pub engine: Engine,
    /// The SAT or SMT solver.
    pub solver: Solver,
    /// For each call. Without one, only the search for proofs is limited, to ten seconds.
    pub time_limit: Option<Duration>,
    /// List no automaton with more states. A larger SUP is kept as a decision diagram.
    pub max_states: usize,
    /// The memory, in MiB, that synthesis shares out between its methods. It is no hard limit.
    pub max_memory: Option<usize>,
    /// Where the call says how far it has come. Clones of the options share it.
    pub progress: Progress,
    /// Stops the call as its time limit would. Clones of the options share it.
    pub cancel: Cancel,
    /// For this crate's tests: reduce even small models as large ones are.
    #[doc(hidden)]
    pub peel_at_once: bool,
    /// For this crate's tests: do without the count wherever a job can.
    #[doc(hidden)]
    pub never_count: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            fast: false,
            states_first: false,
            marking_in_monitors: false,
            marking: None,
            per_event: false,
            factored: false,
            tables: false,
            plcopen: Plcopen::default(),
            never_hear: Vec::new(),
            late: Vec::new(),
            late_all: false,
            depth: 1,
            network: false,
            nodes: None,
            pins: Vec::new(),
            placement: None,
            node_sizes: Vec::new(),
            urgent: Vec::new(),
            why: Vec::new(),
            compare: false,
            pareto: false,
            ecc: EccReading::default(),
            overlap: false,
            without_ecc: false,
            engine: Engine::default(),
            solver: Solver::default(),
            time_limit: None,
            max_states: DEFAULT_MAX_STATES,
            max_memory: None,
            progress: Progress::default(),
            cancel: Cancel::default(),
            peel_at_once: false,
            never_count: false,
        }
    }
}

impl Options {
    /// Fails if this build lacks the solver.
    pub fn check(&self) -> Result<()> {
        Ok(self.solver.check_available()?)
    }

    /// The clock starts here, so a job asks once.
    pub(super) fn limits(&self) -> Limits<'_> {
        let mut limits = Limits::new(self.max_states, self.time_limit);
        limits.max_bytes = self.max_memory.map_or(usize::MAX, |it| it.saturating_mul(1 << 20));
        limits.watched(&self.progress, &self.cancel)
    }

    /// Whether `network` is set, or a field that implies it.
    pub fn asks_for_network(&self) -> bool {
        let has_wishes =
            !(self.pins.is_empty() && self.node_sizes.is_empty() && self.urgent.is_empty());
        self.network || self.nodes.is_some() || self.placement.is_some() || has_wishes
    }

    /// For a job that has only the network, and no local controllers beside it.
    pub(super) fn check_for_network(&self, has_controllers: bool) -> Result<()> {
        let others = [
            (has_controllers, "a file of controllers"),
            (self.per_event, "--per-event"),
            (self.states_first, "--minimize states"),
            (self.marking.is_some(), "--marking"),
            (self.tables, "--tables"),
            (self.late_all || !self.late.is_empty(), "--late"),
        ];
        match others.into_iter().find(|it| it.0) {
            Some((_, other)) => Err(Error::usage(
                format!("{other} does not go with a network"),
                "a node's controller decides all its events, tolerates any delay, and does not mark",
            )),
            None => Ok(()),
        }
    }

    pub(super) fn checked_depth(&self) -> Result<usize, Problem> {
        let wrong = || Problem::error(format!("the depth must be from 1 to {MAX_DEPTH}"));
        Some(self.depth).filter(|depth| (1..=MAX_DEPTH).contains(depth)).ok_or_else(wrong)
    }

    pub(super) fn reading(&self) -> Reading {
        Reading { ecc: self.ecc, overlap: self.overlap, marking: self.marking_or(Marking::Each) }
    }

    pub(super) fn marking_or(&self, usual: Marking) -> Marking {
        self.marking.unwrap_or(if self.marking_in_monitors { Marking::Monitor } else { usual })
    }

    /// For the searches that a job runs for its own ends, which the search options do not steer.
    pub(super) fn plain_settings(&self) -> Settings<'_> {
        Settings {
            engine: self.engine,
            solver: self.solver,
            limits: self.limits(),
            ..Settings::default()
        }
    }

    fn lateness(&self, model: &Model) -> Result<Lateness, Problem> {
        let mut agents: Vec<_> = model.agents.iter().map(|agent| agent.late.clone()).collect();
        agents.iter_mut().for_each(|links| links.all |= self.late_all);
        for (name, events) in &self.late {
            let (agent, events) = (model.agent_named(name)?, model.events_named(events)?);
            if let Some(own) = events.intersection(&model.agents[agent].local).iter().next() {
                return Err(model.never_late(agent, own));
            } else if let Some(hidden) = events.iter().find(|&it| model.is_unobservable(it)) {
                let name = ticked(&model.events[hidden].signal_name);
                return Err(Problem::error(format!("{name} is unobservable, so it is never late")));
            } else if events.is_empty() {
                return Err(Problem::error(format!("no late event is named for {}", ticked(name))));
            }
            agents[agent].named.extend(events.iter());
        }
        let lateness = Lateness { agents, depth: self.checked_depth()? };
        if self.pareto && !lateness.is_empty() {
            return Err(Problem::error("the best trade-offs are not listed for late links")
                .help("ask for one or the other"));
        }
        Ok(lateness)
    }

    pub(super) fn settings(&self, model: &Model) -> Result<Settings<'_>> {
        let barred = |(agent, events): &(String, Vec<String>)| {
            Ok((model.agent_named(agent)?, model.events_named(events)?))
        };
        Ok(Settings {
            depth: if self.fast { Depth::FAST } else { Depth::WhileTimeLasts },
            objective: match (self.pareto, self.states_first) {
                (true, _) => Objective::Pareto,
                (false, true) => Objective::States,
                (false, false) => Objective::Events,
            },
            marking: self.marking_or(model.usual_marking),
            is_marking_chosen: self.marking.is_some() || self.marking_in_monitors,
            per_event: self.per_event,
            factored: self.factored,
            never_hears: self.never_hear.iter().map(barred).collect::<Result<_, Problem>>()?,
            late: self.lateness(model)?,
            with_reduced: self.compare,
            ecc: self.ecc,
            ..self.plain_settings()
        })
    }
}

/// As the flag of the command line, which is also how the manual names it.
impl std::fmt::Display for OptionName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("-")?;
        format!("{self:?}").chars().try_for_each(|letter| match letter.is_uppercase() {
            true => write!(f, "-{}", letter.to_ascii_lowercase()),
            false => write!(f, "{letter}"),
        })
    }
}
