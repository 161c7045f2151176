//! The statements of a function block: one scan.

use std::collections::HashMap;

use itertools::Itertools;

use super::dialect::StructuredText;
use super::pins::Pins;
use super::scan::{Scan, Signal};
use crate::base::automaton::{EventId, SlotId};
use crate::engine::lowering::{EventRule, Unit, UnitExpr};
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
    let (groups, sets) = (numbers(&scan.races), numbers(&scan.check_races));
    let none = (&HashMap::new(), &HashMap::new());
    body.hear("What later blocks started in the last scan", &scan.from_later, none);
    body.count(scan);
    body.hear("What the plant did", &scan.from_plant, (&groups, &sets));
    body.hear("What earlier blocks have started in this scan", &scan.from_earlier, none);
    body.choose();
    body.answer();
    body.out.text
}

/// For each position in a group, the group's number.
type Numbers = HashMap<usize, usize>;

fn numbers(groups: &[Vec<usize>]) -> Numbers {
    groups.iter().zip(1..).flat_map(|(group, at)| group.iter().map(move |&it| (it, at))).collect()
}

impl Body<'_> {
    /// The lines that `write` gives, one level deeper, without adding them.
    fn nested(&mut self, write: impl FnOnce(&mut Self)) -> String {
        let inner = self.out.nested();
        let outer = std::mem::replace(&mut self.out, inner);
        write(self);
        std::mem::replace(&mut self.out, outer).text
    }

    /// An `IF`, without the branches that are empty: some compilers reject those.
    fn branch(&mut self, condition: &str, opposite: &str, [then, otherwise]: [String; 2]) {
        match (then.is_empty(), otherwise.is_empty()) {
            (true, true) => {}
            (true, false) => self.branch(opposite, condition, [otherwise, then]),
            (false, is_alone) => {
                self.out.code(format!("IF {condition} THEN"));
                self.out.text += &then;
                if !is_alone {
                    self.out.code("ELSE");
                    self.out.text += &otherwise;
                }
                self.out.code("END_IF;");
            }
        }
    }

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
                self.dispatch(*slot, values, true, &|body, event| body.take(event, None));
            }
        }
        self.out.close("END_IF;");
    }

    /// The signal's input, its value in the last scan, and the test for its having come.
    fn arrival(&self, signal: &Signal) -> [String; 3] {
        let pins = self.pins;
        let (now, test, before) = match *signal {
            Signal::Edge(it) => (pins.of_event("ev", it), "AND NOT", pins.of_event("was", it)),
            Signal::Level(slot, _) => (pins.level(slot), "<>", pins.last_level(slot)),
        };
        let came = format!("{now} {test} {before}");
        [now, before, came]
    }

    /// Of signals that come together, the checks know only that one of them was the first.
    fn count(&mut self, scan: &Scan) {
        for (members, set) in scan.check_races.iter().zip(1..) {
            self.heading(&format!("The signals of set {set}, whose order matters to the checks"));
            self.out.verbatim(format!("came_{set} := 0;\npossible_{set} := FALSE;"));
            let note = |body: &mut Self, event: EventId| {
                let check = body.unit.logic.checks.get(&event);
                match check.map_or(UnitExpr::TRUE, EventRule::accepts) {
                    UnitExpr::Truth(true) => body.out.code(format!("possible_{set} := TRUE;")),
                    UnitExpr::Truth(false) => {}
                    possible => {
                        let possible = body.printer.operand(&possible);
                        body.out.code(format!("possible_{set} := possible_{set} OR {possible};"));
                    }
                }
            };
            for signal in members.iter().map(|&position| &scan.from_plant[position]) {
                let [.., came] = self.arrival(signal);
                self.out.open(format!("IF {came} THEN"));
                self.out.code(format!("came_{set} := came_{set} + 1;"));
                match signal {
                    Signal::Edge(event) => note(self, *event),
                    Signal::Level(slot, values) => self.dispatch(*slot, values, false, &note),
                }
                self.out.close("END_IF;");
            }
            self.out.code(format!("fault := fault OR (came_{set} > 0 AND NOT possible_{set});"));
        }
    }

    fn hear(&mut self, heading: &str, signals: &[Signal], (groups, sets): (&Numbers, &Numbers)) {
        if !signals.is_empty() {
            self.heading(heading);
        }
        for (position, signal) in signals.iter().enumerate() {
            let [now, before, came] = self.arrival(signal);
            let set = sets.get(&position).map(|&set| {
                let others = sets.iter().filter(|&(&other, &its)| its == set && other != position);
                (set, others.flat_map(|(&other, _)| signals[other].events()).collect_vec())
            });
            let set = set.as_ref();
            let inside = self.nested(|body| {
                if let Some(group) = groups.get(&position) {
                    body.out.verbatim(format!(
                        "unordered := unordered OR seen_{group};\nseen_{group} := TRUE;"
                    ));
                }
                match signal {
                    Signal::Edge(event) => body.take(*event, set),
                    Signal::Level(slot, values) => {
                        body.dispatch(*slot, values, true, &|body, event| body.take(event, set))
                    }
                }
            });
            self.branch(&came, "", [inside, String::new()]);
            self.out.code(format!("{before} := {now};"));
        }
    }

    /// Writes what `act` does with the event that goes with the slot's value. If `is_strict`, any
    /// other value is a fault.
    fn dispatch(
        &mut self,
        slot: SlotId,
        values: &[(usize, EventId)],
        is_strict: bool,
        act: &dyn Fn(&mut Self, EventId),
    ) {
        let (pin, domain) = (self.pins.level(slot), &self.model.slots[slot].domain);
        if let (Domain::Truth, &[(0, low), (1, high)]) = (domain, values) {
            let arms = [high, low].map(|event| self.nested(|body| act(body, event)));
            return self.branch(&pin, &format!("NOT {pin}"), arms);
        }
        let arms = values.iter().map(|&(index, event)| {
            let label = Printer::<StructuredText>::literal(domain, index);
            self.out.indent();
            let deeper = self.nested(|body| act(body, event));
            self.out.dedent();
            (label, event, deeper)
        });
        let (idle, arms): (Vec<_>, Vec<_>) = arms.partition(|(.., lines)| lines.is_empty());
        let stray = match idle.iter().map(|(label, ..)| format!("{pin} <> {label}")).join(" AND ") {
            none if none.is_empty() => "fault := TRUE;".into(),
            unlisted => format!("fault := fault OR ({unlisted});"),
        };
        if arms.is_empty() {
            if is_strict {
                self.out.code(stray);
            }
            return;
        }
        self.out.open(format!("CASE {pin} OF"));
        for (label, event, lines) in arms {
            let comment = Comments::STRUCTURED_TEXT.inline(&self.model.show_event(event));
            self.out.verbatim(format!("{label}: {comment}"));
            self.out.text += &lines;
        }
        if is_strict {
            self.out.turn("ELSE");
            self.out.code(stray);
        }
        self.out.close("END_CASE;");
    }

    /// Checks and follows an event that has occurred. `set` has the number of its signal's set, and
    /// the events of the others in it.
    fn take(&mut self, event: EventId, set: Option<&(usize, Vec<EventId>)>) {
        let logic = &self.unit.logic;
        match (logic.checks.get(&event), set) {
            (Some(check), Some((set, others))) => {
                let forget = self.nested(|body| body.follow(&logic.unordered_check(event, others)));
                let follow = self.nested(|body| body.follow(check));
                let (many, one) = (format!("came_{set} > 1"), format!("came_{set} = 1"));
                self.branch(&one, &many, [follow, forget]);
            }
            (Some(check), None) => self.follow(check),
            (None, _) => {}
        }
        logic.rules.get(&event).inspect(|rule| self.follow(rule));
    }

    fn follow(&mut self, rule: &EventRule) {
        match rule.accepts() {
            UnitExpr::Truth(true) => self.apply(rule),
            UnitExpr::Truth(false) => self.out.code("fault := TRUE;"),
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

    fn apply(&mut self, rule: &EventRule) {
        super::logic::apply(&mut self.out, &self.printer, self.symbols, rule);
    }

    /// `start`, and the condition that the event has, if it has one.
    fn and(&self, start: &str, condition: Option<UnitExpr>) -> String {
        match condition.unwrap_or(UnitExpr::TRUE) {
            UnitExpr::Truth(true) => start.into(),
            UnitExpr::Truth(false) => "FALSE".into(),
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
            // It starts nothing that it knows the machine to be unable to do.
            let rules = [&self.unit.logic.rules, &self.unit.logic.checks].map(|it| it.get(&event));
            let condition =
                Some(UnitExpr::all(rules.into_iter().flatten().map(EventRule::accepts)));
            let starts = self.and(&format!("idle AND {request} AND NOT {output}"), condition);
            self.out.code(format!("{output} := {starts};"));
            self.out.open(format!("IF {output} THEN"));
            self.out.code("idle := FALSE;");
            rules.into_iter().flatten().for_each(|rule| self.apply(rule));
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
