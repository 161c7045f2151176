use std::borrow::Cow;
use std::path::PathBuf;

use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{Reply, Status};
use super::destination::Destination;
use super::files::{Outputs, target_of, written_json};
use super::options::{Context, ModelArgs, json_text};
use crate::automaton::ComponentId;
use crate::diagnostic::{Diagnostics, Problem, Result};
use crate::formats::Target;
use crate::language::print_model;
use crate::load::Request;
use crate::model::{Kind, Model, Written};
use crate::synthesis::rules_as_specs;

/// Write a model, or its controllers, in another format
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc convert specs/transfer_line.slm --to ads -o tct")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The file to write; or a folder, where the format holds one automaton a file [default: print .slm]
    #[arg(short, long, value_name = "FILE|DIR")]
    output: Option<PathBuf>,
    /// The format, if the extension does not show it
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,
    /// Convert the controllers in this file, and not the model
    #[arg(long, value_name = "FILE", requires = "output")]
    controllers: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let mut model =
        context.load_request(&Request { with_supervisors: true, ..args.model.request() })?;
    let given = args
        .controllers
        .as_ref()
        .map(|file| context.load_given(&mut model, &args.model, std::slice::from_ref(file)))
        .transpose()?;
    let model = &model;
    let Some(path) = &args.output else {
        return match args.to {
            Some(Target::Json) => {
                Ok(Reply { status: Status::Done, text: json_text(model_json(model, context)?) })
            }
            Some(Target::Slm) | None if context.json => {
                Ok(Reply { status: Status::Done, text: json_text(model_json(model, context)?) })
            }
            Some(Target::Slm) | None => {
                Ok(Reply { status: Status::Done, text: print_model(model) })
            }
            Some(_) => Err(Problem::error(
                "this format needs -o, as a renaming may have to be written beside it",
            )
            .into()),
        };
    };
    let (target, mut outputs) = (target_of(args.to, path)?, Outputs::default());
    let is_folder = path.is_dir()
        || !target.holds_many()
            && Target::of_path(path) != Some(target)
            && Destination::is_file(path);
    let file =
        if is_folder { path.join(format!("model.{}", target.extension())) } else { path.clone() };
    match (&given, target) {
        (None, Target::Slm) => {
            if !model.expectations.is_empty() {
                context.console.report(Problem::warning("`expect` lines are left out"));
            }
            outputs.add(file, print_model(model));
        }
        (None, Target::Json) => outputs.add(file, json_text(model_json(model, context)?)),
        _ => {
            let automata = match &given {
                Some(given) => given.controllers.iter().map(Written::given).collect(),
                None => {
                    context.console.diagnose(&losses(model));
                    automata(model, target == Target::Wmod, context)?
                }
            };
            match is_folder {
                true => outputs.add_folder(
                    model,
                    &automata,
                    target,
                    path,
                    if given.is_some() { "controllers" } else { "model" },
                )?,
                false => outputs.add_automata(model, &automata, target, path)?,
            }
        }
    }
    let files = outputs.paths();
    outputs.write(&model.inputs, context)?;
    Ok(context.reply(Status::Done, String::new, || json!({"files": files})))
}

/// The components, a spec for each rule that the format cannot state, and the controllers in the model's file.
fn automata<'a>(
    model: &'a Model,
    keeps_forbidden_states: bool,
    context: &Context,
) -> Result<Vec<Written<'a>>> {
    let rules = rules_as_specs(model, !keeps_forbidden_states, context.limits)?;
    let rules = rules
        .into_iter()
        .map(|(name, automaton)| Written::numbered(name, Kind::Spec, Cow::Owned(automaton)));
    Ok(model
        .components
        .iter()
        .map(Written::component)
        .chain(rules)
        .chain(model.given.controllers.iter().map(Written::given))
        .collect())
}

fn model_json(model: &Model, context: &Context) -> Result<Value> {
    let plant = |plant: ComponentId| &*model.components[plant].name;
    let events = model.events.iter().map(|event| json!({"name": &*event.name, "controllable": event.controllable, "owner": plant(event.owner)}));
    let agents = model.agents.iter().map(|agent| {
        json!({
            "name": &*agent.name,
            "plants": agent.plants.iter().copied().map(plant).collect_vec(),
            "costs": agent.costs.iter().map(|&(event, cost)| json!([&*model.events[event].name, cost])).collect_vec(),
            "never_hears": model.event_names(agent.never_hears.iter()),
        })
    });
    let automata = automata(model, true, context)?
        .iter()
        .map(|written| written_json(model, written))
        .collect_vec();
    Ok(
        json!({"events": events.collect_vec(), "agents": agents.collect_vec(), "automata": automata}),
    )
}

/// What other tools' formats have no place for. None of it changes SUP.
fn losses(model: &Model) -> Diagnostics {
    let checks = [
        (
            model.agents.len() < model.plant_count,
            "groups of plants are lost: each plant will be an agent",
        ),
        (
            model
                .agents
                .iter()
                .any(|agent| !agent.costs.is_empty() || !agent.never_hears.is_empty()),
            "`cost` and `never` lines are lost",
        ),
        (
            model.events.iter().any(|event| event.participants.first() != Some(&event.owner)),
            "owners are lost: a shared event will belong to the first plant that has it",
        ),
        (!model.given.covers.is_empty(), "covers are lost"),
    ];
    Diagnostics(
        checks
            .into_iter()
            .filter(|&(applies, _)| applies)
            .map(|(_, message)| Problem::warning(message))
            .collect(),
    )
}
