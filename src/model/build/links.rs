//! Applies the lines on who hears what: `unobservable`, `cost`, `never` and `late`.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use super::draft::{CostDraft, Draft};
use crate::base::automaton::{AgentId, EventId};
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::{Agent, Cost, Model, Named};

impl Model {
    /// What one name in an `unobservable` line stands for.
    pub(super) fn signals_in_line(&self, name: &Named) -> Result<Vec<EventId>, Problem> {
        let found = self.signals_called(&name.text, || self.resolve_event(name));
        found.map_err(|it| it.or_at(&name.span, "named here"))
    }

    pub(super) fn resolve_unobservable(&mut self, draft: &Draft, problems: &mut Diagnostics) {
        // With errors, the model may lack the events of its inputs.
        if problems.errors() > 0 {
            let is_declared = |name: &str| {
                self.find_event(name).is_some() || self.slots.iter().any(|it| *it.name == *name)
            };
            let is_used = |name: &str| {
                let mut transitions = draft.automata.iter().flat_map(|it| &it.transitions);
                transitions.any(|it| *it.event.text == *name)
            };
            for name in
                draft.unobservable.iter().filter(|it| !is_declared(&it.text) && is_used(&it.text))
            {
                let problem =
                    Problem::error("`unobservable` declares no event").at(&name.span, "named here");
                problems
                    .push(problem.help("declare it too, with `controllable` or `uncontrollable`"));
            }
            return;
        }
        let (asked, kind) = &draft.observation;
        let mut named = BTreeMap::new();
        for name in &draft.unobservable {
            for signal in problems.keep(self.signals_in_line(name)).into_iter().flatten() {
                named.entry(signal).or_insert_with(|| name.span.clone());
            }
        }
        for signal in problems.keep(self.sensors_named(asked)).into_iter().flatten().flatten() {
            named.entry(signal).or_insert_with(Span::nowhere);
        }
        self.unobservable.kind = *kind;
        self.hide(named);
    }

    pub(super) fn resolve_link_lines(&mut self, draft: &Draft, problems: &mut Diagnostics) {
        for (agent, events) in &draft.never_hears {
            let agent = problems.keep(self.resolve_agent(agent));
            if let Some((agent, events)) = agent.zip(problems.keep(self.resolve_events(events))) {
                self.agents[agent].never_hears.extend(events.iter());
            }
        }
        self.resolve_late(draft, problems);
        // The price of an event for one agent, or for all.
        let mut prices: HashMap<(EventId, Option<AgentId>), (Cost, &Named)> = HashMap::new();
        for CostDraft { events, cost, agent } in &draft.costs {
            let agent = agent.as_ref().map(|name| self.resolve_agent(name)).transpose();
            let Some(agent) = problems.keep(agent) else { continue };
            for name in events {
                let Some(event) = problems.keep(self.resolve_event(name)) else { continue };
                let event = self.events[event].signal;
                if let Some(reason) = self.why_unpaid(event, agent) {
                    let message = format!("this cost of {} has no effect", ticked(&name.text));
                    problems.push(Problem::warning(message).at(&name.span, reason));
                }
                match prices.entry((event, agent)) {
                    Entry::Vacant(place) => drop(place.insert((*cost, name))),
                    Entry::Occupied(mut known) => {
                        let (old, first) = known.insert((*cost, name));
                        let message = format!("the cost of {} is given twice", ticked(&name.text));
                        problems.push(
                            Problem::warning(message)
                                .at(&name.span, format!("this one, {cost}, counts"))
                                .at(&first.span, format!("it was {old} here")),
                        );
                    }
                }
            }
        }
        for (id, agent) in AgentId::range(self.agents.len()).zip(&mut self.agents) {
            let given = |scope| prices.iter().filter(move |((_, whose), _)| *whose == scope);
            // A cost for one agent overrides a cost for all, wherever the two lines stand.
            let costs: BTreeMap<EventId, Cost> = (given(None).chain(given(Some(id))))
                .map(|(&(event, _), &(cost, _))| (event, cost))
                .collect();
            let counts = |&(event, cost): &(_, Cost)| cost != 1 && !agent.local.contains(event);
            agent.costs = costs.into_iter().filter(counts).collect();
        }
    }

    fn resolve_late(&mut self, draft: &Draft, problems: &mut Diagnostics) {
        for (agent, events) in &draft.late {
            let Some(agent) = problems.keep(self.resolve_agent(agent)) else { continue };
            self.agents[agent].late.all |= events.is_none();
            for name in events.iter().flatten() {
                let Some(event) = problems.keep(self.resolve_event(name)) else { continue };
                // Only a warning, since grouping two agents is one way to mend a late link.
                if self.agents[agent].local.contains(event) || self.is_unobservable(event) {
                    let message = format!("{} is never late for this agent", ticked(&name.text));
                    problems
                        .push(Problem::warning(message).at(&name.span, "it crosses no network"));
                } else {
                    let signal = self.signal_of(event).collect::<Vec<_>>();
                    self.agents[agent].late.named.extend(signal);
                }
            }
        }
    }

    /// Why `agent`, or else every agent, could never pay for `event`.
    fn why_unpaid(&self, event: EventId, agent: Option<AgentId>) -> Option<&'static str> {
        let is_unpaid =
            |agent: &Agent| agent.local.contains(event) || agent.never_hears.contains(event);
        match agent.map(|agent| &self.agents[agent]) {
            _ if self.is_unobservable(event) => Some("it is unobservable"),
            Some(agent) if agent.local.contains(event) => {
                Some("the agent hears its own events for free")
            }
            Some(agent) => is_unpaid(agent).then_some("the agent may never hear it"),
            None => (self.agents.iter().all(is_unpaid))
                .then_some("every agent hears it for free, or may never hear it"),
        }
    }
}
