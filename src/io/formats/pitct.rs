//! PiTCT's `.DES` files, which are MessagePack.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::prepared::Prepared;
use super::tct::TctAutomaton;
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Diagnostics, Problem, Source, ticked};
use crate::model::build::draft::AutomatonDraft;

const LIBRARY: &str = "libtct";
const VERSION: &str = "2.0";

#[derive(Serialize, Deserialize)]
struct File {
    name: String,
    version: String,
    size: i64,
    init: i64,
    states: Option<BTreeMap<i64, State>>,
}

#[derive(Serialize, Deserialize)]
struct State {
    marked: bool,
    /// (event, target).
    next: Option<Vec<(i64, i64)>>,
    vocal: i64,
}

/// A small map whose first key is a short string. No text starts so.
pub fn recognizes(bytes: &[u8]) -> bool {
    matches!(bytes, [0x81..=0x8F, 0xA1..=0xA8, b'a'..=b'z', ..])
}

pub fn read(
    source: &Arc<Source>,
    bytes: &[u8],
    warnings: &mut Diagnostics,
) -> Result<AutomatonDraft, Problem> {
    let refuse = |cause: String| Problem::error(format!("{}: {cause}", source.name()));
    let mut decoder = rmp_serde::Deserializer::new(std::io::Cursor::new(bytes));
    decoder.set_max_depth(16);
    let file = File::deserialize(&mut decoder).map_err(|cause| {
        let at = decoder.position();
        refuse(format!("the PiTCT file is broken or cut short at byte {at}: {cause}"))
    })?;
    if decoder.position() < bytes.len() as u64 {
        let at = decoder.position();
        return Err(refuse(format!("the file goes on after its automaton, at byte {at}")));
    } else if file.name != LIBRARY || file.version != VERSION {
        let (name, version) = (ticked(&file.name), ticked(&file.version));
        return Err(refuse(format!("{name} version {version} is not PiTCT's format {VERSION}")));
    }
    let span = source.span(0..0);
    let mut automaton = TctAutomaton::new(source, file.size, file.init, &span)?;
    let states = file.states.unwrap_or_default();
    if usize::try_from(file.size) != Ok(states.len()) {
        let (size, listed) = (file.size, states.len());
        return Err(refuse(format!("the size is given as {size}, but {listed} states are listed")));
    }
    for (&number, state) in &states {
        automaton.state(number, &span)?;
        if state.marked {
            automaton.mark(number, &span)?;
        }
        for &(event, target) in state.next.iter().flatten() {
            automaton.add([number, event, target], &span)?;
        }
    }
    Ok(automaton.finish(states.values().any(|state| state.vocal != 0).then_some(span), warnings))
}

pub fn write(prepared: &Prepared) -> Vec<u8> {
    let automaton = &prepared.automaton;
    let state = |source| {
        let number =
            |event: EventId| prepared.event_names[event].parse().expect("TCT's events are numbers");
        let steps = automaton.graph.from(source);
        let next = steps.map(|(event, target)| (number(event), target.index() as i64));
        let next = Some(next.sorted().collect_vec()).filter(|next| !next.is_empty());
        State { marked: automaton.is_marked(source), next, vocal: 0 }
    };
    let file = File {
        name: LIBRARY.into(),
        version: VERSION.into(),
        size: automaton.state_count() as i64,
        init: 0,
        states: Some(
            automaton.graph.states().map(|source| (source.index() as i64, state(source))).collect(),
        ),
    };
    rmp_serde::to_vec_named(&file).expect("writing to memory cannot fail")
}
