//! What a hunt found, or where it looked.

use itertools::Itertools;
use serde_json::{Value, json};

use super::findings::{evidence, expect_line, headline};
use super::supervisor::supervisor_line;
use crate::base::words::count;
use crate::engine::claims::hunt::{Bounds, Brief, Finding, Method, Outcome};
use crate::model::Reading;

/// The model, with the evidence as comments and an `expect` line that replays it.
pub fn counterexample_file(finding: &Finding, reading: Reading) -> String {
    let Finding { sketch, model, supervisor, judgement, .. } = finding;
    let comments = [headline(model, judgement), supervisor_line(&supervisor.size)]
        .into_iter()
        .chain(evidence(&finding.setting(reading), judgement));
    format!(
        "{}\n{}expect states = {}\n{}\n",
        comments.map(|line| format!("# {line}\n")).join(""),
        sketch.text(),
        supervisor.state_count(),
        expect_line(model, judgement, reading, None).unwrap_or_default()
    )
}

fn space(brief: &Brief, outcome: &Outcome) -> String {
    let Bounds { agents, plant_states, events, supervisor_states } = brief.bounds;
    let (which, states) = match brief.method {
        Method::Exhaustive => ("every model, up to renaming,".into(), outcome.states_covered),
        Method::Random { seed, .. } => {
            (format!("a sample, by the seed {seed}, of the models"), supervisor_states)
        }
    };
    let filters = [
        (brief.cyclic, "; every agent cyclic"),
        (brief.disables, "; the agent disables something"),
        (brief.no_deadlock, "; no deadlock in SUP"),
    ];
    let filters = filters.into_iter().filter_map(|(is_on, text)| is_on.then_some(text)).join("");
    let shard = match brief.shard {
        (_, 1) => String::new(),
        (index, count) => format!(" This was part {} of {count}.", index + 1),
    };
    format!(
        "{which} with at most {agents} agents, each a nonblocking plant of at most {plant_states} \
         states with events of its own, at most {events} events in all, and a supervisor of at most \
         {states} states{filters}.{shard}"
    )
}

pub fn nothing_found_text(brief: &Brief, outcome: &Outcome) -> String {
    let [models, with_covers, undecided] = outcome.tally.totals();
    let mut text = format!(
        "No counterexample to {} over {} cover ({}).\nCovered: {}\n\
         Judged: {}, {with_covers} of them with a cover that meets (10); {undecided} undecided.\n",
        brief.claim,
        brief.quantifier,
        brief.reading,
        space(brief, outcome),
        count(models, "model")
    );
    text.extend(outcome.stopped.map(|limit| format!("The hunt did not finish: {limit}.\n")));
    text
}

pub fn nothing_found_json(brief: &Brief, outcome: &Outcome) -> Value {
    let [models, with_covers, undecided] = outcome.tally.totals();
    json!({
        "found": false,
        "complete": outcome.is_complete(),
        "space": space(brief, outcome),
        "models": models,
        "with_covers": with_covers,
        "undecided": undecided,
    })
}
