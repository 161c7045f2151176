//! Prints problems through miette.

use itertools::Itertools;
use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource, Report,
    Severity,
};

use super::{Diagnostics, Problem, printable};

const MOST_SHOWN: usize = 20;

impl Diagnostics {
    pub(crate) fn render(&self, colour: bool) -> String {
        let theme =
            if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut text = String::new();
        let errors_first = self.0.iter().sorted_by_key(|problem| !problem.is_error);
        for problem in errors_first.take(MOST_SHOWN) {
            if handler.render_report(&mut text, report(problem).as_ref()).is_err() {
                text.push_str(&printable(&problem.message));
            }
            text.push('\n');
        }
        if self.0.len() > MOST_SHOWN {
            text.push_str("  More problems are not shown.\n");
        }
        text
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
