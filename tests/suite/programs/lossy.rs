//! The C nodes over a network that loses, repeats, reorders and corrupts frames.

use fastrand::Rng;
use itertools::Itertools;
use suploc::Model;

use super::network::{Dialogue, Network};
use super::{AGV, LINE, festo, waterway_lock};
use crate::generate::oracle::{output_of, supervised};
use crate::support::late::{Line, extended_lines, plain_lines};
use crate::support::{Scratch, strings};

/// Every counter starts so far before its wrap.
const BEFORE_THE_WRAP: usize = 64;

/// An event's step, node and name.
type Taken = (usize, usize, String);

/// Returns the events, and the fewest messages of any node's busiest link.
fn keeps_to_sup(network: &Network, steps: usize) -> Option<(Vec<Taken>, usize)> {
    let printed = output_of(network.build("fixtures/code/lossy_main.c")?.arg(steps.to_string()));
    let model = Model::load(network.scratch.path(&network.model), &[]).unwrap();
    let (mut sup, mut lines) = (supervised(&network.scratch, &model), printed.lines());
    let messages = lines.next_back()?.parse().unwrap();
    let events = lines.map(|line| {
        let (step, node, event) = line.split('\t').collect_tuple().unwrap();
        assert!(
            sup.take(event).unwrap(),
            "{event} after {}",
            sup.trace().iter().tail(50).join(" ")
        );
        (step.parse().unwrap(), node.parse().unwrap(), event.into())
    });
    Some((events.collect(), messages))
}

fn keeps_going(network: &Network) {
    const STEPS: usize = 250_000;
    let Some((events, messages)) = keeps_to_sup(network, STEPS) else { return };
    println!("{} events, {messages} messages", events.len());
    let tenths = events.iter().map(|(step, node, _)| (10 * step / STEPS, node)).unique();
    assert_eq!(tenths.count(), 10 * network.nodes.len(), "a node has stood still");
    assert!(messages > 2 * BEFORE_THE_WRAP, "only {messages} messages");
}

#[test]
fn the_transfer_line_keeps_to_sup() {
    keeps_going(&Network::drafted(LINE, ""));
}

#[test]
fn agv_keeps_to_sup_on_requests() {
    keeps_going(&Network::new(Scratch::new(), AGV, "", Vec::new()));
}

#[test]
fn festo_keeps_to_sup_from_its_draft_on_three_nodes() {
    let Some(model) = festo() else { return };
    let network = Network::drafted(&model, "--nodes 3");
    keeps_going(&network);
    super::processes::keep_to_sup(&network);
    super::scans::agree(&network, 300);
}

#[test]
fn the_waterway_lock_keeps_to_sup_on_two_nodes() {
    let Some(model) = waterway_lock() else { return };
    let network = Network::drafted(&model, "--nodes 2");
    keeps_going(&network);
    super::processes::keep_to_sup(&network);
}

#[test]
fn one_node_has_no_frames_and_no_locks() {
    let network = Network::drafted("specs/lock.slm", "--nodes 1");
    assert!(
        network.frame_bytes == 0 && !network.scratch.read("c/sup_link.c").contains("sup_receive")
    );
    let Some((events, _)) = keeps_to_sup(&network, 5000) else { return };
    assert!(events.iter().filter(|it| it.2.starts_with("open[")).count() > 20);
}

/// Plays the plant and the network, through `try`, `send` and `receive`.
struct Player<'a> {
    line: &'a Line,
    network: &'a Network,
    replay: Dialogue,
    random: Rng,
    state: usize,
    /// Each with its receiver.
    frames: Vec<(usize, String)>,
}

impl Player<'_> {
    fn tries(&mut self, event: &str) -> bool {
        let node = self.network.nodes.iter().position(|it| strings(&it["takes"]).contains(&event));
        node.is_some_and(|node| self.replay.ask(&["try", self.network.name(node), event]) == "yes")
    }

    fn steps(&mut self, event: &str) -> bool {
        let is_taken = self.tries(event);
        if is_taken {
            let edge = self.line.edges[self.state].iter().find(|it| it.label == event);
            self.state =
                edge.unwrap_or_else(|| panic!("{event} leaves SUP\n{}", self.line.text)).target;
        }
        is_taken
    }

    fn carry_a_frame(&mut self) {
        let [from, to] = [(); 2].map(|()| self.random.usize(..self.network.nodes.len()));
        self.frames
            .push((to, self.replay.ask(&["send", self.network.name(from), self.network.name(to)])));
        let (to, frame) = self.random.choice(self.frames.iter().tail(4)).unwrap();
        self.replay.ask(&["receive", self.network.name(*to), frame]);
    }

    /// A node that has asked for a lock keeps it until its next try, so the others try on too.
    fn play(&mut self) -> usize {
        let (line, mut taken) = (self.line, 0);
        let events = line.edges.iter().flatten().map(|it| &*it.label).unique().collect_vec();
        let told;
        (self.state, told) = self.random.choice(&line.starts).unwrap().clone();
        let open = self.network.nodes.iter().flat_map(|it| strings(&it["takes"])).collect_vec();
        let mut told = told.iter().filter(|it| open.contains(&it.as_str()));
        assert!(told.all(|it| self.tries(it)), "{}", line.text);
        for _ in 0..40 {
            for _ in 0..20 {
                let event = self.random.choice(&events).unwrap();
                taken += usize::from(self.steps(event));
                self.carry_a_frame();
            }
            let before = self.state;
            let Some(wanted) = self.random.choice(&line.edges[before]) else { break };
            let is_taken = (0..2000).any(|_| {
                self.carry_a_frame();
                let own = self
                    .network
                    .nodes
                    .iter()
                    .find(|it| strings(&it["takes"]).contains(&&*wanted.label))
                    .unwrap();
                let other = self
                    .random
                    .choice(self.network.nodes.iter().enumerate())
                    .filter(|it| it.1 != own);
                if let Some((node, _)) = other {
                    // An event that is not its own is a try that takes nothing.
                    assert_eq!(
                        self.replay.ask(&["try", self.network.name(node), &wanted.label]),
                        "no"
                    );
                }
                self.steps(&wanted.label)
            });
            assert!(is_taken, "{} never comes\n{}", wanted.label, line.text);
        }
        taken
    }
}

#[test]
fn random_networks_take_just_what_sup_enables() {
    let (mut taken, mut linked) = (0, 0);
    for line in plain_lines(11, 4, 60).take(12).chain(extended_lines(12, 40).take(40)) {
        let scratch = Scratch::new();
        scratch.write("m.slm", &line.text);
        let network = Network::new(scratch, "m.slm", "", Vec::new());
        if network.frame_bytes == 0 {
            continue;
        }
        let Some(replay) = network.replay() else { return };
        linked += 1;
        taken += Player {
            line: &line,
            network: &network,
            replay,
            random: Rng::with_seed(1),
            state: 0,
            frames: Vec::new(),
        }
        .play();
    }
    assert!(taken > 300 && linked > 10, "{taken} events, {linked} networks");
}
