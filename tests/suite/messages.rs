//! Common slips, and whether the message leads to the mend.

use crate::support::{Run, Scratch, items, strings};

const DOOR: &str = "plant Door { controllable open, close; initial shut; marked shut
    shut -> opened on open; opened -> shut on close }\n";
const INPUT: &str = "input blocked in bool initial false\n";

fn check(text: &str) -> Run {
    Scratch::new().write("m.slm", text).run("check m.slm")
}

#[test]
fn the_message_names_the_mend() {
    let scratch = Scratch::new();
    for (file, message) in [
        ("implies", "write `not A or B`"),
        ("state_compare", "did you mean `Door.shut`?"),
        ("template_twice", " 7 │ plant B = T(go1)"),
        ("wrong_suggestion", "did you mean `lower` or `lowered`?"),
    ] {
        scratch.run(&format!("check fixtures/messages/{file}.slm")).exits(2).says(message);
    }
}

#[test]
fn the_operators_of_other_languages_are_translated() {
    for (operator, help) in [
        ("=>", "`not A or B`"),
        ("->", "`not A or B`"),
        ("⇒", "`not A or B`"),
        ("implies", "`not A or B`"),
        ("<=>", "`(A) == (B)`"),
        ("<->", "`(A) == (B)`"),
        ("xor", "`(A) != (B)`"),
        ("<>", "the comparisons are"),
        ("&&", "`and`, `or` and `not`"),
        ("=", "a comparison is written `==`"),
    ] {
        let condition = format!("Door.opened {operator} blocked");
        for line in [
            format!("require {condition}"),
            format!("require close needs ({condition})"),
            format!("define d = {condition}"),
            format!("spec S {{ marked *; on close when {condition} }}"),
        ] {
            check(&format!("{DOOR}{INPUT}{line}")).exits(2).says(help);
        }
    }
    let arrow = check("plant P { controllable a; initial 0; marked *; 0 -> 1 -> 2 on a }").exits(2);
    assert!(!arrow.stderr.contains("implies"), "{arrow}");
}

#[test]
fn a_state_without_its_dot_is_explained() {
    for (condition, help) in [
        ("shut == Door", "did you mean `Door.shut`?"),
        ("Door != shut", "did you mean `not Door.shut`?"),
        ("shut", "did you mean `Door.shut`?"),
        ("Door", "`Door` is an automaton"),
    ] {
        check(&format!("{DOOR}{INPUT}require open needs {condition}")).exits(2).says(help);
    }
    // With no variable in the file, the two words are mere names.
    (check(&format!("{DOOR}require open needs Door == shut")).exits(0))
        .says("is always false")
        .says("did you mean `Door.shut`?");
    let in_loop = check(&format!("{DOOR}for p in [Door] {{ require open needs p != shut }}"));
    assert_eq!(in_loop.exits(0).stderr, "");
}

#[test]
fn a_slip_in_the_use_of_a_template_points_at_that_use() {
    let padding = "\n".repeat(5);
    for (template, uses) in [
        ("T(i) { controllable go[i]; initial s; marked s; on go[i] }", "plant B = T(1)"),
        (
            "T(e) { controllable go[e]; initial s; marked s; on go[e]; if e != 1 { on e } }",
            "plant B = T(2)",
        ),
        (
            "T(n) { controllable go[n]; initial s; marked s; on go[n]; let k = 1 / (n - 2) }",
            "plant B = T(2)",
        ),
    ] {
        let text = format!("template {template}{padding}plant A = T(1){padding}{uses}");
        check(&text).exits(2).says(&format!("11 │ {uses}"));
    }
    check("for i in 1..2 { plant P[i] { controllable go; initial s; marked s; on go } }")
        .exits(2)
        .says("read for `P[1]`, and again for `P[2]`");
}

#[test]
fn an_input_needs_a_value_in_the_simulator() {
    let (scratch, line) = (Scratch::new(), "simulate fixtures/messages/lift.slm");
    for (flags, code, message) in [
        ("--events overload", 2, "write one of `overload=false`, `overload=true`"),
        ("--events overload~Motor", 2, "`overload` needs a value"),
        ("--why overload", 2, "`overload` needs a value"),
        ("--events overload=3", 2, "`overload` has no such value"),
        ("--events overload=false", 1, "has that value already"),
        ("--events overload=true", 0, "go_up by LOC_Motor"),
    ] {
        scratch.run(&format!("{line} {flags}")).exits(code).says(message);
    }
}

#[test]
fn json_has_every_warning_of_standard_error() {
    let scratch = Scratch::new();
    let model = scratch.read("fixtures/messages/json_warn.slm");
    let more = "never A hears b\nplant Z { controllable unused; initial 0; marked * }
                controller D for A { initial 0; marked *; 0 -> 1 on b; 1 -> 1 on b }";
    for (text, expected) in [(model.clone(), 1), (model + more, 3)] {
        let run = scratch.write("m.slm", text).run("certify m.slm --json").exits(0);
        let warnings = &run.json()["warnings"];
        assert_eq!(
            [items(warnings).len(), run.stderr.matches("warning:").count()],
            [expected; 2],
            "{run}"
        );
        assert!(
            items(warnings).iter().all(|it| run.stderr.contains(it["message"].as_str().unwrap()))
        );
        let guard = items(warnings).iter().find(|it| it["controller"] == "C").unwrap();
        assert_eq!(strings(&guard["disables"]), ["b"]);
    }
    scratch.write("m.slm", format!("{DOOR}expect reduced states = 1"));
    let run = scratch.run("check m.slm --engine symbolic --max-states 1 --json").exits(3);
    assert_eq!(strings(&run.json()["warnings"]), ["an expectation is undecided"], "{run}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_simulators_work_and_ends_its_prompt() {
    use std::io::Read;

    let interrupt = |mut child: std::process::Child| {
        let _open = child.stdin.take();
        let signal = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
        child.wait_with_output().unwrap()
    };
    let scratch = Scratch::new();
    let endless = "simulate specs/line.slm --set N=30 --set SIZE=3 --engine explicit";
    let child = scratch.command(endless).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_secs(2));
    let output = interrupt(child);
    assert_eq!(output.status.code(), Some(3), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("undecided: interrupted while"));

    let mut child = scratch.command("simulate specs/transfer_line.slm").spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(interrupt(child).status.code(), Some(130));
}
