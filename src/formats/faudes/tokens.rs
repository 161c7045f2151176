//! The token stream of libFAUDES: tags around bare and quoted words. It is not XML.

use std::sync::Arc;

use quick_xml::events::BytesStart;

use crate::diagnostic::{Problem, Source};
use crate::formats::xml::{self, Element, MAX_DEPTH};
use crate::model::draft::Named;

pub enum Node {
    Word(Word),
    Section(Section),
}

pub struct Word {
    pub name: Named,
    pub quoted: bool,
}

pub struct Section {
    pub tag: Element,
    pub nodes: Vec<Node>,
}

impl Section {
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.nodes
            .iter()
            .filter_map(|node| if let Node::Section(section) = node { Some(section) } else { None })
    }

    pub fn child(&self, name: &str) -> Option<&Section> {
        self.sections().find(|section| section.tag.name == name)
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
            return Err(
                Problem::error("XML entity definitions are not supported").at(&span, "here")
            );
        } else if token.starts_with('%') || token.starts_with("<?") || token.starts_with("<!") {
            continue;
        } else if let Some(closing) = token.strip_prefix("</") {
            match open.pop() {
                Some(section) if section.tag.name == closing.trim_end_matches('>').trim() => {
                    Node::Section(section)
                }
                Some(section) => {
                    return Err(Problem::error("the tags do not match")
                        .at(&span, "this closes")
                        .at(&section.tag.span, "while this is open"));
                }
                None => return Err(Problem::error("this tag closes nothing").at(&span, "here")),
            }
        } else if let Some(inside) = token.strip_prefix('<').and_then(|tag| tag.strip_suffix('>')) {
            let content = inside.strip_suffix('/').unwrap_or(inside);
            let name_length = content.find(char::is_whitespace).unwrap_or(content.len());
            let tag = xml::element(&BytesStart::from_content(content, name_length), span)?;
            if open.len() >= MAX_DEPTH {
                return Err(Problem::error(format!(
                    "tags nest deeper than the limit of {MAX_DEPTH}"
                ))
                .at(&tag.span, "here"));
            } else if content.len() == inside.len() {
                open.push(Section { tag, nodes: Vec::new() });
                continue;
            }
            Node::Section(Section { tag, nodes: Vec::new() })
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
            Err(Problem::error("the file is cut short")
                .at(&last.tag.span, "this tag is never closed"))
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
