use crate::support::{Scratch, strings};

const MACHINE: &str = "plant M {\n    controllable go\n    uncontrollable stop\n    initial idle\n    marked idle\n    idle -> busy on go\n    busy -> idle on stop\n}\n";

fn expanded(text: impl AsRef<[u8]>) -> String {
    Scratch::new().write("m.slm", text).run("convert m.slm").exits(0).stdout
}

#[test]
fn files_as_editors_save_them_read_as_the_clean_one() {
    let clean = MACHINE.replace("idle", "arrêt");
    let utf16 = |unit: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let variants = [
        format!("\u{FEFF}{clean}").into_bytes(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace("    ", "\t").into(),
        clean.replace(' ', "\u{A0}").into(),
        clean.replace("->", "→").into(),
        clean.replace('ê', "e\u{302}").into(),
        clean.replace("go", "“go”").into(),
        clean.trim_end().into(),
        clean.replace(' ', "\u{A0}").chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        utf16(u16::to_le_bytes, ""),
    ];
    for variant in variants {
        assert_eq!(expanded(variant), clean);
    }
}

#[test]
fn a_stray_byte_in_utf8_is_reported_and_not_guessed_at() {
    let text = [MACHINE.replace("idle", "arrêt").as_bytes(), b"# arr\xEAt"].concat();
    Scratch::new()
        .write("m.slm", text)
        .run("check m.slm")
        .exits(2)
        .says("line 9 is not valid UTF-8");
}

#[test]
fn no_word_is_reserved() {
    let text = "plant plant { controllable on, marked; initial on; marked marked; on -> marked on on; marked -> initial on marked; initial -> on on on }";
    assert_eq!(Scratch::new().write("m.slm", text).size("m.slm"), (3, 3));
    assert_eq!(expanded(expanded(text)), expanded(text));
}

#[test]
fn arithmetic_has_the_usual_precedence() {
    let text = "param N = 3\nlet xs = [a, b]\nplant P { controllable e[2 + N * 2 ^ 2, -7 / 2, -1 % N, (1 - 2) - 3, - - N], f[1..2][xs]; initial 0; marked 0 }";
    let events = Scratch::new().write("m.slm", text).json("check m.slm");
    assert_eq!(
        strings(&events["events"]),
        ["e[14][-4][2][-4][3]", "f[1][a]", "f[1][b]", "f[2][a]", "f[2][b]"]
    );
}

#[test]
fn loops_conditions_and_parameters_expand() {
    let scratch = Scratch::new();
    scratch.write("m.slm", "param N = 2\nplant P { initial 0; marked *\n for i in 0..N { if i == 0 or 6 / i > 2 { controllable e[i] }\n else if not i > 3 { controllable three } else { controllable big[i] } } }");
    assert_eq!(
        strings(&scratch.json("check m.slm --set N=4")["events"]),
        ["e[0]", "e[1]", "e[2]", "three", "big[4]"]
    );
    assert_eq!(
        scratch.size("specs/transfer_line.slm --set B1_SIZE=10 --set B2_SIZE=5"),
        (432, 1367)
    );
    assert_eq!(
        scratch
            .write("m.slm", "param N = 5\ninclude \"specs/line.slm\"")
            .size("m.slm --set SIZE=3"),
        (4802, 18816)
    );
}

#[test]
fn an_agent_of_several_plants_hears_them_for_free() {
    let scratch = Scratch::new();
    scratch.write("m.slm", scratch.run("convert specs/line.slm").stdout + "agent Middle = M[2..3]");
    let result = scratch.json("localize m.slm --marking monitor");
    assert_eq!(result["controllers"][1]["agent"], "Middle");
    assert_eq!(strings(&result["controllers"][1]["foreign"]), ["finish[1]", "start[4]"]);
}

#[test]
fn errors_give_the_place_the_cause_and_a_mend() {
    let scratch = Scratch::new();
    let cases: [(&str, &str, &[&str]); 14] = [
        (
            "on stop",
            "on stpo",
            &["m.slm:7:21", "no plant declares the event `stpo`", "did you mean `stop`?"],
        ),
        ("    marked idle\n", "", &["no `marked` line", "`marked *`"]),
        ("    initial idle\n", "", &["no initial state", "`initial idle`"]),
        ("initial idle", "initial idle; initial busy", &["two initial states"]),
        (
            "on stop",
            "on stop\n    busy -> busy on stop",
            &["nondeterministic", "busy -> idle on stop", "busy -> busy on stop"],
        ),
        ("controllable go", "controlable go", &["m.slm:2:5", "did you mean `controllable`?"]),
        ("busy on go", "busy go", &["m.slm:6:18", "unexpected `go`", "STATE -> STATE on EVENT"]),
        ("}\n", "", &["m.slm:1:9", "never closed"]),
        ("uncontrollable stop", "uncontrollable stop, go", &["declared twice"]),
        ("}\n", "}\nspec S { controllable x; initial 0; marked 0 }", &["only a plant can"]),
        ("}\n", "}\nforbid M.bussy", &["no state `bussy`", "did you mean `busy`?"]),
        ("}\n", "}\nparam SIZE = 1\nexpect states = SIZ / 0", &["did you mean `SIZE`?"]),
        ("}\n", "}\nexpect states = 1 / 0", &["division by zero"]),
        (
            "}\n",
            "}\nspec S = Bufer(1)\ncontroller C for N { initial 0; marked 0 }",
            &["no template `Bufer`"],
        ),
    ];
    for (from, to, messages) in cases {
        let run = scratch.write("m.slm", MACHINE.replacen(from, to, 1)).run("check m.slm").exits(2);
        assert!(messages.iter().fold(run, |run, message| run.says(message)).stdout.is_empty());
    }
    scratch.run("check specs/line.slm --set SIZ=2").exits(2).says("did you mean `SIZE`?");
}

#[test]
fn one_run_reports_several_errors() {
    let scratch = Scratch::new();
    scratch
        .write(
            "m.slm",
            MACHINE.replace("busy on go", "busy go").replace("marked idle", "marked idle busy"),
        )
        .run("check m.slm")
        .exits(2)
        .says("m.slm:5:")
        .says("m.slm:6:");
    scratch
        .write("m.slm", MACHINE.replace("on go", "on og").replace("marked idle", ""))
        .run("check m.slm")
        .exits(2)
        .says("`og`")
        .says("no `marked` line");
}

#[test]
fn warns_of_likely_slips() {
    let scratch = Scratch::new();
    let cases = [
        ("marked idle", "marked idle, idel", "`idel` of `M` is unreachable"),
        ("controllable go", "controllable go, spare", "`spare` is never used"),
        ("busy -> idle", "busy -> down", "blocks in"),
    ];
    for (from, to, warning) in cases {
        scratch
            .write("m.slm", MACHINE.replacen(from, to, 1))
            .run("check m.slm")
            .exits(0)
            .says(warning);
    }
    assert_eq!(scratch.write("m.slm", MACHINE).run("check m.slm").stderr, "");
}

#[test]
fn each_kind_of_expectation_can_fail() {
    let scratch = Scratch::new();
    for line in [
        "states = 27",
        "transitions > 65",
        "reduced states < 8",
        "states of M1 = 3",
        "foreign of TU >= 3",
        "M1 ignores 6",
        "M1 needs 3",
        "M1 hears 6, 8",
        "theorem1 on PaperM1 is holds",
    ] {
        scratch
            .write("m.slm", format!("include \"specs/transfer_line.slm\"\nexpect {line}\n"))
            .run("check m.slm")
            .exits(1)
            .says("m.slm:2:1")
            .says("1 failed");
    }
}

#[test]
fn expectations_keep_to_never_lines_and_costs() {
    let scratch = Scratch::new();
    let check = |lines: &str| {
        let model = scratch.run("convert specs/transfer_line.slm").stdout;
        scratch.write("m.slm", model + lines).run("check m.slm")
    };
    check("never TU hears 1; expect TU needs 2; expect TU hears 2, 4").exits(0);
    check("never TU hears 1; expect TU hears 1, 4; expect TU ignores 2").exits(1).says("2 failed");
    check("cost 1 = 2; expect foreign of TU = 2").exits(2).says("expect cost of");
}

#[test]
fn repeated_and_pointless_costs_get_a_warning() {
    let scratch = Scratch::new();
    let warnings = |lines: &str| {
        scratch.write("m.slm", format!("include \"specs/parts/factory.slm\"\nplant A = Machine(a, b)\nplant B = Machine(c, d)\n{lines}"));
        scratch.json("check m.slm")["warnings"].to_string()
    };
    assert_eq!(warnings("cost a = 2; cost a = 3 for B"), "[]");
    assert_eq!(warnings("cost a = 2; cost b, a = 3"), r#"["the cost of `a` is given twice"]"#);
    for lines in ["cost a = 2 for A", "cost a = 2; agent All = A, B", "cost a = 2; never B hears a"]
    {
        assert_eq!(warnings(lines), r#"["this cost of `a` has no effect"]"#);
    }
}
