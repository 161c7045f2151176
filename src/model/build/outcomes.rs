//! Makes a model deterministic in its events, so that a string tells the state.
//!
//! Each outcome of an event gets an event of its own. Those of one cause form a *signal*, which is
//! heard whole or not at all.

use itertools::Itertools;

use super::draft::{AutomatonDraft, Branching};
use crate::base::automaton::{ComponentId, EventId, StateId};
use crate::base::diagnostic::{Problem, Span, shown, ticked};
use crate::model::expr::Expr;
use crate::model::system::guarded::GuardedEdge;
use crate::model::system::slot::can_hold;
use crate::model::{Cause, Event, Model, Name};

/// Each pair of them is compared.
const MAX_PARALLEL_EDGES: usize = 2_000;

impl Model {
    /// Where `component` has an edge for `signal`, of one outcome or of any.
    fn has_edge(&self, component: ComponentId, signal: EventId, outcome: Option<usize>) -> Expr {
        let at = |state: StateId| Expr::Is(component.into(), state.index());
        let part = &self.components[component];
        let Some(guarded) = &part.guarded else {
            let graph = &part.automaton.graph;
            return Expr::any(
                graph.states().filter(|&state| graph.step(state, signal).is_some()).map(at),
            );
        };
        let is_meant = |edge: &&GuardedEdge| {
            edge.event == signal && outcome.is_none_or(|one| one == edge.outcome)
        };
        let edges = guarded.edges.iter().filter(is_meant);
        Expr::any(edges.map(|edge| Expr::all([at(edge.source), edge.guard.clone()])))
    }

    fn can_overlap(
        &self,
        component: ComponentId,
        first: &GuardedEdge,
        second: &GuardedEdge,
    ) -> bool {
        let at = Expr::Is(component.into(), first.source.index());
        let both = Expr::all([at, first.competes_with(second)]);
        let is_needed = |&&other: &&ComponentId| {
            other != component && !self.components[other].follows(first.event)
        };
        let others = self.events[first.event].participants.iter().filter(is_needed);
        let others = others.map(|&other| self.has_edge(other, first.event, None));
        can_hold(&both, &self.slots) != Some(false)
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
            let is_exclusive = draft.exclusive.contains(&event.name);
            let may_branch = match &draft.branching {
                _ if is_exclusive => false,
                Branching::Freely => true,
                Branching::On(events) => events.iter().any(|named| named.text == event.name),
            };
            for (index, edge) in parallel.iter().enumerate() {
                let rivals = (0..index)
                    .filter(|&other| is_exclusive || !parallel[other].does_the_same_as(edge))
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

    pub(super) fn unused_event_name(&self, mut name: String) -> Name {
        while self.event_ids.contains_key(name.as_str()) {
            name.push('\'');
        }
        name.into()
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
            false if automaton.tool.is_some() => {
                "only a .wmod file may have several outcomes, and not on edges that assign a variable which another automaton assigns too".to_owned()
            }
            false => format!(
                "make the guards exclude each other, or allow it with `outcomes {}`",
                shown(&event.signal_name)
            ),
        },
    )
    .more_help(automaton.way_around.as_deref())
}
