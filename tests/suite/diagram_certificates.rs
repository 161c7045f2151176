//! One test for each kind of false certificate of format 2.

use serde_json::{Value, json};

use crate::support::{Run, Scratch, items, number_paths};

/// A model and its certificate.
type Stored = (&'static str, &'static str);

/// Events: start_a, done_a, start_b, done_b. Slot 3 is the buffer's count, and trackers start at 4.
const PLAIN: Stored = ("format_2/line", "line_plain");
const FACTORED: Stored = ("format_2/line", "line_factored");
const LISTED: Stored = ("format_2/line", "line_listed");
const NEEDED: Stored = ("format_2/line", "line_needed");
/// Slot 3 is the input, 4 the countdown and 5 a tracker. Events 7 and 8 give initial values.
const PRESS: Stored = ("format_2/press", "press_factored");
const COPY: Stored = ("format_2/copy", "copy_factored");

/// They must verify, unchanged, in every later release. The last is a seed for fuzzing.
const STORED: [Stored; 7] =
    [PLAIN, FACTORED, LISTED, NEEDED, PRESS, COPY, ("odd_cycle", "odd_cycle")];

const WITH_FILE: &str = "--controllers fixtures/format_2/line_controllers.slm";

fn verify((model, file): Stored, options: &str, forge: impl FnOnce(&mut Value)) -> Run {
    let scratch = Scratch::new();
    let mut certificate = scratch.read_json(&format!("fixtures/format_2/{file}.json"));
    forge(&mut certificate);
    scratch
        .write("c.json", certificate.to_string())
        .run(format!("verify fixtures/{model}.slm c.json {options}").trim_end())
}

#[track_caller]
fn rejects(stored: Stored, reason: &str, forge: impl FnOnce(&mut Value)) {
    verify(stored, "", forge).exits(1).says(reason);
}

/// Rejects the certificate with `value` at the JSON pointer `path`.
#[track_caller]
fn rejects_with(stored: Stored, path: &str, value: Value, reason: &str) {
    rejects(stored, reason, |c| *c.pointer_mut(path).unwrap() = value);
}

fn list(value: &mut Value) -> &mut Vec<Value> {
    value.as_array_mut().unwrap()
}

fn body(certificate: &mut Value, controller: usize) -> &mut Value {
    &mut certificate["controllers"][controller]["body"]["factored"]
}

fn react(certificate: &mut Value, controller: usize, event: usize, guard: Value, updates: Value) {
    list(&mut body(certificate, controller)["reactions"])
        .push(json!({"event": event, "guard": guard, "updates": updates}));
}

/// Returns its number.
fn add_node(certificate: &mut Value, node: Value) -> usize {
    list(&mut certificate["nodes"]).push(node);
    items(&certificate["nodes"]).len() + 1
}

#[test]
fn stored_certificates_still_verify() {
    for stored in STORED {
        let report = verify(stored, "--json", |c| assert_eq!(c["format"], 2)).exits(0).json();
        assert!(items(&report["established"]).len() > 3, "{stored:?}");
    }
}

#[test]
fn hints_change_nothing() {
    for stored in [PRESS, LISTED] {
        let hinted = verify(stored, "--details", |c| {
            c["hints"] = json!({"order": [3, 3, 1, 0, 3], "loose": [0, 0, 1, 2, 3, 3]})
        });
        assert_eq!(hinted.exits(0).stdout, verify(stored, "--details", |_| {}).stdout);
    }
}

#[test]
fn a_hint_for_no_slot() {
    rejects_with(LISTED, "/hints/loose", json!([4]), "a slot that does not exist");
}

#[test]
fn hints_in_format_1() {
    rejects_with(LISTED, "/format", json!(1), "format 1 has removed states and no hints");
}

#[test]
fn a_wrong_count() {
    rejects_with(PLAIN, "/supervisor/transitions", json!("17"), "not the stated numbers");
    rejects_with(LISTED, "/supervisor/states", json!(11), "not the stated numbers");
}

#[test]
fn a_supervisor_with_too_many_or_too_few_states() {
    for sets in [json!([]), json!([9, 8]), json!([0])] {
        rejects_with(PLAIN, "/supervisor/sets", sets, "not those of SUP");
    }
}

#[test]
fn a_supervisor_that_reads_the_countdown_or_a_tracker() {
    for node in [json!([4, [1, 0]]), json!([5, [1, 1, 0]])] {
        rejects(PRESS, "not those of SUP", |c| {
            c["supervisor"]["sets"] = json!([add_node(c, node)])
        });
    }
}

#[test]
fn a_malformed_node() {
    for node in
        [json!([3, [1, 0]]), json!([3, [1, 0, 0, 1]]), json!([3, [2, 0, 0]]), json!([7, []])]
    {
        rejects_with(PLAIN, "/nodes/0", node, "a node is malformed");
    }
}

#[test]
fn an_invariant_without_the_start() {
    rejects_with(PLAIN, "/invariant/0/sets", json!([0]), "it lacks an initial state");
}

#[test]
fn an_invariant_that_is_not_inductive() {
    rejects_with(PLAIN, "/invariant/0/sets", json!([5, 2]), "it is not inductive: done_a");
}

#[test]
fn an_invariant_that_reads_the_countdown_or_another_team() {
    rejects_with(PLAIN, "/invariant/0/sets", json!([5, 6]), "a tracker of another team");
    rejects(PRESS, "a tracker of another team", |c| {
        c["invariant"][0]["sets"] = json!([add_node(c, json!([4, [1, 0]]))])
    });
}

#[test]
fn an_empty_team_in_the_place_of_a_controller() {
    rejects_with(PLAIN, "/invariant/0/controllers", json!([]), "each controller once");
}

#[test]
fn an_empty_team_that_claims_to_disable_everything() {
    rejects(PLAIN, "it lacks an initial state", |c| {
        list(&mut c["invariant"]).push(json!({"controllers": [], "sets": [0]}))
    });
}

#[test]
fn a_guard_that_is_too_strict() {
    rejects(FACTORED, "disables or unmarks what SUP does not", |c| {
        body(c, 0)["reactions"][0]["guard"] = json!({"is": [4, 0]})
    });
}

#[test]
fn a_guard_that_is_a_number_other_than_0_and_1() {
    for guard in [json!({"number": -2}), json!({"not": {"not": {"number": 2}}})] {
        rejects(FACTORED, "they may allow start_a where SUP disables it", |c| {
            body(c, 0)["reactions"][0]["guard"] = guard
        });
    }
}

#[test]
fn a_wrong_marking() {
    rejects(FACTORED, "may mark a string", |c| body(c, 2)["marked"] = json!({"number": 2}));
    rejects(FACTORED, "disables or unmarks", |c| body(c, 2)["marked"] = json!({"value": 4}));
}

#[test]
fn a_value_that_only_the_bits_have() {
    rejects(FACTORED, "reads what does not exist", |c| {
        body(c, 2)["marked"] = json!({"is": [4, 3]})
    });
    rejects(FACTORED, "out of range", |c| body(c, 2)["trackers"][0][2] = json!(3));
}

#[test]
fn a_controller_that_reads_the_countdown() {
    rejects(PRESS, "no variable of the model", |c| body(c, 0)["marked"] = json!({"is": [4, 0]}));
}

#[test]
fn an_update_of_the_model_or_of_one_tracker_twice() {
    let zero = json!({"number": 0});
    for updates in [json!([[3, zero]]), json!([[4, zero], [4, zero]]), json!([[5, zero]])] {
        rejects(FACTORED, "it writes a tracker twice at once, or", |c| {
            react(c, 2, 3, json!({"number": 1}), updates)
        });
    }
}

#[test]
fn two_reactions_to_one_event() {
    rejects(FACTORED, "two reactions", |c| react(c, 0, 0, json!({"number": 1}), json!([])));
}

#[test]
fn a_monitor_that_disables_by_a_guard() {
    rejects(FACTORED, "an event that its agent does not own", |c| {
        react(c, 2, 0, json!({"not": {"is": [4, 2]}}), json!([]))
    });
}

#[test]
fn a_monitor_that_disables_by_overflow() {
    for outside in [3, -1, i64::MIN] {
        rejects(FACTORED, "start_a can take a tracker out of its range", |c| {
            let value = json!({"if": [[[{"is": [4, 2]}, {"number": outside}]], {"value": 4}]});
            react(c, 2, 0, json!({"number": 1}), json!([[4, value]]));
            (body(c, 0)["reactions"][0]["guard"], c["bounds"]) = (json!({"number": 1}), json!([]));
        });
    }
}

#[test]
fn a_controller_that_refuses_an_initial_state() {
    rejects(PRESS, "refuses an initial state", |c| react(c, 1, 8, json!({"number": 0}), json!([])));
}

#[test]
fn a_controller_that_an_initial_value_leads_astray() {
    rejects(PRESS, "it lacks an initial state", |c| {
        react(c, 1, 8, json!({"number": 1}), json!([[5, {"number": 1}]]))
    });
}

#[test]
fn an_initial_value_read_before_it_is_told() {
    rejects(PRESS, "before it is told it", |c| react(c, 1, 8, json!({"is": [3, 1]}), json!([])));
}

#[test]
fn a_foreign_variable_read_for_free_through_a_copy() {
    let run = verify(COPY, "--details", |c| {
        body(c, 1)["reactions"] = json!([{"event": 1, "guard": {"is": [3, 1]}, "updates": []}]);
        c["invariant"][1]["sets"] = json!([]);
    });
    run.exits(0).says("(\"LOC_Gate\"), with trackers and 1 foreign event, does by itself");
}

#[test]
fn bounds_for_a_job_that_the_controller_does_not_do() {
    rejects_with(PLAIN, "/bounds/0/marking", json!("each"), "does not do on its own the job");
    rejects_with(PLAIN, "/bounds/0/event", json!(2), "the agent does not control the event");
}

#[test]
fn a_raised_bound_on_events() {
    rejects_with(PRESS, "/bounds/1/bounds/0/cost_lower_bound", json!(4), "do not force the bound");
}

#[test]
fn a_raised_bound_on_states() {
    rejects_with(
        PLAIN,
        "/bounds/0/bounds/1/states_lower_bound",
        json!(3),
        "larger than its sample",
    );
}

#[test]
fn one_signal_counted_for_each_of_its_outcomes() {
    rejects(PRESS, "two cuts of one case share an event", |c| {
        let bounds = &mut c["bounds"][1];
        bounds["confusions"][2]["cut"] = json!([2]);
        bounds["confusions"][0]["cut"] = json!([0, 4]);
    });
}

#[test]
fn a_root_outside_sup() {
    for root in [json!([1, 0, 0, 2]), json!([0, 0, 0, 3]), json!([0, 0, 0])] {
        rejects_with(PLAIN, "/bounds/0/confusions/0/root", root, "is not one of SUP");
    }
}

#[test]
fn a_string_outside_sup() {
    let path = "/bounds/0/confusions/0/strings/1";
    rejects_with(PLAIN, path, json!([0]), "a confusing string is not one of SUP");
    rejects_with(PRESS, path, json!([7]), "a confusing string is not one of SUP");
}

#[test]
fn strings_that_differ_beyond_their_cut() {
    rejects_with(PLAIN, "/bounds/0/confusions/0/cut", json!([3]), "in more than their cut");
}

#[test]
fn states_that_do_not_clash() {
    rejects_with(PLAIN, "/bounds/0/clash/1", json!([0, 0, 0, 1]), "do not demand opposite things");
}

#[test]
fn a_needed_event_with_a_wider_cut() {
    rejects_with(NEEDED, "/needed/0/confusions/0/cut", json!([2, 3]), "more than one event");
}

#[test]
fn needed_events_of_another_agent() {
    rejects_with(NEEDED, "/needed/1/agent", json!("A"), "do not demand opposite things");
}

#[test]
fn no_needed_events_make_no_sentence() {
    let run = verify(NEEDED, "--details", |c| c["needed"][0]["confusions"] = json!([])).exits(0);
    assert_eq!(run.stdout.matches("no controller can ignore").count(), 1);
}

#[test]
fn a_false_controller_behind_a_true_file() {
    verify(FACTORED, WITH_FILE, |c| body(c, 0)["reactions"][0]["guard"] = json!({"number": 1}))
        .exits(1)
        .says("they may allow start_a");
}

#[test]
fn a_file_that_is_spelt_otherwise_is_not_called_the_same() {
    verify(FACTORED, WITH_FILE, |c| body(c, 0)["marked"] = json!({"number": 2}))
        .exits(0)
        .says("also holds of the controllers in the file given");
}

#[test]
fn a_file_of_which_other_things_hold() {
    verify(FACTORED, WITH_FILE, |c| {
        react(c, 0, 3, json!({"number": 1}), json!([[4, {"value": 4}]]))
    })
    .exits(1)
    .says("not those of the file given");
}

#[test]
fn too_many_trackers() {
    rejects(FACTORED, "too many trackers", |c| {
        list(&mut body(c, 2)["trackers"]).resize(40_000, json!([0, 65_536, 0]))
    });
}

#[test]
fn a_costly_expression_keeps_to_the_time_limit() {
    let run = verify(FACTORED, "--time-limit 0.3", |c| {
        list(&mut body(c, 2)["trackers"]).push(json!([0, 65_536, 0]));
        body(c, 2)["marked"] = json!({"all": vec![json!({"value": 5}); 3000]});
    });
    run.exits(3).says("the time limit was reached");
}

#[test]
fn no_changed_number_makes_verify_panic() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(7));
    let values = json!([-1, 0, 1, 2, 3, 4, 5, 9, 600, u32::MAX, i64::MIN, i64::MAX, u64::MAX]);
    for (model, file) in [PLAIN, FACTORED, LISTED, NEEDED, PRESS] {
        let model =
            suploc::Model::load(scratch.path(format!("fixtures/{model}.slm")), &[]).unwrap();
        let certificate = scratch.read_json(&format!("fixtures/format_2/{file}.json"));
        let paths = number_paths(&certificate);
        let mut is_rejected = || {
            let mut forged = certificate.clone();
            *forged.pointer_mut(random.choice(&paths).unwrap()).unwrap() =
                random.choice(items(&values)).unwrap().clone();
            model.verify(&forged.to_string()).is_err()
        };
        assert!((0..40).filter(|_| is_rejected()).count() > 20);
    }
}
