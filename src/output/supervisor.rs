//! The size of SUP, with which most results start.

use serde_json::{Value, json};

use crate::base::words::count;
use crate::model::Supervisor;

pub fn supervisor_line(supervisor: &Supervisor) -> String {
    format!(
        "SUP: {}, {}",
        count(supervisor.state_count(), "state"),
        count(supervisor.graph.transition_count(), "transition")
    )
}

pub fn supervisor_json(supervisor: &Supervisor) -> Value {
    json!({"states": supervisor.state_count(), "transitions": supervisor.graph.transition_count()})
}
