//! A result as lines and tables, for a terminal or a notebook.

use html_escape::encode_text;
use itertools::Itertools;

use super::table::{Table, wrapped};
use crate::base::words::count;

/// A browser slows down on longer tables. The text has every row.
const MOST_ROWS: usize = 200;

pub enum Block {
    /// Whole lines, which stay as they are.
    Lines(String),
    /// Sentences, which wrap.
    Paragraph(String),
    Table(Table),
    /// An empty line.
    Gap,
}

pub struct Page(pub Vec<Block>);

impl Page {
    pub fn text(&self, width: usize) -> String {
        let text = |block: &Block| match block {
            Block::Lines(lines) => lines.clone(),
            Block::Paragraph(sentences) => wrapped(sentences, width),
            Block::Table(table) => table.render(width),
            Block::Gap => "\n".into(),
        };
        self.0.iter().map(text).collect()
    }

    /// The classes keep notebooks from typesetting a name such as `$x$`.
    pub fn html(&self) -> String {
        let html = |block: &Block| match block {
            Block::Lines(text) | Block::Paragraph(text) => paragraph(text),
            Block::Table(rows) => table(rows),
            Block::Gap => String::new(),
        };
        let blocks = self.0.iter().map(html).join("");
        format!("<div class=\"tex2jax_ignore mathjax_ignore\">\n{blocks}</div>\n")
    }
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
