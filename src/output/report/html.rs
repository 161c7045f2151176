//! The report's elements. Users' text gets in only through `encode_text`.

use html_escape::encode_text;
use itertools::Itertools;

use crate::output::picture::{Picture, svg_with_width};
use crate::output::table::Table;

/// At this scale, a picture's letters are 9 pixels high.
const SMALLEST_SCALE: f64 = 0.7;
/// In pixels, as report.css has it.
const PAGE_WIDTH: f64 = 1152.0;

pub fn table(table: &Table) -> String {
    let cell = |text: &String| {
        let class = ["holds", "refuted", "minimal"].into_iter().find(|word| text.ends_with(word));
        let class = class.map_or(String::new(), |class| format!(" class=\"{class}\""));
        format!("<td{class}>{}</td>", encode_text(text))
    };
    marked_up_table(&table.header, table.rows.iter().map(|cells| cells.iter().map(cell).join("")))
}

/// Each row is HTML already.
pub fn marked_up_table(header: &[impl AsRef<str>], rows: impl Iterator<Item = String>) -> String {
    let header = header.iter().map(|text| format!("<th>{}</th>", encode_text(text))).join("");
    let body = rows.map(|cells| format!("<tr>{cells}</tr>\n")).join("");
    format!(
        "<div class=\"wide\"><table>\n<thead><tr>{header}</tr>\n</thead>\n<tbody>\n{body}</tbody></table></div>\n"
    )
}

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", encode_text(text))
}

/// A picture shrinks to fit the page for as long as it can be read, and then scrolls.
pub fn figure(picture: &Picture) -> String {
    if !picture.can_be_laid_out() {
        return paragraph(
            "This has too many arrows to draw here. `suploc draw` writes DOT of any size.",
        );
    }
    let (svg, width) = svg_with_width(picture);
    let least = (width * SMALLEST_SCALE).ceil();
    let caption = match least > PAGE_WIDTH {
        true => "<figcaption>This picture is wider than the page: scroll it sideways.</figcaption>",
        false => "",
    };
    format!("{caption}<div class=\"picture\"><div style=\"min-width: {least}px\">{svg}</div></div>")
}

/// `body` is HTML, which a click on `summary` shows.
pub fn folded(summary: &str, body: &str) -> String {
    format!("<details><summary>{}</summary>\n{body}</details>\n", encode_text(summary))
}
