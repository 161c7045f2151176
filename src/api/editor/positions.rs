//! Places as editors count them: lines, and UTF-16 units of the text before it was decoded.

use std::collections::HashMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::base::diagnostic::Span;
use crate::io::named_file::identity;

/// Both count from 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Location {
    pub file: PathBuf,
    pub range: Range,
}

struct Lines {
    file: PathBuf,
    /// In the decoded text.
    starts: Vec<usize>,
    /// None if the file is not UTF-8.
    as_typed: Vec<String>,
}

pub struct Locator<'a> {
    unsaved: &'a [(PathBuf, String)],
    files: HashMap<PathBuf, Lines>,
}

impl<'a> Locator<'a> {
    pub fn new(unsaved: &'a [(PathBuf, String)]) -> Self {
        Locator { unsaved, files: HashMap::new() }
    }

    /// `None` if it is in no file.
    pub fn locate(&mut self, span: &Span) -> Option<Location> {
        let (source, unsaved) =
            (Some(&span.source).filter(|it| !it.path.as_os_str().is_empty())?, self.unsaved);
        let lines = self.files.entry(source.path.clone()).or_insert_with(|| {
            let file = identity(&source.path);
            let typed = unsaved
                .iter()
                .find(|it| it.0 == file)
                .map(|it| it.1.clone())
                .or_else(|| std::fs::read_to_string(&file).ok());
            let typed =
                typed.unwrap_or_default().trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
            let starts =
                [0].into_iter().chain(source.text.match_indices('\n').map(|it| it.0 + 1)).collect();
            Lines { file, starts, as_typed: typed.split(['\n', '\r']).map(String::from).collect() }
        });
        let position = |offset: usize| {
            let line = lines.starts.partition_point(|&it| it <= offset) - 1;
            let before = source.text.get(lines.starts[line]..offset).unwrap_or("");
            // Decoding has composed accents that may have been typed as marks of their own.
            let typed = lines
                .as_typed
                .get(line)
                .filter(|it| !it.is_ascii() && !unicode_normalization::is_nfc(it))
                .and_then(|typed| {
                    let prefixes = typed.char_indices().map(|it| &typed[..it.0]).chain([&**typed]);
                    prefixes
                        .take(4 * before.len() + 1)
                        .filter(|it| it.nfc().eq(before.chars()))
                        .last()
                });
            Position { line, character: typed.unwrap_or(before).encode_utf16().count() }
        };
        Some(Location {
            file: lines.file.clone(),
            range: Range { start: position(span.range().start), end: position(span.range().end) },
        })
    }
}
