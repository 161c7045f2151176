//! Each form of the language for variables, on a model small enough to count by hand.

use crate::support::{Scratch, items, strings};

const COUNTER: &str = "plant C {
    controllable up, down
    var n in 0..3 initial 0 marked *
    on up do n += 1
    on down do n -= 1
}
";

/// The size of SUP, which the written model must have too.
#[track_caller]
fn size(text: &str) -> (usize, usize) {
    let scratch = Scratch::new();
    scratch.write("m.slm", text).run("convert m.slm -o written.slm").exits(0);
    assert_eq!(scratch.size("m.slm"), scratch.size("written.slm"), "{text}");
    scratch.size("m.slm")
}

#[test]
fn each_rule_has_its_meaning() {
    for (lines, expected) in [
        ("", (4, 6)),
        ("forbid C.n == 3", (3, 4)),
        ("require C.n < 2", (2, 2)),
        ("assume C.n < 2", (2, 2)),
        ("require down needs C.n == 3", (4, 4)),
        ("assume up, down needs C.n != 2", (3, 3)),
        ("marked when C.n == 0; require down needs C.n < 2", (2, 2)),
        ("initial when C.n > 0", (0, 0)),
        ("define full = twice == 4; define twice = 2 * C.n; forbid full", (2, 2)),
        ("require (if C.n == 0 then 1 else if C.n == 1 then 2 else 9) < 5", (2, 2)),
        ("require 4 / (2 - C.n) > 0", (2, 2)),
        ("require C.n == 2 or 4 / (2 - C.n) > 0", (3, 4)),
        ("require (0 - C.n) % 3 != 1 and -C.n / 2 > -2", (2, 2)),
        ("forbid 1 / (2 - C.n) > 5 and 1 == 2", (2, 2)),
        ("require up needs ready; input ready in bool", (8, 9)),
        ("forbid mode == slow and C.n > 1; input mode in [slow, fast] initial fast", (4, 4)),
        (
            "enum E = a, b, c; define e = if C.n > 1 then a else b; require e != c and e != a",
            (2, 2),
        ),
        ("spec S { var k in 0..2 initial 0 marked *; on up do k += 1 }", (6, 6)),
        ("spec S { follow up; initial a; marked *; a -> b on up when C.n == 1 }", (6, 9)),
    ] {
        assert_eq!(size(&format!("{COUNTER}{lines}")), expected, "{lines}");
    }
}

#[test]
fn each_line_of_an_automaton_has_its_meaning() {
    for (body, expected) in [
        ("var x in -1..1 initial *", (3, 0)),
        ("var x in 0..9 initial 1, 4..6", (4, 0)),
        ("var x, y in bool initial *; initial when x != y", (2, 0)),
        ("var x in 0..2 initial 1, 2; initial when x == 0", (0, 0)),
        ("var x in 0..2 initial *; var y in 0..4 initial 2 * x", (3, 0)),
        ("var x[1..3] in bool initial *", (8, 0)),
        ("var x in 0..1 initial 0; var y in 0..1 initial 1; on c do x := y, y := x", (2, 2)),
        ("var x in [a, b] initial a; on c when x == a do x := b", (2, 1)),
        ("var x in 0..2 initial 0; on u do x += 1", (0, 0)),
        ("var x in 0..2 initial 0; on u when x < 2 do x += 1", (3, 2)),
        ("var x in 0..2 initial 0; on u do x += 1; assume x < 2", (2, 1)),
        ("var x in 0..2 initial 2; on u do x += 1; assume x == 2", (0, 0)),
        ("var x in 0..1 initial *; on u when 0 / x == 0", (1, 1)),
        ("var x in 0..1 initial *; on c do x := 0 * (1 / x)", (2, 1)),
        ("var x in 0..2 initial *; on c when 2 / x == 1; on c when 2 / x != 1 do x := 0", (3, 2)),
        ("initial s, t; s -> v on c", (3, 1)),
        ("initial s; states t; s -> v on c; on u", (2, 3)),
        ("outcomes u; initial s; s -> t on u; s -> v on u", (3, 1)),
        ("outcomes u; initial s; forbidden v; s -> t on u; s -> v on u", (0, 0)),
        ("outcomes u; initial s; assume not P.v; s -> t on u; s -> v on u", (2, 1)),
        ("input i in 0..2; on c when i == 1", (3, 1)),
    ] {
        let text = format!("plant P {{ controllable c; uncontrollable u; marked *; {body} }}");
        assert_eq!(size(&text), expected, "{body}");
    }
}

#[test]
fn the_new_words_are_not_reserved() {
    let words =
        "var input enum define when do follow outcomes states assume import then if bool true";
    for word in words.split(' ') {
        let text = format!(
            "plant {word} {{ controllable {word}, e; initial {word}; marked {word}
             {word} -> s on {word}; s -> {word} on e; s -> s on {word} }}
             require {word} needs {word}.{word}"
        );
        assert_eq!(size(&text), (2, 2), "{word}");
    }
    let text = "param if = 3; plant P { controllable e[if - 1], f[if -if]; initial 0; marked 0 }";
    let events = Scratch::new().write("m.slm", text).json("check m.slm");
    assert_eq!(strings(&events["events"]), ["e[2]", "f[0]"]);
    for rule in ["if - 1 == then", "99999999999999999999 != x"] {
        let plant = "plant P { controllable e; initial s; marked *; s -> t on e }";
        assert_eq!(
            size(&format!("{plant}; let if = 2; let then = 1; forbid {rule} and P.t")),
            (1, 0)
        );
    }
    for opening in ["if[", "if -[", "if or -["] {
        let text = format!("let x = {}1{} + then + else", opening.repeat(60), "]".repeat(60));
        assert!(suploc::Model::parse(text).is_err());
    }
}

#[test]
fn plants_are_grouped_by_pattern_and_by_depth() {
    let scratch = Scratch::new();
    let plant = |name| {
        format!("plant \"{name}\" {{ controllable \"{name}.go\"; on \"{name}.go\"; marked * }}\n")
    };
    let plants = ["a.x.1", "a.x.2", "a.y", "b.x", "c"].map(plant).concat();
    let agents = |lines: &str, flags: &str| {
        let result = scratch
            .write("m.slm", format!("{plants}{lines}"))
            .json(&format!("localize m.slm {flags}"));
        let names = items(&result["controllers"]).iter().map(|it| it["agent"].as_str().unwrap());
        names.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(agents("agent A = a", ""), "A b.x c");
    assert_eq!(agents("agent X = \"*.x*\", c", ""), "X a.y");
    assert_eq!(agents("", "--group 'X=a.x,b*'"), "X a.y c");
    assert_eq!(agents("", "--group-depth 1"), "a b c");
    assert_eq!(agents("agent Y = a.y", "--group-depth 2"), "a.x Y b.x c");
    scratch.run("check m.slm --group 'Z=z*'").exits(2).says("there is no plant `z*`");
    scratch.run("check m.slm --group 'Z=a*'").exits(2).says("`a.y` is put in an agent twice");
}

#[test]
fn a_whole_model_can_be_imported_and_added_to() {
    let scratch = Scratch::new();
    let import = "import \"fixtures/faults/state_guard.wmod\"\n";
    scratch.write(
        "m.slm",
        format!("{import}agent All = Oven, Packer\nforbid Oven.w and Packer.w\nexpect states = 3"),
    );
    assert_eq!(scratch.json("localize m.slm")["controllers"][0]["agent"], "All");
    scratch.run("check m.slm").exits(0);
    for (file, cause) in [
        ("specs/lock.slm", "use `include"),
        ("fixtures/formats/classic.gen", "holds one automaton"),
    ] {
        scratch
            .write("m.slm", format!("import \"{file}\""))
            .run("check m.slm")
            .exits(2)
            .says(cause)
            .says("m.slm:1:8");
    }
}

#[test]
fn controllers_with_variables_load_and_are_written_back() {
    let scratch = Scratch::new();
    let controller = "controller K for C { var k in 0..2 initial 0 marked *; on up do k += 1; on down when k > 0 do k -= 1 }";
    let written =
        scratch.write("m.slm", format!("{COUNTER}{controller}")).run("convert m.slm").exits(0);
    let written = written.says("controller K for C").says("require up needs").stdout;
    assert_eq!(scratch.write("m.slm", written).size("m.slm"), (4, 6));
}

#[test]
fn a_certificate_is_for_these_guards_updates_and_initial_values() {
    let scratch = Scratch::new();
    let text =
        format!("{}require up needs C.n < 2", COUNTER.replace("on down", "on down when n > 0"));
    scratch.write("m.slm", &text).run("localize m.slm -o out").exits(0);
    for (from, to, code) in [
        ("n > 0", "n  >  0", 0),
        ("n > 0", "n > 1", 1),
        ("n -= 1", "n := 0", 1),
        ("initial 0", "initial 1", 1),
        ("marked *", "marked 0", 1),
        ("0..3", "0..4", 1),
        ("C.n < 2", "C.n < 3", 1),
    ] {
        scratch
            .write("m.slm", text.replace(from, to))
            .run("verify m.slm out/certificate.json")
            .exits(code);
    }
}
