//! `delays`, `--late`, and late events in the simulator.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Scratch, items, strings};

const LINE: &str = "specs/transfer_line.slm";

/// A door may open only while a train, which is an input, is away.
const CROSSING: &str = "input train in bool initial false
plant Door { controllable open; initial shut; marked *; shut -> shut on open }
require open needs not train";

/// The user may take once two parts have been put, in whatever order.
const PAIR: &str = "plant A { controllable a; initial 0; marked *; 0 -> 1 on a }
plant B { controllable b; initial 0; marked *; 0 -> 1 on b }
plant User { controllable take; initial 0; marked *; 0 -> 0 on take }
require take needs A.1 and B.1\n";

fn verdicts(result: &Value) -> String {
    let show = |link: &Value| format!("{}:{}={}", link["agent"], link["event"], link["verdict"]);
    items(&result["links"]).iter().map(show).join(" ").replace('"', "")
}

#[test]
fn on_the_transfer_line_only_5_to_m2_is_critical_and_late_mends_it() {
    let scratch = Scratch::new();
    for engine in ["explicit", "symbolic"] {
        let flags = format!("--marking monitor --engine {engine}");
        scratch.run(&format!("localize {LINE} --marking monitor -o plain")).exits(0);
        let run =
            scratch.run(&format!("delays {LINE} plain/controllers.slm {flags} --json")).exits(1);
        let expected = "M1:6=tolerant M2:2=tolerant M2:5=critical M2:8=tolerant TU:4=tolerant";
        assert_eq!(verdicts(&run.json()), expected);
        scratch.write("w.json", &run.stdout);
        scratch
            .run(&format!("simulate {LINE} plain/controllers.slm --replay w.json"))
            .says("5~M2: ")
            .says("3 is wrongly");

        let found = scratch.json(&format!("localize {LINE} {flags} --late M2=5 -o out"));
        assert_eq!(found["late"][0]["events"], json!(["5"]));
        let after = scratch.json(&format!("delays {LINE} out/controllers.slm {flags}"));
        assert_eq!(verdicts(&after), expected.replace("critical", "tolerant"));
        scratch
            .run(&format!("verify {LINE} out/certificate.json --controllers out/controllers.slm"))
            .exits(0);
    }
}

#[test]
fn a_larger_tolerant_controller_is_not_called_minimal() {
    let found = Scratch::new().json(&format!("localize {LINE} --late M2=5"));
    let (m2, cost) = (&found["controllers"][1], &found["late"][0]);
    assert_eq!(
        (&m2["minimal"], &m2["states_lower_bound"]),
        (&json!(false), &cost["ordinary"]["states"])
    );
    assert_eq!(m2["states"], cost["tolerant"]["states"]);
}

#[test]
fn fourteen_of_the_links_of_agv_are_inherent() {
    for engine in ["explicit", "symbolic"] {
        let line =
            format!("delays specs/agv.slm --marking monitor --fast --engine {engine} --json");
        let verdicts = verdicts(&Scratch::new().run(&line).exits(1).json());
        assert_eq!(verdicts.matches("inherent").count(), 14, "{verdicts}");
        assert!(!verdicts.contains("undecided"), "{verdicts}");
    }
}

#[test]
fn a_controller_that_reads_an_input_sees_its_old_value() {
    let scratch = Scratch::new();
    scratch
        .write("m.slm", CROSSING)
        .write("c.slm", "controller C for Door { marked *; on open when not train }");
    for engine in ["explicit", "symbolic"] {
        let result =
            scratch.run(&format!("delays m.slm c.slm --engine {engine} --json")).exits(1).json();
        assert_eq!(verdicts(&result), "Door:train=inherent");
        assert_eq!(result["links"][0]["witness"], json!(["train=true~Door", "open"]));
    }
    let simulate = |events: &str| scratch.run(&format!("simulate m.slm c.slm --events {events}"));
    simulate("train=true~Door,open").exits(0).says("open is wrongly enabled");
    simulate("train=true~Door,train=true@Door,open").exits(1).says("open is disabled by C");
    simulate("train=true,train=false~Door,open").exits(1).says("with a copy still on the way");
    simulate("train=true~Door,train=false,train=false@Door").exits(1).says("is ahead on its link");
    let refusal = scratch.run("localize m.slm --late Door=train --json").exits(1).json();
    assert_eq!(refusal["intolerable"]["witness"], json!(["train=true~Door", "open"]));
    scratch.run("localize m.slm --late Door=train").says("is inherent").says("handshake");
    scratch.run("localize m.slm --late all").exits(0).says("inherent");
}

#[test]
fn a_controller_that_reads_other_plants_keeps_copies_of_them() {
    let scratch = Scratch::new();
    scratch
        .write("m.slm", PAIR)
        .write("c.slm", "controller C for User { marked *; on take when A.1 and B.1 }");
    for engine in ["explicit", "symbolic"] {
        let result = scratch.json(&format!("delays m.slm c.slm --engine {engine}"));
        assert_eq!(verdicts(&result), "User:a=tolerant User:b=tolerant");
        assert_eq!(result["together"][0]["verdict"], "tolerant");
    }
}

#[test]
fn links_that_are_tolerant_alone_may_be_critical_together() {
    // The controller is ready for any one of the three to be overtaken, but not for `c` to come first.
    let model = "plant S { uncontrollable a, b, c; initial 0; marked *
                           0 -> 1 on a; 1 -> 2 on b; 2 -> 3 on c }
        plant User { controllable take; initial 0; marked *; 0 -> 0 on take }
        require take needs S.3";
    let controller = "controller C for User { initial 0; marked *
        0 -> a on a; 0 -> b on b; a -> ab on b; b -> ab on a; a -> ac on c; b -> bc on c
        ab -> all on c; ac -> all on b; bc -> all on a; all -> all on take }";
    let scratch = Scratch::new();
    scratch.write("m.slm", model).write("c.slm", controller);
    for engine in ["explicit", "symbolic"] {
        let run = scratch.run(&format!("delays m.slm c.slm --engine {engine} --json")).exits(0);
        let result = run.says("must not be late together").json();
        assert_eq!(verdicts(&result), "User:a=tolerant User:b=tolerant User:c=tolerant");
        assert_eq!(strings(&result["together"][0]["witness"]), ["a~User", "b~User", "c"]);
        assert_eq!(result["together"][0]["fault"], "unexpected");
    }
}

#[test]
fn controllers_that_are_wrong_or_not_local_get_no_verdict() {
    let scratch = Scratch::new();
    let delays = |text: &str| {
        scratch.write("m.slm", PAIR).write("c.slm", text).run("delays m.slm c.slm --json")
    };
    let body = "{ initial 0; marked *; 0 -> 1 on a, b; 1 -> 2 on a, b; 2 -> 2 on take }";
    delays(&format!("controller C for User {body}")).exits(0);
    for wrong in [
        "controller C for User { initial 0; marked *; 0 -> 1 on a; 1 -> 1 on take }".to_owned(),
        "controller C for User { marked *; on take when A.1 }".to_owned(),
        format!("controller C for User {}", body.replace("marked *", "marked 2")),
    ] {
        let result = delays(&wrong).exits(1).json();
        assert_eq!(
            (&result["equivalent"], &result["links"]),
            (&json!(false), &json!([])),
            "{wrong}"
        );
    }
    delays(&format!("controller C for A {body}"))
        .exits(2)
        .says("do not decide its events by themselves");
    delays(&format!("supervisor C {body}")).exits(2).says("belongs to no agent");
}

#[test]
fn a_limit_leaves_links_undecided() {
    let scratch = Scratch::new();
    let deep = scratch
        .write("m.slm", FLOOD)
        .run("delays m.slm --depth 16 --max-states 12 --json")
        .exits(3);
    assert_eq!(verdicts(&deep.json()), "User:tick=undecided");
}

/// Two states, and a link that can fill up.
const FLOOD: &str = "plant Clock { uncontrollable tick; initial 0; marked *; 0 -> 0 on tick }
plant User { controllable take; initial 0; marked *; 0 -> 0 on take }
spec Begun { initial 0; marked *; 0 -> 1 on tick; 1 -> 1 on tick, take }";

#[test]
fn late_lines_are_heeded_and_written_back_and_leave_certificates_valid() {
    let scratch = Scratch::new();
    let text = format!("include \"{LINE}\"");
    scratch.write("m.slm", format!("{text}\nlate M2 hears 5\nlate TU hears *\n"));
    scratch.run("convert m.slm --to slm -o back.slm").exits(0);
    assert!(scratch.read("back.slm").contains("late M2 hears 5\nlate TU hears *\n"));
    scratch.run("localize back.slm -o out").exits(0).says("may be late");
    scratch.run(&format!("delays {LINE} out/controllers.slm")).exits(0);
    scratch.run("localize m.slm -o out").exits(0);
    scratch.run(&format!("verify {LINE} out/certificate.json")).exits(0);

    let named = "plant late { controllable late; initial late; marked late; late -> late on late }";
    scratch.write("m.slm", named).run("delays m.slm").exits(0).says("nothing can be late");
    for (line, code, message) in [
        ("late M9 hears 5", 2, "there is no agent"),
        ("late M2 hears 55", 2, "55"),
        ("late M2 5", 2, "late AGENT hears EVENT"),
        ("late M2 hears 3", 0, "is never late"),
    ] {
        scratch
            .write("m.slm", format!("{text}\n{line}"))
            .run("check m.slm")
            .exits(code)
            .says(message);
    }
}

#[test]
fn bad_flags_and_steps_are_explained() {
    let scratch = Scratch::new();
    for (command, flags, message) in [
        ("delays", "--depth 0", "from 1 to 16"),
        ("delays", "--depth 99999999999", "from 1 to 16"),
        ("localize", "--late M2", "AGENT=EVENT"),
        ("localize", "--late M2=", "no late event is named"),
        ("localize", "--late M9=5", "there is no agent"),
        ("localize", "--late M2=55", "there is no event"),
        ("localize", "--late M2=3", "crosses no network"),
        ("localize", "--late all --pareto", "not listed for late links"),
        ("simulate", "--events 1~M9", "there is no agent"),
        ("simulate", "--events 1~M1", "crosses no network"),
        ("simulate", "--events 1~", "there is no agent"),
        ("simulate", "--events é@é", "there is no event"),
    ] {
        scratch.run(&format!("{command} {LINE} {flags}")).exits(2).says(message);
    }
    scratch.run(&format!("simulate {LINE} --events 2@M2")).exits(1).says("no such copy");
}

#[test]
fn the_prompt_delays_delivers_and_undoes() {
    let run =
        Scratch::new().run_with_input(&format!("simulate {LINE}"), "1 2~M2\nwhy 3\n2@M2\nundo\n");
    let run = run.exits(0).says("with a copy still on the way").says("after 1 2~M2: ");
    assert_eq!(run.stdout.matches("on the way: 2@M2").count(), 2, "{run}");
}

#[test]
fn an_event_that_is_named_like_a_delay_keeps_its_name() {
    let scratch = Scratch::new();
    scratch.write(
        "m.slm",
        "plant P { uncontrollable e, \"e~Q\"; initial 0; marked *; 0 -> 1 on e; 1 -> 1 on \"e~Q\" }
         plant Q { controllable go; initial 0; marked *; 0 -> 0 on go }\nrequire go needs P.0",
    );
    let run = scratch.run("delays m.slm --json").exits(1);
    assert_eq!(strings(&run.json()["links"][0]["witness"]), ["e~~Q", "go"]);
    scratch
        .write("w.json", &run.stdout)
        .run("simulate m.slm --replay w.json")
        .says("go is wrongly enabled");
}

#[test]
fn the_report_marks_each_link() {
    let scratch = Scratch::new();
    scratch.run(&format!("report {LINE} --marking monitor -o r.html")).exits(0);
    let page = scratch.read("r.html");
    assert_eq!([" (ok)</tspan>", " (!)</tspan>"].map(|mark| page.matches(mark).count()), [4, 1]);
    assert!(page.contains("5~M2"));
}

#[test]
fn every_picture_format_has_a_mark_and_a_colour_for_a_verdict() {
    for (format, critical) in [
        ("svg", "fill=\"#b45300\"> (!)</tspan>"),
        ("dot", "<FONT COLOR=\"#b45300\"><B> (!)</B></FONT>"),
        ("tikz", "\\textcolor[RGB]{180,83,0}{\\textbf{ (!)}}"),
    ] {
        let line = format!("draw {LINE} --communication --delays --marking monitor --to {format}");
        let run = Scratch::new().run(&line).exits(0).says("(!!)");
        assert_eq!(run.stdout.matches(critical).count(), 1, "{run}");
    }
}

#[test]
fn a_supervisor_that_is_not_listed_is_judged_and_keeps_its_tolerant_controllers() {
    let scratch = Scratch::new();
    let line = "specs/line.slm --set N=20 --fast";
    let links = verdicts(&scratch.json(&format!("delays {line}")));
    assert_eq!(links.matches("=tolerant").count(), 38, "{links}");
    let found = scratch.json(&format!("localize {line} --late all"));
    assert_eq!(items(&found["late"]).len(), 20);
    assert!(items(&found["late"]).iter().all(|it| it["ordinary"] == it["tolerant"]), "{found}");
    let unlisted = format!("localize {LINE} --engine symbolic --max-states 20 --late M2=5");
    scratch.run(&unlisted).exits(3).says("too many states to list");
}

/// Sets of the states at one distance from the start are huge here, and the witnesses 482 steps long.
const TANKS: &str = "for i in 1..12 {
        plant Tank[i] { uncontrollable fill[i], spill[i]; marked *; var level in 0..40 initial 0
            on fill[i] when level < 40 do level += 1; on spill[i] when level == 40 do level := 0 }
        require take needs Tank[i].level == 40
    }
    plant User { controllable take; marked *; on take }";

#[test]
fn a_fault_that_lies_far_from_the_start_has_a_verdict_and_a_witness() {
    let scratch = Scratch::new();
    scratch.write("m.slm", TANKS);
    let result = scratch.run("delays m.slm --json").exits(1).json();
    let links = items(&result["links"]);
    let kinds =
        links.iter().map(|link| (link["verdict"].as_str().unwrap(), items(&link["witness"]).len()));
    // A late `spill` hides that a tank is empty. A late `fill` is lost if it arrives after a `spill`.
    assert_eq!(kinds.counts(), [(("inherent", 482), 12), (("critical", 522), 12)].into());
    assert!(links.iter().any(|link| link["shortest"] == false));
}
