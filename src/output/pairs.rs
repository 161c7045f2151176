//! An agent's ECC pairs, with the strings and plant states behind (9).

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::strings_json;
use super::page::Block;
use super::table::Table;
use crate::base::automaton::StateId;
use crate::base::diagnostic::shown;
use crate::base::words::count;
use crate::trusted::definitions::Setting;

const HEADER: [&str; 6] = [
    "pair",
    "event",
    "enabled in, after",
    "takes the plant to",
    "disabled in, after",
    "would take it to",
];

pub struct AgentPairs {
    heading: String,
    table: Table,
    pub json: Vec<Value>,
}

impl AgentPairs {
    pub fn of(setting: &Setting) -> AgentPairs {
        let (rows, json): (Vec<_>, _) =
            setting.ecc.pairs().sorted().map(|pair| pair_row(setting, pair)).unzip();
        let heading = format!(
            "{} has {}, in the reading `{}`.\n",
            setting.role.describe(setting.ecc.model),
            count(rows.len(), "ECC pair"),
            setting.reading.ecc
        );
        AgentPairs { heading, table: Table { rows, ..Table::new(HEADER) }, json }
    }

    pub fn blocks(&self) -> Vec<Block> {
        let table = (!self.table.rows.is_empty()).then(|| Block::Table(self.table.clone()));
        [Block::Lines(self.heading.clone())].into_iter().chain(table).collect()
    }
}

/// A pair as the paper's section 4 gives it: for a clashing event, the strings and the plant states after it.
fn pair_row(setting: &Setting, [x, y]: [StateId; 2]) -> (Vec<String>, Value) {
    let (ecc, model) = (&setting.ecc, setting.ecc.model);
    let event = ecc
        .clashing(x, y)
        .find_or_first(|&event| ecc.leads_apart(x, y, event))
        .expect("an ECC pair has a clashing event");
    let (enabled, disabled) = if ecc.supervisor.data(x).enables(event) { (x, y) } else { (y, x) };
    let strings = [enabled, disabled].map(|state| ecc.supervisor.graph.string_to(state));
    let plant_states = [enabled, disabled].map(|state| {
        let after = model.after(ecc.supervisor.tuple(state), event);
        model.plant_slots().map(|slot| model.value_of(slot, &after)).collect_vec()
    });
    let mut row = vec![format!("({x}, {y})"), model.show_event(event)];
    for ((state, string), plant) in [enabled, disabled].iter().zip(&strings).zip(&plant_states) {
        row.extend([
            format!("{state}: {}", model.show_string(string)),
            format!("({})", plant.iter().map(|name| shown(name)).join(", ")),
        ]);
    }
    let fields = json!({
        "agent": &*model.agents[setting.agent].name, "pair": [x, y], "event": &*model.events[event].name,
        "enabled_in": enabled, "strings": strings_json(model, &strings), "plant_states": plant_states,
    });
    (row, fields)
}
