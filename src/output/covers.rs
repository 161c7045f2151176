//! The covers that a search found.

use itertools::Itertools;
use serde_json::{Value, json};

use super::detail::Detail;
use super::findings::show_cell;
use super::json::{automaton_json, merged};
use super::page::{Block, Page};
use super::table::or_dash;
use crate::base::automaton::StateId;
use crate::base::words::count;
use crate::engine::covers::smallest::FoundCovers;
use crate::trusted::definitions::{Cover, Setting};

/// A cover of more states is shortened.
const MOST_STATES: usize = 100;
/// Of a cover that is shortened.
const MOST_CELLS: usize = 20;

pub fn found_page(setting: &Setting, found: &FoundCovers, detail: &Detail) -> Page {
    let model = setting.ecc.model;
    let is_brief = !detail.is_asked() && setting.ecc.supervisor.state_count() > MOST_STATES;
    let show = |cell: &[StateId]| match is_brief {
        true => format!("  {}\n", show_cell(cell)),
        false => format!("  {{{}}}\n", cell.iter().join(", ")),
    };
    let describe = |cover: &Cover| {
        let size = cover.cells().len();
        let bound = match found.cells_lower_bound {
            bound if bound == size => " (minimal under these constraints)".into(),
            1 => String::new(),
            bound => format!(" (at least {bound})"),
        };
        let pair = setting
            .pair_in(cover)
            .map_or("no ECC pair in a cell".into(), |[x, y]| format!("the ECC pair ({x}, {y})"));
        let listed = if is_brief { size.min(MOST_CELLS) } else { size };
        let mut cells = cover.cells()[..listed].iter().map(|cell| show(cell)).join("");
        cells.extend(
            (listed < size).then(|| format!("  … {}\n", count(size - listed, "more cell"))),
        );
        let ignored = model.all_events().minus(&cover.controller(&setting.role).alphabet);
        format!(
            "{}{bound}, with {pair}:\n{cells}Its controller ignores: {}\n",
            count(size, "cell"),
            or_dash(model.show_events(ignored.iter()))
        )
    };
    let ending = match found.stopped {
        Some(limit) => format!("The search did not finish: {limit}.\n"),
        None if found.is_every_cover => "There is no other.\n".into(),
        None => String::new(),
    };
    let text = Block::List(found.covers.iter().map(describe).join("\n") + &ending);
    let omitted = is_brief.then_some(Block::Omitted("every state of every cell"));
    Page([text].into_iter().chain(omitted).collect())
}

pub fn found_json(setting: &Setting, found: &FoundCovers, is_list: bool) -> Value {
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
