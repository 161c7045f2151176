//! Where an output's bytes go. A file is replaced whole; a stream is only ever added to.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::TempPath;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Destination {
    /// `-`, or any name for what standard output is connected to.
    StandardOutput,
    /// A pipe, a device, or a descriptor that the shell opened.
    Stream,
    /// A regular file, which need not exist, with its links followed.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Destination> {
        if path == Path::new("-") {
            return Ok(Destination::StandardOutput);
        }
        let mut current = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let folder = current.parent().unwrap_or(&current);
            let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
            // The file behind a descriptor is the shell's, and may hold a log.
            let is_descriptor = folder == Path::new("/dev/fd")
                || folder.starts_with("/proc") && folder.ends_with("fd");
            if is_descriptor && current.ends_with("1") {
                return Ok(Destination::StandardOutput);
            } else if is_descriptor
                || !current.is_symlink() && current.exists() && !current.is_file()
            {
                return Ok(Destination::Stream);
            } else if current.is_symlink() {
                current = folder.join(current.read_link()?);
            } else if is_standard_output(&current) {
                return Ok(Destination::StandardOutput);
            } else {
                return Ok(Destination::File(folder.join(current.file_name().unwrap_or_default())));
            }
        }
        Err(io::Error::other("its links form a circle"))
    }

    pub fn is_file(path: &Path) -> bool {
        path.is_dir() || matches!(Destination::of(path), Ok(Destination::File(_)) | Err(_))
    }

    /// Fails as writing would for want of permission, and leaves nothing behind.
    pub fn probe(&self) -> io::Result<()> {
        let Destination::File(target) = self else { return Ok(()) };
        let folder = target.ancestors().skip(1).find(|folder| folder.exists());
        folder.map_or(Ok(()), |folder| temporary_in(folder).map(drop))
    }
}

fn is_standard_output(file: &Path) -> bool {
    matches!((Handle::from_path(file), Handle::stdout()), (Ok(file), Ok(output)) if file == output)
}

fn temporary_in(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new().prefix(".suploc-").make_in(folder, |name| File::create_new(name))
}

/// Writes `contents` to the disk under a temporary name beside `target`.
pub fn stage(target: &Path, contents: &[u8]) -> io::Result<TempPath> {
    let folder = target.parent().unwrap_or(target);
    std::fs::create_dir_all(folder)?;
    let mut temporary = temporary_in(folder)?;
    temporary.write_all(contents)?;
    if let Ok(existing) = target.metadata() {
        temporary.as_file().set_permissions(existing.permissions())?;
        // Otherwise a crash could leave neither the old contents nor the new.
        temporary.as_file().sync_all()?;
    }
    Ok(temporary.into_temp_path())
}

pub fn append(stream: &Path, contents: &[u8]) -> io::Result<()> {
    File::options().append(true).open(stream)?.write_all(contents)
}

/// A reader that has left, such as `head`, is no failure.
pub fn print(contents: &[u8]) -> io::Result<()> {
    let mut output = io::stdout();
    match output.write_all(contents).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}
