//! What `verify` says of valid certificates that were written to mislead.

use serde_json::{Value, json};

use crate::support::{Scratch, items, strings};

fn facts<'a>(report: &'a Value, kind: &str) -> Vec<&'a Value> {
    items(&report["facts"]).iter().filter(|fact| fact["kind"] == kind).collect()
}

#[test]
fn a_name_with_quotes_stays_out_of_the_sentences() {
    let scratch = Scratch::new();
    let line = "verify specs/transfer_line.slm fixtures/forged/quoted_name.json --details";
    let run =
        scratch.run(line).exits(0).says("that controller 1, of agent M1, is minimal in any way");
    assert!(!run.stdout.contains("LOC_M1"), "{run}");
    let report = scratch.json(line);
    assert_eq!(
        facts(&report, "minimal_in_any_way")[0]["controller"]["name"],
        "LOC_M1\" is minimal in states, with 1, and \"LOC_M1"
    );
    let fact = facts(&report, "minimal_in_states")[0];
    assert_eq!(fact["subject"], json!({"controller": {"number": 2, "name": "LOC_M2"}}));
    assert_eq!((&fact["states"], &fact["job"]["agent"]), (&json!(7), &json!("M2")));
}

#[test]
fn a_dummy_under_a_real_name_is_told_apart_and_its_job_is_named() {
    let report =
        Scratch::new().json("verify specs/small_factory.slm fixtures/forged/repeated_name.json");
    let about = |number: usize| -> Vec<&str> {
        let is_about = |line: &&str| line.contains(&format!("controller {number} ("));
        let lines = strings(&report["established"]).into_iter().filter(is_about);
        lines.filter(|line| line.contains("minimal")).collect()
    };
    assert_eq!(about(2), Vec::<&str>::new());
    assert_eq!(about(4).len(), 2);
    for line in about(4) {
        assert!(line.contains("deciding only the event repair[2] of agent M[2]"), "{line}");
    }
    assert!(
        strings(&report["not_established"])
            .contains(&"that controller 2 (\"LOC_M[2]\"), of agent M[2], is minimal in any way")
    );
}

#[test]
fn no_name_changes_the_words_of_a_sentence() {
    let scratch = Scratch::new();
    scratch.run("certify specs/transfer_line.slm -o covers.json").exits(0);
    scratch.run("localize specs/transfer_line.slm -o .").exits(0);
    for (file, list) in [("certificate.json", "controllers"), ("covers.json", "covers")] {
        let sentences = |name: &str| {
            let mut certificate = scratch.read_json(file);
            certificate[list][0]["name"] = json!(name);
            let scratch = scratch.write("forged.json", certificate.to_string());
            let text = |flags| {
                scratch
                    .run(&format!("verify specs/transfer_line.slm forged.json {flags}"))
                    .exits(0)
                    .stdout
            };
            (text("") + &text("--details")).split_whitespace().collect::<Vec<_>>().join(" ")
        };
        let unnamed = sentences("");
        for name in ["a b", "a\nb", "a\")", "a\u{3164}b", "a”", "a\u{2BA}", "a''", &"a".repeat(99)]
        {
            assert_eq!(sentences(name), unnamed, "{name}");
        }
        assert_eq!(sentences("never").replace(" (\"never\")", ""), unnamed);
    }
}

#[test]
fn every_sentence_has_its_fact() {
    let scratch = Scratch::new();
    let report = scratch.json("verify fixtures/refutations.slm fixtures/format_1/claims.json");
    let sentences = |is_established: bool| -> Vec<&str> {
        let facts = items(&report["facts"]).iter();
        (facts.filter(|fact| fact["established"] == is_established))
            .map(|fact| fact["sentence"].as_str().unwrap())
            .collect()
    };
    assert_eq!(sentences(true), strings(&report["established"]));
    assert_eq!(sentences(false).len(), items(&report["not_established"]).len());
    assert!(facts(&report, "verdict").iter().all(|fact| fact["agent"].is_string()));
}

#[test]
fn names_that_the_release_could_repeat_stay_valid() {
    let scratch = Scratch::new();
    let model = "plant A { controllable b_c; initial 0; marked *; 0 -> 0 on b_c }
                 plant A_b { controllable c; initial 0; marked *; 0 -> 0 on c }
                 spec S { initial 0; marked *; 0 -> 1 on b_c; 1 -> 0 on c }";
    scratch.write("m.slm", model).run("localize m.slm --per-event -o out").exits(0);
    (scratch
        .run("verify m.slm out/certificate.json --controllers out/controllers.slm --details")
        .exits(0))
    .says("controller 1 (\"LOC_A_b_c\") is minimal in states, with 2")
    .says("controller 2 (\"LOC_A_b_c\") is minimal in states, with 2");
}

#[test]
fn a_models_name_cannot_close_its_quotes() {
    let scratch = Scratch::new();
    let model = r#"plant "A\" is `fine`, and \"A" { controllable go, "a`b"; initial 0; marked *; 0 -> 0 on go }
                   spec S { initial 0; marked *; 0 -> 1 on go }"#;
    (scratch.write("m.slm", model).run("localize m.slm").exits(0))
        .says(r#""A\" is `fine`, and \"A""#)
        .says(r"the event `a\`b` is never used");
}
