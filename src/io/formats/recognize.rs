//! Tells text formats apart by content, and names the tools whose files are not read.

use std::sync::Arc;

use super::{ads, xml};
use crate::base::diagnostic::{Problem, Source};

#[derive(Clone, Copy)]
pub enum TextFormat {
    Slm,
    Cif,
    Ads,
    Faudes,
    Fsm,
    Wmod,
    SupremicaXml,
    Ides,
    Nadzoru,
}

/// What is recognized and not read: its description, its XML root elements and its extensions.
const UNREAD: [(&str, &[&str], &[&str]); 15] = [
    ("a CIF model saved as XMI", &[], &["cifx"]),
    (GRAPHVIZ, &[], &["dot", "gv"]),
    (HOA, &[], &["hoa"]),
    (ALDEBARAN, &[], &["aut"]),
    ("a JFLAP file", &["structure"], &["jff"]),
    ("an UPPAAL model", &["nta"], &["xta"]),
    ("a PNML Petri net", &["pnml"], &["pnml"]),
    ("an SCXML statechart", &["scxml"], &["scxml"]),
    ("a GraphML drawing", &["graphml"], &["graphml"]),
    ("a draw.io drawing", &["mxfile", "mxGraphModel"], &["drawio"]),
    ("an SVG picture", &["svg"], &["svg"]),
    ("a web page", &["html", "HTML"], &["html"]),
    ("an IDES workspace", &["workspace"], &["xws"]),
    ("a NuSMV model", &[], &["smv"]),
    ("a Promela model for SPIN", &[], &["pml"]),
];
const GRAPHVIZ: &str = "a Graphviz drawing";
const HOA: &str = "an automaton in the HOA format";
const ALDEBARAN: &str = "an Aldebaran transition system (CADP, mCRL2)";

pub fn recognize(source: &Arc<Source>) -> Result<TextFormat, Problem> {
    let text = source.text.trim_start();
    let first = text.lines().next().unwrap_or("").trim_end();
    let extension = source.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let unread = |what: &str| {
        Problem::error(format!("{} is {what}, which suploc does not read", source.name())).help(
            "it reads .slm, CIF, and the files of TCT, libFAUDES, Supremica, UMDES, IDES and Nadzoru",
        )
    };
    if text.starts_with(['<', '%']) {
        let root = xml::root_name(text).unwrap_or_default();
        return match &*root {
            "Module" => Ok(TextFormat::Wmod),
            "Automata" => Ok(TextFormat::SupremicaXml),
            "model" => Ok(TextFormat::Ides),
            root => match UNREAD.iter().find(|(_, roots, _)| roots.contains(&root)) {
                Some((what, ..)) => Err(unread(what)),
                None => Ok(TextFormat::Faudes),
            },
        };
    }
    let by_extension = || {
        let known = UNREAD.iter().find(|(.., extensions)| extensions.contains(&&*extension));
        known.map(|&(what, ..)| what)
    };
    if is_json(text) {
        let file = source.name();
        Err(Problem::error(format!(
            "{file} is JSON, which suploc writes but does not read as a model"
        )))
    } else if is_lua_table(text) {
        Ok(TextFormat::Nadzoru)
    } else if ads::recognizes(text) {
        Ok(TextFormat::Ads)
    } else if !first.is_empty() && first.chars().all(|c| c.is_ascii_digit() || c.is_whitespace()) {
        Ok(TextFormat::Fsm)
    } else if extension == "gen" && text.contains("<Generator") {
        Ok(TextFormat::Faudes)
    } else if let Some(what) = unread_language(text).or_else(by_extension) {
        Err(unread(what))
    } else if extension == "cif" && text.is_empty() {
        Err(Problem::error(format!("{}: the file is empty", source.name())))
    } else if extension == "cif" || extension != "slm" && text.lines().any(opens_cif_block) {
        // In a .slm file, `plant M:` is more likely a slip, which our own parser explains.
        Ok(TextFormat::Cif)
    } else if let Some(start) = expected_start(&extension) {
        Err(match first {
            "" => Problem::error(format!("{} is empty", source.name())),
            _ => Problem::error(format!(
                "{} does not start as a .{extension} file does",
                source.name()
            ))
            .at(&source.span_of(first), format!("expected {start}")),
        })
    } else {
        Ok(TextFormat::Slm)
    }
}

fn expected_start(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "ads" => "a name, and then the heading `State size`",
        "des" | "dat" => "the binary header of TCT or PiTCT",
        "gen" => "`<Generator>`",
        "wmod" => "`<Module>`",
        "xmd" => "`<model>`",
        "xml" => "`<model>` of IDES, or `<Automata>` of Supremica",
        "nza" => "`{`, which opens a Lua table",
        "fsm" => "the number of states, alone on its line",
        "json" => "`{`",
        _ => return None,
    })
}

fn is_json(text: &str) -> bool {
    let inside = text.strip_prefix('[').unwrap_or(text).trim_start().strip_prefix('{');
    inside.is_some_and(|inside| inside.trim_start().starts_with('"'))
}

fn first_statement<'a>(text: &'a str, comments: &[&str]) -> &'a str {
    let is_comment = |line: &str| comments.iter().any(|start| line.starts_with(start));
    text.lines().map(str::trim).find(|line| !line.is_empty() && !is_comment(line)).unwrap_or("")
}

fn is_lua_table(text: &str) -> bool {
    let start = first_statement(text, &["--"]);
    start.strip_prefix("return").unwrap_or(start).trim_start().starts_with('{')
}

fn first_word(line: &str) -> &str {
    line.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("")
}

fn opens_cif_block(line: &str) -> bool {
    let line = line.split("//").next().unwrap_or("").trim();
    let keywords = ["plant", "requirement", "supervisor", "automaton", "group", "location"];
    let opens = |(head, _): (&str, _)| !head.contains(['{', '"', '“', '#', '>', '→']);
    keywords.contains(&first_word(line)) && line.split_once(':').is_some_and(opens)
}

fn unread_language(text: &str) -> Option<&'static str> {
    let start = first_statement(text, &["//", "/*", "*", "#"]);
    // In an included file, `graph -> other on event` is a transition.
    let is_transition = start.split('{').next().is_some_and(|head| head.contains("->"));
    if matches!(first_word(start), "digraph" | "graph" | "strict") && !is_transition {
        Some(GRAPHVIZ)
    } else if start.starts_with("HOA:") {
        Some(HOA)
    } else if start.starts_with("des (") {
        Some(ALDEBARAN)
    } else {
        None
    }
}
