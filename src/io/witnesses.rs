//! Strings of events, as a user types them and as a job's JSON gives them.

use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use crate::base::diagnostic::{Problem, decode, read_bytes};
use crate::base::options::OptionName::Json;
use crate::model::{Happening, Model};

/// The names between commas or blanks, except where a longer piece is itself one.
pub fn split_string(words: &[String], is_name: impl Fn(&str) -> bool) -> Vec<String> {
    let split = |text: &'_ str, at: fn(char) -> bool| -> Vec<String> {
        if is_name(text) {
            vec![text.into()]
        } else {
            text.split(at).map(|part| part.trim().into()).collect()
        }
    };
    let names = words
        .iter()
        .flat_map(|word| split(word, |c| c == ','))
        .flat_map(|part| split(&part, char::is_whitespace));
    names.filter(|name| !name.is_empty()).collect()
}

/// Every string that a command's JSON output offers as evidence.
pub fn witness_strings(model: &Model, path: &Path) -> Result<Vec<Vec<Happening>>, Problem> {
    fn collect<'v>(value: &'v Value, found: &mut Vec<&'v Value>) {
        found.extend(
            [&value["witness"], &value["witness"]["events"], &value["disabled_after"]]
                .into_iter()
                .filter(|string| string.is_array()),
        );
        found.extend(value["strings"].as_array().into_iter().flatten());
        let children = value
            .as_array()
            .into_iter()
            .flatten()
            .chain(value.as_object().into_iter().flat_map(|fields| fields.values()));
        children.for_each(|child| collect(child, found));
    }
    let refuse = |cause: &dyn std::fmt::Display| {
        Problem::error(format!("{}: {cause}", path.display())).help(format!(
            "give it the output of `certify {Json}`, `claims {Json}` or `delays {Json}`"
        ))
    };
    let output: Value = serde_json::from_str(&decode(path, &read_bytes(path, 256)?)?)
        .map_err(|cause| refuse(&cause))?;
    let mut found = Vec::new();
    collect(&output, &mut found);
    let string = |value: &Value| -> Result<Vec<Happening>, Problem> {
        let names: Vec<String> =
            serde_json::from_value(value.clone()).map_err(|cause| refuse(&cause))?;
        model.run_named(&names)
    };
    let strings: Vec<_> = found.into_iter().map(string).try_collect()?;
    if strings.is_empty() {
        Err(refuse(&"it holds no witness"))
    } else {
        Ok(strings.into_iter().unique().collect())
    }
}
