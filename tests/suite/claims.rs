use itertools::Itertools;
use serde_json::Value;

use crate::support::naive::Events;
use crate::support::partitions::{Agent, Cells, cells_of};
use crate::support::{SOLVERS, Scratch, extended, items, number, random};

const READINGS: [&str; 3] = ["one", "all", "loose"];

fn verdicts(result: &Value) -> Vec<&str> {
    items(&result["claims"]).iter().map(|entry| entry["verdict"].as_str().unwrap()).collect()
}

fn agent_of(entry: &Value) -> usize {
    entry["agent"].as_str().unwrap()[1..].parse().unwrap()
}

/// The verdict, given whether the claim is true of each cover that meets (10)-(12).
fn expected(entry: &Value, truths: Vec<bool>) -> &'static str {
    let holds =
        if entry["covers"] == "every" { !truths.contains(&false) } else { truths.contains(&true) };
    if truths.is_empty() {
        "vacuous"
    } else if holds {
        "holds"
    } else {
        "refuted"
    }
}

/// The reduced supervisor's numbers of states and events.
fn reduced(result: &Value) -> (usize, usize) {
    (number(&result["reduced"]["states"]), items(&result["reduced"]["alphabet"]).len())
}

fn truths(agent: &Agent, entry: &Value, covers: &[Cells], result: &Value) -> Vec<bool> {
    let judged = |cells| {
        agent.generators(cells).take(100).map(move |generator| {
            agent.satisfies(entry["claim"].as_str().unwrap(), cells, &generator, reduced(result))
        })
    };
    covers.iter().filter(|cells| agent.meets_10(cells)).flat_map(judged).unique().take(2).collect()
}

#[test]
fn every_verdict_equals_that_of_an_enumeration_of_all_partitions() {
    let scratch = Scratch::new();
    let mut seen = Vec::new();
    for (index, (system, sup)) in random::supervised(8, 200, 3..=7).iter().enumerate() {
        let marking = if index % 5 < 2 { "monitor" } else { "each" };
        let (reading, solver) = (READINGS[index % 3], SOLVERS[index % SOLVERS.len()]);
        let run = scratch.write("m.slm", system.text()).run(&format!(
            "claims m.slm --json --ecc {reading} --solver {solver} -o c.json --marking {marking}"
        ));
        let result = run.json();
        let mut agents = (0..system.plants.len())
            .map(|agent| Agent::new(system, sup, agent, reading))
            .collect_vec();
        agents.iter_mut().for_each(|agent| agent.job.marks = marking == "each");
        let congruences = agents.iter().map(Agent::congruences).collect_vec();
        for entry in items(&result["claims"]) {
            let (agent, covers) = (&agents[agent_of(entry)], &congruences[agent_of(entry)]);
            assert_eq!(
                entry["verdict"],
                expected(entry, truths(agent, entry, covers, &result)),
                "{entry}\n{run}"
            );
            if entry["cover"].is_array() {
                assert!(
                    covers.contains(&cells_of(&entry["cover"]))
                        && agent.is_ecc(number(&entry["pair"][0]), number(&entry["pair"][1]))
                );
                assert_eq!(
                    truths(agent, entry, &[cells_of(&entry["cover"])], &result),
                    [entry["verdict"] == "holds"]
                );
            }
            seen.push(format!("{} {} {}", entry["claim"], entry["covers"], entry["verdict"]));
        }
        for entry in items(&result["events"]) {
            let (job, event) = (&agents[agent_of(entry)].job, system.event(&entry["event"]));
            let rest: Events = system.all_events().filter(|&other| other != event).collect();
            let must_disable = job.decides.contains(&event)
                && sup.disabled.iter().any(|events| events.contains(&event));
            assert_eq!(entry["ignorable"], job.can_do_with(&rest) && !must_disable);
        }
        assert_eq!(run.code, Some(verdicts(&result).contains(&"refuted").into()));
        scratch.run("verify m.slm c.json").exits(0);
    }
    assert!(
        seen.iter().unique().count() >= 32,
        "too few kinds of verdict came up: {:?}",
        seen.iter().counts()
    );
}

#[test]
fn verdicts_with_overlap_stand_up_to_small_families_of_sets() {
    let scratch = Scratch::new();
    let mut decided = Vec::new();
    for (system, sup) in &random::supervised(9, 50, 3..=3) {
        let run = scratch
            .write("m.slm", system.text())
            .run("claims m.slm --json --overlap --ecc loose -o c.json");
        let result = run.json();
        for entry in items(&result["claims"]).iter().filter(|entry| entry["verdict"] != "undecided")
        {
            let agent = Agent::new(system, sup, agent_of(entry), "loose");
            if entry["cover"].is_array() {
                let cells = cells_of(&entry["cover"]);
                let mut generator = agent.generators(&cells).next().unwrap().0;
                generator.delta.iter_mut().for_each(|(&(cell, _), target)| *target = cell);
                generator.delta.extend(
                    items(&entry["moves"])
                        .iter()
                        .map(|m| ((number(&m[0]), system.event(&m[1])), number(&m[2]))),
                );
                assert!(agent.meets_10(&cells) && agent.meets_11_and_12(&cells));
                assert_eq!(
                    agent.satisfies(
                        entry["claim"].as_str().unwrap(),
                        &cells,
                        &(generator, 0),
                        reduced(&result)
                    ),
                    entry["verdict"] == "holds"
                );
            } else {
                assert_eq!(
                    entry["verdict"],
                    expected(entry, truths(&agent, entry, &agent.families(4), &result)),
                    "{entry}\n{run}"
                );
            }
        }
        decided.extend(
            verdicts(&result)
                .into_iter()
                .filter(|&verdict| verdict != "vacuous")
                .map(|verdict| verdict != "undecided"),
        );
        scratch.run("verify m.slm c.json").exits(0);
    }
    assert!(
        decided.len() > 300
            && decided.iter().filter(|&&is_decided| !is_decided).count() * 50 < decided.len()
    );
}

#[test]
fn the_paper_is_wrong_on_its_own_example() {
    let scratch = Scratch::new();
    for (reading, solver) in READINGS.into_iter().cartesian_product(SOLVERS) {
        let claims = |flags: &str| {
            scratch.run(&format!(
                "claims specs/transfer_line.slm --json --ecc {reading} --solver {solver} {flags}"
            ))
        };
        let printed = claims("--claim prop1,theorem1 --covers every").exits(1).json();
        assert_eq!(verdicts(&printed), ["refuted"; 6]);
        assert!(
            items(&printed["claims"]).iter().all(|entry| items(&entry["cover"]).len() == 27),
            "one merged pair is enough"
        );
        assert_eq!(
            verdicts(&claims("--claim theorem1 --covers some").exits(0).json()),
            ["holds"; 3]
        );
        for cover in ["PaperM1", "PaperM2", "PaperTU"] {
            assert_eq!(
                verdicts(
                    &claims(&format!("--claim prop1,theorem1 --cover {cover}")).exits(1).json()
                ),
                ["refuted"; 2]
            );
        }
    }
    assert_eq!(
        verdicts(&scratch.json(
            "claims specs/transfer_line.slm --localized --claim theorem1,prop2,fewer-events"
        )),
        ["holds"; 9]
    );
}

#[test]
fn lists_the_ecc_pairs_of_each_reading() {
    let scratch = Scratch::new();
    for (reading, counts) in
        [("one", [88, 65, 93]), ("all", [88, 65, 93]), ("loose", [106, 77, 113])]
    {
        let pairs = |agent| {
            items(
                &scratch.json(&format!(
                    "claims specs/transfer_line.slm --pairs --ecc {reading} --agent {agent}"
                ))["pairs"],
            )
            .len()
        };
        assert_eq!(["M1", "M2", "TU"].map(pairs), counts);
    }
}

#[test]
fn some_agents_need_every_event() {
    let run = Scratch::new().run("claims specs/needs_every_event.slm --agent B --claim theorem1,fewer-events --covers some --json").exits(1);
    assert_eq!(verdicts(&run.json()), ["refuted"; 2]);
    assert_eq!(run.json()["claims"][0]["confusions"][0]["event"], "a1");
}

#[test]
fn no_time_gives_undecided_and_never_holds() {
    let result = Scratch::new()
        .run("claims specs/transfer_line.slm --claim prop2 --time-limit 0 --json")
        .exits(3)
        .json();
    assert_eq!(verdicts(&result), ["undecided"; 6]);
    assert!(items(&result["claims"]).iter().all(|entry| entry["limit"] == "time"));
    Scratch::new()
        .run("claims specs/transfer_line.slm --claim prop2 --time-limit 0")
        .says("For 6, the time limit was reached");
}

#[test]
fn nothing_is_undecided_where_the_formulas_are_too_large() {
    let scratch = Scratch::new();
    for (model, flags) in [
        ("specs/line.slm", "--claim prop1,lemma1"),
        ("specs/philosophers.slm --set N=7", "--claim lemma1,prop2 --marking monitor"),
    ] {
        let run = scratch.run(&format!("claims {model} {flags} --json -o c.json --time-limit 600"));
        assert!(!verdicts(&run.json()).contains(&"undecided"), "{run}");
        scratch.run(&format!("verify {model} c.json")).exits(0);
    }
}

#[test]
fn lemma_1_holds_where_one_self_loop_brings_all_the_others() {
    let model = "plant A { controllable a; initial 0; marked *; 0 -> 0 on a }
        plant B { controllable b; initial 0; marked *; 0 -> 1 on b; 1 -> 0 on b }
        for i in 1..6 { plant S[i] { uncontrollable s[i]; initial low; marked *; low -> high on s[i]; high -> low on s[i] } }
        require b needs S[1].high";
    let scratch = Scratch::new();
    scratch
        .write("m.slm", model)
        .run("claims m.slm --claim lemma1 --covers every --agent A -o c.json --time-limit 600")
        .exits(0)
        .says("it stays in all");
    scratch.run("verify m.slm c.json").exits(0);
}

#[test]
fn verdicts_without_a_list_are_those_with_one() {
    let (scratch, mut seen) = (Scratch::new(), Vec::new());
    let random = &mut fastrand::Rng::with_seed(22);
    let plain = random::supervised(21, 120, 3..=14).into_iter().map(|(system, _)| system.text());
    let extended = (0..60).map(|_| extended::controlled(random, 3..=12).0.text());
    for (index, text) in plain.chain(extended).enumerate() {
        let line = format!(
            "claims m.slm --json --claim prop1,lemma1,theorem1,prop2 --ecc {} --marking {} {}",
            READINGS[index % 3],
            ["each", "monitor"][index % 2],
            if index % 7 == 0 { "--overlap" } else { "" },
        );
        let listed = scratch.write("m.slm", text).run(&line).json();
        let run = scratch.run(&format!("{line} --engine symbolic --max-states 1 -o c.json"));
        for (entry, truth) in items(&run.json()["claims"]).iter().zip_eq(verdicts(&listed)) {
            assert!(entry["cover"].is_null(), "{run}");
            if entry["verdict"] != "undecided" && truth != "undecided" {
                assert_eq!(entry["verdict"], truth, "{entry}\n{run}");
                seen.push(format!("{} {} {truth}", entry["claim"], entry["covers"]));
            }
        }
        scratch.run("verify m.slm c.json").exits(0);
    }
    let seen = seen.iter().counts();
    assert!(seen.len() >= 18, "too few kinds of verdict came up: {seen:?}");
}

#[test]
fn confusions_refute_theorem_1_without_a_list() {
    let model = "plant A { controllable a; initial 0; marked *; 0 -> 0 on a }
        plant B { controllable b; initial low; marked *; low -> high on b; high -> low on b }
        plant S { uncontrollable s; initial low; marked *; low -> high on s; high -> low on s }
        require a needs B.high
        require b needs S.high";
    let scratch = Scratch::new();
    let line = "claims m.slm --claim theorem1 --agent A --engine symbolic --max-states 1";
    let result = scratch.write("m.slm", model).run(&format!("{line} --json -o c.json")).json();
    assert_eq!(verdicts(&result), ["refuted"; 2]);
    assert_eq!(result["claims"][1]["confusions"][0]["event"], "b");
    scratch.run("verify m.slm c.json").exits(0);
}

#[test]
fn a_supervisor_of_any_size_gets_verdicts_that_verify_and_replay() {
    let (scratch, model) = (Scratch::new(), "specs/line.slm --set N=20");
    let line = format!("claims {model} --claim theorem1 --time-limit 600");
    let result = scratch.run(&format!("{line} --json -o c.json")).exits(1).json();
    assert_eq!(verdicts(&result), ["refuted", "holds"].repeat(20));
    assert!(items(&result["claims"]).iter().all(|entry| entry["forgotten"].is_array()));
    scratch.run(&format!("verify {model} c.json")).exits(0);

    let lines = scratch.run(&format!("{line} --agent M[2] --expect")).exits(1).stdout;
    scratch.write("m.slm", format!("include \"specs/line.slm\"\n{lines}"));
    scratch.run("check m.slm --set N=20 --time-limit 600").exits(0).says("3 met");

    let open = scratch.run(&format!("claims {model} --claim fewer-states --json")).exits(3).json();
    assert!(items(&open["claims"]).iter().all(|entry| entry["limit"] == "states"));
}

#[test]
fn verdicts_replay_as_expect_lines_and_a_false_one_points_at_itself() {
    let scratch = Scratch::new();
    let lines = scratch
        .run("claims specs/needs_every_event.slm --expect --overlap --ecc loose")
        .exits(1)
        .stdout;
    let model = format!("include \"specs/needs_every_event.slm\"\n{lines}");
    scratch.write("m.slm", &model).run("check m.slm").exits(0).says("28 met");
    scratch
        .write("m.slm", model + "expect prop2 for B over every cover is refuted")
        .run("check m.slm")
        .exits(1)
        .says("m.slm:26:1")
        .says("the verdict is holds");
}
