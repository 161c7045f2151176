//! What a `Simulator` steps, by the names of the steps.

use Stepper::{Agents, Nodes};
use itertools::Itertools;
use serde_json::Value;

use crate::base::automaton::EventId;
use crate::base::diagnostic::{Problem, shown};
use crate::engine::network::run::NetworkRun;
use crate::engine::simulation::Simulation;
use crate::model::Model;
use crate::output::network::run;
use crate::output::simulation;

/// Local controllers, or a network.
#[expect(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Stepper<'m> {
    Agents(Simulation<'m>),
    Nodes(NetworkRun<'m>),
}

impl Stepper<'_> {
    pub fn model(&self) -> &Model {
        match self {
            Agents(plant) | Nodes(NetworkRun { plant, .. }) => plant.model,
        }
    }

    /// The usual spelling of a step.
    pub fn name(&self, text: &str) -> Result<String, Problem> {
        Ok(match self {
            Agents(it) => it.model.happening_name(it.model.happening_named(text)?),
            Nodes(it) => it.name(it.step_named(text)?),
        })
    }

    /// Returns the step at which it had to stop, if any.
    pub fn run(&mut self, names: &[String], text: &mut String) -> Result<Option<String>, Problem> {
        Ok(match self {
            Agents(it) => {
                let string = it.model.run_named(names)?;
                simulation::run_string(it, &string, text).map(|step| it.model.happening_name(step))
            }
            Nodes(it) => {
                let steps: Vec<_> = names.iter().map(|name| it.step_named(name)).try_collect()?;
                run::run_steps(it, &steps, text).map(|step| it.name(step))
            }
        })
    }

    pub fn take(&mut self, name: &str) -> Result<bool, Problem> {
        Ok(match self {
            Agents(it) => it.take(it.model.happening_named(name)?),
            Nodes(it) => it.take(it.step_named(name)?),
        })
    }

    pub fn why(&self, name: &str) -> Result<String, Problem> {
        Ok(match self {
            Agents(it) => it.why(it.model.happening_named(name)?),
            Nodes(it) => it.why(it.step_named(name)?),
        })
    }

    pub fn trace(&self) -> &[String] {
        match self {
            Agents(Simulation { names, .. }) | Nodes(NetworkRun { names, .. }) => names,
        }
    }

    pub fn shown_trace(&self) -> String {
        match self {
            Agents(it) => it.model.show_run(&it.trace),
            Nodes(it) => it.names.iter().map(|name| shown(name)).join(" "),
        }
    }

    pub fn offered(&self) -> (Vec<EventId>, Vec<EventId>) {
        match self {
            Agents(it) => it.offered(),
            Nodes(it) => it.offered(),
        }
    }

    pub fn rewind(&mut self, length: usize) {
        match self {
            Agents(it) => it.rewind_to(length),
            Nodes(it) => it.rewind_to(length),
        }
    }

    pub fn position(&self) -> String {
        match self {
            Agents(it) => simulation::position(it, &[]),
            Nodes(it) => run::position(it, &[]),
        }
    }

    pub fn choices(&self) -> String {
        match self {
            Agents(it) => simulation::choices(it),
            Nodes(it) => run::choices(it),
        }
    }

    pub fn json(&self, refused: Option<&str>, why: Option<String>) -> Result<Value, Problem> {
        Ok(match self {
            Agents(it) => simulation::run_json(
                it,
                refused.map(|name| it.model.happening_named(name)).transpose()?,
                why,
            ),
            Nodes(it) => {
                run::run_json(it, refused.map(|name| it.step_named(name)).transpose()?, why)
            }
        })
    }
}
