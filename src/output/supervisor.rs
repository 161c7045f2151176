//! The size of SUP, with which most results start.

use serde_json::{Value, json};

use crate::base::words::count;
use crate::model::{Size, Supervisor};

pub fn supervisor_line(supervisor: &Supervisor) -> String {
    let Size { states, transitions, .. } = &supervisor.size;
    format!("SUP: {}, {}", count(states, "state"), count(transitions, "transition"))
}

pub fn supervisor_json(supervisor: &Supervisor) -> Value {
    json!({"states": supervisor.size.states, "transitions": supervisor.size.transitions})
}
