//! Runs that show a controller going wrong, and their replay by the simulator.

use std::sync::Arc;

use super::team::AgentTeam;
use crate::base::words::words;
use crate::engine::simulation::Simulation;
use crate::engine::supervisor::Sup;
use crate::model::{Happening, Model};

words!(
    /// What is wrong with the last step of a witness.
    LateFault {
        /// The controller allows an event that SUP disables.
        Allows = "allows",
        /// With nothing on the way, it disables an event of its own that SUP enables.
        Withholds = "withholds",
        /// It has no transition on an event that it cannot prevent.
        Unexpected = "unexpected",
    }
);

/// A run with late events, whose last step is a fault.
#[derive(Clone)]
pub struct LateWitness {
    /// Never empty.
    pub run: Vec<Happening>,
    pub fault: LateFault,
    pub is_shortest: bool,
}

impl LateWitness {
    pub fn last(&self) -> Happening {
        *self.run.last().expect("a witness ends with its fault")
    }

    /// Whether the simulator, which shares no code with the searches, sees the same fault.
    pub(super) fn replays(&self, model: &Model, sup: &Arc<Sup>, team: &AgentTeam) -> bool {
        let mut simulation = Simulation::new(model, sup.clone(), team.controls.clone());
        let (last, way) = (self.last(), &self.run[..self.run.len() - 1]);
        if !way.iter().all(|&step| simulation.take(step)) || simulation.supervisor_state().is_none()
        {
            return false;
        }
        let (event, is_idle) = (last.event(), simulation.on_the_way().is_empty());
        let is_own = model.agents[team.agent].controls.contains(event);
        let is_due = match last {
            Happening::Arrival(_, agent) => simulation.next_to_arrive(event, agent) == Some(event),
            _ => simulation.supervisor_enables(event),
        };
        let is_taken = simulation.take(last);
        match self.fault {
            LateFault::Allows => is_own && is_taken && simulation.supervisor_state().is_none(),
            LateFault::Withholds => is_own && is_idle && is_due && !is_taken,
            LateFault::Unexpected => !is_own && is_due && !is_taken,
        }
    }
}
