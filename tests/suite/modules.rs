//! What Supremica's variables, guards, loops, instances and groups mean.

use std::path::Path;

use crate::support::module::*;
use crate::support::{Scratch, files_under, shared, strings};

fn saved(text: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.wmod", text);
    scratch
}

/// The size of SUP, which the model as `.slm` must have too.
#[track_caller]
fn size(text: &str) -> (usize, usize) {
    let scratch = saved(text);
    scratch.run("convert m.wmod -o m.slm").exits(0);
    assert_eq!(scratch.size("m.wmod"), scratch.size("m.slm"));
    scratch.size("m.wmod")
}

/// For how many values of `x`, from -3 to 3, the guard holds.
fn holds_for(guard: &str) -> usize {
    let x = variable("x", "(.. -3 3)", "1", &[]);
    size(&module("a", &[], &[&x, &plant("P", "s*", &[&format!("s>s; a; {guard}")])])).1
}

#[test]
fn operators_compute_as_in_c() {
    for (guard, count) in [
        ("x", 6),
        ("(! x)", 1),
        ("(& (>= x -1) (< x 2))", 3),
        ("(| (<= x -3) (> x 1))", 3),
        ("(>= x 0) (!= x 2)", 3),
        ("(== (/ x 2) 0)", 3),
        ("(== (/ x -2) 1)", 2),
        ("(== (% x 2) -1)", 2),
        ("(== (+ (/ -7 2) (% -7 2)) (- x 1))", 1),
        ("(== (* (- x) 2) 4)", 1),
        ("(== (+ (> x 0) (> x 1)) 1)", 1),
        ("(| (== x 0) (> (/ 6 x) 2))", 3),
        ("(== (\\min x 1 2) 1)", 3),
        ("(== (\\max x 0) 0)", 4),
        ("(\\ite (< x 0) (== x -1) true)", 5),
        ("0", 0),
    ] {
        assert_eq!(holds_for(guard), count, "{guard}");
    }
}

#[test]
fn every_assignment_stays_in_range_or_disables_its_edge() {
    for (effect, expected) in [
        ("; (+= x 2)", (3, 2)),
        ("; (-= x 1)", (2, 1)),
        ("; (*= x 2)", (3, 2)),
        ("; (/= x 2)", (2, 2)),
        ("; (%= x 1)", (2, 2)),
        ("; (&= x 0)", (2, 2)),
        ("; (|= x 0)", (1, 1)),
        ("; (= x 9)", (1, 0)),
        ("; (= x 3) (+= x 2)", (2, 1)),
        ("(== (' x) (+ x 1))", (5, 4)),
        ("(& (== (+ x 1) (' x)) (< (' x) 4))", (3, 2)),
        ("(!= (' x) 3); (+= x 1)", (2, 1)),
    ] {
        // It is uncontrollable, so the state would be lost if the overflow were a fault.
        let components = [
            variable("x", "(.. 0 5)", "(== x 1)", &[]),
            plant("P", "s*", &[&format!("s>s; u; {effect}")]),
        ];
        assert_eq!(size(&module("u", &[], &[&components.concat()])), expected, "{effect}");
    }
}

#[test]
fn variables_have_initial_marked_and_forbidden_values() {
    let up = plant("P", "s*", &["s>s; a; ; (+= x 1)"]);
    let with = |initial, markings: &[&str]| {
        size(&module("a", &[], &[&variable("x", "(.. 0 4)", initial, markings), &up]))
    };
    assert_eq!(with("(== x 0)", &[]), (5, 4));
    assert_eq!(with("(> x 2)", &[]), (2, 1));
    assert_eq!(with("(== x 0)", &[":accepting (== x 1)", ":accepting (== x 2)"]), (3, 2));
    assert_eq!(with("(== x 0)", &[":forbidden (== x 2)"]), (2, 1));
}

#[test]
fn enumerations_compare_and_assign_by_name() {
    let a = variable("a", "({} red green blue)", "1", &[]);
    let b = variable("b", "({} green red)", "(== b red)", &[]);
    let copy = plant("P", "s* t", &["s>t; c; (!= a b); (= b a)"]);
    assert_eq!(size(&module("c", &[], &[&a, &b, &copy])), (4, 1));
}

#[test]
fn a_guard_may_test_a_state() {
    // Of the eight transitions of the two machines, the guard removes one.
    assert_eq!(Scratch::new().size("fixtures/faults/state_guard.wmod"), (4, 7));
    let (first, second) = (
        plant("P", "s* t apart", &["s>t; a"]),
        plant("Q", "s*", &["s>s; b; (!= t P) (!= P apart)"]),
    );
    assert_eq!(size(&module("a b", &[], &[&second, &first])), (2, 2));
}

#[test]
fn a_variable_with_several_writers_is_held_by_no_agent() {
    let (up, down) =
        (plant("Up", "s*", &["s>s; a; ; (+= x 1)"]), plant("Down", "s*", &["s>s; b; ; (-= x 1)"]));
    let limit = automaton("SPEC", "Limit", "s*", &["s>s; a; (< x 2)"]);
    let text = module("a b", &[], &[&counter("x", 3), &up, &down, &limit]);
    assert_eq!(size(&text), (3, 4));
    let scratch = saved(&text);
    let result = scratch.json("localize m.wmod -o out");
    assert_eq!(result["controllers"].as_array().unwrap().len(), 2);
    assert_eq!(strings(&result["controllers"][0]["foreign"]), ["b"]);
    scratch.run("verify m.wmod out/certificate.json").exits(0);
    assert_eq!(scratch.size("m.wmod --components Up"), (4, 3));
    assert_eq!(scratch.write("m.slm", "import \"m.wmod\"\nforbid x == 2").size("m.slm"), (2, 2));
}

#[test]
fn updates_on_a_shared_event_must_agree() {
    let first = plant("P", "s*", &["s>s; u; ; (+= x 1)"]);
    let with = |kind, edges: &[&str]| {
        size(&module("u", &[], &[&counter("x", 3), &automaton(kind, "Q", "s* t", edges), &first]))
    };
    assert_eq!(with("PLANT", &["s>s; u; ; (= x (+ 1 x))"]), (4, 3));
    assert_eq!(with("PLANT", &["s>s; u; ; (= x 1)"]), (2, 1));
    assert_eq!(with("PLANT", &["s>t; u", "t>s; u; ; (= x 2)"]), (4, 3));
    assert_eq!(with("SPEC", &["s>s; u; ; (= x 1)"]), (0, 0));
}

#[test]
fn a_variable_that_only_some_edges_assign_keeps_its_value_with_a_warning() {
    let some = plant("P", "s* t", &["s>t; a; ; (+= x 1)", "t>s; a"]);
    let text = module("a", &[], &[&counter("x", 2), &some]);
    assert_eq!(size(&text), (5, 4));
    saved(&text).run("check m.wmod").exits(0).says("`a` assigns `x` on some of its edges only");
    let all = plant("Q", "s*", &["s>s; a; ; (+= x 1)"]);
    let text = module("a", &[], &[&counter("x", 2), &some, &all]);
    assert_eq!(saved(&text).run("check m.wmod").exits(0).stderr, "");
}

#[test]
fn uncontrollable_events_may_have_several_outcomes() {
    let text =
        module("a u", &[], &[&plant("P", "s*! t good! bad", &["s>t; a", "t>good; u", "t>bad; u"])]);
    assert_eq!(size(&text), (1, 0));
    let text = module(
        "u",
        &[],
        &[&counter("x", 2), &plant("P", "s*", &["s>s; u; ; (= x 1)", "s>s; u; ; (= x 2)"])],
    );
    assert_eq!(size(&text), (3, 3));
    assert_eq!(size(&module("a", &[], &[&plant("P", "s* t* end", &["s>end; a"])])), (3, 1));
}

#[test]
fn loops_conditionals_arrays_and_aliases_expand() {
    let machine = plant("([] M i)", "s* t", &["s>t; ([] go i)", "t>s; ([] stop i)"]);
    let lists = [
        constants("LOCAL", &[("N", "2"), ("All", "(.. 1 N)")]),
        array("go", "All"),
        array("stop", "All"),
    ]
    .concat();
    let scratch = saved(&module("", &[&lists], &[&foreach("All", &[&machine])]));
    assert_eq!(scratch.size("m.wmod"), (4, 8));
    assert_eq!(scratch.size("m.wmod --set N=3"), (8, 24));
    assert_eq!(
        strings(&scratch.json("check m.wmod")["events"]),
        ["go[1]", "stop[1]", "go[2]", "stop[2]"]
    );
    scratch.run("check m.wmod --set M=3").exits(2).says("the parameters are N");

    assert_eq!(size(&module("", &[&lists], &[&foreach("All (!= i 1)", &[&machine])])), (2, 2));
    let only_first = element("Conditional", &[&element("ComponentList", &[&machine]), "(== i 1)"]);
    assert_eq!(size(&module("", &[&lists], &[&foreach("All", &[&only_first])])), (2, 2));

    let each = element("ForeachEvent Name='j'", &["All", &element("EventList", &["([] stop j)"])]);
    let alias = |name, value: &str| element("EventAlias", &[name, value]);
    let list = element("EventListExpression", &[&element("EventList", &[&each])]);
    let aliases = element("EventAliasList", &[&alias("enter", "go"), &alias("leave", &list)]);
    for (enter, expected) in [("enter", (3, 4)), ("([] enter 1) ([] enter 2)", (3, 4))] {
        let mutex = automaton("SPEC", "One", "s* t", &[&format!("s>t; {enter}"), "t>s; leave"]);
        let text = module("", &[&lists, &aliases], &[&foreach("All", &[&machine]), &mutex]);
        assert_eq!(size(&text), expected);
    }
}

#[test]
fn a_conditional_around_a_label_is_a_guard() {
    let label = element("Conditional", &[&element("List", &["a"]), "(& (< x 2) (+= x 1))"]);
    let edge = format!("s>s; {}", label.trim());
    assert_eq!(size(&module("a", &[], &[&counter("x", 5), &plant("P", "s*", &[&edge])])), (3, 2));
}

#[test]
fn instances_take_parameters_and_are_inputs() {
    let tank = [
        variable("x", "(.. 0 TOP)", "(== x 0)", &[]),
        plant("P", "s*", &["s>s; fill; ; (+= x 1)", "s>s; drain; ; (= x 0)"]),
    ];
    let part = module(
        "fill drain",
        &[&constants("REQUIRED_PARAMETER", &[("TOP", "9")])],
        &[&tank.concat()],
    );
    let part = part.replacen("Name='drain'", "Name='drain' Scope='OPTIONAL_PARAMETER'", 1);
    let tanks =
        foreach("(.. 1 2)", &[&instance("([] T i)", "tank", &[("TOP", "i"), ("drain", "flush")])]);
    let rule = automaton("SPEC", "S", "s*", &["s>s; flush; (== (. ([] T 1) x) (. ([] T 2) x))"]);
    let scratch = saved(&module("flush", &[], &[&tanks, &rule]));
    scratch.write("tank.wmod", part);
    assert_eq!(scratch.size("m.wmod"), (6, 9));
    assert_eq!(
        strings(&scratch.json("check m.wmod")["events"]),
        ["flush", "T[1].fill", "T[2].fill"]
    );
    scratch.run("convert m.wmod --to slm -o tank.wmod").exits(2).says("it is an input");
}

#[test]
fn a_groups_edges_leave_each_of_its_states() {
    let edges = ["s>t; a", "t>v; a", "outer>s; b"];
    let nodes = "s* t v inner=t,v outer=inner,s";
    assert_eq!(size(&module("a b", &[], &[&plant("P", nodes, &edges)])), (3, 5));
    let text = module("a b", &[], &[&plant("P", "s* t v g=s,t", &["s>t; a", "g>v; a"])]);
    assert_eq!(size(&text), (3, 2));
    saved(&text).run("check m.wmod").exits(0).says("overrides the group's");
}

#[test]
fn users_modules_load_and_read_back() {
    let Some(folder) = shared("corpus/wmod/extended", "users' modules") else { return };
    let scratch = Scratch::new();
    for file in files_under(Path::new(&folder)) {
        let file = format!("'{}'", file.display());
        scratch.run(&format!("convert {file} -o m.slm")).exits(0);
        assert_eq!(scratch.size(&file), scratch.size("m.slm"), "{file}");
    }
}

#[test]
fn cifs_translations_agree_with_their_sources() {
    let Some(folder) = shared("corpus/wmod/from_cif", "CIF's translations") else { return };
    let (scratch, files) = (Scratch::new(), files_under(Path::new(&folder)));
    // Most of these have an empty SUP, which would hide any difference.
    let all_marked = |model: &str| {
        let text = scratch.run(&format!("convert {model}")).exits(0).stdout;
        let lines = text.lines().filter(|line| !line.starts_with("marked when"));
        let lines =
            lines.map(|line| if line.starts_with("    marked ") { "marked *" } else { line });
        scratch.write("m.slm", lines.collect::<Vec<_>>().join("\n")).size("m.slm")
    };
    for file in files.iter().filter(|file| file.extension().unwrap() == "wmod") {
        let source = std::fs::read_to_string(file.with_extension("cif")).unwrap();
        scratch.write("m.cif", source.replace("<int[39..39]>", ""));
        scratch.write("m.wmod", std::fs::read(file).unwrap());
        if file.ends_with("data.wmod") {
            for model in ["m.wmod", "m.cif"] {
                scratch.run(&format!("check {model}")).exits(2).says("overlapping guards");
            }
            continue;
        }
        assert_eq!(all_marked("m.wmod"), all_marked("m.cif"), "{file:?}");
        // One has an automaton with no marking, which marks all in Supremica and nothing in CIF.
        let is_same = scratch.size("m.wmod") == scratch.size("m.cif");
        assert_eq!(is_same, !file.ends_with("simple.wmod"), "{file:?}");
    }
}

#[test]
fn a_next_value_that_a_guard_leaves_open_gives_outcomes() {
    let scratch = Scratch::new();
    assert_eq!(scratch.size("fixtures/faults/next_value_choice.wmod").0, 4);
    assert_eq!(scratch.size("fixtures/faults/next_value_range.wmod").0, 6);
    let line = "check fixtures/faults/next_state_of_automaton.wmod";
    scratch.run(line).exits(2).says("next states of automata");
    let with = |most, edge: &str| {
        module("a u", &[], &[&counter("x", most), &counter("y", 3), &plant("P", "s*", &[edge])])
    };
    for (edge, states) in [
        ("s>s; u; (> (' x) x)", 4),
        ("s>s; u; (== (+ (' x) (' y)) 2)", 4),
        // Though the first half settles it, `y` is free.
        ("s>s; u; (| (== (' x) 0) (== (' y) 9))", 4),
        ("s>s; u; (< (' x) 3); (= y (' x))", 3),
        ("s>s; u; (> (' x) 3)", 1),
        // One value fits in each state, so the event may be controllable.
        ("s>s; a; (& (> (' x) x) (< (' x) (+ x 2)))", 4),
    ] {
        assert_eq!(size(&with(3, edge)).0, states, "{edge}");
    }
    saved(&with(2000, "s>s; u; (> (' x) x)")).run("check m.wmod").exits(2).says("limit of 2000");
}
