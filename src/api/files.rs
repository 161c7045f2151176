//! Writing results: whole or not at all, and never over an input.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::model::Model;
use crate::base::automaton::Automaton;
use crate::base::diagnostic::{Diagnostics, Problem, Result, printable};
use crate::io::formats::Format;
use crate::io::language::print_controllers;
use crate::io::store::{self, Destination};
use crate::model::{self, Control, Kind, StartRule, Written};
use crate::output::files::{encode, lost_start_rule};

/// A result's automata, ready to be written in any format.
pub struct Automata<'a> {
    pub(super) model: &'a model::Model,
    pub(super) controls: Vec<Control<'a>>,
    pub(super) starts: Vec<StartRule>,
}

impl<'a> Automata<'a> {
    pub(super) fn plain(model: &'a model::Model, written: Vec<Written<'a>>) -> Self {
        Automata {
            model,
            controls: written.into_iter().map(Control::Plain).collect(),
            starts: Vec::new(),
        }
    }

    /// Their names, in order.
    pub fn names(&self) -> Vec<&str> {
        self.controls.iter().map(Control::name).collect()
    }

    /// Only the one of this name, if there is one.
    pub fn named(mut self, name: &str) -> Self {
        self.controls.retain(|control| control.name() == name);
        self
    }

    /// In the model language.
    pub fn to_slm(&self) -> String {
        print_controllers(self.model, &self.controls, &self.starts)
    }
}

/// Files that are written together. The name `-` stands for standard output.
#[derive(Debug, Default)]
pub struct Files<'m> {
    model: Option<&'m Model>,
    files: Vec<(PathBuf, Vec<u8>)>,
    pub(super) warnings: Diagnostics,
}

/// What `Files::write` did. It displays as a line that names the files.
#[derive(Debug)]
#[non_exhaustive]
pub struct Saved {
    /// The files, as they were named.
    pub paths: Vec<PathBuf>,
    /// Whether one of them went to standard output.
    pub used_standard_output: bool,
    /// What the formats had no place for.
    pub warnings: Diagnostics,
}

impl std::fmt::Display for Saved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const MOST_NAMED: usize = 6;
        if self.paths.len() == usize::from(self.used_standard_output) {
            return Ok(());
        }
        let named = self.paths.iter().take(MOST_NAMED).map(|path| path.display()).join(", ");
        write!(f, "wrote {}", printable(&named))?;
        match self.paths.len().saturating_sub(MOST_NAMED) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

impl Model {
    /// An empty set of files, which may replace no file that was read with this model.
    pub fn files(&self) -> Files<'_> {
        Files { model: Some(self), ..Files::default() }
    }
}

impl Files<'_> {
    fn inputs(&self) -> Vec<PathBuf> {
        self.model.map(Model::inputs).unwrap_or_default()
    }

    pub(super) fn would_replace_an_input(&self, path: &Path) -> bool {
        self.inputs().iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false))
    }

    /// Refuses, before long work, a file that could not be written after it.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        Ok(store::check_writable(path.as_ref(), &self.inputs())?)
    }

    /// Like `check`, for a folder of automata in `format`, or of other files.
    pub fn check_folder(&self, folder: impl AsRef<Path>, format: Option<Format>) -> Result<()> {
        store::check_folder(folder.as_ref())?;
        format.map_or(Ok(()), |format| self.check_format(format))
    }

    /// Like `check`, for a file of automata in `format`, or else in that of its extension.
    pub fn check_automata(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<()> {
        self.check(&path)?;
        self.check_format(Format::for_output(format, path.as_ref())?)
    }

    fn check_format(&self, format: Format) -> Result<()> {
        let Some(Model { inner: model, .. }) = self.model else { return Ok(()) };
        let nothing = Cow::Owned(Automaton::empty(model.all_events()));
        let written = Written::numbered("SUP", Kind::Supervisor, nothing);
        Ok(encode(model, &[Control::Plain(written)], &[], format, Path::new("SUP")).map(drop)?)
    }

    /// Adds a file of any kind.
    pub fn add(&mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) {
        self.files.push((path.into(), contents.into()));
    }

    /// Adds `automata` as one file in `format`, or else in that of its extension.
    pub fn add_automata(
        &mut self,
        automata: &Automata,
        path: impl AsRef<Path>,
        format: Option<Format>,
    ) -> Result<()> {
        let format = Format::for_output(format, path.as_ref())?;
        self.add_encoded(automata, &automata.controls, path.as_ref(), format)
    }

    /// Adds `automata` to `folder`: as one file called `stem` if the format allows, or else one each.
    pub fn add_to_folder(
        &mut self,
        automata: &Automata,
        folder: impl AsRef<Path>,
        stem: &str,
        format: Format,
    ) -> Result<()> {
        let (controls, folder) = (&automata.controls, folder.as_ref());
        if format.holds_many() {
            let path = folder.join(format!("{stem}.{}", format.extension()));
            return self.add_encoded(automata, controls, &path, format);
        }
        let paths = format.paths(folder, controls.iter().map(Control::name));
        (controls.chunks(1).zip(paths))
            .try_for_each(|(one, path)| self.add_encoded(automata, one, &path, format))
    }

    fn add_encoded(
        &mut self,
        Automata { model, starts, .. }: &Automata,
        controls: &[Control],
        path: &Path,
        format: Format,
    ) -> Result<()> {
        let mut files = encode(model, controls, starts, format, path)?;
        if !matches!(format, Format::Slm | Format::Cif | Format::Json) {
            starts.iter().for_each(|rule| self.warnings.push(lost_start_rule(model, rule)));
        }
        if !Destination::is_file(path) && files.drain(1..).count() > 0 {
            self.warnings.push(
                Problem::warning("names were changed to fit the format, and the renaming is lost")
                    .help("write to a file, to get a .names.json beside it"),
            );
        }
        self.files.extend(files);
        Ok(())
    }

    /// Every file is complete under a temporary name before any gets its own.
    pub fn write(self) -> Result<Saved> {
        let destinations = store::write_all(&self.files, &self.inputs())?;
        Ok(Saved {
            paths: self.files.into_iter().map(|(path, _)| path).collect(),
            used_standard_output: destinations.contains(&Destination::StandardOutput),
            warnings: self.warnings,
        })
    }
}
