mod artist;

use std::path::Path;

use artist::Artist;

use crate::api::Error;
use crate::api::files::Automata;
use crate::api::given::Given;
use crate::api::model::Model;
use crate::api::options::Options;
use crate::api::synthesize::Supervisor;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::{Diagnostics, Problem, Result, ticked};
use crate::base::words::words;
use crate::engine::covers::given::{cover_of_controller, given_cover};
use crate::engine::delays::check::Receiver;
use crate::engine::localize::Settings;
use crate::engine::localize::explicit::{localize, reduce};
use crate::engine::supervisor::Job;
use crate::model::Reading;
use crate::output::links::Links;
use crate::output::picture::{self, Loops};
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
    /// The names of states to highlight. For a factored controller, each is `TRACKER=VALUE`.
    pub highlight: Vec<String>,
    /// Strings whose paths to highlight.
    pub witnesses: Vec<Vec<String>>,
    /// Draw only the states within so many steps of this one; or, of the communication graph, only
    /// the links within so many steps of this agent.
    pub around: Option<(String, usize)>,
    /// Draw every state, tracker or agent, however many.
    pub whole: bool,
    /// Also draw a controller's self-loops on events that it never disables.
    pub all_loops: bool,
}

impl DrawQuery<'_> {
    fn needs_numbered_states(&self) -> bool {
        self.whole
            || self.around.is_some()
            || !self.highlight.is_empty()
            || !self.witnesses.is_empty()
    }
}

/// A state diagram or a communication graph.
pub struct Picture {
    pub(super) picture: picture::Picture,
    pub(super) warnings: Diagnostics,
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
            .help("draw a smaller neighbourhood with --around, or write DOT for Graphviz")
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
    /// Draws SUP, a component, a controller, the communication graph, or the network that `options` ask for.
    pub fn draw(&self, query: &DrawQuery, options: &Options) -> Result<Picture> {
        let settings = &options.settings(&self.inner)?;
        if options.asks_for_network() {
            let is_plain = matches!(query.subject, Subject::Supervisor | Subject::Communication);
            if !is_plain
                || query.around.is_some()
                || !query.highlight.is_empty()
                || !query.witnesses.is_empty()
            {
                return Err(Error::usage(
                    "a picture of a network shows only its nodes",
                    "ask for one or the other",
                ));
            }
            options.check_for_network(query.controllers.is_some())?;
            return Ok(self.distribute(options)?.draw(query.whole));
        }
        let model = match (&query.subject, query.controllers) {
            (Subject::Component(_), _) | (_, Some(_)) => &self.inner,
            (_, None) => self.supervised(options, settings.limits)?,
        };
        let artist = Artist { model, query };
        let supervisor = || self.listed_supervisor(options, settings.limits);
        match (&query.subject, query.controllers) {
            (Subject::Component(name), _) => artist.of_component(name),
            (Subject::Delays, given) => {
                let delays = self.delays(given, options)?;
                if !delays.is_equivalent() {
                    return Err(Problem::error("the controllers are wrong even with nothing late")
                        .help("`suploc certify` shows where")
                        .into());
                }
                let heard = |receiver: &Receiver| {
                    (receiver.agent, receiver.links.iter().map(|&(signal, _)| signal).collect())
                };
                artist.of_links(&Links::new(
                    model,
                    delays.receivers.iter().map(heard),
                    &delays.receivers,
                ))
            }
            (_, Some(given)) => artist.of_controllers(&given.written_out()?),
            (Subject::Controller(_) | Subject::Communication, None) => {
                let found = self
                    .nonempty_supervisor(options, settings.limits)?
                    .localized(settings)?
                    .found()?;
                artist.of_controllers(&found.result.controls(model))
            }
            (Subject::Reduced, None) => artist
                .of_automaton(&reduce(model, supervisor()?.listed(), settings)?.written(model)),
            (Subject::Supervisor, None) => {
                let supervisor = self.nonempty_supervisor(options, settings.limits)?;
                let sup = &supervisor.sup;
                if !query.needs_numbered_states()
                    && !sup.lists_for(Job::Drawing, model, settings.limits)
                {
                    return Ok(artist.of_start(sup));
                }
                sup.list(model, settings.limits)?;
                artist.diagram(&supervisor.written(), Loops::All, Vec::new())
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
            Setting::new(supervisor.model, supervisor.listed(), agent, reading, Baseline::default())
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
            let agent = model.agent_named(name)?;
            let found = localize(model, supervisor.listed(), settings)
                .map_err(|no| no.into_error(model))?;
            let automaton = found.controllers[agent].body.plain();
            cover_of_controller(&setting(agent), automaton, settings.limits.to_the_end())?
        };
        Ok((supervisor, cover))
    }
}

impl Automata<'_> {
    /// Draws one of them, or the communication graph of them all. Nothing is computed again.
    pub fn draw(&self, query: &DrawQuery) -> Result<Picture> {
        Artist { model: self.model, query }.of_controllers(&self.controls)
    }
}
