//! The wiring table: its draft, what a spreadsheet does to it, and slips.

use itertools::Itertools;
use suploc::{Generated, Language, Model, Options};

use super::network::{filled_draft, rows, table};
use crate::support::Scratch;

const MODEL: &str = "input level in 0..3
plant Door { uncontrollable opens, shuts; initial shut; marked shut; shut -> ajar on opens; ajar -> shut on shuts }
plant Fan { controllable start, stop; initial off; marked off; off -> blowing on start; blowing -> off on stop }
plant Timer { controllable arm; uncontrollable ring; initial idle; marked idle; idle -> set on arm; set -> idle on ring }
require start needs Door.shut and level > 1
require stop needs Door.ajar
require arm needs Fan.blowing";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.slm", MODEL);
    scratch
}

#[test]
fn the_draft_recognizes_sensors_actuators_and_timers_and_never_replaces_a_table() {
    let scratch = scratch();
    scratch.run("wiring m.slm -o w.csv").exits(0);
    let drafted = rows(&scratch.read("w.csv"))
        .iter()
        .skip(4)
        .map(|it| it.iter().filter(|it| !it.is_empty()).join(" "))
        .collect_vec();
    assert_eq!(
        drafted,
        [
            "value level level",
            "high opens Door Door.ajar",
            "low shuts Door",
            "output Fan Fan.blowing off",
            "auto start",
            "auto stop",
            "timer ring",
            "auto arm"
        ]
    );
    scratch
        .run("generate m.slm --wiring w.csv --language c -o out")
        .exits(2)
        .says("the timer `ring` has no time");
    scratch.write("w.csv", "mine").run("wiring m.slm -o w.csv").exits(2).says("would replace");
    assert_eq!(scratch.read("w.csv"), "mine");
}

#[test]
fn a_table_survives_a_spreadsheet_and_the_library_reads_it_alike() {
    let scratch = scratch();
    let plain = table(&filled_draft(&scratch, "m.slm"));
    scratch
        .write("w.csv", &plain)
        .run("generate m.slm --network --wiring w.csv --language st -o out")
        .exits(0);
    let text = scratch.read("out/NODE_Door.st");
    assert!(
        text.contains("in_Door AT %IX0.5 : BOOL") && text.contains("v_Door = k_Door_shut"),
        "{text}"
    );
    let model = Model::load(scratch.path("m.slm"), &[]).unwrap();
    let semicolons =
        format!("\u{feff}{}", plain.replace(',', ";").replace('\n', "\r\n;;;;;;;\r\n\r\n"));
    for table in [
        semicolons.clone(),
        semicolons.to_uppercase(),
        plain.to_lowercase(),
        plain.replace(',', "\t"),
    ] {
        let wiring = model.parse_wiring(&table).unwrap();
        let generated =
            model.generate_network(Some(&wiring), Language::StructuredText, &Options::default());
        let Ok(Generated::Code(code)) = generated else { panic!("no code from {table}") };
        for (name, text) in code.files() {
            assert_eq!(text.to_lowercase(), scratch.read(&format!("out/{name}")).to_lowercase());
        }
    }
}

#[test]
fn a_slip_gets_its_row_and_its_cause() {
    let scratch = scratch();
    let right = table(&filled_draft(&scratch, "m.slm"));
    for (old, new, code, message) in [
        ("high,", "hihg,", 2, "row 6: there is no kind `hihg`"),
        ("opens", "opnes", 2, "row 6"),
        ("auto,stop", "auto,start", 2, "row 10: `start` is in row 9 already"),
        ("auto,stop", "rising,stop", 2, "row 10: `stop` is a command"),
        ("timer,ring", "auto,ring", 2, "row 11: `ring` is not controllable"),
        ("70 ms", "70", 2, "row 11: `70` is no time"),
        ("%IX0.5", "%QX0.5", 2, "row 6: `%QX0.5` is not the address of an input bit"),
        ("Fan.blowing", "Fan.blown", 2, "row 8"),
        ("Door.ajar", "Door.shut", 2, "`shuts` can occur where the pin has that level already"),
        (",off,", ",,", 2, "row 8: the output's safe value is missing"),
        ("low,shuts,Door,,,,,\n", "", 2, "needs both a `high` and a `low` row"),
        ("value,level,level,,,,,\n", "", 2, "does not say how to sense `level`"),
        ("value,level,level,", "value,level,level,%ID0", 2, "does not fit %ID0"),
        ("10 ms", "1 s", 2, "at least three scans"),
        ("auto,stop,,,,", "auto,stop,,,,2 s", 0, "row 10: the cell under `time` has no effect"),
    ] {
        assert!(right.contains(old), "{old}");
        scratch.write("w.csv", right.replace(old, new));
        scratch
            .run("generate m.slm --wiring w.csv --nodes 1 --language st -o out")
            .exits(code)
            .says(message);
    }
}

#[test]
fn names_stay_text_in_the_table_and_in_the_code() {
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        r#"plant "=P*/*)" { controllable "@go;", "-x"; uncontrollable "+1,2", "'a"
        initial s; marked s; s -> t on "@go;", "-x"; t -> s on "+1,2", "'a" }"#,
    );
    let rows = filled_draft(&scratch, "m.slm");
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with(['=', '+', '-', '@'])), "{rows:?}");
    let network = super::network::Network::new(scratch, "m.slm", "", rows);
    let (Some(mut replay), Some(_)) =
        (network.replay(), super::scans::Twins::new(&network).map(|mut it| it.scan(0)))
    else {
        return;
    };
    assert_eq!(
        ["@go;", "-x", "+1,2"].map(|event| replay.ask(&["try", "=P*/*)", event])),
        ["yes", "no", "yes"]
    );
}
