//! What `generate` tells of the units that it wrote.

use itertools::Itertools;
use serde_json::{Value, json};

use super::st::Scan;
use super::symbols::Program;
use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Diagnostics, Problem, shown};
use crate::base::words::count;
use crate::output::detail::Detail;
use crate::output::page::{Block, Page};
use crate::output::table::{Table, or_dash};

pub struct Summary {
    /// Each unit's agent, its name, and the signals of each column.
    rows: Vec<(Option<String>, String, [Vec<String>; 3])>,
    /// An object for each unit.
    pub json: Vec<Value>,
    pub warnings: Diagnostics,
}

fn some_of(mut items: Vec<String>) -> String {
    const MOST_NAMED: usize = 5;
    let more = items.len().saturating_sub(MOST_NAMED);
    items.truncate(MOST_NAMED);
    items.extend((more > 0).then(|| format!("and {more} more")));
    items.join("; ")
}

impl Summary {
    /// For Structured Text, `scans` has one for each unit.
    pub(super) fn new(program: &Program, scans: Option<&[Scan]>) -> Summary {
        let (model, mut json, mut warnings) = (program.model, Vec::new(), Diagnostics::default());
        let mut rows = Vec::new();
        let names = |events: &EventSet| model.signal_names(events.iter());
        let (mut racing, mut competing) = (Vec::new(), Vec::new());
        for (position, (unit, name)) in program.units.iter().zip(&program.unit_names).enumerate() {
            let (foreign, vetoes) = (unit.foreign(model), unit.vetoes(model));
            let strict = foreign.minus(&unit.may_be_late);
            let cells = [&unit.commands, &foreign, &strict]
                .map(|events| names(events).into_iter().map(shown).collect());
            let agent = unit.agent.map(|agent| model.agents[agent].name.to_string());
            rows.push((agent, name.clone(), cells));
            let publications = program.publications(unit).into_iter().filter_map(|(to, events)| {
                Some(json!({"to": &*model.agents[to.agent?].name, "events": names(&events)}))
            });
            let mut fields = json!({
                "name": name,
                "agent": unit.agent.map(|agent| &*model.agents[agent].name),
                "controllers": unit.controllers,
                "decides": names(&unit.commands),
                "vetoes": names(&vetoes),
                "hears": names(&unit.hears),
                "may_hear": names(&unit.may_hear),
                "checks": if unit.knows_sup { "complete" } else { "partial" },
                "foreign": names(&foreign),
                "must_not_be_late": names(&strict),
                "publishes": publications.collect::<Value>(),
            });
            if let Some(scan) = scans.map(|scans| &scans[position]) {
                let groups = scan.race_names(model);
                let pairs = scan.conflicts.iter().map(|&pair| model.event_names(pair));
                fields["conflicts"] = json!(pairs.collect_vec());
                competing.extend(scan.conflicts.iter().map(|pair| {
                    let [first, second] = pair.map(|event| model.show_event(event));
                    format!("{first} and then {second}")
                }));
                fields["order_matters"] = json!(groups);
                racing.extend(groups.iter().map(|group| {
                    format!("{} in {name}", group.iter().map(|name| shown(name)).join(", "))
                }));
            }
            json.push(fields);
            if !vetoes.is_empty() {
                let events = model.show_events(vetoes.iter());
                warnings.push(
                    Problem::warning(format!("{name} can disable {events}, which its agent does not own"))
                        .help("the owner must ask this unit too; controllers from `localize` need no such thing"),
                );
            }
            if unit.agent.is_none() {
                warnings.push(
                    Problem::warning(format!(
                        "a controller belongs to no agent, so the one unit {name} holds them all"
                    ))
                    .help("for a unit for each agent, give local controllers, or none"),
                );
            }
        }
        if !racing.is_empty() {
            warnings.push(
                Problem::warning(format!("the order within one scan could matter for {}", some_of(racing)))
                    .help("keep the scan shorter than the time between such signals, and watch the output `unordered`"),
            );
        }
        if !competing.is_empty() {
            let pairs = some_of(competing);
            warnings.push(
                Problem::warning(format!("one scan could start two events of which the plant allows only one: {pairs}"))
                    .help("make their plants one agent, or compute the second request after the first block's call"),
            );
        }
        Summary { rows, json, warnings }
    }

    pub fn page(&self, detail: &Detail) -> Page {
        let is_brief = detail.is_brief(self.rows.len());
        let mut table = Table::new(["unit", "decides", "hears from others", "must not be late"]);
        let cell = |names: &Vec<String>| match is_brief {
            true => names.len().to_string(),
            false => or_dash(names.join(", ")),
        };
        for (agent, name, cells) in &self.rows {
            if agent.as_ref().is_none_or(|agent| detail.shows_name(agent)) {
                table.rows.push([name.clone()].into_iter().chain(cells.iter().map(cell)).collect());
            }
        }
        let verdict = format!(
            "Checked: the controllers are control equivalent to SUP. Their code is in {}.",
            count(self.rows.len(), "unit")
        );
        let mut blocks = vec![Block::Paragraph(verdict), Block::Gap, Block::Table(table)];
        if is_brief {
            blocks.extend([Block::Gap, Block::Omitted("the names of the signals")]);
        }
        Page(blocks)
    }
}
