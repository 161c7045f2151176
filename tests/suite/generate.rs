//! Generated code: compiled or interpreted by other people's tools, and run beside SUP.

mod avr;
pub mod c;
mod names;
pub mod oracle;
pub mod plcopen;
mod scans;
mod strays;

use serde_json::json;
use suploc::{Generated, Language, Model, Options};

use crate::support::{Scratch, files_under, items, strings};

const LINE: &str = "specs/transfer_line.slm";
const ARITHMETIC: &str = "fixtures/code/arithmetic.slm";

#[test]
fn wrong_controllers_are_refused_with_a_witness_and_nothing_is_written() {
    let scratch = Scratch::new();
    let plain = scratch.read("specs/controllers/transfer_line.slm").replace("0..2", "0..1");
    let factored = scratch.read(ARITHMETIC).replace("x % y == 1", "x % y == 2");
    scratch.write("plain.slm", plain).write("factored.slm", factored);
    for files in [format!("{LINE} plain.slm"), format!("{ARITHMETIC} factored.slm")] {
        for language in ["c", "st"] {
            let line = format!("generate {files} --language {language} -o out --json");
            let result = scratch.run(&line).exits(1).json();
            assert_eq!(result["equivalent"], false);
            assert!(!strings(&result["witness"]["events"]).is_empty());
            assert!(!scratch.path("out").exists());
        }
    }
}

#[test]
fn what_cannot_be_generated_is_explained() {
    let scratch = Scratch::new();
    scratch.write("cover.slm", "cover C for M1 { cell 1, 2 }").write("file", "");
    scratch.write("m.slm", "plant P { uncontrollable u; initial a; marked a; a -> b on u }");
    scratch
        .run(&format!("generate {LINE} cover.slm --language c -o out"))
        .exits(2)
        .says("no controllers");
    scratch.run(&format!("generate {LINE} --language c -o file")).exits(2).says("not a folder");
    scratch.run(&format!("generate {LINE} --language ada -o out")).exits(2);
    scratch.run(&format!("generate {LINE} --language c -o out --never-hear M2=5")).exits(1);
    scratch.run("generate m.slm --language st -o out").exits(1).says("The supervisor is empty");
    assert!(!scratch.path("out").exists());
}

#[test]
fn a_header_says_what_to_hear_and_publish_and_what_must_not_be_late() {
    let scratch = Scratch::new();
    let result = scratch
        .json(&format!("generate {LINE} --marking monitor --set B1_SIZE=3 --language c -o out"));
    let unit = &result["units"][1];
    assert_eq!(unit["foreign"], json!(["2", "5", "8"]));
    assert_eq!(unit["must_not_be_late"], json!(["5"]));
    assert_eq!(unit["publishes"], json!([{"to": "TU", "events": ["4"]}]));
    assert_eq!(items(&result["files"]).len(), files_under(&scratch.path("out")).len());
    assert_eq!(items(&result["units"]).len(), 3, "monitors get no unit");
    scratch.run(&format!("localize {LINE} -o found")).exits(0);
    let certificate = scratch.read_json("found/certificate.json");
    let header = scratch.read("out/LOC_M2.h");
    for text in [
        "from transfer_line.slm, B1_SIZE=3.",
        certificate["model"].as_str().unwrap(),
        "from M1: 2\n",
        "from TU: 5, 8\n",
        "to TU: 4\n",
        "Must NOT be late: 5\n",
        "May be late: 2, 8\n",
    ] {
        assert!(header.contains(text), "no `{text}` in {header}");
    }
    let line = format!("generate {LINE} --marking monitor --late M2=5 --language st -o out");
    assert!(!strings(&scratch.json(&line)["units"][1]["must_not_be_late"]).contains(&"5"));
}

#[test]
fn controllers_that_are_not_local_are_generated_with_a_warning() {
    let scratch = Scratch::new();
    scratch.run(&format!("reduce {LINE} --fast -o reduced.slm")).exits(0);
    let run =
        scratch.run(&format!("generate {LINE} reduced.slm --language c -o one --json")).exits(0);
    assert_eq!(
        run.says("belongs to no agent").json()["files"],
        json!(["LOC_SUP.h", "LOC_SUP.c", "replay.c"])
    );
    c::decides_as_sup(&scratch, LINE, "one", 500);

    let swapped = scratch.read("specs/controllers/transfer_line.slm").replace("for TU", "for M1");
    scratch.write("swapped.slm", swapped);
    let run =
        scratch.run(&format!("generate {LINE} swapped.slm --language c -o two --json")).exits(0);
    let units = run.says("LOC_M1 can disable 5").json()["units"].clone();
    assert_eq!(units[0]["vetoes"], json!(["5"]));
    // Such controllers get no verdict.
    assert!(items(&units).iter().all(|unit| unit["must_not_be_late"] == unit["foreign"]));
    c::decides_as_sup(&scratch, LINE, "two", 500);
}

#[test]
fn commands_that_exclude_each_other_in_the_plant_are_warned_of() {
    let scratch = Scratch::new();
    let run = scratch.run("generate fixtures/code/crane.slm --language st -o out --json").exits(0);
    let units = run.says("allows only one: a and then b").json()["units"].clone();
    assert_eq!(
        (&units[0]["conflicts"], &units[1]["conflicts"]),
        (&json!([]), &json!([["a", "b"]]))
    );
    assert!(scratch.read("out/LOC_B.st").contains("a can prevent b"));
    let by_variable = "plant A { controllable a; var x in 0..1 initial 0 marked *; on a do x := 1 }
        plant B { controllable b, c; initial s; marked s; s -> s on b when A.x == 0; s -> s on c when A.x == 1 }";
    let result = scratch.write("m.slm", by_variable).json("generate m.slm --language st -o out");
    assert_eq!(result["units"][1]["conflicts"], json!([["a", "b"]]));
    assert!(
        !scratch.run(&format!("generate {LINE} --language st -o out")).stderr.contains("only one")
    );

    scratch.write("m.slm", scratch.read("fixtures/code/crane.slm") + "agent Both = A, B");
    let Some(mut plc) = scans::Plc::new(&scratch, "m.slm") else { return };
    let blocks = plc.scan(&json!({"req_a": true, "req_b": true}));
    assert!(
        blocks.iter().any(|block| block["do_a"] == true && block["do_b"] == false),
        "{blocks:?}"
    );
}

#[test]
fn a_model_with_variables_gets_guards_in_its_own_words_unless_tables_are_asked_for() {
    let scratch = Scratch::new();
    let text = |flags: &str| {
        let line = format!("generate specs/lock.slm --fast --language st -o out {flags}");
        (scratch.run(&line).exits(0), scratch.read("out/LOC_Head_2.st"))
    };
    assert!(text("").1.contains("v_Chamber_level = 3"));
    assert!(text("--tables").1.contains("on_open_2[v_state]"));
    let (run, listed) = text("--engine explicit");
    assert!(run.stderr.contains("the controllers are tables") && listed.contains("[v_state]"));
    for flags in ["--tables --factored", "--plcopen beremiz"] {
        scratch.run(&format!("generate {LINE} --language c -o out {flags}")).exits(2);
    }
}

#[test]
fn the_library_gives_the_files_that_the_command_writes() {
    let scratch = Scratch::new();
    scratch.run(&format!("generate {LINE} --language st -o out")).exits(0);
    let model = Model::load(scratch.path(LINE), &[]).unwrap();
    let generated = model.generate(None, Language::StructuredText, &Options::default()).unwrap();
    let Generated::Code(code) = generated else { panic!("no code") };
    assert_eq!(code.files().count(), 6);
    code.files().for_each(|(name, text)| assert_eq!(scratch.read(&format!("out/{name}")), text));
}
