//! Models and controllers that are written as CIF, and read again.

use std::process::Command;

use suploc::{Format, Model, Options};

use super::{CHANNEL, size};
use crate::support::extended::sample;
use crate::support::{Scratch, files_under, number, python_with, shared};

fn written(model: &Model) -> String {
    model.to_text(Format::Cif, &Options::default()).unwrap()
}

#[test]
fn our_models_read_back_and_their_controllers_fit_both_forms() {
    let scratch = Scratch::new();
    let specs = files_under(&scratch.path("specs")).into_iter();
    for file in specs.filter(|file| file.parent().unwrap().ends_with("specs")) {
        let file = format!("specs/{}", file.file_name().unwrap().to_str().unwrap());
        let text = scratch.run(&format!("convert {file} --to cif")).exits(0).stdout;
        assert_eq!(scratch.write("m.cif", text).size("m.cif"), scratch.size(&file), "{file}");
    }
    for file in ["specs/transfer_line.slm", "specs/cat_and_mouse.slm", "fixtures/cif/cell.cif"] {
        scratch.run(&format!("convert {file} -o m.cif")).exits(0);
        scratch.run(&format!("localize {file} --fast --marking monitor -o out --to cif")).exits(0);
        scratch.run(&format!("synth {file} -o sup.cif")).exits(0);
        let controllers = scratch.read("out/controllers.cif");
        assert!(controllers.starts_with("group LOC_") && !controllers.contains("controllable"));
        scratch.write("both.cif", "import \"m.cif\", \"out/controllers.cif\";");
        for given in ["out/controllers.cif", "sup.cif", "both.cif"] {
            scratch.run(&format!("certify {file} {given}")).exits(0);
            scratch.run(&format!("certify m.cif {given}")).exits(0);
        }
        scratch.run("certify both.cif").exits(0);
    }
}

#[test]
fn a_wrong_controller_is_refuted_and_a_misspelt_one_refused() {
    let scratch = Scratch::new();
    let with = |event: &str| {
        let text = format!(
            "group LOC_cell_first: supervisor c: location: initial; marked; edge {event}; end end"
        );
        scratch.write("c.cif", text).run("certify fixtures/cif/cell.cif c.cif")
    };
    with("cell.first.start").exits(1);
    with("cell.first.stat").exits(2).says("did you mean `cell.first.start`");
}

#[test]
fn names_that_cif_cannot_spell_or_would_confuse_are_changed() {
    let text = r#"
        plant edge {
            controllable 1, e1, "a b", edge, "edge.x", idle, "größe"
            var x in -3..3 initial 0
            var hue in [red, idle, "dark red"] initial red
            initial idle; marked *
            idle -> "2" on 1 when x > -3 do x := x - 1
            "2" -> idle on e1, idle when x / 2 > -2 and x % 2 == 1 do hue := "dark red"
            "2" -> end on "a b", edge, "edge.x", "größe" when x / (x - 1) == 1
            end -> idle on e1 do x := -3
        }
        plant "edge.inner" { controllable go; var hue in [green, red] initial red; initial 0; marked 0; 0 -> 0 on go do hue := green }
    "#;
    let model = Model::parse(text).unwrap_or_else(|error| panic!("{error}"));
    let cif = written(&model);
    assert!(cif.is_ascii() && cif.contains("plant $edge:"), "{cif}");
    assert_eq!(size(&Model::parse(&cif).unwrap_or_else(|error| panic!("{error}"))), size(&model));
    assert!(size(&model).0 > 6);
}

#[test]
fn a_controller_that_needs_an_event_that_cif_lacks_is_refused() {
    let scratch = Scratch::new();
    let text = "input bool b;\nplant p:\n controllable e; location: initial; marked; edge e; end requirement p.e needs b;";
    scratch
        .write("m.cif", text)
        .run("synth m.cif -o sup.cif")
        .exits(2)
        .says("the change of an input");
    let text = format!("uncontrollable {CHANNEL} s: Sender(1); t: Sender(2); r: Receiver();");
    scratch.write("m.cif", text).run("synth m.cif -o sup.cif").exits(2).says("`e#2`");
}

/// As CIF's synthesis leaves it: the plants, the requirements as supervisors, and one more.
const SYNTHESIZED: &str = "enum Mode = slow, fast; input Mode wanted;
    plant p: controllable up, down; disc int[0..3] x; location: initial; marked;
      edge up do x := x + 1; edge down do x := x - 1; end
    KIND r: disc int[1..3] credit in any; disc Mode last; location a: initial; marked;
      edge p.up when credit > 1 do last := wanted goto b;
      location b: edge p.down when last = fast or credit = 2 goto a; end
    KIND invariant p.down needs p.x > 0;";

#[test]
fn supervisors_with_variables_load_and_are_written_again() {
    let scratch = Scratch::new();
    scratch.write("m.cif", SYNTHESIZED.replace("KIND", "requirement"));
    let more = "supervisor sup: alphabet p.up; location: initial r.credit > 0; marked;
        edge p.up when r.credit = 2 or wanted = fast; end";
    scratch.write("out.cif", SYNTHESIZED.replace("KIND", "supervisor") + more);
    scratch.run("convert m.cif --controllers out.cif -o once.cif").exits(0);
    let once = scratch.read("once.cif");
    for part in ["group SUP:", "credit = r.credit;", "supervisor p.up needs", "wanted = fast"] {
        assert!(once.contains(part), "expected `{part}` in\n{once}");
    }
    scratch.run("convert m.cif --controllers once.cif -o twice.cif").exits(0);
    scratch.write("c.cif", "group LOC_p: supervisor p.up needs wanted = slow; end");
    scratch.run("convert m.cif --controllers c.cif -o again.cif").exits(0);
    assert!(scratch.read("again.cif").contains("supervisor p.up needs wanted = slow;"));
    // As requirements, the controllers must change nothing: they are SUP, and track what it has.
    scratch.write(
        "loop.cif",
        format!("import \"m.cif\";\n{}", once.replace("supervisor", "requirement")),
    );
    assert_eq!(scratch.size("loop.cif"), scratch.size("m.cif"));
}

#[test]
fn random_models_with_variables_read_back() {
    for seed in 0..300 {
        let (system, sup) = sample(seed);
        let text = written(&Model::parse(system.text()).unwrap());
        let model =
            Model::parse(&text).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        assert_eq!(size(&model), sup.size(), "seed {seed}\n{}\n{text}", system.text());
    }
}

#[test]
fn the_baseline_counts_the_same_states_in_random_models() {
    const TEST: &str = "CIF against the baseline";
    let Some(baseline) = shared("baseline", TEST) else { return };
    let Some(python) = python_with("dd.cudd", TEST) else { return };
    let (scratch, mut compared) = (Scratch::new(), 0);
    for (seed, (system, sup)) in (0..80).map(|seed| (seed, sample(seed))) {
        let text = written(&Model::parse(system.text()).unwrap());
        // Where an assumption excludes one outcome, the baseline drops the event's other outcomes too.
        let assumes = |line: &str| line.starts_with("plant invariant") && !line.contains(" needs ");
        if text.lines().any(assumes) && system.automata.iter().any(|it| !it.outcomes.is_empty()) {
            continue;
        }
        scratch.write("m.cif", &text);
        let mut command = Command::new(&python);
        command.arg("-B").arg(format!("{baseline}/symbolic.py")).arg(scratch.path("m.cif"));
        let output = command.output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        // It has no meaning for a divisor that can be zero.
        if !complaint.contains("ZeroDivisionError") {
            let json: serde_json::Value = serde_json::from_slice(&output.stdout)
                .unwrap_or_else(|_| panic!("seed {seed}: {complaint}\n{text}"));
            assert_eq!(number(&json["states"]), sup.size().0, "seed {seed}\n{text}");
            compared += 1;
        }
    }
    assert!(compared >= 50, "only {compared} were compared");
}

#[test]
fn what_cifs_type_checker_would_reject_is_rewritten_or_refused() {
    let scratch = Scratch::new();
    let convert = |file: &str| scratch.run(&format!("convert {file} -o m.cif"));
    convert("fixtures/faults/square.slm").exits(2).says("0..2500000000").says("square.slm:7");
    assert!(!scratch.path("m.cif").exists());
    for (name, part) in [
        ("out_of_range", "level := if true: level + 4 else 0 end;"),
        ("zero_divisor", "x div if true: 0 else 1 end > 1"),
    ] {
        let file = format!("fixtures/faults/{name}.slm");
        convert(&file).exits(0);
        assert!(scratch.read("m.cif").contains(part), "{}", scratch.read("m.cif"));
        assert_eq!(scratch.size("m.cif"), scratch.size(&file));
    }
    // The last two fit by suploc's own bounds, and not as they are written in CIF.
    for (value, code) in [
        ("x * 1000000000", 0),
        ("x * 1000000000 + 1000000000 - 1000000000", 2),
        ("(x + 2) % 100000 * 100000", 2),
        ("x * 1000000000 / 7", 2),
    ] {
        let text = format!(
            "plant T {{ controllable go; var x in -2..2 initial 0 marked *; on go when {value} > 0 }}"
        );
        scratch.write("m.slm", text);
        convert("m.slm").exits(code);
    }
}
