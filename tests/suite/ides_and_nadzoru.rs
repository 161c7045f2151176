use itertools::Itertools;
use serde_json::json;

use crate::formats::edited;
use crate::support::Scratch;

#[test]
fn encodings_and_line_ends_change_nothing() {
    let scratch = Scratch::new();
    for file in ["machine.xmd", "nadzoru2.xml", "machine.nza"] {
        let text = scratch.read(&format!("fixtures/formats/{file}"));
        let read = |bytes: &[u8]| scratch.write(file, bytes).json(&format!("convert {file}"));
        let clean = read(text.as_bytes());
        assert_eq!(clean["automata"][0]["state_names"][0], "prêt");
        let marked = format!("\u{FEFF}{text}");
        let latin = |text: String| text.chars().map(|c| u8::try_from(c).unwrap()).collect_vec();
        for bytes in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            format!("\n\n{text}").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            latin(text.clone()),
            latin(text.replace("UTF-8", "windows-1252")),
            latin(text.replace(" encoding=\"UTF-8\"", "")),
        ] {
            assert_eq!(read(&bytes), clean, "{file}");
        }
    }
}

#[test]
fn names_are_unescaped_and_told_apart() {
    let names = |file: &str| {
        Scratch::new().json(&format!("convert fixtures/formats/{file}"))["automata"][0]["state_names"].clone()
    };
    assert_eq!(names("machine.nza"), json!(["prêt", "\"busy\"", "défaut"]));
    assert_eq!(names("machine.xmd"), json!(["prêt", "busy", "busy#3"]));
}

#[test]
fn what_would_change_the_meaning_is_refused_with_its_cause() {
    let cases = [
        ("machine.xmd", "\"FSA\"", "\"TemplateDesign\"", "IDES model of type `TemplateDesign`"),
        ("machine.xmd", "<controllable />", "<controlable />", "did you mean `controllable`?"),
        ("machine.xmd", "<marked />", "<marked>false</marked>", "`marked` must be empty"),
        ("machine.xmd", " event=\"2\"", "", "epsilon transitions"),
        ("machine.xmd", "target=\"3\"", "target=\"9\"", "no state has the id `9`"),
        ("machine.xmd", "<state id=\"3\"", "<state id=\"2\"", "this id is used twice"),
        ("machine.xmd", "<name>break</name>", "", "this event has no name"),
        ("machine.xmd", "<initial />", "", "has no initial state"),
        ("machine.xmd", "event=\"2\"", "event=\"1\"", "is nondeterministic"),
        ("nadzoru2.xml", "event=\"2\"", "event=\"2\" probability=\"0.5\"", "probabilities"),
        ("nadzoru2.xml", "marked=\"True\"", "marked=\"Yes\"", "must be true or false"),
        ("machine.nza", "[\"event\"] = 3", "[\"event\"] = 3, probability = 0.5", "probabilities"),
        ("machine.nza", "[\"event\"] = 3", "[\"event\"] = 4", "no event has the id `4`"),
        ("machine.nza", "\"break\"", "os.exit()", "never run"),
        ("machine.nza", "\"break\"", "\"&\"", "epsilon transitions"),
        ("machine.nza", "\"break\"", "\"\\999\"", "escapes"),
        ("machine.nza", "\"break\"", &"{".repeat(100_000), "broken Nadzoru file"),
        ("machine.nza", "[4] = ", "[3] = ", "the key `3` is used twice"),
        ("machine.nza", "[\"marked\"] = true", "[\"marked\"] = 1", "expected `true` or `false`"),
        ("machine.nza", "[\"events\"]", "[\"event\"]", "needs `events`"),
    ];
    for (file, from, to, cause) in cases {
        edited(file, from, to).run("check edited").exits(2).says(cause).says("edited:");
    }
}

#[test]
fn a_misspelt_field_of_nadzoru_is_reported() {
    edited("machine.nza", "[\"controllable\"] = true", "controlable = true")
        .run("check edited")
        .exits(0)
        .says("did you mean `controllable`?")
        .says("`start` is taken as uncontrollable");
}

#[test]
fn a_supervisor_is_written_under_either_extension() {
    let scratch = Scratch::new();
    for file in ["sup.xmd", "sup.xml"] {
        scratch.run(&format!("synth specs/transfer_line.slm -o {file}")).exits(0);
        let text = scratch.read(file);
        let document = roxmltree::Document::parse(&text).unwrap();
        let count = |tag| document.descendants().filter(|node| node.has_tag_name(tag)).count();
        assert_eq!((count("circle"), count("bezier")), (28, 65));
        assert_eq!(scratch.size(file), (28, 65));
        scratch.run(&format!("certify specs/transfer_line.slm {file}")).exits(0);
    }
}
