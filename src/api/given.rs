//! Reading controllers, covers and witnesses that go with a model.

use std::path::{Path, PathBuf};

use super::model::Model;
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::io::load::{Loaded, load_given, load_given_bytes};
use crate::io::witnesses::{split_string, witness_strings};
use crate::model;

/// Controllers, supervisors and covers from anywhere, resolved against one model.
#[derive(Debug)]
pub struct Given<'m> {
    pub(super) model: &'m Model,
    pub(super) inner: model::Given,
    warnings: Diagnostics,
}

impl<'m> Given<'m> {
    /// Likely slips in their files.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// For a job that only runs controllers: each cover adds a warning that it takes no part.
    pub fn for_running(mut self) -> Self {
        for cover in &self.inner.covers {
            let problem = Problem::warning("a cover is no controller, and takes no part here");
            self.warnings.push(problem.at(&cover.span, "`certify` and `claims` judge it"));
        }
        self
    }

    /// The controllers, for a job that spells their conditions.
    pub(super) fn written_out(&self) -> Result<Vec<model::Control<'_>>, Problem> {
        self.check_size().map(|()| self.inner.controls())
    }

    fn check_size(&self) -> Result<(), Problem> {
        const MOST_PARTS: usize = 2_000_000;
        let is_huge = |factored: &&model::Factored| {
            !factored.expressions().all(|expr| expr.is_within(MOST_PARTS))
        };
        match self.inner.factored.iter().find(is_huge) {
            None => Ok(()),
            Some(huge) => Err(Problem::error("a condition is too large to write out as a formula")
                .at(&huge.span, format!("it has more than the limit of {MOST_PARTS} parts"))
                .help("`localize` finds small controllers that do the same")),
        }
    }

    /// `written_out`, for `model`, which is what `Model::supervised` gives.
    pub(super) fn controls_for(
        &self,
        model: &model::Model,
    ) -> Result<Vec<model::Control<'static>>, Problem> {
        self.check_size()?;
        Ok(model
            .adopted(&self.inner)
            .controls()
            .into_iter()
            .map(model::Control::into_owned)
            .collect())
    }

    pub(super) fn without_covers(&self) -> Given<'m> {
        self.model.given(model::Given { covers: Vec::new(), ..self.inner.clone() })
    }
}

impl Model {
    /// Reads controllers and covers from files in any supported format.
    pub fn load_given(&self, paths: &[impl AsRef<Path>]) -> Result<Given<'_>> {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        Ok(self.adopt(load_given(&self.inner, &paths, &self.request)?))
    }

    /// Reads them from the contents of such a file.
    pub fn parse_given(&self, contents: impl AsRef<[u8]>) -> Result<Given<'_>> {
        Ok(self.adopt(load_given_bytes(&self.inner, contents.as_ref(), &self.request)?))
    }

    /// The controllers and covers in the model's own file, or the supervisors saved in it.
    pub fn own_given(&self) -> Result<Given<'_>> {
        let own = &self.inner.given;
        if !own.controllers.is_empty() || !own.factored.is_empty() || !own.covers.is_empty() {
            return Ok(self.given(own.clone()));
        }
        match self.request.files.first() {
            Some((path, None)) => self.load_given(&[path]),
            _ => Err(Problem::error("there is nothing to certify")
                .help("name a file of controllers after the model")
                .into()),
        }
    }

    /// The model's cover of this name, or else the covers in the file of this name.
    pub fn covers_named(&self, name: &str) -> Result<Given<'_>> {
        match self.inner.cover_named(name) {
            Ok(index) => {
                let covers = vec![self.inner.given.covers[index].clone()];
                Ok(self.given(model::Given { covers, ..model::Given::default() }))
            }
            Err(_) if Path::new(name).is_file() => match self.load_given(&[name])? {
                given if given.inner.covers.is_empty() => {
                    Err(Problem::error(format!("{name} holds no cover")).into())
                }
                given => Ok(given),
            },
            Err(problem) => Err(problem.into()),
        }
    }

    /// The events that `words` name, between commas or blanks. `e~A` is `e` with its copy for the
    /// agent `A` left on the way, and `e@A` is that copy arriving.
    pub fn parse_string(&self, words: &[String]) -> Result<Vec<String>> {
        let names = split_string(words, |text| self.inner.find_happening(text).is_some());
        Ok(self.inner.happening_names(&self.inner.run_named(&names)?))
    }

    /// Every string that a file of a job's JSON offers as evidence.
    pub fn load_witnesses(&self, path: impl AsRef<Path>) -> Result<Vec<Vec<String>>> {
        self.remember([path.as_ref().to_owned()]);
        let strings = witness_strings(&self.inner, path.as_ref())?;
        Ok(strings.into_iter().map(|string| self.inner.happening_names(&string)).collect())
    }

    fn given(&self, inner: model::Given) -> Given<'_> {
        Given { model: self, inner, warnings: Diagnostics::default() }
    }

    fn adopt(&self, Loaded { given, warnings, inputs }: Loaded) -> Given<'_> {
        self.remember(inputs);
        Given { model: self, inner: given, warnings }
    }
}
