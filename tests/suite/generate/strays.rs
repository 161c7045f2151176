//! Stray signals. A unit is told strings that can occur under the naive SUP, and then one event that
//! cannot. What it can know is worked out here, with plain sets.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use suploc::Model;

use super::c::STRICT;
use super::oracle::output_of;
use super::scans::{Plc, word};
use crate::support::naive::explore;
use crate::support::{Scratch, extended, items, program, random, strings};

/// For each state of SUP: an event, its signal and its target.
type Moves = Vec<Vec<(String, String, usize)>>;
/// A state of SUP, and the late event that is on the way for each signal.
type World = (usize, BTreeMap<String, String>);

struct Listener<'a> {
    moves: &'a Moves,
    prompt: Vec<&'a str>,
    optional: Vec<&'a str>,
    late: Vec<&'a str>,
}

impl<'a> Listener<'a> {
    fn new(moves: &'a Moves, unit: &'a Value) -> Self {
        let [decides, hears, optional, mut late, strict] =
            ["decides", "hears", "may_hear", "foreign", "must_not_be_late"]
                .map(|field| strings(&unit[field]));
        late.retain(|signal| !strict.contains(signal));
        let prompt = decides.into_iter().chain(hears).filter(|it| !late.contains(it)).collect();
        Listener { moves, prompt, optional, late }
    }

    /// Each way on, with what the unit is told of it.
    fn steps(&self, (state, due): &World) -> Vec<(Option<String>, World)> {
        let mut found = Vec::new();
        for (event, signal, target) in &self.moves[*state] {
            let [prompt, optional, late] =
                [&self.prompt, &self.optional, &self.late].map(|it| it.contains(&signal.as_str()));
            let mut next = (*target, due.clone());
            if late && next.1.insert(signal.clone(), event.clone()).is_some() {
                continue;
            }
            found.extend((prompt || optional).then(|| (Some(event.clone()), next.clone())));
            found.extend((!prompt).then_some((None, next)));
        }
        for (signal, event) in due {
            let mut rest = due.clone();
            rest.remove(signal);
            found.push((Some(event.clone()), (*state, rest)));
        }
        found
    }

    /// The events that may be reported next, each with the worlds after it.
    fn expected(&self, worlds: &[World]) -> BTreeMap<String, Vec<World>> {
        let silent = |world: &Option<World>| match world {
            None => worlds.iter().cloned().map(Some).collect(),
            Some(world) => self
                .steps(world)
                .into_iter()
                .filter(|it| it.0.is_none())
                .map(|it| Some(it.1))
                .collect(),
        };
        let steps = explore(None, silent).into_iter().flatten().flat_map(|it| self.steps(&it));
        let told = steps.filter_map(|(event, world)| Some((event?, world)));
        told.unique().into_group_map().into_iter().collect()
    }

    /// A string that it may be told, and an event that cannot follow, if there is one.
    fn trial(&self, start: usize, random: &mut Rng) -> (Vec<String>, Option<String>) {
        let (mut expected, mut string) = (self.expected(&[(start, BTreeMap::new())]), Vec::new());
        for _ in 0..random.usize(0..12) {
            let Some((event, worlds)) = random.choice(&expected) else { break };
            string.push(event.clone());
            expected = self.expected(worlds);
        }
        let heard = [&self.prompt[..], &self.optional, &self.late].concat();
        let all = self.moves.iter().flatten().filter(|it| heard.contains(&it.1.as_str()));
        let strays: BTreeSet<_> =
            all.map(|it| &it.0).filter(|it| !expected.contains_key(*it)).collect();
        (string, random.choice(strays).cloned())
    }
}

/// For each string, how many of its events the unit accepts.
type Runner = fn(&Scratch, &str, &[Vec<String>]) -> Option<Vec<usize>>;

const DRIVER: &str = r#"#include <stdio.h>
#include "out/UNIT.h"
int main(void) {
    UNIT_t unit;
    int event, taken = 0;
    UNIT_init(&unit);
    while (scanf("%d", &event) == 1) {
        if (event < 0) {
            printf("%d\n", taken);
            UNIT_init(&unit);
            taken = 0;
        } else if (UNIT_step(&unit, (unsigned)event)) {
            taken++;
        } else if (!unit.fault || UNIT_allows(&unit, 0)) {
            return 1;
        }
    }
    return 0;
}
"#;

fn in_c(scratch: &Scratch, unit: &str, runs: &[Vec<String>]) -> Option<Vec<usize>> {
    let mut compiler = Command::new(program(&["cc"], "stray signals in C")?);
    let model = Model::load(scratch.path("m.slm"), &[]).unwrap();
    let names = model.events();
    let number = |event: &String| names.iter().position(|it| it == event).unwrap();
    scratch.write("main.c", DRIVER.replace("UNIT", unit));
    scratch
        .write("input", runs.iter().map(|run| run.iter().map(number).join(" ") + " -1\n").join(""));
    compiler.args(STRICT).args(["main.c", &format!("out/{unit}.c"), "-o", "main"]);
    output_of(compiler.current_dir(scratch.path("")));
    let input = std::fs::File::open(scratch.path("input")).unwrap();
    let printed = output_of(Command::new(scratch.path("main")).stdin(input));
    Some(printed.lines().map(|line| line.parse().unwrap()).collect())
}

fn in_structured_text(scratch: &Scratch, unit: &str, runs: &[Vec<String>]) -> Option<Vec<usize>> {
    let mut plc = Plc::load(scratch, vec![json!({"name": unit})])?;
    let accepted = |run: &Vec<String>| {
        plc.send(&Value::Null);
        let is_taken = |event: &&String| {
            let [edge, request, start] =
                ["ev", "req", "do"].map(|it| format!("{it}_{}", word(event)));
            let block = plc.scan(&json!({&edge: true, &request: true})).remove(0);
            plc.scan(&json!({edge: false, request: false}));
            block["fault"] == false && block[start] != false
        };
        run.iter().take_while(is_taken).count()
    };
    Some(runs.iter().map(accepted).collect())
}

#[derive(Debug, Default)]
struct Tally {
    accepted: usize,
    late: usize,
    noticed: usize,
    missed: usize,
    /// Those of the missed that came to a unit with complete checks.
    missed_by_complete: usize,
}

/// `starts` are SUP's initial states, each with the events that announce it.
fn try_units(
    scratch: &Scratch,
    (flags, runner): (&str, Runner),
    moves: &Moves,
    starts: &[(usize, Vec<String>)],
    tally: &mut Tally,
) -> Option<()> {
    let (result, random) =
        (scratch.json(&format!("generate m.slm --fast {flags} -o out")), &mut Rng::with_seed(1));
    for unit in items(&result["units"]) {
        let (listener, mut trials) = (Listener::new(moves, unit), Vec::new());
        for (start, announcement) in starts.iter().cycle().take(30) {
            let (string, stray) = listener.trial(*start, random);
            trials.push(([announcement.clone(), string].concat(), stray));
        }
        let runs =
            trials.iter().map(|(string, stray)| string.iter().chain(stray).cloned().collect());
        let taken = runner(scratch, unit["name"].as_str().unwrap(), &runs.collect_vec())?;
        for ((string, stray), taken) in trials.iter().zip_eq(taken) {
            let context =
                || format!("{unit}\n{string:?} {stray:?}: {taken}\n{}", scratch.read("m.slm"));
            tally.accepted += taken.min(string.len());
            tally.late +=
                string.iter().take(taken).filter(|it| listener.late.contains(&it.as_str())).count();
            if let Some(refused) = string.get(taken) {
                // With an event on the way, a unit may wait. It may never fault.
                let is_own = strings(&unit["decides"]).contains(&refused.as_str());
                assert!(is_own && !listener.late.is_empty(), "a false alarm: {}", context());
            } else if taken > string.len() {
                tally.missed += 1;
                tally.missed_by_complete += usize::from(unit["checks"] == "complete");
            } else {
                tally.noticed += usize::from(stray.is_some());
            }
        }
    }
    Some(())
}

fn try_plain_models(how: (&str, Runner), count: usize) -> Option<Tally> {
    let (scratch, mut tally) = (Scratch::new(), Tally::default());
    for (system, sup) in random::supervised(20, count, 6..=40) {
        let mut moves = vec![Vec::new(); sup.dfa.states];
        for (&(source, event), &target) in &sup.dfa.delta {
            let name = &system.events[event].name;
            moves[source].push((name.clone(), name.clone(), target));
        }
        scratch.write("m.slm", system.text());
        try_units(&scratch, how, &moves, &[(0, Vec::new())], &mut tally)?;
    }
    println!("{}: {tally:?}", how.0);
    Some(tally)
}

#[test]
fn complete_checks_fault_exactly_where_sup_rules_an_event_out() {
    for (how, count) in
        [(("--language c", in_c as Runner), 25), (("--language st", in_structured_text), 12)]
    {
        let Some(tally) = try_plain_models(how, count) else { continue };
        assert!(tally.accepted > 500 && tally.late > 10, "{tally:?}");
        assert!(tally.noticed > 20 * tally.missed && tally.missed_by_complete == 0, "{tally:?}");
    }
}

#[test]
fn units_with_guards_never_fault_on_a_string_of_sup() {
    for how in [
        ("--factored --language c", in_c as Runner),
        ("--factored --language st", in_structured_text),
    ] {
        let Some(tally) = try_plain_models(how, 12) else { continue };
        assert!(tally.accepted > 500 && tally.noticed > tally.missed, "{tally:?}");
    }
}

#[test]
fn units_of_models_with_variables_never_fault_on_a_string_of_sup() {
    let (scratch, random, mut tally) = (Scratch::new(), &mut Rng::with_seed(21), Tally::default());
    for round in 0..40 {
        let (system, sup) = extended::controlled(random, 4..=40);
        let number = |state| sup.states.keys().position(|it| it == state).unwrap();
        let moves = sup.states.values().map(|control| {
            let moves = control.moves.iter();
            moves.map(|it| (it.label.clone(), it.signal.clone(), number(&it.target))).collect()
        });
        let model = Model::parse(system.text()).unwrap();
        let starts = sup.initial.iter().map(|state| {
            let (labels, events) = (system.start_labels(state), model.events().into_iter());
            (number(state), events.map(String::from).filter(|it| labels.contains(it)).collect())
        });
        let flags = if round % 4 == 0 { "--tables --language c" } else { "--language c" };
        scratch.write("m.slm", system.text());
        let (moves, starts) = (moves.collect(), starts.collect_vec());
        let Some(()) = try_units(&scratch, (flags, in_c), &moves, &starts, &mut tally) else {
            return;
        };
    }
    println!("{tally:?}");
    assert!(tally.accepted > 2000 && tally.noticed > tally.missed, "{tally:?}");
}

#[test]
fn a_limit_switch_that_is_closed_at_power_up_opens_no_gate() {
    for flags in ["--fast", "--fast --tables"] {
        let scratch = Scratch::new();
        let Some(mut plc) = Plc::new(&scratch, &format!("specs/lock.slm {flags}")) else { return };
        assert_eq!(scratch.read("out/LOC_Head_2.st").contains("ARRAY"), flags.contains("tables"));
        for strays in [&["closed_2"][..], &["opened_2"], &["rise"], &["fall"], &["rise", "fall"]] {
            let mut inputs = json!({"req_open_2": true, "req_unseal_2": true, "req_go_2": true});
            strays.iter().for_each(|event| inputs[format!("ev_{event}")] = json!(true));
            plc.send(&Value::Null);
            for _ in 0..2 {
                let block = plc.scan(&inputs).remove(1);
                let on = block
                    .as_object()
                    .unwrap()
                    .iter()
                    .filter(|it| it.1 == true && it.0 != "unordered");
                assert_eq!(on.map(|it| it.0).collect_vec(), ["fault"], "{strays:?} with {flags}");
            }
        }
    }
}

#[test]
fn a_limit_switch_that_bounces_is_a_fault_in_c() {
    let scratch = Scratch::new();
    scratch.write("m.slm", scratch.read("specs/lock.slm"));
    let cycle = ["open[1]", "opened[1]", "close[1]", "closed[1]", "closed[1]", "open[1]"];
    let runs = [&cycle[..], &cycle[3..]].map(|run| run.iter().map(|&it| it.into()).collect());
    for flags in ["", "--tables"] {
        scratch.run(&format!("generate m.slm --fast {flags} --language c -o out")).exits(0);
        in_c(&scratch, "LOC_Head_1", &runs).inspect(|taken| assert_eq!(*taken, [4, 0]));
    }
}

#[test]
fn a_counter_of_any_size_does_not_wrap_around() {
    let scratch = Scratch::new();
    let model = "plant Tank { controllable drain; uncontrollable rise, fall
            var level in 0..400 initial 0 marked *
            on rise when level < 400 do level += 1
            on fall when level > 0 do level -= 1
            on drain }
        require drain needs Tank.level == 400";
    scratch.write("m.slm", model).run("generate m.slm --fast --language c -o out").exits(0);
    let runs = [vec!["fall".into(), "drain".into()], vec!["rise".to_owned(); 401]];
    in_c(&scratch, "LOC_Tank", &runs).inspect(|taken| assert_eq!(*taken, [0, 400]));
}

#[test]
fn two_signals_in_one_scan_are_no_fault_in_either_order() {
    let scratch = Scratch::new();
    let model =
        "plant Arm { controllable go; uncontrollable arrived, left; initial home; marked home
        home -> leaving on go; leaving -> moving on left; moving -> home on arrived }";
    scratch.write("m.slm", model);
    let Some(mut plc) = Plc::new(&scratch, "m.slm") else { return };
    let both = |on: bool| json!({"req_go": !on, "ev_arrived": on, "ev_left": on});
    assert_eq!(plc.scan(&both(false))[0]["do_go"], true);
    assert_eq!(plc.scan(&both(true))[0]["fault"], false);
    assert_eq!(plc.scan(&both(false))[0]["do_go"], true);
    // The checks have found their footing again.
    for (arrived, fault) in [(true, false), (false, false), (true, true)] {
        assert_eq!(plc.scan(&json!({"req_go": false, "ev_arrived": arrived}))[0]["fault"], fault);
    }
    plc.send(&Value::Null);
    assert_eq!(plc.scan(&both(true))[0]["fault"], true, "neither can have come first");
}
