//! Localizes a model and checks the certificate: `cargo run --example localize -- specs/agv.slm`.

use suploc::{Error, Model, Options};

fn run(path: &str) -> Result<(), Error> {
    let model = Model::load(path, &[])?;
    eprint!("{}", model.warnings());
    let options = Options::default();
    let supervisor = model.synthesize(&options)?;
    let localization = supervisor.localize(&options)?;
    for controller in localization.controllers() {
        let agent = controller.agent().unwrap_or_default();
        println!(
            "{agent}: {} states, hears {:?}",
            controller.states(),
            controller.foreign_events()
        );
    }
    for fact in model.verify(&localization.certificate()?)?.established {
        println!("verified: {fact}");
    }
    Ok(())
}

fn main() {
    let path = std::env::args().nth(1).unwrap_or_else(|| "specs/transfer_line.slm".into());
    if let Err(error) = run(&path) {
        eprintln!("{error}");
        std::process::exit(1);
    }
}
