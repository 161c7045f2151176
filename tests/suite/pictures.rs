use std::process::Command;

use itertools::Itertools;
use quick_xml::events::Event;

use crate::support::{Scratch, program};

const NAME: &str = "<b>\"x\"&\\";

/// A plant, one of its states and an event that are all called `NAME`, and an event that would end a script.
fn awkward() -> Scratch {
    let scratch = Scratch::new();
    let text = "plant N { controllable N; uncontrollable \"</script>\"; initial N; marked N; N -> b on N; b -> N on \"</script>\" }
                plant Other { controllable take; initial 0; marked 0; 0 -> 0 on take }
                spec S { initial 0; marked 0; 0 -> 1 on N; 1 -> 0 on take }";
    scratch.write("m.slm", text.replace('N', r#""<b>\"x\"&\\""#));
    scratch
}

/// The text of each element, by a real XML parser.
pub fn texts(xml: &str) -> Vec<String> {
    let (mut reader, mut texts) = (quick_xml::Reader::from_str(xml), vec![String::new()]);
    loop {
        match reader.read_event().unwrap() {
            Event::Text(text) => texts.last_mut().unwrap().push_str(&text),
            Event::GeneralRef(name) => texts
                .last_mut()
                .unwrap()
                .push_str(&quick_xml::escape::unescape(&format!("&{};", &*name)).unwrap()),
            Event::Eof => return texts,
            _ => texts.push(String::new()),
        }
    }
}

#[test]
fn names_stay_text_in_svg_tikz_and_tables() {
    let scratch = awkward();
    let draw = |flags: &str| {
        scratch.run(&format!("draw m.slm --component '{NAME}' {flags}")).exits(0).stdout
    };
    assert_eq!(
        texts(&draw("")).iter().filter(|text| *text == NAME).count(),
        3,
        "the title, the state and the event"
    );
    assert!(texts(&scratch.run("draw m.slm --communication").stdout).contains(&NAME.into()));
    assert_eq!(
        draw("--to tikz")
            .matches(r"\char60{}b\char62{}\char34{}x\char34{}\char38{}\char92{}")
            .count(),
        2
    );
    scratch.run("localize m.slm").exits(0).says(&format!("{NAME} from {NAME}"));
    assert_eq!(scratch.json("check m.slm")["agents"][0], NAME);
}

#[test]
fn names_stay_text_through_graphviz() {
    let Some(dot) = program(&["dot"], "rendering DOT") else { return };
    let scratch = awkward();
    scratch.run(&format!("draw m.slm --component '{NAME}' -o m.dot")).exits(0);
    let svg = Command::new(dot).arg("-Tsvg").arg(scratch.path("m.dot")).output().unwrap().stdout;
    assert_eq!(
        texts(&String::from_utf8(svg).unwrap()).iter().filter(|text| *text == NAME).count(),
        3
    );
}

#[test]
fn no_label_overlaps_another_or_a_state() {
    let scratch = Scratch::new();
    let subjects = [
        "transfer_line.slm",
        "transfer_line.slm --reduced",
        "transfer_line.slm --controller M2 --all-loops",
        "agv.slm --fast --controller AGV4",
        "agv.slm --fast --communication",
        "cells.slm --fast --controller M[0]",
        "lock.slm --fast --factored --controller Head[1]",
    ];
    for subject in subjects {
        let svg = scratch.run(&format!("draw specs/{subject}")).exits(0).stdout;
        let value = |line: &str, name: &str| {
            line.split(&format!(" {name}=\"")).nth(1)?.split('"').next()?.parse::<f64>().ok()
        };
        let bounds = |line: &str| match line.contains("data-state") {
            true => Some([
                value(line, "cx")? - value(line, "rx")?,
                value(line, "cy")? - value(line, "ry")?,
                2.0 * value(line, "rx")?,
                2.0 * value(line, "ry")?,
            ]),
            false => Some([
                value(line, "x")?,
                value(line, "y")?,
                value(line, "width")?,
                value(line, "height")?,
            ]),
        };
        let boxes = svg.lines().filter_map(bounds).collect_vec();
        assert!(
            boxes.len() > 10 && boxes.iter().all(|[x, y, ..]| *x >= 0.0 && *y >= 0.0),
            "{subject}"
        );
        for [a, b] in boxes.iter().array_combinations() {
            assert!(
                (0..2).any(
                    |axis| a[axis] + a[axis + 2] <= b[axis] || b[axis] + b[axis + 2] <= a[axis]
                ),
                "{subject}: {a:?} and {b:?}"
            );
        }
        assert_eq!(
            svg,
            scratch.run(&format!("draw specs/{subject}")).stdout,
            "the layout must be the same in every run"
        );
    }
}

#[test]
fn a_large_automaton_is_drawn_in_part_and_says_so() {
    let scratch = Scratch::new();
    let states = |run: crate::support::Run| run.exits(0).stdout.matches("data-state").count();
    assert_eq!(
        states(
            scratch
                .run("draw specs/agv.slm")
                .says("4406 states, too many to read")
                .says("--around")
        ),
        20
    );
    assert_eq!(states(scratch.run("draw specs/transfer_line.slm --around 0 --radius 1")), 3);
}

#[test]
fn covers_pairs_and_witnesses_are_shown() {
    let scratch = Scratch::new();
    let count = |flags: &str, text: &str| {
        scratch
            .run(&format!("draw specs/transfer_line.slm --to dot {flags}"))
            .exits(0)
            .stdout
            .matches(text)
            .count()
    };
    assert_eq!([count("--cover PaperM1", "fillcolor"), count("--cover M1", "fillcolor")], [2, 28]);
    assert_eq!([count("--pair 1,2", "penwidth"), count("--witness 1,2,3", "penwidth")], [2, 4]);
}

/// Opens the report, runs `script` in it, and returns what that leaves in `log`.
pub fn in_browser(scratch: &Scratch, model: &str, script: &str) -> Option<String> {
    let browser =
        program(&["chromium", "chromium-browser", "google-chrome"], "the report in a browser")?;
    scratch.run(&format!("report {model} -o report.html")).exits(0);
    let driver = format!(
        "<script>const log = [], buttons = [...document.querySelectorAll('#events button')];
         const press = (name) => buttons.find((button) => button.textContent === name).click();
         const having = (status) => buttons.filter((button) => button.dataset.status === status).map((button) => button.textContent).join(' ');
         const text = (selector) => document.querySelector(selector).textContent;
         {script}
         document.title = encodeURIComponent(log.join('|'));</script></body>"
    );
    scratch.write("driven.html", scratch.read("report.html").replace("</body>", &driver));
    let mut command = Command::new(browser);
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--dump-dom",
    ]);
    if Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout == b"0\n") {
        command.arg("--no-sandbox");
    }
    let page = command
        .arg(format!("--user-data-dir={}", scratch.path("profile").display()))
        .arg(scratch.path("driven.html"))
        .output()
        .unwrap()
        .stdout;
    let page = String::from_utf8(page).unwrap();
    let mut pieces =
        page.split("<title>").nth(1).unwrap().split("</title>").next().unwrap().split('%');
    let start = pieces.next().unwrap().to_owned();
    Some(pieces.fold(start, |text, piece| {
        format!("{text}{}{}", char::from(u8::from_str_radix(&piece[..2], 16).unwrap()), &piece[2..])
    }))
}

#[test]
fn the_report_steps_in_a_browser() {
    let script = "log.push(having('enabled'));
        for (const event of '1234') { press(event); log.push(having('enabled')); }
        log.push(text('#disabled'), document.querySelectorAll('.current').length);
        document.getElementById('undo').click(); log.push(text('#trace'), having('enabled'));";
    let Some(log) = in_browser(&Scratch::new(), "specs/transfer_line.slm", script) else { return };
    assert_eq!(log, "1|2|1 3|1 4|1 5|LOC_M2 disables 3|3|1 2 3|1 4");
}

#[test]
fn names_stay_text_in_the_report() {
    let script = "log.push(having('enabled'), text('td'), document.querySelectorAll('b').length); press(having('enabled')); log.push(having('enabled'));";
    let Some(log) = in_browser(&awkward(), "m.slm", script) else { return };
    assert_eq!(log, format!("{NAME}|{NAME}|0|</script> take"));
}

#[test]
fn the_report_loads_nothing_from_elsewhere() {
    let scratch = Scratch::new();
    scratch.run("report specs/needs_every_event.slm -o r.html").exits(0);
    let page = scratch.read("r.html").replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
    let page = page.replace("href=\"#agent-", "");
    assert!(
        ["http", "src=", "href=", "url(", "@import"]
            .iter()
            .all(|mark| !page.replace("http-equiv", "").contains(mark))
    );
    assert!(page.contains("theorem1 for B over some cover: refuted"));
}

#[test]
fn tikz_compiles_when_it_is_long_or_not_in_ascii() {
    let Some(latex) = program(&["pdflatex"], "tikz_compiles") else { return };
    let scratch = awkward();
    scratch.write("chain.slm", "plant P { controllable e; initial 0; marked 0; for i in 0..120 { i -> (i + 1) on e }; 121 -> 0 on e }");
    scratch.write("greek.slm", "plant P { controllable α, Ωμέγα; uncontrollable größe, 開始, ą; initial σ; marked σ; σ -> Старт on α, 開始; Старт -> σ on Ωμέγα, größe, ą }");
    let mut pictures = String::new();
    for model in ["chain.slm --whole", "greek.slm --component P", "m.slm"] {
        pictures += &scratch.run(&format!("draw {model} --to tikz")).exits(0).stdout;
    }
    let page = format!(
        "\\documentclass{{article}}\\usepackage{{tikz}}\\begin{{document}}\n{}\\end{{document}}",
        pictures.replace("\\begin{tikz", "\n\\begin{tikz")
    );
    let mut command = Command::new(latex);
    command.args(["-interaction=nonstopmode", "-halt-on-error", "page.tex"]);
    let output = command.current_dir(scratch.write("page.tex", page).path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
}
