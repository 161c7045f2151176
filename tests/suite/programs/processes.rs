//! The nodes as processes, which talk UDP on loopback.

use std::fs::File;
use std::net::UdpSocket;
use std::process::{Child, Command};
use std::time::Duration;

use itertools::Itertools;
use suploc::Model;

use super::network::{Network, filled_draft};
use super::{AGV, LINE};
use crate::generate::oracle::{output_of, supervised};
use crate::support::{Scratch, program};

/// All print to one file. An event is printed before it is sent, so the file has them in causal order.
struct Processes<'a> {
    network: &'a Network,
    children: Vec<Child>,
}

/// With ports that are free now.
fn configuration(network: &Network) -> String {
    let sockets =
        network.nodes.iter().map(|_| UdpSocket::bind("127.0.0.1:0").unwrap()).collect_vec();
    let line = |(socket, node): (&UdpSocket, usize)| {
        format!("{} 127.0.0.1 {}\n", network.program(node), socket.local_addr().unwrap().port())
    };
    sockets.iter().zip(0..).map(line).collect()
}

impl<'a> Processes<'a> {
    fn command(&self, from: &Network, node: usize) -> Option<Command> {
        let (scratch, mut command) =
            (&self.network.scratch, from.build(&format!("c/host/{}.c", from.program(node)))?);
        let log = File::options().append(true).open(scratch.path("log")).unwrap();
        command
            .args(["--simulate", "--seconds", "600", "--config"])
            .arg(scratch.path("test.conf"))
            .stdout(log);
        Some(command)
    }

    fn start(network: &'a Network) -> Option<Self> {
        let mut all = Processes { network, children: Vec::new() };
        network.scratch.write("log", "");
        let commands: Vec<_> =
            (0..network.nodes.len()).map(|it| all.command(network, it)).collect::<Option<_>>()?;
        network.scratch.write("test.conf", configuration(network));
        all.children.extend(commands.into_iter().map(|mut it| it.spawn().unwrap()));
        Some(all)
    }

    fn kill(&mut self, node: usize) {
        _ = self.children[node].kill();
        _ = self.children[node].wait();
    }

    /// Its whole lines, once they show what is awaited.
    #[track_caller]
    fn log_when(&self, is_there: impl Fn(&str) -> bool) -> String {
        for _ in 0..2400 {
            let mut log = self.network.scratch.read("log");
            log.truncate(log.rfind('\n').map_or(0, |it| it + 1));
            if is_there(&log) {
                return log;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        panic!("it never came:\n{}", self.network.scratch.read("log").lines().tail(40).join("\n"));
    }
}

impl Drop for Processes<'_> {
    fn drop(&mut self) {
        (0..self.children.len()).for_each(|it| self.kill(it));
    }
}

fn events(log: &str) -> impl Iterator<Item = (&str, &str)> {
    log.lines().filter_map(|line| line.split('\t').collect_tuple())
}

pub fn keep_to_sup(network: &Network) {
    let Some(processes) = Processes::start(network) else { return };
    let has_run = |log: &str| {
        events(log).counts_by(|it| it.0).values().filter(|&&it| it > 70).count()
            == network.nodes.len()
    };
    let log = processes.log_when(|log| has_run(log) || log.contains(": fault"));
    drop(processes);
    let model = Model::load(network.scratch.path(&network.model), &[]).unwrap();
    let mut sup = supervised(&network.scratch, &model);
    for (_, event) in events(&log) {
        assert!(
            sup.take(event).unwrap(),
            "{event} after {}",
            sup.trace().iter().tail(50).join(" ")
        );
    }
    // A busy machine may hold up a process for a second, and its peers are right to stop then.
    let first = log.lines().find(|it| it.contains(": fault"));
    assert!(first.is_none_or(|it| it.contains("is silent")), "{first:?}");
}

/// A fast scan, and one output whose safe value is on.
fn network(model: &str, flags: &str) -> Network {
    let scratch = Scratch::new();
    let mut rows = filled_draft(&scratch, model);
    (rows[1][5], rows[2][5]) = ("2 ms".into(), "4 s".into());
    rows.iter_mut().rfind(|it| it[0] == "output").unwrap()[6] = "on".into();
    Network::new(scratch, model, flags, rows)
}

#[test]
fn agv_keeps_to_sup() {
    keep_to_sup(&network(AGV, ""));
}

#[test]
fn a_node_that_dies_restarts_or_is_foreign_stops_the_others_with_safe_outputs() {
    let (network, foreign) = (network(LINE, ""), network(LINE, "--set B1_SIZE=2"));
    keep_to_sup(&network);
    for (successor, cause) in [
        (None, "this node is silent: M1"),
        (Some(&network), "this node has restarted: M1"),
        (Some(&foreign), "a node of another model or placement has the place of M1"),
    ] {
        let Some(mut processes) = Processes::start(&network) else { return };
        let successor = successor.and_then(|it| processes.command(it, 0));
        processes.log_when(|log| events(log).count() > 30);
        processes.kill(0);
        processes.children.extend(successor.map(|mut it| it.spawn().unwrap()));
        let last = |log: &str, start: &str| {
            log.lines().rfind(|it| it.starts_with(start)).unwrap()[start.len()..].to_owned()
        };
        let has_stopped =
            |log: &str| ["M2: ", "TU: "].iter().all(|it| last(log, it).starts_with("fault"));
        let log = processes.log_when(|log| {
            has_stopped(log) && last(log, "M2\tM2\t") == "0" && last(log, "TU\tTU\t") == "1"
        });
        assert!(log.contains(&format!("fault: {cause}\n")), "{}", log.lines().tail(20).join("\n"));
    }
}

#[test]
fn one_script_builds_the_nodes_and_runs_them() {
    let (Some(_), network) = (program(&["cc"], "run.sh"), network(LINE, "")) else { return };
    assert_eq!(network.scratch.read("c/host/network.conf").matches(" 127.0.0.1 ").count(), 3);
    network.scratch.write("c/host/network.conf", configuration(&network));
    let printed = output_of(Command::new("sh").arg(network.scratch.path("c/host/run.sh")).arg("1"));
    assert_eq!(printed.matches("stopped, with no fault").count(), 3, "{printed}");
}
