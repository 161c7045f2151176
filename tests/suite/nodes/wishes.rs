//! Pins, sizes and urgent signals: by flag, in the model and in a table.

use serde_json::Value;

use super::CROSSING;
use crate::support::{Run, Scratch, items, strings};

/// The crossing with more lines.
fn distribute(lines: &str, flags: &str) -> Run {
    let scratch = Scratch::new();
    scratch.write("m.slm", scratch.read(CROSSING) + lines).run(&format!("distribute m.slm {flags}"))
}

fn layout(result: &Value) -> String {
    let node = |it: &Value| {
        let members = [strings(&it["agents"]), strings(&it["inputs"])].concat();
        format!("{}: {}", it["name"].as_str().unwrap(), members.join(" "))
    };
    items(&result["nodes"]).iter().map(node).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn places(lines: &str, flags: &str, expected: &str) {
    assert_eq!(layout(&distribute(lines, &format!("{flags} --json")).exits(0).json()), expected);
}

#[test]
fn flags_and_lines_say_the_same() {
    places("", "--nodes 2", "N1: A Horn; B: B stop");
    for (line, flags, expected) in [
        ("pin B, Horn to Yard", "--pin Yard=B,Horn", "Yard: B Horn stop; A: A"),
        ("pin B to A", "--pin A=B", "A: A B stop; Horn: Horn"),
        ("pin stop to Horn", "--pin Horn=stop", "A: A; B: B; Horn: Horn stop"),
        ("agent Cab = Horn, stop", "--group Cab=Horn,stop", "A: A; B: B; Cab: Cab stop"),
    ] {
        places(line, "", expected);
        places("", flags, expected);
    }
    places("urgent b_in", "--nodes 2", "N1: A B stop; Horn: Horn");
    places("", "--nodes 2 --urgent b_in", "N1: A B stop; Horn: Horn");
    places("pin A to Big; node size 1..1 for Big", "--nodes 2", "Big: A; N1: B Horn stop");
    places("pin A to Big", "--nodes 2 --node-size Big=1..1", "Big: A; N1: B Horn stop");
    places("pin Horn to X", "--pin Y=Horn", "Y: Horn; A: A; B: B stop");
}

#[test]
fn what_an_agent_may_never_hear_steers_the_placement() {
    places("never B hears a_out", "--nodes 2", "N1: A B stop; Horn: Horn");
    distribute("", "--never-hear B=a_out --pin B=stop")
        .exits(1)
        .says("No controller for B can do without a_out");
    distribute("never B hears a_out; never Horn hears a_out", "--nodes 2")
        .exits(1)
        .says("No placement with 1 to 3 plants on a node keeps");
}

#[test]
fn impossible_wishes_get_their_reason() {
    for (flags, reason) in [
        ("--nodes 4", "4 nodes are too many for 3 agents."),
        ("--nodes 3 --urgent a_out", "which urgent signals tie into 2 groups"),
        ("--urgent a_out", "must share a node: a_out is urgent and conflicts with sound"),
        (
            "--nodes 2 --pin X=B --pin Y=Horn --urgent a_out,b_in",
            "b_in is urgent and conflicts with a_in, and a_out is urgent",
        ),
        ("--nodes 1 --pin X=A --pin Y=B", "The wishes name 2 nodes, X, Y, but there may be only 1"),
        ("--nodes 2 --node-size 1..1", "at most 2 plants together, and there are 3"),
        ("--nodes 2 --node-size 2..3", "at least 4 plants together"),
        ("--pin X=A,B --node-size X=1..1", "2 plants must be on X, which may have at most 1"),
    ] {
        distribute("", flags).exits(1).says(reason);
        assert!(distribute("", &format!("{flags} --json")).exits(1).json()["reason"].is_string());
    }
}

#[test]
fn slips_get_their_place() {
    for (line, flags, cause) in [
        ("pin Hron to X", "", "did you mean `Horn`?"),
        ("pin A to X; pin A to Y", "", "`A` is pinned to both `X` and `Y`"),
        ("pin A", "", "pin AGENT, … to NODE"),
        ("node size 3..2", "", "no node can have from 3 to 2 plants"),
        ("node size 1..2; node size 1..3", "", "given twice"),
        ("urgent a_otu", "", "did you mean `a_out`?"),
        ("agent X = stop", "", "an agent needs a plant"),
        ("", "--nodes 0", "at least one node"),
        ("", "--pin X=", "nothing is pinned to `X`"),
        ("", "--node-size X=1..2", "a size is given for `X`, which is no node"),
        ("", "--node-size 2", "such as 2..10"),
    ] {
        distribute(line, flags).exits(2).says(cause);
    }
}

#[test]
fn the_lines_survive_conversion_and_leave_the_fingerprint_alone() {
    let scratch = Scratch::new();
    let lines =
        "pin A to \"Big one\"\nnode size 1..2\nnode size 1..1 for \"Big one\"\nurgent stop\n";
    scratch
        .write("m.slm", scratch.read(CROSSING) + lines)
        .run("convert m.slm -o copy.slm")
        .exits(0);
    assert!(scratch.read("copy.slm").contains(lines));
    scratch.run("verify m.slm fixtures/format_4/crossing.json").exits(0);
    scratch.run("convert m.slm -o m.cif").exits(0).says("`urgent` lines are lost");
    scratch.write("c.slm", "pin B to X\nsupervisor S { initial 0; marked * }");
    scratch.run("certify m.slm c.slm").exits(2).says("the model does not say this");
}

#[test]
fn an_initial_value_has_no_link_to_bar_or_to_explain() {
    let open = "input key in bool\n";
    distribute(open, "--never-hear B=start:key").exits(2).says("cannot be kept from a node");
    distribute(open, "--why start:key").exits(2).says("is an initial value");
    distribute(open, "--urgent start:key").exits(2).says("cannot be urgent");
}

#[test]
fn an_input_with_an_agents_name_keeps_its_node() {
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        scratch.read(CROSSING) + "input Cab in bool initial false; agent Cab = Horn",
    );
    let first = scratch.json("distribute m.slm --pin B=Cab=true -o out");
    assert!(layout(&first).contains("B: B stop Cab"));
    assert_eq!(
        layout(&scratch.json("distribute m.slm --placement out/placement.csv")),
        layout(&first)
    );
}

#[test]
fn a_placement_survives_a_spreadsheet() {
    let scratch = Scratch::new();
    scratch.write("m.slm", scratch.read(CROSSING) + "pin A, Horn to \"=SUM(1)\"");
    let first = scratch.json("distribute m.slm -o out");
    assert_eq!(
        scratch.read("out/placement.csv"),
        "node,agent\n'=SUM(1),A\n'=SUM(1),Horn\nB,B\nB,stop\n"
    );
    let saved = "\u{FEFF}sep=;\r\nAgent;NODE;note\r\n\r\nA;'=SUM(1);\r\n;;\r\n Horn ;\"'=SUM(1)\";x\r\nstop;B\r\n";
    scratch.write("out/placement.csv", saved);
    let again =
        scratch.run(&format!("distribute {CROSSING} --placement out/placement.csv -o out --json"));
    assert_eq!(
        layout(
            &again.exits(0).says("the column `note` has no effect").says("is left as it is").json()
        ),
        layout(&first)
    );
    assert_eq!(scratch.read("out/placement.csv"), saved);
    for (table, cause) in [
        ("", "p.csv is empty"),
        ("node\nX\n", "there is no column `agent`"),
        ("node,agent\n\nX,\n", "row 3 needs both"),
        ("node,agent\nX,A,B\n", "in row 2, `B` is under no heading"),
        ("node,agent\nX,\"A\nY,B\n", "in row 2, a quote is never closed"),
        ("node\tplant\nX\tC\n", "p.csv:2"),
    ] {
        scratch
            .write("p.csv", table)
            .run(&format!("distribute {CROSSING} --placement p.csv"))
            .exits(2)
            .says(cause);
    }
}
