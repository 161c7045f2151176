//! Files of other tools that are easy to misread, or to refuse for the wrong reason.

use itertools::Itertools;
use serde_json::Value;

use crate::formats::edited;
use crate::support::{Scratch, files_under, items, number, strings};

/// A scratch folder with the files of tests/fixtures/faults at its top.
fn faults() -> Scratch {
    let scratch = Scratch::new();
    for file in files_under(&scratch.path("fixtures/faults")) {
        scratch.write(file.file_name().unwrap(), std::fs::read(&file).unwrap());
    }
    scratch
}

fn edit(scratch: &Scratch, file: &str, from: &str, to: &str) {
    let text = scratch.read(file);
    assert!(text.contains(from), "{file} lacks {from}");
    scratch.write(file, text.replace(from, to));
}

/// The events in order of name, with `+` after the controllable ones.
fn events(model: &Value) -> Vec<String> {
    let flagged = |event: &Value| {
        event["name"].as_str().unwrap().to_owned()
            + if event["controllable"] == true { "+" } else { "" }
    };
    items(&model["events"])
        .iter()
        .sorted_by_key(|event| event["name"].as_str())
        .map(flagged)
        .collect()
}

#[test]
fn ordinary_files_give_their_sizes() {
    let scratch = faults();
    for (model, size) in [
        ("--plant P.DES --spec S.DES --forbid-omitted", (1, 0)),
        ("--plant flags.gen", (1, 1)),
        ("--plant ides_machine.xml", (2, 2)),
        ("--plant nadzoru_machine.nza", (2, 2)),
        ("plain_accepting.wmod", (6, 8)),
        ("--plant defaults.fsm", (2, 2)),
        ("--plant events.fsm", (2, 2)),
        ("--plant emptyalpha.gen", (2, 2)),
        ("--plant newindex.gen", (3, 3)),
        ("--plant mixed.gen", (2, 2)),
        ("--plant motor.gen --spec order.gen --free-spec-events", (4, 5)),
        ("looks_like_ads.slm", (1, 1)),
    ] {
        assert_eq!(scratch.size(model), size, "{model}");
    }
    for (file, expected) in [
        ("flags.gen", "a+ b"),
        ("defaults.fsm", "start+ stop"),
        ("events.fsm", "fail start+ stop"),
        ("nadzoru_machine.nza", "bake+ done"),
    ] {
        assert_eq!(events(&scratch.json(&format!("convert {file}"))).join(" "), expected);
    }
}

#[test]
fn errors_show_the_line_and_the_mend() {
    let scratch = faults();
    scratch.write("titled.fsm", "My machine\n1\ni\t1\t0\n");
    scratch.write("short.fsm", "1\ni\t1\t1\ngo\n");
    scratch.write("typo.fsm", "1\nidle\t1\t1\ngo\tidel\n");
    scratch.write("word.ads", "State size:\n1\nMarker states:\n*\nTransitions:\n0 go 0\n");
    scratch.write("headless.ads", "2\tstates\n");
    for (model, line, message) in [
        ("typo_listed.gen", "<M> idel", "did you mean `idle`?"),
        ("typo_marked.gen", "<M> idel", "did you mean `idle`?"),
        ("--plant motor.gen --spec order.gen", "order +C+", "--free-spec-events"),
        ("two_number_header.fsm", "two_number_header.fsm:1:1", "expected the number of states"),
        ("titled.fsm", "My machine", "expected the number of states"),
        ("short.fsm", "short.fsm:3:1", "expected a transition"),
        ("typo.fsm", "typo.fsm:3:4", "did you mean `idle`?"),
        ("word.ads", "0 go 0", "expected a source, an event and a target"),
        ("headless.ads", "headless.ads:1:1", "`State size`"),
    ] {
        scratch.run(&format!("synth {model}")).exits(2).says(line).says(message);
    }
}

/// The second column is what libFAUDES read: see scripts/faudes_reading.py.
#[test]
fn gen_files_are_read_or_refused_as_by_libfaudes() {
    let scratch = faults();
    for line in scratch.read("faudes_cases.tsv").lines() {
        let (name, expected, text) = line.split('\t').collect_tuple().unwrap();
        let run = scratch.write("case.gen", text).run("convert case.gen --json");
        if expected == "refused" {
            assert_eq!(run.code, Some(2), "{name}: {run}");
            continue;
        }
        let model = run.exits(0).json();
        let automaton = &model["automata"][0];
        let edges = items(&automaton["transitions"])
            .iter()
            .map(|edge| (number(&edge[0]), number(&edge[2])));
        // States are numbered breadth first, so the reachable ones come first.
        let (mut states, mut transitions) =
            (usize::from(items(&automaton["forbidden"]).is_empty()), 0);
        for (source, target) in edges {
            if source < states {
                (states, transitions) = (states.max(target + 1), transitions + 1);
            }
        }
        let marked =
            items(&automaton["marked"]).iter().filter(|state| number(state) < states).count();
        let found = [format!("{states}/{transitions}/{marked}")]
            .into_iter()
            .chain(events(&model))
            .join(" ");
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn tct_files_number_events_up_to_999() {
    let scratch = faults();
    for (format, extension) in [("des", "DES"), ("ads", "ADS")] {
        scratch.run(&format!("convert events_above_999.slm --to {format} -o out")).exits(0);
        let model = format!("--plant out/A.{extension} out/B.{extension} --spec out/S.{extension}");
        let read = || events(&scratch.json(&format!("convert {model}"))).join(" ");
        assert_eq!(read(), "1001+ 1002 1003+ 1004");
        for name in ["A", "B", "S"] {
            std::fs::remove_file(scratch.path(format!("out/{name}.{extension}.names.json")))
                .unwrap();
        }
        assert_eq!(read(), "1+ 2 3+ 4");
    }
    scratch.write("m.slm", "param N = 500\nplant P { controllable c[1..500]; uncontrollable u[1..N]; initial 0; marked 0 }");
    scratch.run("convert m.slm -o P.ads").exits(0);
    scratch.run("convert m.slm -o P.ads --set N=501").exits(2).says("up to 999");
    // Earlier releases wrote larger numbers.
    assert_eq!(edited("machine.ads", "1 4 2", "1 9998 2").size("edited"), (3, 4));
}

#[test]
fn a_name_is_not_a_heading_of_tct() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "plant StateSize { controllable 1; initial 0; marked 0; 0 -> 0 on 1 }");
    scratch.run("convert m.slm -o m.ads").exits(0);
    assert_eq!(scratch.size("m.ads"), (1, 1));
}

#[test]
fn a_spec_with_no_transitions_keeps_its_tools_reading() {
    let scratch = faults();
    scratch.run("synth --plant P.DES --spec S.DES").exits(0).says("--forbid-omitted");
    scratch.write("m.slm", "plant P from \"P.DES\"\nspec S from \"S.DES\"");
    assert_eq!(scratch.size("m.slm --forbid-omitted"), (1, 0));
    scratch.write("stop.fsm", "1\n\ns\t1\t0\n");
    assert_eq!(scratch.size("--plant defaults.fsm --spec stop.fsm --forbid-omitted"), (1, 0));
    scratch.write("c.slm", "supervisor C from \"S.DES\"");
    scratch.run("certify m.slm c.slm --forbid-omitted").exits(0);
}

#[test]
fn a_controller_with_no_renaming_is_taken_only_in_its_one_possible_sense() {
    let scratch = faults();
    let certify = |model: &str| {
        scratch.run(&format!("convert {model} --to ads -o out")).exits(0);
        scratch.run(&format!("synth {model} -o out/SUP.ADS")).exits(0);
        std::fs::remove_file(scratch.path("out/SUP.ADS.names.json")).unwrap();
        scratch.run("certify out/SUP.ADS --plant out/A.ADS out/B.ADS --spec out/S.ADS")
    };
    certify("events_above_999.slm").exits(0).says("taken as renamed in out/A.ADS.names.json");
    scratch.run("certify events_above_999.slm out/SUP.ADS").exits(2).says(".names.json");
    // Here 2 is both an event of the model and the made-up name of another.
    scratch.write("m.slm", scratch.read("events_above_999.slm").replace("1003", "2"));
    certify("m.slm").exits(2).says("stands for `").says("out/SUP.ADS.names.json");
}

/// Runs `synth` on `file`, and then again with the flag that its message shows.
fn size_as_advised(scratch: &Scratch, file: &str, code: i32, message: &str) -> (usize, usize) {
    let run = scratch.run(&format!("synth {file}")).exits(code).says(message);
    let flag = run.stderr.split('`').find(|part| part.starts_with("--components"));
    scratch.size(&format!("{file} {}", flag.unwrap_or_else(|| panic!("no advice in {run}"))))
}

#[test]
fn a_saved_product_is_pointed_out() {
    let (scratch, file) = (faults(), "saved_product.wmod");
    assert_eq!(
        size_as_advised(&scratch, file, 0, "the spec `Tray`, which restricts nothing"),
        (6, 8)
    );
    edit(&scratch, file, "Oven||Packer||Tray", "sup(Oven||Packer||Tray)");
    edit(&scratch, file, "Oven", "Jo's oven");
    edit(&scratch, file, "Packer", "pack, wrap");
    assert_eq!(size_as_advised(&scratch, file, 0, "saved product"), (6, 8));
}

#[test]
fn any_fault_in_a_component_shows_how_to_leave_it_out() {
    let (file, second) = ("stray_component.wmod", "Initial=\"true\" Name=\"c\"");
    faults().run(&format!("synth {file}")).says("`a` is initial").says("and `c` is initial too");
    assert_eq!(size_as_advised(&faults(), file, 0, "`Picture` has several initial states"), (6, 8));
    for (from, to, message) in [
        ("Target=\"d\"", "Target=\"z\"", "`Picture`: there is no state `z`"),
        ("\"SPEC\" Name=\"Picture\"", "\"SKETCH\" Name=\"Picture\"", "`Picture`: unknown kind"),
        (
            "<SimpleNode Name=\"d\">",
            "<Clock/><SimpleNode Name=\"d\">",
            "`Picture`: `Clock` elements",
        ),
        (
            "\"c\" Target=\"d\"><LabelBlock><SimpleIdentifier Name=\"pack\"",
            "\"a\" Target=\"d\"><LabelBlock><SimpleIdentifier Name=\"bake\"",
            "`Picture` is nondeterministic",
        ),
    ] {
        let scratch = faults();
        edit(&scratch, file, second, "Name=\"c\"");
        edit(&scratch, file, from, to);
        assert_eq!(size_as_advised(&scratch, file, 2, message), (6, 8));
    }
    let stray = edited(
        "automata.xml",
        "</Automata>",
        "<Automaton name=\"X\" type=\"Interface\"/></Automata>",
    );
    assert_eq!(size_as_advised(&stray, "edited", 2, "in the component `X`"), (3, 4));
}

#[test]
fn a_blocked_event_on_an_edge_is_pointed_out_if_its_component_is_used() {
    let scratch = faults();
    scratch
        .run("synth blocked_and_used.wmod")
        .exits(0)
        .says("`pack` is both blocked and on an edge in `Tray`");
    assert_eq!(
        scratch.run("synth blocked_and_used.wmod --components Oven,Packer").exits(0).stderr,
        ""
    );
}

#[test]
fn the_only_marking_is_taken_and_a_flag_picks_among_several() {
    let (scratch, file) = (faults(), "plain_accepting.wmod");
    scratch.run(&format!("synth {file}")).exits(0).says("`accepting` is taken to mark states");
    let busy = "<SimpleNode Name=\"w\">";
    edit(
        &scratch,
        file,
        busy,
        &format!("{busy}<EventList><SimpleIdentifier Name=\":accepting\"/></EventList>"),
    );
    scratch.run(&format!("synth {file}")).exits(2).says("--accepting NAME");
    scratch
        .run(&format!("synth {file} --accepting acepting"))
        .exits(2)
        .says("did you mean `accepting`?");
    let marked = |name: &str| {
        let oven = &scratch.json(&format!("convert {file} --accepting {name}"))["automata"][0];
        let names = strings(&oven["state_names"]);
        items(&oven["marked"]).iter().map(|state| names[number(state)]).join(" ")
    };
    assert_eq!([marked("accepting"), marked(":accepting")], ["i", "w"]);

    let scratch = faults();
    edit(&scratch, file, "\"accepting\"", "\"forbidden\"");
    scratch.run(&format!("synth {file}")).exits(2).says("not clear whether `forbidden` marks");
}

#[test]
fn files_of_other_tools_are_refused_by_the_tools_name() {
    let scratch = Scratch::new();
    for (file, text, tool) in [
        (
            "a.xml",
            "<?xml version=\"1.0\"?><!-- 100% --><structure><type>fa</type></structure>",
            "JFLAP",
        ),
        ("a.xml", "<!DOCTYPE nta PUBLIC 'a' 'b'>\n<nta><declaration/></nta>", "UPPAAL"),
        ("a.txt", "<pnml><net/></pnml>", "PNML"),
        ("a.cifx", "saved", "XMI"),
        ("a.txt", "/* drawn */\ndigraph G { a -> b }", "Graphviz"),
        ("a.txt", "HOA: v1\nStates: 1", "HOA"),
        ("a.txt", "des (0, 1, 1)\n(0, \"a\", 0)", "Aldebaran"),
        ("a.smv", "MODULE main", "NuSMV"),
        ("a.txt", "{\n \"automata\": [] }", "JSON"),
    ] {
        scratch
            .write(file, text)
            .run(&format!("check {file}"))
            .exits(2)
            .says(tool)
            .says("does not read");
    }
}
