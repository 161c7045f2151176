//! Reading CIF: what each construct means, and what is refused.

use std::path::Path;

use suploc::{Model, Options};

use crate::support::{Scratch, files_under, items, shared};

mod writing;

/// `text` after a line that shows it to be CIF.
fn parse(text: &str) -> Result<Model, suploc::Error> {
    Model::parse(format!("group empty:\nend\n{text}"))
}

fn size(model: &Model) -> (usize, usize) {
    let supervisor = model.synthesize(&Options::default()).unwrap();
    (supervisor.states(), supervisor.transitions())
}

#[track_caller]
fn size_of(text: &str) -> (usize, usize) {
    size(&parse(text).unwrap_or_else(|error| panic!("{error}\n{text}")))
}

/// A plant `p` with one location, which is initial and marked.
fn plant(declarations: &str, edges: &str) -> String {
    format!("plant p: {declarations} location: initial; marked; {edges} end ")
}

/// In how many states of `x` in -4..4 the condition holds.
fn count(condition: &str) -> usize {
    size_of(&(plant("disc int[-4..4] x in any;", "") + &format!("initial {condition};"))).0
}

#[test]
fn expressions_have_their_meaning_in_cif() {
    for (condition, expected) in [
        ("p.x div 3 = 0", 5),
        ("p.x div -3 = 1", 2),
        ("p.x mod 3 = -1", 2),
        ("p.x mod -3 = 1", 2),
        ("-7 div 2 = -3 and -7 mod 2 = -1", 9),
        ("4 div p.x < 9", 8),
        ("p.x = 0 or 4 div p.x < 9", 9),
        ("not (4 div p.x = 9 and false)", 8),
        ("p.x > 0 => p.x = 1", 6),
        ("p.x > 0 <=> p.x > 2", 7),
        ("1 + 2 * p.x - 3 = 4", 1),
        ("abs(p.x) = 2 or sign(p.x) = 0", 3),
        ("min(p.x, 1) = max(p.x, -1)", 3),
        ("p.x in {1, 2, 7}", 2),
        ("if p.x < 0, p.x > -3: true elif p.x = 4: true else false end", 3),
        ("switch p.x: case 1: 5 case 2: 5 else 0 end = 5", 2),
        ("switch (p.x > 0, true): case (true, true): true case (false, true): false end", 4),
        ("p.x = floor(sqrt(10.0)) and {1} sub {1, 2} and [1, 5][-1] = size(\"hello\")", 1),
    ] {
        assert_eq!(count(condition), expected, "{condition}");
    }
}

#[test]
fn declarations_and_updates_have_their_meaning_in_cif() {
    let up = "controllable up; disc int[0..3] x, y;";
    for (text, expected) in [
        (plant("disc int[2..5] a; disc int[-5..-2] b;", "") + "initial p.a + p.b = 0;", (1, 0)),
        (plant(up, "edge up do (x, y) := (y + 1, x);"), (7, 6)),
        (plant(up, "edge up do if x < 2: x := x + 1 elif y < 1: y := 1 end;"), (4, 4)),
        (plant("controllable event e; enum E = {a, b}; disc E v;", "edge e do v := b;"), (2, 2)),
        (plant(&format!("{up} invariant x < 2;"), "edge up do x := x + 1;"), (2, 1)),
        (plant(&format!("{up} monitor;"), "edge up when x = 0 do x := 1;"), (2, 2)),
        (plant("controllable a, b; alphabet a, b;", "edge a;") + "plant q: location: initial; marked; edge p.b; end", (1, 1)),
        (plant("controllable unused;", "") + "requirement p.unused needs false;", (1, 0)),
        ("plant p: location: marked; end".into(), (0, 0)),
        ("plant p: location: initial; end".into(), (0, 0)),
        ("plant p: location a: initial; marked; location b: initial; marked; initial false; end".into(), (1, 0)),
        (
            "plant p: controllable e; location a: initial; marked; edge e goto b;
             location b: marked; requirement e needs switch self: case a: true case b: false end; edge e goto a; end"
                .into(),
            (2, 1),
        ),
    ] {
        assert_eq!(size_of(&text), expected, "{text}");
    }
}

#[test]
fn names_are_found_through_parameters_and_anchors() {
    let text = "const int n = 3;
        plant def Counter(alg int top): controllable up; disc int[0..top] x;
          location low: initial; marked; edge up do x := x + 1; end
        group def Limit(Counter c; location l; controllable e!?):
          const int n = 2;
          group inner: const int n = 0; requirement e needs l and c.x < .n and c.x < ^n; end
        end
        limit: Limit(g.$location, g.$location.low, g.$location.up);
        group g: $location: Counter(5); end";
    assert_eq!(size_of(text), (3, 2));
}

#[test]
fn imports_merge_groups_and_may_form_a_circle() {
    let scratch = Scratch::new();
    scratch.write("a.cif", "import \"sub/b.cif\";\rgroup g: controllable e; end\r").write(
        "sub/b.cif",
        format!("import \"..\\\\a.cif\"; namespace g.h; {}", plant("", "edge e;")),
    );
    assert_eq!(scratch.size("a.cif"), (1, 1));
    scratch.run("convert a.cif -o sub/b.cif").exits(2);
    scratch
        .write("c.cif", "import \"sub\";")
        .run("check c.cif")
        .exits(2)
        .says("not a regular file");
    scratch.write("c.cif", "import \"no.cif\";").run("check c.cif").exits(2).says("imported here");
    scratch
        .write("m.slm", "import \"fixtures/cif/cell.cif\"\nexpect states = 10\n")
        .run("check m.slm")
        .exits(0);
    scratch.write("m.slm", "plant M from \"a.cif\"").run("check m.slm").exits(2).says("read whole");
    scratch.write("named.txt", plant("controllable e;", "edge e;"));
    assert_eq!(scratch.size("named.txt"), (1, 1));
}

#[test]
fn events_go_to_the_plant_that_declares_them_or_else_to_the_first() {
    let scratch = Scratch::new();
    scratch.write(
        "m.cif",
        "controllable shared, free, never;
         plant a: controllable lent; location: initial; marked; edge shared, b.own; end
         plant b: controllable own; location: initial; marked; edge shared, own, a.lent; end
         requirement r: location: initial; marked; edge free; end
         supervisor s: alphabet shared; location: initial; marked; end",
    );
    let json = scratch.run("convert m.cif --json").exits(0).says("left out").json();
    let owner = |event: &serde_json::Value| {
        format!("{} {}", event["name"], event["owner"]).replace('"', "")
    };
    let owners: Vec<_> = items(&json["events"]).iter().map(owner).collect();
    assert_eq!(owners, ["shared a", "a.lent b", "b.own b", "free environment"]);
}

const CHANNEL: &str = "int[0..3] e;
    plant def Sender(alg int v): location a: initial; marked; edge e!v goto b; location b: marked; end
    plant def Receiver(): disc int[0..3] x; location: initial; marked; edge e? when x = 0 do x := ?; end";

#[test]
fn a_channel_joins_one_sender_and_one_receiver() {
    let with = |rest: &str| size_of(&format!("uncontrollable {CHANNEL} {rest}"));
    assert_eq!(with("s: Sender(1); r: Receiver();"), (2, 1));
    assert_eq!(with("s: Sender(1);"), (1, 0));
    assert_eq!(with("r: Receiver();"), (1, 0));
    assert_eq!(with(&plant("", "edge e;")), (1, 0));
    let all = "s: Sender(1); t: Sender(2); q: Receiver(); r: Receiver();";
    assert_eq!(with(all), (7, 8));
    assert_eq!(with(&format!("{all} plant e needs s.a and t.a;")), (5, 4));
    let error = parse(&format!("controllable {CHANNEL} {all}")).unwrap_err().to_string();
    assert!(error.contains("overlapping guards"), "{error}");
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (text, cause) in [
        (plant("cont t der 1;", ""), "continuous variables"),
        (plant("", "edge tau;"), "`tau`"),
        (plant("", "edge when true;"), "`tau`"),
        (plant("event e;", ""), "no controllability"),
        (plant("disc int x;", ""), "the type `int`"),
        (plant("disc list[2] tuple(bool a; int b) x;", ""), "the type `list"),
        (plant("initial time > 1;", ""), "`time`"),
        ("func int f(int x): return x; end".into(), "functions"),
        ("automaton a: location: initial; end".into(), "automata with no kind"),
        (plant("", "") + "invariant true;", "invariants with no kind"),
        ("controllable void e; requirement r: location: edge e!; end".into(), "only a plant"),
        (plant("controllable e; disc bool b;", "edge e; edge e do b := true;"), "overlapping"),
        (plant("controllable e; input bool b;", "edge e do b := true;"), "`disc` variable"),
        (plant("controllable e; alphabet;", "edge e;"), "not in the alphabet"),
        (plant("controllable e;", "edge e goto away;"), "no location `away`"),
        (plant("controllable start;", "edge strat;"), "did you mean `start`"),
        (plant("controllable e; disc bool e;", ""), "declared twice"),
        (plant("alg bool a = b, b = a;", ""), "in terms of itself"),
        (plant("alg bool a;", ""), "exactly one value"),
        (plant("disc bool b; initial switch b: case true: b end;", ""), "every case"),
        (plant("initial 1 + true = 2;", ""), "expected a whole number"),
        (plant("controllable e", ""), "`;` missing"),
        ("plant p: location: initial;".into(), "has no `end`"),
        ("/* open".into(), "never closed"),
        ("group def G(controllable e): end g: G(1);".into(), "takes a controllable event"),
        ("group def G(controllable e): end g: G(g.e);".into(), "not declared"),
        ("group def G(): end g: G(1);".into(), "do not fit"),
    ] {
        let error = parse(&text).expect_err(&text).to_string();
        assert!(error.contains(cause), "expected `{cause}` from {text}\n{error}");
    }
}

#[test]
fn limits_are_errors() {
    let chain = |line: &dyn Fn(usize) -> String| (1..400).map(line).collect::<String>();
    let doubling = |n| format!("group def G{n}(): a: G{0}(); b: G{0}(); end ", n - 1);
    for text in [
        format!("initial {}true{};", "(".repeat(5000), ")".repeat(5000)),
        format!("initial {}true;", "if true: ".repeat(5000)),
        format!("initial {}true;", "not ".repeat(5000)),
        format!("input bool b; initial b{};", " => b".repeat(5000)),
        format!("input int[-9..9] x; initial x{} = 0;", " div x".repeat(100)),
        "group g: ".repeat(5000),
        "group def G(): g: G(); end g: G();".into(),
        format!("group def G0(): end {} g: G40();", chain(&doubling)),
        chain(&|n| format!("const int c{n} = c{} + 1;", n + 1)),
        chain(&|n| format!("const list int c{n} = [c{0}, c{0}];", n - 1)) + "const int c0 = 0;",
        "type A = B; type B = A; input A a;".into(),
    ] {
        let scratch = Scratch::new();
        scratch.write("m.cif", text).run("check m.cif").exits(2).says("limit");
    }
    let deep = format!("{}p.x = 0{}", "(true and ".repeat(90), ")".repeat(90));
    assert_eq!(count(&deep), 1);
}

#[test]
fn the_tests_of_cif_give_its_counts() {
    let Some(folder) = shared("corpus/cif/tests", "CIF's own tests") else { return };
    let table = std::fs::read_to_string(format!("{folder}/EXPECTED.tsv")).unwrap();
    let scratch = Scratch::new();
    for (file, expected) in table.lines().skip(1).map(|row| row.split_once('\t').unwrap()) {
        let path = format!("'{folder}/{file}'");
        let Ok(states) = expected.parse::<usize>() else {
            scratch.run(&format!("check {path}")).exits(2);
            continue;
        };
        let size = scratch.size(&path);
        assert_eq!(size.0, states, "{file}");
        scratch.run(&format!("convert {path} -o again.cif")).exits(0);
        assert_eq!(scratch.size("again.cif"), size, "{file}, written again");
    }
}

#[test]
fn the_benchmarks_load_and_the_small_ones_give_their_counts() {
    let Some(folder) = shared("corpus/cif", "CIF's benchmarks") else { return };
    let (scratch, mut loaded) = (Scratch::new(), 0);
    let parts = ["bcs_shared", "festo/station", "festo/definitions", "Types.cif"];
    let files = files_under(&Path::new(&folder).join("benchmarks")).into_iter();
    let files = files
        .map(|file| file.display().to_string())
        .filter(|file| file.ends_with(".cif") && !parts.iter().any(|part| file.contains(part)));
    for file in files.chain([format!("{folder}/tunnel/Tunnel.cif")]) {
        scratch.run(&format!("convert '{file}' -o again.cif")).exits(0);
        scratch.run("check again.cif").exits(0);
        loaded += 1;
    }
    assert!(loaded >= 24);
    for (file, states) in [
        ("swarm/swarm_formation", 138),
        ("dining_philosophers/dining_philosophers", 241),
        ("multi_agent_formation/multi_agent_formation", 304),
        ("agv/agv", 4_406),
    ] {
        assert_eq!(scratch.size(&format!("'{folder}/benchmarks/{file}.cif'")).0, states, "{file}");
    }
}

#[test]
fn an_empty_file_and_a_typographic_sign_get_advice_in_cif() {
    let scratch = Scratch::new();
    let check = |text: &str| scratch.write("m.cif", text).run("check m.cif").exits(2);
    check("").says("m.cif: the file is empty");
    check(" \r\n").says("m.cif: the file is empty");
    check("// To do.").says("has no plant").says("plant M: controllable go;");
    for (guard, advice) in [
        ("x – 1 > 0", "write `-`"),
        ("x ≥ 1", "write `>=`"),
        ("¬(x = 1)", "write `not`"),
        ("größe > 1", "only ASCII letters"),
    ] {
        let edge = format!("location: initial; marked; edge a when {guard};");
        check(&format!("plant P: controllable a; disc int[0..2] x; {edge} end")).says(advice);
    }
}
