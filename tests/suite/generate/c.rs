//! The C, under the strictest warnings and the sanitizers.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use fastrand::Rng;
use itertools::Itertools;
use suploc::Model;

use super::oracle::{output_of, walk};
use super::{ARITHMETIC, LINE};
use crate::support::extended::controlled;
use crate::support::{Scratch, files_under, items, program, shared};

pub const STRICT: [&str; 5] = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"];
pub const SANITIZED: [&str; 2] = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

pub fn files(scratch: &Scratch, folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = files_under(&scratch.path(folder)).into_iter();
    all.filter(|file| file.extension().is_some_and(|it| it == extension)).collect()
}

/// `replay`, ready to run on the events in the file `input`.
fn replay(scratch: &Scratch, folder: &str, input: &str) -> Command {
    scratch.write("input", input);
    let mut command = Command::new(scratch.path(format!("{folder}.exe")));
    // The leak checker needs to trace its process, which containers forbid. Nothing is allocated.
    command
        .env("ASAN_OPTIONS", "detect_leaks=0")
        .stdin(std::fs::File::open(scratch.path("input")).unwrap());
    command
}

fn build(scratch: &Scratch, folder: &str) -> Option<()> {
    let mut compiler = Command::new(program(&["cc"], "generated C")?);
    compiler.args(STRICT).args(SANITIZED).args(files(scratch, folder, "c"));
    output_of(compiler.arg("-o").arg(scratch.path(format!("{folder}.exe"))));
    Some(())
}

/// Builds the folder and compares it with SUP on a walk. Returns the events taken, and the number of
/// states on the way in which SUP disabled something.
pub fn decides_as_sup(
    scratch: &Scratch,
    model: &str,
    folder: &str,
    length: usize,
) -> Option<(usize, usize)> {
    build(scratch, folder)?;
    let model = Model::load(scratch.path(model), &[]).unwrap();
    let (names, steps) = (model.events(), walk(scratch, &model, length));
    let numbers: HashMap<&str, u16> = names.iter().copied().zip(0..).collect();
    for run in steps.split_inclusive(|step| step.next.is_none()) {
        let events = || run.iter().filter_map(|step| Some(names[usize::from(step.next?)]));
        let input = events().map(|name| format!("{name}\n")).join("");
        let mut child = replay(scratch, folder, &input).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        for (position, step) in run.iter().enumerate() {
            let (line, mut is_listed) = (lines.next().unwrap().unwrap(), vec![false; names.len()]);
            line.split_terminator('\t')
                .for_each(|name| is_listed[usize::from(numbers[name])] = true);
            // Of an event that the plant does not offer, a controller may say anything.
            let listed = |event: &&u16| is_listed[usize::from(**event)];
            let wrong =
                step.enabled.iter().find(listed).or(step.disabled.iter().find(|it| !listed(it)));
            let wrong = wrong.map(|&event| names[usize::from(event)]);
            assert_eq!(wrong, None, "after {}", events().take(position).tail(50).join(" "));
        }
        assert!(lines.next().is_none() && child.wait().unwrap().success());
    }
    let taken = steps.iter().filter(|step| step.next.is_some()).count();
    Some((taken, steps.iter().filter(|step| !step.disabled.is_empty()).count()))
}

fn check(model: &str, flags: &str, length: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.run(&format!("generate '{model}' {flags} --language c -o out")).exits(0);
    if let Some((taken, disabling)) = decides_as_sup(&scratch, model, "out", length) {
        assert!(taken == length && disabling > length / 10, "{taken} steps, {disabling} disabling");
    }
    scratch
}

#[test]
fn the_transfer_line_decides_as_sup_does() {
    check(LINE, "", 100_000);
}

#[test]
fn agv_decides_as_sup_does() {
    check("specs/agv.slm", "--fast", 100_000);
}

#[test]
fn festo_decides_as_sup_does() {
    let Some(folder) = shared("corpus/cif/benchmarks/festo", "FESTO in C") else { return };
    check(&format!("{folder}/all_stations.cif"), "--fast", 100_000);
}

#[test]
fn the_waterway_lock_decides_as_sup_does() {
    let Some(folder) = shared("corpus/cif/benchmarks/waterway_lock", "the lock in C") else {
        return;
    };
    check(&format!("{folder}/waterway_lock.cif"), "--fast", 100_000);
}

#[test]
fn several_controllers_of_an_agent_share_its_unit() {
    let scratch = check("specs/lock.slm", "--fast --per-event", 2000);
    assert_eq!(files(&scratch, "out", "h").len(), 3);
    check(LINE, "specs/controllers/transfer_line.slm", 2000);
}

#[test]
fn arithmetic_is_that_of_the_model() {
    check(ARITHMETIC, ARITHMETIC, 20_000);
}

/// A supervisor in the form of conditions makes its unit follow the model's own variables.
pub fn random_model(scratch: &Scratch, random: &mut Rng, round: usize) -> &'static str {
    scratch.write("m.slm", controlled(random, 6..=40).0.text());
    if round.is_multiple_of(3) {
        return "m.slm --fast";
    }
    scratch.run("synth m.slm --engine symbolic --max-states 1 -o conditions.slm").exits(0);
    "m.slm conditions.slm"
}

#[test]
fn random_models_with_variables_decide_as_sup_does() {
    let (scratch, random, mut copying) = (Scratch::new(), &mut Rng::with_seed(3), 0);
    for round in 0..9 {
        let (arguments, folder) = (random_model(&scratch, random, round), format!("out{round}"));
        scratch.run(&format!("generate {arguments} --language c -o {folder}")).exits(0);
        let header = std::fs::read_to_string(&files(&scratch, &folder, "h")[0]).unwrap();
        copying += usize::from(header.contains("A copy of"));
        decides_as_sup(&scratch, "m.slm", &folder, 500);
    }
    assert!(copying >= 3, "only {copying} units follow the model");
}

#[test]
fn a_table_of_many_states_gets_a_wider_type() {
    let scratch = Scratch::new();
    scratch.write("m.slm", format!("param B1_SIZE = 30\nparam B2_SIZE = 3\ninclude \"{LINE}\""));
    scratch.run("synth m.slm -o sup.slm").exits(0);
    scratch.run("generate m.slm sup.slm --language c -o out").exits(0);
    assert!(scratch.read("out/LOC_SUP.c").contains("const uint16_t"));
    decides_as_sup(&scratch, "m.slm", "out", 5000);
}

#[test]
fn replay_stops_at_a_disabled_event_and_at_an_unknown_one() {
    let scratch = Scratch::new();
    scratch.run(&format!("generate {LINE} --language c -o out")).exits(0);
    let Some(()) = build(&scratch, "out") else { return };
    for (input, code, lines, message) in [
        ("1\r\n\n2", 0, 3, ""),
        ("1\n2\n2\n", 1, 3, "line 3: 2 is impossible here\n"),
        ("1\n3\n", 1, 2, "line 2: 3 is not allowed here\n"),
        (&"1".repeat(9000), 2, 1, "line 1: the model has no such event\n"),
    ] {
        let output = replay(&scratch, "out", input).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert_eq!((output.status.code(), printed.lines().count()), (Some(code), lines));
        assert_eq!(String::from_utf8(output.stderr).unwrap(), message);
    }
}

#[test]
fn a_unit_stands_alone_and_links_with_cpp() {
    let test = "units from C++";
    let tools = [["cc"], ["c++"], ["nm"]].map(|names| program(&names, test));
    let [Some(cc), Some(cpp), Some(nm)] = tools else { return };
    let scratch = Scratch::new();
    for (arguments, name) in
        [(format!("{ARITHMETIC} {ARITHMETIC}"), "LOC_Gauge"), (LINE.into(), "LOC_M2")]
    {
        let result = scratch.json(&format!("generate {arguments} --language c -o out"));
        assert!(items(&result["units"]).iter().any(|unit| unit["name"] == name));
        for file in [format!("{name}.c"), format!("{name}.h")] {
            scratch.write(&file, scratch.read(&format!("out/{file}")));
        }
        let run = |tool, line: String| {
            output_of(Command::new(tool).args(line.split(' ')).current_dir(scratch.path("")))
        };
        run(&cc, format!("{} -Wconversion -Wshadow -O2 -c {name}.c", STRICT.join(" ")));
        // Code and constants only: nothing is undefined, and nothing can be written.
        let symbols = run(&nm, format!("-P {name}.o"));
        let mut kinds = symbols.lines().map(|line| line.split(' ').nth(1).unwrap());
        assert!(kinds.all(|kind| "TtRr".contains(kind)), "{symbols}");
    }
    scratch.write(
        "main.cpp",
        "#include \"LOC_M2.h\"\nint main() { LOC_M2_t unit; LOC_M2_init(&unit);\n\
         return LOC_M2_allows(&unit, SUP_EV_3) || !LOC_M2_step(&unit, SUP_EV_2) || !LOC_M2_allows(&unit, SUP_EV_3); }\n",
    );
    let arguments = STRICT[1..].iter().chain(&["main.cpp", "LOC_M2.o", "-o", "main"]);
    output_of(Command::new(cpp).args(arguments).current_dir(scratch.path("")));
    output_of(&mut Command::new(scratch.path("main")));
}
