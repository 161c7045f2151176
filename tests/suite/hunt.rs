use std::collections::BTreeSet;

use itertools::Itertools;

use crate::support::naive::{Dfa, Event, System};
use crate::support::{Scratch, number};

#[test]
fn finds_a_three_state_counterexample_that_replays() {
    let scratch = Scratch::new();
    let result =
        scratch.run("hunt --claim theorem1 --covers some -o found.slm --json").exits(1).json();
    assert_eq!(result["supervisor"]["states"], 3);
    assert!(scratch.read("found.slm").contains("over some cover is refuted"));
    scratch.run("check found.slm").exits(0).says("2 met");
}

#[test]
fn finds_none_for_proposition_2_but_would_without_8() {
    let scratch = Scratch::new();
    let result = scratch.json("hunt --claim prop2 --events 2");
    assert!(result["complete"] == true && number(&result["with_covers"]) > 100);
    scratch
        .run("hunt --claim prop2 --events 2 --marking monitor -o found.slm")
        .exits(1)
        .says("marks a string");
    scratch.run("check found.slm").exits(0);
    scratch.run("claims found.slm --claim prop2").exits(0);
}

#[test]
fn a_random_hunt_is_repeatable_and_keeps_to_its_filters() {
    let scratch = Scratch::new();
    let hunt = |threads| {
        scratch.run(&format!("hunt --claim theorem1 --covers some --seed 5 --cyclic --disables --no-deadlock --threads {threads}")).exits(1).stdout
    };
    let found = hunt(1);
    assert_eq!(found, hunt(3));
    scratch.write("m.slm", &found).run("check m.slm").exits(0);
    let agent = found.split(' ').nth(3).unwrap();
    assert_ne!(
        scratch.json(&format!("synth m.slm --control-data --agent {agent} -o sup.json"))["control_data"],
        serde_json::json!({})
    );
    let sup = &scratch.read_json("sup.json")["automata"][0];
    assert_eq!(
        sup["transitions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|transition| &transition[0])
            .unique()
            .count(),
        number(&sup["states"])
    );
}

#[test]
fn shards_add_up_to_the_whole() {
    let scratch = Scratch::new();
    let models = |shard: &str| {
        number(&scratch.json(&format!("hunt --claim prop2 --events 2 --shard {shard}"))["models"])
    };
    assert_eq!(["1/3", "2/3", "3/3"].map(models).iter().sum::<usize>(), models("1/1"));
}

/// Every automaton of up to two states over `alphabet`, with repeats.
fn small_automata(alphabet: &[usize]) -> Vec<Dfa> {
    let slots = (0..2).cartesian_product(alphabet.iter().copied()).collect_vec();
    let tables = slots.iter().map(|_| [None, Some(0), Some(1)]).multi_cartesian_product();
    let dfa = |(targets, marked): (Vec<Option<usize>>, Vec<usize>)| Dfa {
        states: 2,
        alphabet: alphabet.iter().copied().collect(),
        delta: slots
            .iter()
            .zip(targets)
            .filter_map(|(&slot, target)| Some((slot, target?)))
            .collect(),
        marked: marked.into_iter().collect(),
        ..Dfa::default()
    };
    tables.cartesian_product((0..2).powerset().collect_vec()).map(dfa).collect()
}

#[test]
fn the_exhaustive_space_has_each_supervisor_once() {
    // Two one-state plants of one event each, under every spec of two states, up to swapping them.
    let mut distinct = BTreeSet::new();
    for (kinds, spec) in [[true, true], [true, false], [false, false]]
        .into_iter()
        .cartesian_product(small_automata(&[0, 1]))
    {
        let shape = |swap: usize| {
            let events = (0..2)
                .map(|owner| Event {
                    name: String::new(),
                    controllable: kinds[owner ^ swap],
                    owner,
                })
                .collect();
            let plant = |event| Dfa {
                states: 1,
                alphabet: [event].into(),
                delta: [((0, event), 0)].into(),
                marked: [0].into(),
                ..Dfa::default()
            };
            let spec = Dfa {
                delta: spec
                    .delta
                    .iter()
                    .map(|(&(state, event), &target)| ((state, event ^ swap), target))
                    .collect(),
                ..spec.clone()
            };
            let sup = System {
                events,
                plants: vec![plant(0), plant(1)],
                specs: vec![spec],
                ..System::default()
            }
            .synthesize()
            .dfa;
            (sup.states, kinds[swap], kinds[1 ^ swap], sup.delta, sup.marked)
        };
        distinct.extend(Some(shape(0).min(shape(1))).filter(|shape| shape.0 > 0));
    }
    assert_eq!(
        Scratch::new().json("hunt --claim prop2 --events 2 --plant-states 1 --states 2")["models"],
        distinct.len()
    );
}
