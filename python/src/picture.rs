//! What to draw, and the picture.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use suploc::{DrawQuery, PictureFormat, Subject};

use crate::call::{Call, run};
use crate::keywords::Keywords;
use crate::{controllers, errors};

#[pyclass(frozen, module = "suploc._native")]
pub struct Picture(Arc<suploc::Picture>);

/// As on the command line.
const RADIUS: usize = 2;
const RADIUS_OF_LINKS: usize = 1;

pub fn query(keywords: &Keywords) -> PyResult<DrawQuery<'static>> {
    let subjects = [
        keywords.name("component")?.map(Subject::Component),
        keywords.name("controller")?.map(Subject::Controller),
        keywords.or_default::<bool>("reduced")?.then_some(Subject::Reduced),
        keywords.or_default::<bool>("delays")?.then_some(Subject::Delays),
        keywords.or_default::<bool>("communication")?.then_some(Subject::Communication),
        keywords.name("cover")?.map(Subject::Cover),
        keywords.get("cells")?.map(Subject::Cells),
    ];
    let subject = subjects.into_iter().flatten().next().unwrap_or_default();
    let is_of_links = matches!(subject, Subject::Communication | Subject::Delays);
    let radius =
        keywords.get("radius")?.unwrap_or(if is_of_links { RADIUS_OF_LINKS } else { RADIUS });
    let mut query = DrawQuery::default();
    query.subject = subject;
    query.highlight = keywords.names("highlight")?;
    query.witnesses.extend(Some(keywords.names("witness")?).filter(|events| !events.is_empty()));
    query.around = keywords.name("around")?.map(|state| (state, radius));
    query.whole = keywords.or_default("whole")?;
    query.all_loops = keywords.or_default("all_loops")?;
    Ok(query)
}

pub fn of_model(model: Arc<suploc::Model>, keywords: &Keywords) -> PyResult<Picture> {
    let (query, given) = (query(keywords)?, keywords.get("controllers")?);
    run(keywords, move |call| {
        let (given, mut query) = (controllers::read(given, &model, call)?, query);
        query.controllers = given.as_ref();
        Ok(Picture::new(model.draw(&query, &call.options())?, call))
    })
}

impl Picture {
    pub fn new(picture: suploc::Picture, call: &mut Call) -> Picture {
        call.warn(picture.warnings());
        Picture(picture.into())
    }
}

#[pymethods]
impl Picture {
    /// In the format `to`, or else in that of the extension of `path`.
    fn render(&self, keywords: Keywords) -> PyResult<String> {
        let format = match keywords.word("to")? {
            Some(format) => format,
            None => PictureFormat::of_path(keywords.or_default::<PathBuf>("path")?)
                .map_err(errors::plain(keywords.py()))?,
        };
        let picture = self.0.clone();
        run(&keywords, move |_| picture.render(format))
    }
}
