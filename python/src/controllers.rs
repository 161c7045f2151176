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

impl Controllers {
    fn given(self, model: &suploc::Model) -> Result<Given<'_>, Error> {
        match self {
            Controllers::Text(text) => model.parse_given(text),
            Controllers::Files(paths) => model.load_given(&paths),
        }
    }
}

/// Reads them, if there are any, and passes on their warnings.
pub fn read<'m>(
    controllers: Option<Controllers>,
    model: &'m suploc::Model,
    call: &mut Call,
) -> Result<Option<Given<'m>>, Error> {
    let given = controllers.map(|it| it.given(model)).transpose()?;
    Ok(given.inspect(|given| call.warn(given.warnings())))
}

/// The same, for a job that has no use for covers.
pub fn read_for_running<'m>(
    controllers: Option<Controllers>,
    model: &'m suploc::Model,
    call: &mut Call,
) -> Result<Option<Given<'m>>, Error> {
    let given = controllers.map(|it| it.given(model)).transpose()?;
    Ok(given.map(Given::for_running).inspect(|given| call.warn(given.warnings())))
}
