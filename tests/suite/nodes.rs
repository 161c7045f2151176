//! `distribute`, as a user runs it.

mod certificates;
mod protocol;
mod random;
mod wishes;

use serde_json::json;

use crate::support::{Scratch, items, number, shared, strings};

/// Two carts that share a crossing, a horn that sounds for one, and a stop button.
const CROSSING: &str = "fixtures/format_4/crossing.slm";

#[test]
fn each_agent_is_a_node_and_rivals_share_a_lock() {
    let result = Scratch::new().json(&format!("distribute {CROSSING}"));
    let column =
        |key: &str| items(&result["nodes"]).iter().map(|it| it[key].clone()).collect::<Vec<_>>();
    assert_eq!(column("name"), ["A", "B", "Horn"]);
    assert_eq!(column("inputs"), [json!([]), json!(["stop"]), json!([])]);
    assert_eq!(
        column("hears"),
        [json!(["b_in", "b_out"]), json!(["a_in", "a_out"]), json!(["a_in", "a_out"])]
    );
    assert_eq!(column("hears_lower_bound"), [2, 2, 2]);
    assert_eq!(
        result["locks"],
        json!([
            {"name": "L1", "nodes": ["A", "B"], "signals": ["a_in", "b_in"]},
            {"name": "L2", "nodes": ["A", "Horn"], "signals": ["a_out", "sound"]},
        ])
    );
    assert_eq!((&result["waiting_sensors"], &result["cost"]), (&json!(["a_out"]), &json!(35)));
    assert_eq!(result["races"], json!([{"command": "mute", "sensor": "fade"}]));
}

#[test]
fn the_summary_has_the_verdict_first_and_names_what_an_engineer_must_look_at() {
    let run = Scratch::new().run(&format!("distribute {CROSSING}")).exits(0);
    assert!(
        run.stdout.lines().nth(1).unwrap().starts_with("Checked: 3 nodes with 2 locks"),
        "{run}"
    );
    run.says("Cost 35: 6 heard signals, 3 locked commands and 1 waiting sensor.")
        .says("These sensors wait for a lock, as if the scan were slower: a_out.")
        .says("In 1 race");
}

#[test]
fn one_node_needs_no_link_and_no_lock() {
    let scratch = Scratch::new();
    let result = scratch.json(&format!("distribute {CROSSING} --nodes 1 -o out"));
    assert_eq!(
        (&result["links"], &result["locks"], &result["cost"]),
        (&json!([]), &json!([]), &json!(0))
    );
    scratch
        .run(&format!("verify {CROSSING} out/certificate.json"))
        .exits(0)
        .says("1 node with 0 locks");
}

#[test]
fn why_gives_two_orders_that_the_simulator_replays() {
    let scratch = Scratch::new();
    scratch
        .run(&format!("distribute {CROSSING} --why L1"))
        .exits(0)
        .says("after a_in, SUP no longer enables b_in");
    let result = scratch.json(&format!("distribute {CROSSING} --why L2 --why B=a_out"));
    let (conflict, link) = (&result["why"]["conflicts"][0], &result["why"]["links"][0]);
    assert_eq!(
        conflict["strings"],
        json!([["a_in", "a_out", "sound"], ["a_in", "sound", "a_out"]])
    );
    assert_eq!(
        (&conflict["state"]["A"], &link["node"], &link["disputed"]),
        (&json!("inside"), &json!("B"), &json!("b_in"))
    );
    scratch.write("why.json", result.to_string());
    for flag in ["", "--network"] {
        let runs = scratch
            .run(&format!("simulate {CROSSING} --replay why.json --json {flag}"))
            .exits(1)
            .json();
        let refused = items(&runs["runs"]).iter().map(|it| it["refused"]["event"].clone());
        assert_eq!(
            refused.collect::<Vec<_>>(),
            [json!("sound"), json!(null), json!(null), json!(null)]
        );
    }
    scratch
        .run(&format!("distribute {CROSSING} --why L3"))
        .exits(2)
        .says("there is no node, lock or signal `L3`");
    scratch
        .run(&format!("distribute {CROSSING} --why B=sound"))
        .exits(2)
        .says("B does not hear sound");
    scratch.run(&format!("distribute {CROSSING} --why stop")).exits(0).says("need no lock: stop");
}

#[test]
fn the_simulator_keeps_messages_and_locks_on_the_way_in_causal_order() {
    let scratch = Scratch::new();
    let run =
        |steps: &str| scratch.run(&format!("simulate {CROSSING} --network --events '{steps}'"));
    run("a_in~*")
        .exits(0)
        .says("on the way: a_in@B a_in@Horn")
        .says("waiting for a message: sound");
    run("a_in~B b_in").exits(1).says("b_in is disabled");
    run("a_in~B a_out~B b_in")
        .exits(1)
        .says("B must wait for the lock L1, and in causal order, a_in@B comes before L1@B");
    run("a_in~B a_out~B a_out@B").exits(1).says("a_in@B comes before a_out@B");
    run("L1~B a_in").exits(1).says("L1 is on the way");
    run("L1~B L1@B b_in b_out").exits(0).says("locks: L1 with B, L2 with A");
    run("L1@B").exits(1).says("L1@B is not on the way");
    run("b_in~Horn").exits(2).says("is no step of this network");
    let prompted = scratch.run_with_input(
        &format!("simulate {CROSSING} --network"),
        "a_in~*\nundo\nb_in\nwhy a_in\n",
    );
    prompted.exits(0).says("a_in is disabled, because");
    scratch
        .run(&format!("simulate {CROSSING} --nodes 2 --per-event"))
        .exits(2)
        .says("does not go with a network");
}

#[test]
fn pictures_and_the_report_show_the_nodes_with_names_as_text() {
    let scratch = Scratch::new();
    let flags = format!("{CROSSING} --pin '<b>=Horn'");
    scratch.run(&format!("distribute {flags} -o out")).exits(0);
    let drawn = scratch.run(&format!("draw {flags}")).exits(0).stdout;
    assert_eq!(drawn, scratch.read("out/nodes.svg"));
    scratch.run(&format!("report {flags} -o r.html")).exits(0);
    for page in [drawn, scratch.read("r.html")] {
        assert!(
            page.contains("&lt;b&gt;: Horn")
                && page.contains("[L1]")
                && !page.contains("<b>: Horn")
        );
    }
    assert!(scratch.read("r.html").contains("These sensors wait for a lock"));
    scratch.run(&format!("draw {flags} --reduced")).exits(2).says("shows only its nodes");
}

#[test]
fn delays_points_to_it() {
    Scratch::new().run(&format!("delays {CROSSING}")).exits(1).says("`suploc distribute`");
}

#[test]
fn real_plants_cost_no_more_than_they_did() {
    let Some(folder) = shared("corpus/cif/benchmarks", "real networks") else { return };
    let scratch = Scratch::new();
    for (model, nodes, most) in [("agv/agv", 5, 61), ("festo/all_stations", 2, 25)] {
        let result =
            scratch.json(&format!("distribute {folder}/{model}.cif --nodes {nodes} -o out"));
        assert!(number(&result["cost"]) <= most, "{model}: {}", result["cost"]);
        assert!(items(&result["nodes"]).iter().all(|node| !strings(&node["agents"]).is_empty()));
        scratch.run(&format!("verify {folder}/{model}.cif out/certificate.json")).exits(0);
    }
}
