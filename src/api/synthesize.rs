use std::borrow::Cow;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::files::Automata;
use super::model::Model;
use super::options::Options;
use super::outcome::Outcome;
use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::synthesis::{Synthesis, synthesize};
use crate::model::{self, Kind, Written};
use crate::output::json::{self, merged};
use crate::output::supervisor::{supervisor_json, supervisor_line};
use crate::output::table::Table;

/// SUP, the monolithic supervisor of a model.
#[derive(Clone)]
pub struct Supervisor<'m> {
    pub(super) model: &'m model::Model,
    pub(super) synthesis: Arc<Synthesis>,
}

/// The events that SUP disables in each of its states.
pub struct ControlData<'m> {
    supervisor: Supervisor<'m>,
    events: EventSet,
}

impl Model {
    /// The supremal controllable and nonblocking supervisor, which may be empty.
    pub fn synthesize(&self, options: &Options) -> Result<Supervisor<'_>> {
        self.supervisor(options.limits())
    }

    /// Synthesizes SUP, to list what it disables: of one agent's events, or of all.
    pub fn control_data(&self, agent: Option<&str>, options: &Options) -> Result<ControlData<'_>> {
        let events = match agent {
            Some(name) => self.inner.agents[self.inner.agent_named(name)?].controls.clone(),
            None => self.inner.all_events(),
        };
        Ok(ControlData { supervisor: self.synthesize(options)?, events })
    }

    pub(super) fn supervisor(&self, limits: Limits) -> Result<Supervisor<'_>> {
        Ok(Supervisor { model: &self.inner, synthesis: synthesize(&self.inner, limits)?.into() })
    }

    /// For jobs that have nothing to work on without a supervisor.
    pub(super) fn nonempty_supervisor(&self, limits: Limits) -> Result<Supervisor<'_>> {
        let supervisor = self.supervisor(limits)?;
        supervisor.synthesis.nonempty(&self.inner)?;
        Ok(supervisor)
    }
}

impl Supervisor<'_> {
    /// The number of states: 0 if no supervisor can keep to the specs.
    pub fn states(&self) -> usize {
        self.listed().size.states
    }

    /// The number of transitions.
    pub fn transitions(&self) -> usize {
        self.listed().size.transitions
    }

    /// For writing it to a file.
    pub fn automata(&self) -> Result<Automata<'_>> {
        Ok(Automata { model: self.model, written: vec![self.written()] })
    }

    pub(super) fn listed(&self) -> &model::Supervisor {
        &self.synthesis.supervisor
    }

    pub(super) fn written(&self) -> Written<'static> {
        let automaton = Cow::Owned(self.listed().to_automaton(self.model));
        Written::numbered("SUP", Kind::Supervisor, automaton)
    }

    fn fields(&self, control_data: Value) -> Value {
        let mut fields =
            merged(json!({"supervisor": supervisor_json(self.listed())}), control_data);
        if self.listed().is_empty() {
            let explanation = self.synthesis.explain_empty(self.model);
            fields["reason"] = json!(explanation.describe(self.model));
            fields["trouble"] =
                json!({"events": self.model.event_names(explanation.full_string())});
        }
        fields
    }
}

impl Outcome for Supervisor<'_> {
    fn to_text(&self, _: usize) -> String {
        let mut text = supervisor_line(self.listed()) + "\n";
        if self.listed().is_empty() {
            let reason = self.synthesis.explain_empty(self.model).describe(self.model);
            text += &format!("The supervisor is empty: {reason}.\n");
        }
        text
    }

    fn to_json(&self) -> String {
        json::text(self.fields(Value::Null))
    }
}

impl<'m> ControlData<'m> {
    /// The supervisor that it describes.
    pub fn supervisor(&self) -> &Supervisor<'m> {
        &self.supervisor
    }

    fn rows(&self) -> impl Iterator<Item = (StateId, Vec<EventId>)> {
        let supervisor = self.supervisor.listed();
        let row = |state| -> (_, Vec<_>) {
            let disabled = supervisor.data(state).disabled();
            (state, disabled.filter(|&event| self.events.contains(event)).collect())
        };
        supervisor.graph.states().map(row).filter(|(_, events)| !events.is_empty())
    }
}

impl Outcome for ControlData<'_> {
    fn to_text(&self, width: usize) -> String {
        let (model, summary) = (self.supervisor.model, self.supervisor.to_text(width));
        if self.supervisor.listed().is_empty() {
            return summary;
        }
        let rows =
            self.rows().map(|(state, events)| vec![state.to_string(), model.show_events(events)]);
        let table = Table { rows: rows.collect(), ..Table::new(["state", "disables"]) };
        format!("{summary}\n{}", table.render(width))
    }

    fn to_json(&self) -> String {
        let model = self.supervisor.model;
        let rows = self
            .rows()
            .map(|(state, events)| (state.to_string(), json!(model.event_names(events))));
        json::text(self.supervisor.fields(json!({"control_data": rows.collect::<Map<_, _>>()})))
    }
}
