//! The size of SUP, with which most results start, and its conditions.

use itertools::Itertools;
use num_bigint::BigUint;
use serde_json::{Map, Value, json};

use super::json::{blocking_json, merged};
use super::table::Table;
use crate::base::automaton::EventId;
use crate::base::count::Count;
use crate::base::words::{count, rounded};
use crate::io::language::{Speller, spell_condition};
use crate::model::{Expr, Model, ObservationKind, Size};

pub fn supervisor_line(size: &Size<impl std::fmt::Display>) -> String {
    let numbers = match size.is_counted {
        true => {
            format!("{}, {}", count(&size.states, "state"), count(&size.transitions, "transition"))
        }
        false => format!("not counted, at most {}", count(&size.states, "state")),
    };
    let observation = size.observation.map(|kind| match kind {
        ObservationKind::Normal => "normal",
        ObservationKind::Relative => "relatively observable",
    });
    let notes =
        observation.into_iter().chain(size.may_block.then_some("prefix-closed, so it may block"));
    match { notes }.join("; ") {
        none if none.is_empty() => format!("SUP: {numbers}"),
        notes => format!("SUP: {numbers} ({notes})"),
    }
}

pub fn supervisor_json(size: &Size<impl Into<BigUint> + Clone>) -> Value {
    let [states, transitions] = [&size.states, &size.transitions]
        .map(|number| size.is_counted.then(|| Count::from(number.clone())));
    let fields = merged(
        json!({"states": states, "transitions": transitions}),
        blocking_json(size.may_block),
    );
    merged(fields, size.observation.map_or(Value::Null, |kind| json!({"observation": kind})))
}

pub fn initial_line(model: &Model, kept: &BigUint, dropped: &BigUint) -> String {
    match *dropped == BigUint::ZERO {
        true => format!("It starts in any of the plant's {}.", count(kept, "initial state")),
        false => format!(
            "It starts in {} of the plant's {}. From the other {}, {}.",
            rounded(kept),
            count(kept + dropped, "initial state"),
            rounded(dropped),
            if model.restrictions.is_empty() {
                "no supervisor can keep to the specs"
            } else {
                "it cannot be sure to keep to the specs"
            }
        ),
    }
}

pub fn starts_line(model: &Model, condition: &Expr) -> String {
    format!("The plant may start only where {}.", spell_condition(model, condition))
}

pub fn conditions_table(model: &Model, conditions: &[(EventId, Expr)]) -> Table {
    let speller = Speller::new(model, None);
    let row = |(event, condition): &(EventId, Expr)| {
        vec![model.show_event(*event), speller.expr(condition)]
    };
    Table {
        rows: conditions.iter().map(row).collect_vec(),
        ..Table::new(["event", "enabled when"])
    }
}

pub fn conditions_json(model: &Model, conditions: &[(EventId, Expr)]) -> Value {
    let speller = Speller::new(model, None);
    let entry = |(event, condition): &(EventId, Expr)| {
        (model.events[*event].name.to_string(), json!(speller.expr(condition)))
    };
    conditions.iter().map(entry).collect::<Map<_, _>>().into()
}
