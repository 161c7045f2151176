//! One test for each kind of false certificate.

use serde_json::{Value, json};

use crate::support::{Scratch, items, number, number_paths};

const LINE: &str = "specs/transfer_line.slm";

/// Makes a true certificate with `command`, and has `verify` reject it after `forge`.
#[track_caller]
fn rejects_forged(command: &str, model: &str, reason: &str, forge: impl FnOnce(&mut Value)) {
    let scratch = Scratch::new();
    let output = if command.starts_with("localize") { "." } else { "certificate.json" };
    scratch.run(&format!("{command} {model} -o {output}"));
    scratch.run(&format!("verify {model} certificate.json")).exits(0);
    let mut certificate = scratch.read_json("certificate.json");
    forge(&mut certificate);
    scratch
        .write("certificate.json", certificate.to_string())
        .run(&format!("verify {model} certificate.json"))
        .exits(1)
        .says(reason);
}

#[track_caller]
fn rejects(reason: &str, forge: impl FnOnce(&mut Value)) {
    rejects_forged("localize --compare", LINE, reason, forge);
}

fn list(value: &mut Value) -> &mut Vec<Value> {
    value.as_array_mut().unwrap()
}

fn raise(value: &mut Value) {
    *value = json!(number(value) + 1);
}

fn m1(certificate: &mut Value) -> &mut Value {
    &mut certificate["controllers"][0]["automaton"]
}

#[test]
fn a_changed_transition() {
    rejects("the invariant of controller 1 (\"LOC_M1\"): it is not inductive", |c| {
        *list(&mut m1(c)["transitions"]).iter_mut().find(|t| **t == json!([0, "2", 1])).unwrap() =
            json!([0, "2", 2])
    });
}

#[test]
fn an_added_transition() {
    rejects("they may allow 1 where SUP disables it", |c| {
        list(&mut m1(c)["transitions"]).push(json!([3, "1", 3]))
    });
}

#[test]
fn a_removed_transition() {
    rejects("disables or unmarks what SUP does not", |c| {
        list(&mut m1(c)["transitions"]).retain(|t| *t != json!([0, "1", 0]))
    });
}

#[test]
fn a_lost_marking() {
    rejects("disables or unmarks what SUP does not", |c| m1(c)["marked"] = json!([]));
}

#[test]
fn an_added_marking() {
    rejects("they may mark a string that SUP does not", |c| {
        list(&mut c["controllers"])
            .iter_mut()
            .for_each(|controller| controller["automaton"]["marked"] = json!([0, 1, 2, 3]))
    });
}

#[test]
fn a_dropped_invariant_entry() {
    rejects("it is not inductive: it lacks state", |c| {
        _ = list(&mut c["invariant"][1]["cells"][2]["states"]).pop()
    });
}

#[test]
fn an_invariant_without_the_start() {
    rejects("it lacks state 0 of SUP", |c| {
        _ = list(&mut c["invariant"][0]["cells"][0]["states"]).remove(0)
    });
}

#[test]
fn a_controller_outside_the_invariant() {
    rejects("does not have each controller once", |c| _ = list(&mut c["invariant"]).pop());
}

#[test]
fn a_controller_that_disables_anothers_event() {
    rejects("an event that its agent does not own", |c| {
        list(&mut m1(c)["transitions"]).retain(|t| *t != json!([0, "6", 0]))
    });
}

#[test]
fn a_raised_bound_on_events() {
    rejects("do not force the bound on foreign events", |c| {
        raise(&mut c["bounds"][1]["bounds"][0]["cost_lower_bound"])
    });
}

#[test]
fn a_raised_bound_on_states() {
    rejects("larger than its sample shows", |c| {
        raise(&mut c["bounds"][0]["bounds"][1]["states_lower_bound"])
    });
}

#[test]
fn a_raised_bound_with_its_sample_raised_too() {
    rejects("larger than its clique", |c| {
        raise(&mut c["reduced"]["bounds"]["samples"][0]["states"])
    });
}

#[test]
fn a_clique_with_a_state_twice() {
    rejects("not shown to be apart", |c| {
        c["bounds"][0]["samples"][0]["clique"][1] =
            c["bounds"][0]["samples"][0]["clique"][0].clone()
    });
}

#[test]
fn a_clique_without_its_distinguishing_strings() {
    rejects("not shown to be apart", |c| c["bounds"][0]["samples"][0]["apart"] = json!([]));
}

#[test]
fn a_sample_that_sup_cannot_produce() {
    rejects("a string that SUP cannot produce", |c| {
        list(&mut c["bounds"][0]["samples"][0]["sample"][0]).push(json!([5, 0]))
    });
}

#[test]
fn a_bound_for_one_set_of_events_passed_off_for_all() {
    rejects("does not cover all that its case can hear", |c| {
        c["bounds"][2]["bounds"][1]["cost_lower_bound"] = Value::Null
    });
}

#[test]
fn an_incomplete_case_analysis() {
    rejects("not complete", |c| _ = list(&mut c["bounds"][2]["bounds"][1]["cases"]).pop());
}

#[test]
fn strings_that_do_not_confuse() {
    rejects("demand opposite things", |c| {
        c["bounds"][0]["confusions"][0]["strings"][1] =
            c["bounds"][0]["confusions"][0]["strings"][0].clone()
    });
}

#[test]
fn strings_that_differ_in_more_than_their_cut() {
    rejects("differ in more than their cut", |c| {
        c["bounds"][0]["confusions"][0]["cut"] = json!([])
    });
}

#[test]
fn a_supervisor_that_is_safe_but_not_supremal() {
    // Without the state after 1 2 1, SUP would still be controllable and nonblocking.
    for cause in ["uncontrollable", "blocking"] {
        rejects("not supremal", |c| {
            list(&mut c["supervisor"]["removed"]).push(json!({cause: [[1, 0, 0, 1, 0]]}))
        });
    }
}

#[test]
fn a_supervisor_that_is_not_controllable() {
    rejects("not controllable", |c| c["supervisor"]["removed"] = json!([]));
}

#[test]
fn a_supervisor_that_blocks() {
    rejects_forged("localize", "specs/philosophers.slm", "it blocks", |c| {
        c["supervisor"]["removed"] = json!([])
    });
}

#[test]
fn a_wrong_size() {
    rejects("not the stated numbers", |c| raise(&mut c["supervisor"]["states"]));
}

#[test]
fn a_proof_of_another_formula() {
    rejects_forged(
        "claims --claim prop2,theorem1 --covers every --agent M1",
        LINE,
        "of the refutation",
        |c| {
            let verdicts = &mut c["claims"]["verdicts"];
            assert!(verdicts[1]["impossible"]["refutation"].is_array());
            verdicts[0]["impossible"] = verdicts[1]["impossible"].clone();
            verdicts[0]["verdict"] = json!("holds");
        },
    );
}

#[test]
fn a_refutation_reused_for_a_higher_bound() {
    rejects_forged("localize", "fixtures/odd_cycle.slm", "of the refutation", |c| {
        let sample = &mut c["bounds"][0]["samples"][0];
        assert!(sample["refutation"].is_array());
        raise(&mut sample["states"]);
    });
}

#[test]
fn a_refutation_that_stops_early() {
    rejects_forged("localize", "fixtures/odd_cycle.slm", "does not reach the empty clause", |c| {
        _ = list(&mut c["bounds"][0]["samples"][0]["refutation"]).pop()
    });
}

#[test]
fn a_reversed_verdict() {
    rejects_forged("claims --claim theorem1 --covers some", LINE, "a proof is missing", |c| {
        c["claims"]["verdicts"][0]["verdict"] = json!("refuted")
    });
}

#[test]
fn a_cover_that_does_not_refute() {
    rejects_forged(
        "claims --claim theorem1 --agent M1",
        LINE,
        "its cover shows the opposite",
        |c| c["claims"]["verdicts"][0]["cover"] = c["claims"]["verdicts"][1]["cover"].clone(),
    );
}

#[test]
fn a_vacuous_verdict_where_there_are_covers() {
    rejects_forged("claims --claim prop1", LINE, "there is an ECC pair", |c| {
        c["claims"]["verdicts"][0]["verdict"] = json!("vacuous");
        c["claims"]["verdicts"][0]["impossible"] = json!("no_pair");
    });
}

#[test]
fn another_model() {
    let scratch = Scratch::new();
    scratch.run(&format!("localize {LINE} -o .")).exits(0);
    scratch
        .run(&format!("verify {LINE} certificate.json --set B1_SIZE=4"))
        .exits(1)
        .says("another model");
    scratch.run("verify specs/agv.slm certificate.json").exits(1).says("another model");
}

#[test]
fn other_controllers_than_those_in_the_file() {
    let scratch = Scratch::new();
    scratch.run(&format!("localize {LINE} -o .")).exits(0);
    scratch
        .run(&format!(
            "verify {LINE} certificate.json --controllers specs/controllers/transfer_line.slm"
        ))
        .exits(1)
        .says("not those of the file");
}

#[test]
fn controllers_with_swapped_names() {
    let scratch = Scratch::new();
    scratch.run(&format!("localize {LINE} -o .")).exits(0);
    for (from, to) in [("LOC_M1 for M1", "LOC_M1 for TU"), ("LOC_M1", "LOC_M3")] {
        scratch.write("c.slm", scratch.read("controllers.slm").replace(from, to));
        scratch
            .run(&format!("verify {LINE} certificate.json --controllers c.slm"))
            .exits(1)
            .says("not those of the file");
    }
}

#[test]
fn a_minimal_controller_that_hears_what_it_never_may() {
    let scratch = Scratch::new();
    scratch
        .write("m.slm", format!("include \"{LINE}\"\nnever TU hears 1"))
        .run("localize m.slm -o barred")
        .exits(0);
    let (mut forged, free) =
        (scratch.read_json("barred/certificate.json"), scratch.read_json(STORED[0].1));
    forged["controllers"] = free["controllers"].clone();
    forged["invariant"] = free["invariant"].clone();
    scratch
        .write("c.json", forged.to_string())
        .run("verify m.slm c.json")
        .exits(1)
        .says("its agent never may");
}

#[test]
fn a_cover_that_the_model_has_since_changed() {
    let scratch = Scratch::new();
    scratch.run(&format!("certify {LINE} -o c.json")).exits(0);
    scratch
        .write(LINE, scratch.read(LINE).replace("cell 1, 2", "cell 0, 27"))
        .run(&format!("verify {LINE} c.json"))
        .exits(1)
        .says("cover of this name is another");
}

#[test]
fn a_padded_reduced_supervisor() {
    rejects_forged("claims --claim fewer-states", LINE, "unreachable states", |c| {
        raise(&mut c["claims"]["reduced"]["states"])
    });
}

#[test]
fn sizes_that_would_exhaust_memory() {
    rejects("far more states", |c| m1(c)["states"] = json!(60_000));
    rejects_forged(
        "localize",
        "fixtures/odd_cycle.slm",
        "larger than its clique or its sample",
        |c| c["bounds"][0]["samples"][0]["states"] = json!(31_000_000),
    );
}

#[test]
fn a_cut_file() {
    let scratch = Scratch::new();
    let text = scratch.read("fixtures/format_1/transfer_line.json");
    for length in [1, text.len() / 3, text.len() - 2] {
        scratch
            .write("cut.json", &text[..length])
            .run(&format!("verify {LINE} cut.json"))
            .exits(1)
            .says("cut short");
    }
}

#[test]
fn a_later_format() {
    Scratch::new()
        .write("c.json", r#"{"format": 3}"#)
        .run(&format!("verify {LINE} c.json"))
        .exits(2)
        .says("format 3");
}

#[test]
fn no_changed_number_makes_verify_panic() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(7));
    for (model, file) in STORED {
        let (model, certificate) =
            (suploc::Model::load(scratch.path(model), &[]).unwrap(), scratch.read_json(file));
        let paths = number_paths(&certificate);
        let mut is_rejected = || {
            let mut forged = certificate.clone();
            *forged.pointer_mut(random.choice(&paths).unwrap()).unwrap() =
                json!(random.choice([0, 1, 2, 3, 9, 60_000, u64::from(u32::MAX), u64::MAX]));
            model.verify(&forged.to_string()).is_err()
        };
        assert!((0..400).filter(|_| is_rejected()).count() > 200);
    }
}

/// Written by the first release. They must verify, unchanged, in every later one.
const STORED: [(&str, &str); 4] = [
    (LINE, "fixtures/format_1/transfer_line.json"),
    ("fixtures/odd_cycle.slm", "fixtures/format_1/odd_cycle.json"),
    ("fixtures/refutations.slm", "fixtures/format_1/claims.json"),
    ("fixtures/refutations.slm", "fixtures/format_1/claims_overlap.json"),
];

#[test]
fn stored_certificates_still_verify() {
    let scratch = Scratch::new();
    for (model, file) in STORED {
        assert!(items(&scratch.json(&format!("verify {model} {file}"))["established"]).len() > 4);
    }
}

#[test]
fn comments_layout_and_state_names_do_not_matter() {
    let scratch = Scratch::new();
    let text = scratch.run(&format!("convert {LINE}")).exits(0).stdout;
    let swapped = text.replace(
        "    idle -> busy on 1\n    busy -> idle on 2\n",
        "busy -> idle on 2 # first\n\n\tidle->busy on 1;",
    );
    assert_ne!(swapped, text);
    scratch
        .write("m.slm", swapped.replace("busy", "working"))
        .run("verify m.slm fixtures/format_1/transfer_line.json")
        .exits(0);
}
