//! Writes models, controllers and covers as `.slm`.

use std::fmt::Write;

use itertools::Itertools;

use super::formula::{Speller, spell, spell_condition};
use crate::base::automaton::{AgentId, ComponentId, EventId, EventSet, SlotId, StateId};
use crate::model::{
    Cause, Control, Expr, Factored, GuardedEdge, Kind, Members, Model, Requirement, Side, Slot,
    SlotKind, StartRule, Stipulation, Wishes, Written,
};

const WIDTH: usize = 96;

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

fn head(model: &Model, kind: Kind, name: &str, agent: Option<AgentId>) -> String {
    let agent = agent.map(|agent| format!(" for {}", spell(&model.agents[agent].name)));
    format!("{} {}{} {{\n", kind.keyword(), spell(name), agent.unwrap_or_default())
}

fn event_list(model: &Model, events: impl IntoIterator<Item = EventId>) -> Vec<String> {
    model.signal_names(events).into_iter().map(spell).collect()
}

pub fn print_automaton(model: &Model, written: &Written) -> String {
    print_body(model, written, None) + "}\n"
}

/// Without the closing brace. A `component` of the model goes by signals.
fn print_body(model: &Model, written: &Written, component: Option<ComponentId>) -> String {
    let Written { automaton, kind, .. } = written;
    let events = |events: &mut dyn Iterator<Item = EventId>| match component {
        Some(_) => events.map(|event| spell(&model.events[event].signal_name)).collect(),
        None => event_list(model, events),
    };
    let state = |state: StateId| spell(&written.state_name(state));
    let states =
        |set: &'_ fixedbitset::FixedBitSet| set.ones().map(StateId::new).map(state).collect_vec();
    let mut text = head(model, *kind, &written.name, written.agent);

    let mut unlisted = automaton.alphabet.clone();
    let owns = |&id: &EventId| {
        let event = &model.events[id];
        component.is_some()
            && event.owner == component
            && event.signal == id
            && matches!(event.cause, Cause::Automata { .. })
    };
    // Runs of one kind keep the order of declaration, which numbers the states of SUP.
    for (controllable, run) in
        &model.event_ids().filter(owns).chunk_by(|&id| model.events[id].controllable)
    {
        let prefix = if controllable { "    controllable " } else { "    uncontrollable " };
        print_list(&mut text, prefix, events(&mut run.inspect(|&id| unlisted.remove(id))));
    }
    let used = component.map_or_else(
        || automaton.graph.events(),
        |id| model.components[id].events_on_transitions(),
    );
    print_list(&mut text, "    alphabet ", events(&mut unlisted.minus(&used).iter()));
    if automaton.state_count() == 0 {
        return text + "    initial empty\n    marked []\n    forbidden empty\n";
    }
    let initial = component.map_or(&[0][..], |id| &model.slots[id].initial);
    let initial_names = initial.iter().map(|&index| state(StateId::new(index))).join(", ");
    let _ = writeln!(text, "    initial {initial_names}");
    match automaton.marked.count_ones(..) {
        0 => text.push_str("    marked []\n"),
        count if count == automaton.state_count() => text.push_str("    marked *\n"),
        _ => print_list(&mut text, "    marked ", states(&automaton.marked)),
    }
    print_list(&mut text, "    forbidden ", states(&written.forbidden));
    if let Some(id) = component {
        let mut mentioned = written.forbidden.clone();
        mentioned.grow(automaton.state_count());
        mentioned.extend(automaton.marked.ones().filter(|_| !automaton.marked.is_full()));
        mentioned.extend(initial.iter().copied());
        let edges = model.components[id].guarded.iter().flat_map(|guarded| &guarded.edges);
        let ends = edges
            .map(|edge| [edge.source, edge.target])
            .chain(automaton.graph.transitions().map(|(from, _, to)| [from, to]));
        mentioned.extend(ends.flatten().map(StateId::index));
        mentioned.toggle_range(..);
        print_list(&mut text, "    states ", states(&mentioned));
    }
    for source in automaton.graph.states() {
        let by_target = automaton.graph.from(source).sorted_by_key(|&(_, target)| target);
        for (target, parallel) in &by_target.chunk_by(|&(_, target)| target) {
            let prefix = format!("    {} -> {} on ", state(source), state(target));
            print_list(&mut text, &prefix, events(&mut parallel.map(|(id, _)| id)));
        }
    }
    text
}

fn variable_line(speller: &Speller, slot: &Slot, name: &str) -> String {
    let values =
        slot.initial.iter().map(|&index| speller.value_name(&slot.domain, index)).join(", ");
    let is_free = slot.initial.len() == slot.domain.size() && slot.initial.len() > 1;
    let initial = if is_free { "*" } else { &values };
    let keyword = if slot.kind == SlotKind::Input { "input" } else { "var" };
    format!("{keyword} {} in {} initial {initial}\n", spell(name), speller.domain(&slot.domain))
}

/// " when … do …", as far as there is something to say.
pub fn print_effect<'s>(
    speller: &Speller,
    guard: &Expr,
    updates: impl Iterator<Item = (&'s Slot, &'s Expr)>,
) -> String {
    let update = |(slot, value): (&Slot, &Expr)| {
        format!("{} := {}", spell(&slot.short_name), speller.value(value, &slot.domain))
    };
    let guard = (*guard != Expr::TRUE).then(|| format!(" when {}", speller.expr(guard)));
    let updates = Some(updates.map(update).join(", "))
        .filter(|list| !list.is_empty())
        .map(|list| format!(" do {list}"));
    guard.into_iter().chain(updates).collect()
}

fn print_component(model: &Model, id: ComponentId, speller: &Speller) -> String {
    let component = &model.components[id];
    let mut text = print_body(model, &Written::component(component), Some(id));
    for slot in
        model.slots.iter().filter(|slot| slot.owner == Some(id) && slot.kind != SlotKind::Location)
    {
        text += &format!("    {}", variable_line(speller, slot, &slot.short_name));
    }
    let Some(guarded) = &component.guarded else { return text + "}\n" };
    let signal = |event: EventId| spell(&model.events[event].signal_name);
    print_list(&mut text, "    follow ", guarded.follows.iter().map(signal));
    // Overlap is judged anew on reading, so every event that might have some is listed.
    let neighbours = guarded.edges.iter().tuple_windows();
    let rivals = neighbours.filter(|(a, b)| (a.source, a.event) == (b.source, b.event));
    let branching =
        rivals.map(|(edge, _)| edge.event).filter(|&event| model.signal_of(event).count() > 1);
    print_list(&mut text, "    outcomes ", branching.unique().map(signal));
    for GuardedEdge { source, event, target, stated_guard, updates, .. } in &guarded.edges {
        let [source, target] = [source, target].map(|&state| spell(&component.states[state].text));
        let updates = updates.iter().map(|(slot, value)| (&model.slots[*slot], value));
        let effect = print_effect(speller, stated_guard, updates);
        let _ = writeln!(text, "    {source} -> {target} on {}{effect}", signal(*event));
    }
    text + "}\n"
}

fn print_control(model: &Model, control: &Control) -> String {
    match control {
        Control::Plain(written) => print_automaton(model, written),
        Control::Factored(factored) => print_factored(model, factored),
    }
}

pub fn print_controllers(model: &Model, controls: &[Control], starts: &[StartRule]) -> String {
    let blocks = controls.iter().map(|control| print_control(model, control));
    let caveat = model.blocking_caveat().map(|line| format!("# {line}\n"));
    caveat.into_iter().chain(blocks).chain(print_starts(model, starts)).join("\n")
}

fn print_starts(model: &Model, starts: &[StartRule]) -> Option<String> {
    let line = |rule: &StartRule| {
        format!("    initial when {}\n", spell_condition(model, &rule.condition))
    };
    let head = head(model, Kind::Monitor, &model.unused_automaton_name(StartRule::MONITOR), None);
    let comment = "# The controllers are right only if the plant starts like this.\n";
    (!starts.is_empty())
        .then(|| format!("{comment}{head}{}    marked *\n}}\n", starts.iter().map(line).join("")))
}

pub fn print_factored(model: &Model, controller: &Factored) -> String {
    let by_full_name = |slot: &Slot| Slot { short_name: slot.name.clone(), ..slot.clone() };
    let trackers = controller.trackers.iter().map(by_full_name).collect_vec();
    let speller = Speller::new(model, Some(&trackers));
    let tracker = |slot: SlotId| &trackers[slot.index() - model.slots.len()];
    let mut text = head(model, controller.kind, &controller.name, controller.agent);
    for slot in &trackers {
        text += &format!("    {}", variable_line(&speller, slot, &slot.name));
    }
    let _ = match &controller.marked {
        Expr::Truth(true) => writeln!(text, "    marked when true"),
        marked => writeln!(text, "    marked when {}", speller.expr(marked)),
    };
    let updating = controller.reactions.iter().filter(|(_, reaction)| !reaction.updates.is_empty());
    let effects = updating.map(|(&event, reaction)| {
        let updates = reaction.updates.iter().map(|(slot, value)| (tracker(*slot), value));
        (print_effect(&speller, &Expr::TRUE, updates), event)
    });
    for (effect, events) in &effects.chunk_by(|(effect, _)| effect.clone()) {
        let events = event_list(model, events.map(|(_, event)| event)).join(", ");
        let _ = writeln!(text, "    on {events}{effect}");
    }
    for (&event, reaction) in controller.reactions.iter().filter(|(_, it)| it.guard != Expr::TRUE) {
        let (event, guard) = (spell(&model.events[event].name), speller.expr(&reaction.guard));
        let _ = writeln!(text, "    require {event} needs {guard}");
    }
    text + "}\n"
}

fn print_requirement(
    model: &Model,
    rule: &Requirement,
    number: usize,
    speller: &Speller,
) -> String {
    let condition = speller.expr(&rule.condition);
    match (&rule.stipulation, rule.side) {
        (Stipulation::Guards(events), _) if events.is_empty() => String::new(),
        (Stipulation::Guards(events), side) => {
            let keyword = if side == Side::Plant { "assume" } else { "require" };
            format!("{keyword} {} needs {condition}\n", event_list(model, events.iter()).join(", "))
        }
        (Stipulation::Excludes, Side::Plant) => {
            format!("assume {}\n", speller.expr(&!rule.condition.clone()))
        }
        (Stipulation::Excludes, Side::Spec) => format!("forbid {condition}\n"),
        (Stipulation::Marks, Side::Plant) => format!("marked when {condition}\n"),
        (Stipulation::Marks, Side::Spec) => {
            format!("spec \"marking {number}\" {{ marked when {condition} }}\n")
        }
        (Stipulation::Starts, _) => format!("initial when {condition}\n"),
    }
}

pub fn print_cover(name: &str, agent: &str, cells: &[Vec<StateId>]) -> String {
    let lines = cells.iter().map(|cell| format!("    cell {}\n", cell.iter().join(", "))).join("");
    format!("cover {} for {} {{\n{lines}}}\n", spell(name), spell(agent))
}

fn print_wishes(model: &Model) -> String {
    let (Wishes { pins, sizes, urgent }, mut text) = (&model.wishes, String::new());
    let members = Members::of(model);
    for node in pins.values().unique() {
        let pinned = pins.iter().filter(|it| it.1 == node);
        let pinned = pinned.map(|(&member, _)| spell(members.name(model, member))).join(", ");
        let _ = writeln!(text, "pin {pinned} to {}", spell(node));
    }
    for (node, [least, most]) in sizes {
        let node = node.iter().map(|node| format!(" for {}", spell(node))).join("");
        let _ = writeln!(text, "node size {least}..{most}{node}");
    }
    print_list(&mut text, "urgent ", model.names_of_signals(urgent).into_iter().map(spell));
    text
}

/// The expanded model: no loop, template, import or `expect` line is left.
pub fn print_model(model: &Model) -> String {
    let speller = &Speller::new(model, None);
    let inputs =
        model.slots.iter().filter(|slot| slot.kind == SlotKind::Input && slot.owner.is_none());
    let inputs: String = inputs.map(|slot| variable_line(speller, slot, &slot.name)).collect();
    let mut blocks = Vec::from_iter((!inputs.is_empty()).then_some(inputs));
    blocks.extend(model.component_ids().map(|id| print_component(model, id, speller)));
    blocks.extend(
        model.given.controllers.iter().map(|given| print_automaton(model, &Written::given(given))),
    );
    blocks.extend(model.given.factored.iter().map(|controller| print_factored(model, controller)));
    blocks.extend(print_starts(model, &model.given.starts));
    let events = |events: &EventSet| event_list(model, events.iter()).join(", ");
    let mut rules = String::new();
    for agent in &model.agents {
        let name = spell(&agent.name);
        let plants = agent.plants.iter().map(|&plant| &*model.components[plant].name);
        let plants = plants.chain(model.names_of_signals(&agent.inputs)).map(spell).join(", ");
        if plants != name {
            let _ = writeln!(rules, "agent {name} = {plants}");
        }
        for &(event, cost) in &agent.costs {
            let event = spell(&model.events[event].signal_name);
            let _ = writeln!(rules, "cost {event} = {cost} for {name}");
        }
        if !agent.late.named.is_empty() {
            let _ = writeln!(rules, "late {name} hears {}", events(&agent.late.named));
        }
        if agent.late.all {
            let _ = writeln!(rules, "late {name} hears *");
        }
        if !agent.never_hears.is_empty() {
            let _ = writeln!(rules, "never {name} hears {}", events(&agent.never_hears));
        }
    }
    print_list(&mut rules, "unobservable ", model.unobservable_names().into_iter().map(spell));
    rules += &print_wishes(model);
    for (rule, number) in model.requirements.iter().zip(1..) {
        rules += &print_requirement(model, rule, number, speller);
    }
    // Writing one definition may meet more.
    for definition in (0..).map_while(|index| speller.definitions.borrow().get(index).cloned()) {
        let (name, body) = (spell(&definition.name), speller.expr(&definition.expr));
        let _ = writeln!(rules, "define {name} = {body}");
    }
    blocks.extend((!rules.is_empty()).then_some(rules));
    for cover in &model.given.covers {
        let cells = cover.cells.iter().map(|(cell, _)| cell.clone()).collect_vec();
        blocks.push(print_cover(&cover.name, &model.agents[cover.agent].name, &cells));
    }
    blocks.join("\n")
}
