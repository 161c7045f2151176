//! Tables that pass through a spreadsheet, as CSV.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, decode, read_bytes, ticked};
use crate::model::Named;

const MAX_MEBIBYTES: u64 = 16;
/// A spreadsheet takes a cell that starts with one of these for a formula, or drops it.
const ESCAPED: [char; 8] = ['=', '+', '-', '@', '\t', '\r', ' ', '\''];

/// A column that a reader knows.
pub struct Column {
    /// What its heading may be, in lower case. We write the first.
    pub headings: &'static [&'static str],
    pub is_required: bool,
}

/// A row that is not blank.
pub struct Row<const N: usize> {
    /// In the order of the reader's columns. An absent one is empty.
    pub cells: [Named; N],
    /// As a spreadsheet counts them.
    pub number: usize,
    pub span: Span,
}

pub fn read_source(path: &Path) -> Result<Arc<Source>, Problem> {
    Ok(Source::new(path, decode(path, &read_bytes(path, MAX_MEBIBYTES)?)?))
}

/// The separator, and the length of Excel's line that names it, if there is one.
fn separator(text: &str) -> (u8, usize) {
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', stated @ ..0x80, b'\n', ..] =
        *text.as_bytes()
    {
        return (stated, "sep=;\n".len());
    }
    let headings = text.lines().find(|line| line.contains(char::is_alphabetic)).unwrap_or("");
    let count = |&mark: &u8| headings.bytes().filter(|&byte| byte == mark).count();
    ([b'\t', b';', b','].into_iter().max_by_key(count).expect("there are three"), 0)
}

/// For each cell of the first row, the position of its column.
fn match_headings(
    cells: &[String],
    span: &Span,
    columns: &[Column],
    problems: &mut Diagnostics,
) -> Vec<Option<usize>> {
    let names = || columns.iter().map(|column| column.headings[0]);
    let help = format!("the first row names the columns: {}", names().join(", "));
    let mut found = Vec::new();
    for cell in cells {
        let column = columns.iter().position(|it| it.headings.contains(&&*cell.to_lowercase()));
        if column.is_some() && found.contains(&column) {
            problems.push(
                Problem::error(format!("two columns are {}", ticked(cell))).at(span, "in this row"),
            );
        } else if column.is_none() && !cell.is_empty() {
            let unknown = Problem::warning(format!("the column {} has no effect", ticked(cell)));
            problems.push(unknown.at(span, "in this row").help(&help).suggest(cell, names()));
        }
        found.push(column);
    }
    for (position, column) in columns.iter().enumerate() {
        if column.is_required && !found.contains(&Some(position)) {
            let message = format!("there is no column {}", ticked(column.headings[0]));
            problems.push(Problem::error(message).at(span, "in this row").help(&help));
        }
    }
    found
}

/// The rows below the headings. Columns may stand in any order.
pub fn rows<const N: usize>(
    source: &Arc<Source>,
    columns: &[Column; N],
    problems: &mut Diagnostics,
) -> Vec<Row<N>> {
    let (mark, skipped) = separator(&source.text);
    let text = &source.text[skipped..];
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(mark).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut rows, mut record, errors) = (Vec::new(), csv::StringRecord::new(), problems.errors());
    let (mut headings, mut end, mut number) = (None::<(Vec<String>, Vec<_>)>, 0, 0);
    // The text is UTF-8 and in memory, and rows may differ in length, so nothing can fail.
    while reader.read_record(&mut record).unwrap_or(false) {
        let start = std::mem::replace(&mut end, reader.position().byte() as usize);
        let line = text[start..end].trim_start_matches('\n');
        number += 1 + end - start - line.len();
        let line = line.trim_end_matches('\n');
        let span = source.span_of(line);
        let cells = record.iter().map(str::trim).map(|it| it.strip_prefix('\'').unwrap_or(it));
        let cells = cells.map(String::from).collect_vec();
        if line.contains('\n') && line.matches('"').count() % 2 == 1 {
            let problem = Problem::error(format!("in row {number}, a quote is never closed"));
            problems.push(problem.at(&span.first_line(), "it takes in all that follows"));
        } else if cells.iter().all(String::is_empty) {
            continue;
        } else if let Some((titles, known)) = &headings {
            let is_stray = |(at, cell): &(usize, &String)| {
                !cell.is_empty() && titles.get(*at).is_none_or(String::is_empty)
            };
            if let Some((_, cell)) = cells.iter().enumerate().find(is_stray) {
                let message = format!("in row {number}, {} is under no heading", ticked(cell));
                let help = "a cell with the separator in it needs quotes";
                problems.push(Problem::error(message).at(&span, "in this row").help(help));
            }
            let cell = |column: usize| {
                let at = known.iter().position(|&it| it == Some(column));
                Named::new(at.and_then(|at| cells.get(at)).map_or("", String::as_str), span.clone())
            };
            rows.push(Row { cells: std::array::from_fn(cell), number, span });
        } else {
            let known = match_headings(&cells, &span, columns, problems);
            if problems.errors() > errors {
                return Vec::new();
            }
            headings = Some((cells, known));
        }
    }
    if headings.is_none() && problems.errors() == errors {
        problems.push(Problem::error(format!("{} is empty", source.name())));
    }
    rows
}

/// No cell can be taken for a formula. One that might gets an apostrophe, which `rows` drops.
pub fn write_sheet<const N: usize>(
    columns: &[Column; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let escaped = |cell: String| if cell.starts_with(ESCAPED) { format!("'{cell}") } else { cell };
    for row in std::iter::once(columns.each_ref().map(|it| it.headings[0].to_owned())).chain(rows) {
        writer.write_record(row.map(escaped)).expect("it writes to memory");
    }
    String::from_utf8(writer.into_inner().expect("it writes to memory")).expect("it was text")
}
