//! Errors, warnings and verdicts, each at its place in an editor.

use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::positions::{Location, Locator, Range};
use crate::base::diagnostic::{Problem, Span};

/// The numbers are those of the Language Server Protocol.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Severity {
    Error = 1,
    Warning = 2,
    Information = 3,
    Hint = 4,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub location: Location,
    pub severity: Severity,
    pub message: String,
    pub related: Vec<(Location, String)>,
    /// Each is a text to put in place of what is there.
    pub fixes: Vec<(Location, String)>,
}

impl Note {
    /// At the top of the file.
    pub fn about(file: &Path, severity: Severity, message: String) -> Note {
        let location = Location { file: file.into(), range: Range::default() };
        Note { location, severity, message, related: Vec::new(), fixes: Vec::new() }
    }

    /// One with no place goes to the top of `root`.
    pub(super) fn of(problem: &Problem, root: &Path, locator: &mut Locator) -> Note {
        let mut labels = problem
            .labels()
            .iter()
            .filter_map(|(span, label)| Some((locator.locate(&span.first_line())?, label.clone())))
            .collect_vec();
        let message = [problem.message()]
            .into_iter()
            .chain(problem.advice().filter(|it| !it.is_empty()))
            .join("\n");
        let mut note = Note::about(
            root,
            if problem.is_error() { Severity::Error } else { Severity::Warning },
            message,
        );
        if !labels.is_empty() {
            note.location = labels.remove(0).0;
        }
        if let Some(((word, choices), (span, _))) =
            problem.replacement().zip(problem.labels().first())
        {
            let wrong: Option<Span> = word
                .map_or(Some(span.text()), |word| span.text().rmatches(word).next())
                .map(|it| span.source.span_of(it));
            note.fixes = wrong
                .and_then(|it| locator.locate(&it))
                .into_iter()
                .cartesian_product(choices.iter().cloned())
                .collect();
        }
        Note { related: labels, ..note }
    }
}
