//! Prints problems through miette.

use itertools::Itertools;
use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource, Report,
    Severity,
};

use super::{Diagnostics, Problem, printable};

const MOST_ERRORS: usize = 20;
/// Of each kind of warning.
const MOST_ALIKE: usize = 3;

impl Diagnostics {
    /// As it displays, but perhaps with the colours of a terminal.
    pub fn render(&self, colour: bool) -> String {
        let theme =
            if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut text = String::new();
        let kinds = self
            .0
            .iter()
            .map(|problem| (problem.is_error, (!problem.is_error).then_some(problem.kind)));
        for (is_error, kind) in kinds.unique().sorted_by_key(|&(is_error, _)| !is_error) {
            let mut alike = self.0.iter().filter(|problem| {
                problem.is_error == is_error && kind.is_none_or(|kind| kind == problem.kind)
            });
            for problem in alike.by_ref().take(if is_error { MOST_ERRORS } else { MOST_ALIKE }) {
                if let Some(rendered) = &problem.rendered {
                    text.push_str(rendered.trim_end());
                    text.push('\n');
                } else if handler.render_report(&mut text, report(problem).as_ref()).is_err() {
                    text.push_str(&printable(&problem.message));
                }
                text.push('\n');
            }
            text += &not_shown(alike.map(|problem| problem.stands_for).sum(), is_error);
        }
        text
    }
}

/// The line that stands for `count` more problems.
fn not_shown(count: usize, are_errors: bool) -> String {
    match (count, are_errors) {
        (0, _) => String::new(),
        (1, true) => "  1 more error is not shown.\n\n".into(),
        (1, false) => "  1 more warning like these is not shown.\n\n".into(),
        (_, true) => format!("  {count} more errors are not shown.\n\n"),
        (_, false) => format!("  {count} more warnings like these are not shown.\n\n"),
    }
}

fn report(problem: &Problem) -> Report {
    let (severity, word) =
        if problem.is_error { (Severity::Error, "error") } else { (Severity::Warning, "warning") };
    let mut message = format!("{word}: {}", shortened(&problem.message));
    let quoted = problem.labels.iter().map(|(span, _)| span).find(|span| span.is_quotable());
    let mut labels = Vec::new();
    for (span, label) in &problem.labels {
        // miette quotes one file for each report; other places go into the message.
        if span.is_quotable() && quoted.is_some_and(|first| first.source.path == span.source.path) {
            labels.push(LabeledSpan::at(span.first_line().range(), shortened(label)));
        } else if !span.place().is_empty() {
            message.push_str(&format!("\n{}: {}", span.place(), shortened(label)));
        }
    }
    let mut diagnostic = MietteDiagnostic::new(message).with_severity(severity).with_labels(labels);
    diagnostic.help = problem.help.as_deref().map(shortened);
    let report = Report::new(diagnostic);
    match quoted {
        Some(span) => report
            .with_source_code(NamedSource::new(span.source.name(), span.source.harmless_text())),
        None => report,
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(1000) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}
