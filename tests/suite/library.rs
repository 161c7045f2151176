//! What only a program can do with the library.

use suploc::{Error, Limit, Model, Options};

use crate::support::ROOT;

fn line(machines: i64) -> Model {
    Model::load(format!("{ROOT}/specs/line.slm"), &[("N", machines), ("SIZE", 3)]).unwrap()
}

#[test]
fn two_calls_share_neither_progress_nor_cancellation() {
    let (stopped, running) = (Options::default(), Options::default());
    let model = line(6);
    stopped.cancel.clone().cancel();
    assert!(matches!(model.synthesize(&stopped), Err(Error::Limit(Limit::Interrupted))));
    assert_eq!(model.synthesize(&running).unwrap().states(), 2 * 7_usize.pow(5));
    assert!(stopped.progress.to_string().starts_with("exploring the product"));
    assert!(running.progress.to_string().contains("diagram"));
}

#[test]
fn a_file_read_with_the_model_is_protected_too() {
    let (model, path) = (line(2), format!("{ROOT}/specs/controllers/transfer_line.slm"));
    assert!(model.files().check(&path).is_ok());
    let model = Model::load(format!("{ROOT}/specs/transfer_line.slm"), &[]).unwrap();
    model.load_given(&[&path]).unwrap();
    assert!(model.files().check(&path).unwrap_err().to_string().contains("it is an input"));
}
