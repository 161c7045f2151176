//! A unit's source file: its tables, and one `switch` each to decide, to check and to follow.

use itertools::Itertools;

use super::types::{event_macro, type_of, unsigned_bits};
use crate::base::automaton::EventId;
use crate::engine::lowering::{EventRule, Logic, UnitExpr};
use crate::model::{Domain, Operator};
use crate::output::code::expression::{Dialect, Printer, bits};
use crate::output::code::layout::{Comments, Lines};
use crate::output::code::symbols::{Program, Symbols, table_meaning};

pub struct C<'a>(pub &'a Logic);

impl C<'_> {
    fn entry_bits(&self, table: usize) -> u32 {
        unsigned_bits(self.0.tables[table].targets.iter().copied().fold(0, usize::max))
    }
}

impl Dialect for C<'_> {
    const FALSE_AND_TRUE: [&'static str; 2] = ["false", "true"];
    const NOT: &'static str = "!";
    const AND: &'static str = "&&";
    const OR: &'static str = "||";
    const EQUAL: &'static str = "==";
    const UNEQUAL: &'static str = "!=";
    const REMAINDER: &'static str = "%";
    const IF: [&'static str; 2] = ["if (", ") {"];
    const ELSE_IF: [&'static str; 2] = ["} else if (", ") {"];
    const ELSE: &'static str = "} else {";
    const END_IF: &'static str = "}";

    fn variable(&self, name: String) -> String {
        format!("self->{name}")
    }

    fn lookup(&self, table: usize, entry: String) -> String {
        format!("READ{}({entry})", self.entry_bits(table))
    }

    fn choice(&self, cases: Vec<(String, String)>, otherwise: String) -> String {
        let mut cases = cases.iter().map(|(condition, value)| format!("{condition} ? {value} : "));
        format!("({}{otherwise})", cases.join(""))
    }

    fn function(&self, operator: Operator) -> String {
        if operator == Operator::Divide { "quotient" } else { "modulo" }.into()
    }

    fn widening(&self, magnitude: u64) -> Option<String> {
        Some(bits(magnitude)).filter(|&bits| bits > 16).map(|bits| format!("(int{bits}_t)"))
    }
}

pub struct Source<'a> {
    program: &'a Program<'a>,
    logic: &'a Logic,
    name: &'a str,
    symbols: &'a Symbols,
    pub printer: Printer<'a, C<'a>>,
    pub out: Lines,
}

pub fn source(program: &Program, position: usize, symbols: &Symbols) -> String {
    let (logic, name) = (&program.units[position].logic, &program.unit_names[position]);
    let dialect = C(logic);
    let mut source = Source::new(program, name, &dialect, symbols);
    source.init();
    source.allows();
    source.step();
    source.out.text
}

impl<'a> Source<'a> {
    /// It starts with all that the expressions need: constants, tables and functions.
    pub fn new(program: &'a Program, name: &'a str, dialect: &'a C, symbols: &'a Symbols) -> Self {
        let printer = Printer::new(dialect, symbols);
        let mut source =
            Source { program, logic: dialect.0, name, symbols, printer, out: Lines::default() };
        let notes = [format!("{name}.h says how to use this."), program.provenance.clone()];
        source.out.verbatim(Comments::C.block(&notes));
        source.out.verbatim(format!("#include \"{name}.h\"\n"));
        source.labels();
        source.tables(dialect);
        source.division();
        source
    }

    fn labels(&mut self) {
        let lists = self.symbols.labels.iter().filter(|labels| !labels.is_empty()).collect_vec();
        lists.iter().for_each(|labels| self.out.code(format!("enum {{ {} }};", labels.join(", "))));
        if !lists.is_empty() {
            self.out.blank();
        }
    }

    fn tables(&mut self, dialect: &C) {
        let is_read = |term: &UnitExpr| match term {
            UnitExpr::Lookup { table, .. } => Some(*table),
            _ => None,
        };
        let used = self.logic.terms().filter_map(is_read).sorted().dedup().collect_vec();
        let widths = used.iter().map(|&table| dialect.entry_bits(table)).sorted().dedup();
        let (widths, out) = (widths.collect_vec(), &mut self.out);
        if used.is_empty() {
            return;
        }
        out.verbatim(
            "/* An AVR would copy constants into its RAM, unless told to leave them in flash. */",
        );
        out.verbatim("#ifdef __AVR__\n#include <avr/pgmspace.h>\n#define TABLE PROGMEM");
        for bits in &widths {
            let size = ["byte", "word", "dword"][*bits as usize / 16];
            out.verbatim(format!("#define READ{bits}(entry) pgm_read_{size}(&(entry))"));
        }
        out.verbatim("#else\n#define TABLE");
        widths.iter().for_each(|bits| out.verbatim(format!("#define READ{bits}(entry) (entry)")));
        out.verbatim("#endif\n");
        for table in used {
            let (name, targets) = (&self.symbols.tables[table], &self.logic.tables[table].targets);
            let (bits, count) = (dialect.entry_bits(table), targets.len());
            out.verbatim(Comments::C.inline(&table_meaning(self.program, self.logic, table)));
            let entries = targets.iter().join(", ");
            out.code(format!("static const uint{bits}_t {name}[{count}] TABLE = {{{entries}}};"));
        }
        out.blank();
    }

    fn division(&mut self) {
        let (int, out) = (format!("int{}_t", bits(self.logic.magnitude())), &mut self.out);
        for (operator, name, note, adjusted) in [
            (
                Operator::Divide,
                "quotient",
                "Rounds so that the remainder is never negative",
                "a % b >= 0 ? a / b : b > 0 ? a / b - 1 : a / b + 1",
            ),
            (
                Operator::Remainder,
                "modulo",
                "Never negative",
                "a % b >= 0 ? a % b : b > 0 ? a % b + b : a % b - b",
            ),
        ] {
            if self.logic.emulates(operator) {
                out.verbatim(Comments::C.inline(&format!("{note}, and 0 if b is 0.")));
                out.code(format!("static {int} {name}({int} a, {int} b)"));
                out.open("{");
                out.verbatim("if (b == 0) {\n    return 0;\n}");
                out.code(format!("return ({int})({adjusted});"));
                out.close("}");
                out.blank();
            }
        }
    }

    pub fn initial_values(&mut self) {
        for (index, variable) in self.logic.variables.iter().enumerate() {
            let label = self.symbols.labels[index].get(variable.initial).cloned();
            let value = label.unwrap_or(Printer::<C>::literal(&variable.domain, variable.initial));
            self.out.code(format!("self->{} = {value};", self.symbols.variable(index)));
        }
    }

    fn init(&mut self) {
        self.out.code(format!("void {0}_init({0}_t *self)", self.name));
        self.out.open("{");
        self.initial_values();
        self.out.code("self->fault = false;");
        self.out.close("}");
        self.out.blank();
    }

    fn allows(&mut self) {
        let (name, out) = (self.name, &mut self.out);
        let guarded = self.logic.rules.iter().filter(|(_, rule)| rule.guard != UnitExpr::TRUE);
        let guarded = guarded.collect_vec();
        out.code(format!("bool {name}_allows(const {name}_t *self, unsigned event)"));
        out.open("{");
        if guarded.is_empty() {
            out.verbatim("(void)event;\nreturn !self->fault;");
        } else {
            out.verbatim("if (self->fault) {\n    return false;\n}");
            out.code("switch (event) {");
            for (&event, rule) in guarded {
                out.open(format!("case {}:", event_macro(self.program, event)));
                out.code(format!("return {};", self.printer.term(&rule.guard)));
                out.dedent();
            }
            out.verbatim("default:\n    return true;\n}");
        }
        out.close("}");
        out.blank();
    }

    fn step(&mut self) {
        let (name, logic) = (self.name, self.logic);
        let checks = logic.checks.iter().map(|(&event, rule)| (event, rule, rule.accepts()));
        let rules = logic.rules.iter().map(|(&event, rule)| (event, rule, rule.fits.clone()));
        let rules =
            rules.filter(|(_, rule, fits)| !rule.updates.is_empty() || *fits != UnitExpr::TRUE);
        let mut failures = vec![format!("!{name}_allows(self, event)")];
        for (function, note, cases) in [
            (
                "check",
                "Whether the event can have occurred, by what the unit has heard.",
                checks.collect_vec(),
            ),
            ("follow", "Moves the controllers.", rules.collect_vec()),
        ] {
            if !cases.is_empty() {
                self.out.verbatim(Comments::C.inline(note));
                self.switch(function, &cases);
                failures.push(format!("!{function}(self, event)"));
            }
        }
        self.out.code(format!("bool {name}_step({name}_t *self, unsigned event)"));
        self.out.open("{");
        self.out.code(format!("self->fault = {};", failures.join(" || ")));
        self.out.code("return !self->fault;");
        self.out.close("}");
    }

    /// A function that applies each event's rule, and returns false where its condition fails.
    pub fn switch(&mut self, function: &str, cases: &[(EventId, &EventRule, UnitExpr)]) {
        self.out.code(format!("static bool {function}({}_t *self, unsigned event)", self.name));
        self.out.open("{");
        let is_stateless = |(_, rule, condition): &(_, &EventRule, UnitExpr)| {
            rule.updates.is_empty() && condition.variables().is_empty()
        };
        if cases.iter().all(is_stateless) {
            self.out.code("(void)self;");
        }
        self.out.code("switch (event) {");
        for (event, rule, condition) in cases {
            let is_scope = !rule.overwritten().is_empty();
            let brace = if is_scope { " {" } else { "" };
            self.out.open(format!("case {}:{brace}", event_macro(self.program, *event)));
            self.apply(rule, condition);
            self.out.code("break;");
            if is_scope { self.out.close("}") } else { self.out.dedent() }
        }
        self.out.verbatim("default:\n    break;\n}\nreturn true;");
        self.out.close("}");
        self.out.blank();
    }

    fn refuse_if(&mut self, condition: &str) {
        self.out.open(format!("if ({condition}) {{"));
        self.out.code("return false;");
        self.out.close("}");
    }

    fn apply(&mut self, rule: &EventRule, condition: &UnitExpr) {
        let saved = rule.overwritten();
        for &index in &saved {
            let (old, new) = (self.symbols.old(index), self.symbols.variable(index));
            self.out.code(format!(
                "const {} {old} = self->{new};",
                type_of(&self.logic.variables[index])
            ));
        }
        if *condition != UnitExpr::TRUE {
            self.refuse_if(&self.printer.term(&!condition.clone()));
        }
        let (printer, out) = (self.printer.with_saved(saved), &mut self.out);
        for (index, value) in &rule.updates {
            let variable = &self.logic.variables[*index];
            let assignment = |value: &UnitExpr| {
                let is_exact = match value {
                    UnitExpr::Number(it) => variable.domain.index_of(*it).is_some(),
                    UnitExpr::Label { .. } | UnitExpr::Lookup { .. } => true,
                    UnitExpr::Read(other) => {
                        type_of(&self.logic.variables[*other]) == type_of(variable)
                    }
                    _ => variable.domain == Domain::Truth,
                };
                let value = match is_exact {
                    true => printer.term(value),
                    false => format!("({}){}", type_of(variable), printer.operand(value)),
                };
                format!("self->{} = {value};", self.symbols.variable(*index))
            };
            printer.update(out, *index, value, assignment);
        }
    }
}
