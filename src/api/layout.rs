//! The one layout of `.slm` files.

use std::path::Path;

use crate::base::diagnostic::{Error, Result, Source, decode, read_bytes};
use crate::io::language::lay_out;
use crate::io::store::write_all;

const MAX_MEBIBYTES: u64 = 64;

/// Lines keep the ending of the first.
fn laid_out(path: &Path, bytes: &[u8]) -> Result<String> {
    let text = lay_out(&Source::new(path, decode(path, bytes)?))?;
    let first = bytes.split_inclusive(|&it| it == b'\n').next();
    Ok(if first.is_some_and(|it| it.ends_with(b"\r\n")) {
        text.replace('\n', "\r\n")
    } else {
        text
    })
}

/// The text of a `.slm` file in the standard layout, with the same comments and the same meaning.
pub fn format_text(contents: impl AsRef<[u8]>) -> Result<String> {
    laid_out(Path::new("model"), contents.as_ref())
}

/// Whether a `.slm` file is not in the standard layout. With `replace`, it is then written anew, whole or not at all.
pub fn format_file(path: impl AsRef<Path>, replace: bool) -> Result<bool> {
    let path = path.as_ref();
    if path.exists()
        && !(path.is_file() && path.extension().is_none_or(|it| it.eq_ignore_ascii_case("slm")))
    {
        return Err(Error::usage(
            format!("{} is no .slm file", path.display()),
            "only those have a standard layout",
        ));
    }
    let old = read_bytes(path, MAX_MEBIBYTES)?;
    let new = laid_out(path, &old)?.into_bytes();
    let differs = new != old;
    if differs && replace {
        write_all(&[(path.to_owned(), new)], &[])?;
    }
    Ok(differs)
}
