//! Other people's files, which lie beside the project and are never copied into it.

use std::path::Path;

use crate::support::{Scratch, files_under, shared};

#[test]
fn expected_results_are_reproduced_and_localize_and_verify() {
    let Some(corpus) = shared("corpus", "the corpus results") else { return };
    let pair = |folder: &str, plant: &str, spec: &str| {
        format!("--plant '{corpus}/{folder}/{plant}' --spec '{corpus}/{folder}/{spec}'")
    };
    let module = |name: &str| format!("{corpus}/wmod/plain/{name}.wmod");
    let factory = |names: &str| {
        names
            .split(' ')
            .map(|name| format!("{corpus}/gen/manufacturing/syn_manufacturing_{name}.gen "))
            .collect::<String>()
    };
    let xmd = |folder: &str, plants: &str, specs: &str| {
        let files = |names: &str| {
            names
                .split(' ')
                .map(|name| format!("{corpus}/{folder}/{name}.xmd "))
                .collect::<String>()
        };
        format!("--plant {} --spec {}", files(plants), files(specs))
    };
    let rows = [
        (
            format!(
                "--plant {} --spec {} --controllable s1,s2,s3,sus1,sus2,res1,res2",
                factory("m1 m2 w1 w2"),
                factory("b1 b2")
            ),
            (52, 166),
        ),
        (pair("gen/cb7", "cb7[0].gen", "cb7[0]_spec.gen"), (10, 10)),
        (pair("tct/classic32/transfer_line", "G.DES", "K.DES"), (11, 12)),
        (pair("tct/classic64/transfer_line", "PLANT.DES", "SPEC.DES"), (60, 155)),
        (pair("tct/classic64/assembly", "PLANT2.DES", "SPEC2.DES"), (32, 109)),
        (pair("tct/ads/assembly", "PLANT2.ADS", "SPEC2.ADS"), (32, 109)),
        (pair("tct/pitct/assembly", "plant2.DES", "spec2.DES"), (32, 109)),
        (pair("tct/classic64/assembly", "PLANT4.DES", "SPEC4.DES"), (7, 25)),
        (pair("tct/pitct/transfer_line", "PLANT.DES", "SPEC.DES"), (8, 15)),
        (xmd("ides/cat_and_mouse", "Cat Mouse", "Specification"), (6, 9)),
        (xmd("nadzoru/problem_1", "G1 G2 G3 G4", "E1 E2 E3 E4 E5 E6 E7"), (3420, 11808)),
        (module("example"), (4, 6)),
        (module("example02"), (32, 48)),
        (module("Automato_GatoRato_ALTERNANDO"), (15, 20)),
        (module("ProjetoSED"), (18, 52)),
        (module("Proj1_SED_v1_simp"), (75, 210)),
        (module("deadlock_in_database_system"), (3, 3)),
        (module("Trabalho_final_com_alternancia"), (0, 0)),
        (module("CatAndMouse"), (6, 9)),
        (module("TransferLine"), (16, 31)),
        (module("Medium-Schedule-1-Automata"), (14154, 39289)),
    ];
    let scratch = Scratch::new();
    for (model, size) in rows {
        assert_eq!(scratch.size(&model), size, "{model}");
        if size.0 > 0 {
            scratch.run(&format!("localize {model} --fast -o out")).exits(0);
            scratch.run(&format!("verify {model} out/certificate.json")).exits(0);
        }
    }
}

#[test]
fn saved_supervisors_certify() {
    let Some(corpus) = shared("corpus", "the saved supervisors") else { return };
    let scratch = Scratch::new();
    for name in [
        "example",
        "example02",
        "Automato_GatoRato_ALTERNANDO",
        "ProjetoSED",
        "Proj1_SED_v1_simp",
        "deadlock_in_database_system",
        "Trabalho_final_com_alternancia",
    ] {
        scratch.run(&format!("certify {corpus}/wmod/plain/{name}.wmod -o c.json")).exits(0);
        scratch.run(&format!("verify {corpus}/wmod/plain/{name}.wmod c.json")).exits(0);
    }
    let agv = format!("{corpus}/tct/classic64/agv");
    scratch
        .run(&format!(
            "certify {agv}/ZWSISSIMSUP.DES --plant {agv}/AGV.DES --spec {agv}/ZWSISSUP.DES"
        ))
        .exits(0)
        .says("4406 states");
}

#[test]
fn every_file_is_read_or_refused_with_its_cause() {
    let Some(corpus) = shared("corpus", "reading the whole corpus") else { return };
    let refusals = [
        (".DAT", "control data"),
        ("G_t_obs", "is empty"),
        ("_nd.fsm", "nondeterministic"),
        ("prob_model", "probabilities"),
        ("_nondet", "nondeterministic"),
        ("hyb_", "hybrid automata"),
        ("mtc_", "coloured markings"),
        ("omg_", "Rabin automata"),
        ("tsimplemachine", "timed automata"),
    ];
    let scratch = Scratch::new();
    for file in files_under(Path::new(&corpus))
        .iter()
        .map(|file| file.display().to_string())
        .filter(|file| !file.contains("/wmod/extended/") && !file.contains("/wmod/from_cif/"))
        .filter(|file| ![".tsv", ".txt", ".cif"].iter().any(|end| file.ends_with(end)))
    {
        let run = scratch.run(&format!("convert --plant '{file}' -o m.slm"));
        if let Some((_, cause)) =
            refusals.iter().find(|(mark, _)| file[corpus.len()..].contains(mark))
        {
            run.exits(2).says(cause);
        } else {
            run.exits(0);
            assert_eq!(
                scratch.run("convert m.slm").exits(0).stdout,
                scratch.read("m.slm"),
                "{file}"
            );
        }
    }
    scratch.run(&format!("synth --plant {corpus}/gen/elevator/syn_eleplant.gen --spec {corpus}/gen/elevator/syn_elespec.gen")).exits(2).says("events that no plant has");
}
