//! `draw` and `report` with variables, factored controllers, many agents, and no list of SUP.

use std::process::Command;

use itertools::Itertools;

use crate::pictures::{in_browser, texts};
use crate::support::{Scratch, items, program, strings};

/// Outcomes, open initial values, an input, an assumption, and arithmetic that rounds.
const TANK: &str = r#"
input alarm in bool initial *
plant Tank {
    controllable fill, drain
    uncontrollable leak
    outcomes leak
    var level in -3..4 initial * marked *
    on fill when level < 4 do level += 1
    on drain when level % 3 != 1 do level := level / 2
    on leak when level > 2 do level -= 1
    on leak when level > 2 do level -= 2
}
plant Pump {
    controllable run, rest
    initial off, going; marked off
    off -> going on run
    going -> off on rest
}
define low = Tank.level * 2 < 3
initial when Tank.level % 2 == 1 or alarm
assume not (alarm and Tank.level == 0)
require run needs low and not alarm
require fill needs Pump.going
"#;

/// Two trackers of which one reads the other, and a counter. One name is awkward.
const GIVEN: &str = r#"
controller C for Pump {
    var armed in bool initial false
    var "<b>&" in [idle, busy] initial idle
    var count in 0..999 initial 0
    marked when true
    on fill do armed := true, count := (count + 1) % 1000
    on drain do "<b>&" := if armed then busy else idle
    require run needs "<b>&" == idle and count < 7
}
"#;

/// A chain of lamps, each waiting for the one before, and three that wait for none. It has 2^23 states.
const LAMPS: &str = "
for i in 1..23 {
    plant Lamp[i] {
        controllable light[i], dim[i]
        var lit in bool initial false marked *
        on light[i] when not lit do lit := true
        on dim[i] when lit do lit := false
    }
}
for i in 2..20 { require light[i] needs Lamp[i - 1].lit }
";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("tank.slm", TANK).write("given.slm", GIVEN).write("lamps.slm", LAMPS);
    scratch
}

/// The lines of text in the picture.
fn drawn(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let svg = scratch.run(&format!("draw {arguments}")).exits(0).stdout;
    let lines = svg.lines().filter(|line| line.starts_with("<text"));
    lines.map(|line| texts(line).concat()).collect()
}

#[track_caller]
fn assert_has(lines: &[String], wanted: &[&str]) {
    for text in wanted {
        assert!(lines.iter().any(|line| line == text), "no {text:?} in {lines:#?}");
    }
}

#[test]
fn a_factored_controller_is_drawn_tracker_by_tracker() {
    let scratch = scratch();
    let lines = drawn(&scratch, "tank.slm --controllers given.slm");
    let wanted = [
        "armed",
        "<b>&",
        "fill",
        "drain when armed",
        "drain when not armed",
        "var count in 0..999 initial 0",
        "  on fill do count := (count + 1) % 1000",
        "run needs \"<b>&\" == idle and count < 7",
    ];
    assert_has(&lines, &wanted);

    let found = "specs/lock.slm --factored --fast --controller Head[1]";
    assert_has(&drawn(&scratch, found), &["Gate[1]", "opened[1]", "go[1] needs Gate[1] == wide"]);
    let values = |flags| {
        scratch.run(&format!("draw {found} {flags}")).exits(0).stdout.matches("data-state").count()
    };
    assert_eq!([values(""), values("--whole")], [8, 12]);
}

#[test]
fn values_and_paths_are_highlighted_in_trackers_and_under_guards() {
    let scratch = scratch();
    let draw = |flags: &str| scratch.run(&format!("draw {flags} --to dot"));
    let thick = |flags: &str| draw(flags).exits(0).stdout.matches("penwidth").count();
    let given = "tank.slm --controllers given.slm";
    assert_eq!(thick(&format!("{given} --highlight armed=true")), 1);
    assert_eq!(thick(&format!("{given} --witness fill,drain")), 4);
    draw(&format!("{given} --witness fill,drain,run")).exits(0).says("does not allow run after");
    draw(&format!("{given} --highlight armed=7")).exits(2).says("TRACKER=VALUE");
    draw(&format!("{given} --around 0")).exits(2).says("has trackers");
    assert_eq!(thick("specs/lock.slm --component Chamber --witness unseal[2],rise"), 2);
    draw("specs/lock.slm --component Chamber --witness rise").exits(0).says("does not allow rise");
}

#[test]
fn a_component_shows_its_guards_updates_and_initial_states() {
    let scratch = scratch();
    let wanted = [
        "fill when Tank.level < 4 do level := Tank.level + 1",
        "leak when Tank.level > 2 do level := Tank.level - 2",
        "var level in -3..4 initial *",
    ];
    assert_has(&drawn(&scratch, "tank.slm --component Tank"), &wanted);
    let dot = scratch.run("draw tank.slm --component Pump --to dot").exits(0).stdout;
    assert_eq!(dot.matches("shape=none").count(), 2);
}

#[test]
fn graphviz_and_latex_take_trackers_and_guards() {
    let scratch = scratch();
    let subjects = ["tank.slm --controllers given.slm", "tank.slm --component Tank"];
    let draw = |subject, to| scratch.run(&format!("draw {subject} --to {to}")).exits(0).stdout;
    if let Some(dot) = program(&["dot"], "rendering trackers") {
        scratch.write("all.dot", subjects.map(|subject| draw(subject, "dot")).concat());
        let output = Command::new(dot).arg("-Tsvg").arg(scratch.path("all.dot")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(String::from_utf8_lossy(&output.stdout).contains("&lt;b&gt;&amp;"));
    }
    if let Some(latex) = program(&["pdflatex"], "typesetting trackers") {
        let pictures = subjects.map(|subject| draw(subject, "tikz")).join("\n");
        let page = format!(
            "\\documentclass{{article}}\\usepackage{{tikz}}\\begin{{document}}\n{pictures}\\end{{document}}"
        );
        let mut command = Command::new(latex);
        command.args(["-interaction=nonstopmode", "-halt-on-error", "page.tex"]);
        let output =
            command.current_dir(scratch.write("page.tex", page).path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn the_communication_graph_needs_no_list_and_can_be_narrowed() {
    let scratch = scratch();
    let graph = "lamps.slm --fast --max-states 1000 --communication";
    let agents = |lines: &[String]| lines.iter().filter(|line| line.starts_with("Lamp")).count();
    let lines = drawn(&scratch, graph);
    assert_has(&lines, &["left out: 3 agents with no link"]);
    let with = |flags| agents(&drawn(&scratch, &format!("{graph} {flags}")));
    assert_eq!([agents(&lines), with("--whole")], [20, 23]);
    assert_eq!([with("--around Lamp[5]"), with("--around Lamp[5] --radius 2")], [3, 5]);
    scratch.run(&format!("draw {graph} --around Lump")).exits(2).says("there is no agent");
}

#[test]
fn the_start_of_a_supervisor_is_drawn_without_a_list() {
    let scratch = scratch();
    let run = scratch.run("draw lamps.slm").exits(0).says("8388608 states and is not listed");
    assert_eq!(run.stdout.matches("data-state").count(), 20);
    scratch.run("draw lamps.slm --whole --max-states 1000").exits(3).says("8388608 states");

    let arrows = |flags: &str| {
        let dot = scratch.run(&format!("draw specs/lock.slm --to dot {flags}")).exits(0).stdout;
        dot.lines().filter(|line| line.contains(" -> ")).map(String::from).collect_vec()
    };
    let (whole, start) = (arrows(""), arrows("--engine symbolic --max-states 30"));
    assert!(start.len() >= 20 && start.len() < whole.len());
    assert!(start.iter().all(|arrow| whole.contains(arrow)), "states keep their numbers");
}

#[test]
fn a_report_on_many_agents_opens_on_the_links_and_leads_to_each_agent() {
    let script = "const all = (selector) => [...document.querySelectorAll(selector)];
        log.push(text('h2'), all('#links tbody td a').length, all('.agent[open]').length);
        log.push(all('#links td.inherent').length);
        all('#links tbody td a')[0].click();
        log.push(text('.agent[open] summary'), text('.agent[open] table:has(a)').includes('Lamp[1]'));
        const offered = () => buttons.filter((button) => !button.hidden).length;
        log.push(offered());
        const filter = document.getElementById('filter');
        filter.value = 'dim[2'; filter.dispatchEvent(new Event('input'));
        log.push(offered(), text('section:last-of-type').includes('judges no claim'));";
    let Some(log) = in_browser(&scratch(), "lamps.slm --fast --factored", script) else { return };
    assert_eq!(
        log,
        "Who tells whom what|19|0|19|Lamp[2] hears 2 events, publishes 2|true|23|5|true"
    );
}

#[test]
fn a_report_has_claims_only_if_the_supervisor_is_listed() {
    let scratch = scratch();
    let has_claims = |model: &str| {
        scratch.run(&format!("report {model} --fast -o r.html")).exits(0);
        let page = scratch.read("r.html");
        assert_ne!(page.contains("Evidence for"), page.contains("judges no claim"));
        page.contains("Evidence for")
    };
    assert!(has_claims("specs/needs_every_event.slm"));
    assert!(!has_claims("lamps.slm"));
    assert!(!has_claims("specs/lock.slm --factored"));
    assert!(scratch.read("r.html").contains("<td>go[1]</td><td>Gate[1] == wide</td>"));
}

#[test]
fn the_stepper_agrees_with_simulate() {
    // One walk from the usual start, and one from initial values of its own choice.
    let script = "let seed = 7;
        for (const opening of ['reset', 'choose']) {
            document.getElementById(opening).click();
            const trace = [];
            for (let step = 0; step < 40; step++) {
                if (trace.length > 0 || opening === 'choose')
                    log.push([trace.join(' '), having('enabled'), having('disabled'), text('#trace').endsWith('(marked)')].join(';'));
                const enabled = having('enabled').split(' ');
                seed = (seed * 48271) % 2147483647;
                trace.push(enabled[seed % enabled.length]);
                press(trace.at(-1));
            }
        }";
    for model in ["tank.slm --factored", "tank.slm", "specs/lock.slm --factored"] {
        let (scratch, model) = (scratch(), format!("{model} --fast"));
        let Some(log) = in_browser(&scratch, &model, script) else { return };
        let steps = log.split('|').map(|step| step.split(';').collect_vec()).collect_vec();
        let traces = steps.iter().map(|step| step[0].split_whitespace().collect_vec());
        scratch
            .write("walk.json", serde_json::json!({"strings": traces.collect_vec()}).to_string());
        let simulated = scratch.json(&format!("simulate {model} --replay walk.json"));
        let runs = items(&simulated["runs"]);
        assert!(runs.len() > 70, "{model}: {} runs", runs.len());
        for step in &steps {
            let is_its_run = |run: &&serde_json::Value| {
                let trace = strings(&run["trace"]);
                let is_default =
                    |name: &&str| !step[0].contains("start:") && name.starts_with("start:");
                trace.into_iter().skip_while(is_default).join(" ") == step[0]
            };
            let run = runs.iter().find(is_its_run).unwrap_or_else(|| panic!("{model}: {step:?}"));
            let disabled = items(&run["disabled"]).iter().map(|it| it["event"].as_str().unwrap());
            let expected = [
                strings(&run["enabled"]).join(" "),
                disabled.collect_vec().join(" "),
                run["marked"].to_string(),
            ];
            assert_eq!(step[1..], expected, "{model} after {}", step[0]);
        }
    }
}

#[test]
fn a_dense_graph_counts_its_events_and_a_dense_controller_becomes_a_table() {
    let scratch = scratch();
    let rules = "for i in 4..20 { require dim[i] needs Lamp[i - 2].lit or Lamp[i - 3].lit }
        require light[21] needs Lamp[1].lit and Lamp[2].lit and Lamp[3].lit and Lamp[4].lit and Lamp[5].lit";
    scratch.write("dense.slm", format!("{LAMPS}{rules}"));
    let run = scratch.run("draw dense.slm --fast --communication --to dot").exits(0);
    assert!(run.says("--around AGENT").stdout.contains("2 events"));
    scratch.run("report dense.slm --fast -o r.html").exits(0);
    assert!(scratch.read("r.html").contains("<th>changes on</th>"));
}
