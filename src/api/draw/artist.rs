//! Resolves the names in a query, and picks the picture that suits its subject.

use itertools::Itertools;

use super::{DrawQuery, Picture, Subject};
use crate::base::automaton::{ComponentId, EventId, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, Result, shown, ticked};
use crate::base::words::rounded;
use crate::engine::supervisor::Sup;
use crate::model::{Control, Factored, Model, Written};
use crate::output::links::Links;
use crate::output::picture::{
    Emphasis, Extent, Loops, READABLE_ARROWS, READABLE_STATES, Scope, TrackerEmphasis,
    communication_graph, factored_diagram, guarded_diagram, start_diagram, state_diagram,
};

pub struct Artist<'a> {
    pub model: &'a Model,
    pub query: &'a DrawQuery<'a>,
}

impl Artist<'_> {
    /// The position of the candidate with this name, or else of this agent's.
    fn pick(&self, candidates: &[Control], name: &str, what: &str) -> Result<usize> {
        let is_its_agent = |control: &Control| {
            control.agent().is_some_and(|agent| *self.model.agents[agent].name == *name)
        };
        let names = || candidates.iter().map(Control::name);
        let named = names().position(|known| known == name);
        named.or_else(|| candidates.iter().position(is_its_agent)).ok_or_else(|| {
            Problem::error(format!("there is no {what} {}", ticked(name)))
                .help(format!("there are {}", names().take(30).map(shown).join(", ")))
                .suggest(name, names())
                .into()
        })
    }

    pub fn of_component(&self, name: &str) -> Result<Picture> {
        let components = self.model.components.iter().map(Written::component).map(Control::Plain);
        let candidates = components.chain(self.model.given.controls()).collect_vec();
        let position = self.pick(&candidates, name, "component")?;
        match self.model.components.get(position) {
            Some(it) if it.guarded.is_some() || it.initial_states > 1 => {
                self.of_guarded(ComponentId::new(position))
            }
            _ => self.of_control(&candidates[position]),
        }
    }

    pub fn of_controllers(&self, controls: &[Control]) -> Result<Picture> {
        match (&self.query.subject, controls) {
            (Subject::Controller(name), _) => {
                self.of_control(&controls[self.pick(controls, name, "controller")?])
            }
            (Subject::Communication, _) => {
                let foreign = controls
                    .iter()
                    .filter_map(|it| Some((it.agent()?, it.foreign_events(self.model))));
                self.of_links(&Links::new(self.model, foreign, &[]))
            }
            (_, [only]) => self.of_control(only),
            _ => Err(Problem::error("which controller of the file is meant?")
                .help("add --controller NAME, or --communication")
                .into()),
        }
    }

    pub fn of_links(&self, links: &Links) -> Result<Picture> {
        let model = self.model;
        let extent = match &self.query.around {
            Some((agent, radius)) => Extent::Around(model.agent_named(agent)?, *radius),
            None if self.query.whole => Extent::Whole,
            None => Extent::Readable,
        };
        let picture = communication_graph(model, links, extent);
        let (arrows, mut warnings) = (picture.arrows.len(), Diagnostics::default());
        if extent == Extent::Readable && arrows > READABLE_ARROWS {
            let message = format!(
                "the graph has {arrows} arrows, too many to read, so their events are only counted"
            );
            warnings.push(Problem::warning(message).help(
                "--around AGENT draws one agent's links, --whole names every event, and `report` has them all as a matrix",
            ));
        }
        Ok(Picture { picture, warnings })
    }

    fn of_control(&self, control: &Control) -> Result<Picture> {
        match control {
            Control::Plain(written) => self.of_automaton(written),
            Control::Factored(factored) => self.of_factored(&with_bare_trackers(factored)),
        }
    }

    pub fn of_automaton(&self, written: &Written) -> Result<Picture> {
        self.diagram(written, Loops::usual_for(written.kind), Vec::new())
    }

    /// For a SUP that is not listed.
    pub fn of_start(&self, sup: &Sup) -> Picture {
        let message = format!(
            "SUP has {} states and is not listed, so only the neighbourhood of its start is drawn",
            rounded(&sup.size.states)
        );
        let warning = Problem::warning(message)
            .help("--controller AGENT and --communication draw what controls it, at any size");
        Picture {
            picture: start_diagram(self.model, sup),
            warnings: [warning].into_iter().collect(),
        }
    }

    fn of_factored(&self, controller: &Factored) -> Result<Picture> {
        let (model, name) = (self.model, ticked(&controller.name));
        if self.query.around.is_some() {
            return Err(Problem::error(format!(
                "{name} has trackers, and no states to draw around"
            ))
            .help("drop --around; --highlight TRACKER=VALUE picks out a value")
            .into());
        }
        let value = |wanted: &String| {
            let mut trackers = controller.trackers.iter().enumerate();
            let found = trackers.find_map(|(number, tracker)| {
                let text = wanted.trim().strip_prefix(&*tracker.name)?.strip_prefix('=')?;
                Some((number, tracker.domain.index_named(text)?))
            });
            found.ok_or_else(|| {
                let names =
                    controller.trackers.iter().take(30).map(|it| shown(&it.name)).join(", ");
                Problem::error(format!("{name} has no tracker with the value {}", ticked(wanted)))
                    .help(format!("write TRACKER=VALUE; the trackers are {names}"))
            })
        };
        let mut emphasis = TrackerEmphasis {
            values: self.query.highlight.iter().map(value).try_collect()?,
            whole: self.query.whole,
            ..TrackerEmphasis::default()
        };
        let mut warnings = Diagnostics::default();
        for string in self.strings()? {
            let (mut tuple, mut values) = (model.initial_tuple(), controller.initial());
            for (length, &event) in string.iter().enumerate() {
                let Some(next) = controller.follow(model, &tuple, &values, event) else {
                    warnings.push(self.dead_end(&controller.name, &string[..length], event));
                    break;
                };
                emphasis.moves.extend((0..next.len()).map(|it| (it, values[it], event, next[it])));
                (tuple, values) = (model.after(&tuple, event), next);
            }
            emphasis.values.extend(values.into_iter().enumerate());
        }
        Ok(Picture { picture: factored_diagram(model, controller, &emphasis), warnings })
    }

    fn of_guarded(&self, id: ComponentId) -> Result<Picture> {
        let (model, component) = (self.model, &self.model.components[id]);
        let (mut strings, mut warnings) = (self.strings()?, Diagnostics::default());
        for string in &mut strings {
            let mut tuple = model.initial_tuple();
            let refused = string.iter().position(|&event| {
                let (state, signal) = (model.state_of(id, &tuple), model.events[event].signal);
                let is_allowed = component.follows(signal)
                    || component.automaton.follow(state, signal).is_some()
                    || model.edge(id, &tuple, event).is_some();
                tuple = model.after(&tuple, event);
                !is_allowed
            });
            if let Some(length) = refused {
                warnings.push(self.dead_end(&component.name, &string[..length], string[length]));
                string.truncate(length);
            }
        }
        let (states, scope) = self.focus(&Written::component(component), &mut warnings)?;
        let emphasis = Emphasis { states, strings, ..Emphasis::default() };
        Ok(Picture { picture: guarded_diagram(model, id, scope, &emphasis), warnings })
    }

    pub fn diagram(
        &self,
        written: &Written,
        loops: Loops,
        cells: Vec<Vec<StateId>>,
    ) -> Result<Picture> {
        let mut warnings = Diagnostics::default();
        let strings =
            if written.automaton.state_count() > 0 { self.strings()? } else { Vec::new() };
        for string in &strings {
            let states = string.iter().scan(StateId::INITIAL, |state, &event| {
                written.automaton.follow(*state, event).inspect(|&next| *state = next)
            });
            if let (allowed, &[event, ..]) = string.split_at(states.count()) {
                warnings.push(self.dead_end(&written.name, allowed, event));
            }
        }
        let (states, scope) = self.focus(written, &mut warnings)?;
        let loops = if self.query.all_loops { Loops::All } else { loops };
        let emphasis = Emphasis { cells, states, strings, loops };
        Ok(Picture { picture: state_diagram(self.model, written, scope, &emphasis), warnings })
    }

    fn strings(&self) -> Result<Vec<Vec<EventId>>, Problem> {
        self.query.witnesses.iter().map(|names| self.model.string_named(names)).collect()
    }

    fn dead_end(&self, name: &str, allowed: &[EventId], event: EventId) -> Problem {
        let (event, allowed) = (self.model.show_event(event), self.model.show_string(allowed));
        Problem::warning(format!(
            "{} does not allow {event} after {allowed}, so the path ends there",
            ticked(name)
        ))
    }

    /// The states to highlight, and the part to draw unless that is all.
    fn focus(
        &self,
        written: &Written,
        warnings: &mut Diagnostics,
    ) -> Result<(Vec<StateId>, Option<Scope>)> {
        let (query, name) = (self.query, ticked(&written.name));
        let count = written.automaton.state_count();
        let state = |wanted: &String| {
            let mut states = written.automaton.graph.states();
            (states.find(|&state| written.state_name(state) == wanted.trim()))
                .ok_or_else(|| Problem::error(format!("{name} has no state {}", ticked(wanted))))
        };
        let states: Vec<_> = query.highlight.iter().map(state).try_collect()?;
        let scope = match &query.around {
            Some((centre, radius)) => {
                Some(Scope { centre: state(centre)?, radius: *radius, most: READABLE_STATES })
            }
            None if query.whole || count <= READABLE_STATES => None,
            None => {
                let message = format!(
                    "{name} has {count} states, too many to read, so only a neighbourhood is drawn"
                );
                warnings.push(Problem::warning(message).help(
                    "--around STATE --radius N chooses another, and --whole draws everything",
                ));
                let centre = states.first().copied().unwrap_or(StateId::INITIAL);
                Some(Scope { centre, ..Scope::NEAR_START })
            }
        };
        Ok((states, scope))
    }
}

/// A given controller's variable `x` is called `C.x`, which says nothing in a picture of `C`.
fn with_bare_trackers(controller: &Factored) -> Factored {
    let (mut bare, prefix) = (controller.clone(), format!("{}.", controller.name));
    for tracker in &mut bare.trackers {
        tracker.name = tracker.name.strip_prefix(&prefix).unwrap_or(&tracker.name).into();
    }
    bare
}
