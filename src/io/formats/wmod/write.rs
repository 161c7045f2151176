//! Writes a module with no layout.

use std::fmt::Write;

use itertools::Itertools;
use quick_xml::escape::escape;

use super::{ACCEPTING, FORBIDDEN};
use crate::base::automaton::{EventSet, StateId};
use crate::io::formats::prepared::Prepared;
use crate::model::{Kind, Model};

pub fn write(model: &Model, module_name: &str, components: &[Prepared]) -> String {
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n\
         <Module xmlns=\"http://waters.sourceforge.net/xsd/module\" Name=\"{}\">\n  <EventDeclList>\n",
        escape(module_name)
    );
    let mut declare = |kind: &str, name: &str, more: &str| {
        let _ = writeln!(text, "    <EventDecl Kind=\"{kind}\" Name=\"{}\"{more}/>", escape(name));
    };
    declare("PROPOSITION", ACCEPTING, "");
    if components.iter().any(|component| !component.forbidden.is_clear()) {
        declare("PROPOSITION", FORBIDDEN, "");
    }
    let used: EventSet =
        components.iter().flat_map(|component| component.automaton.alphabet.iter()).collect();
    for event in used.iter() {
        let kind = if model.events[event].controllable { "CONTROLLABLE" } else { "UNCONTROLLABLE" };
        let sight = if model.is_unobservable(event) { " Observable=\"false\"" } else { "" };
        declare(kind, &components[0].event_names[event], sight);
    }
    text.push_str("  </EventDeclList>\n  <ComponentList>\n");
    components.iter().for_each(|component| write_component(&mut text, component));
    text + "  </ComponentList>\n</Module>\n"
}

fn write_component(text: &mut String, component: &Prepared) {
    let Prepared { automaton, event_names, .. } = component;
    let list = |tag: &str, names: Vec<&str>| {
        let identifier = |name: &str| format!("<SimpleIdentifier Name=\"{}\"/>", escape(name));
        let identifiers = names.into_iter().map(identifier).join("");
        if identifiers.is_empty() { identifiers } else { format!("<{tag}>{identifiers}</{tag}>") }
    };
    let section = |tag: &str, lines: Vec<String>| match lines.is_empty() {
        true => String::new(),
        false => {
            format!("        <{tag}>\n          {}\n        </{tag}>\n", lines.join("\n          "))
        }
    };
    let state_name = |state: StateId| escape(&component.state_names[state]);
    let kind = match component.kind {
        Kind::Plant => "PLANT",
        Kind::Spec => "SPEC",
        _ => "SUPERVISOR",
    };
    let mut blocked =
        component.automaton.blocked_events().iter().map(|event| &*event_names[event]).collect_vec();
    // With no mention of it at all, Supremica would mark every state.
    blocked.extend(automaton.marked.is_clear().then_some(ACCEPTING));
    let node = |state: StateId| {
        let initial = if state == StateId::INITIAL { " Initial=\"true\"" } else { "" };
        let flags = [(ACCEPTING, &automaton.marked), (FORBIDDEN, &component.forbidden)];
        let flags = flags.into_iter().filter(|(_, states)| states.contains(state.index()));
        let flags = list("EventList", flags.map(|(flag, _)| flag).collect());
        format!("<SimpleNode{initial} Name=\"{}\">{flags}</SimpleNode>", state_name(state))
    };
    let mut edges = Vec::new();
    for source in automaton.graph.states() {
        let by_target = automaton.graph.from(source).sorted_by_key(|&(_, target)| target);
        for (target, parallel) in &by_target.chunk_by(|&(_, target)| target) {
            let labels =
                list("LabelBlock", parallel.map(|(event, _)| &*event_names[event]).collect());
            let (source, target) = (state_name(source), state_name(target));
            edges.push(format!("<Edge Source=\"{source}\" Target=\"{target}\">{labels}</Edge>"));
        }
    }
    let _ = write!(
        text,
        "    <SimpleComponent Kind=\"{kind}\" Name=\"{}\">\n      <Graph>{}\n{}{}      </Graph>\n    </SimpleComponent>\n",
        escape(&component.name),
        list("LabelBlock", blocked),
        section("NodeList", automaton.graph.states().map(node).collect()),
        section("EdgeList", edges),
    );
}
