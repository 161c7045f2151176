//! Reading a model, and writing files that go with it.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use suploc::Format;

use crate::call::{run, run_plain};
use crate::controllers;
use crate::jobs;
use crate::keywords::Keywords;
use crate::outcome::Outcome;
use crate::picture::{self, Picture};
use crate::simulator::Simulator;

#[pyclass(frozen, module = "suploc._native")]
pub struct Model(pub Arc<suploc::Model>);

#[pymethods]
impl Model {
    /// From `contents`, or else from the files that the keywords name.
    #[staticmethod]
    fn read(contents: Option<&[u8]>, keywords: Keywords) -> PyResult<Model> {
        let (contents, input) = (contents.map(<[u8]>::to_vec), keywords.input()?);
        run(&keywords, move |call| {
            let model = match contents {
                Some(contents) => suploc::Model::parse_with(contents, &input)?,
                None => suploc::Model::open(&input)?,
            };
            call.warn(model.warnings());
            Ok(Model(model.into()))
        })
    }

    fn plants(&self) -> Vec<&str> {
        self.0.plants()
    }

    fn specs(&self) -> Vec<&str> {
        self.0.specs()
    }

    fn agents(&self) -> Vec<&str> {
        self.0.agents()
    }

    fn events(&self) -> Vec<&str> {
        self.0.events()
    }

    fn draft_wiring(&self, keywords: Keywords) -> PyResult<String> {
        let model = self.0.clone();
        run(&keywords, move |call| model.draft_wiring(&call.options()))
    }

    /// Runs the job of this name.
    fn job(&self, name: &str, keywords: Keywords) -> PyResult<Outcome> {
        jobs::run_named(&self.0, name, &keywords)
    }

    fn draw(&self, keywords: Keywords) -> PyResult<Picture> {
        picture::of_model(self.0.clone(), &keywords)
    }

    fn simulate(&self, keywords: Keywords) -> PyResult<Simulator> {
        Simulator::start(self.0.clone(), &keywords)
    }

    fn report(&self, path: PathBuf, keywords: Keywords) -> PyResult<Vec<PathBuf>> {
        let model = self.0.clone();
        run(&keywords, move |call| {
            let mut files = model.files();
            files.check(&path)?;
            files.add(path, model.report(&call.options())?);
            call.write(files)
        })
    }

    fn to_text(&self, keywords: Keywords) -> PyResult<String> {
        let (model, format) = (self.0.clone(), keywords.word("to")?.unwrap_or(Format::Slm));
        run(&keywords, move |call| model.to_text(format, &call.options()))
    }

    fn convert(&self, path: PathBuf, keywords: Keywords) -> PyResult<Vec<PathBuf>> {
        let (model, format) = (self.0.clone(), keywords.word("to")?);
        let given = keywords.get("controllers")?;
        run(&keywords, move |call| {
            let files = match controllers::read(given, &model, call)? {
                Some(given) => given.convert(path, format)?,
                None => model.convert(path, format, &call.options())?,
            };
            call.write(files)
        })
    }
}

/// Whole or not at all, and never over a file that was read with the model.
#[pyfunction]
pub fn write(
    py: Python<'_>,
    model: Option<&Model>,
    path: PathBuf,
    text: String,
) -> PyResult<Vec<PathBuf>> {
    let model = model.map(|model| model.0.clone());
    run_plain(py, move |call| {
        let mut files = model.as_deref().map(suploc::Model::files).unwrap_or_default();
        files.add(path, text);
        call.write(files)
    })
}
