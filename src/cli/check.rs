use itertools::Itertools;
use serde_json::json;

use super::console::{Reply, Status};
use super::options::{Context, ModelArgs};
use crate::diagnostic::{Diagnostics, Problem, Result};
use crate::expectations::Tester;
use crate::report::count;

/// Read a model, warn of likely slips, and run its `expect` lines
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc check specs/transfer_line.slm")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    let mut tester = Tester::new(model, context.settings());
    let outcomes: Vec<_> =
        model.expectations.iter().map(|expectation| tester.test(expectation)).try_collect()?;
    let mut problems = Diagnostics::default();
    for (expectation, outcome) in model.expectations.iter().zip(&outcomes) {
        match outcome.holds {
            Some(true) => {}
            Some(false) => problems
                .push(Problem::error("an expectation fails").at(&expectation.span, &outcome.found)),
            None => problems.push(
                Problem::warning("an expectation is undecided")
                    .at(&expectation.span, &outcome.found),
            ),
        }
    }
    context.console.diagnose(&problems);

    let tally = |holds| outcomes.iter().filter(|outcome| outcome.holds == holds).count();
    let text = || {
        let sizes = [
            (model.plant_count, "plant"),
            (model.specs().len(), "spec"),
            (model.agents.len(), "agent"),
            (model.events.len(), "event"),
        ];
        let results = format!(
            "Expectations: {} met, {} failed, {} undecided.\n",
            tally(Some(true)),
            tally(Some(false)),
            tally(None)
        );
        format!(
            "{}.\n{}",
            sizes.map(|(number, noun)| count(number, noun)).join(", "),
            if outcomes.is_empty() { "" } else { &results }
        )
    };
    let json = || {
        let results = model.expectations.iter().zip(&outcomes).map(|(expectation, outcome)| {
            json!({"place": expectation.span.place(), "text": expectation.span.text(), "holds": outcome.holds, "found": outcome.found})
        });
        json!({
            "plants": model.plants().iter().map(|plant| &*plant.name).collect_vec(),
            "specs": model.specs().iter().map(|spec| &*spec.name).collect_vec(),
            "agents": model.agents.iter().map(|agent| &*agent.name).collect_vec(),
            "events": model.event_names(model.event_ids()),
            "warnings": model.warnings.0.iter().map(Problem::message).collect_vec(),
            "expectations": results.collect_vec(),
        })
    };
    Ok(context.reply(Status::of_answers(outcomes.iter().map(|outcome| outcome.holds)), text, json))
}
