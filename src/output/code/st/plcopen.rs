//! The same units as a project of PLCopen's TC6 XML, version 2.01.

use std::io;

use quick_xml::events::{BytesDecl, BytesText, Event};

use super::pou::{Configuration, Declaration, Initial, Pou, PouKind, Section, sections};
use crate::base::words::words;
use crate::output::code::layout::{Comments, harmless};

words!(
    /// The form of the PLCopen XML. The schema lets any XHTML element hold a text, and tools differ.
    #[derive(Default)]
    #[non_exhaustive]
    Plcopen {
        /// In an `xhtml` element, as ESCET writes it.
        #[default]
        Escet = "escet",
        /// In a `p` element, as Beremiz needs it.
        Beremiz = "beremiz",
    }
);

type Writer = quick_xml::Writer<Vec<u8>>;

fn element(
    xml: &mut Writer,
    name: &str,
    attributes: &[(&str, &str)],
    inner: impl FnOnce(&mut Writer) -> io::Result<()>,
) -> io::Result<()> {
    let start = xml.create_element(name).with_attributes(attributes.iter().copied());
    start.write_inner_content(inner).map(drop)
}

fn empty(xml: &mut Writer, name: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
    xml.create_element(name).with_attributes(attributes.iter().copied()).write_empty().map(drop)
}

fn formatted(xml: &mut Writer, name: &str, text: &str, form: Plcopen) -> io::Result<()> {
    let (holder, namespace) = match form {
        Plcopen::Escet => ("xhtml", "xmlns"),
        Plcopen::Beremiz => ("xhtml:p", "xmlns:xhtml"),
    };
    element(xml, name, &[], |xml| {
        let xhtml =
            xml.create_element(holder).with_attribute((namespace, "http://www.w3.org/1999/xhtml"));
        xhtml.write_text_content(BytesText::new(text)).map(drop)
    })
}

pub fn project(
    name: &str,
    pous: &[Pou],
    configuration: Option<&Configuration>,
    form: Plcopen,
) -> String {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    let header = [
        ("companyName", ""),
        ("productName", "suploc"),
        ("productVersion", env!("CARGO_PKG_VERSION")),
        // The schema demands a date. A fixed one keeps the file the same from run to run.
        ("creationDateTime", "1970-01-01T00:00:00"),
    ];
    let content = |xml: &mut Writer| {
        empty(xml, "fileHeader", &header)?;
        element(xml, "contentHeader", &[("name", name)], |xml| {
            element(xml, "coordinateInfo", &[], |xml| {
                ["fbd", "ld", "sfc"].into_iter().try_for_each(|language| {
                    element(xml, language, &[], |xml| {
                        empty(xml, "scaling", &[("x", "1"), ("y", "1")])
                    })
                })
            })
        })?;
        element(xml, "types", &[], |xml| {
            match configuration {
                Some(it) => element(xml, "dataTypes", &[], |xml| {
                    it.types.iter().try_for_each(|it| {
                        element(xml, "dataType", &[("name", &it.name)], |xml| {
                            element(xml, "baseType", &[], |xml| declared_type(xml, it))
                        })
                    })
                }),
                None => empty(xml, "dataTypes", &[]),
            }?;
            element(xml, "pous", &[], |xml| pous.iter().try_for_each(|it| pou(xml, it, form)))
        })?;
        element(xml, "instances", &[], |xml| match configuration {
            Some(it) => element(xml, "configurations", &[], |xml| configured(xml, it, form)),
            None => empty(xml, "configurations", &[]),
        })
    };
    let namespace = [("xmlns", "http://www.plcopen.org/xml/tc6_0201")];
    (xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("utf-8"), None))))
        .and_then(|()| element(&mut xml, "project", &namespace, content))
        .expect("writing to memory cannot fail");
    String::from_utf8(xml.into_inner()).expect("all of it was text") + "\n"
}

fn configured(xml: &mut Writer, configuration: &Configuration, form: Plcopen) -> io::Result<()> {
    let Configuration { name, program, interval, globals, .. } = configuration;
    element(xml, "configuration", &[("name", name)], |xml| {
        element(xml, "resource", &[("name", Configuration::RESOURCE)], |xml| {
            element(
                xml,
                "task",
                &[("name", Configuration::TASK), ("interval", interval), ("priority", "1")],
                |xml| {
                    empty(
                        xml,
                        "pouInstance",
                        &[("name", Configuration::INSTANCE), ("typeName", program)],
                    )
                },
            )
        })?;
        variables(xml, globals, form)
    })
}

fn variables(xml: &mut Writer, all: &[Declaration], form: Plcopen) -> io::Result<()> {
    sections(all).try_for_each(|(section, variables)| {
        let (name, attributes): (_, &[_]) = match section {
            Section::Type => unreachable!("types are no variables"),
            Section::Global => ("globalVars", &[]),
            Section::External => ("externalVars", &[]),
            Section::Retained => ("localVars", &[("retain", "true")]),
            Section::Input => ("inputVars", &[]),
            Section::Output => ("outputVars", &[]),
            Section::Constant => ("localVars", &[("constant", "true")]),
            Section::Local => ("localVars", &[]),
        };
        element(xml, name, attributes, |xml| {
            variables.iter().try_for_each(|it| variable(xml, it, form))
        })
    })
}

fn data_type(xml: &mut Writer, kind: &str) -> io::Result<()> {
    match kind {
        "BOOL" | "BYTE" | "DWORD" | "INT" | "DINT" | "LINT" | "TIME" => empty(xml, kind, &[]),
        block => empty(xml, "derived", &[("name", block)]),
    }
}

fn declared_type(xml: &mut Writer, declaration: &Declaration) -> io::Result<()> {
    let Some(length) = declaration.length() else { return data_type(xml, &declaration.kind) };
    element(xml, "array", &[], |xml| {
        empty(xml, "dimension", &[("lower", "0"), ("upper", &(length - 1).to_string())])?;
        element(xml, "baseType", &[], |xml| data_type(xml, &declaration.kind))
    })
}

fn pou(xml: &mut Writer, pou: &Pou, form: Plcopen) -> io::Result<()> {
    let kind = match pou.kind {
        PouKind::Function(_) => "function",
        PouKind::Block => "functionBlock",
        PouKind::Program => "program",
    };
    element(xml, "pou", &[("name", &pou.name), ("pouType", kind)], |xml| {
        element(xml, "interface", &[], |xml| {
            if let PouKind::Function(kind) = pou.kind {
                element(xml, "returnType", &[], |xml| data_type(xml, kind))?;
            }
            variables(xml, &pou.variables, form)
        })?;
        // The notes go into the body, where every editor shows them.
        let body = format!("{}\n\n{}", Comments::STRUCTURED_TEXT.block(&pou.notes), pou.body);
        element(xml, "body", &[], |xml| formatted(xml, "ST", &body, form))
    })
}

fn variable(xml: &mut Writer, declaration: &Declaration, form: Plcopen) -> io::Result<()> {
    let Declaration { name, address, initial, comment, .. } = declaration;
    let simple = |xml: &mut Writer, value: &str| empty(xml, "simpleValue", &[("value", value)]);
    let attributes: Vec<_> = [("name", name.as_str())]
        .into_iter()
        .chain(address.as_deref().map(|it| ("address", it)))
        .collect();
    element(xml, "variable", &attributes, |xml| {
        element(xml, "type", &[], |xml| declared_type(xml, declaration))?;
        match initial {
            Initial::Default | Initial::Defaults(_) => {}
            Initial::Value(value) => element(xml, "initialValue", &[], |xml| simple(xml, value))?,
            Initial::Array(values) => element(xml, "initialValue", &[], |xml| {
                element(xml, "arrayValue", &[], |xml| {
                    values
                        .iter()
                        .try_for_each(|it| element(xml, "value", &[], |xml| simple(xml, it)))
                })
            })?,
        }
        // An editor may turn it into a comment.
        if comment.is_empty() {
            Ok(())
        } else {
            formatted(xml, "documentation", &harmless(comment), form)
        }
    })
}
