//! A controller's variables and updates, for a unit's block and for a node's.

use std::collections::BTreeSet;

use super::dialect::StructuredText;
use super::pou::{Declaration, Initial, Section};
use crate::engine::lowering::{EventRule, Logic, Origin};
use crate::output::code::expression::Printer;
use crate::output::code::layout::Lines;
use crate::output::code::symbols::{Program, Symbols, meaning, table_meaning};

/// Its constants, tables and variables, but not a node's inputs.
pub fn declarations(
    program: &Program,
    logic: &Logic,
    symbols: &Symbols,
    dialect: &StructuredText,
) -> Vec<Declaration> {
    let (mut all, integer) = (Vec::new(), dialect.integer);
    for (index, label) in symbols.labels.iter().flat_map(|labels| labels.iter().enumerate()) {
        all.push(Declaration::new(
            Section::Constant,
            label,
            integer,
            Initial::Value(index.to_string()),
            "",
        ));
    }
    for (index, table) in logic.tables.iter().enumerate() {
        let entries = Initial::Array(table.targets.iter().map(usize::to_string).collect());
        let comment = table_meaning(program, logic, index);
        all.push(Declaration::new(
            Section::Constant,
            &symbols.tables[index],
            integer,
            entries,
            comment,
        ));
    }
    let saved: BTreeSet<usize> = logic.all_rules().flat_map(|rule| rule.overwritten()).collect();
    for (index, variable) in
        logic.variables.iter().enumerate().filter(|it| it.1.origin != Origin::Pin)
    {
        let kind = dialect.kind_of(&variable.domain);
        let initial =
            Initial::Value(Printer::<StructuredText>::literal(&variable.domain, variable.initial));
        all.push(Declaration::new(
            Section::Local,
            symbols.variable(index),
            kind,
            initial,
            meaning(variable),
        ));
        if saved.contains(&index) {
            all.push(Declaration::new(
                Section::Local,
                symbols.old(index),
                kind,
                Initial::Default,
                "",
            ));
        }
    }
    all
}

pub fn apply(
    out: &mut Lines,
    printer: &Printer<StructuredText>,
    symbols: &Symbols,
    rule: &EventRule,
) {
    let saved = rule.overwritten();
    saved
        .iter()
        .for_each(|&it| out.code(format!("{} := {};", symbols.old(it), symbols.variable(it))));
    let printer = printer.with_saved(saved);
    for (index, value) in &rule.updates {
        printer.update(out, *index, value, |it| {
            format!("{} := {};", symbols.variable(*index), printer.term(it))
        });
    }
}
