//! What `generate` tells of the programs that it wrote for a network.

use itertools::Itertools;
use serde_json::{Value, json};

use super::code::{Deployment, Language};
use super::response::{longest_chain, response_json, response_warnings};
use crate::base::diagnostic::{Problem, shown};
use crate::base::words::count;
use crate::engine::lowering::{NodeProgram, Trigger};
use crate::engine::network::Distribution;
use crate::engine::response::ScanVerdicts;
use crate::output::json::merged;
use crate::output::page::{Block, Page};
use crate::output::table::{Table, or_dash};

/// A larger datagram is split on Ethernet.
const LARGEST_WHOLE_FRAME: usize = 1472;
/// Of the pins that have no address.
const MOST_NAMED: usize = 5;

/// It has no reference to the programs.
pub struct ProgramSummary {
    verdicts: Vec<String>,
    table: Table,
    notes: Vec<String>,
    pub json: Value,
    pub warnings: Vec<Problem>,
}

fn warnings(deployment: &Deployment, language: Language, has_table: bool) -> Vec<Problem> {
    let (mut warnings, bytes) = (Vec::new(), deployment.protocol.frame_bytes());
    let loose = deployment.wiring.pins.iter().filter(|pin| pin.address.is_none()).collect_vec();
    if language == Language::StructuredText && has_table && !loose.is_empty() {
        let names = loose
            .iter()
            .take(MOST_NAMED)
            .map(|pin| shown(&pin.name))
            .chain((loose.len() > MOST_NAMED).then(|| "…".into()))
            .join(", ");
        let problem = Problem::warning(format!(
            "no address is given for {}: {names}",
            count(loose.len(), "pin")
        ));
        warnings.push(problem.help("they are plain global variables, which nothing connects yet"));
    }
    if bytes > LARGEST_WHOLE_FRAME {
        let problem = Problem::warning(format!(
            "a frame has {bytes} bytes, more than one Ethernet packet holds"
        ));
        warnings.push(problem.help("fewer nodes make it smaller"));
    }
    warnings
}

impl ProgramSummary {
    pub fn new(
        deployment: &Deployment,
        found: &Distribution,
        response: &ScanVerdicts,
        language: Language,
        has_table: bool,
    ) -> Self {
        let (model, protocol, pins) =
            (deployment.model(), &deployment.protocol, &deployment.wiring.pins);
        let (bytes, mut table, mut nodes) = (
            protocol.frame_bytes(),
            Table::new(["program", "inputs", "outputs", "timers", "locks", "peers"]),
            Vec::new(),
        );
        for (NodeProgram { plc, inputs, outputs, own, .. }, name) in
            deployment.nodes.iter().zip(&deployment.names)
        {
            let peers =
                protocol.peers[*plc].iter().map(|&it| deployment.node_name(it)).collect_vec();
            let timers = own.iter().filter(|it| it.trigger == Trigger::Timer).count();
            let counts = [inputs.len(), outputs.len(), timers, protocol.locks(*plc).len()]
                .map(|it| it.to_string());
            table.rows.push(
                [name.clone()]
                    .into_iter()
                    .chain(counts)
                    .chain([or_dash(peers.iter().map(|it| shown(it)).join(", "))])
                    .collect(),
            );
            nodes.push(json!({
                "name": deployment.node_name(*plc),
                "program": name,
                "agents": found.network.placement.agents(*plc).map(|it| &*model.agents[it].name).collect_vec(),
                "takes": model.event_names(own.iter().map(|it| it.event).sorted().dedup()),
                "hears": model.names_of_signals(&found.network.hears[*plc]),
                "inputs": inputs.iter().map(|it| &*pins[it.0].name).collect_vec(),
                "outputs": outputs.iter().map(|it| &*pins[it.pin].name).collect_vec(),
                "peers": peers,
            }));
        }
        let verdict = match deployment.nodes.len() {
            1 => "Checked: the node's controller is exactly SUP. Its whole program is written."
                .into(),
            nodes => format!(
                "Checked: the {nodes} nodes run the plant exactly as SUP does under any delay. Each has its whole program."
            ),
        };
        let commands = match response.automatic.len() {
            0 => "Every command waits for a request.".into(),
            unasked => format!(
                "With {} starting unasked, every scan ends: it starts {}.",
                count(unasked, "command"),
                longest_chain(response)
            ),
        };
        let sensors = &found.network.locked_signals(model)[0];
        let notes = [
            (bytes > 0).then(|| format!("A frame has {bytes} bytes. Frames are not authenticated, so keep them on a trusted network.")),
            (!sensors.is_empty()).then(|| format!("These sensors wait for a lock: {}.", model.show_signals(sensors))),
            (!found.races.is_empty()).then(|| format!("`suploc distribute` lists {} between a command and a sensor.", count(found.races.len(), "race"))),
        ];
        ProgramSummary {
            verdicts: vec![verdict, commands],
            table: table.without_zero_columns(),
            notes: notes.into_iter().flatten().collect(),
            json: merged(
                json!({"nodes": nodes, "frame_bytes": bytes, "waiting_sensors": model.names_of_signals(sensors)}),
                response_json(model, response),
            ),
            warnings: [
                response_warnings(model, response),
                warnings(deployment, language, has_table),
            ]
            .concat(),
        }
    }

    pub fn page(&self) -> Page {
        let paragraphs = |all: &[String]| all.iter().cloned().map(Block::Paragraph).collect_vec();
        let table = [Block::Gap, Block::Table(self.table.clone())]
            .into_iter()
            .chain((!self.notes.is_empty()).then_some(Block::Gap));
        Page(
            paragraphs(&self.verdicts)
                .into_iter()
                .chain(table)
                .chain(paragraphs(&self.notes))
                .collect(),
        )
    }
}
