//! A small element tree over quick-xml. No entity is defined, fetched or expanded.

use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::diagnostic::{Problem, Source, Span};
use crate::model::draft::Named;

pub const MAX_DEPTH: usize = 200;

/// Names are local: prefixes vary between files.
pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// The start tag.
    pub span: Span,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, name: &str) -> Result<Named, Problem> {
        let missing = || {
            Problem::error(format!("`{}` needs the attribute `{name}`", self.name))
                .at(&self.span, "here")
        };
        Ok(Named::new(self.attribute(name).ok_or_else(missing)?, self.span.clone()))
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool, Problem> {
        match self.attribute(name).map(|value| value.trim().to_ascii_lowercase()).as_deref() {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(_) => {
                Err(Problem::error(format!("`{name}` must be true or false"))
                    .at(&self.span, "here"))
            }
        }
    }
}

pub fn root_name(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().into_inner().to_owned());
            }
            Event::Text(text) if text.contains('%') => return None,
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub fn element(tag: &BytesStart, span: Span) -> Result<Element, Problem> {
    let mut attributes = Vec::new();
    let broken = |cause: &dyn std::fmt::Display| {
        Problem::error(format!("broken XML: {cause}")).at(&span, "in this tag")
    };
    for (count, attribute) in tag.attributes().enumerate() {
        let attribute = attribute.map_err(|cause| broken(&cause))?;
        let value =
            attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| broken(&cause))?;
        attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
        if count > 100 {
            return Err(broken(&"more than 100 attributes"));
        }
    }
    Ok(Element {
        name: tag.local_name().into_inner().to_owned(),
        attributes,
        children: Vec::new(),
        span,
    })
}

pub fn parse(source: &Arc<Source>) -> Result<Element, Problem> {
    let mut reader = Reader::from_str(&source.text);
    let mut open: Vec<Element> = Vec::new();
    let mut root = None;
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let span = source.span(start..reader.buffer_position() as usize);
        let refuse = |message: String| Problem::error(message).at(&span, "here");
        let finished = match event.map_err(|cause| refuse(format!("broken XML: {cause}")))? {
            Event::DocType(text) if text.contains("<!ENTITY") => {
                return Err(refuse("XML entity definitions are not supported".into()));
            }
            Event::Start(_) | Event::Empty(_) if root.is_some() => {
                return Err(refuse("broken XML: a second root element".into()));
            }
            Event::Start(_) if open.len() >= MAX_DEPTH => {
                return Err(refuse(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
            }
            Event::Start(tag) => {
                open.push(element(&tag, span)?);
                None
            }
            Event::Empty(tag) => Some(element(&tag, span)?),
            Event::End(_) => open.pop(),
            Event::Eof => {
                return root.ok_or_else(|| match open.last() {
                    Some(last) => Problem::error("the file is cut short")
                        .at(&last.span, "this element is never closed"),
                    None => refuse("broken XML: there is no element".into()),
                });
            }
            _ => None,
        };
        match (finished, open.last_mut()) {
            (Some(element), Some(parent)) => parent.children.push(element),
            (Some(element), None) => root = Some(element),
            (None, _) => {}
        }
    }
}
