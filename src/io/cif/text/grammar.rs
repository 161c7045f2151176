//! The parser that pest makes of the grammar, and messages for text that does not parse.

use std::sync::Arc;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pairs;

use crate::base::diagnostic::{Problem, Source, Span, ticked};
use crate::io::cif::syntax::{Anchor, MAX_DEPTH, Reference};
use crate::model::{Name, Named};

/// pest holds every token of a file at once.
const MAX_MEBIBYTES: usize = 32;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/cif.pest"]
struct Grammar;

pub type Pair<'t> = pest::iterators::Pair<'t, Rule>;

/// Makes parts of the tree from the tokens of one file.
#[derive(Clone, Copy)]
pub struct Builder<'t>(pub &'t Arc<Source>);

impl<'t> Builder<'t> {
    pub fn statements(self) -> Result<Pairs<'t, Rule>, Problem> {
        if self.0.text.len() > MAX_MEBIBYTES << 20 {
            let file = self.0.name();
            return Err(Problem::error(format!(
                "{file} is larger than the limit of {MAX_MEBIBYTES} MiB"
            )));
        }
        self.check_nesting()?;
        let mut file = Grammar::parse(Rule::file, &self.0.text).map_err(|e| self.explain(e))?;
        Ok(file.next().expect("it parsed").into_inner())
    }

    pub fn span(self, pair: &Pair) -> Span {
        self.0.span_of(pair.as_str().trim_end())
    }

    pub fn named(self, pair: &Pair) -> Named {
        Named::new(pair.as_str().trim_start_matches('$'), self.span(pair))
    }

    pub fn reference(self, pair: &Pair) -> Reference {
        let (anchor, path) = match pair.as_str().split_at(1) {
            (".", path) => (Anchor::Definition, path),
            ("^", path) => (Anchor::Top, path),
            _ => (Anchor::Nearest, pair.as_str()),
        };
        let path = if path.contains('$') { path.replace('$', "").into() } else { path.into() };
        Reference { anchor, path, span: self.span(pair) }
    }

    /// Refuses deep nesting before the recursive parser meets it.
    fn check_nesting(self) -> Result<(), Problem> {
        let text = self.0.text.as_str();
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$.".contains(byte);
        let (mut offset, mut brackets, mut choices) = (0, 0_usize, 0_usize);
        while let rest @ [_, ..] = &text.as_bytes()[offset..] {
            let unclosed = |what: &str| {
                Problem::error(format!("this {what} is never closed"))
                    .at(&self.0.span(offset..offset + 1), "it starts here")
            };
            let length = match rest {
                [b'/', b'/', ..] => text[offset..].find('\n').unwrap_or(rest.len()),
                [b'/', b'*', ..] => {
                    text[offset + 2..].find("*/").ok_or_else(|| unclosed("comment"))? + 4
                }
                [b'"', ..] => string_length(rest).ok_or_else(|| unclosed("string"))?,
                _ => rest.iter().position(|byte| !is_letter(byte)).unwrap_or(rest.len()).max(1),
            };
            match &rest[..length] {
                b"(" | b"[" | b"{" => brackets += 1,
                b")" | b"]" | b"}" => brackets = brackets.saturating_sub(1),
                b"if" | b"switch" => choices += 1,
                b"end" => choices = choices.saturating_sub(1),
                b";" if brackets == 0 => choices = 0,
                _ => {}
            }
            if brackets + choices > MAX_DEPTH {
                let message = format!(
                    "brackets and choices nest deeper than the limit of {MAX_DEPTH}, or are not closed"
                );
                let span = self.0.span(offset..offset + length);
                return Err(Problem::error(message).at(&span, "this one is too deep"));
            }
            offset += length;
        }
        Ok(())
    }

    fn explain(self, error: pest::error::Error<Rule>) -> Problem {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        let (before, rest) = self.0.text.split_at(offset);
        let expected = match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => &positives[..],
            ErrorVariant::CustomError { .. } => &[],
        };
        let Some(first) = rest.chars().next() else {
            let last = before.trim_end().lines().next_back().unwrap_or(before);
            return Problem::error("the file ends in the middle of a statement")
                .at(&self.0.span_of(last), "something is missing after this");
        };
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let culprit = &rest[..length.max(first.len_utf8())];
        let word_before = before.trim_end().rsplit(char::is_whitespace).next().unwrap_or_default();
        let problem = Problem::error(format!("unexpected {}", ticked(culprit)))
            .at(&self.0.span_of(culprit), "not expected here");
        match first {
            '#' => problem.help("comments in CIF start with `//`"),
            '&' | '|' => problem.help("conditions use the words `and`, `or` and `not`"),
            '=' if before.ends_with('=') => problem.help("a comparison is written `=`"),
            _ if let Some(plain) = plain_spelling(first) => problem.help(format!("write {plain}")),
            _ if !culprit.is_ascii() => problem.help("names in CIF have only ASCII letters"),
            _ if expected.contains(&Rule::semicolon) => problem.help("is a `;` missing before it?"),
            _ if expected == [Rule::colon] => problem.help(format!(
                "is a `:` missing, or is {} a misspelt keyword?",
                ticked(word_before)
            )),
            _ => problem,
        }
    }
}

/// What is meant by a character that came from a word processor or a paper.
fn plain_spelling(c: char) -> Option<&'static str> {
    Some(match c {
        '\u{2010}'..='\u{2015}' | '−' => "`-`",
        '“' | '”' | '„' | '‘' | '’' => "`\"`",
        '≤' => "`<=`",
        '≥' => "`>=`",
        '≠' => "`!=`",
        '×' | '·' | '∗' => "`*`",
        '÷' => "`div`",
        '∧' => "`and`",
        '∨' => "`or`",
        '¬' => "`not`",
        '⇒' | '→' => "`=>`",
        '⇔' | '↔' => "`<=>`",
        '…' => "`..`",
        '；' => "`;`",
        '：' => "`:`",
        '，' => "`,`",
        '\u{200B}'..='\u{200D}' | '\u{FEFF}' => "nothing in place of this invisible character",
        _ if c.is_whitespace() => "a plain blank",
        _ => return None,
    })
}

fn string_length(text: &[u8]) -> Option<usize> {
    let mut length = 1;
    loop {
        match text.get(length)? {
            b'"' => return Some(length + 1),
            b'\n' => return None,
            b'\\' => length += 2,
            _ => length += 1,
        }
    }
}

/// What a string stands for.
pub fn unquoted(pair: &Pair) -> Name {
    let quoted = pair.as_str();
    let (mut text, mut characters) = (String::new(), quoted[1..quoted.len() - 1].chars());
    while let Some(c) = characters.next() {
        text.extend(if c == '\\' { characters.next() } else { Some(c) });
    }
    text.into()
}

/// The parts of `pair` that `rule` made.
pub fn parts<'t>(pair: &Pair<'t>, rule: Rule) -> impl Iterator<Item = Pair<'t>> + use<'t> {
    pair.clone().into_inner().filter(move |part| part.as_rule() == rule)
}

pub fn part<'t>(pair: &Pair<'t>, rule: Rule) -> Option<Pair<'t>> {
    parts(pair, rule).next()
}

/// A part that the grammar demands.
pub fn the<'t>(pair: &Pair<'t>, rule: Rule) -> Pair<'t> {
    part(pair, rule).expect("the grammar demands it")
}
