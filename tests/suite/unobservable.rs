//! Synthesis when some events cannot be observed, and every job on its result.

mod code;
mod files;
mod random;
mod reference;
mod sensors;

use serde_json::{Value, json};

use crate::support::{Scratch, items, number, strings};

const LINE: &str = "specs/transfer_line.slm";
const BLIND: &str = "specs/transfer_line.slm --unobservable 6";
const AGV: &str = "specs/agv.slm --unobservable 13,23,31,42,53";

/// Thirty small lines that have nothing to do with the transfer line.
const OTHERS: &str = "include \"specs/transfer_line.slm\"
include \"specs/parts/factory.slm\"
for i in 1..30 {
    plant A[i] = Machine(s[i], f[i]); plant C[i] = Machine(t[i], g[i]); spec Buf[i] = Buffer(2, f[i], t[i])
}";

fn properties(verification: &Value, are_established: bool) -> Vec<&str> {
    let facts =
        items(&verification["facts"]).iter().filter(|it| it["established"] == are_established);
    facts.filter_map(|it| it["property"].as_str()).collect()
}

/// These are the sizes of PiTCT's and libFAUDES's results, minimized.
#[test]
fn the_transfer_line_has_the_sizes_that_the_peers_give() {
    let (scratch, empty) = (Scratch::new(), (0, 0));
    for (hidden, relative, normal) in [
        ("6", (39, 82), (39, 82)),
        ("8", (30, 67), (30, 67)),
        ("4", (1, 0), (1, 0)),
        ("1", (28, 65), empty),
        ("5", (22, 43), empty),
        ("3,6", (39, 82), empty),
        ("1,3,5", (6, 7), empty),
    ] {
        for engine in ["auto", "explicit", "symbolic"] {
            let model = format!("{LINE} --unobservable {hidden} --engine {engine}");
            assert_eq!(scratch.size(&model), relative, "{model}");
            assert_eq!(scratch.size(&format!("{model} --observation normal")), normal, "{model}");
        }
    }
}

#[test]
fn a_lost_string_runs_only_with_every_event_seen_and_its_twin_never() {
    let scratch = Scratch::new();
    for flags in ["6", "8", "4", "5", "1 --observation normal"] {
        let result = scratch.json(&format!("synth {LINE} --unobservable {flags}"));
        assert_eq!(result["loses_behaviour"], true);
        let [lost, twin] = ["events", "looks_like"].map(|it| strings(&result["lost"][it]));
        let seen = |string: &[&str]| {
            string.iter().filter(|&&it| it != &flags[..1]).copied().collect::<String>()
        };
        assert_eq!(seen(&lost), seen(&twin));
        scratch.run(&format!("simulate {LINE} --events {}", lost.join(","))).exits(0);
        scratch.run(&format!("simulate {LINE} --events {}", twin.join(","))).exits(1);
        scratch
            .run(&format!("simulate {LINE} --unobservable {flags} --events {}", lost.join(",")))
            .exits(1);
    }
    let result = scratch
        .run(&format!("synth {LINE} --unobservable 1"))
        .says("Not observing 1 loses nothing.");
    assert!(result.stderr.is_empty());
    let empty = scratch.run(&format!("localize {LINE} --unobservable 1 --observation normal"));
    empty.exits(1).says("without seeing 1, no normal supervisor will do");
}

#[test]
fn verify_says_what_is_supremal() {
    let scratch = Scratch::new();
    for (flags, established, open) in [
        ("6", vec!["blind", "relatively_observable"], vec!["maximal"]),
        ("6 --observation normal", vec!["blind", "supremal_normal"], vec![]),
        ("1", vec!["blind", "loses_nothing"], vec![]),
        // The controllers alone show this one.
        ("1 --engine symbolic", vec!["blind", "loses_nothing"], vec![]),
    ] {
        scratch.run(&format!("localize {LINE} --unobservable {flags} -o out")).exits(0);
        let verified =
            scratch.json(&format!("verify {LINE} --unobservable {flags} out/certificate.json"));
        assert_eq!(
            (properties(&verified, true), properties(&verified, false)),
            (established, open)
        );
    }
    let mut certificate = scratch.read_json("out/certificate.json");
    assert!(certificate.get("listed_parts").is_none());
    for field in ["controllers", "invariant", "bounds"] {
        certificate[field] = json!([]);
    }
    certificate["hints"]["order"] = json!([]);
    // The slots past the model's five were the controllers'.
    let nodes = items(&certificate["nodes"]);
    certificate["nodes"] =
        nodes.iter().map(|it| if number(&it[0]) < 5 { it } else { &nodes[0] }).cloned().collect();
    let bare = |certificate: &Value| {
        scratch
            .write("bare.json", certificate.to_string())
            .run(&format!("verify {LINE} --unobservable 1 bare.json"))
    };
    bare(&certificate).exits(1).says("neither lists a part");
    certificate["listed_parts"] = json!([0]);
    bare(&certificate).exits(0).says("SUP is blind to 1");
    scratch
        .run(&format!("claims {LINE} --unobservable 1 --engine symbolic --events -o c.json"))
        .exits(0);
    scratch
        .run(&format!("verify {LINE} --unobservable 1 c.json"))
        .exits(0)
        .says("SUP is blind to 1");
}

/// The certificate of `made`, as if it were for `meant`, with nothing listed.
fn relabelled(scratch: &Scratch, made: &str, meant: &str) -> Value {
    let [mut certificate, other] = [made, meant].map(|line| {
        scratch.run(&format!("{line} -o out")).exits(0);
        scratch.read_json("out/certificate.json")
    });
    (certificate["model"], certificate["listed_parts"]) = (other["model"].clone(), json!([]));
    certificate
}

#[test]
fn verify_takes_no_other_supervisor_and_no_start_that_cannot_be_seen() {
    let scratch = Scratch::new();
    let rejects = |model: &str, certificate: Value, reason: &str| {
        scratch
            .write("c.json", certificate.to_string())
            .run(&format!("verify {model} c.json"))
            .exits(1)
            .says(reason);
    };
    scratch.write("m.slm", "plant P { controllable a, h; initial 0; marked *; 0 -> 1 on a; 1 -> 2 on h; 0 -> 3 on h }\nforbid P.2\nunobservable h");
    let normal = relabelled(&scratch, "localize m.slm", "localize m.slm --observation normal");
    rejects("m.slm --observation normal", normal, "a normal supervisor needs every part");

    scratch.write("m.slm", "input x in bool\nplant P { controllable a; initial 0, 1; marked *; 0 -> 0 on a when x; 1 -> 1 on a }\nforbid P.1\nunobservable x");
    scratch.run("distribute m.slm -o net").exits(0);
    scratch.run("verify m.slm net/certificate.json").exits(0).says("where P.0");
    let mut network = scratch.read_json("net/certificate.json");
    network["starts"] = json!({"all": [{"is": [0, 0]}, {"is": [1, 0]}]});
    rejects("m.slm", network, "reads what is unobservable");

    scratch.write("m.slm", "plant P { controllable a, h; uncontrollable u; initial 0; marked *; 0 -> 1 on a; 0 -> 2 on h; 2 -> 3 on h; 2 -> 0 on u }\nforbid P.3\nunobservable h");
    scratch.run("localize m.slm -o out").exits(0);
    let mut choice = scratch.read_json("out/certificate.json");
    choice["sensors"] = json!([{"signals": [2], "cost": 1}]);
    rejects("m.slm", choice, "lose behaviour already");
}

#[test]
fn with_the_marking_ignored_no_string_loses_its_mark() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "plant P { controllable h; initial 0; marked *; 0 -> 1 on h; 1 -> 2 on h }\nforbid P.2\nunobservable h");
    // To disable `h` always would do, so it must not say that no supervisor does.
    scratch.run("localize m.slm").exits(1).says("though another kind may not");
    assert_eq!(scratch.size("m.slm --prefix-closed"), (1, 0));
    scratch.write("c.slm", "controller C for P { initial 0; marked *; alphabet h }");
    scratch.run("certify m.slm c.slm --prefix-closed -o c.json").exits(0);
    scratch.run("verify m.slm c.json --prefix-closed").exits(0);
}

#[test]
fn a_return_to_an_initial_state_is_no_new_state_and_an_initial_state_can_be_hidden() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "input ok in bool\nplant M { controllable go; initial 0; marked 0; 0 -> 0 on go }\nrequire go needs ok");
    assert_eq!(scratch.size("m.slm --unobservable ok"), (2, 0));
    scratch.write("m.slm", "plant P { controllable a, b; initial 0, 1; marked *; 0 -> 1 on a; 1 -> 1 on a, b; 0 -> 0 on b }\nrequire b needs P.1");
    for engine in ["explicit", "symbolic"] {
        let model = format!("m.slm --unobservable start:P --engine {engine}");
        assert_eq!(scratch.size(&model), (3, 4));
        for job in ["localize", "distribute"] {
            scratch.run(&format!("{job} {model} -o {job}")).exits(0);
            scratch.run(&format!("verify {model} {job}/certificate.json")).exits(0);
        }
    }
}

#[test]
fn a_certificate_holds_only_for_its_own_events_and_its_own_supervisor() {
    let scratch = Scratch::new();
    scratch.run(&format!("localize {BLIND} -o blind")).exits(0);
    scratch.run(&format!("localize {LINE} -o seeing")).exits(0);
    for other in [LINE, &format!("{BLIND} --observation normal"), &format!("{BLIND},8")] {
        scratch
            .run(&format!("verify {other} blind/certificate.json"))
            .exits(1)
            .says(if other == LINE { "this one has none" } else { "another model" });
    }
    let [blind, seeing] =
        ["blind", "seeing"].map(|it| scratch.read_json(&format!("{it}/certificate.json")));
    let forged = |mut certificate: Value, field: &str, value: Value, reason: &str| {
        certificate[field] = value;
        scratch.write("forged.json", certificate.to_string());
        scratch.run(&format!("verify {BLIND} forged.json")).exits(1).says(reason);
    };
    forged(seeing, "model", blind["model"].clone(), "it reacts to 6, which is unobservable");
    forged(blind.clone(), "listed_parts", json!([]), "not controllable");
    forged(blind.clone(), "listed_parts", json!([0, 0]), "does not exist");
    forged(blind, "listed_parts", json!([1]), "does not exist");
}

#[test]
fn controllers_that_react_to_an_unobservable_event_are_rejected_by_every_job() {
    let scratch = Scratch::new();
    // With 1 unobservable SUP stays the same, so these would be equivalent.
    let model = format!("{LINE} --unobservable 1");
    scratch.run(&format!("synth {LINE} -o plain.slm")).exits(0);
    scratch.run(&format!("localize {model} -o out")).exits(0);
    scratch.write(
        "reads.slm",
        scratch.read("out/controllers.slm")
            + "supervisor Peek { initial 0; marked *; on 1 when M1.idle }",
    );
    for (file, name) in [("plain.slm", "SUP"), ("reads.slm", "Peek")] {
        scratch.run(&format!("certify {LINE} {file}")).exits(0);
        let result =
            scratch.run(&format!("certify {model} {file} -o c.json --json")).exits(1).json();
        assert_eq!(result["equivalent"], false);
        assert_eq!(result["reactions"], json!([{"controller": name, "events": ["1"]}]));
        for (job, code) in
            [("generate --language c -o code", 1), ("delays", 1), ("simulate --events 1", 2)]
        {
            let (job, flags) = job.split_once(' ').unwrap_or((job, ""));
            scratch.run(&format!("{job} {model} {file} {flags}")).exits(code).says("reacts to 1");
        }
        assert!(!scratch.path("c.json").exists() && !scratch.path("code").exists());
    }
}

#[test]
fn every_job_works_on_the_result() {
    let scratch = Scratch::new();
    let ignores_6 = |automaton: &Value| !strings(&automaton["alphabet"]).contains(&"6");
    assert!(ignores_6(
        &scratch.json(&format!("reduce {BLIND} --certificate reduced.json"))["reduced"]
    ));
    assert!(ignores_6(&scratch.json(&format!("cover {BLIND} --agent M1"))["controller"]));
    scratch.run(&format!("claims {BLIND} -o claims.json")).exits(1).says("39 states");
    scratch.run(&format!("claims {BLIND} --events -o needs.json")).exits(0);
    scratch.run(&format!("localize {BLIND} --factored --marking monitor -o out")).exits(0);
    scratch.run(&format!("certify {BLIND} out/controllers.slm -o given.json")).exits(0);
    for certificate in ["reduced", "claims", "needs", "given"] {
        let verified = scratch.json(&format!("verify {BLIND} {certificate}.json"));
        assert!(properties(&verified, true).contains(&"blind"));
    }
    scratch.run(&format!("delays {BLIND} out/controllers.slm")).exits(1).says("critical");
    scratch.run(&format!("observe {BLIND} --hide 6")).says("observable: yes").says("normal: yes");
    scratch.run(&format!("report {BLIND} --network -o r.html")).exits(0);
    assert!(scratch.read("r.html").contains("39 states"));
    assert!(scratch.run(&format!("draw {BLIND}")).exits(0).stdout.contains(">38<"));
    let why = |events: &str| {
        scratch.run(&format!("simulate {BLIND} out/controllers.slm --events {events} --why 1"))
    };
    why("1,2,3,4,5,6,1,2,1,2").says("with 6 unobservable, this supervisor cannot be sure");
    why("1,2,3,4,5").says("unobservable: 6\n");
    // That one is disabled with every event seen too, and keeps its reason.
    why("1,2,3,4,5,1,2,1,2").says("which the spec B1 does not allow");
}

#[test]
fn explain_blames_the_missing_sensor_only_where_it_is_to_blame() {
    let scratch = Scratch::new();
    let model = "include \"specs/transfer_line.slm\"\nplant Lamp { controllable flash; initial 0; marked *; on flash }\nrequire flash needs false\nunobservable 4\n";
    let result = scratch.write("m.slm", model).json("explain m.slm");
    let blamed = |event: &str| {
        let entry = items(&result["never"]).iter().find(|it| it["event"] == event).unwrap();
        assert_eq!(entry["minimal"], true);
        items(&entry["because"])
            .iter()
            .map(|it| it["text"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(blamed("3"), ["the spec B2", "unobservable 4"]);
    assert_eq!(blamed("flash"), ["require flash needs false"]);
    assert_eq!(scratch.json(&format!("explain {BLIND} 1"))["events"][0]["narrowed"], true);

    // The first zone is of no use once the supervisor has become that careful.
    assert_eq!(scratch.json("explain specs/agv.slm")["redundant"], json!([]));
    assert_eq!(scratch.json(&format!("explain {AGV}"))["redundant"][0]["name"], "Z1");
    let without: String = scratch
        .read("specs/agv.slm")
        .lines()
        .filter(|it| !it.starts_with("spec Z1"))
        .flat_map(|it| [it, "\n"])
        .collect();
    scratch.write("specs/fewer.slm", without);
    assert_eq!(scratch.size(&AGV.replace("agv", "fewer")), scratch.size(AGV));
}

#[test]
fn agv_with_five_unobservable_events_is_localized_and_distributed() {
    let scratch = Scratch::new();
    assert_eq!(scratch.size(&format!("{AGV} --observation normal")), (507, 1138));
    let result = scratch.json(&format!("localize {AGV} -o out"));
    assert_eq!(
        result["supervisor"],
        json!({"states": 999, "transitions": 2406, "observation": "relative"})
    );
    scratch
        .run(&format!("verify {AGV} out/certificate.json --controllers out/controllers.slm"))
        .exits(0);
    assert_eq!(
        scratch.json(&format!("distribute {AGV} -o net"))["supervisor"],
        result["supervisor"]
    );
    scratch
        .run(&format!("verify {AGV} net/certificate.json"))
        .exits(0)
        .says("a string of SUP's projection");
}

#[test]
fn parts_without_unobservable_events_are_neither_listed_nor_changed() {
    let scratch = Scratch::new();
    scratch.write("m.slm", OTHERS);
    let localized =
        |flags: &str| scratch.json(&format!("localize m.slm --max-states 5000 -o out {flags}"));
    let (seeing, blind) = (localized(""), localized("--unobservable 6"));
    assert_eq!(blind["supervisor"]["states"].to_string().parse::<f64>().unwrap(), 39e30);
    assert_eq!(items(&seeing["controllers"])[3..], items(&blind["controllers"])[3..]);
    assert_eq!(items(&blind["monitors"]).len(), 31);
    scratch.run("verify m.slm --unobservable 6 out/certificate.json --max-states 5000").exits(0);
    scratch.run("distribute m.slm --unobservable 6 --nodes 3 --max-states 5000 -o net").exits(0);
    scratch.run("verify m.slm --unobservable 6 net/certificate.json").exits(0);
}

#[test]
fn a_part_too_large_to_list_is_decided_only_if_it_loses_nothing() {
    let (scratch, line) = (Scratch::new(), "specs/line.slm --set N=30 --set SIZE=3");
    let harmless = format!("{line} --unobservable finish[30]");
    assert_eq!(scratch.json(&format!("synth {harmless}"))["loses_behaviour"], false);
    scratch.run(&format!("localize {harmless} --fast -o out")).exits(0);
    scratch
        .run(&format!("verify {harmless} out/certificate.json"))
        .exits(0)
        .says("SUP is blind to finish[30]");
    scratch.run(&format!("distribute {harmless}")).exits(3).says("must be listed");
    scratch
        .run(&format!("synth {line} --unobservable finish[2]"))
        .exits(3)
        .says("can do without finish[2]");
}

/// To know whether `go` is safe, an observer has to remember the last N events.
#[test]
fn an_observer_that_explodes_keeps_to_the_limits() {
    let scratch = Scratch::new();
    let model = "param N = 40
        plant P { uncontrollable a, b, slip; controllable go; initial wait; marked *
            wait -> wait on a, b, go; wait -> 0 on slip; 0 -> 1 on a
            for i in 1..N - 1 { i -> (i + 1) on a, b }
            N -> N on go }
        require go needs P.wait
        unobservable slip";
    scratch.write("m.slm", model);
    assert!(number(&scratch.json("synth m.slm --set N=8")["supervisor"]["states"]) > 256);
    scratch
        .run("synth m.slm --max-states 20000")
        .exits(3)
        .says("following what can be observed")
        .says("too many sets");
    scratch.run("localize m.slm --time-limit 0.3").exits(3).says("time limit");
    scratch.run("check m.slm").exits(0);
}
