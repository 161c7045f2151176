//! Turns a draft into a model by resolving every name.

mod agents;
mod component;
mod distinct;
pub mod draft;
mod edges;
mod events;
mod joining;
mod links;
mod lint;
pub mod mention;
mod mentions;
mod outcomes;
mod restated;
mod scope;
mod setters;
pub mod term;
mod typing;
mod variables;

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{AgentId, ComponentId, EventId, EventSet, Layout, SlotId};
use crate::base::diagnostic::{Diagnostics, Problem, Result, ticked};
use crate::model::system::rule::RuleIndex;
use crate::model::{
    Cause, ClaimSubject, Component, Expectation, Expected, Expr, Given, GivenController,
    GivenCover, Kind, Marking, Model, Named, Requirement, Side, SlotKind, Stipulation,
};
use distinct::check_distinct;
use draft::{AutomatonDraft, Branching, Draft, Tool};

const MAX_COMPONENTS: usize = 10_000;

impl Model {
    pub fn resolve(draft: Draft, mut problems: Diagnostics) -> Result<Model> {
        let of_kind = |kind| draft.automata.iter().filter(move |automaton| automaton.kind == kind);
        let plants: Vec<_> = of_kind(Kind::Plant).collect();
        if plants.is_empty() {
            let file =
                draft.inputs.first().map_or("the model".into(), |path| path.display().to_string());
            let example = match file.to_lowercase().ends_with(".cif") {
                true => "plant M: controllable go; location: initial; marked; edge go; end",
                false => {
                    "plant M { controllable go; initial idle; marked idle; idle -> idle on go }"
                }
            };
            problems.push(
                Problem::error(format!("{file} has no plant"))
                    .help(format!("a model needs at least one, such as `{example}`")),
            );
        }
        if let Some(extra) = draft.automata.get(MAX_COMPONENTS) {
            let message = format!("the model has more than the limit of {MAX_COMPONENTS} automata");
            problems.push(Problem::error(message).at(&extra.name.span, "this is one too many"));
        }
        problems.stop_on_error()?;
        let ungrouped = draft.automata.iter().filter(|automaton| automaton.group.is_none());
        check_distinct(ungrouped.map(|automaton| &automaton.name), "automata", &mut problems);

        let mut model = Model {
            plant_count: plants.len(),
            is_prefix_closed: draft.is_prefix_closed,
            ..Model::default()
        };
        events::declare(&mut model, &draft, &plants, &mut problems)?;
        let automata = of_kind(Kind::Plant).chain(of_kind(Kind::Spec)).collect_vec();
        for automaton in &automata {
            let build = if automaton.is_guarded() { Component::guarded } else { Component::build };
            let component = build(automaton, &model, &mut problems);
            for event in component.automaton.alphabet.iter() {
                model.events[event].participants.push(ComponentId::new(model.components.len()));
            }
            model.components.push(component);
        }
        model.resolve_variables(&automata, &draft, &mut problems);
        if problems.errors() == 0 {
            problems.keep(model.complete(&automata));
        }
        model.agents = model.group_agents(&automata, &draft, &mut problems);
        model.resolve_unobservable(&draft, &mut problems);
        model.resolve_link_lines(&draft, &mut problems);
        model.wishes = model.resolve_wishes(&draft.wishes, &mut problems);
        model.definitions.clone_from(&draft.definitions);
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

    /// Adds the events for outcomes, inputs and initial values, and builds what stepping needs.
    fn complete(&mut self, automata: &[&AutomatonDraft]) -> Result<(), Problem> {
        self.is_plain = self.slots.len() == self.components.len()
            && self.components.iter().all(|component| component.guarded.is_none())
            && self.requirements.iter().all(Requirement::is_plain);
        let is_cif = automata.iter().any(|automaton| automaton.tool == Some(Tool::Cif));
        self.usual_marking =
            if self.is_plain && !is_cif { Marking::Each } else { Marking::Monitor };
        self.split_outcomes(automata)?;
        self.add_input_events()?;
        self.add_start_events()?;
        self.index_signals();
        for index in 0..self.requirements.len() {
            if let Some(events) = self.requirements[index].guarded_events() {
                self.requirements[index].stipulation =
                    Stipulation::Guards(self.whole_signals(events));
            }
        }
        self.rules = RuleIndex::new(&self.requirements, self.events.len());
        self.layout = Layout::new(self.slots.iter().map(|slot| slot.domain.size()));
        self.cannot_start = self.has_no_start();
        self.spec_slots = self.slots_beside_the_plant();
        Ok(())
    }

    /// The slots that the plants' transitions and the rules on their side read.
    pub fn slots_read_by_plant(&self) -> BTreeSet<SlotId> {
        let edges =
            self.plants().iter().flat_map(|plant| &plant.guarded).flat_map(|own| &own.edges);
        let edges =
            edges.flat_map(|edge| edge.updates.iter().map(|(_, value)| value).chain([&edge.guard]));
        let rules = self.requirements.iter().filter(|rule| rule.side == Side::Plant);
        edges.chain(rules.map(|rule| &rule.condition)).flat_map(Expr::slots).collect()
    }

    /// The specs' slots; or none if the plant reads one, or a spec has a say in an event's outcome.
    fn slots_beside_the_plant(&self) -> Vec<SlotId> {
        let is_of_a_spec = |&slot: &SlotId| {
            let slot = &self.slots[slot];
            slot.kind != SlotKind::Input
                && slot.owner.is_some_and(|owner| self.side_of(owner) == Side::Spec)
        };
        let outcomes = self.events.iter().filter_map(|event| match &event.cause {
            Cause::Automata { when, .. } => Some(when),
            _ => None,
        });
        let mut read = outcomes.flat_map(Expr::slots).chain(self.slots_read_by_plant());
        let is_read = read.any(|slot| is_of_a_spec(&slot));
        // A spec's fault decides whether an excluded state stops an event.
        let may_fault =
            !self.possible().is_empty() && self.specs().iter().any(|spec| spec.guarded.is_some());
        self.slot_ids().filter(|slot| !is_read && !may_fault && is_of_a_spec(slot)).collect()
    }

    /// Resolves controllers and covers against this model's events and agents.
    pub fn resolve_given<'a>(
        &self,
        automata: impl Iterator<Item = &'a AutomatonDraft>,
        draft: &Draft,
        problems: &mut Diagnostics,
    ) -> Given {
        let mut given = Given::default();
        let automata = automata.collect_vec();
        for (index, &automaton) in automata.iter().enumerate() {
            let group =
                |other: &AutomatonDraft| other.group.as_ref().map(|group| group.text.clone());
            let is_with_it = |other: &&AutomatonDraft| {
                group(other).is_some() && group(other) == group(automaton)
            };
            let mut members = automata.iter().copied().filter(is_with_it).collect_vec();
            members.extend(members.is_empty().then_some(automaton));
            if !self.is_plain_controller(automaton, problems) || members.len() > 1 {
                // With errors, the model is not complete enough to resolve against.
                if !automata[..index].iter().any(is_with_it)
                    && problems.errors() == 0
                    && let Some((factored, starts)) =
                        self.resolve_factored(&members, draft, problems)
                {
                    // Such a monitor is only a place for its rules on the start.
                    let is_idle = factored.kind == Kind::Monitor
                        && !starts.is_empty()
                        && factored.expressions().all(|expr| *expr == Expr::TRUE)
                        && factored.reactions.is_empty();
                    given.factored.extend((!is_idle).then_some(factored));
                    given.starts.extend(starts);
                }
                continue;
            }
            let mut component = Component::build(automaton, self, problems);
            component.name = automaton.group.as_ref().unwrap_or(&automaton.name).text.clone();
            component.remove_forbidden_states();
            let agent =
                automaton.agent.as_ref().and_then(|it| problems.keep(self.resolve_agent(it)));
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

    /// Whether a graph with marked and forbidden states holds all that a controller's draft says.
    fn is_plain_controller(&self, draft: &AutomatonDraft, problems: &mut Diagnostics) -> bool {
        // No `..`, so that a new kind of line cannot be passed over.
        let AutomatonDraft {
            // Either form takes these.
            kind: _,
            name: _,
            agent: _,
            group: _,
            alphabet: _,
            initial: _,
            states: _,
            marking_line: _,
            marks_all: _,
            marked: _,
            forbidden: _,
            // These say where it came from. Of what a file says of events, the plant's word counts.
            tool: _,
            way_around: _,
            hints: _,
            // Readers give these only to plants.
            declared: _,
            is_auxiliary: _,
            // A controller's transitions always exclude each other.
            exclusive: _,
            branching,
            // `is_guarded` looks at these.
            follows: _,
            also_initial: _,

            transitions: _,
            variables,
            rules,
            enforces,
        } = draft;
        if let Branching::On(events) = branching {
            problems.keep(self.resolve_events(events));
        }
        !draft.is_guarded() && variables.is_empty() && rules.is_empty() && enforces.is_empty()
    }

    pub(in crate::model) fn resolve_event(&self, name: &Named) -> Result<EventId, Problem> {
        self.event_named(&name.text).map_err(|problem| problem.at(&name.span, "unknown event"))
    }

    pub(super) fn resolve_events(&self, names: &[Named]) -> Result<EventSet, Problem> {
        Ok(self.whole_signals(&names.iter().map(|name| self.resolve_event(name)).try_collect()?))
    }

    pub(super) fn resolve_agent(&self, name: &Named) -> Result<AgentId, Problem> {
        self.agent_named(&name.text).map_err(|problem| problem.at(&name.span, "unknown agent"))
    }

    fn resolve_expectation(
        &self,
        line: &Expectation<Named, Named, Named>,
    ) -> Result<Expectation, Problem> {
        let expected = match &line.expected {
            Expected::Size(measure, comparison, value) => Expected::Size(
                measure.try_map(|agent| self.resolve_agent(agent))?,
                *comparison,
                value.clone(),
            ),
            Expected::Occurs(events) => {
                Expected::Occurs(self.resolve_events(events)?.iter().collect())
            }
            Expected::Events(agent, usage, events) => Expected::Events(
                self.resolve_agent(agent)?,
                *usage,
                self.resolve_events(events)?.iter().collect(),
            ),
            Expected::Claim(claim, ClaimSubject::Covers(agent, quantifier), verdict) => {
                let subject = ClaimSubject::Covers(self.resolve_agent(agent)?, *quantifier);
                Expected::Claim(*claim, subject, *verdict)
            }
            Expected::Claim(claim, ClaimSubject::Cover(name), verdict) => {
                let cover = self
                    .cover_named(&name.text)
                    .map_err(|problem| problem.at(&name.span, "unknown cover"))?;
                Expected::Claim(*claim, ClaimSubject::Cover(cover), *verdict)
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
