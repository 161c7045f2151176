//! Writes an IDES model, with its states on a grid.

use std::fmt::Write;

use quick_xml::escape::escape;

use crate::base::automaton::{Automaton, StateId};
use crate::io::formats::prepared::Prepared;
use crate::model::Model;

/// No one reads a larger drawing, and it would be most of the file.
const MOST_STATES_DRAWN: usize = 100;
const GRID_STEP: i64 = 150;

pub fn write(model: &Model, prepared: &Prepared) -> String {
    let Prepared { automaton, state_names, event_names, .. } = prepared;
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<model version=\"2.1\" type=\"FSA\" id=\"{}\">\n<data>\n",
        escape(&prepared.name)
    );
    let mut item = |tag: &str, id: usize, name: &str, properties: [(&str, bool); 2]| {
        let _ = writeln!(text, "\t<{tag} id=\"{id}\">\n\t\t<properties>");
        for (property, _) in properties.into_iter().filter(|&(_, holds)| holds) {
            let _ = writeln!(text, "\t\t\t<{property} />");
        }
        let _ = writeln!(text, "\t\t</properties>\n\t\t<name>{}</name>\n\t</{tag}>", escape(name));
    };
    for state in automaton.graph.states() {
        let properties =
            [("initial", state == StateId::INITIAL), ("marked", automaton.is_marked(state))];
        item("state", state.index(), &state_names[state], properties);
    }
    for event in automaton.alphabet.iter() {
        let properties = [
            ("controllable", model.events[event].controllable),
            ("observable", !model.is_unobservable(event)),
        ];
        item("event", event.index(), &event_names[event], properties);
    }
    for (id, (source, event, target)) in automaton.graph.transitions().enumerate() {
        let _ = writeln!(
            text,
            "\t<transition id=\"{id}\" source=\"{source}\" target=\"{target}\" event=\"{}\">\n\t</transition>",
            event.index()
        );
    }
    text.push_str("</data>\n");
    if automaton.state_count() <= MOST_STATES_DRAWN {
        write_layout(&mut text, automaton);
    }
    text + "</model>\n"
}

fn write_layout(text: &mut String, automaton: &Automaton) {
    let columns = automaton.state_count().isqrt() + 1;
    let centre = |state: StateId| {
        [state.index() % columns, state.index() / columns].map(|cell| (cell as i64 + 1) * GRID_STEP)
    };
    text.push_str("<meta tag=\"layout\" version=\"2.1\">\n\t<font size=\"12.0\"/>\n\t<layout uniformnodes=\"false\"/>\n");
    for state in automaton.graph.states() {
        let [x, y] = centre(state);
        let _ = writeln!(
            text,
            "\t<state id=\"{state}\">\n\t\t<circle r=\"18.0\" x=\"{x}.0\" y=\"{y}.0\" />\n\t\t<arrow x=\"1.0\" y=\"0.0\" />\n\t</state>"
        );
    }
    for (id, (source, _, target)) in automaton.graph.transitions().enumerate() {
        let ([x1, y1], [x2, y2]) = (centre(source), centre(target));
        let (across, down) = ((x2 - x1) / 3, (y2 - y1) / 3);
        // Each edge bends to its left, so that the two directions stay apart.
        let [cx1, cy1, cx2, cy2] = match source == target {
            true => [x1 - 40, y1 - 70, x1 + 40, y1 - 70],
            false => {
                let (x_bend, y_bend) = (down / 2, -across / 2);
                [x1 + across + x_bend, y1 + down + y_bend, x2 - across + x_bend, y2 - down + y_bend]
            }
        };
        let _ = writeln!(
            text,
            "\t<transition id=\"{id}\">\n\t\t<bezier x1=\"{x1}.0\" y1=\"{y1}.0\" x2=\"{x2}.0\" y2=\"{y2}.0\" \
             ctrlx1=\"{cx1}.0\" ctrly1=\"{cy1}.0\" ctrlx2=\"{cx2}.0\" ctrly2=\"{cy2}.0\" />\n\t\t<label x=\"5.0\" y=\"5.0\" />\n\t</transition>"
        );
    }
    text.push_str("</meta>\n");
}
