//! Localizes a SUP of any size, by the method that suits it.

use super::localize::{self, Body, Failure, Localization, Settings};
use super::solved::Solved;
use crate::model::Model;

/// The result has been checked against (3) and (4).
pub fn localize(
    model: &Model,
    solved: &Solved,
    settings: &Settings,
) -> Result<Localization<Body>, Failure> {
    solved.require_states(model)?;
    Ok(localize::localize(model, solved.list(model, settings.limits)?, settings)?.into())
}
