//! The covers that a search found.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::{automaton_json, merged};
use super::table::or_dash;
use crate::base::words::count;
use crate::engine::smallest_cover::Found;
use crate::trusted::definitions::{Cover, Setting};

pub fn found_text(setting: &Setting, found: &Found) -> String {
    let model = setting.ecc.model;
    let describe = |cover: &Cover| {
        let bound = match found.cells_lower_bound {
            bound if bound == cover.cells().len() => " (minimal under these constraints)".into(),
            1 => String::new(),
            bound => format!(" (at least {bound})"),
        };
        let pair = setting
            .pair_in(cover)
            .map_or("no ECC pair in a cell".into(), |[x, y]| format!("the ECC pair ({x}, {y})"));
        let cells =
            cover.cells().iter().map(|cell| format!("  {{{}}}\n", cell.iter().join(", "))).join("");
        let ignored = model.all_events().minus(&cover.controller(&setting.role).alphabet);
        format!(
            "{}{bound}, with {pair}:\n{cells}Its controller ignores: {}\n",
            count(cover.cells().len(), "cell"),
            or_dash(model.show_events(ignored.iter()))
        )
    };
    let ending = match found.stopped {
        Some(limit) => format!("The search did not finish: {limit}.\n"),
        None if found.is_every_cover => "There is no other.\n".into(),
        None => String::new(),
    };
    found.covers.iter().map(describe).join("\n") + &ending
}

pub fn found_json(setting: &Setting, found: &Found, is_list: bool) -> Value {
    let fields = |cover: &Cover| {
        let controller = automaton_json(setting.ecc.model, &cover.controller(&setting.role));
        json!({"cover": cover.cells(), "pair": setting.pair_in(cover), "controller": controller})
    };
    let (best, bound) = (&found.covers[0], found.cells_lower_bound);
    let mut all = merged(json!({"found": true}), fields(best));
    all["cells_lower_bound"] = json!(bound);
    all["minimal"] = json!(best.cells().len() == bound);
    if is_list {
        all["covers"] = found.covers.iter().map(fields).collect();
        all["complete"] = json!(found.is_every_cover);
    }
    all
}
