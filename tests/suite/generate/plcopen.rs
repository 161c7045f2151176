//! The PLCopen XML: valid, and the same program as the text.

use std::path::Path;
use std::process::Command;

use itertools::Itertools;
use roxmltree::{Document, Node};

use super::c::files;
use super::oracle::output_of;
use super::{ARITHMETIC, LINE};
use crate::support::{ROOT, Scratch, program, skip};

fn under<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |it| it.tag_name().name() == name)
}

/// Without comments and blanks.
fn bare(text: &str) -> String {
    let pieces =
        text.split("(*").map(|piece| piece.split_once("*)").map_or(piece, |(_, code)| code));
    pieces.flat_map(str::split_whitespace).collect()
}

/// Of a variable or a named type.
fn declaration(variable: Node) -> String {
    let kind =
        variable.first_element_child().unwrap().descendants().rfind(Node::is_element).unwrap();
    let kind = kind.attribute("name").unwrap_or(kind.tag_name().name());
    let address = variable.attribute("address").map(|it| format!("AT{it}")).unwrap_or_default();
    let name = variable.attribute("name").unwrap().to_owned() + &address;
    let values = under(variable, "simpleValue").filter_map(|it| it.attribute("value")).join(",");
    match under(variable, "dimension").next().and_then(|it| it.attribute("upper")) {
        Some(upper) if values.is_empty() => format!("{name}:ARRAY[0..{upper}]OF{kind};"),
        Some(upper) => format!("{name}:ARRAY[0..{upper}]OF{kind}:=[{values}];"),
        None if values.is_empty() => format!("{name}:{kind};"),
        None => format!("{name}:{kind}:={values};"),
    }
}

fn section(section: Node) -> String {
    let head = match section.tag_name().name() {
        "returnType" => {
            return format!(":{}", section.first_element_child().unwrap().tag_name().name());
        }
        "inputVars" => "VAR_INPUT",
        "outputVars" => "VAR_OUTPUT",
        "externalVars" => "VAR_EXTERNAL",
        "globalVars" => "VAR_GLOBAL",
        _ if section.attribute("constant") == Some("true") => "VARCONSTANT",
        _ if section.attribute("retain") == Some("true") => "VARRETAIN",
        _ => "VAR",
    };
    format!("{head}{}END_VAR", under(section, "variable").map(declaration).join(""))
}

fn as_text(node: Node) -> Option<String> {
    let of = |tag, key| under(node, tag).next()?.attribute(key);
    Some(match node.tag_name().name() {
        "dataTypes" if node.has_children() => {
            format!("TYPE{}END_TYPE", under(node, "dataType").map(declaration).join(""))
        }
        "pou" => {
            let keyword = node.attribute("pouType")?.replace("Block", "_block").to_uppercase();
            let sections = node
                .first_element_child()?
                .children()
                .filter(Node::is_element)
                .map(section)
                .join("");
            let body = under(node, "ST").find_map(|it| it.first_element_child())?.text()?;
            format!("{keyword}{}{sections}{}END_{keyword}", of("pou", "name")?, bare(body))
        }
        "configuration" => format!(
            "CONFIGURATION{}{}RESOURCE{}ONPLCTASK{task}(INTERVAL:={},PRIORITY:={});PROGRAM{}WITH{task}:{};END_RESOURCEEND_CONFIGURATION",
            of("configuration", "name")?,
            under(node, "globalVars").map(section).join(""),
            of("resource", "name")?,
            of("task", "interval")?,
            of("task", "priority")?,
            of("pouInstance", "name")?,
            of("pouInstance", "typeName")?,
            task = of("task", "name")?,
        ),
        _ => return None,
    })
}

/// Checks every XML file in `out`.
pub fn check(scratch: &Scratch) {
    let projects = files(scratch, "out", "xml");
    assert!(!projects.is_empty());
    for path in &projects {
        let [xml, text] =
            ["xml", "st"].map(|it| std::fs::read_to_string(path.with_extension(it)).unwrap());
        let document = Document::parse(&xml).unwrap();
        assert_eq!(document.descendants().filter_map(as_text).join(""), bare(&text));
    }
    let (test, schema) = ("the PLCopen schema", Path::new(ROOT).join("target/tc6_xml_v201.xsd"));
    if !schema.is_file() {
        return skip(test, "scripts/plcopen-schema.sh has not fetched it");
    }
    if let Some(xmllint) = program(&["xmllint"], test) {
        output_of(
            Command::new(xmllint)
                .args(["--noout", "--nonet", "--schema"])
                .arg(schema)
                .args(projects),
        );
    }
}

#[test]
fn the_xml_is_valid_and_says_what_the_text_says() {
    for (flag, holder) in [("", "xhtml"), ("--plcopen escet", "xhtml"), ("--plcopen beremiz", "p")]
    {
        let scratch = Scratch::new();
        for arguments in [LINE.into(), format!("{ARITHMETIC} {ARITHMETIC}")] {
            scratch.run(&format!("generate {arguments} --language st {flag} -o out")).exits(0);
        }
        check(&scratch);
        let xml = scratch.read("out/LOC_Gauge.xml");
        let document = Document::parse(&xml).unwrap();
        let tags = document.descendants().map(|it| it.tag_name());
        let texts = tags.filter(|it| it.namespace() == Some("http://www.w3.org/1999/xhtml"));
        assert_eq!(texts.map(|it| it.name()).dedup().collect_vec(), [holder]);
    }
}
