use std::borrow::Cow;
use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::claims::named_covers;
use super::console::{Reply, Status};
use super::files::{Outputs, check_writable};
use super::options::{Context, ModelArgs, SearchArgs};
use super::simulate::{event_string, witness_strings};
use crate::automaton::{EventSet, StateId};
use crate::claims::{cover_of_controller, given_cover};
use crate::cover::{Baseline, Flaw, Setting};
use crate::diagnostic::{Problem, Result};
use crate::localize::{Localization, Settings, localize, reduce};
use crate::model::{Given, GivenCover, Kind, Model, Reading, Supervisor, Written};
use crate::picture::{
    self, Emphasis, Picture, READABLE_STATES, Scope, communication_graph, state_diagram,
};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Svg,
    Dot,
    Tikz,
}

/// Draw SUP, a component, a controller or the communication graph
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc draw specs/transfer_line.slm --controller M1 -o m1.svg")]
#[command(group = clap::ArgGroup::new("subject"))]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Draw this plant or spec [default: SUP]
    #[arg(long, value_name = "NAME", group = "subject")]
    component: Option<String>,
    /// Draw the controller of this agent, or with this name
    #[arg(long, value_name = "NAME", group = "subject")]
    controller: Option<String>,
    /// Draw the reduced supervisor
    #[arg(long, group = "subject")]
    reduced: bool,
    /// Draw the agents, and the events that pass between them
    #[arg(long, group = "subject")]
    communication: bool,
    /// Colour SUP by a cover: one of the model's, the first in a file, or that of an agent's controller
    #[arg(long, value_name = "NAME|FILE|AGENT", group = "subject")]
    cover: Option<String>,
    /// Take the controllers from this file, and do not localize
    #[arg(long, value_name = "FILE")]
    controllers: Option<PathBuf>,
    /// Highlight these states, such as an ECC pair
    #[arg(long, value_name = "X,Y", visible_alias = "pair", conflicts_with = "communication")]
    highlight: Option<String>,
    /// Highlight the path of a string, or of the witnesses in a command's JSON output
    #[arg(long, value_name = "EVENTS|FILE", conflicts_with = "communication")]
    witness: Vec<String>,
    /// Draw only the neighbourhood of this state
    #[arg(long, value_name = "STATE", conflicts_with = "communication")]
    around: Option<String>,
    /// How many steps the neighbourhood reaches
    #[arg(long, value_name = "N", default_value_t = 2, requires = "around")]
    radius: usize,
    /// Draw every state, however many
    #[arg(long, conflicts_with = "around")]
    whole: bool,
    /// Also draw a controller's self-loops on events that it never disables
    #[arg(long)]
    all_loops: bool,
    /// The file to write: .svg, .dot or .tex [default: print SVG]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format, if the extension does not show it
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    #[command(flatten, next_help_heading = "Controllers")]
    search: SearchArgs,
}

struct Artist<'a> {
    args: &'a Args,
    context: &'a Context,
    model: &'a Model,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let extension = args
        .output
        .as_ref()
        .and_then(|path| path.extension())
        .map(|extension| extension.to_string_lossy().to_lowercase());
    let format = match (args.to, extension.as_deref()) {
        (Some(format), _) => format,
        (_, None | Some("svg")) => Format::Svg,
        (_, Some("dot" | "gv")) => Format::Dot,
        (_, Some("tex" | "tikz")) => Format::Tikz,
        (_, Some(other)) => {
            return Err(Problem::error(format!("suploc cannot draw .{other}"))
                .help("use .svg, .dot or .tex")
                .into());
        }
    };
    let mut model = context.load(&args.model)?;
    let given = args
        .controllers
        .as_ref()
        .map(|file| context.load_given(&mut model, &args.model, std::slice::from_ref(file)))
        .transpose()?;
    let is_agent =
        |name: &&String| model.cover_named(name).is_err() && model.agent_named(name).is_ok();
    let cover_name = args.cover.as_ref().filter(|name| !is_agent(name));
    let cover = cover_name
        .map(|name| named_covers(&mut model, name, &args.model, context))
        .transpose()?
        .map(|mut covers| covers.swap_remove(0));
    let mut inputs = model.inputs.clone();
    inputs.extend(args.witness.iter().map(PathBuf::from));
    check_writable(&args.output, &inputs)?;

    let picture =
        Artist { args, context, model: &model }.picture(given.as_ref(), cover.as_ref())?;
    let text = match format {
        Format::Dot => picture::dot(&picture),
        _ if !picture.can_be_laid_out() => {
            let message = format!(
                "the picture would have more than the limit of {} arrows or states",
                Picture::MAX_LAID_OUT
            );
            return Err(Problem::error(message)
                .help("draw a smaller neighbourhood with --around STATE, or write DOT for Graphviz")
                .into());
        }
        Format::Svg => picture::svg(&picture),
        Format::Tikz => picture::tikz(&picture),
    };
    let Some(path) = &args.output else {
        return Ok(context.reply(Status::Done, || text.clone(), || json!({"picture": text})));
    };
    let mut outputs = Outputs::default();
    outputs.add(path, text);
    outputs.write(&inputs, context)?;
    Ok(context.reply(Status::Done, String::new, || json!({"files": [path.display().to_string()]})))
}

impl Artist<'_> {
    fn settings(&self) -> Result<Settings> {
        self.args.search.settings(self.model, self.context)
    }

    fn localize(&self, supervisor: &Supervisor) -> Result<Localization> {
        localize(self.model, supervisor, &self.settings()?)?
            .map_err(|impossible| impossible.into_error(self.model, supervisor))
    }

    fn picture(&self, given: Option<&Given>, cover: Option<&GivenCover>) -> Result<Picture> {
        let (args, model) = (self.args, self.model);
        if let Some(name) = &args.component {
            let candidates = model
                .components
                .iter()
                .map(Written::component)
                .chain(model.given.controllers.iter().map(Written::given));
            return self.diagram(&self.pick(candidates.collect(), name, "component")?, Vec::new());
        } else if let Some(given) = given {
            return self.of_controllers(given.controllers.iter().map(Written::given).collect());
        }
        let supervisor = &self.context.supervise(model)?.supervisor;
        if args.controller.is_some() || args.communication {
            return self.of_controllers(self.localize(supervisor)?.written(model));
        } else if args.reduced {
            return self.diagram(
                &reduce(model, supervisor, &self.settings()?)?.written(model),
                Vec::new(),
            );
        }
        let setting = |agent| {
            Setting::new(
                model,
                supervisor,
                agent,
                Reading { marking: args.search.marking, ..Reading::default() },
                Baseline::default(),
            )
        };
        let cover = match (cover, &args.cover) {
            (Some(given), _) => {
                let setting = setting(given.agent);
                let flawed = |flaw: Flaw| {
                    Problem::error(format!("`{}` is no control cover", given.name))
                        .at(&given.span, flaw.describe(model, &setting.ecc.machine, &setting.role))
                };
                Some(given_cover(&setting, given)?.map_err(flawed)?)
            }
            (None, Some(name)) => {
                let localization = self.localize(supervisor)?;
                let local = localization.controllers.iter().find(|local| {
                    local.role.agent == model.agent_named(name).ok() && local.role.event.is_none()
                });
                let local = local.ok_or_else(|| {
                    Problem::error("--cover AGENT needs one controller for each agent")
                        .help("drop --per-event")
                })?;
                Some(cover_of_controller(
                    &setting(model.agent_named(name)?),
                    &local.automaton,
                    self.context.limits.to_the_end(),
                )?)
            }
            (None, None) => None,
        };
        let written =
            Written::numbered("SUP", Kind::Supervisor, Cow::Owned(supervisor.to_automaton(model)));
        self.diagram(&written, cover.map_or_else(Vec::new, |cover| cover.cells().to_vec()))
    }

    fn pick<'w>(
        &self,
        mut candidates: Vec<Written<'w>>,
        name: &str,
        what: &str,
    ) -> Result<Written<'w>, Problem> {
        let of_agent = || {
            candidates.iter().position(|written| {
                written.agent.is_some_and(|agent| *self.model.agents[agent].name == *name)
            })
        };
        let Some(position) =
            candidates.iter().position(|written| written.name == name).or_else(of_agent)
        else {
            let names = || candidates.iter().map(|written| &*written.name);
            return Err(Problem::error(format!("there is no {what} `{name}`"))
                .help(format!("there are {}", names().take(30).map(crate::model::shown).join(", ")))
                .suggest(name, names()));
        };
        Ok(candidates.swap_remove(position))
    }

    fn of_controllers(&self, controllers: Vec<Written>) -> Result<Picture> {
        match (&self.args.controller, &controllers[..]) {
            (Some(name), _) => {
                self.diagram(&self.pick(controllers, name, "controller")?, Vec::new())
            }
            (None, _) if self.args.communication => {
                let foreign = |written: &Written| -> Option<(_, EventSet)> {
                    Some((
                        written.agent?,
                        written
                            .automaton
                            .used_events()
                            .minus(&self.model.agents[written.agent?].local),
                    ))
                };
                Ok(communication_graph(self.model, controllers.iter().filter_map(foreign)))
            }
            (None, [only]) => self.diagram(only, Vec::new()),
            (None, _) => Err(Problem::error("which controller of the file is meant?")
                .help("add --controller NAME, or --communication")
                .into()),
        }
    }

    fn diagram(&self, written: &Written, cells: Vec<Vec<StateId>>) -> Result<Picture> {
        let (args, count) = (self.args, written.automaton.state_count());
        let state = |name: &str| {
            let found = written
                .automaton
                .graph
                .states()
                .find(|&state| written.state_name(state) == name.trim());
            found.ok_or_else(|| Problem::error(format!("`{}` has no state `{name}`", written.name)))
        };
        let states: Vec<_> =
            args.highlight.iter().flat_map(|list| list.split(',')).map(state).try_collect()?;
        let mut strings = Vec::new();
        for witness in args.witness.iter().filter(|_| count > 0) {
            match std::path::Path::new(witness) {
                file if file.is_file() => strings.extend(witness_strings(self.model, file)?),
                _ => strings.push(event_string(self.model, std::slice::from_ref(witness))?),
            }
        }
        for string in &strings {
            let states = string.iter().scan(StateId::INITIAL, |state, &event| {
                written.automaton.follow(*state, event).inspect(|&next| *state = next)
            });
            let (allowed, rest) = string.split_at(states.count());
            if let Some(&event) = rest.first() {
                let message = format!(
                    "`{}` does not allow {} after {}, so the path ends there",
                    written.name,
                    self.model.show_event(event),
                    self.model.show_string(allowed)
                );
                self.context.console.report(Problem::warning(message));
            }
        }
        let scope = match &args.around {
            Some(name) => {
                Some(Scope { centre: state(name)?, radius: args.radius, most: READABLE_STATES })
            }
            None if args.whole || count <= READABLE_STATES => None,
            None => {
                let warning = Problem::warning(format!(
                    "`{}` has {count} states, too many to read, so only a neighbourhood is drawn",
                    written.name
                ))
                .help("--around STATE --radius N chooses another, and --whole draws everything");
                self.context.console.report(warning);
                Some(Scope {
                    centre: states.first().copied().unwrap_or(StateId::INITIAL),
                    ..Scope::near_start(20)
                })
            }
        };
        Ok(state_diagram(
            self.model,
            written,
            scope,
            &Emphasis { cells, states, strings, all_loops: args.all_loops },
        ))
    }
}
