//! What the programs of a network have in common, in any language.

use itertools::Itertools;

use super::names::words;
use super::symbols::Program;
use crate::base::automaton::{EventId, LockId, PlcId};
use crate::base::diagnostic::shown;
use crate::engine::lowering::{EventRule, NodeProgram, Own, Protocol, Trigger, UnitExpr};
use crate::model::wiring::Wiring;
use crate::model::{Model, Network};
use crate::output::table::or_dash;

/// The programs of all nodes.
pub struct Deployment<'a> {
    /// It has no units.
    pub(super) program: Program<'a>,
    pub protocol: Protocol<'a>,
    pub nodes: &'a [NodeProgram],
    pub wiring: &'a Wiring,
    /// By node, the name of its program and of its files.
    pub names: Vec<String>,
}

impl<'a> Deployment<'a> {
    pub fn new(
        model: &'a Model,
        network: &'a Network,
        nodes: &'a [NodeProgram],
        wiring: &'a Wiring,
        provenance: String,
    ) -> Self {
        let names = words(network.placement.plcs.iter().map(|plc| &plc.name))
            .iter()
            .map(|word| format!("NODE_{word}"))
            .collect();
        let (program, protocol) =
            (Program::new(model, &[], provenance, 1), Protocol::new(model, network, nodes));
        Deployment { program, protocol, nodes, wiring, names }
    }

    pub fn model(&self) -> &'a Model {
        self.program.model
    }

    pub fn node_name(&self, plc: PlcId) -> &str {
        &self.protocol.network.placement.plcs[plc].name
    }

    /// The first event that gives an initial value. All that follow it do too.
    pub(super) fn first_start(&self) -> usize {
        self.model().running_events().count()
    }

    /// A constant for the position of each thing that the node watches for.
    pub(super) fn own_names(&self, node: &NodeProgram) -> Vec<String> {
        let name = |(at, own): (usize, &Own)| {
            let is_stray = own.trigger == Trigger::Misfit || node.position(own.event) != Some(at);
            let event = &self.model().events[own.event];
            if is_stray { format!("stray_{}", event.signal_name) } else { event.name.to_string() }
        };
        words(node.own.iter().enumerate().map(name))
            .iter()
            .map(|word| format!("own_{word}"))
            .collect()
    }

    pub(super) fn output_names(&self, node: &NodeProgram) -> Vec<String> {
        words(node.outputs.iter().map(|it| &self.wiring.pins[it.pin].name))
            .iter()
            .map(|word| format!("out_{word}"))
            .collect()
    }

    /// Where a node can follow an event. It has tested its own before it takes them.
    pub(super) fn reactions(
        &self,
        node: &'a NodeProgram,
    ) -> Vec<(EventId, &'a EventRule, UnitExpr)> {
        let reaction = |(&event, rule): (&EventId, &'a EventRule)| {
            let condition =
                if node.position(event).is_some() { UnitExpr::TRUE } else { rule.accepts() };
            (!rule.updates.is_empty() || condition != UnitExpr::TRUE)
                .then_some((event, rule, condition))
        };
        node.logic.rules.iter().filter_map(reaction).collect()
    }

    /// For each peer: its node, the first channel into it, how many those are, and the place of this node's.
    pub(super) fn peer_rows(&self, plc: PlcId) -> Vec<[usize; 4]> {
        let it = &self.protocol;
        it.peers[plc]
            .iter()
            .map(|&peer| {
                [peer.index(), it.first_channel(peer), it.peers[peer].len(), it.place(peer, plc)]
            })
            .collect()
    }

    /// For each lock of the node: its number, the position of its other end among the peers, and whether it rests here.
    pub(super) fn lock_rows(&self, plc: PlcId) -> Vec<(usize, usize, bool)> {
        let row = |id: LockId| {
            let lock = &self.protocol.network.locks[id];
            (id.index(), self.protocol.place(plc, lock.other_end(plc)), lock.ends[0] == plc)
        };
        self.protocol.locks(plc).into_iter().map(row).collect()
    }

    /// The paragraphs that open a node's main file, with `usage` among them.
    pub(super) fn notes(&self, plc: PlcId, usage: Vec<String>) -> Vec<String> {
        let (model, network) = (self.model(), self.protocol.network);
        let agents =
            network.placement.agents(plc).map(|it| shown(&model.agents[it].name)).join(", ");
        let mut notes = vec![
            format!(
                "The whole program of the node {}, for {}.",
                shown(self.node_name(plc)),
                or_dash(agents)
            ),
            String::new(),
        ];
        notes.extend(usage.into_iter().chain([String::new()]));
        if !self.protocol.peers[plc].is_empty() {
            notes.push("Frames are not authenticated, so keep them on a trusted network. It needs a link to:".into());
            for &peer in &self.protocol.peers[plc] {
                notes.push(format!(
                    "  {}, which is node number {peer}",
                    shown(self.node_name(peer))
                ));
            }
            notes.push(String::new());
        }
        notes.push("It is no safety function. After a fault its outputs keep their safe values, until all nodes are reset.".into());
        notes.extend([String::new(), self.program.provenance.clone()]);
        notes
    }
}
