//! Controllers for supervisors that are not listed, against the naive implementation.

use std::cell::RefCell;
use std::cmp::Ordering;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;
use suploc::{Model, Options, Outcome};

use crate::support::extended::{Sup, System, controlled};
use crate::support::{Scratch, items, number, random, strings};

/// Where a simulation stands. Two strings that lead to the same states count as one.
#[derive(Clone)]
struct Stand {
    string: Vec<String>,
    states: String,
    is_marked: bool,
}

impl Ord for Stand {
    fn cmp(&self, other: &Self) -> Ordering {
        self.states.cmp(&other.states)
    }
}

impl PartialOrd for Stand {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Stand {
    fn eq(&self, other: &Self) -> bool {
        self.states == other.states
    }
}

impl Eq for Stand {}

/// Steps the controllers, one state at a time, beside the naive SUP.
fn judged(system: &System, sup: &Sup, controllers: &str) -> Result<(), String> {
    let model = Model::parse(system.text()).unwrap();
    let given =
        model.parse_given(controllers).unwrap_or_else(|error| panic!("{error}\n{controllers}"));
    let simulator = RefCell::new(model.simulate(Some(&given), &Options::default()).unwrap());
    let stand = |string: Vec<String>| {
        let runs = simulator.borrow_mut().run(std::slice::from_ref(&string), None).unwrap();
        let run = &serde_json::from_str::<Value>(&runs.to_json()).unwrap()["runs"][0];
        run["refused"].is_null().then(|| Stand {
            string,
            states: run["states"].to_string(),
            is_marked: run["marked"] == true,
        })
    };
    let follow = |known: &Stand, label: &str| match model.events().contains(&label) {
        true => stand([&known.string[..], &[label.to_owned()]].concat()),
        false => Some(known.clone()),
    };
    system.judge_by(sup, stand(Vec::new()).unwrap(), follow, |known| known.is_marked)
}

fn hearing_systems(seed: u64, count: usize) -> Vec<(System, Sup)> {
    let random = &mut Rng::with_seed(seed);
    let needs_hearing =
        |(system, sup): &(System, Sup)| (0..2).any(|it| system.fewest_foreign(sup, it, true) > 0);
    std::iter::repeat_with(|| controlled(random, 4..=20))
        .filter(needs_hearing)
        .take(count)
        .collect()
}

#[test]
fn controllers_for_models_with_variables_are_right_and_their_bounds_are_true() {
    let (scratch, mut factored, mut proved, mut all) = (Scratch::new(), 0, 0, 0);
    for (system, sup) in hearing_systems(3, 30) {
        let text = system.text();
        scratch.write("m.slm", &text);
        for (marking, form) in [("each", "--engine symbolic"), ("monitor", "--factored")] {
            let result = scratch.json(&format!("localize m.slm --marking {marking} {form} -o out"));
            scratch
                .run("verify m.slm out/certificate.json --controllers out/controllers.slm")
                .exits(0);
            assert_eq!(
                judged(&system, &sup, &scratch.read("out/controllers.slm")),
                Ok(()),
                "{form}\n{text}"
            );
            for (plant, controller) in items(&result["controllers"]).iter().enumerate() {
                let (fewest, heard) = (
                    system.fewest_foreign(&sup, plant, marking == "each"),
                    items(&controller["foreign"]).len(),
                );
                assert_eq!(controller["foreign_lower_bound"], fewest, "{form} {plant}\n{text}");
                assert!(
                    heard == fewest || heard > fewest && form == "--factored",
                    "{form} {plant}\n{text}"
                );
                factored += usize::from(fewest > 0 && controller["trackers"].is_array());
                (proved, all) = (proved + usize::from(heard == fewest), all + 1);
            }
        }
    }
    assert!(
        factored >= 10 && 10 * proved >= 9 * all,
        "{factored} factored, {proved} of {all} proved"
    );
}

#[test]
fn both_engines_prove_the_same_fewest_events_on_plain_models() {
    let (scratch, mut hearing) = (Scratch::new(), 0);
    for (system, _) in random::supervised(11, 40, 4..=30) {
        scratch.write("m.slm", system.text());
        for flags in ["--marking each", "--marking monitor --per-event"] {
            let [listed, symbolic] = ["explicit", "symbolic"].map(|engine| {
                let result = scratch.json(&format!(
                    "localize m.slm {flags} --engine {engine} --time-limit 2 -o out"
                ));
                let bounds = |it: &Value| {
                    (
                        items(&it["foreign"]).len(),
                        number(&it["foreign_lower_bound"]),
                        it["transitions"].is_array(),
                    )
                };
                items(&result["controllers"]).iter().map(bounds).collect_vec()
            });
            assert_eq!(symbolic, listed, "{flags}\n{}", system.text());
            scratch.run("certify m.slm out/controllers.slm --engine explicit").exits(0);
            hearing += listed.iter().filter(|(heard, ..)| *heard > 0).count();
        }
    }
    assert!(hearing >= 20, "only {hearing} controllers hear anything");
}

#[test]
fn a_changed_guard_or_update_is_judged_as_the_naive_implementation_judges_it() {
    let (scratch, random, mut verdicts) = (Scratch::new(), &mut Rng::with_seed(4), [0, 0]);
    for (system, sup) in hearing_systems(5, 20) {
        scratch
            .write("m.slm", system.text())
            .run("localize m.slm --factored --fast -o out")
            .exits(0);
        let original = scratch.read("out/controllers.slm");
        let is_rule = |line: &&str| {
            ["require ", "on ", "marked when "]
                .iter()
                .any(|word| line.trim_start().starts_with(word))
        };
        for _ in 0..4 {
            let mut lines = original.lines().map(String::from).collect_vec();
            let place = random
                .choice(original.lines().positions(|line| is_rule(&line)).collect_vec())
                .unwrap();
            lines[place] = match ["needs", "when"]
                .iter()
                .find_map(|word| Some((word, lines[place].split_once(word)?)))
            {
                Some((word, (head, guard))) if random.bool() => {
                    format!("{head}{word} not ({guard})")
                }
                Some((word, (head, _))) => format!("{head}{word} true"),
                None => String::new(),
            };
            let changed = lines.join("\n");
            let is_right = judged(&system, &sup, &changed).is_ok();
            let result = scratch
                .write("c.slm", &changed)
                .run("certify m.slm c.slm --json")
                .exits(i32::from(!is_right))
                .json();
            assert_eq!(result["witness"].is_null(), is_right, "{changed}");
            verdicts[usize::from(is_right)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 8), "{verdicts:?}");
}

#[test]
fn a_changed_transition_gets_a_witness_as_short_as_the_naive_one() {
    let (scratch, rng, mut wrong) = (Scratch::new(), &mut Rng::with_seed(6), 0);
    for (system, sup) in random::supervised(12, 40, 3..=20) {
        let result = scratch.write("m.slm", system.text()).json("localize m.slm --fast");
        let mut automata = items(&result["controllers"]).to_vec();
        let chosen = rng.usize(..automata.len());
        let (states, transitions) = (
            number(&automata[chosen]["states"]),
            automata[chosen]["transitions"].as_array_mut().unwrap(),
        );
        match rng.choice(0..transitions.len()) {
            Some(place) if rng.bool() => transitions[place][2] = rng.usize(..states).into(),
            Some(place) => drop(transitions.remove(place)),
            None => continue,
        }
        let automata = automata
            .iter()
            .map(|it| crate::support::naive::Dfa::from_json(&system, it))
            .collect_vec();
        let text = automata
            .iter()
            .enumerate()
            .map(|(number, it)| it.text(&system, &format!("supervisor C{number}"), ""))
            .join("\n");
        let expected = system.shortest_difference(&sup, &automata);
        let result = scratch
            .write("c.slm", text)
            .run("certify m.slm c.slm --engine symbolic --json")
            .exits(i32::from(expected.is_some()))
            .json();
        assert_eq!(
            result["witness"]["events"].as_array().map(Vec::len),
            expected,
            "{}",
            system.text()
        );
        wrong += usize::from(expected.is_some());
    }
    assert!(wrong >= 10, "only {wrong} were wrong");
}

#[test]
fn controllers_that_need_each_other_are_judged_as_a_team() {
    let model = "plant A { controllable go; initial 0; marked *; 0 -> 0 on go }
        for i in 1..2 { plant S[i] { uncontrollable flip[i]; initial off; marked *; off -> lit on flip[i]; lit -> off on flip[i] } }
        require go needs S[1].lit and S[2].lit";
    let half = |i| {
        format!(
            "controller C{i} for A {{ initial 0; marked *; 0 -> 1 on flip[{i}]; 1 -> 0 on flip[{i}]; 1 -> 1 on go }}\n"
        )
    };
    let scratch = Scratch::new();
    scratch.write("m.slm", model).write("both.slm", half(1) + &half(2)).write("one.slm", half(1));
    assert_eq!(
        scratch.json("certify m.slm both.slm --engine symbolic -o c.json")["invariant"],
        "joint"
    );
    scratch.run("verify m.slm c.json").exits(0);
    scratch
        .run("certify m.slm one.slm --engine symbolic")
        .exits(1)
        .says("wrongly allows go after flip[1]");
}

#[test]
fn a_long_line_gets_small_automata_and_a_certificate() {
    let (scratch, model) = (Scratch::new(), "specs/line.slm --set N=25 --set SIZE=3");
    let result = scratch.json(&format!("localize {model} -o out"));
    let sizes = |it: &Value| {
        (number(&it["states"]), items(&it["foreign"]).len(), number(&it["foreign_lower_bound"]))
    };
    let expected = [vec![(4, 1, 1)], vec![(15, 2, 2); 23], vec![(4, 1, 1)]].concat();
    assert_eq!(items(&result["controllers"]).iter().map(sizes).collect_vec(), expected);
    assert_eq!(result["marking"], "monitor");
    scratch
        .run(&format!("verify {model} out/certificate.json --controllers out/controllers.slm"))
        .exits(0);
    scratch
        .run(&format!("simulate {model} out/controllers.slm --events 'start[2]'"))
        .exits(1)
        .says("is disabled by");
}

#[test]
fn the_philosophers_need_more_than_single_steps_show() {
    let result = Scratch::new()
        .json("localize specs/philosophers.slm --set N=9 --marking monitor --engine symbolic");
    for controller in items(&result["controllers"]) {
        assert_eq!(
            (items(&controller["foreign"]).len(), number(&controller["foreign_lower_bound"])),
            (17, 17)
        );
    }
}

/// A sensor trips only while its motor runs, so hearing it says that the motor was started.
const GATE: &str = "plant Motor { controllable run, stop; initial rest; marked rest; rest -> busy on run; busy -> rest on stop }
    plant Sensor { uncontrollable trip, clear; initial open; marked *; open -> shut on trip; shut -> open on clear }
    plant Pump { controllable pump; initial 0; marked 0; 0 -> 0 on pump }
    assume trip needs Motor.busy
    require run needs Sensor.open
    require pump needs Sensor.shut and Motor.rest";

#[test]
fn a_tracker_infers_what_it_does_not_hear() {
    let scratch = Scratch::new();
    let result = scratch.write("m.slm", GATE).json("localize m.slm --factored -o out");
    assert_eq!(strings(&result["controllers"][2]["foreign"]), ["stop", "trip", "clear"]);
    assert_eq!(result["controllers"][2]["foreign_lower_bound"], 3);
    scratch.run("verify m.slm out/certificate.json --controllers out/controllers.slm").exits(0);
}

/// Trackers would follow a part along the belt, where hearing it leave is enough. The observer that
/// shows this has thousands of states, although only the sum of the dials matters.
const DIALS: &str = "plant Feeder { controllable feed; uncontrollable tick, tock, tack; marked *
        var x in 0..20 initial 0; var y in 0..20 initial 0; var z in 0..20 initial 0
        on tick do x := (x + 1) % 21; on tock do y := (y + 1) % 21; on tack do z := (z + 1) % 21
        on feed }
    plant Belt { uncontrollable ab, bc, leave; marked *
        var a in 0..1 initial 0; var b in 0..1 initial 0; var c in 0..1 initial 0
        on feed do a := 1; on ab when a == 1 do a := 0, b := 1
        on bc when b == 1 do b := 0, c := 1; on leave when c == 1 do c := 0 }
    require feed needs Belt.a + Belt.b + Belt.c == 0 and (Feeder.x + Feeder.y + Feeder.z) % 21 != 0";

#[test]
fn a_large_observer_is_found_on_a_list_of_sup_or_of_a_quotient() {
    let scratch = Scratch::new();
    scratch.write("m.slm", DIALS);
    // Only the list of SUP bounds the states, and it is not begun when time is short.
    for (flags, bound) in [("", 42), ("--engine symbolic", 2), ("--time-limit 29", 2)] {
        let result = scratch.json(&format!("localize m.slm {flags} -o out"));
        let feeder = &result["controllers"][0];
        assert_eq!(strings(&feeder["foreign"]), ["leave"], "{flags}");
        assert_eq!([number(&feeder["states"]), number(&feeder["states_lower_bound"])], [42, bound]);
        scratch.run("verify m.slm out/certificate.json --controllers out/controllers.slm").exits(0);
    }
}

#[test]
fn never_lines_and_costs_apply() {
    let scratch = Scratch::new();
    scratch.write("m.slm", GATE);
    let result = scratch.json("localize m.slm --engine symbolic --never-hear Pump=run");
    assert_eq!(strings(&result["controllers"][2]["foreign"]), ["stop", "trip", "clear"]);
    let refusal = scratch
        .run("localize m.slm --engine symbolic --never-hear Pump=stop --json")
        .exits(1)
        .json();
    assert_eq!(
        items(&refusal["confusion"]["strings"]).iter().map(strings).collect_vec(),
        [vec!["run", "trip", "stop"], vec!["run", "trip"]]
    );
    scratch.write("m.slm", format!("{GATE}\ncost trip = 7 for Pump"));
    let result = scratch.json("localize m.slm --engine symbolic");
    assert_eq!(
        (&result["controllers"][2]["cost"], &result["controllers"][2]["cost_lower_bound"]),
        (&9.into(), &9.into())
    );
}

#[test]
fn what_can_be_ignored_is_as_the_naive_implementation_says() {
    let (scratch, mut needed) = (Scratch::new(), 0);
    for (system, sup) in hearing_systems(7, 15) {
        let result = scratch
            .write("m.slm", system.text())
            .json("claims m.slm --events --marking each -o c.json");
        scratch.run("verify m.slm c.json").exits(0);
        let signals = sup
            .states
            .values()
            .flat_map(|control| &control.moves)
            .map(|step| step.signal.clone())
            .collect_vec();
        for entry in
            items(&result["events"]).iter().filter(|entry| entry["disabled_after"].is_null())
        {
            let plant = system.automata.iter().position(|it| entry["agent"] == *it.name).unwrap();
            let others =
                signals.iter().filter(|&signal| entry["event"] != **signal).cloned().collect();
            assert_eq!(
                entry["ignorable"],
                system.can_do_with(&sup, plant, true, &others),
                "{entry}\n{}",
                system.text()
            );
            needed += usize::from(entry["ignorable"] == false);
        }
    }
    assert!(needed >= 15, "only {needed} are needed");
}

#[test]
fn why_gives_two_strings_that_simulate_tells_apart() {
    let scratch = Scratch::new();
    for model in ["specs/transfer_line.slm --why M2", "specs/line.slm --set N=30 --why 'M[9]'"] {
        let result = scratch.json(&format!("localize {model} --marking monitor -o out"));
        assert!(items(&result["why"]).len() >= 2);
        for entry in items(&result["why"]) {
            for (string, code) in items(&entry["strings"]).iter().zip([0, 1]) {
                let events =
                    strings(string).into_iter().chain(entry["disputed"].as_str()).join(",");
                let model = model.split(" --why").next().unwrap();
                scratch
                    .run(&format!("simulate {model} out/controllers.slm --events '{events}'"))
                    .exits(code);
            }
        }
    }
    scratch.run("localize specs/transfer_line.slm --why M1=3").exits(2).says("no foreign event");
}

#[test]
fn a_quotient_is_merged_even_where_erasing_takes_all_the_steps() {
    let line = "localize specs/philosophers.slm --set N=15 --marking monitor --fast";
    let result = Scratch::new().json(line);
    let states = items(&result["controllers"]).iter().map(|it| number(&it["states"]));
    assert_eq!(states.collect::<Vec<_>>(), [53; 15]);
}

#[test]
fn a_fast_result_that_is_far_from_its_bound_comes_from_a_list() {
    let foreign = |flags: &str| -> usize {
        let result =
            Scratch::new().json(&format!("localize specs/cells.slm --set N=4 --fast {flags}"));
        items(&result["controllers"]).iter().map(|it| items(&it["foreign"]).len()).sum()
    };
    assert_eq!(foreign(""), 33);
    assert!(foreign("--engine symbolic") > 2 * 33);
}

#[test]
fn a_tracker_of_a_wide_number_has_only_the_values_that_occur() {
    let model = "plant T { controllable up; var x in -7..50000 initial 1 marked *; on up when x < 4 do x += 1 }
        plant U { controllable go; initial s; marked s; s -> s on go }
        require go needs T.x * T.x < 10";
    let scratch = Scratch::new();
    scratch.write("m.slm", model).run("localize m.slm --factored --fast -o out").exits(0);
    assert!(scratch.read("out/controllers.slm").contains("in 1..4"));
    scratch.run("verify m.slm out/certificate.json --controllers out/controllers.slm").exits(0);
    scratch.run("certify m.slm out/controllers.slm").exits(0);
}

#[test]
fn a_file_with_no_variable_of_its_own_reads_the_inputs_and_definitions_of_the_model() {
    let model = "enum Colour = red, green; input lamp in Colour initial red marked *
        define shown = lamp
        plant Car { controllable go; initial 0; marked *; on go; var gear in [low, high] initial low marked * }
        require go needs lamp == green";
    let scratch = Scratch::new();
    scratch.write("m.slm", model).run("localize m.slm --factored -o out").exits(0);
    assert!(!scratch.read("out/controllers.slm").contains("var "));
    scratch.run("verify m.slm out/certificate.json --controllers out/controllers.slm").exits(0);
    let certify = |guard: &str| {
        scratch
            .write(
                "c.slm",
                format!("controller L for Car {{ marked when true; require go needs {guard} }}"),
            )
            .run("certify m.slm c.slm")
    };
    for guard in ["lamp == green", "red != lamp", "shown == green"] {
        assert!(certify(guard).exits(0).stderr.is_empty());
    }
    certify("lamp != green").exits(1);
    certify("gear == low").exits(1).says("this compares two names, and is always false");
}
