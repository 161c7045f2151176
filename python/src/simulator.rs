//! The simulator. Its steps are quick, so they run on the caller's thread.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use self_cell::self_cell;
use suploc::{Error, Simulator as Inner};

use crate::call::run;
use crate::keywords::{Keywords, Name, Names};
use crate::outcome::Outcome;
use crate::{controllers, errors};

self_cell!(
    struct WithModel {
        owner: Arc<suploc::Model>,
        #[not_covariant]
        dependent: Inner,
    }
);

#[pyclass(frozen, module = "suploc._native")]
pub struct Simulator(Mutex<WithModel>);

fn owned(names: Vec<&str>) -> Vec<String> {
    names.into_iter().map(String::from).collect()
}

impl Simulator {
    pub fn start(model: Arc<suploc::Model>, keywords: &Keywords) -> PyResult<Simulator> {
        let given = keywords.get("controllers")?;
        run(keywords, move |call| {
            let cell = WithModel::try_new(model, |model| {
                model.simulate(
                    controllers::read_for_running(given, model, call)?.as_ref(),
                    &call.options(),
                )
            });
            Ok(Simulator(cell?.into()))
        })
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Inner) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let result = py.detach(|| {
            let mut cell = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            cell.with_dependent_mut(|_, simulator| work(simulator))
        });
        result.map_err(errors::plain(py))
    }
}

#[pymethods]
impl Simulator {
    /// Whether every event was taken.
    fn step(&self, py: Python<'_>, events: Names) -> PyResult<bool> {
        self.with(py, |simulator| {
            let before = simulator.trace().len();
            simulator.step(&events.0)?;
            Ok(simulator.trace().len() == before + events.0.len())
        })
    }

    fn run(&self, py: Python<'_>, events: Names, why: Option<Name>) -> PyResult<Outcome> {
        let why = why.map(|Name(event)| event);
        self.with(py, |simulator| simulator.run(&[events.0], why.as_deref()).map(Outcome::alone))
    }

    fn rewind(&self, py: Python<'_>, length: usize) -> PyResult<()> {
        self.with(py, |simulator| {
            simulator.rewind(length.min(simulator.trace().len()));
            Ok(())
        })
    }

    fn why(&self, py: Python<'_>, event: Name) -> PyResult<String> {
        self.with(py, |simulator| simulator.why(&event.0))
    }

    fn trace(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulator| Ok(owned(simulator.trace())))
    }

    fn enabled(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulator| Ok(owned(simulator.enabled())))
    }

    fn disabled(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulator| Ok(owned(simulator.disabled())))
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |simulator| Ok(simulator.to_string()))
    }
}
