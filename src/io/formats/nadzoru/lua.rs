//! A Lua table literal, as data.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use pest::Parser;
use pest::error::{Error, ErrorVariant, InputLocation};
use pest::iterators::Pair;

use crate::base::diagnostic::{Problem, Source, Span, ticked};
use crate::model::{Name, Named};

/// pest holds every token of a file at once.
const MAX_MEBIBYTES: usize = 64;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/nza.pest"]
struct Grammar;

#[derive(Clone)]
pub struct Value<'a> {
    pair: Pair<'a, Rule>,
    source: &'a Arc<Source>,
}

pub struct Field<'a> {
    /// For a value with no key, its position from 1.
    pub key: Named,
    pub has_key: bool,
    pub value: Value<'a>,
}

pub fn parse(source: &Arc<Source>) -> Result<Value<'_>, Problem> {
    if source.text.len() > MAX_MEBIBYTES << 20 {
        let file = source.name();
        return Err(Problem::error(format!(
            "{file} is larger than the limit of {MAX_MEBIBYTES} MiB"
        )));
    }
    let file =
        Grammar::parse(Rule::file, &source.text).map_err(|error| syntax_error(source, error))?;
    let pair = file.flatten().nth(1).expect("the grammar starts a file with its table");
    Ok(Value { pair, source })
}

fn syntax_error(source: &Arc<Source>, error: Error<Rule>) -> Problem {
    let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
    let rest = &source.text[start..];
    if rest.trim().is_empty() {
        let last = source.text.trim_end().lines().last().unwrap_or(rest);
        return Problem::error("the Nadzoru file is cut short")
            .at(&source.span_of(last), "it ends here, with a `{` still open");
    }
    let describe = |rule: &Rule| match rule {
        Rule::separator => "`,`",
        Rule::close => "`}`",
        Rule::EOI => "the end of the file",
        Rule::key | Rule::name => "`KEY = VALUE`",
        Rule::automaton | Rule::list | Rule::record | Rule::detail => "a table",
        _ => "a constant",
    };
    let expected = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => {
            positives.iter().map(describe).unique().join(" or ")
        }
        ErrorVariant::CustomError { message } => message.clone(),
    };
    Problem::error(format!("broken Nadzoru file: expected {expected}"))
        .at(&source.span_of(rest).first_line(), "here")
        .help("the file is read as a Lua table of strings, numbers and booleans, and never run")
}

impl<'a> Value<'a> {
    pub fn span(&self) -> Span {
        self.source.span_of(self.pair.as_str())
    }

    fn expected(&self, what: &str) -> Problem {
        Problem::error(format!("expected {what}")).at(&self.span(), "this is something else")
    }

    pub fn boolean(&self) -> Result<bool, Problem> {
        match self.pair.as_rule() {
            Rule::boolean => Ok(self.pair.as_str() == "true"),
            _ => Err(self.expected("`true` or `false`")),
        }
    }

    pub fn named(&self) -> Result<Named, Problem> {
        let text = self.pair.as_str();
        let text: Name = match self.pair.as_rule() {
            Rule::name => text.into(),
            // Lua takes 1.0 and 1 for the same key.
            Rule::number => text.strip_suffix(".0").unwrap_or(text).into(),
            Rule::string => unescape(&text[1..text.len() - 1])
                .ok_or_else(|| self.expected("Lua's escapes, which spell UTF-8 text"))?
                .into(),
            _ => return Err(self.expected("a string or a number")),
        };
        Ok(Named::new(text, self.span()))
    }

    /// The fields of a table. As in Lua, one that is `nil` is not there.
    pub fn fields(&self) -> Result<Vec<Field<'a>>, Problem> {
        if !matches!(self.pair.as_rule(), Rule::automaton | Rule::list | Rule::record) {
            return Err(self.expected("a table"));
        }
        let (mut fields, mut key, mut positions) = (Vec::new(), None, 1_usize..);
        let mut seen: HashMap<Name, Span> = HashMap::new();
        for pair in self.pair.clone().into_inner() {
            let value = |pair| Value { pair, source: self.source };
            match pair.as_rule() {
                Rule::separator | Rule::close => {}
                Rule::key => key = pair.into_inner().map(value).next(),
                rule => {
                    let (value, has_key) = (value(pair), key.is_some());
                    let key = match key.take() {
                        Some(key) => key.named()?,
                        None => Named::new(positions.next().unwrap_or(0).to_string(), value.span()),
                    };
                    if let Some(first) = seen.insert(key.text.clone(), key.span.clone()) {
                        return Err(Problem::error(format!(
                            "the key {} is used twice",
                            ticked(&key.text)
                        ))
                        .at(&key.span, "again here")
                        .at(&first, "first here"));
                    }
                    fields.extend((rule != Rule::nil).then_some(Field { key, has_key, value }));
                }
            }
        }
        Ok(fields)
    }
}

/// Lua's strings are bytes, and `\ddd` gives one in decimal.
fn unescape(text: &str) -> Option<String> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let digits = escape.bytes().take(3).take_while(u8::is_ascii_digit).count();
        let (byte, length) = match escape.bytes().next()? {
            b'0'..=b'9' => (escape[..digits].parse().ok()?, digits),
            b'x' => (u8::from_str_radix(escape.get(1..3)?, 16).ok()?, 3),
            b'n' => (b'\n', 1),
            b'r' => (b'\r', 1),
            b't' => (b'\t', 1),
            itself @ (b'\\' | b'"' | b'\'' | b'\n') => (itself, 1),
            _ => return None,
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    String::from_utf8(bytes).ok()
}
