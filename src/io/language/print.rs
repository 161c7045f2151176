//! Writes models, controllers and covers as `.slm`.

use std::fmt::Write;

use itertools::Itertools;
use unicode_normalization::is_nfc;

use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::diagnostic::is_unprintable;
use crate::model::{Kind, Model, Written};

const WIDTH: usize = 96;

/// `name` as the language reads it: bare where it can be, and otherwise quoted.
pub fn spell(name: &str) -> String {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_word = |text: &str| {
        text.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
            && text.chars().all(unicode_ident::is_xid_continue)
    };
    let mut parts = name.split('[');
    let is_bare = parts.next().is_some_and(|stem| is_word(stem) || is_number(stem))
        && parts.all(|index| index.strip_suffix(']').is_some_and(is_number));
    let is_composed = is_nfc(name);
    // In a condition, `not` would be read as the operator.
    if is_bare && is_composed && name != "not" {
        return name.to_owned();
    }
    let mut quoted = String::from('"');
    for c in name.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if is_unprintable(c) || !(is_composed || c.is_ascii()) => {
                quoted.extend(c.escape_unicode())
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// Lines that repeat `prefix` as often as the items need.
fn print_list(text: &mut String, prefix: &str, items: impl IntoIterator<Item = String>) {
    let mut line = String::new();
    for item in items {
        if !line.is_empty() && line.len() + item.len() > WIDTH {
            text.push_str(&std::mem::take(&mut line));
            text.push('\n');
        }
        line.push_str(if line.is_empty() { prefix } else { ", " });
        line.push_str(&item);
    }
    if !line.is_empty() {
        text.push_str(&line);
        text.push('\n');
    }
}

pub fn print_automaton(model: &Model, written: &Written) -> String {
    let Written { automaton, kind, .. } = written;
    let event = |event: EventId| spell(&model.events[event].name);
    let state = |state: StateId| spell(&written.state_name(state));
    let states =
        |set: &'_ fixedbitset::FixedBitSet| set.ones().map(StateId::new).map(state).collect_vec();
    let agent = written
        .agent
        .map_or(String::new(), |agent| format!(" for {}", spell(&model.agents[agent].name)));
    let mut text = format!("{} {}{agent} {{\n", kind.keyword(), spell(&written.name));

    let mut unlisted = automaton.alphabet.clone();
    if *kind == Kind::Plant {
        let owns = |&id: &EventId| *model.components[model.events[id].owner].name == *written.name;
        // Runs of one kind keep the order of declaration, which numbers the states of SUP.
        for (controllable, run) in
            &model.event_ids().filter(owns).chunk_by(|&id| model.events[id].controllable)
        {
            let prefix = if controllable { "    controllable " } else { "    uncontrollable " };
            print_list(&mut text, prefix, run.inspect(|&id| unlisted.remove(id)).map(event));
        }
    }
    let on_transitions: EventSet = automaton.graph.events();
    print_list(&mut text, "    alphabet ", unlisted.minus(&on_transitions).iter().map(event));
    if automaton.state_count() == 0 {
        return text + "    initial empty\n    marked []\n    forbidden empty\n}\n";
    }
    let _ = writeln!(text, "    initial {}", state(StateId::INITIAL));
    match automaton.marked.count_ones(..) {
        0 => text.push_str("    marked []\n"),
        count if count == automaton.state_count() => text.push_str("    marked *\n"),
        _ => print_list(&mut text, "    marked ", states(&automaton.marked)),
    }
    print_list(&mut text, "    forbidden ", states(&written.forbidden));
    for source in automaton.graph.states() {
        let by_target = automaton.graph.from(source).sorted_by_key(|&(_, target)| target);
        for (target, parallel) in &by_target.chunk_by(|&(_, target)| target) {
            let prefix = format!("    {} -> {} on ", state(source), state(target));
            print_list(&mut text, &prefix, parallel.map(|(id, _)| event(id)));
        }
    }
    text + "}\n"
}

pub fn print_cover(name: &str, agent: &str, cells: &[Vec<StateId>]) -> String {
    let lines = cells.iter().map(|cell| format!("    cell {}\n", cell.iter().join(", "))).join("");
    format!("cover {} for {} {{\n{lines}}}\n", spell(name), spell(agent))
}

/// The expanded model: no loop, template, import or `expect` line is left.
pub fn print_model(model: &Model) -> String {
    let components = model.components.iter().map(Written::component);
    let given = model.given.controllers.iter().map(Written::given);
    let mut blocks =
        components.chain(given).map(|written| print_automaton(model, &written)).collect_vec();
    let events =
        |events: &EventSet| events.iter().map(|event| spell(&model.events[event].name)).join(", ");
    let mut rules = String::new();
    for agent in &model.agents {
        let name = spell(&agent.name);
        let plants =
            agent.plants.iter().map(|&plant| spell(&model.components[plant].name)).join(", ");
        if plants != name {
            let _ = writeln!(rules, "agent {name} = {plants}");
        }
        for &(event, cost) in &agent.costs {
            let _ =
                writeln!(rules, "cost {} = {cost} for {name}", spell(&model.events[event].name));
        }
        if !agent.never_hears.is_empty() {
            let _ = writeln!(rules, "never {name} hears {}", events(&agent.never_hears));
        }
    }
    for requirement in &model.requirements {
        let condition = requirement.condition.spell(&|&(component, state)| {
            let component = &model.components[component];
            format!("{}.{}", spell(&component.name), spell(&component.states[state].text))
        });
        let _ = match &requirement.events {
            Some(guarded) if guarded.is_empty() => Ok(()),
            Some(guarded) => writeln!(rules, "require {} needs {condition}", events(guarded)),
            None => writeln!(rules, "forbid {condition}"),
        };
    }
    blocks.extend((!rules.is_empty()).then_some(rules));
    for cover in &model.given.covers {
        let cells = cover.cells.iter().map(|(cell, _)| cell.clone()).collect_vec();
        blocks.push(print_cover(&cover.name, &model.agents[cover.agent].name, &cells));
    }
    blocks.join("\n")
}
