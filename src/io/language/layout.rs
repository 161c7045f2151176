//! The one layout of a `.slm` file. The author chooses where lines end, and this does the rest.

use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;
use pest::Parser;

use super::grammar::{Grammar, Rule};
use super::parse::parse;
use crate::base::diagnostic::{Diagnostics, Error, Result, Source};

const INDENT: &str = "    ";

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    /// Whether no blank comes before it, and whether none comes after it.
    is_tight: [bool; 2],
}

impl Token<'_> {
    const LINE_END: Token<'static> = Token { text: "\n", is_tight: [true; 2] };

    fn is_comment(&self) -> bool {
        self.text.starts_with('#')
    }
}

/// What the grammar gives no pair of its own: marks, comments and line ends.
fn push_marks<'a>(
    tokens: &mut Vec<Token<'a>>,
    text: &'a str,
    gap: std::ops::Range<usize>,
    tight: &HashSet<usize>,
) {
    let mut at = gap.start;
    while let Some(first) = text[at..gap.end].chars().next() {
        let rest = &text[at..gap.end];
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '.' if rest.starts_with("..") => 2,
            _ => first.len_utf8(),
        };
        let is_tight = [",;)].".contains(first) || tight.contains(&at), "([.".contains(first)];
        if first == '\n' {
            tokens.push(Token::LINE_END);
        } else if first.is_ascii_punctuation() {
            tokens.push(Token { text: rest[..length].trim_end(), is_tight });
        }
        at += length;
    }
}

/// `None` if it does not parse.
fn tokens(text: &str) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut tight, mut signs, mut end) =
        (Vec::new(), HashSet::new(), HashSet::new(), 0);
    for pair in Grammar::parse(Rule::file, text).ok()?.flatten() {
        let (span, mut parts) = (pair.as_span(), pair.clone().into_inner());
        let word = match pair.as_rule() {
            Rule::junk => return None,
            Rule::arrow => "->",
            Rule::minus => "-",
            Rule::index | Rule::arguments => {
                tight.insert(span.start());
                continue;
            }
            Rule::template => {
                let name = parts.nth(1)?.as_span().end();
                tight.insert(name + text[name..].find('(')?);
                continue;
            }
            Rule::signed => {
                signs.extend(
                    parts.filter(|it| it.as_rule() == Rule::minus).map(|it| it.as_span().start()),
                );
                continue;
            }
            Rule::block | Rule::list | Rule::effect | Rule::EOI => continue,
            _ if parts.next().is_some() => continue,
            _ => span.as_str(),
        };
        push_marks(&mut tokens, text, end..span.start(), &tight);
        tokens.push(Token { text: word, is_tight: [false, signs.contains(&span.start())] });
        end = span.end();
    }
    push_marks(&mut tokens, text, end..text.len(), &tight);
    Some(tokens)
}

/// The positions of the braces of each block that has more than one line.
fn tall_braces(tokens: &[Token]) -> HashSet<usize> {
    let (mut open, mut tall, mut last_line_end) = (Vec::new(), HashSet::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "{" => open.push(at),
            "}" => tall.extend(
                open.pop().filter(|&it| it < last_line_end).into_iter().flat_map(|it| [it, at]),
            ),
            "\n" => last_line_end = at,
            _ => {}
        }
    }
    tall
}

/// A tall block's `{` ends a line and its `}` starts one. A `;` stands only between two statements.
fn with_line_ends<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let (tall, mut out) = (tall_braces(tokens), Vec::<Token>::new());
    for (at, &token) in tokens.iter().enumerate() {
        let next = tokens[at + 1..].iter().find(|it| it.text != ";");
        let ends_line = next.is_none_or(|it| it.text == "\n" || it.is_comment());
        let last = out.iter().rposition(|it| it.text != "\n");
        let (before, line_ends) = (last.map(|it| out[it]), out.len() - last.map_or(0, |it| it + 1));
        let starts_block = before.is_none_or(|it| it.text == "{");
        match token.text {
            ";" if ends_line
                || starts_block
                || line_ends > 0
                || out[out.len() - 1].text == ";"
                || next.is_some_and(|it| it.text == "}") =>
            {
                continue;
            }
            "\n" if before.is_none() || line_ends >= if starts_block { 1 } else { 2 } => continue,
            "{" if before.is_some_and(|it| !it.is_comment()) => out.truncate(out.len() - line_ends),
            "else"
                if token.is_tight == [false; 2]
                    && before.is_some_and(|it| it.text == "}")
                    && starts_branch(&tokens[at + 1..]) =>
            {
                out.truncate(out.len() - line_ends)
            }
            "}" if tall.contains(&at) => {
                out.truncate(out.len() - line_ends);
                out.push(Token::LINE_END);
            }
            _ => {}
        }
        out.push(token);
        out.extend(
            (token.text == "{" && tall.contains(&at) && !ends_line).then_some(Token::LINE_END),
        );
    }
    out
}

/// After `else`, which may also be the name of a state.
fn starts_branch(rest: &[Token]) -> bool {
    rest.iter().find(|it| it.text != "\n").is_some_and(|it| ["{", "if"].contains(&it.text))
}

fn print(tokens: &[Token]) -> String {
    let (mut text, mut depth) = (String::new(), 0_usize);
    for line in tokens.split(|it| it.text == "\n") {
        let closes = |it: &Token| ["}", "]"].contains(&it.text);
        if let Some(first) = line.first() {
            text += &(INDENT.repeat(depth - usize::from(closes(first))) + first.text);
        }
        for (before, token) in line.iter().tuple_windows() {
            text += match before.is_tight[1]
                || token.is_tight[0]
                || [before.text, token.text] == ["{", "}"]
            {
                _ if token.is_comment() => "  ",
                true => "",
                false => " ",
            };
            text += token.text;
        }
        depth += line.iter().filter(|it| ["{", "["].contains(&it.text)).count();
        depth -= line.iter().filter(|it| closes(it)).count();
        text.push('\n');
    }
    if text.trim_end().is_empty() { String::new() } else { text.trim_end().to_owned() + "\n" }
}

/// The tree and the comments, with nothing that a layout may change.
fn meaning(text: &str) -> Option<impl PartialEq> {
    let pairs = Grammar::parse(Rule::file, text).ok()?.flatten();
    let words = tokens(text)?.into_iter().map(|it| it.text).filter(|it| !["\n", ";"].contains(it));
    Some((pairs.map(|it| (it.as_rule(), it.into_inner().len())).collect_vec(), words.collect_vec()))
}

/// It fails on a syntax error.
pub fn lay_out(source: &Arc<Source>) -> Result<String> {
    let mut problems = Diagnostics::default();
    parse(source, &mut problems);
    problems.stop_on_error()?;
    let text = tokens(&source.text).map(|it| print(&with_line_ends(&it)));
    text.filter(|it| meaning(it) == meaning(&source.text)).ok_or_else(|| {
        Error::Internal(format!("a new layout would change the meaning of {}", source.name()))
    })
}
