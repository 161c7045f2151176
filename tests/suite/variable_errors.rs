//! Type errors, range slips and limits, each with its message and its place.

use crate::support::Scratch;

const PLANT: &str = "enum Hue = red, green; input i in bool
plant P { controllable c; uncontrollable u; initial s; marked *; states t
var n in 0..3 initial 0; var b in bool initial false; var h in Hue initial red
";

/// `line` stands in the plant, or after it if it starts with `}`. The report must point at `^`.
#[track_caller]
fn check(line: &str, code: i32, message: &str) {
    let (column, end) =
        (line.find('^').unwrap() + 1, if line.starts_with('}') { "" } else { "\n}" });
    let scratch = Scratch::new();
    scratch.write("m.slm", format!("{PLANT}{}{end}", line.replacen('^', "", 1)));
    scratch.run("check m.slm").exits(code).says(message).says(&format!("m.slm:4:{column}]"));
}

#[test]
fn type_errors_name_their_place_and_cause() {
    for (line, message) in [
        ("on c when ^n", "expected a condition"),
        ("on c when ^h", "expected a condition"),
        ("on c when ^b + 1 > 0", "expected a number"),
        ("on c when ^h < green", "expected a number"),
        ("on c when ^h == b", "a name cannot be compared with a condition"),
        ("on c when ^m > 0", "`m` is not defined"),
        ("on c when h == ^gren", "did you mean `green`?"),
        ("on c when P.^x", "`P` has no state or variable `x`"),
        ("on c when ^Q.x", "there is no plant or spec `Q`"),
        ("on c when ^n ^ 2 > 0", "`^` takes only constants"),
        ("on c when n > ^[1, 2]", "expected one value"),
        ("on c do n := ^b", "expected a number in 0..3, for `P.n`"),
        ("on c do b := ^1", "expected true or false, for `P.b`"),
        ("on c do h := ^n", "expected one of red, green"),
        ("on c do h := ^blue", "`P.h` cannot be `blue`"),
        ("on c do n := if b then ^b else 1", "expected a number"),
        ("on c do h := if b then ^1 else red", "expected a name, as in the last case"),
        ("on c do ^m := 1", "`P` has no variable `m`"),
        ("on c do n := 1, ^n := 2", "assigned twice"),
        ("input j in bool; on c do ^j := true", "only the environment changes"),
        ("on c do n ^= 1", "an update is written `NAME := VALUE`"),
        ("^var x in bool", "needs an initial value"),
        ("var x in ^Hu initial 0", "did you mean `Hue`?"),
        ("var x in ^[1, 3] initial 1", "numbers with no gap"),
        ("var ^x in 3..1 initial 1", "has no values"),
        ("var ^x in [a, a] initial a", "has a value twice"),
        ("var x in 0..1 initial ^2", "cannot start with this value"),
        ("var x in 0..1 initial ^[]", "expected a value"),
        ("if ^P.s { }", "`if` cannot ask about states"),
        ("} ; ^var x in bool initial true", "cannot stand here"),
        ("} ; define d = not ^d", "defined in terms of itself"),
        ("} ; controller K { var ^k in bool initial *; marked * }", "has one initial value"),
        ("} ; controller K { initial a, ^b; marked * }", "has one initial state"),
    ] {
        check(line, 2, message);
    }
}

#[test]
fn clashes_show_both_places() {
    let scratch = Scratch::new();
    for (line, message) in [
        ("var n in bool initial true }", "`P.n` is defined twice"),
        ("var t in bool initial true }", "`P.t` is defined twice"),
        ("} ; define i = true", "`i` is defined twice"),
        ("} ; enum Hue = blue", "`Hue` is defined twice"),
        ("s -> s on c when n > 0; s -> t on c when n < 2 }", "only an uncontrollable event"),
        ("s -> s on u when n > 0; s -> t on u when n < 2 }", "allow it with `outcomes u`"),
    ] {
        scratch
            .write("m.slm", format!("{PLANT}{line}"))
            .run("check m.slm")
            .exits(2)
            .says(message)
            .says(line);
    }
    scratch
        .write("rules.slm", "forbid mode == slow")
        .write("parts.slm", format!("{PLANT}}}\ninput mode in [slow, fast]"));
    scratch.write("m.slm", "include \"rules.slm\"; include \"parts.slm\"");
    scratch.run("check m.slm").exits(2).says("`mode` is compared before its file is read");
}

#[test]
fn range_slips_get_a_warning() {
    check("on u; on c do n := ^n + 4", 0, "always takes `n` out of its range 0..3");
    check("on u; on c when ^n == 7", 0, "can never be equal");
    check("on u; var g in [x, y] initial x; on c when ^g == red", 0, "no value in common");
}

#[test]
fn limits_are_refused_by_name() {
    let scratch = Scratch::new();
    let chain = |length: usize, body: &str| {
        format!("}}\ndefine d[0] = i\nfor k in 1..{length} {{ define d[k] = {body} }}")
    };
    for (lines, message) in [
        ("var x in 0..65536 initial 0 }".to_owned(), "limit of 65536 values"),
        ("var x in 2 ^ 61..2 ^ 61 initial * }".into(), "limit of 2^61"),
        ("on c when n * 2 ^ 61 > 0 }".into(), "limit of 2^62"),
        ("var x[1..20000] in bool initial true }".into(), "limit of 20000 automata and variables"),
        ("input x in 0..65535 initial 0 }".into(), "limit of 65000 events"),
        ("for k in 0..2000 { on c when n == k } }".into(), "limit of 2000 transitions"),
        (chain(300, "not d[k - 1]"), "limit of 200"),
        (chain(40, "d[k - 1] or d[k - 1]"), "limit of 1000000 parts"),
    ] {
        scratch.write("m.slm", format!("{PLANT}{lines}")).run("check m.slm").exits(2).says(message);
    }
}
