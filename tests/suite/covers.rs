use std::process::Command;

use itertools::Itertools;

use crate::support::partitions::{Agent, Cells, cells_of};
use crate::support::{SOLVERS, Scratch, items, number, program, random};

const READINGS: [&str; 3] = ["one", "all", "loose"];

#[test]
fn both_solvers_agree_with_an_enumeration_of_all_partitions() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(4));
    let mut found = 0;
    for (index, (system, sup)) in random::supervised(4, 150, 3..=7).iter().enumerate() {
        let (number_of_agent, reading) =
            (random.usize(0..system.plants.len()), READINGS[index % 3]);
        let agent = Agent::new(system, sup, number_of_agent, reading);
        let (mut flags, mut covers) =
            (format!("--agent P{number_of_agent} --ecc {reading}"), agent.congruences());
        match index % 2 {
            0 => flags += " --no-ecc",
            _ => covers.retain(|cells| agent.meets_10(cells)),
        }
        if index % 5 == 0 {
            let event = random.usize(system.all_events());
            flags += &format!(" --ignore e{event}");
            covers.retain(|cells| {
                agent
                    .generators(cells)
                    .all(|(generator, _)| !agent.used(&generator).contains(&event))
            });
        } else if index % 5 == 1 {
            let [x, y] = [(); 2].map(|()| random.usize(0..sup.dfa.states));
            flags += &format!(" --together {x},{y}");
            covers.retain(|cells| cells.iter().any(|cell| cell.contains(&x) && cell.contains(&y)));
        }
        scratch.write("m.slm", system.text());
        for solver in SOLVERS {
            let run = |more: &str| {
                scratch.run(&format!("cover m.slm {flags} --solver {solver} --json {more}"))
            };
            let Some(fewest) = covers.iter().map(Vec::len).min() else {
                assert_eq!(run("").exits(1).json()["found"], false);
                continue;
            };
            found += 1;
            let smallest = run("").exits(0).json();
            assert!(covers.contains(&cells_of(&smallest["cover"])));
            assert_eq!(
                [&smallest["controller"]["states"], &smallest["cells_lower_bound"]],
                [fewest; 2]
            );
            assert!(
                index % 2 == 0
                    || agent.is_ecc(number(&smallest["pair"][0]), number(&smallest["pair"][1]))
            );
            run(&format!("--cells {}", fewest - 1)).exits(1);
            let small: Vec<Cells> =
                covers.iter().filter(|cells| cells.len() <= fewest + 1).cloned().sorted().collect();
            if small.len() <= 20 {
                let list = run(&format!("--cells {} --list 100", fewest + 1)).exits(0).json();
                assert_eq!(
                    items(&list["covers"])
                        .iter()
                        .map(|entry| cells_of(&entry["cover"]))
                        .sorted()
                        .collect_vec(),
                    small
                );
            }
        }
    }
    assert!(found >= 70 * SOLVERS.len(), "only {found} searches had a cover");
}

#[test]
fn overlapping_covers_agree_with_an_enumeration_of_all_families() {
    let scratch = Scratch::new();
    for (index, (system, sup)) in random::supervised(5, 80, 3..=4).iter().enumerate() {
        let agent = Agent::new(system, sup, index % 2, "loose");
        let fewest =
            agent.families(5).iter().filter(|cells| agent.meets_10(cells)).map(Vec::len).min();
        let run = scratch.write("m.slm", system.text()).run(&format!(
            "cover m.slm --agent P{} --overlap --ecc loose --json --solver {}",
            index % 2,
            SOLVERS[index % SOLVERS.len()]
        ));
        let cells = (run.code == Some(0)).then(|| cells_of(&run.json()["cover"]));
        assert_eq!(cells.as_ref().map(Vec::len), fewest, "{run}");
        assert!(cells.is_none_or(|cells| agent.meets_10(&cells) && agent.meets_11_and_12(&cells)));
    }
}

#[test]
fn overlap_can_be_smaller() {
    let scratch = Scratch::new();
    let cells = |flags: &str| {
        items(&scratch.json(&format!("cover specs/overlap_is_smaller.slm --agent B --no-ecc {flags}"))["cover"]).len()
    };
    assert_eq!((cells("--overlap"), cells("")), (2, 3));
}

#[test]
fn a_written_cover_certifies() {
    let scratch = Scratch::new();
    scratch
        .run("cover specs/transfer_line.slm --agent TU -o cover.slm")
        .exits(0)
        .says("7 cells (minimal");
    scratch
        .run("certify specs/transfer_line.slm cover.slm -o c.json")
        .exits(0)
        .says("meets (10), (11) and (12)");
    scratch.run("verify specs/transfer_line.slm c.json").exits(0).says("meets (10)-(12)");
}

#[test]
fn other_solvers_decide_the_exported_problem_as_we_do() {
    let scratch = Scratch::new();
    for (name, file, answers) in [
        ("cadical", "p.cnf", ["s UNSATISFIABLE", "s SATISFIABLE"]),
        ("cvc5", "p.smt2", ["unsat", "sat"]),
    ] {
        let Some(solver) = program(&[name], "the exported cover problem") else { continue };
        for (cells, code, answer) in [(3, 1, answers[0]), (4, 0, answers[1])] {
            scratch.run(&format!("cover specs/transfer_line.slm --agent M1 --cells {cells} --dimacs p.cnf --smtlib p.smt2")).exits(code);
            let output = Command::new(&solver).arg(scratch.path(file)).output().unwrap().stdout;
            assert!(
                String::from_utf8_lossy(&output).lines().any(|line| line == answer),
                "{name} with {cells} cells"
            );
        }
    }
}

#[test]
fn a_never_line_on_an_own_event_binds_the_cover() {
    let scratch = Scratch::new();
    let once = "plant P { controllable a; initial 0; marked *; 0 -> 0 on a }
                spec Once { initial 0; marked *; 0 -> 1 on a }
                never P hears a";
    scratch.write("once.slm", once);
    scratch.write("m.slm", "include \"specs/transfer_line.slm\"\nnever TU hears 5");
    for flags in ["--no-ecc", "--no-ecc --overlap"] {
        scratch.run(&format!("cover once.slm --agent P {flags}")).exits(1).says("no such cover");
        let found = scratch.json(&format!("cover m.slm --agent TU --cells 28 {flags}"));
        let transitions = found["controller"]["transitions"].as_array().unwrap();
        assert!(transitions.iter().all(|step| step[1] != "5" || step[0] == step[2]));
    }
}
