//! Formulas and proofs as text, for solvers and checkers that suploc does not link.

use std::fmt::Write;

use itertools::Itertools;

use crate::trusted::encodings::lrat::Step;
use crate::trusted::encodings::{Cnf, Lit};

fn commented(prefix: &str, comment: &str) -> String {
    comment.lines().map(|line| format!("{prefix} {line}\n")).collect()
}

pub fn dimacs(cnf: &Cnf, comment: &str) -> String {
    let mut text = commented("c", comment)
        + &format!("p cnf {} {}\n", cnf.variable_count(), cnf.clause_count());
    for clause in cnf.clauses() {
        let _ = writeln!(text, "{} 0", clause.iter().map(|lit| lit.0).format(" "));
    }
    text
}

pub fn smtlib(cnf: &Cnf, comment: &str) -> String {
    let mut text = commented(";", comment) + "(set-logic QF_UF)\n";
    for variable in 1..=cnf.variable_count() {
        let _ = writeln!(text, "(declare-const v{variable} Bool)");
    }
    let term =
        |lit: &Lit| if lit.0 > 0 { format!("v{}", lit.0) } else { format!("(not v{})", -lit.0) };
    for clause in cnf.clauses() {
        let _ = match clause {
            [unit] => writeln!(text, "(assert {})", term(unit)),
            _ => writeln!(text, "(assert (or {}))", clause.iter().map(term).format(" ")),
        };
    }
    text + "(check-sat)\n"
}

pub fn lrat(cnf: &Cnf, proof: &[Step]) -> String {
    let mut text = String::new();
    for (Step(clause, hints), number) in proof.iter().zip(cnf.clause_count() + 1..) {
        let _ = writeln!(
            text,
            "{number} {} {} 0",
            clause.iter().chain(&[0]).format(" "),
            hints.iter().format(" ")
        );
    }
    text
}
