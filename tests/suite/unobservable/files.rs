//! Where a model says what is unobservable.

use serde_json::json;

use super::{BLIND, LINE};
use crate::support::{Scratch, files_under};

const MACHINE: &str = "plant M { controllable go; uncontrollable done; initial 0; marked 0; 0 -> 1 on go; 1 -> 0 on done";

#[test]
fn a_line_at_the_top_or_in_a_plant_means_what_the_flag_does() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "include \"specs/transfer_line.slm\"\nunobservable 6\n");
    scratch.run("localize m.slm -o out").exits(0);
    scratch.run("convert m.slm -o again.slm").exits(0);
    scratch.run(&format!("convert {BLIND} -o flag.slm")).exits(0);
    for model in [BLIND, "again.slm", "flag.slm"] {
        scratch.run(&format!("verify {model} out/certificate.json")).exits(0);
    }
    scratch.run("fmt --check m.slm again.slm").exits(0);
    assert_eq!(scratch.json("convert m.slm")["unobservable"], json!(["6"]));
    scratch.write("inner.slm", format!("{MACHINE}; unobservable done }}"));
    assert_eq!(scratch.json("synth inner.slm")["unobservable"], json!(["done"]));
}

#[test]
fn the_word_is_still_a_name() {
    let model = "plant unobservable { controllable unobservable; initial unobservable; marked *\nunobservable -> b on unobservable }";
    let scratch = Scratch::new();
    assert_eq!(
        scratch.write("m.slm", model).json("synth m.slm")["supervisor"],
        json!({"states": 2, "transitions": 1})
    );
}

#[test]
fn an_input_is_hidden_with_its_initial_value() {
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        format!("input open in bool\n{MACHINE} }}\nrequire go needs not open\nunobservable open"),
    );
    let result = scratch.json("synth m.slm");
    assert_eq!(
        (&result["unobservable"], &result["supervisor"]["transitions"]),
        (&json!(["open"]), &json!(0))
    );
    assert_eq!(result["lost"]["looks_like"], json!(["start:open=true", "go"]));
    assert!(scratch.run("convert m.slm --to slm").stdout.contains("\nunobservable open\n"));
}

#[test]
fn lines_that_are_wrong_or_idle_are_reported() {
    let scratch = Scratch::new();
    let with = |lines: &str| {
        scratch
            .write("m.slm", format!("include \"specs/transfer_line.slm\"\n{lines}\n"))
            .run("synth m.slm")
    };
    with("unobservable 66").exits(2).says("m.slm:2:14");
    with("unobservable").exits(2).says("unobservable EVENT");
    with("unobservable 6\ncost 6 = 2").exits(0).says("it is unobservable");
    with("unobservable 6\nlate M1 hears 6").exits(0).says("never late");
    scratch.run(&format!("synth {LINE} --unobservable 7")).exits(2).says("there is no event `7`");
    scratch.run(&format!("synth {LINE} --read-unobservable")).exits(0).says("mark no event");
    scratch
        .write("c.slm", scratch.read("specs/controllers/transfer_line.slm") + "unobservable 6\n");
    scratch.run(&format!("certify {LINE} c.slm")).exits(2).says("the model does not say this");
}

#[test]
fn marks_are_written_back_and_read_only_on_request() {
    let scratch = Scratch::new();
    let hidden = format!("{LINE} --unobservable 3,6");
    for format in ["gen", "fsm", "xmd", "wmod"] {
        let target = if format == "wmod" { "all.wmod" } else { format };
        let written = scratch.run(&format!("convert {hidden} --to {format} -o {target}")).exits(0);
        assert!(!written.stderr.contains("unobservable"), "{written}");
        let files = |names: &str| {
            names.split(' ').map(|it| format!("{format}/{it}.{format} ")).collect::<String>()
        };
        let model = match format {
            "wmod" => target.into(),
            _ => format!("--plant {} --spec {}", files("M1 M2 TU"), files("B1 B2")),
        };
        assert_eq!(scratch.size(&model), (28, 65));
        scratch
            .run(&format!("synth {model}"))
            .says("treated as observable")
            .says("--read-unobservable");
        for flag in ["--read-unobservable", "--unobservable 3,6"] {
            let run = scratch.run(&format!("synth {model} {flag} --json")).exits(0);
            assert_eq!(
                (&run.json()["unobservable"], &run.json()["supervisor"]["states"]),
                (&json!(["3", "6"]), &json!(39))
            );
            assert!(!run.stderr.contains("observable"), "{run}");
        }
    }
    for format in ["des", "ads", "cif"] {
        scratch
            .run(&format!("convert {hidden} --to {format} -o lost_{format}"))
            .exits(0)
            .says("cannot mark events as unobservable");
    }
    scratch.run(&format!("localize {hidden} --to gen -o out")).exits(0);
    let controllers =
        files_under(&scratch.path("out")).into_iter().filter(|it| it.extension().unwrap() == "gen");
    let controllers: String = controllers.map(|it| format!("{} ", it.display())).collect();
    let certified = scratch.run(&format!("certify {hidden} {controllers}")).exits(0);
    assert!(!certified.stderr.contains("observable"), "{certified}");
}

#[test]
fn a_plant_stands_for_its_sensors_and_no_signal_is_hidden_in_part() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "include \"specs/transfer_line.slm\"\nunobservable TU\nurgent 6");
    scratch.run("synth m.slm").exits(0).says("this has no effect");
    for model in
        ["m.slm", &format!("{LINE} --unobservable TU"), &format!("{LINE} --unobservable 8+6")]
    {
        assert_eq!(scratch.json(&format!("synth {model}"))["unobservable"], json!(["6", "8"]));
    }
    scratch.write("m.slm", format!("{MACHINE}; unobservable slip; 1 -> 1 on slip }}"));
    scratch.run("check m.slm").exits(2).says("`unobservable` declares no event");
    scratch
        .write("m.slm", format!("input seen, unseen in bool\n{MACHINE} }}\nrequire go needs seen"));
    assert_eq!(
        scratch.json("distribute m.slm --unobservable unseen")["nodes"][0]["inputs"],
        json!(["seen"])
    );
    scratch.run(&format!("localize {BLIND} --late M1=6")).exits(2).says("never late");
    let model = "input ok in bool
        plant M { controllable go; uncontrollable done; outcomes done; initial 0; marked *; 0 -> 1 on go; 1 -> 0 on done; 1 -> 2 on done }
        plant Lamp { controllable flash; initial 0; marked *; on flash when ok }\n";
    for (name, reason) in [
        ("done#2", "only one case of `done`"),
        ("ok=true", "only one case of `ok`"),
        ("Lamp", "no uncontrollable event"),
    ] {
        scratch
            .write("m.slm", model)
            .run(&format!("synth m.slm --unobservable '{name}'"))
            .exits(2)
            .says(reason);
        scratch
            .write("m.slm", format!("{model}unobservable \"{name}\""))
            .run("check m.slm")
            .exits(2)
            .says(reason)
            .says("m.slm:4");
    }
}

#[test]
fn controllers_may_include_a_model_that_hides_a_plant_and_no_node_takes_its_sensors() {
    let scratch = Scratch::new();
    scratch.write("m.slm", format!("{MACHINE} }}\nunobservable M"));
    scratch.write("c.slm", "include \"m.slm\"\ncontroller C for M { initial 0; marked * }");
    scratch.run("certify m.slm c.slm").exits(0);
    assert_eq!(scratch.json("distribute m.slm")["nodes"][0]["takes"], json!(["go"]));
}
