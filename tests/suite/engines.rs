//! Synthesis on decision diagrams, against the engine that lists every state and against counts
//! that are known in closed form.

use itertools::Itertools;
use serde_json::Value;
use suploc::{Engine, Model, Options, Outcome};

use crate::reductions::any_model;
use crate::support::{Scratch, strings};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const LINE: &str = "specs/line.slm --set SIZE=3 --set N=";

/// All that `synth --control-data` says, but for the way to an empty supervisor's trouble.
fn synthesized(model: &Model, engine: Engine, is_reduced: bool) -> Value {
    let mut options = Options::default();
    (options.engine, options.peel_at_once) = (engine, is_reduced);
    let mut json: Value =
        serde_json::from_str(&model.control_data(None, &options).unwrap().to_json()).unwrap();
    let has_reason = ["reason", "trouble"].map(|field| json[field].take().is_null());
    assert_eq!(has_reason, [json["supervisor"]["states"] != 0; 2]);
    json
}

/// Counts from the log how often peeling gave a result, and how often a cone did.
struct Reductions([AtomicU64; 2]);

static REDUCTIONS: Reductions = Reductions([const { AtomicU64::new(0) }; 2]);

impl log::Log for Reductions {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let line = record.args().to_string();
        for (count, words) in self.0.iter().zip(["is_peeled: true", "show that SUP is empty"]) {
            count.fetch_add(u64::from(line.contains(words)), Relaxed);
        }
    }

    fn flush(&self) {}
}

/// scripts/engines.sh asks for many more seeds.
#[test]
fn both_engines_give_the_same_supervisor() {
    let seeds: u64 = std::env::var("SUPLOC_SEEDS").map_or(400, |text| text.parse().unwrap());
    log::set_logger(&REDUCTIONS).map(|()| log::set_max_level(log::LevelFilter::Info)).unwrap();
    let agree = |seed: u64| {
        let text = any_model(seed);
        let model = Model::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let listed = synthesized(&model, Engine::Explicit, false);
        for is_reduced in [false, true] {
            assert_eq!(
                synthesized(&model, Engine::Symbolic, is_reduced),
                listed,
                "seed {seed}\n{text}"
            );
        }
        listed["supervisor"]["states"] != 0
    };
    let nonempty = (0..seeds).filter(|&seed| agree(seed)).count() as u64;
    assert!(
        (seeds / 5..seeds * 19 / 20).contains(&nonempty),
        "{nonempty} of {seeds} are not empty"
    );
    let [peeled, emptied] = REDUCTIONS.0.each_ref().map(|count| count.load(Relaxed));
    println!("peeling gave the result {peeled} times, and a cone {emptied} times");
    assert!(peeled.min(emptied) > seeds / 50);
}

/// 2·7^(machines - 1), in decimal.
fn line_states(machines: usize) -> String {
    let mut digits = vec![2];
    for _ in 1..machines {
        let mut carry = 0;
        for digit in &mut digits {
            (*digit, carry) = ((*digit * 7 + carry) % 10, (*digit * 7 + carry) / 10);
        }
        digits.extend((carry > 0).then_some(carry));
    }
    digits.iter().rev().join("")
}

#[test]
fn counts_are_exact_at_any_size() {
    let (scratch, states) = (Scratch::new(), line_states(100));
    scratch.run(&format!("synth {LINE}100")).exits(0).says("SUP: 9.2e83 states");
    scratch
        .run(&format!("synth {LINE}100 --json"))
        .exits(0)
        .says(&format!(r#""states":{states},"#));
    scratch.run(&format!("check {LINE}100")).exits(0).says("1 met");
    let line = scratch.read("specs/line.slm");
    for (comparison, code) in [("=", 0), (">", 1), (">=", 0)] {
        scratch.write("specs/m.slm", format!("{line}\nexpect states {comparison} {states}\n"));
        scratch.run("check specs/m.slm --set SIZE=3 --set N=100").exits(code);
    }
}

#[test]
fn a_long_line_is_searched_from_both_ends() {
    let run = Scratch::new().run(&format!("synth {LINE}300 --json --verbose")).exits(0);
    run.says("mirrored: Some").says(&format!(r#""states":{},"#, line_states(300)));
}

#[test]
fn conditions_are_in_the_models_words_and_the_written_supervisor_certifies() {
    let scratch = Scratch::new();
    let data = scratch.json("synth specs/lock.slm --control-data --max-states 5 -o sup.slm");
    assert!(data["control_data"].is_null());
    assert!(
        data["conditions"]
            .as_object()
            .unwrap()
            .values()
            .any(|it| it.as_str().unwrap().contains("Chamber.level")),
        "{data}"
    );
    scratch.run("certify specs/lock.slm sup.slm").exits(0).says("(1) and (2)");
    scratch.run(&format!("synth {LINE}30 -o line.slm")).exits(0);
    scratch.run(&format!("certify {LINE}30 line.slm -o c.json")).exits(0);
    scratch.run(&format!("verify {LINE}30 c.json --controllers line.slm")).exits(0);
    scratch.run(&format!("synth {LINE}30 -o line.gen")).exits(2).says("only plain automata");
}

#[test]
fn an_empty_supervisor_comes_with_the_way_to_its_trouble() {
    let model = "for i in 1..70 { plant L[i] { controllable t[i]; initial a; marked *; a -> b on t[i]; b -> a on t[i] } }
        plant Fuse { uncontrollable burn; var n in 0..3 initial 0 marked *; on burn when n < 3 do n += 1 }
        forbid Fuse.n == 3";
    let result = Scratch::new().write("m.slm", model).json("synth m.slm --engine symbolic");
    assert_eq!(result["supervisor"]["states"], 0);
    assert_eq!(strings(&result["trouble"]["events"]), ["burn"; 3]);
}

#[test]
fn a_job_that_needs_the_list_says_how_large_it_would_be() {
    for job in ["reduce", "cover --agent 'M[1]'", "localize --compare", "claims --localized"] {
        Scratch::new().run(&format!("{job} {LINE}40")).exits(3).says("its 1.8e33 states");
    }
}

/// No order of the variables keeps a product of two numbers small.
const MULTIPLYING: &str = "for i in 1..40 {
    plant P[i] { controllable up[i]; var x in 0..30 initial 0 marked *; on up[i] when x < 30 do x += 1 }
}
for i in 1..40 { for j in 1..40 { if i < j { forbid P[i].x * P[j].x % 31 == (i + j) % 29 + 1 } } }";

#[test]
fn limits_stop_the_diagrams() {
    let scratch = Scratch::new();
    scratch.write("m.slm", MULTIPLYING);
    for limit in ["--time-limit 0.3", "--max-memory 80"] {
        scratch
            .run(&format!("synth m.slm --engine symbolic {limit}"))
            .exits(3)
            .says("while synthesizing on decision diagrams, at ")
            .says("The hard core is 40 of the 40 automata")
            .says("--prefix-closed");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn it_starts_within_a_gibibyte_of_address_space() {
    let (scratch, binary) = (Scratch::new(), env!("CARGO_BIN_EXE_suploc"));
    let script = format!(
        "ulimit -v 1048576 && \"$0\" localize {LINE}20 -o out --threads 2 && \"$0\" verify {LINE}20 out/certificate.json --threads 2"
    );
    let output = std::process::Command::new("sh")
        .args(["-c", &script, binary])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_time_limit_holds_however_slow_each_state_is() {
    let line = "synth fixtures/many_rules.slm --engine explicit --time-limit 0.2";
    Scratch::new().run(line).exits(3).says("the time limit was reached");
}

#[test]
fn verbose_gives_each_choice_with_its_reason_and_changes_no_result() {
    let (scratch, line) = (Scratch::new(), "localize specs/line.slm --set N=30 --fast");
    let (quiet, verbose) = (scratch.run(line), scratch.run(&format!("{line} --verbose")));
    assert_eq!((&quiet.stdout, &*quiet.stderr), (&verbose.stdout, ""));
    assert!(verbose.stderr.lines().all(|line| line.starts_with('[') && line.contains(" s] ")));
    verbose
        .says("found on diagrams, which finished first")
        .says("localizing: without a list, since SUP has");
    let named = scratch.run("delays specs/small_factory.slm --engine explicit --verbose");
    named.says("judging late links: with a list, since the engine was named");
}
