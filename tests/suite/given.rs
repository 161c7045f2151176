//! Nothing in a file of controllers is passed over, and CIF's supervisors are taken as written.

use itertools::Itertools;
use serde_json::json;

use crate::support::{Run, Scratch, shared, strings};

fn certify(scratch: &Scratch, files: &str) -> Run {
    let files = files.split(' ').map(|file| format!("fixtures/given/{file}")).join(" ");
    scratch.run(&format!("certify {files}"))
}

/// Certifies `text`, beside the fixtures, against one of them.
fn offer(scratch: &Scratch, model: &str, name: &str, text: &str) -> Run {
    certify(scratch.write(format!("fixtures/given/{name}"), text), &format!("{model} {name}"))
}

#[test]
fn a_controller_that_refuses_an_initial_state_is_not_equivalent() {
    let scratch = Scratch::new();
    certify(&scratch, "forbidden_start.slm").exits(1).says("C cannot start");
    certify(&scratch, "start.cif start_false.cif").exits(1).says("start_false.cif:3:3");
    let run = scratch.run("certify fixtures/given/start.cif fixtures/given/start_half.cif --json");
    assert_eq!(strings(&run.exits(1).json()["witness"]["events"]), ["start:A.x=false"]);
    let cif = |line: &str| format!("supervisor sup: {line} location: initial; marked; end");
    for line in ["invariant A.x;", "disc int[0..1] n = if A.x: 2 else 0 end;"] {
        offer(&scratch, "start.cif", "c.cif", &cif(line)).exits(1).says("refuses to start");
    }
    offer(&scratch, "start.cif", "c.cif", &cif("initial A.x or not A.x;")).exits(0);
    offer(&scratch, "start.cif", "c.cif", "supervisor sup: location: marked; end").exits(1);
}

#[test]
fn a_rule_beside_the_controllers_acts() {
    let scratch = Scratch::new();
    certify(&scratch, "one.slm ignored_rule.slm").exits(1).says("ignored_rule.slm:2:1");
    certify(&scratch, "start.cif ignored_invariant.cif").exits(1).says("wrongly disables A.a");
    certify(&scratch, "door.cif door_stricter_output.cif")
        .exits(1)
        .says("closed language: Saw.start Door.open Saw.stop");
}

#[test]
fn the_models_own_rules_do_not_excuse_a_controller() {
    let scratch = Scratch::new();
    let idle = "supervisor LOC_Saw: location: initial; marked; end\n";
    let pasted = scratch.read("fixtures/given/door.cif");
    for model in ["import \"door.cif\";\n", &pasted] {
        offer(&scratch, "door.cif", "c.cif", &format!("{model}{idle}")).exits(1);
    }
    let imported = "import \"door.cif\"; supervisor sup: location: initial; marked; end";
    offer(&scratch, "door.cif", "c.cif", imported).exits(1).says("wrongly allow Saw.start");

    scratch.write("fixtures/given/rules.slm", "require a needs false");
    scratch.write("fixtures/given/m.slm", "include \"one.slm\"\ninclude \"rules.slm\"");
    let idle = "include \"rules.slm\"\ncontroller C for A { initial s; marked * }";
    offer(&scratch, "m.slm", "c.slm", idle).exits(1).says("wrongly allows a");
    certify(&scratch, "m.slm rules.slm").exits(0);
}

#[test]
fn takes_supervisors_as_cif_writes_them() {
    let scratch = Scratch::new();
    certify(&scratch, "door.cif door_old_output.cif")
        .exits(0)
        .says("act as part of its supervisor");
    certify(&scratch, "door.cif door_namespace_output.cif").exits(0);
    certify(&scratch, "door.cif door_nodes_output.cif").exits(0);
    certify(&scratch, "marked_reads_requirement.cif marked_reads_requirement_output.cif").exits(0);
}

#[test]
fn a_requirement_that_starts_in_several_ways_starts_so_as_a_supervisor() {
    let model = "input bool jam; controllable go; uncontrollable reset;
        plant M: location: initial; marked; edge go, reset; end
        requirement R:
          input bool key; disc bool memory in any;
          location blocked: initial jam; marked; edge reset goto free;
          location free: initial not jam; marked; edge go when key or memory; edge reset;
        end";
    let scratch = Scratch::new();
    scratch.write("fixtures/given/m.cif", model);
    let output = model.replace("requirement R", "supervisor R");
    offer(&scratch, "m.cif", "c.cif", &output).exits(0);
    offer(&scratch, "m.cif", "c.cif", &output.replace("in any", "in {true}"))
        .exits(2)
        .says("other initial states");
    let other = output.replace("initial not jam", "initial");
    offer(&scratch, "m.cif", "c.cif", &other).exits(2).says("`R` is not as in the model");
}

#[test]
fn a_plant_that_differs_is_an_error_that_points_at_both() {
    let scratch = Scratch::new();
    let changes = [
        ("edge stop goto off;", "edge stop;"),
        ("edge stop goto off;", "edge stop when Door.closed goto off;"),
        ("location on:", "location on: marked;"),
        ("location on:", "location on: initial;"),
        ("location off: initial; marked;", "location off: initial; marked Door.closed;"),
        (
            "location ajar: edge shut goto closed;",
            "location ajar: edge shut goto closed; location x;",
        ),
        ("uncontrollable open, shut;", "controllable open; uncontrollable shut;"),
        ("controllable start, stop;", "controllable start, stop; monitor stop;"),
    ];
    for (old, new) in changes {
        let text = scratch.read("fixtures/given/door_old_output.cif").replace(old, new);
        let run = offer(&scratch, "door.cif", "c.cif", &text).exits(2).says("c.cif:");
        assert!(run.stderr.contains("door.cif:") || new.contains("marked Door"), "{run}");
    }
    let moved = scratch.read("fixtures/given/door_namespace_output.cif").replace("goto off", "");
    offer(&scratch, "door.cif", "c.cif", &moved).exits(2).says("the plant `Saw` is not as in");
    let output = scratch.read("fixtures/given/marked_reads_requirement_output.cif");
    for (old, new) in [("done := true", "done := false"), ("done = false", "done = true")] {
        let text = output.replace(old, new);
        offer(&scratch, "marked_reads_requirement.cif", "c.cif", &text).exits(2);
    }
}

#[test]
fn what_cannot_act_is_the_models_own_or_is_refused() {
    let scratch = Scratch::new();
    let own = "agent A = A\ncost a = 1\nexpect states = 1\n";
    scratch.write("fixtures/given/m.slm", scratch.read("fixtures/given/one.slm") + own);
    let right = "controller C for A { initial s; marked * }\n";
    offer(&scratch, "m.slm", "c.slm", &format!("{right}{own}")).exits(0);
    offer(&scratch, "m.slm", "c.slm", &format!("{right}include \"m.slm\"")).exits(0);
    for line in [
        "agent B = A",
        "never A hears a",
        "late A hears *",
        "expect states = 2",
        "input i in bool",
        "assume a needs false",
        "plant B { controllable b; initial s; marked s }",
        "plant A { controllable a; initial s; marked s }",
        "controller D for A { outcomes b; initial s; marked * }",
    ] {
        offer(&scratch, "m.slm", "c.slm", &format!("{right}{line}")).exits(2).says("c.slm:2:");
    }
    let right = "supervisor s: location: initial; marked; end\n";
    for line in ["input bool i;", "plant invariant A.x;", "group A: uncontrollable a; end"] {
        offer(&scratch, "start.cif", "c.cif", &format!("{right}{line}")).exits(2).says("c.cif:2:");
    }
    offer(&scratch, "start.cif", "c.cif", &format!("{right}print 1;")).exits(0).says("no part");
}

/// `go` needs an even number of lamps to be lit, which takes two nodes for each lamp, and a formula
/// that doubles with each.
fn parity(lamps: usize) -> [String; 2] {
    let inputs = (0..lamps).map(|lamp| format!("input bool i{lamp};\n")).join("");
    let plant =
        format!("{inputs}plant M: controllable go; location: initial; marked; edge go; end\n");
    let sum = (0..lamps).map(|lamp| format!("if i{lamp}: 1 else 0 end")).join(" + ");
    let node = |lamp: usize, odd: usize| match lamp == lamps {
        true => -1 - odd as i64,
        false => (2 * lamp + odd) as i64,
    };
    let row =
        |(lamp, odd)| format!("({lamp}, {}, {})", node(lamp + 1, odd), node(lamp + 1, 1 - odd));
    let output = format!(
        "type p_node = tuple(int var; int low; int high);
        const list[{count}] p_node p_nodes = [{rows}];
        alg list[{lamps}] bool p_values = [{values}];
        func bool p_eval(int idx; list[{lamps}] bool values):
          p_node node; bool val;
          while idx >= 0:
            node := p_nodes[idx];
            val := values[node[var]];
            idx := if val: node[high] else node[low] end;
          end
          return idx = -1;
        end
        {plant}
        supervisor sup: location: initial; marked; edge M.go when p_eval(0, p_values); end",
        count = 2 * lamps,
        rows = (0..lamps).cartesian_product(0..2).map(row).join(", "),
        values = (0..lamps).map(|lamp| format!("i{lamp}")).join(", "),
    );
    [format!("{plant}requirement M.go needs ({sum}) mod 2 = 0;"), output]
}

#[test]
fn a_table_of_nodes_is_never_written_out() {
    let (scratch, [model, output]) = (Scratch::new(), parity(70));
    scratch.write("m.cif", model).write("c.cif", &output);
    scratch.run("certify m.cif c.cif -o c.json").exits(0);
    scratch.run("verify m.cif c.json --controllers c.cif").exits(0).says("exactly");
    scratch.run("convert m.cif --controllers c.cif -o c.slm").exits(2).says("too large");
    let changed =
        |old, new| scratch.write("c.cif", output.replace(old, new)).run("certify m.cif c.cif");
    changed("(69, -1, -2)", "(69, -1, -1)").exits(1).says("sup wrongly allows M.go");
    changed("int low; int high", "int high; int low").exits(0);
    changed("int var; int low", "int low; int var").exits(2);
    changed("(69, -1, -2)", "(69, 0, -2)").exits(2).says("circle");
    changed("(69, -1, -2)", "(70, -1, -2)").exits(2).says("does not exist");
    changed("node := p_nodes[idx]", "node := p_nodes[val]")
        .exits(2)
        .says("functions with statements");
}

#[test]
fn certifies_the_supervisor_that_cif_wrote_for_agv() {
    let Some(folder) = shared("hard/cif_output", "CIF's supervisor for AGV") else { return };
    let model = format!("{folder}/../../corpus/cif/benchmarks/agv/agv.cif");
    let text = std::fs::read_to_string(format!("{folder}/agv.nodes.cif")).unwrap();
    let scratch = Scratch::new();
    scratch.write("c.cif", &text).run(&format!("certify {model} c.cif -o c.json")).exits(0);
    scratch.run(&format!("verify {model} c.json --controllers c.cif")).exits(0);
    let line = text.lines().position(|line| line.contains("AGV2.e21 when")).unwrap() + 1;
    for (guard, fault) in [("true", "allows"), ("false", "disables")] {
        scratch.write("c.cif", text.replace("bdd_eval(63, bdd_values)", guard));
        let run = scratch.run(&format!("certify {model} c.cif")).exits(1);
        run.says(&format!("sup wrongly {fault} AGV2.e21")).says(&format!("c.cif:{line}:"));
    }
}

#[test]
fn every_result_says_where_the_plant_may_start() {
    let scratch = Scratch::new();
    for (model, condition) in [("dropped.slm", "A.x == 0"), ("dropped.cif", "not A.x")] {
        let model = format!("fixtures/given/{model}");
        for engine in ["explicit", "symbolic"] {
            let line = format!("localize {model} --engine {engine} -o out --to cif");
            scratch.run(&line).exits(0).says(&format!("only where {condition}"));
            for file in ["out/controllers.slm", "out/controllers.cif"] {
                let starts = &scratch.json(&format!("certify {model} {file}"))["initial_states"];
                assert_eq!(
                    *starts,
                    json!({"kept": 1, "dropped": 1, "condition": condition, "enforced": true})
                );
            }
            let line =
                format!("verify {model} out/certificate.json --controllers out/controllers.slm");
            scratch.run(&line).exits(0).says(&format!("only where {condition}"));
        }
        for command in ["synth", "reduce", "localize", "delays", "claims"] {
            scratch.run(&format!("{command} {model}")).says(&format!("only where {condition}"));
            let run = scratch.run(&format!("{command} {model} --json"));
            assert_eq!(run.json()["initial_states"]["condition"], condition, "{run}");
        }
    }
    let model = "fixtures/given/dropped.slm";
    scratch.run(&format!("simulate {model} --events start:A.x=0")).exits(0);
    scratch.run(&format!("simulate {model} --events start:A.x=1")).exits(1).says("MON_start");
    scratch
        .run(&format!("synth {model} -o sup.gen"))
        .exits(0)
        .says("cannot say that the plant may start only");
    scratch.run(&format!("report {model} -o report.html")).exits(0);
    assert!(scratch.read("report.html").contains("only where A.x == 0"));
    for language in ["c", "st"] {
        let run = scratch.run(&format!("generate {model} --language {language} -o {language}"));
        run.exits(0).says("only where A.x == 0");
    }
    let code = crate::support::files_under(&scratch.path("c"));
    assert!(code.iter().any(|file| std::fs::read_to_string(file).unwrap().contains("A.x == 0")));
    let run = offer(&scratch, "dropped.slm", "c.slm", "controller C for A { initial s; marked * }");
    run.exits(0).says("Nothing in these files keeps it");
}

#[test]
fn verify_checks_what_is_said_of_the_start() {
    let (scratch, model) = (Scratch::new(), "fixtures/given/dropped.slm");
    for flags in ["", "--engine symbolic", "--factored"] {
        scratch.run(&format!("localize {model} {flags} -o out")).exits(0);
        let (mut certificate, text) =
            (scratch.read_json("out/certificate.json"), scratch.read("out/controllers.slm"));
        scratch.write("c.slm", text.replace("initial when A.x == 0", "initial when A.x == 1"));
        let run = scratch.run(&format!("verify {model} out/certificate.json --controllers c.slm"));
        run.exits(1).says("refuses an initial state");
        for false_claim in
            [json!({"not": certificate["starts"]}), json!({"number": 1}), json!({"is": [9, 0]})]
        {
            certificate["starts"] = false_claim;
            scratch.write("c.json", certificate.to_string());
            scratch.run(&format!("verify {model} c.json")).exits(1).says("condition on the start");
        }
    }
}

#[test]
fn a_cover_among_controllers_that_are_only_run_gets_a_warning() {
    let (scratch, model) = (Scratch::new(), "specs/small_factory.slm");
    scratch.run(&format!("localize {model} -o out")).exits(0);
    scratch.write("c.slm", scratch.read("out/controllers.slm") + "cover K for M[1] { cell 0, 1 }");
    for command in ["delays", "generate --language c -o code", "simulate"] {
        scratch.run(&format!("{command} {model} c.slm")).says("a cover is no controller");
    }
}
