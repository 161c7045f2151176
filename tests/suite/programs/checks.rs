//! Bounded response, confluence and nonblocking under control, by brute force.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;
use suploc::{Engine, Model, Options, Outcome};

use super::network::{rows, table};
use crate::support::late::{Edge, Line, extended_lines, plain_lines};
use crate::support::{Scratch, items, naive, strings};

struct Scans<'a> {
    line: &'a Line,
    automatic: BTreeSet<String>,
}

impl Scans<'_> {
    fn commands(&self, state: usize) -> Vec<usize> {
        self.line.edges[state]
            .iter()
            .filter(|it| self.automatic.contains(&it.label))
            .map(|it| it.target)
            .collect()
    }

    /// `None` if a chain can be longer than there are states.
    fn longest(&self) -> Option<usize> {
        let mut ends: BTreeSet<_> = (0..self.line.edges.len()).collect();
        (0..=ends.len()).find(|_| {
            ends = ends.iter().flat_map(|&it| self.commands(it)).collect();
            ends.is_empty()
        })
    }

    fn is_confluent(&self, state: usize) -> bool {
        naive::explore(state, |&it| self.commands(it))
            .into_iter()
            .filter(|&it| self.commands(it).is_empty())
            .count()
            <= 1
    }

    fn is_live(&self, state: usize) -> bool {
        let next = |&state: &usize| match self.commands(state) {
            none if none.is_empty() => self.line.edges[state].iter().map(|it| it.target).collect(),
            some => some,
        };
        naive::explore(state, next)
            .into_iter()
            .any(|it| self.line.marked[it] && self.commands(it).is_empty())
    }

    fn end(&self, string: &Value) -> usize {
        let (told, events): (Vec<_>, Vec<_>) =
            strings(string).into_iter().partition(|it| it.starts_with("start:"));
        let start = self
            .line
            .starts
            .iter()
            .find(|it| told.iter().all(|label| it.1.iter().any(|own| own == label)))
            .unwrap()
            .0;
        events.iter().fold(start, |state, event| {
            self.line.edges[state].iter().find(|it: &&Edge| it.label == *event).unwrap().target
        })
    }

    fn judge_witness(&self, name: &str, check: &Value) {
        let (state, ends) = (
            self.end(&check["after"]),
            items(&check["strings"]).iter().map(|it| self.end(it)).collect_vec(),
        );
        let chains = items(&check["chains"]).iter().flat_map(strings).collect_vec();
        let shows_it = match name {
            "bounded_response" => ends == [state] && !chains.is_empty(),
            "confluence" => {
                ends[0] != ends[1] && ends.iter().all(|&it| self.commands(it).is_empty())
            }
            _ => !self.is_live(state),
        };
        assert!(
            shows_it && chains.iter().all(|it| self.automatic.contains(*it)),
            "{check}\n{}",
            self.line.text
        );
    }
}

#[test]
fn the_three_checks_and_their_witnesses_are_those_of_the_definitions() {
    let (mut random, mut tally) = (Rng::with_seed(5), BTreeMap::<_, usize>::new());
    for (line, number) in
        plain_lines(13, 3, 60).take(200).chain(extended_lines(14, 40).take(200)).zip(0..)
    {
        let (model, mut options) = (Model::parse(&line.text).unwrap(), Options::default());
        options.engine = [Engine::Explicit, Engine::Symbolic][number % 2];
        let mut rows = rows(&model.draft_wiring(&options).unwrap());
        let is_drafted = number % 5 == 0;
        for (row, at) in rows
            .iter_mut()
            .zip(0..)
            .filter(|it| !is_drafted && ["auto", "request"].contains(&&*it.0[0]))
        {
            (row[0], row[2]) = if random.u8(..4) == 0 {
                ("request".into(), format!("button{at}"))
            } else {
                ("auto".into(), String::new())
            };
        }
        let scans = Scans {
            line: &line,
            automatic: rows.iter().filter(|it| it[0] == "auto").map(|it| it[1].clone()).collect(),
        };
        let checks = model.parse_wiring(table(&rows)).and_then(|it| it.check(&options));
        let checks = checks.unwrap_or_else(|error| panic!("{error}\n{}", line.text));
        let (fields, states) =
            (serde_json::from_str::<Value>(&checks.to_json()).unwrap(), || 0..line.edges.len());
        assert_eq!(checks.longest_chain(), scans.longest(), "{:?}\n{}", scans.automatic, line.text);
        assert!(!is_drafted || scans.longest().is_some());
        for (name, holds) in [
            ("bounded_response", scans.longest().is_some()),
            ("confluence", states().all(|it| scans.is_confluent(it))),
            ("nonblocking_under_control", states().all(|it| scans.is_live(it))),
        ] {
            assert_eq!(
                fields[name]["holds"], holds,
                "{name} with {:?}\n{}",
                scans.automatic, line.text
            );
            *tally.entry((name, holds)).or_default() += 1;
            if !holds {
                scans.judge_witness(name, &fields[name]);
            }
        }
    }
    assert!(tally.len() == 6 && tally.values().all(|&it| it >= 20), "{tally:?}");
}

#[test]
fn an_unbounded_scan_refuses_the_code_and_the_other_two_warn() {
    let scratch = Scratch::new();
    scratch.write("w.csv", "kind,signal\n");
    let generate = |edges: &str| {
        scratch.write(
            "m.slm",
            format!("plant P {{ controllable a, b; initial s; marked s, t; {edges} }}"),
        );
        scratch.run("generate m.slm --network --wiring w.csv --language c -o out")
    };
    generate("s -> t on a; t -> s on b").exits(1).says("can go round for ever: a b");
    assert!(!scratch.path("out").exists());
    assert_eq!(scratch.run("wiring m.slm").exits(0).stdout.matches("\nrequest,").count(), 2);
    generate("marked u; s -> t on a; s -> u on b")
        .exits(0)
        .says("confluence fails")
        .says("a gives");
    scratch.run("wiring m.slm --check w.csv").exits(1).says("this fails: confluence.");
    scratch.write("w.csv", "kind,signal,pin\nrequest,b,button\n");
    generate("s -> u on a; u -> s on b").exits(0).says("nonblocking under control fails");
    generate("s -> t on a; t -> s on b").exits(0);
    scratch.run("wiring m.slm --check w.csv").exits(0).says("up to 1 command in a row");
}
