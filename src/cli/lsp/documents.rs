//! The files that are open in the editor, and their URIs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::api::{Location, identity};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

pub struct Document {
    /// As the editor spells it.
    pub uri: String,
    pub text: String,
}

#[derive(Default)]
pub struct Documents(pub BTreeMap<PathBuf, Document>);

/// A buffer that was never saved has a URI of another scheme, which serves as its path.
pub fn path_of(uri: &str) -> PathBuf {
    let path = percent_decode_str(uri.strip_prefix("file://").unwrap_or(uri)).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.starts_with('/') && path.get(2..3) == Some(":");
    identity(Path::new(&path[usize::from(has_drive)..]))
}

impl Documents {
    pub fn uri(&self, path: &Path) -> String {
        self.0.get(path).map(|it| it.uri.clone()).unwrap_or_else(|| {
            let path = path.to_string_lossy();
            let path = if cfg!(windows) {
                format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
            } else {
                path.into()
            };
            format!("file://{}", utf8_percent_encode(&path, ESCAPED))
        })
    }

    pub fn location(&self, location: &Location) -> Value {
        json!({"uri": self.uri(&location.file), "range": location.range})
    }

    /// The same text for each of these places.
    pub fn edit(&self, places: &[Location], text: &str) -> Value {
        let mut changes = BTreeMap::<_, Vec<_>>::new();
        for place in places {
            changes
                .entry(self.uri(&place.file))
                .or_default()
                .push(json!({"range": place.range, "newText": text}));
        }
        json!({"changes": changes})
    }
}
