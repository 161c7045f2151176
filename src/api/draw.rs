use std::path::Path;

use itertools::Itertools;

use super::files::Automata;
use super::given::Given;
use super::model::Model;
use super::options::Options;
use super::synthesize::Supervisor;
use crate::base::automaton::{AgentId, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, Result, shown, ticked};
use crate::base::words::words;
use crate::engine::given_cover::{cover_of_controller, given_cover};
use crate::engine::localize::{Settings, localize, reduce};
use crate::model::{self, Control, Reading, Written};
use crate::output::picture::{
    self, Emphasis, Loops, READABLE_STATES, Scope, communication_graph, state_diagram,
};
use crate::trusted::definitions::{Baseline, Cover, Setting};

words!(
    /// How a picture is written.
    #[non_exhaustive]
    PictureFormat {
        /// For browsers.
        Svg = "svg",
        /// For Graphviz.
        Dot = "dot",
        /// For LaTeX.
        Tikz = "tikz",
    }
);

impl PictureFormat {
    /// The format that the extension shows. A path with none gets SVG.
    pub fn of_path(path: impl AsRef<Path>) -> Result<PictureFormat> {
        let extension = path.as_ref().extension().map(|text| text.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            None | Some("svg") => Ok(PictureFormat::Svg),
            Some("dot" | "gv") => Ok(PictureFormat::Dot),
            Some("tex" | "tikz") => Ok(PictureFormat::Tikz),
            Some(other) => Err(Problem::error(format!("suploc cannot draw .{other}"))
                .help("use .svg, .dot or .tex")
                .into()),
        }
    }
}

/// What a picture shows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Subject {
    /// SUP; or, if controllers are given, the only one of them.
    #[default]
    Supervisor,
    /// The plant or spec of this name.
    Component(String),
    /// The controller of this agent, or with this name.
    Controller(String),
    /// The reduced supervisor.
    Reduced,
    /// The agents, and the events that pass between them.
    Communication,
    /// The same, with the verdict of `delays` on each link.
    Delays,
    /// SUP, coloured by a cover: the model's of this name, that of this agent's controller, or the
    /// first in this file.
    Cover(String),
    /// SUP, coloured by these sets of its states, such as the cells of a verdict's cover.
    Cells(Vec<Vec<usize>>),
}

/// What to draw, and how much of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DrawQuery<'a> {
    /// What the picture shows.
    pub subject: Subject,
    /// Take these controllers, and do not localize.
    pub controllers: Option<&'a Given<'a>>,
    /// The names of states to highlight.
    pub highlight: Vec<String>,
    /// Strings whose paths to highlight.
    pub witnesses: Vec<Vec<String>>,
    /// Draw only the states within so many steps of this one.
    pub around: Option<(String, usize)>,
    /// Draw every state, however many.
    pub whole: bool,
    /// Also draw a controller's self-loops on events that it never disables.
    pub all_loops: bool,
}

/// A state diagram or a communication graph.
pub struct Picture {
    picture: picture::Picture,
    warnings: Diagnostics,
}

impl Picture {
    /// The text of its file. SVG and TikZ fail if it is too large to lay out.
    pub fn render(&self, format: PictureFormat) -> Result<String> {
        match format {
            PictureFormat::Dot => Ok(picture::dot(&self.picture)),
            _ if !self.picture.can_be_laid_out() => Err(Problem::error(format!(
                "the picture would have more than the limit of {} arrows or states",
                picture::Picture::MAX_LAID_OUT
            ))
            .help("draw a smaller neighbourhood with --around STATE, or write DOT for Graphviz")
            .into()),
            PictureFormat::Svg => Ok(picture::svg(&self.picture)),
            PictureFormat::Tikz => Ok(picture::tikz(&self.picture)),
        }
    }

    /// What was asked for and could not be shown.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }
}

impl Model {
    /// Draws SUP, a component, a controller or the communication graph.
    pub fn draw(&self, query: &DrawQuery, options: &Options) -> Result<Picture> {
        let (model, settings) = (&self.inner, &options.settings(&self.inner)?);
        let artist = Artist { model, query };
        let supervisor = || self.listed_supervisor(options, settings.limits);
        match (&query.subject, query.controllers) {
            (Subject::Component(name), _) => {
                let given = model.given.controllers.iter().map(Written::given);
                let candidates = model.components.iter().map(Written::component).chain(given);
                artist.of_automaton(&artist.pick(candidates.collect(), name, "component")?)
            }
            (Subject::Delays, given) => {
                let delays = self.delays(given, options)?;
                if !delays.is_equivalent() {
                    return Err(Problem::error("the controllers are wrong even with nothing late")
                        .help("`suploc certify` shows where")
                        .into());
                }
                let picture = picture::judged_communication_graph(model, &delays.hearings);
                Ok(Picture { picture, warnings: Diagnostics::default() })
            }
            (_, Some(given)) => artist.of_controllers(given.written()),
            (Subject::Controller(_) | Subject::Communication, None) => artist.of_controllers(
                supervisor()?
                    .localized(settings)?
                    .found()?
                    .result
                    .controls(model)
                    .into_iter()
                    .filter_map(Control::into_plain)
                    .collect(),
            ),
            (Subject::Reduced, None) => artist
                .of_automaton(&reduce(model, supervisor()?.listed(), settings)?.written(model)),
            (Subject::Supervisor, None) => {
                artist.diagram(&supervisor()?.written(), Loops::All, Vec::new())
            }
            (Subject::Cells(cells), None) => {
                let supervisor = supervisor()?;
                artist.diagram(&supervisor.written(), Loops::All, supervisor.state_sets(cells)?)
            }
            (Subject::Cover(name), None) => {
                let (supervisor, cover) = self.cover_to_draw(name, options, settings)?;
                artist.diagram(&supervisor.written(), Loops::All, cover.cells().to_vec())
            }
        }
    }

    fn cover_to_draw(
        &self,
        name: &str,
        options: &Options,
        settings: &Settings,
    ) -> Result<(Supervisor<'_>, Cover)> {
        let model = &self.inner;
        let agent = model.agent_named(name).ok().filter(|_| model.cover_named(name).is_err());
        let given = agent.is_none().then(|| self.covers_named(name)).transpose()?;
        let supervisor = self.listed_supervisor(options, settings.limits)?;
        let reading = Reading { marking: settings.marking, ..Reading::default() };
        let setting = |agent: AgentId| {
            Setting::new(model, supervisor.listed(), agent, reading, Baseline::default())
        };
        let cover = if let Some(given) = &given {
            let given = &given.inner.covers[0];
            let complaint = format!("{} is no control cover", ticked(&given.name));
            given_cover(&setting(given.agent), given)?.or_refuse(given, complaint)?
        } else if settings.per_event {
            return Err(Problem::error("--cover AGENT needs one controller for each agent")
                .help("drop --per-event")
                .into());
        } else {
            let (agent, found) = (
                model.agent_named(name)?,
                localize(model, supervisor.listed(), settings)
                    .map_err(|no| no.into_error(model))?,
            );
            let automaton = &found.controllers[agent].automaton;
            cover_of_controller(&setting(agent), automaton, settings.limits.to_the_end())?
        };
        Ok((supervisor, cover))
    }
}

impl Automata<'_> {
    /// Draws one of them, or the communication graph of them all. Nothing is computed again.
    pub fn draw(&self, query: &DrawQuery) -> Result<Picture> {
        let controls = self.controls.iter().cloned().filter_map(Control::into_plain);
        Artist { model: self.model, query }.of_controllers(controls.collect())
    }
}

struct Artist<'a> {
    model: &'a model::Model,
    query: &'a DrawQuery<'a>,
}

impl Artist<'_> {
    fn pick<'w>(
        &self,
        mut candidates: Vec<Written<'w>>,
        name: &str,
        what: &str,
    ) -> Result<Written<'w>> {
        let is_its_agent = |written: &Written| {
            written.agent.is_some_and(|agent| *self.model.agents[agent].name == *name)
        };
        let named = candidates.iter().position(|written| written.name == name);
        let Some(position) = named.or_else(|| candidates.iter().position(is_its_agent)) else {
            let names = || candidates.iter().map(|written| &*written.name);
            return Err(Problem::error(format!("there is no {what} {}", ticked(name)))
                .help(format!("there are {}", names().take(30).map(shown).join(", ")))
                .suggest(name, names())
                .into());
        };
        Ok(candidates.swap_remove(position))
    }

    fn of_controllers(&self, controllers: Vec<Written>) -> Result<Picture> {
        match (&self.query.subject, &controllers[..]) {
            (Subject::Controller(name), _) => {
                self.of_automaton(&self.pick(controllers, name, "controller")?)
            }
            (Subject::Communication, _) => {
                let foreign = |written: &Written| {
                    let local = &self.model.agents[written.agent?].local;
                    Some((written.agent?, written.automaton.used_events().minus(local)))
                };
                let picture =
                    communication_graph(self.model, controllers.iter().filter_map(foreign));
                Ok(Picture { picture, warnings: Diagnostics::default() })
            }
            (_, [only]) => self.of_automaton(only),
            _ => Err(Problem::error("which controller of the file is meant?")
                .help("add --controller NAME, or --communication")
                .into()),
        }
    }

    fn of_automaton(&self, written: &Written) -> Result<Picture> {
        self.diagram(written, Loops::usual_for(written.kind), Vec::new())
    }

    fn diagram(
        &self,
        written: &Written,
        loops: Loops,
        cells: Vec<Vec<StateId>>,
    ) -> Result<Picture> {
        let (model, query, name) = (self.model, self.query, ticked(&written.name));
        let (count, mut warnings) = (written.automaton.state_count(), Diagnostics::default());
        let state = |wanted: &String| {
            let mut states = written.automaton.graph.states();
            (states.find(|&state| written.state_name(state) == wanted.trim()))
                .ok_or_else(|| Problem::error(format!("{name} has no state {}", ticked(wanted))))
        };
        let states: Vec<_> = query.highlight.iter().map(state).try_collect()?;
        let witnesses = query.witnesses.iter().filter(|_| count > 0);
        let strings: Vec<_> = witnesses.map(|names| model.string_named(names)).try_collect()?;
        for string in &strings {
            let states = string.iter().scan(StateId::INITIAL, |state, &event| {
                written.automaton.follow(*state, event).inspect(|&next| *state = next)
            });
            if let (allowed, &[event, ..]) = string.split_at(states.count()) {
                let (event, allowed) = (model.show_event(event), model.show_string(allowed));
                warnings.push(Problem::warning(format!(
                    "{name} does not allow {event} after {allowed}, so the path ends there"
                )));
            }
        }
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
        let loops = if query.all_loops { Loops::All } else { loops };
        let picture =
            state_diagram(model, written, scope, &Emphasis { cells, states, strings, loops });
        Ok(Picture { picture, warnings })
    }
}
