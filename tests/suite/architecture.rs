//! The boundaries that docs/architecture.md states.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::{ROOT, Scratch, files_under};

const WINGS: [&str; 8] = ["base", "model", "io", "trusted", "engine", "output", "api", "cli"];

type Module = Vec<String>;

/// Each module in `folder`, with its text but not its comments.
fn sources(folder: &str) -> Vec<(Module, String)> {
    let root = Path::new(ROOT).join(folder);
    let read = |file: std::path::PathBuf| {
        let parts = file.strip_prefix(&root).unwrap().with_extension("");
        let module = parts.iter().map(|part| part.to_str().unwrap().to_owned());
        let text = std::fs::read_to_string(&file).unwrap();
        let code: Vec<_> = text.lines().filter(|line| !line.trim().starts_with("//")).collect();
        (module.filter(|part| part != "mod").collect::<Module>(), code.join("\n"))
    };
    let files = files_under(&root).into_iter().filter(|file| file.extension().unwrap() == "rs");
    files.map(read).filter(|(module, _)| module != &["lib"] && module != &["main"]).collect()
}

/// Every path that starts with `crate` or `super`, made absolute, with braces multiplied out.
fn paths(module: &Module, code: &str) -> Vec<Module> {
    fn tree<'a>(mut path: Module, mut rest: &'a str, found: &mut Vec<Module>) -> &'a str {
        loop {
            rest = rest.trim_start();
            if let Some(mut inside) = rest.strip_prefix('{') {
                while !inside.trim_start().starts_with('}') {
                    inside = tree(path.clone(), inside, found);
                    inside = inside[inside.find([',', '}']).unwrap()..].trim_start_matches(',');
                }
                return &inside.trim_start()[1..];
            }
            let end = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            match &rest[..end] {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                word => path.push(word.into()),
            }
            match rest[end..].strip_prefix("::") {
                Some(tail) => rest = tail,
                None => break found.push(path),
            }
        }
        rest
    }
    let mut found = Vec::new();
    for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..start].ends_with("::") {
            tree(module.clone(), &code[start..], &mut found);
        }
    }
    found
}

fn breaches(module: &Module, code: &str) -> Vec<String> {
    let rank = |path: &Module| {
        WINGS.iter().position(|wing| path.first().is_some_and(|first| first == wing))
    };
    let (own, mut found) = (rank(module).expect("every module is in a wing"), Vec::new());
    for path in paths(module, code) {
        let is_allowed = match (WINGS[own], rank(&path)) {
            // A name at the crate's root could hide any wing.
            (_, None) => false,
            ("cli", Some(other)) => other == own || WINGS[other] == "api" && path.len() == 2,
            (_, Some(other)) => other <= own,
        };
        found.extend((!is_allowed).then(|| path.join("::")));
    }
    let barred: &[&str] = match WINGS[own] {
        "cli" => &[],
        "trusted" => &["clap::", "varisat", "z3::", "rayon::", "fastrand::"],
        _ => &["clap::", "indicatif::", "\nstatic ", "println!"],
    };
    found.extend(barred.iter().filter(|word| code.contains(**word)).map(|word| word.to_string()));
    let flags = code.split("--").skip(1).filter_map(|rest| {
        rest.split(|c: char| !c.is_ascii_lowercase()).next().filter(|word| !word.is_empty())
    });
    // These two are cargo's, in the advice on how to get Z3.
    let ours = flags.filter(|word| !["path", "features"].contains(word));
    found
        .extend(ours.filter(|_| !["api", "cli"].contains(&WINGS[own])).map(|it| format!("--{it}")));
    found
}

#[test]
fn a_wing_imports_only_those_above_it_and_the_command_line_only_the_api() {
    let sources = sources("src");
    assert!(sources.len() > 100);
    for (module, code) in &sources {
        assert_eq!(breaches(module, code), [""; 0], "in {module:?}");
    }
}

#[test]
fn each_kind_of_breach_is_noticed() {
    for (module, code, breach) in [
        ("trusted verify bounds", "use crate::engine::solver::Solver;", "engine::solver::Solver"),
        ("trusted verify", "let x = super::super::engine::f();", "engine::f"),
        ("model", "use crate::{base::x, io::{load as read, y}};", "io::load"),
        ("engine", "use crate::Options;", "Options"),
        ("engine", "#[derive(clap::ValueEnum)]", "clap::"),
        ("output delays", "\"add --late all\"", "--late"),
        ("cli synth", "use crate::model::Model;", "model::Model"),
        ("cli synth", "use crate::api::model::Model;", "api::model::Model"),
    ] {
        let module = module.split(' ').map(String::from).collect();
        assert_eq!(breaches(&module, code)[0], breach);
    }
}

#[test]
fn modules_side_by_side_form_no_circle() {
    ["src", "python/src"].map(sources).iter().for_each(|sources| has_no_circle(sources));
}

fn has_no_circle(sources: &[(Module, String)]) {
    let modules: BTreeSet<&[String]> = sources.iter().map(|(module, _)| &module[..]).collect();
    let mut imports = BTreeMap::<Module, BTreeSet<Module>>::new();
    for (module, code) in sources {
        for path in paths(module, code) {
            let fork = module.iter().zip(&path).position(|(own, other)| own != other);
            if let Some(fork) = fork.filter(|&fork| modules.contains(&path[..=fork])) {
                imports.entry(module[..=fork].to_vec()).or_default().insert(path[..=fork].to_vec());
            }
        }
    }
    // What imports nothing that is left cannot be on a circle.
    while let Some(leaf) = imports.iter().find_map(|(module, imported)| {
        imported.iter().all(|other| !imports.contains_key(other)).then(|| module.clone())
    }) {
        imports.remove(&leaf);
    }
    assert_eq!(imports.keys().map(|module| module.join("::")).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn each_option_that_advice_names_is_a_flag() {
    let commands = ["synth", "localize", "cover", "claims", "simulate", "convert", "distribute"];
    let help = commands.map(|it| Scratch::new().run(&format!("{it} --help")).stdout).concat();
    let flags: BTreeSet<_> = help
        .split_whitespace()
        .filter(|it| it.starts_with("--"))
        .map(|it| it.replace('-', ""))
        .collect();
    let text = std::fs::read_to_string(format!("{ROOT}/src/base/options.rs")).unwrap();
    let names: Vec<_> =
        text.lines().filter_map(|it| it.strip_prefix("    ")?.strip_suffix(',')).collect();
    assert!(names.len() > 10);
    names.iter().for_each(|name| assert!(flags.contains(&name.to_lowercase()), "{name}"));
}

#[test]
fn each_public_type_of_engine_and_model_says_what_it_is_and_has_its_own_name() {
    let (mut homes, mut faults) = (BTreeMap::new(), Vec::new());
    for file in
        ["engine", "model"].iter().flat_map(|it| files_under(&Path::new(ROOT).join("src").join(it)))
    {
        let text = std::fs::read_to_string(&file).unwrap();
        let lines: Vec<_> = text.lines().filter(|line| !line.starts_with("#[")).collect();
        for pair in lines.windows(2) {
            let kinds = ["pub struct ", "pub enum ", "pub type ", "pub trait "];
            let Some(rest) = kinds.iter().find_map(|kind| pair[1].strip_prefix(kind)) else {
                continue;
            };
            let name = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap().to_owned();
            faults.extend((!pair[0].starts_with("///")).then(|| format!("{name} has no comment")));
            faults.extend(
                homes
                    .insert(name.clone(), file.clone())
                    .map(|it| format!("{name} is in {it:?} too")),
            );
        }
    }
    assert!(homes.len() > 100);
    assert_eq!(faults, [""; 0]);
}
