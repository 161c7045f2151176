//! Which sensors can go.

use std::collections::BTreeSet;

use serde_json::json;

use super::outcome::texts_from_page;
use super::{Answer, Model, Options, Outcome, Supervisor};
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Diagnostics, Error, Problem, Result, ticked};
use crate::engine::observation::sensors::{SensorChoice, cheapest_sensors};
use crate::model::{self, Sensor};
use crate::output::detail::Detail;
use crate::output::json::merged;
use crate::output::observation::{loss_json, loss_paragraph, sensors_json, sensors_page};
use crate::output::page::{Block, Page};
use crate::output::supervisor::{supervisor_json, supervisor_line};

const MAX_COST: u64 = 1_000_000;

/// The cheapest sensors to keep so that SUP loses nothing. Its answer is no if the events that the
/// model makes unobservable lose something already.
pub struct Sensors<'m> {
    supervisor: Supervisor<'m>,
    choice: Option<SensorChoice>,
}

/// The sensors that `asked` names, or else one for each signal that has one.
fn candidates(model: &model::Model, asked: &[(String, u64)]) -> Result<Vec<Sensor>, Problem> {
    let (mut sensors, mut named) = (Vec::new(), BTreeSet::new());
    for (names, cost) in asked {
        for signals in model.sensors_named(std::slice::from_ref(names))? {
            for &signal in &signals {
                let (event, name) =
                    (&model.events[signal], ticked(&model.events[signal].signal_name));
                return Err(if event.controllable {
                    Problem::error(format!("{name} is a command, and has no sensor"))
                        .help("to see what hiding it loses, use `synth --unobservable`")
                } else if event.is_start() {
                    Problem::error(format!("{name} is an initial value"))
                        .help("if it is that of an input, name the input")
                } else if model.is_unobservable(signal) {
                    Problem::error(format!("{name} is unobservable already"))
                } else if !(1..=MAX_COST).contains(cost) {
                    Problem::error(format!("the cost of {name} must be from 1 to {MAX_COST}"))
                } else if !named.insert(signal) {
                    Problem::error(format!("{name} is a candidate twice"))
                } else {
                    continue;
                });
            }
            sensors.push(Sensor { signals, cost: *cost });
        }
    }
    let is_sensed = |&it: &EventId| {
        asked.is_empty() && model.events[it].is_forced() && !model.is_unobservable(it)
    };
    let all = model.signals_in(&model.event_ids().filter(is_sensed).collect());
    sensors.extend(all.iter().map(|it| Sensor { signals: vec![it], cost: 1 }));
    sensors.sort_by_key(|it| it.signals[0]);
    match sensors.is_empty() {
        true => Err(Problem::error("there is no candidate")
            .help("a sensor is an uncontrollable event or an input that can be observed")),
        false => Ok(sensors),
    }
}

impl Model {
    /// Each candidate is an uncontrollable event or an input, with the cost of its sensor. Several that
    /// one sensor reports are joined by `+`, or named by their plant. With no candidate, each signal is one,
    /// and costs 1. Whatever is no candidate keeps its sensor.
    pub fn sensors(&self, candidates: &[(String, u64)], options: &Options) -> Result<Sensors<'_>> {
        let (candidates, settings) =
            (self::candidates(&self.inner, candidates)?, options.plain_settings());
        let supervisor = self.closed_supervisor(options, settings.limits)?;
        let (model, sup) = (supervisor.model, &supervisor.sup);
        if supervisor.loses_behaviour() {
            return Ok(Sensors { supervisor, choice: None });
        }
        sup.require_states(model)?;
        let has_start =
            |&&it: &&EventId| model.sensed_with(it).any(|it| model.events[it].is_start());
        if let Some(&input) = candidates
            .iter()
            .flat_map(|it| &it.signals)
            .find(has_start)
            .filter(|_| sup.drops_starts())
        {
            let message = format!(
                "{} cannot be a candidate: SUP rules out some initial states, and may need its first value for that",
                ticked(&model.events[input].signal_name)
            );
            return Err(Error::usage(
                &message,
                "name the other candidates, and try this one with `synth --unobservable`",
            ));
        }
        let choice = Some(cheapest_sensors(model, sup, candidates, &settings)?);
        Ok(Sensors { supervisor, choice })
    }
}

impl Sensors<'_> {
    fn those(&self, are_kept: bool) -> Vec<String> {
        let model = self.supervisor.model;
        let chosen = self.choice.iter().flat_map(|choice| {
            choice.candidates.iter().filter(move |it| choice.is_kept(it) == are_kept)
        });
        chosen.map(|it| model.sensor_name(it)).collect()
    }

    /// The candidates to keep.
    pub fn kept(&self) -> Vec<String> {
        self.those(true)
    }

    /// The candidates that can all go together.
    pub fn spare(&self) -> Vec<String> {
        self.those(false)
    }

    /// Whether it is proved that no cheaper set is enough.
    pub fn is_minimal(&self) -> bool {
        self.choice.as_ref().is_some_and(SensorChoice::is_cheapest)
    }

    /// The text of a certificate that the sensors are enough, with the lower bound on their cost.
    /// `None` if the answer is no.
    pub fn certificate(&self) -> Result<Option<String>> {
        let Supervisor { model, sup, .. } = &self.supervisor;
        self.choice
            .as_ref()
            .map(|it| it.certificate(model, sup, self.supervisor.limits()))
            .transpose()
    }

    fn page(&self, detail: &Detail) -> Page {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let mut blocks = vec![Block::Lines(supervisor_line(&sup.size) + "\n")];
        blocks.extend(model.hides_events().then(|| Block::Paragraph(loss_paragraph(model))));
        blocks
            .extend(self.choice.iter().flat_map(|it| sensors_page(model, it, detail.is_asked()).0));
        self.supervisor.with_starts(Page(blocks)).offering("Add --details.")
    }
}

impl Outcome for Sensors<'_> {
    texts_from_page!();

    fn answer(&self) -> Answer {
        Answer::of_all([Some(self.choice.is_some())])
    }

    fn diagnostics(&self) -> Diagnostics {
        self.supervisor.warnings()
    }

    fn to_json(&self) -> String {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let fields = merged(json!({"supervisor": supervisor_json(&sup.size)}), loss_json(model));
        let choice = self.choice.as_ref().map(|it| sensors_json(model, it));
        self.supervisor.json_with(merged(fields, choice.unwrap_or_default()))
    }
}
