//! The three checks of the commands that start by themselves.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::base::diagnostic::Problem;
use crate::base::limits::Limit;
use crate::base::options::OptionName::TimeLimit;
use crate::base::words::count;
use crate::engine::response::{Flaw, Property, ScanVerdicts};
use crate::model::Model;
use crate::output::json::{merged, strings_json};
use crate::output::page::Block;
use crate::output::table::Table;

const NAMES: [&str; 3] = ["bounded response", "confluence", "nonblocking under control"];

fn properties(response: &ScanVerdicts) -> [&Property; 3] {
    [&response.bounded, &response.confluent, &response.nonblocking]
}

fn story(model: &Model, flaw: &Flaw) -> String {
    let way = model.show_way(&flaw.string);
    match &flaw.chains[..] {
        [cycle] => {
            format!("{way}, these commands can go round for ever: {}", model.show_string(cycle))
        }
        [one, other] => {
            let ends = [one, other].map(|chain| {
                chain.iter().fold(flaw.state.clone(), |state, &it| model.after(&state, it))
            });
            let differing = || {
                model
                    .running_slots()
                    .filter(|&it| model.index_of(it, &ends[0]) != model.index_of(it, &ends[1]))
            };
            let [here, there] = ends.each_ref().map(|end| model.show_values(differing(), end));
            format!(
                "{way}, the order of commands matters: {} gives {here}, but {} gives {there}",
                model.show_string(one),
                model.show_string(other)
            )
        }
        _ => format!(
            "{way}, no marked state at rest can be reached if commands always come before sensors and requests"
        ),
    }
}

fn reason(model: &Model, property: &Property) -> Option<String> {
    match property {
        Property::Holds => None,
        Property::Fails(flaw) => Some(story(model, flaw)),
        Property::Undecided(Some(Limit::Time)) => {
            Some(format!("time ran out; {TimeLimit} gives it more"))
        }
        Property::Undecided(Some(limit)) => Some(limit.to_string()),
        Property::Undecided(None) => {
            Some("SUP is not counted, and no way was found to the states in which it fails".into())
        }
    }
}

/// How long a chain of commands can get, if that is bounded.
pub fn longest_chain(response: &ScanVerdicts) -> String {
    let limit = if response.is_longest_exact { "up to" } else { "no more than" };
    format!("{limit} {} in a row", count(response.longest, "command"))
}

pub fn response_verdict(response: &ScanVerdicts) -> String {
    let those = |wanted| {
        NAMES
            .iter()
            .zip(properties(response))
            .filter(move |it| it.1.holds() == wanted)
            .map(|it| it.0)
            .join(", ")
    };
    let commands = count(response.automatic.len(), "command");
    match [Some(false), None].map(those) {
        _ if response.automatic.is_empty() => {
            "No command starts by itself, so there is nothing to check.".into()
        }
        [failing, _] if !failing.is_empty() => {
            format!("With {commands} starting unasked, this fails: {failing}.")
        }
        [_, open] if !open.is_empty() => {
            format!("With {commands} starting unasked, this is undecided: {open}.")
        }
        _ => format!(
            "Checked: with {commands} starting unasked, every scan ends, the order does not matter, and a marked state stays within reach."
        ),
    }
}

pub fn response_blocks(model: &Model, response: &ScanVerdicts) -> Vec<Block> {
    if response.automatic.is_empty() {
        return Vec::new();
    }
    let mut table = Table::new(["check", "verdict", "why"]);
    for (name, property) in NAMES.into_iter().zip(properties(response)) {
        let verdict =
            property.holds().map_or("undecided", |holds| if holds { "holds" } else { "fails" });
        let why =
            reason(model, property).or_else(|| (name == NAMES[0]).then(|| longest_chain(response)));
        table.rows.push(vec![name.into(), verdict.into(), why.unwrap_or("-".into())]);
    }
    let fails = properties(response).iter().any(|it| it.holds() == Some(false));
    let advice = fails.then(|| {
        Block::Paragraph(
            "Add a rule to the model, or let one of the commands wait for a `request`.".into(),
        )
    });
    [Block::Gap, Block::Table(table)].into_iter().chain(advice).collect()
}

/// For the two checks that do not refuse the code.
pub fn response_warnings(model: &Model, response: &ScanVerdicts) -> Vec<Problem> {
    let warn = |(name, property): (&str, &Property)| {
        let verdict = if property.holds().is_some() { "fails" } else { "is undecided" };
        Some(Problem::warning(format!("{name} {verdict}")).help(reason(model, property)?))
    };
    NAMES.into_iter().zip(properties(response)).filter_map(warn).collect()
}

pub fn response_json(model: &Model, response: &ScanVerdicts) -> Value {
    let fields = |property: &Property| {
        let mut fields = json!({"holds": property.holds(), "reason": reason(model, property)});
        if let Property::Fails(Flaw { string, chains, .. }) = property {
            let whole = chains
                .iter()
                .map(|chain| [&string[..], chain].concat())
                .pad_using(1, |_| string.clone());
            fields["after"] = json!(model.event_names(string.iter().copied()));
            fields["chains"] = strings_json(model, chains);
            fields["strings"] = strings_json(model, &whole.collect_vec());
        }
        fields
    };
    let [bounded, confluent, nonblocking] = properties(response).map(fields);
    let longest = (response.bounded.holds() == Some(true)).then_some(response.longest);
    json!({
        "automatic": model.event_names(response.automatic.iter()),
        "bounded_response": merged(bounded, json!({"longest": longest, "longest_is_exact": longest.map(|_| response.is_longest_exact)})),
        "confluence": confluent,
        "nonblocking_under_control": nonblocking,
    })
}
