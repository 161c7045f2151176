//! A job's result, which keeps alive the model that it borrows from.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use self_cell::self_cell;
use suploc::{Answer, Details, Error, Files};

use crate::call::{Call, run, run_plain};
use crate::keywords::Keywords;
use crate::picture::{self, Picture};
use crate::product::Product;

type Boxed<'m> = Box<dyn Product + 'm>;

self_cell!(
    struct WithModel {
        owner: Arc<suploc::Model>,
        #[covariant]
        dependent: Boxed,
    }
);

enum Held {
    WithModel(WithModel),
    Alone(Boxed<'static>),
}

impl Held {
    fn product(&self) -> &dyn Product {
        match self {
            Held::WithModel(cell) => &**cell.borrow_dependent(),
            Held::Alone(product) => &**product,
        }
    }

    fn files(&self) -> Files<'_> {
        match self {
            Held::WithModel(cell) => cell.borrow_owner().files(),
            Held::Alone(_) => Files::default(),
        }
    }
}

#[pyclass(frozen, module = "suploc._native")]
pub struct Outcome(Arc<Held>);

impl Outcome {
    /// Runs a job. A definite no is a result, unless it is about a certificate.
    pub fn of(
        model: &Arc<suploc::Model>,
        keywords: &Keywords,
        job: impl for<'m> FnOnce(&'m suploc::Model, &mut Call) -> Result<Boxed<'m>, Error>
        + Send
        + 'static,
    ) -> PyResult<Outcome> {
        let model = model.clone();
        run(keywords, move |call| match WithModel::try_new(model, |model| job(model, call)) {
            Ok(cell) => Ok(Outcome(Held::WithModel(cell).into())),
            Err(error @ Error::InvalidCertificate(_)) => Err(error),
            Err(error) => error.denial().map(Outcome::alone).ok_or(error),
        })
    }

    pub fn alone(product: impl Product + 'static) -> Outcome {
        Outcome(Held::Alone(Box::new(product)).into())
    }

    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&dyn Product) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let held = self.0.clone();
        run_plain(py, move |_| work(held.product()))
    }
}

#[pymethods]
impl Outcome {
    fn answer(&self) -> &'static str {
        match self.0.product().answer() {
            Answer::Yes => "yes",
            Answer::No => "no",
            Answer::Undecided => "undecided",
        }
    }

    fn text(&self, py: Python<'_>, width: u16) -> PyResult<String> {
        self.with(py, move |product| Ok(product.to_text(width.into())))
    }

    fn detailed_text(&self, py: Python<'_>, width: u16, agents: Vec<String>) -> PyResult<String> {
        let held = self.0.clone();
        run_plain(py, move |_| {
            let details = match &*held {
                Held::WithModel(cell) => cell.borrow_owner().details(&agents)?,
                Held::Alone(_) => Details::default(),
            };
            Ok(held.product().to_detailed_text(width.into(), &details))
        })
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |product| Ok(product.to_html()))
    }

    fn json(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |product| Ok(product.to_json()))
    }

    fn diagnostics(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |product| Ok(product.diagnostics().to_string()))
    }

    fn names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |product| {
            Ok(product.automata()?.names().into_iter().map(Into::into).collect())
        })
    }

    fn slm(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.with(py, |product| product.slm())
    }

    fn slm_of(&self, py: Python<'_>, name: String) -> PyResult<String> {
        self.with(py, move |product| Ok(product.automata()?.named(&name).to_slm()))
    }

    fn certificate(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.with(py, |product| product.certificate())
    }

    fn dimacs(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.with(py, |product| product.dimacs())
    }

    fn smtlib(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.with(py, |product| product.smtlib())
    }

    fn files(&self, keywords: Keywords) -> PyResult<Vec<(String, String)>> {
        let held = self.0.clone();
        run(&keywords, move |call| held.product().files(&call.options()))
    }

    fn draw(&self, keywords: Keywords) -> PyResult<Picture> {
        let (held, query) = (self.0.clone(), picture::query(&keywords)?);
        run(&keywords, move |call| Ok(Picture::new(held.product().draw(&query)?, call)))
    }

    fn save(&self, path: PathBuf, keywords: Keywords) -> PyResult<Vec<PathBuf>> {
        let (held, format) = (self.0.clone(), keywords.word("to")?);
        run(&keywords, move |call| {
            let mut files = held.files();
            held.product().add_to(&mut files, &path, format)?;
            call.write(files)
        })
    }
}
