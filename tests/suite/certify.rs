use std::process::Command;

use fastrand::Rng;
use itertools::Itertools;

use crate::support::naive::{Dfa, all_marked};
use crate::support::{SOLVERS, Scratch, files_under, items, program, random};

fn mutate(controllers: &mut [Dfa], events: usize, random: &mut Rng) {
    let dfa = &mut controllers[random.usize(0..controllers.len())];
    let (state, event) = (random.usize(0..dfa.states), random.usize(0..events));
    if dfa.alphabet.insert(event) {
        dfa.delta.extend((0..dfa.states).map(|state| ((state, event), state)));
    }
    match random.usize(0..4) {
        0 => _ = dfa.delta.remove(&(state, event)),
        1 if !dfa.marked.remove(&state) => _ = dfa.marked.insert(state),
        1 => {}
        _ => _ = dfa.delta.insert((state, event), random.usize(0..dfa.states)),
    }
}

#[test]
fn a_thousand_mutants_get_the_verdict_of_an_explicit_product() {
    let (scratch, random) = (Scratch::new(), &mut Rng::with_seed(6));
    let mut verdicts = Vec::new();
    for (system, sup) in random::supervised(6, 50, 4..=16) {
        let result = scratch.write("m.slm", system.text()).json("localize m.slm --fast");
        let right = items(&result["controllers"])
            .iter()
            .map(|controller| Dfa::from_json(&system, controller))
            .collect_vec();
        for mutant in 0..20 {
            let mut controllers = right.clone();
            // Two copies that are each damaged may still be right together.
            controllers.extend(right.iter().filter(|_| mutant % 4 == 0).cloned());
            (0..=mutant % 3).for_each(|_| mutate(&mut controllers, system.events.len(), random));
            let text = controllers
                .iter()
                .enumerate()
                .map(|(index, dfa)| {
                    dfa.text(
                        &system,
                        &format!("controller C{index} for P{}", index % right.len()),
                        "",
                    )
                })
                .join("");
            let difference = system.shortest_difference(&sup, &controllers);
            for solver in SOLVERS {
                let result = scratch
                    .write("c.slm", &text)
                    .run(&format!("certify m.slm c.slm --json --solver {solver} -o c.json"))
                    .exits(difference.is_some().into())
                    .json();
                assert_eq!(
                    [&result["equivalent"], &result["solver"]["proves"]],
                    [difference.is_none(); 2],
                    "{text}"
                );
                let Some(length) = difference else { continue };
                let witness = system.string(&result["witness"]["events"]);
                assert_eq!(witness.len(), length, "the witness is not a shortest one");
                let closed_loop = || system.plants.iter().chain(&controllers);
                let (ours, theirs) = (
                    closed_loop().map(|dfa| dfa.run(&witness)).collect::<Option<Vec<_>>>(),
                    sup.dfa.run(&witness),
                );
                match result["witness"]["language"].as_str().unwrap() {
                    "closed" => assert_ne!(ours.is_some(), theirs.is_some()),
                    _ => assert_ne!(
                        all_marked(closed_loop(), &ours.unwrap()),
                        sup.dfa.marked.contains(&theirs.unwrap())
                    ),
                }
            }
            if difference.is_none() {
                scratch.run("verify m.slm c.json").exits(0);
            }
            verdicts.push(difference.is_none());
        }
    }
    assert_eq!(verdicts.len(), 1000);
    assert!(
        verdicts.iter().counts().into_values().all(|count| count < 900),
        "both verdicts must be well covered"
    );
}

#[test]
fn controllers_that_are_right_only_together_get_the_joint_invariant() {
    let scratch = Scratch::new();
    for solver in SOLVERS {
        let result = scratch.json(&format!("certify specs/transfer_line.slm specs/controllers/transfer_line.slm -o c.json --solver {solver}"));
        assert_eq!(
            (result["invariant"].as_str(), result["solver"]["proves"].as_bool()),
            (Some("joint"), Some(true))
        );
        scratch.run("verify specs/transfer_line.slm c.json").exits(0).says("(3) and (4)");
    }
}

fn edited_controllers(from: &str, to: &str) -> Scratch {
    let scratch = Scratch::new();
    let text = scratch.read("specs/controllers/transfer_line.slm");
    assert!(text.contains(from));
    scratch.write("c.slm", text.replacen(from, to, 1));
    scratch
}

#[test]
fn a_witness_points_into_both_files() {
    let run = edited_controllers("3 -> 3 on 2\n", "3 -> 3 on 2, 1\n")
        .run("certify specs/transfer_line.slm c.slm")
        .exits(1);
    run.says("Feed wrongly allows 1")
        .says("1 2 1 2 1 2 1")
        .says("c.slm:")
        .says("3 -> 3 on 2, 1")
        .says("factory.slm:")
        .says("the spec B1");
}

#[test]
fn disabling_anothers_event_is_only_a_warning() {
    let scratch = edited_controllers("    0 -> 0 on 6\n", "");
    scratch
        .run("certify specs/transfer_line.slm c.slm -o c.json")
        .exits(0)
        .says("warning: Feed disables 6, which M1 does not control");
    let report = scratch.json("verify specs/transfer_line.slm c.json");
    assert!(items(&report["not_established"]).contains(
        &"that controller 1 (\"Feed\") disables only controllable events of agent M1".into()
    ));
}

#[test]
fn a_controller_never_enters_its_forbidden_states() {
    let scratch = edited_controllers(
        "3 -> 3 on 2\n",
        "3 -> 3 on 2; 3 -> full on 1; forbidden full, spare[1..99]\n",
    );
    scratch.run("certify specs/transfer_line.slm c.slm -o c.json").exits(0);
    scratch.run("verify specs/transfer_line.slm c.json").exits(0);
}

#[test]
fn takes_a_reduced_supervisor() {
    let scratch = Scratch::new();
    scratch.run("reduce specs/transfer_line.slm -o r.slm").exits(0);
    scratch.run("certify specs/transfer_line.slm r.slm").exits(0).says("(1) and (2)");
}

#[test]
fn names_the_condition_that_a_cover_breaks() {
    let scratch = Scratch::new();
    for (cell, condition) in [
        ("2, 12", "(11) fails by (7)"),
        ("0, 2", "(11) fails by (8)"),
        ("2, 3", "(12) fails"),
        ("0", "not (10)"),
    ] {
        scratch
            .write("c.slm", format!("cover C for M1 {{ cell {cell} }}"))
            .run("certify specs/transfer_line.slm c.slm")
            .exits(1)
            .says(condition);
    }
    scratch
        .write("c.slm", "cover C for M1 { cell 1, 28 }")
        .run("certify specs/transfer_line.slm c.slm")
        .exits(2)
        .says("no state 28");
}

#[test]
fn solvers_that_we_do_not_link_decide_the_obligations_as_we_do() {
    for (name, extension, [refuted, satisfied]) in [
        ("cadical", "cnf", ["s UNSATISFIABLE", "s SATISFIABLE"]),
        ("cvc5", "smt2", ["unsat", "sat"]),
    ] {
        let Some(solver) = program(&[name], "the exported obligations") else { continue };
        for (change, is_wrong) in [("3 -> 3 on 2\n", false), ("3 -> 3 on 2, 1\n", true)] {
            let scratch = edited_controllers("3 -> 3 on 2\n", change);
            scratch
                .run("certify specs/transfer_line.slm c.slm --obligations out")
                .exits(is_wrong.into());
            let files = files_under(&scratch.path("out"))
                .into_iter()
                .filter(|file| file.extension().unwrap() == extension)
                .collect_vec();
            let answer = |file| {
                let output =
                    String::from_utf8(Command::new(&solver).arg(file).output().unwrap().stdout)
                        .unwrap();
                output.lines().find(|line| [refuted, satisfied].contains(line)).unwrap()
                    == satisfied
            };
            assert!(!files.is_empty());
            assert_eq!(files.iter().any(answer), is_wrong, "{name}");
            assert_eq!(files[0].with_extension("lrat").exists(), !is_wrong);
        }
    }
}
