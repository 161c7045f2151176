//! How results and warnings fit a terminal.

use std::process::Command;

use crate::support::{Scratch, program};

#[test]
fn tables_wrap_at_100_columns() {
    let scratch = Scratch::new();
    let long = scratch.read("specs/transfer_line.slm").replace("TU", &"T".repeat(400));
    scratch.write("specs/m.slm", long);
    for line in ["localize specs/agv.slm --fast --compare", "localize specs/m.slm --pareto"] {
        let run = scratch.run(line).exits(0);
        let fits = |line: &str| line.chars().count() <= 100 || !line.trim().contains(' ');
        assert!(run.stdout.lines().all(fits), "{run}");
        assert!(!run.stdout.contains("(at least 1)") && !run.stdout.contains("least 1;"), "{run}");
    }
}

#[test]
fn idle_agents_and_monitors_share_a_line() {
    let scratch = Scratch::new();
    let model = "for i in 1..2 {
        plant Button[i] { uncontrollable press[i]; initial s; marked s; s -> s on press[i] }
        plant Lamp[i] { controllable light[i]; initial s; marked s; s -> s on light[i] }
        spec Ask[i] { initial no; marked no; no -> yes on press[i]; yes -> yes on press[i]; yes -> no on light[i] }
    }";
    let run = scratch.write("m.slm", model).run("localize m.slm --marking monitor").exits(0).says(
        "\nNothing to disable: Button[1], Button[2]. Monitors: MON_Ask[1] (2 states), MON_Ask[2] (2 states).\n",
    );
    assert!(!run.stdout.contains("\nButton"), "{run}");
}

#[test]
fn like_warnings_are_counted() {
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        "plant P { controllable e[1..250]; initial 0; marked *; lost -> 0 on e[1] }",
    );
    let run = (scratch.run("check m.slm").exits(0))
        .says("246 more warnings like these are not shown")
        .says("`lost` of `P` is unreachable");
    assert_eq!(run.stderr.matches("is never used").count(), 3);
}

#[test]
fn colour_follows_the_conventions_in_every_message() {
    let Some(script) = program(&["script"], "colour_follows_the_conventions") else { return };
    let scratch = Scratch::new();
    for (variables, is_coloured) in [
        (&[("TERM", "xterm")][..], true),
        (&[("TERM", "xterm"), ("NO_COLOR", "")], true),
        (&[("TERM", "xterm"), ("NO_COLOR", "1")], false),
        (&[("TERM", "dumb")], false),
    ] {
        for arguments in ["check missing.slm", "check --no-such-flag"] {
            let line = format!("{} {arguments}", env!("CARGO_BIN_EXE_suploc"));
            let mut command = Command::new(&script);
            command.args(["-qc", &line, "/dev/null"]).current_dir(scratch.path(""));
            // A build with Z3 must still find its library.
            let libraries = std::env::vars_os().filter(|(name, _)| name == "LD_LIBRARY_PATH");
            command.env_clear().envs(libraries).envs(variables.iter().copied());
            let output = command.output().unwrap();
            let text = String::from_utf8(output.stdout).unwrap();
            assert!(text.contains("error"), "{text}");
            assert_eq!(text.contains("\u{1B}[3"), is_coloured, "{variables:?}: {text:?}");
        }
    }
}
