use std::borrow::Cow;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::console::{Reply, Status};
use super::files::{Outputs, planned};
use super::options::{Context, ModelArgs};
use crate::claims::observation::{Ambient, Breach, Observer};
use crate::diagnostic::Result;
use crate::limits::Limit;
use crate::localize::DEFAULT_SEARCH_TIME;
use crate::model::{Kind, Model, Written};
use crate::report::claims::strings_json;
use crate::report::{automaton_json, count, or_dash};

/// Project SUP onto some events, and check observability, relative observability and normality
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc observe specs/transfer_line.slm --hide 6")]
#[command(group = clap::ArgGroup::new("sight").required(true))]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The observed events
    #[arg(long, value_name = "A,B", group = "sight")]
    events: Option<Vec<String>>,
    /// Observe all but these
    #[arg(long, value_name = "A,B", group = "sight")]
    hide: Vec<String>,
    /// The language C of relative observability
    #[arg(long, value_enum, default_value_t)]
    ambient: Ambient,
    /// Write the projection, in the format of the extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn describe_breach(model: &Model, breach: &Breach) -> String {
    let verb = if breach.is_of_marking { "marks" } else { "allows" };
    format!(
        "SUP {verb} {}, but not {}, which looks the same and which the plant {verb}",
        model.show_string(&breach.inside),
        model.show_string(&breach.outside)
    )
}

pub fn breach_json(model: &Model, breach: &Result<Option<Breach>, Limit>) -> Value {
    match breach {
        Ok(None) => json!({"holds": true}),
        Ok(Some(Breach { inside, outside, is_of_marking })) => json!({
            "holds": false,
            "language": if *is_of_marking { "marked" } else { "closed" },
            "strings": strings_json(model, &[inside.clone(), outside.clone()]),
        }),
        Err(_) => json!({"holds": null}),
    }
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    let output = planned(model, args.output.as_ref(), None)?;
    let observed = &match &args.events {
        Some(names) => model.events_named(names)?,
        None => model.all_events().minus(&model.events_named(&args.hide)?),
    };
    let supervisor = &context.supervise(model)?.supervisor;
    let observer = Observer {
        model,
        supervisor,
        observed,
        limits: context.limits.or_within(DEFAULT_SEARCH_TIME),
    };
    let (observable, normal, projection) =
        (observer.observability(), observer.normality(), observer.projection());
    let checks = [
        ("observable", observable),
        ("relatively_observable", observer.relative_observability(args.ambient)),
        ("normal", normal),
    ];
    if let Some((path, target)) = &output {
        let written = Written::numbered(
            "Projection",
            Kind::Spec,
            Cow::Borrowed(projection.as_ref().map_err(|&limit| limit)?),
        );
        let mut outputs = Outputs::default();
        outputs.add_automata(model, &[written], *target, path)?;
        outputs.write(&model.inputs, context)?;
    }

    let text = || {
        let size = match &projection {
            Ok(automaton) => format!(
                "{}, {}",
                count(automaton.state_count(), "state"),
                count(automaton.graph.transition_count(), "transition")
            ),
            Err(limit) => format!("undecided: {limit}"),
        };
        let mut text = format!(
            "observed: {}\nprojection: {size}\n",
            or_dash(model.show_events(observed.iter()))
        );
        for (property, breach) in &checks {
            let answer = match breach {
                Ok(None) => "yes".into(),
                Ok(Some(breach)) => format!("no: {}", describe_breach(model, breach)),
                Err(limit) => format!("undecided: {limit}"),
            };
            text += &format!("{}: {answer}\n", property.replace('_', " "));
        }
        text
    };
    let json = || {
        let mut fields = json!({"observed": model.event_names(observed.iter()), "projection": projection.as_ref().ok().map(|automaton| automaton_json(model, automaton))});
        checks.iter().for_each(|(property, breach)| fields[*property] = breach_json(model, breach));
        fields
    };
    let answers = checks
        .iter()
        .map(|(_, breach)| breach.as_ref().ok().map(Option::is_none))
        .chain([projection.is_ok().then_some(true)]);
    Ok(context.reply(Status::of_answers(answers), text, json))
}
