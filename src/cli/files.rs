//! Output files: written whole or not at all, and never over an input.

use std::io::Write;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::{Value, json};

use super::options::{Context, json_text};
use crate::certificate::Certificate;
use crate::diagnostic::{Problem, Result};
use crate::formats::{Target, export};
use crate::language::print_automaton;
use crate::model::{Model, Written};
use crate::report::{automaton_json, merged};

#[derive(Default)]
pub struct Outputs(Vec<(PathBuf, Vec<u8>)>);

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
    }
    Ok(())
}

/// The format that `--to` names, or else the one that the extension shows, or else `.slm`.
pub fn target_of(to: Option<Target>, path: &Path) -> Result<Target, Problem> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if to.is_none()
        && ["xml", "dat", "svg", "dot", "tex", "html", "pdf", "png", "cif"].contains(&&*extension)
    {
        return Err(cannot_write(path, format!("this command does not write .{extension}"))
            .help("use .slm, .ads, .des, .gen, .wmod, .fsm or .json"));
    }
    Ok(to.or_else(|| Target::of_path(path)).unwrap_or(Target::Slm))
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
        self.0.push((path.into(), contents.into()));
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
            _ => self.0.extend(export(model, automata, target, path)?),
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
        self.0.iter().map(|(path, _)| path.display().to_string()).collect()
    }

    /// Every file is complete under a temporary name before any gets its own.
    pub fn write(self, inputs: &[PathBuf], context: &Context) -> Result<()> {
        check_writable(self.0.iter().map(|(path, _)| path), inputs)?;
        if let Some(path) = self
            .0
            .iter()
            .map(|(path, _)| path)
            .duplicates_by(|path| std::path::absolute(path).ok())
            .next()
        {
            return Err(cannot_write(path, "two results would go into it").into());
        }
        let mut staged = Vec::new();
        for (path, contents) in &self.0 {
            staged.push(stage(path, contents).map_err(|cause| cannot_write(path, cause))?);
        }
        for ((path, contents), staged) in self.0.iter().zip(staged) {
            match staged {
                Some((temporary, target)) => {
                    temporary.persist(target).map_err(|failure| failure.error)
                }
                None => std::fs::write(path, contents),
            }
            .map_err(|cause| cannot_write(path, cause))?;
        }
        if !self.0.is_empty() {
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

/// `None` for a device or a pipe, which must be written to and not replaced.
fn stage(path: &Path, contents: &[u8]) -> std::io::Result<Option<(tempfile::TempPath, PathBuf)>> {
    if path.exists() && !path.is_file() || path.starts_with("/dev") && path.is_symlink() {
        return Ok(None);
    }
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    std::fs::create_dir_all(folder)?;
    let mut temporary = tempfile::Builder::new()
        .prefix(".suploc-")
        .make_in(folder, |name| std::fs::File::create_new(name))?;
    if let Ok(existing) = target.metadata() {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.write_all(contents)?;
    Ok(Some((temporary.into_temp_path(), target)))
}
