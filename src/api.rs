//! The library's public face. Whatever is here is a promise, so it is kept small.

use std::path::Path;
use std::time::Duration;

use itertools::Itertools;

use crate::automaton::{Automaton, EventSet, StateId};
use crate::certify::localization_certificate;
use crate::diagnostic::{Diagnostics, Error, Result};
use crate::language::print_automaton;
use crate::limits::{DEFAULT_MAX_STATES, Limits};
use crate::load::{Request, load, load_bytes};
use crate::localize::{self, Local, Objective, Settings};
use crate::model::{self, Marking};
use crate::synthesis::{Synthesis, synthesize};
use crate::verify::{self, Verification};

/// Plants, specs and agents.
#[derive(Debug)]
pub struct Model(model::Model);

/// How to search, and when to give up. The defaults are those of the command line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Take the first good result, with no search for a proof that it is the best.
    pub fast: bool,
    /// Minimize states first and foreign events second, not the other way round.
    pub states_first: bool,
    /// Let monitors carry the marking, so that the controllers need not.
    pub marking_in_monitors: bool,
    /// For each call. Without one, only the search for proofs is limited, to ten seconds.
    pub time_limit: Option<Duration>,
    /// Give up on any automaton with more states.
    pub max_states: usize,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            fast: false,
            states_first: false,
            marking_in_monitors: false,
            time_limit: None,
            max_states: DEFAULT_MAX_STATES,
        }
    }
}

impl Options {
    fn settings(&self) -> Settings {
        Settings {
            rounds: self.fast.then_some(0),
            objective: if self.states_first { Objective::States } else { Objective::Events },
            marking: if self.marking_in_monitors { Marking::Monitor } else { Marking::Each },
            limits: Limits::new(self.max_states, self.time_limit),
            ..Settings::default()
        }
    }
}

impl Model {
    /// Reads a file in any supported format, with other values for some of its `param`s.
    pub fn load(path: impl AsRef<Path>, params: &[(&str, i64)]) -> Result<Model> {
        let params = params.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
        load(&Request {
            files: vec![(path.as_ref().to_owned(), None)],
            params,
            ..Request::default()
        })
        .map(Model)
    }

    /// Reads the contents of a file in any supported format. Files that it names are looked for in
    /// the current folder.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Model> {
        load_bytes(Path::new("model"), contents.as_ref(), &Request::default()).map(Model)
    }

    /// Likely slips in the model. It displays as nothing if there are none.
    pub fn warnings(&self) -> &Diagnostics {
        &self.0.warnings
    }

    /// The supremal controllable and nonblocking supervisor, which may be empty.
    pub fn synthesize(&self, options: &Options) -> Result<Supervisor<'_>> {
        Ok(Supervisor {
            model: &self.0,
            synthesis: synthesize(&self.0, options.settings().limits)?,
        })
    }

    /// Rechecks the text of a certificate, with no solver and no search.
    pub fn verify(&self, certificate: &str) -> Result<Verification> {
        verify::verify(&self.0, &verify::parse("the text", certificate)?, Limits::default())
    }
}

/// SUP, the monolithic supervisor of a model.
pub struct Supervisor<'m> {
    model: &'m model::Model,
    synthesis: Synthesis,
}

impl Supervisor<'_> {
    /// The number of states: 0 if no supervisor can keep to the specs.
    pub fn states(&self) -> usize {
        self.synthesis.supervisor.state_count()
    }

    /// The number of transitions.
    pub fn transitions(&self) -> usize {
        self.synthesis.supervisor.graph.transition_count()
    }

    fn nonempty(&self) -> Result<&model::Supervisor> {
        match self.states() {
            0 => Err(Error::EmptySupervisor(
                self.synthesis.explain_empty(self.model).describe(self.model),
            )),
            _ => Ok(&self.synthesis.supervisor),
        }
    }

    /// One controller for each agent, checked to be control equivalent to this supervisor.
    pub fn localize(&self, options: &Options) -> Result<Localization<'_>> {
        let supervisor = self.nonempty()?;
        let result = localize::localize(self.model, supervisor, &options.settings())?
            .map_err(|no| no.into_error(self.model, supervisor))?;
        Ok(Localization { model: self.model, synthesis: &self.synthesis, result })
    }

    /// A small supervisor, checked to control the plant as this one does.
    pub fn reduce(&self, options: &Options) -> Result<Controller<'_>> {
        Ok(Controller::of(
            self.model,
            &localize::reduce(self.model, self.nonempty()?, &options.settings())?,
        ))
    }
}

/// Local controllers that together behave exactly as the supervisor does.
pub struct Localization<'m> {
    model: &'m model::Model,
    synthesis: &'m Synthesis,
    result: localize::Localization,
}

impl<'m> Localization<'m> {
    /// The controllers, in the order of the agents.
    pub fn controllers(&self) -> Vec<Controller<'m>> {
        self.result.controllers.iter().map(|local| Controller::of(self.model, local)).collect()
    }

    /// The controllers and any monitors, in the model language.
    pub fn to_slm(&self) -> String {
        self.result
            .written(self.model)
            .iter()
            .map(|written| print_automaton(self.model, written))
            .join("\n")
    }

    /// The text of a certificate for the supervisor, the controllers and their lower bounds.
    pub fn certificate(&self) -> Result<String> {
        let written = self.result.written(self.model);
        Ok(localization_certificate(
            self.model,
            self.synthesis,
            &self.result.controllers,
            &written,
            Limits::default(),
        )?
        .to_json())
    }
}

/// A local controller, or a reduced supervisor.
pub struct Controller<'m> {
    model: &'m model::Model,
    agent: Option<&'m str>,
    automaton: Automaton,
    foreign: EventSet,
    is_minimal: bool,
}

/// A state of one `Controller`. It means nothing to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ControllerState(StateId);

impl<'m> Controller<'m> {
    fn of(model: &'m model::Model, local: &Local) -> Self {
        let agent = local.role.agent.map(|agent| &*model.agents[agent].name);
        Controller {
            model,
            agent,
            automaton: local.automaton.clone(),
            foreign: local.foreign(),
            is_minimal: local.is_minimal(),
        }
    }

    /// The agent that it controls. `None` for a reduced supervisor.
    pub fn agent(&self) -> Option<&'m str> {
        self.agent
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.automaton.state_count()
    }

    /// The events that it must hear from other agents.
    pub fn foreign_events(&self) -> Vec<&'m str> {
        self.model.event_names(self.foreign.iter())
    }

    /// Whether it is proved the best for its agent, in both objectives and under the chosen marking.
    pub fn is_minimal(&self) -> bool {
        self.is_minimal
    }

    /// The state in which it starts.
    pub fn start(&self) -> ControllerState {
        ControllerState(StateId::INITIAL)
    }

    /// Its state after `event`. `None` if it disables the event, or if the event or the state is unknown.
    pub fn step(&self, state: ControllerState, event: &str) -> Option<ControllerState> {
        let state = Some(state.0).filter(|state| state.index() < self.states())?;
        self.automaton.follow(state, self.model.find_event(event)?).map(ControllerState)
    }
}
