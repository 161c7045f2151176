//! `suploc._native`: the library's API for the Python files beside it, which give it signatures and
//! documentation. It converts arguments and runs calls, and decides nothing.

mod call;
mod controllers;
mod errors;
mod jobs;
mod keywords;
mod model;
mod outcome;
mod outline;
mod picture;
mod product;
mod simulator;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: suploc::binary::Allocator = suploc::binary::Allocator;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        jobs::hunt,
        model::{Model, write},
        outcome::Outcome,
        outline::{controller, plant, spec},
        picture::Picture,
        simulator::Simulator,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line. The process must end with the code that this returns.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| suploc::binary::run(arguments))
    }
}
