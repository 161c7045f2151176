use itertools::Itertools;
use serde_json::json;

use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::base::words::count;
use crate::engine::expectations::{Tested, Tester};
use crate::model::{self, Expectation};
use crate::output::json;

/// How a model's `expect` lines fared. Its diagnostics point at those that are not met.
pub struct Check<'m> {
    model: &'m model::Model,
    results: Vec<Tested>,
}

impl Model {
    /// Runs the `expect` lines.
    pub fn check(&self, options: &Options) -> Result<Check<'_>> {
        let model = &self.inner;
        let mut tester = Tester::new(model, options.plain_settings());
        let results = model.expectations.iter().map(|line| tester.test(line)).try_collect()?;
        Ok(Check { model, results })
    }
}

impl Check<'_> {
    fn lines(&self) -> impl Iterator<Item = (&Expectation, &Tested)> {
        self.model.expectations.iter().zip(&self.results)
    }
}

impl Outcome for Check<'_> {
    fn answer(&self) -> Answer {
        Answer::of_all(self.results.iter().map(|tested| tested.holds))
    }

    fn to_text(&self, _: usize) -> String {
        let model = self.model;
        let sizes = [
            (model.plant_count, "plant"),
            (model.specs().len(), "spec"),
            (model.agents.len(), "agent"),
            (model.events.len(), "event"),
        ];
        let mut text = sizes.map(|(number, noun)| count(number, noun)).join(", ") + ".\n";
        if !self.results.is_empty() {
            let [met, failed, undecided] = [Some(true), Some(false), None]
                .map(|holds| self.results.iter().filter(|tested| tested.holds == holds).count());
            text += &format!("Expectations: {met} met, {failed} failed, {undecided} undecided.\n");
        }
        text
    }

    fn to_json(&self) -> String {
        let model = self.model;
        let results = self.lines().map(|(Expectation { span, .. }, Tested { holds, found })| {
            json!({"place": span.place(), "text": span.text(), "holds": holds, "found": found})
        });
        json::text(json!({
            "plants": model.plants().iter().map(|plant| &*plant.name).collect_vec(),
            "specs": model.specs().iter().map(|spec| &*spec.name).collect_vec(),
            "agents": model.agents.iter().map(|agent| &*agent.name).collect_vec(),
            "events": model.event_names(model.event_ids()),
            "warnings": model.warnings.warnings().chain(self.diagnostics().warnings()).map(Problem::message).collect_vec(),
            "expectations": results.collect_vec(),
        }))
    }

    fn diagnostics(&self) -> Diagnostics {
        let mut problems = Diagnostics::default();
        for (line, Tested { holds, found }) in self.lines() {
            let problem = match holds {
                Some(true) => continue,
                Some(false) => Problem::error("an expectation fails"),
                None => Problem::warning("an expectation is undecided"),
            };
            problems.push(problem.at(&line.span, found));
        }
        problems
    }
}
