//! The one place where input files are read and decoded.

use crate::base::diagnostic::ticked;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{Problem, is_unprintable, printable};

/// A decoded file. A binary file has no text, and its spans name only the file.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>, text: String) -> Arc<Source> {
        Arc::new(Source { path: path.into(), text })
    }

    pub fn name(&self) -> String {
        printable(&self.path.display().to_string())
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let clamp = |offset: usize| offset.min(self.text.len()) as u32;
        Span { source: self.clone(), start: clamp(range.start), end: clamp(range.end) }
    }

    /// The span of `part`, which must be a slice of this text.
    pub fn span_of(self: &Arc<Self>, part: &str) -> Span {
        let start = (part.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize);
        self.span(start..start.saturating_add(part.len()))
    }

    /// The text with every offset kept, and nothing in it that a terminal would obey.
    pub fn harmless_text(&self) -> String {
        let mut text = String::with_capacity(self.text.len());
        for c in self.text.chars() {
            if is_unprintable(c) && !matches!(c, '\n' | '\t') {
                text.extend(std::iter::repeat_n('?', c.len_utf8()));
            } else {
                text.push(c);
            }
        }
        text
    }
}

#[derive(Clone, Debug)]
pub struct Span {
    pub source: Arc<Source>,
    start: u32,
    end: u32,
}

impl PartialEq for Span {
    fn eq(&self, other: &Span) -> bool {
        self.range() == other.range() && self.source.path == other.source.path
    }
}

impl Span {
    /// For names that come from the command line or are made up.
    pub fn nowhere() -> Span {
        Source::new("", String::new()).span(0..0)
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(&self) -> &str {
        self.source.text.get(self.range()).unwrap_or("")
    }

    pub fn first_line(&self) -> Span {
        let length = self.text().lines().next().map_or(0, |line| line.trim_end().len());
        Span { end: self.start + length as u32, ..self.clone() }
    }

    /// Whether the lines around the span exist and are short enough to quote.
    pub fn is_quotable(&self) -> bool {
        let text = self.source.text.as_str();
        let (Some(before), Some(after)) = text.split_at_checked(self.start as usize).unzip() else {
            return false;
        };
        let mut nearby = before.rsplit('\n').take(2).chain(after.split('\n').take(2));
        !text.is_empty() && nearby.all(|line| line.len() <= 400)
    }

    /// `None` if it is in no file.
    pub fn start(&self) -> Option<Place> {
        let Source { path, text } = &*self.source;
        let before = text.get(..self.start as usize).filter(|_| !text.is_empty());
        let position = before.map(|before| {
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            (before.matches('\n').count() + 1, column)
        });
        (position.is_some() || path != "").then(|| Place { file: path.clone(), position })
    }

    /// `file:line:column`, or just the file if it has no text.
    pub fn place(&self) -> String {
        match self.start().and_then(|place| place.position) {
            Some((line, column)) => format!("{}:{line}:{column}", self.source.name()),
            None => self.source.name(),
        }
    }
}

/// Where in the input something is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, as it was named.
    pub file: PathBuf,
    /// The line and the column, counting from 1. A binary file has none.
    pub position: Option<(usize, usize)>,
}

pub fn read_bytes(path: &Path, max_mebibytes: u64) -> Result<Vec<u8>, Problem> {
    let limit = max_mebibytes << 20;
    let failed = |cause| Problem::error(format!("cannot read {}: {cause}", path.display()));
    let file = std::fs::File::open(path).map_err(failed)?;
    let stated_size = file.metadata().map_err(failed)?.len();
    let mut bytes = Vec::new();
    if stated_size <= limit {
        file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    if stated_size.max(bytes.len() as u64) > limit {
        let message = format!("{} is larger than the limit of {max_mebibytes} MiB", path.display());
        return Err(Problem::error(message));
    }
    Ok(bytes)
}

/// Decodes by byte-order mark, then by XML declaration, then as UTF-8, then as Windows-1252.
/// Line ends become `\n`, and accents are composed.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<String, Problem> {
    let refuse = |cause: String| Problem::error(format!("{}: {cause}", path.display()));
    let (encoding, mark_length) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        (None, _) => match declared_encoding(bytes) {
            Some(label) => match Encoding::for_label(label.as_bytes()) {
                // Nadzoru 2 declares UTF-8, but writes in the system's code page.
                Some(encoding) if encoding == UTF_8 && !is_mostly_utf8(bytes) => (WINDOWS_1252, 0),
                // The declaration was readable as ASCII, so the file is not UTF-16 any more.
                Some(encoding) => (encoding.output_encoding(), 0),
                None => return Err(refuse(format!("unknown encoding {}", ticked(label)))),
            },
            None if is_mostly_utf8(bytes) => (UTF_8, 0),
            None => (WINDOWS_1252, 0),
        },
    };
    let body = &bytes[mark_length..];
    let (text, malformed) = encoding.decode_without_bom_handling(body);
    if malformed {
        let line = text.split('\u{FFFD}').next().unwrap_or("").matches('\n').count() + 1;
        return Err(refuse(format!("line {line} is not valid {}", encoding.name()))
            .help("the file may be cut short; otherwise save it as UTF-8"));
    }
    if text.contains('\0') {
        return Err(refuse("this is not text, nor a binary format that suploc reads".into())
            .help("if it is a text file, save it as UTF-8"));
    }
    let text = text.trim_end_matches('\u{1A}').replace("\r\n", "\n").replace('\r', "\n");
    Ok(if is_nfc(&text) { text } else { text.nfc().collect() })
}

/// A stray byte is then reported: as Windows-1252, all the other accents would turn to nonsense.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accents =
        |chunk: std::str::Utf8Chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count();
    bytes.utf8_chunks().map(accents).sum::<usize>()
        >= bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Some(label.to_owned())
}

/// JSON as a file of ASCII, so that `decode` can never alter a name in it.
pub fn ascii_json(json: &str) -> String {
    let mut text = String::with_capacity(json.len() + 1);
    for unit in json.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ ..0x7F) => text.push(byte.into()),
            _ => text.push_str(&format!("\\u{unit:04x}")),
        }
    }
    text + "\n"
}
