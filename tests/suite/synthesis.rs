use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::json;

use crate::support::naive::{Dfa, step_all};
use crate::support::{Scratch, random, strings};

#[test]
fn agrees_with_the_naive_fixpoint() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(1));
    let mut empty = 0;
    for _ in 0..400 {
        let system = random::system(random);
        let sup = system.synthesize();
        let result =
            scratch.write("m.slm", system.text()).json("synth m.slm --control-data -o sup.json");
        assert_eq!(
            Dfa::from_json(&system, &scratch.read_json("sup.json")["automata"][0]),
            sup.dfa,
            "{}",
            system.text()
        );
        let disabling = sup.disabled.iter().enumerate().filter(|(_, events)| !events.is_empty());
        let data: BTreeMap<_, _> = disabling
            .map(|(state, events)| {
                (
                    state.to_string(),
                    events.iter().map(|&event| &system.events[event].name).collect_vec(),
                )
            })
            .collect();
        assert_eq!(result["control_data"], json!(data));
        if sup.dfa.states == 0 {
            empty += 1;
            let trouble = system.string(&result["trouble"]["events"]);
            let end = trouble.iter().try_fold(vec![0; system.plants.len()], |tuple, &event| {
                step_all(&system.plants, &tuple, event)
            });
            assert!(
                end.is_some(),
                "the plant cannot do the string that explains an empty supervisor"
            );
        }
    }
    assert!(
        (40..360).contains(&empty),
        "both outcomes must be well covered, but {empty} were empty"
    );
}

#[test]
fn gives_the_papers_tables_with_its_state_numbers() {
    let scratch = Scratch::new();
    assert_eq!(scratch.size("specs/transfer_line.slm"), (28, 65));
    let tables = [
        ("M1", "1", vec![12, 16, 19, 22, 25, 27]),
        ("M2", "3", vec![0, 1, 7, 10, 11, 14, 15, 17, 19, 24, 26, 27]),
        ("TU", "5", vec![0, 1, 2, 3, 4, 5, 6, 8, 9, 12, 13, 16]),
    ];
    let mut table_one = BTreeMap::<String, Vec<&str>>::new();
    for (agent, event, states) in tables {
        let expected: BTreeMap<_, _> =
            states.iter().map(|state: &usize| (state.to_string(), [event])).collect();
        assert_eq!(
            scratch.json(&format!("synth specs/transfer_line.slm --control-data --agent {agent}"))
                ["control_data"],
            json!(expected)
        );
        states.iter().for_each(|state| table_one.entry(state.to_string()).or_default().push(event));
    }
    assert_eq!(
        scratch.json("synth specs/transfer_line.slm --control-data")["control_data"],
        json!(table_one)
    );
}

#[test]
fn explains_an_empty_supervisor_by_a_string_and_a_spec() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "plant Tap { uncontrollable drip; initial 0; marked 0; 0 -> 0 on drip }\nspec Cup { initial 0; marked *; 0 -> 1 on drip; 1 -> 2 on drip }");
    assert_eq!(strings(&scratch.json("synth m.slm")["trouble"]["events"]), ["drip"; 3]);
    scratch
        .run("synth m.slm")
        .exits(0)
        .says("0 states")
        .says("after drip drip")
        .says("the spec Cup");
    for command in ["localize", "reduce", "claims"] {
        scratch.run(&format!("{command} m.slm")).exits(1).says("the spec Cup");
    }
}

#[test]
fn packs_tuples_of_several_words_and_many_events() {
    let scratch = Scratch::new();
    // A token goes round 70 stations: 140 bits of state, 140 events, and one cycle of 140 states.
    scratch.write(
        "m.slm",
        "include \"specs/parts/factory.slm\"
         for i in 1..70 { plant M[i] = Machine(s[i], f[i]) }
         for i in 1..69 { spec B[i] = Buffer(1, f[i], s[i + 1]) }
         spec Token = Buffer(1, s[1], f[70])",
    );
    assert_eq!(scratch.size("m.slm"), (140, 140));
    scratch.run("reduce m.slm --fast --certificate c.json").exits(0);
    scratch.run("verify m.slm c.json").exits(0);
}

#[test]
fn stops_at_the_limit_on_states() {
    Scratch::new()
        .run("synth specs/agv.slm --max-states 1000 --engine explicit")
        .exits(3)
        .says("limit of 1000 states");
}

#[test]
fn says_how_far_it_got_when_memory_runs_out() {
    Scratch::new()
        .run("synth specs/line.slm --set N=12 --set SIZE=3 --max-memory 20 --engine explicit")
        .exits(3)
        .says("out of memory while exploring the product, at ");
}

#[test]
fn the_memory_limit_counts_small_blocks() {
    let test = "the_memory_limit_counts_small_blocks";
    let Some(time) = crate::support::program(&["time"], test) else { return };
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        "plant P { controllable e; initial s[0]; marked *; for i in 0..900000 { s[i] -> s[i + 1] on e } }",
    );
    let output = std::process::Command::new(time)
        .args(["-f", "%M", env!("CARGO_BIN_EXE_suploc"), "check", "m.slm", "--max-memory", "150"])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(3), "{text}");
    let kibibytes: usize = text.lines().last().unwrap().parse().unwrap();
    assert!(kibibytes <= 165 << 10, "{text}");
}
