//! Writes the classic form, with every name in quotes.

use std::fmt::Write;

use itertools::Itertools;
use quick_xml::escape::escape;

use crate::base::automaton::{EventId, StateId};
use crate::io::formats::prepared::Prepared;
use crate::model::Model;

pub fn write(model: &Model, prepared: &Prepared) -> String {
    let Prepared { automaton, event_names, state_names, .. } = prepared;
    let quoted = |name: &str| format!("\"{}\"", quick_xml::escape::partial_escape(name));
    let state = |state: StateId| quoted(&state_names[state]);
    let mut text = format!("<Generator name=\"{}\">\n", escape(&prepared.name));
    let mut section = |tag: &str, lines: &mut dyn Iterator<Item = String>| {
        let _ = write!(text, "\n<{tag}>\n{}</{tag}>\n", lines.map(|line| line + "\n").join(""));
    };
    let flag =
        |event: EventId| match (model.events[event].controllable, model.is_unobservable(event)) {
            (true, true) => " +Co+",
            (true, false) => " +C+",
            (false, true) => " +o+",
            (false, false) => "",
        };
    section(
        "Alphabet",
        &mut automaton.alphabet.iter().map(|event| quoted(&event_names[event]) + flag(event)),
    );
    section("States", &mut automaton.graph.states().map(state));
    let transition = |(source, event, target): (_, EventId, _)| {
        format!("{} {} {}", state(source), quoted(&event_names[event]), state(target))
    };
    section("TransRel", &mut automaton.graph.transitions().map(transition));
    section("InitStates", &mut automaton.graph.states().take(1).map(state));
    section("MarkedStates", &mut automaton.marked.ones().map(StateId::new).map(state));
    text + "\n</Generator>\n"
}
