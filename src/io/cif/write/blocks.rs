//! Nests lines into groups and automata, by their dotted names.

use std::collections::HashMap;
use std::fmt::Write;

use crate::io::cif::spelling::escaped;

#[derive(Default)]
pub struct Block {
    /// `None` for a group.
    pub automaton: Option<&'static str>,
    pub declarations: Vec<String>,
    inner: Vec<String>,
    /// After the blocks in it: locations, or rules.
    pub ending: Vec<String>,
}

#[derive(Default)]
pub struct Blocks(HashMap<String, Block>);

/// The block around `path`, and its last word.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('.').unwrap_or(("", path))
}

impl Blocks {
    /// The top has the empty path.
    pub fn at(&mut self, path: &str) -> &mut Block {
        if !self.0.contains_key(path) && !path.is_empty() {
            self.at(split(path).0).inner.push(path.to_owned());
        }
        self.0.entry(path.to_owned()).or_default()
    }

    /// Adds `HEAD NAME TAIL;` to the block around `path`.
    pub fn declare(&mut self, head: &str, path: &str, tail: &str) {
        let (around, word) = split(path);
        self.at(around).declarations.push(format!("{head} {}{tail};", escaped(word)));
    }

    pub fn into_text(mut self) -> String {
        let mut text = String::new();
        self.print("", "", &mut text);
        text.trim_matches('\n').to_owned() + "\n"
    }

    fn print(&mut self, path: &str, indent: &str, text: &mut String) {
        let Block { declarations, inner, ending, .. } = self.0.remove(path).unwrap_or_default();
        let add = |lines: &[String], text: &mut String| {
            lines.iter().for_each(|line| _ = writeln!(text, "{indent}{line}"))
        };
        let gap = if path.is_empty() { "\n" } else { "" };
        add(&declarations, text);
        for path in inner {
            let keyword = self.0[&path].automaton.unwrap_or("group");
            _ = writeln!(text, "{gap}{indent}{keyword} {}:", escaped(split(&path).1));
            self.print(&path, &format!("{indent}  "), text);
            _ = writeln!(text, "{indent}end");
        }
        text.push_str(gap);
        add(&ending, text);
    }
}

/// The lines of one location.
pub fn location(name: Option<&str>, lines: Vec<String>) -> impl Iterator<Item = String> + use<> {
    let name = name.map(|name| format!(" {}", escaped(name))).unwrap_or_default();
    let head = format!("location{name}{}", if lines.is_empty() { ';' } else { ':' });
    [head].into_iter().chain(lines.into_iter().map(|line| format!("  {line}")))
}

/// `alphabet` or `monitor`, with its events.
pub fn event_list(keyword: &str, events: &[String]) -> String {
    format!("{}{}{};", keyword, if events.is_empty() { "" } else { " " }, events.join(", "))
}
