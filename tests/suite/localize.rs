use std::path::Path;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::naive::{Dfa, Events, Job, Sup, System};
use crate::support::{ROOT, SOLVERS, Scratch, files_under, items, number, random, strings};

/// For each controller, (states, foreign events).
pub fn sizes(result: &Value) -> Vec<(usize, usize)> {
    items(&result["controllers"])
        .iter()
        .map(|controller| (number(&controller["states"]), items(&controller["foreign"]).len()))
        .collect()
}

#[test]
fn proves_the_transfer_line_minimal() {
    let scratch = Scratch::new();
    for solver in SOLVERS {
        for (marking, expected) in
            [("each", [(4, 1), (7, 3), (7, 2)]), ("monitor", [(4, 1), (6, 3), (2, 1)])]
        {
            let result = scratch.json(&format!(
                "localize specs/transfer_line.slm --compare --marking {marking} --solver {solver}"
            ));
            assert_eq!(sizes(&result), expected);
            let bounds = items(&result["controllers"])
                .iter()
                .map(|c| (number(&c["states_lower_bound"]), number(&c["foreign_lower_bound"])));
            assert_eq!(bounds.collect_vec(), expected);
            assert_eq!(
                [&result["reduced"]["states"], &result["reduced"]["states_lower_bound"]],
                [8, 8]
            );
        }
    }
}

#[test]
fn every_spec_meets_its_expectations_and_localizes_and_verifies() {
    let scratch = Scratch::new();
    let specs = Path::new(ROOT).join("specs");
    for file in files_under(&specs).into_iter().filter(|file| file.parent() == Some(&specs)) {
        let model = format!("specs/{}", file.file_name().unwrap().display());
        assert!(
            !items(&scratch.json(&format!("check {model}"))["expectations"]).is_empty(),
            "{model} expects nothing"
        );
        for (solver, marking) in SOLVERS.iter().cartesian_product(["each", "monitor"]) {
            scratch
                .run(&format!(
                    "localize {model} --solver {solver} --marking {marking} --time-limit 1 -o out"
                ))
                .exits(0);
            scratch
                .run(&format!(
                    "verify {model} out/certificate.json --controllers out/controllers.slm"
                ))
                .exits(0);
        }
    }
}

#[test]
fn controllers_are_equivalent_and_local_by_the_naive_product() {
    let scratch = Scratch::new();
    let variants = [
        "--fast",
        "--marking monitor",
        "--per-event",
        "--minimize states",
        "--per-event --marking monitor --fast",
    ];
    for (index, (system, sup)) in random::supervised(2, 150, 2..=30).iter().enumerate() {
        let result = scratch.write("m.slm", system.text()).json(&format!(
            "localize m.slm --compare -o out --time-limit 0.3 {}",
            variants[index % variants.len()]
        ));
        scratch.run("verify m.slm out/certificate.json --controllers out/controllers.slm").exits(0);
        let all =
            [&result["controllers"], &result["monitors"]].into_iter().flat_map(items).collect_vec();
        let automata = all.iter().map(|automaton| Dfa::from_json(system, automaton)).collect_vec();
        assert_eq!(system.shortest_difference(sup, &automata), None, "{}", system.text());
        assert_eq!(
            system.shortest_difference(sup, &[Dfa::from_json(system, &result["reduced"])]),
            None
        );
        for (fields, dfa) in all.iter().zip(&automata) {
            let own = fields["agent"]
                .as_str()
                .map_or(Events::new(), |name| system.controls(name[1..].parse().unwrap()));
            for &event in &dfa.alphabet {
                assert!(
                    own.contains(&event)
                        || (0..dfa.states).all(|state| dfa.step(state, event).is_some()),
                    "it disables another's event"
                );
                assert!(
                    (0..dfa.states).any(|state| dfa.step(state, event) != Some(state)),
                    "its alphabet has an event that it ignores"
                );
            }
        }
    }
}

/// Every best pair of cost and states, cheapest first, over all sets of events and all tables.
fn brute_force_front(system: &System, sup: &Sup, agent: usize, marks: bool) -> Vec<(usize, usize)> {
    let (job, local) =
        (Job { sup, decides: system.controls(agent), marks }, &system.plants[agent].alphabet);
    let point = |foreign: Vec<usize>| {
        let cost = foreign.iter().map(|event| system.costs.get(event).unwrap_or(&1)).sum();
        Some((
            cost,
            job.fewest_states(&foreign.into_iter().chain(local.iter().copied()).collect())?,
        ))
    };
    let mut front = Vec::new();
    for point in system
        .all_events()
        .filter(|event| !local.contains(event))
        .powerset()
        .filter_map(point)
        .sorted()
    {
        front.extend(front.last().is_none_or(|&(_, states)| point.1 < states).then_some(point));
    }
    front
}

#[test]
fn minima_equal_those_of_brute_force() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(3));
    let mut trade_offs = 0;
    let watchers = (0..1000).map(|_| random::watcher(random)).collect_vec();
    for (index, (mut system, sup)) in
        random::supervised(3, 60, 4..=8).into_iter().chain(watchers).enumerate()
    {
        if index % 3 == 0 {
            system.costs = system.all_events().map(|event| (event, random.usize(0..6))).collect();
        }
        let marks = index % 2 == 0;
        let fronts = (0..system.plants.len())
            .map(|agent| brute_force_front(&system, &sup, agent, marks))
            .collect_vec();
        // Trade-offs are rare, so past the first models only those with one are run.
        let has_trade_off = fronts.iter().any(|front| front.len() > 1);
        trade_offs += usize::from(has_trade_off);
        if index >= 60 && (!has_trade_off || trade_offs > 20) {
            continue;
        }
        let point = |fields: &Value| (number(&fields["cost"]), number(&fields["states"]));
        scratch.write("m.slm", system.text());
        for (solver, objective) in
            SOLVERS.iter().cartesian_product(["--minimize events", "--minimize states", "--pareto"])
        {
            let result = scratch.json(&format!(
                "localize m.slm -o out {objective} --solver {solver} --marking {}",
                if marks { "each" } else { "monitor" }
            ));
            for (controller, front) in items(&result["controllers"]).iter().zip(&fronts) {
                let best =
                    if objective.ends_with("states") { front[front.len() - 1] } else { front[0] };
                assert_eq!(point(controller), best, "{objective}\n{}", system.text());
                assert_eq!(
                    (
                        number(&controller["cost_lower_bound"]),
                        number(&controller["states_lower_bound"])
                    ),
                    best,
                    "{objective}\n{}",
                    system.text()
                );
                if objective == "--pareto" {
                    assert_eq!(
                        &items(&controller["pareto"]).iter().map(point).collect_vec(),
                        front
                    );
                    assert_eq!(controller["pareto_complete"], true);
                }
            }
            scratch.run("verify m.slm out/certificate.json").exits(0);
        }
        let everything = Job { sup: &sup, decides: system.all_events().collect(), marks: true };
        assert_eq!(
            scratch.json("reduce m.slm")["reduced"]["states_lower_bound"],
            json!(everything.fewest_states(&everything.decides))
        );
    }
    assert!(trade_offs >= 5, "only {trade_offs} models had a trade-off");
}

#[test]
fn a_cost_steers_the_choice_between_tied_events() {
    let scratch = Scratch::new();
    for solver in SOLVERS {
        for (dear, expected) in [("1", ["2", "4"]), ("2", ["1", "4"])] {
            scratch.write(
                "m.slm",
                format!("include \"specs/transfer_line.slm\"\ncost {dear} = 5 for TU"),
            );
            let test_unit =
                &scratch.json(&format!("localize m.slm --solver {solver}"))["controllers"][2];
            assert_eq!(strings(&test_unit["foreign"]), expected);
            assert_eq!(test_unit["cost_lower_bound"], 2);
        }
    }
}

#[test]
fn an_agent_that_may_not_hear_an_event_does_without_or_shows_why_not() {
    let scratch = Scratch::new();
    let result = scratch.json("localize specs/transfer_line.slm --never-hear TU=1 -o out");
    assert_eq!(strings(&result["controllers"][2]["foreign"]), ["2", "4"]);
    scratch
        .run("verify specs/transfer_line.slm out/certificate.json --agent TU")
        .exits(0)
        .says("not hearing 1");

    scratch.write("m.slm", "include \"specs/transfer_line.slm\"\nnever M1 hears 6");
    let confusion = &scratch.run("localize m.slm --json").exits(1).json()["confusion"];
    let [allowed, disabled] = [0, 1].map(|side| strings(&confusion["strings"][side]));
    assert!(
        allowed
            .iter()
            .filter(|&&event| event != "6")
            .eq(disabled.iter().filter(|&&event| event != "6"))
    );
    scratch
        .run(&format!("simulate specs/transfer_line.slm --events {} 1", allowed.join(" ")))
        .exits(0);
    scratch
        .run(&format!("simulate specs/transfer_line.slm --events {} 1", disabled.join(" ")))
        .exits(1)
        .says("1 is disabled by LOC_M1");
}

#[test]
fn minimal_is_not_printed_where_the_bounds_do_not_meet() {
    let run =
        Scratch::new().run("reduce specs/agv.slm --fast").exits(0).says("states (best found)");
    assert!(!run.stdout.contains("minimal"));
}

#[test]
fn output_is_the_same_for_any_number_of_threads() {
    let scratch = Scratch::new();
    let output = |threads: usize| {
        let text = scratch
            .run(&format!("localize specs/cells.slm --threads {threads} --time-limit 600 -o out"))
            .exits(0)
            .stdout;
        (text, scratch.read("out/controllers.slm"), scratch.read("out/certificate.json"))
    };
    assert!([1, 2, 5].map(output).iter().all_equal());
}

#[test]
fn a_monitor_drops_the_unreachable_states_of_its_spec() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "plant A { controllable a; initial 0; marked 0; 0 -> 0 on a }\nspec S { initial 0; marked 0; 0 -> 0 on a; 1 -> 1 on a }");
    assert_eq!(scratch.json("localize m.slm --marking monitor -o .")["monitors"][0]["states"], 1);
    scratch.run("verify m.slm certificate.json --controllers controllers.slm").exits(0);
}

#[test]
fn every_command_respects_a_never_line() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "include \"specs/transfer_line.slm\"\nnever M1 hears 6");
    scratch.run("cover m.slm --agent M1").exits(1).says("no such cover");
    scratch
        .run("certify m.slm specs/controllers/transfer_line.slm")
        .exits(0)
        .says("Feed changes state on 6");
}
