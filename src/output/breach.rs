//! Two strings that look alike, which show that SUP is not observable or not normal.

use serde_json::{Value, json};

use super::json::strings_json;
use crate::engine::claims::observation::{Breach, PropertyVerdict};
use crate::model::Model;

pub fn describe_breach(model: &Model, breach: &Breach) -> String {
    let verb = if breach.is_of_marking { "marks" } else { "allows" };
    format!(
        "SUP {verb} {}, but not {}, which looks the same and which the plant {verb}",
        model.show_string(&breach.inside),
        model.show_string(&breach.outside)
    )
}

pub fn finding_json(model: &Model, finding: &PropertyVerdict) -> Value {
    match finding {
        PropertyVerdict::Fails(Breach { inside, outside, is_of_marking }) => json!({
            "holds": false,
            "language": if *is_of_marking { "marked" } else { "closed" },
            "strings": strings_json(model, &[inside.clone(), outside.clone()]),
        }),
        _ => json!({"holds": finding.holds()}),
    }
}
