//! Controllers as units of a program: what each holds, decides, hears and publishes, in no
//! particular language.

mod bursts;
mod checks;
mod conflicts;
mod expressions;
mod links;
mod logic;
mod node;
mod observer;
mod order;
mod placed_wires;
mod preconditions;
mod protocol;
mod term;
mod watch;

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{AgentId, EventId, EventSet, SlotId};
use crate::base::diagnostic::{Problem, Result, ticked};
use crate::model::{Control, Expr, Kind, Model};
pub use checks::{Delivery, UnitChecker};
pub use conflicts::conflicts;
pub use links::tolerated;
pub use logic::{EventRule, Logic, Origin, Variable};
pub use node::{NodeProgram, Own, Trigger, programs};
pub use order::{not_commuting, order_sensitive};
pub use preconditions::preconditions;
pub use protocol::Protocol;
pub use term::{NextStates, Operation, UnitExpr};

/// One self-contained piece of generated code, usually one agent's.
pub struct Unit {
    /// `None` for the one unit of controllers that are not all local.
    pub agent: Option<AgentId>,
    /// The names of the controllers in it.
    pub controllers: Vec<String>,
    pub logic: Logic,
    /// The controllable events that it starts.
    pub commands: EventSet,
    /// The other events that it must be told of, as whole signals.
    pub hears: EventSet,
    /// The heard events that may arrive late, all at once.
    pub may_be_late: EventSet,
    /// More events of its own machines, which it only checks. It works without them.
    pub may_hear: EventSet,
    /// Whether its checks refuse every string that SUP rules out, as the unit hears it.
    pub knows_sup: bool,
}

impl Unit {
    /// Fails if a value that it computes could overflow.
    pub fn check_magnitude(&self, model: &Model) -> Result<()> {
        let names = match self.agent {
            Some(agent) if self.controllers.is_empty() => ticked(&model.agents[agent].name),
            _ => self.controllers.iter().map(ticked).join(", "),
        };
        self.logic.check_magnitude(&names)
    }

    /// The heard events that come over a link.
    pub fn foreign(&self, model: &Model) -> EventSet {
        self.agent.map(|agent| self.hears.minus(&model.agents[agent].local)).unwrap_or_default()
    }

    /// The controllable events of other agents that it can disable.
    pub fn vetoes(&self, model: &Model) -> EventSet {
        let guarded = self.logic.guarded_events().minus(&self.commands);
        guarded.iter().filter(|&event| model.events[event].controllable).collect()
    }

    /// The events of its agent that `listener` hears.
    pub fn published_to(&self, model: &Model, listener: &Unit) -> EventSet {
        let Some(agent) = self.agent.filter(|&agent| Some(agent) != listener.agent) else {
            return EventSet::default();
        };
        let agent = &model.agents[agent];
        let is_own = |&event: &EventId| {
            let event = &model.events[event];
            !event.is_start() && event.owner.is_some_and(|plant| agent.plants.contains(&plant))
        };
        listener.hears.intersection(&agent.local).iter().filter(is_own).collect()
    }
}

/// Whether it can disable nothing that could be disabled, and so has no part in a program.
fn only_marks(model: &Model, control: &Control) -> bool {
    control.kind() == Kind::Monitor
        && control.blockable_events().iter().all(|event| model.events[event].is_forced())
}

/// The model's slots that a controller reads, other than to mark.
fn read_slots(model: &Model, control: &Control) -> BTreeSet<SlotId> {
    let Control::Factored(factored) = control else { return BTreeSet::new() };
    let exprs = factored.reactions.values().flat_map(|reaction| {
        reaction.updates.iter().map(|(_, value)| value).chain([&reaction.guard])
    });
    exprs.flat_map(Expr::slots).filter(|slot| slot.index() < model.slots.len()).collect()
}

/// One unit for each agent, or one for all if a controller belongs to no agent.
pub fn units(model: &Model, controls: &[Control]) -> Result<Vec<Unit>> {
    if let Some(empty) = controls.iter().find(|control| control.initial().is_none()) {
        let message = format!("{} has no states, so nothing can run", ticked(empty.name()));
        return Err(Problem::error(message).into());
    }
    let controls = controls.iter().filter(|control| !only_marks(model, control)).collect_vec();
    let is_central = controls.iter().any(|control| control.agent().is_none());
    let agents = if is_central { vec![None] } else { model.agent_ids().map(Some).collect() };
    let dependencies = model.dependencies();
    let unit = |agent: Option<AgentId>| {
        let own = controls.iter().copied().filter(|it| is_central || it.agent() == agent);
        let own = own.collect_vec();
        let read: BTreeSet<_> = own.iter().flat_map(|it| read_slots(model, it)).collect();
        let copied = if read.is_empty() { read } else { dependencies.closure(read) };
        let writers = copied.iter().flat_map(|&slot| dependencies.writers[slot].iter()).collect();
        let logic = Logic::new(model, &own, &copied, &writers);
        let controllers = own.iter().map(|control| control.name().to_owned()).collect_vec();
        let commands = match agent {
            Some(agent) => model.agents[agent].controls.clone(),
            None => model.controllable_events(),
        };
        let hears = model.whole_signals(&logic.rules.keys().copied().collect());
        let hears = hears.minus(&commands).minus(&model.unobservable.events);
        let (may_be_late, may_hear, knows_sup) = Default::default();
        Unit { agent, controllers, logic, commands, hears, may_be_late, may_hear, knows_sup }
    };
    Ok(agents.into_iter().map(unit).collect())
}
