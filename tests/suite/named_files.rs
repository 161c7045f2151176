//! Files that other files name, with the case that Windows lets pass.

use crate::support::Scratch;
use crate::support::module::{instance, module, plant};

const DOOR: &str = "plant Door: uncontrollable open, shut;
    location closed: initial; marked; edge open goto ajar; location ajar: edge shut goto closed; end";

#[test]
fn a_path_in_another_case_is_read_with_a_warning() {
    let scratch = Scratch::new();
    let door = "plant Door { uncontrollable u; initial a; marked *; a -> b on u }";
    scratch.write("Parts/Door.cif", DOOR).write("Parts/Door.slm", door);
    scratch
        .write("Parts/Door.gen", "<Generator> <T> a u b </T> <I> a </I> <M> b </M> </Generator>");
    scratch.write("Parts/Door.wmod", module("u", &[], &[&plant("P", "a* b", &["a>b; u"])]));
    for (file, text) in [
        ("m.cif", r#"import "parts/door.cif";"#),
        ("m.cif", r#"import "Parts/Door.cif", "PARTS/../parts/Door.cif";"#),
        ("m.slm", r#"import "parts/Door.cif""#),
        ("m.slm", r#"include "parts/DOOR.slm""#),
        ("m.slm", r#"plant Door from "parts/door.gen""#),
        ("m.wmod", &module("", &[], &[&instance("D", "parts/door", &[])])),
    ] {
        let run = scratch.write(file, text).run(&format!("synth {file} --json")).exits(0);
        assert_eq!(run.says("differ only in case").json()["supervisor"]["states"], 2, "{text}");
    }
}

#[test]
fn a_path_that_fits_several_files_or_none_is_refused() {
    let scratch = Scratch::new();
    scratch.write("Parts/door.cif", DOOR).write("PARTS/door.cif", DOOR);
    let check =
        |path: &str| scratch.write("m.cif", format!("import \"{path}\";")).run("check m.cif");
    check("parts/door.cif").exits(2).says("`PARTS/door.cif`, `Parts/door.cif`").says("m.cif:1");
    check("parts/gate.cif").exits(2).says("cannot read");
    assert!(!check("Parts/door.cif").exits(0).stderr.contains("case"));
}
