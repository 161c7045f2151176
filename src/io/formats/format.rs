//! The formats that can be written, and what each can hold.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use unicode_normalization::char::is_combining_mark;

use super::names::{fit_names, is_faudes_symbol};
use crate::base::diagnostic::{Problem, is_unprintable};
use crate::base::words::words;

words!(
    /// A format that models and controllers can be written in.
    #[non_exhaustive]
    Format {
        /// suploc's own language.
        Slm = "slm",
        /// TCT's text.
        Ads = "ads",
        /// PiTCT.
        Des = "des",
        /// libFAUDES.
        Gen = "gen",
        /// Supremica.
        Wmod = "wmod",
        /// UMDES and DESUMA.
        Fsm = "fsm",
        /// IDES and Nadzoru.
        Xmd = "xmd",
        /// The automata as JSON objects.
        Json = "json",
        /// CIF, of Eclipse ESCET.
        Cif = "cif",
    }
);

impl Format {
    pub(crate) fn of_path(path: &Path) -> Option<Format> {
        match &*path.extension()?.to_str()?.to_lowercase() {
            "xml" => Some(Format::Xmd),
            extension => extension.parse().ok(),
        }
    }

    /// `chosen`, or else the format that the extension shows, or else `.slm`.
    pub(crate) fn for_output(chosen: Option<Format>, path: &Path) -> Result<Format, Problem> {
        const UNWRITTEN: [&str; 8] = ["nza", "dat", "svg", "dot", "tex", "html", "pdf", "png"];
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if chosen.is_none() && UNWRITTEN.contains(&&*extension) {
            let message = format!(
                "cannot write {}: this command does not write .{extension}",
                path.display()
            );
            let written = Format::ALL.iter().map(|format| format!(".{format}")).join(", ");
            return Err(Problem::error(message).help(format!("use one of {written}")));
        }
        Ok(chosen.or_else(|| Format::of_path(path)).unwrap_or(Format::Slm))
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Format::Slm => "slm",
            Format::Ads => "ADS",
            Format::Des => "DES",
            Format::Gen => "gen",
            Format::Wmod => "wmod",
            Format::Fsm => "fsm",
            Format::Xmd => "xmd",
            Format::Json => "json",
            Format::Cif => "cif",
        }
    }

    pub(crate) fn holds_many(self) -> bool {
        matches!(self, Format::Slm | Format::Wmod | Format::Json | Format::Cif)
    }

    /// A file in `folder` for each name.
    pub(crate) fn paths<'a>(
        self,
        folder: &Path,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<PathBuf> {
        let file = |stem: String| folder.join(format!("{stem}.{}", self.extension()));
        fit_names(names, is_file_name, str::to_lowercase).into_iter().map(file).collect()
    }

    pub(crate) fn is_tct(self) -> bool {
        matches!(self, Format::Ads | Format::Des)
    }

    pub(super) fn can_spell(self, name: &str) -> bool {
        !name.is_empty()
            && match self {
                Format::Gen => is_faudes_symbol(name),
                Format::Fsm => name.bytes().all(|byte| byte.is_ascii_graphic()),
                // Blanks around the text of an element are layout, and a mark would join its `>`.
                Format::Xmd if name.trim() != name || name.starts_with(is_combining_mark) => false,
                _ => {
                    !name.contains(is_unprintable)
                        && !name.starts_with(':')
                        && unicode_normalization::is_nfc(name)
                }
            }
    }
}

pub fn is_file_name(name: &str) -> bool {
    (1..=100).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
