//! Shows that SUP grows with the length of a line, while each machine's controller does not.

use suploc::{Error, Model, Options};

fn main() -> Result<(), Error> {
    let mut options = Options::default();
    options.marking_in_monitors = true;
    for machines in 2..=6 {
        let model = Model::load("specs/line.slm", &[("N", machines)])?;
        let supervisor = model.synthesize(&options)?;
        let controllers = supervisor.localize(&options)?.controllers();
        let sizes: Vec<_> = controllers.iter().map(|controller| controller.states()).collect();
        println!(
            "{machines} machines: SUP has {} states, the controllers {sizes:?}",
            supervisor.states()
        );
    }
    Ok(())
}
