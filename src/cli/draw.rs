use std::path::{Path, PathBuf};

use serde_json::json;

use super::console::{Reply, Status};
use super::context::{Context, paths_json};
use super::flags::{ModelArgs, SearchArgs};
use super::network_flags::NetworkArgs;
use crate::api::{DrawQuery, Error, PictureFormat, Subject};

/// Draw SUP, a component, a controller, the communication graph or a network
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
    /// Mark each link of the communication graph with whether it may be late
    #[arg(long, requires = "communication", conflicts_with_all = ["component", "controller", "reduced", "cover"])]
    delays: bool,
    /// Colour SUP by a cover: one of the model's, the first in a file, or that of an agent's controller
    #[arg(long, value_name = "NAME|FILE|AGENT", group = "subject")]
    cover: Option<String>,
    /// Take the controllers from this file, and do not localize
    #[arg(long, value_name = "FILE")]
    controllers: Option<PathBuf>,
    /// Highlight these states, such as an ECC pair, or these TRACKER=VALUE
    #[arg(long, value_name = "X,Y", visible_alias = "pair", conflicts_with = "communication")]
    highlight: Option<String>,
    /// Highlight the path of a string, or of the witnesses in a command's JSON output
    #[arg(long, value_name = "EVENTS|FILE", conflicts_with = "communication")]
    witness: Vec<String>,
    /// Draw only the neighbourhood of this state, or with --communication of this agent
    #[arg(long, value_name = "STATE|AGENT")]
    around: Option<String>,
    /// How many steps the neighbourhood reaches [default: 2, and 1 for an agent]
    #[arg(long, value_name = "N", requires = "around")]
    radius: Option<usize>,
    /// Draw every state, tracker or agent, however many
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
    to: Option<PictureFormat>,
    #[command(flatten, next_help_heading = "Controllers")]
    search: SearchArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    fn subject(&self) -> Subject {
        let subjects = [
            self.component.clone().map(Subject::Component),
            self.controller.clone().map(Subject::Controller),
            self.reduced.then_some(Subject::Reduced),
            self.delays.then_some(Subject::Delays),
            self.communication.then_some(Subject::Communication),
            self.cover.clone().map(Subject::Cover),
        ];
        subjects.into_iter().flatten().next().unwrap_or_default()
    }
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let by_extension = || PictureFormat::of_path(args.output.clone().unwrap_or_default());
    let format = args.to.map_or_else(by_extension, Ok)?;
    let model = context.load(&args.model)?;
    let given = context.load_given(&model, args.controllers.as_slice())?;
    let mut witnesses = Vec::new();
    for witness in &args.witness {
        match Path::new(witness) {
            file if file.is_file() => witnesses.extend(model.load_witnesses(file)?),
            _ => witnesses.push(model.parse_string(std::slice::from_ref(witness))?),
        }
    }
    let mut files = model.files();
    args.output.iter().try_for_each(|path| files.check(path))?;
    let radius = args.radius.unwrap_or(if args.communication { 1 } else { 2 });
    let query = DrawQuery {
        subject: args.subject(),
        controllers: given.as_ref(),
        highlight: args
            .highlight
            .iter()
            .flat_map(|list| list.split(','))
            .map(String::from)
            .collect(),
        witnesses,
        around: args.around.clone().map(|state| (state, radius)),
        whole: args.whole,
        all_loops: args.all_loops,
    };
    let picture =
        model.draw(&query, &args.network.applied_to(args.search.applied_to(context.options())))?;
    context.console.diagnose(picture.warnings());
    let text = picture.render(format)?;
    let Some(path) = &args.output else {
        return Ok(context.reply(Status::Done, &text, json!({"picture": text})));
    };
    files.add(path, text);
    Ok(context.reply(Status::Done, "", json!({"files": paths_json(&context.write(files)?)})))
}
