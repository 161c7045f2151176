//! Weighted minimization for a solver that only decides: sum the costs in binary, and ask for less
//! until there is no less.

use std::collections::VecDeque;

use super::SolverAnswer;
use crate::model::Cost;
use crate::trusted::encodings::{Assignment, Cnf, Lit};

pub fn by_descent(
    cnf: &Cnf,
    costs: &[(Lit, Cost)],
    solve: impl Fn(&Cnf) -> SolverAnswer,
) -> Option<Assignment> {
    let mut cnf = cnf.clone();
    let sum = binary_sum(&mut cnf, costs);
    let mut best = None;
    while let SolverAnswer::Satisfiable(assignment) = solve(&cnf) {
        let cost: Cost =
            costs.iter().filter(|&&(lit, _)| assignment.holds(lit)).map(|&(_, cost)| cost).sum();
        let mut is_less = Lit::FALSE;
        for (position, &digit) in sum.iter().enumerate() {
            is_less = if cost >> position & 1 == 1 {
                cnf.any([!digit, is_less])
            } else {
                cnf.all([!digit, is_less])
            };
        }
        cnf.add([is_less]);
        best = Some(assignment);
    }
    best
}

/// The digits, lowest first.
fn binary_sum(cnf: &mut Cnf, costs: &[(Lit, Cost)]) -> Vec<Lit> {
    let total: Cost = costs.iter().map(|&(_, cost)| cost).sum();
    let (mut digits, mut carries) = (Vec::new(), VecDeque::new());
    for position in 0..Cost::BITS - total.leading_zeros() {
        let mut column = std::mem::take(&mut carries);
        column.extend(
            costs.iter().filter(|&&(_, cost)| cost >> position & 1 == 1).map(|&(lit, _)| lit),
        );
        while column.len() > 1 {
            let inputs: Vec<Lit> = column.drain(..column.len().min(3)).collect();
            let [one, two, three] = [1, 2, 3].map(|count| cnf.at_least(count, &inputs));
            let exactly_one = cnf.all([one, !two]);
            column.push_back(cnf.any([exactly_one, three]));
            carries.push_back(two);
        }
        digits.push(column.pop_front().unwrap_or(Lit::FALSE));
    }
    digits
}
