//! Output files: written whole or not at all, and never over an input.

mod destination;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub use destination::Destination;
use destination::{append, print, stage};
use itertools::Itertools;

use crate::base::diagnostic::Problem;

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Problem {
    Problem::error(format!("cannot write {}: {cause}", path.display()))
}

pub fn check_writable(path: &Path, inputs: &[PathBuf]) -> Result<(), Problem> {
    let is_it =
        |input: &PathBuf| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false);
    if path.is_dir() {
        return Err(cannot_write(path, "it is a folder"));
    } else if path.is_file() && inputs.iter().any(is_it) {
        return Err(
            cannot_write(path, "it is an input of this command").help("choose another name")
        );
    } else if let Some(file) =
        path.ancestors().skip(1).find(|folder| folder.exists() && !folder.is_dir())
    {
        return Err(cannot_write(path, format!("{} is not a folder", file.display())));
    }
    (Destination::of(path).and_then(|destination| destination.probe()))
        .map_err(|cause| cannot_write(path, cause))
}

pub fn check_folder(folder: &Path) -> Result<(), Problem> {
    if folder.exists() && !folder.is_dir() || !Destination::is_file(folder) {
        return Err(cannot_write(folder, "it is not a folder").help("several files are written"));
    }
    Ok(())
}

/// Returns where each file went.
pub fn write_all(
    files: &[(PathBuf, Vec<u8>)],
    inputs: &[PathBuf],
) -> Result<Vec<Destination>, Problem> {
    let destination = |(path, _): &(PathBuf, _)| {
        check_writable(path, inputs)?;
        Destination::of(path).map_err(|cause| cannot_write(path, cause))
    };
    let destinations: Vec<_> = files.iter().map(destination).try_collect()?;
    let outputs = || files.iter().zip(&destinations);
    let mut single = outputs().filter(|(_, destination)| **destination != Destination::Stream);
    let mut taken = HashSet::new();
    if let Some(((path, _), _)) = single.find(|&(_, destination)| !taken.insert(destination)) {
        return Err(cannot_write(path, "two results would go into it"));
    }
    let mut staged = Vec::new();
    for ((path, contents), destination) in outputs() {
        if let Destination::File(target) = destination {
            let temporary = stage(target, contents).map_err(|cause| cannot_write(path, cause))?;
            staged.push((path, temporary, target));
        }
    }
    // Streams go first: they are the likelier to fail, and then no file has changed.
    for ((path, contents), destination) in outputs() {
        match destination {
            Destination::StandardOutput => print(contents),
            Destination::Stream => append(path, contents),
            Destination::File(_) => Ok(()),
        }
        .map_err(|cause| cannot_write(path, cause))?;
    }
    for (path, temporary, target) in staged {
        temporary.persist(target).map_err(|failure| cannot_write(path, failure.error))?;
    }
    Ok(destinations)
}
