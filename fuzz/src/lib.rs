//! What every target does with its bytes. Formats are told apart by content, so each target starts
//! its input as its format does.

use suploc::{Model, Options};

/// Neither reading nor showing an error may panic, and a certificate for what was read must verify.
pub fn read(start: &[u8], rest: &[u8]) {
    let model = match Model::parse([start, rest].concat()) {
        Ok(model) => model,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    drop(model.warnings().to_string());
    let mut options = Options::default();
    options.fast = true;
    options.max_states = 200;
    let Ok(supervisor) = model.synthesize(&options) else { return };
    match supervisor.localize(&options).and_then(|localization| localization.certificate()) {
        Ok(certificate) => drop(model.verify(&certificate).expect("our own certificate")),
        Err(error) => assert!(!matches!(error, suploc::Error::Internal(_)), "{error}"),
    }
}
