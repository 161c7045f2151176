//! The C on a simulated ATmega328P, where `int` has 16 bits and tables stay in flash.

use std::process::Command;

use itertools::Itertools;
use suploc::Model;

use super::ARITHMETIC;
use super::c::{STRICT, files};
use super::oracle::{output_of, walk};
use crate::support::{Scratch, items, program};

/// So many steps leave room for the units in 32 KiB.
const STEPS: usize = 600;

/// Runs a walk on the chip. Returns the bytes of the units' flash, and of their structs.
fn run_on_chip(model: &str, flags: &str) -> Option<(usize, usize)> {
    let tools = [["avr-gcc"], ["avr-size"], ["simavr"]].map(|names| program(&names, "C on an AVR"));
    let [Some(gcc), Some(size), Some(simavr)] = tools else { return None };
    let scratch = Scratch::new();
    let result = scratch.json(&format!("generate {model} {flags} --language c -o out"));
    std::fs::remove_file(scratch.path("out/replay.c")).unwrap();
    let names =
        items(&result["units"]).iter().map(|unit| unit["name"].as_str().unwrap()).collect_vec();
    let steps = walk(&scratch, &Model::load(scratch.path(model), &[]).unwrap(), STEPS);
    let script = steps.iter().flat_map(|step| {
        let allowed = step.enabled.iter().map(|event| format!("ALLOWED, {event}"));
        let disabled = step.disabled.iter().map(|event| format!("DISABLED, {event}"));
        allowed.chain(disabled).chain(step.next.map(|event| format!("OCCURS, {event}")))
    });
    let script = script.collect_vec();
    let includes = names.iter().map(|name| format!("#include \"out/{name}.h\"\n")).join("");
    let each = names.iter().map(|name| format!("DO({name})")).join(" ");
    scratch.write("units.h", format!("{includes}#define EACH_UNIT(DO) {each}\n"));
    scratch.write("script.h", script.join(",\n"));

    let run = |tool, arguments: &[&str]| {
        output_of(Command::new(tool).args(arguments).current_dir(scratch.path("")))
    };
    let (sources, chip) = (files(&scratch, "out", "c"), ["-mmcu=atmega328p", "-Os", "-I."]);
    let sources = sources.iter().map(|path| path.to_str().unwrap()).collect_vec();
    run(&gcc, &[&STRICT[..], &chip, &["-c"], &sources].concat());
    let objects = names.iter().map(|name| format!("{name}.o")).collect_vec();
    let objects = objects.iter().map(String::as_str).collect_vec();
    run(
        &gcc,
        &[&STRICT[..], &chip, &["fixtures/code/avr_main.c", "-o", "chip.elf"], &objects].concat(),
    );
    let printed = run(&simavr, &["-m", "atmega328p", "-f", "16000000", "chip.elf"]);
    let report = printed.split_once(&format!("right {} of {0}, RAM ", script.len()));
    let ram = report.unwrap_or_else(|| panic!("{printed}")).1.split(' ').next()?.parse().unwrap();

    let sections = run(&size, &[&["-A"], &objects[..]].concat());
    let total = |starts: &[&str]| -> usize {
        let lines = sections.lines().filter(|line| starts.iter().any(|it| line.starts_with(it)));
        lines.map(|line| line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap()).sum()
    };
    assert_eq!(
        total(&[".data", ".bss", ".rodata"]),
        0,
        "the units take RAM of their own\n{sections}"
    );
    Some((total(&[".text", ".progmem"]), ram))
}

#[test]
fn agv_runs_on_an_atmega328p() {
    let Some((flash, ram)) = run_on_chip("specs/agv.slm", "--fast") else { return };
    println!("flash {flash}, RAM {ram}");
    assert!(flash < 12_000 && ram == 26, "{flash} bytes of flash, and {ram} of RAM");
}

#[test]
fn arithmetic_does_not_overflow_an_int_of_16_bits() {
    if let Some((_, ram)) = run_on_chip(ARITHMETIC, ARITHMETIC) {
        // A byte for each of six variables, three of the checks, and the two units' faults.
        assert_eq!(ram, 11);
    }
}
