use std::borrow::Cow;

use itertools::Itertools;
use serde_json::{Value, json};

use super::Distribution;
use super::given::Given;
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use super::stepper::Stepper;
use crate::base::diagnostic::{Problem, Result, ticked};
use crate::engine::network::run::NetworkRun;
use crate::engine::simulation::Simulation;
use crate::engine::supervisor::Job;
use crate::io::witnesses::split_string;
use crate::model::Control;
use crate::output::conformance::reaction_error;
use crate::output::json;
use crate::output::table::hanging;

/// The plant and its controllers, one event at a time, beside SUP. It displays as where they are,
/// and what can happen next.
pub struct Simulator<'m>(Stepper<'m>);

/// Strings that were run from the start. Its answer is whether each was allowed to its end.
pub struct Runs {
    texts: Vec<String>,
    runs: Vec<Value>,
    are_all_allowed: bool,
    may_block: bool,
}

impl Model {
    /// Starts the plant with `controllers`, or with the network that `options` ask for, or else with
    /// the controllers that `localize` finds.
    pub fn simulate(
        &self,
        controllers: Option<&Given>,
        options: &Options,
    ) -> Result<Simulator<'_>> {
        let settings = options.settings(&self.inner)?;
        let supervisor = self.closed_supervisor(options, settings.limits)?;
        let model = supervisor.model;
        supervisor.sup.require_states(model)?;
        if supervisor.sup.lists_for(Job::Simulating, model, settings.limits) {
            supervisor.sup.list(model, settings.limits)?;
        }
        if options.asks_for_network() {
            options.check_for_network(controllers.is_some())?;
            let Distribution { supervisor, found, .. } =
                self.distributed(options, &settings, || Ok(supervisor))?;
            let run =
                NetworkRun::new(model, supervisor.whole().sup.clone(), supervisor.model, &found);
            return Ok(Simulator(Stepper::Nodes(run)));
        }
        let owned =
            |controls: Vec<Control>| controls.into_iter().map(Control::into_owned).collect();
        let (mut controllers, starts): (Vec<Control>, _) = match controllers {
            Some(given) => match given.inner.unobservable_reactions(&self.inner).first() {
                Some(reaction) => {
                    return Err(reaction_error(&self.inner, &given.inner, reaction).into());
                }
                None => (given.controls_for(model)?, given.inner.starts.clone()),
            },
            None => {
                let found = supervisor.localized(&settings)?.found()?;
                let starts = supervisor.sup.start_rule(model).into_iter().collect();
                (owned(found.result.controls(model)), starts)
            }
        };
        for rule in starts {
            let monitor = rule.monitor(model).ok_or_else(|| {
                Problem::error(format!(
                    "{} cannot start, so nothing can run",
                    ticked(&rule.stated_by)
                ))
                .at(&rule.span, "this rules out every initial state")
            })?;
            controllers.push(Control::Factored(Cow::Owned(monitor)));
        }
        if let Some(empty) = controllers.iter().find(|control| control.initial().is_none()) {
            let message = format!("{} has no states, so nothing can run", ticked(empty.name()));
            return Err(Problem::error(message).into());
        }
        Ok(Simulator(Stepper::Agents(Simulation::new(model, supervisor.sup, controllers))))
    }
}

impl Simulator<'_> {
    /// The steps that `words` name, between commas or blanks.
    pub fn parse(&self, words: &[String]) -> Result<Vec<String>> {
        let names = split_string(words, |text| self.0.name(text).is_ok());
        Ok(names.iter().map(|name| self.0.name(name)).try_collect()?)
    }

    /// Takes `events` until one is not allowed. Returns a line for each, and then what can happen next.
    /// `e~A` leaves the copy of `e` for the agent or node `A` on the way, and `e@A` delivers it.
    pub fn step(&mut self, events: &[String]) -> Result<String> {
        let mut text = String::new();
        self.0.run(events, &mut text)?;
        Ok(text + &self.0.choices())
    }

    /// Takes one event, and describes nothing. Returns whether it was allowed.
    pub fn take(&mut self, event: &str) -> Result<bool> {
        Ok(self.0.take(event)?)
    }

    /// The events taken so far.
    pub fn trace(&self) -> Vec<&str> {
        self.0.trace().iter().map(String::as_str).collect()
    }

    /// The events that the plant offers and the controllers allow.
    pub fn enabled(&self) -> Vec<&str> {
        self.0.model().event_names(self.0.offered().0)
    }

    /// The events that the plant offers and a controller disables.
    pub fn disabled(&self) -> Vec<&str> {
        self.0.model().event_names(self.0.offered().1)
    }

    /// Goes back to where the first `length` events led.
    pub fn rewind(&mut self, length: usize) {
        self.0.rewind(length);
    }

    /// Whether `event` can occur now, and if not, why.
    pub fn why(&self, event: &str) -> Result<String> {
        Ok(self.0.why(event)?)
    }

    /// Runs each string from the start, and at its end explains the event `why`.
    pub fn run(&mut self, strings: &[Vec<String>], why: Option<&str>) -> Result<Runs> {
        let may_block = self.0.model().is_prefix_closed;
        let mut result =
            Runs { texts: Vec::new(), runs: Vec::new(), are_all_allowed: true, may_block };
        for names in strings {
            self.rewind(0);
            let mut text = self.heading();
            let refused = self.0.run(names, &mut text)?;
            let answer = why.map(|event| self.why(event)).transpose()?;
            text += &self.0.choices();
            text.extend(answer.iter().map(|answer| format!("{answer}\n")));
            result.texts.push(text);
            result.runs.push(self.0.json(refused.as_deref(), answer)?);
            result.are_all_allowed &= refused.is_none();
        }
        Ok(result)
    }

    fn heading(&self) -> String {
        match self.0.trace() {
            [] => {
                let caveat = self
                    .0
                    .model()
                    .blocking_caveat()
                    .map_or_else(String::new, |it| format!("{it}\n"));
                format!("{caveat}start: {}\n", self.0.position())
            }
            _ => format!("after {}: {}\n", self.0.shown_trace(), self.0.position()),
        }
    }
}

impl std::fmt::Display for Simulator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.heading(), self.0.choices())
    }
}

impl Outcome for Runs {
    fn answer(&self) -> Answer {
        Answer::of_all([Some(self.are_all_allowed)])
    }

    fn to_text(&self, width: usize) -> String {
        hanging(&self.texts.join("\n"), width)
    }

    fn to_json(&self) -> String {
        json::text(json::merged(json!({"runs": self.runs}), json::blocking_json(self.may_block)))
    }
}
