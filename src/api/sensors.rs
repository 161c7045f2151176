//! Which sensors can go.

use std::collections::BTreeMap;

use serde_json::json;

use super::outcome::texts_from_page;
use super::{Answer, Model, Options, Outcome, Supervisor};
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Error, Problem, Result, ticked};
use crate::engine::observation::sensors::{SensorChoice, cheapest_sensors};
use crate::model::{self, Cost};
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

/// The signals that `asked` names, or else all that have a sensor.
fn candidates(
    model: &model::Model,
    asked: &[(String, u64)],
) -> Result<Vec<(EventId, Cost)>, Problem> {
    let is_sensor = |&it: &EventId| model.events[it].is_forced() && !model.is_unobservable(it);
    let mut costs = BTreeMap::new();
    for (names, cost) in asked {
        for signal in model.signals_in(&model.events_named(std::slice::from_ref(names))?).iter() {
            let (event, name) = (&model.events[signal], ticked(&model.events[signal].signal_name));
            return Err(if event.controllable {
                Problem::error(format!("{name} is a command, and has no sensor"))
                    .help("to see what hiding it loses, use `synth --unobservable`")
            } else if event.is_start() {
                Problem::error(format!("{name} is an initial value"))
                    .help("an input's goes with the input")
            } else if model.is_unobservable(signal) {
                Problem::error(format!("{name} is unobservable already"))
            } else if !(1..=MAX_COST).contains(cost) {
                Problem::error(format!("the cost of {name} must be from 1 to {MAX_COST}"))
            } else if costs.insert(signal, *cost).is_some() {
                Problem::error(format!("{name} is a candidate twice"))
            } else {
                continue;
            });
        }
    }
    let all = model.signals_in(&model.event_ids().filter(is_sensor).collect());
    costs.extend(all.iter().filter(|_| asked.is_empty()).map(|it| (it, 1)));
    match costs.is_empty() {
        true => Err(Problem::error("there is no candidate")
            .help("a sensor is an uncontrollable event or an input that can be observed")),
        false => Ok(costs.into_iter().collect()),
    }
}

impl Model {
    /// Each candidate is an uncontrollable event or an input, with the cost of its sensor. With none,
    /// they all are, and cost 1. Whatever is no candidate keeps its sensor.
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
            |it: &&(EventId, Cost)| model.sensed_with(it.0).any(|it| model.events[it].is_start());
        if let Some(&(input, _)) = candidates.iter().find(has_start).filter(|_| sup.drops_starts())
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

impl<'m> Sensors<'m> {
    fn those(&self, are_kept: bool) -> Vec<&'m str> {
        let model = self.supervisor.model;
        let chosen = self.choice.iter().flat_map(|choice| {
            choice.candidates.iter().filter(move |it| choice.is_kept(it.0) == are_kept)
        });
        chosen.map(|it| &*model.events[it.0].signal_name).collect()
    }

    /// The candidates to keep.
    pub fn kept(&self) -> Vec<&'m str> {
        self.those(true)
    }

    /// The candidates that can all go together.
    pub fn spare(&self) -> Vec<&'m str> {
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

    fn to_json(&self) -> String {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let fields = merged(json!({"supervisor": supervisor_json(&sup.size)}), loss_json(model));
        let choice = self.choice.as_ref().map(|it| sensors_json(model, it));
        self.supervisor.json_with(merged(fields, choice.unwrap_or_default()))
    }
}
