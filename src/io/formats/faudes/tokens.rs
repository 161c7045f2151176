//! The token stream of libFAUDES: tags around bare and quoted words. It is not XML.

use std::sync::Arc;

use quick_xml::XmlVersion;
use quick_xml::events::BytesStart;

use crate::base::diagnostic::{Problem, Source, Span, ticked};
use crate::io::formats::names::is_faudes_symbol;
use crate::io::formats::tag::{
    MAX_ATTRIBUTES, MAX_DEPTH, Tag, entity_definitions, too_deep, too_many_attributes,
};
use crate::model::Named;

pub enum Node {
    Word(Word),
    Section(Section),
}

pub struct Word {
    pub name: Named,
    pub quoted: bool,
}

pub struct Section {
    name: String,
    attributes: Vec<(String, String)>,
    /// The start tag.
    pub span: Span,
    pub nodes: Vec<Node>,
}

impl Node {
    pub fn span(&self) -> &Span {
        match self {
            Node::Word(word) => &word.name.span,
            Node::Section(section) => &section.span,
        }
    }
}

impl Word {
    fn bare(&self) -> Option<&str> {
        Some(&*self.name.text).filter(|_| !self.quoted)
    }

    /// The letters of `+C+`.
    pub fn option(&self) -> Option<&str> {
        self.bare()?.strip_prefix('+')?.strip_suffix('+')
    }

    pub fn mask(&self) -> Option<u64> {
        u64::from_str_radix(self.bare()?.strip_prefix("0x")?, 16).ok()
    }

    /// Like `is_flags`, among states. There `0x2` is an index, unless it follows what takes flags.
    pub fn is_flags_if(&self, follows_item: bool) -> bool {
        self.option().is_some() || follows_item && self.mask().is_some()
    }

    pub fn is_flags(&self) -> bool {
        self.option().is_some() || self.mask().is_some()
    }
}

pub fn check_symbol(name: &str, span: &Span) -> Result<(), Problem> {
    if is_faudes_symbol(name) {
        return Ok(());
    }
    Err(Problem::error(format!("libFAUDES does not allow the name {}", ticked(name)))
        .at(span, "here")
        .help("a name is printable ASCII, with no blank, `\"` or `#`"))
}

impl Tag for Section {
    fn name(&self) -> &str {
        &self.name
    }

    fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    fn span(&self) -> Span {
        self.span.clone()
    }
}

impl Section {
    /// `content` is what stands between the angle brackets.
    fn open(content: &str, span: Span) -> Result<Section, Problem> {
        let name_length = content.find(char::is_whitespace).unwrap_or(content.len());
        let tag = BytesStart::from_content(content, name_length);
        let broken = |cause: &dyn std::fmt::Display| {
            Problem::error(format!("broken tag: {cause}")).at(&span, "here")
        };
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            if attributes.len() == MAX_ATTRIBUTES {
                return Err(too_many_attributes(&span));
            }
            let attribute = attribute.map_err(|cause| broken(&cause))?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|cause| broken(&cause))?;
            attributes.push((attribute.key.into_inner().to_owned(), value.into_owned()));
        }
        Ok(Section { name: content[..name_length].to_owned(), attributes, span, nodes: Vec::new() })
    }

    pub fn words(&self) -> impl Iterator<Item = &Word> {
        self.nodes
            .iter()
            .filter_map(|node| if let Node::Word(word) = node { Some(word) } else { None })
    }

    /// The state that an attribute gives, by index or by name.
    pub fn state_in(&self, attribute: &str) -> Result<Word, Problem> {
        Ok(Word { name: self.required(attribute)?, quoted: false })
    }

    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.nodes
            .iter()
            .filter_map(|node| if let Node::Section(section) = node { Some(section) } else { None })
    }

    pub fn child(&self, name: &str) -> Option<&Section> {
        self.sections().find(|section| section.name == name)
    }
}

/// The top-level nodes of the file.
pub fn parse(source: &Arc<Source>) -> Result<Vec<Node>, Problem> {
    let (mut top, mut open) = (Vec::new(), Vec::<Section>::new());
    let mut rest = source.text.trim_start();
    while !rest.is_empty() {
        let token = next_token(rest).ok_or_else(|| {
            Problem::error("the file is cut short, or a quote or tag is never closed")
                .at(&source.span_of(rest).first_line(), "it starts here")
        })?;
        rest = rest[token.len()..].trim_start();
        let span = source.span_of(token);
        let node = if token.starts_with("<!DOCTYPE") && token.contains('[') {
            return Err(entity_definitions(&span));
        } else if token.starts_with('%') || token.starts_with("<?") || token.starts_with("<!") {
            continue;
        } else if let Some(closing) = token.strip_prefix("</") {
            match open.pop() {
                Some(section) if section.name == closing.trim_end_matches('>').trim() => {
                    Node::Section(section)
                }
                Some(section) => {
                    return Err(Problem::error("the tags do not match")
                        .at(&span, "this closes")
                        .at(&section.span, "while this is open"));
                }
                None => return Err(Problem::error("this tag closes nothing").at(&span, "here")),
            }
        } else if let Some(inside) = token.strip_prefix('<').and_then(|tag| tag.strip_suffix('>')) {
            let content = inside.strip_suffix('/').unwrap_or(inside);
            let section = Section::open(content, span)?;
            if open.len() >= MAX_DEPTH {
                return Err(too_deep(&section.span));
            } else if content.len() == inside.len() {
                open.push(section);
                continue;
            }
            Node::Section(section)
        } else {
            let quoted = token.starts_with(['"', '\'']);
            let text = if quoted { &token[1..token.len() - 1] } else { token };
            // Older files have a bare `&` in names.
            let text = quick_xml::escape::unescape(text).unwrap_or(text.into());
            Node::Word(Word { name: Named::new(text, span), quoted })
        };
        open.last_mut().map_or(&mut top, |parent| &mut parent.nodes).push(node);
    }
    match open.last() {
        Some(last) => {
            Err(Problem::error("the file is cut short").at(&last.span, "this tag is never closed"))
        }
        None => Ok(top),
    }
}

fn next_token(text: &str) -> Option<&str> {
    let length = match text.as_bytes()[0] {
        b'%' => text.find('\n').unwrap_or(text.len()),
        quote @ (b'"' | b'\'') => text[1..].find(char::from(quote))? + 2,
        b'<' if text.starts_with("<!--") => text.find("-->")? + 3,
        b'<' => {
            let mut quote = None;
            let is_end = |byte: u8| {
                match (quote, byte) {
                    (None, b'"' | b'\'') => quote = Some(byte),
                    (Some(open), _) if open == byte => quote = None,
                    _ => {}
                }
                quote.is_none() && byte == b'>'
            };
            text.bytes().position(is_end)? + 1
        }
        _ => text.find(|c: char| c.is_whitespace() || c == '<').unwrap_or(text.len()),
    };
    Some(&text[..length])
}
