//! The statements of a function block: one scan.

use std::collections::HashMap;

use super::dialect::StructuredText;
use super::pins::Pins;
use super::scan::{Scan, Signal};
use crate::base::automaton::{EventId, SlotId};
use crate::engine::units::{Rule, Term, Unit};
use crate::model::{Domain, Model};
use crate::output::code::expression::Printer;
use crate::output::code::layout::{Comments, Lines};
use crate::output::code::symbols::Symbols;

struct Body<'a> {
    model: &'a Model,
    pins: &'a Pins<'a>,
    unit: &'a Unit,
    symbols: &'a Symbols,
    printer: Printer<'a, StructuredText<'a>>,
    out: Lines,
}

pub fn body(
    pins: &Pins,
    unit: &Unit,
    scan: &Scan,
    symbols: &Symbols,
    dialect: &StructuredText,
) -> String {
    let (model, printer) = (pins.program.model, Printer::new(dialect, symbols));
    let mut body = Body { model, pins, unit, symbols, printer, out: Lines::default() };
    body.out.code("unordered := FALSE;");
    (1..=scan.races.len()).for_each(|group| body.out.code(format!("seen_{group} := FALSE;")));
    body.start(scan);
    let members = scan
        .races
        .iter()
        .zip(1..)
        .flat_map(|(race, group)| race.iter().map(move |&it| (it, group)));
    let (groups, none) = (members.collect(), HashMap::new());
    body.hear("What later blocks started in the last scan", &scan.from_later, &none);
    body.hear("What the plant did", &scan.from_plant, &groups);
    body.hear("What earlier blocks have started in this scan", &scan.from_earlier, &none);
    body.choose();
    body.answer();
    body.out.text
}

impl Body<'_> {
    fn heading(&mut self, text: &str) {
        self.out.blank();
        self.out.verbatim(Comments::STRUCTURED_TEXT.inline(text));
    }

    fn start(&mut self, scan: &Scan) {
        if !scan.has_first_scan(self.model) {
            return;
        }
        self.heading("The initial values");
        self.out.open("IF NOT running THEN");
        self.out.code("running := TRUE;");
        for slot in scan.open_inputs(self.model) {
            self.out.code(format!("{} := {};", self.pins.last_level(slot), self.pins.level(slot)));
        }
        for signal in &scan.starts {
            if let Signal::Level(slot, values) = signal {
                self.dispatch(*slot, values);
            }
        }
        self.out.close("END_IF;");
    }

    fn hear(&mut self, heading: &str, signals: &[Signal], groups: &HashMap<usize, usize>) {
        if !signals.is_empty() {
            self.heading(heading);
        }
        for (position, signal) in signals.iter().enumerate() {
            let pins = self.pins;
            let (now, before) = match *signal {
                Signal::Edge(event) => (pins.of_event("ev", event), pins.of_event("was", event)),
                Signal::Level(slot, _) => (pins.level(slot), pins.last_level(slot)),
            };
            let test = if let Signal::Edge(_) = signal { "AND NOT" } else { "<>" };
            self.out.open(format!("IF {now} {test} {before} THEN"));
            if let Some(group) = groups.get(&position) {
                self.out.verbatim(format!(
                    "unordered := unordered OR seen_{group};\nseen_{group} := TRUE;"
                ));
            }
            match signal {
                Signal::Edge(event) => self.take(*event),
                Signal::Level(slot, values) => self.dispatch(*slot, values),
            }
            self.out.close("END_IF;");
            self.out.code(format!("{before} := {now};"));
        }
    }

    /// Takes the event that goes with the slot's value.
    fn dispatch(&mut self, slot: SlotId, values: &[(usize, EventId)]) {
        let (pin, domain) = (self.pins.level(slot), &self.model.slots[slot].domain);
        if let (Domain::Truth, &[(0, low), (1, high)]) = (domain, values) {
            self.out.open(format!("IF {pin} THEN"));
            self.take(high);
            self.out.turn("ELSE");
            self.take(low);
            return self.out.close("END_IF;");
        }
        self.out.open(format!("CASE {pin} OF"));
        for &(index, event) in values {
            let label = Printer::<StructuredText>::literal(domain, index);
            let comment = Comments::STRUCTURED_TEXT.inline(&self.model.show_event(event));
            self.out.verbatim(format!("{label}: {comment}"));
            self.out.indent();
            self.take(event);
            self.out.dedent();
        }
        self.out.turn("ELSE");
        self.out.code("fault := TRUE;");
        self.out.close("END_CASE;");
    }

    /// Follows an event that has occurred.
    fn take(&mut self, event: EventId) {
        let Some(rule) = self.unit.logic.rules.get(&event) else { return self.out.code(";") };
        match Term::all([rule.guard.clone(), rule.fits.clone()]) {
            Term::Truth(true) => self.apply(rule),
            Term::Truth(false) => self.out.code("fault := TRUE;"),
            expected => {
                self.out.open(format!("IF {} THEN", self.printer.term(&!expected)));
                self.out.code("fault := TRUE;");
                if !rule.updates.is_empty() {
                    self.out.turn("ELSE");
                    self.apply(rule);
                }
                self.out.close("END_IF;");
            }
        }
    }

    fn apply(&mut self, rule: &Rule) {
        let (saved, symbols, out) = (rule.overwritten(), self.symbols, &mut self.out);
        saved
            .iter()
            .for_each(|&it| out.code(format!("{} := {};", symbols.old(it), symbols.variable(it))));
        let printer = self.printer.with_saved(saved);
        for (index, value) in &rule.updates {
            let assignment =
                |value| format!("{} := {};", symbols.variable(*index), printer.term(value));
            let Term::If(cases, otherwise) = value else {
                out.code(assignment(value));
                continue;
            };
            for (position, (condition, value)) in cases.iter().enumerate() {
                match position {
                    0 => out.open(format!("IF {} THEN", printer.term(condition))),
                    _ => out.turn(format!("ELSIF {} THEN", printer.term(condition))),
                }
                out.code(assignment(value));
            }
            if **otherwise != Term::Read(*index) {
                out.turn("ELSE");
                out.code(assignment(otherwise));
            }
            out.close("END_IF;");
        }
    }

    /// `start`, and the condition that the event has, if it has one.
    fn and(&self, start: &str, condition: Option<Term>) -> String {
        match condition.unwrap_or(Term::TRUE) {
            Term::Truth(true) => start.into(),
            Term::Truth(false) => "FALSE".into(),
            condition => format!("{start} AND {}", self.printer.conjunct(&condition)),
        }
    }

    fn choose(&mut self) {
        if !self.unit.commands.is_empty() {
            self.heading("At most one event starts. Its output falls before it can rise again");
            self.out.code("idle := NOT fault;");
        }
        for event in self.unit.commands.iter() {
            let [request, output] = ["req", "do"].map(|prefix| self.pins.of_event(prefix, event));
            let rule = self.unit.logic.rules.get(&event);
            let condition = rule.map(|rule| Term::all([rule.guard.clone(), rule.fits.clone()]));
            let starts = self.and(&format!("idle AND {request} AND NOT {output}"), condition);
            self.out.code(format!("{output} := {starts};"));
            self.out.open(format!("IF {output} THEN"));
            self.out.code("idle := FALSE;");
            rule.inspect(|rule| self.apply(rule));
            self.out.close("END_IF;");
        }
    }

    fn answer(&mut self) {
        let events = self.unit.commands.union(&self.unit.vetoes(self.model));
        if !events.is_empty() {
            self.heading("What is allowed now");
        }
        for event in events.iter() {
            let guard = self.unit.logic.rules.get(&event).map(|rule| rule.guard.clone());
            let allowed = self.and("NOT fault", guard);
            self.out.code(format!("{} := {allowed};", self.pins.of_event("may", event)));
        }
    }
}
