//! Compares what a copy says of agents, of what they hear, and of the results that are expected.

use itertools::Itertools;

use crate::base::automaton::{AgentId, ComponentId, EventSet};
use crate::base::diagnostic::{Diagnostics, Problem, Span};
use crate::model::build::draft::CostDraft;
use crate::model::{Agent, Expectation, Model, Named, WishesDraft};

#[track_caller]
fn ensure(is_own: bool, span: &Span) -> Result<(), Problem> {
    match is_own {
        true => Ok(()),
        false => Err(Problem::error("the model does not say this")
            .at(span, "and in a file of controllers it has no effect")
            .help("move the line to the model")),
    }
}

impl Model {
    pub(super) fn check_agents(&self, agents: &[(Named, Vec<Named>)], problems: &mut Diagnostics) {
        let check = |(name, members): &(Named, Vec<Named>)| {
            let plants: Vec<Vec<ComponentId>> = members
                .iter()
                .map(|it| self.plants_and_inputs_called(it).map(|it| it.0))
                .try_collect()?;
            let plants = plants.concat().into_iter().sorted();
            let own = self.agent_named(&name.text).map(|agent| &self.agents[agent].plants);
            ensure(own.is_ok_and(|own| own.iter().copied().sorted().eq(plants)), &name.span)
        };
        agents.iter().for_each(|line| _ = problems.keep(check(line)));
    }

    pub(super) fn check_costs(&self, costs: &[CostDraft], problems: &mut Diagnostics) {
        let is_for = |line: &CostDraft, agent: &Agent| {
            line.agent.as_ref().is_none_or(|named| named.text == agent.name)
        };
        let check = |line: &CostDraft, name: &Named| {
            line.agent.as_ref().map(|agent| self.resolve_agent(agent)).transpose()?;
            let signal = self.events[self.resolve_event(name)?].signal;
            let names_it = |other: &&CostDraft| other.events.iter().any(|it| it.text == name.text);
            let is_so = |agent: &Agent| {
                // As in a model, a cost for one agent counts before a cost for all, and then the last.
                let lines = costs.iter().filter(names_it).filter(|other| is_for(other, agent));
                let stated = lines.max_by_key(|other| other.agent.is_some()).unwrap_or(line).cost;
                let own = agent.costs.iter().find(|&&(event, _)| event == signal);
                agent.local.contains(signal) || stated == own.map_or(1, |&(_, cost)| cost)
            };
            ensure(self.agents.iter().filter(|agent| is_for(line, agent)).all(is_so), &name.span)
        };
        for line in costs {
            line.events.iter().for_each(|name| _ = problems.keep(check(line, name)));
        }
    }

    pub(super) fn check_never_and_late(
        &self,
        never: &[(Named, Vec<Named>)],
        late: &[(Named, Option<Vec<Named>>)],
        problems: &mut Diagnostics,
    ) {
        let resolve = |agent, events| -> Result<(AgentId, EventSet), Problem> {
            Ok((self.resolve_agent(agent)?, self.resolve_events(events)?))
        };
        for (name, events) in never {
            problems.keep(resolve(name, events).and_then(|(agent, events)| {
                ensure(events.is_subset(&self.agents[agent].never_hears), &name.span)
            }));
        }
        for (name, listed) in late {
            let events = listed.as_deref().unwrap_or_default();
            problems.keep(resolve(name, events).and_then(|(agent, events)| {
                let Agent { late, local, .. } = &self.agents[agent];
                let are_late = events.minus(local).is_subset(&late.named);
                ensure(are_late && (listed.is_some() || late.all), &name.span)
            }));
        }
    }

    pub(super) fn check_unobservable(&self, names: &[Named], problems: &mut Diagnostics) {
        let check = |name: &Named| {
            ensure(
                self.signals_in_line(name)?.iter().all(|&it| self.is_unobservable(it)),
                &name.span,
            )
        };
        names.iter().for_each(|name| _ = problems.keep(check(name)));
    }

    pub(super) fn check_wishes(&self, draft: &WishesDraft, problems: &mut Diagnostics) {
        let stated = self.resolve_wishes(draft, problems);
        let spans =
            draft.pins.iter().map(|it| &it.0.span).chain(draft.sizes.iter().map(|it| &it.2));
        if let Some(span) = spans.chain(draft.urgent.iter().map(|it| &it.span)).next() {
            problems.keep(ensure(self.wishes.clone().overridden_by(stated) == self.wishes, span));
        }
    }

    pub(super) fn check_expectations(
        &self,
        lines: &[Expectation<Named, Named, Named>],
        problems: &mut Diagnostics,
    ) {
        for Expectation { span, .. } in lines {
            let is_own = self.expectations.iter().any(|own| own.span.text() == span.text());
            problems.keep(ensure(is_own, span));
        }
    }
}
