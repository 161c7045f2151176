//! Supremica modules that must be refused, each at its place and by name.

use crate::support::Scratch;
use crate::support::module::*;

#[track_caller]
fn refused(scratch: &Scratch, text: &str, cause: &str) {
    scratch.write("m.wmod", text).run("check m.wmod").exits(2).says(cause).says(".wmod:");
}

#[test]
fn faulty_guards_and_actions_are_refused() {
    let (scratch, colour) = (Scratch::new(), variable("c", "({} red green)", "(== c red)", &[]));
    for (effect, cause) in [
        ("(> y 0)", "`y` is not defined"),
        ("(== c gren)", "did you mean `green`?"),
        ("(== cc red)", "`cc` is not defined"),
        ("(== P z)", "`P` has no state `z`"),
        ("(> c 0)", "expected a number"),
        ("(== c 0)", "expected a value of an enumeration"),
        ("P", "expected a condition"),
        ("(> (' x) x)", "only an uncontrollable event"),
        ("(== (' P) s)", "next states of automata are not supported"),
        ("(!= (' P) s)", "next states of automata are not supported"),
        ("(> (' y) 0)", "`y` is not defined"),
        ("(!= (' red) c)", "`red` is constant, and has no next value"),
        ("; (= x (+ (' x) 1))", "the next value of `x` is not known here"),
        ("(^ x 2)", "`^` operators in an expression are not supported"),
        ("(\\sin x)", "sin` are not supported"),
        ("(== x (/ 1 0))", "division by zero"),
        ("(== x (* 9223372036854775807 2))", "overflows"),
        ("([] v x)", "expected a constant number or name"),
        ("<OldExpression/>", "`OldExpression` elements are not supported"),
        ("; (== x 1)", "an action must be an assignment"),
        ("; (= y 1)", "there is no variable `y`"),
        ("; (= 1 x)", "expected a variable"),
        ("; (= x red)", "expected a number"),
    ] {
        let part = plant("P", "s*", &[&format!("s>s; a; {effect}")]);
        refused(&scratch, &module("a", &[], &[&counter("x", 2), &colour, &part]), cause);
    }
}

#[test]
fn faulty_components_are_refused() {
    let scratch = Scratch::new();
    let (fine, x) = (plant("Q", "s*", &["s>s; a; ; (= x 0)"]), counter("x", 2));
    for (component, cause) in [
        (plant("P", "s* t", &["s>s; a; (> x 0)", "s>t; a; (< x 2)"]), "--components Q"),
        (
            plant("P", "s*", &["s>s; u; ; (= x 1)", "s>s; u; ; (= x 2)"]),
            "another automaton assigns too",
        ),
        (plant("P", "s* g=s", &["s>g; a"]), "edges into a group are not supported"),
        (plant("P", "s* g=h h=g", &[]), "contains itself"),
        (plant("P", "s* g=z", &[]), "there is no state `z`"),
        (plant("P", "s*", &["s>s; ([] a 1)"]), "`a[1]` is not declared"),
        (counter("x", 1), "two components are named `x`"),
        (counter("y", -1), "has no values"),
        (counter("y", 1 << 40), "limit of 65536 values"),
        (variable("y", "3", "1", &[]), "expected a range"),
        (variable("y", "(.. 0 1)", "(== y 5)", &[]), "cannot start with this value"),
        (variable("y", "(.. 0 1)", "1", &["a 1"]), "is an event, not a proposition"),
        ("<VariableComponent Name='y'/>".into(), "needs one `VariableRange`"),
        (foreach("(.. 1 2) x", &[&fine]), "expected a constant condition"),
    ] {
        refused(&scratch, &module("a u", &[], &[&x, &fine, &component]), cause);
    }
    scratch.write("m.wmod", module("a", &[], &[&x, &fine]));
    scratch
        .write("m.slm", "plant Q from \"m.wmod\"")
        .run("check m.slm")
        .exits(2)
        .says("needs its module");
}

#[test]
fn faulty_instances_are_refused() {
    let scratch = Scratch::new();
    let needs = constants("REQUIRED_PARAMETER", &[("N", "1")]);
    scratch.write("part.wmod", module("a", &[&needs], &[&plant("P", "s*", &["s>s; a"])]));
    scratch.write("loop.wmod", module("", &[], &[&instance("J", "m", &[])]));
    scratch.write("folder.wmod/file", "").write("other.wmod", "plant P { }");
    for (file, bindings, cause) in [
        ("part", &[][..], "the parameter `N` needs a value"),
        ("part", &[("N", "1"), ("M", "1")], "the module has no parameter `M`"),
        ("part", &[("N", "1"), ("N", "1")], "is given twice"),
        ("loop", &[], "`m` is an instance of itself"),
        ("absent", &[], "cannot read"),
        ("folder", &[], "is not a regular file"),
        ("other", &[], "does not start as a .wmod file does"),
    ] {
        refused(&scratch, &module("", &[], &[&instance("I", file, bindings)]), cause);
    }
}

#[test]
fn expansion_has_limits() {
    let (scratch, steps) = (Scratch::new(), "expands past the limit of 5000000 steps");
    let part = plant("([] P i)", "s*", &[]);
    let nest = |depth, wrap: &dyn Fn(String) -> String, core: &str| {
        (0..depth).fold(core.to_owned(), |it, _| wrap(it))
    };
    let halved = nest(60, &|it| format!("(/ {it} 2)"), "x");
    let x = variable("x", "(.. -9 9)", "1", &[]);
    for (lists, components, cause) in [
        (String::new(), foreach("(.. 1 9223372036854775807)", &[]), steps),
        (String::new(), nest(3, &|it| foreach("(.. 1 99999)", &[&it]), ""), steps),
        (array("e", "(.. 1 9999) (.. 1 9999)"), String::new(), steps),
        (String::new(), x + &plant("P", "s*", &[&format!("s>s; a; {halved}")]), steps),
        (String::new(), nest(70, &|it| foreach("(.. 1 1)", &[&it]), &part), "limit of 64"),
        (String::new(), foreach("(.. 1 30001)", &[&part]), "limit of 30000 components"),
    ] {
        refused(&scratch, &module("a", &[&lists], &[&components]), cause);
    }
    for file in 0..=200 {
        scratch.write(format!("{file}.wmod"), module("", &[], &[]));
    }
    let instances: String = (0..=200).map(|it| instance("I", &it.to_string(), &[])).collect();
    refused(&scratch, &module("", &[], &[&instances]), "limit of 200 files");
}

#[test]
fn shuffled_modules_never_cause_a_panic() {
    let lists = [constants("LOCAL", &[("N", "2")]), array("go", "(.. 1 N)")].concat();
    let machine = plant(
        "([] M i)",
        "s*! t g=s,t",
        &["s>t; ([] go i); (< x (/ N 1)); (+= x i)", "g>s; u; (== (' c) red) (== Q s)"],
    );
    let other =
        automaton("SPEC", "Q", "s* t", &["s>t; go; (\\ite (== c red) x 1); (= c green)", "t>s; u"]);
    let colour = variable("c", "({} red green)", "(== c red)", &[":accepting (!= c green)"]);
    let text = module(
        "u",
        &[&lists],
        &[&counter("x", 3), &colour, &foreach("(.. 1 N)", &[&machine]), &other],
    );
    suploc::Model::parse(&text).unwrap();
    // Values of attributes change places, and whole leaves go, so that it stays XML.
    let (random, mut refusals) = (&mut fastrand::Rng::with_seed(3), 0);
    let text = text.replace("\"'\"", "'&apos;'").replace('"', "'");
    for _ in 0..1500 {
        let mut pieces: Vec<&str> = text.split('\'').collect();
        for _ in 0..random.usize(1..4) {
            let [to, from] = [(); 2].map(|()| 2 * random.usize(0..pieces.len() / 2) + 1);
            let is_alike = pieces[to - 1].rsplit(' ').next() == pieces[from - 1].rsplit(' ').next();
            pieces[to] = pieces[if is_alike { from } else { to }];
        }
        let mut text = pieces.join("'");
        let at = random.usize(0..text.len());
        if let Some(end) = text[at..].find("/>").filter(|_| random.usize(0..4) == 0) {
            text.replace_range(text[..at + end].rfind('<').unwrap()..at + end + 2, "");
        }
        refusals += usize::from(suploc::Model::parse(&text).is_err());
    }
    assert!((200..1400).contains(&refusals), "{refusals}");
}
