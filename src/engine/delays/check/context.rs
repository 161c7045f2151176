//! What the checks of all agents share: SUP in the form that suits, and the limits.

use std::sync::{Arc, OnceLock};

use super::team::AgentTeam;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::Result;
use crate::base::limits::{Limit, Limits};
use crate::engine::supervisor::symbolic::{Diagram, Subsystem, SubsystemRings};
use crate::engine::supervisor::{Engine, Sup};
use crate::model::{Control, Dependencies, Model, Supervisor};

/// A SUP with no more states is listed: each link then takes a small part of a second.
const LISTED_STATES: usize = 100_000;
/// For the rings of one subsystem.
const RING_STEPS: usize = 200_000_000;

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Listed(&'a Supervisor),
    Diagram(&'a Diagram),
}

/// What the checks of all agents share.
pub struct DelayContext<'a> {
    pub model: &'a Model,
    /// The most copies that a link has on the way.
    pub depth: usize,
    pub limits: Limits<'a>,
    pub(super) dependencies: &'a Dependencies,
    pub(super) sup: &'a Arc<Sup>,
    pub(super) form: Form<'a>,
    /// For each part of a diagram.
    rings: Vec<OnceLock<Result<SubsystemRings, Limit>>>,
}

impl<'a> DelayContext<'a> {
    pub fn new(
        model: &'a Model,
        sup: &'a Arc<Sup>,
        depth: usize,
        limits: Limits<'a>,
    ) -> Result<DelayContext<'a>> {
        let is_listed = match sup.engine {
            Engine::Explicit => true,
            Engine::Symbolic => false,
            Engine::Auto => {
                sup.was_quicker_to_list() || sup.has_at_most(LISTED_STATES.min(limits.max_states))
            }
        };
        let form = match is_listed {
            true => Form::Listed(sup.list(model, limits)?),
            false => Form::Diagram(sup.diagram(model, limits)?),
        };
        let rings = match form {
            Form::Listed(_) => Vec::new(),
            Form::Diagram(diagram) => diagram.subsystems.iter().map(|_| OnceLock::new()).collect(),
        };
        let dependencies = model.dependencies();
        Ok(DelayContext { model, depth, limits, dependencies, sup, form, rings })
    }

    /// Of the part with this number.
    pub(super) fn rings(
        &self,
        number: usize,
        subsystem: &Subsystem,
    ) -> Result<&SubsystemRings, Limit> {
        let draw = || SubsystemRings::new(self.model, subsystem, RING_STEPS, self.limits);
        self.rings[number].get_or_init(draw).as_ref().map_err(|&limit| limit)
    }

    pub fn team<'c>(&self, agent: AgentId, controls: &[Control<'c>]) -> AgentTeam<'c> {
        AgentTeam::of(self.model, self.dependencies, agent, controls)
    }
}
