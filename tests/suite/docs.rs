//! Runs the examples in the README, in docs/ and in `--help`.
//!
//! An `slm` block that starts with `# NAME.slm` becomes that file, and any other is checked as a
//! model. A `cif` block starts with `// NAME.cif`, and a `c` block with `/* NAME.c */`.
//! In a `console` block, each `$ suploc` line must exit with 0, or with the code of its
//! `# exit` comment, and print the lines that follow it. A line `…` stands for any lines. Any other `$` line
//! builds or runs C: it goes to the shell, and must print exactly what follows.

use std::path::Path;
use std::process::Command;

use crate::support::{ROOT, Scratch, files_under, program};

fn run_in_shell(scratch: &Scratch, line: &str, expected: &str) {
    if program(&["cc"], line).is_some() {
        let output =
            Command::new("sh").args(["-c", line]).current_dir(scratch.path("")).output().unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(
            printed.lines().map(str::trim_end).eq(expected.lines()),
            "{line} printed\n{printed}"
        );
    }
}

fn run_example(scratch: &Scratch, example: &str) {
    let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
    if !line.starts_with("suploc ") {
        return run_in_shell(scratch, line, expected);
    }
    let (line, code) =
        line.split_once(" # exit ").map_or((line, 0), |(line, code)| (line, code.parse().unwrap()));
    let (line, file) =
        line.split_once(" > ").map_or((line, None), |(line, file)| (line, Some(file.trim())));
    let run = scratch.run(line.strip_prefix("suploc ").unwrap()).exits(code);
    file.inspect(|file| _ = scratch.write(file, &run.stdout));
    let output: String = run
        .stderr
        .lines()
        .chain(run.stdout.lines())
        .map(|line| format!("{}\n", line.trim_end()))
        .collect();
    let mut rest = output.as_str();
    for piece in expected.split("…\n") {
        rest = rest.split_once(piece).unwrap_or_else(|| panic!("expected\n{piece}\nfrom {run}")).1;
    }
}

#[test]
fn the_manuals_examples_run() {
    let pages = files_under(&Path::new(ROOT).join("docs"))
        .into_iter()
        .chain([Path::new(ROOT).join("README.md")]);
    let mut examples = 0;
    for page in pages.filter(|page| page.extension().unwrap() == "md") {
        let scratch = Scratch::new();
        for block in std::fs::read_to_string(page).unwrap().split("```").skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("slm", text) => match text
                    .lines()
                    .next()
                    .unwrap()
                    .strip_prefix("# ")
                    .filter(|name| name.ends_with(".slm"))
                {
                    Some(name) => _ = scratch.write(name, text),
                    None => _ = scratch.write("m.slm", text).run("check m.slm").exits(0),
                },
                ("cif", text) => {
                    let name = text.lines().next().unwrap().strip_prefix("// ").unwrap();
                    scratch.write(name, text);
                }
                ("c", text) => _ = scratch.write(text.split(' ').nth(1).unwrap(), text),
                ("console", text) => {
                    for example in text.split("$ ").skip(1) {
                        run_example(&scratch, example);
                        examples += 1;
                    }
                }
                _ => {}
            }
        }
    }
    assert!(examples >= 30, "only {examples} examples were found");
}

#[test]
fn every_command_has_an_example_that_runs() {
    let scratch = Scratch::new();
    let help = scratch.run("--help").exits(0).stdout;
    let lines =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands: Vec<_> = lines
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|word| !["", "help"].contains(word))
        .collect();
    assert_eq!(commands.len(), 23);
    for command in commands {
        let help = scratch.run(&format!("{command} --help")).exits(0).stdout;
        let example = help.split("Example:\n  suploc ").nth(1).unwrap().replace('\n', " ");
        let run = scratch.run(&example);
        assert!(example.starts_with(command) && matches!(run.code, Some(0 | 1)), "{run}");
    }
}

#[test]
fn the_readmes_picture_is_the_one_that_suploc_draws() {
    let drawn = Scratch::new().run("draw specs/transfer_line.slm --controller M1").exits(0).stdout;
    assert_eq!(
        drawn,
        std::fs::read_to_string(Path::new(ROOT).join("docs/transfer_line_m1.svg")).unwrap()
    );
}
