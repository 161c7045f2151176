//! What a function block declares.

use std::collections::BTreeMap;

use super::dialect::StructuredText;
use super::pou::{Declaration, Initial, Section};
use super::scan::{Scan, Signal};
use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::shown;
use crate::engine::lowering::Unit;
use crate::model::{Domain, Model};
use crate::output::code::expression::Printer;
use crate::output::code::symbols::{Program, Symbols, described};

/// The names of a block's inputs and outputs, and of what it remembers of them.
pub struct Pins<'a> {
    pub program: &'a Program<'a>,
    /// For each slot of the model.
    pub slot_words: &'a [String],
}

impl Pins<'_> {
    pub fn of_event(&self, prefix: &str, event: EventId) -> String {
        format!("{prefix}_{}", self.program.event_word(event))
    }

    pub fn level(&self, slot: SlotId) -> String {
        let prefix = if self.program.model.is_input(slot) { "in" } else { "start" };
        format!("{prefix}_{}", self.slot_words[slot.index()])
    }

    pub fn last_level(&self, slot: SlotId) -> String {
        format!("last_{}", self.slot_words[slot.index()])
    }
}

/// The slots whose values a block is given, each with whether it watches them change.
pub fn levels(scan: &Scan) -> BTreeMap<SlotId, bool> {
    let signals =
        scan.starts.iter().map(|it| (it, false)).chain(scan.signals().map(|it| (it, true)));
    let level = |(signal, is_watched): (&Signal, bool)| match signal {
        Signal::Level(slot, _) => Some((*slot, is_watched)),
        Signal::Edge(_) => None,
    };
    signals.filter_map(level).collect()
}

pub fn declarations(
    pins: &Pins,
    unit: &Unit,
    scan: &Scan,
    symbols: &Symbols,
    dialect: &StructuredText,
) -> Vec<Declaration> {
    use Section::{Input, Local, Output};
    let (model, mut all): (&Model, _) = (pins.program.model, Vec::new());
    let (integer, kind_of) = (dialect.integer, |domain: &Domain| dialect.kind_of(domain));
    let value = |domain, index| Initial::Value(Printer::<StructuredText>::literal(domain, index));
    let mut add = |section, name: String, kind, initial, comment: String| {
        all.push(Declaration::new(section, name, kind, initial, comment))
    };
    let mut flag = |section, name: String, comment: String| {
        add(section, name, "BOOL", Initial::Default, comment)
    };
    for signal in scan.signals() {
        if let &Signal::Edge(event) = signal {
            let comment = format!("Rises on {}", model.show_event(event));
            flag(Input, pins.of_event("ev", event), comment);
            flag(Local, pins.of_event("was", event), String::new());
        }
    }
    for event in unit.commands.iter() {
        flag(Input, pins.of_event("req", event), format!("Asks for {}", model.show_event(event)));
        flag(Output, pins.of_event("do", event), format!("Starts {}", model.show_event(event)));
    }
    for event in unit.commands.union(&unit.vetoes(model)).iter() {
        flag(Output, pins.of_event("may", event), format!("Allows {}", model.show_event(event)));
    }
    flag(Output, "fault".into(), "A signal came that is impossible in the model".into());
    flag(Output, "unordered".into(), "The order of this scan's signals could matter".into());
    if !unit.commands.is_empty() {
        flag(Local, "idle".into(), "An event may still start in this scan".into());
    }
    if scan.has_first_scan(model) {
        flag(Local, "running".into(), "The initial values have been read".into());
    }
    for group in 1..=scan.races.len() {
        let comment = format!("A signal of group {group} came in this scan");
        flag(Local, format!("seen_{group}"), comment);
    }
    for group in 1..=scan.check_races.len() {
        let counted = format!("How many signals of set {group} came in this scan");
        add(Local, format!("came_{group}"), integer, Initial::Default, counted);
        let possible = "One of them can have come first".into();
        add(Local, format!("possible_{group}"), "BOOL", Initial::Default, possible);
    }
    for (id, is_watched) in levels(scan) {
        let slot = &model.slots[id];
        let (kind, initial) = (kind_of(&slot.domain), || value(&slot.domain, slot.initial[0]));
        add(Input, pins.level(id), kind, initial(), described(shown(&slot.name), &slot.domain));
        if is_watched {
            add(Local, pins.last_level(id), kind, initial(), String::new());
        }
    }
    all.extend(super::logic::declarations(pins.program, &unit.logic, symbols, dialect));
    all
}
