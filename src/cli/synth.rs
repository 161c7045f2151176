use std::borrow::Cow;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::console::{Reply, Status};
use super::files::{Outputs, planned};
use super::options::{Context, ModelArgs};
use crate::automaton::{EventId, StateId};
use crate::diagnostic::Result;
use crate::formats::Target;
use crate::model::{Kind, Written};
use crate::report::{Table, supervisor_json, supervisor_line};
use crate::synthesis::synthesize;

/// Synthesize SUP, the supremal controllable and nonblocking supervisor
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc synth specs/transfer_line.slm --control-data")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// List the events that each state disables
    #[arg(long)]
    control_data: bool,
    /// List only this agent's events
    #[arg(long, requires = "control_data")]
    agent: Option<String>,
    /// Write SUP, in the format of the extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write this format, whatever the extension
    #[arg(long, value_name = "FORMAT", requires = "output")]
    to: Option<Target>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    let output = planned(model, args.output.as_ref(), args.to)?;
    let listed = match &args.agent {
        Some(name) => model.agents[model.agent_named(name)?].controls.clone(),
        None => model.all_events(),
    };
    let synthesis = synthesize(model, context.limits)?;
    let supervisor = &synthesis.supervisor;
    if let Some((path, target)) = &output {
        let written =
            Written::numbered("SUP", Kind::Supervisor, Cow::Owned(supervisor.to_automaton(model)));
        let mut outputs = Outputs::default();
        outputs.add_automata(model, &[written], *target, path)?;
        outputs.write(&model.inputs, context)?;
    }

    let explanation = supervisor.is_empty().then(|| synthesis.explain_empty(model));
    let control_data = || {
        let disabled = |state| {
            supervisor.data(state).disabled().filter(|&event| listed.contains(event)).collect()
        };
        supervisor
            .graph
            .states()
            .map(move |state| (state, disabled(state)))
            .filter(|(_, events): &(StateId, Vec<EventId>)| !events.is_empty())
    };
    let text = || {
        let mut text = supervisor_line(supervisor) + "\n";
        if let Some(explanation) = &explanation {
            text += &format!("The supervisor is empty: {}.\n", explanation.describe(model));
        } else if args.control_data {
            let rows = control_data()
                .map(|(state, events)| vec![state.to_string(), model.show_events(events)])
                .collect();
            text += &format!(
                "\n{}",
                Table { rows, ..Table::new(["state", "disables"]) }.render(context.console.width())
            );
        }
        text
    };
    let json = || {
        let mut fields = json!({"supervisor": supervisor_json(supervisor)});
        if args.control_data {
            let rows = control_data()
                .map(|(state, events)| (state.to_string(), json!(model.event_names(events))));
            fields["control_data"] = Value::Object(rows.collect::<Map<_, _>>());
        }
        if let Some(explanation) = &explanation {
            fields["reason"] = json!(explanation.describe(model));
            fields["trouble"] = json!({"events": model.event_names(explanation.full_string())});
        }
        fields
    };
    Ok(context.reply(Status::Done, text, json))
}
