use std::path::Path;

use super::files::{Automata, Files};
use super::given::Given;
use super::model::Model;
use super::options::Options;
use crate::base::diagnostic::{Problem, Result};
use crate::io::cif;
use crate::io::formats::Format;
use crate::io::language::print_model;
use crate::io::store::Destination;
use crate::output::json;
use crate::output::model::{as_automata, losses, model_json};

/// Whether `path` is meant as a folder: it is one, or the format needs a file for each automaton.
fn is_folder(path: &Path, format: Format) -> bool {
    let names_a_file = Format::of_path(path) == Some(format) || !Destination::is_file(path);
    path.is_dir() || !format.holds_many() && !names_a_file
}

impl Model {
    /// The model as text, in a format that needs no renaming beside it.
    pub fn to_text(&self, format: Format, options: &Options) -> Result<String> {
        match format {
            Format::Slm => Ok(print_model(&self.inner)),
            Format::Cif => Ok(cif::print_model(&self.inner)?),
            Format::Json => Ok(json::text(model_json(&self.inner, options.limits())?)),
            _ => {
                let message =
                    "this format needs -o, as a renaming may have to be written beside it";
                Err(Problem::error(message).into())
            }
        }
    }

    /// Whether `format` can hold this model's controllers only with `Options::factored`. CIF has no
    /// event for the change of an input, or for an initial value.
    pub fn needs_factored(&self, format: Format) -> bool {
        format == Format::Cif && !self.inner.is_of_automata(&self.inner.all_events())
    }

    /// The files that hold the model at `path`, in `format` or else in that of the extension.
    pub fn convert(
        &self,
        path: impl AsRef<Path>,
        format: Option<Format>,
        options: &Options,
    ) -> Result<Files<'_>> {
        let (model, path, mut files) = (&self.inner, path.as_ref(), self.files());
        let format = Format::for_output(format, path)?;
        files.warnings = losses(model, format);
        if matches!(format, Format::Slm | Format::Json | Format::Cif) {
            let in_folder =
                path.is_dir().then(|| path.join(format!("model.{}", format.extension())));
            files.add(in_folder.unwrap_or(path.to_owned()), self.to_text(format, options)?);
        } else {
            let written = as_automata(model, format == Format::Wmod, options.limits())?;
            files.add_converted(&Automata::plain(model, written), path, "model", format)?;
        }
        Ok(files)
    }
}

impl<'m> Given<'m> {
    /// The files that hold the controllers at `path`, in `format` or else in that of the extension.
    pub fn convert(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<Files<'m>> {
        let (path, mut files) = (path.as_ref(), self.model.files());
        let automata = Automata {
            model: &self.model.inner,
            controls: self.written_out()?,
            starts: self.inner.starts.clone(),
        };
        files.add_converted(&automata, path, "controllers", Format::for_output(format, path)?)?;
        Ok(files)
    }
}

impl Files<'_> {
    fn add_converted(
        &mut self,
        automata: &Automata,
        path: &Path,
        stem: &str,
        format: Format,
    ) -> Result<()> {
        match is_folder(path, format) {
            true => self.add_to_folder(automata, path, stem, format),
            false => self.add_automata(automata, path, Some(format)),
        }
    }
}
