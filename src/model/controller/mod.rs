//! A controller in either form, for all that treats the two alike.

pub mod detached;
pub mod factored;
pub mod starts;
pub mod written;

use std::borrow::Cow;

use itertools::Itertools;

use crate::base::automaton::{AgentId, Automaton, EventId, EventSet, SlotId, StateId};
use crate::base::diagnostic::Span;
use crate::model::expr::Expr;
use crate::model::system::component::Kind;
use crate::model::system::slot::{Domain, Slot, SlotKind};
use crate::model::{Given, Model};
use factored::{Factored, Reaction};
use written::Written;

/// Its state is the index of each tracker's value. A plain automaton has one tracker: its state.
#[derive(Clone)]
pub enum Control<'a> {
    Plain(Written<'a>),
    Factored(Cow<'a, Factored>),
}

impl Given {
    /// The plain ones first.
    pub fn controls(&self) -> Vec<Control<'_>> {
        let plain = self.controllers.iter().map(|given| Control::Plain(Written::given(given)));
        plain
            .chain(self.factored.iter().map(|given| Control::Factored(Cow::Borrowed(given))))
            .collect()
    }

    /// Each of `controls`, by position, that changes state on unobservable events or reads what they change.
    pub fn unobservable_reactions(&self, model: &Model) -> Vec<(usize, EventSet)> {
        let controls = if model.hides_events() { self.controls() } else { Vec::new() };
        let heard = controls
            .iter()
            .map(|it| it.heard_events(model).intersection(&model.unobservable.events));
        heard.enumerate().filter(|it| !it.1.is_empty()).collect()
    }
}

impl Factored {
    /// The automaton as one tracker, unless it has no states.
    pub fn of_automaton(model: &Model, automaton: &Automaton) -> Option<Factored> {
        let slot = SlotId::new(model.slots.len());
        let graph = &automaton.graph;
        let last = automaton.state_count().checked_sub(1)?;
        let among = |states: Vec<usize>| match states.len() > last {
            true => Expr::TRUE,
            false => Expr::any(states.into_iter().map(|state| Expr::Is(slot, state))),
        };
        let reaction = |event: EventId| {
            let steps = graph
                .states()
                .filter_map(|state| Some((state.index(), graph.step(state, event)?.index())))
                .collect_vec();
            let moves = steps.iter().filter(|(source, target)| source != target);
            let cases = moves
                .map(|&(source, target)| (Expr::Is(slot, source), Expr::Number(target as i64)))
                .collect_vec();
            let update = (!cases.is_empty())
                .then(|| (slot, Expr::If(cases, Box::new(Expr::Value(slot, 0)))));
            (
                event,
                Reaction {
                    guard: among(steps.iter().map(|step| step.0).collect()),
                    updates: update.into_iter().collect(),
                },
            )
        };
        let state = Slot {
            name: "state".into(),
            short_name: "state".into(),
            kind: SlotKind::Variable,
            owner: None,
            domain: Domain::Range(0, last as i64),
            initial: vec![0],
            span: Span::nowhere(),
        };
        let reactions = automaton.alphabet.iter().map(reaction).collect();
        Some(Factored::unnamed(vec![state], reactions, among(automaton.marked.ones().collect())))
    }
}

impl<'a> Control<'a> {
    pub fn into_plain(self) -> Option<Written<'a>> {
        if let Control::Plain(written) = self { Some(written) } else { None }
    }

    pub fn name(&self) -> &str {
        match self {
            Control::Plain(written) => &written.name,
            Control::Factored(factored) => &factored.name,
        }
    }

    pub fn agent(&self) -> Option<AgentId> {
        match self {
            Control::Plain(written) => written.agent,
            Control::Factored(factored) => factored.agent,
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Control::Plain(written) => written.kind,
            Control::Factored(factored) => factored.kind,
        }
    }

    pub fn into_owned(self) -> Control<'static> {
        match self {
            Control::Plain(written) => Control::Plain(written.into_owned()),
            Control::Factored(factored) => Control::Factored(Cow::Owned(factored.into_owned())),
        }
    }

    /// `None` for the generator of the empty language.
    pub fn to_factored(&self, model: &Model) -> Option<Cow<'_, Factored>> {
        match self {
            Control::Plain(written) => {
                Factored::of_automaton(model, &written.automaton).map(Cow::Owned)
            }
            Control::Factored(factored) => Some(Cow::Borrowed(factored)),
        }
    }

    pub fn heard_events(&self, model: &Model) -> EventSet {
        match self {
            Control::Plain(written) => {
                model.whole_signals(&written.automaton.graph.moving_events())
            }
            Control::Factored(factored) => factored.heard_events(model),
        }
    }

    pub fn blockable_events(&self) -> EventSet {
        match self {
            Control::Plain(written) => written.automaton.blockable_events(),
            Control::Factored(factored) => factored.blockable_events(),
        }
    }

    /// The events of other agents that it uses.
    pub fn foreign_events(&self, model: &Model) -> EventSet {
        let used = self.heard_events(model).union(&self.blockable_events());
        self.agent().map_or_else(EventSet::default, |agent| used.minus(&model.agents[agent].local))
    }

    /// Whether it belongs to an agent or is a monitor, and can disable only what that allows.
    pub fn disables_own_events_only(&self, model: &Model) -> bool {
        match (self.agent(), self.kind()) {
            (Some(agent), _) => self.blockable_events().is_subset(&model.agents[agent].controls),
            (None, kind) => kind == Kind::Monitor && self.blockable_events().is_empty(),
        }
    }

    /// `None` for the generator of the empty language.
    pub fn initial(&self) -> Option<Vec<usize>> {
        match self {
            Control::Plain(written) => (written.automaton.state_count() > 0).then(|| vec![0]),
            Control::Factored(factored) => Some(factored.initial()),
        }
    }

    /// Its state after `event` in the model's state `tuple`, unless it blocks the event.
    pub fn follow(
        &self,
        model: &Model,
        tuple: &[u64],
        state: &[usize],
        event: EventId,
    ) -> Option<Vec<usize>> {
        match self {
            Control::Plain(written) => {
                Some(vec![written.automaton.follow(StateId::new(state[0]), event)?.index()])
            }
            Control::Factored(factored) => factored.follow(model, tuple, state, event),
        }
    }

    pub fn marks(&self, model: &Model, tuple: &[u64], state: &[usize]) -> bool {
        match self {
            Control::Plain(written) => written.automaton.is_marked(StateId::new(state[0])),
            Control::Factored(factored) => factored.holds(&factored.marked, model, tuple, state),
        }
    }

    pub fn state_name(&self, state: &[usize]) -> String {
        match self {
            Control::Plain(written) => written.state_name(StateId::new(state[0])),
            Control::Factored(factored) => {
                let value = |(tracker, &index): (&Slot, &usize)| {
                    format!("{}={}", tracker.name, tracker.domain.name_of(index))
                };
                format!("[{}]", factored.trackers.iter().zip(state).map(value).join(";"))
            }
        }
    }
}
