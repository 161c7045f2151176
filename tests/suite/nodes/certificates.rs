//! One test for each kind of false certificate of a network.

use serde_json::{Value, json};

use super::CROSSING;
use crate::support::{Run, Scratch, items, number_paths};

/// Events: a_in, a_out, b_in, b_out, sound, mute, fade, and two values of stop. Nodes: A, B, Horn.
const STORED: &str = "fixtures/format_4/crossing.json";

fn verify(flags: &str, forge: impl FnOnce(&mut Value)) -> Run {
    let scratch = Scratch::new();
    let mut certificate = scratch.read_json(STORED);
    forge(&mut certificate);
    scratch
        .write("c.json", certificate.to_string())
        .run(&format!("verify {CROSSING} c.json {flags}"))
}

#[track_caller]
fn rejects(path: &str, value: Value, reason: &str) {
    verify("", |it| *it.pointer_mut(path).unwrap() = value).exits(1).says(reason);
}

fn reaction(certificate: &mut Value, node: usize, event: usize) -> &mut Value {
    let reactions =
        certificate["controllers"][node]["body"]["factored"]["reactions"].as_array_mut().unwrap();
    reactions.iter_mut().find(|it| it["event"] == event).unwrap()
}

#[test]
fn the_stored_certificate_verifies_with_one_sentence_and_its_assumptions() {
    verify("", |it| assert_eq!(it["format"], 4))
        .exits(0)
        .says("under any delay, the events of the certificate's 3 nodes with 2 locks")
        .says("in one causal order")
        .says("These sensors wait for a lock: a_out.");
}

#[test]
fn a_dropped_lock_is_rejected() {
    verify("", |it| _ = it["network"]["locks"].as_array_mut().unwrap().remove(0))
        .exits(1)
        .says("a_in and b_in share no lock, and one can disable the other");
}

#[test]
fn a_lock_that_lacks_a_signal_is_rejected() {
    rejects("/network/locks/1/signals", json!([4]), "a_out and sound share no lock");
}

#[test]
fn rivals_in_two_different_locks_are_rejected() {
    let locks = json!([{"nodes": [0, 1], "signals": [0]}, {"nodes": [0, 1], "signals": [2]}, {"nodes": [0, 2], "signals": [1, 4]}]);
    rejects("/network/locks", locks, "a_in and b_in share no lock");
}

#[test]
fn a_lock_between_the_wrong_nodes_is_rejected() {
    rejects("/network/locks/0/nodes", json!([0, 2]), "a lock lists a signal of a third node");
    rejects("/network/locks/0/nodes", json!([0, 0]), "a lock is not between two nodes");
    rejects("/network/locks/0/nodes", json!([0, 3]), "a lock is not between two nodes");
}

#[test]
fn events_whose_order_matters_need_a_lock_too() {
    let scratch = Scratch::new();
    let plant = |name: &str| {
        format!(
            "plant P{name} {{ uncontrollable {name}; initial 0; marked *; 0 -> 0 on {name} }}\n"
        )
    };
    let last =
        "spec Last { initial x; marked *; x -> x on a; x -> y on b; y -> x on a; y -> y on b }";
    scratch
        .write("m.slm", plant("a") + &plant("b") + last)
        .run("distribute m.slm --why L1 -o out")
        .exits(0)
        .says("but the other order gives");
    let mut certificate = scratch.read_json("out/certificate.json");
    certificate["network"]["locks"] = json!([]);
    scratch
        .write("c.json", certificate.to_string())
        .run("verify m.slm c.json")
        .exits(1)
        .says("their two orders can end in different states");
}

#[test]
fn a_signal_that_is_not_sent_is_rejected() {
    rejects(
        "/network/nodes/1/hears",
        json!([0]),
        "it does not hear just the signals that its controller uses",
    );
}

#[test]
fn a_signal_that_is_swapped_for_another_is_rejected() {
    rejects("/network/nodes/1/hears", json!([0, 4]), "it does not hear just the signals");
    rejects("/network/nodes/1/hears", json!([0, 8]), "a signal does not exist");
}

#[test]
fn a_controller_that_passes_over_a_signal_is_rejected() {
    let forge = |it: &mut Value| {
        reaction(it, 1, 1)["updates"] = json!([]);
        it["network"]["nodes"][1]["hears"] = json!([0]);
    };
    verify("", forge).exits(1).says("it is not inductive: a_out");
}

#[test]
fn a_weaker_guard_on_a_command_is_rejected() {
    verify("", |it| reaction(it, 2, 4)["guard"] = reaction(it, 2, 5)["guard"].clone())
        .exits(1)
        .says("node 3");
    verify("", |it| reaction(it, 0, 0)["guard"] = json!({"number": 1}))
        .exits(1)
        .says("may enable a_in where SUP does not");
}

#[test]
fn a_sensor_that_is_accepted_where_the_plant_rules_it_out_is_rejected() {
    verify("", |it| reaction(it, 0, 1)["guard"] = json!({"number": 1}))
        .exits(1)
        .says("may enable a_out where SUP does not");
}

#[test]
fn a_stronger_guard_is_rejected() {
    verify("", |it| reaction(it, 0, 0)["guard"] = json!({"number": 0}))
        .exits(1)
        .says("disables or unmarks what SUP does not");
}

#[test]
fn an_agent_or_an_input_on_no_node_or_on_two_is_rejected() {
    rejects("/network/nodes/2/agents", json!([]), "Horn is not on exactly one node");
    rejects("/network/nodes/2/agents", json!(["Horn", "A"]), "A is not on exactly one node");
    rejects("/network/nodes/1/inputs", json!([]), "stop is not on exactly one node");
    rejects("/network/nodes/1/inputs", json!([7, 0]), "a node lists an agent's signal as an input");
}

#[test]
fn a_controller_for_another_node_is_rejected() {
    verify("", |it| it["network"]["nodes"].as_array_mut().unwrap().swap(0, 2)).exits(1);
    rejects("/invariant/0/controllers", json!([0, 1]), "for each node, in their order");
}

#[test]
fn a_raised_bound_is_rejected() {
    rejects("/bounds/0/bounds/0/cost_lower_bound", json!(3), "do not force the bound");
}

#[test]
fn nodes_cannot_pass_for_local_controllers_or_for_an_older_format() {
    rejects("/format", json!(3), "a network goes with format 4");
    rejects("/network", Value::Null, "a network goes with format 4");
}

#[test]
fn a_name_cannot_put_words_into_the_report() {
    let run =
        verify("--details", |it| it["controllers"][0]["name"] = json!("A needs no lock")).exits(0);
    assert!(!run.stdout.contains("needs no lock"), "{run}");
}

#[test]
fn no_changed_number_makes_it_panic() {
    let scratch = Scratch::new();
    let (model, stored) =
        (suploc::Model::load(scratch.path(CROSSING), &[]).unwrap(), scratch.read_json(STORED));
    let paths = number_paths(&stored)
        .into_iter()
        .filter(|it| it.starts_with("/network") || it.starts_with("/bounds"));
    let mut rejected = 0;
    for (path, value) in paths.flat_map(|path| [(path.clone(), 3), (path, 60_000)]) {
        let mut forged = stored.clone();
        *forged.pointer_mut(&path).unwrap() = json!(value);
        let is_rejected = model.verify(&forged.to_string()).is_err();
        assert!(is_rejected || forged == stored || !path.starts_with("/network"), "{path}");
        rejected += usize::from(is_rejected);
    }
    assert!(rejected > 20 * items(&stored["bounds"]).len());
}
