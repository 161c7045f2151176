//! The Structured Text beside the C, scan by scan and byte for byte, with SUP as the plant.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use itertools::Itertools;
use suploc::{Model, Simulator};

use super::network::{Dialogue, Network};
use super::{AGV, CROSSING, LINE};
use crate::generate::oracle::{output_of, supervised};
use crate::generate::plcopen;
use crate::support::{ROOT, Scratch, python_with, strings};

/// A word of each fault's text in the C, by its number in the Structured Text.
const CAUSES: [&str; 8] = [
    "power-up",
    "impossible",
    "edges",
    "happened",
    "silent",
    "restarted",
    "another model",
    "has a fault",
];

fn interpreted(network: &Network, node: usize) -> Option<Dialogue> {
    let mut command = Command::new(python_with("tree_sitter_iec61131_3_st", "Structured Text")?);
    command.arg(Path::new(ROOT).join("scripts/run_st.py"));
    Some(Dialogue::new(
        command.arg(network.scratch.path(format!("out/{}.st", network.program(node)))),
    ))
}

/// matiec is in no package archive, so this is done only where someone has built it.
fn compiled_by_matiec(network: &Network, node: usize) -> Option<Dialogue> {
    let places =
        std::env::split_paths(&std::env::var_os("PATH")?).map(|it| it.join("iec2c")).collect_vec();
    let iec2c = places.iter().find_map(|it| it.canonicalize().ok())?;
    let (scratch, name, library) =
        (&network.scratch, network.program(node), iec2c.with_file_name("lib"));
    let text = scratch.read(&format!("out/{name}.st"));
    let (_, globals) = text.split_once("VAR_GLOBAL").unwrap();
    let each = |start| {
        let names = globals.lines().filter_map(|it| it.split_whitespace().next());
        names
            .filter(|it| it.starts_with(start))
            .map(|it| format!("DO({})", it.to_uppercase()))
            .join(" ")
    };
    let (upper, has_peers) = (name.to_uppercase(), usize::from(!network.peers(node).is_empty()));
    let configuration = name.replacen("NODE", "CONFIG", 1);
    scratch.write(format!("{name}/node.h"), format!(
        "#include \"POUS.h\"\n#include \"{configuration}.h\"\nextern {upper} CPU__NODE;\n#define HAS_PEERS {has_peers}\n\
         #define EACH_INPUT(DO) {}\n#define EACH_OUTPUT(DO) {}\n", each("in_"), each("out_")));
    let folder = scratch.path(name);
    output_of(
        Command::new(iec2c)
            .arg("-I")
            .arg(&library)
            .arg(format!("../out/{name}.st"))
            .current_dir(&folder),
    );
    // matiec puts stray words between these lines.
    let located = scratch.read(&format!("{name}/LOCATED_VARIABLES.h"));
    let located = located.lines().filter_map(|line| line.get(line.find("__LOCATED_VAR")?..));
    scratch.write(format!("{name}/LOCATED_VARIABLES.h"), { located }.join("\n"));
    let sources = ["cpu.c", &format!("{configuration}.c"), "../fixtures/code/matiec_main.c"];
    output_of(
        Command::new("cc")
            .args(["-w", "-I.", "-I"])
            .arg(library.join("C"))
            .args(sources)
            .arg("-lm")
            .current_dir(&folder),
    );
    Some(Dialogue::new(&mut Command::new(folder.join("a.out"))))
}

/// The same nodes in both languages. Every scan asserts that they agree.
pub struct Twins<'a> {
    network: &'a Network,
    events: Vec<String>,
    c: Dialogue,
    /// By node: the interpreter, and perhaps matiec's program.
    st: Vec<Vec<Dialogue>>,
    pub pins: HashMap<String, i64>,
    /// By sender and receiver.
    pub sent: HashMap<[usize; 2], String>,
    pub arrived: HashMap<[usize; 2], String>,
    pub now: usize,
    /// Structured Text counts a boot in its first scan.
    has_scanned: HashSet<usize>,
}

/// What a node shows after a scan.
pub struct Scan {
    pub state: String,
    pub outputs: String,
    pub events: Vec<String>,
}

impl<'a> Twins<'a> {
    pub fn new(network: &'a Network) -> Option<Self> {
        network.generate_st();
        let all = |node| {
            Some(
                [interpreted(network, node)?]
                    .into_iter()
                    .chain(compiled_by_matiec(network, node))
                    .collect(),
            )
        };
        let model = Model::load(network.scratch.path(&network.model), &[]).unwrap();
        let (events, (pins, sent, arrived, now, has_scanned)) =
            (model.events().into_iter().map(String::from).collect(), Default::default());
        Some(Twins {
            network,
            events,
            c: network.replay()?,
            st: (0..network.nodes.len()).map(all).collect::<Option<_>>()?,
            pins,
            sent,
            arrived,
            now,
            has_scanned,
        })
    }

    pub fn restart(&mut self, node: usize) {
        if !self.has_scanned.remove(&node) {
            return;
        }
        self.c.ask(&["restart", self.network.name(node)]);
        self.st[node].iter_mut().for_each(|it| assert_eq!(it.ask(&["restart"]), "ok"));
        self.arrived.retain(|link, _| link[1] != node);
        self.sent.retain(|link, _| link[1] != node);
    }

    pub fn scan(&mut self, node: usize) -> Scan {
        self.has_scanned.insert(node);
        let (network, name, now) = (self.network, self.network.name(node), self.now.to_string());
        let (mut line, peers) = (now.clone() + " ", network.peers(node));
        for pin in strings(&network.nodes[node]["inputs"]) {
            let value = self.pins.get(pin).unwrap_or(&0).to_string();
            self.c.ask(&["set", name, pin, &value]);
            line += &(value + " ");
        }
        for &peer in &peers {
            let frame = self.arrived.get(&[peer, node]);
            frame.map(|it| self.c.ask(&["receive", name, it]));
            line += frame.unwrap_or(&"00".repeat(network.frame_bytes));
        }
        let answer = self.c.ask(&["scan", name, &now]);
        let mut words = answer.split('\t').map(String::from);
        let scan = Scan {
            state: words.next().unwrap(),
            outputs: words.next().unwrap(),
            events: words.collect(),
        };
        self.sent.extend(
            peers.iter().map(|&it| ([node, it], self.c.ask(&["send", name, network.name(it)]))),
        );
        let frames = peers.iter().map(|&it| &self.sent[&[node, it]]).join("");
        let expected = format!("{},{},{frames}", self.in_numbers(&scan.state), scan.outputs);
        let events = scan.events.iter().map(|it| self.number(it)).sorted().dedup().collect_vec();
        for plc in &mut self.st[node] {
            let answer = plc.ask(&[&line]);
            assert_eq!(
                answer.split(',').take(5).join(","),
                expected,
                "{name} at {now}: {}",
                scan.state
            );
            assert_eq!(
                answer
                    .split(',')
                    .skip(5)
                    .map(|it| it.parse().unwrap())
                    .sorted()
                    .collect::<Vec<usize>>(),
                events
            );
        }
        scan
    }

    fn number(&self, event: &str) -> usize {
        self.events.iter().position(|it| it == event).unwrap()
    }

    /// As `running`, `cause` and `culprit`.
    fn in_numbers(&self, state: &str) -> String {
        let culprit = state.rsplit(' ').next().unwrap();
        match CAUSES.iter().position(|it| state.contains(it)) {
            None => format!("{},0,0", u8::from(state == "running")),
            Some(cause @ ..4) => format!("0,{},{}", cause + 1, self.number(culprit)),
            Some(cause) => format!(
                "0,{},{}",
                cause + 1,
                self.network.nodes.iter().position(|it| it["name"] == culprit).unwrap()
            ),
        }
    }
}

/// Changes one sensor at a time, as SUP allows.
struct Plant<'a> {
    twins: Twins<'a>,
    sup: Simulator<'a>,
    random: Rng,
    /// The event that no node has taken yet.
    pending: Option<String>,
    /// The pins at power-up.
    start: HashMap<String, i64>,
}

impl Plant<'_> {
    /// The pin that makes an event occur, and its value then. Names have numbers in the C's comments.
    fn cause_of(&self, event: &str) -> Option<(String, i64)> {
        let (network, bare) = (self.twins.network, event.trim_start_matches("start:"));
        let row = |signal: &str, kinds: &[&str]| {
            network.rows.iter().find(|it| it[1] == signal && kinds.contains(&&*it[0]))
        };
        if let Some(row) = row(event, &["high", "low", "rising"]) {
            return Some((row[2].clone(), i64::from(row[0] != "low")));
        }
        let (slot, value) = bare.split_once('=')?;
        let start = format!("{}{slot}=", &event[..event.len() - bare.len()]);
        let position = self
            .twins
            .events
            .iter()
            .filter(|it| it.starts_with(&start))
            .position(|it| it == event)?;
        Some((row(slot, &["value", "start"])?[2].clone(), value.parse().unwrap_or(position as i64)))
    }

    fn pins_of(&self, kind: &str) -> Vec<String> {
        self.twins.network.rows.iter().filter(|it| it[0] == kind).map(|it| it[2].clone()).collect()
    }

    fn power_up(&mut self) {
        (0..self.twins.network.nodes.len()).for_each(|node| self.twins.restart(node));
        (self.twins.pins, self.pending) = (self.start.clone(), None);
        self.sup.rewind(0);
    }

    /// Returns the events taken, and whether all nodes are running.
    fn round(&mut self) -> (usize, bool) {
        let (mut taken, mut is_running) = (0, true);
        for node in 0..self.twins.network.nodes.len() {
            for (link, frame) in self.twins.sent.iter().sorted().filter(|it| it.0[1] == node) {
                match self.random.u8(..10) {
                    0 => self.twins.arrived.insert(*link, frame[2..].to_owned() + "55"),
                    1..3 => None,
                    _ => self.twins.arrived.insert(*link, frame.clone()),
                };
            }
            let scan = self.twins.scan(node);
            if let Some(culprit) =
                scan.state.strip_prefix("fault: at power-up, the pins disagree with the model: ")
            {
                // So the plant finds out how it starts.
                let (pin, _) = self.cause_of(culprit).unwrap();
                *self.start.entry(pin).or_default() += 1;
                self.power_up();
                return (0, false);
            }
            assert!(!scan.state.starts_with("fault"), "{}", scan.state);
            for event in &scan.events {
                assert!(
                    self.sup.take(event).unwrap(),
                    "{event} after {}",
                    self.sup.trace().iter().tail(50).join(" ")
                );
                self.pending.take_if(|it| it == event);
            }
            (taken, is_running) =
                (taken + scan.events.len(), is_running && scan.state == "running");
            // A command has won a race, which only a change of the model can rule out.
            if self.pending.as_ref().is_some_and(|it| !self.sup.enabled().contains(&&**it)) {
                self.power_up();
                return (taken, false);
            }
        }
        (taken, is_running)
    }

    fn change(&mut self) {
        let high = self
            .pins_of("rising")
            .into_iter()
            .filter(|it| self.twins.pins.insert(it.clone(), 0) == Some(1))
            .collect_vec();
        for pin in self.pins_of("request") {
            let old = self.twins.pins.entry(pin).or_default();
            *old ^= i64::from(self.random.u8(..4) == 0);
        }
        let options = self
            .sup
            .enabled()
            .into_iter()
            .filter_map(|it| Some((it.to_owned(), self.cause_of(it)?)));
        let options = options
            .filter(|(_, (pin, _))| self.pending.is_none() && !high.contains(pin))
            .collect_vec();
        if let Some((event, (pin, value))) = self.random.choice(options) {
            self.twins.pins.insert(pin, value);
            self.pending = Some(event);
        }
    }
}

/// Returns the events that were taken in so many scans of each node.
fn run(network: &Network, rounds: usize) -> Option<usize> {
    let model = Model::load(network.scratch.path(&network.model), &[]).unwrap();
    let (twins, sup) = (Twins::new(network)?, supervised(&network.scratch, &model));
    let (mut plant, mut total) =
        (Plant { twins, sup, random: Rng::with_seed(2), pending: None, start: HashMap::new() }, 0);
    plcopen::check(&network.scratch);
    for _ in 0..rounds {
        plant.twins.now += 10;
        let (taken, is_running) = plant.round();
        total += taken;
        if is_running {
            plant.change();
        }
    }
    Some(total)
}

#[track_caller]
pub fn agree(network: &Network, rounds: usize) {
    let taken = run(network, rounds);
    assert!(taken.is_none_or(|it| it > rounds / 5), "only {taken:?} events");
}

#[test]
fn the_transfer_line_runs_alike_past_the_wrap() {
    agree(&Network::drafted(LINE, ""), 600);
}

#[test]
fn locks_and_waiting_sensors_run_alike() {
    agree(&Network::drafted(CROSSING, ""), 400);
    agree(&Network::drafted(AGV, "--nodes 3"), 300);
}

#[test]
fn one_node_runs_alike() {
    agree(&Network::drafted("specs/lock.slm", "--nodes 1"), 1000);
}

#[test]
fn numbers_and_open_initial_values_run_alike() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "input dial in 0..3\ninput mode in [slow, fast] initial fast
        plant Store { controllable put; uncontrollable get; var n in 0..300 initial 2, 3 marked *
                      on put when n < 300 do n := n + 1; on get when n > 0 do n := n - 1 }
        plant Lamp { controllable light, dim; initial off; marked off; off -> lit on light; lit -> off on dim }
        require put needs Store.n < 2 * dial + 1 and mode == fast
        require light needs Store.n % 2 == 1
        require dim needs Store.n % 2 == 0");
    agree(&Network::drafted_in(scratch, "m.slm", ""), 400);
}
