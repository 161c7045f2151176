//! The boundaries that docs/architecture.md states.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::{ROOT, files_under};

const WINGS: [&str; 8] = ["base", "model", "io", "trusted", "engine", "output", "api", "cli"];

type Module = Vec<String>;

/// Each module of the library, with its text but not its comments.
fn sources() -> Vec<(Module, String)> {
    let root = Path::new(ROOT).join("src");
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
    found
}

#[test]
fn a_wing_imports_only_those_above_it_and_the_command_line_only_the_api() {
    let sources = sources();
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
        ("cli synth", "use crate::model::Model;", "model::Model"),
        ("cli synth", "use crate::api::model::Model;", "api::model::Model"),
    ] {
        let module = module.split(' ').map(String::from).collect();
        assert_eq!(breaches(&module, code)[0], breach);
    }
}

#[test]
fn modules_side_by_side_form_no_circle() {
    let sources = sources();
    let modules: BTreeSet<&[String]> = sources.iter().map(|(module, _)| &module[..]).collect();
    let mut imports = BTreeMap::<Module, BTreeSet<Module>>::new();
    for (module, code) in &sources {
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
