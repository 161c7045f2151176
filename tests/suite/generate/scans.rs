//! The Structured Text, run scan by scan in `scripts/run_st.py`, beside SUP.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use suploc::{Model, Simulator};

use super::c::random_model;
use super::oracle::supervised;
use super::{ARITHMETIC, LINE};
use crate::support::extended::controlled;
use crate::support::random::supervised as supervised_systems;
use crate::support::{ROOT, Scratch, items, python_with, shared, strings};

pub struct Plc {
    child: Child,
    outputs: BufReader<ChildStdout>,
    /// As `generate --json` lists them.
    units: Vec<Value>,
    text: String,
}

impl Plc {
    /// Generates the blocks into `out`, and loads them.
    pub fn new(scratch: &Scratch, arguments: &str) -> Option<Plc> {
        let units =
            items(&scratch.json(&format!("generate {arguments} --language st -o out"))["units"])
                .to_vec();
        Plc::load(scratch, units)
    }

    /// Loads the blocks of these units from `out`.
    pub fn load(scratch: &Scratch, units: Vec<Value>) -> Option<Plc> {
        let python = python_with("tree_sitter_iec61131_3_st", "Structured Text")?;
        let files = units
            .iter()
            .map(|unit| format!("out/{}.st", unit["name"].as_str().unwrap()))
            .collect_vec();
        let mut command = Command::new(python);
        command
            .arg(Path::new(ROOT).join("scripts/run_st.py"))
            .args(&files)
            .current_dir(scratch.path(""));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let outputs = BufReader::new(child.stdout.take().unwrap());
        Some(Plc {
            child,
            outputs,
            units,
            text: files.iter().map(|file| scratch.read(file)).join(""),
        })
    }

    pub fn send(&mut self, line: &Value) {
        self.child.stdin.as_mut().unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    /// The outputs of each block.
    pub fn scan(&mut self, inputs: &Value) -> Vec<Value> {
        self.send(inputs);
        let mut line = String::new();
        self.outputs.read_line(&mut line).unwrap();
        serde_json::from_str(&line).expect("the interpreter has stopped")
    }

    /// The input that stands for an event, and its value. A name's number is in the input's comment.
    fn pin(&self, event: &str) -> (String, Value) {
        let Some((slot, value)) = event.trim_start_matches("start:").split_once('=') else {
            return (format!("ev_{}", word(event)), json!(true));
        };
        let line = |prefix| {
            let start = format!("{prefix}_{} : ", word(slot));
            self.text.lines().find(|line| line.trim_start().starts_with(&start))
        };
        let Some(line) = line("in").or(line("start")) else { return (slot.into(), json!(0)) };
        let named =
            || line.split([' ', ',']).tuple_windows().find(|&(_, name)| name == value).unwrap().0;
        let value = serde_json::from_str(value).or_else(|_| serde_json::from_str(named()));
        (line.split_whitespace().next().unwrap().into(), value.unwrap())
    }
}

impl Drop for Plc {
    fn drop(&mut self) {
        // It ends with its input.
        drop(self.child.stdin.take());
        _ = self.child.wait();
    }
}

pub fn word(name: &str) -> String {
    name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty()).join("_")
}

/// How often each kind of scan came.
#[derive(Debug, Default)]
struct Tally {
    started: usize,
    /// Two signals changed, in the order that the blocks do not assume, and none of them objected.
    reversed: usize,
    unordered: usize,
    /// A block had a choice between two events.
    choices: usize,
}

struct Loop<'m> {
    plc: Plc,
    sup: Simulator<'m>,
    events: Vec<&'m str>,
    random: Rng,
    /// The most of the plant's signals that change in one scan.
    most_signals: usize,
    /// The edge inputs that are TRUE.
    high: BTreeSet<String>,
    just_started: Vec<String>,
    tally: Tally,
}

impl Loop<'_> {
    fn commands(&self) -> Vec<String> {
        self.plc.units.iter().flat_map(|unit| strings(&unit["decides"])).map(String::from).collect()
    }

    /// Lets the plant do one of the events that `fits`, and sets its input.
    fn happen(&mut self, inputs: &mut Value, fits: impl Fn(&str, &str) -> bool) -> Option<String> {
        let mut options = self.sup.enabled().into_iter().map(String::from).collect_vec();
        self.random.shuffle(&mut options);
        let mut options = options.into_iter().map(|event| (self.plc.pin(&event), event));
        let ((pin, value), event) = options.find(|((pin, _), event)| fits(event, pin))?;
        assert!(self.sup.take(&event).unwrap());
        self.high.extend(pin.starts_with("ev_").then(|| pin.clone()));
        inputs[pin] = value;
        Some(event)
    }

    /// One scan. Returns whether the blocks still know where the plant is.
    fn scan(&mut self, is_first: bool, most_requests: usize) -> bool {
        let (mut inputs, commands, mut happened) = (json!({}), self.commands(), Vec::new());
        while self.happen(&mut inputs, |event, _| event.starts_with("start:")).is_some() {}
        // A signal stays TRUE for a few scans, and must count once.
        let was_high = self.high.clone();
        for pin in was_high.iter().filter(|_| self.random.bool()) {
            self.high.remove(pin);
            inputs[pin] = json!(false);
        }
        for _ in 0..if is_first { 0 } else { self.random.usize(0..=self.most_signals) } {
            let taken = inputs.clone();
            let is_free = |event: &str, pin: &str| {
                !commands.iter().any(|it| it == event)
                    && !was_high.contains(pin)
                    && taken.get(pin).is_none()
            };
            happened.extend(self.happen(&mut inputs, is_free));
        }
        let offered = [self.sup.enabled(), self.sup.disabled()].concat();
        let mut requests =
            commands.iter().filter(|it| offered.contains(&it.as_str())).collect_vec();
        self.random.shuffle(&mut requests);
        requests.truncate(self.random.usize(0..=most_requests));
        commands
            .iter()
            .for_each(|it| inputs[format!("req_{}", word(it))] = json!(requests.contains(&it)));

        let outputs = self.plc.scan(&inputs);
        let is_unordered = outputs.iter().any(|block| block["unordered"] == true);
        assert!(!is_unordered || happened.len() >= 2);
        self.tally.unordered += usize::from(is_unordered);
        if !happened.is_sorted_by_key(|event| self.events.iter().position(|it| it == event)) {
            if is_unordered {
                return false;
            }
            self.tally.reversed += 1;
        }
        self.compare(&outputs, &requests);
        true
    }

    fn compare(&mut self, outputs: &[Value], requests: &[&String]) {
        let resting = std::mem::take(&mut self.just_started);
        for (unit, block) in self.plc.units.iter().zip(outputs) {
            let own = strings(&unit["decides"]).into_iter().map(String::from).collect_vec();
            let mut ready = own.iter().filter(|it| requests.contains(it) && !resting.contains(it));
            let mut ready = ready.by_ref().filter(|it| self.sup.enabled().contains(&it.as_str()));
            let expected = ready.next().cloned();
            self.tally.choices += usize::from(ready.next().is_some());
            let started = own.iter().filter(|it| block[format!("do_{}", word(it))] == true);
            let context = |sup: &Simulator| {
                format!("{block} after {}", sup.trace().iter().tail(40).join(" "))
            };
            assert!(started.eq(&expected) && block["fault"] == false, "{}", context(&self.sup));
            if let Some(event) = expected {
                assert!(self.sup.take(&event).unwrap());
                self.just_started.push(event);
                self.tally.started += 1;
            }
            for (events, is_allowed) in [(self.sup.enabled(), true), (self.sup.disabled(), false)] {
                for event in own.iter().filter(|it| events.contains(&it.as_str())) {
                    assert_eq!(
                        block[format!("may_{}", word(event))],
                        is_allowed,
                        "{}",
                        context(&self.sup)
                    );
                }
            }
        }
    }
}

/// With more than one request in a scan, no agent's event may take another's from the plant.
fn run(scratch: &Scratch, arguments: &str, scans: usize, most_requests: usize) -> Option<Tally> {
    run_with(scratch, arguments, scans, [most_requests, 2])
}

fn run_with(
    scratch: &Scratch,
    arguments: &str,
    scans: usize,
    [most_requests, most_signals]: [usize; 2],
) -> Option<Tally> {
    const LONGEST_RUN: usize = 300;
    let plc = Plc::new(scratch, arguments)?;
    let model = Model::load(scratch.path(&shlex::split(arguments).unwrap()[0]), &[]).unwrap();
    let (sup, events, random) = (supervised(scratch, &model), model.events(), Rng::with_seed(5));
    let (high, just_started, tally) = Default::default();
    let (mut state, mut age) =
        (Loop { plc, sup, events, random, most_signals, high, just_started, tally }, 0);
    for _ in 0..scans {
        let goes_on = state.scan(age == 0, most_requests);
        age += 1;
        if !goes_on || age == LONGEST_RUN || state.sup.enabled().is_empty() {
            state.plc.send(&Value::Null);
            state.sup.rewind(0);
            (state.high, state.just_started, age) = Default::default();
        }
    }
    Some(state.tally)
}

#[test]
fn the_transfer_line_and_agv_run_scan_by_scan_as_sup_does() {
    for (arguments, least_choices) in [
        (LINE, 0),
        ("specs/lock.slm --fast --tables", 20),
        ("specs/agv.slm --fast", 0),
        ("specs/lock.slm --fast", 20),
    ] {
        let Some(tally) = run(&Scratch::new(), arguments, 2000, 6) else { return };
        assert!(tally.started > 200 && tally.choices >= least_choices, "{arguments}: {tally:?}");
        assert!(tally.reversed > 10, "{arguments}: {tally:?}");
        assert!(arguments != LINE || tally.unordered == 0, "a false alarm: {tally:?}");
    }
}

#[test]
fn a_signal_that_changes_nothing_leaves_no_empty_statement() {
    // The interpreter rejects those, as matiec does.
    for flags in ["", "--tables"] {
        let arguments = format!("fixtures/code/press.slm {flags}");
        let Some(tally) = run(&Scratch::new(), &arguments, 300, 2) else { return };
        assert!(tally.started > 10, "{tally:?}");
    }
}

#[test]
fn arithmetic_and_inputs_run_scan_by_scan_as_sup_does() {
    let arguments = format!("{ARITHMETIC} {ARITHMETIC}");
    let Some(tally) = run(&Scratch::new(), &arguments, 2000, 5) else { return };
    assert!(tally.reversed > 50 && tally.unordered > 20 && tally.choices > 50, "{tally:?}");
}

#[test]
fn random_models_run_scan_by_scan_as_sup_does() {
    let (scratch, random, mut started) = (Scratch::new(), &mut Rng::with_seed(4), 0);
    for round in 0..30 {
        let arguments = random_model(&scratch, random, round);
        let Some(tally) = run(&scratch, arguments, 200, 1) else { return };
        started += tally.started;
    }
    assert!(started > 100, "only {started} events were started");
}

#[test]
fn many_signals_in_one_scan_are_no_fault() {
    let (scratch, random, mut reversed) = (Scratch::new(), &mut Rng::with_seed(6), 0);
    let plain = supervised_systems(6, 20, 6..=40).into_iter().map(|(system, _)| system.text());
    for text in plain.chain((0..20).map(|_| controlled(random, 6..=40).0.text())) {
        scratch.write("m.slm", text);
        for arguments in ["m.slm --fast --tables", "m.slm --fast --factored"] {
            let Some(tally) = run_with(&scratch, arguments, 150, [1, 5]) else { return };
            reversed += tally.reversed;
        }
    }
    assert!(reversed > 200, "only {reversed} scans had their signals out of order");
}

#[test]
fn festo_runs_scan_by_scan_as_sup_does() {
    let Some(folder) = shared("corpus/cif/benchmarks/festo", "FESTO in Structured Text") else {
        return;
    };
    let arguments = format!("'{folder}/stations12.cif' --fast");
    let Some(tally) = run(&Scratch::new(), &arguments, 300, 20) else { return };
    assert!(tally.reversed > 10 && tally.started > 5, "{tally:?}");
}

const RACE: &str = "
plant Lamp { controllable go; initial s; marked s; s -> s on go }
plant Keys { uncontrollable set, clear; initial s; marked s; s -> s on set, clear }
spec Latch { initial off; marked *; off -> on_ on set; on_ -> on_ on set, go
             on_ -> off on clear; off -> off on clear }";

#[test]
fn an_order_that_matters_is_warned_of_and_flagged_in_its_scan() {
    let scratch = Scratch::new();
    scratch.write("m.slm", RACE);
    let run = scratch.run("generate m.slm --language st -o out --json").exits(0);
    let result = run.says("could matter for set, clear in LOC_Lamp").json();
    assert_eq!(result["units"][0]["order_matters"], json!([["set", "clear"]]));
    assert!(scratch.read("out/LOC_Lamp.st").contains("group: set, clear\n"));
    let Some(mut plc) = Plc::new(&scratch, "m.slm") else { return };
    for (set, clear, unordered, may) in [
        (true, false, false, true),
        (false, false, false, true),
        (true, true, true, false),
        (true, true, false, false),
    ] {
        let block = &plc.scan(&json!({"ev_set": set, "ev_clear": clear}))[0];
        assert_eq!((&block["unordered"], &block["may_go"]), (&json!(unordered), &json!(may)));
    }
}

#[test]
fn a_value_that_the_model_does_not_have_stops_the_block_for_good() {
    let scratch = Scratch::new();
    let Some(mut plc) = Plc::new(&scratch, &format!("{ARITHMETIC} {ARITHMETIC}")) else {
        return;
    };
    for (dial, fault) in [(-2, false), (3, true), (-2, true)] {
        let block = &plc.scan(&json!({"in_dial": dial, "req_pick": true}))[1];
        assert_eq!(block["fault"], fault);
        assert!(block["do_pick"] == !fault && block["may_pick"] == !fault, "{block}");
    }
}

#[test]
fn the_value_that_an_input_starts_with_is_no_change() {
    // The plant never offers `go`, so the controller is free to show by it that it heard a change.
    let model = "input key in bool
        plant Lamp { controllable go; initial s; marked s; s -> s on go when key and not key }";
    let controller = r#"controller Watch for Lamp {
        initial a; marked *
        a -> b on "key=true", "key=false"; b -> b on "key=true", "key=false", go
    }"#;
    let scratch = Scratch::new();
    scratch.write("m.slm", model).write("c.slm", controller);
    let Some(mut plc) = Plc::new(&scratch, "m.slm c.slm") else { return };
    assert_eq!(plc.scan(&json!({"in_key": true}))[0]["may_go"], false);
    assert_eq!(plc.scan(&json!({"in_key": false}))[0]["may_go"], true);
}
