//! Generated programs are never told of an unobservable event, and still decide as SUP does.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;
use itertools::Itertools;

use super::reference::Language;
use super::{AGV, BLIND};
use crate::generate::c::files;
use crate::generate::oracle::output_of;
use crate::programs::network::{Dialogue, Network, filled_draft, table};
use crate::support::{Scratch, program, strings};

/// SUP's strings, and for each state the events that it disables.
fn supervisor(scratch: &Scratch, model: &str) -> (Language, impl Fn(usize) -> Vec<String> + use<>) {
    let data = scratch.json(&format!("synth {model} --control-data -o sup.json"));
    let disabled = move |state: usize| {
        let row = data["control_data"].get(state.to_string());
        row.into_iter().flat_map(strings).map(String::from).collect()
    };
    (Language::from_json(&scratch.read_json("sup.json")["automata"][0]), disabled)
}

/// Whether `event` is one of the signal's.
fn is_of(signal: &str, event: &str) -> bool {
    event.strip_prefix(signal).is_some_and(|it| !it.starts_with(char::is_alphanumeric))
}

fn is_hidden(model: &str, event: &str) -> bool {
    let names = model.split(' ').skip_while(|&it| it != "--unobservable").nth(1).unwrap();
    names.split(',').any(|it| is_of(it, event))
}

/// On a random run, of whose unobservable events they are told only some.
pub fn units_decide_as_sup(scratch: &Scratch, model: &str, steps: usize) {
    let Some(cc) = program(&["cc"], "units without sensors") else { return };
    let ((sup, disabled), random) = (supervisor(scratch, model), &mut Rng::with_seed(1));
    let _ = std::fs::remove_dir_all(scratch.path("units"));
    scratch.run(&format!("generate {model} --language c -o units")).exits(0);
    output_of(
        Command::new(&cc)
            .args(files(scratch, "units", "c"))
            .args(["-o", "replay"])
            .current_dir(scratch.path("")),
    );
    let (mut lines, mut states) = (vec![None], vec![0]);
    while states.len() <= steps
        && let Some((event, &next)) = random.choice(&sup.0[states[states.len() - 1]].next)
    {
        lines.push(Some(event).filter(|it| !is_hidden(model, it) || random.bool()));
        states.push(next);
    }
    scratch.write("events", lines.iter().flatten().map(|it| format!("{it}\n")).join(""));
    let printed = output_of(
        Command::new(scratch.path("replay"))
            .stdin(std::fs::File::open(scratch.path("events")).unwrap()),
    );
    let mut answers = printed.lines();
    let mut answer = answers.next().unwrap();
    for (event, state) in lines.into_iter().zip(states) {
        if let Some(event) = event {
            let before = std::mem::replace(&mut answer, answers.next().unwrap());
            assert!(!is_hidden(model, event) || answer == before, "{event} has changed a unit");
        }
        let refused = answer.split('\t').collect_vec();
        assert!(disabled(state).iter().all(|it| refused.contains(&&**it)), "{model} in {state}");
        assert!(sup.0[state].next.keys().all(|it| !refused.contains(&&**it)), "{model} in {state}");
    }
}

#[test]
fn units_decide_as_sup_does_whether_or_not_they_are_told() {
    for model in [BLIND, AGV] {
        units_decide_as_sup(&Scratch::new(), model, 3_000);
    }
}

fn node_of<'a>(network: &'a Network, event: &str) -> Option<&'a str> {
    let owns =
        |node: &usize| strings(&network.nodes[*node]["takes"]).iter().any(|it| is_of(it, event));
    (0..network.nodes.len()).find(owns).map(|it| network.name(it))
}

/// Asks again until the locks have come.
fn takes(replay: &mut Dialogue, network: &Network, event: &str) -> bool {
    let Some(node) = node_of(network, event) else { return false };
    (0..4).any(|_| {
        let is_taken = replay.ask(&["try", node, event]) == "yes";
        for from in (0..network.nodes.len()).cycle().take(2 * network.nodes.len()) {
            network
                .peers(from)
                .into_iter()
                .for_each(|to| replay.pass(network.name(from), network.name(to)));
        }
        is_taken
    })
}

/// The model must have one initial state. Returns the unobservable events that the nodes took.
pub fn nodes_decide_as_sup(scratch: Scratch, model: &str, steps: usize) -> Option<String> {
    let ((sup, disabled), mut state) = (supervisor(&scratch, model), 0);
    let ((file, flags), random) = (model.split_once(' ').unwrap(), &mut Rng::with_seed(2));
    let network = Network::new(scratch, file, flags, Vec::new());
    let (mut replay, mut unseen) = (network.replay()?, BTreeSet::new());
    for _ in 0..steps {
        if let Some(name) = random.choice(disabled(state)) {
            assert!(!takes(&mut replay, &network, &name), "{model}: {name} in {state}");
        }
        let Some((name, &next)) = random.choice(&sup.0[state].next) else { break };
        if !is_hidden(model, name) || node_of(&network, name).is_some() {
            assert!(takes(&mut replay, &network, name), "{model}: {name} in {state}");
            unseen.extend(is_hidden(model, name).then(|| name.clone()));
        }
        state = next;
    }
    Some(unseen.iter().join(","))
}

#[test]
fn nodes_take_what_sup_enables_and_nothing_that_it_disables() {
    for (model, steps, commands) in [(BLIND, 600, ""), (AGV, 150, "13,23,31,53")] {
        assert!(nodes_decide_as_sup(Scratch::new(), model, steps).is_none_or(|it| it == commands));
    }
}

/// What is known of the belt changes with both inputs, and only one of them can be seen.
#[test]
fn a_tracker_may_follow_the_changes_of_an_input_but_not_of_a_hidden_one() {
    let text =
        "input guard in bool initial true marked *; input part in bool initial false marked *
        plant Belt { controllable run, skip; uncontrollable stop; initial 0; marked *
            0 -> 1 on run when part; 0 -> 2 on skip; 1 -> 0 on stop; 2 -> 0 on stop }
        plant Arm { controllable pick, place; initial 0; marked 0; 0 -> 1 on pick; 1 -> 0 on place }
        require skip needs guard; require pick needs Belt.1 and not part";
    let model = "m.slm --unobservable guard --engine symbolic";
    let scratch = Scratch::new();
    scratch.write("m.slm", text).run(&format!("localize {model} --factored -o out")).exits(0);
    scratch.run(&format!("certify {model} out/controllers.slm")).exits(0);
    units_decide_as_sup(&scratch, model, 500);
    nodes_decide_as_sup(scratch, model, 200);
}

#[test]
fn a_wiring_table_can_neither_sense_the_unobservable_nor_start_what_may_not_be_ready() {
    let scratch = Scratch::new();
    let draft = table(&filled_draft(
        scratch.write("m.slm", "include \"specs/transfer_line.slm\"\nunobservable 6"),
        "m.slm",
    ));
    assert!(
        !draft.contains(",6,") && draft.contains("request,5,") && draft.contains("auto,1,"),
        "{draft}"
    );
    let generate = |table: String| {
        scratch
            .write("w.csv", table)
            .run("generate m.slm --network --wiring w.csv --language st -o out")
    };
    generate(draft.clone()).exits(0).says("no node can tell when the plant is ready for 5");
    generate(draft.clone() + "rising,6,accepted,,,,,\n").exits(2).says("`6` is unobservable");
    generate(draft.clone() + "output,,lamp,,TU.busy,,off,\n")
        .exits(2)
        .says("no program can follow `TU`");
    let unasked = draft.lines().filter(|it| !it.starts_with("request,5,")).join("\n");
    generate(unasked).exits(2).says("`5` cannot start by itself");
}

/// A pallet may be there from the start. No classes of values forget `slip` and keep that.
#[test]
fn an_observer_on_diagrams_is_told_the_initial_values_that_it_needs() {
    let text = "plant P { controllable load, clear; uncontrollable slip; initial 0; marked *
            var held in 1..3 initial 1, 2 marked *; var seen in 0..3 initial 0 marked *
            on slip when held == seen do held -= 1; on load do seen := held; on clear do seen := 0 }
        forbid P.seen == 1";
    let (scratch, model) = (Scratch::new(), "m.slm --unobservable slip --engine symbolic");
    scratch.write("m.slm", text).run(&format!("localize {model} -o out")).exits(0);
    scratch.run(&format!("verify {model} out/certificate.json")).exits(0);
    units_decide_as_sup(&scratch, model, 200);
}
