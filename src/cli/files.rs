//! Output files: written whole or not at all, and never over an input.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::{Value, json};

use super::destination::{Destination, append, stage};
use super::options::{Context, json_text};
use crate::automaton::Automaton;
use crate::certificate::Certificate;
use crate::diagnostic::{Problem, Result};
use crate::formats::{Target, export};
use crate::language::print_automaton;
use crate::model::{Kind, Model, Written};
use crate::report::{automaton_json, merged};

#[derive(Default)]
pub struct Outputs {
    files: Vec<(PathBuf, Vec<u8>)>,
    /// Whether names were changed for a stream, which has no place for the record of it.
    loses_renaming: bool,
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Problem {
    Problem::error(format!("cannot write {}: {cause}", path.display()))
}

/// Commands call this before long work, and `Outputs::write` calls it again.
pub fn check_writable<'a>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
    inputs: &[PathBuf],
) -> Result<(), Problem> {
    for path in paths {
        if path.is_dir() {
            return Err(cannot_write(path, "it is a folder"));
        } else if path.is_file()
            && inputs.iter().any(|input| {
                input.is_file() && same_file::is_same_file(input, path).unwrap_or(false)
            })
        {
            return Err(
                cannot_write(path, "it is an input of this command").help("choose another name")
            );
        } else if let Some(file) =
            path.ancestors().skip(1).find(|folder| folder.exists() && !folder.is_dir())
        {
            return Err(cannot_write(path, format!("{} is not a folder", file.display())));
        }
        (Destination::of(path).and_then(|destination| destination.probe()))
            .map_err(|cause| cannot_write(path, cause))?;
    }
    Ok(())
}

/// For a flag that names a folder for several files.
pub fn check_folder(folder: &Path) -> Result<(), Problem> {
    if folder.exists() && !folder.is_dir() || !Destination::is_file(folder) {
        return Err(cannot_write(folder, "it is not a folder").help("several files are written"));
    }
    Ok(())
}

/// The format that `--to` names, or else the one that the extension shows, or else `.slm`.
pub fn target_of(to: Option<Target>, path: &Path) -> Result<Target, Problem> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if to.is_none()
        && ["nza", "dat", "svg", "dot", "tex", "html", "pdf", "png", "cif"].contains(&&*extension)
    {
        return Err(cannot_write(path, format!("this command does not write .{extension}"))
            .help("use .slm, .ads, .des, .gen, .wmod, .fsm, .xmd or .json"));
    }
    Ok(to.or_else(|| Target::of_path(path)).unwrap_or(Target::Slm))
}

/// Refuses, before long work, an output that could not be written after it.
pub fn planned(
    model: &Model,
    output: Option<&PathBuf>,
    to: Option<Target>,
) -> Result<Option<(PathBuf, Target)>> {
    let Some(path) = output else { return Ok(None) };
    check_writable([path], &model.inputs)?;
    let target = target_of(to, path)?;
    check_format(model, target)?;
    Ok(Some((path.clone(), target)))
}

/// Whether the format can hold the model's events.
pub fn check_format(model: &Model, target: Target) -> Result<()> {
    let nothing = Cow::Owned(Automaton::empty(model.all_events()));
    let written = Written::numbered("SUP", Kind::Supervisor, nothing);
    Outputs::default().add_automata(model, &[written], target, Path::new("SUP"))
}

pub fn written_json(model: &Model, written: &Written) -> Value {
    let mut fields = json!({"name": written.name, "kind": written.kind.keyword()});
    if let Some(agent) = written.agent {
        fields["agent"] = json!(&*model.agents[agent].name);
    }
    if !written.state_names.is_empty() {
        fields["state_names"] =
            written.automaton.graph.states().map(|state| written.state_name(state)).collect();
        fields["forbidden"] =
            written.forbidden.iter().flat_map(|forbidden| forbidden.ones()).collect();
    }
    merged(fields, automaton_json(model, &written.automaton))
}

impl Outputs {
    pub fn add(&mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) {
        self.files.push((path.into(), contents.into()));
    }

    pub fn add_certificate(&mut self, path: impl Into<PathBuf>, certificate: &Certificate) {
        self.add(path, certificate.to_json());
    }

    /// All of `automata` in one file.
    pub fn add_automata(
        &mut self,
        model: &Model,
        automata: &[Written],
        target: Target,
        path: &Path,
    ) -> Result<()> {
        match target {
            Target::Slm => self.add(path, automata.iter().map(|written| print_automaton(model, written)).join("\n")),
            Target::Json => self.add(path, json_text(json!({"automata": automata.iter().map(|written| written_json(model, written)).collect_vec()}))),
            _ => {
                let mut files = export(model, automata, target, path)?;
                if !Destination::is_file(path) {
                    self.loses_renaming |= files.drain(1..).count() > 0;
                }
                self.files.extend(files);
            }
        }
        Ok(())
    }

    /// `automata` in `folder`: in one file called `stem` if the format allows, or else in one each.
    pub fn add_folder(
        &mut self,
        model: &Model,
        automata: &[Written],
        target: Target,
        folder: &Path,
        stem: &str,
    ) -> Result<()> {
        if target.holds_many() {
            return self.add_automata(
                model,
                automata,
                target,
                &folder.join(format!("{stem}.{}", target.extension())),
            );
        }
        let paths = target.paths(folder, automata.iter().map(|written| &*written.name));
        automata
            .chunks(1)
            .zip(paths)
            .try_for_each(|(one, path)| self.add_automata(model, one, target, &path))
    }

    pub fn paths(&self) -> Vec<String> {
        self.files.iter().map(|(path, _)| path.display().to_string()).collect()
    }

    /// Every file is complete under a temporary name before any gets its own.
    pub fn write(self, inputs: &[PathBuf], context: &Context) -> Result<()> {
        check_writable(self.files.iter().map(|(path, _)| path), inputs)?;
        let destination = |(path, _): &(PathBuf, _)| {
            Destination::of(path).map_err(|cause| cannot_write(path, cause))
        };
        let destinations: Vec<_> = self.files.iter().map(destination).try_collect()?;
        let outputs = || self.files.iter().zip(&destinations);
        let mut single = outputs().filter(|(_, destination)| **destination != Destination::Stream);
        let mut taken = HashSet::new();
        if let Some(((path, _), _)) = single.find(|&(_, destination)| !taken.insert(destination)) {
            return Err(cannot_write(path, "two results would go into it").into());
        }
        let mut staged = Vec::new();
        for ((path, contents), destination) in outputs() {
            if let Destination::File(target) = destination {
                let temporary =
                    stage(target, contents).map_err(|cause| cannot_write(path, cause))?;
                staged.push((path, temporary, target));
            }
        }
        // Streams go first: they are the likelier to fail, and then no file has changed.
        for ((path, contents), destination) in outputs() {
            match destination {
                Destination::StandardOutput => context.console.print_file(contents),
                Destination::Stream => append(path, contents),
                Destination::File(_) => Ok(()),
            }
            .map_err(|cause| cannot_write(path, cause))?;
        }
        for (path, temporary, target) in staged {
            temporary.persist(target).map_err(|failure| cannot_write(path, failure.error))?;
        }
        if self.loses_renaming {
            context.console.report(
                Problem::warning("names were changed to fit the format, and the renaming is lost")
                    .help("write to a file, to get a .names.json beside it"),
            );
        }
        if destinations.iter().any(|destination| *destination != Destination::StandardOutput) {
            let mut paths = self.paths();
            let more = Some(paths.drain(paths.len().min(6)..).count()).filter(|&more| more > 0);
            let more = more.map_or(String::new(), |more| format!(" and {more} more"));
            context
                .console
                .note(&crate::diagnostic::printable(&format!("wrote {}{more}", paths.join(", "))));
        }
        Ok(())
    }
}
