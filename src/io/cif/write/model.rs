//! A model's plants, specs and rules.

use itertools::Itertools;

use super::blocks::{event_list, location};
use super::vocabulary::Vocabulary;
use crate::base::automaton::{ComponentId, EventSet, SlotId, StateId};
use crate::base::diagnostic::Problem;
use crate::io::cif::spelling::{Spelling, escaped};
use crate::io::cif::syntax::NAMELESS;
use crate::model::{Expr, Model, Requirement, Side, SlotKind, Stipulation};

pub fn print_model(model: &Model) -> Result<String, Problem> {
    let spelling = Spelling::new(model);
    let mut writer = Vocabulary::for_model(model, &spelling);
    for id in model.component_ids() {
        writer.blocks.at(&spelling.slots[id]).automaton = Some(keyword(model.side_of(id)));
    }
    for (&signal, path) in spelling.events.iter().sorted() {
        let head =
            if model.events[signal].controllable { "controllable" } else { "uncontrollable" };
        writer.blocks.declare(head, path, "");
    }
    model.running_slots().for_each(|id| writer.variable(id));
    model.component_ids().for_each(|id| writer.automaton(id));
    writer.home.clear();
    model.requirements.iter().for_each(|rule| writer.rule(rule));
    writer.into_text()
}

fn keyword(side: Side) -> &'static str {
    if side == Side::Plant { "plant" } else { "requirement" }
}

impl Vocabulary<'_> {
    fn variable(&mut self, id: SlotId) {
        let (slot, path) = (&self.model.slots[id], &self.spelling.slots[id]);
        if slot.kind == SlotKind::Location {
            return;
        }
        self.place = Some(slot.span.clone());
        let (data_type, is_free) =
            (self.data_type(&slot.domain), slot.initial.len() == slot.domain.size());
        if slot.kind == SlotKind::Input {
            self.blocks.declare(&format!("input {data_type}"), path, "");
            if !is_free {
                let starts = Expr::any(slot.initial.iter().map(|&index| Expr::Is(id, index)));
                let line = format!("initial {};", self.condition(&starts));
                self.blocks.at("").ending.push(line);
            }
            return;
        }
        let mut values = slot.initial.iter().map(|&index| self.constant(&slot.domain, index));
        let start = match slot.initial.len() {
            1 => format!(" = {}", values.join("")),
            _ if is_free => " in any".into(),
            _ => format!(" in {{{}}}", values.join(", ")),
        };
        self.blocks.declare(&format!("disc {data_type}"), path, &start);
    }

    fn signals(&self, events: &EventSet) -> Vec<String> {
        let signals = events.iter().map(|event| self.model.events[event].signal).unique();
        signals.map(|signal| self.event(signal)).collect()
    }

    fn automaton(&mut self, id: ComponentId) {
        let (component, mut lines) = (&self.model.components[id], Vec::new());
        self.home.clone_from(&self.spelling.slots[id]);
        let alphabet = self.signals(&component.automaton.alphabet);
        if alphabet.len() > component.events_on_transitions().iter().count() {
            lines.push(event_list("alphabet", &alphabet));
        }
        if let Some(guarded) = component.guarded.as_ref().filter(|own| !own.follows.is_empty()) {
            lines.push(event_list("monitor", &self.signals(&guarded.follows)));
        }
        let is_nameless = matches!(&component.states[..], [only] if &*only.text == NAMELESS);
        for (state, name) in StateId::range(component.states.len()).zip(&self.spelling.states[id]) {
            let flags = [
                (self.model.slots[id].initial.binary_search(&state.index()).is_ok(), "initial;"),
                (component.automaton.is_marked(state), "marked;"),
                (component.forbidden.contains(state.index()), "requirement invariant false;"),
            ];
            let flags =
                flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, line)| line.into());
            let inside = flags.chain(self.edges(id, state)).collect();
            lines.extend(location((!is_nameless).then_some(name), inside));
        }
        self.blocks.at(&self.spelling.slots[id]).ending = lines;
    }

    fn edges(&mut self, id: ComponentId, source: StateId) -> Vec<String> {
        let (component, states) = (&self.model.components[id], &self.spelling.states[id]);
        let goto = |target: StateId| match target == source {
            true => String::new(),
            false => format!(" goto {}", escaped(&states[target])),
        };
        let Some(guarded) = &component.guarded else {
            let steps = component.automaton.graph.from(source);
            return steps
                .map(|(event, to)| format!("edge {}{};", self.event(event), goto(to)))
                .collect();
        };
        let edges = &guarded.edges[guarded.edges.partition_point(|edge| edge.source < source)..];
        let mut lines = Vec::new();
        for edge in edges.iter().take_while(|edge| edge.source == source) {
            self.place = Some(edge.span.clone());
            let guard = match &edge.stated_guard {
                Expr::Truth(true) => String::new(),
                guard => format!(" when {}", self.condition(guard)),
            };
            let (event, updates) = (self.event(edge.event), self.updates(&edge.updates));
            lines.push(format!("edge {event}{guard}{updates}{};", goto(edge.target)));
        }
        lines
    }

    fn rule(&mut self, Requirement { side, stipulation, condition, span }: &Requirement) {
        self.place = Some(span.clone());
        let kind = keyword(*side);
        let lines = match stipulation {
            Stipulation::Excludes => {
                vec![format!("{kind} invariant {};", self.condition(&!condition.clone()))]
            }
            Stipulation::Guards(events) => {
                let condition = self.condition(condition);
                let line = |event| format!("{kind} invariant {event} needs {condition};");
                self.signals(events).into_iter().map(line).collect()
            }
            Stipulation::Starts => vec![format!("initial {};", self.condition(condition))],
            Stipulation::Marks => vec![format!("marked {};", self.condition(condition))],
        };
        // A `marked` predicate has no kind, and takes that of its automaton.
        match (stipulation, side, self.model.specs()) {
            (Stipulation::Marks, Side::Spec, [_, ..]) => self
                .blocks
                .at(&self.spelling.slots[self.model.plant_count])
                .declarations
                .extend(lines),
            _ => self.blocks.at("").ending.extend(lines),
        }
    }
}
