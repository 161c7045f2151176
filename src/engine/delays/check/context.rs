//! What the checks of all agents share: SUP in the form that suits, and the limits.

use std::sync::{Arc, OnceLock};

use super::team::AgentTeam;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::Result;
use crate::base::limits::{Limit, Limits};
use crate::engine::supervisor::symbolic::{Diagram, Subsystem, SubsystemRings};
use crate::engine::supervisor::{Job, Sup};
use crate::model::{Control, Dependencies, Model, Supervisor};

/// For the rings of one subsystem.
const RING_STEPS: usize = 200_000_000;

/// SUP as the checks read it.
#[derive(Clone, Copy)]
pub(super) enum SupForm<'a> {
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
    pub(super) form: SupForm<'a>,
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
        let form = match sup.lists_for(Job::Delays, model, limits) {
            true => SupForm::Listed(sup.list(model, limits)?),
            false => SupForm::Diagram(sup.diagram(model, limits)?),
        };
        let rings = match form {
            SupForm::Listed(_) => Vec::new(),
            SupForm::Diagram(diagram) => {
                diagram.subsystems.iter().map(|_| OnceLock::new()).collect()
            }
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
