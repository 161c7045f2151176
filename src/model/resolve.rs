//! Turns a draft into a model by resolving every name.

use std::collections::HashMap;

use super::draft::{AutomatonDraft, Draft, Named, RequirementDraft};
use super::{
    Agent, Component, Expectation, Expected, Given, GivenController, GivenCover, Kind, Model,
    Requirement, Subject, events, lint,
};
use crate::base::automaton::{AgentId, ComponentId, EventId, EventSet, Layout};
use crate::base::diagnostic::{Diagnostics, Problem, Result, ticked};

const MAX_COMPONENTS: usize = 10_000;

impl Model {
    pub fn resolve(draft: Draft, mut problems: Diagnostics) -> Result<Model> {
        let of_kind = |kind| draft.automata.iter().filter(move |automaton| automaton.kind == kind);
        let plants: Vec<_> = of_kind(Kind::Plant).collect();
        if plants.is_empty() {
            let file =
                draft.inputs.first().map_or("the model".into(), |path| path.display().to_string());
            problems.push(
                Problem::error(format!("{file} has no plant"))
                    .help("a model needs at least one, such as `plant M { controllable go; initial idle; marked idle; idle -> idle on go }`"),
            );
        }
        if let Some(extra) = draft.automata.get(MAX_COMPONENTS) {
            let message = format!("the model has more than the limit of {MAX_COMPONENTS} automata");
            problems.push(Problem::error(message).at(&extra.name.span, "this is one too many"));
        }
        problems.stop_on_error()?;
        check_distinct(
            draft.automata.iter().map(|automaton| &automaton.name),
            "automata",
            &mut problems,
        );

        let mut model = Model { plant_count: plants.len(), ..Model::default() };
        events::declare(&mut model, &draft, &plants, &mut problems)?;
        for automaton in of_kind(Kind::Plant).chain(of_kind(Kind::Spec)) {
            let component = Component::build(automaton, &model, &mut problems);
            for event in component.automaton.alphabet.iter() {
                model.events[event].participants.push(ComponentId::new(model.components.len()));
            }
            model.components.push(component);
        }
        model.layout =
            Layout::new(model.components.iter().map(|part| part.automaton.state_count()));
        model.agents = model.group_agents(&draft, &mut problems);
        model.resolve_hearing(&draft, &mut problems);
        let requirements = draft.requirements.iter().map(|line| model.resolve_requirement(line));
        model.requirements = requirements.filter_map(|result| problems.keep(result)).collect();
        let is_given =
            |automaton: &&AutomatonDraft| !matches!(automaton.kind, Kind::Plant | Kind::Spec);
        model.given =
            model.resolve_given(draft.automata.iter().filter(is_given), &draft, &mut problems);
        let expectations = draft.expectations.iter().map(|line| model.resolve_expectation(line));
        model.expectations = expectations.filter_map(|result| problems.keep(result)).collect();
        problems.stop_on_error()?;

        lint::warn_of_slips(&model, &mut problems);
        model.warnings = problems;
        model.inputs = draft.inputs;
        Ok(model)
    }

    /// Resolves controllers and covers against this model's events and agents.
    pub fn resolve_given<'a>(
        &self,
        automata: impl Iterator<Item = &'a AutomatonDraft>,
        draft: &Draft,
        problems: &mut Diagnostics,
    ) -> Given {
        let mut given = Given::default();
        for automaton in automata {
            let mut component = Component::build(automaton, self, problems);
            component.remove_forbidden_states();
            let agent = match &automaton.agent {
                Some(agent) => problems.keep(self.resolve_agent(agent)),
                None => None,
            };
            given.controllers.push(GivenController { component, agent });
        }
        check_distinct(draft.covers.iter().map(|cover| &cover.name), "covers", problems);
        for cover in &draft.covers {
            if let Some(agent) = problems.keep(self.resolve_agent(&cover.agent)) {
                let (name, span) = (cover.name.text.clone(), cover.name.span.clone());
                given.covers.push(GivenCover { name, agent, cells: cover.cells.clone(), span });
            }
        }
        given
    }

    pub(super) fn resolve_event(&self, name: &Named) -> Result<EventId, Problem> {
        self.event_named(&name.text).map_err(|problem| problem.at(&name.span, "unknown event"))
    }

    pub(super) fn resolve_events(&self, names: &[Named]) -> Result<EventSet, Problem> {
        names.iter().map(|name| self.resolve_event(name)).collect()
    }

    pub(super) fn resolve_agent(&self, name: &Named) -> Result<AgentId, Problem> {
        self.agent_named(&name.text).map_err(|problem| problem.at(&name.span, "unknown agent"))
    }

    fn group_agents(&self, draft: &Draft, problems: &mut Diagnostics) -> Vec<Agent> {
        let mut groups: Vec<(Named, Vec<ComponentId>)> = Vec::new();
        let mut grouped: HashMap<ComponentId, &Named> = HashMap::new();
        for (name, members) in &draft.agents {
            let mut plants = Vec::new();
            for member in members {
                let Some(plant) = problems.keep(find(self.plants(), member, "plant")) else {
                    continue;
                };
                match grouped.insert(plant, member) {
                    None => plants.push(plant),
                    Some(first) => problems.push(
                        Problem::error(format!(
                            "the plant {} is put in an agent twice",
                            ticked(&member.text)
                        ))
                        .at(&member.span, "again here")
                        .at(&first.span, "first here"),
                    ),
                }
            }
            plants.sort();
            if members.is_empty() {
                problems.push(
                    Problem::error("an agent needs a plant").at(&name.span, "this one has none"),
                );
            } else if !plants.is_empty() {
                groups.push((name.clone(), plants));
            }
        }
        for plant in
            ComponentId::range(self.plant_count).filter(|plant| !grouped.contains_key(plant))
        {
            let component = &self.components[plant];
            groups.push((Named::new(component.name.clone(), component.span.clone()), vec![plant]));
        }
        if !draft.agents.is_empty() {
            check_distinct(groups.iter().map(|(name, _)| name), "agents", problems);
        }
        groups.sort_by_key(|(_, plants)| plants[0]);
        let agent = |(name, plants): (Named, Vec<ComponentId>)| {
            let local: EventSet = plants
                .iter()
                .flat_map(|&plant| self.components[plant].automaton.alphabet.iter())
                .collect();
            let owns = |&event: &EventId| {
                self.events[event].controllable && plants.contains(&self.events[event].owner)
            };
            let controls = local.iter().filter(owns).collect();
            Agent {
                name: name.text,
                plants,
                local,
                controls,
                costs: Vec::new(),
                never_hears: EventSet::default(),
            }
        };
        groups.into_iter().map(agent).collect()
    }

    fn resolve_requirement(&self, line: &RequirementDraft) -> Result<Requirement, Problem> {
        let condition = line.condition.try_map(&|(component, state): &(Named, Named)| {
            let component = find(&self.components, component, "plant or spec")?;
            let found = self.components[component].state_named(&state.text);
            Ok((component, found.map_err(|problem| problem.at(&state.span, "unknown state"))?))
        })?;
        let events = line.events.as_ref().map(|names| self.resolve_events(names)).transpose()?;
        Ok(Requirement { events, condition, span: line.span.clone() })
    }

    fn resolve_expectation(
        &self,
        line: &Expectation<Named, Named, Named>,
    ) -> Result<Expectation, Problem> {
        let expected = match &line.expected {
            Expected::Size(measure, comparison, value) => Expected::Size(
                measure.try_map(|agent| self.resolve_agent(agent))?,
                *comparison,
                *value,
            ),
            Expected::Events(agent, usage, events) => Expected::Events(
                self.resolve_agent(agent)?,
                *usage,
                self.resolve_events(events)?.iter().collect(),
            ),
            Expected::Claim(claim, Subject::Covers(agent, quantifier), verdict) => Expected::Claim(
                *claim,
                Subject::Covers(self.resolve_agent(agent)?, *quantifier),
                *verdict,
            ),
            Expected::Claim(claim, Subject::Cover(name), verdict) => {
                let cover = self
                    .cover_named(&name.text)
                    .map_err(|problem| problem.at(&name.span, "unknown cover"))?;
                Expected::Claim(*claim, Subject::Cover(cover), *verdict)
            }
        };
        Ok(Expectation { expected, reading: line.reading, span: line.span.clone() })
    }

    pub fn cover_named(&self, name: &str) -> Result<usize, Problem> {
        let names = || self.given.covers.iter().map(|cover| &*cover.name);
        let unknown = || {
            Problem::error(format!("the model has no cover {}", ticked(name)))
                .suggest(name, names())
        };
        names().position(|known| known == name).ok_or_else(unknown)
    }
}

fn find(components: &[Component], name: &Named, what: &str) -> Result<ComponentId, Problem> {
    let names = || components.iter().map(|component| &*component.name);
    names().position(|known| *known == *name.text).map(ComponentId::new).ok_or_else(|| {
        Problem::error(format!("there is no {what} {}", ticked(&name.text)))
            .at(&name.span, "unknown name")
            .suggest(&name.text, names())
    })
}

fn check_distinct<'a>(
    names: impl Iterator<Item = &'a Named>,
    what: &str,
    problems: &mut Diagnostics,
) {
    let mut seen: HashMap<&str, &Named> = HashMap::new();
    for name in names {
        match seen.insert(&name.text, name) {
            Some(first) if first.span == name.span => problems.push(
                Problem::error(format!("two {what} are named {}", ticked(&name.text)))
                    .at(&name.span, "this is read more than once")
                    .help("in a loop, give each its own index, as in `M[i]`"),
            ),
            Some(first) => problems.push(
                Problem::error(format!("two {what} are named {}", ticked(&name.text)))
                    .at(&name.span, "the second")
                    .at(&first.span, "the first")
                    .help("rename one of them"),
            ),
            None => {}
        }
    }
}
