//! Controllers and covers that a caller hands in.

use std::path::PathBuf;

use pyo3::prelude::*;
use suploc::{Error, Given};

use crate::call::Call;

#[derive(FromPyObject)]
pub enum Controllers {
    Text(String),
    Files(Vec<PathBuf>),
}

/// Reads them, if there are any, and passes on their warnings.
pub fn read<'m>(
    controllers: Option<Controllers>,
    model: &'m suploc::Model,
    call: &mut Call,
) -> Result<Option<Given<'m>>, Error> {
    let given = match controllers {
        None => return Ok(None),
        Some(Controllers::Text(text)) => model.parse_given(text)?,
        Some(Controllers::Files(paths)) => model.load_given(&paths)?,
    };
    call.warn(given.warnings());
    Ok(Some(given))
}
