//! Seeded random models, against the naive definitions.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

use super::code::{nodes_decide_as_sup, units_decide_as_sup};
use super::reference::{Language, Problem, Words};
use crate::support::{Scratch, extended, items, number, random, strings};

#[derive(Debug, Default)]
struct Tally {
    same: usize,
    smaller: usize,
    empty: usize,
    above_normal: usize,
    /// Relative ones that are not what the model as one part would give.
    by_parts: usize,
}

/// The model is in `m.slm`. `round` picks the way in which the later jobs are done.
fn check(scratch: &Scratch, problem: &Problem, round: usize, tally: &mut Tally) {
    let (hidden, normal) = (problem.hidden.iter().join(","), problem.solve(true));
    let [engine, marking] = [["auto", "symbolic"][round % 2], ["each", "monitor"][round / 2 % 2]];
    let synthesized = |kind: &str| {
        let model = format!("m.slm --unobservable {hidden} --observation {kind} --engine {engine}");
        let result = scratch.json(&format!("synth {model} -o sup.json"));
        let language = Language::from_json(&scratch.read_json("sup.json")["automata"][0]);
        assert!(language.is_within(&problem.sup), "{model}\n{}", scratch.read("m.slm"));
        assert_eq!(result["loses_behaviour"], !problem.sup.is_within(&language), "{model}");
        (problem.with_offers(&language), format!("{model}\n{}", scratch.read("m.slm")), model)
    };
    let (ours, relative) = (synthesized("normal"), synthesized("relative"));
    assert!(ours.0.equals(&normal), "{}", ours.1);
    assert!(
        normal.is_within(&relative.0) && problem.can_be_enforced(&relative.0),
        "{}",
        relative.1
    );
    tally.by_parts += usize::from(!relative.0.equals(&problem.solve(false)));
    tally.above_normal += usize::from(!relative.0.is_within(&normal));
    let (language, context, model) = if round.is_multiple_of(3) { ours } else { relative };
    if language.0.is_empty() {
        scratch.run(&format!("localize {model}")).exits(1).says("The supervisor is empty");
        return tally.empty += 1;
    }
    *(if problem.sup.is_within(&language) { &mut tally.same } else { &mut tally.smaller }) += 1;

    let result = scratch.json(&format!("localize {model} --fast --marking {marking} -o out"));
    let all = items(&result["controllers"]).iter().chain(items(&result["monitors"])).collect_vec();
    if all.iter().all(|it| it.get("transitions").is_some()) {
        let mut steps = all.iter().flat_map(|it| items(&it["transitions"]));
        assert!(
            steps.all(|it| it[0] == it[2] || !problem.is_hidden(it[1].as_str().unwrap())),
            "{context}"
        );
        assert!(language.is_given_by(&all), "{context}");
    }
    scratch
        .run(&format!("verify {model} out/certificate.json --controllers out/controllers.slm"))
        .exits(0)
        .says("SUP is blind");
    scratch.run(&format!("certify {model} out/controllers.slm")).exits(0);
    let network = scratch.json(&format!("distribute {model} --fast -o net"));
    let mut heard = items(&network["nodes"]).iter().flat_map(|it| strings(&it["hears"]));
    assert!(heard.all(|it| !problem.is_hidden(it)), "{context}");
    scratch.run(&format!("verify {model} net/certificate.json")).exits(0);
    match round / 4 % 4 {
        0 => _ = scratch.run(&format!("explain {model}")).exits(0),
        1 => _ = scratch.run(&format!("reduce {model} --fast")).exits(0),
        2 => units_decide_as_sup(scratch, &model, 200),
        _ if round % 32 > 15 || scratch.read("sup.json").contains("start:") => {
            scratch.run(&format!("generate {model} --network --language st -o nodes")).exits(0);
        }
        _ => {
            let own = Scratch::new();
            own.write("m.slm", scratch.read("m.slm"));
            nodes_decide_as_sup(own, &model, 60);
        }
    }
}

fn some_of(random: &mut Rng, names: Vec<String>) -> Words {
    let count = random.usize(1..=2);
    random.choose_multiple(names, count).into_iter().collect()
}

fn rounds(usual: usize) -> usize {
    std::env::var("SUPLOC_ROUNDS").map_or(usual, |it| it.parse().unwrap())
}

#[test]
fn plain_models_get_the_defined_supervisor_and_blind_controllers() {
    let (scratch, random, mut tally) = (Scratch::new(), &mut Rng::with_seed(26), Tally::default());
    for (round, (system, sup)) in
        random::supervised(26, rounds(100), 4..=20).into_iter().enumerate()
    {
        let hidden = some_of(random, system.events.iter().map(|it| it.name.clone()).collect());
        check(
            scratch.write("m.slm", system.text()),
            &Problem::of_plain(&system, &sup, hidden),
            round,
            &mut tally,
        );
    }
    let Tally { same, smaller, empty, above_normal, by_parts } = tally;
    assert!(
        same.min(smaller).min(above_normal) >= 10 && empty >= 3 && by_parts * 20 <= same + smaller,
        "{tally:?}"
    );
}

#[test]
fn so_do_models_with_variables_outcomes_and_inputs() {
    let (scratch, random, mut tally) = (Scratch::new(), &mut Rng::with_seed(27), Tally::default());
    let (mut hidden_inputs, mut misnamed) = (0, 0);
    for round in 0..rounds(80) {
        let (system, sup) = extended::controlled(random, 3..=24);
        let summary: Value = scratch.write("m.slm", system.text()).json("check m.slm");
        let inputs = system
            .variables
            .iter()
            .positions(|it| it.is_input && it.values.len() > 1)
            .map(|it| system.full_name(it))
            .collect_vec();
        let hidden = some_of(
            random,
            system.events.iter().map(|it| it.name.clone()).chain(inputs.clone()).collect(),
        );
        hidden_inputs += usize::from(inputs.iter().any(|it| hidden.contains(it)));
        let problem = Problem::of_extended(&system, &sup, &strings(&summary["events"]), hidden);
        // The reference numbers outcomes without folding constants, so a few get other names.
        scratch.run("synth m.slm -o sup.json").exits(0);
        match Language::from_json(&scratch.read_json("sup.json")["automata"][0])
            .equals(&problem.sup)
        {
            true => check(&scratch, &problem, round, &mut tally),
            false => misnamed += 1,
        }
    }
    let Tally { same, smaller, above_normal, by_parts, .. } = tally;
    assert!(
        same.min(smaller).min(above_normal).min(hidden_inputs) >= 8
            && (by_parts + misnamed) * 20 <= same + smaller,
        "{tally:?}"
    );
}

/// As one part, it would lose strings of `Other` wherever a string of the rest has been lost.
#[test]
fn an_unrelated_machine_changes_nothing() {
    let other =
        "plant Other { uncontrollable tick; initial 0; marked *; 0 -> 1 on tick; 1 -> 0 on tick }";
    let (scratch, random) = (Scratch::new(), &mut Rng::with_seed(28));
    for (system, _) in random::supervised(28, 30, 6..=20) {
        let hidden = some_of(random, system.events.iter().map(|it| it.name.clone()).collect())
            .iter()
            .join(",");
        let states = |text: String| {
            number(
                &scratch.write("m.slm", text).json(&format!("synth m.slm --unobservable {hidden}"))
                    ["supervisor"]["states"],
            )
        };
        assert_eq!(states(system.text() + other), 2 * states(system.text()));
    }
}
