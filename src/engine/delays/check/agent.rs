//! The questions about one agent, put to whichever form of SUP suits. No witness leaves unreplayed.

use hashbrown::HashMap;

use super::channels::Wires;
use super::context::{Form, Scene};
use super::passes::Effort;
use super::symbolic::Product;
use super::team::Team;
use super::witness::Witness;
use super::{Finding, explicit};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limit;
use crate::engine::mdd::with_stack;
use crate::model::Supervisor;

/// How many states one listed search may visit, for each unit of effort.
const VISITED_STATES: usize = 20_000_000;

enum Method<'a> {
    Listed(&'a Supervisor, HashMap<EventId, Witness>),
    Diagrams(Box<Product<'a>>),
}

pub struct Inquiry<'a> {
    scene: &'a Scene<'a>,
    team: &'a Team<'a>,
    effort: Effort,
    method: Result<Method<'a>, Limit>,
    /// No link is called tolerant until the team is known to be right with nothing late.
    is_right: Result<(), Limit>,
}

impl<'a> Inquiry<'a> {
    pub fn new(scene: &'a Scene<'a>, team: &'a Team<'a>, effort: Effort) -> Inquiry<'a> {
        let method = scene.limits.check().and_then(|()| match scene.form {
            Form::Listed(supervisor) => {
                let inherent = explicit::inherent(scene.model, supervisor, team, scene.limits)?;
                Ok(Method::Listed(supervisor, inherent))
            }
            Form::Diagram(diagram) => deep(scene, || Product::new(scene, diagram, team, effort))
                .map(|product| Method::Diagrams(Box::new(product))),
        });
        Inquiry { scene, team, effort, method, is_right: Err(Limit::Work) }
    }

    /// `None` if the link is known not to be inherent.
    pub fn inherent(&mut self, signal: EventId) -> Result<Option<Finding>> {
        let found = match &mut self.method {
            Ok(Method::Listed(_, inherent)) => Ok(inherent.get(&signal).cloned()),
            Ok(Method::Diagrams(product)) => deep(self.scene, || product.inherent(signal)),
            Err(limit) => Err(*limit),
        };
        Ok(match found {
            Ok(witness) => self.replayed(witness)?.map(Finding::Inherent),
            Err(limit) => Some(Finding::Undecided(limit)),
        })
    }

    /// A run on which the team goes wrong although nothing is late. To be asked before `trial`.
    pub fn without_delay(&mut self) -> Result<Option<Witness>> {
        let found = match &mut self.method {
            Ok(Method::Diagrams(product)) => deep(self.scene, || product.settle()),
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
    pub fn trial(&self, links: &EventSet) -> Result<Finding> {
        let links = links.intersection(&self.team.links);
        Ok(match self.is_right.and_then(|()| self.explore(&links)) {
            Ok(witness) => self.replayed(witness)?.map_or(Finding::Tolerant, Finding::Critical),
            Err(limit) => Finding::Undecided(limit),
        })
    }

    fn explore(&self, links: &EventSet) -> Result<Option<Witness>, Limit> {
        let Scene { model, depth, limits, .. } = *self.scene;
        limits.check()?;
        match self.method.as_ref().map_err(|&limit| limit)? {
            Method::Diagrams(product) => deep(self.scene, || product.explore(links)),
            Method::Listed(supervisor, _) => {
                let own = limits.with_max_states(VISITED_STATES * self.effort.scale);
                let wires = Wires::new(model, links, depth);
                explicit::explore(model, supervisor, self.team, wires, own).map_err(|limit| {
                    let is_own = limit == Limit::States(VISITED_STATES * self.effort.scale);
                    if is_own { Limit::Work } else { limit }
                })
            }
        }
    }

    fn replayed(&self, witness: Option<Witness>) -> Result<Option<Witness>> {
        let Scene { model, solved, .. } = *self.scene;
        match &witness {
            Some(witness) if !witness.replays(model, solved, self.team) => Err(Error::Internal(
                format!("the witness {} does not replay", model.show_run(&witness.run)),
            )),
            _ => Ok(witness),
        }
    }
}

/// With room for a tracker, a copy and a link beside each slot.
fn deep<T: Send>(scene: &Scene, work: impl FnOnce() -> T + Send) -> T {
    with_stack(scene.model.slots.len() * (3 + scene.depth), work)
}
