//! Runs the local controllers of the transfer line, as the software of each machine would.

use suploc::{Error, Model, Options};

fn main() -> Result<(), Error> {
    let (model, options) = (Model::load("specs/transfer_line.slm", &[])?, Options::default());
    let supervisor = model.synthesize(&options)?;
    let controllers = supervisor.localize(&options)?.controllers();
    let mut states: Vec<_> = controllers.iter().map(|controller| controller.start()).collect();
    for event in ["3", "1", "2", "3", "4", "5"] {
        let next = controllers
            .iter()
            .zip(&states)
            .map(|(controller, &state)| controller.step(state, event).ok_or(controller));
        match next.collect() {
            Ok(next) => {
                states = next;
                println!("{event} is allowed");
            }
            Err(controller) => {
                println!("{event} is disabled by {}", controller.agent().unwrap_or_default())
            }
        }
    }
    Ok(())
}
