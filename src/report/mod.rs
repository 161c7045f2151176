//! Results in words, tables, JSON and HTML.

pub mod claims;
pub mod controllers;
pub mod html;
pub mod witness;

use comfy_table::presets::NOTHING;
use serde_json::{Value, json};

use crate::automaton::Automaton;
use crate::certificate::AutomatonData;
use crate::model::{Model, Supervisor};

/// The same cells go to the terminal and into the HTML report.
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Table {
        Table { header: header.into_iter().map(String::from).collect(), rows: Vec::new() }
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_style(NOTHING).set_header(&self.header).add_rows(&self.rows);
        table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
        writeln!(f, "{}", table.trim_fmt())
    }
}

/// "1 state", "2 states".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn or_dash(text: String) -> String {
    if text.is_empty() { "-".into() } else { text }
}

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

pub fn automaton_json(model: &Model, automaton: &Automaton) -> Value {
    json!(AutomatonData::of(model, automaton))
}

/// The fields of both objects, in order.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, more) {
        fields.extend(more);
    }
    object
}
