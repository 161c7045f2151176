//! A result as lines and tables, for a terminal or a notebook.

use html_escape::encode_text;
use itertools::Itertools;

use super::table::{Table, hanging, wrapped};
use crate::base::words::count;

/// A browser slows down on longer tables. The text has every row.
const MOST_ROWS: usize = 200;

pub enum Block {
    /// Whole lines, which stay as they are.
    Lines(String),
    /// Sentences, which wrap.
    Paragraph(String),
    /// Lines that each wrap by themselves, and keep their indent.
    List(String),
    Table(Table),
    /// What a reader can ask to see as well.
    Omitted(&'static str),
    /// An empty line.
    Gap,
}

pub struct Page(pub Vec<Block>);

impl Page {
    /// Says how to ask for what is omitted, which only a front end knows.
    pub fn offering(self, how: &str) -> Page {
        let offer = |block| match block {
            Block::Omitted(what) => Block::Paragraph(format!("{} {how}", omitted(what))),
            other => other,
        };
        Page(self.0.into_iter().map(offer).collect())
    }

    pub fn text(&self, width: usize) -> String {
        let text = |block: &Block| match block {
            Block::Lines(lines) => lines.clone(),
            Block::Paragraph(sentences) => wrapped(sentences, width),
            Block::List(lines) => hanging(lines, width),
            Block::Table(table) => table.render(width),
            Block::Omitted(what) => wrapped(&omitted(what), width),
            Block::Gap => "\n".into(),
        };
        self.0.iter().map(text).collect()
    }

    /// The classes keep notebooks from typesetting a name such as `$x$`.
    pub fn html(&self) -> String {
        let html = |block: &Block| match block {
            Block::Lines(text) | Block::Paragraph(text) | Block::List(text) => paragraph(text),
            Block::Omitted(what) => paragraph(&omitted(what)),
            Block::Table(rows) => table(rows),
            Block::Gap => String::new(),
        };
        let blocks = self.0.iter().map(html).join("");
        format!("<div class=\"tex2jax_ignore mathjax_ignore\">\n{blocks}</div>\n")
    }
}

fn omitted(what: &str) -> String {
    format!("Not shown: {what}.")
}

fn paragraph(text: &str) -> String {
    format!("<p style=\"white-space: pre-wrap\">{}</p>\n", encode_text(text.trim_end()))
}

fn table(Table { header, rows }: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cell =
            |text| format!("<{tag} style=\"text-align: left\">{}</{tag}>", encode_text(text));
        format!("<tr>{}</tr>\n", cells.iter().map(cell).join(""))
    };
    let body = rows.iter().take(MOST_ROWS).map(|cells| row("td", cells)).join("");
    let rest = match rows.len().saturating_sub(MOST_ROWS) {
        0 => String::new(),
        more => paragraph(&format!("… and {}, which the text has.", count(more, "more row"))),
    };
    format!(
        "<table style=\"margin-left: 0; table-layout: auto\">\n<thead>{}</thead>\n<tbody>\n{body}</tbody></table>\n{rest}",
        row("th", header)
    )
}
