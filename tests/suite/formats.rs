use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::naive::Dfa;
use crate::support::{Scratch, files_under, items, random, strings};

const AWKWARD: [&str; 18] = [
    "<b>\"x\"&\\",
    "a b",
    "a_b",
    " padded ",
    "\u{338}x",
    "7",
    "007",
    "1000",
    "é→字",
    "%x",
    "+C+",
    "0x3",
    "a#1",
    "'",
    ":accepting",
    "epsilon",
    "tab\there",
    "e\u{301}",
];

#[test]
fn random_models_with_awkward_names_survive_each_format() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(12));
    for (index, (mut system, sup)) in random::supervised(12, 40, 2..=20).into_iter().enumerate() {
        let mut names = AWKWARD;
        random.shuffle(&mut names);
        system.events.iter_mut().zip(names).for_each(|(event, name)| event.name = name.into());
        scratch.write("m.slm", system.text());
        for format in ["slm", "ads", "des", "gen", "wmod", "fsm", "xmd"] {
            let folder = format!("{index}/{format}");
            std::fs::create_dir_all(scratch.path(&folder)).unwrap();
            let written = scratch.json(&format!("convert m.slm --to {format} -o {folder}"));
            let files = strings(&written["files"])
                .into_iter()
                .filter(|file| !file.ends_with(".json"))
                .collect_vec();
            let model = match files.split_at(system.plants.len().min(files.len() - 1)) {
                ([], [one]) => (*one).to_owned(),
                (plants, specs) => {
                    format!("--plant {} --spec {}", plants.join(" "), specs.join(" "))
                }
            };
            scratch.run(&format!("synth {model} -o sup.json")).exits(0);
            let reread = Dfa::from_json(&system, &scratch.read_json("sup.json")["automata"][0]);
            assert_eq!(
                system.shortest_difference(&sup, std::slice::from_ref(&reread)),
                None,
                "{format}\n{}",
                system.text()
            );
            assert_eq!((reread.states, reread.delta.len()), (sup.dfa.states, sup.dfa.delta.len()));

            scratch.run(&format!("localize m.slm --fast --to {format} -o {folder}/out")).exits(0);
            let is_written =
                |file: &std::path::PathBuf| file.extension().unwrap().eq_ignore_ascii_case(format);
            let controllers = files_under(&scratch.path(format!("{folder}/out")))
                .into_iter()
                .filter(is_written)
                .map(|file| file.display().to_string())
                .join(" ");
            scratch.run(&format!("certify m.slm {controllers}")).exits(0);
        }
    }
}

pub fn automaton(scratch: &Scratch, file: &str) -> Value {
    let model = scratch.json(&format!("convert {file}"));
    let controllable =
        items(&model["events"]).iter().map(|event| &event["controllable"]).collect_vec();
    let transitions = items(&model["automata"][0]["transitions"]).iter().map(|t| {
        json!([t[0], items(&model["events"]).iter().position(|event| event["name"] == t[1]), t[2]])
    });
    json!([controllable, model["automata"][0]["marked"], transitions.collect_vec()])
}

#[test]
fn every_form_of_one_machine_reads_the_same() {
    let scratch = Scratch::new();
    let expected = json!([[true, false, false], [0], [[0, 0, 1], [1, 1, 0], [1, 2, 2], [2, 0, 1]]]);
    let files = files_under(&scratch.path("fixtures/formats"));
    assert_eq!(files.len(), 14);
    for file in files {
        let bytes = std::fs::read(&file).unwrap();
        // The extension must not matter.
        assert_eq!(
            automaton(scratch.write("machine.txt", &bytes), "machine.txt"),
            expected,
            "{}",
            file.display()
        );
        if let Ok(text) = String::from_utf8(bytes) {
            let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect_vec();
            assert_eq!(
                automaton(scratch.write("machine.txt", windows), "machine.txt"),
                expected,
                "{}",
                file.display()
            );
        }
    }
}

#[test]
fn a_cut_file_is_noticed() {
    for file in files_under(&Scratch::new().path("fixtures/formats"))
        .iter()
        .map(|file| file.file_name().unwrap().display().to_string())
        .collect_vec()
    {
        let scratch = Scratch::new();
        let bytes = std::fs::read(scratch.path("fixtures/formats").join(&file)).unwrap();
        let run = scratch.write(&file, &bytes[..bytes.len() - 3]).run(&format!("check {file}"));
        // The flags that end a line of UMDES may be left out.
        match file.ends_with(".fsm") {
            true => run.exits(0).says("may be cut short"),
            false => run.exits(2).says(&file),
        };
    }
}

pub fn edited(file: &str, from: &str, to: &str) -> Scratch {
    let scratch = Scratch::new();
    let text = String::from_utf8_lossy(
        &std::fs::read(scratch.path("fixtures/formats").join(file)).unwrap(),
    )
    .replace("windows-1252", "UTF-8");
    assert!(text.contains(from), "{file} lacks {from}");
    scratch.write("edited", text.replace(from, to));
    scratch
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let cases = [
        (
            "module.wmod",
            "</ComponentList>",
            "<Sketch Name=\"x\"/></ComponentList>",
            "`Sketch` elements",
        ),
        (
            "module.wmod",
            "</Edge>",
            "<GuardActionBlock><Delays/></GuardActionBlock></Edge>",
            "`Delays` elements",
        ),
        (
            "module.wmod",
            "<Module ",
            "<!DOCTYPE m [<!ENTITY a SYSTEM \"secret.txt\">]><Module ",
            "entity definitions",
        ),
        ("module.wmod", "<EventDeclList>", &"<a>".repeat(100_000), "nest deeper"),
        (
            "module.wmod",
            "<EventDeclList>",
            &format!("<a{}/>", " b=''".repeat(60_000)),
            "100 attributes",
        ),
        ("module.wmod", "<EventDeclList>", &"<a xmlns:b='c'>".repeat(150), "100 namespaces"),
        ("module.wmod", "<EventDeclList>", "<EventDeclList>&x;", "edited:"),
        ("classic.gen", "</Generator>", "<Clocks> c </Clocks></Generator>", "timed automata"),
        ("classic.gen", "<Generator>", "<Generator ftype=\"MtcSystem\">", "coloured markings"),
        ("classic.gen", "<InitStates> idle", "<InitStates> 3", "no state with the index 3"),
        ("machine.fsm", "\tuc\to\n", "\tuc\to\t0.5\n", "probabilities"),
        ("machine.fsm", "3\n\nidle", "4000000000000\n\nidle", "ends before its last state"),
        ("machine.ads", "2 1 1", "2 1 3", "no state 3"),
    ];
    for (file, from, to, cause) in cases {
        edited(file, from, to).run("check edited").exits(2).says(cause);
    }
}

#[test]
fn several_initial_states_are_read() {
    let starts = |scratch: Scratch| {
        let model = scratch.run("convert edited").exits(0).stdout;
        model.lines().find(|line| line.contains("initial")).unwrap().split(',').count()
    };
    assert_eq!(
        starts(edited("automata.xml", "name=\"down\"", "name=\"down\" initial=\"true\"")),
        2
    );
    let range = "<InitStates> <Consecutive> 1 3 </Consecutive> </InitStates>";
    let scratch = Scratch::new();
    scratch.write("edited", format!("<Generator> <T> 1 a 2 2 a 3 3 a 1 </T> {range} </Generator>"));
    assert_eq!(starts(scratch), 3);
}

#[test]
fn a_false_size_allocates_nothing() {
    assert_eq!(
        edited("machine.ads", "\n3\n", "\n4000000000000\n").size("edited --max-memory 8"),
        (3, 4)
    );
    let ranges =
        edited("short.gen", "<T>", "<S> <Consecutive> 1 4000000000 </Consecutive> </S> <T>");
    let marked = "<M> <Consecutive> 2 4000000000 </Consecutive> </M>";
    ranges.write("edited", ranges.read("edited").replace("<M> 1 </M>", marked));
    assert_eq!(ranges.size("edited --max-memory 8"), (3, 4));
}

#[test]
fn no_marking_means_what_the_source_tool_says() {
    let accepting = "<EventList><SimpleIdentifier Name=\":accepting\"/></EventList>";
    assert_eq!(automaton(&edited("module.wmod", accepting, ""), "edited")[1], json!([0, 1, 2]));
    let blocked = edited("module.wmod", accepting, "");
    blocked.write(
        "edited",
        blocked.read("edited").replace(
            "<Graph>",
            "<Graph><LabelBlock><SimpleIdentifier Name=\":accepting\"/></LabelBlock>",
        ),
    );
    assert_eq!(blocked.size("edited"), (0, 0));
    let unmarked = edited("machine.fsm", "idle\t1", "idle\t0");
    unmarked.run("synth edited").exits(0).says("0 states").says("--mark-all");
    assert_eq!(unmarked.size("edited --mark-all"), (3, 4));
}

#[test]
fn a_declared_encoding_is_honoured() {
    assert_eq!(
        Scratch::new().json("check fixtures/formats/module.wmod")["plants"],
        json!(["Máquina €"])
    );
}

#[test]
fn an_event_that_a_tct_spec_omits_is_free_unless_asked() {
    let scratch = Scratch::new();
    scratch.write("spec.ads", "State size:\n1\nMarker states:\n*\nTransitions:\n0 2 0\n0 4 0\n");
    let model = "--plant fixtures/formats/machine.ads --spec spec.ads";
    scratch.run(&format!("synth {model}")).exits(0).says("3 states").says("--forbid-omitted");
    assert_eq!(scratch.size(&format!("{model} --forbid-omitted")), (1, 0));
}

#[test]
fn the_plant_decides_what_is_controllable() {
    let scratch = edited("machine.fsm", "\tuc\t", "\tc\t");
    let model = "--plant fixtures/formats/machine.fsm --spec edited";
    scratch
        .run(&format!("convert {model}"))
        .exits(0)
        .says("the plant wins")
        .says("uncontrollable finish");
    scratch
        .run(&format!("convert {model} --controllable finish"))
        .exits(0)
        .says("uncontrollable start");
}

#[test]
fn a_model_imports_automata_and_adds_to_them() {
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        "plant A from \"fixtures/formats/machine.ads\"
         plant B from \"fixtures/formats/module.wmod\" component \"Máquina €\" { controllable break }
         forbid A.1 and B.down
         expect states = 8
         expect A needs break",
    );
    scratch.run("check m.slm").exits(0).says("2 met");
}

#[test]
fn components_and_owners_can_be_chosen() {
    let scratch = Scratch::new();
    scratch.run("convert specs/transfer_line.slm -o line.wmod").exits(0);
    assert_eq!(scratch.size("line.wmod --components M1,M2,TU"), (8, 28));
    let twice = "--plant fixtures/formats/machine.fsm fixtures/formats/classic.gen";
    let owner =
        |flag: &str| scratch.json(&format!("convert {twice} {flag}"))["events"][0]["owner"].clone();
    assert_eq!([owner(""), owner("--owner start=classic")], ["machine", "classic"]);
}

#[test]
fn a_renaming_is_always_used_and_never_guessed() {
    let scratch = Scratch::new();
    for (plant, event) in [("P", "p"), ("Q", "q")] {
        scratch.write(
            "m.slm",
            format!(
                "plant {plant} {{ controllable {event}; initial 0; marked *; 0 -> 1 on {event} }}"
            ),
        );
        scratch.run(&format!("convert m.slm -o {plant}.ads")).exits(0);
    }
    scratch.write("m.slm", "plant P from \"P.ads\"\nplant Q from \"Q.ads\"");
    assert_eq!([scratch.size("m.slm"), scratch.size("--plant P.ads Q.ads")], [(4, 4); 2]);
    std::fs::remove_file(scratch.path("Q.ads.names.json")).unwrap();
    scratch.run("synth --plant P.ads Q.ads").exits(2).says("stands for `p`");
}

#[test]
fn damage_that_would_change_the_meaning_is_reported() {
    edited("automata.xml", "controllable=", "controlable=")
        .run("check edited")
        .exits(2)
        .says("`controlable`");
    edited("classic.gen", "idle \"start\" busy", "idle start bussy")
        .run("check edited")
        .exits(0)
        .says("`bussy` is not in the list");
    let scratch = Scratch::new();
    let twice = std::fs::read(scratch.path("fixtures/formats/pitct.DES")).unwrap().repeat(2);
    scratch.write("two.DES", twice).run("check two.DES").exits(2).says("goes on after");
    scratch.run("convert specs/line.slm -o m.nza").exits(2).says("does not write");
}
