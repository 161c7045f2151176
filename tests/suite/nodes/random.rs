//! Networks on seeded random models, against the definitions.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use serde_json::Value;
use suploc::{Distribution, Engine, Error, Model, Options, Outcome};

use super::protocol::Protocol;
use crate::support::late::{Line, extended_lines, plain_lines};
use crate::support::{items, naive, strings};

fn verified<'m>(line: &Line, model: &'m Model, options: &Options) -> (Distribution<'m>, Value) {
    let fail = |error: Error| -> ! { panic!("{error}\n{}", line.text) };
    let found = model.distribute(options).unwrap_or_else(|error| fail(error));
    model.verify(&found.certificate()).unwrap_or_else(|error| fail(error));
    let fields = serde_json::from_str(&found.to_json()).unwrap();
    (found, fields)
}

/// Ordered pairs of signals: those where the first disables the second, and those that do not commute.
fn naive_conflicts(line: &Line) -> [BTreeSet<[&str; 2]>; 2] {
    let step = |state: usize, label: &str| {
        Some(line.edges[state].iter().find(|it| it.label == label)?.target)
    };
    let (mut disabling, mut all) = (BTreeSet::new(), BTreeSet::new());
    for (first, second) in line.edges.iter().flat_map(|edges| edges.iter().cartesian_product(edges))
    {
        let (pair, end) = ([&*first.signal, &*second.signal], step(first.target, &second.label));
        disabling.extend(end.is_none().then_some(pair));
        all.extend((end.is_none() || end != step(second.target, &first.label)).then_some(pair));
    }
    [disabling, all]
}

/// Whether what is heard tells exactly which of `own` are enabled.
fn is_enough(line: &Line, own: &[String], heard: &[&String]) -> bool {
    let is_seen = |signal: &String| own.contains(signal) || heard.contains(&signal);
    let unseen = |state: usize| {
        line.edges[state].iter().filter(|it| !is_seen(&it.signal)).map(|it| it.target)
    };
    // Two states that the same observation can lead to.
    let successors = |&(x, y): &(usize, usize)| {
        let both = line.edges[x].iter().cartesian_product(&line.edges[y]);
        let both = both
            .filter(|(a, b)| a.label == b.label && is_seen(&a.signal))
            .map(|(a, b)| (a.target, b.target));
        both.chain(unseen(x).map(|x| (x, y))).chain(unseen(y).map(|y| (x, y))).collect()
    };
    let enabled = |state: usize| -> BTreeSet<_> {
        line.edges[state].iter().filter(|it| own.contains(&it.signal)).map(|it| &it.label).collect()
    };
    let mut pairs =
        line.starts.iter().flat_map(|start| naive::explore((start.0, start.0), successors));
    pairs.all(|(x, y)| enabled(x) == enabled(y))
}

#[test]
fn conflicts_races_and_bounds_are_those_of_the_definitions() {
    let (mut conflicts, mut races, mut tight, mut heard) = (0, 0, 0, 0);
    for (line, number) in
        plain_lines(1, 3, 60).take(120).chain(extended_lines(2, 40).take(120)).zip(0..)
    {
        let (model, mut options) = (Model::parse(&line.text).unwrap(), Options::default());
        options.engine = [Engine::Explicit, Engine::Symbolic][number % 2];
        let (found, fields) = verified(&line, &model, &options);
        let (nodes, [disabling, all]) = (found.nodes(), naive_conflicts(&line));
        let node =
            |signal: &str| nodes.iter().position(|it| it.takes.iter().any(|it| it == signal));
        let sorted = |pair: &[&str]| pair.iter().map(|it| it.to_string()).sorted().collect_vec();
        let expected: BTreeSet<_> =
            all.iter().filter(|[a, b]| node(a) != node(b)).map(|it| sorted(it)).collect();
        let stated = items(&fields["conflicts"]).iter().map(|it| sorted(&strings(it))).sorted();
        assert_eq!(stated.collect_vec(), Vec::from_iter(expected.clone()), "{}", line.text);
        let locked = found.locks().into_iter().flat_map(|it| it.signals).collect::<BTreeSet<_>>();
        assert_eq!(locked, expected.iter().flatten().cloned().collect());

        let is_command = |signal: &str| line.agents.iter().any(|it| it.own.contains(signal));
        let racing = disabling
            .iter()
            .filter(|[a, b]| is_command(a) && !is_command(b))
            .copied()
            .collect_vec();
        let stated = items(&fields["races"])
            .iter()
            .map(|it| ["command", "sensor"].map(|key| it[key].as_str().unwrap()));
        assert_eq!(stated.sorted().collect_vec(), racing, "{}", line.text);
        (conflicts, races) = (conflicts + expected.len(), races + racing.len());

        for own in &nodes {
            let foreign =
                nodes.iter().filter(|it| *it != own).flat_map(|it| &it.takes).collect_vec();
            let fewest = foreign
                .into_iter()
                .powerset()
                .find(|it| is_enough(&line, &own.takes, it))
                .unwrap()
                .len();
            assert!(
                (own.hears_lower_bound..=own.hears.len()).contains(&fewest),
                "{own:?}\n{}",
                line.text
            );
            heard += usize::from(fewest > 0);
            tight += usize::from(fewest > 0 && own.hears_lower_bound == own.hears.len());
        }
    }
    assert!(
        conflicts > 200 && races > 20 && heard > 150 && 10 * tight > 9 * heard,
        "{conflicts} {races} {tight} {heard}"
    );
}

#[test]
fn without_the_count_no_conflict_is_missed_and_no_placement_is_called_minimal() {
    let mut uncounted = 0;
    for line in plain_lines(3, 4, 60).take(50).chain(extended_lines(4, 40).take(50)) {
        let (model, mut options) = (Model::parse(&line.text).unwrap(), Options::default());
        (options.engine, options.never_count, options.peel_at_once) =
            (Engine::Symbolic, true, true);
        let (found, fields) = verified(&line, &model, &options);
        let (nodes, locks) = (found.nodes(), found.locks());
        for pair in &naive_conflicts(&line)[1] {
            let has_both =
                |all: &Vec<String>| pair.iter().all(|signal| all.iter().any(|it| it == signal));
            assert!(
                nodes
                    .iter()
                    .map(|it| &it.takes)
                    .chain(locks.iter().map(|it| &it.signals))
                    .any(has_both)
            );
        }
        options.why = nodes
            .into_iter()
            .map(|it| it.name)
            .chain(locks.into_iter().map(|it| it.name))
            .map(|it| (it, vec![]))
            .collect();
        verified(&line, &model, &options);
        if fields["supervisor"]["states"].is_null() {
            uncounted += 1;
            assert!(!found.is_minimal());
        }
    }
    assert!(uncounted > 10, "{uncounted}");
}

#[test]
fn the_protocol_keeps_to_sup_and_needs_both_its_locks_and_causal_order() {
    let mut tally = BTreeMap::<_, usize>::new();
    let lines = plain_lines(5, 3, 14)
        .take(60)
        .chain(plain_lines(6, 4, 12).take(25))
        .chain(extended_lines(7, 10).take(40));
    for line in lines {
        let model = Model::parse(&line.text).unwrap();
        let (found, _) = verified(&line, &model, &Options::default());
        let mut protocol = Protocol::new(&line, &model, &found);
        if protocol.locks.len() > 4 {
            continue;
        }
        protocol.search().unwrap_or_else(|fault| panic!("{fault}\n{}", line.text));
        *tally.entry(format!("{} nodes", found.nodes().len())).or_default() += 1;
        protocol.is_causal = false;
        *tally.entry("needs causal order".into()).or_default() +=
            usize::from(protocol.search().is_err());
        protocol.is_causal = true;
        if protocol.locks.pop().is_some() {
            *tally.entry(format!("needs its lock: {}", protocol.search().is_err())).or_default() +=
                1;
        }
    }
    for (kind, least) in
        [("3 nodes", 50), ("4 nodes", 15), ("needs causal order", 5), ("needs its lock: true", 40)]
    {
        assert!(tally[kind] >= least, "{tally:?}");
    }
}

#[test]
fn a_placement_that_is_called_minimal_is_the_cheapest_of_all() {
    let (mut minimal, mut unequal) = (0, 0);
    for (line, number) in plain_lines(8, 4, 60).take(40).zip(0..) {
        let costs = ["", "cost e0 = 4\n", "cost e1 = 0 for P0\ncost e2 = 3 for P3\n"][number % 3];
        let (model, mut options) =
            (Model::parse(line.text.clone() + costs).unwrap(), Options::default());
        let nodes = 2 + number % 2;
        let cost_of = |hosts: Vec<usize>| {
            let mut options = Options::default();
            options.pins = hosts
                .iter()
                .zip(model.agents())
                .map(|(host, it)| (format!("X{host}"), vec![it.into()]))
                .collect();
            model.distribute(&options).unwrap().cost()
        };
        let all = (0..4).map(|_| 0..nodes).multi_cartesian_product();
        let all = all
            .filter(|hosts| hosts.iter().copied().unique().eq(0..nodes))
            .map(cost_of)
            .collect_vec();
        options.nodes = Some(nodes);
        let (found, _) = verified(&line, &model, &options);
        assert!(all.contains(&found.cost()), "{}", line.text);
        assert!(
            !found.is_minimal() || all.iter().all(|&cost| found.cost() <= cost),
            "{}",
            line.text
        );
        (minimal, unequal) = (
            minimal + usize::from(found.is_minimal()),
            unequal + usize::from(!all.iter().all_equal()),
        );
    }
    assert!(minimal >= 36 && unequal >= 30, "{minimal} {unequal}");
}
