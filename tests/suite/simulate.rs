use crate::support::naive::Events;
use crate::support::{Scratch, items, random, strings};

#[test]
fn enables_what_the_naive_supervisor_enables() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(13));
    for (system, sup) in random::supervised(13, 60, 3..=20) {
        let enabled = |state| -> Events {
            system.all_events().filter(|&event| sup.dfa.step(state, event).is_some()).collect()
        };
        let (mut string, mut state) = (String::new(), 0);
        for _ in 0..6 {
            let Some(event) = random.choice(enabled(state)) else { break };
            string += &format!("e{event},");
            state = sup.dfa.step(state, event).unwrap();
        }
        let run = &scratch
            .write("m.slm", system.text())
            .json(&format!("simulate m.slm --fast --events '{string}'"))["runs"][0];
        assert_eq!(Events::from_iter(system.string(&run["enabled"])), enabled(state));
        assert_eq!(
            items(&run["disabled"])
                .iter()
                .map(|entry| system.event(&entry["event"]))
                .collect::<Events>(),
            sup.disabled[state]
        );
        assert!(
            items(&run["disabled"])
                .iter()
                .all(|entry| entry["why"].as_str().unwrap().contains("because"))
        );
        assert_eq!(run["marked"], sup.dfa.marked.contains(&state));
    }
}

#[test]
fn the_prompt_steps_undoes_and_explains() {
    let run = Scratch::new()
        .run_with_input(
            "simulate specs/transfer_line.slm",
            "1 2\nundo\nwhy 3\nwhy 4\nnonsense\n5\nquit\n2\n",
        )
        .exits(0);
    let run = run
        .says("after 1: M1=busy")
        .says("3 is disabled by LOC_M2")
        .says("the spec B1")
        .says("4 is impossible")
        .says("no event `nonsense`")
        .says("5 is disabled by LOC_TU");
    assert_eq!(run.stdout.matches("\n2: ").count(), 1);
}

#[test]
fn names_the_deadlock_that_a_controller_prevents() {
    let run = Scratch::new()
        .run("simulate specs/philosophers.slm --set N=3 --events left[1] left[2] --why left[3]");
    run.exits(0).says("disabled by LOC_P[3]").says("there is a deadlock");
}

#[test]
fn replays_the_witnesses_of_other_commands() {
    let scratch = Scratch::new();
    scratch.write(
        "c.slm",
        scratch.read("specs/controllers/transfer_line.slm").replacen(
            "3 -> 3 on 2\n",
            "3 -> 3 on 2, 1\n",
            1,
        ),
    );
    scratch.write("w.json", scratch.run("certify specs/transfer_line.slm c.slm --json").stdout);
    scratch
        .run("simulate specs/transfer_line.slm c.slm --replay w.json")
        .exits(0)
        .says("1 is wrongly enabled")
        .says("outside SUP");

    scratch.write(
        "w.json",
        scratch.run("claims specs/needs_every_event.slm --agent B --claim theorem1 --json").stdout,
    );
    let runs = scratch.json("simulate specs/needs_every_event.slm --replay w.json")["runs"].clone();
    assert_eq!([strings(&runs[0]["trace"]), strings(&runs[1]["trace"])], [vec![], vec!["a1"]]);
}
