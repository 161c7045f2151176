//! Reading a model.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use itertools::Itertools;

use super::outcome::Details;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::{Diagnostics, Result};
use crate::engine::observation::Restricted;
use crate::io::load::{Request, load, load_bytes};
use crate::model::{self, Kind, ObservationKind, split_names};
use crate::output::detail::Detail;

/// Which files to read, and how to take what they leave open. The fields mirror the flags.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// A file that holds a whole model.
    pub model: Option<PathBuf>,
    /// Files whose automata are plants.
    pub plants: Vec<PathBuf>,
    /// Files whose automata are specs.
    pub specs: Vec<PathBuf>,
    /// Other values for some of the model's `param`s.
    pub params: Vec<(String, i64)>,
    /// Makes exactly these events controllable.
    pub controllable: Option<Vec<String>>,
    /// Shared events, each with the plant that owns it.
    pub owners: Vec<(String, String)>,
    /// Agents, each with its plants: by name, by the name of their group, or by a pattern with `*`.
    pub groups: Vec<(String, Vec<String>)>,
    /// Makes one agent of the other plants whose dotted names agree in so many parts.
    pub group_depth: Option<usize>,
    /// Uses only these components of a Supremica file.
    pub components: Vec<String>,
    /// The proposition that marks states in a Supremica module.
    pub accepting: Option<String>,
    /// Marks every state of an imported automaton that marks none.
    pub mark_all: bool,
    /// Ignores the marking. SUP is then safe and controllable, and may block.
    pub prefix_closed: bool,
    /// Events and inputs that no controller can see, beyond what the model says.
    pub unobservable: Vec<String>,
    /// Which supervisor is meant, if some events are unobservable.
    pub observation: ObservationKind,
    /// Takes the events that other tools' files mark as unobservable to be so.
    pub read_unobservable: bool,
    /// Forbids the events that TCT and UMDES specs omit.
    pub forbid_omitted: bool,
    /// Lets the events that only imported specs have occur whenever the specs allow.
    pub free_spec_events: bool,
    /// Also reads the supervisors that are saved in the file, so that converting keeps them.
    pub with_supervisors: bool,
}

impl Input {
    fn request(&self) -> Request {
        let of_kind = |files: &[PathBuf], kind| -> Vec<_> {
            files.iter().map(|file| (file.clone(), kind)).collect()
        };
        Request {
            files: [
                of_kind(self.model.as_slice(), None),
                of_kind(&self.plants, Some(Kind::Plant)),
                of_kind(&self.specs, Some(Kind::Spec)),
            ]
            .concat(),
            params: self.params.clone(),
            controllable: self.controllable.clone(),
            owners: self.owners.clone(),
            groups: self.groups.clone(),
            group_depth: self.group_depth,
            components: self.components.clone(),
            accepting: self.accepting.clone(),
            mark_all: self.mark_all,
            prefix_closed: self.prefix_closed,
            unobservable: self.unobservable.clone(),
            observation: self.observation,
            read_unobservable: self.read_unobservable,
            forbid_omitted: self.forbid_omitted,
            free_spec_events: self.free_spec_events,
            with_supervisors: self.with_supervisors,
            unsaved: Vec::new(),
        }
    }
}

/// Plants, specs and agents.
#[derive(Debug)]
pub struct Model {
    pub(super) inner: model::Model,
    pub(super) request: Request,
    /// If some events are unobservable, they are worked out when a job first needs them.
    pub(super) restricted: OnceLock<Restricted>,
    pub(super) as_nodes_see_it: OnceLock<model::Model>,
    /// Every file that was read for it or with it. No output may replace one.
    inputs: Mutex<Vec<PathBuf>>,
}

impl Model {
    /// Reads a file in any supported format, with other values for some of its `param`s.
    pub fn load(path: impl AsRef<Path>, params: &[(&str, i64)]) -> Result<Model> {
        let params = params.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
        Model::open(&Input { model: Some(path.as_ref().to_owned()), params, ..Input::default() })
    }

    /// Reads the files that `input` names.
    pub fn open(input: &Input) -> Result<Model> {
        let request = input.request();
        Ok(Model::new(load(&request)?, request))
    }

    /// Reads the contents of a file in any supported format. Files that it names are looked for in
    /// the current folder.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Model> {
        Model::parse_with(contents, &Input::default())
    }

    /// Like `parse`, with the choices of `input`. Its files are not read.
    pub fn parse_with(contents: impl AsRef<[u8]>, input: &Input) -> Result<Model> {
        let request = Request { files: Vec::new(), ..input.request() };
        Ok(Model::new(load_bytes(Path::new("model"), contents.as_ref(), &request)?, request))
    }

    pub(super) fn new(inner: model::Model, request: Request) -> Model {
        let (restricted, as_nodes_see_it) = Default::default();
        Model {
            inputs: Mutex::new(inner.inputs.clone()),
            inner,
            request,
            restricted,
            as_nodes_see_it,
        }
    }

    /// Likely slips in the model. It displays as nothing if there are none.
    pub fn warnings(&self) -> &Diagnostics {
        &self.inner.warnings
    }

    /// The names of the agents, in their order.
    pub fn agents(&self) -> Vec<&str> {
        self.inner.agents.iter().map(|agent| &*agent.name).collect()
    }

    /// The names of the plants, in their order.
    pub fn plants(&self) -> Vec<&str> {
        self.inner.plants().iter().map(|plant| &*plant.name).collect()
    }

    /// The names of the specs, in their order.
    pub fn specs(&self) -> Vec<&str> {
        self.inner.specs().iter().map(|spec| &*spec.name).collect()
    }

    /// The names of the events, in their order.
    pub fn events(&self) -> Vec<&str> {
        self.inner.event_names(self.inner.event_ids())
    }

    /// The names of the events and inputs that no controller can see.
    pub fn unobservable(&self) -> Vec<&str> {
        self.inner.unobservable_names()
    }

    /// Asks a result's text for all about `agents`, or about every agent if there are none.
    pub fn details(&self, agents: &[String]) -> Result<Details> {
        let name = |agent: AgentId| self.inner.agents[agent].name.to_string();
        Ok(Details(match agents {
            [] => Detail::All,
            _ => Detail::Of(self.agents_named(agents)?.into_iter().map(name).collect()),
        }))
    }

    pub(super) fn agents_named(&self, names: &[String]) -> Result<Vec<AgentId>> {
        let model = &self.inner;
        let names = split_names(names, |name| model.agent_named(name).is_ok());
        let named: Vec<_> = names.into_iter().map(|name| model.agent_named(name)).try_collect()?;
        Ok(model.agent_ids().filter(|agent| named.is_empty() || named.contains(agent)).collect())
    }

    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn remember(&self, inputs: impl IntoIterator<Item = PathBuf>) {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner).extend(inputs);
    }
}
