//! Tables and paragraphs that fit a width.

use comfy_table::presets::NOTHING;
use unicode_width::UnicodeWidthStr;

const GAP: usize = 2;
const NARROWEST_COLUMN: usize = 4;

/// The same cells go to the terminal and into the HTML report.
#[derive(Clone)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Table {
        Table { header: header.into_iter().map(String::from).collect(), rows: Vec::new() }
    }

    /// Cells wrap so that no line is longer than `width`.
    pub fn render(&self, width: usize) -> String {
        let widths = self.column_widths(width);
        let wrap = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths);
            cells.map(|(cell, &width)| textwrap::fill(cell, wrapping(width))).collect::<Vec<_>>()
        };
        let mut table = comfy_table::Table::new();
        table
            .load_style(NOTHING)
            .set_header(wrap(&self.header))
            .add_rows(self.rows.iter().map(wrap));
        table.column_iter_mut().for_each(|column| _ = column.set_padding((0, GAP as u16)));
        table.trim_fmt() + "\n"
    }

    /// Only the widest columns give way, so numbers and short words stay on one line.
    fn column_widths(&self, width: usize) -> Vec<usize> {
        let widest = |column: usize| {
            let rows = self.rows.iter().chain([&self.header]);
            rows.filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0)
        };
        let natural: Vec<usize> = (0..self.header.len()).map(widest).collect();
        let room = width.saturating_sub(GAP * natural.len().saturating_sub(1));
        let fits =
            |&cap: &usize| natural.iter().map(|&width| width.min(cap)).sum::<usize>() <= room;
        let cap = (NARROWEST_COLUMN..=room).rev().find(fits).unwrap_or(NARROWEST_COLUMN);
        natural.into_iter().map(|width| width.clamp(1, cap)).collect()
    }
}

fn wrapping(width: usize) -> textwrap::Options<'static> {
    textwrap::Options::new(width)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit)
}

/// A paragraph, with its line end.
pub fn wrapped(text: &str, width: usize) -> String {
    textwrap::fill(text, wrapping(width)) + "\n"
}

pub fn or_dash(text: String) -> String {
    if text.is_empty() { "-".into() } else { text }
}
