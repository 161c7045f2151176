//! Seeded random models with variables, against the naive implementation.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;
use suploc::{Format, Model, Options, Outcome};

use crate::support::extended::{Sup, System, controlled, sample};
use crate::support::{Scratch, items, number, strings};

/// The size of SUP, and the set of disabled events of each state that has one, in order.
type Summary = ((usize, usize), Vec<BTreeSet<String>>);

fn parsed(text: &str) -> Model {
    Model::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn summary(model: &Model) -> Summary {
    let data = model.control_data(None, &Options::default()).unwrap();
    let json: Value = serde_json::from_str(&data.to_json()).unwrap();
    let rows = json["control_data"].as_object().unwrap().values();
    let rows = rows.map(|row| strings(row).into_iter().map(String::from).collect());
    let size = ["states", "transitions"].map(|field| number(&json["supervisor"][field]));
    (size.into(), rows.sorted().collect())
}

fn naive_summary(system: &System, sup: &Sup) -> Summary {
    let rows = sup.states.values().map(|control| &control.disabled).filter(|row| !row.is_empty());
    let rows = rows.map(|row| row.iter().map(|&it| system.events[it].name.clone()).collect());
    (sup.size(), rows.sorted().collect())
}

#[test]
fn synthesis_agrees_and_the_written_model_reads_back() {
    let (mut empty, mut dropping, mut several, mut branching) = (0, 0, 0, 0);
    for seed in 0..300 {
        let (system, sup) = sample(seed);
        let (text, expected) = (system.text(), naive_summary(&system, &sup));
        let model = parsed(&text);
        assert_eq!(summary(&model), expected, "seed {seed}\n{text}");
        let written = model.to_text(Format::Slm, &Options::default()).unwrap();
        assert_eq!(summary(&parsed(&written)), expected, "seed {seed}\n{text}\n{written}");
        let mut moves = sup.states.values().flat_map(|control| &control.moves);
        branching += usize::from(moves.any(|step| step.label.ends_with("#2")));
        empty += usize::from(sup.states.is_empty());
        several += usize::from(sup.initial.len() > 1);
        dropping += usize::from(!sup.initial.is_empty() && !sup.dropped.is_empty());
    }
    let counts = [empty, dropping, several, branching];
    assert!(counts.iter().all(|&count| count >= 15), "too few of some kind: {counts:?}");
}

#[test]
fn local_controllers_are_right_and_hear_the_fewest_signals() {
    let (scratch, random, mut hearing) = (Scratch::new(), &mut Rng::with_seed(1), 0);
    let systems = std::iter::repeat_with(|| controlled(random, 4..=20));
    let needs_hearing =
        |(system, sup): &(System, Sup)| (0..2).any(|it| system.fewest_foreign(sup, it, true) > 0);
    let systems = systems.enumerate().filter(|(index, pair)| index % 8 == 0 || needs_hearing(pair));
    for (_, (system, sup)) in systems.take(36) {
        let text = system.text();
        scratch.write("m.slm", &text);
        for marking in ["each", "monitor"] {
            let result = scratch.json(&format!("localize m.slm --marking {marking} -o out"));
            scratch
                .run("verify m.slm out/certificate.json --controllers out/controllers.slm")
                .exits(0);
            let controllers = items(&result["controllers"]);
            let all = controllers.iter().chain(items(&result["monitors"])).collect_vec();
            assert_eq!(system.judge(&sup, &all), Ok(()), "{marking}\n{text}");
            assert!(system.judge(&sup, &[]).is_err(), "the judge passes anything\n{text}");
            for (plant, controller) in controllers.iter().enumerate() {
                let fewest = system.fewest_foreign(&sup, plant, marking == "each");
                assert_eq!(
                    items(&controller["foreign"]).len(),
                    fewest,
                    "{marking} {plant}\n{text}"
                );
                assert_eq!(controller["foreign_lower_bound"], fewest, "{marking} {plant}\n{text}");
                hearing += usize::from(fewest > 0);
            }
        }
    }
    assert!(hearing >= 20, "only {hearing} controllers hear anything");
}

#[test]
fn the_other_commands_work() {
    let (scratch, random) = (Scratch::new(), &mut Rng::with_seed(2));
    for _ in 0..12 {
        let (system, sup) = controlled(random, 3..=8);
        let text = system.text();
        scratch.write("m.slm", &text);

        let reduced = scratch.json("reduce m.slm -o reduced.slm");
        assert_eq!(system.judge(&sup, &[&reduced["reduced"]]), Ok(()), "{text}");
        scratch.run("localize m.slm -o out").exits(0);
        for controllers in ["reduced.slm", "out/controllers.slm"] {
            scratch.run(&format!("certify m.slm {controllers} -o c.json")).exits(0);
            scratch.run("verify m.slm c.json").exits(0);
        }
        scratch.write("idle.slm", "supervisor Idle { initial 0; marked * }");
        assert_eq!(
            scratch.run("certify m.slm idle.slm --json").exits(1).json()["equivalent"],
            false
        );

        let claims = scratch.run("claims m.slm -o claims.json");
        assert!(matches!(claims.code, Some(0 | 1)), "{claims}");
        scratch.run("verify m.slm claims.json").exits(0);
        let cover = scratch.json("cover m.slm --agent P0 --no-ecc");
        let covered = items(&cover["cover"]).iter().flat_map(items).count();
        assert!(covered >= sup.states.len(), "{text}");

        let moves = sup.states.values().flat_map(|control| &control.moves);
        let signals = moves.map(|step| &step.signal).unique().join(",");
        let observed = scratch.run(&format!("observe m.slm --events '{signals}'"));
        assert!(matches!(observed.code, Some(0 | 1)), "{observed}");
        observed.says("observable");

        let model = parsed(&text);
        let mut state = sup.initial.first().unwrap();
        let mut labels = system.start_labels(state);
        labels.retain(|label| model.events().contains(&label.as_str()));
        for _ in 0..6 {
            let Some(step) = random.choice(&sup.states[state].moves) else { break };
            labels.push(step.label.clone());
            state = &step.target;
        }
        let simulate = |labels: &[String]| {
            scratch
                .run(&format!("simulate m.slm out/controllers.slm --events '{}'", labels.join(",")))
        };
        simulate(&labels).exits(0);
        if let Some(&event) = sup.states[state].disabled.first() {
            labels.push(system.events[event].name.clone());
            simulate(&labels).exits(1);
        }
    }
}

#[test]
fn outcomes_that_touch_different_variables_count_as_one_transition() {
    let scratch = Scratch::new();
    let plant = "plant P { uncontrollable e; outcomes e; marked *
        var x in bool initial false marked *; var y in bool initial false marked *
        on e do x := true; on e do y := true; on e }";
    scratch.write("m.slm", plant);
    for engine in ["explicit", "symbolic"] {
        assert_eq!(scratch.size(&format!("m.slm --engine {engine}")), (4, 4));
    }
}
