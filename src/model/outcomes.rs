//! Makes a model deterministic in its events, so that a string tells the state.
//!
//! Each outcome of an event, each new value of an input, and each initial value that is open gets
//! an event of its own. Those of one cause form a *signal*, which is heard whole or not at all.

use itertools::Itertools;

use super::draft::{AutomatonDraft, Branching};
use super::expr::Expr;
use super::guarded::Edge;
use super::rule::{Side, Stipulation};
use super::slot::{Domain, Slot, SlotKind, can_hold};
use super::{Cause, Event, Model, Name};
use crate::base::automaton::{ComponentId, EventId, SlotId};
use crate::base::diagnostic::{Problem, Span, shown, ticked};

/// Each pair of them is compared.
const MAX_PARALLEL_EDGES: usize = 2_000;

impl Model {
    /// Where `component` has an edge for `signal`, of one outcome or of any.
    fn has_edge(&self, component: ComponentId, signal: EventId, outcome: Option<usize>) -> Expr {
        let at = |state: super::StateId| Expr::Is(component.into(), state.index());
        let part = &self.components[component];
        let Some(guarded) = &part.guarded else {
            let graph = &part.automaton.graph;
            return Expr::any(
                graph.states().filter(|&state| graph.step(state, signal).is_some()).map(at),
            );
        };
        let is_meant =
            |edge: &&Edge| edge.event == signal && outcome.is_none_or(|one| one == edge.outcome);
        Expr::any(
            guarded
                .edges
                .iter()
                .filter(is_meant)
                .map(|edge| Expr::all([at(edge.source), edge.guard.clone()])),
        )
    }

    fn can_overlap(&self, component: ComponentId, first: &Edge, second: &Edge) -> bool {
        let at = Expr::Is(component.into(), first.source.index());
        let both = Expr::all([at, first.competes_with(second)]);
        let is_needed = |&&other: &&ComponentId| {
            other != component && !self.components[other].follows(first.event)
        };
        let others = self.events[first.event].participants.iter().filter(is_needed);
        let others = others.map(|&other| self.has_edge(other, first.event, None));
        !first.does_the_same_as(second)
            && can_hold(&both, &self.slots) != Some(false)
            // An uncontrollable event counts even where a spec blocks it.
            && (!self.events[first.event].controllable
                || can_hold(&Expr::all(others.chain([both])), &self.slots) != Some(false))
    }

    /// Gives edges that can be enabled together different outcomes.
    fn number_outcomes(&mut self, id: ComponentId, draft: &AutomatonDraft) -> Result<(), Problem> {
        let Some(guarded) = &self.components[id].guarded else { return Ok(()) };
        let mut outcomes = Vec::new();
        for parallel in guarded.edges.chunk_by(|a, b| (a.source, a.event) == (b.source, b.event)) {
            if let Some(extra) = parallel.get(MAX_PARALLEL_EDGES) {
                let message = format!(
                    "one state has more than the limit of {MAX_PARALLEL_EDGES} transitions on one event"
                );
                return Err(Problem::error(message).at(&extra.span, "this is one too many"));
            }
            let (event, start) = (&self.events[parallel[0].event], outcomes.len());
            let may_branch = match &draft.branching {
                Branching::Freely => true,
                Branching::On(events) => events.iter().any(|named| named.text == event.name),
            };
            for (index, edge) in parallel.iter().enumerate() {
                let rivals = (0..index)
                    .filter(|&other| self.can_overlap(id, &parallel[other], edge))
                    .collect_vec();
                if let Some(&rival) = rivals.first().filter(|_| event.controllable || !may_branch) {
                    let state = &self.components[id].states[edge.source].text;
                    return Err(overlap(draft, state, event, [&parallel[rival].span, &edge.span]));
                }
                let is_free = |outcome: &usize| {
                    rivals.iter().all(|&rival| outcomes[start + rival] != *outcome)
                };
                outcomes.push((0..).find(is_free).expect("the numbers never end"));
            }
        }
        let edges = self.components[id].guarded.iter_mut().flat_map(|guarded| &mut guarded.edges);
        edges.zip(outcomes).for_each(|(edge, outcome)| edge.outcome = outcome);
        Ok(())
    }

    /// `automata` are the drafts of the components.
    pub(super) fn split_outcomes(&mut self, automata: &[&AutomatonDraft]) -> Result<(), Problem> {
        let mut counts = vec![Vec::new(); self.events.len()];
        for (id, draft) in ComponentId::range(automata.len()).zip(automata) {
            self.number_outcomes(id, draft)?;
            let edges = self.components[id].guarded.iter().flat_map(|guarded| &guarded.edges);
            let most = edges.map(|edge| (edge.event, edge.outcome)).into_grouping_map().max();
            for (event, last) in most.into_iter().filter(|&(_, last)| last > 0) {
                counts[event].push((id, last + 1));
            }
        }
        for (signal, counts) in
            self.event_ids().zip(counts).filter(|(_, counts)| !counts.is_empty())
        {
            let picks =
                counts.iter().map(|&(id, count)| (0..count).map(move |outcome| (id, outcome)));
            let whole = self.events[signal].clone();
            for (picks, number) in picks.multi_cartesian_product().zip(1..) {
                // Where an automaton has no edge at all, the first outcome stands for the event.
                let is_possible = |&(id, outcome): &(ComponentId, usize)| {
                    let none = (outcome == 0).then(|| !self.has_edge(id, signal, None));
                    Expr::any(none.into_iter().chain([self.has_edge(id, signal, Some(outcome))]))
                };
                let when = Expr::all(picks.iter().map(is_possible));
                let name = self.unused_event_name(format!("{}#{number}", whole.name));
                let event = Event { name, cause: Cause::Automata { picks, when }, ..whole.clone() };
                match number {
                    1 => {
                        self.event_ids.insert(event.name.clone(), signal);
                        self.events[signal] = event;
                    }
                    _ => self.add_event(event)?,
                }
            }
        }
        Ok(())
    }

    pub(super) fn add_input_events(&mut self) -> Result<(), Problem> {
        for slot in self.slot_ids() {
            let Slot { kind, domain, name, .. } = self.slots[slot].clone();
            if kind == SlotKind::Input && domain.size() > 1 {
                let values = (0..domain.size()).collect_vec();
                self.add_setters(slot, &values, name.to_string(), |index| Cause::Input {
                    slot,
                    index,
                })?;
            }
        }
        Ok(())
    }

    /// A state with a slot whose initial value is open is reached through one event for each such slot.
    pub(super) fn add_start_events(&mut self) -> Result<(), Problem> {
        let rules =
            self.requirements.iter().filter_map(|rule| match (&rule.stipulation, rule.side) {
                (Stipulation::Starts, _) => Some(rule.condition.clone()),
                (Stipulation::Excludes, Side::Plant) => Some(!rule.condition.clone()),
                _ => None,
            });
        self.start_condition = Expr::all(rules);
        for slot in self.start_condition.slots() {
            let is_possible = |&index: &usize| {
                let of_slot = |other: SlotId| match other == slot {
                    true => (index as i64, index as i64),
                    false => self.slots[other].initial_bounds(),
                };
                self.start_condition.bounds(&of_slot).1 == 1
            };
            if self.slots[slot].initial.len() > 1 {
                let possible =
                    self.slots[slot].initial.iter().copied().filter(is_possible).collect_vec();
                // With none possible, one that fails must stay, or another value might pass.
                let failing = vec![self.slots[slot].initial[0]];
                self.slots[slot].initial = if possible.is_empty() { failing } else { possible };
            }
        }
        self.open_slots =
            self.slot_ids().filter(|&slot| self.slots[slot].initial.len() > 1).collect();
        for (slot, left) in
            self.open_slots.clone().into_iter().rev().zip(1..).collect_vec().into_iter().rev()
        {
            let Slot { name, initial, .. } = self.slots[slot].clone();
            self.add_setters(slot, &initial, format!("start:{name}"), |index| Cause::Start {
                slot,
                index,
                left,
            })?;
        }
        if !self.open_slots.is_empty() {
            self.slots.push(Slot {
                name: "start".into(),
                short_name: "start".into(),
                kind: SlotKind::Countdown,
                owner: None,
                domain: Domain::Range(0, self.open_slots.len() as i64),
                initial: vec![self.open_slots.len()],
                span: Span::nowhere(),
            });
        }
        Ok(())
    }

    /// One signal, with an event for each of the slot's `values`.
    fn add_setters(
        &mut self,
        slot: SlotId,
        values: &[usize],
        name: String,
        cause: impl Fn(usize) -> Cause,
    ) -> Result<(), Problem> {
        let Slot { owner, domain, span, .. } = self.slots[slot].clone();
        let (signal, signal_name) = (EventId::new(self.events.len()), self.unused_event_name(name));
        self.event_ids.insert(signal_name.clone(), signal);
        for &index in values {
            self.add_event(Event {
                name: self.unused_event_name(format!("{signal_name}={}", domain.name_of(index))),
                controllable: false,
                owner: owner.filter(|owner| owner.index() < self.plant_count),
                participants: Vec::new(),
                signal,
                signal_name: signal_name.clone(),
                cause: cause(index),
                span: span.clone(),
            })?;
        }
        Ok(())
    }

    fn unused_event_name(&self, mut name: String) -> Name {
        while self.event_ids.contains_key(name.as_str()) {
            name.push('\'');
        }
        name.into()
    }
}

impl Slot {
    pub fn initial_bounds(&self) -> super::expr::Bounds {
        (self.initial[0] as i64, self.initial[self.initial.len() - 1] as i64)
    }
}

pub(super) fn overlap(
    automaton: &AutomatonDraft,
    state: &str,
    event: &Event,
    [first, second]: [&Span; 2],
) -> Problem {
    let (name, event_name) = (ticked(&automaton.name.text), ticked(&event.signal_name));
    Problem::error(format!(
        "{name} is nondeterministic: {} has overlapping guards for {event_name}",
        ticked(state)
    ))
    .at(first, "this transition")
    .at(second, "and this one can be enabled together")
    .help(
        match event.controllable
            || !matches!(automaton.kind, super::Kind::Plant | super::Kind::Spec)
        {
            true => "only an uncontrollable event in a plant or a spec may have several outcomes"
                .to_owned(),
            false => format!(
                "make the guards exclude each other, or allow it with `outcomes {}`",
                shown(&event.signal_name)
            ),
        },
    )
    .more_help(automaton.way_around.as_deref())
}
