//! Peeling, cones and results without the count, against the engine that lists every state.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use suploc::{Answer, Engine, Input, Model, Options, Outcome};

use crate::support::extended::sample;
use crate::support::{Run, Scratch, items, number, random, strings};

fn options(engine: Engine, is_reduced: bool) -> Options {
    let mut options = Options::default();
    (options.engine, options.factored) = (engine, engine == Engine::Symbolic);
    (options.peel_at_once, options.never_count) = (is_reduced, is_reduced);
    options.marking_in_monitors = true;
    options
}

fn parsed(text: String) -> Value {
    serde_json::from_str(&text).unwrap()
}

/// Small plants whose events wait for one another's states, as in a tunnel or a lock.
pub fn reading_plants(random: &mut Rng) -> String {
    let sizes = (0..random.usize(2..=5)).map(|_| random.usize(2..=3)).collect_vec();
    let literal = |random: &mut Rng| {
        let plant = random.usize(..sizes.len());
        let sign = if random.bool() { "" } else { "not " };
        format!("{sign}P{plant}.s{}", random.usize(..sizes[plant]))
    };
    let (mut text, mut rules) = (String::new(), String::new());
    for (plant, &size) in sizes.iter().enumerate() {
        let marked = if random.bool() { "*" } else { "s0" };
        text += &format!("plant P{plant} {{\n  initial s0; marked {marked}\n");
        for from in 0..size {
            let to = if from + 1 == size && random.u8(..8) == 0 { from } else { (from + 1) % size };
            let (event, is_controllable) = (format!("e{plant}_{from}"), random.u8(..3) > 0);
            let condition = match random.u8(..6) {
                0 => format!("{} or {}", literal(random), literal(random)),
                1 | 2 => literal(random),
                _ => String::new(),
            };
            let kind = if is_controllable { "controllable" } else { "uncontrollable" };
            text += &format!("  {kind} {event}\n  s{from} -> s{to} on {event}");
            match (condition.is_empty(), is_controllable) {
                (true, _) => {}
                (false, true) => rules += &format!("require {event} needs {condition}\n"),
                (false, false) => text += &format!(" when {condition}"),
            }
            text += "\n";
        }
        text += "}\n";
    }
    if random.u8(..4) == 0 {
        rules += &format!("forbid {} and {}\n", literal(random), literal(random));
    }
    text + &rules
}

/// A third each: plain automata, models with variables, and plants that read each other.
pub fn any_model(seed: u64) -> String {
    match seed % 3 {
        0 => random::system(&mut Rng::with_seed(seed)).text(),
        1 => sample(seed).0.text(),
        _ => reading_plants(&mut Rng::with_seed(seed)),
    }
}

#[test]
fn controllers_without_the_count_are_right_and_their_bounds_are_true() {
    let (mut peeled, mut uncounted, mut proved, mut rejected) = (0, 0, 0, 0);
    let (reduced, listed) = (options(Engine::Symbolic, true), options(Engine::Explicit, false));
    for seed in 0..240 {
        let text = any_model(seed);
        let model = Model::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let Ok(best) = model.localize(&listed).and_then(|it| it.found()) else { continue };
        let found = model.localize(&reduced).and_then(|it| it.found());
        let found = found.unwrap_or_else(|error| panic!("{error}\n{text}"));
        let certificate = found.certificate().unwrap();
        model.verify(&certificate).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let (ours, best) = (parsed(found.to_json()), parsed(best.to_json()));
        for (ours, best) in items(&ours["controllers"]).iter().zip(items(&best["controllers"])) {
            let bound = number(&ours["foreign_lower_bound"]);
            assert!(bound <= items(&best["foreign"]).len(), "{text}");
            proved += bound;
        }
        let right = found.to_slm();
        let wrong = right.replacen(" when ", " when not ", 1);
        for controllers in [&right, &wrong] {
            let Ok(given) = model.parse_given(controllers) else { continue };
            let [ours, truth] =
                [&reduced, &listed].map(|it| given.certify(it).map(|it| it.answer()).ok());
            assert_eq!(ours, truth, "{text}\n{controllers}");
            assert!(truth == Some(Answer::Yes) || *controllers != right, "{text}");
            rejected += usize::from(truth == Some(Answer::No));
        }
        uncounted += usize::from(ours["supervisor"]["states"].is_null());
        peeled += usize::from(parsed(certificate)["hints"]["peeled"].is_array());
    }
    let tally = [peeled, uncounted, proved, rejected];
    assert!(tally.iter().all(|&count| count >= 20), "{tally:?}");
}

#[test]
fn any_groups_may_be_called_peeled() {
    let (random, options) = (&mut Rng::with_seed(5), options(Engine::Symbolic, false));
    for _ in 0..60 {
        let text = reading_plants(random);
        let model = Model::parse(&text).unwrap();
        let Ok(found) = model.localize(&options).and_then(|it| it.found()) else { continue };
        let mut certificate = parsed(found.certificate().unwrap());
        let honest = model.verify(&certificate.to_string()).unwrap().to_json();
        for _ in 0..4 {
            let mut slots = (0..text.matches("plant ").count()).collect_vec();
            random.shuffle(&mut slots);
            certificate["hints"]["peeled"] = json!(slots.chunks(random.usize(1..=2)).collect_vec());
            let hinted = model.verify(&certificate.to_string()).map(|it| it.to_json());
            assert_eq!(hinted.as_ref().ok(), Some(&honest), "{}\n{text}", certificate["hints"]);
        }
    }
}

/// The lamps are too many to list, and read the fuse, which burns out by itself.
const BURNING: &str = "for i in 1..200 {
    plant L[i] { controllable t[i]; initial a; marked *; a -> b on t[i] when Fuse.whole; b -> a on t[i] }
}
plant Switch { uncontrollable close; initial open; marked *; open -> closed on close when Fuse.whole }
plant Fuse { uncontrollable burn; initial whole; marked whole; whole -> burnt on burn when Switch.closed }";

#[test]
fn a_cone_shows_that_sup_is_empty_and_gives_the_way() {
    let scratch = Scratch::new();
    scratch.write("m.slm", BURNING).run("synth m.slm --verbose").says("a few of them show");
    let result = scratch.json("synth m.slm");
    assert_eq!(result["supervisor"]["states"], 0);
    assert_eq!(strings(&result["trouble"]["events"]), ["close", "burn"]);
}

/// It can end in `stuck`, which synthesis must prevent unless the marking is ignored.
const TRAP: &str = "plant M { controllable go, jam; uncontrollable done; initial idle; marked idle
    idle -> busy on go; busy -> idle on done; busy -> stuck on jam }
plant N { controllable tick; var n in 0..2 initial 0 marked 0; on tick when n < 2 do n += 1 }
require tick needs M.idle";

#[test]
fn prefix_closed_ignores_the_marking_and_every_output_says_so() {
    let scratch = Scratch::new();
    scratch
        .write("m.slm", TRAP)
        .write("all.slm", TRAP.replace("marked idle", "marked *").replace("marked 0", "marked *"));
    assert_eq!(scratch.size("m.slm"), (2, 2));
    assert_eq!(scratch.size("m.slm --prefix-closed"), scratch.size("all.slm"));
    assert!(scratch.json("synth all.slm").get("may_block").is_none());
    let jobs = [
        "synth m.slm",
        "localize m.slm -o out --to cif",
        "certify m.slm out/controllers.slm",
        "certify m.slm out/controllers.cif",
        "verify m.slm out/certificate.json",
        "simulate m.slm --events go",
        "generate m.slm --language c -o code",
        "reduce m.slm",
        "delays m.slm",
        "claims m.slm",
    ];
    for job in jobs {
        let text = scratch.run(&format!("{job} --prefix-closed")).stdout;
        assert!(text.split_whitespace().join(" ").contains("may block"), "{job}: {text}");
        scratch.run(&format!("{job} --prefix-closed --json")).says(r#""may_block":true"#);
    }
    for file in ["out/controllers.slm", "out/controllers.cif", "code/LOC_N.h"] {
        assert!(scratch.read(file).contains("marking"), "{file}");
    }
    scratch.run("verify m.slm out/certificate.json").exits(1).says("another model");
    scratch.run("certify m.slm out/controllers.slm").exits(1);
    let mut input = Input::default();
    (input.model, input.prefix_closed) = (Some(scratch.path("m.slm")), true);
    let model = Model::open(&input).unwrap();
    let supervisor = model.synthesize(&options(Engine::Symbolic, true)).unwrap();
    assert_eq!(
        parsed(supervisor.to_json())["supervisor"],
        json!({"states": null, "transitions": null, "may_block": true})
    );
    assert!(supervisor.to_text(80).starts_with("SUP: not counted, at most 9 states"));
}

/// Slots: A, B and C. Events: a, a_back, b, b_back, c. C never leaves its state 0.
fn forged(forge: impl FnOnce(&mut Value)) -> Run {
    let scratch = Scratch::new();
    let mut certificate = scratch.read_json("fixtures/format_3/gate.json");
    forge(&mut certificate);
    scratch.write("c.json", certificate.to_string()).run("verify fixtures/format_3/gate.slm c.json")
}

/// Makes SUP's set the states that have one of `values` for `slot`.
fn restrict(certificate: &mut Value, slot: usize, values: Value) {
    certificate["nodes"].as_array_mut().unwrap().push(json!([slot, values]));
    let node = items(&certificate["nodes"]).len() + 1;
    certificate["supervisor"]["sets"].as_array_mut().unwrap().push(json!(node));
}

#[test]
fn the_stored_certificate_without_a_count_verifies() {
    forged(|c| assert_eq!(c["format"], 3)).exits(0).says("SUP (not counted) keeps to the specs");
}

#[test]
fn a_set_without_the_start() {
    forged(|c| restrict(c, 0, json!([0, 1]))).exits(1).says("it lacks an initial state of SUP");
}

#[test]
fn a_set_that_sup_leaves() {
    forged(|c| restrict(c, 0, json!([1, 0]))).exits(1).says("a leads out of it");
}

#[test]
fn a_set_with_a_lost_state() {
    forged(|c| c["supervisor"]["sets"] = json!([]))
        .exits(1)
        .says("no supervisor is shown to exist");
}

#[test]
fn a_count_for_a_set_that_is_too_large() {
    let run = forged(|c| {
        (c["supervisor"]["states"], c["supervisor"]["transitions"]) = (json!("8"), json!("12"))
    });
    run.exits(1).says("not those of SUP");
    forged(|c| c["supervisor"]["transitions"] = json!("12")).exits(1).says("not those of SUP");
}

#[test]
fn verdicts_without_the_count() {
    let claims = &Scratch::new().read_json("fixtures/format_3/switches_claims.json")["claims"];
    forged(|c| c["claims"] = claims.clone()).exits(1).says("verdicts on a SUP that is not counted");
}

#[test]
fn a_root_that_no_walk_reaches() {
    let with_c_moved = |c: &mut Value| c["bounds"][1]["confusions"][0]["root"][2] = json!(1);
    forged(with_c_moved).exits(1).says("a state of the evidence is not one of SUP");
    forged(|c| c["supervisor"]["walks"] = Value::Null).exits(1).says("not one of SUP");
}

#[test]
fn walks_from_a_state_that_is_not_initial() {
    forged(|c| c["supervisor"]["walks"]["start"][2] = json!(1))
        .exits(1)
        .says("do not begin in an initial state");
}

#[test]
fn a_walk_outside_sup() {
    forged(|c| c["supervisor"]["walks"]["strings"][0] = json!([2]))
        .exits(1)
        .says("a walk is no string of SUP");
}

#[test]
fn shared_parts_over_a_wide_tracker_are_not_written_out() {
    let halved = |level: usize| json!({"arithmetic": [{"shared": level}, [["Subtract", {"shared": level}]]]});
    let shared = [json!({"value": 3})].into_iter().chain((0..40).map(halved)).collect_vec();
    let run = forged(|c| {
        let body = &mut c["controllers"][2]["body"]["factored"];
        (body["trackers"], body["shared"]) = (json!([[0, 65, 0]]), json!(shared));
        body["marked"] = json!({"compare": ["Equal", [{"shared": 40}, {"number": 0}]]});
    });
    run.exits(0);
}
