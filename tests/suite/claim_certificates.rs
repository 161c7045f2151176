//! One test for each kind of false verdict that rests on joins, or on a cover that is not listed.

use serde_json::{Value, json};

use crate::support::{Run, Scratch, items, number_paths, random};

/// Its verdicts are for A: theorem1 over every and some cover, and then prop2. Its covers forget
/// S; B and S; and S and Even. It must verify, unchanged, in every later release.
const STORED: &str = "fixtures/format_3/switches_claims.json";

const A: usize = 0;
const S: usize = 2;
const T: usize = 3;
const EVEN: usize = 6;
const BROKEN: usize = 7;
const SEEN: usize = 8;

/// The state in which just these slots have their second value.
fn state(raised: &[usize]) -> Value {
    (0..=SEEN).map(|slot| usize::from(raised.contains(&slot))).collect()
}

fn verify_in(scratch: &Scratch, forge: impl FnOnce(&mut Value)) -> Run {
    let mut certificate = scratch.read_json(STORED);
    forge(&mut certificate["claims"]);
    scratch
        .write("c.json", certificate.to_string())
        .run("verify fixtures/format_3/switches.slm c.json")
}

fn verify(forge: impl FnOnce(&mut Value)) -> Run {
    verify_in(&Scratch::new(), forge)
}

/// Rejects the claims with `value` at the JSON pointer `path`.
#[track_caller]
fn rejects_with(path: &str, value: Value, reason: &str) {
    verify(|claims| *claims.pointer_mut(path).unwrap() = value).exits(1).says(reason);
}

/// With this as the only verdict.
fn verify_verdict(words: [&str; 3], cover: usize, confusions: Value) -> Run {
    let [claim, covers, verdict] = words;
    verify(|claims| {
        claims["verdicts"] = json!([{"claim": claim, "agent": "A", "covers": covers,
            "verdict": verdict, "cover": cover, "confusions": confusions}])
    })
}

#[track_caller]
fn rejects_verdict(words: [&str; 3], cover: usize, reason: &str) {
    verify_verdict(words, cover, json!([])).exits(1).says(reason);
}

#[test]
fn the_stored_certificate_still_verifies() {
    verify(|_| {}).exits(0).says("holds  refuted");
}

#[test]
fn a_cover_whose_cell_leads_to_two() {
    rejects_with("/covers/0/forgotten", json!([S, T]), "(12) fails: copy");
}

#[test]
fn a_cover_that_forgets_what_its_agent_needs() {
    rejects_with("/covers/0/forgotten", json!([S, T, SEEN]), "(11) fails by (7)");
}

#[test]
fn a_cover_that_forgets_the_marking() {
    rejects_with("/reading/marking", json!("each"), "(11) fails by (8)");
}

#[test]
fn a_cover_that_forgets_no_slot_of_the_model() {
    rejects_with("/covers/0/forgotten", json!([S, 9]), "a slot that does not exist");
}

#[test]
fn a_pair_in_two_cells() {
    rejects_with("/covers/0/pair/1", state(&[A]), "not in one cell");
}

#[test]
fn a_pair_that_does_not_clash() {
    rejects_with("/covers/0/pair/1", state(&[S]), "not an ECC pair");
}

#[test]
fn a_pair_of_another_reading() {
    let under = |reading: &str| {
        verify(|claims| {
            claims["covers"][2]["pair"][0] = state(&[EVEN]);
            claims["reading"]["ecc"] = json!(reading);
        })
    };
    under("loose").exits(0);
    under("one").exits(1).says("not an ECC pair");
    under("all").exits(1).says("not an ECC pair");
}

#[test]
fn states_that_cannot_be_reached() {
    let reason = "not one of SUP";
    rejects_with("/covers/0/pair", json!([state(&[S, BROKEN]), state(&[BROKEN])]), reason);
    rejects_with("/covers/0/moves/0/1", state(&[S, BROKEN]), reason);
    rejects_with("/covers/2/marks", json!([state(&[BROKEN]), state(&[EVEN, BROKEN])]), reason);
}

#[test]
fn a_move_that_stays_or_is_disabled() {
    rejects_with("/covers/1/moves", json!([[1, state(&[S])]]), "does not leave the cell");
    rejects_with("/covers/0/moves/0/1", state(&[]), "does not leave the cell");
}

#[test]
fn an_event_with_no_move() {
    rejects_with("/covers/0/moves", json!([]), "does not show it");
}

#[test]
fn marks_that_agree_or_lie_in_two_cells() {
    rejects_with("/covers/2/marks/1", state(&[S]), "do not differ in their marks");
    rejects_with("/covers/0/marks", json!([state(&[]), state(&[EVEN])]), "not in one cell");
}

#[test]
fn a_cover_that_does_not_show_its_verdict() {
    for (words, cover) in [
        (["theorem1", "some", "holds"], 0),
        (["theorem1", "every", "refuted"], 1),
        (["prop1", "some", "holds"], 0),
        (["prop1", "every", "refuted"], 1),
        (["prop2", "some", "holds"], 2),
        (["prop2", "every", "refuted"], 0),
        (["lemma1", "every", "refuted"], 1),
        (["fewer-states", "some", "holds"], 1),
    ] {
        rejects_verdict(words, cover, "does not show it");
    }
}

#[test]
fn a_verdict_with_no_cover() {
    rejects_verdict(["prop2", "some", "holds"], 3, "a cover is missing");
}

#[test]
fn one_cover_passed_off_as_all() {
    rejects_verdict(["theorem1", "every", "holds"], 1, "a cover may use every event");
    rejects_verdict(["prop2", "every", "holds"], 0, "a cover may mark a state");
    rejects_verdict(["theorem1", "some", "refuted"], 0, "of the wrong kind");
    rejects_verdict(["lemma1", "every", "holds"], 0, "of the wrong kind");
}

#[test]
fn a_vacuous_verdict_where_an_event_is_disputed() {
    rejects_verdict(["prop1", "every", "vacuous"], 0, "there may be an ECC pair");
}

#[test]
fn confusions_that_do_not_pin_each_event() {
    for (cut, reason) in [(json!([3]), "might be ignored"), (json!([1, 3]), "more than one event")]
    {
        let confusion = json!({"root": state(&[]), "strings": [[3], []], "cut": cut});
        verify_verdict(["theorem1", "some", "refuted"], 0, json!([confusion]))
            .exits(1)
            .says(reason);
    }
}

#[test]
fn a_self_loop_taken_as_ignored_where_cells_overlap() {
    let model = "plant A { uncontrollable a; initial 0; marked *; 0 -> 1 on a; 1 -> 0 on a }
        plant B { controllable b; initial 0; marked *; 0 -> 0 on b }
        require b needs A.1";
    let scratch = Scratch::new();
    let flags = "--agent A --claim theorem1 --covers every --engine symbolic --max-states 1";
    scratch.write("m.slm", model).run(&format!("claims m.slm {flags} -o c.json")).exits(0);
    let mut certificate = scratch.read_json("c.json");
    certificate["claims"]["reading"]["overlap"] = json!(true);
    let run = scratch.write("c.json", certificate.to_string()).run("verify m.slm c.json");
    run.exits(1).says("a cover may use every event");
}

#[test]
fn no_number_in_the_claims_makes_verify_panic() {
    let scratch = Scratch::new();
    for path in number_paths(&scratch.read_json(STORED)["claims"]) {
        let run = verify_in(&scratch, |claims| *claims.pointer_mut(&path).unwrap() = json!(99));
        assert_eq!(run.code, Some(1), "{path}: {run}");
    }
}

/// Wherever a cover answers a question, joins must not be taken for a proof that none does.
#[test]
fn joins_where_a_cover_exists() {
    let (scratch, mut accepted) = (Scratch::new(), 0);
    for (index, (system, _)) in random::supervised(23, 40, 3..=9).iter().enumerate() {
        let overlap = if index % 4 == 0 { "--overlap" } else { "" };
        let marking = ["each", "monitor"][index % 3 % 2];
        let flags = format!("--claim prop1,lemma1,theorem1,prop2 --marking {marking} {overlap}");
        scratch.write("m.slm", system.text()).run(&format!("claims m.slm {flags} -o c.json"));
        let certificate = scratch.read_json("c.json");
        let with_joins = |entry: &Value, verdict: &str| {
            let (mut forged, mut entry) = (certificate.clone(), entry.clone());
            (entry["verdict"], entry["impossible"]) = (json!(verdict), json!("joins"));
            forged["claims"]["verdicts"] = json!([entry]);
            scratch.write("f.json", forged.to_string()).run("verify m.slm f.json")
        };
        for entry in items(&certificate["claims"]["verdicts"]) {
            let by_proof = if entry["covers"] == "every" { "holds" } else { "refuted" };
            if entry["cover"].is_null() {
                continue;
            } else if entry["verdict"] == by_proof {
                accepted += usize::from(with_joins(entry, by_proof).code == Some(0));
            } else {
                with_joins(entry, by_proof).exits(1).says("does not rule every cover out");
            }
            if entry["claim"] == "prop2" {
                with_joins(entry, "vacuous").exits(1).says("does not rule every cover out");
            }
        }
    }
    assert!(accepted > 20, "joins proved only {accepted} true verdicts");
}
