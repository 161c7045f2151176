//! The file that another file names, as in an import.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};

/// What tells a file from others, whichever path leads to it.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The entries of `folder` that are called `name` but for their case.
fn namesakes(folder: &Path, name: &Component) -> Vec<PathBuf> {
    let wanted = name.as_os_str().to_string_lossy().to_lowercase();
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name());
    let names = names.filter(|name| name.to_string_lossy().to_lowercase() == wanted);
    names.map(|name| folder.join(name)).collect()
}

/// The path `written`, from the folder of the file that `span` is in. Models come from Windows, so
/// `\` separates folders, and case does not count if only one file then matches.
pub fn named_file(
    written: &str,
    span: &Span,
    warnings: &mut Diagnostics,
) -> Result<PathBuf, Problem> {
    let folder = span.source.path.parent().unwrap_or(Path::new(""));
    let relative = PathBuf::from(written.replace('\\', "/"));
    let exact = folder.join(&relative);
    if exact.exists() {
        return Ok(exact);
    }
    let mut found = vec![folder.to_owned()];
    for part in relative.components() {
        let within = |folder: &PathBuf| match part {
            Component::Normal(_) => namesakes(folder, &part),
            _ => vec![folder.join(part)],
        };
        let paths = found.iter().flat_map(within).sorted();
        found = paths.unique_by(|path| path.canonicalize().ok()).collect();
    }
    found.retain(|path| path.is_file());
    let shown =
        |path: &PathBuf| ticked(path.strip_prefix(folder).unwrap_or(path).to_string_lossy());
    match &found[..] {
        // Whoever opens it says why that fails.
        [] => Ok(exact),
        [only] => {
            warnings.push(
                Problem::warning(format!(
                    "there is no {}, so {} is read",
                    ticked(written),
                    shown(only)
                ))
                .at(span, "the names differ only in case"),
            );
            Ok(only.clone())
        }
        several => Err(Problem::error(format!("there is no {}", ticked(written)))
            .at(span, "several files differ from this only in case")
            .help(format!("write one of {}", several.iter().map(shown).join(", ")))),
    }
}
