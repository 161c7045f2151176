use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::console::{Reply, Status};
use super::files::{Outputs, check_folder, check_format, check_writable};
use super::options::{Context, ModelArgs, SearchArgs};
use crate::certify::localization_certificate;
use crate::cover::Machine;
use crate::diagnostic::Result;
use crate::formats::Target;
use crate::localize::{Impossible, Objective, Settings, localize};
use crate::model::{Model, Supervisor};
use crate::report::claims::strings_json;
use crate::report::{
    automaton_json, controllers, merged, supervisor_json, supervisor_line, wrapped,
};

/// Split SUP into one small controller for each agent, and check them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc localize specs/transfer_line.slm --compare -o out")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    search: SearchArgs,
    /// Show the reduced supervisor beside them
    #[arg(long)]
    compare: bool,
    /// List each agent's best pairs of foreign events and states
    #[arg(long, conflicts_with = "minimize")]
    pareto: bool,
    /// Write controllers.slm and certificate.json into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write the controllers in this format too
    #[arg(long, value_name = "FORMAT", requires = "output")]
    to: Option<Target>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    let paths = args
        .output
        .iter()
        .flat_map(|folder| ["controllers.slm", "certificate.json"].map(|name| folder.join(name)))
        .collect_vec();
    args.output.iter().try_for_each(|folder| check_folder(folder))?;
    check_writable(&paths, &model.inputs)?;
    args.to.iter().try_for_each(|&target| check_format(model, target))?;
    let objective = if args.pareto { Objective::Pareto } else { args.search.minimize };
    let settings =
        Settings { objective, with_reduced: args.compare, ..args.search.settings(model, context)? };
    let synthesis = context.supervise(model)?;
    let supervisor = &synthesis.supervisor;
    let localization = &match localize(model, supervisor, &settings)? {
        Ok(localization) => localization,
        Err(impossible) => return Ok(refusal(model, supervisor, &impossible, context)),
    };
    if let Some(folder) = &args.output {
        let (written, mut outputs) = (localization.written(model), Outputs::default());
        for target in std::iter::once(Target::Slm).chain(args.to).dedup() {
            outputs.add_folder(model, &written, target, folder, "controllers")?;
        }
        let mut certificate = localization_certificate(
            model,
            &synthesis,
            &localization.controllers,
            &written,
            context.limits,
        )?;
        certificate.reduced = localization.reduced.as_ref().map(|reduced| reduced.claim(model));
        outputs.add_certificate(&paths[1], &certificate);
        outputs.write(&model.inputs, context)?;
    }

    let text = || {
        let width = context.console.width();
        let mut blocks = vec![
            supervisor_line(supervisor) + "\n",
            controllers::table(model, localization).render(width)
                + &(controllers::bystanders(model, localization).iter())
                    .map(|line| wrapped(line, width))
                    .join(""),
        ];
        blocks.extend(
            args.pareto.then(|| controllers::front_table(model, localization).render(width)),
        );
        let mut lines = vec![
            "Checked: the controllers are control equivalent to SUP, by (3) and (4).".into(),
            controllers::legend(localization, objective),
        ];
        lines.extend(
            localization
                .reduced
                .iter()
                .map(|reduced| controllers::comparison(model, localization, reduced)),
        );
        blocks.push(lines.iter().map(|line| wrapped(line, width)).join(""));
        blocks.join("\n")
    };
    let json = || {
        let monitors = localization
            .monitors
            .iter()
            .map(|(name, monitor)| merged(automaton_json(model, monitor), json!({"name": name})));
        let mut fields = json!({
            "supervisor": supervisor_json(supervisor),
            "equivalent": true,
            "marking": settings.marking,
            "minimize": if objective == Objective::States { "states" } else { "events" },
            "monitors": monitors.collect_vec(),
            "controllers": localization.controllers.iter().map(|local| controllers::controller_json(model, local)).collect_vec(),
        });
        if let Some(reduced) = &localization.reduced {
            fields["reduced"] = controllers::reduced_json(model, reduced);
        }
        fields
    };
    Ok(context.reply(Status::Done, text, json))
}

fn refusal(
    model: &Model,
    supervisor: &Supervisor,
    impossible: &Impossible,
    context: &Context,
) -> Reply {
    let Impossible { role, confusion } = impossible;
    let (strings, event) = confusion.oriented(&Machine::of(supervisor, role), role);
    let reason = impossible.describe(model, supervisor);
    context.reply(
        Status::No,
        || format!("{reason}.\n"),
        || {
            json!({
                "supervisor": supervisor_json(supervisor),
                "reason": reason,
                "confusion": {
                    "agent": role.agent.map(|agent| &*model.agents[agent].name),
                    "strings": strings_json(model, &strings.map(Vec::from)),
                    "event": event.map(|event| &*model.events[event].name),
                },
            })
        },
    )
}
