use std::borrow::Cow;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::files::Automata;
use super::model::Model;
use super::options::Options;
use super::outcome::{Outcome, texts_from_page};
use crate::api::Diagnostics;
use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::count::Count;
use crate::base::diagnostic::{Problem, Result};
use crate::base::limits::Limits;
use crate::engine::observation::Restricted;
use crate::engine::supervisor::symbolic::guarded_supervisor;
use crate::engine::supervisor::{Method, Sup};
use crate::io::language::spell_condition;
use crate::model::{self, Control, Expr, Kind, Written};
use crate::output::detail::Detail;
use crate::output::json::{self, merged};
use crate::output::observation::{loss_json, loss_paragraph};
use crate::output::page::{Block, Page};
use crate::output::supervisor::{
    conditions_json, conditions_table, initial_line, starts_line, supervisor_json, supervisor_line,
};
use crate::output::table::{Table, wrapped};
use crate::trusted::certificate::symbolic::SymbolicCertificate;

/// SUP, the monolithic supervisor of a model.
#[derive(Clone)]
pub struct Supervisor<'m> {
    pub(super) model: &'m model::Model,
    pub(super) sup: Arc<Sup>,
    options: Arc<Options>,
    /// If this is the projection that nodes follow, SUP itself.
    whole: Option<Box<Supervisor<'m>>>,
}

/// The events that SUP disables in each of its states; or, if those are too many to list, a
/// condition for each event.
pub struct ControlData<'m> {
    supervisor: Supervisor<'m>,
    events: EventSet,
    /// `None` if SUP is listed.
    conditions: Option<Vec<(EventId, Expr)>>,
}

impl Model {
    /// The supremal controllable and nonblocking supervisor, which may be empty.
    pub fn synthesize(&self, options: &Options) -> Result<Supervisor<'_>> {
        self.shown_supervisor(options, options.limits())
    }

    /// Synthesizes SUP, to say what it disables: of one agent's events, or of all.
    pub fn control_data(&self, agent: Option<&str>, options: &Options) -> Result<ControlData<'_>> {
        let events = match agent {
            Some(name) => self.inner.agents[self.inner.agent_named(name)?].controls.clone(),
            None => self.inner.all_events(),
        };
        let limits = options.limits();
        let supervisor = self.shown_supervisor(options, limits)?;
        let conditions = supervisor.sup.list_or_conditions(supervisor.model, limits)?;
        Ok(ControlData { supervisor, events, conditions })
    }

    /// The model whose ordinary SUP is this one's. Whatever works on SUP needs that one.
    pub(super) fn supervised(&self, options: &Options, limits: Limits) -> Result<&model::Model> {
        if self.inner.hides_events() && self.restricted.get().is_none() {
            let method = Method::closed(options.engine, &self.inner);
            _ = self.restricted.set(Restricted::new(&self.inner, method, limits)?);
        }
        Ok(self.restricted.get().map_or(&self.inner, |it| &it.model))
    }

    fn supervisor_by(
        &self,
        method: Method,
        options: &Options,
        limits: Limits,
    ) -> Result<Supervisor<'_>> {
        let (model, method) = (
            self.supervised(options, limits)?,
            Method { peels_at_once: options.peel_at_once, ..method },
        );
        let sup = Sup::new(model, method, limits)?.into();
        Ok(Supervisor { model, sup, options: options.clone().into(), whole: None })
    }

    /// What the nodes of a network follow: `whole`, or its projection if some events are unobservable.
    pub(super) fn for_nodes<'m>(
        &'m self,
        whole: Supervisor<'m>,
        limits: Limits,
    ) -> Result<Supervisor<'m>> {
        whole.sup.require_states(whole.model)?;
        let Some(restricted) = self.restricted.get().filter(|_| whole.whole.is_none()) else {
            return Ok(whole);
        };
        let method = Method::closed(whole.sup.engine, &self.inner);
        let model = match self.as_nodes_see_it.get() {
            Some(known) => known,
            None => {
                let model = restricted.as_nodes_see_it(method, limits)?;
                self.as_nodes_see_it.get_or_init(|| model)
            }
        };
        let sup = Sup::new(model, method, limits)?.into();
        Ok(Supervisor { model, sup, options: whole.options.clone(), whole: Some(whole.into()) })
    }

    pub(super) fn supervisor(&self, options: &Options, limits: Limits) -> Result<Supervisor<'_>> {
        self.supervisor_by(Method::exact(options.engine), options, limits)
    }

    /// For jobs that can do without the reachable states.
    pub(super) fn closed_supervisor(
        &self,
        options: &Options,
        limits: Limits,
    ) -> Result<Supervisor<'_>> {
        let mut method = Method::closed(options.engine, &self.inner);
        method.counting_steps *= usize::from(!options.never_count);
        self.supervisor_by(method, options, limits)
    }

    /// For jobs whose answer is SUP. They wait for its size, unless the marking is ignored.
    fn shown_supervisor(&self, options: &Options, limits: Limits) -> Result<Supervisor<'_>> {
        match self.inner.is_prefix_closed {
            true => self.closed_supervisor(options, limits),
            false => self.supervisor(options, limits),
        }
    }

    /// For jobs that have nothing to work on without a supervisor.
    pub(super) fn nonempty_supervisor(
        &self,
        options: &Options,
        limits: Limits,
    ) -> Result<Supervisor<'_>> {
        let supervisor = self.supervisor(options, limits)?;
        supervisor.sup.require_states(supervisor.model)?;
        Ok(supervisor)
    }

    /// For jobs that need its states one by one, too.
    pub(super) fn listed_supervisor(
        &self,
        options: &Options,
        limits: Limits,
    ) -> Result<Supervisor<'_>> {
        let supervisor = self.nonempty_supervisor(options, limits)?;
        supervisor.sup.list(supervisor.model, limits)?;
        Ok(supervisor)
    }
}

impl<'m> Supervisor<'m> {
    /// The number of states, or `usize::MAX` if there are more. It is 0 if no supervisor can keep
    /// to the specs.
    pub fn states(&self) -> usize {
        self.state_count().saturated()
    }

    /// The number of transitions, or `usize::MAX` if there are more.
    pub fn transitions(&self) -> usize {
        self.transition_count().saturated()
    }

    /// Whether its size is known. If not, the numbers of states are upper bounds, and those of
    /// transitions are 0. `Model::synthesize` always counts, unless the model is prefix-closed.
    pub fn is_counted(&self) -> bool {
        self.sup.size.is_counted
    }

    /// Whether the model's unobservable events make it allow or mark less than it could with them seen.
    pub fn loses_behaviour(&self) -> bool {
        !self.model.restrictions.is_empty()
    }

    /// The number of states, however large.
    pub fn state_count(&self) -> Count {
        self.sup.size.states.clone().into()
    }

    /// The number of transitions, however large.
    pub fn transition_count(&self) -> Count {
        (&self.sup.size.transitions * u8::from(self.is_counted())).into()
    }

    /// For writing it to a file: state by state, or as guards if its states are too many to list.
    pub fn automata(&self) -> Result<Automata<'_>> {
        Ok(self.automata_with(self.sup.list_or_conditions(self.model, self.limits())?.as_deref()))
    }

    fn automata_with(&self, conditions: Option<&[(EventId, Expr)]>) -> Automata<'m> {
        let control = match conditions {
            None => Control::Plain(self.written()),
            Some(conditions) => {
                Control::Factored(Cow::Owned(guarded_supervisor(self.model, conditions)))
            }
        };
        self.with_start_rule(vec![control])
    }

    /// Controllers for it, which are right only from its initial states.
    pub(super) fn with_start_rule<'a>(&self, controls: Vec<Control<'a>>) -> Automata<'a>
    where
        'm: 'a,
    {
        let starts = self.sup.start_rule(self.model).into_iter().collect();
        Automata { model: self.model, controls, starts }
    }

    /// The text of a certificate on diagrams, with the condition on the start.
    pub(super) fn certificate_text(&self, certificate: &SymbolicCertificate) -> String {
        match self.sup.start_claim() {
            None => certificate.to_json(),
            starts => SymbolicCertificate { starts, ..certificate.clone() }.to_json(),
        }
    }

    /// SUP, also where this is its projection.
    pub(super) fn whole(&self) -> &Supervisor<'m> {
        self.whole.as_deref().unwrap_or(self)
    }

    /// For work that follows the job, under the limits that the job had.
    pub(super) fn limits(&self) -> Limits<'_> {
        self.options.limits()
    }

    /// It must have been listed.
    pub(super) fn listed(&self) -> &model::Supervisor {
        self.sup.as_listed().expect("the job has listed SUP")
    }

    /// The listed states that a caller gives by number.
    pub(super) fn state_sets(&self, sets: &[Vec<usize>]) -> Result<Vec<Vec<StateId>>, Problem> {
        let count = self.listed().state_count();
        let state = |&number: &usize| match number < count {
            true => Ok(StateId::new(number)),
            false => Err(Problem::error(format!("SUP has no state `{number}`"))
                .help(format!("its states are 0 to {}", count - 1))),
        };
        sets.iter().map(|set| set.iter().map(state).collect()).collect()
    }

    pub(super) fn written(&self) -> Written<'static> {
        let automaton = Cow::Owned(self.listed().to_automaton(self.model));
        Written::numbered("SUP", Kind::Supervisor, automaton)
    }

    fn fields(&self, control_data: Value) -> Value {
        let (model, sup) = (self.model, &self.sup);
        let mut fields = merged(json!({"supervisor": supervisor_json(&sup.size)}), control_data);

        if sup.is_empty() {
            let explanation = sup.explain_empty(model);
            fields["reason"] = json!(explanation.describe(model));
            fields["trouble"] = json!({"events": model.event_names(explanation.full_string())});
        }
        merged(merged(fields, loss_json(model)), self.starts_json())
    }

    /// Where the plant may start, if that is not everywhere.
    pub(super) fn starts_line(&self) -> Option<String> {
        let Supervisor { model, sup, .. } = self.whole();
        sup.start_rule(model).map(|rule| starts_line(model, &rule.condition))
    }

    /// `page`, which starts with the size of SUP, with where the plant may start.
    pub(super) fn with_starts(&self, mut page: Page) -> Page {
        page.0.splice(1..1, self.starts_line().map(Block::Paragraph));
        page
    }

    /// The field `initial_states`, if the plant has several, and `may_block`.
    pub(super) fn starts_json(&self) -> Value {
        let Supervisor { model, sup, .. } = self.whole();
        let caveat = json::blocking_json(model.is_prefix_closed);
        if model.open_slots.is_empty() {
            return caveat;
        }
        let [kept, dropped] =
            [sup.size.initial.clone(), sup.dropped_starts.clone()].map(Count::from);
        let condition = spell_condition(model, &sup.start_condition);
        merged(
            caveat,
            json!({"initial_states": {"kept": kept, "dropped": dropped, "condition": condition}}),
        )
    }

    /// The JSON of a result that rests on it.
    pub(super) fn json_with(&self, fields: Value) -> String {
        json::text(merged(fields, self.starts_json()))
    }
}

impl Outcome for Supervisor<'_> {
    fn diagnostics(&self) -> Diagnostics {
        self.warnings()
    }

    fn to_text(&self, width: usize) -> String {
        let (model, sup) = (self.model, &self.sup);
        let mut text = supervisor_line(&sup.size) + "\n";
        if sup.is_empty() {
            let reason = sup.explain_empty(model).describe(model);
            let line = format!("The supervisor is empty: {reason}.");
            text += &if model.hides_events() { wrapped(&line, width) } else { line + "\n" };
        } else if !model.open_slots.is_empty() {
            text += &(initial_line(model, &sup.size.initial, &sup.dropped_starts) + "\n");
            text.extend(self.starts_line().map(|line| line + "\n"));
        }
        if model.hides_events() && !sup.is_empty() {
            text += &wrapped(&loss_paragraph(model), width);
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

    /// The whole supervisor in the same form, for writing it to a file.
    pub fn automata(&self) -> Automata<'m> {
        self.supervisor.automata_with(self.conditions.as_deref())
    }

    fn rows(&self) -> impl Iterator<Item = (StateId, Vec<EventId>)> {
        let supervisor = self.supervisor.listed();
        let row = |state| -> (_, Vec<_>) {
            let disabled = supervisor.data(state).disabled();
            (state, disabled.filter(|&event| self.events.contains(event)).collect())
        };
        supervisor.graph.states().map(row).filter(|(_, events)| !events.is_empty())
    }

    fn asked_conditions(&self) -> Option<Vec<(EventId, Expr)>> {
        Some(
            self.conditions
                .as_ref()?
                .iter()
                .filter(|(event, _)| self.events.contains(*event))
                .cloned()
                .collect(),
        )
    }

    fn page(&self, _: &Detail) -> Page {
        let model = self.supervisor.model;
        let mut blocks = vec![Block::Lines(self.supervisor.to_text(usize::MAX))];
        if self.supervisor.sup.is_empty() {
            return Page(blocks);
        } else if let Some(conditions) = self.asked_conditions() {
            let table = Block::Table(conditions_table(model, &conditions));
            let rest = "Other events are enabled wherever the plant offers them.\n";
            blocks.extend([Block::Gap, table, Block::Gap, Block::Lines(rest.into())]);
        } else {
            let rows = self
                .rows()
                .map(|(state, events)| vec![state.to_string(), model.show_events(events)]);
            let table = Table { rows: rows.collect(), ..Table::new(["state", "disables"]) };
            blocks.extend([Block::Gap, Block::Table(table)]);
        }
        Page(blocks)
    }
}

impl Outcome for ControlData<'_> {
    texts_from_page!();

    fn diagnostics(&self) -> Diagnostics {
        self.supervisor.warnings()
    }

    fn to_json(&self) -> String {
        let model = self.supervisor.model;
        let row =
            |(state, events): (StateId, _)| (state.to_string(), json!(model.event_names(events)));
        json::text(self.supervisor.fields(match self.asked_conditions() {
            Some(conditions) => json!({"conditions": conditions_json(model, &conditions)}),
            None => json!({"control_data": self.rows().map(row).collect::<Map<_, _>>()}),
        }))
    }
}
