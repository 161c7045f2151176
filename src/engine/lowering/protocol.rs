//! The tables and sizes that the nodes' runtimes need to talk to each other.
//! docs/reference/programs.md has the frame.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::node::{NodeProgram, Trigger};
use crate::base::automaton::{EventSet, LockId, PlcId};
use crate::model::{Model, Network};
use crate::trusted::certificate::fingerprint;
use crate::trusted::certificate::symbolic::NetworkData;

/// A change to the frame, or to what it means, needs a new number.
const VERSION: u32 = 1;
/// Every number in a frame has three bytes.
const NUMBER_BYTES: usize = 3;
const HEADER_NUMBERS: usize = 11;
const CHECKSUM_BYTES: usize = 2 * 4;

/// Who talks to whom. A channel is one direction of a link, and those into one node are numbered together.
pub struct Protocol<'a> {
    pub network: &'a Network,
    /// By node, rising.
    pub peers: Vec<Vec<PlcId>>,
    /// By node, the signals that it is sent, initial values too.
    hears: Vec<EventSet>,
    /// Two numbers that differ between networks.
    pub fingerprint: [u32; 2],
}

impl<'a> Protocol<'a> {
    /// The messages to one peer that may be without an acknowledgement.
    pub const WINDOW: usize = 8;

    pub fn new(model: &Model, network: &'a Network, programs: &[NodeProgram]) -> Self {
        let own = |it: &NodeProgram| {
            model.signals_in(
                &it.own
                    .iter()
                    .filter(|it| it.trigger != Trigger::Misfit)
                    .map(|it| it.event)
                    .collect(),
            )
        };
        let takes = programs.iter().map(own).collect_vec();
        let hears = programs
            .iter()
            .map(|it| network.hears[it.plc].union(&it.starts.minus(&takes[it.plc])))
            .collect_vec();
        let tells = |from: PlcId, to: PlcId| {
            !takes[from].is_disjoint(&hears[to])
                || network.locks.iter().any(|it| it.ends == [from, to])
        };
        let ids = || network.placement.ids();
        let peers = ids()
            .map(|one| ids().filter(|&other| tells(one, other) || tells(other, one)).collect_vec())
            .collect_vec();
        let lists = [&takes, &hears]
            .map(|sets| sets.iter().map(|it| it.iter().collect_vec()).collect_vec());
        let meaning = json!([VERSION, fingerprint(model), NetworkData::of(model, network), lists]);
        let digest = Sha256::digest(meaning.to_string());
        let number =
            |at: usize| u32::from_le_bytes([digest[at], digest[at + 1], digest[at + 2], 0]);
        Protocol { network, peers, hears, fingerprint: [number(0), number(NUMBER_BYTES)] }
    }

    pub fn channels(&self) -> usize {
        self.peers.iter().map(Vec::len).sum()
    }

    /// The channel into `plc` from its first peer.
    pub fn first_channel(&self, plc: PlcId) -> usize {
        self.peers[..plc.index()].iter().map(Vec::len).sum()
    }

    /// The position of `peer` among those of `plc`.
    pub fn place(&self, plc: PlcId, peer: PlcId) -> usize {
        self.peers[plc].binary_search(&peer).expect("links go both ways")
    }

    pub fn most_peers(&self) -> usize {
        self.peers.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn frame_numbers(&self) -> usize {
        HEADER_NUMBERS + self.channels() + Self::WINDOW * (1 + self.most_peers())
    }

    /// 0 if there is no link.
    pub fn frame_bytes(&self) -> usize {
        if self.channels() == 0 { 0 } else { NUMBER_BYTES * self.frame_numbers() + CHECKSUM_BYTES }
    }

    /// A node that has reached this stage knows that all nodes linked to it, however far, are ready.
    pub fn last_stage(&self) -> usize {
        let reach = |plc: PlcId| {
            let (mut seen, mut hops) = (BTreeSet::from([plc]), 0);
            while let wider = seen
                .iter()
                .flat_map(|&it| &self.peers[it])
                .chain(&seen)
                .copied()
                .collect::<BTreeSet<_>>()
                && wider != seen
            {
                (seen, hops) = (wider, hops + 1);
            }
            hops
        };
        1 + self.network.placement.ids().map(reach).max().unwrap_or(0)
    }

    /// Rising.
    pub fn locks(&self, plc: PlcId) -> Vec<LockId> {
        self.network.lock_ids().filter(|&it| self.network.locks[it].ends.contains(&plc)).collect()
    }

    /// For each that the node watches for, and then each of its peers, whether that is told.
    pub fn tells(&self, model: &Model, program: &NodeProgram) -> Vec<bool> {
        let pairs = program.own.iter().cartesian_product(&self.peers[program.plc]);
        pairs
            .map(|(own, &peer)| self.hears[peer].contains(model.events[own.event].signal))
            .collect()
    }

    /// For each that the node watches for, and then each of its locks, whether that is needed.
    pub fn needs(&self, model: &Model, program: &NodeProgram) -> Vec<bool> {
        let pairs = program.own.iter().cartesian_product(self.locks(program.plc));
        pairs
            .map(|(own, lock)| {
                self.network.locks[lock].signals.contains(model.events[own.event].signal)
            })
            .collect()
    }
}
