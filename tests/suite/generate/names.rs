//! Names that are no identifiers, that clash, or that try to end a comment or a string.

use itertools::Itertools;
use serde_json::json;

use super::scans::Plc;
use super::{c, plcopen};
use crate::support::{Scratch, items};

const AWKWARD: &[&str] = &[
    "int",
    "END_IF",
    "replay",
    "a",
    "A",
    "a_",
    "a__b",
    "a b",
    "a_v2",
    "a_init",
    "a_H",
    "7",
    "_",
    "机器",
    "größe",
    "../up",
    "x */ y /* z",
    "x *) y (* z",
    "what??/",
    "ends\\",
    "%s\"'",
    "]]><b>&amp;",
    "{pragma",
    "// slash",
    "\u{202E}back",
];

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// A ring of machines that take turns. Each name is that of a plant, an event and a state.
fn ring() -> (Scratch, usize) {
    let long = [format!("{}1{0}", "n".repeat(2500)), format!("{}2{0}", "n".repeat(2500))];
    let names =
        AWKWARD.iter().copied().chain(long.iter().map(String::as_str)).map(quoted).collect_vec();
    let (mut model, mut controllers) = (String::new(), String::new());
    for (index, (before, name)) in names.iter().circular_tuple_windows().enumerate() {
        model += &format!(
            "plant {name} {{ controllable {name}; initial s; marked s; s -> s on {name} }}\n"
        );
        let start = if index == 0 { name } else { "wait" };
        let body = format!(
            "initial {start}; marked *; wait -> {name} on {before}; {name} -> wait on {name}"
        );
        model += &format!("spec S{index} {{ {body} }}\n");
        // Every other one is factored, and has the name as that of a variable too.
        let extra = if index % 2 == 0 {
            String::new()
        } else {
            format!("var {before} in bool initial true;")
        };
        controllers += &format!(
            "controller {name} for {name} {{ {extra} {body}; {name} -> {name} on {before} }}\n"
        );
    }
    let scratch = Scratch::new();
    scratch.write("m.slm", model).write("c.slm", controllers);
    (scratch, names.len())
}

#[test]
fn any_name_makes_c_that_compiles_and_runs() {
    let (scratch, count) = ring();
    let result = scratch.json("generate m.slm c.slm --language c -o out");
    let names =
        items(&result["units"]).iter().map(|unit| unit["name"].as_str().unwrap()).collect_vec();
    assert_eq!(names.iter().map(|name| name.to_lowercase()).unique().count(), count);
    assert!(names.iter().all(|name| name.len() + "_allows".len() <= 63), "{names:?}");
    for kept in ["LOC_int", "LOC_a", "LOC_a_v2", "LOC_grosse"] {
        assert!(names.contains(&kept), "{names:?}");
    }
    assert_eq!(c::files(&scratch, "out", "h").len(), count);
    c::decides_as_sup(&scratch, "m.slm", "out", 100).inspect(|&(taken, _)| assert_eq!(taken, 100));
}

#[test]
fn any_name_makes_structured_text_that_parses() {
    let (scratch, count) = ring();
    if let Some(mut plc) = Plc::new(&scratch, "m.slm c.slm") {
        let outputs = plc.scan(&json!({"req_END_IF": true}));
        assert_eq!(outputs.len(), count);
        assert!(outputs[0]["do_END_IF"] == true && outputs[1]["may_replay"] == true, "{outputs:?}");
    }
    plcopen::check(&scratch);
}
