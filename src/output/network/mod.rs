//! A network as an engineer reads it: nodes, links, locks, waiting sensors and races.

mod fields;
mod grounds;
pub mod run;

pub use fields::distribution_json;
pub use grounds::{grounds_blocks, grounds_json};

use std::cell::Cell;

use itertools::Itertools;
use num_bigint::BigUint;

use crate::base::automaton::{EventSet, LockId, PlcId};
use crate::base::diagnostic::shown;
use crate::base::options::OptionName::{Urgent, Why};
use crate::base::words::count;
use crate::engine::network::{Distribution, Optimality};
use crate::model::{Lock, Model, Network, Size};
use crate::output::detail::Detail;
use crate::output::page::{Block, Page};
use crate::output::supervisor::supervisor_line;
use crate::output::table::{Table, or_dash};

/// A longer list of names is only counted, unless details are asked for.
const FEW_NAMES: usize = 12;

struct Summary<'a> {
    model: &'a Model,
    found: &'a Distribution,
    detail: &'a Detail,
    /// Whether a list has been cut short.
    has_omitted: Cell<bool>,
}

fn node_name(network: &Network, plc: PlcId) -> String {
    shown(&network.placement.plcs[plc].name)
}

impl Summary<'_> {
    fn list(&self, names: Vec<&str>, noun: &str) -> String {
        let is_long = names.len() > FEW_NAMES && !self.detail.is_asked();
        self.has_omitted.set(self.has_omitted.get() || is_long);
        if is_long {
            count(names.len(), noun)
        } else {
            or_dash(names.into_iter().map(shown).join(", "))
        }
    }

    fn signals(&self, signals: &EventSet) -> String {
        self.list(self.model.names_of_signals(signals), "signal")
    }

    /// Whether it is a node, or has an agent, that is asked about.
    fn shows(&self, plc: PlcId) -> bool {
        self.found.network.placement.agents(plc).any(|agent| self.detail.shows(self.model, agent))
            || self.detail.shows(self.model, None)
    }

    fn verdict(&self) -> String {
        let Network { placement, locks, .. } = &self.found.network;
        match (placement.plcs.len(), locks.len()) {
            (1, _) => {
                "Checked: one node runs the plant exactly as SUP does, with no message and no lock."
                    .into()
            }
            (nodes, locks) => format!(
                "Checked: {nodes} nodes with {} run the plant exactly as SUP does under any delay, if messages arrive in causal order.",
                if locks == 0 { "no lock".into() } else { count(locks, "lock") }
            ),
        }
    }

    fn totals(&self) -> String {
        let (model, found) = (self.model, self.found);
        let [sensors, commands] = found.network.locked_signals(model).map(|it| it.len());
        let heard: usize = found.network.hears.iter().map(EventSet::len).sum();
        let among = match found.usual_sizes {
            Some([least, most]) => format!(" with {least} to {} on a node", count(most, "plant")),
            None => String::new(),
        };
        let wished = if found.has_wishes { " that keep to your wishes" } else { "" };
        let judgement = match found.optimality {
            Optimality::Given => String::new(),
            Optimality::Minimal if found.places_agents => {
                format!(" That is minimal among placements{among}{wished}.")
            }
            Optimality::Minimal => {
                format!(" That is minimal among placements of the inputs{wished}.")
            }
            Optimality::BestFound if found.places_agents => {
                format!(" That is the best placement found{among}, and is not proved minimal.")
            }
            Optimality::BestFound => " The inputs are where they were found to cost least.".into(),
        };
        let (heard, commands, sensors) = (
            count(heard, "heard signal"),
            count(commands, "locked command"),
            count(sensors, "waiting sensor"),
        );
        format!("Cost {}: {heard}, {commands} and {sensors}.{judgement}", found.cost(model))
    }

    fn nodes(&self) -> Table {
        let (model, Distribution { network, controllers, .. }) = (self.model, self.found);
        let (placement, mut table) =
            (&network.placement, Table::new(["node", "plants", "hears", "agents", "inputs"]));
        for plc in placement.ids().filter(|&plc| self.shows(plc)) {
            let (heard, local) = (network.hears[plc].len(), &controllers[plc]);
            let hears = match (local.cost_lower_bound == local.cost, local.role.is_priced()) {
                _ if heard == 0 => "0".into(),
                (true, false) => format!("{heard} minimal"),
                (false, false) => format!("{heard} (at least {})", local.cost_lower_bound),
                (true, true) => format!("{heard}, at cost {} minimal", local.cost),
                (false, true) => {
                    format!("{heard}, at cost {} (at least {})", local.cost, local.cost_lower_bound)
                }
            };
            let agents = self
                .list(placement.agents(plc).map(|it| &*model.agents[it].name).collect(), "agent");
            let inputs =
                self.list(model.names_of_signals(&placement.sensed_inputs(model, plc)), "input");
            table.rows.push(vec![
                node_name(network, plc),
                placement.size(model, plc).to_string(),
                hears,
                agents,
                inputs,
            ]);
        }
        let are_agents = table.rows.iter().all(|row| row[0] == row[3]);
        table.retain_columns(|heading, cells| {
            cells.iter().any(|it| *it != "-") && !(are_agents && heading == "agents")
        });
        table
    }

    fn links(&self) -> Table {
        let network = &self.found.network;
        let links =
            network.links().into_iter().filter(|(ends, _)| ends.iter().any(|&it| self.shows(it)));
        let row = |([from, to], signals): ([PlcId; 2], EventSet)| {
            vec![node_name(network, from), node_name(network, to), self.signals(&signals)]
        };
        Table { rows: links.map(row).collect(), ..Table::new(["from", "to", "sends"]) }
    }

    fn locks(&self) -> Table {
        let network = &self.found.network;
        let row = |id: LockId| {
            let Lock { ends: [home, other], signals } = &network.locks[id];
            vec![
                Network::lock_name(id),
                node_name(network, *home),
                node_name(network, *other),
                self.signals(signals),
            ]
        };
        let locks = network
            .lock_ids()
            .filter(|&id| network.locks[id].ends.iter().any(|&it| self.shows(it)));
        Table {
            rows: locks.map(row).collect(),
            ..Table::new(["lock", "rests with", "lent to", "needed for"])
        }
    }

    /// They are always named, since an engineer must look at each.
    fn waiting_sensors(&self) -> String {
        match &self.found.network.locked_signals(self.model)[0] {
            none if none.is_empty() => "No sensor waits for a lock.".into(),
            sensors => format!(
                "These sensors wait for a lock, as if the scan were slower: {}. {Urgent} forbids that for a signal.",
                self.model.show_signals(sensors)
            ),
        }
    }

    fn races(&self) -> Vec<Block> {
        let (model, races) = (self.model, &self.found.races);
        let heading = format!(
            "In {}, a command makes a sensor's event impossible, although that may just have occurred. One PLC has the same {}",
            count(races.len(), "race"),
            if races.len() == 1 { "race" } else { "races" }
        );
        if races.is_empty() {
            return Vec::new();
        } else if races.len() > FEW_NAMES && !self.detail.is_asked() {
            self.has_omitted.set(true);
            return vec![Block::Paragraph(heading + ".")];
        }
        let mut table = Table::new(["command", "races with"]);
        for (command, pairs) in &races.iter().map(|it| it.signals(model)).chunk_by(|it| it[0]) {
            let sensors = model.show_signals(&pairs.map(|it| it[1]).collect());
            table.rows.push(vec![shown(&model.events[command].signal_name), sensors]);
        }
        vec![Block::Paragraph(heading + ":"), Block::Gap, Block::Table(table), Block::Gap]
    }
}

pub fn distribution_page(
    model: &Model,
    size: &Size<BigUint>,
    found: &Distribution,
    detail: &Detail,
) -> Page {
    let summary = Summary { model, found, detail, has_omitted: Cell::new(false) };
    let mut blocks =
        vec![Block::Lines(supervisor_line(size) + "\n"), Block::Paragraph(summary.verdict())];
    let is_network = found.network.placement.plcs.len() > 1;
    blocks.extend(is_network.then(|| Block::Paragraph(summary.totals())));
    let is_brief = detail.is_brief(found.network.placement.plcs.len());
    let more = [summary.links(), summary.locks()]
        .into_iter()
        .filter(|it| !it.rows.is_empty() && !is_brief);
    for table in std::iter::once(summary.nodes()).chain(more) {
        blocks.extend([Block::Gap, Block::Table(table)]);
    }
    blocks.push(Block::Gap);
    blocks.extend(is_network.then(|| Block::Paragraph(summary.waiting_sensors())));
    blocks.extend(summary.races());
    if found.network.hears.iter().any(|it| !it.is_empty()) || !found.network.locks.is_empty() {
        blocks.push(Block::Paragraph(format!(
            "{Why} with a lock, a signal or a node shows what makes it needed."
        )));
    }
    if is_brief {
        blocks.push(Block::Omitted("the links and the locks"));
    } else if summary.has_omitted.get() {
        blocks.push(Block::Omitted("the longer lists"));
    }
    blocks.pop_if(|block| matches!(block, Block::Gap));
    Page(blocks)
}
