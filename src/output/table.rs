//! Tables and paragraphs that fit a width. A name is never cut, even if it is too long to fit.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

const GAP: &str = "  ";
/// Sentences are hard to read in a narrower column, and shorter cells read best on one line.
const NARROWEST_WRAPPED: usize = 24;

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

    /// Keeps the first column, and those of which `is_wanted` says so, given the heading and the cells.
    pub fn retain_columns(&mut self, is_wanted: impl Fn(&str, &[&str]) -> bool) {
        for column in (1..self.header.len()).rev() {
            let cells = self.rows.iter().map(|row| &*row[column]).collect_vec();
            if !is_wanted(&self.header[column], &cells) {
                let rows = self.rows.iter_mut().chain([&mut self.header]);
                rows.for_each(|row| _ = row.remove(column));
            }
        }
    }

    /// For tables of counts.
    pub fn without_zero_columns(mut self) -> Table {
        self.retain_columns(|_, cells| cells.iter().any(|cell| !["0", "-"].contains(cell)));
        self
    }

    /// Cells wrap between words. The columns that find no room go under their row, one a paragraph.
    pub fn render(&self, width: usize) -> String {
        let widths = self.column_widths(width);
        let mut text = side_by_side(&self.header, &widths);
        for row in &self.rows {
            text += &side_by_side(row, &widths);
            for (heading, cell) in self.header.iter().zip(row).skip(widths.len()) {
                if !["", "-"].contains(&cell.as_str()) {
                    text += &hanging(&format!("{GAP}{GAP}{heading}: {cell}"), width);
                }
            }
        }
        text
    }

    /// Of as many columns as fit. Only the widest give way, so numbers stay on one line.
    fn column_widths(&self, width: usize) -> Vec<usize> {
        let range = |column: usize| {
            let cells = self.rows.iter().chain([&self.header]).filter_map(|row| row.get(column));
            let most = cells.clone().map(|cell| cell.width()).max().unwrap_or(0);
            let word = cells.flat_map(|cell| words(cell)).map(str::width).max().unwrap_or(0);
            (word.max(most.min(NARROWEST_WRAPPED)), most)
        };
        let mut ranges = (0..self.header.len()).map(range).collect_vec();
        let capped = |ranges: &[(usize, usize)], cap: usize| {
            ranges.iter().map(|&(least, most)| cap.min(most).max(least)).collect_vec()
        };
        let fits = |widths: &[usize]| {
            widths.iter().sum::<usize>() + GAP.len() * widths.len().saturating_sub(1) <= width
        };
        while ranges.len() > 1 && !fits(&capped(&ranges, 0)) {
            ranges.pop();
        }
        let widest = ranges.iter().map(|&(_, most)| most).max().unwrap_or(0).min(width);
        let mut choices = (0..=widest).rev().map(|cap| capped(&ranges, cap));
        choices.find(|widths| fits(widths)).unwrap_or_else(|| capped(&ranges, 0))
    }
}

fn side_by_side(cells: &[String], widths: &[usize]) -> String {
    let cells = cells.iter().zip(widths).map(|(cell, &width)| (lines(cell, width, 0), width));
    let cells = cells.collect_vec();
    let line = |index: usize| {
        let padded = |(lines, width): &(Vec<String>, usize)| {
            let part = lines.get(index).map_or("", String::as_str);
            format!("{part}{}", " ".repeat(width.saturating_sub(part.width())))
        };
        cells.iter().map(padded).join(GAP).trim_end().to_owned() + "\n"
    };
    (0..cells.iter().map(|(lines, _)| lines.len()).max().unwrap_or(0)).map(line).collect()
}

/// The length of the quoted name that `text` starts with.
fn quoted_length(text: &str) -> Option<usize> {
    let mut characters = text.strip_prefix('"')?.char_indices();
    loop {
        match characters.next()? {
            (offset, '"') => return Some(offset + 2),
            (_, '\\') => drop(characters.next()),
            _ => {}
        }
    }
}

/// The pieces between blanks. A quoted name is one piece, whatever is in it.
fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(' ');
        let mut end = 0;
        while let Some(next) = rest[end..].chars().next().filter(|&next| next != ' ') {
            let may_open = !rest[..end].ends_with(char::is_alphanumeric);
            let quoted = may_open.then(|| quoted_length(&rest[end..])).flatten();
            end += quoted.unwrap_or(next.len_utf8());
        }
        let word;
        (word, rest) = rest.split_at(end);
        (!word.is_empty()).then_some(word)
    })
}

/// All but the first leave room for an indent of `hang`.
fn lines(text: &str, width: usize, hang: usize) -> Vec<String> {
    let (mut lines, mut room) = (Vec::<String>::new(), 0);
    for word in words(text) {
        match lines.last_mut() {
            Some(line) if word.width() < room => {
                line.extend([" ", word]);
                room -= word.width() + 1;
            }
            last => {
                room = width.saturating_sub(word.width() + last.map_or(0, |_| hang));
                lines.push(word.into());
            }
        }
    }
    lines
}

/// Lines that start with the indent `first`, and then `later`. Quotes mean nothing here.
pub fn wrap_at_blanks(text: &str, first: &str, later: &str, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width)
        .initial_indent(first)
        .subsequent_indent(later)
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    textwrap::wrap(text, options).into_iter().map(String::from).collect()
}

/// A paragraph, with its line end.
pub fn wrapped(text: &str, width: usize) -> String {
    lines(text, width, 0).join("\n") + "\n"
}

/// Each line keeps its indent, and what does not fit goes on further in.
pub fn hanging(text: &str, width: usize) -> String {
    let wrap = |line: &str| {
        let indent = &line[..line.len() - line.trim_start_matches(' ').len()];
        let lines = lines(line, width.saturating_sub(indent.len()), 2 * GAP.len());
        format!("{indent}{}\n", lines.join(&format!("\n{indent}{GAP}{GAP}")))
    };
    text.lines().map(wrap).collect()
}

pub fn or_dash(text: String) -> String {
    if text.is_empty() { "-".into() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_only_between_names() {
        let text = r#"ab "c \" d", (x="y z") 5" e f""#;
        assert_eq!(wrapped(text, 1), "ab\n\"c \\\" d\",\n(x=\"y z\")\n5\"\ne\nf\"\n");
        assert_eq!(wrapped("ab cd ef", 5), "ab cd\nef\n");
        assert_eq!(hanging("  ab cd ef gh\n\nij", 10), "  ab cd ef\n      gh\n\nij\n");
    }

    #[test]
    fn a_column_with_no_room_goes_under_its_row() {
        let rows = [["A", "1", "a_long_name, another"], ["B", "2", "-"]];
        let rows = rows.map(|row| row.map(String::from).to_vec()).to_vec();
        let table = Table { rows, ..Table::new(["agent", "n", "hears"]) };
        assert_eq!(
            table.render(30),
            "agent  n  hears\nA      1  a_long_name, another\nB      2  -\n"
        );
        assert_eq!(
            table.render(29),
            "agent  n\nA      1\n    hears: a_long_name,\n        another\nB      2\n"
        );
        assert_eq!(table.render(usize::MAX), table.render(30));
        assert!(table.render(0).contains("a_long_name,"));
    }
}
