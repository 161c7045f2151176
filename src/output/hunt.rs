//! What a hunt found, or where it looked.

use itertools::Itertools;
use serde_json::{Value, json};

use super::findings::{evidence, expect_line, headline};
use super::supervisor::supervisor_line;
use crate::base::words::count;
use crate::engine::claims::hunt::{
    Counterexample, HuntMethod, HuntRequest, HuntResult, ModelBounds,
};
use crate::model::Reading;

/// The model, with the evidence as comments and an `expect` line that replays it.
pub fn counterexample_file(finding: &Counterexample, reading: Reading) -> String {
    let Counterexample { small, model, supervisor, judgement, .. } = finding;
    let comments = [headline(model, judgement), supervisor_line(&supervisor.size)]
        .into_iter()
        .chain(evidence(&finding.setting(reading), judgement));
    format!(
        "{}\n{}expect states = {}\n{}\n",
        comments.map(|line| format!("# {line}\n")).join(""),
        small.text(),
        supervisor.state_count(),
        expect_line(model, judgement, reading, None).unwrap_or_default()
    )
}

fn space(request: &HuntRequest, outcome: &HuntResult) -> String {
    let ModelBounds { agents, plant_states, events, supervisor_states } = request.bounds;
    let (which, states) = match request.method {
        HuntMethod::Exhaustive => ("every model, up to renaming,".into(), outcome.states_covered),
        HuntMethod::Random { seed, .. } => {
            (format!("a sample, by the seed {seed}, of the models"), supervisor_states)
        }
    };
    let filters = [
        (request.cyclic, "; every agent cyclic"),
        (request.disables, "; the agent disables something"),
        (request.no_deadlock, "; no deadlock in SUP"),
    ];
    let filters = filters.into_iter().filter_map(|(is_on, text)| is_on.then_some(text)).join("");
    let shard = match request.shard {
        (_, 1) => String::new(),
        (index, count) => format!(" This was part {} of {count}.", index + 1),
    };
    format!(
        "{which} with at most {agents} agents, each a nonblocking plant of at most {plant_states} \
         states with events of its own, at most {events} events in all, and a supervisor of at most \
         {states} states{filters}.{shard}"
    )
}

pub fn nothing_found_text(request: &HuntRequest, outcome: &HuntResult) -> String {
    let [models, with_covers, undecided] = outcome.tally.totals();
    let mut text = format!(
        "No counterexample to {} over {} cover ({}).\nCovered: {}\n\
         Judged: {}, {with_covers} of them with a cover that meets (10); {undecided} undecided.\n",
        request.claim,
        request.quantifier,
        request.reading,
        space(request, outcome),
        count(models, "model")
    );
    text.extend(outcome.stopped.map(|limit| format!("The hunt did not finish: {limit}.\n")));
    text
}

pub fn nothing_found_json(request: &HuntRequest, outcome: &HuntResult) -> Value {
    let [models, with_covers, undecided] = outcome.tally.totals();
    json!({
        "found": false,
        "complete": outcome.is_complete(),
        "space": space(request, outcome),
        "models": models,
        "with_covers": with_covers,
        "undecided": undecided,
    })
}
