//! A supervisor on several nodes: the placement, each node's controller, and the locks.
//! docs/methods/nodes.md explains the method.

mod conflicts;
mod exhaustive;
mod frame;
mod hypergraph;
mod partition;
mod placing;
pub mod questions;
pub mod run;

pub use conflicts::{Conflict, ConflictWitness};

use frame::Frame;
use placing::Placer;

use crate::base::automaton::{EventSet, LockId, PlcId};
use crate::base::diagnostic::{Error, Problem, ticked};
use crate::base::progress::Phase;
use crate::engine::localize::{Failure, Local, Settings};
use crate::engine::supervisor::Sup;
use crate::model::{Agent, Cost, Members, Model, Network, SizeRange, Wishes};
use crate::trusted::certificate::NETWORK_FORMAT;
use crate::trusted::certificate::symbolic::{NetworkData, SymbolicCertificate};
use crate::trusted::verify::check_symbolic;

pub use frame::Unplaceable;

/// What is known of whether another placement would cost less.
#[derive(Clone, Copy, PartialEq)]
pub enum Optimality {
    /// The wishes leave no other.
    Given,
    /// None does, of those that keep to the wishes and to the bounds on sizes.
    Minimal,
    BestFound,
}

/// A network that behaves as SUP does under any delay.
pub struct Distribution {
    pub network: Network,
    /// By node.
    pub controllers: Vec<Local>,
    /// Between nodes.
    pub conflicts: Vec<Conflict>,
    /// Within nodes too.
    pub races: Vec<Conflict>,
    pub optimality: Optimality,
    /// The bounds on the sizes for which the user gave none, if a search had to keep to them.
    pub usual_sizes: Option<SizeRange>,
    /// Whether the search placed agents, and not only inputs.
    pub places_agents: bool,
    /// Whether anything is pinned, bounded, urgent or never to be heard.
    pub has_wishes: bool,
    /// `verify`'s code has accepted all of it but SUP itself.
    pub certificate: SymbolicCertificate,
}

/// What is asked of a network.
pub struct NetworkRequest {
    /// With none, each agent that is not pinned is a node.
    pub nodes: Option<usize>,
    pub wishes: Wishes,
}

impl Distribution {
    fn lock_cost(&self, model: &Model) -> Cost {
        self.network
            .locked_signals(model)
            .iter()
            .flat_map(EventSet::iter)
            .map(|it| model.lock_cost(it))
            .sum()
    }

    pub fn cost(&self, model: &Model) -> Cost {
        self.lock_cost(model) + self.controllers.iter().map(|local| local.cost).sum::<Cost>()
    }

    /// For this placement, if SUP is counted.
    fn cost_lower_bound(&self, model: &Model) -> Cost {
        self.lock_cost(model)
            + self.controllers.iter().map(|local| local.cost_lower_bound).sum::<Cost>()
    }

    /// The fewest signals that a node can hear. Those that cost nothing may make it more.
    pub fn hears_lower_bound(&self, plc: PlcId) -> usize {
        let local = &self.controllers[plc];
        local.role.fewest_events_costing(local.cost_lower_bound)
    }

    /// The conflicts that a lock covers.
    pub fn conflicts_of(&self, model: &Model, lock: LockId) -> Vec<Conflict> {
        let signals = &self.network.locks[lock].signals;
        let is_covered = |it: &Conflict| it.signals(model).iter().all(|&it| signals.contains(it));
        self.conflicts.iter().copied().filter(is_covered).collect()
    }
}

/// The result has been checked by `verify`'s code.
pub fn distribute(
    model: &Model,
    sup: &Sup,
    request: &NetworkRequest,
    settings: &Settings,
) -> Result<Result<Distribution, Unplaceable>, Failure> {
    sup.require_states(model)?;
    let barred = model
        .agents
        .iter()
        .map(|it| &it.never_hears)
        .chain(settings.never_hears.iter().map(|it| &it.1));
    if let Some(start) = barred.flat_map(EventSet::iter).find(|&it| model.events[it].is_start()) {
        let problem = Problem::error(format!(
            "{} cannot be kept from a node",
            ticked(&model.events[start].signal_name)
        ));
        return Err(problem.help("initial values are told to every node that needs them").into());
    }
    let (limits, members) = (settings.limits, Members::of(model));
    let diagram = sup.closed_diagram(model, limits)?;
    let conflicts = conflicts::conflicts(model, diagram, &members, limits)?;
    let frame = match Frame::new(model, &members, (&request.wishes, request.nodes), &conflicts)? {
        Ok(frame) => frame,
        Err(refusal) => return Ok(Err(refusal)),
    };
    let placer = Placer::new(model, diagram, (&members, &conflicts), frame, settings)?;
    let mut found = placer.best(request.nodes.is_some())?;
    if let Ok(Distribution { network, certificate, has_wishes, .. }) = &mut found {
        let is_bound = |agent: &Agent| !agent.never_hears.is_empty() || !agent.inputs.is_empty();
        *has_wishes = request.wishes != Wishes::default()
            || !settings.never_hears.is_empty()
            || model.agents.iter().any(is_bound);
        limits.enter(Phase::Checking, 0);
        (certificate.format, certificate.network) =
            (NETWORK_FORMAT, Some(NetworkData::of(model, network)));
        check_symbolic(model, certificate, limits.to_the_end()).map_err(Error::into_internal)?;
    }
    Ok(found)
}
