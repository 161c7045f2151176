//! What the inquiries into all agents share: SUP in the form that suits, and the limits.

use std::sync::{Arc, OnceLock};

use super::team::Team;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::Result;
use crate::base::limits::{Limit, Limits};
use crate::engine::supervisor::symbolic::{Atlas, Diagram, Share};
use crate::engine::supervisor::{Engine, Solved};
use crate::model::{Control, Dependencies, Model, Supervisor};

/// A SUP with no more states is listed: each link then takes a small part of a second.
const LISTED_STATES: usize = 100_000;
/// For the atlas of one part of SUP.
const ATLAS_STEPS: usize = 200_000_000;

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Listed(&'a Supervisor),
    Diagram(&'a Diagram),
}

pub struct Scene<'a> {
    pub model: &'a Model,
    /// The most copies that a link has on the way.
    pub depth: usize,
    pub limits: Limits<'a>,
    pub(super) dependencies: &'a Dependencies,
    pub(super) solved: &'a Arc<Solved>,
    pub(super) form: Form<'a>,
    /// For each part of a diagram.
    atlases: Vec<OnceLock<Result<Atlas, Limit>>>,
}

impl<'a> Scene<'a> {
    pub fn new(
        model: &'a Model,
        solved: &'a Arc<Solved>,
        depth: usize,
        limits: Limits<'a>,
    ) -> Result<Scene<'a>> {
        let is_listed = match solved.engine {
            Engine::Explicit => true,
            Engine::Symbolic => false,
            Engine::Auto => {
                solved.was_quicker_to_list()
                    || solved.has_at_most(LISTED_STATES.min(limits.max_states))
            }
        };
        let form = match is_listed {
            true => Form::Listed(solved.list(model, limits)?),
            false => Form::Diagram(solved.diagram(model, limits)?),
        };
        let atlases = match form {
            Form::Listed(_) => Vec::new(),
            Form::Diagram(diagram) => diagram.shares.iter().map(|_| OnceLock::new()).collect(),
        };
        let dependencies = model.dependencies();
        Ok(Scene { model, depth, limits, dependencies, solved, form, atlases })
    }

    /// Of the part with this number.
    pub(super) fn atlas(&self, number: usize, share: &Share) -> Result<&Atlas, Limit> {
        let draw = || Atlas::new(self.model, share, ATLAS_STEPS, self.limits);
        self.atlases[number].get_or_init(draw).as_ref().map_err(|&limit| limit)
    }

    pub fn team<'c>(&self, agent: AgentId, controls: &[Control<'c>]) -> Team<'c> {
        Team::of(self.model, self.dependencies, agent, controls)
    }
}
