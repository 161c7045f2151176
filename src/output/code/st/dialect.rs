//! Expressions in Structured Text. All numbers of a block have one type, so that none is converted.

use itertools::Itertools;

use super::pou::{Declaration, Initial, Pou, PouKind, Section};
use crate::engine::lowering::Logic;
use crate::model::{Domain, Operator};
use crate::output::code::expression::{Dialect, bits};

pub struct StructuredText<'a> {
    /// What follows `LOC_` in the block's name.
    word: &'a str,
    pub integer: &'static str,
}

impl<'a> StructuredText<'a> {
    pub fn new(block: &'a str, magnitude: u64) -> Self {
        let integer = ["INT", "DINT", "LINT"][bits(magnitude) as usize / 32];
        StructuredText { word: block.strip_prefix("LOC_").unwrap_or(block), integer }
    }

    /// Those that `logic` calls. A compiler may need a function before its first use.
    pub fn functions(&self, logic: &Logic) -> Vec<Pou> {
        let divisions = [Operator::Divide, Operator::Remainder].into_iter();
        divisions.filter(|&operator| logic.emulates(operator)).map(|it| self.division(it)).collect()
    }

    pub fn kind_of(&self, domain: &Domain) -> &'static str {
        if *domain == Domain::Truth { "BOOL" } else { self.integer }
    }

    /// The function that divides as suploc does. The standard's division rounds towards 0.
    fn division(&self, operator: Operator) -> Pou {
        let (note, [exact, up, down]) = match operator {
            Operator::Divide => (
                "Rounds so that the remainder is never negative",
                ["a / b", "a / b - 1", "a / b + 1"],
            ),
            _ => ("Never negative", ["a MOD b", "a MOD b + b", "a MOD b - b"]),
        };
        let name = self.function(operator);
        let input =
            |name: &str| Declaration::new(Section::Input, name, self.integer, Initial::Default, "");
        Pou {
            kind: PouKind::Function(self.integer),
            notes: vec![format!("{note}, and 0 if b is 0.")],
            variables: vec![input("a"), input("b")],
            body: format!(
                "IF b = 0 THEN\n    {name} := 0;\nELSIF a MOD b >= 0 THEN\n    {name} := {exact};\n\
                 ELSIF b > 0 THEN\n    {name} := {up};\nELSE\n    {name} := {down};\nEND_IF;\n"
            ),
            name,
        }
    }
}

impl Dialect for StructuredText<'_> {
    const FALSE_AND_TRUE: [&'static str; 2] = ["FALSE", "TRUE"];
    const NOT: &'static str = "NOT ";
    const AND: &'static str = "AND";
    const OR: &'static str = "OR";
    const EQUAL: &'static str = "=";
    const UNEQUAL: &'static str = "<>";
    const REMAINDER: &'static str = "MOD";
    const IF: [&'static str; 2] = ["IF ", " THEN"];
    const ELSE_IF: [&'static str; 2] = ["ELSIF ", " THEN"];
    const ELSE: &'static str = "ELSE";
    const END_IF: &'static str = "END_IF;";

    fn variable(&self, name: String) -> String {
        name
    }

    fn lookup(&self, _: usize, entry: String) -> String {
        entry
    }

    fn choice(&self, cases: Vec<(String, String)>, otherwise: String) -> String {
        let heads = cases.iter().map(|(condition, _)| format!("SEL({condition}, ")).join("");
        let tails = cases.iter().rev().map(|(_, value)| format!(", {value})")).join("");
        heads + &otherwise + &tails
    }

    fn function(&self, operator: Operator) -> String {
        format!("{}_{}", if operator == Operator::Divide { "LOCDIV" } else { "LOCMOD" }, self.word)
    }

    fn widening(&self, _: u64) -> Option<String> {
        None
    }
}
