//! The questions about one agent, put to whichever form of SUP suits. No witness leaves unreplayed.

use hashbrown::HashMap;

use super::channels::Channels;
use super::context::{DelayContext, SupForm};
use super::passes::Pass;
use super::symbolic::LateProduct;
use super::team::AgentTeam;
use super::witness::LateWitness;
use super::{LinkFinding, explicit};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limit;
use crate::engine::mdd::with_stack;
use crate::model::Supervisor;

/// How many states one listed search may visit, for each unit of effort.
const VISITED_STATES: usize = 20_000_000;

enum Backend<'a> {
    Listed(&'a Supervisor, HashMap<EventId, LateWitness>),
    Diagrams(Box<LateProduct<'a>>),
}

/// The questions about the late links of one agent.
pub struct AgentCheck<'a> {
    context: &'a DelayContext<'a>,
    team: &'a AgentTeam<'a>,
    pass: Pass,
    method: Result<Backend<'a>, Limit>,
    /// No link is called tolerant until the team is known to be right with nothing late.
    is_right: Result<(), Limit>,
}

impl<'a> AgentCheck<'a> {
    pub fn new(
        context: &'a DelayContext<'a>,
        team: &'a AgentTeam<'a>,
        pass: Pass,
    ) -> AgentCheck<'a> {
        let method = context.limits.check().and_then(|()| match context.form {
            SupForm::Listed(supervisor) => {
                let inherent = explicit::inherent(context.model, supervisor, team, context.limits)?;
                Ok(Backend::Listed(supervisor, inherent))
            }
            SupForm::Diagram(diagram) => {
                deep(context, || LateProduct::new(context, diagram, team, pass))
                    .map(|product| Backend::Diagrams(Box::new(product)))
            }
        });
        AgentCheck { context, team, pass, method, is_right: Err(Limit::Work) }
    }

    /// `None` if the link is known not to be inherent.
    pub fn inherent(&mut self, signal: EventId) -> Result<Option<LinkFinding>> {
        let found = match &mut self.method {
            Ok(Backend::Listed(_, inherent)) => Ok(inherent.get(&signal).cloned()),
            Ok(Backend::Diagrams(product)) => deep(self.context, || product.inherent(signal)),
            Err(limit) => Err(*limit),
        };
        Ok(match found {
            Ok(witness) => self.replayed(witness)?.map(LinkFinding::Inherent),
            Err(limit) => Some(LinkFinding::Undecided(limit)),
        })
    }

    /// A run on which the team goes wrong although nothing is late. To be asked before `with_late`.
    pub fn without_delay(&mut self) -> Result<Option<LateWitness>> {
        let found = match &mut self.method {
            Ok(Backend::Diagrams(product)) => deep(self.context, || product.settle()),
            _ => self.explore(&EventSet::default()),
        };
        self.is_right = match found {
            Ok(None) => Ok(()),
            Ok(Some(_)) => Err(Limit::Work),
            Err(limit) => Err(limit),
        };
        self.replayed(found.ok().flatten())
    }

    /// Lets these of the team's links be late, all at once.
    pub fn with_late(&self, links: &EventSet) -> Result<LinkFinding> {
        let links = links.intersection(&self.team.links);
        Ok(match self.is_right.and_then(|()| self.explore(&links)) {
            Ok(witness) => {
                self.replayed(witness)?.map_or(LinkFinding::Tolerant, LinkFinding::Critical)
            }
            Err(limit) => LinkFinding::Undecided(limit),
        })
    }

    fn explore(&self, links: &EventSet) -> Result<Option<LateWitness>, Limit> {
        let DelayContext { model, depth, limits, .. } = *self.context;
        limits.check()?;
        match self.method.as_ref().map_err(|&limit| limit)? {
            Backend::Diagrams(product) => deep(self.context, || product.explore(links)),
            Backend::Listed(supervisor, _) => {
                let own = limits.with_max_states(VISITED_STATES * self.pass.scale);
                let channels = Channels::new(model, links, depth);
                explicit::explore(model, supervisor, self.team, channels, own).map_err(|limit| {
                    let is_own = limit == Limit::States(VISITED_STATES * self.pass.scale);
                    if is_own { Limit::Work } else { limit }
                })
            }
        }
    }

    fn replayed(&self, witness: Option<LateWitness>) -> Result<Option<LateWitness>> {
        let DelayContext { model, sup, .. } = *self.context;
        match &witness {
            Some(witness) if !witness.replays(model, sup, self.team) => Err(Error::Internal(
                format!("the witness {} does not replay", model.show_run(&witness.run)),
            )),
            _ => Ok(witness),
        }
    }
}

/// With room for a tracker, a copy and a link beside each slot.
fn deep<T: Send>(context: &DelayContext, work: impl FnOnce() -> T + Send) -> T {
    with_stack(context.model.slots.len() * (3 + context.depth), work)
}
