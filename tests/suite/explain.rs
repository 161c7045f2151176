//! `explain`, and the warnings of dead events.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use suploc::{Engine, Model, Options, Outcome};

use crate::support::{Scratch, extended, items, naive, number, random};

/// A spec and two rules, of which the last two together keep the robot from ever welding.
const CELL: &str = "plant Door { controllable lock, unlock; initial free; marked free; free -> locked on lock; locked -> free on unlock }
plant Lamp { controllable on_, off; initial dark; marked dark; dark -> lit on on_; lit -> dark on off }
plant Robot { controllable weld; initial s; marked s; on weld }
spec Idle { initial a; marked a; a -> a on lock }
forbid Door.locked and Lamp.dark
require weld needs Door.locked and Lamp.dark";

/// The worker cannot be kept out, so the press may never close.
const PRESS: &str = "plant Worker { uncontrollable reach, withdraw; initial back; marked back; back -> near on reach; near -> back on withdraw }
plant Press { controllable close; uncontrollable opened; initial up; marked up; up -> down on close; down -> up on opened }
forbid Press.down and Worker.near";

fn lines(because: &Value) -> Vec<usize> {
    items(because).iter().map(|it| number(&it["line"])).collect()
}

#[test]
fn a_dead_event_gets_its_rule_and_its_story_and_every_command_warns() {
    let scratch = Scratch::new();
    scratch
        .write("m.slm", PRESS)
        .run("explain m.slm")
        .exits(0)
        .says("`close` never occurs, because of line 3.")
        .says("after reach, which cannot be disabled")
        .says("`Press.down` is never reached");
    for command in [
        "check",
        "synth",
        "localize",
        "generate --language c -o a",
        "generate --network --language c -o b",
    ] {
        scratch.run(&format!("{command} m.slm")).exits(0).says("`close`, `opened` never occur");
    }
    assert_eq!(scratch.run("synth specs/transfer_line.slm").stderr, "");
    scratch
        .write("m.slm", format!("{PRESS}\nexpect occurs reach"))
        .run("check m.slm")
        .exits(0)
        .says("1 met");
    scratch
        .write("m.slm", format!("{PRESS}\nexpect occurs reach, close"))
        .run("check m.slm")
        .exits(1)
        .says("never occurs: close");
}

#[test]
fn two_rules_can_be_to_blame_together_and_a_spec_for_nothing() {
    let scratch = Scratch::new();
    let result = scratch.write("m.slm", CELL).json("explain m.slm");
    assert_eq!(
        (&result["never"][0]["event"], lines(&result["never"][0]["because"])),
        (&json!("weld"), vec![5, 6])
    );
    assert_eq!(
        result["redundant"],
        json!([{"name": "Idle", "file": "m.slm", "line": 4, "text": "the spec Idle"}])
    );
    scratch.run("explain m.slm weld").exits(0).says("because of line 5 and line 6 together");
    scratch.run("explain m.slm wedl").exits(2).says("did you mean `weld`?");
}

#[test]
fn an_empty_supervisor_is_warned_of_and_explained() {
    let scratch = Scratch::new();
    scratch
        .write("m.slm", format!("{PRESS}\nforbid Worker.near"))
        .run("check m.slm")
        .exits(0)
        .says("the supervisor is empty");
    assert_eq!(lines(&scratch.json("explain m.slm")["empty"]["because"]), [4]);
}

#[test]
fn a_mistyped_state_of_a_spec_gets_a_suggestion() {
    let spec = "spec Turns { initial first; marked first; first -> second on lock; second -> frist on unlock }";
    Scratch::new()
        .write("m.slm", format!("{CELL}\n{spec}"))
        .run("check m.slm")
        .exits(0)
        .says("blocks in `frist`")
        .says("did you mean `first`?");
}

#[test]
fn a_named_event_gets_its_condition_and_what_synthesis_added() {
    let event = &Scratch::new().json("explain specs/transfer_line.slm 3")["events"][0];
    assert_eq!(
        (&event["condition"], &event["added"]),
        (&json!("B2.0 and not B1.0"), &json!("B2.0"))
    );
    assert_eq!(event["after"], json!(["1", "2", "3", "4", "1", "2"]));
}

/// By brute force, with just the specs and rules that are `kept`. The other specs only follow.
fn with_only(system: &naive::System, kept: &[String]) -> naive::Sup {
    let (mut system, has) = (system.clone(), |name: &str| kept.iter().any(|it| it == name));
    system.forbids.retain(|_| has("forbid"));
    system.requires.retain(|_| has("require"));
    for (spec, _) in
        system.specs.iter_mut().zip(system.plants.len()..).filter(|it| !has(&format!("S{}", it.1)))
    {
        for (state, &event) in (0..spec.states).cartesian_product(&spec.alphabet) {
            spec.delta.entry((state, event)).or_insert(state);
        }
        (spec.marked, spec.forbidden) = ((0..spec.states).collect(), BTreeSet::new());
    }
    system.synthesize()
}

fn explained(text: &str, round: usize) -> Value {
    let (model, mut options) = (Model::parse(text).unwrap(), Options::default());
    options.engine = [Engine::Explicit, Engine::Symbolic][round % 2];
    serde_json::from_str(&model.explain(&[], &options).unwrap().to_json()).unwrap()
}

fn dead_events(result: &Value) -> BTreeSet<&str> {
    items(&result["never"]).iter().map(|it| it["event"].as_str().unwrap()).collect()
}

#[test]
fn the_blamed_are_enough_none_can_be_dropped_and_the_redundant_are_all_found() {
    let (random, mut joint, mut idle) = (&mut Rng::with_seed(21), 0, 0);
    for round in 0..600 {
        let system = random::system(random);
        let (text, size) =
            (system.text(), |sup: naive::Sup| (sup.dfa.delta.len(), sup.dfa.marked.len()));
        let (result, specs) = (
            explained(&text, round),
            (system.plants.len()..system.components().count()).map(|it| format!("S{it}")),
        );
        let all = specs
            .chain(
                ["forbid", "require"]
                    .map(String::from)
                    .into_iter()
                    .filter(|it| text.contains(&format!("\n{it} "))),
            )
            .collect_vec();
        let keys = |places: &Value| {
            items(places)
                .iter()
                .map(|it| {
                    it["name"]
                        .as_str()
                        .or(it["text"].as_str().unwrap().split(' ').next())
                        .unwrap()
                        .to_owned()
                })
                .collect_vec()
        };
        let without = |kept: &[String], one: &String| {
            with_only(&system, &kept.iter().filter(|it| *it != one).cloned().collect_vec())
        };
        let occurs = |sup: naive::Sup, event: usize| sup.dfa.delta.keys().any(|it| it.1 == event);
        let dead = system.all_events().filter(|&it| !occurs(with_only(&system, &all), it));
        assert_eq!(
            dead_events(&result),
            dead.map(|it| &*system.events[it].name).collect(),
            "{text}"
        );
        for dead in items(&result["never"]) {
            let (event, blamed) = (system.event(&dead["event"]), keys(&dead["because"]));
            let is_minimal = blamed.iter().all(|it| occurs(without(&blamed, it), event));
            assert!(!occurs(with_only(&system, &blamed), event) && is_minimal, "{dead}\n{text}");
            assert!(dead["minimal"] == true && dead["story"] != "", "{dead}\n{text}");
            joint += usize::from(blamed.len() > 1);
        }
        if result["empty"].is_null() {
            let redundant = all
                .iter()
                .filter(|it| size(without(&all, it)) == size(with_only(&system, &all)))
                .cloned()
                .collect_vec();
            assert_eq!(keys(&result["redundant"]), redundant, "{text}");
            idle += redundant.len();
        } else {
            let blamed = keys(&result["empty"]["because"]);
            assert!(
                with_only(&system, &blamed).dfa.states == 0
                    && blamed.iter().all(|it| without(&blamed, it).dfa.states > 0),
                "{text}"
            );
        }
    }
    assert!(joint > 15 && idle > 50, "{joint} {idle}");
}

/// A rule that stands at the top is dropped by taking its line out.
#[test]
fn with_variables_the_dead_events_are_those_of_brute_force_and_a_redundant_rule_can_go() {
    let (mut dead, mut idle) = (0, 0);
    for round in 0..200 {
        let (system, sup) = extended::sample(round as u64);
        let (text, live) = (
            system.text(),
            sup.states
                .values()
                .flat_map(|it| &it.moves)
                .map(|it| &*it.signal)
                .collect::<BTreeSet<_>>(),
        );
        let result = explained(&text, round);
        assert_eq!(
            dead_events(&result),
            system.events.iter().map(|it| &*it.name).filter(|it| !live.contains(it)).collect(),
            "{text}"
        );
        dead += dead_events(&result).len();
        for rule in items(&result["redundant"]).iter().filter(|it| {
            it["name"].is_null() && it["text"].as_str().unwrap().starts_with(['f', 'r'])
        }) {
            let rest = text
                .lines()
                .zip(1..)
                .filter(|it| it.1 != number(&rule["line"]))
                .map(|it| it.0)
                .join("\n");
            assert_eq!(
                explained(&rest, round)["supervisor"],
                result["supervisor"],
                "{rule}\n{text}"
            );
            idle += 1;
        }
    }
    assert!(dead > 50 && idle > 10, "{dead} {idle}");
}
