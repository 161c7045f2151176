//! Messages for text that does not parse.

use std::sync::Arc;

use pest::Parser;
use pest::error::InputLocation;

use super::MAX_DEPTH;
use super::grammar::{Grammar, Rule};
use crate::base::diagnostic::{Problem, Source, Span};

const TRANSITION: &str = "STATE -> STATE on EVENT, …";

const FORMS: [(&str, &str); 41] = [
    ("states", "states STATE, …"),
    ("var", "var NAME in FIRST..LAST initial VALUE marked VALUE"),
    ("input", "input NAME in bool"),
    ("enum", "enum NAME = VALUE, …"),
    ("define", "define NAME = EXPRESSION"),
    ("on", "on EVENT, … when CONDITION do NAME := VALUE, …"),
    ("follow", "follow EVENT, …"),
    ("outcomes", "outcomes EVENT, …"),
    ("assume", "assume CONDITION` or `assume EVENT, … needs CONDITION"),
    ("import", "import \"FILE\""),
    ("plant", "plant NAME { … }"),
    ("spec", "spec NAME { … }"),
    ("controller", "controller NAME for AGENT { … }"),
    ("monitor", "monitor NAME { … }"),
    ("supervisor", "supervisor NAME { … }"),
    ("controllable", "controllable EVENT, …"),
    ("uncontrollable", "uncontrollable EVENT, …"),
    ("unobservable", "unobservable EVENT, …"),
    ("alphabet", "alphabet EVENT, …"),
    ("initial", "initial STATE"),
    ("marked", "marked STATE, …` or `marked *"),
    ("forbidden", "forbidden STATE, …"),
    ("param", "param NAME = NUMBER"),
    ("let", "let NAME = VALUE"),
    ("for", "for NAME in FIRST..LAST { … }"),
    ("if", "if CONDITION { … } else { … }"),
    ("else", "if CONDITION { … } else { … }"),
    ("template", "template NAME(PARAMETER, …) { … }"),
    ("include", "include \"FILE\""),
    ("agent", "agent NAME = PLANT, …"),
    ("forbid", "forbid PLANT.STATE and PLANT.STATE"),
    ("require", "require CONDITION` or `require EVENT, … needs CONDITION"),
    ("cost", "cost EVENT, … = NUMBER"),
    ("never", "never AGENT hears EVENT, …"),
    ("late", "late AGENT hears EVENT, …` or `late AGENT hears *"),
    ("pin", "pin AGENT, … to NODE"),
    ("node", "node size FEWEST..MOST` or `node size FEWEST..MOST for NODE"),
    ("urgent", "urgent EVENT, …"),
    ("cover", "cover NAME for AGENT { cell STATE, … }"),
    ("cell", "cell STATE, …"),
    (
        "expect",
        "expect states = N`, `expect AGENT ignores EVENT` or `expect CLAIM for AGENT over every cover is refuted",
    ),
];

/// Operators that other languages have, each with how it is written here. Of two that overlap, the
/// longer comes first.
const FOREIGN_OPERATORS: [(&[&str], &str); 5] = [
    (&["<=>", "<->", "⇔", "↔", "iff"], "for \"A exactly when B\", write `(A) == (B)`"),
    (&["==>", "=>", "->", "⇒", "→", "implies"], "for \"A implies B\", write `not A or B`"),
    (&["xor"], "for \"either A or B\", write `(A) != (B)`"),
    (
        &["<>", "/=", "~=", "=<", "≠", "≤", "≥"],
        "the comparisons are `==`, `!=`, `<`, `<=`, `>` and `>=`",
    ),
    (&["&&", "||", "∧", "∨", "¬"], "conditions use the words `and`, `or` and `not`"),
];

/// The statements that end in a condition, with no `when` before it.
const CONDITIONAL: [&str; 5] = ["require", "forbid", "assume", "define", "if"];

/// Refuses unmatched braces and deep nesting before the recursive parser meets them.
pub fn check_brackets(source: &Arc<Source>) -> Result<(), Problem> {
    let at = |offset: usize| source.span(offset..offset + 1);
    let mut braces: Vec<usize> = Vec::new();
    let mut brackets = 0_usize;
    let mut rest = source.text.as_str();
    while let Some(skip) = rest.find(['{', '}', '(', ')', '[', ']', '#', '"', '“']) {
        rest = &rest[skip..];
        let offset = source.text.len() - rest.len();
        let mut length = 1;
        match rest.as_bytes()[0] {
            b'#' => length = rest.find('\n').unwrap_or(rest.len()),
            b'{' => braces.push(offset),
            b'}' if braces.pop().is_none() => {
                return Err(Problem::error("this `}` closes nothing")
                    .at(&at(offset), "no `{` is open here"));
            }
            b'}' => {}
            b'(' | b'[' => brackets += 1,
            b')' | b']' => brackets = brackets.saturating_sub(1),
            _ => {
                length = quoted_length(rest).ok_or_else(|| {
                    Problem::error("this quoted name is never closed").at(
                        &source.span_of(rest).first_line(),
                        "it needs a closing quote on the same line",
                    )
                })?;
            }
        }
        if braces.len() + brackets > MAX_DEPTH {
            let message =
                format!("brackets nest deeper than the limit of {MAX_DEPTH}, or are not closed");
            return Err(Problem::error(message).at(&at(offset), "this one is too deep"));
        }
        rest = &rest[length..];
    }
    match braces.pop() {
        Some(open) => Err(Problem::error("this `{` is never closed")
            .at(&at(open), "opened here")
            .help("add a `}`")),
        None => Ok(()),
    }
}

fn quoted_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().take_while(|&(_, c)| c != '\n');
    let closing = if characters.next()?.1 == '"' { '"' } else { '”' };
    loop {
        match characters.next()? {
            (offset, c) if c == closing => return Some(offset + c.len_utf8()),
            (_, '\\') if closing == '"' => drop(characters.next()?),
            _ => {}
        }
    }
}

/// The operator of another language at which parsing stopped, as a slice of `text`, and what to write.
fn foreign_operator(text: &str, stop: usize) -> Option<(&str, &'static str)> {
    let stop = text.len() - text[stop..].trim_start().len();
    // The parser may have taken the operator's first signs for one of ours.
    let find = |operator: &&str| {
        let starts = stop.saturating_sub(operator.len() - 1)..=stop;
        let mut found = starts.filter_map(|start| {
            let (word, rest) = text.get(start..)?.split_at_checked(operator.len())?;
            let is_part = word.ends_with(char::is_alphabetic)
                && rest.starts_with(unicode_ident::is_xid_continue);
            (word == *operator && !is_part).then_some(word)
        });
        found.next()
    };
    FOREIGN_OPERATORS
        .iter()
        .find_map(|(operators, help)| Some((operators.iter().find_map(find)?, *help)))
}

pub fn explain_junk(span: &Span) -> Problem {
    let text = span.text();
    let offset = match Grammar::parse(Rule::single, text).map_err(|error| error.location) {
        Err(InputLocation::Pos(offset) | InputLocation::Span((offset, _))) => offset,
        Ok(_) => 0,
    };
    let word_at = |offset: usize| {
        let rest = text[offset..].trim_start();
        let length = rest.find(|c: char| !unicode_ident::is_xid_continue(c)).unwrap_or(rest.len());
        &rest[..length.max(rest.chars().next().map_or(0, char::len_utf8))]
    };
    let (first, culprit) = (word_at(0), word_at(offset));
    if text.starts_with("//") || text.starts_with("/*") {
        return Problem::error("this is not a comment").at(span, "comments start with `#`");
    }
    let is_transition = ["->", "→"].iter().any(|arrow| span.first_line().text().contains(arrow));
    let form = FORMS.iter().find(|(keyword, _)| *keyword == first).map(|(_, form)| *form);
    let Some(form) = form.or(is_transition.then_some(TRANSITION)) else {
        return Problem::error(format!("`{first}` does not start a statement"))
            .at(&span.source.span_of(first), "not a keyword, and no `->` follows")
            .help(format!("a transition is written `{TRANSITION}`"))
            .suggest(first, FORMS.iter().map(|(keyword, _)| *keyword));
    };
    let is_in_condition = text[..offset].contains(" when ")
        || CONDITIONAL.contains(&first) && (first != "define" || text[..offset].contains('='));
    if let Some((operator, help)) = foreign_operator(text, offset).filter(|_| is_in_condition) {
        return Problem::error(format!("there is no operator `{operator}`"))
            .at(&span.source.span_of(operator), "not in this language")
            .help(help);
    }
    let problem = match culprit {
        "" => Problem::error("this statement ends too early")
            .at(span, "something is missing after this"),
        _ => Problem::error(format!("unexpected `{culprit}`"))
            .at(&span.source.span_of(culprit), "not expected here"),
    };
    problem.help(match culprit {
        "=" if text.contains(" do ") => "an update is written `NAME := VALUE`, and a comparison `==`".into(),
        "=" if is_in_condition => "a comparison is written `==`".into(),
        "&" | "|" | "!" => "conditions use the words `and`, `or` and `not`".into(),
        "+" | "-" | "*" if is_transition => "arithmetic needs brackets here, as in `(n + 1)`; a name with such a sign needs \"quotes\"".into(),
        _ => format!("the form is `{form}`; put a name in \"quotes\" unless it is a word or a whole number"),
    })
}
