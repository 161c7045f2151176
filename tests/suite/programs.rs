//! Whole programs for each node: compiled or interpreted by other people's tools, and run beside SUP.

mod avr;
mod checks;
mod faults;
mod lossy;
pub mod network;
mod processes;
mod scans;
mod wiring;

use crate::support::shared;

const LINE: &str = "specs/transfer_line.slm";
const AGV: &str = "specs/agv.slm";
const CROSSING: &str = "fixtures/format_4/crossing.slm";

fn festo() -> Option<String> {
    Some(shared("corpus/cif/benchmarks/festo", "FESTO's programs")? + "/all_stations.cif")
}

fn waterway_lock() -> Option<String> {
    Some(
        shared("corpus/cif/benchmarks/waterway_lock", "the lock's programs")?
            + "/waterway_lock.cif",
    )
}
