//! XML through roxmltree, with places for messages. No entity is defined, fetched or expanded.

use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::events::Event;
use roxmltree::{Node, ParsingOptions};

use super::tag::{
    MAX_ATTRIBUTES, MAX_DEPTH, Tag, entity_definitions, too_deep, too_many_attributes,
};
use crate::base::diagnostic::{Problem, Source, Span};

const MAX_NAMESPACES: usize = 100;

pub struct Document<'a> {
    tree: roxmltree::Document<'a>,
    source: &'a Arc<Source>,
    /// The text that was parsed. Editors leave blank lines before the declaration, which XML forbids.
    text: &'a str,
}

/// Names are local: prefixes vary between files.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    document: &'a Document<'a>,
}

impl<'a> Document<'a> {
    pub fn parse(source: &'a Arc<Source>) -> Result<Self, Problem> {
        check_limits(source)?;
        let text = source.text.trim_start();
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        match roxmltree::Document::parse_with_options(text, options) {
            Ok(tree) => Ok(Document { tree, source, text }),
            Err(cause) => {
                let place = cause.pos();
                let line = text.split('\n').nth(place.row as usize - 1).unwrap_or(text);
                let column = line.char_indices().nth(place.col as usize - 1);
                let rest = column.map_or(line, |(offset, _)| &line[offset..]);
                let cause = cause.to_string().replace(&format!(" at {place}"), "");
                Err(Problem::error(format!("broken XML: {cause}"))
                    .at(&source.span_of(rest), "here"))
            }
        }
    }

    pub fn root(&self) -> Element<'_> {
        Element { node: self.tree.root_element(), document: self }
    }
}

impl<'a> Element<'a> {
    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        self.node.children().filter(Node::is_element).map(move |node| Element { node, ..self })
    }

    pub fn children_named(self, name: &str) -> impl Iterator<Item = Element<'a>> {
        self.children().filter(move |child| child.name() == name)
    }

    pub fn child(self, name: &str) -> Option<Element<'a>> {
        self.children_named(name).next()
    }

    /// Its length in the file, with all that it holds.
    pub fn bytes(self) -> usize {
        self.node.range().len()
    }

    pub fn attribute_names(self) -> impl Iterator<Item = &'a str> {
        self.node.attributes().map(|attribute| attribute.name())
    }

    /// The text directly inside, without the blanks around it.
    pub fn text(self) -> String {
        let pieces = self.node.children().filter(Node::is_text).filter_map(|piece| piece.text());
        pieces.collect::<String>().trim().to_owned()
    }
}

impl Tag for Element<'_> {
    fn name(&self) -> &str {
        self.node.tag_name().name()
    }

    fn attribute(&self, name: &str) -> Option<&str> {
        self.node.attributes().find(|found| found.name() == name).map(|found| found.value())
    }

    fn span(&self) -> Span {
        let (Document { source, text, .. }, start) = (self.document, self.node.range().start);
        // A value may hold `>`, so the search starts after the last one.
        let last = self.node.attributes().next_back().map_or(start, |last| last.range().end);
        let end = text[last..].find('>').map_or(last, |offset| last + offset + 1);
        source.span_of(&text[start..end])
    }
}

/// The name of the first element, even if the rest is not XML.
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

/// Runs before any tree is built: roxmltree would expand entities, takes quadratic time over
/// attributes and namespaces, and gives no place for a file that is cut short.
fn check_limits(source: &Arc<Source>) -> Result<(), Problem> {
    let mut reader = Reader::from_str(&source.text);
    // Each open element, with the number of namespaces in its scope.
    let mut open: Vec<(Span, usize)> = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let span = source.span(start..reader.buffer_position() as usize);
        let broken = |cause| Problem::error(format!("broken XML: {cause}")).at(&span, "here");
        match event.map_err(broken)? {
            Event::DocType(text) if text.contains("<!ENTITY") => {
                return Err(entity_definitions(&span));
            }
            Event::Start(tag) | Event::Empty(tag)
                if tag.attributes().with_checks(false).nth(MAX_ATTRIBUTES).is_some() =>
            {
                return Err(too_many_attributes(&span));
            }
            Event::Start(_) if open.len() >= MAX_DEPTH => return Err(too_deep(&span)),
            Event::Start(tag) => {
                let mut attributes = tag.attributes();
                let names = attributes.with_checks(false).flatten().map(|attribute| attribute.key);
                let namespaces = open.last().map_or(0, |&(_, inherited)| inherited)
                    + names.filter(|name| name.as_namespace_binding().is_some()).count();
                if namespaces > MAX_NAMESPACES {
                    let message =
                        format!("more than the limit of {MAX_NAMESPACES} namespaces are in scope");
                    return Err(Problem::error(message).at(&span, "here"));
                }
                open.push((span, namespaces));
            }
            Event::End(_) => drop(open.pop()),
            Event::Eof => break,
            _ => {}
        }
    }
    match open.last() {
        Some((last, _)) => {
            Err(Problem::error("the file is cut short").at(last, "this element is never closed"))
        }
        None => Ok(()),
    }
}
