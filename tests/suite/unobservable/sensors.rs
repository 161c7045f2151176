//! Which sensors can go.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

use super::reference::{Problem, Words};
use super::{BLIND, LINE, properties};
use crate::support::{Scratch, extended, items, number, random, strings};

/// Compares the choice with every other. Returns whether some candidates go and some stay.
fn check(
    scratch: &Scratch,
    mut problem: Problem,
    candidates: &[(String, usize)],
    engine: &str,
) -> bool {
    let flags = candidates.iter().map(|(name, cost)| format!("{name}={cost}")).join(",");
    let line = format!("sensors m.slm --candidates {flags} --engine {engine} --certificate c.json");
    let (result, context) = (scratch.json(&line), format!("{line}\n{}", scratch.read("m.slm")));
    let mut can_go = |spare: Words| {
        problem.hidden = spare.iter().flat_map(|it| it.split('+')).map(String::from).collect();
        problem.can_be_enforced(&problem.sup)
    };
    let events = scratch.json("check m.slm")["events"].take();
    let place = |name: &str| {
        strings(&events).iter().position(|it| it.split(['#', '=']).next() == Some(name))
    };
    let names = candidates
        .iter()
        .map(|it| it.0.clone())
        .sorted_by_key(|it| it.split('+').map(place).min())
        .collect_vec();
    let spare = items(&result["sensors"]).iter().positions(|it| it["kept"] == false);
    // A sensor of several signals may be named by its plant, so they are told by their places.
    let spare: Words = spare.map(|it| names[it].clone()).collect();
    assert!(can_go(spare.clone()), "{context}");
    let all = candidates
        .iter()
        .powerset()
        .filter(|set| can_go(set.iter().map(|it| it.0.clone()).collect()));
    let saved = all.map(|set| set.iter().map(|it| it.1).sum::<usize>()).max().unwrap();
    let least = candidates.iter().map(|it| it.1).sum::<usize>() - saved;
    assert_eq!(
        [number(&result["cost"]), number(&result["cost_lower_bound"])],
        [least; 2],
        "{context}"
    );
    assert!(
        properties(&scratch.json("verify m.slm c.json"), true).contains(&"cheapest_sensors"),
        "{context}"
    );
    (1..candidates.len()).contains(&spare.len())
}

/// Now and then, the last two signals are one sensor.
fn priced(random: &mut Rng, mut names: Vec<String>) -> Vec<(String, usize)> {
    if names.len() > 2 && random.bool() {
        let last = names.split_off(names.len() - 2);
        names.push(last.join("+"));
    }
    names.into_iter().map(|it| (it, random.usize(1..5))).collect()
}

#[test]
fn the_choice_is_the_cheapest_of_all_that_lose_nothing() {
    let (scratch, random, mut mixed) = (Scratch::new(), &mut Rng::with_seed(3), [0, 0]);
    let engines = || ["auto", "symbolic"].into_iter().cycle();
    let sensors = |events: &[extended::Event]| {
        events.iter().filter(|it| !it.controllable).map(|it| it.name.clone()).collect_vec()
    };
    let systems =
        random::supervised(3, 300, 5..=20).into_iter().filter(|it| sensors(&it.0.events).len() > 1);
    for ((system, sup), engine) in systems.take(40).zip(engines()) {
        let candidates = priced(random, sensors(&system.events));
        let problem = Problem::of_plain(&system, &sup, Words::new());
        mixed[0] +=
            usize::from(check(scratch.write("m.slm", system.text()), problem, &candidates, engine));
    }
    for engine in engines().take(100) {
        let (system, sup) = extended::controlled(random, 4..=24);
        let inputs = system
            .variables
            .iter()
            .positions(|it| it.is_input && it.values.len() > 1 && sup.dropped.is_empty());
        let names =
            sensors(&system.events).into_iter().chain(inputs.map(|it| system.full_name(it)));
        let candidates = priced(random, names.collect());
        let summary = scratch.write("m.slm", system.text()).json("check m.slm");
        let problem =
            Problem::of_extended(&system, &sup, &strings(&summary["events"]), Words::new());
        mixed[1] +=
            usize::from(candidates.len() > 1 && check(&scratch, problem, &candidates, engine));
    }
    assert!(mixed.iter().all(|&it| it >= 5), "{mixed:?}");
}

/// Either of two sensors tells that the part has arrived.
const EITHER: &str = "plant Belt { controllable run; uncontrollable beam, weight; initial 0; marked 0
        0 -> 1 on run; 1 -> 2 on beam; 2 -> 0 on weight }
    plant Arm { controllable pick; initial 0; marked *; on pick }
    spec Wait { initial 0; marked *; 0 -> 1 on run; 1 -> 2 on beam; 2 -> 0 on pick; 1 -> 1 on run; 2 -> 2 on run, beam; 0 -> 0 on beam }";

#[test]
fn a_certificate_cannot_claim_other_costs_or_fewer_sensors() {
    let scratch = Scratch::new();
    scratch.write("m.slm", EITHER);
    for engine in ["explicit", "symbolic"] {
        let result = scratch.json(&format!(
            "sensors m.slm --candidates beam=3,weight --engine {engine} --certificate c.json"
        ));
        assert_eq!((&result["cost"], &result["sensors"][1]["kept"]), (&json!(3), &json!(false)));
        assert_eq!(result["sensors"][0]["confusion"]["event"], "pick");
        let forged = |sensors: Value| {
            let mut certificate = scratch.read_json("c.json");
            let sensor = |it: &Value| json!({"signals": items(it)[..items(it).len() - 1], "cost": items(it).last()});
            certificate["sensors"] = items(&sensors).iter().map(sensor).collect();
            scratch
                .write("forged.json", certificate.to_string())
                .run("verify m.slm forged.json --json")
        };
        forged(json!([[1, 2], [2, 1]])).exits(1).says("do not force the bound");
        assert_eq!(
            properties(&forged(json!([[1, 4], [2, 1]])).exits(0).json(), false),
            ["cheapest_sensors"]
        );
        for wrong in [
            json!([[0, 1]]),
            json!([[1, 0]]),
            json!([[1, 3], [1, 3]]),
            json!([[99, 1]]),
            json!([[1]]),
            json!([[1, 2, 3], [2, 1]]),
        ] {
            forged(wrong).exits(1).says("a candidate is no sensor");
        }
    }
}

#[test]
fn what_can_go_loses_nothing_when_it_is_made_unobservable() {
    let scratch = Scratch::new();
    scratch
        .run("sensors specs/agv.slm")
        .exits(0)
        .says("2 can go with no loss of behaviour: 10, 22.")
        .says("proved minimal");
    assert_eq!(scratch.size("specs/agv.slm --unobservable 10,22"), scratch.size("specs/agv.slm"));
    scratch
        .run("sensors specs/agv.slm --unobservable 10")
        .exits(0)
        .says("Of 15 candidates, 1 can go");
    scratch
        .run(&format!("sensors {LINE} --details"))
        .exits(0)
        .says("No sensor can go")
        .says("If 6 went as well");
    let lost = scratch.run(&format!("sensors {BLIND} --certificate c.json --json")).exits(1).json();
    assert!(lost["lost"]["events"].is_array() && !scratch.path("c.json").exists());
}

#[test]
fn wrong_candidates_are_refused() {
    let scratch = Scratch::new();
    for (flags, reason) in [
        ("1", "is a command"),
        ("9", "there is no event `9`"),
        ("2=0", "must be from 1"),
        ("2=x", "is not a cost"),
        ("2 --candidates 2=3", "a candidate twice"),
        ("6 --unobservable 6", "unobservable already"),
        ("6+8,8", "a candidate twice"),
        ("''", "no candidate"),
    ] {
        scratch.run(&format!("sensors {LINE} --candidates {flags}")).exits(2).says(reason);
    }
}

/// The lid's `opened` alone could go, but that saves no switch.
#[test]
fn a_sensor_with_several_signals_stays_or_goes_as_one() {
    let model = "plant Lid { uncontrollable opened, shut; initial 0; marked *; 0 -> 1 on opened; 1 -> 0 on shut }
        plant Lamp { uncontrollable lit, dark; initial 0; marked *; 0 -> 1 on lit; 1 -> 0 on dark }
        plant Motor { controllable run; initial 0; marked *; on run when Lamp.0 }
        spec Once { initial 0; marked *; 0 -> 1 on shut; 1 -> 1 on shut; 1 -> 0 on run }";
    let scratch = Scratch::new();
    assert_eq!(scratch.write("m.slm", model).json("sensors m.slm")["cost"], 1);
    for engine in ["explicit", "symbolic"] {
        let line = format!("sensors m.slm --candidates Lid=4,dark+lit=2 --engine {engine}");
        let result = scratch.json(&format!("{line} --certificate c.json"));
        assert_eq!((&result["cost"], &result["may_be_unsure"]), (&json!(4), &json!(["run"])));
        scratch.run(&line).says("--unobservable 'Lamp'").says("ready for run");
        let verified = scratch.json("verify m.slm c.json");
        assert!(items(&verified["facts"]).iter().all(|it| it["established"] == true), "{verified}");
        scratch.run("verify m.slm c.json").says("Lid (cost 4), Lamp (cost 2)");
    }
    scratch
        .write("m.slm", format!("{model}\nrequire run needs false"))
        .run("sensors m.slm")
        .says("`run` never occurs");
}
