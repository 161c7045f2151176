use std::borrow::Cow;

use serde_json::json;

use super::files::Automata;
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use crate::base::automaton::{Automaton, EventSet};
use crate::base::diagnostic::Result;
use crate::base::limits::Limit;
use crate::base::words::count;
use crate::engine::claims::observation::{Ambient, ObservationCheck, PropertyVerdict};
use crate::engine::localize::DEFAULT_SEARCH_TIME;
use crate::model::{self, Kind, Written};
use crate::output::breach::{describe_breach, finding_json};
use crate::output::json::{self, automaton_json};
use crate::output::table::{hanging, or_dash};

/// Which events are observed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Sight {
    /// These.
    Only(Vec<String>),
    /// All but these.
    AllBut(Vec<String>),
}

/// SUP's projection, and whether it is observable, relatively observable and normal.
pub struct Observation<'m> {
    model: &'m model::Model,
    observed: EventSet,
    projection: Result<Automaton, Limit>,
    findings: [(&'static str, PropertyVerdict); 3],
}

impl Model {
    /// The checks of the paper's section 2. `ambient` is the language C of relative observability.
    pub fn observe(
        &self,
        sight: &Sight,
        ambient: Ambient,
        options: &Options,
    ) -> Result<Observation<'_>> {
        let (model, limits) = (&self.inner, options.limits());
        let observed = match sight {
            Sight::Only(names) => model.events_named(names)?,
            Sight::AllBut(names) => model.all_events().minus(&model.events_named(names)?),
        };
        let supervisor = self.listed_supervisor(options, limits)?;
        let limits = limits.or_within(DEFAULT_SEARCH_TIME);
        // The ambient language is the user's, whatever restricts SUP.
        let observer = ObservationCheck {
            model,
            supervisor: supervisor.listed(),
            observed: &observed,
            limits,
        };
        let (observable, normal, projection) =
            (observer.observability(), observer.normality(), observer.projection());
        let findings = [
            ("observable", observable),
            ("relatively_observable", observer.relative_observability(ambient)),
            ("normal", normal),
        ];
        Ok(Observation { model, observed, projection, findings })
    }
}

impl Observation<'_> {
    /// The projection, for writing it to a file.
    pub fn automata(&self) -> Result<Automata<'_>> {
        let projection = Cow::Borrowed(self.projection.as_ref().map_err(|&limit| limit)?);
        let written = vec![Written::numbered("Projection", Kind::Spec, projection)];
        Ok(Automata::plain(self.model, written))
    }
}

impl Outcome for Observation<'_> {
    fn answer(&self) -> Answer {
        let findings = self.findings.iter().map(|(_, finding)| finding.holds());
        Answer::of_all(findings.chain([self.projection.is_ok().then_some(true)]))
    }

    fn to_text(&self, width: usize) -> String {
        let size = match &self.projection {
            Ok(automaton) => format!(
                "{}, {}",
                count(automaton.state_count(), "state"),
                count(automaton.graph.transition_count(), "transition")
            ),
            Err(limit) => format!("undecided: {limit}"),
        };
        let observed = or_dash(self.model.show_events(self.observed.iter()));
        let mut text = String::new();
        for (property, finding) in &self.findings {
            let answer = match finding {
                PropertyVerdict::Holds => "yes".into(),
                PropertyVerdict::Fails(breach) => {
                    format!("no: {}", describe_breach(self.model, breach))
                }
                PropertyVerdict::Undecided(limit) => format!("undecided: {limit}"),
            };
            text += &format!("{}: {answer}\n", property.replace('_', " "));
        }
        hanging(&format!("{text}projection: {size}\nobserved: {observed}"), width)
    }

    fn to_json(&self) -> String {
        let model = self.model;
        let mut fields = json!({
            "observed": model.event_names(self.observed.iter()),
            "projection": self.projection.as_ref().ok().map(|automaton| automaton_json(model, automaton)),
        });
        for (property, finding) in &self.findings {
            fields[*property] = finding_json(model, finding);
        }
        json::text(fields)
    }
}
