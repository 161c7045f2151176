use std::path::Path;

use crate::support::{ROOT, Scratch, files_under};

#[test]
fn limits_are_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("other.slm", "include \"m.slm\"");
    let cases = [
        ("for i in 1..1000000000000 { }".to_owned(), "expands past the limit"),
        (
            "for i in 1..9999 { for j in 1..9999 { for k in 1..9999 { } } }".into(),
            "expands past the limit",
        ),
        ("let x = a[1..5000][1..5000]".into(), "expands past the limit"),
        (format!("let x = a\n{}", "let x = x[x]\n".repeat(60)), "expands past the limit"),
        (format!("let x = [1]\n{}", "let x = [x, x]\n".repeat(60)), "expands past the limit"),
        ("include \"other.slm\"".into(), "include cycle"),
        ("include \"specs\"".into(), "not a regular file"),
        (format!("param N = {}1{}", "(".repeat(50_000), ")".repeat(50_000)), "nest deeper"),
        ("if 1 == 1 {".repeat(50_000), "nest deeper"),
        ("param N = 2 ^ 64".into(), "overflows"),
        ("param N = 99999999999999999999".into(), "64 bits"),
        (
            "plant P { controllable e[1..70000]; initial 0; marked 0 }".into(),
            "limit of 65000 events",
        ),
        (format!("param N = {}1 {}", "- ".repeat(50_000), "+ 1 ".repeat(50_000)), "has no plant"),
        (String::new(), "has no plant"),
        ("\0\0\u{1}".into(), "not text"),
    ];
    for (text, message) in cases {
        scratch.write("m.slm", text).run("check m.slm").exits(2).says(message);
    }
    std::fs::File::create(scratch.path("huge.slm")).unwrap().set_len(1 << 30).unwrap();
    scratch.run("check huge.slm").exits(2).says("larger than the limit");
    scratch.run("check missing.slm").exits(2).says("cannot read missing.slm");
}

#[test]
fn damaged_files_never_cause_a_panic() {
    let random = &mut fastrand::Rng::with_seed(11);
    let samples = ["specs", "tests/fixtures/formats"]
        .into_iter()
        .flat_map(|folder| files_under(&Path::new(ROOT).join(folder)));
    let mut refused = 0;
    for sample in samples.map(|file| std::fs::read(file).unwrap()) {
        for _ in 0..150 {
            let (mut bytes, at) = (sample.clone(), random.usize(0..sample.len()));
            match random.usize(0..4) {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.u8(..),
                2 => _ = bytes.drain(at..sample.len().min(at + random.usize(1..9))),
                _ => bytes.insert(at, sample[random.usize(0..sample.len())]),
            }
            if let Err(error) = suploc::Model::parse(&bytes) {
                assert!(error.to_string().contains("error: "));
                refused += 1;
            }
        }
    }
    assert!(refused > 1000);
}

#[test]
fn an_output_never_replaces_an_input() {
    let scratch = Scratch::new();
    let before = scratch.read("specs/parts/factory.slm");
    for command in ["synth", "reduce", "convert", "claims", "report", "draw --to svg"] {
        scratch
            .run(&format!("{command} specs/line.slm -o specs/../specs/parts/factory.slm"))
            .exits(2)
            .says("it is an input");
    }
    scratch
        .write("out/controllers.slm", scratch.read("specs/cat_and_mouse.slm"))
        .run("localize out/controllers.slm -o out")
        .exits(2)
        .says("it is an input");
    assert_eq!(scratch.read("specs/parts/factory.slm"), before);
}

#[test]
fn files_are_written_all_or_none() {
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("out/LOC_TU.gen")).unwrap();
    scratch.run("localize specs/transfer_line.slm -o out --to gen").exits(2).says("it is a folder");
    assert_eq!(files_under(&scratch.path("out")).len(), 0);
}

#[test]
fn a_name_cannot_steer_the_terminal_or_leave_the_output_folder() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "plant \"../\u{1B}[2J\" { controllable \"\\u{1b}[31m\", spare; initial 0; marked 0; 0 -> 1 on \"\\u{1b}[31m\" }");
    for command in [
        "localize m.slm -o out --to fsm",
        "claims m.slm",
        "simulate m.slm",
        "draw m.slm --communication",
        "verify m.slm out/certificate.json",
    ] {
        let run = scratch.run(command).exits(0);
        assert!(!(run.stdout.clone() + &run.stderr).contains('\u{1B}'), "{run}");
    }
    assert!(scratch.path("out/LOC______2J.fsm").exists());
}
