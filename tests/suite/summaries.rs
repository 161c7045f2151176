//! Results as people read them: the verdict first, a line for each agent, and the rest on request.

use itertools::Itertools;
use serde_json::json;
use suploc::{Details, Model, Options, Outcome};

use crate::support::{ROOT, Run, Scratch, items, shared, strings};

const CROSSING: &str = "fixtures/messages/crossing.slm";
const LINE: &str = "specs/transfer_line.slm";
const MANY: &str = "specs/line.slm --set N=30 --set SIZE=3";

/// 14 agents, and a SUP that is small enough to list.
const RING: &str =
    "for i in 1..14 { plant P[i] { controllable go[i]; initial s; marked s; s -> s on go[i] } }
spec Turn { initial 1; marked *; for i in 1..14 { i -> (i % 14 + 1) on go[i] } }";

fn row<'a>(run: &'a Run, agent: &str) -> Vec<&'a str> {
    let rows = run.stdout.lines().filter(|line| line.starts_with(&format!("{agent}  ")));
    let row = rows.exactly_one().unwrap_or_else(|_| panic!("not one row for {agent} in {run}"));
    row.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect()
}

#[test]
fn no_name_is_cut_at_any_width() {
    let long = Model::load(format!("{ROOT}/tests/fixtures/messages/long_names.cif"), &[]).unwrap();
    let quoted = Model::parse(
        r#"plant "the left belt" { controllable "move on now"; initial 0; marked *; 0 -> 0 on "move on now" }
           plant Eye { uncontrollable "a part is seen"; initial 0; marked *; 0 -> 0 on "a part is seen" }
           spec S { initial 0; marked *; 0 -> 1 on "a part is seen"; 1 -> 1 on "a part is seen"; 1 -> 0 on "move on now" }"#,
    )
    .unwrap();
    let options = Options::default();
    for (model, name) in [(&long, "S_transfer_athalfway.u_off"), (&quoted, "\"a part is seen\"")] {
        let (found, delays) =
            (model.localize(&options).unwrap(), model.delays(None, &options).unwrap());
        for outcome in [&found as &dyn Outcome, &delays] {
            let text = |width| outcome.to_detailed_text(width, &Details::default());
            let whole = text(usize::MAX).matches(name).count();
            assert!(whole > 0);
            for width in 0..=120 {
                assert_eq!(text(width).matches(name).count(), whole, "{}", text(width));
                let fits = text(width).lines().all(|line| line.len() <= width);
                assert!(fits || width < 60, "at {width}:\n{}", text(width));
            }
        }
    }
}

#[test]
fn many_agents_get_a_line_each_and_the_rest_on_request() {
    let scratch = Scratch::new();
    scratch.write("m.slm", RING).run("localize m.slm -o out").exits(0);
    for (command, verdict, detail) in [
        ("localize m.slm", "Checked: the controllers", "go[2] from P[2]"),
        ("delays m.slm", "Any one link may be late.", "go[2]"),
        ("verify m.slm out/certificate.json", "The certificate is valid.", "LOC_P[3]"),
        ("claims m.slm --events", "must hear", "it must be disabled after"),
        ("claims m.slm --claim prop2", "28 verdicts", "prop2 for P[3] over every cover"),
    ] {
        let run = scratch.run(command).exits(0).says("Add --details, or --agent NAME");
        assert!(run.stdout.lines().take(2).any(|line| line.contains(verdict)), "{run}");
        (1..=14).for_each(|agent| _ = row(&run, &format!("P[{agent}]")));
        assert!(!run.stdout.contains(detail) && run.stdout.lines().count() <= 30, "{run}");

        let all = scratch.run(&format!("{command} --details")).exits(0).says(detail).says("P[9]");
        let one = scratch.run(&format!("{command} --agent P[3]")).exits(0).says(detail);
        assert!(!all.stdout.contains("Not shown") && !one.stdout.contains("P[9]"), "{all}{one}");
        scratch.run(&format!("{command} --agent Q")).exits(2).says("there is no agent `Q`");
        assert_eq!(scratch.json(command), scratch.json(&format!("{command} --details")));
    }
    assert_eq!(row(&scratch.run("localize m.slm --marking monitor"), "P[3]")[2], "1 minimal");
    let generate = "generate m.slm --language c -o code";
    let brief = scratch.run(generate).exits(0).says("Add --details, or --agent NAME");
    assert!(brief.stdout.starts_with("Checked") && !brief.stdout.contains("go["), "{brief}");
    let one = scratch.run(&format!("{generate} --agent P[3]")).exits(0).says("go[2]");
    assert!(!one.stdout.contains("go[9]"), "{one}");
    let steps = scratch.run("simulate m.slm --marking monitor --events go[1]").exits(0).stdout;
    let step = steps.lines().find(|line| line.starts_with("go[1]: ")).unwrap();
    assert!(step.contains("LOC_P[2]=1") && !step.contains("P[9]"), "{steps}");
}

#[test]
fn festo_fits_on_a_few_screens() {
    let Some(folder) = shared("corpus/cif/benchmarks/festo", "festo_fits") else { return };
    let (scratch, model) = (Scratch::new(), format!("{folder}/all_stations.cif"));
    for line in [
        format!("localize {model} --fast -o out"),
        format!("verify {model} out/certificate.json"),
        format!("delays {model} --fast"),
        format!("claims {model}"),
    ] {
        let run = scratch.run(&line).says("2.2e25 states").says("A_transfer2pickpos");
        assert!(run.stdout.lines().count() <= 120, "{run}");
        assert!(run.stdout.lines().all(|line| line.len() <= 100), "{run}");
    }
}

#[test]
fn people_read_large_counts_rounded_and_programs_exact() {
    let (scratch, exact) = (Scratch::new(), "6439811511626359453675214");
    scratch.run(&format!("localize {MANY} --fast -o out")).exits(0);
    for (command, rest) in [("synth", ""), ("verify", "out/certificate.json")] {
        let run = scratch.run(&format!("{command} {MANY} {rest}")).exits(0).says("6.4e24 states");
        assert!(!run.stdout.contains(exact), "{run}");
        scratch.run(&format!("{command} {MANY} {rest} --json")).says(exact);
    }
    let verified = scratch.json(&format!("verify {MANY} out/certificate.json"));
    assert!(strings(&verified["established"])[0].contains(exact));
    scratch.run(&format!("reduce {MANY}")).exits(3).says("6.4e24 states");
    scratch.run(&format!("draw {MANY}")).exits(0).says("20 of 6.4e24 states");
}

#[test]
fn verify_gives_a_short_verdict_and_a_row_for_each_agent() {
    let scratch = Scratch::new();
    scratch.run(&format!("localize {CROSSING} -o out")).exits(0);
    let run = scratch.run(&format!("verify {CROSSING} out/certificate.json")).exits(0);
    assert_eq!(row(&run, "Gate"), ["Gate", "3 minimal", "7 minimal"]);
    assert!(run.stdout.lines().count() <= 20, "{run}");
    assert!(run.stdout.lines().all(|line| line.len() <= 100), "{run}");
}

#[test]
fn verifys_summary_keeps_what_is_not_established() {
    let scratch = Scratch::new();
    let run =
        scratch.run("verify specs/small_factory.slm fixtures/forged/repeated_name.json").exits(0);
    assert_eq!(row(&run, "M[2]"), ["M[2]", "-", "-"]);
    assert!(run.stdout.contains("M[2] (only repair[2])"), "{run}");
    scratch.run("certify fixtures/messages/json_warn.slm -o c.json").exits(0);
    (scratch.run("verify fixtures/messages/json_warn.slm c.json").exits(0))
        .says("Not established:\n  that controller 1 disables only events of its own agent")
        .says("that any controller is minimal");
    scratch.run(&format!("claims {LINE} -o c.json")).exits(1);
    (scratch.run(&format!("verify {LINE} c.json")).exits(0))
        .says("the certificate has none")
        .says("verdicts for  holds  refuted\nM1            7      5\n")
        .says("M2     3 events");
}

#[test]
fn only_what_the_certificate_proves_is_called_minimal() {
    let (scratch, two) = (Scratch::new(), "fixtures/messages/two_minimal.slm");
    let mut claimed = 0;
    for (model, agent) in [(two, "B"), (LINE, "M2"), (CROSSING, "Car")] {
        for flags in
            ["", "--factored", "--engine symbolic", "--minimize states", "--fast", "--late all"]
        {
            let found = scratch.run(&format!("localize {model} {flags} -o out")).exits(0);
            let verified = scratch.run(&format!("verify {model} out/certificate.json")).exits(0);
            let first = found.stdout.lines().find(|line| line.starts_with(&format!("{agent} ")));
            let said = first.unwrap().split("  ").map(str::trim).filter(|it| !it.is_empty());
            for (said, proved) in
                said.zip(row(&verified, agent)).filter(|it| it.0.contains("minimal"))
            {
                assert_eq!(said, proved, "{found}{verified}");
                claimed += 1;
            }
        }
    }
    assert!(claimed >= 18, "{claimed}");
    let factored = scratch.json(&format!("localize {two} --factored"));
    assert!(items(&factored["controllers"]).iter().all(|it| it["minimal"] == false));
}

#[test]
fn the_advice_of_delays_works() {
    let scratch = Scratch::new();
    scratch.run(&format!("delays {CROSSING}")).exits(1).says("`localize --late all`");
    let found = scratch.json(&format!("localize {CROSSING} --late all -o out"));
    let left_out = items(&found["late"]).iter().flat_map(|it| strings(&it["intolerable"]));
    assert_eq!(left_out.collect_vec(), ["car_in"]);
    let after =
        scratch.run(&format!("delays {CROSSING} out/controllers.slm --json")).exits(1).json();
    let critical = items(&after["links"]).iter().filter(|it| it["verdict"] == "critical");
    assert_eq!(critical.map(|it| &it["event"]).collect_vec(), [&json!("car_in")]);
    for flags in ["--late Gate=car_in", "--late all --late Gate=car_in"] {
        (scratch.run(&format!("localize {CROSSING} {flags}")).exits(1))
            .says("No controller for Gate tolerates car_in being late");
    }
    let unlisted = scratch.run(&format!("delays {CROSSING} --engine symbolic --max-states 30"));
    assert!(!unlisted.exits(1).says("too many states for a search").stdout.contains("--late"));
}

#[test]
fn a_large_cover_is_shortened() {
    let (scratch, line) = (Scratch::new(), "cover fixtures/messages/lift.slm --agent Door");
    let run = scratch.run(line).exits(0).says("… 276 more}").says("Add --details");
    assert!(run.stdout.len() < 600, "{run}");
    let all = scratch.run(&format!("{line} --details")).exits(0).stdout;
    let cells = all.split(['{', '}']).skip(1).step_by(2);
    assert_eq!(cells.flat_map(|cell| cell.split(',')).count(), 832);
}

#[test]
fn a_wide_picture_in_a_report_shrinks_and_then_says_that_it_scrolls() {
    let scratch = Scratch::new();
    for (length, scrolls) in [(1, false), (250, true)] {
        let text = scratch.read(CROSSING).replace("lowered", &format!("l{}", "o".repeat(length)));
        scratch.write("m.slm", text).run("report m.slm --fast -o r.html").exits(0);
        let page = scratch.read("r.html");
        assert_eq!(page.matches("<svg ").count(), page.matches("<div style=\"min-width: ").count());
        assert_eq!(page.contains("scroll it sideways"), scrolls);
    }
}
