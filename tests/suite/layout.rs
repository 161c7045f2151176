//! `fmt`.

use std::path::Path;

use fastrand::Rng;
use suploc::{Model, Options, format_text};

use crate::support::{ROOT, Scratch, extended, files_under, random};

const UNTIDY: &str = "

param N=2   # how many
template T (a,b)
{ initial s;;marked s;

\t# a loop


  s→s on a , b [ 1 ] ;}
for i in 1 .. N{plant M[ i ] {controllable go[i];var x in - 1..N initial 0 marked*;on go[i] when not(x>=N) do x+=1}}
if N>1 { forbid M[1] . x-1<-1 }
else { let l=[
1,
  2] }";

const TIDY: &str = "param N = 2  # how many
template T(a, b) {
    initial s; marked s

    # a loop

    s -> s on a, b[1]
}
for i in 1..N { plant M[i] { controllable go[i]; var x in -1..N initial 0 marked *; on go[i] when not (x >= N) do x += 1 } }
if N > 1 { forbid M[1].x - 1 < -1 } else {
    let l = [
        1,
        2]
}
";

#[test]
fn a_file_gets_the_layout_and_keeps_its_line_endings() {
    let scratch = Scratch::new();
    scratch.write("m.slm", UNTIDY).write("dos.slm", UNTIDY.replace('\n', "\r\n"));
    scratch.run("fmt --check m.slm").exits(1).says("would change m.slm");
    assert_eq!(scratch.read("m.slm"), UNTIDY);
    scratch.run("fmt m.slm dos.slm").exits(0);
    assert_eq!(
        [scratch.read("m.slm"), scratch.read("dos.slm")],
        [TIDY.into(), TIDY.replace('\n', "\r\n")]
    );
    scratch.run("fmt --check m.slm dos.slm").exits(0);
}

#[test]
fn a_file_with_a_syntax_error_is_left_untouched() {
    let (scratch, wrong) = (Scratch::new(), "plant  P { initial -> }");
    scratch.write("wrong.slm", wrong).write("m.slm", UNTIDY).write("m.cif", "");
    scratch
        .run("fmt wrong.slm m.slm m.cif")
        .exits(2)
        .says("wrong.slm:1")
        .says("m.cif is no .slm file");
    assert_eq!([scratch.read("wrong.slm"), scratch.read("m.slm")], [wrong, TIDY]);
}

fn fingerprint(model: Result<Model, suploc::Error>) -> Option<String> {
    let mut options = Options::default();
    (options.fast, options.time_limit) = (true, Some(std::time::Duration::from_secs(20)));
    let certificate = model.ok()?.localize(&options).ok()?.found().ok()?.certificate().ok()?;
    Some(serde_json::from_str::<serde_json::Value>(&certificate).unwrap()["model"].to_string())
}

#[test]
fn the_repositorys_models_keep_their_fingerprints_and_those_in_specs_have_the_layout() {
    let (scratch, mut compared) = (Scratch::new(), 0);
    for path in files_under(&scratch.path(""))
        .into_iter()
        .filter(|it| it.extension().is_some_and(|it| it == "slm"))
    {
        let (old, before) = (std::fs::read(&path).unwrap(), fingerprint(Model::load(&path, &[])));
        let Ok(new) = format_text(&old) else {
            assert!(Model::load(&path, &[]).is_err(), "{path:?}");
            continue;
        };
        assert_eq!(format_text(&new).unwrap(), new);
        assert!(!path.starts_with(scratch.path("specs")) || new.as_bytes() == old, "{path:?}");
        std::fs::write(&path, new).unwrap();
        assert_eq!(fingerprint(Model::load(&path, &[])), before, "{path:?}");
        compared += usize::from(before.is_some());
    }
    assert!(compared > 15, "{compared}");
}

#[test]
fn random_models_keep_their_fingerprints() {
    let random = &mut Rng::with_seed(1);
    for text in (0..40).flat_map(|_| {
        [random::system(random).text(), extended::controlled(random, 3..=40).0.text()]
    }) {
        let new = format_text(&text).unwrap();
        assert_eq!(
            (format_text(&new).unwrap(), fingerprint(Model::parse(&new))),
            (new, fingerprint(Model::parse(&text)))
        );
    }
}

/// The formatter checks by itself that the tree and the comments stay the same.
#[test]
fn whatever_parses_after_random_edits_is_formatted_for_good() {
    let (random, mut parsed) = (&mut Rng::with_seed(2), 0);
    let lock = std::fs::read_to_string(Path::new(ROOT).join("specs/lock.slm")).unwrap();
    let pieces = [
        " ", "\n", "\n\n", ";", " # c\n", "\t", "-", "{}", "else", "(", "[", "]", ".", "\u{a0}",
        "\"#\"",
    ];
    for _ in 0..3000 {
        let mut text = random.choice([UNTIDY, TIDY, &lock]).unwrap().to_owned();
        for _ in 0..3 {
            let (at, _) = random
                .choice(
                    text.char_indices().filter(|it| !it.1.is_alphanumeric()).collect::<Vec<_>>(),
                )
                .unwrap();
            text.insert_str(at, random.choice(pieces).unwrap());
        }
        match format_text(&text) {
            Ok(new) => assert_eq!(format_text(&new).unwrap(), new, "{text}"),
            Err(suploc::Error::Input(_)) => continue,
            Err(error) => panic!("{error}\n{text}"),
        }
        parsed += 1;
    }
    assert!(parsed > 100, "{parsed}");
}
