//! Output flags that name standard output, pipes, devices and links.
#![cfg(unix)]

use std::fs::File;
use std::os::unix::fs::symlink;
use std::process::Command;

use crate::support::{Scratch, files_under};

const SYNTH: &str = "synth specs/small_factory.slm";

fn names(scratch: &Scratch) -> Vec<std::ffi::OsString> {
    let entries = std::fs::read_dir(scratch.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    names
}

#[test]
fn standard_output_gets_only_the_file_and_is_appended_to() {
    let scratch = Scratch::new();
    scratch.run(&format!("{SYNTH} -o sup.slm")).exits(0);
    symlink("/dev/stdout", scratch.path("link")).unwrap();
    for name in ["-", "/dev/stdout", "/dev/fd/1", "link", "log"] {
        let log = File::options().append(true).open(scratch.write("log", "kept\n").path("log"));
        let mut command = scratch.command(&format!("{SYNTH} --to slm -o {name}"));
        let output = command.stdout(log.unwrap()).output().unwrap();
        assert_eq!(scratch.read("log"), format!("kept\n{}", scratch.read("sup.slm")), "{name}");
        assert_eq!(output.stderr, b"SUP: 12 states, 24 transitions\n");
    }
    assert!(!scratch.path("-").exists());
}

#[test]
fn another_descriptor_is_appended_to() {
    let scratch = Scratch::new();
    let line = format!("\"$0\" {SYNTH} -o /dev/fd/7 7>>log");
    let mut shell = Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_suploc")]);
    assert!(
        shell
            .current_dir(scratch.write("log", "kept\n").path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(scratch.read("log").starts_with("kept\nsupervisor SUP {"));
}

#[test]
fn every_output_flag_takes_a_dash() {
    let scratch = Scratch::new();
    let before = names(&scratch);
    for (line, start) in [
        ("reduce specs/small_factory.slm -o -", "supervisor RSUP"),
        ("reduce specs/small_factory.slm --certificate -", "{\"format\":1"),
        ("convert specs/small_factory.slm --to wmod -o -", "<?xml"),
        ("cover specs/transfer_line.slm --agent M1 -o -", "cover M1_1"),
        ("certify specs/transfer_line.slm --json -o -", "{\"format\":1,\"model\""),
        ("draw specs/small_factory.slm --to dot -o -", "digraph"),
        ("report specs/small_factory.slm -o -", "<!DOCTYPE"),
    ] {
        let run = scratch.run(line).exits(0);
        assert!(run.stdout.starts_with(start) && !run.stdout.contains("\nChecked: "), "{run}");
    }
    scratch.run("localize specs/small_factory.slm -o -").exits(2).says("it is not a folder");
    scratch.run("reduce specs/small_factory.slm -o - --certificate /dev/stdout").exits(2);
    assert_eq!(names(&scratch), before);
}

#[test]
fn no_renaming_is_written_beside_a_pipe_or_a_device() {
    let scratch = Scratch::new();
    assert!(Command::new("mkfifo").arg(scratch.path("pipe")).status().unwrap().success());
    symlink("/dev/null", scratch.path("null")).unwrap();
    let (before, pipe) = (names(&scratch), scratch.path("pipe"));
    let reader = std::thread::spawn(move || std::fs::read_to_string(pipe).unwrap());
    for name in ["pipe", "null", "-"] {
        scratch.run(&format!("{SYNTH} --to ads -o {name}")).exits(0).says("the renaming is lost");
    }
    assert!(reader.join().unwrap().contains("State size"));
    assert_eq!(names(&scratch), before);
}

#[test]
fn a_dangling_link_is_followed() {
    let scratch = Scratch::new();
    symlink("second.slm", scratch.path("first.slm")).unwrap();
    symlink("specs/new.slm", scratch.path("second.slm")).unwrap();
    symlink("circle.slm", scratch.path("circle.slm")).unwrap();
    scratch.run(&format!("{SYNTH} -o first.slm")).exits(0);
    assert!(scratch.path("first.slm").is_symlink() && scratch.path("second.slm").is_symlink());
    assert!(scratch.read("specs/new.slm").starts_with("supervisor SUP"));
    scratch.run(&format!("{SYNTH} -o circle.slm")).exits(2).says("its links form a circle");
}

#[test]
fn a_bad_output_is_refused_before_the_search() {
    let scratch = Scratch::new();
    // The search would end with exit code 3.
    let model = "specs/small_factory.slm --max-states 1 --engine explicit";
    for command in ["synth", "reduce", "observe --hide start[1]"] {
        scratch.run(&format!("{command} {model} -o x.slm")).exits(3);
        scratch.run(&format!("{command} {model} -o x.pdf")).exits(2).says("does not write .pdf");
    }
    scratch.write("file", "").run(&format!("localize {model} -o file")).exits(2);
    scratch.write(
        "m.slm",
        "plant P { controllable e[1..600]; initial 0; marked *; 0 -> 1 on e[1..600] }",
    );
    scratch.run("localize m.slm --max-states 1 -o out --to des").exits(2).says("TCT");
    assert!(
        files_under(&scratch.path("")).iter().all(|file| !file.starts_with(scratch.path("out")))
    );
}
