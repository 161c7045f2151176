use std::time::Duration;

use itertools::Itertools;
use serde_json::json;

use super::explain::warning_of_dead_events;
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use crate::base::diagnostic::{Diagnostics, Problem, Result};
use crate::base::words::count;
use crate::engine::expectations::{Tested, Tester};
use crate::engine::supervisor::{Method, Sup};
use crate::model::{self, Expectation};
use crate::output::json;

/// For a synthesis that serves only to warn.
const WARNING_TIME: Duration = Duration::from_millis(400);
const WARNING_STATES: usize = 200_000;

/// How a model's `expect` lines fared. Its diagnostics point at those that are not met.
pub struct Check<'m> {
    model: &'m model::Model,
    results: Vec<Tested>,
    warning: Option<Problem>,
}

impl Model {
    /// Runs the `expect` lines. If SUP is quickly found, it also warns if that is empty or lacks an event.
    pub fn check(&self, options: &Options) -> Result<Check<'_>> {
        let settings = options.plain_settings();
        let briefly = || options.limits().within(WARNING_TIME).with_max_states(WARNING_STATES);
        let model = match self.inner.expectations.is_empty() {
            true => self.supervised(options, briefly()).ok(),
            false => Some(self.supervised(options, settings.limits)?),
        };
        let Some(model) = model else {
            return Ok(Check { model: &self.inner, results: Vec::new(), warning: None });
        };
        let mut tester = Tester::new(model, settings);
        let results = model.expectations.iter().map(|line| tester.test(line)).try_collect()?;
        let sup = tester
            .into_sup()
            .or_else(|| Sup::new(model, Method::closed(options.engine, model), briefly()).ok());
        let warning = sup.and_then(|sup| match sup.is_empty() {
            true => {
                let reason = sup.explain_empty(model).describe(model);
                Some(
                    Problem::warning(format!("the supervisor is empty: {reason}"))
                        .help("`suploc explain` names the rules to blame"),
                )
            }
            false => warning_of_dead_events(model, &sup),
        });
        Ok(Check { model, results, warning })
    }
}

impl Check<'_> {
    pub(super) fn lines(&self) -> impl Iterator<Item = (&Expectation, &Tested)> {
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
        let mut problems: Diagnostics = self.warning.iter().cloned().collect();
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
